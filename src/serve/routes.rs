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

use super::answers::Moment;
use super::client::Client;
use super::http::{JSON, Refusal, page, reply};
use super::hub::Hub;
use super::question::{Filter, Question};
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
        Refusal(StatusCode::METHOD_NOT_ALLOWED, "every route takes GET".to_owned())
    })
}

async fn changes<T: Timestamp + Sync, V: Name, N: Number>(
    State(hub): Shared<T, V, N>,
    uri: Uri,
) -> Answer {
    let filter = Question::new(&uri, &["vertex", "k"])?.filter(&hub)?;
    let most = hub.settings.max_streams;
    let client = Client::new(hub, filter).ok_or_else(|| {
        Refusal(StatusCode::SERVICE_UNAVAILABLE, format!("all {most} event streams are in use"))
    })?;
    let events = unfold(Box::new(client), |mut client| async {
        Some((Ok::<_, Infallible>(client.next().await?), client))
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
    let question = Question::new(&uri, &["k", "limit"])?;
    let (k, limit) = (hub.settings.units(question.k(&hub.settings)?), question.number("limit")?);
    let moment = Moment::new(&hub.ledger());
    let chunks = moment.ranking(hub, k, limit.unwrap_or(usize::MAX));
    let chunks = unfold(chunks, |mut chunks| async {
        let chunk: Bytes = chunks.next()?;
        tokio::task::yield_now().await;
        Some((Ok::<_, Infallible>(chunk), chunks))
    });
    Ok(reply(JSON, Body::from_stream(chunks)))
}

async fn core<T: Timestamp + Sync, V: Name, N: Number>(
    State(hub): Shared<T, V, N>,
    name: Result<Path<Tail>, PathRejection>,
    uri: Uri,
) -> Answer {
    Question::new(&uri, &[])?;
    let Path(Tail { vertex }) = name.map_err(|why| Refusal(why.status(), why.body_text()))?;
    let moment = Moment::new(&hub.ledger());
    let edgeless = "a truss number is that of an edge, so ask for /v1/cores/SOURCE,TARGET";
    let core = moment.core(&hub, &vertex);
    Ok(reply(JSON, core.ok_or_else(|| Refusal(StatusCode::BAD_REQUEST, edgeless.to_owned()))?))
}

/// By name, since a host may mount the routes under parameters of its own.
#[derive(serde::Deserialize)]
struct Tail {
    vertex: String,
}

async fn summary<T: Timestamp + Sync, V: Name, N: Number>(
    State(hub): Shared<T, V, N>,
    uri: Uri,
) -> Answer {
    let filter = Question::new(&uri, &["vertex", "k"])?.filter(&hub)?;
    let (moment, mut out) = (Moment::new(&hub.ledger()), Vec::new());
    push_json(&mut out, &moment.summary(&hub, &filter));
    out.push(b'\n');
    Ok(reply(JSON, out))
}

async fn overview<T: Timestamp + Sync, V: Name, N: Number>(
    State(hub): Shared<T, V, N>,
    uri: Uri,
) -> Answer {
    let question = Question::new(&uri, &["k", "cursor"])?;
    Ok(reply(
        JSON,
        overview::overview(&hub, question.k(&hub.settings)?, question.all("cursor").next()),
    ))
}

async fn metrics<T: Timestamp + Sync, V: Name, N: Number>(State(hub): Shared<T, V, N>) -> Response {
    let ledger = hub.ledger();
    let (moment, metrics) = (Moment::new(&ledger), ledger.metrics.clone());
    drop(ledger);
    let summary = moment.summary(&hub, &Filter { vertices: None, k: None });
    let text = metrics.text(summary.vertices, summary.edges, summary.max_core);
    reply("text/plain; version=0.0.4; charset=utf-8", text)
}
