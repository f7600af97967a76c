//! The first part of an epoch: the updates go into the graph, and the counters follow.
//!
//! Cores and the order stand still meanwhile. An edge that comes and goes within the epoch leaves
//! lists and counters as they were, so the repair sees only the net effect.
//!
//! An update goes first to its lower endpoint, which keeps the multiplicity. Only if the edge then
//! appears or goes does the upper endpoint hear of it.

use super::crew::{Crew, Worker};
use super::graph::{Flip, Local, ShardMut};
use super::insert::VISIT;
use super::leap::MARGIN;
use super::lock::Counts;
use super::order::Order;
use super::post::{Letter, Parcel};

use super::remove::DROP;
use super::state::{State, WARM_BATCH};
use super::{EdgeUpdate, Id, Work};

/// The work of one update.
pub const UPDATE: Work = 16;

/// The most updates that are sorted at once: they should fit in a core's own cache.
const PARCEL: usize = 1 << 16;

/// From so many letters for each vertex of a shard, it pays to fill one list after another.
const CROWDED: usize = 16;

/// What is to become of the counters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counting {
    /// They stay exact, and the workers note the vertices that break a rule.
    Exact,
    /// A rebuild will overwrite them.
    Skipped,
}

/// Applies updates one after another, on the calling thread.
pub fn one_by_one(state: &mut State, updates: &[EdgeUpdate], counting: Counting, crew: &mut Crew) {
    let State { graph, order, .. } = state;
    let (editor, worker) = (Editor { order, counting }, crew.lead());
    for batch in updates.chunks(WARM_BATCH) {
        let batch = batch.iter().filter(|update| update.u != update.v);
        for v in batch.clone().flat_map(|update| [update.u, update.v]) {
            graph.prefetch_record(v);
            order.prefetch_status(v);
        }
        for &EdgeUpdate { u, v, .. } in batch.clone() {
            graph.prefetch_edge(u, v);
            graph.prefetch_edge(v, u);
        }
        for &EdgeUpdate { u, v, diff } in batch {
            let (lower, upper) = (u.min(v), u.max(v));
            let (mut shard, local) = graph.shard_of(lower);
            if let Some(flip) = editor.update(&mut shard, local, upper, diff, worker) {
                let (mut shard, local) = graph.shard_of(upper);
                editor.mirror(&mut shard, local, lower, flip, worker);
            }
        }
    }
    count_edges(state, crew);
}

/// Applies updates shard by shard, in parallel.
pub fn by_shard(state: &mut State, updates: &[EdgeUpdate], counting: Counting, crew: &mut Crew) {
    let sharding = state.graph.sharding();
    let hands = crew.hands_for(updates.len() as Work * UPDATE);
    let parcel_len = updates.len().div_ceil(2 * hands).clamp(1, PARCEL.max(16 * sharding.shards));
    let district_len = sharding.shards.div_ceil((updates.len() / parcel_len).max(8 * hands));

    // Diffs too large for a letter are rare, and are left for the end.
    let outsized = std::sync::Mutex::new(Vec::new());
    crew.share(hands, updates.chunks(parcel_len), |worker, updates| {
        let edits = updates.iter().filter(|update| update.u != update.v);
        let edits = edits.filter_map(|&EdgeUpdate { u, v, diff }| {
            Some((u.min(v), u.max(v), diff.try_into().ok()?))
        });
        worker.postbox.parcels.push(Parcel::sort(sharding, edits));
        for update in updates.iter().filter(|update| i16::try_from(update.diff).is_err()) {
            outsized.lock().expect("nothing panics under this lock").push(*update);
        }
    });

    let editor = Editor { order: &state.order, counting };
    for end in [End::Lower, End::Upper] {
        let parcels = crew.workers().iter_mut().flat_map(|worker| worker.postbox.parcels.drain(..));
        let parcels: Vec<Parcel> = parcels.collect();
        crew.share(hands, state.graph.districts(district_len), |worker, district| {
            for mut shard in district {
                worker.postbox.collect(&parcels, sharding.locate(shard.base).0);
                editor.deliver(&mut shard, end, worker);
            }
            worker.postbox.seal(sharding);
        });
    }
    let outsized = outsized.into_inner().expect("nothing panics under this lock");
    one_by_one(state, &outsized, counting, crew);
}

fn count_edges(state: &mut State, crew: &mut Crew) {
    let gained = crew.workers().iter_mut().map(|worker| std::mem::take(&mut worker.edges_gained));
    state.edges = state.edges.wrapping_add_signed(gained.sum());
}

/// Which endpoint of their edges some letters are for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Lower,
    Upper,
}

#[derive(Clone, Copy)]
struct Editor<'a> {
    order: &'a Order,
    counting: Counting,
}

impl Editor<'_> {
    /// Applies the letters in the worker's inbox.
    fn deliver(self, shard: &mut ShardMut, end: End, worker: &mut Worker) {
        // Laying a shard out also brings all of it into the cache.
        let is_flooded = shard.is_flooded_by(worker.postbox.inbox.len());
        if is_flooded {
            let mut arrivals = vec![0; shard.records.len()];
            let letters = worker.postbox.inbox.iter();
            letters.for_each(|l| arrivals[usize::from(l.vertex)] += usize::from(l.diff > 0));
            shard.lay_out(|vertex| arrivals[vertex]);
        }
        if worker.postbox.inbox.len() > CROWDED * shard.records.len() {
            worker.postbox.group_by_vertex(shard.records.len());
        }
        let letters = std::mem::take(&mut worker.postbox.inbox);
        for batch in letters.chunks(4 * WARM_BATCH) {
            if !is_flooded {
                self.warm(shard, batch);
            }
            for &Letter { vertex, neighbor, diff } in batch {
                if end == End::Upper {
                    let flip = if diff > 0 { Flip::Added } else { Flip::Removed };
                    self.mirror(shard, vertex, neighbor, flip, worker);
                } else if let Some(flip) = self.update(shard, vertex, neighbor, diff.into(), worker)
                {
                    let lower = shard.base + Id::from(vertex);
                    worker.postbox.outbox.push((neighbor, lower, flip as i16));
                }
            }
        }
        if is_flooded {
            shard.trim();
        }
        worker.postbox.inbox = letters;
    }

    #[inline]
    fn warm(self, shard: &ShardMut, letters: &[Letter]) {
        letters
            .iter()
            .for_each(|letter| shard.records[usize::from(letter.vertex)].counters.touch());
        letters.iter().for_each(|letter| shard.prefetch_for(letter.vertex, letter.neighbor));
        if self.counting == Counting::Exact {
            for letter in letters {
                self.order.status(shard.base + Id::from(letter.vertex));
                self.order.status(letter.neighbor);
            }
        }
    }

    #[inline]
    fn update(
        self,
        shard: &mut ShardMut,
        lower: Local,
        upper: Id,
        diff: i64,
        worker: &mut Worker,
    ) -> Option<Flip> {
        let flip = shard.update(lower, upper, diff)?;
        worker.edges_gained += flip as i64;
        self.count(shard, lower, upper, flip, worker);
        Some(flip)
    }

    #[inline]
    fn mirror(
        self,
        shard: &mut ShardMut,
        upper: Local,
        lower: Id,
        flip: Flip,
        worker: &mut Worker,
    ) {
        shard.mirror(upper, lower, flip);
        self.count(shard, upper, lower, flip, worker);
    }

    /// Brings one endpoint's counters up to date, and notes it if it has just broken a rule.
    #[inline]
    fn count(
        self,
        shard: &mut ShardMut,
        local: Local,
        neighbor: Id,
        flip: Flip,
        worker: &mut Worker,
    ) {
        if self.counting == Counting::Skipped {
            return;
        }
        let v = shard.base + Id::from(local);
        let (mine, theirs) = (self.order.status(v), self.order.status(neighbor));
        let (supports, is_later) = (theirs.core() >= mine.core(), theirs > mine);
        let record = &mut shard.records[usize::from(local)];
        let (old, core) = (record.counters.get(), mine.core());
        let new = Counts {
            support: old.support.wrapping_add_signed(flip as i32 * i32::from(supports)),
            later_neighbors: old
                .later_neighbors
                .wrapping_add_signed(flip as i32 * i32::from(is_later)),
        };
        record.counters.set(new);

        // The factors are about what a vertex and those that it drags along cost, on measured graphs.
        let degree = record.degree() as Work;
        if (old.support < core) != (new.support < core) {
            worker.foresee(DROP + 12 * degree, flip == Flip::Removed);
            worker.falling.extend((flip == Flip::Removed).then_some(v));
        }
        if (old.later_neighbors > core) != (new.later_neighbors > core) {
            worker.foresee(2 * VISIT + 8 * degree, flip == Flip::Added);
            worker.rising.extend((flip == Flip::Added).then_some(v));
        }
        if (old.later_neighbors == core + MARGIN) & (new.later_neighbors > core + MARGIN) {
            worker.leaping.push(v);
        }
    }
}
