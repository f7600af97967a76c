//! The names of nodes, and what an epoch has changed in terms of them.
//!
//! A name follows from the trees before and after the epoch, and not from the way between them. A
//! node inherits the name of an earlier one of its level if each shares more members with the other
//! than with any third. The other nodes get new names, in the order of their least members.

use std::cmp::Ordering;

use hashbrown::HashMap;

use super::lists::NONE;
use super::nodes::{Nodes, Slot};
use super::{CoreNode, Event};
use crate::engine::Id;
use crate::engine::memory::{Grow, or_unwind};

/// The capacity up to which a table of shared members is used again.
const QUICKLY_DRAINED: usize = 64;

/// The node that shares the most members with a given one, or `NONE` in a tie.
#[derive(Clone, Copy)]
struct Closest {
    shared: u32,
    node: Slot,
}

impl Closest {
    fn consider(&mut self, shared: u32, node: Slot) {
        match shared.cmp(&self.shared) {
            Ordering::Greater => *self = Self { shared, node },
            Ordering::Equal => self.node = NONE,
            Ordering::Less => {}
        }
    }
}

/// What is known of a slot, which may hold another node after the epoch than before it.
#[derive(Clone, Copy)]
struct Entry {
    /// The node as it was last announced.
    old: Option<CoreNode>,
    /// Its members then, less those that are seen to have moved.
    members: u32,
    /// The name of the node that is there now.
    name: u64,
    /// The new node that is closest to the old one.
    closest_new: Closest,
    /// The old node that is closest to the new one.
    closest_old: Closest,
    /// Whether the old node is among the new ones, unchanged.
    is_kept: bool,
}

impl Entry {
    fn new(old: Option<CoreNode>, members: u32) -> Self {
        let name = old.map_or(0, |node| node.name);
        let none = Closest { shared: 0, node: NONE };
        Self { old, members, name, closest_new: none, closest_old: none, is_kept: false }
    }
}

#[derive(Default)]
pub struct Names {
    entries: Vec<Entry>,
    /// The names that have been given out. None is used twice.
    names_given: u64,
    /// The members that an old node and a new one of its level have in common.
    shared: HashMap<(Slot, Slot), u32>,
    /// The nodes that inherit no name, each with its least member.
    unnamed: Vec<(Id, Slot)>,
}

impl Names {
    /// Names the nodes that an epoch has touched, and appends its net changes to `events`.
    pub fn close_epoch(
        &mut self,
        nodes: &mut Nodes,
        order: &dyn Fn(Id, Id) -> Ordering,
        events: &mut Vec<Event>,
    ) {
        self.entries.lengthen(nodes.slots(), || Entry::new(None, 0));
        self.pair(nodes);
        self.name(nodes, order);
        self.announce_members(nodes, events);
        self.announce_nodes(nodes, events);
        nodes.end_epoch();
    }

    /// Finds the closest old and new nodes of each touched slot.
    ///
    /// Only the members that have moved are looked at. All others are still in the slot that they
    /// were in.
    fn pair(&mut self, nodes: &Nodes) {
        let Self { entries, shared, .. } = self;
        let mut share = |old: Slot, new: Slot, members: u32| {
            or_unwind(shared.try_reserve(1));
            *shared.entry((old, new)).or_default() += members;
        };
        for &(v, old) in nodes.moved.iter().filter(|&&(_, old)| old != NONE) {
            let entry = &mut entries[old as usize];
            entry.members -= 1;
            if entry.old.is_some_and(|node| node.core == nodes.level(nodes.of(v))) {
                share(old, nodes.of(v), 1);
            }
        }
        for &slot in nodes.touched.iter().filter(|&&slot| entries[slot as usize].members > 0) {
            share(slot, slot, entries[slot as usize].members);
        }
        for ((old, new), members) in shared.drain() {
            entries[old as usize].closest_new.consider(members, new);
            entries[new as usize].closest_old.consider(members, old);
        }
        // Draining takes time in proportion to the capacity, and most epochs touch only a few nodes.
        if shared.capacity() > QUICKLY_DRAINED {
            *shared = HashMap::new();
        }
    }

    /// The earlier node whose name the node in `slot` has.
    fn predecessor(&self, slot: Slot) -> Option<(Slot, CoreNode)> {
        let closest_old = self.entries[slot as usize].closest_old.node;
        let entry = self
            .entries
            .get(closest_old as usize)
            .filter(|entry| entry.closest_new.node == slot)?;
        Some((closest_old, entry.old?))
    }

    /// Gives each touched node the name of its predecessor, or else a new one.
    fn name(&mut self, nodes: &Nodes, order: &dyn Fn(Id, Id) -> Ordering) {
        for &slot in &nodes.touched {
            if let Some((_, predecessor)) = self.predecessor(slot) {
                self.entries[slot as usize].name = predecessor.name;
            } else if let Some(least) = nodes.members.items(slot).min_by(|&u, &v| order(u, v)) {
                self.unnamed.put((least, slot));
            }
        }
        self.unnamed.sort_unstable_by(|a, b| order(a.0, b.0));
        for (_, slot) in self.unnamed.drain(..) {
            self.entries[slot as usize].name = self.names_given;
            self.names_given += 1;
        }
    }

    /// Appends an event for each vertex whose node has another name than before.
    fn announce_members(&self, nodes: &Nodes, events: &mut Vec<Event>) {
        let mut announce = |v: Id, old: Slot| {
            let old =
                self.entries.get(old as usize).and_then(|entry| entry.old).map(|node| node.name);
            let new = self.name_of(nodes.of(v));
            if old != new {
                events.put(Event::Member { vertex: v, old, new });
            }
        };
        for &(v, old_slot) in &nodes.moved {
            announce(v, old_slot);
        }
        // The other members have stayed in their slots, but the name there may be new.
        for &slot in nodes.touched.iter().filter(|&&slot| self.is_renamed(slot)) {
            for v in nodes.members.items(slot).filter(|&v| !nodes.has_moved(v)) {
                announce(v, slot);
            }
        }
    }

    /// Appends the nodes that have appeared and those that have gone, and records the new ones as old.
    fn announce_nodes(&mut self, nodes: &mut Nodes, events: &mut Vec<Event>) {
        // A child that nothing has touched has yet to hear of its parent's new name.
        for index in 0..nodes.touched.len() {
            let slot = nodes.touched[index];
            if !self.is_renamed(slot) {
                continue;
            }
            let mut next = nodes.children.first(slot);
            while let Some(child) = next {
                nodes.touch(child);
                next = nodes.children.next(child);
            }
        }
        for &slot in &nodes.touched {
            let Some(new) = self.node(nodes, slot) else { continue };
            match self.predecessor(slot) {
                Some((closest_old, old)) if old == new => {
                    self.entries[closest_old as usize].is_kept = true
                }
                _ => events.put(Event::Node(new, 1)),
            }
        }
        for &slot in &nodes.touched {
            let Entry { old, is_kept, .. } = self.entries[slot as usize];
            if let Some(old) = old
                && !is_kept
            {
                events.put(Event::Node(old, -1));
            }
            self.entries[slot as usize] =
                Entry::new(self.node(nodes, slot), nodes.members.len(slot));
        }
    }

    fn name_of(&self, slot: Slot) -> Option<u64> {
        self.entries.get(slot as usize).map(|entry| entry.name)
    }

    fn is_renamed(&self, slot: Slot) -> bool {
        let Entry { old, name, .. } = self.entries[slot as usize];
        old.is_some_and(|old| old.name != name)
    }

    /// The node that is in a slot now.
    fn node(&self, nodes: &Nodes, slot: Slot) -> Option<CoreNode> {
        let name = self.entries[slot as usize].name;
        let core = nodes.level(slot);
        (core > 0).then(|| CoreNode { name, core, parent: self.name_of(nodes.parent(slot)) })
    }
}
