//! The fourth stage: rows become updates, once it is known which column is which.
//!
//! All guessing is in [`rules`], and one rule decides every doubt: a guess must be borne out by the
//! values. Where the rows contradict it, or two readings fit, the file is refused with the flag that
//! settles it. The first rows give a [`Plan`], which goes on checking itself against the others.

mod checks;
mod columns;
mod detector;
mod fast_path;
mod header;
mod interpret;
mod names;
mod operation;
mod plan;
mod rules;
mod sample;
mod table;

pub use checks::Evidence;
pub use columns::Columns;
pub use interpret::{Interpretation, Update, When};
pub use plan::Plan;
pub use rules::plan;
pub use sample::Sample;

use super::format::{Role, Row, Separator};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub columns: Option<Columns>,
    pub header: Option<bool>,
    pub comments: Option<bool>,
    pub bipartite: bool,
    pub ignore_times: bool,
    pub weighted: bool,
    pub directed: bool,
    /// A doubt cannot wait for the end of the file.
    pub live: bool,
}

impl Options {
    /// Whether a column in `role` would be of any use.
    fn wants(&self, role: Role) -> bool {
        match role {
            Role::Weight => self.weighted,
            Role::Direction => self.directed,
            _ => true,
        }
    }

    /// Whether the user leaves `role` to be guessed.
    fn leaves(&self, role: Role) -> bool {
        self.wants(role) && self.columns.as_ref().is_none_or(|columns| !columns.settles(role))
    }

    /// The line of the row that is a header beyond doubt, if one is.
    pub fn heads(&self, rows: &[Row], separator: Separator) -> Option<u64> {
        header::by_names(rows, separator, self).map(|at| rows[at].line)
    }
}
