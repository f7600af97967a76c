//! The rows of a followed file, for a command that prints edges at its end.

use differential_kcore::input::Time;

use crate::dataflow::Edge;

/// The rows that may still be live at its end.
#[derive(Default)]
pub struct Kept {
    rows: Vec<(Edge, isize, Option<Time>)>,
    /// How many were left when those that had expired were last dropped.
    left: usize,
}

impl Kept {
    pub fn add(&mut self, edge: Edge, diff: isize, epoch: Time, expiry: Option<Time>) {
        self.rows.push((edge, diff, expiry));
        if self.rows.len() > 2 * self.left {
            self.rows.retain(|&(.., expiry)| expiry.is_none_or(|expiry| expiry > epoch));
            self.left = self.rows.len();
        }
    }

    pub fn live(self, last: Option<Time>) -> impl Iterator<Item = (Edge, isize)> {
        let live =
            self.rows.into_iter().filter(move |&(.., expiry)| expiry.is_none() || expiry > last);
        live.map(|(edge, diff, _)| (edge, diff))
    }
}
