//! The k-core itself, and where it is written.

use std::collections::BTreeMap;
use std::fs;

use crate::{TRIANGLE, command, rows, run};

#[test]
fn edges_and_components_are_those_of_peeling() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut row = |time| {
        (
            rng.u32(..12) + 20 * (time % 3),
            rng.u32(..12) + 20 * (time % 3),
            time,
            [1, 1, 1, -1][rng.usize(..4)],
        )
    };
    let log: Vec<(u32, u32, u32, i32)> = (0..300).map(&mut row).collect();
    let text = log.iter().fold("u,v,time,diff\n".to_owned(), |text, (u, v, time, diff)| {
        text + &format!("{u},{v},{time},{diff}\n")
    });
    for (flags, first) in
        [("", 0), ("--window 200 --workers 2", 100), ("--window 200 --follow", 100)]
    {
        let mut sums = BTreeMap::new();
        log[first..]
            .iter()
            .for_each(|&(u, v, _, diff)| *sums.entry((u.min(v), u.max(v))).or_insert(0) += diff);
        let mut edges: Vec<_> =
            sums.into_iter().filter(|&((u, v), sum)| u != v && sum > 0).map(|it| it.0).collect();
        let mut least: BTreeMap<_, _> = BTreeMap::new();
        for _ in 0..60 {
            let before = edges.clone();
            let degree = |w| before.iter().filter(|&&(u, v)| u == w || v == w).count();
            edges.retain(|&(u, v)| degree(u) >= 3 && degree(v) >= 3);
        }
        for &(u, v) in edges.iter().cycle().take(60 * edges.len()) {
            let both = (*least.entry(u).or_insert(u)).min(*least.entry(v).or_insert(v));
            least.extend([(u, both), (v, both)]);
        }
        assert!(least.values().any(|&vertex| vertex >= 20));
        let spell = |pairs: Vec<(u32, u32)>| {
            pairs.iter().map(|(u, v)| format!("{u},{v}")).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(rows(&format!("edges - --k 3 {flags}"), &text), spell(edges));
        assert_eq!(
            rows(&format!("components - --k 3 {flags}"), &text),
            spell(least.into_iter().collect())
        );
    }
}

#[test]
fn without_k_the_core_is_the_largest() {
    assert_eq!(rows("edges -", "b a\nb c\nc a\nc d\n"), "a,b a,c b,c");
    assert_eq!(rows("edges - --k 1 --vertex d", "b a\nb c\nc a\nc d\n"), "c,d");
    assert_eq!(
        rows("components - --bipartite", "1 1\n1 2\n2 1\n2 2\n3 1\n"),
        "L1,L1 L2,L1 R1,L1 R2,L1"
    );
}

#[test]
fn an_output_file_appears_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let write = |args: &str, text| {
        let mut command = command(args);
        command.current_dir(&folder);
        run(command, text).status
    };
    let file = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(write("edges - --output a.csv", TRIANGLE), Some(0));
    assert_eq!(write("cores - --vertex 1 -o a.jsonl", TRIANGLE), Some(0));
    assert_eq!(write("changes - --follow --output a.csv", "1 2 1\n2 3 2\n3\n"), Some(1));
    assert_eq!(write("cores - --output b.csv", "1 2\n3\n"), Some(1));
    assert_eq!(write("cores a.csv --output a.csv", ""), Some(2));
    assert_eq!(write("cores - --output a.xlsx", TRIANGLE), Some(2));
    assert_eq!(file("a.csv"), "source,target\n1,2\n1,3\n2,3\n");
    assert_eq!(file("a.jsonl"), "{\"vertex\":\"1\",\"core\":2}\n");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
#[cfg(feature = "parquet")]
fn parquet_has_typed_columns() {
    use parquet::file::reader::SerializedFileReader;
    use parquet::record::Field::{Double, Long, Str, TimestampMicros};

    let folder = tempfile::tempdir().unwrap();
    for (text, time) in
        [("5", Long(5)), ("0.5", Double(0.5)), ("1970-01-01T00:00:01", TimestampMicros(1_000_000))]
    {
        let mut command = command("changes - --output a.parquet");
        command.current_dir(&folder);
        assert_eq!(run(command, &format!("=1 007 {text}\n")).status, Some(0));
        let file =
            SerializedFileReader::new(fs::File::open(folder.path().join("a.parquet")).unwrap());
        let cells = file
            .unwrap()
            .into_iter()
            .flat_map(|row| row.unwrap().into_columns())
            .map(|cell| cell.1);
        let row = |name: &str| [time.clone(), Str(name.into()), Long(0), Long(1)];
        assert_eq!(cells.collect::<Vec<_>>(), [row("007"), row("=1")].concat());
    }
}

#[test]
#[cfg(feature = "parquet")]
fn parquet_has_nulls_for_a_root_and_doubles_for_decimal_weights() {
    use parquet::file::reader::SerializedFileReader;

    let folder = tempfile::tempdir().unwrap();
    let mut command = command("tree - --kind weighted --output a.parquet");
    command.current_dir(&folder);
    assert_eq!(run(command, "u,v,weight\na,b,2\nb,c,0.5\n").status, Some(0));
    let file = SerializedFileReader::new(fs::File::open(folder.path().join("a.parquet")).unwrap());
    let rows = file.unwrap().into_iter().map(|row| row.unwrap().to_string());
    let expected = [
        r#"{k: 0.5, vertex: "a", size: 3, parent_k: null, parent_vertex: null}"#,
        r#"{k: 2.0, vertex: "a", size: 2, parent_k: 0.5, parent_vertex: "a"}"#,
    ];
    assert_eq!(Vec::from_iter(rows), expected);
}

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = rows(&format!("completions {shell}"), "");
        assert!(script.contains("components") && script.contains("skip-bad-rows"), "{shell}");
    }
}
