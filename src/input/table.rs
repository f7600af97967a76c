//! Formats with an edge on each row: edge lists, CSV, KONECT, Matrix Market and update sequences.

use std::mem;
use std::ops::RangeInclusive;

use super::clock::Stamp;
use super::columns::{Positions, Role};
use super::error::{Cause, Excerpt};
use super::feed::Parser;
use super::fields::{self, Fields, Separator};
use super::history::Recorder;
use super::{Time, header, limit, plain, text};

/// What the diff column may hold.
#[derive(Clone, Copy)]
pub(super) enum Diffs {
    Any,
    Unit,
    /// 1 inserts and 0 removes.
    Flag,
}

impl Diffs {
    pub fn read(self, field: &[u8]) -> Result<isize, Cause> {
        let value = Time::from_decimal(&text::decode(field)).and_then(Time::to_integer);
        let expected = match self {
            Self::Any => "a whole number of 64 bits",
            Self::Unit => "+1 or -1",
            Self::Flag => "1 to insert or 0 to remove",
        };
        value
            .and_then(|value| self.meaning(value))
            .ok_or_else(|| Cause::Diff(Excerpt::of(field), expected))
    }

    #[inline]
    fn meaning(self, value: i64) -> Option<isize> {
        match (self, value) {
            (Self::Any, _) | (Self::Unit, 1 | -1) | (Self::Flag, 1) => value.try_into().ok(),
            (Self::Flag, 0) => Some(-1),
            _ => None,
        }
    }
}

/// What the size line of a matrix claims. It is checked, and never allocated for.
#[derive(Clone, Copy)]
pub(super) struct Matrix {
    pub sizes: [u64; 2],
    pub entries: u64,
}

pub(super) struct Table {
    separator: Separator,
    positions: Positions,
    /// How many fields a row may have.
    pub widths: RangeInclusive<usize>,
    pub diffs: Diffs,
    /// The two columns hold different vertices, whose names get an `L` and an `R`.
    pub bipartite: bool,
    pub matrix: Option<Matrix>,
    /// The third field is a dictionary of NetworkX, and these are the roles to look for in it.
    pub attributes: Option<Vec<Role>>,
    /// The table is CSV with a header, which has no comments: `#rust,#go` is a row.
    pub is_csv: bool,
    /// A header that cannot be taken for an edge. It recurs where files were joined.
    pub header: Option<Vec<u8>>,
    /// The fields of the last row that was read the general way.
    fields: Fields,
    /// The lines of a row whose quote is still open, and how many came after the first.
    open: Vec<u8>,
    open_lines: u64,
}

impl Table {
    pub fn new(separator: Separator, positions: Positions, width: usize) -> Self {
        let width = width.max(positions.width());
        Self {
            separator,
            positions,
            widths: width..=width,
            diffs: Diffs::Any,
            bipartite: false,
            matrix: None,
            attributes: None,
            is_csv: false,
            header: None,
            fields: Fields::default(),
            open: Vec::new(),
            open_lines: 0,
        }
    }

    fn is_comment(&self, line: &[u8]) -> bool {
        let like_row =
            || line.get(1) != Some(&b' ') && line.iter().any(|&b| self.separator.matches(b));
        text::is_comment(line) && !(self.is_csv && like_row())
    }

    /// Adds a line to the open row, and reads the row if that closes its quote.
    fn continue_row(&mut self, line: &[u8], out: &mut Recorder) -> Result<(), Cause> {
        let mut row = mem::take(&mut self.open);
        row.push(b'\n');
        row.extend_from_slice(line);
        self.open_lines += 1;
        if self.open_lines > limit::QUOTED_LINES || row.len() > limit::LINE {
            return Err(Cause::OpenQuote);
        }
        if memchr::memchr_iter(b'"', line).count().is_multiple_of(2) {
            self.open = row;
            return Ok(());
        }
        self.row(&row, out)
    }

    fn row(&mut self, row: &[u8], out: &mut Recorder) -> Result<(), Cause> {
        match self.fields.split(row, self.separator) {
            Err(Cause::OpenQuote) if self.separator != Separator::Space => {
                self.open = row.to_vec();
                return Ok(());
            }
            result => result?,
        }
        let found = self.fields.len();
        if found > 0 {
            if !self.widths.contains(&found) {
                let expected = found.clamp(*self.widths.start(), *self.widths.end());
                return Err(Cause::Width { expected, found, row: Excerpt::of(row) });
            }
            self.record(out)?;
        }
        self.open_lines = 0;
        Ok(())
    }

    fn record(&self, out: &mut Recorder) -> Result<(), Cause> {
        let field =
            |role: Role| match self.positions.get(role).map(|column| self.fields.get(column)) {
                Some([]) => Err(Cause::missing(role)),
                field => Ok(field),
            };
        let mut vertex = |role: Role, side| {
            let name = field(role)?.unwrap_or_default();
            if let Some(matrix) = self.matrix {
                let size = matrix.sizes[role as usize];
                let index =
                    text::decode(name).parse().ok().filter(|index| (1..=size).contains(index));
                let index: u64 = index.ok_or_else(|| Cause::OutOfRange(Excerpt::of(name), size))?;
                if !self.bipartite {
                    return out.numbered(index);
                }
            }
            out.vertex(if self.bipartite { side } else { "" }, name)
        };
        let edge = (vertex(Role::Source, "L")?, vertex(Role::Target, "R")?);
        if let Some(roles) = &self.attributes {
            return self.record_attributes(edge, roles, out);
        }
        let stamp = field(Role::Time)?.map(|time| out.stamp(time)).transpose()?;
        let diff = field(Role::Diff)?.map_or(Ok(1), |diff| self.diffs.read(diff))?;
        out.push(edge, stamp, diff)
    }

    fn record_attributes(
        &self,
        edge: (u32, u32),
        roles: &[Role],
        out: &mut Recorder,
    ) -> Result<(), Cause> {
        if !fields::is_attributes(self.fields.get(2)) {
            return Err(Cause::Missing("dictionary of attributes"));
        }
        let attributes = text::decode(self.fields.get(2));
        let find = |role| {
            let mut entries = fields::attributes(&attributes).filter(|_| roles.contains(&role));
            entries
                .find(|(key, _)| header::role(&header::key(key)) == Some(role))
                .map(|(_, value)| value.as_bytes())
        };
        let stamp = out.optional_stamp(find(Role::Time))?;
        out.push(edge, stamp, find(Role::Diff).map_or(Ok(1), |diff| self.diffs.read(diff))?)
    }
}

impl Parser for Table {
    fn line(&mut self, line: &[u8], out: &mut Recorder) -> Result<(), Cause> {
        if !self.open.is_empty() {
            return self.continue_row(line, out);
        }
        if self.is_comment(line) {
            let report = &mut out.history.report;
            report.comments += u64::from(report.rows > 0);
        } else if !text::is_blank(line) && self.header.as_deref() != Some(text::trim(line)) {
            self.row(line, out)?;
        }
        Ok(())
    }

    /// Reads rows of plain integers, if they are as wide as a row that was read the general way.
    fn shortcut(
        &mut self,
        block: &mut &[u8],
        line: &mut u64,
        out: &mut Recorder,
    ) -> Result<(), Cause> {
        let [Some(source), Some(target), time, diff] =
            Role::ALL.map(|role| self.positions.get(role))
        else {
            return Ok(());
        };
        let width = self.fields.len();
        let applies = (self.positions.width()..=plain::WIDEST).contains(&width)
            && self.open.is_empty()
            && !(self.bipartite || self.attributes.is_some())
            && (time.is_none() || out.clock.takes_integers());
        if !applies {
            return Ok(());
        }
        let indices = self.matrix.map_or(0..=u64::MAX, |matrix| 1..=matrix.sizes[0]);
        let mut cells = [0; plain::WIDEST];
        while let Some(rest) = plain::row(block, self.separator, &mut cells[..width])
            && let Some(diff) = diff.map_or(Some(1), |diff| self.diffs.meaning(cells[diff] as i64))
            && indices.contains(&cells[source])
            && indices.contains(&cells[target])
        {
            (*block, *line) = (rest, *line + 1);
            let edge = (out.numbered(cells[source])?, out.numbered(cells[target])?);
            out.push(edge, time.map(|time| Stamp::Sure(Time::from(cells[time] as i64))), diff)?;
        }
        Ok(())
    }

    fn lines_behind(&self) -> u64 {
        self.open_lines
    }

    fn finish(&mut self, out: &Recorder) -> Result<(), Cause> {
        let found = out.history.report.rows;
        match self.matrix {
            _ if !self.open.is_empty() => Err(Cause::OpenQuote),
            Some(Matrix { entries, .. }) if entries != found => {
                Err(Cause::Count { what: "entries", promised: entries, found })
            }
            _ => Ok(()),
        }
    }
}
