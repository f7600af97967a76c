//! The formats in which graphs are published.

use std::io::{Cursor, Read};

use differential_kcore::input::{Format, Reader};

use crate::{notices, read, refused, refused_as, rows, rows_with};

#[test]
fn an_edge_list_is_read_by_its_width() {
    assert_eq!(rows("# Nodes: 3\n% more\n1 2\n\n2\t 3 # why\n"), "1-2 2-3");
    assert_eq!(rows("1 2 9\n2 3 4\n3 4 9\n"), "2-3@4 1-2@9 3-4@9");
    assert_eq!(rows("1 2 -1 9\n2 3 0.5 4"), "2-3@4 1-2@9");
    assert_eq!(
        rows("7188,1,10,1407470400\n430,1,-1,1376539200\n"),
        "430-1@1376539200 7188-1@1407470400"
    );
    refused("1 2 3 4 5\n", &["line 1", "5 columns", "--columns"]);
}

#[test]
fn a_row_of_another_width_names_its_line() {
    refused("1 2\n3\n", &["line 2", "expected 2 fields and found 1"]);
    refused("# c\r\n1 2\r\n\r\n2 3 4\r\n", &["line 4"]);
    refused("1 2\n".repeat(100_000) + "3\n1 2\n", &["line 100001"]);
}

#[test]
fn a_line_end_that_is_split_between_two_reads_is_one_line_end() {
    let start = Cursor::new("1 2\r\n".repeat(200) + "1 2\r");
    let error = Reader::new().read_from("graph", start.chain(&b"\n3\r\n"[..])).unwrap_err();
    assert_eq!(error.line(), Some(202));
}

#[test]
fn a_name_is_kept_as_it_was_written() {
    let names =
        "007 1\n7 2\n5 9000000000000000000\n18446744073709551615 -9223372036854775808\n0 00\n";
    assert_eq!(rows(names), names.replace(' ', "-").replace('\n', " ").trim_end());
    assert_eq!(read(&Reader::new(), "graph", names).unwrap().names().len(), 10);
}

#[test]
fn names_sort_as_integers_and_then_as_text() {
    let history = read(&Reader::new(), "graph", "10 9\nb -3\n007 B\n").unwrap();
    let mut vertices: Vec<u32> = (0..6).collect();
    history.names().sort(&mut vertices, |&vertex| vertex);
    let sorted: Vec<_> = vertices.iter().map(|&vertex| history.names().get(vertex)).collect();
    assert_eq!(sorted, ["-3", "9", "10", "007", "B", "b"]);
}

#[test]
fn konect_has_removals_only_if_it_is_dynamic() {
    assert_eq!(rows("% asym signed\n1 2 -1 5\n"), "1-2@5");
    assert_eq!(rows("% sym positive\n% 2 3 3\n1 2 7\n2 3\n"), "1-2 2-3");
    assert_eq!(rows("% sym dynamic\n1 2 +1 -5\n1\t2  -1 0.5\n"), "1-2@-5 1-2@0.5*-1");
    assert_eq!(rows("% bip unweighted\n1 1 \n1 2 \n"), "L1-R1 L1-R2");
    refused("% sym dynamic\n1 2 1 5\n1 2 2 6\n", &["line 3", "+1 or -1"]);
    refused("% sym positive\n1 2 1\n1 2 1 6\n", &["line 3"]);
}

#[test]
fn the_size_line_of_a_matrix_is_checked_and_is_no_edge() {
    let matrix = |body| format!("%%MatrixMarket matrix coordinate real general\n% note\n{body}");
    assert_eq!(rows(matrix("3 3 2\n2 1 -0.5\n3 1 7\n")), "2-1 3-1");
    assert_eq!(rows(matrix("2 3 1\n1 1 1\n")), "L1-R1");
    refused(matrix("3 3 3\n2 1 1\n3 1 1\n"), &["promises 3 entries", "cut short"]);
    refused(matrix("3 3 3\n2 1 1\n4 1 1\n3 1 1\n\n\n\n\n"), &["line 5", "`4`"]);
    refused(matrix("3 3 3\n"), &["promises 3 entries"]);
    refused("%%MatrixMarket matrix array real general\n2 2\n1\n", &["coordinate"]);
    assert_eq!(rows_with(&Reader::new(), "bare.mtx", "857 1\n862 2\n"), "857-1 862-2");
}

#[test]
fn metis_lists_neighbors() {
    let metis = |text| rows_with(&Reader::new(), "a.GRAPH", text);
    assert_eq!(metis("% c\n4 2\n2 4\n1\n\n1\n"), "1-2 1-4 2-1 4-1");
    assert_eq!(metis("2 1 10 0\n9 2\n9 1\n"), "1-2 2-1");
    assert_eq!(metis("2 1 011 2\n5 6 2 9\n7 8 1 9\n"), "1-2 2-1");
    assert_eq!(read(&Reader::new(), "a.metis", "3 0\n\n\n\n").unwrap().names().len(), 3);
    refused_as("a.graph", "3 2\n2\n1\n", &["promises 2 edges"]);
    refused_as("a.graph", "1 2\n2 3\n3 1\n", &["line 2", "--input-format"]);
    assert_eq!(rows_with(&Reader::new().input_format(Format::Table), "a.graph", "1 2\n"), "1-2");
}

#[test]
fn a_sequence_inserts_and_removes() {
    let text = "# 3 2\n1 1 2\n1 2 3\n0 1 2\n";
    assert_eq!(rows_with(&Reader::new(), "a.seq", text), "1-2 2-3 1-2*-1");
    assert_eq!(
        rows_with(&Reader::new().input_format(Format::Sequence), "-", text),
        "1-2 2-3 1-2*-1"
    );
    refused_as("a.seq", "1 1 2\n2 1 2\n", &["line 2", "1 to insert or 0 to remove"]);
}

#[test]
fn json_lines_has_the_names_of_csv() {
    let text = r#"{"Source": "a\u00e9", "target": 18446744073709551617, "time": 2, "x": [{}]}

        {"diff": -1, "time": "1", "to": 7, "from": "7"}"#;
    assert_eq!(rows(text), "7-7@1*-1 aé-18446744073709551617@2");
    let after = |line: &str| format!("{{\"src\":1,\"dst\":2}}\n{line}\n");
    refused(after(r#"{"src":1,"dst":null}"#), &["line 2", "target is missing"]);
    refused(after(r#"{"src":1,"dst":[2]}"#), &["line 2", "neither"]);
    refused(after(r#"{"src":1,"dst":2,"time":3}"#), &["line 2", "has a time"]);
    refused(after(r#"{"src":1,"dst":2,"dst":3}"#), &["line 2", "`dst` occurs twice"]);
    refused(after(r#"{"src":1,"dst"#), &["line 2", "JSON"]);
}

#[test]
fn formats_that_could_pass_for_a_table_are_refused_by_name() {
    for (name, text, word) in [
        ("a", "[{\"source\":1,\"target\":2}]", "JSON array"),
        ("a", "{\"nodes\":[],\"links\":[]}", "jq"),
        ("a", "<?xml version=\"1.0\"?>\n<svg>\n", "XML"),
        ("a", "digraph G {\n a -> b;\n}\n", "DOT"),
        ("a", "(1, 2)\n(2, 3)\n", "tuples"),
        ("a", "[[0 1]\n [1 2]]\n", "tuples"),
        ("a", "| u | v |\n|---|---|\n| 1 | 2 |\n", "printed"),
        ("a", "  u v\n0 1 2\n.. ... ...\n9 2 3\n", "printed"),
        ("a", "nodedef>name\na\n", "GDF"),
        ("a", "1 a\n2 b\n#\n1 2\n", "TGF"),
        ("a", "# a\nb 1\n# b\nc 2\n", "LGL"),
        ("a.sif", "1 pp 2\n", "SIF"),
    ] {
        refused_as(name, text, &[word]);
    }
    assert_eq!(rows("# 1998\n1 2\n# 1999\n2 3\n"), "1-2 2-3");
    refused("version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12\n", &["Git LFS"]);
    #[cfg(not(feature = "parquet"))]
    refused(b"PAR1\x15\0", &["--features parquet"]);
    refused(b"1 2\n\x7fELF\0\0", &["line 2", "not text"]);
}

#[test]
fn an_empty_file_has_no_rows_and_says_so() {
    for text in ["", "\n \n", "# nothing\n", "source,target\n", "\u{feff}"] {
        assert_eq!(rows(text), "");
        assert!(notices(text).contains("no edges"));
    }
}

#[test]
fn the_report_says_how_the_file_was_read() {
    let history = read(&Reader::new(), "a.csv", "To,From,Weight\na,b,1\nc,c,2\n").unwrap();
    assert_eq!(
        history.report().to_string(),
        "a.csv: CSV, source=`From` target=`To`, ignoring `Weight`; 2 rows, 1 loop skipped"
    );
}

#[test]
fn what_is_passed_over_is_counted() {
    let text = "# made by hand\nsource,target,time,note\na,b,1\nb,,2\nx,y,soon\n\"q,r,3\nb,c,4,n\n";
    refused(text, &["line 4", "--skip-bad-rows"]);
    let lenient = Reader::new().skip_bad_rows(true);
    let history = read(&lenient, "a", text).unwrap();
    let report = history.report().to_string();
    assert!(
        report.ends_with("`note`; 2 rows, 0 loops and 1 comment and 3 bad rows skipped"),
        "{report}"
    );
    assert!(history.report().notices().any(|it| it.contains("the first at line 4")));
    assert_eq!(history.names().len(), 3);
    assert!(read(&lenient, "a", "source,target\na,\n").is_err());
    assert!(notices("# Nodes: 3 Edges: 5\n1 2\n").contains("declares 5 edges and has 1"));
    assert!(notices("% sym unweighted\n% 5 4 4\n1 2\n").contains("declares 5"));
}

#[test]
fn adjacency_lists_are_read_in_each_spelling() {
    for (name, text) in [
        ("a.adjlist", "a b c\nb\nd\n"),
        ("a", "a: b c\nd:\n"),
        ("a", "a: [b, c]\nd: []\n"),
        ("a", "#run.py\n# GMT Tue Jan 30 2024\n# \na b c\nd\n"),
        ("a", "a 2\nb {}\nc {'weight': 1}\nd 0\n"),
    ] {
        assert_eq!(rows_with(&Reader::new(), name, text), "a-b a-c");
        assert_eq!(read(&Reader::new(), name, text).unwrap().names().len(), 4);
    }
    assert_eq!(rows("1,2,{'weight': 3}\n2,3,{'weight': 4}\n"), "1-2 2-3");
}

#[test]
fn dimacs_is_checked_against_its_counts() {
    assert_eq!(rows("c roads\np sp 3 2\na 1 2 7\nn 1 s\na 2 3 9\n"), "1-2 2-3");
    assert_eq!(rows("p tw 3 2\n1 2\n2 3\n"), "1-2 2-3");
    assert_eq!(read(&Reader::new(), "a", "p edge 4 1\ne 1 2\n").unwrap().names().len(), 4);
    refused("p edge 3 3\ne 1 2\n", &["promises 3 edges"]);
    refused("p edge 3 1\ne 1 4\n", &["line 2", "`4`"]);
}

#[test]
fn debezium_removes_what_was_before() {
    let text = r#"{"payload":{"before":null,"after":{"src":1,"dst":2,"time":9},"op":"r","ts_ms":5}}
        {"before":{"src":1,"dst":2},"after":{"src":1,"dst":3},"op":"u","ts_ms":6}
        {"before":{"src":1,"dst":3},"after":null,"op":"d","ts_ms":7}
        null"#;
    assert_eq!(rows(text), "1-2@5 1-2@6*-1 1-3@6 1-3@7*-1");
    let blind = r#"{"before":null,"after":{"src":1,"dst":2},"op":"u","ts_ms":8}"#;
    refused(format!("{text}\n{blind}"), &["line 5", "REPLICA IDENTITY"]);
}
