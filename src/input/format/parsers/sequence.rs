//! Update sequences: `1 u v` inserts and `0 u v` removes.

use super::common::Parser;
use crate::input::error::Fault;
use crate::input::format::{Head, Heading, Input, Layout, Output, Separator};
use crate::input::value;

pub struct Sequence;

impl Parser for Sequence {
    fn recognizes(&self, head: &Head) -> bool {
        head.has_extension(&["seq"])
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        let mut names = vec!["diff", "source", "target"];
        names.resize(value::words(input.head.first()).count().max(3), "");
        let layout = Layout::new("update sequence", Heading::Fixed).columns(&names);
        out.layout(Layout { removal: Some(0), ..layout })?;
        input.split(Separator::Space, out, |_| {})?;
        Ok(())
    }
}
