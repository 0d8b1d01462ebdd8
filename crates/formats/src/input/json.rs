//! JSON, within the limits.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{limits, memory};
use crate::{Error, normalized};

/// The most bytes that one value of a list takes, since a growing list doubles its capacity.
const VALUE_BYTES: usize = 2 * size_of::<Value>();

/// Parses JSON, after checking that its values fit in memory. `what` names the expected content in an error.
pub(crate) fn parse<T: DeserializeOwned>(bytes: &[u8], what: &str) -> Result<T, Error> {
    let values = limits::ENTRIES.check(memchr::memchr_iter(b',', bytes).count())?;
    // A list or an object starts with room for four values.
    let collections = memchr::memchr2_iter(b'[', b'{', bytes).count();
    memory::afford(values + 4 * collections, VALUE_BYTES)?;
    serde_json::from_slice(bytes).map_err(|cause| {
        // serde quotes a whole string that it did not expect.
        let mut cause = cause.to_string();
        if let Some((end, _)) = cause.char_indices().nth(200) {
            cause.replace_range(end.., "...");
        }
        Error::new(format!("cannot read this JSON as {what}: {cause}"))
    })
}

/// A JSON value as a label. Escapes such as `\u0301` are not normalised when the file is decoded, so it is done here.
pub(crate) fn label(value: &Value) -> String {
    normalized(&value.as_str().map_or_else(|| python_form(value), str::to_owned)).into_owned()
}

/// A value as Python prints it. JSON holds a tuple as a list.
fn python_form(value: &Value) -> String {
    match value {
        Value::String(text) => format!("'{text}'"),
        Value::Array(items) => {
            let inside = items.iter().map(python_form).collect::<Vec<_>>().join(", ");
            format!("({inside}{})", if items.len() == 1 { "," } else { "" })
        }
        other => other.to_string(),
    }
}
