//! GML: keys and values, in lists within brackets. A vertex goes by its label or name, or its id.
//!
//! Nodes and edges may come in any order, so the edges wait until the end.

use std::mem;

use super::common::Parser;
use super::common::labels::{Labels, unescape};
use crate::input::error::{Cause, Excerpt, Fault, limit};
use crate::input::format::{Head, Input, Kind, Layout, Output, Row, Rows};
use crate::input::value;

pub struct Gml;

impl Parser for Gml {
    fn recognizes(&self, head: &Head) -> bool {
        let words: Vec<_> = head.rows().take(8).flat_map(|line| line.words()).collect();
        let text = words.join(" ");
        let has_preface =
            ["creator ", "version ", "comment "].iter().any(|it| text.starts_with(it));
        let has_graph =
            |start: &str| text.starts_with(start) || (has_preface && text.contains(start));
        has_graph("graph [") || has_graph("graph[")
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        out.layout(Layout { lists_nodes: true, ..Layout::attributed("GML") })?;
        let mut document = Document::default();
        input.each_line(out, |line, number, _| {
            document.line(line, number).map_err(|it| it.at(number))
        })?;
        let Document { lists, mut labels, edges, is_directed, .. } = document;
        if !lists.is_empty() {
            return Err(Cause::CutShort.into());
        }
        labels.settle(true, out)?;
        out.set_undirected(!is_directed)?;
        for edge in edges.iter() {
            send_edge(edge, &labels, out)?;
        }
        Ok(())
    }
}

/// Sends an edge whose cells are its keys and values in turn.
fn send_edge(edge: Row, labels: &Labels, out: &mut Output) -> Result<(), Fault> {
    let keys = edge.iter().step_by(2);
    let values = edge.iter().skip(1).step_by(2);
    let entries = keys.zip(values);
    let vertex = |role: &[u8]| {
        let (_, id) = entries.clone().find(|&(key, _)| key == role).unwrap_or_default();
        let unknown = || syntax(format!("no node has the id {}", Excerpt::of(id))).at(edge.line);
        labels.name(id).ok_or_else(unknown)
    };
    out.endpoints(vertex(b"source")?, vertex(b"target")?)?;
    for (key, text) in entries {
        out.attribute(&value::decode(key), text)?;
    }
    out.end_row(edge.line)
}

#[derive(Default)]
struct Document {
    /// The keys of the lists that are open, from the outermost in.
    lists: Vec<Vec<u8>>,
    /// A key that waits for its value.
    key: Option<Vec<u8>>,
    /// A string that waits for its closing quote.
    string: Option<Vec<u8>>,
    has_graph: bool,
    is_directed: bool,
    /// The node whose list is open.
    node: Node,
    labels: Labels,
    /// Each edge, as a row of its keys and values in turn.
    edges: Rows,
}

#[derive(Default)]
struct Node {
    id: Option<Vec<u8>>,
    label: Option<Vec<u8>>,
    name: Option<Vec<u8>>,
}

impl Document {
    /// Takes in the tokens of one line.
    fn line(&mut self, mut line: &[u8], number: u64) -> Result<(), Cause> {
        loop {
            if let Some(mut string) = self.string.take() {
                let Some(end) = memchr::memchr(b'"', line) else {
                    // The string goes on in the next line, with a space for the line end.
                    string.extend_from_slice(line);
                    string.push(b' ');
                    if string.len() > limit::LINE {
                        return Err(Cause::OpenQuote);
                    }
                    self.string = Some(string);
                    return Ok(());
                };
                string.extend_from_slice(&line[..end]);
                self.value(&unescape(&string))?;
                line = &line[end + 1..];
            }
            line = value::trim(line);
            // A token is a word, or else a single bracket or quote.
            let is_mark = |byte: &u8| byte.is_ascii_whitespace() || b"[]\"".contains(byte);
            let length = line.iter().position(is_mark).unwrap_or(line.len()).max(1);
            let Some((token, rest)) = line.split_at_checked(length) else { return Ok(()) };
            match token {
                [b'#', ..] => return Ok(()),
                b"\"" => self.string = Some(Vec::new()),
                b"[" => self.open()?,
                b"]" => self.close(number)?,
                _ if self.key.is_none() => self.key = Some(token.to_vec()),
                _ => self.value(token)?,
            }
            line = rest;
        }
    }

    /// Whether the innermost open list is such an `item` of the graph: a `node` or an `edge`.
    fn is_in(&self, item: &[u8]) -> bool {
        matches!(&self.lists[..], [graph, list] if graph == b"graph" && list == item)
    }

    /// Takes in the value of the key that waits.
    fn value(&mut self, text: &[u8]) -> Result<(), Cause> {
        let key = self.key.take().ok_or_else(|| syntax("a string has no key"))?;
        if key == b"directed" && self.lists == [b"graph"] {
            self.is_directed = text != b"0";
        } else if self.is_in(b"edge") {
            let cells = [self.edges.append(&key), self.edges.append(text)];
            self.edges.cells.extend(cells);
            if self.edges.bytes() as u64 > limit::SPOOL {
                return Err(Cause::Limit(limit::SPOOL >> 30, "GiB of edges in GML"));
            }
        } else if self.is_in(b"node") {
            match &key[..] {
                b"id" => self.node.id = Some(text.to_vec()),
                b"label" => self.node.label = Some(text.to_vec()),
                b"name" => self.node.name = Some(text.to_vec()),
                _ => {}
            }
        }
        Ok(())
    }

    fn open(&mut self) -> Result<(), Cause> {
        let key = self.key.take().ok_or_else(|| syntax("a list has no key"))?;
        if self.lists.is_empty() && key == b"graph" {
            if self.has_graph {
                return Err(Cause::Foreign("GML with several graphs; save each by itself"));
            }
            self.has_graph = true;
        }
        if self.lists.len() == limit::DEPTH {
            return Err(Cause::Limit(limit::DEPTH as u64, "levels of nesting"));
        }
        self.lists.push(key);
        Ok(())
    }

    fn close(&mut self, line: u64) -> Result<(), Cause> {
        if self.is_in(b"edge") {
            self.edges.end(Kind::Data, line);
        } else if self.is_in(b"node") {
            let Node { id, label, name } = mem::take(&mut self.node);
            let id = id.filter(|id| !id.is_empty()).ok_or_else(|| syntax("a node has no id"))?;
            self.labels.declare(&id, label.or(name).as_deref());
        }
        if self.key.is_some() || self.lists.is_empty() {
            return Err(syntax("a bracket closes too early"));
        }
        self.lists.pop();
        Ok(())
    }
}

fn syntax(fault: impl Into<String>) -> Cause {
    Cause::Syntax("GML", fault.into())
}
