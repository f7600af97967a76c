//! The routes that answer at once, and the OpenAPI file that describes them all.

use std::cmp::Reverse;
use std::time::Duration;

use differential_kcore::EpochPath;
use differential_kcore::serve::axum::Router;
use differential_kcore::serve::{Access, Settings};
use serde_json::{Value, json};

use crate::{Rig, random};

#[test]
fn the_ranking_is_that_of_a_plain_sort_at_any_length() {
    let mut rig = Rig::new();
    assert_eq!(rig.http.json("/v1/cores"), json!({"time": null, "cores": []}));
    rig.epochs([random(&mut fastrand::Rng::with_seed(0), 20_000, 8000)]);
    let mut ranked = Vec::from_iter(&rig.states[0]);
    ranked.sort_by_key(|&(vertex, core)| (Reverse(core), vertex));
    for (k, limit) in [(0, 0), (0, 3), (4, 1024), (4, 1025), (5, 9999), (1, 9999), (6, 1)] {
        let members = ranked.iter().filter(|(_, core)| **core >= k).take(limit);
        let cores = Value::from_iter(members.map(|(v, core)| json!({"vertex": v, "core": core})));
        let answer = rig.http.json(&format!("/v1/cores?k={k}&limit={limit}"));
        assert!(answer == json!({"time": 0, "cores": cores}), "k {k}, limit {limit}");
    }
    assert_eq!(rig.http.json("/v1/cores")["cores"].as_array().unwrap().len(), ranked.len());
}

#[test]
fn cores_that_nearly_all_differ_are_ranked_exactly_and_sampled_coarsely() {
    let mut rig = Rig::new();
    let mut rng = fastrand::Rng::with_seed(0);
    let mut cores = |most| Vec::from_iter((0..9000).map(|v| (v.to_string(), rng.u32(..most))));
    rig.epochs([cores(1 << 30), cores(3000)]);
    let mut ranked = Vec::from_iter(&rig.states[1]);
    ranked.sort_by_key(|&(vertex, core)| (Reverse(core), vertex));
    let all = Value::from_iter(ranked.iter().map(|(v, core)| json!({"vertex": v, "core": core})));
    assert!(rig.http.json("/v1/cores")["cores"] == all);

    let shells = rig.http.json("/v1/overview")["history"][1]["shells"].clone();
    let shells: Vec<(u32, usize)> = serde_json::from_value(shells).unwrap();
    assert!(shells.len() < 300 && shells.last().unwrap().0 == *ranked[0].1);
    for k in [1, 57, 200, 2900] {
        let size: usize = shells.iter().filter(|shell| shell.0 >= k).map(|shell| shell.1).sum();
        assert_eq!(size, ranked.iter().filter(|(_, core)| **core >= k).count());
    }
}

#[test]
fn any_name_can_be_asked_for_wherever_the_routes_are_mounted() {
    let mount = |router| Router::new().nest("/graphs/{name}", router);
    let mut rig = Rig::with(Settings::new(), Access::new(), mount);
    rig.epoch(&[("a/b", 1), ("é ?%", 2), ("1+1", 3)]);
    let names = [("a/b", "a/b", 1), ("a%2Fb", "a/b", 1), ("%C3%A9%20%3F%25", "é ?%", 2)];
    for (path, vertex, core) in names.into_iter().chain([("1+1", "1+1", 3), ("x", "x", 0)]) {
        let answer = rig.http.json(&format!("/graphs/g/v1/cores/{path}"));
        assert_eq!(answer, json!({"time": 0, "vertex": vertex, "core": core}));
    }
    assert!(rig.http.get("/graphs/g").text().contains("<base href=\"./g/\">"));
    assert!(rig.http.get("/graphs/a\"b").text().contains("<base href=\"./a&quot;b/\">"));
    assert_eq!(rig.http.get("/graphs/g/page/main.js").status, 200);
}

#[test]
fn the_summary_and_the_metrics_take_in_what_is_recorded_only_with_its_epoch() {
    let mut rig = Rig::new();
    rig.service.record_epoch(0, (4, 4), Some(EpochPath::Rebuild));
    rig.service.record_epoch(1, (4, 5), Some(EpochPath::Inline));
    rig.service.record_work(9, Duration::from_millis(6));
    assert_eq!(rig.http.json("/v1/summary")["time"], Value::Null);
    rig.epoch(&[("a", 2), ("b", 2), ("c", 2), ("d", 1)]);
    let mut expected = json!({
        "time": 0, "vertices": 4, "edges": 4, "max_core": 2, "max_core_size": 3, "changed": 4,
    });
    assert_eq!(rig.http.json("/v1/summary"), expected);
    let narrow = rig.http.json("/v1/summary?k=2&vertex=a,d");
    assert_eq!([&narrow["changed"], &narrow["k_core_size"]], [1, 3]);

    rig.epoch(&[]);
    for (key, value) in [("time", 1), ("edges", 5), ("changed", 0)] {
        expected[key] = value.into();
    }
    assert_eq!(rig.http.json("/v1/summary"), expected);
    assert_eq!(rig.http.json("/v1/cores/a")["time"], 1);
    for (name, value) in [
        ("updates_total", 9.0),
        ("epochs_total{path=\"rebuild\"}", 1.0),
        ("epochs_total{path=\"parallel\"}", 0.0),
        ("epoch_seconds_bucket{le=\"0.001\"}", 0.0),
        ("epoch_seconds_bucket{le=\"0.01\"}", 2.0),
        ("epoch_seconds_bucket{le=\"+Inf\"}", 2.0),
        ("epoch_seconds_sum", 0.006),
        ("vertices", 4.0),
        ("edges", 5.0),
        ("max_core", 2.0),
    ] {
        assert_eq!(rig.http.metric(&format!("kcore_{name}")), value, "{name}");
    }
}

#[test]
fn a_long_history_is_thinned_keeps_its_peak_and_comes_in_parts() {
    let mut rig = Rig::new();
    let mut samples = Vec::new();
    let mut cursor = String::new();
    for lot in 0..10 {
        let core = |time: u32| if time == 1001 { 99 } else { 1 + time % 7 };
        rig.epochs((500 * lot..500 * (lot + 1)).map(|time| vec![("a".to_owned(), core(time))]));
        let part = rig.http.json(&format!("/v1/overview?cursor={cursor}"));
        samples.truncate(part["from"].as_u64().unwrap() as usize);
        assert_eq!(samples.is_empty(), [0, 2, 4, 8].contains(&lot), "only a thinning starts anew");
        samples.extend(part["history"].as_array().unwrap().iter().cloned());
        cursor = part["cursor"].as_str().unwrap().to_owned();
    }
    let whole = rig.http.json("/v1/overview?k=7");
    assert_eq!(whole["history"], json!(samples));
    for (time, sample) in (0..).step_by(8).zip(&samples) {
        assert_eq!(
            (&sample["time"], &sample["shells"]),
            (&json!(time), &json!([[1 + time % 7, 1]]))
        );
        assert_eq!(sample["peak"] == 99, time == 1008);
    }
    assert_eq!(whole["rose"][0], json!({"time": 4997, "vertex": "a", "old": 6, "new": 7}));
    assert_eq!(whole["fell"][1], json!({"time": 4991, "vertex": "a", "old": 7, "new": 1}));
}

/// Checks `value` against the part of JSON Schema that the file uses, and refuses any other part.
pub fn conforms(file: &Value, schema: &Value, value: &Value) {
    let is = |kind: &Value| match kind.as_str().unwrap() {
        "integer" => value.is_u64(),
        "number" => value.is_number(),
        "string" => value.is_string(),
        "array" => value.is_array(),
        "object" => value.is_object(),
        other => other == "null" && value.is_null(),
    };
    let fields = || value.as_object().unwrap().iter();
    let has_all = |names: &Value| {
        names.as_array().unwrap().iter().all(|it| fields().any(|(name, _)| it == name))
    };
    for (keyword, rule) in schema.as_object().expect("the schema has no such property") {
        let rules = rule.as_array().map_or(std::slice::from_ref(rule), Vec::as_slice);
        match keyword.as_str() {
            "$ref" => conforms(file, resolve(file, schema), value),
            "type" => assert!(rules.iter().any(is), "{value} is not {rule}"),
            "enum" => assert!(rules.contains(value), "{value} is not in {rule}"),
            "items" => value.as_array().unwrap().iter().for_each(|it| conforms(file, rule, it)),
            "properties" => fields().for_each(|(name, it)| conforms(file, &rule[name], it)),
            "required" => assert!(has_all(rule), "{value} lacks some of {rule}"),
            "oneOf" => assert_eq!(rules.iter().filter(|it| has_all(&it["required"])).count(), 1),
            "description" | "minimum" | "additionalProperties" => {}
            other => panic!("{other} is not checked"),
        }
    }
}

fn resolve<'a>(file: &'a Value, value: &'a Value) -> &'a Value {
    value["$ref"].as_str().map_or(value, |path| file.pointer(&path[1..]).unwrap())
}

#[test]
fn the_server_does_what_its_openapi_file_says() {
    let mut rig = Rig::new();
    let empty = Rig::new();
    rig.epoch(&[("1", 3), ("2", 2), ("3", 1)]);
    rig.epoch(&[("1", 1)]);
    rig.end();
    empty.service.fail("no rows");
    let file = &rig.http.json("/openapi.json");
    let refusal = &file["components"]["responses"]["Refusal"]["content"]["application/json"];
    for (template, route) in file["paths"].as_object().unwrap() {
        let route = &route["get"];
        let path = template.replace("{vertex}", "1");
        let parameters = route["parameters"].as_array().into_iter().flatten();
        let parameters = parameters.map(|it| resolve(file, it)).filter(|it| it["in"] == "query");
        let mut queries = vec![String::new()];
        let mut names = Vec::new();
        for parameter in parameters {
            let example = parameter["example"].to_string().replace(['[', ']', '"'], "");
            names.push(parameter["name"].as_str().unwrap());
            queries.push(format!("?{}={example}", names[names.len() - 1]));
        }
        for (http, query) in queries.iter().flat_map(|it| [(rig.http, it), (empty.http, it)]) {
            let mut response = http.get(&format!("{path}{query}"));
            let kind = response.header("content-type").unwrap().split(';').next().unwrap();
            let schema = &route["responses"]["200"]["content"][kind]["schema"];
            assert!(response.status == 200 && schema.is_object(), "{path}{query}");
            match kind {
                "application/json" => conforms(file, schema, &response.json()),
                "text/event-stream" => response
                    .events()
                    .for_each(|(name, data)| conforms(file, &route["x-events"][name], &data)),
                _ => assert!(!response.text().is_empty()),
            }
        }
        // The server lists the parameters that it knows when it refuses another.
        if path.starts_with("/v1") {
            let refused = rig.http.get(&format!("{path}?other=1")).json();
            conforms(file, &refusal["schema"], &refused);
            assert!(refused["error"].as_str().unwrap().ends_with(&format!("{names:?}")));
        }
    }
    for line in include_str!("../../src/serve/routes.rs").lines() {
        let route = line.trim().strip_prefix(".route(\"").and_then(|it| it.split('"').next());
        assert!(route.is_none_or(|it| file["paths"][it.replace('*', "")].is_object()), "{line}");
    }
}
