//! JSON Lines: an object on each line, whose keys are named like the columns of a table.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::columns::{Positions, Role};
use super::error::{Cause, printable};
use super::feed::Parser;
use super::head::Line;
use super::header::Header;
use super::history::Recorder;
use super::sniff::Layout;
use super::table::Diffs;
use super::{Reader, limit, text};

pub(super) struct Json {
    options: Reader,
    /// The keys of the last object, and their roles. The next is likely to have the same.
    header: Header,
    positions: Positions,
}

impl Json {
    pub fn layout(first: Line, options: &Reader) -> Result<Layout, Cause> {
        let header = Object::parse(&text::decode(text::trim(first.text)))?.header();
        let positions = header.positions(options)?;
        let description = format!("JSON Lines, {}", positions.describe(Some(&header)));
        Ok(Layout::new(Self { options: options.clone(), header, positions }, description, 0))
    }
}

impl Parser for Json {
    fn line(&mut self, line: &[u8], out: &mut Recorder) -> Result<(), Cause> {
        if text::is_blank(line) || text::is_comment(line) {
            return Ok(());
        }
        let line = text::decode(text::trim(line));
        out.history.report.windows_1252 |= matches!(line, Cow::Owned(_));
        let object = Object::parse(&line)?;
        let keys = object.0.iter().map(|(key, _)| &*key.0);
        if !keys.eq((0..self.header.len()).map(|column| self.header.name(column))) {
            self.header = object.header();
            self.positions = self.header.positions(&self.options)?;
        }
        if out.history.report.rows == 0 {
            out.clock.expects_dates = self.header.expects_dates(self.positions);
        }

        let value =
            |role| self.positions.get(role).map(|column| object.value(column, role)).transpose();
        let mut vertex = |role| out.vertex("", value(role)?.unwrap_or_default().as_bytes());
        let edge = (vertex(Role::Source)?, vertex(Role::Target)?);
        let stamp = out.optional_stamp(value(Role::Time)?.as_deref().map(str::as_bytes))?;
        let diff = value(Role::Diff)?.map_or(Ok(1), |diff| Diffs::Any.read(diff.as_bytes()))?;
        out.push(edge, stamp, diff)
    }
}

/// The entries of an object, in order. The values stay as written, so no number loses a digit.
struct Object<'a>(Vec<(Text<'a>, &'a RawValue)>);

/// A JSON string, which is borrowed unless it has escapes.
#[derive(serde::Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'a> Object<'a> {
    fn parse(line: &'a str) -> Result<Self, Cause> {
        serde_json::from_str(line.strip_suffix(',').unwrap_or(line)).map_err(syntax)
    }

    fn header(&self) -> Header {
        Header::new(self.0.iter().map(|(key, _)| key.0.as_bytes()))
    }

    /// The text of a string or a number.
    fn value(&self, column: usize, role: Role) -> Result<Cow<'a, str>, Cause> {
        let json = self.0.get(column).map_or("null", |(_, value)| value.get());
        match json.as_bytes() {
            b"null" | b"\"\"" => Err(Cause::missing(role)),
            [b'"', ..] => Ok(serde_json::from_str::<Text>(json).map_err(syntax)?.0),
            [b'-' | b'0'..=b'9', ..] => Ok(json.into()),
            _ => Err(Cause::JsonValue(role.name())),
        }
    }
}

/// The parser saw one line, so the line that it names is always the first.
fn syntax(error: serde_json::Error) -> Cause {
    let message: String = error.to_string().replace(" line 1 ", " ").chars().take(200).collect();
    Cause::Json(printable(&message))
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
            if self.0.len() > limit::COLUMNS {
                return Err(serde::de::Error::custom(Cause::ManyColumns));
            }
        }
        Ok(self)
    }
}
