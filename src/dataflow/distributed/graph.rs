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
    irregular_multiplicities: HashMap<(V, V), i128>,
    /// The vertices that have lost their last edge in this epoch.
    isolated: Vec<Id>,
}

impl<V: Vertex> Graph<V> {
    pub fn new() -> Self {
        Self {
            ids: VertexIds::new(),
            neighbors: Vec::new(),
            edges: 0,
            irregular_multiplicities: HashMap::new(),
            isolated: Vec::new(),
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

    /// Loads what updates of the vertices `names` will need, and passes their ids to `also`.
    ///
    /// An update is a chain of cache misses: the id, the list, and then its entries. Here each of
    /// those is loaded for many vertices together, so that the misses overlap.
    pub fn prefetch<'a>(&self, names: impl Iterator<Item = &'a V>, also: impl Fn(Id)) {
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
        let known_u = self.id(&edge.0);
        let known_v = self.id(&edge.1);
        let present = known_u.zip(known_v).filter(|&(u, v)| self.neighbors[u as usize].contains(v));
        let old = self.take_irregular_multiplicity(&edge).unwrap_or(present.is_some().into());
        let multiplicity = old + i128::from(diff);

        let effect = match present {
            None if multiplicity > 0 => {
                let u = known_u.unwrap_or_else(|| self.add_vertex(&edge.0, &mut admit));
                let v = known_v.unwrap_or_else(|| self.add_vertex(&edge.1, &mut admit));
                self.link(u, v);
                Some(Effect::Linked(u, v))
            }
            Some((u, v)) if multiplicity <= 0 => {
                self.unlink(u, v);
                Some(Effect::Unlinked(u, v))
            }
            _ => None,
        };
        if !matches!(multiplicity, 0 | 1) {
            self.irregular_multiplicities.insert(edge, multiplicity);
        }
        effect
    }

    fn take_irregular_multiplicity(&mut self, edge: &(V, V)) -> Option<i128> {
        // Most graphs have none, and are spared the hashing of two names.
        if self.irregular_multiplicities.is_empty() {
            return None;
        }
        self.irregular_multiplicities.remove(edge)
    }

    /// Forgets the vertices that have no edge left. Their ids will be used again.
    pub fn end_epoch(&mut self) {
        for id in self.isolated.drain(..) {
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
                self.isolated.push(from);
            }
        }
    }
}
