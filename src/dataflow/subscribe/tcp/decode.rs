//! Notices from bytes that anyone may have written. [`encode`](super::encode) gives the format.
//!
//! Whatever the bytes, the notices that come out keep the promises of [`Notice`]: time goes
//! forward, and changes are real and in vertex order. Memory is taken only for bytes that have
//! arrived, and for no more of them than the limit for one notice.

use std::io::{self, ErrorKind, Read};

use bincode::Options as _;
use timely::progress::Timestamp;

use super::{Frame, layout};
use crate::subscribe::{Failure, Notice, Number};
use crate::{Change, Vertex};

type Records<T, V, N> = Vec<(Change<V, N>, T, isize)>;

/// The messages of a notice whose closing `Progress` has yet to come.
struct Partial<T, V, N> {
    first: T,
    /// The time of the records, if there have been any.
    time: Option<T>,
    changes: Vec<Change<V, N>>,
}

pub struct Decoder<T, R> {
    reader: R,
    max_notice_bytes: u64,
    frame: Vec<u8>,
    capability: T,
    last_epoch: Option<T>,
    /// Whether a `Progress` has been read, after which no message is a snapshot.
    opened: bool,
}

impl<T: Timestamp, R: Read> Decoder<T, R> {
    pub fn new(reader: R, max_notice_bytes: u64) -> Self {
        let (frame, capability) = (Vec::new(), T::minimum());
        Self { reader, max_notice_bytes, frame, capability, last_epoch: None, opened: false }
    }

    /// The next notice, or `None` at the end of the stream.
    pub fn notice<V: Vertex, N: Number>(&mut self) -> Result<Option<Notice<T, V, N>>, Failure> {
        let (mut partial, mut allowance) = (None, self.max_notice_bytes);
        loop {
            let counts = match self.frame(&mut allowance)? {
                Frame::Progress(counts) => counts,
                Frame::Messages { stamp_len, stamp, records } => {
                    require(stamp_len == 1, "a message does not have exactly one time")?;
                    partial.get_or_insert_with(|| Partial::new(&stamp)).extend(&stamp, records)?;
                    continue;
                }
            };
            let snapshot = !std::mem::replace(&mut self.opened, true);
            match (&counts[..], partial.take()) {
                ([], None) => allowance = self.max_notice_bytes,
                ([(old, -1)], None) if *old == self.capability => return Ok(None),
                ([(new, 1), (old, -1)], partial) if *old == self.capability && old <= new => {
                    let notice = match partial {
                        Some(partial) => self.complete(partial, new.clone(), snapshot)?,
                        None => {
                            require(old < new, "time stands still")?;
                            Notice::Progress { frontier: new.clone() }
                        }
                    };
                    self.capability = new.clone();
                    return Ok(Some(notice));
                }
                _ => return Err(malformed("progress does not follow from what came before")),
            }
        }
    }

    fn complete<V, N: Number>(
        &mut self,
        Partial { first, time: claimed, changes }: Partial<T, V, N>,
        time: T,
        snapshot: bool,
    ) -> Result<Notice<T, V, N>, Failure> {
        let fresh = self.last_epoch.replace(time.clone()).is_none_or(|last| last < first);
        require(fresh && self.capability <= first, "an epoch comes after its time")?;
        require(first <= time && claimed.is_none_or(|t| t == time), "a notice has two times")?;
        if snapshot {
            require(changes.iter().all(|change| change.old == N::ZERO), "a snapshot has a past")?;
            Ok(Notice::Snapshot { time, changes: changes.into() })
        } else if first < time {
            Ok(Notice::Merged { first, time, changes: changes.into() })
        } else {
            require(!changes.is_empty(), "an epoch has no changes")?;
            Ok(Notice::Epoch { time, changes: changes.into() })
        }
    }

    /// Reads a frame, and takes its length from `allowance`.
    fn frame<V: Vertex, N: Number>(
        &mut self,
        allowance: &mut u64,
    ) -> Result<Frame<T, Records<T, V, N>>, Failure> {
        let mut length = [0; 8];
        self.reader.read_exact(&mut length).map_err(lost)?;
        let length = u64::from_le_bytes(length);
        require(length <= *allowance, "a notice is longer than `max_notice_bytes`")?;
        *allowance -= length;

        self.frame.clear();
        let read = self.reader.by_ref().take(length).read_to_end(&mut self.frame).map_err(lost)?;
        if (read as u64) < length {
            return Err(lost(ErrorKind::UnexpectedEof.into()));
        }
        layout().deserialize(&self.frame).map_err(malformed)
    }
}

impl<T: Timestamp, V: Vertex, N: Number> Partial<T, V, N> {
    fn new(first: &T) -> Self {
        Self { first: first.clone(), time: None, changes: Vec::new() }
    }

    fn extend(&mut self, stamp: &T, records: Records<T, V, N>) -> Result<(), Failure> {
        require(*stamp == self.first, "a notice has two stamps")?;
        for (change, time, diff) in records {
            let ordered = self.changes.last().is_none_or(|last| last.vertex < change.vertex);
            require(ordered, "changes are out of vertex order")?;
            require(diff == 1 && change.old != change.new, "a record is not one change")?;
            require(*self.time.get_or_insert(time.clone()) == time, "a notice has two times")?;
            self.changes.push(change);
        }
        Ok(())
    }
}

fn require(condition: bool, otherwise: &str) -> Result<(), Failure> {
    if condition { Ok(()) } else { Err(malformed(otherwise)) }
}

fn malformed(reason: impl ToString) -> Failure {
    Failure::Malformed(reason.to_string())
}

fn lost(error: io::Error) -> Failure {
    match error.kind() {
        ErrorKind::WouldBlock | ErrorKind::TimedOut => Failure::Silent,
        ErrorKind::UnexpectedEof => Failure::Disconnected("it closed before the end".to_owned()),
        _ => Failure::Disconnected(error.to_string()),
    }
}
