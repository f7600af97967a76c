//! Formats that are not read, but might pass for a table. Each is refused by name, with advice.

use super::common::Parser;
use crate::input::error::{Cause, Fault};
use crate::input::format::head::Line;
use crate::input::format::{Head, Input, Output};
use crate::input::value::{self, words};

pub struct Foreign;

impl Parser for Foreign {
    #[cfg(not(feature = "parquet"))]
    fn signature(&self) -> Option<&'static [u8]> {
        Some(b"PAR1\x15")
    }

    fn recognizes(&self, head: &Head) -> bool {
        describe(head).is_some()
    }

    fn read(&self, input: Input, _: &mut Output) -> Result<(), Fault> {
        // A file that was known by its signature has an empty head.
        let parquet = "Parquet, which this build does not read; install it with --features parquet";
        Err(Cause::Foreign(describe(input.head).unwrap_or(parquet)).into())
    }
}

/// Says what the file is and how to convert it, if it is of a format that is not read.
fn describe(head: &Head) -> Option<&'static str> {
    let first_row = head.rows().next()?.words();
    let first_row: Vec<_> = first_row.iter().map(String::as_str).collect();
    let first_word = first_row.first().copied().unwrap_or_default();
    let starts = |starts: &[&str]| starts.iter().any(|start| first_word.starts_with(start));

    let description = if matches!(first_row[..], ["version", url] if url.contains("git-lfs")) {
        "a Git LFS pointer, not the data"
    } else if starts(&["<?xml", "<!doctype", "<html"]) {
        "XML or HTML, and neither GraphML nor GEXF; export the edges as CSV"
    } else if is_json_array(head.first()) {
        "a JSON array, in brackets; put one object on each line, as `jq -c '.[]'` does"
    } else if is_list_of_lists(head.first()) || head.rows().all(is_tuple) {
        "a list of tuples in parentheses or brackets; take those and any quotes out, and leave one edge on each line"
    } else if head.rows().take(6).any(is_drawn_line) || head.rows().any(is_elision) {
        "a table printed for the eye; save it as CSV, as `psql --csv` does"
    } else if head.has_extension(&["dot", "gv"]) || is_dot(head, &first_row) {
        "DOT; export the edges as CSV or GraphML"
    } else if starts(&["nodedef>", "edgedef>"]) {
        "GDF; export the edges as CSV or GEXF"
    } else if starts(&["leda.graph"]) {
        "LEDA; export the edges as CSV or GraphML"
    } else if head.has_extension(&["dl"]) || is_ucinet(&first_row) {
        "UCINET's DL; export the network as Pajek"
    } else if head.has_extension(&["g6", "s6"]) || starts(&[">>graph6<<", ">>sparse6<<"]) {
        "graph6 or sparse6; export the edges as CSV"
    } else if head.has_extension(&["sif"]) {
        "SIF; if each line has one target, pass --input-format table --columns source,_,target"
    } else if head.has_extension(&["tgf"]) || is_tgf(head) {
        "TGF; keep the lines after the `#` and name the file .txt"
    } else if head.has_extension(&["lgl"]) || is_lgl(head) {
        "LGL; export the edges as NCOL or CSV, or pass --input-format table if it is an edge list"
    } else {
        return None;
    };
    Some(description)
}

/// Whether a line is `[` alone, or starts with `[{`.
fn is_json_array(line: &[u8]) -> bool {
    matches!(line, [b'[', rest @ ..] if matches!(value::trim(rest), [] | [b'{', ..]))
}

/// Whether a line is like `[[1, 2], [2, 3]]`, and not like a wiki's `[[Oslo]] [[Rome]]`.
fn is_list_of_lists(line: &[u8]) -> bool {
    line.starts_with(b"[[") && line.iter().any(|&byte| byte == b',' || byte.is_ascii_digit())
}

/// Whether a line is one pair of brackets with several cells in it, such as `(1, 2),`, or a list
/// of such pairs.
fn is_tuple(line: Line) -> bool {
    let text = value::trim(line.text);
    if !matches!(text, [b'(' | b'[' | b'{', ..]) {
        return false;
    }
    let Some(close) = text.iter().position(|byte| b")]}".contains(byte)) else { return false };
    let inside = &text[..close];
    let after = &text[close + 1..];
    let has_cells = inside.iter().any(|byte| b", \t".contains(byte));
    let ends_line = after.iter().all(|byte| b",;)]} ".contains(byte));
    let is_nested = text.starts_with(b"[(") || inside.contains(&b'{');
    has_cells && (ends_line || is_nested)
}

/// Whether a line is drawn under the header of several columns, as `-----+-----` is.
fn is_drawn_line(line: Line) -> bool {
    let text = value::decode(value::trim(line.text));
    let is_box_drawing = |c: char| ('\u{2500}'..'\u{2580}').contains(&c);
    let is_drawn = text.chars().all(|c| "-=+|: ".contains(c) || is_box_drawing(c));
    let has_columns = text.contains("--") && text.contains(['+', '|', ' ']);
    is_drawn && text.len() > 4 && (text.contains(is_box_drawing) || has_columns)
}

/// Whether a line stands for rows that pandas has left out.
fn is_elision(line: Line) -> bool {
    words(line.text).count() > 2 && words(line.text).all(|word| word == b".." || word == b"...")
}

/// Whether the file begins like `digraph calls {`, perhaps after a comment.
fn is_dot(head: &Head, first_row: &[&str]) -> bool {
    const KEYWORDS: [&str; 3] = ["graph", "digraph", "strict"];
    let opens_within =
        |rows| head.rows().take(rows).any(|line| line.text.trim_ascii_end().ends_with(b"{"));
    match first_row {
        [keyword, "{", ..] | [keyword, _, "{", ..] if KEYWORDS.contains(keyword) => true,
        ["/*", ..] => opens_within(4),
        [word, ..] => KEYWORDS.iter().any(|keyword| word.starts_with(keyword)) && opens_within(2),
        [] => false,
    }
}

/// Whether the first row is `DL` alone, or like `DL n=5`.
fn is_ucinet(first_row: &[&str]) -> bool {
    match first_row {
        ["dl"] => true,
        ["dl", size, ..] => *size == "n" || size.starts_with("n="),
        _ => false,
    }
}

/// Whether the file has a list of vertices, a line with only `#`, and edges between those vertices.
fn is_tgf(head: &Head) -> bool {
    let Some(mark) = head.lines().find(|line| line.text.trim_ascii() == b"#") else { return false };
    let (above, below): (Vec<_>, Vec<_>) = head.rows().partition(|line| line.number < mark.number);
    let ids: Vec<_> = above.iter().filter_map(|line| words(line.text).next()).collect();
    let is_id = |word: &[u8]| ids.iter().filter(|id| **id == word).count() == 1;
    // A vertex has a label or nothing after its id. With a second id, the line would be an edge.
    let is_vertex = |line: &Line| words(line.text).nth(1).is_none_or(|word| !is_id(word));
    let is_edge = |line: &Line| words(line.text).take(2).all(is_id);
    !below.is_empty() && above.iter().all(is_vertex) && below.iter().all(is_edge)
}

/// Whether each vertex stands after `#`, with its neighbors under it, alone or with a weight.
fn is_lgl(head: &Head) -> bool {
    struct List<'a> {
        vertex: &'a [u8],
        neighbors: Vec<&'a [u8]>,
    }

    let mut lists: Vec<List> = Vec::new();
    let mut all_are_two_numbers = true;
    for line in head.lines().take(4 * Head::ROWS) {
        let (name, weight) = match words(line.text).take(3).collect::<Vec<_>>()[..] {
            [b"#", vertex] => {
                lists.push(List { vertex, neighbors: Vec::new() });
                continue;
            }
            [name] => (name, None),
            [name, weight] => (name, Some(weight)),
            _ => return false,
        };
        let Some(list) = lists.last_mut() else { return false };
        let is_new_neighbor = weight.is_none_or(value::is_number)
            && !name.iter().any(|byte| b",;|:".contains(byte))
            && name != list.vertex
            && !list.neighbors.contains(&name);
        if !is_new_neighbor {
            return false;
        }
        all_are_two_numbers &= weight.is_some() && value::is_number(name);
        list.neighbors.push(name);
    }

    let is_neighbor = |vertex| lists.iter().any(|list| list.neighbors.contains(&vertex));
    let recurring = lists.iter().filter(|list| is_neighbor(list.vertex)).count();
    if all_are_two_numbers {
        // These could as well be edges under the numbers of their snapshots, so more proof is
        // needed.
        lists.len() > 3 && 2 * recurring > lists.len()
    } else {
        lists.len() > 1 && recurring > 0
    }
}
