//! DIMACS: comments after `c`, the counts after `p`, and edges after `e` or `a`, or bare as in PACE.

use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::format::{Head, Input, Output, Parser, labels};
use crate::input::value::{count, words};

pub struct Dimacs;

impl Parser for Dimacs {
    fn recognizes(&self, head: &Head) -> bool {
        match head.rows().find(|line| words(line.text).next() != Some(b"c")) {
            Some(line) => problem(line.text).is_some(),
            None => ["gr", "clq", "col", "dimacs"].contains(&&*head.extension),
        }
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        out.edge_layout("DIMACS")?;
        let (mut sizes, mut found) = (None, 0);
        input.each_row(out, |line, number, out| {
            let mut ends = words(line);
            match (words(line).next().unwrap_or_default(), sizes) {
                // A line `n` gives a vertex a weight, or a part in a flow.
                (b"c" | b"n", _) => return out.comment(number),
                (b"p", None) => {
                    sizes =
                        Some(problem(line).ok_or_else(|| {
                            Cause::Expected("`p`, a word and two counts").at(number)
                        })?);
                    return Ok(());
                }
                (b"e" | b"a", _) => _ = ends.next(),
                _ => {}
            }
            found += 1;
            out.undirected(!line.starts_with(b"a"))?;
            let vertices = sizes.map_or(u64::MAX, |(vertices, _)| vertices);
            let mut end = || {
                let word = ends.next().ok_or(Cause::Missing("vertex"))?;
                let zeros = word.iter().take_while(|&&digit| digit == b'0').count();
                let is_vertex = count(word).is_some_and(|index| (1..=vertices).contains(&index));
                if is_vertex {
                    Ok(&word[zeros..])
                } else {
                    Err(Cause::OutOfRange(Excerpt::of(word), vertices))
                }
            };
            match end().and_then(|source| Ok((source, end()?))) {
                Ok((source, target)) => {
                    // Several numbers are the bounds and the cost of a flow.
                    let weight = ends.next().filter(|_| ends.next().is_none());
                    out.edge(source, target, weight, number)
                }
                Err(cause) => out.broken(cause, number),
            }
        })?;
        match sizes {
            // Some writers count each edge in both directions.
            Some((_, promised)) if found < promised && 2 * found != promised => {
                Err(Cause::Count { what: "edges", promised, found }.into())
            }
            _ => labels::numbered(sizes.map_or(0, |(vertices, _)| vertices), found, out),
        }
    }
}

/// The vertices and edges in a line such as `p edge 4 5`.
fn problem(line: &[u8]) -> Option<(u64, u64)> {
    let [b"p", kind, vertices, edges] = words(line).take(5).collect::<Vec<_>>()[..] else {
        return None;
    };
    let is_graph = kind.len() > 1 && kind.iter().all(u8::is_ascii_alphabetic) && kind != b"cnf";
    count(vertices).zip(count(edges)).filter(|_| is_graph)
}
