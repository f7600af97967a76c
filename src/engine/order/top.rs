//! The top level of the order lists: for each core, a linked list of groups with rising labels.

use super::GroupId;
use crate::engine::Core;
use crate::engine::sync::AtomicU64;
use crate::engine::sync::Ordering::Relaxed;

const NONE: GroupId = GroupId::MAX;

#[derive(Clone, Copy)]
struct Link {
    before: GroupId,
    after: GroupId,
    core: Core,
}

/// The labels of all groups. They lie apart from the links, since every comparison reads them.
///
/// They are written only while the version is odd or the order is borrowed exclusively, and the
/// version's fences order them.
pub struct Labels {
    pub of: Vec<AtomicU64>,
    pub bits: u8,
}

impl Labels {
    #[inline]
    pub fn get(&self, group: GroupId) -> u64 {
        self.of[group as usize].load(Relaxed)
    }

    /// The labels of two groups, where the ends of the range stand in for a missing one.
    fn between(&self, before: GroupId, after: GroupId) -> (u64, u64) {
        let label_or = |group, end| if group == NONE { end } else { self.get(group) };
        (label_or(before, 0), label_or(after, 1 << self.bits))
    }
}

#[derive(Default)]
pub struct TopLists {
    links: Vec<Link>,
    /// The first and last group of each core.
    ends: Vec<[GroupId; 2]>,
    free: Vec<GroupId>,
}

impl TopLists {
    /// Unlinks all groups, and leaves `groups` of them, to be taken in ascending order.
    pub fn reset(&mut self, groups: usize) {
        self.links.clear();
        self.ends.clear();
        self.free.clear();
        self.grow(groups);
    }

    pub fn grow(&mut self, groups: usize) {
        self.free.extend((self.links.len() as GroupId..groups as GroupId).rev());
        self.links.resize(groups, Link { before: NONE, after: NONE, core: 0 });
    }

    pub fn spare(&self) -> usize {
        self.free.len()
    }

    pub fn linked(&self) -> usize {
        self.links.len() - self.free.len()
    }

    /// One more than the largest core that has had a group.
    pub fn cores(&self) -> Core {
        self.ends.len() as Core
    }

    #[inline]
    pub fn first(&self, core: Core) -> Option<GroupId> {
        self.ends.get(core as usize).map(|ends| ends[0]).filter(|&group| group != NONE)
    }

    #[inline]
    pub fn last(&self, core: Core) -> Option<GroupId> {
        self.ends.get(core as usize).map(|ends| ends[1]).filter(|&group| group != NONE)
    }

    pub fn groups(&self, core: Core) -> impl Iterator<Item = GroupId> {
        let after =
            |group: &GroupId| Some(self.links[*group as usize].after).filter(|&g| g != NONE);
        std::iter::successors(self.first(core), after)
    }

    /// Links a spare group into the list of `core`, after `before` or else at the front.
    pub fn link(&mut self, labels: &Labels, core: Core, before: Option<GroupId>) -> GroupId {
        let group = self.free.pop().expect("spare groups are reserved before a step");
        if self.ends.len() <= core as usize {
            self.ends.resize(core as usize + 1, [NONE; 2]);
        }
        let before = before.unwrap_or(NONE);
        let after = std::mem::replace(self.after(core, before), group);
        *self.before(core, after) = group;
        self.links[group as usize] = Link { before, after, core };

        let (low, high) = labels.between(before, after);
        if high - low < 2 {
            self.rebalance(labels, group);
            return group;
        }
        // Lists grow mostly at their ends, where halving the gap would use it up in 52 steps.
        let stride = ((high - low) / 2).min(1 << (labels.bits / 2));
        let label = match (before, after) {
            (NONE, NONE) => high / 2,
            (NONE, _) => high - stride,
            (_, NONE) => low + stride,
            _ => low.midpoint(high),
        };
        labels.of[group as usize].store(label, Relaxed);
        group
    }

    pub fn unlink(&mut self, group: GroupId) {
        let Link { before, after, core } = self.links[group as usize];
        *self.after(core, before) = after;
        *self.before(core, after) = before;
        self.free.push(group);
    }

    /// Widens a window around `group` until its j groups span more than j² labels, and spreads
    /// them evenly.
    #[cold]
    fn rebalance(&self, labels: &Labels, group: GroupId) {
        let link = |group: GroupId| self.links[group as usize];
        let (mut first, mut last, mut count) = (group, group, 1);
        let (low, high) = loop {
            let (before, after) = (link(first).before, link(last).after);
            let (low, high) = labels.between(before, after);
            if (high - low) / (count + 1) > count || (before, after) == (NONE, NONE) {
                break (low, high);
            }
            if before != NONE {
                (first, count) = (before, count + 1);
            }
            if after != NONE {
                (last, count) = (after, count + 1);
            }
        };
        let gap = (high - low) / (count + 1);
        assert!(gap > 0, "a core has more groups than there are labels");
        for rank in 1..=count {
            labels.of[first as usize].store(low + rank * gap, Relaxed);
            first = link(first).after;
        }
    }

    fn after(&mut self, core: Core, group: GroupId) -> &mut GroupId {
        match group {
            NONE => &mut self.ends[core as usize][0],
            _ => &mut self.links[group as usize].after,
        }
    }

    fn before(&mut self, core: Core, group: GroupId) -> &mut GroupId {
        match group {
            NONE => &mut self.ends[core as usize][1],
            _ => &mut self.links[group as usize].before,
        }
    }
}
