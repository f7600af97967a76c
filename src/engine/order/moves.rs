//! Changing the order while other threads read and change it.
//!
//! The caller holds the locks of the vertices that it moves, and of the one that it moves them
//! behind. A listed vertex's status is written under the lock of its group, so a relabel never
//! overwrites a move. Only the holder of the top lists takes a second group, and nobody asks for
//! the top lists while holding a group.

use super::group::Members;
use super::status::BottomLabel;
use super::top::{Relabelled, TopLists};
use super::{GroupId, Order, Status};
use crate::engine::sync::Ordering::{Relaxed, Release};
use crate::engine::sync::{MutexGuard, fence};
use crate::engine::{Core, Id};

/// What one thread needs in order to move vertices.
#[derive(Default)]
pub struct Mover {
    /// The spare groups that this thread may still take in this step.
    pub spare_groups: usize,
    pub relabels: u64,
    /// Groups that lost their last member. They stay linked until the step is over.
    pub(super) emptied: Vec<GroupId>,
    /// The members of the group being relabelled.
    lineup: Vec<Id>,
}

impl Order {
    /// Takes `v` out of its list, if it is in one, and gives it a status outside the lists.
    #[inline]
    pub fn delete(&self, v: Id, new: Status, mover: &mut Mover) {
        if self.status(v).stamp().is_some() {
            return self.publish(v, new);
        }
        let (group, mut members) = self.lock_group_of(v);
        members.remove(v);
        self.publish(v, new);
        if members.is_empty() {
            mover.emptied.push(group);
        }
    }

    /// Moves `run` to just behind `anchor`, in the list that all of them are in. The mover must have
    /// the spare groups that [`Self::groups_to_move`] asks for.
    pub fn move_behind(&self, anchor: Id, run: &[Id], mover: &mut Mover) {
        let core = self.core(anchor);
        for &v in run {
            self.delete(v, Status::moving(core), mover);
        }
        let (group, mut members) = self.lock_group_of(anchor);
        let (status, index) = (self.status(anchor), members.index_of(anchor) + 1);
        let next = members.get(index).map(|&next| self.status(next).bottom());
        let room = next.unwrap_or(self.shape.label_limit()) - status.bottom();
        let gap = room / (run.len() as BottomLabel + 1);
        if gap > 0 && members.len() + run.len() <= self.shape.capacity.into() {
            members.insert(index, run);
            self.label(run, group, status, gap);
        } else {
            drop(members);
            self.relabel(anchor, run, mover);
        }
    }

    /// The most spare groups that moving a run of this length can take.
    #[inline]
    pub fn groups_to_move(&self, run: usize) -> usize {
        (usize::from(self.shape.capacity) + run - 1) / usize::from(self.shape.fill)
    }

    /// Spreads the anchor's group and `run` evenly, over more groups if they are too many for one.
    #[cold]
    fn relabel(&self, anchor: Id, run: &[Id], mover: &mut Mover) {
        let mut top = self.top.lock();
        let ((mut group, mut members), core) = (self.lock_group_of(anchor), self.core(anchor));
        let (lineup, index) = (&mut mover.lineup, members.index_of(anchor) + 1);
        lineup.clear();
        [&members[..index], run, &members[index..]].iter().for_each(|part| lineup.extend(*part));
        let fits = lineup.len() <= self.shape.capacity.into();
        let groups = if fits { 1 } else { lineup.len().div_ceil(self.shape.fill.into()) };
        lineup.iter().for_each(|&v| self.prefetch_place(v));

        // Only the holder of `top` writes the version. The fence pairs with the one in `read`.
        let version = self.version.load(Relaxed);
        self.version.store(version.wrapping_add(1), Relaxed);
        fence(Release);
        let mut parts = lineup.chunks(lineup.len().div_ceil(groups));
        let (own, first) = (group, parts.next().expect("the anchor is in the lineup"));
        for part in parts {
            mover.spare_groups -= 1;
            let relabelled;
            (group, relabelled) = top.link(core, Some(group));
            self.copy_top_labels(&top, relabelled, Some(own));
            self.fill(&mut self.groups[group as usize].0.lock(), part, core, group, &top);
        }
        self.fill(&mut members, first, core, own, &top);
        self.version.store(version.wrapping_add(2), Release);
        mover.relabels += 1;
    }

    /// Gives the members of relabelled groups their new top label, but for the group `held`.
    pub(super) fn copy_top_labels(
        &self,
        top: &TopLists,
        relabelled: Relabelled,
        held: Option<GroupId>,
    ) {
        for group in top.groups_in(relabelled).filter(|&group| Some(group) != held) {
            for (v, status) in self.statuses(&self.groups[group as usize].0.lock()) {
                self.publish(v, Status::listed(status.core(), top.label(group), status.bottom()));
            }
        }
    }

    /// Makes `run` the members of `group`, evenly labelled.
    #[inline]
    pub(super) fn fill(
        &self,
        members: &mut Members,
        run: &[Id],
        core: Core,
        group: GroupId,
        top: &TopLists,
    ) {
        members.replace(run);
        self.label(
            run,
            group,
            Status::listed(core, top.label(group), 0),
            self.shape.gap(run.len()),
        );
    }

    /// Labels `run` as members of `group`, `gap` apart and following the place `after`.
    #[inline]
    pub(super) fn label(&self, run: &[Id], group: GroupId, after: Status, gap: BottomLabel) {
        for (&v, rank) in run.iter().zip(1..) {
            self.group_of[v as usize].store(group, Relaxed);
            self.publish(v, after.at(after.bottom() + rank * gap));
        }
    }

    /// Locks the group of a listed vertex, which a split may change until then.
    #[inline]
    fn lock_group_of(&self, v: Id) -> (GroupId, MutexGuard<'_, Members>) {
        loop {
            let group = self.group_of[v as usize].load(Relaxed);
            let members = self.groups[group as usize].0.lock();
            if self.group_of[v as usize].load(Relaxed) == group {
                return (group, members);
            }
        }
    }
}
