//! `--kind`, `--k A,B` and `tree`, against the definitions.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::Model;
use crate::common::definition::Definition;
use crate::{TRIANGLE, command, rows, run};

const WINDOW: usize = 70;
type Row = (u32, u32, i64);
/// The number of each vertex, or of each edge, as it is printed.
type Numbers = BTreeMap<Vec<u32>, u64>;

/// A row for each time, in three clusters that are now and then linked.
fn log() -> (Vec<Row>, String) {
    let mut rng = fastrand::Rng::with_seed(3);
    let row = |_| {
        let cluster = 8 * rng.u32(..3);
        (
            cluster + rng.u32(..7),
            if rng.u8(..20) == 0 { 0 } else { cluster } + rng.u32(..7),
            rng.i64(1..9),
        )
    };
    let log = Vec::from_iter((0..200).map(row));
    let lines = log.iter().enumerate().map(|(time, (u, v, w))| format!("{u},{v},{time},{w}\n"));
    let text = lines.fold("source,target,time,weight\n".to_owned(), |text, line| text + &line);
    (log, text)
}

fn model(live: &[Row]) -> Model<u32> {
    let mut model = Model::new();
    live.iter().for_each(|&(u, v, _)| model.update(u, v, 1));
    model
}

fn numbers(kind: &str, live: &[Row]) -> Numbers {
    let definition = match kind {
        "weighted" => Definition::Weighted,
        "in" => Definition::In,
        "out" => Definition::Out,
        "2,3" => Definition::Bicore(2, 3),
        "truss" => {
            return model(live)
                .trusses()
                .into_iter()
                .map(|((u, v), n)| (vec![u, v], n.into()))
                .collect();
        }
        _ => return model(live).cores().into_iter().map(|(v, n)| (vec![v], n.into())).collect(),
    };
    let mut sums = BTreeMap::new();
    for &(u, v, weight) in live {
        if let Some(edge) = definition.edge(u, v) {
            *sums.entry(edge).or_default() += if kind == "weighted" { weight } else { 1 };
        }
    }
    definition.numbers(&sums).into_iter().map(|(v, number)| (vec![v], number)).collect()
}

fn spell(ends: &[u32]) -> String {
    Vec::from_iter(ends.iter().map(u32::to_string)).join(",")
}

#[test]
fn changes_and_summary_follow_each_definition_under_a_window() {
    let (log, text) = log();
    for kind in ["weighted", "in", "out", "truss"] {
        let mut before = Numbers::new();
        let mut changes = Vec::new();
        let mut summary = Vec::new();
        for time in 0..log.len() {
            let live = &log[(time + 1).saturating_sub(WINDOW)..=time];
            let after = numbers(kind, live);
            let mut crossed = 0;
            for ends in BTreeSet::from_iter(before.keys().chain(after.keys())) {
                let [old, new] = [&before, &after].map(|it| it.get(ends).copied().unwrap_or(0));
                if old != new {
                    changes.push(format!("{time},{},{old},{new}", spell(ends)));
                }
                if (old < 3) != (new < 3) {
                    crossed += 1;
                }
            }
            let arcs = live.iter().filter(|row| row.0 != row.1).map(|row| (row.0, row.1));
            let is_directed = matches!(kind, "in" | "out");
            let edges = if is_directed {
                BTreeSet::from_iter(arcs).len()
            } else {
                model(live).edges().count()
            };
            let vertices = model(live).cores().len();
            let top = after.values().copied().max().unwrap_or(0);
            let size = |k| after.values().filter(|&&number| number >= k).count();
            summary.push(format!(
                "{time},{vertices},{edges},{top},{},{crossed},{}",
                size(top),
                size(3)
            ));
            before = after;
        }
        for flags in ["", "--follow", "--workers 2 --threads 3"] {
            let flags = format!("- --kind {kind} --window {WINDOW} {flags}");
            assert_eq!(rows(&format!("changes {flags}"), &text), changes.join(" "), "{flags}");
            assert_eq!(
                rows(&format!("summary {flags} --k 3"), &text),
                summary.join(" "),
                "{flags}"
            );
            let last = before.iter().map(|(ends, number)| format!("{},{number}", spell(ends)));
            assert_eq!(
                rows(&format!("cores {flags} --k 1"), &text),
                Vec::from_iter(last).join(" ")
            );
        }
    }
}

#[test]
fn the_tree_has_each_component_that_holds_its_own_k() {
    let (log, text) = log();
    const WINDOW: usize = 110;
    let live = &log[log.len() - WINDOW..];
    for kind in ["plain", "weighted", "in", "truss"] {
        let numbers = numbers(kind, live);
        let number = |ends: &[u32]| numbers.get(ends).copied().unwrap_or(0);
        let level = |(u, v)| number(&[u, v]).max(number(&[u]).min(number(&[v])));
        let component = |k, vertex| {
            let mut members = BTreeSet::from([vertex]);
            let edges = Vec::from_iter(model(live).edges().filter(|&edge| level(edge) >= k));
            for &(u, v) in edges.iter().cycle().take(24 * edges.len()) {
                if members.contains(&u) || members.contains(&v) {
                    members.extend([u, v]);
                }
            }
            Vec::from_iter(members)
        };
        let nodes =
            BTreeSet::from_iter(numbers.iter().map(|(ends, &k)| (k, component(k, ends[0]))));
        let row = |(k, members): &(u64, Vec<u32>)| {
            let parent = nodes.iter().rfind(|it| it.0 < *k && it.1.contains(&members[0]));
            let parent = parent.map_or(",".to_owned(), |it| format!("{},{}", it.0, it.1[0]));
            format!("{k},{},{},{parent}", members[0], members.len())
        };
        assert!(nodes.len() >= 2, "{kind}");
        let tree = |flags| rows(&format!("tree - --kind {kind} --window {WINDOW} {flags}"), &text);
        assert_eq!(tree(""), Vec::from_iter(nodes.iter().map(row)).join(" "), "{kind}");
        let around = nodes.iter().filter(|node| node.1.contains(&17));
        assert_eq!(tree("--vertex 17 --follow"), Vec::from_iter(around.map(row)).join(" "));
    }
    let json = run(command("tree - --format jsonl"), TRIANGLE).stdout;
    assert_eq!(
        json,
        "{\"k\":2,\"vertex\":\"1\",\"size\":3,\"parent_k\":null,\"parent_vertex\":null}\n"
    );
}

#[test]
fn edges_are_those_of_two_sides_of_a_truss_or_arcs() {
    let (log, text) = log();
    let live = &log[log.len() - WINDOW..];
    let sides = numbers("2,3", live);
    let is_on = |side, v| sides.get(&vec![v]).is_some_and(|number| number & side > 0);
    let inside = live.iter().filter(|row| is_on(1, row.0) && is_on(2, row.1));
    let edges = BTreeSet::from_iter(inside.map(|(u, v, _)| format!("L{u},R{v}")));
    assert!(edges.len() > 10 && edges.len() < 50);
    let printed = rows(&format!("edges - --bipartite --k 2,3 --window {WINDOW}"), &text);
    assert_eq!(printed, Vec::from_iter(edges).join(" "));
    assert_eq!(rows("cores - --k 1,2", "% bip unweighted\n1 1\n2 1\n3 2\n"), "L1,1 L2,1 R1,1");

    let bow = "a b\nc b\nc a\nc d\ne d\nd f\nf e\n";
    assert_eq!(rows("edges - --kind truss", bow), "a,b a,c b,c d,e d,f e,f");
    assert_eq!(rows("components - --kind truss --k 3", bow), "a,a b,a c,a d,d e,d f,d");
    assert_eq!(rows("edges - --kind in", bow), "d,f e,d f,e");
    assert_eq!(rows("cores - --kind in", bow), "a,0 b,0 c,0 d,1 e,1 f,1");
}

#[test]
fn decimal_weights_are_summed_exactly() {
    let text = "u,v,weight\na,b,0.1\nb,a,0.2\nb,c,0.25\n";
    assert_eq!(rows("cores - --kind weighted", text), "a,0.3 b,0.3 c,0.25");
    assert_eq!(rows("cores - --kind weighted --k 0.2501", text), "a,0.3 b,0.3");
    assert_eq!(rows("cores - --kind weighted --decimals 1", text), "a,0.3 b,0.3 c,0.3");
    assert_eq!(rows("summary - --kind weighted --follow", text), "0,3,2,0.3,2,3");
    assert_eq!(rows("tree - --kind weighted", text), "0.25,a,3,, 0.3,a,2,0.25,a");
}

#[test]
fn flags_that_do_not_fit_the_kind_are_refused() {
    for (flags, status, cause) in [
        ("--kind truss --distributed", 2, "only plain cores"),
        ("--bipartite --k 1,2 --distributed", 2, "only plain cores"),
        ("--k 1,2", 2, "--bipartite"),
        ("--kind in --k 1,2", 2, "one number"),
        ("--k 1.5", 2, "whole number"),
        ("--decimals 2", 2, "--kind weighted"),
        ("--kind weighted", 1, "a time or a weight"),
    ] {
        let outcome = run(command(&format!("cores - {flags}")), "1 2 5\n2 3 7\n");
        assert!(outcome.status == Some(status) && outcome.stderr.contains(cause), "{outcome:?}");
    }
}

#[test]
fn the_plot_names_its_kind() {
    let folder = tempfile::tempdir().unwrap();
    for (kind, words) in
        [("truss", ["Trusses of", "Edges"]), ("weighted", ["Weighted cores", "≥ 0.5"])]
    {
        let mut command = command(&format!("summary - --kind {kind} --plot a.svg"));
        command.current_dir(&folder);
        assert_eq!(run(command, "u,v,weight\na,b,0.5\nb,c,30\n").status, Some(0));
        let svg = std::fs::read_to_string(folder.path().join("a.svg")).unwrap();
        assert!(words.iter().all(|word| svg.contains(word)), "{kind}");
    }
}
