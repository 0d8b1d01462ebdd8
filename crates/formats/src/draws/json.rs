//! ArviZ's JSON: each variable of the posterior as nested lists, by chain, draw and entry.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::Quantity;
use crate::Error;
use crate::error::quote;
use crate::input::{Text, json, memory};

#[derive(Deserialize)]
struct InferenceData {
    posterior: Map<String, Value>,
}

pub(super) fn read(text: &Text) -> Result<Vec<Quantity>, Error> {
    let data: InferenceData = json::parse(text.as_str().as_bytes(), "ArviZ's draws")?;
    let (mut quantities, mut run) = (Vec::new(), None);
    for (name, values) in &data.posterior {
        let (mut shape, mut first) = (Vec::new(), values);
        while let Some(list) = first.as_array().filter(|list| !list.is_empty()) {
            shape.push(list.len());
            first = &list[0];
        }
        let mut flat = Vec::new();
        let (Some((&[chains, draws], sizes)), Some(())) =
            (shape.split_first_chunk(), flatten(values, &shape, &mut flat))
        else {
            return Err(Error::new(format!(
                "{} is no array of numbers by chain and draw",
                quote(name)
            )));
        };
        if *run.get_or_insert([chains, draws]) != [chains, draws] {
            return Err(Error::new(format!(
                "{} differs from the others in its chains or draws",
                quote(name)
            )));
        }
        let entries = flat.len() / (chains * draws);
        // Each entry repeats the name.
        memory::afford(entries, name.len() + 64 * chains)?;
        quantities.extend((0..entries).map(|entry| {
            let of_chain =
                |chain: &[f64]| chain[entry..].iter().copied().step_by(entries).collect();
            (entry_name(name, sizes, entry), flat.chunks(draws * entries).map(of_chain).collect())
        }));
    }
    if quantities.is_empty() {
        Err(Error::new("the posterior has no variables"))
    } else {
        Ok(quantities)
    }
}

fn flatten(value: &Value, shape: &[usize], flat: &mut Vec<f64>) -> Option<()> {
    match (value, shape) {
        (Value::Array(list), [size, inner @ ..]) if list.len() == *size => {
            return list.iter().try_for_each(|item| flatten(item, inner, flat));
        }
        (Value::Bool(truth), []) => flat.push((*truth).into()),
        (_, []) => flat.push(value.as_f64()?),
        _ => return None,
    }
    Some(())
}

/// As `theta[0,2]`.
fn entry_name(name: &str, sizes: &[usize], mut entry: usize) -> String {
    let mut indices = Vec::new();
    for size in sizes.iter().rev() {
        indices.insert(0, (entry % size).to_string());
        entry /= size;
    }
    if sizes.is_empty() { name.to_owned() } else { format!("{name}[{}]", indices.join(",")) }
}
