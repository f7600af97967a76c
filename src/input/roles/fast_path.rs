//! The quick way to cast the rows of numbers that large graphs consist of.

use super::Plan;
use super::detector::RemovalDetector;
use crate::input::format::{Kind, Role, Row};

/// A plan that has nothing but ends, and perhaps a time and a diff.
pub struct FastPath<'a> {
    ends: (usize, usize),
    time: Option<usize>,
    diff: Option<usize>,
    widths: (usize, usize),
    first_line: u64,
    detectors: &'a [RemovalDetector],
}

impl Plan {
    pub fn fast_path(&self) -> Option<FastPath<'_>> {
        let column = |role| self.positions.get(role);
        let is_plain = [Role::Clock, Role::End, Role::Operation].map(column) == [None; 3]
            && (column(Role::Time).is_none() || self.first_has_time == Some(true))
            && !self.is_bipartite();
        is_plain.then_some(FastPath {
            ends: self.positions.endpoints()?,
            time: column(Role::Time),
            diff: column(Role::Diff),
            widths: self.widths.clone().into_inner(),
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
            && self.widths.0 <= row.len()
            && row.len() <= self.widths.1
            && self.diff.is_none_or(|diff| row.get(diff) == b"1")
            && self.detectors.iter().all(|watch| watch.is_dull(row));
        let time = match self.time {
            _ if !is_usual => return None,
            Some(time) => row.cell(time)?.integer()?,
            None => 0,
        };
        Some([row.cell(self.ends.0)?.integer()?, row.cell(self.ends.1)?.integer()?, time])
    }
}
