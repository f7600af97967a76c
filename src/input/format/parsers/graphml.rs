//! GraphML. A vertex goes by its id, or by the name that igraph keeps beside an id of its own.

use foldhash::HashMap;

use super::common::Parser;
use super::common::labels::Labels;
use super::common::xml::{self, Element, Tag};
use crate::input::error::{Cause, Fault, limit};
use crate::input::format::{Head, Input, Layout, Output};

pub struct GraphMl;

/// The id of the key under which igraph keeps the name of a vertex.
const IGRAPH_NAME: &str = "v_name";
/// Every edge repeats each default, which is therefore cut to this many characters.
const LONGEST_DEFAULT: usize = 100;

impl Parser for GraphMl {
    fn recognizes(&self, head: &Head) -> bool {
        xml::has_root(head, "graphml")
    }

    fn read(&self, input: Input, out: &mut Output) -> Result<(), Fault> {
        out.layout(Layout { lists_nodes: true, ..Layout::attributed("GraphML") })?;
        let mut document = Document::default();
        xml::read(input.text, |tag, line| match tag {
            Tag::Start(element) => Ok(document.start(&element, line)?),
            Tag::End(name, text) => document.end(name, text, out),
        })?;
        // In a graph without edges the vertices are still waiting.
        document.labels.settle(true, out)
    }
}

#[derive(Default)]
struct Document {
    /// The name of each key that edges may have, by its id.
    key_names: HashMap<String, String>,
    /// The name and the default value of each such key that has one.
    defaults: Vec<(String, String)>,
    has_igraph_names: bool,
    labels: Labels,
    /// The nodes and edges that are open. There may be several, as a graph may lie inside one.
    open: Vec<Item>,
    /// The id of the key that is being declared or given a value.
    key: String,
    /// How many elements are open from a `<data>` inward, or 0 outside one.
    depth_in_data: usize,
    has_graph: bool,
    has_edges: bool,
    /// For each graph that is open, whether its edges are undirected by default.
    undirected: Vec<bool>,
}

/// A node or an edge.
struct Item {
    /// The id of a node, or the source and the target of an edge.
    ids: [String; 2],
    /// The id of the key and the value of each `<data>`.
    data: Vec<(String, String)>,
    is_undirected: bool,
    line: u64,
}

impl Document {
    fn start(&mut self, element: &Element, line: u64) -> Result<(), Cause> {
        // A value may hold any XML, as yEd's drawings do, and none of that is the graph's.
        if self.depth_in_data > 0 {
            self.depth_in_data += 1;
            return Ok(());
        }
        match element.name() {
            "key" => self.declare_key(element),
            "graph" => self.start_graph(element),
            "hyperedge" => Err(Cause::Foreign("GraphML with hyperedges; save them as edges")),
            "node" => self.start_item([element.text("id")?, String::new()], element, line),
            "edge" => {
                self.start_item([element.text("source")?, element.text("target")?], element, line)
            }
            "data" => {
                self.key = element.text("key")?;
                self.depth_in_data = 1;
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn declare_key(&mut self, element: &Element) -> Result<(), Cause> {
        self.key = element.text("id")?;
        self.has_igraph_names |= self.key == IGRAPH_NAME;
        if element.get("for")?.is_none_or(|owner| owner == "edge" || owner == "all") {
            let name = element.get("attr.name")?.unwrap_or_else(|| self.key.clone());
            self.key_names.insert(self.key.clone(), name);
        }
        Ok(())
    }

    fn start_graph(&mut self, element: &Element) -> Result<(), Cause> {
        // A graph inside a node or an edge is a part of the outer graph.
        if self.open.is_empty() {
            if self.has_graph {
                return Err(Cause::Foreign("GraphML with several graphs; save each by itself"));
            }
            self.has_graph = true;
        }
        self.undirected.push(element.text("edgedefault")? == "undirected");
        Ok(())
    }

    fn start_item(&mut self, ids: [String; 2], element: &Element, line: u64) -> Result<(), Cause> {
        let is_undirected = match element.get("directed")? {
            Some(directed) => directed == "false" || directed == "0",
            None => self.undirected.last() == Some(&true),
        };
        self.open.push(Item { ids, data: Vec::new(), is_undirected, line });
        Ok(())
    }

    fn end(&mut self, name: &str, text: &str, out: &mut Output) -> Result<(), Fault> {
        if self.depth_in_data > 0 {
            self.depth_in_data -= 1;
            if self.depth_in_data == 0 {
                self.end_data(text)?;
            }
            return Ok(());
        }
        match name {
            "graph" => {
                self.undirected.pop();
            }
            "default" => self.end_default(text)?,
            "node" => self.end_node(out)?,
            "edge" => self.end_edge(out)?,
            _ => {}
        }
        Ok(())
    }

    fn end_data(&mut self, text: &str) -> Result<(), Cause> {
        let Some(item) = self.open.last_mut() else { return Ok(()) };
        if item.data.len() == limit::COLUMNS {
            return Err(Cause::too_many_columns());
        }
        item.data.push((self.key.clone(), text.to_owned()));
        Ok(())
    }

    fn end_default(&mut self, text: &str) -> Result<(), Cause> {
        let Some(name) = self.key_names.get(&self.key) else { return Ok(()) };
        if self.defaults.len() == limit::DEFAULTS {
            return Err(Cause::Limit(limit::DEFAULTS as u64, "keys with a default"));
        }
        self.defaults.push((name.clone(), text.chars().take(LONGEST_DEFAULT).collect()));
        Ok(())
    }

    fn end_node(&mut self, out: &mut Output) -> Result<(), Fault> {
        let Some(node) = self.open.pop() else { return Ok(()) };
        let [id, _] = &node.ids;
        if id.is_empty() {
            return Err(Cause::Missing("id of a node").into());
        }
        if self.has_igraph_names && !self.has_edges {
            let label = node.data.iter().find(|(key, _)| key == IGRAPH_NAME);
            self.labels.declare(id.as_bytes(), label.map(|(_, label)| label.as_bytes()));
            return Ok(());
        }
        out.vertex(self.name(id)?)
    }

    fn end_edge(&mut self, out: &mut Output) -> Result<(), Fault> {
        let Some(edge) = self.open.pop() else { return Ok(()) };
        // The first edge needs names, and igraph has written all its nodes by then.
        if !self.has_edges {
            self.has_edges = true;
            self.labels.settle(true, out)?;
        }
        let [source, target] = &edge.ids;
        out.set_undirected(edge.is_undirected)?;
        out.endpoints(self.name(source)?, self.name(target)?)?;
        for (key, text) in &edge.data {
            out.attribute(self.key_names.get(key).unwrap_or(key), text.as_bytes())?;
        }
        // A repeated attribute is left out, so a default counts only where the edge has no value.
        for (name, text) in &self.defaults {
            out.attribute(name, text.as_bytes())?;
        }
        out.end_row(edge.line)?;
        out.flush_if_live()
    }

    /// The name of the vertex with this id.
    fn name<'a>(&'a self, id: &'a str) -> Result<&'a [u8], Cause> {
        let late =
            || Cause::Syntax("GraphML of igraph", "every node must come before the edges".into());
        self.labels.name(id.as_bytes()).ok_or_else(late)
    }
}
