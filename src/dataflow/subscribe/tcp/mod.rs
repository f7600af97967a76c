//! Subscriptions between processes.
//!
//! Each connection has a thread at either end. The server's is an ordinary subscriber that writes
//! its notices out, so a client can do no more to the dataflow than a slow subscriber can. The
//! client's reads them into an ordinary mailbox. Bytes go one way only: a server reads nothing, and
//! a client checks all that it reads.

mod client;
mod decode;
mod encode;
mod server;
#[cfg(test)]
mod tests;

use std::io;
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::thread;

use bincode::Options;
use serde::{Deserialize, Serialize};
pub use server::Server;

/// A frame of version 1 of the stream, whose bytes `docs/subscribing.md` fixes.
///
/// They are those of timely 0.32's `Event` with a stamp of one time. The type is this crate's own
/// so that no release of timely can change them, and no stamp can ask for room that it never fills.
#[derive(Serialize, Deserialize)]
enum Frame<T, R> {
    Progress(Vec<(T, i64)>),
    Messages { stamp_len: u64, stamp: T, records: R },
}

/// How a frame is laid out.
fn layout() -> impl Options {
    bincode::options().with_fixint_encoding().with_little_endian().reject_trailing_bytes()
}

/// A socket that a thread works on. Dropping this shuts the socket down, which ends the thread.
pub struct Connection(Arc<TcpStream>);

impl Connection {
    /// Runs `work` on a new thread, and hangs up when it returns or panics.
    fn spawn(
        socket: TcpStream,
        work: impl FnOnce(&TcpStream) + Send + 'static,
    ) -> io::Result<Self> {
        let socket = Arc::new(socket);
        let theirs = Self(Arc::clone(&socket));
        thread::Builder::new().name("kcore-feed".to_owned()).spawn(move || theirs.run(work))?;
        Ok(Self(socket))
    }

    fn run(self, work: impl FnOnce(&TcpStream)) {
        work(&self.0);
    }

    /// Whether the thread is still at work.
    fn is_open(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // This fails only if the connection is down already.
        _ = self.0.shutdown(Shutdown::Both);
    }
}
