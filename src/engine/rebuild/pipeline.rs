//! The peel on one thread, or on a few.
//!
//! Most of its time goes into cache misses on lists and statuses, and little into the degrees. So one
//! thread lowers all degrees, with no atomics. In each step it removes some [`Batch`]es, while the
//! others place the batches before and read the lists of those after. The result is the same as that
//! of one thread's queue.

use super::batch::Batch;
use super::degrees::{Degree, Degrees};
use super::{Peel, load, place};
use crate::engine::memory::{BURST, Grow, IdSet, Sieve};
use crate::engine::state::{Labels, Status};
use crate::engine::threads::PerThread;
use crate::engine::{Id, cost};

/// So many degrees are loaded in one item of a step.
const LOADED_PIECE: usize = 1 << 13;

#[derive(Default)]
pub struct Pipeline<D> {
    degrees: Degrees<D>,
    /// The vertices of the cores that are finished, if the graph is large.
    finished: IdSet,
    /// Whether those are left out as lists are read. In a dense core of a large graph, most misses
    /// would be on their degrees, which no longer matter.
    skips_finished: bool,
    /// How many vertices have been taken from the queue of this core.
    taken: usize,
    /// The batches that are to be removed next.
    read: Vec<Batch<D>>,
    /// The batches that are to be placed, and filled anew.
    removed: Vec<Batch<D>>,
    /// A copy of the vertices that are being read, since the queue grows meanwhile.
    reading: Vec<Id>,
    hubs: PerThread<Sieve<Id>>,
}

/// An item of a shared step.
enum Job<'a, D> {
    Remove(&'a mut Degrees<D>, &'a mut [Batch<D>]),
    PlaceAndRead(&'a mut Batch<D>, &'a [Id], Labels),
}

impl<D: Degree> Pipeline<D> {
    pub fn run(&mut self, mut peel: Peel) {
        self.load(&mut peel);
        self.finished.clear();
        self.finished.cover(peel.state.ids());
        let is_large = peel.state.ids() * size_of::<D>() > peel.tuning.cached_degree_bytes;
        while self.degrees.next_core() {
            // A step is worth its barrier only while the queue is long.
            let least_batch = (peel.tuning.least_batch / self.usual_visit()) as usize + 1;
            let is_dense = self.degrees.core >= peel.tuning.first_dense_core;
            self.skips_finished = is_dense && is_large;
            // Handing a long list to another CPU takes longer than the miss that this would save.
            let is_shared = peel.threads > 1 && !is_dense;
            let long_queue = if is_shared { least_batch } else { usize::MAX };
            self.taken = 0;
            while self.taken < self.degrees.queue.len() {
                self.remove_alone(&mut peel, long_queue);
                while self.step(&mut peel, long_queue) {}
            }
            peel.labels = peel.labels.skip(self.taken);
            if is_large {
                for &v in self.degrees.queue.iter() {
                    self.finished.insert(v);
                }
            }
        }
    }

    fn usual_visit(&self) -> cost::Work {
        cost::visit(2 * self.degrees.core as usize)
    }

    fn load(&mut self, peel: &mut Peel) {
        let state = peel.state;
        let pieces = self.degrees.reset(state.ids()).chunks_mut(LOADED_PIECE);
        let pieces = pieces.zip((0..).step_by(LOADED_PIECE));
        let locals = peel.findings.lend(peel.threads);
        peel.crew.share(peel.threads, locals, pieces, |findings, (degrees, first)| {
            load(state, first, degrees, findings);
        });
    }

    /// Removes vertices on this thread, until the queue is empty or long.
    fn remove_alone(&mut self, peel: &mut Peel, long_queue: usize) {
        let state = peel.state;
        let findings = peel.findings.lead();
        let degrees = &mut self.degrees;
        let hub = self.hubs.lead();
        let mut next = self.taken;
        // The places in the queue up to which lists, and records, have been prefetched.
        let mut lists_to = next;
        let mut records_to = next;
        while (1..long_queue).contains(&(degrees.queue.len() - next)) {
            let queue = &degrees.queue;
            if lists_to < next + 2 * BURST {
                let far = queue.len().min(next + 6 * BURST);
                queue[records_to..far].iter().for_each(|&v| state.prefetch(v));
                records_to = far;
                let near = queue.len().min(next + 3 * BURST);
                queue[lists_to..near].iter().for_each(|&v| state.graph.prefetch_list(v));
                lists_to = near;
            }
            let v = queue[next];
            let neighbors = if self.skips_finished {
                state.graph.neighbors_outside(v, &self.finished, hub)
            } else {
                state.graph.neighbors(v, hub)
            };
            let counts = degrees.remove(v, neighbors);
            place(state, v, Status::new(degrees.core, peel.labels.nth(next)), counts, findings);
            next += 1;
        }
        self.taken = next;
    }

    /// Moves the pipeline on by a step, and tells whether it held or took any vertices.
    fn step(&mut self, peel: &mut Peel, long_queue: usize) -> bool {
        let most_to_read = (cost::LONGEST_PIPELINE_STEP / self.usual_visit()) as usize + 1;
        let Self { degrees, taken, read, removed, reading, hubs, .. } = self;
        let waiting = &degrees.queue[*taken..];
        let to_remove: usize = read.iter().map(Batch::len).sum();
        let to_place: usize = removed.iter().map(Batch::len).sum();
        let unremoved = waiting.len() + to_remove;
        let to_read = if unremoved < long_queue.div_ceil(2) {
            0
        } else {
            // Reading no more than half of all that waits keeps both stages busy.
            unremoved.div_ceil(2).max(to_remove).min(waiting.len()).min(most_to_read)
        };
        if to_read + to_remove + to_place == 0 {
            return false;
        }
        reading.clear();
        reading.put_all(waiting[..to_read].iter().copied());
        let batches = (2 * to_read / long_queue).clamp(1, 4 * peel.threads);
        removed.lengthen(batches, Batch::default);

        let labels = peel.labels.skip(*taken);
        let batch_len = to_read.div_ceil(batches);
        let refills = removed.iter_mut().enumerate().filter_map(|(index, batch)| {
            let start = to_read.min(index * batch_len);
            let end = to_read.min(start + batch_len);
            let has_work = start < end || batch.len() > 0;
            has_work.then(|| Job::PlaceAndRead(batch, &reading[start..end], labels.skip(start)))
        });
        let state = peel.state;
        let core = degrees.core;
        // The first item goes to the lead, so the degrees stay in one core's cache.
        let jobs = std::iter::once(Job::Remove(degrees, read)).chain(refills);
        let locals = peel.findings.lend(peel.threads).zip(hubs.lend(peel.threads));
        peel.crew.share(peel.threads, locals, jobs, |(findings, hub), job| match job {
            Job::Remove(degrees, batches) => {
                batches.iter_mut().for_each(|batch| batch.remove(degrees));
            }
            Job::PlaceAndRead(batch, vertices, labels) => {
                batch.place(state, core, findings);
                batch.read(state, vertices, labels, hub);
            }
        });
        *taken += to_read;
        std::mem::swap(read, removed);
        true
    }
}
