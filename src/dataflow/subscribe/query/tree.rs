//! An ordered map from vertex to core, whose clones share all that they have in common.
//!
//! It is a B-tree that copies a node before it changes one that is shared. A branch knows the
//! highest core under each child, so a walk over the k-core enters no node without a member.
//!
//! The `OrdMap` of imbl 7 has no place for that highest core. Among a million vertices, it took
//! 39 ms to list a k-core of 114, where this tree took 0.2 ms. A second index by core would mend
//! that, but then a dataflow that published epochs of 1 to 100,000 edges while a thread asked for
//! cores took 1.3 to 2.3 times as long with `u32` vertices, and 1.6 to 4.2 times with strings.

use std::borrow::Borrow;
use std::sync::Arc;

use crate::Change;
use crate::subscribe::Number;

/// The most entries of a node.
const WIDTH: usize = if cfg!(test) { 8 } else { 32 };
/// A node with fewer entries joins a neighbor.
const MIN_WIDTH: usize = WIDTH / 4;

#[derive(Clone)]
pub struct Tree<V, N>(Arc<Node<V, N>>);

/// A leaf has vertices and their cores. A branch has each child's first vertex and highest core.
#[derive(Clone)]
struct Node<V, N> {
    /// These are shared apart from the rest, since most changes add and remove no vertex.
    vertices: Arc<[V]>,
    cores: Vec<N>,
    children: Vec<Tree<V, N>>,
}

impl<V, N> Tree<V, N> {
    fn new(vertices: Arc<[V]>, cores: Vec<N>, children: Vec<Self>) -> Self {
        Self(Arc::new(Node { vertices, cores, children }))
    }

    pub fn empty() -> Self {
        Self::new(Arc::new([]), Vec::new(), Vec::new())
    }

    /// The number of entries in the root.
    fn width(&self) -> usize {
        self.0.cores.len()
    }
}

impl<V: Ord + Clone, N: Number> Tree<V, N> {
    fn highest(&self) -> N {
        self.0.cores.iter().copied().max().unwrap_or(N::ZERO)
    }

    pub fn core<Q: Ord + ?Sized>(&self, vertex: &Q) -> N
    where
        V: Borrow<Q>,
    {
        let mut node = &*self.0;
        loop {
            let Some(index) = node.up_to(vertex).checked_sub(1) else { return N::ZERO };
            match node.children.get(index) {
                Some(child) => node = &child.0,
                None if node.vertices[index].borrow() == vertex => return node.cores[index],
                None => return N::ZERO,
            }
        }
    }

    /// The vertices with core `k` or more, in order, from the first that is beyond `after`.
    pub fn walk<'a>(
        &'a self,
        k: N,
        after: Option<&V>,
    ) -> impl Iterator<Item = (&'a V, N)> + use<'a, V, N> {
        // This has each node on the way down, with the first of its entries that is still to come.
        let mut path = Vec::new();
        let mut below = Some(self);
        while let Some(Self(node)) = below {
            let passed = after.map_or(0, |after| node.up_to(after));
            path.push((&**node, passed));
            below = passed.checked_sub(1).and_then(|index| node.children.get(index));
        }
        std::iter::from_fn(move || {
            loop {
                let (node, next) = path.last_mut()?;
                let node = *node;
                let Some(index) = (*next..node.cores.len()).find(|&i| node.cores[i] >= k) else {
                    path.pop();
                    continue;
                };
                *next = index + 1;
                match node.children.get(index) {
                    Some(child) => path.push((&child.0, 0)),
                    None => return Some((&node.vertices[index], node.cores[index])),
                }
            }
        })
    }

    /// Sets the cores of `changes`, which are in vertex order, and tells `moved` the old and the
    /// new core of each. The old is the tree's own, since a feed may get only some of the changes.
    pub fn apply(&mut self, changes: &[Change<V, N>], moved: &mut impl FnMut(N, N)) {
        self.descend(changes, moved);
        // A root that is too wide is split under a new root, and one with a lone child gives way.
        while self.width() > WIDTH {
            *self = Self::branch_over(vec![self.clone()]);
        }
        while let [only] = &self.0.children[..] {
            *self = only.clone();
        }
    }

    /// As `apply`, but leaves a root of any width for the caller to mend.
    fn descend(&mut self, mut changes: &[Change<V, N>], moved: &mut impl FnMut(N, N)) {
        let node = Arc::make_mut(&mut self.0);
        if node.children.is_empty() {
            return node.edit_leaf(changes, moved);
        }
        let mut needs_rebuild = false;
        while let Some(first) = changes.first() {
            let index = node.up_to(&first.vertex).saturating_sub(1);
            let count = match node.vertices.get(index + 1) {
                Some(next) => changes.partition_point(|change| change.vertex < *next),
                None => changes.len(),
            };
            // Taking at least one ends the loop even if the vertices' order is inconsistent.
            let (own, later) = changes.split_at(count.max(1));
            let child = &mut node.children[index];
            child.descend(own, moved);
            node.cores[index] = child.highest();
            let still_fits = (MIN_WIDTH..=WIDTH).contains(&child.width())
                && child.0.vertices[0] == node.vertices[index];
            if !still_fits {
                needs_rebuild = true;
            }
            changes = later;
        }
        if needs_rebuild {
            *self = Self::branch_over(std::mem::take(&mut node.children));
        }
    }

    /// A branch over `nodes`, of which the narrow are joined and the wide are split.
    fn branch_over(nodes: Vec<Self>) -> Self {
        let mut children = Vec::<Self>::with_capacity(nodes.len());
        for mut node in nodes.into_iter().filter(|node| node.width() > 0) {
            let is_either_narrow = |last: &mut Self| last.width().min(node.width()) < MIN_WIDTH;
            if let Some(last) = children.pop_if(is_either_narrow) {
                node = last.joined_with(&node);
            }
            if node.width() <= WIDTH {
                children.push(node);
            } else {
                children.extend(node.split());
            }
        }
        let vertices = children.iter().map(|child| child.0.vertices[0].clone()).collect();
        let cores = children.iter().map(Self::highest).collect();
        Self::new(vertices, cores, children)
    }

    /// One node with the entries of this one and then those of `next`.
    fn joined_with(&self, next: &Self) -> Self {
        Self::new(
            self.0.vertices.iter().chain(&*next.0.vertices).cloned().collect(),
            [&self.0.cores[..], &next.0.cores].concat(),
            [&self.0.children[..], &next.0.children].concat(),
        )
    }

    /// The fewest nodes that can hold the entries of this one. Their widths differ by one at most.
    fn split(&self) -> impl Iterator<Item = Self> {
        let parts = self.width().div_ceil(WIDTH);
        let least_width = self.width() / parts;
        let wider_parts = self.width() % parts;
        let start_of = move |part: usize| part * least_width + part.min(wider_parts);
        (0..parts).map(move |part| {
            let range = start_of(part)..start_of(part + 1);
            Self::new(
                self.0.vertices[range.clone()].into(),
                self.0.cores[range.clone()].into(),
                self.0.children.get(range).unwrap_or_default().into(),
            )
        })
    }
}

impl<V: Ord + Clone, N: Number> Node<V, N> {
    /// The number of entries that start at `vertex` or before it.
    fn up_to<Q: Ord + ?Sized>(&self, vertex: &Q) -> usize
    where
        V: Borrow<Q>,
    {
        self.vertices.partition_point(|first| first.borrow() <= vertex)
    }

    /// Applies `changes` to a leaf, and leaves it at any width.
    fn edit_leaf(&mut self, mut changes: &[Change<V, N>], moved: &mut impl FnMut(N, N)) {
        // As long as no vertex comes or goes, the list of vertices can stay shared.
        while let [change, later @ ..] = changes
            && change.new > N::ZERO
            && let Ok(index) = self.vertices.binary_search(&change.vertex)
        {
            let old = self.cores[index];
            self.cores[index] = change.new;
            moved(old, change.new);
            changes = later;
        }
        if changes.is_empty() {
            return;
        }

        // The other changes are merged with the old entries, as both are in vertex order.
        let mut entries = Vec::with_capacity(self.cores.len() + changes.len());
        let mut old_entries = self.vertices.iter().zip(self.cores.iter().copied()).peekable();
        for change in changes {
            while let Some(entry) = old_entries.next_if(|&(vertex, _)| *vertex < change.vertex) {
                entries.push(entry);
            }
            let replaced = old_entries.next_if(|&(vertex, _)| *vertex == change.vertex);
            moved(replaced.map_or(N::ZERO, |(_, core)| core), change.new);
            if change.new > N::ZERO {
                entries.push((&change.vertex, change.new));
            }
        }
        entries.extend(old_entries);
        self.cores = entries.iter().map(|&(_, core)| core).collect();
        self.vertices = entries.iter().map(|&(vertex, _)| vertex.clone()).collect();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::CoreChange;

    /// Checks the shape, and gives the depth.
    fn depth(tree: &Tree<u32, u32>) -> usize {
        assert!(tree.width() <= WIDTH);
        let mut depths = Vec::new();
        for (index, child) in tree.0.children.iter().enumerate() {
            assert_eq!(tree.0.vertices[index], child.0.vertices[0]);
            assert_eq!(tree.0.cores[index], child.highest());
            depths.push(depth(child));
        }
        assert!(depths.iter().all(|&depth| depth == depths[0]), "the leaves are uneven");
        depths.first().map_or(0, |depth| depth + 1)
    }

    #[test]
    fn every_version_stays_what_a_plain_map_was() {
        for seed in 0..40 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut tree = Tree::empty();
            let mut map = BTreeMap::new();
            let mut versions = Vec::new();
            for _ in 0..60 {
                let from = rng.u32(..1500);
                let span = *rng.choice(&[1, 9, 200, 2000]).unwrap();
                let density = rng.f32() * 2.0;
                let removals = rng.f32() * 1.5;
                let mut changes = Vec::new();
                let mut expected = Vec::new();
                let mut moves = Vec::new();
                for vertex in from.saturating_sub(span)..from + span {
                    if rng.f32() < density {
                        let new = if rng.f32() < removals { 0 } else { rng.u32(1..9) };
                        let old =
                            if new > 0 { map.insert(vertex, new) } else { map.remove(&vertex) };
                        changes.push(CoreChange { vertex, old: 99, new });
                        expected.push((old.unwrap_or(0), new));
                    }
                }
                tree.apply(&changes, &mut |old, new| moves.push((old, new)));
                assert_eq!(moves, expected, "seed {seed}");
                assert!(depth(&tree) <= map.len().max(1).ilog2() as usize + 1, "seed {seed}");
                if rng.bool() {
                    versions.push((tree.clone(), map.clone()));
                }
            }
            for (tree, map) in versions {
                let k = rng.u32(..10);
                let after = rng.bool().then(|| rng.u32(..2000));
                let members = map.iter().filter(|&(&v, &core)| core >= k && Some(v) > after);
                assert!(tree.walk(k, after.as_ref()).eq(members.map(|(v, &core)| (v, core))));
                assert!((0..2000).all(|v| tree.core(&v) == map.get(&v).copied().unwrap_or(0)));
            }
        }
    }
}
