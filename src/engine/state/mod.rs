//! All that is kept about one graph from epoch to epoch.

mod extent;
mod graph;
mod hubs;
mod list;
mod order;
mod record;
mod region;
mod shard;
mod shells;
mod status;
mod table;

use hashbrown::HashMap;

pub use extent::Extent;
pub use graph::{Graph, keeper_first};
pub use hubs::Hubs;
pub use order::{Labels, Order, OutOfLabels};
pub use record::{Counts, Record, Round};
pub use region::{Flip, Region};
pub use shells::Shells;
pub use status::{Label, Place, Status};

use super::cost::{self, Work};
use super::forecast::Forecast;
use super::memory::{Sieve, ahead};
use super::{Config, Core, EdgeUpdate, EngineError, Id};

#[derive(Clone)]
pub struct State {
    pub(crate) graph: Graph,
    pub(super) order: Order,
    pub(super) hubs: Hubs,
    pub(super) edges: u64,
    /// As of the last finished epoch.
    pub(super) shells: Shells,
    /// The last round that has begun.
    pub(super) round: Round,
    /// The last round before this epoch. A vertex of a later round has had its old core noted.
    pub(super) last_epoch: Round,
    pub(super) forecast: Forecast,
    /// The sum of the sizes of all diffs so far, which no multiplicity can exceed.
    weight: u64,
}

impl State {
    pub fn new(config: &Config) -> Self {
        Self {
            graph: Graph::new(config.tuning.shard_bits),
            order: Order::new(config.tuning.labels),
            hubs: Hubs::new(&config.tuning),
            edges: 0,
            shells: Shells::default(),
            round: Round::default(),
            last_epoch: Round::default(),
            forecast: Forecast::default(),
            weight: 0,
        }
    }

    /// The number of ids that there are records for.
    pub fn ids(&self) -> usize {
        self.graph.len()
    }

    /// The number of edges.
    pub fn edges(&self) -> u64 {
        self.edges
    }

    /// The number of vertices with an edge.
    pub fn vertices(&self) -> u64 {
        self.shells.vertices().into()
    }

    pub fn core(&self, v: Id) -> Core {
        if (v as usize) < self.ids() { self.order.core(v) } else { 0 }
    }

    pub fn max_core(&self) -> Core {
        self.shells.max_core()
    }

    /// The number of vertices whose core was `core` after the last finished epoch.
    pub(super) fn shell(&self, core: Core) -> usize {
        match core {
            0 => self.ids() - self.vertices() as usize,
            _ => self.shells.size(core) as usize,
        }
    }

    /// The work of a visit to a vertex whose degree is not known, but is about twice the mean.
    #[inline]
    pub(super) fn usual_visit(&self) -> Work {
        // A shift is close enough, and takes a tenth of the time of a division.
        let usual_degree = (3 * self.edges) >> self.vertices().max(1).ilog2();
        cost::visit(usual_degree as usize)
    }

    pub fn degree(&self, v: Id) -> usize {
        self.graph.records().get(v as usize).map_or(0, Record::degree)
    }

    pub fn neighbors(&self, v: Id) -> impl Iterator<Item = Id> {
        ((v as usize) < self.ids()).then(|| self.graph.each_neighbor(v)).into_iter().flatten()
    }

    /// The neighbors of `v` whose core is greater than `core`. It is called between epochs. A hub that
    /// has just moved is not scanned for those that it has passed.
    pub fn neighbors_above(&self, v: Id, core: Core) -> impl Iterator<Item = Id> {
        let index = self.hubs.index(v).filter(|index| index.floor <= core);
        let mut listed = Sieve::default();
        let support = index.and_then(|index| index.read(self.order.status(v), &mut listed));
        let scanned = support.is_none().then(|| self.neighbors(v)).into_iter().flatten();
        let listed = (0..listed.len()).map(move |at| listed[at]);
        scanned.chain(listed).filter(move |&w| self.core(w) > core)
    }

    /// The edges whose multiplicity is below zero: absent, but remembered.
    pub fn debts(&self) -> impl Iterator<Item = (Id, Id)> {
        self.graph.debts()
    }

    /// Each edge whose multiplicity is not zero, with the lesser endpoint first.
    pub fn multiplicities(&self) -> impl Iterator<Item = EdgeUpdate> {
        let upward = |u| self.neighbors(u).filter(move |&v| u < v).map(move |v| (u, v));
        let edges = (0..self.ids()).map(|u| u as Id).flat_map(upward).chain(self.debts());
        edges.map(|(u, v)| EdgeUpdate { u, v, diff: self.graph.multiplicity(u, v) })
    }

    /// The vertices with an edge, in k-order.
    pub fn degeneracy_order(&self) -> Vec<Id> {
        let places = (0..self.ids()).map(|v| self.order.place(v as Id));
        let mut places: Vec<_> = places.filter(|place| place.status().core() > 0).collect();
        places.sort_unstable();
        places.into_iter().map(Place::vertex).collect()
    }

    /// Makes room for an epoch's vertices, or refuses it and changes nothing.
    #[inline]
    pub(super) fn admit(
        &mut self,
        updates: &[EdgeUpdate],
        extent: Extent,
        max_id: Id,
    ) -> Result<(), EngineError> {
        let largest = extent.largest_id;
        let weight = self.weight.saturating_add(extent.weight);
        if largest > max_id {
            return Err(EngineError::OutOfIds(largest));
        }
        // The sums are checked one by one only once they could overflow at all.
        if i64::try_from(weight).is_err() {
            self.check_multiplicities(updates, largest)?;
        }
        let len = largest as usize + 1;
        if len > self.ids() {
            let reserved = self.graph.reserve(len).and_then(|()| self.order.reserve(len));
            reserved.map_err(|_| EngineError::OutOfMemory(largest))?;
            self.graph.grow(len);
            self.order.grow(len);
        }
        // Rounds start over between epochs, long before they would run out within one.
        if self.round.0 > Round::LAST.0 / 2 {
            self.round = Round::default();
            for record in self.graph.records() {
                record.replace_round(self.round);
            }
        }
        self.weight = weight;
        self.last_epoch = self.round;
        Ok(())
    }

    #[cold]
    fn check_multiplicities(&self, updates: &[EdgeUpdate], largest: Id) -> Result<(), EngineError> {
        let mut sums = HashMap::new();
        sums.try_reserve(updates.len()).map_err(|_| EngineError::OutOfMemory(largest))?;
        for &EdgeUpdate { u, v, diff } in updates.iter().filter(|update| update.u != update.v) {
            let edge = (u.min(v), u.max(v));
            let sum = sums.entry(edge).or_insert_with(|| i128::from(self.graph.multiplicity(u, v)));
            *sum += i128::from(diff);
        }
        // The least edge is named, so that the error does not depend on the table's order.
        let overflowing = sums.into_iter().filter(|(_, sum)| i64::try_from(*sum).is_err());
        match overflowing.min() {
            Some(((u, v), _)) => Err(EngineError::MultiplicityOverflow(u, v)),
            None => Ok(()),
        }
    }

    /// Begins a round. An epoch that has used a billion of them is rebuilt, like one without labels.
    #[inline]
    pub(super) fn next_round(&mut self) -> Result<(), OutOfLabels> {
        self.round.0 += 1;
        if self.round < Round::LAST { Ok(()) } else { Err(OutOfLabels) }
    }

    /// Starts loading what an edit at `v` reads first, if there is such a vertex.
    #[inline]
    pub fn prefetch(&self, v: Id) {
        self.graph.prefetch_record(v);
        self.order.prefetch(v);
    }

    /// At turn `index` of a loop that scans the neighbors of each item's vertex, prefetches for the
    /// turns ahead. Each stage needs what the one before it loaded.
    #[inline(always)]
    pub(super) fn prefetch_scans<T>(&self, items: &[T], index: usize, vertex: impl Fn(&T) -> Id) {
        for item in ahead(items, index, 12) {
            self.graph.prefetch_record(vertex(item));
            self.order.prefetch(vertex(item));
        }
        ahead(items, index, 8).iter().for_each(|item| self.graph.prefetch_list(vertex(item)));
        ahead(items, index, 4).iter().for_each(|item| self.prefetch_statuses_around(vertex(item)));
    }

    /// For a visit that has no others to overlap with: prefetches its neighbors' records too, which
    /// saves waiting again for the one or two that it will go on to.
    #[inline(always)]
    pub(super) fn prefetch_all_around(&self, v: Id) {
        self.graph.peek(v, |w| {
            self.order.prefetch(w);
            self.graph.prefetch_record(w);
        });
    }

    #[inline(always)]
    pub(super) fn prefetch_statuses_around(&self, v: Id) {
        self.graph.peek(v, |w| self.order.prefetch(w));
    }
}
