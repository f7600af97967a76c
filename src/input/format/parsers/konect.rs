//! KONECT: a banner such as `% sym dynamic`, perhaps a line of counts, and `u v [weight [time]]`.

use super::common::Parser;
use crate::input::error::{Excerpt, Fault};
use crate::input::format::split::detect_separator;
use crate::input::format::{Head, Heading, Input, Layout, Output, Splitter};

pub struct Konect;

impl Parser for Konect {
    fn recognizes(&self, head: &Head) -> bool {
        let [mark, structure, _weights, ..] = &head.banner()[..] else { return false };
        mark == "%" && ["sym", "asym", "bip"].contains(&structure.as_str())
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        let banner = input.head.banner();
        let structure = &banner[1];
        let weights = &banner[2];
        // The format has no header to look for.
        let separator = detect_separator(input.head, &|_, _| None);

        // The first row says how many of the columns the file has.
        let first = Splitter::whole(separator, input.head.first());
        let width = first.iter().next().map_or(0, |row| row.len());
        let third = if weights == "dynamic" { "diff" } else { "weight" };
        let mut names = vec!["source", "target", third, "time"];
        names.resize(width.max(3), "");

        let title = format!("KONECT {}", Excerpt::of(format!("{structure} {weights}")));
        out.layout(Layout {
            separator,
            removal: Some(-1),
            is_bipartite: structure == "bip",
            ..Layout::new(title, Heading::Fixed).columns(&names)
        })?;
        out.set_undirected(structure != "asym")?;
        // A comment such as `% 103689 7115 7115` counts the edges first.
        let declared = input.head.preamble().find_map(|line| line.words().get(1)?.parse().ok());
        let found = input.split(separator, out, |_| {})?;
        out.compare_counts(declared, found)
    }
}
