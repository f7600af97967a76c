//! The cores as of one epoch, for any thread to ask.

mod shells;
mod tree;

use std::borrow::Borrow;
use std::cmp::Reverse;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, Weak};

pub(crate) use shells::ShellSizes;
use tree::Tree;

use super::notice::Covered;
use super::{Ending, Failure, Notice, lock};
use crate::subscribe::Number;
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
    pub(super) covered: Covered<T>,
    pub(super) ending: Option<Ending>,
}

/// The most vertices that a ranking sorts at a time.
const SORTED: usize = 4096;

type Changes<V, N> = [Change<V, N>];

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
        if let Covered::Before(frontier) = &self.covered { Some(frontier) } else { None }
    }

    /// The rest of [`k_core`](Self::k_core), for a reader that goes on from where it paused.
    pub(crate) fn k_core_after<'a>(
        &'a self,
        k: N,
        after: Option<&V>,
    ) -> impl Iterator<Item = (&'a V, N)> + use<'a, T, V, N> {
        self.index.tree.walk(k, after)
    }

    /// The rest of [`highest`](Self::highest), likewise.
    pub(crate) fn ranked_after<'a>(
        &'a self,
        last: Option<&'a (V, N)>,
    ) -> impl Iterator<Item = (&'a V, N)> {
        let sizes = self.sizes();
        let start = last.map_or(sizes.top().0, |last| last.1.into());
        let mut above = start.checked_add(1).map_or(0, |higher| sizes.core_size(higher));
        let next_lower = |&(core, _): &(u64, usize)| sizes.highest_up_to(core - 1);
        let mut shells = std::iter::successors(sizes.highest_up_to(start), next_lower).peekable();
        // A walk meets all the higher vertices too, so small shells share one.
        let groups = std::iter::from_fn(move || {
            let (most, mut size) = shells.next()?;
            let mut least = most;
            let room = above.min(SORTED);
            while let Some((core, more)) = shells.next_if(|shell| size + shell.1 <= room) {
                least = core;
                size += more;
            }
            above += size;
            Some((N::saturating(least), N::saturating(most), size))
        });
        groups.flat_map(move |(least, most, size)| {
            let last = last.filter(|last| last.1 == most).map(|last| &last.0);
            let members = self.k_core_after(least, last.filter(|_| least == most));
            let is_due =
                move |&(v, core): &(&V, N)| core < most || (core == most && Some(v) > last);
            let mut members = members.filter(is_due).take(size);
            let mut sorted = Vec::new();
            if least < most {
                sorted.extend(&mut members);
                sorted.sort_by_key(|member| Reverse(member.1));
            }
            sorted.into_iter().chain(members)
        })
    }
}

impl<T, V, N> Cores<T, V, N> {
    pub(crate) fn empty() -> Self {
        let index = Index::new(Tree::empty(), ShellSizes::default());
        Self { index: Arc::new(index), time: None, covered: Covered::None, ending: None }
    }
}

impl<T: Ord + Clone, V: Ord + Clone, N: Number> Cores<T, V, N> {
    /// Every core as a change from 0. Those who ask at one time share the answer.
    pub(super) fn snapshot(&self) -> Arc<[Change<V, N>]> {
        let mut shared = lock(&self.index.snapshot);
        shared.as_ref().and_then(Weak::upgrade).unwrap_or_else(|| {
            let arrival = |(v, new): (&V, _)| Change { vertex: v.clone(), old: N::ZERO, new };
            let snapshot = self.k_core(N::ZERO).map(arrival).collect();
            *shared = Some(Arc::downgrade(&snapshot));
            snapshot
        })
    }

    /// Moves this copy on by one notice. Its clones stay as they are.
    pub(super) fn apply(&mut self, notice: &Notice<T, V, N>) {
        self.covered = Covered::by(notice);
        let Some(time) = notice.time() else { return };
        self.time = Some(time.clone());
        let Index { tree, sizes, shells, snapshot } = Arc::make_mut(&mut self.index);
        *shells = OnceLock::new();
        *snapshot = Mutex::new(None);
        tree.apply(notice.changes(), &mut |old, new| sizes.shift(old.into(), new.into()));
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
        let (time, shells) = (&self.time, &self.index.sizes);
        f.debug_struct("Cores").field("time", time).field("shells", shells).finish_non_exhaustive()
    }
}
