//! What the options' vertices and k let through.

use foldhash::HashSet;

use crate::input::Names;
use crate::kinds::NumberChange;
use crate::replay::clock::Edge;
use crate::replay::options::Options;

#[derive(Clone, Debug)]
pub struct Selection {
    /// In the units of the numbers.
    pub k: Option<u64>,
    /// Names and lists of names, or `None` for every vertex.
    wanted: Option<Vec<String>>,
    /// The ids of those, as they were looked up when the file had `known_names` names.
    vertices: HashSet<u32>,
    known_names: usize,
}

impl Selection {
    pub fn new(options: &Options, decimals: u32) -> Self {
        Self {
            k: options.k.map(|k| k.to_units(decimals)),
            wanted: options.vertices.clone(),
            vertices: HashSet::default(),
            known_names: 0,
        }
    }

    /// Looks up the wanted vertices, which a followed file may name at any time.
    pub fn look_up(&mut self, names: &Names) {
        if self.known_names != names.len() {
            self.known_names = names.len();
            self.vertices = self.wanted_names(names).filter_map(|name| names.find(name)).collect();
        }
    }

    /// Each name that is wanted. A comma makes a list, unless it is part of one of the `names`.
    pub fn wanted_names(&self, names: &Names) -> impl Iterator<Item = &str> {
        self.wanted.iter().flatten().flat_map(|text| match names.find(text) {
            Some(_) => vec![text.as_str()],
            None => text.split(',').map(str::trim).collect(),
        })
    }

    pub fn has_vertex(&self, vertex: u32) -> bool {
        self.wanted.is_none() || self.vertices.contains(&vertex)
    }

    pub fn has_edge(&self, (u, v): Edge) -> bool {
        self.has_vertex(u) || self.has_vertex(v)
    }

    pub fn has_change(&self, change: &NumberChange) -> bool {
        let [&u, &v] = change.vertex.ends();
        self.has_edge((u, v)) && change.crosses(self.k.unwrap_or(0))
    }
}
