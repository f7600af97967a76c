//! The files that are inside the binary. They hold no data, so they need no token.

use axum::Router;
use axum::extract::OriginalUri;
use axum::response::Response;
use axum::routing::get;

use super::{JSON, reply};

const SCRIPT: &str = "text/javascript; charset=utf-8";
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
    FILES.into_iter().fold(routes.route("/", get(index)), |routes, (path, kind, text)| {
        routes.route(path, get(async move || reply(kind, text)))
    })
}

pub fn is_file(path: &str) -> bool {
    path == "/" || FILES.iter().any(|file| file.0 == path)
}

/// The page. Mounted at `/graph`, it has to be told that its files are under `graph/`.
async fn index(OriginalUri(uri): OriginalUri) -> Response {
    let mount = uri.path().rsplit('/').next().filter(|mount| !mount.is_empty());
    let escaped = |mount: &str| mount.replace('&', "&amp;").replace('"', "&quot;");
    let base = format!("<base href=\"./{}/\">", mount.map_or(".".to_owned(), escaped));
    let page = include_str!("../page/index.html").replacen("<base href=\"./\">", &base, 1);
    reply("text/html; charset=utf-8", page)
}
