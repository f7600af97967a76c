//! Adjacency lists: `u v w` or `u: v, w` on each line, and NetworkX's form with a line for each
//! neighbor, under a line with the vertex and their number.

use super::networkx::entries;
use crate::input::error::{Cause, Fault};
use crate::input::format::split::is_dictionary;
use crate::input::format::{Head, Input, Output, Parser};
use crate::input::value::{self, count, words};

pub struct Adjacency;

impl Parser for Adjacency {
    fn recognizes(&self, head: &Head) -> bool {
        let is_vertex =
            |word: &[u8]| word.ends_with(b":") && !word.iter().any(|it| b",;|{".contains(it));
        let has_colon = |line: &[u8]| words(line).next().is_some_and(is_vertex);
        // No list of three has only the neighbors 0 and 1, and a matrix does.
        let is_matrix = head.rows().all(|line| {
            words(line.text).count() > 2
                && words(line.text).all(|word| word == b"0" || word == b"1")
        });
        (["adjlist", "adj"].contains(&&*head.extension) && !is_matrix)
            || (head.rows().nth(1).is_some() && head.rows().all(|line| has_colon(line.text)))
            || is_multiline(head)
            || (is_by_networkx(head) && head.preamble().count() == 3)
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        out.edge_layout("adjacency list")?;
        if is_multiline(input.head) {
            return multiline(input, out);
        }
        // Names may hold spaces if tabs part them.
        let has_tabs = input.head.rows().any(|line| line.text.trim_ascii().contains(&b'\t'));
        let is_worded = |line: &[u8]| line.iter().any(u8::is_ascii_alphabetic);
        let has_words = input.head.rows().any(|line| is_worded(line.text));
        let has_commas = input.head.rows().any(|line| line.text.contains(&b','));
        let marks: &[u8] = if has_words && (has_tabs || has_commas) { b",;\t" } else { b",;\t " };
        input.each_row(out, |line, number, out| {
            let line = &line[..memchr::memmem::find(line, b" # ").unwrap_or(line.len())];
            let colon =
                memchr::memmem::find(line, b": ").or(line.strip_suffix(b":").map(<[u8]>::len));
            let colon = colon.or(line.iter().position(|&byte| byte == b':').filter(|_| !has_words));
            let (first, rest) =
                colon.map_or((&line[..0], line), |at| (&line[..at], &line[at + 1..]));
            let rest = value::trim(rest);
            let rest = rest.strip_prefix(b"[").and_then(|it| it.strip_suffix(b"]")).unwrap_or(rest);
            let names = [first].into_iter().chain(rest.split(|byte| marks.contains(byte)));
            let mut names = names.map(value::trim).filter(|name| !name.is_empty());
            let Some(vertex) = names.next() else { return Ok(()) };
            out.vertex(vertex)?;
            names.try_for_each(|neighbor| out.edge(vertex, neighbor, None, number))
        })
    }
}

/// NetworkX heads its adjacency lists, and not its edge lists, with the time.
fn is_by_networkx(head: &Head) -> bool {
    head.preamble().any(|line| line.text.starts_with(b"# GMT "))
}

fn is_multiline(head: &Head) -> bool {
    head.rows().any(|line| is_dictionary(split(line.text).1))
        && count(split(head.first()).1).is_some()
}

/// The first word of a line, and the rest.
fn split(line: &[u8]) -> (&[u8], &[u8]) {
    let (word, rest) =
        line.split_at(line.iter().position(u8::is_ascii_whitespace).unwrap_or(line.len()));
    (word, rest.trim_ascii())
}

fn multiline(mut input: Input, out: &mut Output) -> Result<(), Fault> {
    let (mut vertex, mut left) = (Vec::new(), 0);
    input.each_row(out, |line, number, out| {
        let (name, rest) = split(line);
        if left > 0 && (rest.is_empty() || is_dictionary(rest)) {
            left -= 1;
            let dictionary = value::decode(rest);
            let weight = entries(&dictionary).find(|(key, _)| *key == "weight");
            return out.edge(&vertex, name, weight.map(|(_, weight)| weight.as_bytes()), number);
        }
        let degree = count(rest).filter(|_| left == 0);
        left = degree.ok_or_else(|| {
            Cause::Expected("a vertex, its degree and then its neighbors").at(number)
        })?;
        name.clone_into(&mut vertex);
        out.vertex(name)
    })?;
    if left > 0 { Err(Cause::CutShort.into()) } else { Ok(()) }
}
