//! Changing the order while other threads read and change it.
//!
//! The caller holds the locks of the vertices that it moves, and of the one that it moves them
//! behind. A status word is written under the lock of its group, so a relabel never overwrites a
//! move. Locks are taken in one order: a group, the top lists, and a group that is still spare.

use super::group::Members;
use super::status::BottomLabel;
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
    /// Takes `v` out of its list, if it is in one, and gives it a stamped status.
    #[inline]
    pub fn delete(&self, v: Id, new: Status, mover: &mut Mover) {
        if self.status(v).stamp().is_some() {
            return self.publish(v, new);
        }
        let (status, mut members) = self.lock_group_of(v);
        members.remove(v);
        self.publish(v, new);
        if members.is_empty() {
            mover.emptied.push(status.group());
        }
    }

    /// Moves `run` to just behind `anchor`, in the list that all of them are in. The mover must have
    /// the spare groups that [`Self::groups_to_move`] asks for.
    pub fn move_behind(&self, anchor: Id, run: &[Id], mover: &mut Mover) {
        let core = self.core(anchor);
        for &v in run {
            self.delete(v, Status::moving(core), mover);
        }
        let (status, mut members) = self.lock_group_of(anchor);
        let index = members.index_of(anchor) + 1;
        let next = members.get(index).map(|&next| self.status(next).label());
        let room = next.unwrap_or(self.shape.label_limit()) - status.label();
        let gap = room / (run.len() as BottomLabel + 1);
        if gap > 0 && members.len() + run.len() <= self.shape.capacity.into() {
            members.insert(index, run);
            self.label(run, core, status.group(), status.label(), gap);
        } else {
            mover.lineup.clear();
            for part in [&members[..index], run, &members[index..]] {
                mover.lineup.extend_from_slice(part);
            }
            self.relabel(core, status.group(), &mut members, mover);
        }
    }

    /// The most spare groups that moving a run of this length can take.
    #[inline]
    pub fn groups_to_move(&self, run: usize) -> usize {
        (usize::from(self.shape.capacity) + run - 1) / usize::from(self.shape.fill)
    }

    /// Spreads the lineup over `group`, and splits it into more groups if it is too long for one.
    fn relabel(&self, core: Core, mut group: GroupId, members: &mut Members, mover: &mut Mover) {
        let (lineup, shape) = (&mover.lineup, self.shape);
        let fits = lineup.len() <= shape.capacity.into();
        let groups = if fits { 1 } else { lineup.len().div_ceil(shape.fill.into()) };
        // Misses that are taken now do not lengthen the time that readers are held up.
        lineup.iter().for_each(|&v| self.prefetch_status(v));

        let mut top = self.top.lock();
        // Only the holder of `top` writes the version. The fence pairs with the one in `read`.
        let version = self.version.load(Relaxed);
        self.version.store(version.wrapping_add(1), Relaxed);
        fence(Release);
        for (index, part) in lineup.chunks(lineup.len().div_ceil(groups)).enumerate() {
            if index == 0 {
                self.fill(members, part, core, group);
            } else {
                mover.spare_groups -= 1;
                group = top.link(&self.labels, core, Some(group));
                self.fill(&mut self.groups[group as usize].0.lock(), part, core, group);
            }
        }
        self.version.store(version.wrapping_add(2), Release);
        mover.relabels += 1;
    }

    /// Makes `run` the members of `group`, evenly labelled.
    #[inline]
    pub(super) fn fill(&self, members: &mut Members, run: &[Id], core: Core, group: GroupId) {
        members.replace(run);
        self.label(run, core, group, 0, self.shape.gap(run.len()));
    }

    #[inline]
    fn label(&self, run: &[Id], core: Core, group: GroupId, after: BottomLabel, gap: BottomLabel) {
        for (&v, rank) in run.iter().zip(1..) {
            self.publish(v, Status::listed(core, group, after + rank * gap));
        }
    }

    /// Locks the group of a listed vertex, which a split may change until then.
    #[inline]
    fn lock_group_of(&self, v: Id) -> (Status, MutexGuard<'_, Members>) {
        loop {
            let group = self.status(v).group();
            let members = self.groups[group as usize].0.lock();
            let status = self.status(v);
            if status.group() == group {
                return (status, members);
            }
        }
    }
}
