//! The rebuild: a peel that finds the cores, the k-order and both counters from the graph alone.
//!
//! Core by core, it removes the vertices with no more neighbors left than that core. In place of
//! buckets that every decrement must keep sorted, it scans for the first such vertices of each
//! core. A vertex is scanned at most once for each core up to its own, so the peel stays linear.
//!
//! The vertices are dealt into [`part`]s, and only a part's own thread touches its degrees. So they
//! need no atomics, and each thread's cache holds only its share. In one step, each part takes the
//! losses that the last wave caused it, and removes a new *wave* from its queue. The k-order is by
//! wave, then by part, then by place in the queue, and each part takes its losses in that order.

mod part;

use part::{Losses, Part};

use super::cost::{self, Tuning, Work};
use super::findings::Findings;
use super::memory::{Grow, Sieve};
use super::state::{Labels, State};
use super::threads::{Crew, PerThread};
use super::{Core, Id};

/// So many consecutive vertices are in one part, and are scanned together.
const BLOCK: usize = 64;

/// The neighbors that a vertex has left. Every edge decrements two of these at random, so the peel
/// takes the narrowest type that holds the largest degree.
trait Degree: Copy + Default + Ord + Into<u32> + Send + Sync {
    const MAX: Self;

    fn new(degree: u32) -> Self;

    /// Wraps around.
    fn minus(self, other: Self) -> Self;
}

macro_rules! degrees {
    ($($type:ty),*) => {$(
        impl Degree for $type {
            const MAX: Self = Self::MAX;

            fn new(degree: u32) -> Self {
                degree as Self
            }

            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
        }
    )*};
}

degrees!(u8, u16, u32);

/// How blocks are dealt to `1 << bits` parts: one to each in every row, in an order that differs
/// from row to row, since the bits of an id often tell its degree.
#[derive(Clone, Copy)]
struct Layout {
    bits: u32,
}

impl Layout {
    fn parts(self) -> usize {
        1 << self.bits
    }

    fn blocks(self, ids: usize) -> usize {
        ids.div_ceil(BLOCK << self.bits)
    }

    #[inline(always)]
    fn shuffle(self, row: usize, column: usize) -> usize {
        (column ^ (row as u32).wrapping_mul(0x9E37_79B1) as usize >> 26) & (self.parts() - 1)
    }

    #[inline(always)]
    fn part(self, v: Id) -> usize {
        let block = v as usize / BLOCK;
        self.shuffle(block >> self.bits, block)
    }

    /// The index of `v` within its part.
    #[inline(always)]
    fn slot(self, v: Id) -> usize {
        (v as usize >> self.bits) / BLOCK * BLOCK + v as usize % BLOCK
    }

    fn first_id(self, part: usize, row: usize) -> usize {
        (row << self.bits | self.shuffle(row, part)) * BLOCK
    }
}

#[derive(Default)]
pub struct Rebuild {
    narrow: Peel<u8>,
    medium: Peel<u16>,
    wide: Peel<u32>,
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
        let layout = Layout { bits: threads.next_power_of_two().min(cost::MAX_PARTS).ilog2() };
        let labels = state.order.restart(state.ids());
        let mut run = Run {
            state,
            layout,
            labels,
            threads: threads.min(layout.parts()),
            tuning,
            crew,
            findings,
        };
        // Finding the largest degree would take a pass of its own.
        let _ = self.narrow.run(&mut run) || self.medium.run(&mut run) || self.wide.run(&mut run);
    }
}

struct Run<'a> {
    state: &'a State,
    layout: Layout,
    /// The labels that have not been given out.
    labels: Labels,
    threads: usize,
    tuning: &'a Tuning,
    crew: &'a mut Crew,
    findings: &'a mut PerThread<Findings>,
}

impl Run<'_> {
    fn threads_for(&self, work: Work) -> usize {
        if work < 2 * self.tuning.grain { 1 } else { self.threads }
    }
}

#[derive(Default)]
struct Peel<D> {
    parts: Vec<Part<D>>,
    /// What each part's last wave has caused, and what its next will.
    caused: Vec<Losses>,
    causing: Vec<Losses>,
    hub: Sieve<Id>,
}

impl<D: Degree> Peel<D> {
    /// Peels the graph, unless a degree is too large for `D`.
    fn run(&mut self, run: &mut Run) -> bool {
        let Run { state, layout, .. } = *run;
        if state.graph.degree_bound() > D::MAX.into() as usize {
            *self = Self::default();
            return false;
        }
        self.parts.truncate(layout.parts());
        self.parts.lengthen(layout.parts(), Part::default);
        for all in [&mut self.caused, &mut self.causing] {
            all.truncate(layout.parts());
            all.lengthen(layout.parts(), Vec::new);
            all.iter_mut().for_each(|losses| losses.resize_with(layout.parts(), Vec::new));
        }
        let parts = self.parts.iter_mut().enumerate();
        run.crew.share(
            run.threads,
            run.findings.lend(run.threads),
            parts,
            |findings, (index, part)| {
                part.load(state, layout, index, findings);
            },
        );

        let mut core = 1;
        while core < Core::MAX {
            let threads = run.threads_for(self.parts.iter().map(Part::scan_work).sum());
            let parts = self.parts.iter_mut().enumerate();
            run.crew.share(threads, std::iter::repeat(()), parts, |(), (index, part)| {
                part.begin_core(core, layout, index);
            });
            let is_empty = self.parts.iter().all(|part| part.queue.is_empty());
            while self.step(core, run) {}
            let next_core = self.parts.iter().map(|part| part.next_core).min().unwrap_or(Core::MAX);
            core = if is_empty || next_core == Core::MAX { next_core } else { core + 1 };
        }
        true
    }

    /// Takes one step in `core`, and tells whether there was any to take.
    fn step(&mut self, core: Core, run: &mut Run) -> bool {
        let Run { state, layout, labels, .. } = *run;
        let waiting: usize = self.parts.iter().map(|part| part.queue.len() - part.removed).sum();
        let in_wave: usize = self.parts.iter().map(|part| part.wave.len()).sum();
        let is_few =
            |vertices: usize| vertices as Work * cost::visit(core as usize) < run.tuning.wave_work;
        if in_wave == 0 && is_few(waiting) {
            return self.one_by_one(core, run);
        }

        let mut placed = 0;
        let parts = self.parts.iter_mut().zip(&mut self.causing).enumerate().map(
            |(index, (part, causing))| {
                let labels = Labels { first: labels.nth(placed), ..labels };
                placed += part.wave.len();
                (index, part, causing, labels)
            },
        );
        let (threads, caused) = (run.threads, &self.caused);
        let goes_on = !is_few(waiting + in_wave);
        let threads = if goes_on { threads } else { 1 };
        run.crew.share(
            threads,
            run.findings.lend(threads),
            parts,
            |findings, (index, part, causing, labels)| {
                for (from, losses) in caused.iter().enumerate() {
                    if from == index {
                        part.place_wave(state, &losses[index], core, labels, layout, findings);
                    } else {
                        part.lose(&losses[index], core, layout);
                    }
                }
                causing.iter_mut().for_each(Vec::clear);
                if goes_on {
                    part.remove_wave(state, layout, index, cost::knob(2, 16_000), causing);
                }
            },
        );
        run.labels.first = labels.nth(in_wave);
        std::mem::swap(&mut self.caused, &mut self.causing);
        true
    }

    /// Removes the vertices that wait in any queue, with their losses applied at once. A long chain
    /// would otherwise take a step for each of its vertices. Tells whether any waited.
    fn one_by_one(&mut self, core: Core, run: &mut Run) -> bool {
        let (state, layout, mut removed) = (run.state, run.layout, 0);
        for index in 0..self.parts.len() {
            for _ in self.parts[index].removed..self.parts[index].queue.len() {
                let part = &mut self.parts[index];
                let v = part.queue[part.removed];
                ahead_in(part, state);
                part.removed += 1;
                part.place(state, v, core, run.labels.nth(removed), layout, run.findings.lead());
                removed += 1;
                for w in state.graph.neighbors(v, &mut self.hub) {
                    self.parts[layout.part(*w)].lose(std::slice::from_ref(w), core, layout);
                }
            }
        }
        run.labels.first = run.labels.nth(removed);
        removed > 0
    }
}

#[inline(always)]
fn ahead_in<D>(part: &Part<D>, state: &State) {
    for &v in part.queue.iter().skip(part.removed + 1).take(4) {
        state.graph.prefetch_record(v);
        state.order.prefetch(v);
    }
}
