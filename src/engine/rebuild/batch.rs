//! Some consecutive vertices of the k-order, on their way through the [pipeline](super::pipeline).

use super::degrees::{Degree, Degrees};
use super::place;
use crate::engine::findings::Findings;
use crate::engine::memory::{Grow, Sieve, ahead, note_handover, prefetch_at, prefetch_to_write};
use crate::engine::state::{Counts, Labels, State, Status};
use crate::engine::{Core, Id};

#[derive(Default)]
#[repr(align(128))]
pub struct Batch<D> {
    /// The vertices that have been read, and the labels that they will take.
    vertices: Vec<Id>,
    labels: Labels,
    /// Their lists end to end, each followed by its own vertex, and where each ends.
    neighbors: Vec<Id>,
    ends: Vec<usize>,
    /// The degree that each of those was left with.
    left: Vec<D>,
}

impl<D: Degree> Batch<D> {
    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// Copies the lists of `vertices` into this empty batch.
    pub fn read(&mut self, state: &State, vertices: &[Id], labels: Labels, hub: &mut Sieve<Id>) {
        self.vertices.put_all(vertices.iter().copied());
        self.labels = labels;
        for (index, &v) in vertices.iter().enumerate() {
            ahead(vertices, index, 20).iter().for_each(|&v| state.graph.prefetch_record(v));
            ahead(vertices, index, 8).iter().for_each(|&v| state.graph.prefetch_list(v));
            let neighbors = state.graph.neighbors(v, hub);
            self.neighbors.make_room(neighbors.len());
            self.neighbors.extend_from_slice(neighbors);
            self.ends.put(self.neighbors.len());
            self.neighbors.put(v);
        }
        self.left.lengthen(self.neighbors.len(), D::default);
    }

    /// Takes the vertices out of the graph that is left.
    pub fn remove(&mut self, degrees: &mut Degrees<D>) {
        const CHUNK: usize = 256;
        note_handover(&self.neighbors);
        for (first, vertices) in (0..).step_by(CHUNK).zip(self.neighbors.chunks(CHUNK)) {
            // The next chunk is in the cache of the core that read it.
            for at in (first + CHUNK..first + 2 * CHUNK).step_by(16) {
                prefetch_at(&self.neighbors, at);
                prefetch_to_write(&self.left, at);
            }
            degrees.lower_and_list(vertices, &mut self.left[first..]);
        }
    }

    /// Gives the vertices their places and counters, and empties the batch.
    pub fn place(&mut self, state: &State, core: Core, findings: &mut Findings) {
        let mut start = 0;
        for (index, (&v, &end)) in self.vertices.iter().zip(&self.ends).enumerate() {
            let neighbors = &self.left[start..end];
            start = end + 1;
            let support = neighbors.iter().map(|degree| u32::from(!degree.is_finished())).sum();
            let counts = Counts { support, later_neighbors: self.left[end].into() };
            ahead(&self.vertices, index, 16).iter().for_each(|&v| state.prefetch(v));
            place(state, v, Status::new(core, self.labels.nth(index)), counts, findings);
        }
        self.vertices.clear();
        self.neighbors.clear();
        self.ends.clear();
    }
}
