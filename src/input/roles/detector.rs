//! Watching a column that is not read as removals, in case the rows show that it holds them.
//!
//! Verbs such as `delete` speak for themselves. A `-1` or a `-` may as well be the sign of a
//! friendship, so those count only if each takes back an edge that an earlier row gave.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use super::names::Name;
use super::names::vocabulary::{Sense, lists};
use super::operation::{self, Spelling};
use crate::input::format::Row;
use crate::input::value::{self, is_same};

/// So many edges are remembered. A first removal after more is taken to have its insertion.
const REMEMBERED: usize = 1 << 18;
/// A column with more different values is no column of operations.
const VALUES: usize = 16;

pub enum Verdict {
    Open,
    Cleared,
    /// Every cell so far inserted, and this one removes, so the column can be read from here on.
    Operations,
    Suspect,
}

pub struct RemovalDetector {
    pub column: usize,
    /// Where the ends would be.
    pub ends: (usize, usize),
    /// What the name allows: signs, flags too, any whole number, and a verb with no opposite.
    signs: bool,
    flags: bool,
    numbers: bool,
    lone_verbs: bool,
    /// The name is `op`, so that of two unknown codes the first may insert and the second remove.
    codes: bool,
    /// The last cell, and what it means.
    last: (Vec<u8>, Option<(isize, Spelling)>),
    /// Another such cell would change nothing.
    is_idle: bool,
    /// The different values that are no verbs, and whether any of them is no sign either.
    others: Vec<Vec<u8>>,
    is_mixed: bool,
    verbs: [bool; 2],
    inserted: Vec<u64>,
    hasher: RandomState,
    /// How many rows took an edge back, and how many must to leave no doubt.
    taken_back: usize,
    enough: usize,
}

impl RemovalDetector {
    pub fn new(column: usize, name: &Name, ends: (usize, usize), live: bool) -> Self {
        let is_state = name.has(&[Sense::Operation, Sense::State]);
        Self {
            column,
            ends,
            signs: !name.has(&[Sense::Weight]),
            flags: is_state || name.words.is_empty(),
            numbers: name.has(&[Sense::Diff])
                && name.has_only(&[Sense::Diff, Sense::Filler, Sense::Weight]),
            lone_verbs: is_state,
            codes: name.words.iter().any(|word| lists("op operation cmd command", word)),
            last: (Vec::new(), None),
            is_idle: true,
            others: Vec::new(),
            is_mixed: false,
            verbs: [false; 2],
            inserted: Vec::new(),
            hasher: RandomState::default(),
            taken_back: 0,
            enough: if live { 1 } else { 8 },
        }
    }

    /// Whether the rows, if they ended here, would look like a log of changes.
    pub fn is_suspect(&self) -> bool {
        self.taken_back > 0 && !self.is_mixed
    }

    /// Whether `row` can tell nothing new, as holds for most rows.
    #[inline(always)]
    pub fn is_dull(&self, row: Row) -> bool {
        self.is_idle && is_same(row.get(self.column), &self.last.0)
    }

    pub fn see(&mut self, row: Row) -> Verdict {
        let verdict = self.judge(row);
        self.is_idle = match self.last.1 {
            Some((diff, Spelling::Sign | Spelling::Flag)) if !self.is_mixed => {
                diff > 0 && self.inserted.len() == REMEMBERED
            }
            _ => true,
        };
        verdict
    }

    fn judge(&mut self, row: Row) -> Verdict {
        let cell = row.get(self.column);
        if cell.is_empty() {
            return Verdict::Open;
        }
        if !is_same(&self.last.0, cell) {
            cell.clone_into(&mut self.last.0);
            self.last.1 = self.meaning(cell);
            let is_verb = matches!(self.last.1, Some((_, Spelling::Verb)));
            if !is_verb && !self.others.iter().any(|other| other == cell) {
                let is_measure =
                    self.last.1.is_none() && (cell.len() > 40 || value::is_number(cell));
                if is_measure || (self.others.len() == VALUES && !self.numbers) {
                    return Verdict::Cleared;
                }
                self.others.extend((self.others.len() < VALUES).then(|| cell.to_vec()));
            }
            self.is_mixed |= self.last.1.is_none();
        }
        match self.last.1 {
            Some((diff, Spelling::Verb)) => {
                let has_inserted = self.verbs[0] || self.lone_verbs;
                let was_inserting = has_inserted && !self.verbs[1] && self.others.is_empty();
                self.verbs[usize::from(diff < 0)] = true;
                match self.verbs {
                    _ if was_inserting && diff < 0 => Verdict::Operations,
                    [inserts, true] if inserts || self.lone_verbs || self.others.len() == 1 => {
                        Verdict::Suspect
                    }
                    _ => Verdict::Open,
                }
            }
            Some((diff, _)) if !self.is_mixed => self.weigh(row, diff),
            _ => Verdict::Open,
        }
    }

    fn meaning(&self, cell: &[u8]) -> Option<(isize, Spelling)> {
        let code = self.others.iter().position(|other| other == cell).unwrap_or(self.others.len());
        let code = [1, -1].get(code).filter(|_| self.codes).map(|&diff| (diff, Spelling::Sign));
        let number = value::number(cell).and_then(|it| it.to_integer()).filter(|_| self.numbers);
        let meaning = number.map(|it| (if it < 0 { -1 } else { 1 }, Spelling::Sign));
        // After a first value such as 2, a 1 is just the other code.
        let is_coded = self
            .others
            .first()
            .is_some_and(|first| value::is_number(first) && operation::meaning(first).is_none());
        let meaning = meaning
            .or(code.filter(|_| is_coded))
            .or_else(|| operation::meaning(cell))
            .or(cell.eq_ignore_ascii_case(b"r").then_some((-1, Spelling::Sign)));
        meaning.or(code).filter(|(_, spelling)| match spelling {
            Spelling::Verb => true,
            Spelling::Sign => self.signs,
            Spelling::Flag => self.signs && self.flags,
        })
    }

    fn weigh(&mut self, row: Row, diff: isize) -> Verdict {
        let is_full = self.inserted.len() == REMEMBERED;
        let edge = || {
            let (one, other) = (row.get(self.ends.0), row.get(self.ends.1));
            self.hasher.hash_one((one.min(other), one.max(other)))
        };
        if diff > 0 {
            let edge = (!is_full).then(edge);
            self.inserted.extend(edge);
            return Verdict::Open;
        } else if !is_full && !self.inserted.contains(&edge()) {
            return Verdict::Cleared;
        }
        self.taken_back += 1;
        if self.taken_back == self.enough { Verdict::Suspect } else { Verdict::Open }
    }
}
