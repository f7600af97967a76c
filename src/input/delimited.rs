//! The layout of an edge list, CSV or TSV: from the shape of its first rows to their columns.

use super::columns::{Positions, Role};
use super::error::{Cause, Excerpt};
use super::fields::{self, Fields, Separator};
use super::head::{Head, Line};
use super::header::Header;
use super::history::Recorder;
use super::report::count;
use super::sniff::Layout;
use super::table::Table;
use super::{Reader, shape, text};

/// The first row of a table, or its header, with what surrounds it.
struct Top<'a> {
    line: Line<'a>,
    fields: Fields,
    below: Vec<Fields>,
    separator: Separator,
    options: &'a Reader,
}

/// Finds the layout from the first `rows` of `head`, or the line and the cause that prevent it.
pub(super) fn layout(
    head: &Head,
    rows: &[Line],
    options: &Reader,
    out: &mut Recorder,
) -> Result<Layout, (u64, Cause)> {
    let preamble = || head.lines().take_while(|line| line.number < rows[0].number);
    let shape = shape::of(rows, preamble().find_map(|line| line.separator()), options);
    let (separator, at) = (shape.separator, shape.header.unwrap_or(0));
    let (line, below) = (rows[at], shape::split(&rows[at + 1..], separator));
    let top = Top { line, fields: Fields::of(line.text, separator), below, separator, options };
    out.clock.points_may_group = separator == Separator::SEMICOLON;
    if at > 0 {
        let (lines, title) = (count(at as u64, "line"), Excerpt::of(rows[0].text));
        out.notice(format!("skipped {lines} above the header, from {title}"));
    }

    let commented = || preamble().filter_map(|comment| top.header_in(comment)).last();
    let layout = match shape.header {
        Some(_) => top.as_header(out),
        None => match options.header.is_none().then(commented).flatten() {
            Some(header) => top
                .named(&header, 0, out)
                .map(|(table, description)| Layout::new(table, description, line.number - 1)),
            None => top.as_edge(out),
        },
    };
    layout.map_err(|cause| (line.number, cause))
}

impl Top<'_> {
    fn as_header(&self, out: &mut Recorder) -> Result<Layout, Cause> {
        let header = Header::new(self.fields.iter());
        let has_row_names = self.has_row_names();
        let (mut table, mut description) = self.named(&header, has_row_names.into(), out)?;
        if has_row_names {
            description += ", after a first column of row names";
        }
        table.is_csv = self.separator != Separator::Space;
        table.header = header.sure_ends().map(|_| text::trim(self.line.text).to_vec());
        Ok(Layout::new(table, description, self.line.number))
    }

    /// Whether each row starts with a name that has nothing above it. R quotes it or counts from 1,
    /// and pandas counts from 0 under a space.
    fn has_row_names(&self) -> bool {
        let is_likely = match (self.line.text.first(), self.separator) {
            (Some(b'"'), _) => !self.below.is_empty(),
            (Some(b' '), Separator::Space) => counts(0, &self.below),
            (_, Separator::Space | Separator::TAB) => counts(1, &self.below),
            _ => false,
        };
        is_likely
            && self.below.iter().all(|row| row.len() == self.fields.len() + 1)
            && self.below.windows(2).all(|rows| rows[0].get(0) != rows[1].get(0))
    }

    /// The header that a comment such as `# src dst weight` holds, if all its names are known.
    fn header_in(&self, comment: Line) -> Option<Header> {
        let header =
            Header::new(Fields::of(text::trim(comment.text).get(1..)?, self.separator).iter());
        let (source, target) = header.sure_ends().or_else(|| header.vague_ends())?;
        let known = |column| column == source || column == target || header.knows(column);
        (header.len() == self.fields.len() && (0..header.len()).all(known)).then_some(header)
    }

    /// A table whose rows have `shift` fields before the first that `header` names.
    fn named(
        &self,
        header: &Header,
        shift: usize,
        out: &mut Recorder,
    ) -> Result<(Table, String), Cause> {
        let positions = header.positions(self.options)?;
        out.clock.expects_dates = header.expects_dates(positions);
        let mut table = Table::new(self.separator, positions.shifted(shift), header.len() + shift);
        // A row may end early, unless its missing field could be any, as between spaces.
        if self.separator != Separator::Space {
            table.widths = 0..=*table.widths.end();
        }
        let mut description =
            format!("{}, {}", self.separator.format(), positions.describe(Some(header)));
        if header.unused(positions).next().is_some() {
            description += &format!(", ignoring {}", Excerpt::list(header.unused(positions)));
        }
        Ok((table, description))
    }

    fn as_edge(&self, out: &mut Recorder) -> Result<Layout, Cause> {
        let Self { line, fields, below, separator, options } = self;
        let could_be_header = *separator != Separator::Space
            && options.header.is_none()
            && !fields.iter().any(shape::is_number)
            && !shape::recurs(fields, below);
        if could_be_header {
            let row = Excerpt::of(line.text);
            out.notice(format!("{row} is read as an edge; if it names the columns, pass --header"));
        }

        let width = fields.len();
        let is_indexed = width > 2 && fields.get(0) == b"0" && counts(1, below);
        if is_indexed && *separator != Separator::Space && options.columns.is_none() {
            let advice = "if it numbers the rows, pass --columns _,source,target";
            out.notice(format!("column 1 is read as the source; {advice}"));
        }
        let has_attributes = width == 3 && fields::is_attributes(fields.get(2));
        let guess = Positions::by_width(if has_attributes { 2 } else { width });
        let positions = guess.overridden(width, options)?;
        let mut table = Table::new(*separator, positions, width);
        let open = |role: &Role| !options.columns.as_ref().is_some_and(|it| it.settles(*role));
        table.attributes = has_attributes.then(|| Role::ALL.into_iter().filter(open).collect());
        if options.columns.is_some() {
            table.widths = positions.width()..=usize::MAX;
        }
        let mut description =
            format!("{}, no header, {}", separator.format(), positions.describe(None));
        if has_attributes {
            description += ", then NetworkX attributes";
        }
        Ok(Layout::new(table, description, line.number - 1))
    }
}

/// Whether the first column counts up from `start`, over enough rows to tell.
fn counts(start: usize, rows: &[Fields]) -> bool {
    rows.len() > 2
        && (start..).zip(rows).all(|(number, row)| row.get(0) == number.to_string().as_bytes())
}
