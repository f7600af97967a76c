//! What the user has said about the columns, and what is wanted of them.

use super::columns::Columns;
use crate::input::format::Role;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub columns: Option<Columns>,
    pub header: Option<bool>,
    pub comments: Option<bool>,
    pub bipartite: bool,
    pub ignore_times: bool,
    pub weighted: bool,
    pub directed: bool,
    /// The file is followed, so no check can wait for its end.
    pub live: bool,
}

impl Options {
    /// Whether a column in `role` would be of any use.
    pub(super) fn wants(&self, role: Role) -> bool {
        match role {
            Role::Weight => self.weighted,
            Role::Direction => self.directed,
            _ => true,
        }
    }

    /// Whether `role` is wanted, and the user leaves it to be guessed.
    pub(super) fn may_guess(&self, role: Role) -> bool {
        self.wants(role) && self.columns.as_ref().is_none_or(|columns| !columns.settles(role))
    }
}
