//! Making an update of each row by the plan, and checking the plan against the rows as they come.

use super::checks::Evidence;
use super::detector::Verdict;
use super::names::{Name, pairs};
use super::operation::Diffs;
use super::plan::Plan;
use super::rules;
use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::format::{Cell, Heading, Kind, Role, Row, Rows, is_hashtag};
use crate::input::value::is_same;

/// What a row turns out to be.
pub enum Interpretation<'a> {
    Update(Update<'a>),
    Comment,
    /// A title or a header.
    Heading,
}

#[derive(Clone, Copy)]
pub struct Update<'a> {
    /// The source and the target.
    pub ends: [Cell<'a>; 2],
    pub when: When<'a>,
    pub diff: isize,
}

/// The cells that say when a row happens. The next stage reads them.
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
    /// Reads `row` by the plan. The plan may change on the way, if the row shows something new.
    #[inline(always)]
    pub fn interpret<'a>(&mut self, row: Row<'a>) -> Result<Interpretation<'a>, Cause> {
        let is_plain_data = row.kind == Kind::Data && row.line >= self.first_line;
        if !is_plain_data && let Some(other) = self.unless_edge(row)? {
            return Ok(other);
        }
        if self.repeats_header(row) {
            return Ok(Interpretation::Heading);
        }
        if !self.widths.contains(&row.len()) {
            return Err(self.wrong_width(row));
        }

        // The usual cases are handled here, and all others by a call.
        let cell = |role| self.positions.get(role).and_then(|column| row.cell(column));
        let mut ends = match (cell(Role::Source), cell(Role::Target)) {
            (Some(source), Some(target)) if source.len() > 0 && target.len() > 0 => {
                [source, target]
            }
            _ => self.other_endpoints(row)?,
        };
        let when = match cell(Role::Time) {
            Some(time) if self.first_has_time == Some(true) && time.len() > 0 => When::At(time),
            None if !self.has(Role::Time) && !self.has(Role::End) => When::Untimed,
            _ => self.when(row)?,
        };

        // A detector may find the column of operations, so the diff is read only after it.
        if !self.detectors.iter().all(|detector| detector.can_skip(row)) {
            self.detect_removals(row)?;
        }
        let mut diff = 1;
        if let Some(column) = self.positions.get(Role::Diff).or(self.positions.get(Role::Operation))
        {
            diff = match row.cell(column) {
                Some(cell) => self.diffs.read(cell)?,
                // An object may lack the key, and a flag for removals may be left empty.
                None if self.layout.heading == Heading::Named => 1,
                None if self.diffs == Diffs::RemovedFlag => 1,
                None => return Err(Cause::Missing("diff")),
            };
            if let Diffs::Prefix = self.diffs {
                ends[0] = ends[0].tail();
                if ends[0].len() == 0 {
                    return Err(Cause::Missing("source"));
                }
            }
        }
        Ok(Interpretation::Update(Update { ends, when, diff }))
    }

    /// Whether `row` is the header again, as happens where files were joined.
    #[inline(always)]
    fn repeats_header(&self, row: Row) -> bool {
        self.header.first().is_some_and(|first| is_same(first, row.get(0)))
            && row.iter().eq(self.header.iter().map(Vec::as_slice))
    }

    /// Says what a row is that is no plain data, or gives `None` if it is an edge after all.
    #[cold]
    fn unless_edge(&mut self, row: Row) -> Result<Option<Interpretation<'static>>, Cause> {
        let is_in_preamble = row.line < self.first_line;
        match row.kind {
            Kind::MaybeComment if !is_in_preamble => {
                let starts_with_hashtag = is_hashtag(row.get(0));
                if self.reads_hashtag_rows && (starts_with_hashtag || self.has_header) {
                    return Ok(None);
                }
                if starts_with_hashtag && self.widths.contains(&row.len()) {
                    self.has_skipped_hashtag_row = true;
                }
                Ok(Some(Interpretation::Comment))
            }
            Kind::MaybeComment | Kind::Comment => Ok(Some(Interpretation::Comment)),
            _ if is_in_preamble => Ok(Some(Interpretation::Heading)),
            _ => Err(row.fault()),
        }
    }

    #[cold]
    fn wrong_width(&self, row: Row) -> Cause {
        let found = row.len();
        let is_plain_edge_list = self.layout.heading == Heading::InRows
            && !self.has_header
            && self.positions.endpoints() == Some((0, 1));
        let advice = if is_plain_edge_list && found >= 2 {
            "; --columns source,target reads only the first two"
        } else {
            ""
        };
        Cause::Width {
            expected: found.clamp(*self.widths.start(), *self.widths.end()),
            found,
            row: row.excerpt(self.layout.separator),
            advice,
        }
    }

    /// Finds the endpoints of a row that lacks one where the plan has it, or says which is missing.
    ///
    /// A row with keys may have both under other names than the first rows had, such as `from` and
    /// `to` in place of `source` and `target`.
    #[cold]
    fn other_endpoints<'a>(&self, row: Row<'a>) -> Result<[Cell<'a>; 2], Cause> {
        let (mut source, mut target) = self.positions.endpoints().unwrap_or_default();
        let lacks_both = row.cell(source).is_none() && row.cell(target).is_none();
        let has_keys = self.layout.heading == Heading::Named;
        if lacks_both && has_keys && self.options.may_guess(Role::Source) {
            let names =
                row.columns().filter_map(|(column, _)| Some((column, self.names.get(column)?)));
            if let Some(others) = pairs::bare_mismatched(names) {
                (source, target) = others;
            }
        }
        let vertex = |column, role| {
            row.cell(column).filter(|cell| cell.len() > 0).ok_or(Cause::Missing(role))
        };
        Ok([vertex(source, "source")?, vertex(target, "target")?])
    }

    /// Finds the cells that say when `row` happens.
    fn when<'a>(&mut self, row: Row<'a>) -> Result<When<'a>, Cause> {
        let text = |role| self.positions.get(role).map_or(&[][..], |column| row.get(column));
        if self.has(Role::End) {
            return Ok(When::During(text(Role::Time), text(Role::End)));
        }
        if self.has_period_lists {
            return Ok(When::Periods(text(Role::Time)));
        }
        let has_clock = self.has(Role::Clock);
        if has_clock && !text(Role::Time).is_empty() && !text(Role::Clock).is_empty() {
            return Ok(When::On(text(Role::Time), text(Role::Clock)));
        }

        // Where rows have keys, the first row decides whether all have a time or none does.
        match self.positions.get(Role::Time).and_then(|column| row.cell(column)) {
            Some(time) if time.len() > 0 && !has_clock => {
                if self.first_has_time == Some(false) && !self.options.ignore_times {
                    return Err(Cause::UnexpectedTime);
                }
                self.first_has_time = Some(true);
                Ok(When::At(time))
            }
            None if self.layout.heading == Heading::Named => {
                if !self.options.ignore_times {
                    if self.first_has_time == Some(true) {
                        return Err(Cause::MissingTime);
                    }
                    self.first_has_time = Some(false);
                }
                Ok(When::Untimed)
            }
            _ => Err(Cause::MissingTime),
        }
    }

    /// Shows `row` to each detector, and acts on what they find.
    fn detect_removals(&mut self, row: Row) -> Result<(), Cause> {
        let mut finding = None;
        let mut index = 0;
        while let Some(detector) = self.detectors.get_mut(index) {
            match detector.inspect(row) {
                Verdict::Harmless => {
                    self.detectors.remove(index);
                    continue;
                }
                Verdict::Undecided => {}
                verdict => finding = Some((verdict, detector.column, detector.endpoints)),
            }
            index += 1;
        }

        match finding {
            Some((Verdict::Operations, column, _)) if !self.positions.uses(column) => {
                self.positions.set(Role::Operation, column);
                self.diffs = Diffs::operations(&[]);
                self.detectors.clear();
                Ok(())
            }
            Some((_, column, endpoints)) => Err(rules::suspect_removals(self, column, endpoints)),
            None => Ok(()),
        }
    }

    /// The weight of `row`, which is 1 if the file has no such column or the row no such key.
    pub fn weight<'a>(&self, row: Row<'a>, diff: isize) -> Result<&'a [u8], Cause> {
        let Some(column) = self.positions.get(Role::Weight) else { return Ok(b"1") };
        match row.cell(column) {
            Some(cell) if cell.len() > 0 => Ok(cell.bytes()),
            _ if diff < 0 => Err(Cause::Ambiguous(
                "this removal has no weight".into(),
                "give it the weight that it takes back, or pass --columns weight=none".into(),
            )),
            None if self.layout.heading == Heading::Named => Ok(b"1"),
            _ => Err(Cause::Missing("weight")),
        }
    }

    /// Whether a column is the weight, or a later key could be.
    pub fn may_have_weights(&self) -> bool {
        self.has(Role::Weight) || self.layout.heading == Heading::Named
    }

    /// Whether `row` must be an arc each way. Its own cell counts before what the format says.
    pub fn is_undirected(&self, row: Row) -> bool {
        let column = self.positions.get(Role::Direction);
        match column.and_then(|column| rules::is_directed(row.get(column))) {
            Some(is_directed) => !is_directed,
            None => row.is_undirected(),
        }
    }

    pub fn may_be_undirected(&self, rows: &Rows) -> bool {
        rows.is_undirected || self.has(Role::Direction)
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
        for mut check in std::mem::take(&mut self.checks) {
            match check.run(evidence)? {
                Some(notice) => self.notices.push(notice),
                None => self.checks.push(check),
            }
        }
        if has_ended && let Some(detector) = self.detectors.iter().find(|it| it.is_suspect()) {
            return Err(rules::suspect_removals(self, detector.column, detector.endpoints).into());
        }
        // A target such as `#go` shows that the lines which start so were edges, and not comments.
        if self.has_skipped_hashtag_row && self.options.comments.is_none() {
            let mut targets = evidence.edges.iter().map(|&[_, target]| (evidence.name)(target));
            if let Some(name) = targets.find(|name| is_hashtag(name.as_bytes())) {
                let name = Excerpt::of(name);
                let seen =
                    format!("{name} is a vertex, and lines that start with `#` were skipped");
                return Err(rules::suspect_comments(seen).into());
            }
        }
        Ok(())
    }
}
