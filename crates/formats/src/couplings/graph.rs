//! Graphs as DIMACS files and as lists of edges.

use super::fields::{edge, fields};
use super::indexed::{self, Header, is_counts};
use super::layout::Layout;
use super::records::{Records, graph_fields};
use super::{Entries, coo};
use crate::Error;
use crate::input::number::{self, Decimal};
use crate::input::{Line, limits, memory};

const GRAPH_LINE: &str = "the line `p edge vertices edges`";
const SAMPLED_LINES: usize = 50;

pub(super) fn read_dimacs(mut records: Records, notes: &mut Vec<String>) -> Result<Entries, Error> {
    records.skip_title(|text| graph_fields(text).is_some(), notes);
    let first = records.require(GRAPH_LINE)?;
    let sizes = || {
        let [vertices, edges] =
            graph_fields(first.text).ok_or_else(|| Error::expected(GRAPH_LINE, first.text))?;
        let edges = number::count(edges, "the number of edges")?;
        Ok((Header::new(first.number, 1, vertices, edges)?, edges))
    };
    let (header, promised) = sizes().map_err(|error: Error| error.at_line(first.number))?;
    let (mut triples, mut is_weighted) = (Vec::new(), false);
    // These lines describe the vertices, or how the graph was made, and no cut depends on them.
    let is_descriptor = |text: &str| {
        text.starts_with(['n', 'v', 'd', 'x']) && text[1..].starts_with(char::is_whitespace)
    };
    for Line { number, text } in records.filter(|line| !is_descriptor(line.text)) {
        let ends = text.strip_prefix(['e', 'E']).unwrap_or(text).trim_start();
        let mut triple = || {
            let weighted = fields(ends).inspect(|_| is_weighted = true);
            let [u, v, weight] = (weighted.or_else(|| Layout::Unweighted.entry(ends)))
                .ok_or_else(|| Error::expected("`e vertex vertex`", text))?;
            Ok((header.index(u)?, header.index(v)?, Decimal::Point.finite(weight)?))
        };
        let triple = triple().map_err(|error: Error| error.at_line(number))?;
        memory::push(&mut triples, triple)?;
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

/// Edges with or without weights, and with or without the line `n m` above them.
pub(super) fn read_edges(records: Records, notes: &mut Vec<String>) -> Result<Entries, Error> {
    let count = |layout: Layout| {
        let entries =
            records.clone().take(SAMPLED_LINES).filter_map(|line| layout.entry(line.text));
        entries.filter(|[_, _, weight]| number::is_number(weight)).count()
    };
    let (mut below_title, mut title_notes) = (records.clone(), Vec::new());
    below_title.skip_title(is_counts::<2>, &mut title_notes);
    let has_counts = below_title.clone().next().is_some_and(|line| is_counts::<2>(line.text));
    // The line of counts has the form of an edge without a weight.
    let unweighted = count(Layout::Unweighted).saturating_sub(has_counts.into());
    let layout = match (count(Layout::Attributes), unweighted > count(Layout::Weighted)) {
        (1.., _) => Layout::Attributes,
        (0, true) => Layout::Unweighted,
        (0, false) if has_counts || starts_with_size(&records) => {
            return indexed::read_single(records, notes);
        }
        (0, false) => Layout::Weighted,
    };
    match counted_edges(below_title)? {
        Some(entries) => {
            notes.append(&mut title_notes);
            Ok(entries)
        }
        None => coo::read(records, layout, None, notes),
    }
}

/// Whether the first number could count the vertices below it, as in a header `n m format` or `n n m`.
fn starts_with_size(records: &Records) -> bool {
    let ends = records.clone().take(SAMPLED_LINES).filter_map(|line| fields::<3>(line.text));
    let mut ends = ends.flat_map(|[u, v, _]| [u, v]).map(number::integer);
    ends.next()
        .flatten()
        .is_some_and(|size| ends.skip(1).max().flatten().is_some_and(|most| most <= size))
}

/// The graph, if the first number in the file is large enough to count its vertices.
fn counted_edges(mut records: Records) -> Result<Option<Entries>, Error> {
    let ends = |line: Line| {
        let [u, v] = edge(line.text)?.map(|end| usize::try_from(number::integer(end)?).ok());
        u.zip(v)
    };
    let Some((first, (vertices, edges))) =
        records.next().and_then(|line| Some((line.number, ends(line)?)))
    else {
        return Ok(None);
    };
    let extent = records.clone().try_fold((0, 1, 0), |(count, start, most), line| {
        let (u, v) = ends(line).filter(|&(u, v)| u.max(v) <= vertices)?;
        Some((count + 1, u.min(v).min(start), most.max(u.max(v))))
    });
    let Some((found, start, _)) = extent.filter(|&(_, start, most)| most < vertices + start) else {
        return Ok(None);
    };
    if found != edges {
        return Err(Error::new(format!("the header promises {edges} edges but {found} follow"))
            .at_line(first)
            .hint("if this line is an edge, put the header `u v` above it"));
    }
    let header = Header::new(first, start, &vertices.to_string(), edges);
    let mut triples = memory::list_for(found)?;
    triples.extend(
        records.filter_map(ends).map(|(u, v)| ((u - start) as u32, (v - start) as u32, 1.0)),
    );
    let entries = header.map_err(|error| error.at_line(first))?.label(triples)?;
    Ok(Some(Entries { is_weighted: false, ..entries }))
}
