//! What the parsers share: their trait, and the syntax that several formats are written in.

pub mod labels;
pub mod object;
pub mod xml;

use crate::input::error::Fault;
use crate::input::format::{Head, Input, Output};

/// The rules of one format.
pub trait Parser {
    /// The bytes that its files start with, if they are not text.
    fn signature(&self) -> Option<&'static [u8]> {
        None
    }

    /// Whether a file is of this format, by its first lines or its name.
    fn recognizes(&self, head: &Head) -> bool;

    /// Gives the layout of the file to `out`, and then all its rows.
    fn read(&self, input: Input, out: &mut Output) -> Result<(), Fault>;
}
