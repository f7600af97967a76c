//! Debezium's change events: the row `before` is removed, and the row `after` is inserted.

use super::common::Parser;
use super::common::object::{self, Object};
use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::format::{Head, Heading, Input, Layout, Output, Positions, Role};
use crate::input::value;

pub struct Debezium;

/// The columns of the envelope, named so that no column of the row can be the same.
const DIFF: &str = "(op)";
const TIME: &str = "(ts_ms)";

impl Parser for Debezium {
    fn recognizes(&self, head: &Head) -> bool {
        let first = value::decode(head.first());
        let Ok(Some(event)) = envelope(&first) else { return false };
        let has_row = |key| matches!(event.object(key), Ok(Some(_)));
        event.get("op").is_some() && (has_row("before") || has_row("after"))
    }

    fn read(&self, input: Input, out: &mut Output) -> Result<(), Fault> {
        let layout = Layout::new("Debezium", Heading::Named).columns(&[DIFF, TIME]);
        let declared = Positions::default().with(Role::Diff, 0).with(Role::Time, 1);
        out.layout(Layout { declared, ..layout })?;
        object::each(input, out, |text, line, out| match Event::parse(text) {
            Ok(Some(event)) => event.send(line, out),
            Ok(None) => out.comment(line),
            Err(cause) => out.broken(cause, line),
        })
    }
}

/// The object of an event, from within its `payload` if it comes with a schema.
///
/// It is `None` for a tombstone, which is the `null` that Kafka needs after a deletion.
fn envelope(text: &str) -> Result<Option<Object<'_>>, Cause> {
    if text == "null" {
        return Ok(None);
    }
    let outer = Object::parse(text)?;
    if outer.get("payload").is_some() { outer.object("payload") } else { Ok(Some(outer)) }
}

struct Event<'a> {
    removed: Option<Object<'a>>,
    inserted: Option<Object<'a>>,
    /// The time as it is written, which is empty if there is none.
    time: &'a str,
}

impl<'a> Event<'a> {
    fn parse(text: &'a str) -> Result<Option<Self>, Cause> {
        let Some(envelope) = envelope(text)? else { return Ok(None) };
        let time = envelope.get("ts_ms").filter(|&time| time != "null").unwrap_or_default();
        let mut event = Self { removed: None, inserted: None, time };

        // The letters stand for create, read (in a snapshot), update and delete.
        let operation = envelope.get("op").unwrap_or_default().trim_matches('"');
        if !matches!(operation, "c" | "r" | "u" | "d") {
            return Err(Cause::Diff(Excerpt::of(operation), "c, r, u or d"));
        }
        if matches!(operation, "u" | "d") {
            event.removed = Some(envelope.object("before")?.ok_or(Cause::NoBefore)?);
        }
        if operation != "d" {
            event.inserted = Some(envelope.object("after")?.ok_or(Cause::Missing("row after"))?);
        }
        Ok(Some(event))
    }

    fn send(&self, line: u64, out: &mut Output) -> Result<(), Fault> {
        for (diff, row) in [("-1", &self.removed), ("1", &self.inserted)] {
            let Some(row) = row else { continue };
            out.keyed(DIFF, diff.as_bytes())?;
            out.attribute(TIME, self.time.as_bytes())?;
            match row.cells(out) {
                Ok(()) => out.end_row(line)?,
                Err(cause) => out.broken(cause, line)?,
            }
        }
        Ok(())
    }
}
