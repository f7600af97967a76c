//! The cores as of one epoch, for any thread to ask.

mod shells;
mod tree;

use std::borrow::Borrow;
use std::cmp::Reverse;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, Weak};

pub(crate) use shells::ShellSizes;
use tree::Tree;

use super::notice::{Covered, Ending};
use super::{Failure, Notice, Number, lock};
use crate::{Change, Core};

/// The cores after one complete epoch, from [`Feed::cores`](super::Feed::cores).
///
/// It never changes, so all of its answers hold for its [`time`](Self::time), and keeping it holds
/// up no epoch. It shares its memory with the feed, but for the parts that later epochs change.
///
/// # Examples
///
/// ```
/// use differential_kcore::prelude::*;
/// use differential_kcore::{subscribe, timely};
///
/// let (publisher, feed) = subscribe::feed();
/// timely::example(move |scope| {
///     let edges = scope.new_collection_from([(1, 2), (2, 3), (3, 1), (3, 4)]).1;
///     edges.core_changes().publish(&publisher);
/// });
///
/// let cores = feed.cores();
/// assert_eq!((cores.time(), cores.core(&3), cores.core(&9)), (Some(&0), 2, 0));
/// assert!(cores.k_core(2).eq([(&1, 2), (&2, 2), (&3, 2)]));
/// assert!(cores.highest(1).eq([(&1, 2)]));
/// assert_eq!(cores.shells(), [(1, 1), (2, 3)]);
/// ```
#[derive(Clone)]
pub struct Cores<T, V, N = Core> {
    index: Arc<Index<V, N>>,
    time: Option<T>,
    /// The number of epochs that these cores take in, which is their position in the feed's log.
    pub(crate) position: u64,
    pub(super) covered: Covered<T>,
    pub(super) ending: Option<Ending>,
}

/// The most vertices that a ranking sorts at a time.
const MAX_SORTED: usize = 4096;

type Changes<V, N> = [Change<V, N>];

/// Consecutive shells that a ranking lists with one walk over the tree.
struct ShellGroup<N> {
    lowest: N,
    highest: N,
    vertices: usize,
}

struct Index<V, N> {
    tree: Tree<V, N>,
    sizes: ShellSizes,
    /// The sizes as a list, once someone has asked for that.
    shells: OnceLock<Vec<(N, usize)>>,
    /// The tree as changes from 0, for as long as a subscriber holds them.
    snapshot: Mutex<Option<Weak<Changes<V, N>>>>,
}

impl<T: Ord, V: Ord + Clone, N: Number> Cores<T, V, N> {
    /// The last epoch that changed a core, or `None` if none has.
    pub fn time(&self) -> Option<&T> {
        self.time.as_ref()
    }

    /// Whether these cores take in the epoch at `time` and all before it.
    pub fn is_complete(&self, time: &T) -> bool {
        self.covered.includes(time)
    }

    /// Why no later epoch will come, if the feed has failed. These cores are right all the same.
    pub fn failure(&self) -> Option<&Failure> {
        self.ending.as_ref()?.as_ref().err()
    }

    /// The core of `vertex`, or 0 if it has no edge.
    pub fn core<Q: Ord + ?Sized>(&self, vertex: &Q) -> N
    where
        V: Borrow<Q>,
    {
        self.index.tree.core(vertex)
    }

    /// The vertices whose core is `k` or more, in vertex order, with their cores.
    ///
    /// The cost follows their number, and not the size of the graph.
    pub fn k_core(&self, k: N) -> impl Iterator<Item = (&V, N)> {
        self.k_core_after(k, None)
    }

    /// The `n` vertices of the highest cores: the highest first, and ties in vertex order.
    pub fn highest(&self, n: usize) -> impl Iterator<Item = (&V, N)> {
        self.ranked_after(None).take(n)
    }

    /// Each core that some vertex has, in ascending order, with the number of those vertices.
    ///
    /// The first call after an epoch lists them, and later calls share that list.
    pub fn shells(&self) -> &[(N, usize)] {
        self.index.shells.get_or_init(|| {
            let shells = self.sizes().to_vec().into_iter();
            shells.map(|(core, size)| (N::saturating(core), size)).collect()
        })
    }

    /// The shells, for questions that need no list of them all.
    pub(crate) fn sizes(&self) -> &ShellSizes {
        &self.index.sizes
    }

    /// The first time that is not complete, if that is known.
    pub(crate) fn frontier(&self) -> Option<&T> {
        match &self.covered {
            Covered::Before(frontier) => Some(frontier),
            _ => None,
        }
    }

    /// The rest of [`k_core`](Self::k_core), for a reader that goes on from where it paused.
    pub(crate) fn k_core_after<'a>(
        &'a self,
        k: N,
        after: Option<&V>,
    ) -> impl Iterator<Item = (&'a V, N)> + use<'a, T, V, N> {
        self.index.tree.walk(k, after)
    }

    /// The rest of [`highest`](Self::highest), for a reader that paused after the vertex `last`.
    pub(crate) fn ranked_after<'a>(
        &'a self,
        last: Option<&'a (V, N)>,
    ) -> impl Iterator<Item = (&'a V, N)> {
        let start = match last {
            Some(&(_, core)) => core.into(),
            None => self.sizes().top().0,
        };
        self.shell_groups(start).flat_map(move |group| {
            let paused_in_group = last.filter(|(_, core)| *core == group.highest);
            self.ranked_in(group, paused_in_group.map(|(vertex, _)| vertex))
        })
    }

    /// The shells from the core `start` downward, in groups.
    ///
    /// A walk for one shell meets all vertices of the higher shells too. So small shells share a
    /// walk, as long as they have no more vertices than it has to pass over anyway.
    fn shell_groups(&self, start: u64) -> impl Iterator<Item = ShellGroup<N>> {
        let sizes = self.sizes();
        let mut vertices_above = start.checked_add(1).map_or(0, |above| sizes.core_size(above));
        let mut next_shell = sizes.highest_up_to(start);
        std::iter::from_fn(move || {
            let (highest, mut vertices) = next_shell?;
            let mut lowest = highest;
            let room = vertices_above.min(MAX_SORTED);
            loop {
                next_shell = sizes.highest_up_to(lowest - 1);
                match next_shell {
                    Some((core, size)) if vertices + size <= room => {
                        lowest = core;
                        vertices += size;
                    }
                    _ => break,
                }
            }
            vertices_above += vertices;
            let lowest = N::saturating(lowest);
            let highest = N::saturating(highest);
            Some(ShellGroup { lowest, highest, vertices })
        })
    }

    /// The vertices of `group` by rank, but for those of its highest shell up to the vertex `last`.
    fn ranked_in<'a>(
        &'a self,
        group: ShellGroup<N>,
        last: Option<&'a V>,
    ) -> impl Iterator<Item = (&'a V, N)> {
        let ShellGroup { lowest, highest, vertices } = group;
        let is_one_shell = lowest == highest;
        // Lower shells may have members before `last`, so only the walk for one shell can skip.
        let walk = self.k_core_after(lowest, if is_one_shell { last } else { None });
        let is_wanted = move |&(vertex, core): &(&V, N)| {
            core < highest || (core == highest && last.is_none_or(|last| vertex > last))
        };
        let mut members = walk.filter(is_wanted).take(vertices);
        // One shell is in order as it comes, and may be too large to collect.
        let mut sorted = Vec::new();
        if !is_one_shell {
            sorted.extend(&mut members);
            sorted.sort_by_key(|&(_, core)| Reverse(core));
        }
        sorted.into_iter().chain(members)
    }
}

impl<T, V, N> Cores<T, V, N> {
    pub(crate) fn empty() -> Self {
        let index = Arc::new(Index::new(Tree::empty(), ShellSizes::default()));
        Self { index, time: None, position: 0, covered: Covered::None, ending: None }
    }
}

impl<T: Ord + Clone, V: Ord + Clone, N: Number> Cores<T, V, N> {
    /// Every core as a change from 0. Those who ask at one time share the answer.
    pub(super) fn snapshot(&self) -> Arc<[Change<V, N>]> {
        let mut shared = lock(&self.index.snapshot);
        if let Some(snapshot) = shared.as_ref().and_then(Weak::upgrade) {
            return snapshot;
        }
        let from_zero =
            |(vertex, new): (&V, N)| Change { vertex: vertex.clone(), old: N::ZERO, new };
        let snapshot = self.k_core(N::ZERO).map(from_zero).collect();
        *shared = Some(Arc::downgrade(&snapshot));
        snapshot
    }

    /// Moves this copy on by one epoch. Its clones stay as they are.
    pub(super) fn apply(&mut self, epoch: &Notice<T, V, N>) {
        self.covered = Covered::by(epoch);
        self.time = epoch.time().cloned();
        self.position += 1;
        let Index { tree, sizes, shells, snapshot } = Arc::make_mut(&mut self.index);
        *shells = OnceLock::new();
        *snapshot = Mutex::new(None);
        tree.apply(epoch.changes(), &mut |old, new| sizes.shift(old.into(), new.into()));
    }
}

impl<V, N> Index<V, N> {
    fn new(tree: Tree<V, N>, sizes: ShellSizes) -> Self {
        Self { tree, sizes, shells: OnceLock::new(), snapshot: Mutex::new(None) }
    }
}

impl<V: Clone, N: Clone> Clone for Index<V, N> {
    fn clone(&self) -> Self {
        Self::new(self.tree.clone(), self.sizes.clone())
    }
}

impl<T: fmt::Debug, V, N: fmt::Debug> fmt::Debug for Cores<T, V, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cores")
            .field("time", &self.time)
            .field("shells", &self.index.sizes)
            .finish_non_exhaustive()
    }
}
