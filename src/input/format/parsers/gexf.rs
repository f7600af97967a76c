//! GEXF. In a dynamic graph, an edge is there during those of its spells in which both ends are.

use foldhash::HashMap;

use crate::input::error::{Cause, Excerpt, Fault, limit};
use crate::input::format::xml::{self, Element, Tag};
use crate::input::format::{Head, Heading, Input, Layout, Output, Parser};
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
        if document.has_graph {
            Ok(())
        } else {
            Err(Cause::Syntax("GEXF", "it has no graph".into()).into())
        }
    }
}

#[derive(Default)]
struct Document {
    has_graph: bool,
    /// Edges are directed unless they say otherwise.
    is_directed: bool,
    /// The titles of the attributes of edges, and whether such are being declared.
    titles: HashMap<String, String>,
    of_edges: bool,
    /// The spells of the nodes that have any.
    spells: HashMap<String, Vec<Spell>>,
    open: Vec<Item>,
}

struct Item {
    /// The id of a node, or the source and the target of an edge.
    ids: [String; 2],
    /// What its own tag says, which holds if it has no spells.
    life: Spell,
    spells: Vec<Spell>,
    values: Vec<(String, String)>,
    weight: String,
    is_directed: bool,
    line: u64,
}

/// A start and an end, each with its spelling. One that is absent is the least or greatest time.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Spell([(Time, String); 2]);

impl Spell {
    fn of(element: &Element) -> Result<Self, Cause> {
        let bound = |names: &[&str], unbounded: i64| {
            let texts = names.iter().map(|name| element.text(name));
            let text = texts.collect::<Result<String, _>>()?;
            match value::instant(text.as_bytes()) {
                _ if value::is_unbounded(text.as_bytes()) => Ok((unbounded.into(), String::new())),
                Some(time) => Ok((time, text)),
                None => Err(Cause::Syntax("GEXF", format!("{} is not a time", Excerpt::of(text)))),
            }
        };
        Ok(Self([
            bound(&["start", "startopen", "timestamp"], i64::MIN)?,
            bound(&["end", "endopen"], i64::MAX)?,
        ]))
    }

    /// The spells that lie in both of two sorted lists.
    fn common(mut ones: &[Self], mut others: &[Self]) -> Vec<Self> {
        let mut common = Vec::new();
        while let ([Self(one), ..], [Self(other), ..]) = (ones, others) {
            let (start, end) = ((&one[0]).max(&other[0]), (&one[1]).min(&other[1]));
            common.extend((start.0 <= end.0).then(|| Self([start.clone(), end.clone()])));
            if one[1] < other[1] { ones = &ones[1..] } else { others = &others[1..] }
        }
        common
    }
}

impl Document {
    fn start(&mut self, element: &Element, line: u64, out: &mut Output) -> Result<(), Fault> {
        let by_default = self.is_directed;
        let item = |one, other| {
            let ids = [element.text(one)?, element.text(other)?];
            Ok::<_, Cause>(Item {
                ids,
                life: Spell::of(element)?,
                spells: vec![],
                values: vec![],
                weight: element.text("weight")?,
                is_directed: element.get("type")?.map_or(by_default, |it| it == "directed"),
                line,
            })
        };
        match (element.name(), self.open.last_mut()) {
            ("graph", _) if !std::mem::replace(&mut self.has_graph, true) => {
                self.is_directed = element.text("defaultedgetype")? == "directed";
                let timed = Layout::new("dynamic GEXF", Heading::Named)
                    .columns(&["source", "target", "time", "end"]);
                let is_dynamic = element.text("mode")? == "dynamic";
                let layout = if is_dynamic { timed } else { Layout::attributed("GEXF") };
                out.layout(Layout { lists_nodes: true, ..layout })?;
            }
            _ if !self.has_graph => {}
            ("attributes", _) => self.of_edges = element.text("class")? == "edge",
            ("attribute", _) if self.of_edges => {
                _ = self.titles.insert(element.text("id")?, element.text("title")?)
            }
            ("node", _) => self.open.push(item("id", "")?),
            ("edge", _) => self.open.push(item("source", "target")?),
            (_, Some(item)) if item.spells.len().max(item.values.len()) == limit::PERIODS => {
                return Err(
                    Cause::Limit(limit::PERIODS as u64, "spells or values of one element").into()
                );
            }
            ("spell" | "slice", Some(item)) => item.spells.push(Spell::of(element)?),
            ("attvalue", Some(item)) => {
                item.values.push((element.text("for")?, element.text("value")?))
            }
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, name: &str, out: &mut Output) -> Result<(), Fault> {
        let Some(item) = self.open.pop_if(|_| name == "node" || name == "edge") else {
            return Ok(());
        };
        let Item { ids, life, mut spells, values, weight, is_directed, line } = item;
        if spells.is_empty() {
            spells.push(life);
        }
        spells.sort();
        if name == "node" {
            let [id, _] = ids;
            if id.is_empty() {
                return Err(Cause::Missing("id of a node").into());
            }
            out.vertex(id.as_bytes())?;
            if spells.iter().flat_map(|spell| &spell.0).any(|(_, text)| !text.is_empty()) {
                self.spells.insert(id, spells);
            }
            return Ok(());
        }
        for of_node in ids.iter().filter_map(|id| self.spells.get(id)) {
            spells = Spell::common(&spells, of_node);
        }
        let title = |id| self.titles.get(id).unwrap_or(id);
        let mut weights = values.iter().filter(|(id, _)| title(id).eq_ignore_ascii_case("weight"));
        let weight = weights.next().map_or(&weight, |(_, weight)| weight);
        if out.weighted && weights.any(|(_, other)| other != weight) {
            return Err(Cause::Foreign("GEXF in which an edge's weight changes; save a row for each weight, with its start and end").into());
        }
        out.undirected(!is_directed)?;
        for (index, Spell([(_, start), (_, end)])) in spells.iter().enumerate() {
            out.endpoints(ids[0].as_bytes(), ids[1].as_bytes())?;
            out.attribute("time", start.as_bytes())?;
            out.attribute("end", end.as_bytes())?;
            out.attribute("weight", weight.as_bytes())?;
            for (id, text) in values.iter().filter(|_| index == 0) {
                out.attribute(title(id), text.as_bytes())?;
            }
            out.end_row(line)?;
        }
        out.pause()
    }
}
