//! Formats that are not read, but might pass for a table. Each is refused by name, with advice.

use crate::input::error::{Cause, Fault};
use crate::input::format::head::Line;
use crate::input::format::{Head, Input, Output, Parser};
use crate::input::value::{self, words};

pub struct Foreign;

impl Parser for Foreign {
    #[cfg(not(feature = "parquet"))]
    fn signature(&self) -> Option<&'static [u8]> {
        Some(b"PAR1\x15")
    }

    fn recognizes(&self, head: &Head) -> bool {
        name(head).is_some()
    }

    fn read(&self, input: Input, _: &mut Output) -> Result<(), Fault> {
        let parquet = "Parquet, which this build does not read; install it with --features parquet";
        Err(Cause::Foreign(name(input.head).unwrap_or(parquet)).into())
    }
}

fn name(head: &Head) -> Option<&'static str> {
    let first = head.rows().next()?.words();
    let first: Vec<_> = first.iter().map(String::as_str).collect();
    let starts = |starts: &[&str]| {
        starts.iter().any(|it| first.first().is_some_and(|word| word.starts_with(it)))
    };
    let opens = |line: Line| line.text.trim_ascii_end().ends_with(b"{");
    Some(match (&*head.extension, &first[..]) {
        (_, ["version", address]) if address.contains("git-lfs") => {
            "a Git LFS pointer, not the data"
        }
        _ if starts(&["<?xml", "<!doctype", "<html"]) => {
            "XML or HTML, and neither GraphML nor GEXF; export the edges as CSV"
        }
        _ if is_json_array(head.first()) => {
            "a JSON array, in brackets; put one object on each line, as `jq -c '.[]'` does"
        }
        _ if is_bracketed(head) => {
            "a list of tuples in parentheses or brackets; take those and any quotes out, and leave one edge on each line"
        }
        _ if head.rows().take(6).any(is_rule) || head.rows().any(is_elision) => {
            "a table printed for the eye; save it as CSV, as `psql --csv` does"
        }
        _ if starts(&["graph", "digraph", "strict"]) && head.rows().take(2).any(opens) => {
            "DOT; export the edges as CSV or GraphML"
        }
        (
            _,
            ["graph" | "digraph" | "strict", "{", ..]
            | ["graph" | "digraph" | "strict", _, "{", ..],
        )
        | ("dot" | "gv", _) => "DOT; export the edges as CSV or GraphML",
        (_, ["/*", ..]) if head.rows().take(4).any(opens) => {
            "DOT; export the edges as CSV or GraphML"
        }
        _ if starts(&["nodedef>", "edgedef>"]) => "GDF; export the edges as CSV or GEXF",
        _ if starts(&["leda.graph"]) => "LEDA; export the edges as CSV or GraphML",
        (_, ["dl"]) | ("dl", _) => "UCINET's DL; export the network as Pajek",
        (_, ["dl", size, ..]) if size.starts_with("n=") || *size == "n" => {
            "UCINET's DL; export the network as Pajek"
        }
        _ if starts(&[">>graph6<<", ">>sparse6<<"]) || ["g6", "s6"].contains(&&*head.extension) => {
            "graph6 or sparse6; export the edges as CSV"
        }
        ("sif", _) => {
            "SIF; if each line has one target, pass --input-format table --columns source,_,target"
        }
        _ if head.extension == "tgf" || is_tgf(head) => {
            "TGF; keep the lines after the `#` and name the file .txt"
        }
        _ if head.extension == "lgl" || is_lgl(head) => {
            "LGL; export the edges as NCOL or CSV, or pass --input-format table if it is an edge list"
        }
        _ => return None,
    })
}

fn is_json_array(line: &[u8]) -> bool {
    matches!(line, [b'[', rest @ ..] if matches!(value::trim(rest), [] | [b'{', ..]))
}

/// Whether each line is one pair of brackets with several cells in it, or a list of such.
fn is_bracketed(head: &Head) -> bool {
    head.first().starts_with(b"[[") && head.first().iter().any(|byte| b",0123456789".contains(byte))
        || head.rows().all(|line| {
            let text = value::trim(line.text);
            let inside = text.split(|byte| b")]}".contains(byte)).next().unwrap_or_default();
            let has_cells = inside.iter().any(|byte| b", \t".contains(byte));
            let after = text.get(inside.len() + 1..).unwrap_or_default();
            let is_closed = after.iter().all(|byte| b",;)]} ".contains(byte))
                || text.starts_with(b"[(")
                || inside.contains(&b'{');
            matches!(text, [b'(' | b'[' | b'{', ..])
                && inside.len() < text.len()
                && has_cells
                && is_closed
        })
}

/// Whether a line is drawn under the header of several columns.
fn is_rule(line: Line) -> bool {
    let text = value::decode(value::trim(line.text));
    let is_boxed = |c: char| ('\u{2500}'..'\u{2580}').contains(&c);
    let is_drawn = text.chars().all(|c| "-=+|: ".contains(c) || is_boxed(c));
    is_drawn
        && text.len() > 4
        && (text.contains(is_boxed) || (text.contains("--") && text.contains(['+', '|', ' '])))
}

/// A list of vertices, a line with only `#`, and edges between those vertices.
fn is_tgf(head: &Head) -> bool {
    let Some(mark) = head.lines().find(|line| line.text.trim_ascii() == b"#") else { return false };
    let (above, below): (Vec<_>, Vec<_>) = head.rows().partition(|line| line.number < mark.number);
    let ids: Vec<_> = above.iter().filter_map(|line| words(line.text).next()).collect();
    let is_id = |word: &[u8]| ids.iter().filter(|id| **id == word).count() == 1;
    let has_label = |line: &Line| words(line.text).nth(1).is_none_or(|word| !is_id(word));
    !below.is_empty()
        && above.iter().all(has_label)
        && below.iter().all(|line| words(line.text).take(2).all(is_id))
}

/// Whether a line stands for rows that pandas has left out.
fn is_elision(line: Line) -> bool {
    words(line.text).count() > 2 && words(line.text).all(|word| word == b".." || word == b"...")
}

/// Each vertex after `#`, and under it its neighbors, alone or with a weight.
fn is_lgl(head: &Head) -> bool {
    let mut lists: Vec<(&[u8], Vec<&[u8]>)> = Vec::new();
    let mut could_be_edges = true;
    for line in head.lines().take(4 * Head::ROWS) {
        match (&words(line.text).take(3).collect::<Vec<_>>()[..], lists.last_mut()) {
            ([b"#", vertex], _) => lists.push((vertex, Vec::new())),
            ([name, weight @ ..], Some((vertex, neighbors)))
                if weight.len() < 2
                    && weight.iter().all(|it| value::is_number(it))
                    && !name.iter().any(|byte| b",;|:".contains(byte))
                    && name != vertex
                    && !neighbors.contains(name) =>
            {
                could_be_edges &= !weight.is_empty() && value::is_number(name);
                neighbors.push(name);
            }
            _ => return false,
        }
    }
    // Numbers with weights look like edges under the numbers of their snapshots.
    let recurs = |(vertex, _): &&(&[u8], _)| lists.iter().any(|list| list.1.contains(vertex));
    let recurring = lists.iter().filter(recurs).count();
    if could_be_edges {
        lists.len() > 3 && 2 * recurring > lists.len()
    } else {
        lists.len() > 1 && recurring > 0
    }
}
