//! What variables and their values are called.

use std::collections::{HashMap, HashSet};

use skewjump_core::Error;

/// The most names that one message lists.
const MOST_LISTED: usize = 12;

/// The names of variables and values. All lists are empty if they go by their numbers.
#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    variables: Vec<String>,
    values: Vec<Vec<String>>,
    places: HashMap<String, usize>,
}

impl Names {
    pub fn push(&mut self, variable: String, values: Vec<String>) -> Result<(), Error> {
        let mut seen = HashSet::new();
        if let Some(value) = values.iter().find(|&value| !seen.insert(value)) {
            return Err(Error::invalid(format!("`{variable}` has two states called `{value}`")));
        } else if values.is_empty() {
            return Err(Error::invalid(format!("`{variable}` has no state, expected at least 1")));
        } else if self.places.insert(variable.clone(), self.variables.len()).is_some() {
            return Err(Error::invalid(format!("two variables are called `{variable}`")));
        }
        self.variables.push(variable);
        self.values.push(values);
        Ok(())
    }

    pub fn sizes(&self) -> impl Iterator<Item = u32> {
        self.values.iter().map(|values| values.len() as u32)
    }

    pub fn variable(&self, variable: usize) -> String {
        self.variables.get(variable).cloned().unwrap_or_else(|| variable.to_string())
    }

    pub fn value(&self, variable: usize, value: u32) -> String {
        let names = self.values.get(variable);
        names.map_or_else(|| value.to_string(), |names| names[value as usize].clone())
    }

    pub fn table(&self, scope: impl ExactSizeIterator<Item = usize>) -> String {
        match scope.len() {
            0 => "the table of no variables".to_owned(),
            _ => format!("the table of {}", listed(scope.map(|variable| self.variable(variable)))),
        }
    }

    /// The numbers of a variable and of one of its values.
    pub fn find(&self, sizes: &[u32], variable: &str, value: &str) -> Result<(usize, u32), Error> {
        let place = match self.variables.is_empty() {
            true => variable.parse().ok().filter(|&number| number < sizes.len()),
            false => self.places.get(variable).copied(),
        };
        let Some(place) = place else {
            let mut alike =
                self.variables.iter().filter(|name| name.eq_ignore_ascii_case(variable));
            let known = match alike.next() {
                Some(name) => format!("did you mean `{name}`?"),
                None if self.variables.is_empty() => {
                    format!("they are numbered 0 to {}", sizes.len() - 1)
                }
                None => format!("there are {}", listed(self.variables.iter().cloned())),
            };
            return Err(Error::invalid(format!("there is no variable `{variable}`: {known}")));
        };
        let values = (0..sizes[place]).map(|number| self.value(place, number));
        match values.clone().position(|name| name == value) {
            Some(number) => Ok((place, number as u32)),
            None => Err(Error::invalid(format!(
                "the variable `{variable}` has no state `{value}`: it has {}",
                listed(values)
            ))),
        }
    }
}

fn listed(names: impl ExactSizeIterator<Item = String>) -> String {
    let more = names.len().saturating_sub(MOST_LISTED);
    let shown: Vec<String> = names.take(MOST_LISTED).map(|name| format!("`{name}`")).collect();
    shown.join(", ") + &if more > 0 { format!(" and {more} more") } else { String::new() }
}
