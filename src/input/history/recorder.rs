//! Where the updates of a file are put as they are read.

use std::collections::BTreeMap;

use super::History;
use super::names::{Naming, SMALL_DIGITS, twins};
use super::weights::{self, Weights};
use crate::input::error::{Cause, Fault, limit};
use crate::input::format::{Cell, Row, Rows, Separator};
use crate::input::roles::{Interpretation, Plan, Update, When};
use crate::input::time::{Stamp, Times};
use crate::input::value::{self, Time};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub fold_names: bool,
    pub ignore_times: bool,
    pub skip_bad_rows: bool,
    pub weighted: bool,
    /// Weights are rounded to so many places.
    pub decimals: Option<u32>,
    /// Rows are taken as they come, so an end waits for a row that is no earlier.
    pub live: bool,
}

/// The start of a row that has been there from the beginning, until that is known.
pub(super) const BEGINNING: Time = Time::LEAST;

pub struct Recorder {
    pub history: History,
    pub times: Times,
    pub(super) options: Options,
    pub(super) naming: Naming,
    /// The stamp of the last run.
    stamp: Option<Stamp>,
    /// The runs that were recorded day first for want of proof, with their times month first.
    pub(super) unsure: Vec<(usize, Time)>,
    /// The rows that have an end, and the ends that wait for their time in order of arrival.
    pub(super) ends: Vec<(usize, Stamp)>,
    pub(super) waiting: BTreeMap<Time, Vec<([u32; 2], isize)>>,
    /// Some row has no start, and some row has no end.
    pub(super) has_beginnings: bool,
    pub(super) outlasts: bool,
    /// The sum of the sizes of the diffs. While it fits, no multiplicity can overflow.
    pub(super) volume: isize,
    pub(super) weights: Weights,
    /// Some edge has been recorded as two arcs.
    has_undirected: bool,
    pub(super) first_bad: Option<Fault>,
}

impl Recorder {
    pub fn new(options: Options) -> Self {
        let decimals = options.decimals.filter(|_| options.weighted).unwrap_or(0);
        Self {
            history: History { decimals, ..History::new() },
            times: Times::default(),
            options,
            naming: Naming::default(),
            stamp: None,
            unsure: Vec::new(),
            ends: Vec::new(),
            waiting: BTreeMap::new(),
            has_beginnings: false,
            outlasts: false,
            volume: 0,
            weights: Weights::default(),
            has_undirected: false,
            first_bad: None,
        }
    }

    /// Records the vertices that `rows` declare. Those of two sides are known only by their edges.
    pub fn declare(&mut self, rows: &Rows) -> Result<(), Cause> {
        for vertex in rows.vertices().filter(|vertex| vertex.len() > 0) {
            check(vertex)?;
            self.unusual_vertex(b"", vertex, None);
            self.naming.look_up_if_full(&mut self.history.names, &mut self.history.edges)?;
        }
        Ok(())
    }

    /// Records each row of `rows`. `keys` has the names of all columns, of which some may be new.
    pub fn record(&mut self, rows: &Rows, plan: &mut Plan, keys: &[String]) -> Result<(), Fault> {
        let sides: [&[u8]; 2] = if plan.is_bipartite() { [b"L", b"R"] } else { [b"", b""] };
        let is_plain = rows.is_clean && !self.options.fold_names;
        let is_bare = !self.options.weighted && !plan.may_be_undirected(rows);
        let mut next = 0;
        loop {
            // A row that the fast path declines is often followed by more such.
            let quick = if plan.columns() < keys.len() || !is_bare {
                0
            } else {
                self.record_numbers(rows, next, plan)
            };
            next += quick;
            let careful = if quick < 4 { 64 } else { 1 };
            match self.record_any(
                rows.from(next).take(careful),
                plan,
                keys,
                sides,
                is_plain,
                is_bare,
            )? {
                0 => return Ok(()),
                count => next += count,
            }
        }
    }

    /// Records the rows from number `first` on for as long as they are small integers, and counts them.
    #[inline(never)]
    fn record_numbers(&mut self, rows: &Rows, first: usize, plan: &Plan) -> usize {
        // No batch has so many rows that it could pass a limit from this far off.
        let has_room =
            (self.history.len() as u64) < limit::ROWS / 2 && self.volume < isize::MAX / 2;
        let Some(fast_path) = plan
            .fast_path()
            .filter(|it| has_room && (!it.is_timed() || self.times.takes_integers()))
        else {
            return 0;
        };
        let (before, history) = (self.history.len(), &mut self.history);
        let keeps_times = fast_path.is_timed() && !self.options.ignore_times;
        let mut last = None;
        for row in rows.from(first) {
            let Some([source, target, time]) = fast_path.read(row) else { break };
            let Some(edge) = Naming::stand_in(source).zip(Naming::stand_in(target)) else { break };
            let is_new = keeps_times && last.replace(time) != Some(time);
            history.push(edge.into(), is_new.then(|| Time::from(time as i64)), 1);
        }
        Naming::note(&mut history.names, history.edges[before..].as_flattened());
        let count = history.len() - before;
        history.report.rows += count as u64;
        self.volume += count as isize;
        self.stamp = last.map(|time| Stamp::Sure(Time::from(time as i64))).or(self.stamp);
        count
    }

    fn record_any<'a>(
        &mut self,
        rows: impl Iterator<Item = Row<'a>>,
        plan: &mut Plan,
        keys: &[String],
        sides: [&[u8]; 2],
        is_plain: bool,
        is_bare: bool,
    ) -> Result<usize, Fault> {
        let mut count = 0;
        for row in rows {
            count += 1;
            while plan.columns() < keys.len()
                && row.columns().any(|(column, _)| column >= plan.columns())
            {
                plan.add_key(&keys[plan.columns()]);
            }
            let recorded = match plan.interpret(row) {
                Ok(Interpretation::Update(update)) if is_bare => {
                    self.update(update, row, sides, is_plain)
                }
                Ok(Interpretation::Update(update)) => {
                    self.update_in_full(update, row, plan, sides, is_plain)
                }
                Ok(other) => {
                    self.history.report.comments +=
                        u64::from(matches!(other, Interpretation::Comment));
                    Ok(())
                }
                Err(cause) => Err(cause),
            };
            if let Err(cause) = recorded {
                self.bad_row(cause, row.line)?;
            }
        }
        Ok(count)
    }

    #[cold]
    fn bad_row(&mut self, cause: Cause, line: u64) -> Result<(), Fault> {
        match (cause.is_of_one_row(), self.options.skip_bad_rows) {
            (false, _) => Err(cause.at(line)),
            (true, false) => Err(Cause::BadRow(Box::new(cause)).at(line)),
            (true, true) => {
                self.history.report.bad_rows += 1;
                self.first_bad.get_or_insert(cause.at(line));
                Ok(())
            }
        }
    }

    /// As `update`, with the row's weight, and once each way if it must be two arcs.
    #[inline(never)]
    fn update_in_full(
        &mut self,
        mut update: Update,
        row: Row,
        plan: &Plan,
        mut sides: [&[u8]; 2],
        is_plain: bool,
    ) -> Result<(), Cause> {
        if self.options.weighted {
            let commas_are_points = plan.layout.separator == Separator::SEMICOLON;
            update.diff =
                self.weigh(plan.weight(row, update.diff)?, update.diff, commas_are_points)?;
        }
        let is_loop = sides[0] == sides[1] && update.ends[0].bytes() == update.ends[1].bytes();
        let is_undirected = !is_loop && plan.is_undirected(row);
        for _ in 0..1 + usize::from(is_undirected) {
            self.update(update, row, sides, is_plain)?;
            update.ends.reverse();
            sides.reverse();
        }
        self.history.report.rows -= u64::from(is_undirected);
        if is_undirected && !std::mem::replace(&mut self.has_undirected, true) {
            let notice = "an edge that the file declares undirected is an arc each way";
            self.history.report.notices.push(notice.to_owned());
        }
        Ok(())
    }

    /// Nothing of a row is recorded until all of it has proved sound.
    #[inline(always)]
    fn update(
        &mut self,
        Update { ends, when, diff }: Update,
        row: Row,
        sides: [&[u8]; 2],
        is_plain: bool,
    ) -> Result<(), Cause> {
        if !is_plain {
            ends.into_iter().try_for_each(check)?;
        }
        if let When::During(..) | When::Periods(_) = when {
            for (start, end) in self.times.periods(when, row.line)? {
                self.has_beginnings |= start.is_none();
                self.push(ends, sides, is_plain, start.or(Some(Stamp::Sure(BEGINNING))), diff)?;
                if let Some(end) = end {
                    self.add_volume(diff)?;
                    self.ends.push((self.history.len() - 1, end));
                }
            }
        } else {
            let stamp = self.times.stamp(when, row.line)?;
            self.push(ends, sides, is_plain, stamp, diff)?;
        }
        self.history.report.rows += 1;
        Ok(())
    }

    #[inline(always)]
    fn push(
        &mut self,
        ends: [Cell; 2],
        sides: [&[u8]; 2],
        is_plain: bool,
        stamp: Option<Stamp>,
        diff: isize,
    ) -> Result<(), Cause> {
        let row = self.history.len();
        if (row + self.ends.len()) as u64 >= limit::ROWS {
            return Err(Cause::Limit(limit::ROWS, "rows"));
        }
        self.add_volume(diff)?;
        let edge = [
            self.vertex(sides[0], ends[0], 2 * row, is_plain),
            self.vertex(sides[1], ends[1], 2 * row + 1, is_plain),
        ];
        let stamp = stamp
            .filter(|stamp| !self.options.ignore_times && (row == 0 || self.stamp != Some(*stamp)));
        let time = stamp.map(|stamp| match *self.stamp.insert(stamp) {
            Stamp::Sure(time) => time,
            Stamp::Unsure { day_first, month_first } => {
                self.unsure.push((self.history.runs.len(), month_first));
                day_first
            }
        });
        self.history.push(edge, time, diff);
        self.naming.look_up_if_full(&mut self.history.names, &mut self.history.edges)
    }

    #[inline(always)]
    fn add_volume(&mut self, diff: isize) -> Result<(), Cause> {
        let Some(volume) = self.volume.checked_add_unsigned(diff.unsigned_abs()) else {
            return Err(if self.options.weighted {
                weights::too_heavy(self.history.decimals)
            } else {
                Cause::Overflow
            });
        };
        self.volume = volume;
        Ok(())
    }

    /// A stand-in for the vertex called `side` and then `name`.
    #[inline(always)]
    fn vertex(&mut self, side: &[u8], name: Cell, slot: usize, is_plain: bool) -> u32 {
        let integer =
            if side.is_empty() && name.len() <= SMALL_DIGITS { name.integer() } else { None };
        match integer.and_then(|integer| Naming::integer(&mut self.history.names, integer)) {
            Some(stand_in) => stand_in,
            None if is_plain => {
                self.naming.text(&mut self.history.names, side, name.bytes(), Some(slot))
            }
            None => self.unusual_vertex(side, name, Some(slot)),
        }
    }

    fn unusual_vertex(&mut self, side: &[u8], name: Cell, slot: Option<usize>) -> u32 {
        let name = value::decode(name.bytes());
        self.history.report.windows_1252 |= matches!(name, std::borrow::Cow::Owned(_));
        let name = if self.options.fold_names { twins::fold(&name) } else { (&*name).into() };
        self.naming.text(&mut self.history.names, side, name.as_bytes(), slot)
    }
}

fn check(name: Cell) -> Result<(), Cause> {
    match name.bytes() {
        value::COMPOUND => Err(Cause::Compound),
        name if name.contains(&value::UNDECODABLE) => Err(Cause::Undecodable),
        _ => Ok(()),
    }
}
