//! What has been decided about the columns, and the account of it.

use std::ops::RangeInclusive;

use super::checks::Check;
use super::detector::RemovalDetector;
use super::names::Name;
use super::operation::Diffs;
use super::options::Options;
use crate::input::error::Cause;
use crate::input::format::{Heading, Layout, Positions, Role};

/// How the rows of one file are read.
pub struct Plan {
    pub layout: Layout,
    pub(super) options: Options,
    /// The name of each column. Without a header they are all empty.
    pub(super) names: Vec<Name>,
    pub(super) has_header: bool,
    pub(super) header_is_comment: bool,
    /// The number of columns before the header's first, as R writes one for the names of its rows.
    pub(super) unnamed_columns: usize,
    pub positions: Positions,
    /// The rows before this line are a title, a header or counts.
    pub(super) first_line: u64,
    /// The cells of the header, if no edge could be the same. Later rows like it are skipped.
    pub(super) header: Vec<Vec<u8>>,
    /// How many cells a row may have.
    pub(super) widths: RangeInclusive<usize>,
    /// A line such as `#rust,#go` is a row, and not a comment.
    pub(super) reads_hashtag_rows: bool,
    /// Such a line has been skipped as a comment.
    pub(super) has_skipped_hashtag_row: bool,
    pub(super) diffs: Diffs,
    /// The time column lists periods, as Gephi writes them.
    pub(super) has_period_lists: bool,
    /// Whether the first row had a time, once it has been read. Rows with keys may lack it.
    pub(super) first_has_time: Option<bool>,
    pub(super) detectors: Vec<RemovalDetector>,
    pub(super) checks: Vec<Check>,
    pub notices: Vec<String>,
}

impl Plan {
    pub(super) fn new(layout: Layout, options: &Options) -> Self {
        let most_cells =
            if layout.heading == Heading::Fixed { layout.names.len() } else { usize::MAX };
        Self {
            names: layout.names.iter().map(Name::new).collect(),
            has_header: layout.heading == Heading::Named,
            header_is_comment: false,
            unnamed_columns: 0,
            positions: Positions::default(),
            first_line: 0,
            header: Vec::new(),
            widths: 0..=most_cells,
            reads_hashtag_rows: false,
            has_skipped_hashtag_row: false,
            diffs: Diffs::Numbers,
            has_period_lists: false,
            first_has_time: None,
            detectors: Vec::new(),
            checks: Vec::new(),
            notices: Vec::new(),
            layout,
            options: options.clone(),
        }
    }

    /// Whether some column has `role`.
    #[inline(always)]
    pub(super) fn has(&self, role: Role) -> bool {
        self.positions.get(role).is_some()
    }

    /// Whether `role` is still to be guessed.
    pub(super) fn lacks(&self, role: Role) -> bool {
        self.options.may_guess(role) && !self.has(role)
    }

    /// Gives `role` to `column`, if the role is still to be guessed and the column is free.
    pub(super) fn assign(&mut self, role: Role, column: usize) {
        if self.lacks(role) && !self.positions.uses(column) {
            self.positions.set(role, column);
        }
    }

    /// The columns that have no role yet.
    pub(super) fn free_columns(&self) -> Vec<usize> {
        (0..self.names.len()).filter(|&column| !self.positions.uses(column)).collect()
    }

    pub fn is_bipartite(&self) -> bool {
        self.layout.is_bipartite || self.options.bipartite
    }

    /// The words in the name of the time column.
    pub fn time_words(&self) -> &[String] {
        self.positions
            .get(Role::Time)
            .and_then(|column| self.names.get(column))
            .map_or(&[], |name| &name.words)
    }

    /// A column as a message shows it: by its name in quotes, or else by its number.
    pub(super) fn show(&self, column: usize) -> String {
        match self.names.get(column) {
            Some(name) if self.has_header && !name.text.is_empty() => name.excerpt().to_string(),
            _ => (column + 1).to_string(),
        }
    }

    /// A column as `--columns` takes it: by its name if a shell leaves that alone, or else by its
    /// number.
    pub(super) fn as_argument(&self, column: usize) -> String {
        let is_simple = |text: &str| {
            text.len() < 60
                && text.starts_with(char::is_alphabetic)
                && text.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
        };
        match self.names.get(column) {
            Some(name) if self.has_header && is_simple(&name.text) => name.text.clone(),
            _ => (column.saturating_sub(self.unnamed_columns) + 1).to_string(),
        }
    }

    /// The refusal of a file in which two columns fit `role`, with the `argument` that chooses one.
    pub(super) fn rivals(&self, role: Role, one: usize, other: usize, argument: &str) -> Cause {
        let one = self.names[one].excerpt();
        let other = self.names[other].excerpt();
        Cause::Rivals(role.name(), one, other, argument.to_owned())
    }

    /// Tells the format, the roles, and the columns that have none, as in "CSV, no header,
    /// source=1 target=2, ignoring column 3".
    pub fn describe(&self) -> String {
        const MOST_IGNORED: usize = 8;
        let is_table = self.layout.heading == Heading::InRows;
        let mut roles = Vec::new();
        for role in Role::ALL {
            if let Some(column) = self.positions.get(role) {
                roles.push(format!("{}={}", role.name(), self.show(column)));
            }
        }
        let bipartite = if self.is_bipartite() { "bipartite " } else { "" };
        let header = if is_table && !self.has_header { ", no header" } else { "" };
        let mut text = format!("{bipartite}{}{header}, {}", self.layout.title, roles.join(" "));

        // Outside a table, a column without a name is one that the format merely allows.
        let mut ignored = self.free_columns();
        ignored.retain(|&column| is_table || !self.names[column].text.is_empty());
        let show = |&column: &usize| match self.names[column].text.as_str() {
            "" => format!("column {}", column + 1),
            _ => self.names[column].excerpt().to_string(),
        };
        let shown: Vec<_> = ignored.iter().take(MOST_IGNORED).map(show).collect();
        if !shown.is_empty() {
            text += &format!(", ignoring {}", shown.join(", "));
        }
        if ignored.len() > shown.len() {
            text += &format!(" and {} more", ignored.len() - shown.len());
        }
        text
    }
}
