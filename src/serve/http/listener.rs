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

use super::socket::Socket;
use super::{Access, Refusal, access};

/// The most bytes of a request's line and headers, and the time that they may take.
const HEAD_BYTES: usize = 32 << 10;
const HEAD_TIME: Duration = Duration::from_secs(10);
/// What the system may hold for one client. Left alone, that grows to megabytes.
const SEND_BUFFER: usize = 128 << 10;
/// How many clients beyond the limit are told so at once. Any more are hung up on.
const REFUSALS: usize = 32;
/// How long a client has to read a refusal, or the rest of its answer at shutdown.
const GRACE: Duration = Duration::from_secs(2);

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
        let invalid = |why| Err(io::Error::new(io::ErrorKind::InvalidInput, why));
        if let Some(fault) = access.fault() {
            return invalid(fault);
        } else if !address.ip().to_canonical().is_loopback() {
            if access.token.is_none() && !access.open {
                return invalid(format!("{address} is not loopback, and there is no token"));
            }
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
        let (socket, access) = (TcpListener::from_std(self.socket)?, Arc::new(self.access));
        let stop = watch::Sender::new(());
        select(pin!(accept(socket, router, access, &stop)), pin!(shutdown)).await;
        stop.send_replace(());
        _ = timeout(GRACE, stop.closed()).await;
        Ok(())
    }
}

async fn accept(
    socket: TcpListener,
    router: Router,
    access: Arc<Access>,
    stop: &watch::Sender<()>,
) {
    let router = router
        .fallback(async || {
            Refusal(StatusCode::NOT_FOUND, "see /openapi.json for the routes".into())
        })
        .layer(middleware::from_fn_with_state(Arc::clone(&access), access::check))
        .with_state(());
    let refusals = Arc::new(Semaphore::new(REFUSALS));
    loop {
        let Ok((stream, _)) = socket.accept().await else {
            // An error is one client's, or a shortage that may pass. Neither stops the server.
            sleep(Duration::from_millis(10)).await;
            continue;
        };
        // Each connection holds one receiver.
        let most = access.max_connections;
        if stop.receiver_count() < most {
            tokio::spawn(converse(stream, router.clone(), access.patience, stop.subscribe()));
        } else if let Ok(permit) = Arc::clone(&refusals).try_acquire_owned() {
            let why = format!("all {most} connections are in use");
            tokio::spawn(async move {
                part(stream, Some(Refusal(StatusCode::SERVICE_UNAVAILABLE, why))).await;
                drop(permit);
            });
        }
    }
}

async fn converse(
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
    let late = result.as_ref().is_err_and(hyper::Error::is_timeout) && !parts.read_buf.is_empty();
    let why = format!("a request must arrive within {head_time:?}");
    let refusal = late.then_some(Refusal(StatusCode::REQUEST_TIMEOUT, why));
    part(parts.io.into_inner().stream, refusal).await;
}

/// Hangs up. To close with bytes unread would reset the connection, and could lose the last answer.
async fn part(mut stream: TcpStream, refusal: Option<Refusal>) {
    let parting = async {
        stream.write_all(refusal.map(|it| it.last_words()).unwrap_or_default().as_bytes()).await?;
        stream.shutdown().await?;
        tokio::io::copy(&mut stream.take(1 << 24), &mut tokio::io::sink()).await
    };
    _ = timeout(GRACE, parting).await;
}
