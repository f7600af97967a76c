//! The routes, which `openapi.json` describes.

use std::convert::Infallible;
use std::sync::Arc;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::{HeaderValue, StatusCode, Uri};
use axum::response::Response;
use axum::routing::get;
use futures_util::stream::unfold;
use timely::progress::Timestamp;

use super::answers::Latest;
use super::client::Client;
use super::filter::Filter;
use super::http::{JSON, Refusal, page, reply};
use super::hub::Hub;
use super::parameters::Parameters;
use super::record::push_json;
use super::{Name, overview};
use crate::subscribe::Number;

type Shared<T, V, N> = State<Arc<Hub<T, V, N>>>;
type Answer = Result<Response, Refusal>;

pub fn router<T: Timestamp + Sync, V: Name, N: Number>() -> Router<Arc<Hub<T, V, N>>> {
    let routes = Router::new()
        .route("/v1/changes", get(changes))
        .route("/v1/cores", get(cores))
        .route("/v1/cores/{*vertex}", get(core))
        .route("/v1/summary", get(summary))
        .route("/v1/overview", get(overview))
        .route("/metrics", get(metrics));
    page::add_to(routes).method_not_allowed_fallback(async || {
        Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "every route takes GET")
    })
}

async fn changes<T: Timestamp + Sync, V: Name, N: Number>(
    State(hub): Shared<T, V, N>,
    uri: Uri,
) -> Answer {
    let parameters = Parameters::parse(&uri, &["vertex", "k"])?;
    let cores = hub.state().cores.clone();
    let filter = parameters.filter(&hub.settings, &cores)?;
    let max_streams = hub.settings.max_streams;
    let Some(client) = Client::new(hub, filter) else {
        let message = format!("all {max_streams} event streams are in use");
        return Err(Refusal::new(StatusCode::SERVICE_UNAVAILABLE, message));
    };
    let events = unfold(Box::new(client), |mut client| async {
        let text = client.next().await?;
        Some((Ok::<_, Infallible>(text), client))
    });
    let mut response = reply("text/event-stream", Body::from_stream(events));
    // This asks nginx to pass each event on at once.
    response.headers_mut().insert("x-accel-buffering", HeaderValue::from_static("no"));
    Ok(response)
}

async fn cores<T: Timestamp + Sync, V: Name, N: Number>(
    State(hub): Shared<T, V, N>,
    uri: Uri,
) -> Answer {
    let parameters = Parameters::parse(&uri, &["k", "limit"])?;
    let k = hub.settings.units(parameters.k(&hub.settings)?);
    let limit = parameters.number("limit")?.unwrap_or(usize::MAX);
    let latest = Latest::new(&hub.state());
    let chunks = unfold(latest.ranking(hub, k, limit), |mut ranking| async {
        let chunk: Bytes = ranking.next()?;
        // A long answer takes turns with the other work of the runtime.
        tokio::task::yield_now().await;
        Some((Ok::<_, Infallible>(chunk), ranking))
    });
    Ok(reply(JSON, Body::from_stream(chunks)))
}

async fn core<T: Timestamp + Sync, V: Name, N: Number>(
    State(hub): Shared<T, V, N>,
    name: Result<Path<CorePath>, PathRejection>,
    uri: Uri,
) -> Answer {
    Parameters::parse(&uri, &[])?;
    let Path(CorePath { vertex }) =
        name.map_err(|rejection| Refusal::new(rejection.status(), rejection.body_text()))?;
    let latest = Latest::new(&hub.state());
    match latest.core(&hub.settings, &vertex) {
        Some(json) => Ok(reply(JSON, json)),
        None => Err(Refusal::bad_request(
            "a truss number is that of an edge, so ask for /v1/cores/SOURCE,TARGET",
        )),
    }
}

/// The vertex is taken by name, since a host may mount the routes under parameters of its own.
#[derive(serde::Deserialize)]
struct CorePath {
    vertex: String,
}

async fn summary<T: Timestamp + Sync, V: Name, N: Number>(
    State(hub): Shared<T, V, N>,
    uri: Uri,
) -> Answer {
    let parameters = Parameters::parse(&uri, &["vertex", "k"])?;
    let latest = Latest::new(&hub.state());
    let filter = parameters.filter(&hub.settings, &latest.cores)?;
    let mut out = Vec::new();
    push_json(&mut out, &latest.summary(&hub.settings, &filter));
    out.push(b'\n');
    Ok(reply(JSON, out))
}

async fn overview<T: Timestamp + Sync, V: Name, N: Number>(
    State(hub): Shared<T, V, N>,
    uri: Uri,
) -> Answer {
    let parameters = Parameters::parse(&uri, &["k", "cursor"])?;
    let k = parameters.k(&hub.settings)?;
    let cursor = parameters.values("cursor").next();
    Ok(reply(JSON, overview::overview(&hub, k, cursor)))
}

async fn metrics<T: Timestamp + Sync, V: Name, N: Number>(State(hub): Shared<T, V, N>) -> Response {
    let state = hub.state();
    let latest = Latest::new(&state);
    let metrics = state.metrics.clone();
    drop(state);
    let summary = latest.summary(&hub.settings, &Filter { vertices: None, k: None });
    let text = metrics.text(summary.vertices, summary.edges, summary.max_core);
    reply("text/plain; version=0.0.4; charset=utf-8", text)
}
