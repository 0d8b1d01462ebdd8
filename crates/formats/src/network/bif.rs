//! The Bayesian Interchange Format, as bnlearn, pgmpy, pyAgrum and JavaBayes write it.

use std::collections::HashMap;

use super::lexer::{Lexer, Token};
use super::{NetworkTables, ROUNDING, log_weight};
use crate::error::{Error, listed, quote};
use crate::input::limits::Limit;
use crate::input::number::count;
use crate::input::{Text, memory};

/// The limit on entries that `default` rows fill, which keeps a few bytes of input from claiming gigabytes.
const DEFAULTS: Limit = Limit { most: 1 << 25, unit: "entries filled by `default`" };

pub(super) fn is_start(line: &str) -> bool {
    let mut words = line.split([' ', '\t', '(', '{']);
    line.starts_with("/*") || line.starts_with("//") || words.next().is_some_and(is_keyword)
}

pub(super) fn is_marked(text: &Text) -> bool {
    // A comment that never ends is for the parser to report.
    Lexer::new(text)
        .next()
        .map_or(true, |token| matches!(token, Token::Word(word) if is_keyword(word)))
}

fn is_keyword(word: &str) -> bool {
    ["network", "variable", "probability"].contains(&word)
}

#[derive(Default)]
struct Variable<'a> {
    name: &'a str,
    line: usize,
    states: Vec<&'a str>,
    places: HashMap<&'a str, usize>,
    parents: Option<Vec<usize>>,
}

#[derive(Default)]
struct Reader<'a> {
    variables: Vec<Variable<'a>>,
    places: HashMap<&'a str, usize>,
    tables: NetworkTables,
    defaults: usize,
    rescaled_rows: usize,
}

pub(super) fn parse(text: &Text, notes: &mut Vec<String>) -> Result<NetworkTables, Error> {
    let (mut lexer, mut reader, mut blocks) = (Lexer::new(text), Reader::default(), Vec::new());
    loop {
        match lexer.next()? {
            Token::Word("network") => {
                lexer.names_until('{', |_| true).and_then(|_| skip_block(&mut lexer))?
            }
            Token::Word("variable") => reader.read_variable(&mut lexer)?,
            // A table is read in a second pass, since its variables may be declared below it.
            Token::Word("probability") => {
                memory::push(&mut blocks, lexer.clone())?;
                lexer.expect('(').and_then(|()| lexer.names_until(')', |_| true))?;
                lexer.expect('{').and_then(|()| skip_block(&mut lexer))?;
            }
            Token::Mark(';') => {}
            Token::End => break,
            other => return Err(lexer.unexpected("`variable` or `probability`", other)),
        }
    }
    blocks.into_iter().try_for_each(|mut lexer| reader.read_probability(&mut lexer))?;
    if let rows @ 1.. = reader.rescaled_rows {
        notes.push(format!("scaled {rows} rows of rounded probabilities to sum to 1"));
    }
    reader.check_graph()?;
    let names = |Variable { name, states, .. }: &Variable<'_>| {
        (name.to_string(), states.iter().map(ToString::to_string).collect())
    };
    Ok(NetworkTables { names: Some(reader.variables.iter().map(names).collect()), ..reader.tables })
}

/// Skips the rest of a block, with its closing brace.
fn skip_block(lexer: &mut Lexer<'_>) -> Result<(), Error> {
    let mut begins_statement = true;
    loop {
        let token = lexer.next()?;
        match token {
            Token::Mark('}') => return Ok(()),
            Token::Word("property") if begins_statement => lexer.skip_property()?,
            Token::Mark('{') | Token::End => return Err(lexer.unexpected("`}`", token)),
            _ => begins_statement = token == Token::Mark(';'),
        }
    }
}

impl<'a> Reader<'a> {
    fn read_variable(&mut self, lexer: &mut Lexer<'a>) -> Result<(), Error> {
        let [name] = lexer.names_until('{', |_| true)?[..] else {
            return Err(lexer.error("expected one name for the variable"));
        };
        let mut variable = Variable { name, line: lexer.line, ..Variable::default() };
        if self.places.insert(name, self.variables.len()).is_some() {
            return Err(lexer.error(format!("two variables are called {}", quote(name))));
        }
        let mut read = |lexer: &mut Lexer<'a>| loop {
            match lexer.next()? {
                Token::Word("property") => lexer.skip_property()?,
                Token::Word("type") if variable.states.is_empty() => variable.read_states(lexer)?,
                Token::Mark(';') => {}
                Token::Mark('}') if !variable.states.is_empty() => return Ok(()),
                other => return Err(lexer.unexpected("one `type`", other)),
            }
        };
        read(lexer).map_err(|error| error.within(format!("variable {}", quote(name))))?;
        self.tables.sizes.push(variable.states.len() as u32);
        memory::push(&mut self.variables, variable)
    }

    fn read_probability(&mut self, lexer: &mut Lexer<'a>) -> Result<(), Error> {
        let (mut scope, first_line) = (Vec::new(), lexer.line);
        lexer.expect('(')?;
        let are_known = |names: &[&str]| names.iter().all(|name| self.places.contains_key(name));
        for name in lexer.names_until(')', are_known)? {
            let cause = match self.places.get(name) {
                None => format!("there is no variable {}", quote(name)),
                Some(place) if scope.contains(place) => format!("{} is named twice", quote(name)),
                Some(_) if scope.len() == 256 => "over the limit of 255 parents".to_owned(),
                Some(&place) => {
                    scope.push(place);
                    continue;
                }
            };
            return Err(lexer.error(cause));
        }
        let Some(&child) = scope.first() else {
            return Err(lexer.error("the probability is of no variable"));
        };
        let what = format!("the probability of {}", quote(self.variables[child].name));
        if self.variables[child].parents.replace(scope[1..].to_vec()).is_some() {
            return Err(lexer.error(format!("{what} is given twice")));
        }
        scope.rotate_left(1);
        let length = self.tables.add_scope(&scope).map_err(|error| error.at_line(first_line));
        length
            .and_then(|length| self.read_rows(lexer, &scope, length))
            .map_err(|error| error.within(what))
    }

    /// Reads the `length` entries of one conditional table. The child is the last variable of `scope`.
    fn read_rows(
        &mut self,
        lexer: &mut Lexer<'a>,
        scope: &[usize],
        length: usize,
    ) -> Result<(), Error> {
        let (child, parents) = (scope[scope.len() - 1], &scope[..scope.len() - 1]);
        let (size, first_line, mut default) =
            (self.variables[child].states.len(), lexer.line, None);
        let mut table = memory::list_for(length)?;
        table.resize(length, f64::NAN);
        lexer.expect('{')?;
        loop {
            let (first, count) = match lexer.next()? {
                Token::Mark('}') => break,
                Token::Mark(';') => continue,
                Token::Word("property") => {
                    let line = lexer.line;
                    lexer.skip_property()?;
                    // A property that lacks its `;` swallows the next row, and a default would hide that.
                    if lexer.line > line {
                        return Err(Error::new("the property has no `;` on its line").at_line(line));
                    }
                    continue;
                }
                Token::Word("default") if default.is_some() => {
                    return Err(lexer.error("the default is given twice"));
                }
                Token::Word("default") => {
                    default = Some(read_weights(lexer, size)?);
                    continue;
                }
                Token::Word("table") => (0, length),
                Token::Mark('(') => (size * self.read_row(lexer, parents)?, size),
                other => return Err(lexer.unexpected("`table`, `default` or a row", other)),
            };
            // In `table` the child changes slowest.
            for (place, weight) in read_weights(lexer, count)?.into_iter().enumerate() {
                let (state, row) = (place / (count / size), place % (count / size));
                if !std::mem::replace(&mut table[first + row * size + state], weight).is_nan() {
                    let row = self.row_name(parents, first / size + row);
                    return Err(lexer.error(format!("the row{row} is given twice")));
                }
            }
        }
        let mut defaults = self.defaults;
        for (number, row) in table.chunks_mut(size).enumerate() {
            let name = || self.row_name(parents, number);
            let refusal = |cause: String| {
                Error::new(format!("the row{} {cause}", name())).at_line(first_line)
            };
            if row[0].is_nan() {
                row.copy_from_slice(default.as_ref().ok_or_else(|| refusal("is missing".into()))?);
                defaults = DEFAULTS.check_at(defaults + size, first_line)?;
            }
            let sum: f64 = row.iter().map(|log| log.exp()).sum();
            if (sum - 1.0).abs() <= ROUNDING {
                continue;
            } else if (sum - 1.0).abs() >= rounding_of(row) {
                return Err(refusal(format!("sums to {sum:.4}, not 1")));
            }
            row.iter_mut().for_each(|log| *log -= sum.ln());
            self.rescaled_rows += 1;
        }
        self.defaults = defaults;
        self.tables.log_weights.try_reserve(length).map_err(memory::exhausted)?;
        self.tables.log_weights.extend(table);
        Ok(())
    }

    /// The number of the row that the parents' states name.
    fn read_row(&self, lexer: &mut Lexer<'a>, parents: &[usize]) -> Result<usize, Error> {
        let states = lexer.names_until(')', |states| states.len() == parents.len())?;
        if states.len() != parents.len() {
            return Err(lexer.error(format!("expected the states of {} parents", parents.len())));
        }
        let mut row = 0;
        for (parent, state) in parents.iter().map(|&parent| &self.variables[parent]).zip(states) {
            let place = parent.places.get(state).ok_or_else(|| {
                let (name, states) = (quote(parent.name), listed(parent.states.iter().copied()));
                lexer.error(format!("{name} has no state {}: it has {states}", quote(state)))
            })?;
            row = row * parent.states.len() + place;
        }
        Ok(row)
    }

    /// The parents' states in a row, for a message: ` (yes, no)`, or nothing where there are no parents.
    fn row_name(&self, parents: &[usize], mut row: usize) -> String {
        let mut states = Vec::new();
        for parent in parents.iter().rev().map(|&parent| &self.variables[parent]) {
            states.insert(0, parent.states[row % parent.states.len()]);
            row /= parent.states.len();
        }
        if states.is_empty() { String::new() } else { format!(" ({})", listed(states)) }
    }

    /// Checks that every variable has a table, and that none is its own ancestor.
    fn check_graph(&self) -> Result<(), Error> {
        let refusal = |variable: &Variable<'_>, cause| {
            Error::new(format!("{} {cause}", quote(variable.name))).at_line(variable.line)
        };
        if let Some(variable) = self.variables.iter().find(|child| child.parents.is_none()) {
            return Err(refusal(variable, "has no `probability`"));
        }
        let parents = |child: usize| self.variables[child].parents.as_deref().unwrap_or_default();
        // A depth-first search for a cycle. `followed` counts the parents of each variable that it has followed.
        let mut followed = vec![0; self.variables.len()];
        let mut is_on_path = vec![false; self.variables.len()];
        for root in 0..self.variables.len() {
            let mut path = vec![root];
            while let Some(&variable) = path.last() {
                let next = parents(variable).get(followed[variable]);
                followed[variable] += 1;
                is_on_path[variable] = next.is_some();
                match next {
                    Some(&parent) if is_on_path[parent] => {
                        return Err(refusal(&self.variables[parent], "is its own ancestor"));
                    }
                    Some(&parent) => path.push(parent),
                    None => path.truncate(path.len() - 1),
                }
            }
        }
        Ok(())
    }
}

impl<'a> Variable<'a> {
    /// Reads the `discrete [ n ] { states }` that follows `type`.
    fn read_states(&mut self, lexer: &mut Lexer<'a>) -> Result<(), Error> {
        match lexer.next()? {
            Token::Word("discrete") => lexer.expect('[')?,
            other => return Err(lexer.unexpected("`discrete`", other)),
        }
        let what = "the number of states";
        let stated = match lexer.next()? {
            Token::Word(word) => count(word, what).map_err(|error| error.at_line(lexer.line))?,
            other => return Err(lexer.unexpected(what, other)),
        };
        lexer.expect(']').and_then(|()| lexer.expect('{'))?;
        self.states = lexer.names_until('}', |states| states.len() == stated)?;
        for (place, &state) in self.states.iter().enumerate() {
            if self.places.insert(state, place).is_some() {
                return Err(lexer.error(format!("two states are called {}", quote(state))));
            }
        }
        match self.states.len() {
            0 => Err(lexer.error("it has no state")),
            actual if actual == stated => Ok(()),
            actual => Err(lexer.error(format!("it lists {actual} states, not {stated}"))),
        }
    }
}

/// Reads `count` weights up to a `;`, and returns their logs.
fn read_weights(lexer: &mut Lexer<'_>, count: usize) -> Result<Vec<f64>, Error> {
    let words = lexer.words_until(';')?;
    if words.len() != count {
        return Err(lexer.error(format!("there are {} entries, expected {count}", words.len())));
    }
    let logs: Result<_, Error> = words.into_iter().map(log_weight).collect();
    logs.map_err(|error| error.at_line(lexer.line))
}

/// The least error in a row's sum that rounding to its two or three decimals cannot explain.
fn rounding_of(logs: &[f64]) -> f64 {
    let is_in_hundredths = |log: &f64| (100.0 * log.exp() + 1e-9).fract() < 2e-9;
    let each = if logs.iter().all(is_in_hundredths) { ROUNDING } else { ROUNDING / 10.0 };
    each * logs.iter().filter(|log| log.is_finite()).count() as f64 - 1e-9
}
