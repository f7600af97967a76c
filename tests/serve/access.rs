//! Who is let in, and what is refused.

use std::io::ErrorKind;
use std::time::Duration;

use differential_kcore::serve::{Access, Listener, Settings};

use crate::client::eventually;
use crate::{Rig, random};

fn rig(access: Access) -> Rig {
    Rig::with(Settings::new().max_streams(2), access, |router| router)
}

#[test]
fn loopback_answers_only_to_its_own_names() {
    let rig = rig(Access::new().allow_host("proxy.test"));
    let status = |path: &str, host: &str| {
        rig.http.send(&format!("GET {path} HTTP/1.1\r\nHost: {host}\r\n\r\n")).status
    };
    for host in ["localhost", "LocalHost:80", "127.0.0.1:1", "[::1]:7070", "proxy.test:443"] {
        assert_eq!(status("/v1/summary", host), 200, "{host}");
    }
    for host in ["a.test", "localhost.a.test", "127.0.0.1.a.test", "", "localhost\r\nHost: a.test"]
    {
        assert_eq!(
            ["/v1/summary", "/", "/none"].map(|path| status(path, host)),
            [403; 3],
            "{host}"
        );
    }
}

#[test]
fn a_token_guards_all_data_and_not_the_page() {
    let rig = rig(Access::new().token("sesame"));
    for path in
        ["/v1/changes", "/v1/cores", "/v1/cores/a", "/v1/summary", "/v1/overview", "/metrics"]
    {
        let status = |value| rig.http.get_with(path, &format!("Authorization: {value}\r\n")).status;
        let wrong = ["Bearer", "Bearer sesam", "Bearer sesame2", "Bearer sesamE", "Basic sesame"];
        assert_eq!((wrong.map(status), status("bearer sesame")), ([401; 5], 200), "{path}");
        assert_eq!(rig.http.get(path).header("www-authenticate"), Some("Bearer"));
    }
    let page = rig.http.get("/");
    assert!(page.header("content-security-policy").unwrap().starts_with("default-src 'none'"));
    assert_eq!([page.status, rig.http.get("/page/main.js").status], [200; 2]);
}

#[test]
fn rules_that_would_let_anyone_in_unasked_or_nobody_are_refused() {
    let cases = [
        ("0.0.0.0:0", Access::new()),
        ("[::]:0", Access::new()),
        ("127.0.0.1:0", Access::new().token("")),
        ("127.0.0.1:0", Access::new().token("two words")),
        ("127.0.0.1:0", Access::new().allow_origin("https://a.test/")),
        ("127.0.0.1:0", Access::new().allow_host("a.test:80")),
    ];
    for (address, access) in cases {
        let error = Listener::bind(address.parse().unwrap(), access).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidInput, "{error}");
    }
}

#[test]
fn cors_is_for_the_origins_that_were_named() {
    let allowed = |rig: &Rig, origin: &str| {
        let response = rig.http.get_with("/v1/summary", &format!("Origin: {origin}\r\n"));
        response.header("access-control-allow-origin").map(str::to_owned)
    };
    assert_eq!(allowed(&Rig::new(), "https://a.test"), None);
    let rig = rig(Access::new().allow_origin("https://a.test").token("sesame"));
    assert_eq!(allowed(&rig, "https://a.test").unwrap(), "https://a.test");
    assert_eq!(allowed(&rig, "https://a.test.b.test"), None);
    let preflight = rig.http.send("OPTIONS /v1/changes HTTP/1.1\r\nOrigin: https://a.test\r\n\r\n");
    assert!(preflight.header("access-control-allow-headers").unwrap().contains("authorization"));
    assert_eq!(preflight.status, 204);
}

#[test]
fn a_request_that_is_wrong_or_too_large_is_told_why() {
    let rig = Rig::new();
    let many = format!("/v1/changes?vertex={}a", "a,".repeat(1000));
    let wrong =
        ["/v1/changes?k=-1", "/v1/cores?k=1&k=2", "/v1/cores?limit=", "/v1/cores/%ff", &many];
    let mut refusals = Vec::from_iter(wrong.map(|path| (rig.http.get(path), 400)));
    refusals.extend([
        (rig.http.get("/v1"), 404),
        (rig.http.send("POST /v1/summary HTTP/1.1\r\nContent-Length: 1\r\n\r\na"), 405),
        (rig.http.get_with("/v1/summary", "Content-Length: 1000000000\r\n"), 413),
    ]);
    for (mut response, status) in refusals {
        assert_eq!((response.status, response.json()["error"].is_string()), (status, true));
    }
    let long = "a".repeat(200_000);
    assert_eq!(rig.http.get(&format!("/v1/cores/{long}")).status, 431);
    assert_eq!(rig.http.get_with("/", &format!("Cookie: {long}\r\n")).status, 431);
    assert_eq!(rig.http.get(&format!("/v1/cores/{}", &long[..30_000])).status, 200);
}

#[test]
fn streams_and_connections_past_their_limits_are_refused_until_one_leaves() {
    let rig = rig(Access::new().max_connections(4));
    let mut streams = Vec::from_iter((0..3).map(|_| rig.http.get("/v1/changes")));
    assert_eq!(Vec::from_iter(streams.iter().map(|it| it.status)), [200, 200, 503]);
    let fourth = rig.http.get("/v1/summary");
    let mut fifth = rig.http.get("/v1/summary");
    assert_eq!((fourth.status, fifth.status), (200, 503));
    assert_eq!(fifth.json()["error"], "all 4 connections are in use");
    streams.remove(0);
    eventually(|| rig.http.get("/v1/changes").status == 200);
}

#[test]
fn a_client_that_is_slow_to_ask_or_never_reads_loses_its_place() {
    let mut rig = rig(Access::new().patience(Duration::from_secs(2)));
    rig.epochs([random(&mut fastrand::Rng::with_seed(0), 100_000, u32::MAX)]);
    let stalled = rig.http.get("/v1/changes");
    assert_eq!((stalled.status, rig.http.send("GET / HTTP/1.1\r\nHo").status), (200, 408));
    eventually(|| rig.http.metric("kcore_subscribers") == 0.0);
}
