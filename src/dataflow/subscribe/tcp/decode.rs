//! Notices from bytes that anyone may have written. [`encode`](super::encode) gives the format.
//!
//! Whatever the bytes, the notices that come out keep the promises of [`Notice`]: time goes
//! forward, and changes are real and in vertex order. Memory is taken only for bytes that have
//! arrived, and for no more of them than the limit for one notice.

use std::io::{self, ErrorKind, Read};

use bincode::Options as _;
use timely::progress::Timestamp;

use super::frame::{Frame, layout};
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
    has_progressed: bool,
}

impl<T: Timestamp, R: Read> Decoder<T, R> {
    pub fn new(reader: R, max_notice_bytes: u64) -> Self {
        Self {
            reader,
            max_notice_bytes,
            frame: Vec::new(),
            capability: T::minimum(),
            last_epoch: None,
            has_progressed: false,
        }
    }

    /// The next notice, or `None` at the end of the stream.
    pub fn notice<V: Vertex, N: Number>(&mut self) -> Result<Option<Notice<T, V, N>>, Failure> {
        let mut partial = None;
        let mut allowance = self.max_notice_bytes;
        loop {
            let counts = match self.frame(&mut allowance)? {
                Frame::Progress(counts) => counts,
                Frame::Messages { stamp_len, stamp, records } => {
                    require(stamp_len == 1, "a message does not have exactly one time")?;
                    let partial = partial.get_or_insert_with(|| Partial::new(&stamp));
                    partial.extend(&stamp, records)?;
                    continue;
                }
            };
            let is_snapshot = !self.has_progressed;
            self.has_progressed = true;
            match (&counts[..], partial.take()) {
                // This is a heartbeat.
                ([], None) => allowance = self.max_notice_bytes,
                // The capability is dropped, which ends the stream.
                ([(old, -1)], None) if *old == self.capability => return Ok(None),
                // The capability moves on, which completes the messages, if there were any.
                ([(new, 1), (old, -1)], partial) if *old == self.capability && old <= new => {
                    let notice = match partial {
                        Some(partial) => self.complete(partial, new.clone(), is_snapshot)?,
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

    /// Makes a notice of the messages that a `Progress` to `time` has followed.
    fn complete<V, N: Number>(
        &mut self,
        partial: Partial<T, V, N>,
        time: T,
        is_snapshot: bool,
    ) -> Result<Notice<T, V, N>, Failure> {
        let Partial { first, time: records_time, changes } = partial;
        let is_new = self.last_epoch.as_ref().is_none_or(|last| *last < first);
        require(is_new && self.capability <= first, "an epoch comes after its time")?;
        let records_agree = records_time.is_none_or(|records_time| records_time == time);
        require(first <= time && records_agree, "a notice has two times")?;
        self.last_epoch = Some(time.clone());
        if is_snapshot {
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
        self.reader.read_exact(&mut length).map_err(connection_failure)?;
        let length = u64::from_le_bytes(length);
        require(length <= *allowance, "a notice is longer than `max_notice_bytes`")?;
        *allowance -= length;

        // The buffer grows as bytes arrive, so a length that is a lie reserves no memory.
        self.frame.clear();
        let read = self
            .reader
            .by_ref()
            .take(length)
            .read_to_end(&mut self.frame)
            .map_err(connection_failure)?;
        if (read as u64) < length {
            return Err(connection_failure(ErrorKind::UnexpectedEof.into()));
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
            let first_records_time = self.time.get_or_insert_with(|| time.clone());
            require(*first_records_time == time, "a notice has two times")?;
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

fn connection_failure(error: io::Error) -> Failure {
    match error.kind() {
        ErrorKind::WouldBlock | ErrorKind::TimedOut => Failure::Silent,
        ErrorKind::UnexpectedEof => Failure::Disconnected("it closed before the end".to_owned()),
        _ => Failure::Disconnected(error.to_string()),
    }
}
