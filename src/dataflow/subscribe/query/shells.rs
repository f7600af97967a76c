//! The size of every shell, where there may be as many shells as vertices, as with weighted cores.
//!
//! It is a B-tree by core, in which a branch knows the number of vertices under each child. So one
//! descent moves a vertex, or finds the size of a k-core. Clones share their nodes, and a node that
//! is shared is copied before it changes.
//!
//! A node goes when it is empty, and narrow ones are not joined. The tree grows taller only when a
//! full root splits, so its height is logarithmic in the number of shells that have ever been made.
//!
//! The `OrdMap` of imbl 7 keeps no counts in its branches, so the size of a k-core is a sum over its
//! shells. Among a million shells that took 21 ms, where this tree took 2 µs. A server asks for many
//! such sizes on the publishing thread, whenever it samples an epoch for its history.

use std::fmt;
use std::sync::Arc;

/// The most entries of a node.
const WIDTH: usize = if cfg!(test) { 4 } else { 32 };

/// The number of vertices that have each core above 0.
#[derive(Clone, Default)]
pub struct ShellSizes {
    root: Node,
    shells: usize,
}

/// A leaf has an entry for each shell, and a branch one for each child. Both are in ascending order.
#[derive(Clone, Default)]
struct Node {
    entries: Vec<Entry>,
    children: Vec<Arc<Node>>,
}

#[derive(Clone, Copy)]
struct Entry {
    /// In a branch, no core under this child is less, and all under the child before are.
    core: u64,
    vertices: usize,
}

impl ShellSizes {
    /// Moves a vertex from one shell to another. Core 0 stands for no shell.
    ///
    /// # Panics
    ///
    /// If the shell that it leaves is empty.
    pub fn shift(&mut self, old: u64, new: u64) {
        if new > 0 {
            let size = self.root.add(new);
            if size == 1 {
                self.shells += 1;
            }
            if self.root.entries.len() > WIDTH {
                let full = std::mem::take(&mut self.root);
                self.root = Node { entries: vec![full.as_entry()], children: vec![Arc::new(full)] };
                self.root.split_child(0);
            }
        }
        if old > 0 {
            let left = self.root.remove(old).expect("a vertex leaves a shell that is empty");
            if left == 0 {
                self.shells -= 1;
            }
            while self.root.children.len() == 1 {
                self.root = Arc::unwrap_or_clone(self.root.children.remove(0));
            }
        }
    }

    /// The number of shells that are not empty.
    pub fn len(&self) -> usize {
        self.shells
    }

    /// The highest shell and its size, or zeros if there is none.
    pub fn top(&self) -> (u64, usize) {
        self.highest_up_to(u64::MAX).unwrap_or_default()
    }

    /// The highest shell whose core is `limit` or less, and its size.
    pub fn highest_up_to(&self, limit: u64) -> Option<(u64, usize)> {
        self.root.highest_up_to(limit)
    }

    /// The number of vertices whose core is `k` or more.
    pub fn core_size(&self, k: u64) -> usize {
        self.root.core_size(k)
    }

    /// Every shell and its size, in ascending order.
    pub fn to_vec(&self) -> Vec<(u64, usize)> {
        let mut shells = Vec::with_capacity(self.len());
        self.root.list(&mut shells);
        shells
    }
}

impl fmt::Debug for ShellSizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_vec().fmt(f)
    }
}

impl Node {
    fn is_leaf(&self) -> bool {
        self.children.is_empty()
    }

    /// The number of entries whose core is `limit` or less.
    fn up_to(&self, limit: u64) -> usize {
        self.entries.partition_point(|entry| entry.core <= limit)
    }

    /// What a branch knows of this node, which must not be empty.
    fn as_entry(&self) -> Entry {
        Entry { core: self.entries[0].core, vertices: vertices_in(&self.entries) }
    }

    /// Adds a vertex, and gives the new size of its shell. The caller splits a node that is too wide.
    fn add(&mut self, core: u64) -> usize {
        if self.is_leaf() {
            let index = match self.entries.binary_search_by_key(&core, |entry| entry.core) {
                Ok(index) => index,
                Err(index) => {
                    self.entries.insert(index, Entry { core, vertices: 0 });
                    index
                }
            };
            self.entries[index].vertices += 1;
            return self.entries[index].vertices;
        }
        let index = self.up_to(core).saturating_sub(1);
        let entry = &mut self.entries[index];
        entry.core = entry.core.min(core);
        entry.vertices += 1;
        let size = Arc::make_mut(&mut self.children[index]).add(core);
        if self.children[index].entries.len() > WIDTH {
            self.split_child(index);
        }
        size
    }

    fn split_child(&mut self, index: usize) {
        let lower = Arc::make_mut(&mut self.children[index]);
        let half = lower.entries.len() / 2;
        let children = if lower.is_leaf() { Vec::new() } else { lower.children.split_off(half) };
        let upper = Node { entries: lower.entries.split_off(half), children };
        let upper_entry = upper.as_entry();
        self.entries[index].vertices -= upper_entry.vertices;
        self.entries.insert(index + 1, upper_entry);
        self.children.insert(index + 1, Arc::new(upper));
    }

    /// Removes a vertex, and gives the new size of its shell, or `None` if that was empty.
    fn remove(&mut self, core: u64) -> Option<usize> {
        let index = self.up_to(core).checked_sub(1)?;
        let entry = &mut self.entries[index];
        let size = match self.children.get_mut(index) {
            Some(child) => Arc::make_mut(child).remove(core)?,
            None if entry.core == core => entry.vertices - 1,
            None => return None,
        };
        entry.vertices -= 1;
        if entry.vertices == 0 {
            self.entries.remove(index);
            if !self.is_leaf() {
                self.children.remove(index);
            }
        }
        Some(size)
    }

    fn highest_up_to(&self, limit: u64) -> Option<(u64, usize)> {
        // Only the first child that is tried can have all its shells above the limit.
        (0..self.up_to(limit)).rev().find_map(|index| match self.children.get(index) {
            Some(child) => child.highest_up_to(limit),
            None => Some((self.entries[index].core, self.entries[index].vertices)),
        })
    }

    fn core_size(&self, k: u64) -> usize {
        let below = self.entries.partition_point(|entry| entry.core < k);
        // The last child that starts below k may have shells on both sides of it.
        let straddling = below.checked_sub(1).and_then(|index| self.children.get(index));
        vertices_in(&self.entries[below..]) + straddling.map_or(0, |child| child.core_size(k))
    }

    fn list(&self, shells: &mut Vec<(u64, usize)>) {
        if self.is_leaf() {
            shells.extend(self.entries.iter().map(|entry| (entry.core, entry.vertices)));
        }
        for child in &self.children {
            child.list(shells);
        }
    }
}

fn vertices_in(entries: &[Entry]) -> usize {
    entries.iter().map(|entry| entry.vertices).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks every answer against the plain list of each vertex's core.
    fn assert_answers(sizes: &ShellSizes, cores: &[u64]) {
        let mut cores = Vec::from_iter(cores.iter().copied().filter(|&core| core > 0));
        cores.sort_unstable();
        let shells = Vec::from_iter(cores.chunk_by(u64::eq).map(|shell| (shell[0], shell.len())));
        assert_eq!(sizes.to_vec(), shells);
        assert_eq!(sizes.len(), shells.len());
        assert_eq!(sizes.top(), shells.last().copied().unwrap_or_default());
        for k in cores.iter().flat_map(|&core| [core - 1, core, core + 1]).chain([0, u64::MAX]) {
            assert_eq!(sizes.core_size(k), cores.iter().filter(|&&core| core >= k).count());
            assert_eq!(sizes.highest_up_to(k), shells.iter().copied().rfind(|shell| shell.0 <= k));
        }
    }

    #[test]
    fn every_version_keeps_the_sizes_that_it_had() {
        for seed in 0..20 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut sizes = ShellSizes::default();
            let mut cores = vec![0; 200];
            let mut versions = Vec::new();
            for _ in 0..20 {
                let lowest = rng.u64(1..1000);
                let span = *rng.choice(&[1, 10, 1000, 1 << 60]).unwrap();
                let removals = *rng.choice(&[0.0, 0.3, 1.0]).unwrap();
                for _ in 0..rng.usize(..1500) {
                    let new = if rng.f32() < removals { 0 } else { lowest + rng.u64(..span) };
                    let vertex = rng.usize(..200);
                    sizes.shift(cores[vertex], new);
                    cores[vertex] = new;
                }
                versions.push((sizes.clone(), cores.clone()));
            }
            for (sizes, cores) in &versions {
                assert_answers(sizes, cores);
            }
        }
    }

    /// The entries of `node`, and of the nodes under it that no clone shares.
    fn unshared_entries(node: &Node) -> usize {
        let unshared = node.children.iter().filter(|child| Arc::strong_count(child) == 1);
        node.entries.len() + unshared.map(|child| unshared_entries(child)).sum::<usize>()
    }

    #[test]
    fn one_change_among_many_shells_copies_two_paths() {
        const SHELLS: u64 = 1 << 16;
        let mut sizes = ShellSizes::default();
        for core in 1..=SHELLS {
            sizes.shift(0, core);
        }
        // The lowest shell becomes the highest, until every shell has been replaced.
        for core in 1..=SHELLS {
            let _reader = sizes.clone();
            sizes.shift(core, core + SHELLS);
            let copied = unshared_entries(&sizes.root);
            assert!(copied <= 2 * (WIDTH + 1) * SHELLS.ilog2() as usize, "{copied} entries");
        }
    }

    #[test]
    #[should_panic = "a vertex leaves a shell that is empty"]
    fn a_vertex_cannot_leave_a_shell_between_two_others() {
        let mut sizes = ShellSizes::default();
        for core in 1..20 {
            sizes.shift(0, 2 * core);
        }
        sizes.shift(7, 0);
    }
}
