//! Weights as multiplicities: whole numbers of the last decimal place that any weight has.
//!
//! A weight with more places than those before it multiplies the rows so far. That cannot be done to
//! rows that a feed has given out, so a feed settles on its places with its first rows, and keeps
//! some to spare.

use super::{History, Recorder};
use crate::Decimal;
use crate::input::error::{Cause, Excerpt, limit};
use crate::input::value;

/// A feed keeps up to so many places, while its largest weight so far stays under so many units.
const SPARE_PLACES: u32 = 6;
const ROOMY: u64 = 1_000_000_000;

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
    /// `diff` times the weight in `cell`. Only where commas part no cells can one be a decimal mark.
    pub(super) fn weigh(
        &mut self,
        cell: &[u8],
        diff: isize,
        commas_are_points: bool,
    ) -> Result<isize, Cause> {
        let text = value::decode(cell);
        let size = text.strip_prefix(['-', '\u{2212}']);
        let is_negative = size.is_some();
        let size = size.or(text.strip_prefix('+')).unwrap_or(&text);
        // Of `1,5` and `1.500` in one column, one groups thousands.
        let point = size.chars().find(|&c| c == '.' || (c == ',' && commas_are_points));
        let weight = Decimal::parse(size, self.weights.point.or(point).unwrap_or('.'))
            .ok_or_else(|| Cause::Weight(Excerpt::of(cell)))?;
        self.weights.point = self.weights.point.or(point);

        if weight.places() > self.history.decimals && self.options.decimals.is_none() {
            if self.weights.is_settled || weight.places() > limit::DECIMALS {
                let kept =
                    if self.weights.is_settled { self.history.decimals } else { limit::DECIMALS };
                let advice = if self.weights.is_settled && weight.places() <= 9 {
                    weight.places()
                } else {
                    SPARE_PLACES
                };
                return Err(Cause::Places { weight: Excerpt::of(cell), kept, advice });
            }
            self.widen(weight.places())?;
        }
        let overflow = || too_heavy(self.history.decimals);
        let units = weight.rounded(self.history.decimals).ok_or_else(overflow)?;
        let weighed = isize::try_from(units).ok().and_then(|units| units.checked_mul(diff));
        let weighed = weighed.and_then(|it| if is_negative { it.checked_neg() } else { Some(it) });
        let weighed = weighed.ok_or_else(overflow)?;
        self.weights.largest = self.weights.largest.max(units);
        if is_negative && units > 0 && !std::mem::replace(&mut self.weights.has_negative, true) {
            self.history.report.notices.push(format!(
                "weights such as {} subtract, and an edge whose sum is not above 0 is absent",
                Excerpt::of(cell)
            ));
        }
        Ok(weighed)
    }

    /// Counts the rows so far in units of the last of so many `places`.
    fn widen(&mut self, places: u32) -> Result<(), Cause> {
        let History { diffs, edges, decimals, .. } = &mut self.history;
        let factor = 10_isize.checked_pow(places - *decimals).ok_or(too_heavy(places))?;
        self.volume = self.volume.checked_mul(factor).ok_or(too_heavy(places))?;
        diffs.resize(edges.len(), 1);
        diffs.iter_mut().for_each(|diff| *diff *= factor);
        self.weights.largest = self.weights.largest.saturating_mul(factor as u64);
        *decimals = places;
        Ok(())
    }

    /// Is called before a feed gives out rows that have weights.
    pub(super) fn settle_weights(&mut self) -> Result<(), Cause> {
        while !self.weights.is_settled
            && self.options.decimals.is_none()
            && self.history.decimals < SPARE_PLACES
            && self.weights.largest <= ROOMY / 10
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
pub fn are_listed_twice(history: &History) -> bool {
    use std::hash::BuildHasher;
    let hasher = foldhash::quality::RandomState::default();
    let mut rows = history.rows().filter(|row| row.diff > 0 && row.edge.0 != row.edge.1).peekable();
    let skew = |(u, v): (u32, u32)| hasher.hash_one((u, v)).wrapping_sub(hasher.hash_one((v, u)));
    let add =
        |sum: u64, row: super::Row| sum.wrapping_add(skew(row.edge).wrapping_mul(row.diff as u64));
    rows.peek().is_some() && rows.fold(0, add) == 0
}
