//! The rebuild: a peel that finds the cores, the k-order and both counters from the graph alone.
//!
//! Core by core, it removes the vertices with no more neighbors left than that core. In place of
//! buckets that every decrement must keep sorted, it scans the [`degrees`] for the first such vertices
//! of each core. A vertex is scanned once for each core up to its own, so the peel stays linear.
//!
//! A few threads share it as a [`pipeline`], in which one of them lowers all degrees. More go in
//! [`rounds`], where each owns a [`part`] of the degrees. That takes nearly twice the work, and scales.

mod batch;
mod degrees;
mod owners;
mod part;
mod pipeline;
mod rounds;

use degrees::Degree;
use pipeline::Pipeline;
use rounds::Rounds;

use super::Id;
use super::cost::{self, Tuning};
use super::findings::Findings;
use super::memory::{note_fetch, prefetch_at};
use super::state::{Counts, Labels, Record, State, Status};
use super::threads::{Crew, PerThread};

/// Buffers for each width of degree.
#[derive(Default)]
pub struct Rebuild {
    narrow: Buffers<u8>,
    medium: Buffers<u16>,
    wide: Buffers<u32>,
}

#[derive(Default)]
struct Buffers<D> {
    pipeline: Pipeline<D>,
    rounds: Rounds<D>,
}

/// What a peel works with.
struct Peel<'a> {
    state: &'a State,
    /// The labels that have not been given out.
    labels: Labels,
    threads: usize,
    tuning: &'a Tuning,
    crew: &'a mut Crew,
    findings: &'a mut PerThread<Findings>,
}

impl Rebuild {
    pub fn run(
        &mut self,
        state: &mut State,
        tuning: &Tuning,
        crew: &mut Crew,
        findings: &mut PerThread<Findings>,
    ) {
        let work = cost::rebuild(state.ids(), state.edges());
        // Each thread keeps its part through all rounds, so the threads must suit a usual round.
        let rounds = cost::peel_rounds(state.max_core(), tuning);
        let threads = crew.threads_for(work).min(crew.threads_for(work / rounds));
        let threads = threads.min(owners::MOST_PARTS);
        state.hubs.clear();
        let labels = state.order.restart(state.ids());
        let peel = Peel { state, labels, threads, tuning, crew, findings };
        match state.graph.degree_bound() {
            ..0x7F => self.narrow.run(peel),
            0x7F..0x7FFF => self.medium.run(peel),
            _ => self.wide.run(peel),
        }
    }
}

impl<D: Degree> Buffers<D> {
    fn run(&mut self, peel: Peel) {
        if peel.threads < peel.tuning.rounds_from_threads {
            self.pipeline.run(peel);
        } else {
            self.rounds.run(peel);
        }
    }
}

/// Reads the degrees of the vertices from `first` on, and takes those that have none out of the order.
/// Slots past the last vertex count as such vertices.
fn load<D: Degree>(state: &State, first: usize, degrees: &mut [D], findings: &mut Findings) {
    const RECORDS_AHEAD: usize = 32;
    let records = state.graph.records().get(first..).unwrap_or_default();
    let (degrees, past_the_end) = degrees.split_at_mut(degrees.len().min(records.len()));
    past_the_end.fill(D::FINISHED);
    note_fetch(degrees.len() * size_of::<Record>());
    for (index, (degree, record)) in degrees.iter_mut().zip(records).enumerate() {
        prefetch_at(records, index + RECORDS_AHEAD);
        let v = (first + index) as Id;
        let is_bare = record.degree() == 0;
        *degree = if is_bare { D::FINISHED } else { D::new(record.degree() as u32 + 1) };
        if is_bare & (state.order.status(v) != Status::default()) {
            place(state, v, Status::default(), Counts::default(), findings);
        }
    }
}

/// Gives a vertex that has been removed its status and its counters.
#[inline(always)]
fn place(state: &State, v: Id, status: Status, counts: Counts, findings: &mut Findings) {
    let record = state.graph.record(v);
    let old = state.order.core(v);
    if old != status.core() {
        findings.note_change(state, v, old, record.round());
    }
    record.set_counts(counts);
    state.order.publish(v, status);
}
