//! The edges that touch one worker's vertices.
//!
//! An edge between two workers is held by both. Each sees all of its updates, though perhaps in
//! another order, so they agree on it at the end of an epoch and need not before. For that reason
//! a vertex keeps its id until the epoch ends, even if it has no edge left.

use std::hint::black_box;

use hashbrown::HashMap;

use crate::Vertex;
use crate::engine::memory::prefetch_at;
use crate::kinds::neighbors::{self, Entry};
use crate::named::VertexIds;

/// A worker's own dense name for a vertex.
pub type Id = u32;

/// Most ghosts have a neighbor or two. Seven fit in the space that a longer list needs anyway.
type Neighbors = neighbors::Neighbors<Id, 7>;

impl Entry for Id {
    const LONGEST_SCAN: usize = 256;

    #[inline(always)]
    fn key(self) -> u32 {
        self
    }
}

/// A change to the multiplicity of an edge, which has its smaller vertex first.
pub type Update<V> = ((V, V), i64);

/// What an update did to the simple graph.
pub enum Effect {
    Linked(Id, Id),
    Unlinked(Id, Id),
}

pub struct Graph<V> {
    ids: VertexIds<V>,
    neighbors: Vec<Neighbors>,
    edges: usize,
    /// The multiplicities other than 0 and 1, which `neighbors` cannot tell. They are wide enough
    /// that no sum of updates overflows, in whatever order those arrive.
    unusual: HashMap<(V, V), i128>,
    /// The vertices that have lost their last edge in this epoch.
    stranded: Vec<Id>,
}

impl<V: Vertex> Graph<V> {
    pub fn new() -> Self {
        Self {
            ids: VertexIds::new(),
            neighbors: Vec::new(),
            edges: 0,
            unusual: HashMap::new(),
            stranded: Vec::new(),
        }
    }

    pub fn id(&self, name: &V) -> Option<Id> {
        self.ids.find(name)
    }

    pub fn name(&self, id: Id) -> &V {
        self.ids.vertex(id)
    }

    pub fn neighbors(&self, id: Id) -> &[Id] {
        &self.neighbors[id as usize]
    }

    /// A bound above every id.
    pub fn id_bound(&self) -> Id {
        self.ids.id_bound() as Id
    }

    /// The steps that it takes to visit every id and its neighbors.
    pub fn size(&self) -> usize {
        self.ids.id_bound() + 2 * self.edges
    }

    /// Reads what updates of the vertices `names` will need, and passes their ids to `also`.
    ///
    /// An update is a chain of cache misses. Here each link of many chains is taken together, so
    /// that the misses overlap.
    pub fn warm<'a>(&self, names: impl Iterator<Item = &'a V>, also: impl Fn(Id)) {
        let ids: Vec<_> = names.filter_map(|name| self.id(name)).collect();
        for &id in &ids {
            prefetch_at(&self.neighbors, id as usize);
            also(id);
        }
        for &id in &ids {
            black_box(self.neighbors(id).last().copied());
        }
    }

    /// Applies an update, and tells `admit` of each vertex that gets an id for it.
    pub fn update(
        &mut self,
        (edge, diff): Update<V>,
        mut admit: impl FnMut(Id, &V),
    ) -> Option<Effect> {
        let ids = (self.id(&edge.0), self.id(&edge.1));
        let linked = ids.0.zip(ids.1).filter(|&(u, v)| self.neighbors[u as usize].contains(v));
        let unusual = if self.unusual.is_empty() { None } else { self.unusual.remove(&edge) };
        let sum = unusual.unwrap_or(linked.is_some().into()) + i128::from(diff);

        let effect = match linked {
            None if sum > 0 => {
                let u = ids.0.unwrap_or_else(|| self.add_vertex(&edge.0, &mut admit));
                let v = ids.1.unwrap_or_else(|| self.add_vertex(&edge.1, &mut admit));
                self.link(u, v);
                Some(Effect::Linked(u, v))
            }
            Some((u, v)) if sum <= 0 => {
                self.unlink(u, v);
                Some(Effect::Unlinked(u, v))
            }
            _ => None,
        };
        if !matches!(sum, 0 | 1) {
            self.unusual.insert(edge, sum);
        }
        effect
    }

    /// Forgets the vertices that have no edge left. Their ids will be used again.
    pub fn end_epoch(&mut self) {
        for id in self.stranded.drain(..) {
            if self.neighbors[id as usize].is_empty() {
                self.ids.remove(id);
                self.neighbors[id as usize] = Neighbors::default();
            }
        }
    }

    fn add_vertex(&mut self, name: &V, admit: &mut impl FnMut(Id, &V)) -> Id {
        let id = match self.ids.insert(name.clone()) {
            Ok(id) => id,
            Err(error) => panic!("one worker can hold no more vertices, so add workers: {error}"),
        };
        self.neighbors.resize_with(self.ids.id_bound(), Neighbors::default);
        admit(id, name);
        id
    }

    fn link(&mut self, u: Id, v: Id) {
        self.edges += 1;
        for (from, to) in [(u, v), (v, u)] {
            let neighbors = &mut self.neighbors[from as usize];
            // Even a whole graph is loaded edge by edge, so a full list doubles.
            neighbors.push(to, neighbors.len());
        }
    }

    fn unlink(&mut self, u: Id, v: Id) {
        self.edges -= 1;
        for (from, to) in [(u, v), (v, u)] {
            let neighbors = &mut self.neighbors[from as usize];
            let position = neighbors.find(to).expect("both ends list an edge");
            neighbors.swap_remove(position);
            if neighbors.is_empty() {
                self.stranded.push(from);
            }
        }
    }
}
