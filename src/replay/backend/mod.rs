//! What computes the epochs: an engine on the caller's thread, or a dataflow on timely's workers.

pub mod dataflow;
pub mod engine;

use super::clock::Update;
use super::epochs::Epochs;
use crate::EngineError;
use crate::input::Time;

pub trait Backend {
    /// Takes updates in time order. No later update is before `frontier`, and `None` ends the input.
    fn feed(&mut self, updates: &[Update], frontier: Option<Time>);

    /// Gives the next of the epochs before the input's frontier, with the frontier that they reach.
    /// It gives them a few at a time, so that their changes need not all be in memory at once.
    fn step(&mut self) -> Result<Epochs, EngineError>;
}

/// Whether the epoch at `time` can get no more updates.
fn is_closed(time: Time, frontier: Option<Time>) -> bool {
    frontier.is_none_or(|open| time < open)
}
