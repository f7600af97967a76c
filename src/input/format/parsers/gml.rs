//! GML: keys and values, in lists within brackets. A vertex goes by its label or name, or its id.
//!
//! Nodes and edges may come in any order, so the edges wait until the end.

use std::mem;

use crate::input::error::{Cause, Excerpt, Fault, limit};
use crate::input::format::labels::{Labels, unescape};
use crate::input::format::{Head, Input, Kind, Layout, Output, Parser, Rows};
use crate::input::value;

pub struct Gml;

impl Parser for Gml {
    fn recognizes(&self, head: &Head) -> bool {
        let words = head.rows().take(8).flat_map(|line| line.words()).collect::<Vec<_>>().join(" ");
        let is_preface =
            ["creator ", "version ", "comment "].iter().any(|key| words.starts_with(key));
        ["graph [", "graph["]
            .iter()
            .any(|start| words.starts_with(start) || (is_preface && words.contains(start)))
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
        out.undirected(!is_directed)?;
        for edge in edges.iter() {
            let entries = edge.iter().step_by(2).zip(edge.iter().skip(1).step_by(2));
            let end = |key: &str| {
                let id =
                    entries.clone().find(|entry| entry.0 == key.as_bytes()).unwrap_or_default().1;
                labels.name(id).ok_or_else(|| {
                    syntax(format!("no node has the id {}", Excerpt::of(id))).at(edge.line)
                })
            };
            out.endpoints(end("source")?, end("target")?)?;
            entries.clone().try_for_each(|(key, text)| out.attribute(&value::decode(key), text))?;
            out.end_row(edge.line)?;
        }
        Ok(())
    }
}

#[derive(Default)]
struct Document {
    /// The keys of the lists that are open.
    lists: Vec<Vec<u8>>,
    /// A key that waits for its value, and a string that waits for its closing quote.
    key: Option<Vec<u8>>,
    string: Option<Vec<u8>>,
    has_graph: bool,
    is_directed: bool,
    /// The id, the label and the name of the open node.
    node: [Option<Vec<u8>>; 3],
    labels: Labels,
    /// Each edge as its keys and values in turn.
    edges: Rows,
}

impl Document {
    fn line(&mut self, mut line: &[u8], number: u64) -> Result<(), Cause> {
        loop {
            if let Some(mut string) = self.string.take() {
                let end = memchr::memchr(b'"', line);
                string.extend_from_slice(&line[..end.unwrap_or(line.len())]);
                let Some(end) = end else {
                    string.push(b' ');
                    let is_endless = self.string.insert(string).len() > limit::LINE;
                    return if is_endless { Err(Cause::OpenQuote) } else { Ok(()) };
                };
                self.value(&unescape(&string))?;
                line = &line[end + 1..];
            }
            line = value::trim(line);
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

    fn is_in(&self, item: &[u8]) -> bool {
        matches!(&self.lists[..], [graph, list] if graph == b"graph" && list == item)
    }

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
        } else if self.is_in(b"node")
            && let Some(index) = ["id", "label", "name"].iter().position(|it| it.as_bytes() == key)
        {
            self.node[index] = Some(text.to_vec());
        }
        Ok(())
    }

    fn open(&mut self) -> Result<(), Cause> {
        let key = self.key.take().ok_or_else(|| syntax("a list has no key"))?;
        if self.lists.is_empty() && key == b"graph" && mem::replace(&mut self.has_graph, true) {
            return Err(Cause::Foreign("GML with several graphs; save each by itself"));
        } else if self.lists.len() == limit::DEPTH {
            return Err(Cause::Limit(limit::DEPTH as u64, "levels of nesting"));
        }
        self.lists.push(key);
        Ok(())
    }

    fn close(&mut self, line: u64) -> Result<(), Cause> {
        if self.is_in(b"edge") {
            self.edges.end(Kind::Data, line);
        } else if self.is_in(b"node") {
            let [id, label, name] = mem::take(&mut self.node);
            let id = id.filter(|id| !id.is_empty()).ok_or_else(|| syntax("a node has no id"))?;
            self.labels.declare(&id, label.or(name).as_deref());
        }
        match (self.key.take(), self.lists.pop()) {
            (None, Some(_)) => Ok(()),
            _ => Err(syntax("a bracket closes too early")),
        }
    }
}

fn syntax(fault: impl Into<String>) -> Cause {
    Cause::Syntax("GML", fault.into())
}
