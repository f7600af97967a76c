//! What `--vertex` and `--k` let through.

use std::collections::BTreeSet;

use differential_kcore::input::Names;

use crate::args::Args;
use crate::dataflow::{Change, Edge};

pub struct Selection<'a> {
    vertices: Option<BTreeSet<u32>>,
    pub unknown: Vec<&'a str>,
    /// In the units of the numbers.
    pub k: Option<u64>,
}

impl<'a> Selection<'a> {
    pub fn new(args: &'a Args, names: &Names, decimals: u32) -> Self {
        let wanted = &args.output.vertex;
        // A comma makes a list, unless it is part of a name.
        let list = |text: &'a String| match names.find(text) {
            Some(_) => vec![text.as_str()],
            None => text.split(',').map(str::trim).collect(),
        };
        let listed = || wanted.iter().flat_map(list);
        Self {
            vertices: (!wanted.is_empty())
                .then(|| listed().filter_map(|name| names.find(name)).collect()),
            unknown: listed().filter(|name| names.find(name).is_none()).collect(),
            k: args.k.map(|k| k.to_units(decimals)),
        }
    }

    pub fn has(&self, vertex: u32) -> bool {
        self.vertices.as_ref().is_none_or(|vertices| vertices.contains(&vertex))
    }

    pub fn has_edge(&self, (u, v): Edge) -> bool {
        self.has(u) || self.has(v)
    }

    pub fn has_change(&self, change: &Change) -> bool {
        self.has_edge(change.vertex.ends().map(|end| *end).into())
            && change.crosses(self.k.unwrap_or(0))
    }
}
