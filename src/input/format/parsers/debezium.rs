//! Debezium's change events: the row `before` is removed, and the row `after` is inserted.

use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::format::object::{self, Object};
use crate::input::format::{Head, Heading, Input, Layout, Output, Parser, Positions, Role};
use crate::input::value;

pub struct Debezium;

/// The columns of the envelope, named so that no column of the row can be the same.
const DIFF: &str = "(op)";
const TIME: &str = "(ts_ms)";

impl Parser for Debezium {
    fn recognizes(&self, head: &Head) -> bool {
        let has_row = |event: &Object| {
            ["before", "after"].iter().any(|key| matches!(event.object(key), Ok(Some(_))))
        };
        let first = value::decode(head.first());
        matches!(envelope(&first), Ok(Some(event)) if event.get("op").is_some() && has_row(&event))
    }

    fn read(&self, input: Input, out: &mut Output) -> Result<(), Fault> {
        let declared = Positions::default().with(Role::Diff, 0).with(Role::Time, 1);
        out.layout(Layout {
            declared,
            ..Layout::new("Debezium", Heading::Named).columns(&[DIFF, TIME])
        })?;
        object::each(input, out, |text, line, out| match change(text) {
            Err(cause) => out.broken(cause, line),
            Ok((rows, _)) if rows.is_empty() => out.comment(line),
            Ok((rows, time)) => rows.into_iter().try_for_each(|(diff, row)| {
                out.keyed(DIFF, diff.as_bytes())?;
                out.attribute(TIME, time.as_bytes())?;
                match row.cells(out) {
                    Ok(()) => out.end_row(line),
                    Err(cause) => out.broken(cause, line),
                }
            }),
        })
    }
}

/// The event, from within its `payload` if it comes with a schema. A tombstone has none.
fn envelope(text: &str) -> Result<Option<Object<'_>>, Cause> {
    if text == "null" {
        return Ok(None);
    }
    let outer = Object::parse(text)?;
    if outer.get("payload").is_some() { outer.object("payload") } else { Ok(Some(outer)) }
}

/// A diff and its row.
type Change<'a> = (&'static str, Object<'a>);

/// The changes of an event, and its time.
fn change(text: &str) -> Result<(Vec<Change<'_>>, &str), Cause> {
    let Some(event) = envelope(text)? else { return Ok((Vec::new(), "")) };
    let before = || Ok::<_, Cause>(("-1", event.object("before")?.ok_or(Cause::NoBefore)?));
    let after =
        || Ok::<_, Cause>(("1", event.object("after")?.ok_or(Cause::Missing("row after"))?));
    let rows = match event.get("op").unwrap_or_default().trim_matches('"') {
        "c" | "r" => vec![after()?],
        "u" => vec![before()?, after()?],
        "d" => vec![before()?],
        other => return Err(Cause::Diff(Excerpt::of(other), "c, r, u or d")),
    };
    Ok((rows, event.get("ts_ms").filter(|&time| time != "null").unwrap_or_default()))
}
