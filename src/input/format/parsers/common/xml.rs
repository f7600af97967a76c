//! XML as a series of tags, for GraphML and GEXF.
//!
//! Only XML's own five entities and numbered characters are written out. An entity that a document
//! declares is never expanded or fetched.

use std::io::Read;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Error, XmlVersion, escape};

use crate::input::error::{Cause, Fault, library_message, limit};
use crate::input::format::Head;
use crate::input::text::Text;
use crate::input::value::UNDECODABLE;

pub enum Tag<'a> {
    Start(Element<'a>),
    /// An element ends: its name, and the text since the tag before.
    End(&'a str, &'a str),
}

pub struct Element<'a>(BytesStart<'a>);

impl Element<'_> {
    /// The name of the element, without the prefix of its namespace.
    pub fn name(&self) -> &str {
        self.0.local_name().into_inner()
    }

    /// The value of an attribute, if the element has it.
    pub fn get(&self, name: &str) -> Result<Option<String>, Cause> {
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(syntax)?;
            if attribute.key.0 == name {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(syntax)?;
                return Ok(Some(value.into()));
            }
        }
        Ok(None)
    }

    /// An attribute, which is empty if the element lacks it.
    pub fn text(&self, name: &str) -> Result<String, Cause> {
        self.get(name).map(Option::unwrap_or_default)
    }
}

/// Whether the first element of the head is called `root`.
pub fn has_root(head: &Head, root: &str) -> bool {
    let Some(first) = head.rows().next() else { return false };
    if !head.first().starts_with(b"<") {
        return false;
    }
    let mut reader = quick_xml::Reader::from_reader(head.starting_at(first));
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) => {
                return tag.local_name().into_inner() == root;
            }
            Ok(Event::Eof) | Err(_) => return false,
            Ok(_) => buffer.clear(),
        }
    }
}

/// Calls `visit` with each tag and its line. An empty element has both a start and an end.
pub fn read(
    text: &mut Text,
    mut visit: impl FnMut(Tag, u64) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut reader = quick_xml::Reader::from_reader(text.take(0));
    reader.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    // The text since the last tag, which comes in several events if it has entities.
    let mut content = String::new();
    let mut depth = 0;
    let mut has_root = false;
    loop {
        // The crate would buffer a tag or a text of any length, so each event gets an allowance.
        let allowance = limit::LINE.saturating_sub(content.len());
        reader.get_mut().set_limit(allowance as u64);
        let line = reader.get_ref().get_ref().line();
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 {
            return Err(Cause::Limit(limit::LINE as u64 >> 20, "MiB in one tag or text").at(line));
        }
        let located = |fault: Fault| Fault { line: fault.line.or(Some(line)), ..fault };
        match event.map_err(|error| located(explain(error)))? {
            Event::Start(_) if depth == limit::DEPTH => {
                return Err(Cause::Limit(limit::DEPTH as u64, "levels of nesting").at(line));
            }
            Event::Start(tag) => {
                depth += 1;
                has_root = true;
                visit(Tag::Start(Element(tag)), line).map_err(located)?;
                content.clear();
            }
            Event::End(tag) => {
                depth -= 1;
                visit(Tag::End(tag.local_name().into_inner(), content.trim()), line)
                    .map_err(located)?;
                content.clear();
            }
            Event::Text(text) => content += &text.xml10_content(),
            Event::CData(text) => content += &text.xml10_content(),
            Event::GeneralRef(entity) => {
                match escape::unescape(&format!("&{};", entity.xml10_content())) {
                    Ok(text) => content += &text,
                    Err(_) => content.push(UNDECODABLE.into()),
                }
            }
            Event::Eof if depth > 0 || !has_root => return Err(Cause::CutShort.into()),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// Converts an error of the XML parser, which may wrap a fault of an earlier stage.
fn explain(error: Error) -> Fault {
    match error {
        Error::Io(error) => match error.get_ref().and_then(|inner| inner.downcast_ref::<Fault>()) {
            Some(fault) => fault.clone(),
            None => Cause::Io(library_message(error)).into(),
        },
        Error::Encoding(_) => Cause::Undecodable.into(),
        error => syntax(error).into(),
    }
}

fn syntax(error: impl std::fmt::Display) -> Cause {
    Cause::Syntax("XML", library_message(error))
}
