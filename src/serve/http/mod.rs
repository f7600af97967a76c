//! The part of the server that knows nothing of cores: sockets, access, headers and static files.

mod access;
mod listener;
pub mod page;
mod socket;

pub use access::Access;
use axum::body::Body;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
pub use listener::Listener;

pub const JSON: &str = "application/json";

/// Only this server's own files may run or load, and no string may become markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'self'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";

pub fn reply(content_type: &'static str, body: impl Into<Body>) -> Response {
    let mut response = Response::new(body.into());
    let headers = [
        (header::CONTENT_TYPE, HeaderValue::from_static(content_type)),
        (header::CACHE_CONTROL, const { HeaderValue::from_static("no-store") }),
        (header::CONTENT_SECURITY_POLICY, const { HeaderValue::from_static(POLICY) }),
        (header::X_CONTENT_TYPE_OPTIONS, const { HeaderValue::from_static("nosniff") }),
    ];
    response.headers_mut().extend(headers);
    response
}

/// A request that is not answered, and why.
pub struct Refusal(pub StatusCode, pub String);

impl Refusal {
    fn body(&self) -> String {
        format!("{}\n", serde_json::json!({ "error": self.1 }))
    }

    /// The whole response, for a connection that has no request in hand.
    fn last_words(&self) -> String {
        let (status, body) = (self.0, self.body());
        let head = format!("content-type: {JSON}\r\ncontent-length: {}", body.len());
        format!("HTTP/1.1 {status}\r\nconnection: close\r\n{head}\r\n\r\n{body}")
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let advice = match self.0 {
            StatusCode::UNAUTHORIZED => Some([(header::WWW_AUTHENTICATE, "Bearer")]),
            StatusCode::SERVICE_UNAVAILABLE => Some([(header::RETRY_AFTER, "5")]),
            _ => None,
        };
        (self.0, advice, reply(JSON, self.body())).into_response()
    }
}
