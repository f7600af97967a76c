//! What has been decided about the columns, and the account of it.

use std::ops::RangeInclusive;

use super::Options;
use super::checks::Check;
use super::detector::RemovalDetector;
use super::names::Name;
use super::operation::Diffs;
use crate::input::format::{Heading, Layout, Positions, Role};

pub struct Plan {
    pub layout: Layout,
    pub(super) options: Options,
    /// The name of each column. Without a header they are all empty.
    pub(super) names: Vec<Name>,
    pub(super) has_header: bool,
    /// The header was in a comment.
    pub(super) is_commented: bool,
    /// The columns of row names that come before the header's first.
    pub(super) unnamed: usize,
    pub positions: Positions,
    /// The rows before this line are a title, a header or counts.
    pub(super) first_line: u64,
    /// A header that cannot be taken for an edge. It recurs where files were joined.
    pub(super) header: Vec<Vec<u8>>,
    pub(super) widths: RangeInclusive<usize>,
    /// A line such as `#rust,#go` is a row, and one has been skipped as a comment.
    pub(super) reads_marked: bool,
    pub(super) skipped_marked: bool,
    pub(super) diffs: Diffs,
    /// The time column lists periods, as Gephi writes them.
    pub(super) has_period_lists: bool,
    /// Whether the first row had a time, where a row may lack its key.
    pub(super) first_has_time: Option<bool>,
    pub(super) detectors: Vec<RemovalDetector>,
    pub(super) checks: Vec<Check>,
    pub notices: Vec<String>,
}

impl Plan {
    pub(super) fn new(layout: Layout, options: &Options) -> Self {
        Self {
            names: layout.names.iter().map(Name::new).collect(),
            has_header: layout.heading == Heading::Named,
            is_commented: false,
            unnamed: 0,
            positions: Positions::default(),
            first_line: 0,
            header: Vec::new(),
            widths: 0..=if layout.heading == Heading::Fixed {
                layout.names.len()
            } else {
                usize::MAX
            },
            reads_marked: false,
            skipped_marked: false,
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

    /// Whether `role` is still to be guessed.
    pub(super) fn lacks(&self, role: Role) -> bool {
        self.options.leaves(role) && self.positions.get(role).is_none()
    }

    /// Gives `column` the role, unless either is taken.
    pub(super) fn claim(&mut self, role: Role, column: usize) {
        if self.lacks(role) && !self.positions.uses(column) {
            self.positions.set(role, column);
        }
    }

    /// The columns that have no role yet.
    pub(super) fn free(&self) -> Vec<usize> {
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

    /// A column as a message shows it, and as `--columns` takes it.
    pub(super) fn show(&self, column: usize) -> String {
        match self.names.get(column).filter(|name| self.has_header && !name.text.is_empty()) {
            Some(name) => name.excerpt().to_string(),
            None => (column + 1).to_string(),
        }
    }

    pub(super) fn flag(&self, column: usize) -> String {
        let is_simple = |text: &str| {
            text.len() < 60
                && text.starts_with(char::is_alphabetic)
                && text.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
        };
        match self.names.get(column).filter(|name| self.has_header && is_simple(&name.text)) {
            Some(name) => name.text.clone(),
            None => (column + 1 - self.unnamed.min(column)).to_string(),
        }
    }

    /// The format, the roles, and the columns that have none.
    pub fn describe(&self) -> String {
        let role =
            |role: Role| Some(format!("{}={}", role.name(), self.show(self.positions.get(role)?)));
        let roles: Vec<_> = Role::ALL.into_iter().filter_map(role).collect();
        let sides = if self.is_bipartite() { "bipartite " } else { "" };
        let header = if self.layout.heading == Heading::InRows && !self.has_header {
            ", no header"
        } else {
            ""
        };
        let mut text = format!("{sides}{}{header}, {}", self.layout.title, roles.join(" "));
        let is_shown = |&column: &usize| {
            self.layout.heading == Heading::InRows || !self.names[column].text.is_empty()
        };
        let unused =
            (0..self.names.len()).filter(|&column| !self.positions.uses(column)).filter(is_shown);
        let mut unused = unused.map(|column| match &*self.names[column].text {
            "" => format!("column {}", column + 1),
            _ => self.names[column].excerpt().to_string(),
        });
        let shown: Vec<_> = unused.by_ref().take(8).collect();
        if !shown.is_empty() {
            text += &format!(", ignoring {}", shown.join(", "));
        }
        match unused.count() {
            0 => text,
            more => format!("{text} and {more} more"),
        }
    }
}
