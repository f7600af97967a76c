//! The fast path for the rows of plain numbers that large graphs consist of.
//!
//! It reads a row only where `Plan::interpret` would give the same, and leaves any other to that.

use super::detector::RemovalDetector;
use super::plan::Plan;
use crate::input::format::{Kind, Role, Row};

/// A plan that has nothing but a source and a target, and perhaps a time and a diff.
pub struct FastPath<'a> {
    source: usize,
    target: usize,
    time: Option<usize>,
    diff: Option<usize>,
    least_width: usize,
    most_width: usize,
    first_line: u64,
    detectors: &'a [RemovalDetector],
}

impl Plan {
    /// The fast path, if the plan is simple enough for it.
    pub fn fast_path(&self) -> Option<FastPath<'_>> {
        let column = |role| self.positions.get(role);
        let has_other_roles =
            [Role::Clock, Role::End, Role::Operation].into_iter().any(|it| column(it).is_some());
        // The first row with a time must be interpreted in full, which notes that rows have times.
        let awaits_first_time = column(Role::Time).is_some() && self.first_has_time != Some(true);
        if has_other_roles || awaits_first_time || self.is_bipartite() {
            return None;
        }
        Some(FastPath {
            source: column(Role::Source)?,
            target: column(Role::Target)?,
            time: column(Role::Time),
            diff: column(Role::Diff),
            least_width: *self.widths.start(),
            most_width: *self.widths.end(),
            first_line: self.first_line,
            detectors: &self.detectors,
        })
    }
}

impl FastPath<'_> {
    pub fn is_timed(&self) -> bool {
        self.time.is_some()
    }

    /// The source, the target and the time or 0, if `row` inserts and needs no closer look.
    #[inline(always)]
    pub fn read(&self, row: Row) -> Option<[u64; 3]> {
        let is_usual = row.kind == Kind::Data
            && row.line >= self.first_line
            && self.least_width <= row.len()
            && row.len() <= self.most_width
            && self.diff.is_none_or(|diff| row.get(diff) == b"1")
            && self.detectors.iter().all(|detector| detector.can_skip(row));
        if !is_usual {
            return None;
        }
        let time = match self.time {
            Some(time) => row.cell(time)?.integer()?,
            None => 0,
        };
        Some([row.cell(self.source)?.integer()?, row.cell(self.target)?.integer()?, time])
    }
}
