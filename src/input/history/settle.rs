//! Making final what was recorded: the vertices, the times, and the rows that ends add.

use super::names::twins;
use super::recorder::BEGINNING;
use super::{Recorder, Run, weights};
use crate::input::error::{Cause, Fault, counted};
use crate::input::roles::{Evidence, Plan};
use crate::input::time::Stamp;
use crate::input::value::Time;

impl Recorder {
    /// Fixes the rows so far, once the `plan` has been checked against them.
    pub fn settle(&mut self, plan: &mut Plan, has_ended: bool) -> Result<(), Fault> {
        let history = &mut self.history;
        self.naming.resolve(&mut history.names, &mut history.edges)?;
        history.report.loops +=
            history.edges.iter().filter(|edge| edge[0] == edge[1]).count() as u64;
        let evidence = Evidence {
            edges: &history.edges,
            diffs: &history.diffs,
            vertices: history.names.len(),
            name: &|vertex| history.names.get(vertex),
            is_whole: has_ended && !self.options.live,
        };
        plan.review(&evidence, has_ended)?;
        history.report.layout = plan.describe();
        history.report.positions = plan.positions;
        history.report.notices.append(&mut plan.notices);

        if self.options.weighted && self.options.live && plan.may_have_weights() {
            self.settle_weights()?;
        }
        let ends = self.settle_times()?;
        self.history.has_ends |= !ends.is_empty();
        if self.history.has_ends {
            self.add_ends(ends, has_ended)?;
        }
        if has_ended { self.conclude() } else { Ok(()) }
    }

    /// Decides what the times mean, now that all rows so far have been seen. It gives the rows that
    /// have an end, each with the time of that end.
    fn settle_times(&mut self) -> Result<Vec<(usize, Time)>, Fault> {
        let Self { history, times, options, .. } = self;
        let is_month_first = times.is_month_first();
        let time_of = |stamp| match stamp {
            _ if options.ignore_times => Time::default(),
            Stamp::Unsure { month_first, .. } if is_month_first => month_first,
            Stamp::Unsure { day_first: time, .. } | Stamp::Sure(time) => time,
        };
        let mut ends = Vec::from_iter(self.ends.drain(..).map(|(row, end)| (row, time_of(end))));
        let ambiguity = times.take_ambiguity();
        if options.ignore_times {
            return Ok(ends);
        }
        if let Some((cause, line)) = ambiguity {
            return Err(Fault { line, ..cause.into() });
        }
        for (run, month_first) in self.unsure.drain(..) {
            if is_month_first {
                history.runs[run].time = month_first;
            }
        }

        // The placeholder for a missing start must neither sway the unit nor be converted to it.
        let is_known = |time: &Time| !self.has_open_start || *time != BEGINNING;
        let known = || all_times(&history.runs, &ends).filter(is_known);
        times.choose_unit(known())?;
        if times.assumes_seconds()
            && !options.live
            && let Some((first, last)) = known().min().zip(known().max())
        {
            history.report.notices.extend(times.notice(first, last));
        }
        let run_times = history.runs.iter_mut().map(|run| &mut run.time);
        let end_times = ends.iter_mut().map(|(_, time)| time);
        times.convert(run_times.chain(end_times).filter(|time| is_known(time)))?;

        if self.has_open_start {
            let first = all_times(&history.runs, &ends).filter(is_known).min().unwrap_or_default();
            for run in history.runs.iter_mut().filter(|run| run.time == BEGINNING) {
                run.time = first;
            }
        }
        let (unit, unit_name) = times.unit().unzip();
        history.kind = times.kind();
        history.unit = unit;
        history.report.unit = unit_name;
        Ok(ends)
    }

    /// Adds a removal for each of the `ends`. It goes after all other rows, or if the rows are live,
    /// before the first that is no earlier.
    fn add_ends(&mut self, ends: Vec<(usize, Time)>, has_ended: bool) -> Result<(), Cause> {
        let rows = Vec::from_iter(self.history.rows());
        let mut ends = ends.into_iter().peekable();
        self.history.clear_rows();
        for (index, row) in rows.into_iter().enumerate() {
            if self.options.live && !self.options.ignore_times {
                self.append_removals(row.time);
            }
            let edge = row.edge.into();
            self.append(edge, row.time, row.diff);
            match ends.next_if(|&(row_of_end, _)| row_of_end == index) {
                Some((_, end)) if end < row.time => return Err(Cause::Backwards),
                Some((_, end)) => self.removals.entry(end).or_default().push((edge, -row.diff)),
                None => self.has_open_end = true,
            }
        }
        if has_ended || self.options.ignore_times {
            self.append_removals(Time::GREATEST);
        }
        Ok(())
    }

    /// Appends the removals that wait for a time up to `through`.
    fn append_removals(&mut self, through: Time) {
        while let Some(entry) = self.removals.first_entry().filter(|entry| *entry.key() <= through)
        {
            let (time, removals) = entry.remove_entry();
            for (edge, diff) in removals {
                self.append(edge, time, diff);
            }
        }
    }

    fn append(&mut self, edge: [u32; 2], time: Time, diff: isize) {
        let starts_run = self.history.runs.last().is_none_or(|run| run.time != time);
        self.history.push(edge, starts_run.then_some(time), diff);
    }

    /// Adds the notices that only the whole file can give.
    fn conclude(&mut self) -> Result<(), Fault> {
        if self.options.weighted && !self.options.live && weights::are_listed_twice(&self.history) {
            let notice = "each edge is listed in both directions, and weighs the two together";
            self.history.report.notices.push(notice.to_owned());
        }
        let report = &mut self.history.report;
        match self.first_bad.take() {
            Some(fault) if report.rows == 0 => return Err(fault),
            Some(fault) => report.notices.push(format!(
                "skipped {}, the first at {fault}",
                counted(report.bad_rows, "bad row")
            )),
            None if report.rows == 0 => report.notices.push("the file holds no edges".to_owned()),
            None => {}
        }
        if self.history.has_ends && !self.has_open_end && self.options.ignore_times {
            report.notices.push(
                "every edge has ended by the end of the file; --columns end=none keeps them all"
                    .to_owned(),
            );
        }
        report.notices.extend(twins::notices(&self.history.names));
        Ok(())
    }
}

/// The times at which rows start, and then those at which they end.
fn all_times(runs: &[Run], ends: &[(usize, Time)]) -> impl Iterator<Item = Time> + Clone {
    runs.iter().map(|run| run.time).chain(ends.iter().map(|&(_, time)| time))
}
