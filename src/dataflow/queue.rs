//! Records that wait for their time.
//!
//! The records of one message stay together as a *run*, sorted by time, and a heap orders the runs
//! by their earliest. So a time costs one entry in a list, and no allocation of its own; and a run
//! of one time is handed on whole, without a copy.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::chunks::Chunks;
use crate::engine::prefetch;
use crate::named::Distance;

/// So many records of small epochs are foreseen together, so that their cache misses overlap.
const AHEAD: usize = 16;

pub struct Queue<T, X> {
    runs: BinaryHeap<Run<T, X>>,
}

/// Never empty. The latest time comes first, so that the earliest is taken off the end.
struct Run<T, X> {
    /// Each time, and the index of its first record.
    times: Vec<(T, usize)>,
    records: Vec<X>,
}

impl<T: Ord, X> Queue<T, X> {
    pub fn new() -> Self {
        Self { runs: BinaryHeap::new() }
    }

    /// Adds records in any order, though that of time is the quickest.
    pub fn push(&mut self, mut timed: impl DoubleEndedIterator<Item = (X, T)>) {
        let mut times = Vec::new();
        let mut records = Vec::with_capacity(timed.size_hint().0);
        while let Some((record, time)) = timed.next_back() {
            if !matches!(times.last(), Some((last, _)) if *last == time) {
                times.push((time, records.len()));
            }
            records.push(record);
        }
        if let Some(mut sources) = sort(&mut times, records.len()) {
            permute(&mut records, &mut sources);
        }
        if !records.is_empty() {
            self.runs.push(Run { times, records });
        }
    }

    #[inline]
    pub fn earliest(&self) -> Option<&T> {
        self.runs.peek()?.earliest()
    }

    /// Moves the records that one run has at the earliest time, and gives their number. Where
    /// those are few, `foresee` is shown each from afar, and again a little before its time.
    #[inline]
    pub fn pop(&mut self, into: &mut Chunks<X>, foresee: impl Fn(&X, Distance)) -> usize {
        let Some(mut run) = self.runs.peek_mut() else { return 0 };
        let first = run.times.pop().map_or(0, |(_, first)| first);
        let len = run.records.len() - first;
        if first == 0 {
            into.append(PeekMut::pop(run).records);
        } else {
            into.open().extend(run.records.drain(first..));
            // Each record is foreseen once, when the run passes a multiple of `AHEAD`.
            let has_passed_multiple = first / AHEAD != (first + len) / AHEAD;
            if len < AHEAD && has_passed_multiple {
                let next = || run.records.iter().rev();
                next().skip(AHEAD).take(AHEAD).for_each(|record| foresee(record, Distance::Far));
                next().take(AHEAD).for_each(|record| foresee(record, Distance::Near));
                // Between two epochs the engine has had the cache to itself.
                next().skip(2 * AHEAD).take(AHEAD).step_by(2).for_each(prefetch);
                run.times.iter().rev().take(2 * AHEAD).step_by(2).for_each(prefetch);
            }
            // A few records that wait for long must not hold the memory of a whole message.
            if first < run.records.capacity() / 8 {
                run.records.shrink_to_fit();
                run.times.shrink_to_fit();
            }
        }
        len
    }
}

/// Sorts `times`, which describe `len` records, from the latest to the earliest. Gives the index
/// from which each record must then come, or `None` if they were sorted.
fn sort<T: Ord>(times: &mut Vec<(T, usize)>, len: usize) -> Option<Vec<usize>> {
    if times.is_sorted_by(|a, b| a.0 > b.0) {
        return None;
    }
    let mut spans = BinaryHeap::with_capacity(times.len());
    let mut end = len;
    while let Some((time, first)) = times.pop() {
        spans.push((time, first, end));
        end = first;
    }
    let mut sources = Vec::with_capacity(len);
    while let Some((time, first, end)) = spans.pop() {
        if !matches!(times.last(), Some((last, _)) if *last == time) {
            times.push((time, sources.len()));
        }
        sources.extend(first..end);
    }
    times.shrink_to_fit();
    Some(sources)
}

/// Moves `records[sources[i]]` to `records[i]`, cycle by cycle.
fn permute<X>(records: &mut [X], sources: &mut [usize]) {
    for start in 0..records.len() {
        let mut index = start;
        loop {
            let source = std::mem::replace(&mut sources[index], index);
            if source == start {
                break;
            }
            records.swap(index, source);
            index = source;
        }
    }
}

impl<T, X> Run<T, X> {
    #[inline]
    fn earliest(&self) -> Option<&T> {
        self.times.last().map(|(time, _)| time)
    }
}

/// The earliest run is the greatest.
impl<T: Ord, X> Ord for Run<T, X> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.earliest().cmp(&self.earliest())
    }
}

impl<T: Ord, X> PartialOrd for Run<T, X> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Ord, X> PartialEq for Run<T, X> {
    fn eq(&self, other: &Self) -> bool {
        self.earliest() == other.earliest()
    }
}

impl<T: Ord, X> Eq for Run<T, X> {}
