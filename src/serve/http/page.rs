//! The files that are inside the binary. They hold no data, so they need no token.

use axum::Router;
use axum::extract::OriginalUri;
use axum::response::Response;
use axum::routing::get;

use super::response::{JSON, reply};

const SCRIPT: &str = "text/javascript; charset=utf-8";
/// The path, the content type and the text of each file.
const FILES: [(&str, &str, &str); 9] = [
    ("/openapi.json", JSON, include_str!("../openapi.json")),
    ("/page/icon.svg", "image/svg+xml", include_str!("../page/icon.svg")),
    ("/page/style.css", "text/css; charset=utf-8", include_str!("../page/style.css")),
    ("/page/api.js", SCRIPT, include_str!("../page/api.js")),
    ("/page/chart.js", SCRIPT, include_str!("../page/chart.js")),
    ("/page/main.js", SCRIPT, include_str!("../page/main.js")),
    ("/page/scales.js", SCRIPT, include_str!("../page/scales.js")),
    ("/page/trace.js", SCRIPT, include_str!("../page/trace.js")),
    ("/page/view.js", SCRIPT, include_str!("../page/view.js")),
];

pub fn add_to<S: Clone + Send + Sync + 'static>(routes: Router<S>) -> Router<S> {
    let mut routes = routes.route("/", get(index));
    for (path, content_type, text) in FILES {
        routes = routes.route(path, get(async move || reply(content_type, text)));
    }
    routes
}

pub fn is_file(path: &str) -> bool {
    path == "/" || FILES.iter().any(|&(file_path, ..)| file_path == path)
}

/// The page. Mounted at `/graph`, it has to be told that its files are under `graph/`.
async fn index(OriginalUri(uri): OriginalUri) -> Response {
    let folder = match uri.path().rsplit('/').next() {
        None | Some("") => ".".to_owned(),
        Some(last_segment) => last_segment.replace('&', "&amp;").replace('"', "&quot;"),
    };
    let base = format!("<base href=\"./{folder}/\">");
    let page = include_str!("../page/index.html").replacen("<base href=\"./\">", &base, 1);
    reply("text/html; charset=utf-8", page)
}
