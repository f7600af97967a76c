//! Edge lists, CSV and TSV.

use super::common::Parser;
use crate::input::error::Fault;
use crate::input::format::split::detect_separator;
use crate::input::format::{Head, Heading, Input, Layout, Output};

pub struct Table;

impl Parser for Table {
    fn recognizes(&self, _: &Head) -> bool {
        true
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        let separator = detect_separator(input.head, input.find_header);
        out.layout(Layout { separator, ..Layout::new(separator.table_name(), Heading::InRows) })?;
        // A line such as `sep=;` would split like a row.
        let declaration = input.head.preamble().filter(|line| line.separator().is_some()).last();
        if let Some(declaration) = declaration {
            input.skip_through(declaration.number, out)?;
        }
        let found = input.split(separator, out, |_| {})?;
        out.compare_counts(declared_edges(input.head), found)
    }
}

/// The number in a comment such as SNAP's `# Nodes: 7115 Edges: 103689`.
fn declared_edges(head: &Head) -> Option<u64> {
    head.preamble().find_map(|line| {
        let words = line.words();
        let label = words.iter().position(|word| word.trim_matches(['#', ':']) == "edges")?;
        words.get(label + 1)?.parse().ok()
    })
}
