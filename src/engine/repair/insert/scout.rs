//! Loading what the searches from some seeds will read, before any of them starts.
//!
//! A search goes from a vertex to its first later neighbor, and so waits for one cache miss after
//! another. The scout walks the likeliest path from many seeds side by side, so that their misses
//! overlap. The searches then hold their locks for a much shorter time, too.

use crate::engine::Id;
use crate::engine::memory::{Grow, Sieve};
use crate::engine::state::{Place, State};

/// The misses of one longer list overlap with each other, and reading it twice would cost more.
const LONGEST_LIST: usize = 48;
/// The steps that are taken from each seed at most.
const DEPTH: usize = 6;

#[derive(Default)]
pub struct Scout {
    /// The vertices that the searches will visit after so many steps, and one step later.
    reached: Sieve<Id>,
    next: Vec<Id>,
    hub: Sieve<Id>,
}

impl Scout {
    pub fn run(&mut self, state: &State, seeds: &[Place]) {
        let Self { reached, next, hub } = self;
        let status_of = state.order.statuses();
        next.clear();
        next.put_all(seeds.iter().map(|seed| seed.vertex()));
        next.iter().for_each(|&v| state.prefetch(v));
        for _ in 0..DEPTH {
            // A vertex with room for one more later neighbor ends its search, and is not scanned.
            reached.truncate(0);
            reached.sift(next, |v| {
                let later_neighbors = state.graph.record(v).counts().later_neighbors;
                (v, later_neighbors >= status_of(v).core())
            });
            if reached.len() < 2 {
                return;
            }
            reached.iter().for_each(|&v| state.graph.prefetch_list(v));
            reached.iter().for_each(|&v| state.prefetch_statuses_around(v));
            next.clear();
            for &v in reached.iter() {
                if state.graph.record(v).degree() > LONGEST_LIST {
                    continue;
                }
                let own = status_of(v);
                // The nearest later neighbor in its core, with the distance to it, or else itself.
                let mut nearest = (own.distance_to(own.last_of_core()), v);
                for &w in state.graph.neighbors(v, hub) {
                    let found = (own.distance_to(status_of(w)), w);
                    nearest = std::hint::select_unpredictable(found.0 < nearest.0, found, nearest);
                }
                let (_, first_later) = nearest;
                if first_later != v {
                    state.graph.prefetch_record(first_later);
                    next.put(first_later);
                }
            }
        }
    }
}
