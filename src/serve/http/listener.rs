//! Accepting connections, within limits. axum's own loop has none.

use std::io;
use std::net::SocketAddr;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use axum::{Router, middleware};
use futures_util::future::{Either, select};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use socket2::{Domain, SockRef, Type};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio::time::{sleep, timeout};

use super::access::{self, Access};
use super::response::Refusal;
use super::socket::Socket;

/// The most bytes of a request's line and headers.
const HEAD_BYTES: usize = 32 << 10;
/// The longest time that they may take to arrive.
const HEAD_TIME: Duration = Duration::from_secs(10);
/// What the system may hold for one client. Left alone, that grows to megabytes.
const SEND_BUFFER: usize = 128 << 10;
/// How many clients beyond the limit are told so at once. Any more are hung up on.
const REFUSALS: usize = 32;
/// How long a client has to read a refusal, or the rest of its answer at shutdown.
const GRACE: Duration = Duration::from_secs(2);
/// The most bytes that are read and discarded from a client that is hung up on.
const DISCARDED_BYTES: u64 = 1 << 24;

/// A bound socket that serves a router over HTTP/1.1, by the rules of an [`Access`].
///
/// ```
/// use differential_kcore::serve::{Access, Listener, Service, Settings};
///
/// # tokio::runtime::Runtime::new()?.block_on(async {
/// let (_publisher, feed) = differential_kcore::subscribe::feed::<u64, String>();
/// let service = Service::new(&feed, Settings::new());
/// let listener = Listener::bind("127.0.0.1:0".parse().unwrap(), Access::new())?;
/// # let interrupted = async {};
/// let shutdown = async {
///     interrupted.await;
///     service.close();
/// };
/// listener.serve(service.router(), shutdown).await
/// # })?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Listener {
    socket: std::net::TcpListener,
    address: SocketAddr,
    access: Access,
}

impl Listener {
    /// Binds `address`, which needs no runtime. Port 0 picks a free one.
    ///
    /// # Errors
    ///
    /// `InvalidInput` if `access` is ill formed or does not allow the address, or what the system
    /// says if it cannot be bound.
    pub fn bind(address: SocketAddr, mut access: Access) -> io::Result<Self> {
        let invalid = |message| io::Error::new(io::ErrorKind::InvalidInput, message);
        access.validate().map_err(invalid)?;
        if !address.ip().to_canonical().is_loopback() {
            if access.token.is_none() && !access.needs_no_token {
                return Err(invalid(format!("{address} is not loopback, and there is no token")));
            }
            // Beyond loopback, the server cannot know the names by which it is reached.
            access.hosts = None;
        }
        let socket = socket2::Socket::new(Domain::for_address(address), Type::STREAM, None)?;
        socket.set_reuse_address(cfg!(unix))?;
        socket.set_nonblocking(true)?;
        socket.bind(&address.into())?;
        socket.listen(1024)?;
        let socket = std::net::TcpListener::from(socket);
        Ok(Self { address: socket.local_addr()?, socket, access })
    }

    /// The address that clients connect to.
    pub fn local_addr(&self) -> SocketAddr {
        self.address
    }

    /// Serves until `shutdown` is ready, and then gives the open answers two seconds to finish.
    ///
    /// # Errors
    ///
    /// If the runtime cannot watch the socket.
    pub async fn serve(self, router: Router, shutdown: impl Future<Output = ()>) -> io::Result<()> {
        let socket = TcpListener::from_std(self.socket)?;
        let access = Arc::new(self.access);
        let stop = watch::Sender::new(());
        select(pin!(accept(socket, router, access, &stop)), pin!(shutdown)).await;
        stop.send_replace(());
        _ = timeout(GRACE, stop.closed()).await;
        Ok(())
    }
}

/// Gives each connection a task. It never returns, and is stopped by being dropped.
async fn accept(
    socket: TcpListener,
    router: Router,
    access: Arc<Access>,
    stop: &watch::Sender<()>,
) {
    let router = router
        .fallback(async || Refusal::new(StatusCode::NOT_FOUND, "see /openapi.json for the routes"))
        .layer(middleware::from_fn_with_state(Arc::clone(&access), access::check))
        .with_state(());
    let refusals = Arc::new(Semaphore::new(REFUSALS));
    loop {
        let Ok((stream, _)) = socket.accept().await else {
            // An error is one client's, or a shortage that may pass. Neither stops the server.
            sleep(Duration::from_millis(10)).await;
            continue;
        };
        // Each connection holds one receiver, so their count is that of the connections.
        if stop.receiver_count() < access.max_connections {
            let router = router.clone();
            tokio::spawn(serve_connection(stream, router, access.patience, stop.subscribe()));
        } else if let Ok(permit) = Arc::clone(&refusals).try_acquire_owned() {
            let message = format!("all {} connections are in use", access.max_connections);
            let refusal = Refusal::new(StatusCode::SERVICE_UNAVAILABLE, message);
            tokio::spawn(async move {
                hang_up(stream, Some(refusal)).await;
                drop(permit);
            });
        }
    }
}

/// Answers the requests of one client, until it leaves or stalls, or the server stops.
async fn serve_connection(
    stream: TcpStream,
    router: Router,
    patience: Duration,
    mut stop: watch::Receiver<()>,
) {
    _ = stream.set_nodelay(true);
    _ = SockRef::from(&stream).set_send_buffer_size(SEND_BUFFER);
    let head_time = patience.min(HEAD_TIME);
    let mut connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(head_time)
        .max_buf_size(HEAD_BYTES)
        .serve_connection(
            TokioIo::new(Socket::new(stream, patience)),
            TowerToHyperService::new(router),
        );
    let result = match select(&mut connection, pin!(stop.changed())).await {
        Either::Left((result, _)) => result,
        Either::Right((_, connection)) => {
            Pin::new(&mut *connection).graceful_shutdown();
            _ = timeout(GRACE, connection).await;
            return;
        }
    };
    let parts = connection.into_parts();
    // A connection that was only idle is closed in silence. One with half a request is told why.
    let has_timed_out = result.as_ref().is_err_and(hyper::Error::is_timeout);
    let mut refusal = None;
    if has_timed_out && !parts.read_buf.is_empty() {
        let message = format!("a request must arrive within {head_time:?}");
        refusal = Some(Refusal::new(StatusCode::REQUEST_TIMEOUT, message));
    }
    hang_up(parts.io.into_inner().stream, refusal).await;
}

/// Sends `refusal`, if there is one, and closes the connection.
///
/// To close with bytes unread would reset the connection, and could lose the last answer. So what
/// the client still sends is read and discarded first.
async fn hang_up(mut stream: TcpStream, refusal: Option<Refusal>) {
    let closing = async {
        if let Some(refusal) = refusal {
            stream.write_all(refusal.to_raw_response().as_bytes()).await?;
        }
        stream.shutdown().await?;
        tokio::io::copy(&mut stream.take(DISCARDED_BYTES), &mut tokio::io::sink()).await
    };
    _ = timeout(GRACE, closing).await;
}
