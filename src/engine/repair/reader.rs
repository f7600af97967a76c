//! Reading the neighbors of a vertex that a repair visits.

use crate::engine::findings::Findings;
use crate::engine::memory::{Grow, Sieve};
use crate::engine::state::{State, Status};
use crate::engine::{Core, HIndex, Id, cost};

/// One thread's buffers for it.
#[derive(Default)]
pub struct Reader {
    room: Sieve<Id>,
    h_index: HIndex,
}

/// The neighbors that can matter to a vertex as it moves.
pub struct Neighbors<'a> {
    /// All of them, or for a hub with an index those that it lists.
    pub listed: &'a [Id],
    pub floor: Option<Floor>,
}

/// What an index knows of the neighbors that it does not list. They are all earlier than the hub.
#[derive(Clone, Copy)]
pub struct Floor {
    /// None of them has a higher core.
    pub core: Core,
    /// The neighbors of at least that core, listed or not.
    pub support: u32,
}

impl Reader {
    /// Reads the neighbors of `v`, and counts the work.
    #[inline(always)]
    pub fn read<'a>(
        &'a mut self,
        state: &'a State,
        v: Id,
        findings: &mut Findings,
    ) -> Neighbors<'a> {
        read(state, v, &mut self.room, findings)
    }

    /// Reads all of them, whether or not `v` has an index.
    #[inline(always)]
    pub fn read_all<'a>(&'a mut self, state: &'a State, v: Id) -> &'a [Id] {
        state.graph.neighbors(v, &mut self.room)
    }

    /// The largest h up to `limit` such that h neighbors of `v` have a `worth` of at least h. An
    /// unlisted neighbor is worth its core.
    pub fn h_index(
        &mut self,
        state: &State,
        v: Id,
        limit: Core,
        worth: impl Fn(Id, Status) -> Core,
        findings: &mut Findings,
    ) -> Core {
        let Self { room, h_index } = self;
        let status_of = state.order.statuses();
        let mut h_index_of =
            |neighbors: &[Id]| h_index.of(neighbors.iter().map(|&w| worth(w, status_of(w))), limit);
        let Neighbors { listed, floor } = read(state, v, room, findings);
        let among_listed = h_index_of(listed);
        match floor {
            None => among_listed,
            Some(floor) if floor.support >= floor.core => among_listed.max(floor.core).min(limit),
            // It falls through the floor, where the index knows nothing.
            Some(_) => {
                let all = state.graph.neighbors(v, room);
                findings.work += cost::visit(all.len());
                h_index_of(all)
            }
        }
    }
}

#[inline(always)]
fn read<'a>(
    state: &'a State,
    v: Id,
    room: &'a mut Sieve<Id>,
    findings: &mut Findings,
) -> Neighbors<'a> {
    let is_hub =
        state.hubs.is_hub(state.graph.record(v).degree()) | state.order.status(v).is_indexed();
    let floor = if is_hub { read_index(state, v, room, findings) } else { None };
    let listed = if floor.is_some() { room } else { state.graph.neighbors(v, room) };
    findings.work += cost::visit(listed.len());
    Neighbors { listed, floor }
}

#[cold]
fn read_index(
    state: &State,
    v: Id,
    room: &mut Sieve<Id>,
    findings: &mut Findings,
) -> Option<Floor> {
    findings.hubs.put(v);
    let index = state.hubs.index(v)?;
    let support = index.read(state.order.status(v), room)?;
    Some(Floor { core: index.floor, support })
}
