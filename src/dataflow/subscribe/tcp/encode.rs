//! Notices as a captured timely stream.
//!
//! A frame is a length, as a little-endian `u64`, and that many bytes of a [`Frame`] in bincode.
//! The records are `(CoreChange, time, 1)`, so the stream replays as a collection of changes. It
//! holds one capability, which starts at the least time. Within that convention:
//!
//! - A notice with changes is one or more `Messages`, and then a `Progress` that moves the
//!   capability to the notice's time. The messages are stamped with its first epoch, which is
//!   earlier than its time exactly if it is merged.
//! - Messages that come before any `Progress` are a snapshot.
//! - An empty `Progress` is a heartbeat.
//! - The stream ends by dropping its capability. If it stops in any other way, it has failed.

use std::io::{self, Write};

use bincode::Options as _;
use timely::progress::Timestamp;

use super::frame::{Frame, layout};
use crate::subscribe::{Notice, Number};
use crate::{Change, Vertex};

const CHANGES_PER_FRAME: usize = 1024;

pub struct Encoder<T, W> {
    writer: W,
    capability: T,
    /// Whether a `Progress` has been written, after which no message is taken for a snapshot.
    has_progressed: bool,
}

impl<T: Timestamp, W: Write> Encoder<T, W> {
    pub fn new(writer: W) -> Self {
        Self { writer, capability: T::minimum(), has_progressed: false }
    }

    pub fn notice<V: Vertex, N: Number>(&mut self, notice: &Notice<T, V, N>) -> io::Result<()> {
        let (first, time) = match notice {
            Notice::Progress { frontier } => return self.advance(frontier),
            Notice::Snapshot { time, .. } | Notice::Epoch { time, .. } => (time, time),
            Notice::Merged { first, time, .. } => (first, time),
        };
        if !self.has_progressed && !matches!(notice, Notice::Snapshot { .. }) {
            self.heartbeat()?;
        }
        let changes = notice.changes();
        if changes.is_empty() {
            // A notice without changes still takes a frame, to carry its stamp.
            self.messages(first, time, changes)?;
        }
        for part in changes.chunks(CHANGES_PER_FRAME) {
            self.messages(first, time, part)?;
        }
        self.advance(time)
    }

    pub fn heartbeat(&mut self) -> io::Result<()> {
        self.progress(Vec::new())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }

    pub fn end(&mut self) -> io::Result<()> {
        self.progress(vec![(self.capability.clone(), -1)])
    }

    fn messages<V: Vertex, N: Number>(
        &mut self,
        stamp: &T,
        time: &T,
        changes: &[Change<V, N>],
    ) -> io::Result<()> {
        let records: Vec<(&Change<V, N>, &T, isize)> =
            changes.iter().map(|change| (change, time, 1)).collect();
        self.write(&Frame::Messages { stamp_len: 1, stamp, records })
    }

    fn advance(&mut self, time: &T) -> io::Result<()> {
        let old = std::mem::replace(&mut self.capability, time.clone());
        self.progress(vec![(time.clone(), 1), (old, -1)])
    }

    fn progress(&mut self, counts: Vec<(T, i64)>) -> io::Result<()> {
        self.has_progressed = true;
        self.write(&Frame::<T, ()>::Progress(counts))
    }

    fn write(&mut self, frame: &impl serde::Serialize) -> io::Result<()> {
        let bytes = layout().serialize(frame).map_err(io::Error::other)?;
        self.writer.write_all(&(bytes.len() as u64).to_le_bytes())?;
        self.writer.write_all(&bytes)
    }
}
