//! GEXF. A spell is its word for a period in which a node or an edge exists. In a dynamic graph, an
//! edge is there during those parts of its spells in which both its nodes are.

use foldhash::HashMap;

use super::common::Parser;
use super::common::xml::{self, Element, Tag};
use crate::input::error::{Cause, Excerpt, Fault, limit};
use crate::input::format::{Head, Heading, Input, Layout, Output};
use crate::input::value::{self, Time};

pub struct Gexf;

impl Parser for Gexf {
    fn recognizes(&self, head: &Head) -> bool {
        xml::has_root(head, "gexf")
    }

    fn read(&self, input: Input, out: &mut Output) -> Result<(), Fault> {
        let mut document = Document::default();
        xml::read(input.text, |tag, line| match tag {
            Tag::Start(element) => document.start(&element, line, out),
            Tag::End(name, _) => document.end(name, out),
        })?;
        if !document.has_graph {
            return Err(Cause::Syntax("GEXF", "it has no graph".into()).into());
        }
        Ok(())
    }
}

#[derive(Default)]
struct Document {
    has_graph: bool,
    /// Whether edges are directed unless they say otherwise.
    is_directed: bool,
    /// The title of each attribute of edges, by its id.
    titles: HashMap<String, String>,
    /// Whether the attributes that are being declared are those of edges.
    declares_edge_attributes: bool,
    /// The spells of the nodes that have any, by their ids.
    node_spells: HashMap<String, Vec<Spell>>,
    /// The nodes and edges whose end tag is still to come. A node may hold other nodes.
    open: Vec<Item>,
}

/// A node or an edge.
struct Item {
    /// The id of a node, or the source and the target of an edge.
    ids: [String; 2],
    /// The spell that its own tag gives, which holds if it lists no others.
    lifetime: Spell,
    spells: Vec<Spell>,
    /// The id and the value of each of its attributes.
    values: Vec<(String, String)>,
    weight: String,
    is_directed: bool,
    line: u64,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Spell {
    start: Bound,
    end: Bound,
}

/// A start or an end. One that is absent has the least or the greatest time, and an empty text.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Bound {
    time: Time,
    /// The time as it is written, which is what goes into the row.
    text: String,
}

impl Bound {
    /// Reads the bound that is in whichever of these `attributes` the element has.
    fn of(element: &Element, attributes: &[&str], if_absent: i64) -> Result<Self, Cause> {
        let mut text = String::new();
        for attribute in attributes {
            text += &element.text(attribute)?;
        }
        if value::is_unbounded(text.as_bytes()) {
            return Ok(Self { time: if_absent.into(), text: String::new() });
        }
        match value::instant(text.as_bytes()) {
            Some(time) => Ok(Self { time, text }),
            None => Err(Cause::Syntax("GEXF", format!("{} is not a time", Excerpt::of(text)))),
        }
    }
}

impl Spell {
    fn of(element: &Element) -> Result<Self, Cause> {
        Ok(Self {
            start: Bound::of(element, &["start", "startopen", "timestamp"], i64::MIN)?,
            end: Bound::of(element, &["end", "endopen"], i64::MAX)?,
        })
    }

    fn is_bounded(&self) -> bool {
        !self.start.text.is_empty() || !self.end.text.is_empty()
    }

    /// The spells that lie in both of two sorted lists.
    fn intersect(mut ones: &[Self], mut others: &[Self]) -> Vec<Self> {
        let mut common = Vec::new();
        while let ([one, ..], [other, ..]) = (ones, others) {
            let start = Ord::max(&one.start, &other.start);
            let end = Ord::min(&one.end, &other.end);
            if start.time <= end.time {
                common.push(Self { start: start.clone(), end: end.clone() });
            }
            // The spell that ends first can meet no later spell of the other list.
            if one.end < other.end {
                ones = &ones[1..];
            } else {
                others = &others[1..];
            }
        }
        common
    }
}

impl Document {
    fn start(&mut self, element: &Element, line: u64, out: &mut Output) -> Result<(), Fault> {
        match element.name() {
            "graph" if !self.has_graph => self.start_graph(element, out)?,
            _ if !self.has_graph => {}
            "attributes" => self.declares_edge_attributes = element.text("class")? == "edge",
            "attribute" if self.declares_edge_attributes => {
                self.titles.insert(element.text("id")?, element.text("title")?);
            }
            "node" => self.start_item([element.text("id")?, String::new()], element, line)?,
            "edge" => {
                self.start_item([element.text("source")?, element.text("target")?], element, line)?
            }
            _ => self.add_to_item(element)?,
        }
        Ok(())
    }

    fn start_graph(&mut self, element: &Element, out: &mut Output) -> Result<(), Fault> {
        self.has_graph = true;
        self.is_directed = element.text("defaultedgetype")? == "directed";
        let layout = if element.text("mode")? == "dynamic" {
            Layout::new("dynamic GEXF", Heading::Named)
                .columns(&["source", "target", "time", "end"])
        } else {
            Layout::attributed("GEXF")
        };
        out.layout(Layout { lists_nodes: true, ..layout })
    }

    fn start_item(&mut self, ids: [String; 2], element: &Element, line: u64) -> Result<(), Cause> {
        self.open.push(Item {
            ids,
            lifetime: Spell::of(element)?,
            spells: Vec::new(),
            values: Vec::new(),
            weight: element.text("weight")?,
            is_directed: element.get("type")?.map_or(self.is_directed, |kind| kind == "directed"),
            line,
        });
        Ok(())
    }

    /// Adds a spell or a value to the innermost open item. Any other element is passed over.
    fn add_to_item(&mut self, element: &Element) -> Result<(), Cause> {
        let Some(item) = self.open.last_mut() else { return Ok(()) };
        if item.spells.len().max(item.values.len()) == limit::PERIODS {
            return Err(Cause::Limit(limit::PERIODS as u64, "spells or values of one element"));
        }
        match element.name() {
            "spell" | "slice" => item.spells.push(Spell::of(element)?),
            "attvalue" => item.values.push((element.text("for")?, element.text("value")?)),
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, name: &str, out: &mut Output) -> Result<(), Fault> {
        if name != "node" && name != "edge" {
            return Ok(());
        }
        let Some(mut item) = self.open.pop() else { return Ok(()) };
        if item.spells.is_empty() {
            item.spells.push(item.lifetime.clone());
        }
        item.spells.sort();
        if name == "node" { self.end_node(item, out) } else { self.end_edge(item, out) }
    }

    fn end_node(&mut self, node: Item, out: &mut Output) -> Result<(), Fault> {
        let [id, _] = node.ids;
        if id.is_empty() {
            return Err(Cause::Missing("id of a node").into());
        }
        out.vertex(id.as_bytes())?;
        if node.spells.iter().any(Spell::is_bounded) {
            self.node_spells.insert(id, node.spells);
        }
        Ok(())
    }

    /// Sends a row for each spell of the edge.
    fn end_edge(&self, mut edge: Item, out: &mut Output) -> Result<(), Fault> {
        for node_spells in edge.ids.iter().filter_map(|id| self.node_spells.get(id)) {
            edge.spells = Spell::intersect(&edge.spells, node_spells);
        }
        let weight = self.weight(&edge, out.wanted.weights)?;
        let [source, target] = &edge.ids;
        out.set_undirected(!edge.is_directed)?;
        for (index, spell) in edge.spells.iter().enumerate() {
            out.endpoints(source.as_bytes(), target.as_bytes())?;
            out.attribute("time", spell.start.text.as_bytes())?;
            out.attribute("end", spell.end.text.as_bytes())?;
            out.attribute("weight", weight.as_bytes())?;
            // The values go only with the first spell, or the rows could be quadratic in the file.
            if index == 0 {
                for (id, text) in &edge.values {
                    out.attribute(self.title(id), text.as_bytes())?;
                }
            }
            out.end_row(edge.line)?;
        }
        out.flush_if_live()
    }

    /// The weight of an edge: that of an attribute with this title, or else that of its tag.
    fn weight<'a>(&self, edge: &'a Item, is_wanted: bool) -> Result<&'a str, Cause> {
        let mut weights = edge
            .values
            .iter()
            .filter(|(id, _)| self.title(id).eq_ignore_ascii_case("weight"))
            .map(|(_, weight)| weight);
        let weight = weights.next().unwrap_or(&edge.weight);
        if is_wanted && weights.any(|other| other != weight) {
            return Err(Cause::Foreign(
                "GEXF in which an edge's weight changes; save a row for each weight, with its start and end",
            ));
        }
        Ok(weight)
    }

    /// The title of an attribute, or its id if it was never declared.
    fn title<'a>(&'a self, id: &'a str) -> &'a str {
        self.titles.get(id).map_or(id, String::as_str)
    }
}
