//! Graphs as DIMACS files and as lists of edges.

use super::fields::fields;
use super::indexed::{self, Header, counts, is_counts};
use super::layout::Layout;
use super::records::{Records, graph_fields};
use super::{Entries, coo};
use crate::Error;
use crate::input::{Lines, Notation, limits, memory, number};

const GRAPH_LINE: &str = "the line `p edge vertices edges`";

pub(super) fn read_dimacs(mut records: Records, notes: &mut Vec<String>) -> Result<Entries, Error> {
    records.skip_title(|text| graph_fields(text).is_some(), notes);
    let first = records.require(GRAPH_LINE)?;
    let [vertices, promised] = counts(first, graph_fields(first.text), GRAPH_LINE)?;
    let header = Header::new(first, 1, [vertices, promised])?;
    let (mut triples, mut is_weighted) = (Vec::new(), false);
    // Lines that start with n, v, d or x describe the vertices or the graph's origin, and no cut depends on them.
    let is_descriptor = |text: &str| {
        text.starts_with(['n', 'v', 'd', 'x']) && text[1..].starts_with(char::is_whitespace)
    };
    for line in records.filter(|line| !is_descriptor(line.text)) {
        let ends = line.text.strip_prefix(['e', 'E']).unwrap_or(line.text).trim_start();
        let entry =
            fields(ends).inspect(|_| is_weighted = true).or_else(|| Layout::Unweighted.entry(ends));
        memory::push(&mut triples, header.triple(line, entry, Notation::POINT)?)?;
        limits::ENTRIES.check(triples.len())?;
    }
    // The standard collections may list, or count, each edge once for each of its ends.
    let lines = triples.len();
    if promised != lines && promised != 2 * lines && 2 * promised != lines {
        let cause = format!("the header promises {promised} edges but {lines} follow");
        return Err(Error::new(cause).at_line(first.number));
    }
    Ok(Entries { is_weighted, ..header.label(triples)? })
}

/// Reads a list of edges, with or without weights, and with or without the line `n m` above them.
pub(super) fn read_edges<'a>(
    mut records: Records<'a>,
    notes: &mut Vec<String>,
) -> Result<Entries, Error> {
    let sample = || records.clone().take(Lines::SAMPLED).map(|line| line.text);
    let has_weight = |text| Layout::Weighted.bias(text).is_some_and(number::is_number);
    let is_bare = |&text: &&'a str| Layout::Unweighted.entry(text).is_some() && !has_weight(text);
    let bare = sample().filter(is_bare).count();
    let wider = sample().filter(|text| !is_bare(text) && text.contains(char::is_numeric)).count();
    let mut below = records.clone();
    below.skip_title(is_counts::<2>, &mut Vec::new());
    let first = below.next();
    let size = first.and_then(|line| {
        let [size, _, last] =
            Layout::Weighted.entry(line.text).or(Layout::Unweighted.entry(line.text))?;
        number::integer(last).and(number::integer(size))
    });
    // The line of counts has the form of an edge without a weight.
    let has_counts = first.is_some_and(|line| is_counts::<2>(line.text));
    let layout = match bare > wider + usize::from(has_counts) {
        _ if sample().any(|text| Layout::Attributes.entry(text).is_some()) => Layout::Attributes,
        true => Layout::Unweighted,
        false if has_counts => return indexed::read_single(records, notes),
        false => Layout::Weighted,
    };
    // A first line that could count the vertices is a header, so that a wrong one is no edge.
    let Some((first, start)) = first.zip(size.and_then(|size| first_vertex(below, layout, size)))
    else {
        return coo::read(records, layout, None, notes);
    };
    records.skip_title(is_counts::<2>, notes);
    records.next();
    let read = || {
        let header =
            Header::new(first, start, counts(first, fields(first.text), "the header `n m`")?)?;
        header.label(header.read_rest(records, layout, Notation::POINT)?)
    };
    let entries = read()
        .map_err(|error| error.hint("if the first line is an edge, put column names above it"))?;
    Ok(Entries { is_weighted: layout.is_weighted(), ..entries })
}

/// The number of the first vertex, 0 or 1, if all the vertices fit into a graph of this `size`.
fn first_vertex(edges: Records, layout: Layout, size: i64) -> Option<usize> {
    let (mut start, mut most) = (1, None);
    for line in edges {
        for end in &layout.entry(line.text)?[..2] {
            let vertex = number::integer(end).filter(|vertex| (0..=size).contains(vertex))?;
            (start, most) = (start.min(vertex), most.max(Some(vertex)));
        }
    }
    (most? - start < size).then_some(start as usize)
}
