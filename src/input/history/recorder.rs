//! Where the updates of a file are put as they are read.

use std::borrow::Cow;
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
    /// The rows that have an end, each with that end.
    pub(super) ends: Vec<(usize, Stamp)>,
    /// The removals at those ends that wait for their time, each time's in order of arrival.
    pub(super) removals: BTreeMap<Time, Vec<([u32; 2], isize)>>,
    /// Some row has no start.
    pub(super) has_open_start: bool,
    /// Some row has no end, though others have.
    pub(super) has_open_end: bool,
    /// The sum of the sizes of the diffs. While it fits, no multiplicity can overflow.
    pub(super) volume: isize,
    pub(super) weights: Weights,
    /// Some edge has been recorded as two arcs.
    has_undirected: bool,
    pub(super) first_bad: Option<Fault>,
}

/// How the ends of a batch of rows become names.
#[derive(Clone, Copy)]
struct Spelling {
    /// What is put in front of the source and of the target.
    sides: [&'static [u8]; 2],
    /// The cells are sound UTF-8 and are not folded, so that they can be taken as they are.
    is_verbatim: bool,
}

/// If the fast path takes fewer rows than this, it is not tried again for `SLOW_STRETCH` rows.
const SHORT_STRETCH: usize = 4;
const SLOW_STRETCH: usize = 64;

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
            removals: BTreeMap::new(),
            has_open_start: false,
            has_open_end: false,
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
            self.decoded_vertex(b"", vertex, None);
            self.naming.look_up_if_full(&mut self.history.names, &mut self.history.edges)?;
        }
        Ok(())
    }

    /// Records each row of `rows`. `keys` has the names of all columns, of which some may be new.
    pub fn record(&mut self, rows: &Rows, plan: &mut Plan, keys: &[String]) -> Result<(), Fault> {
        let spelling = Spelling {
            sides: if plan.is_bipartite() { [b"L", b"R"] } else { [b"", b""] },
            is_verbatim: rows.is_clean && !self.options.fold_names,
        };
        // A simple row is one update, with no weight.
        let are_simple = !self.options.weighted && !plan.may_be_undirected(rows);
        let mut next = 0;
        loop {
            let may_be_fast = are_simple && plan.columns() >= keys.len();
            let fast = if may_be_fast { self.record_integers(rows, next, plan) } else { 0 };
            next += fast;
            // A row that the fast path declines is often followed by more such.
            let most = if fast < SHORT_STRETCH { SLOW_STRETCH } else { 1 };
            let slow =
                self.record_any(rows.from(next).take(most), plan, keys, spelling, are_simple)?;
            if slow == 0 {
                return Ok(());
            }
            next += slow;
        }
    }

    /// Records the rows from number `first` on for as long as they are small integers, and counts them.
    #[inline(never)]
    fn record_integers(&mut self, rows: &Rows, first: usize, plan: &Plan) -> usize {
        let Some(fast_path) = plan.fast_path() else { return 0 };
        // No batch has so many rows that it could pass a limit from this far off.
        let has_room =
            (self.history.len() as u64) < limit::ROWS / 2 && self.volume < isize::MAX / 2;
        if !has_room || (fast_path.is_timed() && !self.times.takes_integers()) {
            return 0;
        }
        let keeps_times = fast_path.is_timed() && !self.options.ignore_times;
        let history = &mut self.history;
        let before = history.len();
        let mut last_time = None;
        for row in rows.from(first) {
            let Some([source, target, time]) = fast_path.read(row) else { break };
            let Some(edge) = Naming::stand_in(source).zip(Naming::stand_in(target)) else { break };
            let starts_run = keeps_times && last_time != Some(time);
            if starts_run {
                last_time = Some(time);
            }
            history.push(edge.into(), starts_run.then(|| Time::from(time as i64)), 1);
        }
        Naming::note(&mut history.names, history.edges[before..].as_flattened());
        let count = history.len() - before;
        history.report.rows += count as u64;
        self.volume += count as isize;
        if let Some(time) = last_time {
            self.stamp = Some(Stamp::Sure(Time::from(time as i64)));
        }
        count
    }

    /// Records rows of any form, and counts them.
    fn record_any<'a>(
        &mut self,
        rows: impl Iterator<Item = Row<'a>>,
        plan: &mut Plan,
        keys: &[String],
        spelling: Spelling,
        are_simple: bool,
    ) -> Result<usize, Fault> {
        let mut count = 0;
        for row in rows {
            count += 1;
            // The plan learns of a new key at the first row that has it, and no sooner.
            while plan.columns() < keys.len()
                && row.columns().any(|(column, _)| column >= plan.columns())
            {
                plan.add_key(&keys[plan.columns()]);
            }
            let recorded = match plan.interpret(row) {
                Ok(Interpretation::Update(update)) if are_simple => {
                    self.update(update, row, spelling)
                }
                Ok(Interpretation::Update(update)) => {
                    self.update_in_full(update, row, plan, spelling)
                }
                Ok(Interpretation::Comment) => {
                    self.history.report.comments += 1;
                    Ok(())
                }
                Ok(_) => Ok(()),
                Err(cause) => Err(cause),
            };
            if let Err(cause) = recorded {
                self.bad_row(cause, row.line)?;
            }
        }
        Ok(count)
    }

    /// Skips a row that cannot be recorded, if that is allowed, and else gives the error.
    #[cold]
    fn bad_row(&mut self, cause: Cause, line: u64) -> Result<(), Fault> {
        if !cause.is_of_one_row() {
            return Err(cause.at(line));
        }
        if !self.options.skip_bad_rows {
            return Err(Cause::BadRow(Box::new(cause)).at(line));
        }
        self.history.report.bad_rows += 1;
        self.first_bad.get_or_insert(cause.at(line));
        Ok(())
    }

    /// As `update`, with the row's weight, and once each way if it must be two arcs.
    #[inline(never)]
    fn update_in_full(
        &mut self,
        mut update: Update,
        row: Row,
        plan: &Plan,
        mut spelling: Spelling,
    ) -> Result<(), Cause> {
        if self.options.weighted {
            let commas_are_points = plan.layout.separator == Separator::SEMICOLON;
            let weight = plan.weight(row, update.diff)?;
            update.diff = self.weigh(weight, update.diff, commas_are_points)?;
        }
        let is_loop = spelling.sides[0] == spelling.sides[1]
            && update.ends[0].bytes() == update.ends[1].bytes();
        let is_two_arcs = !is_loop && plan.is_undirected(row);
        self.update(update, row, spelling)?;
        if !is_two_arcs {
            return Ok(());
        }

        update.ends.reverse();
        spelling.sides.reverse();
        self.update(update, row, spelling)?;
        // The two arcs are one row of the file.
        self.history.report.rows -= 1;
        if !self.has_undirected {
            self.has_undirected = true;
            let notice = "an edge that the file declares undirected is an arc each way";
            self.history.report.notices.push(notice.to_owned());
        }
        Ok(())
    }

    /// Records one row of the file. Nothing of it is recorded until all of it has proved sound.
    #[inline(always)]
    fn update(
        &mut self,
        Update { ends, when, diff }: Update,
        row: Row,
        spelling: Spelling,
    ) -> Result<(), Cause> {
        if !spelling.is_verbatim {
            ends.into_iter().try_for_each(check)?;
        }
        if let When::During(..) | When::Periods(_) = when {
            for (start, end) in self.times.periods(when, row.line)? {
                self.has_open_start |= start.is_none();
                let start = start.unwrap_or(Stamp::Sure(BEGINNING));
                self.push(ends, spelling, Some(start), diff)?;
                if let Some(end) = end {
                    self.add_volume(diff)?;
                    self.ends.push((self.history.len() - 1, end));
                }
            }
        } else {
            let stamp = self.times.stamp(when, row.line)?;
            self.push(ends, spelling, stamp, diff)?;
        }
        self.history.report.rows += 1;
        Ok(())
    }

    /// Adds one row to the history.
    #[inline(always)]
    fn push(
        &mut self,
        ends: [Cell; 2],
        Spelling { sides, is_verbatim }: Spelling,
        stamp: Option<Stamp>,
        diff: isize,
    ) -> Result<(), Cause> {
        let row = self.history.len();
        if (row + self.ends.len()) as u64 >= limit::ROWS {
            return Err(Cause::Limit(limit::ROWS, "rows"));
        }
        self.add_volume(diff)?;
        let edge = [
            self.vertex(sides[0], ends[0], 2 * row, is_verbatim),
            self.vertex(sides[1], ends[1], 2 * row + 1, is_verbatim),
        ];
        let run_time = match stamp {
            Some(stamp)
                if !self.options.ignore_times && (row == 0 || self.stamp != Some(stamp)) =>
            {
                Some(self.start_run(stamp))
            }
            _ => None,
        };
        self.history.push(edge, run_time, diff);
        self.naming.look_up_if_full(&mut self.history.names, &mut self.history.edges)
    }

    /// Takes note that the next row starts a run, and gives the time to record it at.
    #[inline(always)]
    fn start_run(&mut self, stamp: Stamp) -> Time {
        self.stamp = Some(stamp);
        match stamp {
            Stamp::Sure(time) => time,
            Stamp::Unsure { day_first, month_first } => {
                self.unsure.push((self.history.runs.len(), month_first));
                day_first
            }
        }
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

    /// A stand-in for the vertex called `side` and then `name`, at that `end` of the edges.
    #[inline(always)]
    fn vertex(&mut self, side: &[u8], name: Cell, end: usize, is_verbatim: bool) -> u32 {
        let names = &mut self.history.names;
        if side.is_empty()
            && name.len() <= SMALL_DIGITS
            && let Some(integer) = name.integer()
            && let Some(stand_in) = Naming::stand_in(integer)
        {
            Naming::note(names, &[stand_in]);
            stand_in
        } else if is_verbatim {
            self.naming.text(names, side, name.bytes(), Some(end))
        } else {
            self.decoded_vertex(side, name, Some(end))
        }
    }

    /// The same for a name that must first be decoded, and perhaps folded.
    fn decoded_vertex(&mut self, side: &[u8], name: Cell, end: Option<usize>) -> u32 {
        let decoded = value::decode(name.bytes());
        // Decoding makes a copy only of what is not UTF-8.
        self.history.report.windows_1252 |= matches!(decoded, Cow::Owned(_));
        let name =
            if self.options.fold_names { twins::fold(&decoded) } else { Cow::Borrowed(&*decoded) };
        self.naming.text(&mut self.history.names, side, name.as_bytes(), end)
    }
}

/// Refuses a cell that cannot be a name.
fn check(name: Cell) -> Result<(), Cause> {
    match name.bytes() {
        value::COMPOUND => Err(Cause::Compound),
        name if name.contains(&value::UNDECODABLE) => Err(Cause::Undecodable),
        _ => Ok(()),
    }
}
