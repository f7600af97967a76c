//! Edge lists, CSV and TSV.

use crate::input::error::Fault;
use crate::input::format::{Head, Heading, Input, Layout, Output, Parser, Separator};

pub struct Table;

impl Parser for Table {
    fn recognizes(&self, _: &Head) -> bool {
        true
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        let separator = Separator::of(input.head, input.heads);
        out.layout(Layout { separator, ..Layout::new(separator.format(), Heading::InRows) })?;
        let declaration = input.head.preamble().filter(|line| line.separator().is_some()).last();
        input.skip_through(declaration.map_or(0, |line| line.number), out)?;
        let rows = input.split(separator, out, |_| {})?;
        out.compare(declared_edges(input.head), rows)
    }
}

/// The number in a comment such as SNAP's `# Nodes: 7115 Edges: 103689`.
fn declared_edges(head: &Head) -> Option<u64> {
    head.preamble().find_map(|line| {
        let words = line.words();
        let names_edges = |word: &str| word.trim_matches(['#', ':']) == "edges";
        words.windows(2).find(|pair| names_edges(&pair[0]))?[1].parse().ok()
    })
}
