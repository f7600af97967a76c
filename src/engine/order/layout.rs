//! Changing the order between steps, when no other thread reads it.

use std::ops::Range;

use super::group::Group;
use super::top::TopLists;
use super::{GroupId, Mover, Order, Status};
use crate::engine::crew::Crew;

use crate::engine::{Core, Id, Work};

/// The part of a whole k-order that has one core.
#[derive(Clone)]
pub struct Level {
    pub core: Core,
    pub range: Range<usize>,
}

impl Order {
    /// Makes sure of `count` spare groups.
    #[inline]
    pub fn reserve_groups(&mut self, count: usize) {
        let missing = count.saturating_sub(self.top.get_mut().spare());
        if missing > 0 {
            self.resize_groups(self.groups.len() + missing);
            self.top.get_mut().grow(self.groups.len());
        }
    }

    fn resize_groups(&mut self, len: usize) {
        assert!(len < GroupId::MAX as usize, "out of ids for groups");
        if len > self.groups.capacity() {
            self.groups.reserve_exact(len + len / 2 - self.groups.len());
        }
        self.groups.resize_with(len, Group::default);
    }

    /// Like [`Self::move_behind`], and makes the groups that it needs.
    pub fn move_behind_alone(&mut self, anchor: Id, run: &[Id], mover: &mut Mover) {
        mover.spare_groups = self.groups_to_move(run.len());
        self.reserve_groups(mover.spare_groups);
        self.move_behind(anchor, run, mover);
    }

    /// Makes spares of the groups that `mover` emptied.
    #[inline]
    pub fn reclaim(&mut self, mover: &mut Mover) {
        let top = self.top.get_mut();
        mover.emptied.drain(..).for_each(|group| top.unlink(group));
    }

    /// Lists a stamped vertex as the last of `core`.
    #[inline]
    pub fn push_back(&mut self, core: Core, v: Id) {
        let (last, gap) = (self.top.get_mut().last(core), self.shape.gap(self.shape.fill.into()));
        let place = last.and_then(|group| {
            let end = *self.unfilled(group)?.last()?;
            let end = self.status(end);
            (end.bottom() + gap < self.shape.label_limit()).then_some((group, end))
        });
        let (group, end) = place.unwrap_or_else(|| self.add_group(core, last));
        self.groups[group as usize].0.get_mut().push(v);
        self.label(&[v], group, end, gap);
    }

    /// Lists a stamped vertex as the first of `core`.
    #[inline]
    pub fn push_front(&mut self, core: Core, v: Id) {
        let (first, gap) = (self.top.get_mut().first(core), self.shape.gap(self.shape.fill.into()));
        let place = first.and_then(|group| {
            let end = *self.unfilled(group)?.first()?;
            let end = self.status(end);
            Some((group, end.at(end.bottom().checked_sub(gap)?)))
        });
        let (group, place) = place.unwrap_or_else(|| {
            let (group, start) = self.add_group(core, None);
            (group, start.at(self.shape.label_limit() - gap))
        });
        self.groups[group as usize].0.get_mut().insert(0, &[v]);
        self.label(&[v], group, place, 0);
    }

    /// The members of a group that has fewer than a new one is given.
    #[inline]
    fn unfilled(&mut self, group: GroupId) -> Option<&[Id]> {
        let members = &**self.groups[group as usize].0.get_mut();
        (members.len() < self.shape.fill.into()).then_some(members)
    }

    /// Links a new group, and gives the first place in it.
    fn add_group(&mut self, core: Core, before: Option<GroupId>) -> (GroupId, Status) {
        self.reserve_groups(1);
        let mut top = self.top.lock();
        let (group, relabelled) = top.link(core, before);
        self.copy_top_labels(&top, relabelled, Some(group));
        (group, Status::listed(core, top.label(group), 0))
    }

    /// Replaces the lists by `levels` of `sequence`, and tells each worker the cores that it
    /// overwrote with others. Vertices at core 0 that are left out stay there.
    pub fn relist(&mut self, sequence: &[Id], levels: &[Level], crew: &mut Crew) {
        let fill = usize::from(self.shape.fill);
        let groups_of =
            |level: &Level| if level.core == 0 { 0 } else { level.range.len().div_ceil(fill) };
        let groups: usize = levels.iter().map(groups_of).sum();
        self.resize_groups(groups);
        if self.groups.capacity() > 4 * groups + 16 {
            self.groups.shrink_to_fit();
            *self.top.get_mut() = TopLists::new(self.shape.top_bits);
        }
        let mut top = self.top.lock();
        top.clear();
        top.grow(groups);
        for level in levels.iter().filter(|level| groups_of(level) > 0) {
            top.lay(level.core, groups_of(level));
        }
        let top = &*top;

        const BATCH: usize = 64;
        let mut next = 0;
        let batches = levels.iter().flat_map(|level| {
            let first = next;
            next += groups_of(level);
            let batches = sequence[level.range.clone()].chunks(BATCH * fill);
            batches.zip((first as GroupId..).step_by(BATCH)).map(|batch| (level.core, batch))
        });
        let hands = crew.hands_for(sequence.len() as Work);
        crew.share(hands, batches, |worker, (core, (batch, first))| {
            batch.iter().for_each(|&v| self.prefetch_place(v));
            let cores = self.statuses(batch).map(|(v, status)| (v, status.core()));
            worker.rebuilt.extend(cores.filter(|&(_, old)| old != core));
            if core == 0 {
                return batch.iter().for_each(|&v| self.publish(v, Status::bare(v)));
            }
            for (run, group) in batch.chunks(fill).zip(first..) {
                self.fill(&mut self.groups[group as usize].0.lock(), run, core, group, top);
            }
        });
    }

    /// The listed vertices in order.
    pub fn sequence(&self) -> (Vec<Id>, Vec<Level>) {
        let (top, mut sequence) = (self.top.lock(), Vec::new());
        let levels = (1..top.cores()).map(|core| {
            let start = sequence.len();
            for group in top.groups(core) {
                sequence.extend_from_slice(&self.groups[group as usize].0.lock());
            }
            Level { core, range: start..sequence.len() }
        });
        let levels = levels.collect();
        (sequence, levels)
    }

    /// Packs the groups again if most of them have dwindled, so that memory follows the graph.
    pub fn compact(&mut self, listed: usize, crew: &mut Crew) {
        let (top, fill) = (self.top.get_mut(), usize::from(self.shape.fill));
        if top.linked() > 4 * (listed / fill + top.cores() as usize) {
            let (sequence, levels) = self.sequence();
            self.relist(&sequence, &levels, crew);
        }
    }
}
