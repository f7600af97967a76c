//! The top level of the order lists: for each core, a linked list of groups with rising labels.

use super::GroupId;
use super::status::TopLabel;
use crate::engine::Core;

const NONE: GroupId = GroupId::MAX;

#[derive(Clone, Copy)]
struct Link {
    before: GroupId,
    after: GroupId,
    core: Core,
    label: TopLabel,
}

#[derive(Clone, Copy)]
struct Ends {
    first: GroupId,
    last: GroupId,
    /// The gap that a new first or last group leaves.
    stride: TopLabel,
}

/// Consecutive groups that have new labels, which their members must now be given.
#[must_use]
pub struct Relabelled {
    first: GroupId,
    count: usize,
}

pub struct TopLists {
    links: Vec<Link>,
    ends: Vec<Ends>,
    free: Vec<GroupId>,
    /// Labels lie strictly between 0 and this.
    limit: TopLabel,
}

impl TopLists {
    pub fn new(bits: u8) -> Self {
        Self { links: Vec::new(), ends: Vec::new(), free: Vec::new(), limit: (1 << bits) - 1 }
    }

    /// Adds spare groups, up to `groups` in all. They will be taken in ascending order.
    pub fn grow(&mut self, groups: usize) {
        self.free.extend((self.links.len() as GroupId..groups as GroupId).rev());
        self.links.resize(groups, Link { before: NONE, after: NONE, core: 0, label: 0 });
    }

    /// Forgets all groups.
    pub fn clear(&mut self) {
        self.links.clear();
        self.ends.clear();
        self.free.clear();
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
        self.ends.get(core as usize).map(|ends| ends.first).filter(|&group| group != NONE)
    }

    #[inline]
    pub fn last(&self, core: Core) -> Option<GroupId> {
        self.ends.get(core as usize).map(|ends| ends.last).filter(|&group| group != NONE)
    }

    #[inline]
    pub fn label(&self, group: GroupId) -> TopLabel {
        self.links[group as usize].label
    }

    fn from(&self, first: GroupId) -> impl Iterator<Item = GroupId> {
        let present = |group: GroupId| (group != NONE).then_some(group);
        std::iter::successors(present(first), move |&group| {
            present(self.links[group as usize].after)
        })
    }

    pub fn groups(&self, core: Core) -> impl Iterator<Item = GroupId> {
        self.from(self.first(core).unwrap_or(NONE))
    }

    pub fn groups_in(&self, relabelled: Relabelled) -> impl Iterator<Item = GroupId> {
        self.from(relabelled.first).take(relabelled.count)
    }

    /// Makes `count` spare groups the list of a core that has none.
    pub fn lay(&mut self, core: Core, count: usize) {
        (0..count).for_each(|_| _ = self.splice(core, self.last(core).unwrap_or(NONE)));
        let _ = self.centre(core);
    }

    /// Links a spare group into the list of `core`, after `before` or else at the front.
    pub fn link(&mut self, core: Core, before: Option<GroupId>) -> (GroupId, Relabelled) {
        let group = self.splice(core, before.unwrap_or(NONE));
        let Link { before, after, .. } = self.links[group as usize];
        let ((low, high), stride) = (self.between(before, after), self.ends[core as usize].stride);
        // Lists grow mostly at their ends, where halving the gap would soon use it up.
        self.links[group as usize].label = match (before, after) {
            (NONE, NONE) => return (group, self.centre(core)),
            (NONE, _) | (_, NONE) if high - low <= stride => return (group, self.centre(core)),
            (NONE, _) => high - stride,
            (_, NONE) => low + stride,
            _ if high - low < 2 => return (group, self.rebalance(group)),
            _ => low.midpoint(high),
        };
        (group, Relabelled { first: group, count: 1 })
    }

    pub fn unlink(&mut self, group: GroupId) {
        let Link { before, after, core, .. } = self.links[group as usize];
        *self.after(core, before) = after;
        *self.before(core, after) = before;
        self.free.push(group);
    }

    fn splice(&mut self, core: Core, before: GroupId) -> GroupId {
        let group = self.free.pop().expect("spare groups are reserved before a step");
        if self.ends.len() <= core as usize {
            self.ends.resize(core as usize + 1, Ends { first: NONE, last: NONE, stride: 1 });
        }
        let after = std::mem::replace(self.after(core, before), group);
        *self.before(core, after) = group;
        self.links[group as usize] = Link { before, after, core, label: 0 };
        group
    }

    /// Spreads a whole list over the middle of the labels, with room at each end for as many groups
    /// again, which pay for the next time.
    fn centre(&mut self, core: Core) -> Relabelled {
        let count = self.groups(core).count() as u64;
        let gap = (self.limit / (3 * count)).clamp(1, self.limit.isqrt());
        self.ends[core as usize].stride = gap;
        let low = self.limit.saturating_sub(gap * (count + 1)) / 2;
        self.spread(self.ends[core as usize].first, count, low, gap)
    }

    /// Widens a window around `group` until it is sparse enough, and spreads it evenly. A wider
    /// window must be sparser, which keeps the amortized cost logarithmic.
    #[cold]
    fn rebalance(&mut self, group: GroupId) -> Relabelled {
        let link = |group: GroupId| self.links[group as usize];
        let (mut first, mut last, mut count) = (group, group, 1u64);
        loop {
            let (before, after) = (link(first).before, link(last).after);
            if (before, after) == (NONE, NONE) {
                return self.centre(link(group).core);
            }
            let (low, high) = self.between(before, after);
            let gap = (high - low) / (count + 1);
            if gap > count.isqrt().isqrt() * 2 {
                return self.spread(first, count, low, gap);
            }
            if before != NONE {
                (first, count) = (before, count + 1);
            }
            if after != NONE {
                (last, count) = (after, count + 1);
            }
        }
    }

    fn spread(&mut self, first: GroupId, count: u64, low: TopLabel, gap: TopLabel) -> Relabelled {
        assert!(low + count * gap < self.limit, "a core has more groups than there are labels");
        (1..=count).fold(first, |group, rank| {
            self.links[group as usize].label = low + rank * gap;
            self.links[group as usize].after
        });
        Relabelled { first, count: count as usize }
    }

    /// The labels of two groups, where the ends of the range stand in for a missing one.
    fn between(&self, before: GroupId, after: GroupId) -> (TopLabel, TopLabel) {
        let label_or = |group, end| if group == NONE { end } else { self.label(group) };
        (label_or(before, 0), label_or(after, self.limit))
    }

    fn after(&mut self, core: Core, group: GroupId) -> &mut GroupId {
        match group {
            NONE => &mut self.ends[core as usize].first,
            _ => &mut self.links[group as usize].after,
        }
    }

    fn before(&mut self, core: Core, group: GroupId) -> &mut GroupId {
        match group {
            NONE => &mut self.ends[core as usize].last,
            _ => &mut self.links[group as usize].before,
        }
    }
}
