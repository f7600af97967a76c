//! Indexes of the triangles of edges between hubs.
//!
//! Such an edge may have very many triangles and a low number. A move of it changes only a few of
//! them: its later triangles, and those above the number that it falls to. An index has these at
//! hand, so that the move does not scan the hubs' neighbors.
//!
//! An edge gets an index after its second long scan, since many edges move only once. From then on
//! the recount reports each change to one of its triangles, so between two steps every index is
//! exact. Any index may be dropped then.

use hashbrown::{HashMap, HashSet};

use super::graph::EdgeId;
use super::state::{Counts, LEAST_NUMBER, State};
use crate::engine::Core;
use crate::engine::memory::{Grow, or_unwind};
use crate::engine::state::Place;

/// An edge is indexed only if a scan takes this many probes, or more if its number is high.
const LEAST_PROBES: usize = 256;
/// Above this need, the least probes grow with it, since a move reads about `need` triangles anyway.
const SMALL_NEED: usize = 4;
/// An index is made afresh only after it has lost `probes / PROBES_PER_LOSS` triangles, which pays
/// for the scan.
const PROBES_PER_LOSS: usize = 16;
/// The memory of an empty index, counted in listed triangles.
const EMPTY_SIZE: usize = 32;

/// What a triangle is to one of its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Both other edges come later, so this edge is its first, and gives it its number.
    Later,
    /// An earlier edge is first, and has this number. It is 0 for a triangle that is not in the graph.
    Earlier(Core),
}

impl Class {
    /// The class for `edge` of a triangle whose first edge is at `first`.
    #[inline]
    pub fn of(edge: EdgeId, first: Place) -> Self {
        if first.vertex() == edge { Self::Later } else { Self::Earlier(first.status().core()) }
    }
}

/// A change in the class of one triangle of an indexed edge.
#[derive(Clone, Copy)]
pub struct Reclassed {
    pub edge: EdgeId,
    pub others: [EdgeId; 2],
    pub from: Class,
    pub to: Class,
}

/// Triangles, each as its two other edges with the lesser first.
type Triangles = HashSet<[EdgeId; 2]>;

/// The triangles of one edge, by class.
#[derive(Debug)]
pub struct Index {
    /// A number for which the edge has ample support, so that it will not soon fall below it.
    floor: Core,
    /// The earlier triangles of that number are only counted. Those of lower numbers are ignored.
    at_floor: u32,
    /// The earlier triangles of each higher number, from `floor + 1` on.
    above_floor: Vec<Triangles>,
    later: Triangles,
    /// How many triangles are in `above_floor` and `later` together.
    listed: usize,
}

impl Index {
    /// Scans an edge, and chooses the highest floor that has support to spare.
    pub fn scan(state: &State, edge: EdgeId) -> Self {
        let place = state.order.place(edge);
        let number = place.status().core();
        let mut classified = Vec::new();
        let mut of_number = Vec::new();
        of_number.lengthen(number as usize + 1, || 0);
        let probes = state.graph.triangles(edge, |others| {
            let first = place.min(state.order.place(others[0])).min(state.order.place(others[1]));
            classified.put((others, Class::of(edge, first)));
            of_number[first.status().core() as usize] += 1;
        });

        let spare = probes / PROBES_PER_LOSS;
        let mut floor = number;
        let mut support = of_number[number as usize];
        while floor > LEAST_NUMBER && support < (floor - LEAST_NUMBER) as usize + spare {
            floor -= 1;
            support += of_number[floor as usize];
        }
        let mut index = Self::empty(floor);
        for (others, class) in classified {
            index.insert(others, class);
        }
        index
    }

    fn empty(floor: Core) -> Self {
        Self { floor, at_floor: 0, above_floor: Vec::new(), later: Triangles::new(), listed: 0 }
    }

    /// The counters of the edge, if it has this number.
    pub fn counts(&self, number: Core) -> Counts {
        let later_triangles = self.later.len() as u32;
        Counts { support: later_triangles + self.earlier_with(number), later_triangles }
    }

    /// The highest number up to `number` for which the edge has enough support.
    pub fn supported_number(&self, mut number: Core) -> Core {
        let mut support = self.counts(number).support;
        while support < number - LEAST_NUMBER {
            number -= 1;
            support += self.earlier_with(number);
        }
        number
    }

    /// The later triangles, and the earlier ones whose number is above `number`.
    pub fn later_or_above(&self, number: Core) -> impl Iterator<Item = [EdgeId; 2]> {
        let above = self.above_floor.iter().skip((number - self.floor) as usize);
        self.later.iter().chain(above.flatten()).copied()
    }

    /// How many earlier triangles have `number`, which is not below the floor.
    fn earlier_with(&self, number: Core) -> u32 {
        if number == self.floor {
            return self.at_floor;
        }
        let list = self.above_floor.get((number - self.floor - 1) as usize);
        list.map_or(0, |list| list.len() as u32)
    }

    /// Whether the edge cannot fall below the floor, where the index knows nothing.
    fn supports_floor(&self) -> bool {
        self.listed as u32 + self.at_floor >= self.floor - LEAST_NUMBER
    }

    /// The list for the triangles of a class, if they are listed.
    fn list(&mut self, class: Class) -> Option<&mut Triangles> {
        let Class::Earlier(number) = class else { return Some(&mut self.later) };
        let height = number.checked_sub(self.floor + 1)? as usize;
        self.above_floor.lengthen(height + 1, Triangles::new);
        Some(&mut self.above_floor[height])
    }

    fn insert(&mut self, [f, g]: [EdgeId; 2], class: Class) {
        if class == Class::Earlier(self.floor) {
            self.at_floor += 1;
        }
        if let Some(list) = self.list(class) {
            or_unwind(list.try_reserve(1));
            list.insert([f.min(g), f.max(g)]);
            self.listed += 1;
        }
    }

    fn remove(&mut self, [f, g]: [EdgeId; 2], class: Class) {
        if class == Class::Earlier(self.floor) {
            self.at_floor -= 1;
        }
        if let Some(list) = self.list(class) {
            let was_listed = list.remove(&[f.min(g), f.max(g)]);
            assert!(was_listed, "an index has lost a triangle");
            // Reading a list takes time in proportion to its capacity.
            if 8 * (list.len() + 1) < list.capacity() {
                let sparse = std::mem::take(list);
                or_unwind(list.try_reserve(sparse.len()));
                list.extend(sparse);
            }
            self.listed -= 1;
        }
    }

    fn size(&self) -> usize {
        EMPTY_SIZE + self.listed
    }
}

/// A set of edges, as a bit for each id up to the largest in it.
#[derive(Default)]
struct EdgeSet(Vec<u64>);

impl EdgeSet {
    #[inline(always)]
    fn contains(&self, edge: EdgeId) -> bool {
        self.0.get(edge as usize / 64).is_some_and(|word| word >> (edge % 64) & 1 == 1)
    }

    fn insert(&mut self, edge: EdgeId) {
        self.0.lengthen(edge as usize / 64 + 1, || 0);
        self.0[edge as usize / 64] |= 1 << (edge % 64);
    }

    #[inline]
    fn remove(&mut self, edge: EdgeId) {
        if let Some(word) = self.0.get_mut(edge as usize / 64) {
            *word &= !(1 << (edge % 64));
        }
    }
}

/// The indexes of all edges that have one.
pub struct Indexes {
    by_edge: HashMap<EdgeId, Index>,
    /// The keys of `by_edge` again, since the recount asks about every edge that it meets.
    indexed: EdgeSet,
    /// The ids of the edges that have had a long scan. It is only a hint, and outlives the edges.
    scanned: EdgeSet,
    /// The sum of the indexes' sizes.
    size: usize,
    /// The size that is allowed beyond one triangle for each edge of the graph.
    pub spare_size: usize,
    /// This is [`LEAST_PROBES`], unless a test has lowered it.
    pub least_probes: usize,
}

impl Default for Indexes {
    fn default() -> Self {
        Self {
            by_edge: HashMap::new(),
            indexed: EdgeSet::default(),
            scanned: EdgeSet::default(),
            size: 0,
            spare_size: 1 << 12,
            least_probes: LEAST_PROBES,
        }
    }
}

impl Indexes {
    #[inline(always)]
    pub fn contains(&self, edge: EdgeId) -> bool {
        self.indexed.contains(edge)
    }

    #[inline]
    pub fn get(&self, edge: EdgeId) -> Option<&Index> {
        if self.contains(edge) { self.by_edge.get(&edge) } else { None }
    }

    /// Whether an index pays for an edge that needs `need` triangles, and takes `probes` to scan.
    #[inline]
    pub fn would_pay(&self, probes: usize, need: u32) -> bool {
        probes >= self.least_probes * (need as usize / SMALL_NEED).max(1)
    }

    /// Whether an edge of this id has had a long scan before.
    pub fn has_had_long_scan(&self, edge: EdgeId) -> bool {
        self.scanned.contains(edge)
    }

    pub fn note_long_scan(&mut self, edge: EdgeId) {
        self.scanned.insert(edge);
    }

    /// Adds the index of an edge that has none.
    pub fn insert(&mut self, edge: EdgeId, index: Index) {
        self.indexed.insert(edge);
        self.size += index.size();
        or_unwind(self.by_edge.try_reserve(1));
        self.by_edge.insert(edge, index);
    }

    /// Drops the index of an edge, if it has one.
    #[inline]
    pub fn remove(&mut self, edge: EdgeId) {
        if self.contains(edge) {
            self.indexed.remove(edge);
            self.size -= self.by_edge.remove(&edge).expect("a set bit has an index").size();
        }
    }

    pub fn reclass(&mut self, change: Reclassed) {
        let index = self.by_edge.get_mut(&change.edge).expect("only indexed edges are reported");
        self.size -= index.size();
        index.remove(change.others, change.from);
        index.insert(change.others, change.to);
        self.size += index.size();
    }

    /// Drops the index of an edge that may fall below its floor.
    pub fn remove_if_unsupported(&mut self, edge: EdgeId) {
        if self.get(edge).is_some_and(|index| !index.supports_floor()) {
            self.remove(edge);
        }
    }

    /// Drops all indexes if they have outgrown a graph of `edges` edges. It has then taken more
    /// than a step for each edge to fill them, which pays for filling again those that are in use.
    #[inline]
    pub fn keep_within(&mut self, edges: usize) {
        if self.size > edges + self.spare_size {
            self.clear();
        }
    }

    pub fn clear(&mut self) {
        self.by_edge = HashMap::new();
        self.indexed = EdgeSet::default();
        self.size = 0;
    }

    /// Checks every index against the triangles of its edge.
    #[cfg(test)]
    pub fn check(&self, state: &State) {
        for (&edge, index) in &self.by_edge {
            let mut expected = Index::empty(index.floor);
            state.graph.triangles(edge, |[f, g]| {
                let first = [edge, f, g].map(|edge| state.order.place(edge)).into_iter().min();
                expected.insert([f, g], Class::of(edge, first.unwrap()));
            });
            expected.above_floor.lengthen(index.above_floor.len(), Triangles::new);
            assert_eq!(index.later, expected.later, "later triangles of edge {edge}");
            assert_eq!(index.above_floor, expected.above_floor, "high triangles of edge {edge}");
            assert_eq!((index.at_floor, index.listed), (expected.at_floor, expected.listed));
            assert!(index.supports_floor() && index.floor <= state.order.core(edge));
            assert!(self.contains(edge));
        }
        let bits: u32 = self.indexed.0.iter().map(|word| word.count_ones()).sum();
        assert_eq!(bits as usize, self.by_edge.len());
        assert_eq!(self.size, self.by_edge.values().map(Index::size).sum::<usize>());
        assert!(self.size <= state.graph.edges() + self.spare_size);
    }
}
