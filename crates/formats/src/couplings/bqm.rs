//! dimod's binary quadratic model, as `to_file` writes it and as JSON from `to_serializable`.

use serde::Deserialize;
use serde_json::Value;

use super::{Entries, Triple, Vartype};
use crate::Error;
use crate::input::{Accept, BQM_SIGNATURE, json, limits, memory};
use crate::names::refuse_duplicates;

const WHAT: &str = "dimod's binary quadratic model";

pub(super) type Model = (Entries, Vartype);

#[derive(Deserialize)]
struct Serialized {
    variable_labels: Vec<Value>,
    variable_type: String,
    offset: f64,
    linear_biases: Vec<f64>,
    quadratic_biases: Vec<f64>,
    quadratic_head: Vec<u32>,
    quadratic_tail: Vec<u32>,
}

pub(super) fn read_json(text: &str) -> Result<Model, Error> {
    let model: Serialized = json::parse(text.as_bytes(), WHAT)
        .map_err(|error| error.hint("save it with `json.dump(bqm.to_serializable(), file)`"))?;
    let (heads, tails) = (model.quadratic_head, model.quadratic_tail);
    let (linear, biases) = (model.linear_biases, model.quadratic_biases);
    if linear.len() != model.variable_labels.len()
        || heads.len() != biases.len()
        || tails.len() != biases.len()
    {
        return Err(Error::new("its lists of labels, indices and biases differ in length"));
    }
    let pairs = heads.into_iter().zip(tails).zip(biases).map(|((u, v), bias)| (u, v, bias));
    checked(
        &model.variable_type,
        model.offset,
        &linear,
        pairs.collect(),
        Some(model.variable_labels),
    )
}

#[derive(Deserialize)]
struct Header {
    shape: [usize; 2],
    dtype: String,
    itype: String,
    ntype: String,
    vartype: String,
    /// The labels in version 1; in version 2, whether they follow the biases.
    variables: Value,
}

pub(super) fn read_binary(bytes: &[u8]) -> Result<Model, Error> {
    let mut rest = Bytes(&bytes[BQM_SIGNATURE.len()..]);
    let version = rest.take(2)?[0];
    if !(1..=2).contains(&version) {
        return Err(Error::new(format!("this is version {version} of {WHAT}, expected 1 or 2")));
    }
    let header: Header = json::parse(rest.section()?, &format!("the header of {WHAT}"))?;
    let [variables, pairs] = header.shape;
    limits::VARIABLES.check(variables).and(limits::ENTRIES.check(pairs))?;
    let float = width(&header.dtype, "float")?;
    let (index, start) = (width(&header.itype, "int")?, width(&header.ntype, "int")?);
    let mut body =
        Bytes(rest.take(float + variables * (start + float) + 2 * pairs * (index + float))?);

    let offset = body.float(float)?;
    let (mut starts, mut linear) = (memory::list_for(variables + 1)?, memory::list_for(variables)?);
    for _ in 0..variables {
        starts.push(body.integer(start)?);
        linear.push(body.float(float)?);
    }
    starts.push(2 * pairs as u64);
    if starts[0] != 0 || !starts.is_sorted() {
        return Err(damaged());
    }
    // Each pair is listed under both of its variables.
    let mut triples = memory::list_for(pairs)?;
    for (variable, bounds) in (0..).zip(starts.windows(2)) {
        for _ in bounds[0]..bounds[1] {
            let (other, bias) = (body.integer(index)?, body.float(float)?);
            if other < variable {
                memory::push(&mut triples, (variable as u32, other as u32, bias))?;
            }
        }
    }
    if triples.len() != pairs {
        return Err(damaged());
    }
    let labels = match header.variables {
        Value::Array(labels) => Some(labels),
        Value::Bool(false) => None,
        _ if rest.take(4)? == b"VARS" => {
            Some(json::parse(rest.section()?, "the variables' labels")?)
        }
        _ => return Err(damaged()),
    };
    checked(&header.vartype, offset, &linear, triples, labels)
}

fn checked(
    vartype: &str,
    offset: f64,
    linear: &[f64],
    mut triples: Vec<Triple>,
    labels: Option<Vec<Value>>,
) -> Result<Model, Error> {
    let count = limits::VARIABLES.check(linear.len())?;
    if count == 0 {
        return Err(Error::new("the model has no variables"));
    }
    if let Some((u, v, _)) = triples.iter().find(|&&(u, v, _)| u == v || u.max(v) as usize >= count)
    {
        return Err(Error::new(format!("({u}, {v}) is no pair of the model's {count} variables")));
    }
    memory::afford(count, 2 * memory::SHORT_STRING)?;
    let labels: Vec<String> = match labels {
        Some(labels) if labels.len() != count => return Err(damaged()),
        Some(labels) => labels.iter().map(json::label).collect(),
        None => (0..count).map(|index| index.to_string()).collect(),
    };
    refuse_duplicates("variables", labels.iter().map(String::as_str))?;
    triples.try_reserve(count).map_err(memory::exhausted)?;
    triples.extend((0..).zip(linear).map(|(index, &bias)| (index, index, bias)));
    Ok((Entries { offset, ..Entries::new(labels, triples) }, vartype.parse()?))
}

/// The size in bytes of a NumPy type such as `float64`, which must be of this `kind`.
fn width(name: &str, kind: &str) -> Result<usize, Error> {
    match name.trim_start_matches('u').strip_prefix(kind) {
        Some("32") => Ok(4),
        Some("64") => Ok(8),
        _ => Err(Error::expected(format!("the type {kind}32 or {kind}64"), name)),
    }
}

fn damaged() -> Error {
    Error::new(format!("this file of {WHAT} is damaged or cut short"))
}

/// The bytes that are left to read. Numbers are little-endian.
struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8], Error> {
        self.0.split_off(..count).ok_or_else(damaged)
    }

    /// A run of bytes that is preceded by its length in four bytes.
    fn section(&mut self) -> Result<&'a [u8], Error> {
        let length = self.integer(4)?;
        self.take(length as usize)
    }

    fn integer(&mut self, width: usize) -> Result<u64, Error> {
        Ok(self.take(width)?.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)))
    }

    fn float(&mut self, width: usize) -> Result<f64, Error> {
        let bits = self.integer(width)?;
        Accept::Finite.float(if width == 4 {
            f32::from_bits(bits as u32).into()
        } else {
            f64::from_bits(bits)
        })
    }
}
