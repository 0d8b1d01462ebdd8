//! The format of the UAI inference competitions.

use super::words::Words;
use super::{NetworkTables, TABLE_ENTRIES, log_weight};
use crate::Error;
use crate::input::number::count;
use crate::input::{Text, limits, memory};

pub(super) fn is_start(line: &str) -> bool {
    let first = line.split_whitespace().next().unwrap_or_default();
    let is_kind = ["MARKOV", "BAYES"].iter().any(|kind| kind.eq_ignore_ascii_case(first));
    is_kind && !line[first.len()..].trim_start().starts_with(char::is_alphabetic)
}

pub(super) fn parse(text: &Text) -> Result<NetworkTables, Error> {
    let (mut words, mut tables) = (Words::new(text), NetworkTables::default());
    words.next();
    let variables = words.number(|| "the number of variables".into())?;
    limits::VARIABLES.check_at(variables, words.line)?;
    for variable in 0..variables {
        let what = || format!("the number of states of variable {variable}");
        let size = words.number(what)?;
        if size == 0 {
            return Err(Error::expected("at least 1", "0").at_line(words.line).within(what()));
        }
        TABLE_ENTRIES.check_at(size, words.line).map_err(|error| error.within(what()))?;
        memory::push(&mut tables.sizes, size as u32)?;
    }
    // For each variable, the last factor that named it.
    let (mut scope, mut named_by) = (Vec::new(), vec![usize::MAX; variables]);
    for factor in 0..words.number(|| "the number of factors".into())? {
        let what = || format!("the scope of factor {factor}");
        let refusal = |error: Error, line| error.at_line(line).within(what());
        scope.clear();
        for _ in 0..words.number(what)? {
            let cause = match words.number(what)? {
                variable if variable >= variables => {
                    format!("there is no variable {variable}: there are {variables}, from 0")
                }
                variable if std::mem::replace(&mut named_by[variable], factor) == factor => {
                    format!("it names variable {variable} twice")
                }
                variable => {
                    scope.push(variable);
                    continue;
                }
            };
            return Err(refusal(Error::new(cause), words.line));
        }
        tables.add_scope(&scope).map_err(|error| refusal(error, words.line))?;
    }
    // A weight takes at least two bytes.
    tables.log_weights = memory::list_for(tables.entries().min(text.as_str().len() / 2))?;
    for (factor, &[_, table_end]) in tables.ends.iter().enumerate() {
        let length = table_end - tables.log_weights.len();
        let stated = words.read(
            || format!("the length of table {factor}"),
            |word| match count(word, "a whole number")? {
                stated if stated == length => Ok(()),
                _ => Err(Error::expected(format!("the {length} that its scope needs"), word)),
            },
        );
        stated.map_err(|error| match factor.checked_sub(1) {
            Some(before) => {
                error.hint(format!("table {before} may have too many entries or too few"))
            }
            None => error,
        })?;
        for entry in 0..length {
            let log = words.read(|| format!("entry {entry} of table {factor}"), log_weight)?;
            tables.log_weights.push(log);
        }
    }
    match words.next() {
        Some((line, extra)) => {
            Err(Error::expected("the end of the file after the last table", extra).at_line(line))
        }
        None => Ok(tables),
    }
}
