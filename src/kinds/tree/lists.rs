//! Items that each belong to at most one owner, and move between owners in constant time.

use crate::engine::memory::{Grow, prefetch_at};

/// No item, and no owner.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    owner: u32,
    previous: u32,
    next: u32,
}

#[derive(Clone, Copy)]
struct Head {
    first: u32,
    len: u32,
}

const UNOWNED: Link = Link { owner: NONE, previous: NONE, next: NONE };
const EMPTY: Head = Head { first: NONE, len: 0 };

/// A doubly linked list of items for each owner.
#[derive(Default)]
pub struct Lists {
    links: Vec<Link>,
    heads: Vec<Head>,
}

impl Lists {
    /// Makes room for at least this many items and owners.
    #[inline]
    pub fn grow(&mut self, items: usize, owners: usize) {
        self.links.lengthen(items, || UNOWNED);
        self.heads.lengthen(owners, || EMPTY);
    }

    pub fn clear(&mut self) {
        self.links.fill(UNOWNED);
        self.heads.fill(EMPTY);
    }

    #[inline(always)]
    pub fn owner(&self, item: u32) -> u32 {
        self.links[item as usize].owner
    }

    #[inline(always)]
    pub fn len(&self, owner: u32) -> u32 {
        self.heads[owner as usize].len
    }

    #[inline(always)]
    pub fn first(&self, owner: u32) -> Option<u32> {
        unless_none(self.heads[owner as usize].first)
    }

    #[inline(always)]
    pub fn next(&self, item: u32) -> Option<u32> {
        unless_none(self.links[item as usize].next)
    }

    pub fn items(&self, owner: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(self.first(owner), |&item| self.next(item))
    }

    /// Moves an item to the front of an owner's list, or out of all lists for `NONE`.
    #[inline]
    pub fn set_owner(&mut self, item: u32, owner: u32) {
        // `NONE` is beyond every array, so `get_mut` finds nothing for it.
        let old = std::mem::replace(&mut self.links[item as usize], UNOWNED);
        if let Some(head) = self.heads.get_mut(old.owner as usize) {
            head.len -= 1;
            match self.links.get_mut(old.previous as usize) {
                Some(previous) => previous.next = old.next,
                None => head.first = old.next,
            }
            if let Some(next) = self.links.get_mut(old.next as usize) {
                next.previous = old.previous;
            }
        }
        if let Some(head) = self.heads.get_mut(owner as usize) {
            head.len += 1;
            let next = std::mem::replace(&mut head.first, item);
            self.links[item as usize] = Link { owner, previous: NONE, next };
            if let Some(next) = self.links.get_mut(next as usize) {
                next.previous = item;
            }
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, item: u32) {
        prefetch_at(&self.links, item as usize);
    }
}

#[inline(always)]
fn unless_none(item: u32) -> Option<u32> {
    (item != NONE).then_some(item)
}
