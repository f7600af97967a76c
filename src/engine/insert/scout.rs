//! Loading what searches will read, before they need it.
//!
//! One search is a chain of cache misses, each waiting for the last. The chains of a batch of seeds
//! can be followed side by side. This changes nothing, and may guess wrong.

use std::hint::select_unpredictable;

use crate::engine::order::Status;
use crate::engine::state::{State, WARM_BATCH};
use crate::engine::{Core, Id};

/// How many links of each chain are followed.
const DEPTH: u32 = 4;

/// Follows each seed to its first later neighbor in `core`, and on for as long as those would be
/// candidates.
#[inline]
pub fn scout(state: &State, core: Core, seeds: &[Id]) {
    let mut wave = [0; WARM_BATCH];
    let mut wave = &mut wave[..seeds.len()];
    wave.copy_from_slice(seeds);
    for depth in 0..DEPTH {
        state.warm_records(wave.iter().copied());
        wave = advance(wave, |v| {
            (v, state.graph.counters(v).get().later_neighbors + depth.min(1) > core)
        });
        state.warm_neighbors(wave.iter().copied());
        wave = advance(wave, |v| {
            let (own, end) = (state.order.status(v), Status::moving(core));
            let neighbors = state.order.statuses(state.graph.first_neighbors(v));
            let (next, status) = neighbors.fold((v, end), |first, (w, status)| {
                select_unpredictable((status > own) & (status < first.1), (w, status), first)
            });
            (next, status < end)
        });
    }
}

/// Replaces each vertex by what `step` gives, and keeps those that come with `true`.
#[inline(always)]
fn advance(wave: &mut [Id], step: impl Fn(Id) -> (Id, bool)) -> &mut [Id] {
    let mut len = 0;
    for index in 0..wave.len() {
        let (next, keep) = step(wave[index]);
        wave[len] = next;
        len += usize::from(keep);
    }
    &mut wave[..len]
}
