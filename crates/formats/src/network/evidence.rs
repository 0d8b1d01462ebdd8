//! The evidence files that go with UAI.

use super::text_of;
use super::words::Words;
use crate::input::{Content, Text};
use crate::{Error, Source};

/// What an evidence file holds. The default is no evidence.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Evidence {
    /// Variables and their states.
    pub observed: Vec<(usize, u32)>,
    /// What the reader had to assume.
    pub notes: Vec<String>,
}

/// Reads observed variables with their states, both numbered from 0, for a network whose variables
/// have these `sizes`. An empty file observes nothing, with a note.
///
/// # Errors
/// If the count does not fit the pairs, a variable or state does not exist, a variable has two
/// states, or the file holds several cases.
pub fn read_evidence(source: Source, sizes: &[u32]) -> Result<Evidence, Error> {
    let read = source.parse(|content, notes| {
        if matches!(&content, Content::File(file) if file.bytes.trim_ascii().is_empty()) {
            notes.push("the evidence file is empty, and observes nothing".to_owned());
            return Ok(Vec::new());
        }
        let text = text_of(content, notes)?;
        let mut words = Words::new(&text);
        let (all, what) = (words.clone().count(), || "the number of observed variables".to_owned());
        let mut pairs = words.number(what)?;
        // One form of the file begins with the number of cases, which makes the count of its words even.
        if pairs == 1 && all % 2 == 0 {
            pairs = words.number(what)?;
        }
        let rest = words.clone().count();
        let hint = "give one case: the count, and then each variable and its state";
        if pairs.checked_mul(2) != Some(rest) {
            let cause = format!("the file says that {pairs} variables are observed, but {rest} numbers follow");
            return Err(Error::new(cause).at_line(words.line).hint(hint));
        }
        if pairs > 1 && holds_cases(&text, pairs) {
            return Err(Error::new(format!("the file holds {pairs} cases")).at_line(words.line).hint(hint));
        }
        let (mut observed, mut states) = (Vec::new(), vec![None; sizes.len()]);
        for pair in 1..=pairs {
            let variable = words.number(|| format!("the variable of pair {pair}"))?;
            let state = words.number(|| format!("the state of pair {pair}"))?;
            let cause = match sizes.get(variable) {
                None => format!("there is no variable {variable}: the network has {}, from 0", sizes.len()),
                Some(&size) if state >= size as usize => format!("variable {variable} has no state {state}: it has {size}, from 0"),
                _ => match states[variable].replace(state) {
                    Some(other) if other != state => format!("the evidence is impossible: variable {variable} is both {other} and {state}"),
                    _ => {
                        observed.push((variable, state as u32));
                        continue;
                    }
                },
            };
            return Err(Error::new(cause).at_line(words.line));
        }
        Ok(observed)
    });
    read.map(|(observed, notes)| Evidence { observed, notes })
}

/// Whether the lines after the first are `count` separate cases, each starting with its number of observations.
fn holds_cases(text: &Text, count: usize) -> bool {
    let is_case = |line: &str| {
        let mut words = line.split_whitespace();
        let pairs = words.next().and_then(|word| word.parse::<usize>().ok());
        pairs.and_then(|pairs| pairs.checked_mul(2)) == Some(words.count())
    };
    let lines = text.lines().filter(|line| !line.text.trim().is_empty()).skip(1);
    lines.clone().count() == count && lines.map(|line| line.text).all(is_case)
}
