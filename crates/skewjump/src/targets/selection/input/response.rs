//! The column to explain, and the kind of regression that it calls for.

use std::collections::BTreeSet;
use std::str::FromStr;

use skewjump_formats::{Table, Values};

use super::refusal;
use crate::Error;
use crate::targets::selection::listed;

/// Text with more values than this is likelier to be misread numbers than classes.
const MOST_CLASSES: usize = 12;

/// The distribution of a response, given the columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Normal with one variance: linear regression.
    Gaussian,
    /// One of two classes: logistic regression.
    Binomial,
}

impl FromStr for Family {
    type Err = skewjump_core::Error;

    /// Parses `gaussian` or `binomial`.
    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_ascii_lowercase().as_str() {
            "gaussian" => Ok(Self::Gaussian),
            "binomial" => Ok(Self::Binomial),
            _ => Err(Self::Err::invalid(format!(
                "unknown family `{name}`, expected gaussian or binomial"
            ))),
        }
    }
}

pub(in crate::targets::selection) struct Response {
    pub name: String,
    /// For two classes, 1 marks the event.
    pub values: Vec<f64>,
    /// The later of two classes in sorted order, and then the other.
    pub classes: Option<[String; 2]>,
}

impl Response {
    /// The table must have no gap there.
    pub(super) fn read(table: &Table, column: usize, family: Family) -> Result<Self, Error> {
        let (name, cells) = (table.columns[column].name.clone(), &table.columns[column].values);
        let (classes, events): (Vec<String>, Vec<bool>) = match cells {
            Values::Text(cells) => {
                let classes: BTreeSet<&String> = cells.iter().flatten().collect();
                let events = cells.iter().map(|cell| cell.as_ref() == classes.last().copied());
                (classes.iter().copied().cloned().collect(), events.collect())
            }
            _ => {
                let values = table.numbers(column)?;
                let mut sorted: Vec<f64> = values.iter().map(|value| value + 0.0).collect();
                sorted.sort_by(f64::total_cmp);
                sorted.dedup();
                let events = values.iter().map(|value| Some(value) == sorted.last());
                (
                    sorted.iter().take(MOST_CLASSES + 1).map(f64::to_string).collect(),
                    events.collect(),
                )
            }
        };
        let (is_text, shown) = (
            matches!(cells, Values::Text(_)),
            listed(classes.iter().map(|own| format!("`{own}`"))),
        );
        let cause = match (&classes[..], family) {
            ([_], _) => "is constant, so there is nothing to explain".to_owned(),
            ([other, event], Family::Binomial) => {
                let values = events.into_iter().map(f64::from).collect();
                return Ok(Self { name, values, classes: Some([event.clone(), other.clone()]) });
            }
            ([_, _], _) if is_text => {
                format!("has two classes, {shown}, so it needs --family binomial")
            }
            (_, Family::Binomial) if !is_text && classes.len() > MOST_CLASSES => {
                "has many different values, but --family binomial needs exactly two".to_owned()
            }
            _ if classes.len() <= MOST_CLASSES && (is_text || family == Family::Binomial) => {
                format!(
                    "has {} classes, {shown}, but logistic regression needs exactly two: merge some, or leave their rows out",
                    classes.len()
                )
            }
            _ => return Ok(Self { name, values: table.numbers(column)?.to_vec(), classes: None }),
        };
        Err(refusal(table, column, &cause))
    }

    pub fn is_zero_or_one(&self) -> bool {
        self.values.iter().all(|&value| value == 0.0 || value == 1.0)
    }

    /// For two classes: whether some threshold on these values tells them apart without fail.
    pub fn is_separated_by(&self, values: &[f64]) -> bool {
        let mut ranges = [(f64::INFINITY, f64::NEG_INFINITY); 2];
        for (&class, &value) in self.values.iter().zip(values) {
            let (low, high) = &mut ranges[class as usize];
            (*low, *high) = (low.min(value), high.max(value));
        }
        ranges[0].1 < ranges[1].0 || ranges[1].1 < ranges[0].0
    }
}
