//! The rebuild: a peel that finds the cores, the k-order and both counters from the graph alone.
//!
//! Core by core, it removes the vertices with no more neighbors left than that core. In place of
//! buckets that every decrement must keep sorted, it scans for the first such vertices of each
//! core. A vertex is scanned once for each core up to its own, so the peel stays linear.
//!
//! Most of the time goes into cache misses on lists and statuses, and little into the [`degrees`].
//! So threads share a peel as a pipeline. In each step one of them removes some [`batch`]es, with no
//! atomics, while the others place the batches before and read the lists of those after. The result
//! is that of one thread's queue.

mod batch;
mod degrees;

use batch::Batch;
use degrees::{Degree, Degrees};

use super::Id;
use super::cost::{self, Tuning};
use super::findings::Findings;
use super::memory::{BURST, Grow, Sieve};
use super::state::{Counts, Labels, State, Status};
use super::threads::{Crew, PerThread};

#[derive(Default)]
pub struct Rebuild {
    narrow: Buffers<u8>,
    medium: Buffers<u16>,
    wide: Buffers<u32>,
}

#[derive(Default)]
struct Buffers<D> {
    degrees: Degrees<D>,
    /// The batches that are to be removed next, and those that are to be placed and read anew.
    read: Vec<Batch<D>>,
    removed: Vec<Batch<D>>,
    /// The vertices that are being read, since the queue grows meanwhile.
    reading: Vec<Id>,
    hubs: PerThread<Sieve<Id>>,
}

impl Rebuild {
    pub fn run(
        &mut self,
        state: &mut State,
        tuning: &Tuning,
        crew: &mut Crew,
        findings: &mut PerThread<Findings>,
    ) {
        let threads = crew.threads_for(cost::rebuild(state.ids(), state.edges()) / 8);
        let labels = state.order.restart(state.ids());
        let mut peel = Peel { state, labels, taken: 0, threads, tuning, crew, findings };
        match state.graph.degree_bound() {
            ..0x7F => peel.run(&mut self.narrow),
            0x7F..0x7FFF => peel.run(&mut self.medium),
            _ => peel.run(&mut self.wide),
        }
    }
}

struct Peel<'a> {
    state: &'a State,
    /// The labels of the vertices in the queue.
    labels: Labels,
    /// How many vertices have been taken from the queue.
    taken: usize,
    threads: usize,
    tuning: &'a Tuning,
    crew: &'a mut Crew,
    findings: &'a mut PerThread<Findings>,
}

/// An item of a shared step.
enum Job<'a, D> {
    Remove(&'a mut Degrees<D>, &'a mut [Batch<D>]),
    PlaceAndRead(&'a mut Batch<D>, &'a [Id], Labels),
}

impl Peel<'_> {
    fn run<D: Degree>(&mut self, buffers: &mut Buffers<D>) {
        self.load(buffers.degrees.reset(self.state.ids()));
        while buffers.degrees.next_core() {
            // A step is worth its barrier only while the queue is long.
            let many =
                self.tuning.pipeline_work / cost::visit(2 * buffers.degrees.core as usize) + 1;
            let many = if self.threads == 1 { usize::MAX } else { many as usize };
            while self.taken < buffers.degrees.queue.len() {
                self.one_by_one(buffers, many);
                while self.step(buffers, many) {}
            }
            self.labels.first = self.labels.nth(std::mem::take(&mut self.taken));
        }
    }

    /// Reads the degrees, and takes the vertices that have none out of the order.
    fn load<D: Degree>(&mut self, degrees: &mut [D]) {
        const PIECE: usize = 1 << 13;
        let (state, locals) = (self.state, self.findings.lend(self.threads));
        let pieces = degrees.chunks_mut(PIECE).zip((0..).step_by(PIECE));
        self.crew.share(self.threads, locals, pieces, |findings, (degrees, first)| {
            for (degree, v) in degrees.iter_mut().zip(first..) {
                state.graph.prefetch_record(v + 32);
                let (len, bare) = (state.graph.record(v).degree() as u32, Status::default());
                *degree = if len == 0 { D::FINISHED } else { D::new(len + 1) };
                if (len == 0) & (state.order.status(v) != bare) {
                    place(state, v, bare, Counts::default(), findings);
                }
            }
        });
    }

    /// Removes vertices on this thread, until none is in the queue, or `many` are.
    fn one_by_one<D: Degree>(&mut self, buffers: &mut Buffers<D>, many: usize) {
        let (state, findings) = (self.state, self.findings.lead());
        let (degrees, hub) = (&mut buffers.degrees, buffers.hubs.lead());
        // The vertices up to which lists, and records, have been prefetched.
        let (mut lists, mut records) = (self.taken, self.taken);
        while (1..many).contains(&(degrees.queue.len() - self.taken)) {
            let (queue, next) = (&degrees.queue, self.taken);
            if lists < next + 2 * BURST {
                let (near, far) =
                    (queue.len().min(next + 3 * BURST), queue.len().min(next + 6 * BURST));
                for &v in &queue[std::mem::replace(&mut records, far)..far] {
                    state.graph.prefetch_record(v);
                    state.order.prefetch(v);
                }
                let near = &queue[std::mem::replace(&mut lists, near)..near];
                near.iter().for_each(|&v| state.graph.prefetch_list(v));
            }
            let v = queue[next];
            let counts = degrees.remove(v, state.graph.neighbors(v, hub));
            place(state, v, Status::new(degrees.core, self.labels.nth(next)), counts, findings);
            self.taken += 1;
        }
    }

    /// Moves the pipeline on by a step, and tells whether it held or took any vertices.
    fn step<D: Degree>(&mut self, buffers: &mut Buffers<D>, many: usize) -> bool {
        let Buffers { degrees, read, removed, reading, hubs } = buffers;
        let (state, core, waiting) = (self.state, degrees.core, &degrees.queue[self.taken..]);
        let [to_remove, to_place] =
            [&*read, &*removed].map(|all| all.iter().map(Batch::len).sum::<usize>());
        // Reading no more than half of all that waits keeps both stages busy.
        let all = waiting.len() + to_remove;
        let most = cost::PIPELINE_STEP / cost::visit(2 * core as usize) + 1;
        let len = if all < many.div_ceil(2) {
            0
        } else {
            waiting.len().min(all.div_ceil(2).max(to_remove)).min(most as usize)
        };
        if len + to_remove + to_place == 0 {
            return false;
        }
        reading.clear();
        reading.put_all(waiting[..len].iter().copied());
        let batches = (2 * len / many).clamp(1, 4 * self.threads);
        removed.lengthen(batches, Batch::default);

        let (labels, first, batch_len) = (self.labels, self.taken, len.div_ceil(batches));
        let others = removed.iter_mut().enumerate().filter_map(|(index, batch)| {
            let [start, end] = [index, index + 1].map(|index| len.min(index * batch_len));
            let labels = Labels { first: labels.nth(first + start), ..labels };
            (start < end || batch.len() > 0)
                .then(|| Job::PlaceAndRead(batch, &reading[start..end], labels))
        });
        let jobs = std::iter::once(Job::Remove(degrees, read)).chain(others);
        let locals = self.findings.lend(self.threads).zip(hubs.lend(self.threads));
        self.crew.share(self.threads, locals, jobs, |(findings, hub), job| match job {
            Job::Remove(degrees, batches) => {
                batches.iter_mut().for_each(|batch| batch.remove(degrees))
            }
            Job::PlaceAndRead(batch, vertices, labels) => {
                batch.place(state, core, findings);
                batch.read(state, vertices, labels, hub);
            }
        });
        self.taken += len;
        std::mem::swap(read, removed);
        true
    }
}

#[inline(always)]
fn place(state: &State, v: Id, status: Status, counts: Counts, findings: &mut Findings) {
    let (record, old) = (state.graph.record(v), state.order.core(v));
    if old != status.core() {
        findings.note_change(state, v, old, record.round());
    }
    record.set_counts(counts);
    state.order.publish(v, status);
}
