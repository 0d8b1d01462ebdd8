//! Graphs as DIMACS files and as lists of edges without weights.

use std::collections::HashSet;

use super::fields::{Layout, edge, fields};
use super::indexed::{Header, is_counts};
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
    let (mut triples, mut is_weighted, mut has_vertex_lines) = (Vec::new(), false, false);
    for Line { number, text } in records {
        if text.starts_with(['n', 'v']) && text[1..].starts_with(char::is_whitespace) {
            has_vertex_lines = true;
            continue;
        }
        let ends = text.strip_prefix(['e', 'E']).unwrap_or(text).trim_start();
        let mut triple = || {
            let weighted = fields(ends).inspect(|_| is_weighted = true);
            let [u, v, weight] = (weighted.or_else(|| edge(ends).map(|[u, v]| [u, v, "1"])))
                .ok_or_else(|| Error::expected("`e vertex vertex`", text))?;
            Ok((header.index(u)?, header.index(v)?, Decimal::Point.finite(weight)?))
        };
        let triple = triple().map_err(|error: Error| error.at_line(number))?;
        memory::push(&mut triples, triple)?;
        limits::ENTRIES.check(triples.len())?;
    }
    notes.extend(
        has_vertex_lines.then(|| "left out the vertices' values, since a cut has none".to_owned()),
    );
    let lines = triples.len();
    if !is_weighted {
        drop_repeats(&mut triples, notes)?;
    }
    // The standard collections also count each edge once for each of its ends.
    if ![lines, triples.len(), 2 * triples.len()].contains(&promised) {
        let cause = format!("the header promises {promised} edges but {lines} follow");
        return Err(Error::new(cause).at_line(first.number));
    }
    header.label(triples)
}

/// Whether most of the first lines are two labels.
pub(super) fn is_unweighted(records: &Records) -> bool {
    // A weighted file has no such lines, and would be searched to its end for them.
    let last = records.clone().take(SAMPLED_LINES).last().map_or(0, |line| line.number);
    let layout = Layout::unweighted(records.lines().take_while(|line| line.number <= last));
    let lines: Vec<Line> = records.clone().with_layout(layout).take(SAMPLED_LINES).collect();
    let count = |fits: &dyn Fn(&str) -> bool| lines.iter().filter(|line| fits(line.text)).count();
    let is_weighted =
        |text: &str| fields(text).is_some_and(|[_, _, weight]| number::is_number(weight));
    let edges = count(&|text| layout.entry(text).is_some() && !is_weighted(text));
    // One line of two numbers is the header of a graph without edges.
    edges > count(&is_weighted).max(usize::from(count(&is_counts::<2>) > 0))
        || (edges == 1 && lines.len() == 2 && layout.is_header(lines[0].text))
}

pub(super) fn read_edges(
    records: Records,
    file_size: usize,
    notes: &mut Vec<String>,
) -> Result<Entries, Error> {
    let (mut below_title, mut title_notes) = (records.clone(), Vec::new());
    below_title.skip_title(is_counts::<2>, &mut title_notes);
    let mut entries = match counted_edges(below_title, &mut title_notes)? {
        Some(entries) => {
            notes.append(&mut title_notes);
            entries
        }
        None => {
            let layout = Layout::unweighted(records.lines());
            let entries = coo::read(records, layout, file_size, None, notes)?;
            notes.push(format!(
                "read {} edges of weight 1, with no line of counts",
                entries.triples.len()
            ));
            entries
        }
    };
    drop_repeats(&mut entries.triples, notes)?;
    Ok(entries)
}

/// The graph, if the first line gives its numbers of vertices and edges and is no edge itself.
fn counted_edges(mut records: Records, notes: &mut Vec<String>) -> Result<Option<Entries>, Error> {
    let ends = |line: Line| {
        let [u, v] = edge(line.text)?.map(|end| usize::try_from(number::integer(end)?).ok());
        u.zip(v)
    };
    let Some((first, (vertices, edges))) =
        records.next().and_then(|line| Some((line, ends(line)?)))
    else {
        return Ok(None);
    };
    let extent = records.clone().try_fold((0, usize::MAX, 0), |(count, least, most), line| {
        ends(line).map(|(u, v)| (count + 1, least.min(u.min(v)), most.max(u.max(v))))
    });
    let Some((found, least, most)) = extent else { return Ok(None) };
    let start = least.min(1);
    if most >= vertices.saturating_add(start) || (found != edges && edges <= vertices) {
        return Ok(None);
    }
    if found != edges {
        return Err(Error::new(format!("the header promises {edges} edges but {found} follow"))
            .at_line(first.number)
            .hint("if this line is an edge, move it further down"));
    }
    notes.push(format!(
        "took line {} as the numbers of vertices and edges, not as an edge",
        first.number
    ));
    let header = Header::new(first.number, start, &vertices.to_string(), edges)
        .map_err(|error| error.at_line(first.number))?;
    let mut triples = memory::list_for(found)?;
    triples.extend(
        records.filter_map(ends).map(|(u, v)| ((u - start) as u32, (v - start) as u32, 1.0)),
    );
    header.label(triples).map(Some)
}

/// Lists of edges often give each in both directions.
fn drop_repeats(triples: &mut Vec<(u32, u32, f64)>, notes: &mut Vec<String>) -> Result<(), Error> {
    let (mut seen, listed) = (HashSet::new(), triples.len());
    seen.try_reserve(listed).map_err(memory::exhausted)?;
    triples.retain(|&(u, v, _)| seen.insert((u.min(v), u.max(v))));
    let repeats = listed - triples.len();
    notes
        .extend((repeats > 0).then(|| {
            format!("{repeats} of {listed} lines repeat an edge, which was counted once")
        }));
    Ok(())
}
