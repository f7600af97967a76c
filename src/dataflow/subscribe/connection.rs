//! A TCP socket together with the thread that works on it.

use std::io;
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::thread;

/// A socket that a thread works on. Dropping this shuts the socket down, which ends the thread.
pub struct Connection(Arc<TcpStream>);

impl Connection {
    /// Runs `work` on a new thread, and hangs up when it returns or panics.
    pub fn spawn(
        socket: TcpStream,
        work: impl FnOnce(&TcpStream) + Send + 'static,
    ) -> io::Result<Self> {
        let socket = Arc::new(socket);
        let threads_own = Self(Arc::clone(&socket));
        let thread = thread::Builder::new().name("kcore-feed".to_owned());
        thread.spawn(move || threads_own.run(work))?;
        Ok(Self(socket))
    }

    fn run(self, work: impl FnOnce(&TcpStream)) {
        work(&self.0);
    }

    /// Whether the thread is still at work.
    pub fn is_open(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // This fails only if the connection is down already.
        _ = self.0.shutdown(Shutdown::Both);
    }
}
