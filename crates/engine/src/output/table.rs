//! The draws as CSV.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use crate::Draws;

/// The column names that readers of draws take for a chain or draw number, in upper or lower case.
const RESERVED: [&str; 6] = ["chain", "draw", "iteration", ".chain", ".draw", ".iteration"];

pub(super) struct DrawsTable<'a> {
    pub draws: &'a Draws,
    pub variables: Vec<String>,
}

impl<'a> DrawsTable<'a> {
    /// Variables beyond those named are numbered by their place, from 0.
    pub fn new(draws: &'a Draws, mut variables: Vec<String>) -> Self {
        let width = draws.all_states().map(|state| state.len()).max().unwrap_or(variables.len());
        variables.extend((variables.len()..width).map(|place| place.to_string()));
        variables.truncate(width);
        Self { draws, variables }
    }

    /// A row for each draw whose state was kept.
    pub fn write_draws(&self, file: &mut dyn Write) -> io::Result<()> {
        writeln!(file, "{}", header(self.draws.names.iter().chain(&self.variables)))?;
        let stride = self.draws.state_stride;
        for chain in 0..self.draws.chains() {
            let kept = (stride - 1..self.draws.length(chain)).step_by(stride);
            for (draw, state) in kept.zip(self.draws.states(chain)) {
                self.start_row(file, chain, draw)?;
                state.iter().try_for_each(|value| write!(file, ",{value}"))?;
                writeln!(file, "{}", ",".repeat(self.variables.len() - state.len()))?;
            }
        }
        Ok(())
    }

    /// A row for every draw, without its state.
    pub fn write_statistics(&self, file: &mut dyn Write) -> io::Result<()> {
        writeln!(file, "{}", header(self.draws.names.iter()))?;
        for chain in 0..self.draws.chains() {
            for draw in 0..self.draws.length(chain) {
                self.start_row(file, chain, draw)?;
                writeln!(file)?;
            }
        }
        Ok(())
    }

    fn start_row(&self, file: &mut dyn Write, chain: usize, draw: usize) -> io::Result<()> {
        write!(file, "{chain},{draw}")?;
        // `Debug` is as exact as `Display`, and does not spell out 1e300.
        self.draws
            .statistics
            .iter()
            .try_for_each(|values| write!(file, ",{:?}", values[chain][draw]))
    }
}

/// One line of distinct names. A name that is taken gets the first free suffix of `_2`, `_3`...
fn header<'a>(names: impl Iterator<Item = &'a String>) -> String {
    let names: Vec<String> = names.map(|name| as_text(name)).collect();
    let given: HashSet<&String> = names.iter().collect();
    let (mut line, mut last_suffix) = ("chain,draw".to_owned(), HashMap::new());
    for name in &names {
        let is_reserved = RESERVED.iter().any(|word| word.eq_ignore_ascii_case(name));
        let suffix = last_suffix.entry(name).or_insert(usize::from(is_reserved));
        *suffix += 1;
        while *suffix > 1 && given.contains(&format!("{name}_{suffix}")) {
            *suffix += 1;
        }
        let cell = if *suffix == 1 { name.clone() } else { format!("{name}_{suffix}") };
        let is_plain = cell.chars().all(|c| c.is_alphanumeric() || "_.:()".contains(c));
        line.push(',');
        line += &if is_plain { cell } else { format!("\"{}\"", cell.replace('"', "\"\"")) };
    }
    line
}

/// A name on one line that a spreadsheet will not run as a formula, even if it splits at `;`.
fn as_text(name: &str) -> String {
    let (mut text, mut starts_cell) = (String::new(), true);
    for c in name.trim().chars() {
        if starts_cell && matches!(c, '=' | '+' | '-' | '@') {
            text.push('\'');
        }
        starts_cell = c == ';' || (starts_cell && (c == '"' || c.is_whitespace()));
        if c.is_control() { text.extend(c.escape_default()) } else { text.push(c) }
    }
    if text.is_empty() { "unnamed".to_owned() } else { text }
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_are_distinct_text_on_one_line() {
        let names = ["size", "size", "size_2", "Chain", "=a()", "b;@c", "d,\"e\"\nf", " "];
        assert_eq!(
            super::header(names.map(String::from).iter()),
            r#"chain,draw,size,size_3,size_2,Chain_2,"'=a()","b;'@c","d,""e""\nf",unnamed"#
        );
    }
}
