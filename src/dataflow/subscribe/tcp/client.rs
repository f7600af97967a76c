//! Subscribing to a feed that another process serves.

use std::io::{self, BufReader, ErrorKind};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use timely::progress::Timestamp;

use super::Connection;
use super::decode::Decoder;
use crate::Vertex;
use crate::subscribe::{Failure, Number, Options, Subscription, mailbox};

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
        let socket = dial(address, options.patience)?;
        let max_notice_bytes = options.max_notice_bytes;
        let (sender, mailbox) = mailbox::new(options);
        let connection = Connection::spawn(socket, move |socket| {
            let mut decoder = Decoder::new(BufReader::new(socket), max_notice_bytes);
            sender.close(loop {
                match decoder.notice() {
                    Ok(_) if !sender.has_reader() => break Err(Failure::Closed),
                    Ok(Some(notice)) => sender.send(&[notice]),
                    Ok(None) => break Ok(()),
                    Err(failure) => break Err(failure),
                }
            });
        })?;
        Ok(Self::new(mailbox, Some(connection)))
    }
}

/// Connects, and waits for the first byte, which a server sends once it has subscribed.
fn dial(address: impl ToSocketAddrs, patience: Duration) -> io::Result<TcpStream> {
    let mut socket = Err(io::Error::new(ErrorKind::InvalidInput, "the name has no address"));
    for address in address.to_socket_addrs()? {
        socket = socket.or_else(|_| TcpStream::connect_timeout(&address, patience));
    }
    let socket = socket?;
    socket.set_read_timeout(Some(patience))?;
    loop {
        return match socket.peek(&mut [0]) {
            Ok(0) => {
                Err(io::Error::new(ErrorKind::ConnectionRefused, "the server is full or gone"))
            }
            Ok(_) => Ok(socket),
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) if error.kind() == ErrorKind::WouldBlock => Err(ErrorKind::TimedOut.into()),
            Err(error) => Err(error),
        };
    }
}
