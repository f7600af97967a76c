//! The peel on one thread.

use super::degrees::{Degree, Degrees};
use super::{Peel, load, place};
use crate::engine::memory::{BURST, Sieve};
use crate::engine::state::Status;

pub fn run<D: Degree>(peel: Peel, degrees: &mut Degrees<D>) {
    let Peel { state, mut labels, findings, .. } = peel;
    let findings = findings.lead();
    let mut hub = Sieve::default();
    load(state, 0, degrees.reset(state.ids()), findings);
    while degrees.next_core() {
        // The places in the queue up to which lists, and records, have been prefetched.
        let mut lists_to = 0;
        let mut records_to = 0;
        let mut next = 0;
        while let Some(&v) = degrees.queue.get(next) {
            if lists_to < next + 2 * BURST {
                let queue = &degrees.queue;
                let far = queue.len().min(next + 6 * BURST);
                queue[records_to..far].iter().for_each(|&v| state.prefetch(v));
                records_to = far;
                let near = queue.len().min(next + 3 * BURST);
                queue[lists_to..near].iter().for_each(|&v| state.graph.prefetch_list(v));
                lists_to = near;
            }
            let counts = degrees.remove(v, state.graph.neighbors(v, &mut hub));
            place(state, v, Status::new(degrees.core, labels.nth(next)), counts, findings);
            next += 1;
        }
        labels = labels.skip(next);
    }
}
