//! Graph files, read into timed updates of edges.
//!
//! A [`Reader`] takes a file as its publisher saved it. It finds the archive, the encoding, the
//! format and the columns by itself, and gives a [`History`]: the rows in time order, over
//! vertices numbered densely from 0, which is what the engine is fastest on.
//!
//! ```
//! use differential_kcore::input::Reader;
//!
//! let file = "From;To;Date\nBob;Cy;31.01.2024\nAda;Bob;15.01.2024\n";
//! let history = Reader::new().read_from("friends.csv", file.as_bytes())?;
//!
//! let first = history.rows().next().unwrap();
//! assert_eq!(history.names().get(first.edge.0), "Ada");
//! assert_eq!(first.time.to_date().unwrap().to_string(), "2024-01-15T00:00:00Z");
//! # Ok::<(), differential_kcore::input::Error>(())
//! ```
//!
//! Nothing is guessed in silence. The [`Report`] says how the file was read, and a file that could
//! mean two things is an [`Error`]. Its message names the flag of the `kcore` command that settles
//! the matter, and [`Reader`] has a method of the same name. `docs/files.md` gives the rules.

// Data goes one way, through a folder for each stage, and no stage imports a later one:
//
//   container  ->  text  ->  format  ->  roles  ->  time  ->  history
//   bytes          lines     rows        updates    stamps    numbered and sorted
//
// `pipeline` runs the first three on a thread of their own, and the rest on the caller's. `value`
// and `error` lie under all of them, and `schedule` cuts the finished history into epochs.
mod container;
mod error;
mod follower;
mod format;
mod history;
mod pipeline;
mod reader;
mod roles;
mod schedule;
mod synthetic;
mod text;
mod time;
mod value;

pub use error::{Error, ParseError};
#[expect(deprecated)]
pub use follower::Feed;
pub use follower::Follower;
pub use format::{Format, Value};
pub use history::{History, Names, Report, Row};
pub use reader::Reader;
pub use roles::Columns;
pub use schedule::{Placement, Schedule, ScheduleError};
pub use synthetic::Synthetic;
pub use text::Encoding;
pub use time::{Dates, Span, TimeUnit};
pub use value::Time;
