//! JSON Lines: an object on each line, whose keys are named like the columns of a table.

use super::common::Parser;
use super::common::object::{self, Object};
use crate::input::error::Fault;
use crate::input::format::{Head, Heading, Input, Layout, Output};
use crate::input::value;

pub struct Json;

impl Parser for Json {
    fn recognizes(&self, head: &Head) -> bool {
        let [b'{', rest @ ..] = head.first() else { return false };
        matches!(value::trim(rest), [] | [b'"' | b'}', ..])
    }

    fn read(&self, input: Input, out: &mut Output) -> Result<(), Fault> {
        out.layout(Layout::new("JSON Lines", Heading::Named))?;
        object::each(input, out, |text, line, out| {
            match Object::parse(text).and_then(|object| object.cells(out)) {
                Ok(()) => out.end_row(line),
                Err(cause) => out.broken(cause, line),
            }
        })
    }
}
