//! Adjacency lists: `u v w` or `u: v, w` on each line, and NetworkX's form with a line for each
//! neighbor, under a line with the vertex and their number.

use memchr::memmem;

use super::common::Parser;
use super::networkx::entries;
use crate::input::error::{Cause, Fault};
use crate::input::format::split::is_dictionary;
use crate::input::format::{Head, Input, Output};
use crate::input::value::{self, count, words};

pub struct Adjacency;

impl Parser for Adjacency {
    fn recognizes(&self, head: &Head) -> bool {
        (head.has_extension(&["adjlist", "adj"]) && !is_matrix(head))
            || has_colons(head)
            || is_multiline(head)
            || is_by_networkx(head)
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        out.edge_layout("adjacency list")?;
        if is_multiline(input.head) {
            return read_multiline(input, out);
        }
        let mut rows = input.head.rows();
        let has_tabs = rows.clone().any(|line| line.text.trim_ascii().contains(&b'\t'));
        let has_commas = rows.clone().any(|line| line.text.contains(&b','));
        let has_letters = rows.any(|line| line.text.iter().any(u8::is_ascii_alphabetic));
        // Names may hold spaces if tabs or commas part them.
        let names_hold_spaces = has_letters && (has_tabs || has_commas);
        let separators: &[u8] = if names_hold_spaces { b",;\t" } else { b",;\t " };

        input.each_row(out, |line, number, out| {
            let comment_start = memmem::find(line, b" # ").unwrap_or(line.len());
            let (before_colon, list) = split_at_colon(&line[..comment_start], has_letters);
            let list = value::trim(list);
            let list = list.strip_prefix(b"[").and_then(|it| it.strip_suffix(b"]")).unwrap_or(list);
            // Without a colon, the vertex is the first name in the list.
            let mut names = std::iter::once(before_colon)
                .chain(list.split(|byte| separators.contains(byte)))
                .map(value::trim)
                .filter(|name| !name.is_empty());
            let Some(vertex) = names.next() else { return Ok(()) };
            out.vertex(vertex)?;
            for neighbor in names {
                out.edge(vertex, neighbor, None, number)?;
            }
            Ok(())
        })
    }
}

/// Whether every line has three or more entries that are all 0 or 1, which no list would have.
fn is_matrix(head: &Head) -> bool {
    head.rows().all(|line| {
        words(line.text).count() > 2 && words(line.text).all(|word| word == b"0" || word == b"1")
    })
}

/// Whether there are several rows, and each starts with a vertex and a colon.
fn has_colons(head: &Head) -> bool {
    let is_vertex =
        |word: &[u8]| word.ends_with(b":") && !word.iter().any(|byte| b",;|{".contains(byte));
    head.rows().nth(1).is_some()
        && head.rows().all(|line| words(line.text).next().is_some_and(is_vertex))
}

/// NetworkX heads its adjacency lists, and not its edge lists, with three comments that give the
/// command, the time and the name of the graph.
fn is_by_networkx(head: &Head) -> bool {
    head.preamble().any(|line| line.text.starts_with(b"# GMT ")) && head.preamble().count() == 3
}

/// Whether the first row is a vertex and its degree, and some row a neighbor and a dictionary.
fn is_multiline(head: &Head) -> bool {
    let (_, degree) = split_first_word(head.first());
    count(degree).is_some() && head.rows().any(|line| is_dictionary(split_first_word(line.text).1))
}

/// Splits `u: v w` into the vertex and its list. Without a colon, the first part is empty.
///
/// A name with letters may hold a colon, as `GO:0008150` does, so there one needs a space after it.
fn split_at_colon(line: &[u8], has_letters: bool) -> (&[u8], &[u8]) {
    let mut colon = memmem::find(line, b": ");
    if colon.is_none() && line.ends_with(b":") {
        colon = Some(line.len() - 1);
    }
    if colon.is_none() && !has_letters {
        colon = memchr::memchr(b':', line);
    }
    match colon {
        Some(colon) => (&line[..colon], &line[colon + 1..]),
        None => (b"", line),
    }
}

/// The first word of a line, and the rest.
fn split_first_word(line: &[u8]) -> (&[u8], &[u8]) {
    let length = line.iter().position(u8::is_ascii_whitespace).unwrap_or(line.len());
    let (word, rest) = line.split_at(length);
    (word, rest.trim_ascii())
}

fn read_multiline(mut input: Input, out: &mut Output) -> Result<(), Fault> {
    let mut vertex = Vec::new();
    let mut neighbors_left = 0;
    input.each_row(out, |line, number, out| {
        let (name, rest) = split_first_word(line);
        if neighbors_left > 0 && (rest.is_empty() || is_dictionary(rest)) {
            neighbors_left -= 1;
            let dictionary = value::decode(rest);
            let weight = entries(&dictionary).find(|(key, _)| *key == "weight");
            return out.edge(&vertex, name, weight.map(|(_, weight)| weight.as_bytes()), number);
        }
        match count(rest) {
            Some(degree) if neighbors_left == 0 => {
                neighbors_left = degree;
                name.clone_into(&mut vertex);
                out.vertex(name)
            }
            _ => Err(Cause::Expected("a vertex, its degree and then its neighbors").at(number)),
        }
    })?;
    if neighbors_left > 0 { Err(Cause::CutShort.into()) } else { Ok(()) }
}
