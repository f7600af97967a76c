//! Timed rows, replayed as epochs, and the answers that the `kcore` command gives about them.
//!
//! [`Options`] hold a [`Question`], and the [`Reader`](crate::input::Reader) that knows the kind of
//! number, the epochs and the window. A [`Replay`] turns the rows that were read into closed
//! [`Epochs`], and an [`Answer`] turns those into the rows of a table.
//!
//! ```
//! use differential_kcore::input::{Reader, Span};
//! use differential_kcore::replay::{Answer, Cell, Error, Options, Question, Replay};
//!
//! let reader = Reader::new().epoch("10".parse::<Span>()?).window("20".parse::<Span>()?);
//! let options = Options::new(Question::Changes, reader).vertices(["a"]);
//! let file = "a b 1\nb c 12\nc a 15\nc d 27\n";
//! let history = options.reader().read_from("calls", file.as_bytes())?;
//!
//! let mut lines = Vec::new();
//! let mut print = |row: &[Cell]| {
//!     if let [Cell::Time(time), Cell::Vertex(name), Cell::Number(old), Cell::Number(new)] = row {
//!         lines.push(format!("{time}: {name} goes from {old} to {new}"));
//!     }
//!     Ok::<(), Error>(())
//! };
//! let mut replay = Replay::new(&options, &history)?;
//! let mut answer = Answer::new(&options, &history)?;
//! for epochs in replay.feed(&history) {
//!     answer.add(&epochs?, history.names(), &mut print)?;
//! }
//! answer.finish(&replay, &history, &mut print)?;
//!
//! assert_eq!(lines, ["0: a goes from 0 to 1", "10: a goes from 1 to 2", "20: a goes from 2 to 1"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The replay and the answer are separate, so that one thread can print while another computes.
//! To follow a live file, [feed](Replay::feed) the replay each time that the file has new rows, and
//! [close](Replay::close) it at the end.

// Data goes one way, and `driver` moves it as far as the closed epochs:
//
//   rows  ->  clock  ->  updates in time order  ->  backend  ->  epochs  ->  answer  ->  cells
mod answer;
mod backend;
mod clock;
mod driver;
mod epochs;
mod error;
mod options;

pub use answer::{Answer, Cell, ColumnType};
pub use driver::Replay;
pub use epochs::{Epoch, Epochs};
pub use error::Error;
pub use options::{Options, Question};
