//! A JSON object on one line, as cells by key.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::input::error::{Cause, Fault, library_message, limit};
use crate::input::format::{Input, Output};
use crate::input::value::{self, COMPOUND, UNDECODABLE};

/// Objects inside an object are opened only while the file has fewer keys than this, as their
/// keys may be data.
const FEW_KEYS: usize = 1000;
/// Nor is an object opened under a longer key than this, which each inner key would repeat.
const LONGEST_OUTER_KEY: usize = 100;

/// The entries of an object, in order. The values stay as written, so no number loses a digit.
pub struct Object<'a>(Vec<(Text<'a>, &'a RawValue)>);

/// A JSON string, which is borrowed unless it has escapes.
#[derive(serde::Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// Calls `read` with the text of each row.
pub fn each(
    mut input: Input,
    out: &mut Output,
    mut read: impl FnMut(&str, u64, &mut Output) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut has_windows_1252 = false;
    input.each_row(out, |line, number, out| {
        let text = value::decode(line);
        has_windows_1252 |= matches!(text, Cow::Owned(_));
        if line.contains(&UNDECODABLE) {
            // JSON allows no raw NUL. Escaped, the mark reaches the cell, and matters only in a
            // name.
            read(&text.replace(char::from(UNDECODABLE), "\\u0000"), number, out)
        } else {
            read(&text, number, out)
        }
    })?;
    if has_windows_1252 {
        out.notice("bytes that are not UTF-8 are read as Windows-1252".to_owned())?;
    }
    Ok(())
}

impl<'a> Object<'a> {
    /// Parses one object. A comma may follow it, as in lines that were cut out of an array.
    pub fn parse(text: &'a str) -> Result<Self, Cause> {
        serde_json::from_str(text.strip_suffix(',').unwrap_or(text)).map_err(syntax)
    }

    /// A value as it is written.
    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.0.iter().find(|(other, _)| other.0 == key).map(|(_, value)| value.get())
    }

    /// The value under `key`, if it is an object.
    pub fn object(&self, key: &str) -> Result<Option<Self>, Cause> {
        self.get(key).filter(|json| json.starts_with('{')).map(Self::parse).transpose()
    }

    /// Adds the values to the row that is being made. Those of an object within go by
    /// `outer.inner`.
    pub fn cells(&self, out: &mut Output) -> Result<(), Cause> {
        for (Text(key), json) in &self.0 {
            let is_object = json.get().starts_with('{');
            if is_object && key.len() <= LONGEST_OUTER_KEY && out.keys() < FEW_KEYS {
                let Object(entries) = Self::parse(json.get())?;
                for (Text(inner_key), json) in entries.iter().take(FEW_KEYS) {
                    out.attribute(&format!("{key}.{inner_key}"), &cell(json))?;
                }
            } else {
                out.keyed(key, &cell(json))?;
            }
        }
        Ok(())
    }
}

/// Spells a value as a cell of CSV would have it.
fn cell(json: &RawValue) -> Cow<'_, [u8]> {
    match json.get().as_bytes() {
        b"null" => b"".into(),
        [b'[' | b'{', ..] => COMPOUND.into(),
        [b'"', text @ .., b'"'] if !text.contains(&b'\\') => text.into(),
        // Half of a surrogate pair is no character, but does harm only in a name.
        [b'"', ..] => {
            serde_json::from_str::<String>(json.get()).map_or(vec![UNDECODABLE], Vec::from).into()
        }
        plain => plain.into(),
    }
}

/// Converts an error of the JSON parser. That saw a single line, so its own `line 1` is left out.
fn syntax(error: serde_json::Error) -> Cause {
    Cause::Json(library_message(error).replace(" line 1 ", " "))
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::with_capacity(8)))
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
                return Err(serde::de::Error::custom(Cause::too_many_columns()));
            }
        }
        Ok(self)
    }
}
