//! Making an update of each row by the plan, and checking the plan against the rows as they come.

use super::checks::Evidence;
use super::detector::Verdict;
use super::names::Name;
use super::names::pairs;
use super::operation::Diffs;
use super::{Plan, rules};
use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::format::{Cell, Heading, Kind, Role, Row, Rows, is_hashtag};
use crate::input::value::is_same;

pub enum Interpretation<'a> {
    Update(Update<'a>),
    Comment,
    /// A title or a header.
    Heading,
}

#[derive(Clone, Copy)]
pub struct Update<'a> {
    pub ends: [Cell<'a>; 2],
    pub when: When<'a>,
    pub diff: isize,
}

#[derive(Clone, Copy)]
pub enum When<'a> {
    Untimed,
    At(Cell<'a>),
    /// A date and a time of day.
    On(&'a [u8], &'a [u8]),
    /// A start and an end, of which each may be unbounded.
    During(&'a [u8], &'a [u8]),
    /// A list such as `<[2000, 2005]; [2007, Infinity]>`.
    Periods(&'a [u8]),
}

impl Plan {
    #[inline(always)]
    pub fn interpret<'a>(&mut self, row: Row<'a>) -> Result<Interpretation<'a>, Cause> {
        if (row.kind != Kind::Data || row.line < self.first_line)
            && let Some(other) = self.unless_row(row)?
        {
            return Ok(other);
        }
        let cell = |role| self.positions.get(role).and_then(|column| row.cell(column));
        if self.header.first().is_some_and(|first| is_same(first, row.get(0)))
            && row.iter().eq(self.header.iter().map(Vec::as_slice))
        {
            return Ok(Interpretation::Heading);
        } else if !self.widths.contains(&row.len()) {
            return Err(self.wrong_width(row));
        }
        let mut ends = match (cell(Role::Source), cell(Role::Target)) {
            (Some(source), Some(target)) if source.len() > 0 && target.len() > 0 => {
                [source, target]
            }
            _ => self.other_ends(row)?,
        };
        let when = match cell(Role::Time) {
            Some(time) if self.first_has_time == Some(true) && time.len() > 0 => When::At(time),
            None if self.positions.get(Role::Time).or(self.positions.get(Role::End)).is_none() => {
                When::Untimed
            }
            _ => self.when(row)?,
        };
        if !self.detectors.iter().all(|watch| watch.is_dull(row)) {
            self.watch(row)?;
        }
        let mut diff = 1;
        if let Some(column) = self.positions.get(Role::Diff).or(self.positions.get(Role::Operation))
        {
            diff = match row.cell(column) {
                Some(cell) => self.diffs.read(cell)?,
                None if self.layout.heading == Heading::Named || self.diffs == Diffs::Removed => 1,
                None => return Err(Cause::Missing("diff")),
            };
            if let Diffs::Prefix = self.diffs {
                ends[0] = Some(ends[0].tail())
                    .filter(|it| it.len() > 0)
                    .ok_or(Cause::Missing("source"))?;
            }
        }
        Ok(Interpretation::Update(Update { ends, when, diff }))
    }

    #[cold]
    fn unless_row(&mut self, row: Row) -> Result<Option<Interpretation<'static>>, Cause> {
        let is_early = row.line < self.first_line;
        match row.kind {
            Kind::MaybeComment
                if self.reads_marked
                    && !is_early
                    && (is_hashtag(row.get(0)) || self.has_header) =>
            {
                Ok(None)
            }
            Kind::MaybeComment | Kind::Comment => {
                let is_like_row =
                    row.kind == Kind::MaybeComment && self.widths.contains(&row.len());
                self.skipped_marked |= is_like_row && !is_early && is_hashtag(row.get(0));
                Ok(Some(Interpretation::Comment))
            }
            _ if is_early => Ok(Some(Interpretation::Heading)),
            _ => Err(row.fault()),
        }
    }

    #[cold]
    fn wrong_width(&self, row: Row) -> Cause {
        let (found, row) = (row.len(), row.excerpt(self.layout.separator));
        let is_bare = self.layout.heading == Heading::InRows
            && !self.has_header
            && self.positions.endpoints() == Some((0, 1));
        let advice = if is_bare && found >= 2 {
            "; --columns source,target reads only the first two"
        } else {
            ""
        };
        Cause::Width {
            expected: found.clamp(*self.widths.start(), *self.widths.end()),
            found,
            row,
            advice,
        }
    }

    /// A row with keys may have its ends under other names than the first rows had.
    #[cold]
    fn other_ends<'a>(&self, row: Row<'a>) -> Result<[Cell<'a>; 2], Cause> {
        let (source, target) = self.positions.endpoints().unwrap_or_default();
        let names = row.columns().filter_map(|(column, _)| Some((column, self.names.get(column)?)));
        let is_keyed = self.layout.heading == Heading::Named && self.options.leaves(Role::Source);
        let other = (is_keyed && row.cell(source).or(row.cell(target)).is_none())
            .then(|| pairs::mismatched(names));
        let other = other.flatten().filter(|(.., rest)| *rest == pairs::Rest::Bare);
        let (source, target) =
            other.map_or((source, target), |(source, target, _)| (source, target));
        let end = |column, role| {
            row.cell(column).filter(|cell| cell.len() > 0).ok_or(Cause::Missing(role))
        };
        Ok([end(source, "source")?, end(target, "target")?])
    }

    fn when<'a>(&mut self, row: Row<'a>) -> Result<When<'a>, Cause> {
        let column = |role| self.positions.get(role);
        let text = |role| column(role).map_or(&[][..], |column| row.get(column));
        let time = column(Role::Time).and_then(|column| row.cell(column));
        if column(Role::End).is_some() {
            return Ok(When::During(text(Role::Time), text(Role::End)));
        } else if self.has_period_lists {
            return Ok(When::Periods(text(Role::Time)));
        } else if column(Role::Clock).is_some()
            && !text(Role::Time).is_empty()
            && !text(Role::Clock).is_empty()
        {
            return Ok(When::On(text(Role::Time), text(Role::Clock)));
        }
        let may_lack = self.layout.heading == Heading::Named && time.is_none();
        match time.filter(|time| time.len() > 0 && column(Role::Clock).is_none()) {
            Some(_) if self.first_has_time == Some(false) && !self.options.ignore_times => {
                Err(Cause::UnexpectedTime)
            }
            Some(time) => {
                self.first_has_time = Some(true);
                Ok(When::At(time))
            }
            None if may_lack
                && (self.options.ignore_times || !*self.first_has_time.get_or_insert(false)) =>
            {
                Ok(When::Untimed)
            }
            None => Err(Cause::MissingTime),
        }
    }

    fn watch(&mut self, row: Row) -> Result<(), Cause> {
        let mut verdict = None;
        self.detectors.retain_mut(|watch| match watch.see(row) {
            Verdict::Open => true,
            Verdict::Cleared => false,
            other => {
                verdict = Some((other, watch.column, watch.ends));
                true
            }
        });
        match verdict {
            Some((Verdict::Operations, column, _)) if !self.positions.uses(column) => {
                self.positions.set(Role::Operation, column);
                self.diffs = Diffs::operations(&[]);
                self.detectors.clear();
                Ok(())
            }
            Some((_, column, ends)) => Err(rules::suspect_removals(self, column, ends)),
            None => Ok(()),
        }
    }

    /// The weight of `row`, which is 1 if the file has no such column or the row no such key.
    pub fn weight<'a>(&self, row: Row<'a>, diff: isize) -> Result<&'a [u8], Cause> {
        match self.positions.get(Role::Weight).map(|column| row.cell(column)) {
            Some(Some(cell)) if cell.len() > 0 => Ok(cell.bytes()),
            Some(_) if diff < 0 => Err(Cause::Ambiguous(
                "this removal has no weight".into(),
                "give it the weight that it takes back, or pass --columns weight=none".into(),
            )),
            Some(None) if self.layout.heading == Heading::Named => Ok(b"1"),
            Some(_) => Err(Cause::Missing("weight")),
            None => Ok(b"1"),
        }
    }

    pub fn may_have_weights(&self) -> bool {
        self.positions.get(Role::Weight).is_some() || self.layout.heading == Heading::Named
    }

    /// Whether `row` must be an arc each way.
    pub fn is_undirected(&self, row: Row) -> bool {
        let said =
            self.positions.get(Role::Direction).and_then(|it| rules::is_directed(row.get(it)));
        said.map_or(row.is_undirected(), |is_directed| !is_directed)
    }

    pub fn may_be_undirected(&self, rows: &Rows) -> bool {
        rows.is_undirected || self.positions.get(Role::Direction).is_some()
    }

    /// Takes in a key that the first rows did not have, before the row that has it.
    pub fn add_key(&mut self, key: &str) {
        self.names.push(Name::new(key));
        rules::late_key(self);
    }

    /// The number of columns that are known.
    pub fn columns(&self) -> usize {
        self.names.len()
    }

    /// Checks the guesses against the edges so far, and against the whole file if it `has_ended`.
    pub fn review(&mut self, evidence: &Evidence, has_ended: bool) -> Result<(), Fault> {
        for mut doubt in std::mem::take(&mut self.checks) {
            match doubt.weigh(evidence)? {
                Some(notice) => self.notices.push(notice),
                None => self.checks.push(doubt),
            }
        }
        if let Some(watch) = self.detectors.iter().find(|watch| has_ended && watch.is_suspect()) {
            return Err(rules::suspect_removals(self, watch.column, watch.ends).into());
        }
        let names = || evidence.edges.iter().map(|edge| (evidence.name)(edge[1]));
        let is_open = self.skipped_marked && self.options.comments.is_none();
        match is_open.then(|| names().find(|name| is_hashtag(name.as_bytes()))).flatten() {
            Some(name) => Err(rules::suspect_comments(format!(
                "{} is a vertex, and lines that start with `#` were skipped",
                Excerpt::of(name)
            ))
            .into()),
            None => Ok(()),
        }
    }
}
