//! Serving a feed to other processes.

use std::convert::Infallible;
use std::io::{self, BufWriter};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use timely::progress::Timestamp;

use super::encode::Encoder;
use crate::Vertex;
use crate::subscribe::connection::Connection;
use crate::subscribe::{Feed, Number, Options, RecvError};

/// How often an idle connection shows that it is alive, and learns whether its client is.
const HEARTBEAT: Duration = Duration::from_millis(250);
/// How often the listener is looked at. A blocking `accept` could not be called off.
const POLL: Duration = Duration::from_millis(10);

/// A TCP listener that gives each client a subscription to a [`Feed`].
///
/// A client is a [`Subscription`](crate::subscribe::Subscription::connect), or an `EventReader` of
/// timely for `Vec<(CoreChange<V>, T, isize)>`. There is neither authentication nor encryption.
///
/// Dropping the server hangs up on its clients. If the feed has ended, it first gives them its
/// [patience](Options::patience) to read what is left.
#[derive(Debug)]
#[must_use = "dropping a server stops it"]
pub struct Server {
    address: SocketAddr,
    /// The listening thread, which stops when the sender is dropped.
    running: Option<(mpsc::Sender<Infallible>, JoinHandle<()>)>,
}

impl<T: Timestamp, V: Vertex + Sync, N: Number> Feed<T, V, N> {
    /// Serves this feed on a port of the loopback interface. Port 0 picks a free one.
    ///
    /// # Errors
    ///
    /// If the port cannot be bound.
    ///
    /// # Examples
    ///
    /// ```
    /// use differential_kcore::CoreNumbers;
    /// use differential_kcore::differential_dataflow::input::Input;
    /// use differential_kcore::subscribe::{self, Publish, Subscription};
    ///
    /// let (publisher, feed) = subscribe::feed::<u64, u32>();
    /// let server = feed.listen(0)?;
    /// let mut remote = Subscription::<u64, u32>::connect(server.local_addr())?;
    ///
    /// differential_kcore::timely::example(move |scope| {
    ///     let edges = scope.new_collection_from([(1, 2), (2, 3)]).1;
    ///     edges.core_changes().publish(&publisher);
    /// });
    /// assert_eq!(remote.recv()?.changes().len(), 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn listen(&self, port: u16) -> io::Result<Server> {
        self.listen_with((Ipv4Addr::LOCALHOST, port), Options::new())
    }

    /// Serves this feed at any address, with filters and limits that apply to every client.
    ///
    /// A client is not told of the filters. Give it the same [`crossing`](Options::crossing), or
    /// its own merges may list a vertex that crossed and came back.
    ///
    /// # Errors
    ///
    /// If the address cannot be bound.
    pub fn listen_with(
        &self,
        address: impl ToSocketAddrs,
        options: Options<V, N>,
    ) -> io::Result<Server> {
        let listener = TcpListener::bind(address)?;
        listener.set_nonblocking(true)?;
        let address = listener.local_addr()?;
        let feed = self.clone();
        let (stop, stopped) = mpsc::channel();
        let thread = thread::Builder::new().name("kcore-listener".to_owned());
        let thread = thread.spawn(move || accept(listener, &feed, &options, &stopped))?;
        Ok(Server { address, running: Some((stop, thread)) })
    }
}

impl Server {
    /// The address that clients connect to.
    pub fn local_addr(&self) -> SocketAddr {
        self.address
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            _ = thread.join();
        }
    }
}

/// Gives each client a thread, until the server is dropped.
fn accept<T: Timestamp, V: Vertex + Sync, N: Number>(
    listener: TcpListener,
    feed: &Feed<T, V, N>,
    options: &Options<V, N>,
    stopped: &mpsc::Receiver<Infallible>,
) {
    let mut clients = Vec::new();
    let mut pause = Duration::ZERO;
    while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
        clients.retain(Connection::is_open);
        // An error is one client's, or a shortage that may pass. Neither stops the server.
        let Ok((socket, _)) = listener.accept() else {
            pause = POLL;
            continue;
        };
        pause = Duration::ZERO;
        if clients.len() < options.max_clients {
            let feed = feed.clone();
            let options = options.clone();
            let work = move |socket: &TcpStream| _ = serve(socket, &feed, options);
            if let Ok(connection) = Connection::spawn(socket, work) {
                clients.push(connection);
            }
        }
    }
    drop(listener);

    // Dropping the connections hangs up, so the clients of a feed that has ended get time first.
    let since = Instant::now();
    while feed.has_ended()
        && clients.iter().any(Connection::is_open)
        && since.elapsed() < options.patience
    {
        thread::sleep(POLL);
    }
}

/// Writes one client's notices, until the feed ends or the client is lost.
fn serve<T: Timestamp, V: Vertex + Sync, N: Number>(
    socket: &TcpStream,
    feed: &Feed<T, V, N>,
    options: Options<V, N>,
) -> io::Result<()> {
    socket.set_nonblocking(false)?;
    socket.set_nodelay(true)?;
    socket.set_write_timeout(Some(options.patience))?;
    let mut subscription = feed.subscribe_with(options);
    let mut encoder = Encoder::new(BufWriter::with_capacity(1 << 16, socket));

    // The first turn does not wait, so that the client hears at once that it is subscribed.
    let mut next = subscription.try_recv();
    loop {
        match next {
            Ok(notice) => encoder.notice(&notice)?,
            Err(RecvError::Empty) => encoder.heartbeat()?,
            Err(RecvError::Ended) => {
                encoder.end()?;
                return encoder.flush();
            }
            Err(RecvError::Failed(_)) => {
                // A client that has had no byte at all would think that it was turned away.
                encoder.heartbeat()?;
                return encoder.flush();
            }
        }
        // Notices that are waiting go out together, and the socket is flushed only before a wait.
        next = subscription.try_recv();
        if matches!(next, Err(RecvError::Empty)) {
            encoder.flush()?;
            next = subscription.recv_timeout(HEARTBEAT);
        }
    }
}
