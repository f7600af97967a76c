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

/// The node that shares the most members with a given one, or `NONE` in a tie.
#[derive(Clone, Copy)]
struct Closest {
    shared: u32,
    node: Slot,
}

impl Closest {
    fn consider(&mut self, shared: u32, node: Slot) {
        if shared >= self.shared {
            *self = Self { shared, node: if shared > self.shared { node } else { NONE } };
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
    /// The closest new node to the old one, and the closest old node to the new one.
    heir: Closest,
    source: Closest,
    /// Whether the old node is among the new ones, unchanged.
    is_kept: bool,
}

impl Entry {
    fn new(old: Option<CoreNode>, members: u32) -> Self {
        let (name, none) = (old.map_or(0, |node| node.name), Closest { shared: 0, node: NONE });
        Self { old, members, name, heir: none, source: none, is_kept: false }
    }
}

#[derive(Default)]
pub struct Names {
    entries: Vec<Entry>,
    /// The names that have been given out. None is used twice.
    given: u64,
    /// The members that an old node and a new one of its level have in common.
    shared: HashMap<(Slot, Slot), u32>,
    newborn: Vec<(Id, Slot)>,
}

impl Names {
    /// Names the nodes that an epoch has touched, and appends its net changes to `events`.
    pub fn settle(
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
        nodes.rest();
    }

    /// Finds the heir and the source of each touched slot.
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
            entries[old as usize].heir.consider(members, new);
            entries[new as usize].source.consider(members, old);
        }
        if shared.capacity() > 64 {
            *shared = HashMap::new();
        }
    }

    /// The earlier node whose name the node in `slot` has.
    fn forebear(&self, slot: Slot) -> Option<(Slot, CoreNode)> {
        let source = self.entries[slot as usize].source.node;
        let entry = self.entries.get(source as usize).filter(|entry| entry.heir.node == slot)?;
        Some((source, entry.old?))
    }

    fn name(&mut self, nodes: &Nodes, order: &dyn Fn(Id, Id) -> Ordering) {
        for &slot in &nodes.touched {
            if let Some((_, forebear)) = self.forebear(slot) {
                self.entries[slot as usize].name = forebear.name;
            } else if let Some(least) = nodes.members.items(slot).min_by(|&u, &v| order(u, v)) {
                self.newborn.put((least, slot));
            }
        }
        self.newborn.sort_unstable_by(|a, b| order(a.0, b.0));
        for (_, slot) in self.newborn.drain(..) {
            self.entries[slot as usize].name = self.given;
            self.given += 1;
        }
    }

    fn announce_members(&self, nodes: &Nodes, events: &mut Vec<Event>) {
        let mut announce = |v: Id, old: Slot| {
            let old =
                self.entries.get(old as usize).and_then(|entry| entry.old).map(|node| node.name);
            let new = self.name_of(nodes.of(v));
            if old != new {
                events.put(Event::Member { vertex: v, old, new });
            }
        };
        nodes.moved.iter().for_each(|&(v, old)| announce(v, old));
        for &slot in nodes.touched.iter().filter(|&&slot| self.is_renamed(slot)) {
            nodes
                .members
                .items(slot)
                .filter(|&v| !nodes.has_moved(v))
                .for_each(|v| announce(v, slot));
        }
    }

    fn announce_nodes(&mut self, nodes: &mut Nodes, events: &mut Vec<Event>) {
        // A child that nothing has touched has yet to hear of its parent's new name.
        for index in 0..nodes.touched.len() {
            let slot = nodes.touched[index];
            let mut next = nodes.children.first(slot).filter(|_| self.is_renamed(slot));
            while let Some(child) = next {
                nodes.touch(child);
                next = nodes.children.next(child);
            }
        }
        for &slot in &nodes.touched {
            let Some(new) = self.node(nodes, slot) else { continue };
            match self.forebear(slot) {
                Some((source, old)) if old == new => self.entries[source as usize].is_kept = true,
                _ => events.put(Event::Node(new, 1)),
            }
        }
        for &slot in &nodes.touched {
            let Entry { old, is_kept, .. } = self.entries[slot as usize];
            events.put_all(old.filter(|_| !is_kept).map(|old| Event::Node(old, -1)));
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
        let (name, core) = (self.entries[slot as usize].name, nodes.level(slot));
        (core > 0).then(|| CoreNode { name, core, parent: self.name_of(nodes.parent(slot)) })
    }
}
