//! ArviZ's JSON: each variable of the posterior as nested lists, by chain, draw and entry.

use std::borrow::Cow;
use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::saved::Quantity;
use crate::error::quote;
use crate::input::{Text, json, memory};
use crate::{Error, normalized};

#[derive(Deserialize)]
struct InferenceData {
    posterior: Map<String, Value>,
    #[serde(default)]
    sample_stats: SampleStats,
    /// The labels along each dimension.
    #[serde(default)]
    coords: Map<String, Value>,
    /// The names of each variable's labelled dimensions.
    #[serde(default)]
    dims: HashMap<String, Vec<String>>,
}

#[derive(Default, Deserialize)]
struct SampleStats {
    diverging: Option<Value>,
}

pub(super) fn read(text: &Text) -> Result<Vec<Quantity>, Error> {
    let mut data: InferenceData =
        json::parse(with_nulls(text.as_str())?.as_bytes(), "ArviZ's draws")?;
    data.posterior
        .extend(data.sample_stats.diverging.take().map(|marks| ("diverging".into(), marks)));
    let (mut quantities, mut run) = (Vec::new(), None);
    for (name, values) in &data.posterior {
        let (mut shape, mut first, mut flat) = (Vec::new(), values, Vec::new());
        while let Some(list) = first.as_array().filter(|list| !list.is_empty()) {
            shape.push(list.len());
            first = &list[0];
        }
        let refusal = |cause: &str| Error::new(format!("{} {cause}", quote(name)));
        let (&[chains, draws], sizes) = (shape.split_first_chunk())
            .filter(|_| flatten(values, &shape, &mut flat).is_some())
            .ok_or_else(|| refusal("is no array of numbers by chain and draw"))?;
        if *run.get_or_insert([chains, draws]) != [chains, draws] {
            return Err(refusal("differs from the others in its chains or draws"));
        }
        let (entries, axes) = (flat.len() / (chains * draws), data.axes(name, sizes));
        let name = normalized(name);
        let longest = |labels: &Vec<String>| labels.iter().map(String::len).max().unwrap_or(0);
        // Each entry repeats the name and some labels.
        let name_bytes = name.len() + axes.iter().map(longest).sum::<usize>();
        memory::afford(entries, name_bytes + 64 * chains)?;
        quantities.extend((0..entries).map(|entry| {
            let of_chain =
                |chain: &[f64]| chain[entry..].iter().copied().step_by(entries).collect();
            (entry_name(&name, &axes, entry), flat.chunks(draws * entries).map(of_chain).collect())
        }));
    }
    Ok(quantities)
}

impl InferenceData {
    /// The labels along each axis of a variable. An axis without any is numbered from 0.
    fn axes(&self, variable: &str, sizes: &[usize]) -> Vec<Vec<String>> {
        let dimensions = self.dims.get(variable).into_iter().flatten();
        let mut unused: Vec<_> =
            dimensions.filter_map(|name| self.coords.get(name)?.as_array()).collect();
        let axis = |&size: &usize| match unused.iter().position(|labels| labels.len() == size) {
            Some(place) => unused.remove(place).iter().map(json::label).collect(),
            None => (0..size).map(|index| index.to_string()).collect(),
        };
        sizes.iter().map(axis).collect()
    }
}

/// Python writes `NaN` and `Infinity`, which JSON lacks. Outside strings they become `null`.
fn with_nulls(text: &str) -> Result<Cow<'_, str>, Error> {
    if !text.contains("NaN") && !text.contains("Inf") {
        return Ok(text.into());
    }
    memory::afford(text.len(), 4)?;
    let mut is_quoted = false;
    let mend = |piece: &str| {
        let words = ["NaN", "-Infinity", "Infinity", "-Inf", "Inf"].into_iter();
        let words = words.filter(|word| !is_quoted && piece.contains(word));
        let mended = words.fold(piece.to_owned(), |text, word| text.replace(word, "null"));
        is_quoted ^= piece.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count() % 2 == 0;
        mended
    };
    Ok(text.split_inclusive('"').map(mend).collect::<String>().into())
}

fn flatten(value: &Value, shape: &[usize], flat: &mut Vec<f64>) -> Option<()> {
    match (value, shape) {
        (Value::Array(list), [size, inner @ ..]) if list.len() == *size => {
            return list.iter().try_for_each(|item| flatten(item, inner, flat));
        }
        (Value::Bool(truth), []) => flat.push((*truth).into()),
        (Value::Null, []) => flat.push(f64::NAN),
        (_, []) => flat.push(value.as_f64()?),
        _ => return None,
    }
    Some(())
}

/// The name of one entry of an array, such as `theta[Choate,2]`.
fn entry_name(name: &str, axes: &[Vec<String>], mut entry: usize) -> String {
    let mut labels = Vec::new();
    for axis in axes.iter().rev() {
        labels.insert(0, axis[entry % axis.len()].as_str());
        entry /= axis.len();
    }
    if axes.is_empty() { name.to_owned() } else { format!("{name}[{}]", labels.join(",")) }
}
