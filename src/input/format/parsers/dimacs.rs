//! DIMACS: comments after `c`, the counts after `p`, and edges after `e` or `a`, or bare as in
//! PACE.

use super::common::{Parser, labels};
use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::format::{Head, Input, Output};
use crate::input::value::{self, count, words};

pub struct Dimacs;

impl Parser for Dimacs {
    fn recognizes(&self, head: &Head) -> bool {
        match head.rows().find(|line| words(line.text).next() != Some(b"c")) {
            Some(line) => Problem::parse(line.text).is_some(),
            // The comments fill the whole head, so only the name is left to go by.
            None => head.has_extension(&["gr", "clq", "col", "dimacs"]),
        }
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        out.edge_layout("DIMACS")?;
        let mut problem: Option<Problem> = None;
        let mut found = 0;
        input.each_row(out, |line, number, out| match words(line).next().unwrap_or_default() {
            // A line `n` gives a vertex a weight, or a part in a flow.
            b"c" | b"n" => out.comment(number),
            b"p" if problem.is_none() => {
                let malformed = || Cause::Expected("`p`, a word and two counts").at(number);
                problem = Some(Problem::parse(line).ok_or_else(malformed)?);
                Ok(())
            }
            _ => {
                found += 1;
                let vertices = problem.map_or(u64::MAX, |problem| problem.vertices);
                read_edge(line, number, vertices, out)
            }
        })?;

        let Some(Problem { vertices, edges: promised }) = problem else { return Ok(()) };
        // Some writers count each edge in both directions.
        if found < promised && 2 * found != promised {
            return Err(Cause::Count { what: "edges", promised, found }.into());
        }
        labels::declare_numbered(vertices, found, out)
    }
}

/// The counts in a line such as `p edge 4 5`.
#[derive(Clone, Copy)]
struct Problem {
    vertices: u64,
    edges: u64,
}

impl Problem {
    fn parse(line: &[u8]) -> Option<Self> {
        let [b"p", kind, vertices, edges] = words(line).take(5).collect::<Vec<_>>()[..] else {
            return None;
        };
        // A formula for a SAT solver has the same syntax.
        let is_graph = kind.len() > 1 && kind.iter().all(u8::is_ascii_alphabetic) && kind != b"cnf";
        if !is_graph {
            return None;
        }
        Some(Self { vertices: count(vertices)?, edges: count(edges)? })
    }
}

/// Reads `e u v`, `a u v` or `u v`, each perhaps with a weight.
fn read_edge(line: &[u8], number: u64, vertices: u64, out: &mut Output) -> Result<(), Fault> {
    out.set_undirected(!line.starts_with(b"a"))?;
    let mut cells = words(line).peekable();
    cells.next_if(|&cell| cell == b"e" || cell == b"a");
    let source = vertex(cells.next(), vertices);
    let target = vertex(cells.next(), vertices);
    // One further number is a weight. Several are the bounds and the cost of a flow.
    let weight = match (cells.next(), cells.next()) {
        (weight, None) => weight,
        _ => None,
    };
    match (source, target) {
        (Ok(source), Ok(target)) => out.edge(source, target, weight, number),
        (Err(cause), _) | (_, Err(cause)) => out.broken(cause, number),
    }
}

/// Checks that `cell` is a number from 1 to `vertices`, and gives it without leading zeros.
fn vertex(cell: Option<&[u8]>, vertices: u64) -> Result<&[u8], Cause> {
    let Some(cell) = cell else { return Err(Cause::Missing("vertex")) };
    if !count(cell).is_some_and(|index| (1..=vertices).contains(&index)) {
        return Err(Cause::OutOfRange(Excerpt::of(cell), vertices));
    }
    Ok(&cell[value::leading_zeros(cell)..])
}
