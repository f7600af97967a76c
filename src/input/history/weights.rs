//! Weights as multiplicities: whole numbers of the last decimal place that any weight has.
//!
//! A weight with more places than those before it multiplies the rows so far. That cannot be done to
//! rows that have been given out. So a file that is followed settles on its places with its first
//! rows, and keeps some to spare.

use std::hash::BuildHasher;

use super::{History, Recorder};
use crate::Decimal;
use crate::input::error::{Cause, Excerpt, limit};
use crate::input::value;

/// A file that is followed gets up to so many places, whether or not its first weights need them.
const SPARE_PLACES: u32 = 6;
/// It gets fewer if its largest weight so far would otherwise be more units than this.
const MOST_UNITS_TO_SPARE: u64 = 1_000_000_000;
/// A weight with more places than this is likely to be a float as it was printed, and worth rounding.
const MOST_ADVISED_PLACES: u32 = 9;

#[derive(Default)]
pub struct Weights {
    /// Rows have been given out in the present places.
    is_settled: bool,
    /// The decimal mark, once a weight has shown it.
    point: Option<char>,
    /// The largest size of a weight, in the present places.
    largest: u64,
    has_negative: bool,
}

impl Recorder {
    /// `diff` times the weight in `cell`, in units of the last place. A comma is taken for a decimal
    /// mark only if `commas_are_points`.
    pub(super) fn weigh(
        &mut self,
        cell: &[u8],
        diff: isize,
        commas_are_points: bool,
    ) -> Result<isize, Cause> {
        let text = value::decode(cell);
        let (is_negative, size) = match text.strip_prefix(['-', '\u{2212}']) {
            Some(size) => (true, size),
            None => (false, text.strip_prefix('+').unwrap_or(&text)),
        };
        // The first mark holds for the whole column: of `1,5` and `1.500`, one groups thousands.
        let is_point = |&c: &char| c == '.' || (c == ',' && commas_are_points);
        let point = self.weights.point.or_else(|| size.chars().find(is_point));
        let weight = Decimal::parse(size, point.unwrap_or('.'))
            .ok_or_else(|| Cause::Weight(Excerpt::of(cell)))?;
        self.weights.point = point;

        if weight.places() > self.history.decimals && self.options.decimals.is_none() {
            self.check_places(cell, weight.places())?;
            self.widen(weight.places())?;
        }
        let overflow = || too_heavy(self.history.decimals);
        let units = weight.rounded(self.history.decimals).ok_or_else(overflow)?;
        let size = isize::try_from(units).map_err(|_| overflow())?;
        let mut weighed = size.checked_mul(diff).ok_or_else(overflow)?;
        if is_negative {
            weighed = weighed.checked_neg().ok_or_else(overflow)?;
        }
        self.weights.largest = self.weights.largest.max(units);
        if is_negative && units > 0 && !self.weights.has_negative {
            self.weights.has_negative = true;
            self.history.report.notices.push(format!(
                "weights such as {} subtract, and an edge whose sum is not above 0 is absent",
                Excerpt::of(cell)
            ));
        }
        Ok(weighed)
    }

    /// Refuses the weight in `cell`, unless the rows so far can be widened to its `places`.
    fn check_places(&self, cell: &[u8], places: u32) -> Result<(), Cause> {
        let refuse = |kept, advice| Err(Cause::Places { weight: Excerpt::of(cell), kept, advice });
        if self.weights.is_settled {
            let advice = if places <= MOST_ADVISED_PLACES { places } else { SPARE_PLACES };
            refuse(self.history.decimals, advice)
        } else if places > limit::DECIMALS {
            refuse(limit::DECIMALS, SPARE_PLACES)
        } else {
            Ok(())
        }
    }

    /// Counts the rows so far in units of the last of so many `places`.
    fn widen(&mut self, places: u32) -> Result<(), Cause> {
        let History { diffs, edges, decimals, .. } = &mut self.history;
        let factor = 10_isize.checked_pow(places - *decimals).ok_or(too_heavy(places))?;
        self.volume = self.volume.checked_mul(factor).ok_or(too_heavy(places))?;
        diffs.resize(edges.len(), 1);
        // The volume fits, and so does each diff.
        for diff in diffs {
            *diff *= factor;
        }
        self.weights.largest = self.weights.largest.saturating_mul(factor as u64);
        *decimals = places;
        Ok(())
    }

    /// Fixes the places for good, before the first rows of a file that is followed are given out.
    pub(super) fn settle_weights(&mut self) -> Result<(), Cause> {
        while !self.weights.is_settled
            && self.options.decimals.is_none()
            && self.history.decimals < SPARE_PLACES
            && self.weights.largest <= MOST_UNITS_TO_SPARE / 10
        {
            self.widen(self.history.decimals + 1)?;
        }
        self.weights.is_settled = true;
        Ok(())
    }
}

/// The refusal of weights whose sum does not fit when they have so many `places`.
pub fn too_heavy(places: u32) -> Cause {
    let most = Decimal::new(isize::MAX as u64, places);
    let advice = match places {
        0 => "give them in a larger unit".to_owned(),
        1..=SPARE_PLACES => format!("pass --decimals {} or less to round them", places - 1),
        _ => format!("pass --decimals {SPARE_PLACES} or less to round them"),
    };
    Cause::Ambiguous(
        format!("the weights overflow: with {places} decimals they may sum to {most}"),
        advice,
    )
}

/// Whether each edge is inserted with as much weight one way round as the other.
///
/// An arc and its reverse get hashes that cancel out. So the sum over all arcs is 0 if they pair up,
/// and else all but certainly not, which takes no memory to find out.
pub fn are_listed_twice(history: &History) -> bool {
    let hasher = foldhash::quality::RandomState::default();
    let mut has_arc = false;
    let mut sum = 0_u64;
    for row in history.rows() {
        let (u, v) = row.edge;
        if row.diff > 0 && u != v {
            let hash = hasher.hash_one((u, v)).wrapping_sub(hasher.hash_one((v, u)));
            sum = sum.wrapping_add(hash.wrapping_mul(row.diff as u64));
            has_arc = true;
        }
    }
    has_arc && sum == 0
}
