//! Subscribing to a feed that another process serves.

use std::io::{self, BufReader, ErrorKind};
use std::net::{TcpStream, ToSocketAddrs};
use std::sync::Arc;
use std::time::Duration;

use timely::progress::Timestamp;

use super::decode::Decoder;
use crate::Vertex;
use crate::subscribe::connection::Connection;
use crate::subscribe::log::{Cursor, Log, Overflow};
use crate::subscribe::notice::Ending;
use crate::subscribe::{Failure, Notice, Number, Options, Subscription};

impl<T: Timestamp, V: Vertex + Sync> Subscription<T, V> {
    /// Subscribes to every change of the [`Server`](super::Server) at `address`.
    ///
    /// `T` and `V` must be the server's types, since the stream does not name them. Every epoch
    /// that is published after this returns comes after the snapshot.
    ///
    /// # Errors
    ///
    /// If the server cannot be reached, turns the client away, or does not answer in time.
    pub fn connect(address: impl ToSocketAddrs) -> io::Result<Self> {
        Self::connect_with(address, Options::new())
    }

    /// Subscribes over TCP with filters and limits, which apply at this end.
    ///
    /// # Errors
    ///
    /// Those of [`connect`](Self::connect).
    pub fn connect_with(address: impl ToSocketAddrs, options: Options<V>) -> io::Result<Self> {
        Self::open(address, options)
    }
}

impl<T: Timestamp, V: Vertex + Sync> Subscription<T, V, u64> {
    /// As [`connect_with`](Subscription::connect_with), to the server of a
    /// [`wide_feed`](crate::subscribe::wide_feed).
    ///
    /// # Errors
    ///
    /// Those of [`connect`](Subscription::connect).
    pub fn connect_wide(address: impl ToSocketAddrs, options: Options<V, u64>) -> io::Result<Self> {
        Self::open(address, options)
    }
}

impl<T: Timestamp, V: Vertex + Sync, N: Number> Subscription<T, V, N> {
    fn open(address: impl ToSocketAddrs, options: Options<V, N>) -> io::Result<Self> {
        let socket = connect_to_any(address, options.patience)?;
        await_first_byte(&socket, options.patience)?;

        let log = Log::new(options.clone());
        let cursor = Arc::new(log.cursor(options.backlog, Overflow::Merge));
        let writer = LogWriter { log, cursor: Arc::clone(&cursor) };
        let connection = Connection::spawn(socket, move |socket| {
            let decoder = Decoder::new(BufReader::new(socket), options.max_notice_bytes);
            let ending = writer.copy_from(decoder);
            writer.log.end(ending);
        })?;
        Ok(Self::new(cursor, Some(connection)))
    }
}

/// The thread's side of a client's log. If the thread panics, dropping this fails the log.
struct LogWriter<T, V, N> {
    log: Arc<Log<T, V, N>>,
    cursor: Arc<Cursor<T, V, N>>,
}

impl<T: Timestamp, V: Vertex, N: Number> LogWriter<T, V, N> {
    /// Appends notices until the stream stops or the subscription is closed.
    fn copy_from(&self, mut decoder: Decoder<T, impl io::Read>) -> Ending {
        while let Some(notice) = decoder.notice()? {
            if !self.log.has_cursors() {
                return Err(Failure::Closed);
            }
            match notice {
                Notice::Snapshot { time, changes } => self.cursor.set_snapshot(time, &changes),
                Notice::Progress { frontier } => self.log.append(&[], Some(&frontier)),
                epochs => self.log.append(&[epochs], None),
            }
        }
        Ok(())
    }
}

impl<T, V, N> Drop for LogWriter<T, V, N> {
    fn drop(&mut self) {
        self.log.end(Err(Failure::Interrupted));
    }
}

/// Connects to the first address that accepts, or gives the error of the last.
fn connect_to_any(addresses: impl ToSocketAddrs, patience: Duration) -> io::Result<TcpStream> {
    let mut last_error = io::Error::new(ErrorKind::InvalidInput, "the name has no address");
    for address in addresses.to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, patience) {
            Ok(socket) => return Ok(socket),
            Err(error) => last_error = error,
        }
    }
    Err(last_error)
}

/// A server sends its first byte once it has subscribed, so no later epoch is in the snapshot.
fn await_first_byte(socket: &TcpStream, patience: Duration) -> io::Result<()> {
    socket.set_read_timeout(Some(patience))?;
    loop {
        match socket.peek(&mut [0]) {
            Ok(0) => {
                let reason = "the server is full or gone";
                return Err(io::Error::new(ErrorKind::ConnectionRefused, reason));
            }
            Ok(_) => return Ok(()),
            Err(error) => match error.kind() {
                ErrorKind::Interrupted => {}
                ErrorKind::WouldBlock => return Err(ErrorKind::TimedOut.into()),
                _ => return Err(error),
            },
        }
    }
}
