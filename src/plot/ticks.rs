//! Axes whose ticks fall on round numbers, or on round dates.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::input::{Span, Time};

/// An axis from 0 to `length`, with its labelled ticks.
#[derive(Clone)]
pub(super) struct Ticks {
    length: f64,
    labels: Labels,
}

/// The place of each tick on its axis, and its text.
type Labels = Vec<(f64, String)>;

/// The steps of a calendar, and the part of `1998-01-01T00:00:00Z` that labels their ticks.
const CALENDAR: [(&[&str], Range<usize>); 5] = [
    (&["1s", "2s", "5s", "15s", "30s"], 11..19),
    (&["1m", "2m", "5m", "15m", "30m", "1h", "3h", "6h", "12h"], 5..16),
    (&["1d", "2d", "4d", "7d", "14d"], 0..10),
    (&["1mo", "2mo", "3mo", "6mo"], 0..7),
    (&["1y", "2y", "5y", "10y", "50y", "100y", "500y"], 0..4),
];

impl Ticks {
    /// How many characters fit along the time axis.
    const CHARACTERS: usize = 84;

    /// An axis that reaches a little above `most`, with about so many `ticks`, and those no closer
    /// than `unit`.
    pub fn amounts(most: f64, unit: f64, ticks: usize) -> Self {
        const HEADROOM: f64 = 1.08;
        let length = HEADROOM * most.max(unit);
        let step = round_step(most / ticks as f64).max(unit);
        let amounts = (0..=(length / step) as usize).map(|index| index as f64 * step);
        Self { length, labels: amounts.map(|amount| (amount, brief(amount))).collect() }
    }

    /// An axis of numbers from `start`, with ticks no closer than `least_step`.
    pub fn numbers(start: Time, length: f64, least_step: f64) -> Self {
        // A label may have a few more digits than the start, and needs a gap after it.
        let label_width = start.to_string().len() + 4;
        let intervals = (Self::CHARACTERS / label_width - 1).clamp(1, 8);
        let step = round_step(length / intervals as f64).max(least_step);
        // A round step has one digit, and as text it becomes an exact span.
        let labels =
            multiples(&format!("{step:.0e}"), start, length, |time| Some(time.to_string()));
        Self { length, labels: labels.unwrap_or_default() }
    }

    /// An axis of dates from `start`, with the finest step that is not crowded.
    pub fn dates(start: Time, length: f64) -> Self {
        let width =
            |labels: &Labels| labels.iter().map(|(_, label)| label.len() + 2).sum::<usize>();
        for (steps, part) in &CALENDAR {
            for step in *steps {
                if let Some(labels) = multiples(step, start, length, |time| date_part(time, part))
                    && width(&labels) <= Self::CHARACTERS
                {
                    return Self { length, labels };
                }
            }
        }
        Self::numbers(start, length, 1.0)
    }

    /// The same ticks without their labels.
    pub fn unlabeled(&self) -> Self {
        let labels = self.labels.iter().map(|(at, _)| (*at, String::new()));
        Self { length: self.length, labels: labels.collect() }
    }
}

/// The multiples of `step` on an axis, unless they are too many or one has no label.
fn multiples(
    step: &str,
    start: Time,
    length: f64,
    label: impl Fn(Time) -> Option<String>,
) -> Option<Labels> {
    const MOST_TICKS: usize = 9;
    let step: Span = step.parse().ok()?;
    let times = std::iter::successors(step.floor(start), |&time| step.after(time))
        .skip_while(|&time| time < start)
        .take_while(|time| time.since(start) <= length);
    let mut labels = Vec::new();
    for time in times {
        if labels.len() == MOST_TICKS {
            return None;
        }
        labels.push((time.since(start), label(time)?));
    }
    Some(labels)
}

/// A `part` of the date of `time`, as [`CALENDAR`] gives it.
fn date_part(time: Time, part: &Range<usize>) -> Option<String> {
    let date = time.to_date()?.to_string();
    // A year before 0 has a sign and six digits.
    let end = if date.starts_with('-') { part.end + 3 } else { part.end };
    Some(date.get(part.start..end)?.replace('T', " "))
}

/// Spells a round number in few characters, such as `2.5k`.
pub fn brief(amount: f64) -> String {
    // A round number has few digits, and any further ones are the errors of floats.
    let short = |amount: f64| amount as f32;
    match amount {
        0.0 => "0".to_owned(),
        ..1e-4 | 1e12.. => format!("{:e}", short(amount)),
        1e9.. => format!("{}G", short(amount / 1e9)),
        1e6.. => format!("{}M", short(amount / 1e6)),
        1e3.. => format!("{}k", short(amount / 1e3)),
        _ => short(amount).to_string(),
    }
}

/// The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that reaches `least`.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|digit| digit * power)
        .find(|&step| step >= least)
        .unwrap_or(10.0 * power)
}

impl Ranged for Ticks {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (f64::from(to - from) * value / self.length).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let ticks = self.labels.iter().map(|(at, _)| *at);
        if hint.weight().allow_light_points() { Vec::new() } else { ticks.collect() }
    }

    fn range(&self) -> Range<f64> {
        0.0..self.length
    }
}

impl ValueFormatter<f64> for Ticks {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.labels.iter().find(|(at, _)| at == value);
        tick.map(|(_, label)| label.clone()).unwrap_or_default()
    }
}
