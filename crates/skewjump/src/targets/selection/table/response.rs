//! The column to explain, and the kind of regression that it calls for.

use std::collections::BTreeSet;

use skewjump_advice::Setting;
use skewjump_formats::{Table, Values, normalized};
use strum::{EnumString, VariantNames};

use super::{as_number, refusal, unknown};
use crate::Error;
use crate::targets::selection::listed;

/// Text with more values than this is likelier to be misread numbers than classes.
const MOST_CLASSES: usize = 12;

/// The distribution of a response, given the columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[strum(parse_err_ty = skewjump_core::Error, parse_err_fn = unknown::<Self>)]
#[non_exhaustive]
pub enum Family {
    /// Normal with one variance: linear regression.
    Gaussian,
    /// One of two classes: logistic regression.
    Binomial,
}

pub(crate) struct Response {
    pub name: String,
    /// The value in each row. For two classes, it is 1 for the event and 0 for the other.
    pub values: Vec<f64>,
    /// The event, and then the other class.
    pub classes: Option<[String; 2]>,
}

impl Response {
    /// Reads a column that has no missing cell. The default `event` is the later class in alphabetical order.
    pub(crate) fn read(
        table: &Table,
        column: usize,
        family: Family,
        event: Option<&str>,
    ) -> Result<Self, Error> {
        let (name, cells) = (table.columns[column].name.clone(), &table.columns[column].values);
        let (classes, events): (Vec<String>, Vec<bool>) = match cells {
            Values::Text(cells) => {
                let classes: BTreeSet<&String> = cells.iter().flatten().collect();
                let mut classes: Vec<String> = classes.into_iter().cloned().collect();
                classes.sort_by_cached_key(|class| class.to_lowercase());
                let events = cells.iter().map(|cell| cell.as_ref() == classes.last()).collect();
                (classes, events)
            }
            _ => {
                let values = table.numbers(column)?;
                let mut sorted: Vec<f64> = values.iter().map(|value| value + 0.0).collect();
                sorted.sort_by(f64::total_cmp);
                sorted.dedup();
                let events = values.iter().map(|value| Some(value) == sorted.last());
                let classes = match table.is_logical(column) && sorted == [0.0, 1.0] {
                    true => vec!["FALSE".to_owned(), "TRUE".to_owned()],
                    false => sorted.iter().take(MOST_CLASSES + 1).map(f64::to_string).collect(),
                };
                (classes, events.collect())
            }
        };
        let is_text = matches!(cells, Values::Text(_));
        let shown = listed(classes.iter().map(|class| format!("`{class}`")));
        let binomial = Setting::to("--family", "binomial");
        let cause = match (&classes[..], family) {
            ([_], _) => "is constant, so there is nothing to explain".to_owned(),
            ([first, last], Family::Binomial) => {
                if let Some(is_last) =
                    event.map_or(Some(true), |event| is_last(event, [first, last]))
                {
                    let values =
                        events.iter().map(|&in_last| f64::from(in_last == is_last)).collect();
                    let classes = if is_last { [last, first] } else { [first, last] };
                    return Ok(Self { name, values, classes: Some(classes.map(String::clone)) });
                }
                let event = Setting::named("--event");
                format!("has the classes {shown}, so {event} must be one of them")
            }
            ([_, _], _) if is_text => {
                format!("has two classes, {shown}, so it needs {binomial}")
            }
            (_, Family::Binomial) if !is_text && classes.len() > MOST_CLASSES => {
                format!("has many different values, but {binomial} needs exactly two")
            }
            _ if classes.len() <= MOST_CLASSES && (is_text || family == Family::Binomial) => {
                format!(
                    "has {} classes, {shown}, but logistic regression needs exactly two: merge some, or leave their rows out",
                    classes.len()
                )
            }
            _ if event.is_some() => {
                format!("has no {} in a linear regression", Setting::named("--event"))
            }
            _ => return Ok(Self { name, values: table.numbers(column)?.to_vec(), classes: None }),
        };
        Err(refusal(table, column, &cause))
    }

    /// For two classes: whether some threshold on these values tells them apart without fail.
    pub fn is_separated_by(&self, values: &[f64]) -> bool {
        let mut ranges = [(f64::INFINITY, f64::NEG_INFINITY); 2];
        for (&class, &value) in self.values.iter().zip(values) {
            let (low, high) = &mut ranges[class as usize];
            (*low, *high) = (low.min(value), high.max(value));
        }
        let [(low_other, high_other), (low_event, high_event)] = ranges;
        high_other < low_event || high_event < low_other
    }
}

/// Whether `event` names the last of two classes, if it names either. The class 1 may be spelled `1.0` or `TRUE`.
fn is_last(event: &str, classes: [&String; 2]) -> Option<bool> {
    let event = normalized(event.trim());
    let is_alike = |class: &&String| {
        class.to_lowercase() == event.to_lowercase()
            || as_number(class).is_some_and(|number| as_number(&event) == Some(number))
    };
    let exact = classes.iter().position(|class| **class == event);
    exact.or_else(|| classes.iter().position(is_alike)).map(|place| place == 1)
}

/// Whether a column is text, or has just two different numbers.
pub(crate) fn has_classes(values: &Values) -> bool {
    let Values::Numbers(numbers) = values else { return true };
    let mut seen = BTreeSet::new();
    let different =
        numbers.iter().filter(|number| !number.is_nan() && seen.insert((*number + 0.0).to_bits()));
    different.take(3).count() == 2
}
