//! Detecting removals in a column that is not read as such.
//!
//! A log of changes that is read as a plain list of edges gives wrong cores with no sign of it, and
//! its first removal may come long after the sample. So every row is shown to a detector for each
//! such column.
//!
//! Verbs such as `delete` speak for themselves. A `-1` or a `-` may as well be the sign of a
//! friendship, so those count only if each takes back an edge that an earlier row gave.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use super::names::Name;
use super::names::vocabulary::{Sense, lists};
use super::operation::{self, Operation, Spelling};
use crate::input::format::Row;
use crate::input::value::{self, is_same};

/// The most edges that are remembered. A removal after more is taken to have its insertion.
const MOST_EDGES: usize = 1 << 18;
/// A column with more different values than this is no column of operations.
const MOST_VALUES: usize = 16;
/// A longer cell than this is no operation.
const LONGEST_VALUE: usize = 40;
/// This many rows that take an edge back leave no doubt, so the rest of the file need not be read.
const CONCLUSIVE_REMOVALS: usize = 8;

/// What the rows so far say about a column.
pub enum Verdict {
    Undecided,
    /// It holds no removals, and needs no detector any more.
    Harmless,
    /// Every cell so far inserted, and this one removes, so the column can be read from here on.
    Operations,
    /// It looks like a log of changes, but only the user can say so.
    Suspect,
}

/// Which cells may be operations, going by the name of the column.
struct Allowed {
    /// Signs such as `-1`, which under `weight` are just values.
    signs: bool,
    /// Flags such as `false`.
    flags: bool,
    /// Any whole number, as under `delta`.
    numbers: bool,
    /// A verb that removes, though none has inserted, as `deleted` does under `status`.
    lone_verbs: bool,
    /// Two unknown codes, of which the first inserts and the second removes, as under `op`.
    codes: bool,
}

pub struct RemovalDetector {
    pub column: usize,
    /// Where the source and the target are if the column holds operations.
    pub endpoints: (usize, usize),
    allowed: Allowed,
    last_cell: Vec<u8>,
    last_operation: Option<Operation>,
    /// Another row with the last cell would change nothing.
    ignores_repeats: bool,
    /// The different values so far that are no verbs.
    values: Vec<Vec<u8>>,
    /// Some value was no operation at all, so signs prove nothing any more.
    has_other_values: bool,
    has_inserting_verb: bool,
    has_removing_verb: bool,
    /// The hashes of the first edges whose rows would insert.
    inserted: Vec<u64>,
    hasher: RandomState,
    /// How many rows took an edge back, and how many must do so for the verdict.
    removals: usize,
    conclusive_removals: usize,
}

impl RemovalDetector {
    pub fn new(column: usize, name: &Name, endpoints: (usize, usize), live: bool) -> Self {
        let names_state = name.has(&[Sense::Operation, Sense::State]);
        let allowed = Allowed {
            signs: !name.has(&[Sense::Weight]),
            flags: names_state || name.words.is_empty(),
            numbers: name.has(&[Sense::Diff])
                && name.has_only(&[Sense::Diff, Sense::Filler, Sense::Weight]),
            lone_verbs: names_state,
            codes: name.words.iter().any(|word| lists("op operation cmd command", word)),
        };
        Self {
            column,
            endpoints,
            allowed,
            last_cell: Vec::new(),
            last_operation: None,
            ignores_repeats: true,
            values: Vec::new(),
            has_other_values: false,
            has_inserting_verb: false,
            has_removing_verb: false,
            inserted: Vec::new(),
            hasher: RandomState::default(),
            removals: 0,
            // The rows of a followed file are used at once, so not even one may be misread.
            conclusive_removals: if live { 1 } else { CONCLUSIVE_REMOVALS },
        }
    }

    /// Whether the rows, if they ended here, would look like a log of changes.
    pub fn is_suspect(&self) -> bool {
        self.removals > 0 && !self.has_other_values
    }

    /// Whether `row` can tell nothing new, as holds for most rows.
    #[inline(always)]
    pub fn can_skip(&self, row: Row) -> bool {
        self.ignores_repeats && is_same(row.get(self.column), &self.last_cell)
    }

    pub fn inspect(&mut self, row: Row) -> Verdict {
        let verdict = self.judge(row);
        // With a sign or a flag the row's edge matters too, unless it is one too many to remember.
        self.ignores_repeats = match self.last_operation {
            Some(last) if last.spelling != Spelling::Verb && !self.has_other_values => {
                !last.removes() && self.inserted.len() == MOST_EDGES
            }
            _ => true,
        };
        verdict
    }

    fn judge(&mut self, row: Row) -> Verdict {
        let cell = row.get(self.column);
        if cell.is_empty() {
            return Verdict::Undecided;
        }
        if !is_same(&self.last_cell, cell) {
            cell.clone_into(&mut self.last_cell);
            self.last_operation = self.operation(cell);
            let is_verb = self.last_operation.is_some_and(|it| it.spelling == Spelling::Verb);
            if !is_verb && !self.values.iter().any(|value| value == cell) {
                let is_data = self.last_operation.is_none()
                    && (cell.len() > LONGEST_VALUE || value::is_number(cell));
                let is_full = self.values.len() == MOST_VALUES;
                if is_data || (is_full && !self.allowed.numbers) {
                    return Verdict::Harmless;
                }
                if !is_full {
                    self.values.push(cell.to_vec());
                }
            }
            self.has_other_values |= self.last_operation.is_none();
        }
        match self.last_operation {
            Some(verb) if verb.spelling == Spelling::Verb => self.judge_verb(verb),
            Some(sign) if !self.has_other_values => self.judge_sign(sign, row),
            _ => Verdict::Undecided,
        }
    }

    /// What `cell` would do, as far as the name of the column allows.
    fn operation(&self, cell: &[u8]) -> Option<Operation> {
        let sign = |diff| Operation { diff, spelling: Spelling::Sign };
        let as_number = match value::number(cell).and_then(|number| number.to_integer()) {
            Some(number) if self.allowed.numbers => Some(sign(if number < 0 { -1 } else { 1 })),
            _ => None,
        };
        let order = self.values.iter().position(|value| value == cell).unwrap_or(self.values.len());
        let as_code = match order {
            0 if self.allowed.codes => Some(sign(1)),
            1 if self.allowed.codes => Some(sign(-1)),
            _ => None,
        };
        // After a first value such as 2, a 1 is just the other code.
        let has_numeric_codes = self
            .values
            .first()
            .is_some_and(|first| value::is_number(first) && operation::parse(first).is_none());

        let operation = as_number
            .or(if has_numeric_codes { as_code } else { None })
            .or_else(|| operation::parse(cell))
            .or(cell.eq_ignore_ascii_case(b"r").then_some(sign(-1)))
            .or(as_code)?;
        let is_allowed = match operation.spelling {
            Spelling::Verb => true,
            Spelling::Sign => self.allowed.signs,
            Spelling::Flag => self.allowed.signs && self.allowed.flags,
        };
        is_allowed.then_some(operation)
    }

    fn judge_verb(&mut self, verb: Operation) -> Verdict {
        if verb.removes() {
            // If all the rows so far inserted, they were read rightly without this column.
            let all_inserted = (self.has_inserting_verb || self.allowed.lone_verbs)
                && !self.has_removing_verb
                && self.values.is_empty();
            self.has_removing_verb = true;
            if all_inserted {
                return Verdict::Operations;
            }
        } else {
            self.has_inserting_verb = true;
        }
        // A single other value may be the verb's opposite, as `POST` is of `DELETE`.
        let has_opposite =
            self.has_inserting_verb || self.allowed.lone_verbs || self.values.len() == 1;
        if self.has_removing_verb && has_opposite { Verdict::Suspect } else { Verdict::Undecided }
    }

    /// Remembers the edge of a row that would insert, or looks up that of a row that would remove.
    fn judge_sign(&mut self, sign: Operation, row: Row) -> Verdict {
        let remembers_all = self.inserted.len() < MOST_EDGES;
        if !sign.removes() {
            if remembers_all {
                self.inserted.push(self.hash_edge(row));
            }
            return Verdict::Undecided;
        }
        // This search is linear, but a few of them settle the matter either way.
        if remembers_all && !self.inserted.contains(&self.hash_edge(row)) {
            return Verdict::Harmless;
        }
        self.removals += 1;
        if self.removals == self.conclusive_removals {
            Verdict::Suspect
        } else {
            Verdict::Undecided
        }
    }

    /// A hash of the row's edge, which is the same in both directions.
    fn hash_edge(&self, row: Row) -> u64 {
        let source = row.get(self.endpoints.0);
        let target = row.get(self.endpoints.1);
        self.hasher.hash_one((source.min(target), source.max(target)))
    }
}
