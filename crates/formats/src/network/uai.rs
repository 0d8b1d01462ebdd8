//! The format of the UAI inference competitions.

use super::words::Words;
use super::{NetworkTables, TABLE_ENTRIES, log_weight};
use crate::Error;
use crate::input::{Text, limits, memory};

pub(super) fn is_start(line: &str) -> bool {
    let first = line.split_whitespace().next().unwrap_or_default();
    let is_kind = ["MARKOV", "BAYES"].iter().any(|kind| kind.eq_ignore_ascii_case(first));
    is_kind && !line[first.len()..].trim_start().starts_with(char::is_alphabetic)
}

pub(super) fn parse(text: &Text, notes: &mut Vec<String>) -> Result<NetworkTables, Error> {
    let (mut words, mut tables) = (Words::new(text), NetworkTables::default());
    words.next();
    let variables = words.number(|| "the number of variables".into())?;
    limits::VARIABLES.check(variables).map_err(|error| error.at_line(words.line))?;
    if variables == 0 {
        return Err(Error::new("the network has no variable").at_line(words.line));
    }
    for variable in 0..variables {
        let what = || format!("the number of states of variable {variable}");
        let size = words.number(what)?;
        let checked = if size == 0 {
            Err(Error::expected("at least 1", "0"))
        } else {
            TABLE_ENTRIES.check(size)
        };
        memory::push(
            &mut tables.sizes,
            checked.map_err(|error| error.at_line(words.line).within(what()))? as u32,
        )?;
    }
    // For each variable, the last factor that named it.
    let (mut scope, mut named_by) = (Vec::new(), vec![usize::MAX; variables]);
    for factor in 0..words.number(|| "the number of factors".into())? {
        let what = || format!("the scope of factor {factor}");
        let refusal = |error: Error, line| error.at_line(line).within(what());
        scope.clear();
        for _ in 0..words.number(what)? {
            let cause = match words.number(what)? {
                own if own >= variables => {
                    format!("there is no variable {own}: they are numbered 0 to {}", variables - 1)
                }
                own if std::mem::replace(&mut named_by[own], factor) == factor => {
                    format!("it names variable {own} twice")
                }
                own => {
                    scope.push(own);
                    continue;
                }
            };
            return Err(refusal(Error::new(cause), words.line));
        }
        tables.add_scope(&scope).map_err(|error| refusal(error, words.line))?;
    }
    notes.extend(note_on_pyagrum(text, &tables, words.line));
    // A weight takes at least two bytes.
    let entries = tables.ends.last().map_or(0, |end| end[1]);
    tables.log_weights = memory::list_for(entries.min(text.as_str().len() / 2))?;
    for factor in 0..tables.ends.len() {
        let length = tables.ends[factor][1] - tables.log_weights.len();
        let stated =
            words.number(|| format!("the length of table {factor}")).map_err(
                |error| match factor {
                    0 => error,
                    _ => error
                        .hint(format!("table {} may have too many entries or too few", factor - 1)),
                },
            )?;
        if stated != length {
            let cause = format!(
                "table {factor} says that it has {stated} entries, but its scope needs {length}"
            );
            let error = Error::new(cause).at_line(words.line);
            return Err(if factor == 0 {
                error
            } else {
                error.hint(format!("or else table {} has too many or too few", factor - 1))
            });
        }
        for entry in 0..length {
            tables
                .log_weights
                .push(words.read(|| format!("entry {entry} of table {factor}"), log_weight)?);
        }
    }
    match words.next() {
        Some((line, extra)) => {
            Err(Error::expected("the end of the file after the last table", extra).at_line(line))
        }
        None => Ok(tables),
    }
}

/// pyAgrum names each table's variables in a comment after its scope. `last` is that of the last.
fn note_on_pyagrum(text: &Text, tables: &NetworkTables, last: usize) -> Option<String> {
    let is_bayes = Words::new(text).next()?.1.eq_ignore_ascii_case("BAYES");
    let starts = [0].into_iter().chain(tables.ends.iter().map(|end| end[0]));
    let could_differ =
        starts.zip(&tables.ends).any(|(start, end)| end[0] - start > 1 + usize::from(is_bayes));
    (could_differ && text.lines().nth(last - 1)?.text.contains(" # ")).then(|| {
        "the file looks like pyAgrum's, whose version 3.3 writes tables in another order than UAI's; they \
         were read with the last variable fastest, so if it is, save the network as BIF"
            .to_owned()
    })
}
