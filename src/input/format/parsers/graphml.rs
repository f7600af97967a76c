//! GraphML. A vertex goes by its id, or by the name that igraph keeps beside an id of its own.

use foldhash::HashMap;

use crate::input::error::{Cause, Fault, limit};
use crate::input::format::labels::Labels;
use crate::input::format::xml::{self, Element, Tag};
use crate::input::format::{Head, Input, Layout, Output, Parser};

pub struct GraphMl;

const IGRAPH_NAME: &str = "v_name";

impl Parser for GraphMl {
    fn recognizes(&self, head: &Head) -> bool {
        xml::has_root(head, "graphml")
    }

    fn read(&self, input: Input, out: &mut Output) -> Result<(), Fault> {
        out.layout(Layout { lists_nodes: true, ..Layout::attributed("GraphML") })?;
        let mut document = Document::default();
        xml::read(input.text, |tag, line| match tag {
            Tag::Start(element) => document.start(&element, line),
            Tag::End(name, text) => document.end(name, text, out),
        })?;
        document.labels.settle(true, out)
    }
}

#[derive(Default)]
struct Document {
    /// The name of each key that edges may have, and the defaults among them.
    keys: HashMap<String, String>,
    defaults: Vec<(String, String)>,
    has_names: bool,
    labels: Labels,
    /// The nodes and edges that are open, as a graph may lie inside one.
    open: Vec<Item>,
    /// The key that is being declared or given a value, and the elements open in that value.
    key: String,
    in_data: usize,
    has_graph: bool,
    has_edges: bool,
    /// For each graph that is open, whether its edges are undirected by default.
    undirected: Vec<bool>,
}

struct Item {
    /// The id of a node, or the source and the target of an edge.
    ids: [String; 2],
    data: Vec<(String, String)>,
    is_undirected: bool,
    line: u64,
}

impl Document {
    fn start(&mut self, element: &Element, line: u64) -> Result<(), Fault> {
        let by_default = self.undirected.last() == Some(&true);
        let item = |one, other| {
            Ok::<_, Cause>(Item {
                ids: [element.text(one)?, element.text(other)?],
                data: Vec::new(),
                is_undirected: match element.get("directed")? {
                    Some(directed) => directed == "false" || directed == "0",
                    None => by_default,
                },
                line,
            })
        };
        match element.name() {
            _ if self.in_data > 0 => self.in_data += 1,
            "key" => {
                self.key = element.text("id")?;
                self.has_names |= self.key == IGRAPH_NAME;
                if element.get("for")?.is_none_or(|of| of == "edge" || of == "all") {
                    let name = element.get("attr.name")?.unwrap_or_else(|| self.key.clone());
                    self.keys.insert(self.key.clone(), name);
                }
            }
            "graph" if self.open.is_empty() && std::mem::replace(&mut self.has_graph, true) => {
                return Err(
                    Cause::Foreign("GraphML with several graphs; save each by itself").into()
                );
            }
            "graph" => self.undirected.push(element.text("edgedefault")? == "undirected"),
            "hyperedge" => {
                return Err(Cause::Foreign("GraphML with hyperedges; save them as edges").into());
            }
            "node" => self.open.push(item("id", "")?),
            "edge" => self.open.push(item("source", "target")?),
            "data" => (self.key, self.in_data) = (element.text("key")?, 1),
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, name: &str, text: &str, out: &mut Output) -> Result<(), Fault> {
        if self.in_data > 0 {
            self.in_data -= 1;
            if let Some(item) = self.open.last_mut().filter(|_| self.in_data == 0) {
                if item.data.len() == limit::COLUMNS {
                    return Err(Cause::Limit(limit::COLUMNS as u64, "columns").into());
                }
                item.data.push((self.key.clone(), text.to_owned()));
            }
        } else if name == "graph" {
            self.undirected.pop();
        } else if name == "default"
            && let Some(key) = self.keys.get(&self.key)
        {
            if self.defaults.len() == limit::DEFAULTS {
                return Err(Cause::Limit(limit::DEFAULTS as u64, "keys with a default").into());
            }
            self.defaults.push((key.clone(), text.chars().take(100).collect()));
        } else if name == "node"
            && let Some(node) = self.open.pop()
        {
            let [id, _] = &node.ids;
            let label = node.data.iter().find(|(key, _)| key == IGRAPH_NAME);
            match (self.has_names, self.has_edges) {
                _ if id.is_empty() => return Err(Cause::Missing("id of a node").into()),
                (true, false) => {
                    self.labels.declare(id.as_bytes(), label.map(|it| it.1.as_bytes()))
                }
                _ => out.vertex(self.name(id)?)?,
            }
        } else if name == "edge"
            && let Some(edge) = self.open.pop()
        {
            if !std::mem::replace(&mut self.has_edges, true) {
                self.labels.settle(true, out)?;
            }
            out.undirected(edge.is_undirected)?;
            out.endpoints(self.name(&edge.ids[0])?, self.name(&edge.ids[1])?)?;
            let data =
                edge.data.iter().map(|(key, text)| (self.keys.get(key).unwrap_or(key), text));
            for (key, text) in data.chain(self.defaults.iter().map(|(key, text)| (key, text))) {
                out.attribute(key, text.as_bytes())?;
            }
            out.end_row(edge.line)?;
            out.pause()?;
        }
        Ok(())
    }

    fn name<'a>(&'a self, id: &'a str) -> Result<&'a [u8], Cause> {
        let late =
            || Cause::Syntax("GraphML of igraph", "every node must come before the edges".into());
        self.labels.name(id.as_bytes()).ok_or_else(late)
    }
}
