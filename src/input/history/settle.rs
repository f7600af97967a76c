//! Making final what was recorded: the vertices, the times, and the rows that ends add.

use std::mem;

use super::names::twins;
use super::recorder::BEGINNING;
use super::{Recorder, weights};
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
        let (name, is_whole) =
            (&|vertex| history.names.get(vertex), has_ended && !self.options.live);
        plan.review(
            &Evidence {
                edges: &history.edges,
                diffs: &history.diffs,
                vertices: history.names.len(),
                name,
                is_whole,
            },
            has_ended,
        )?;
        (history.report.layout, history.report.positions) = (plan.describe(), plan.positions);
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

    /// Gives the rows that have an end, with its time.
    fn settle_times(&mut self) -> Result<Vec<(usize, Time)>, Fault> {
        let Self { history, times, options, .. } = self;
        let is_month_first = times.is_month_first();
        let time = |stamp| match stamp {
            _ if options.ignore_times => Time::default(),
            Stamp::Unsure { month_first, .. } if is_month_first => month_first,
            Stamp::Unsure { day_first: time, .. } | Stamp::Sure(time) => time,
        };
        let mut ends: Vec<_> = self.ends.drain(..).map(|(row, stamp)| (row, time(stamp))).collect();
        if let Some((cause, line)) = times.take_ambiguity().filter(|_| !options.ignore_times) {
            return Err(Fault { line, ..cause.into() });
        } else if options.ignore_times {
            return Ok(ends);
        }
        for (run, month_first) in self.unsure.drain(..).filter(|_| is_month_first) {
            history.runs[run].time = month_first;
        }

        let is_known = |time: &Time| !self.has_beginnings || *time != BEGINNING;
        let known = history
            .runs
            .iter()
            .map(|run| run.time)
            .chain(ends.iter().map(|end| end.1))
            .filter(is_known);
        times.choose_unit(known.clone())?;
        if times.assumes_seconds()
            && let Some((first, last)) = known.clone().min().zip(known.max())
        {
            history.report.notices.extend(times.notice(first, last).filter(|_| !options.live));
        }
        let all = history
            .runs
            .iter_mut()
            .map(|run| &mut run.time)
            .chain(ends.iter_mut().map(|end| &mut end.1));
        times.convert(all.filter(|time| is_known(time)))?;
        if self.has_beginnings {
            let all = history.runs.iter().map(|run| run.time).chain(ends.iter().map(|end| end.1));
            let first = all.filter(is_known).min().unwrap_or_default();
            history
                .runs
                .iter_mut()
                .filter(|run| run.time == BEGINNING)
                .for_each(|run| run.time = first);
        }
        history.kind = times.kind();
        (history.unit, history.report.unit) = times.unit().unzip();
        Ok(ends)
    }

    /// Puts a row that takes an edge back after all others, or if the rows are live, before the
    /// first that is no earlier.
    fn add_ends(&mut self, ends: Vec<(usize, Time)>, has_ended: bool) -> Result<(), Cause> {
        let rows: Vec<_> = self.history.rows().collect();
        let mut ends = ends.into_iter().peekable();
        self.history.clear_rows();
        for (index, row) in rows.into_iter().enumerate() {
            if self.options.live && !self.options.ignore_times {
                self.release(row.time);
            }
            self.append(row.edge.into(), row.time, row.diff);
            match ends.next_if(|end| end.0 == index) {
                Some((_, end)) if end < row.time => return Err(Cause::Backwards),
                Some((_, end)) => {
                    self.waiting.entry(end).or_default().push((row.edge.into(), -row.diff))
                }
                None => self.outlasts = true,
            }
        }
        if has_ended || self.options.ignore_times {
            self.release(Time::GREATEST);
        }
        Ok(())
    }

    fn release(&mut self, through: Time) {
        while let Some(entry) = self.waiting.first_entry().filter(|entry| *entry.key() <= through) {
            let (time, ends) = entry.remove_entry();
            ends.into_iter().for_each(|(edge, diff)| self.append(edge, time, diff));
        }
    }

    fn append(&mut self, edge: [u32; 2], time: Time, diff: isize) {
        let is_new = self.history.runs.last().is_none_or(|run| run.time != time);
        self.history.push(edge, is_new.then_some(time), diff);
    }

    /// Adds the notices that only the whole file can give.
    fn conclude(&mut self) -> Result<(), Fault> {
        if self.options.weighted && !self.options.live && weights::are_listed_twice(&self.history) {
            let notice = "each edge is listed in both directions, and weighs the two together";
            self.history.report.notices.push(notice.to_owned());
        }
        let report = &mut self.history.report;
        match mem::take(&mut self.first_bad) {
            Some(fault) if report.rows == 0 => return Err(fault),
            Some(fault) => report.notices.push(format!(
                "skipped {}, the first at {fault}",
                counted(report.bad_rows, "bad row")
            )),
            None if report.rows == 0 => report.notices.push("the file holds no edges".to_owned()),
            None => {}
        }
        if self.history.has_ends && !self.outlasts && self.options.ignore_times {
            report.notices.push(
                "every edge has ended by the end of the file; --columns end=none keeps them all"
                    .to_owned(),
            );
        }
        report.notices.extend(twins::notices(&self.history.names));
        Ok(())
    }
}
