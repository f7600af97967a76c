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

pub use server::Server;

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
