//! Who may ask, and how much.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, hint};

use axum::body::HttpBody;
use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::page;
use super::response::Refusal;

/// The rules of a [`Listener`](super::Listener).
///
/// By default it may bind to loopback only, and answers only to the names of loopback, so that no
/// web site can reach it under a name of its own. It sends no CORS header.
#[derive(Clone)]
#[must_use]
pub struct Access {
    pub(super) token: Option<String>,
    pub(super) needs_no_token: bool,
    /// The names that `Host` may have beside those of loopback, or `None` for any.
    pub(super) hosts: Option<Vec<String>>,
    pub(super) origins: Vec<String>,
    pub(super) max_connections: usize,
    pub(super) patience: Duration,
}

impl Default for Access {
    fn default() -> Self {
        Self {
            token: None,
            needs_no_token: false,
            hosts: Some(Vec::new()),
            origins: Vec::new(),
            max_connections: 4096,
            patience: Duration::from_secs(60),
        }
    }
}

impl Access {
    /// Loopback only, with the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks for `Authorization: Bearer TOKEN`, which allows any address.
    pub fn token(self, token: impl Into<String>) -> Self {
        Self { token: Some(token.into()), ..self }
    }

    /// Allows any address without a token: whoever can reach it can read every name and core.
    pub fn no_token(self) -> Self {
        Self { needs_no_token: true, ..self }
    }

    /// On loopback, also answers to this name in `Host`, such as that of a proxy.
    pub fn allow_host(mut self, name: impl Into<String>) -> Self {
        self.hosts.get_or_insert_default().push(name.into());
        self
    }

    /// Lets the pages of this origin read the answers: `https://example.org`, say, or `*` for any.
    pub fn allow_origin(mut self, origin: impl Into<String>) -> Self {
        self.origins.push(origin.into());
        self
    }

    /// The most connections at once. The default is 4,096.
    pub fn max_connections(self, connections: usize) -> Self {
        Self { max_connections: connections, ..self }
    }

    /// How long a client may leave its answer unread. The default is a minute.
    ///
    /// It has as long to send a request, but no more than 10 seconds.
    pub fn patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Says what is wrong with these rules, if anything is.
    pub(super) fn validate(&self) -> Result<(), String> {
        if let Some(token) = &self.token
            && (token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()))
        {
            return Err("a token is one word of visible ASCII characters".to_owned());
        }
        for origin in &self.origins {
            let authority = origin.split_once("://").map(|(_, rest)| rest.parse::<Authority>());
            if origin != "*" && !matches!(authority, Some(Ok(_))) {
                return Err(format!(
                    "an origin is * or like https://example.org, with no path: not {origin:?}"
                ));
            }
        }
        for host in self.hosts.iter().flatten() {
            if !host.parse::<Authority>().is_ok_and(|authority| authority.port().is_none()) {
                return Err(format!("a host is a name with no scheme or port: not {host:?}"));
            }
        }
        Ok(())
    }

    fn knows_host(&self, host: &[u8]) -> bool {
        let Some(hosts) = &self.hosts else { return true };
        let Ok(authority) = Authority::try_from(host) else { return false };
        let name = authority.host();
        let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
        address.is_ok_and(|address| address.to_canonical().is_loopback())
            || name.eq_ignore_ascii_case("localhost")
            || hosts.iter().any(|host| name.eq_ignore_ascii_case(host))
    }

    fn has_token(&self, request: &Request) -> bool {
        let Some(token) = &self.token else { return true };
        let header = request.headers().get(header::AUTHORIZATION);
        let text = header.and_then(|value| value.to_str().ok()).unwrap_or_default();
        let Some((scheme, given)) = text.split_once(' ') else { return false };
        let given = given.trim();
        // Every byte is compared, so that the time does not tell how much of a guess was right.
        let mut difference = 0;
        for (expected, actual) in token.bytes().zip(given.bytes()) {
            difference = hint::black_box(difference | (expected ^ actual));
        }
        scheme.eq_ignore_ascii_case("bearer") && given.len() == token.len() && difference == 0
    }

    /// The value of `Access-Control-Allow-Origin` for `request`, if it gets one.
    fn allowed_origin(&self, request: &Request) -> Option<HeaderValue> {
        let origin = request.headers().get(header::ORIGIN)?;
        let is_allowed = self.origins.iter().any(|allowed| {
            allowed == "*" || allowed.as_bytes().eq_ignore_ascii_case(origin.as_bytes())
        });
        is_allowed.then(|| origin.clone())
    }
}

/// Passes on the requests that the rules allow.
pub async fn check(State(access): State<Arc<Access>>, request: Request, next: Next) -> Response {
    let refuse = |status, message: &str| Refusal::new(status, message).into_response();
    let origin = access.allowed_origin(&request);
    let mut hosts = request.headers().get_all(header::HOST).iter().map(HeaderValue::as_bytes);
    let mut response = if !hosts.all(|host| access.knows_host(host)) {
        refuse(StatusCode::FORBIDDEN, "the Host header is not a name that this server answers to")
    } else if origin.is_some() && request.method() == Method::OPTIONS {
        // A browser sends its preflight request without the token.
        let headers = [
            (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, cache-control"),
            (header::ACCESS_CONTROL_ALLOW_METHODS, "GET"),
        ];
        (StatusCode::NO_CONTENT, headers).into_response()
    } else if !access.has_token(&request) && !page::is_file(request.uri().path()) {
        refuse(StatusCode::UNAUTHORIZED, "this needs the header Authorization: Bearer TOKEN")
    } else if request.method().is_safe() && !request.body().is_end_stream() {
        refuse(StatusCode::PAYLOAD_TOO_LARGE, "no route takes a body")
    } else {
        next.run(request).await
    };
    let headers = response.headers_mut();
    if let Some(origin) = origin {
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    }
    if !access.origins.is_empty() {
        headers.append(header::VARY, header::ORIGIN.into());
    }
    response
}

impl fmt::Debug for Access {
    /// Leaves the token out.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Access");
        fields.field("hosts", &self.hosts).field("origins", &self.origins).finish_non_exhaustive()
    }
}
