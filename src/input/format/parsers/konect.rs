//! KONECT: a banner such as `% sym dynamic`, perhaps a line of counts, and `u v [weight [time]]`.

use crate::input::error::{Excerpt, Fault};
use crate::input::format::{Head, Heading, Input, Layout, Output, Parser, Separator, Splitter};

pub struct Konect;

impl Parser for Konect {
    fn recognizes(&self, head: &Head) -> bool {
        matches!(&head.banner()[..], [mark, sides, _, ..] if mark == "%" && ["sym", "asym", "bip"].contains(&&**sides))
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        let (banner, separator) = (input.head.banner(), Separator::of(input.head, &|_, _| None));
        let first = Splitter::whole(separator, input.head.first());
        let width = first.iter().next().map_or(0, |row| row.len());
        let is_dynamic = banner[2] == "dynamic";
        let mut names =
            vec!["source", "target", if is_dynamic { "diff" } else { "weight" }, "time"];
        names.resize(width.max(3), "");
        let title = format!("KONECT {}", Excerpt::of(banner[1..3].join(" ")));
        out.layout(Layout {
            separator,
            removal: Some(-1),
            is_bipartite: banner[1] == "bip",
            ..Layout::new(title, Heading::Fixed).columns(&names)
        })?;
        out.undirected(banner[1] != "asym")?;
        let declared = input.head.preamble().find_map(|line| line.words().get(1)?.parse().ok());
        let rows = input.split(separator, out, |_| {})?;
        out.compare(declared, rows)
    }
}
