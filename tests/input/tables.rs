//! Tables as programs and people save them.

use differential_kcore::input::{Columns, Encoding, Reader};

use crate::{notices, read, refused, rows, rows_with};

#[test]
fn a_table_saved_another_way_gives_the_same_rows() {
    let clean = "source,target,time\nZoë Li,Bob,1\nBob,Cy,2\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let texts = [
        clean.replace(',', ";"),
        clean.replace(',', "\t"),
        clean.replace(',', " | "),
        clean.replace(',', ", "),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace('\n', ",\n \n,,,\n"),
        clean.replace("source,target,time", " SOURCE ,Target,Time Stamp"),
        clean.replace("Zoë Li", " \"Zoë Li\" "),
        clean.replace("Bob,Cy", "source,target,time\nBob\u{a0},Cy"),
        clean.trim_end().to_owned(),
        format!("\u{feff}{clean}"),
        format!("sep=,\n{clean}"),
        format!("```csv\n{clean}```\n"),
        format!("Calls from Oslo to Rome\n\nExported,2024-01-31\n{clean}"),
        format!("From,2024-01-01,To,2024-01-31\n{clean}"),
        format!("Edges,,\n{clean}"),
        "time,note,to,from\n1,\"two\nlines, \"\"quoted\"\"\",Bob,Zoë Li\n2,,Cy,Bob\n".to_owned(),
    ];
    let encodings = [
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        clean.chars().map(|c| c as u8).collect(),
    ];
    for bytes in texts.into_iter().map(String::into_bytes).chain(encodings) {
        assert_eq!(rows(&bytes), "Zoë Li-Bob@1 Bob-Cy@2", "{}", bytes.escape_ascii());
    }
}

#[test]
fn edge_lists_are_read_as_libraries_save_them() {
    for (writer, text) in [
        ("pandas", ",source,target,weight\n0,1,2,0.5\n1,2,3,0.1\n"),
        ("pandas, unnamed", ",0,1\n0,1,2\n1,2,3\n"),
        ("pandas, unnamed, tabs", "\t0\t1\n0\t1\t2\n1\t2\t3\n"),
        ("pandas, twice", "Unnamed: 0,u,v\n0,1,2\n1,2,3\n"),
        ("NumPy", "# src dst weight\n1 2 5\n2 3 4\n"),
        ("R write.csv", "\"\",\"V1\",\"V2\"\n\"1\",1,2\n\"2\",2,3\n"),
        ("R write.csv2", "\"\";\"from\";\"to\";\"weight\"\n\"1\";1;2;0,5\n\"2\";2;3;NA\n"),
        ("R write.table", "\"from\" \"to\"\n\"1\" 1 2\n\"2\" 2 3\n"),
        ("R write.table, unnamed", "\"V1\" \"V2\"\n\"7\" 1 2\n\"9\" 2 3\n"),
        ("NetworkX", "1 2 {}\n2 3 {'weight': 3, 'color': 'red'}\n"),
        ("NetworkX, commas", "1,2,{'a': 1, 'b': 2}\n2,3,{}\n"),
        (
            "Gephi",
            "Source,Target,Type,Id,Label,timeset,Weight\n1,2,Directed,0,,,1\n2,3,Directed,1,,,1\n",
        ),
        ("SNAP", "node_1,node_2\n1,2\n2,3\n"),
        ("any names", "Our club\nmember;friend;weight\n1;2;3\n2;3;1\n"),
        ("spaces", "Edge list\nfrom to\n1 2\n2 3\n"),
    ] {
        assert_eq!(rows(text), "1-2 2-3", "{writer}");
    }
    assert_eq!(rows("a b {'time': np.int64(7), 'diff': -1}\nb c {'time': 3}\n"), "b-c@3 a-b@7*-1");
    assert_eq!(rows("\"from\" \"to\"\n\"1\" \"a \\\"b\\\"\" \"c\"\n"), "a \"b\"-c");
    assert_eq!(rows("\"V1\" \"V2\"\n\"1\" \"Ann\" \"Bob\"\n"), "Ann-Bob");
}

#[test]
fn a_column_that_counts_is_taken_for_row_numbers_only_as_pandas_and_r_write_it() {
    assert_eq!(rows(" source target\n0 a b\n1 b c\n2 c d\n"), "a-b b-c c-d");
    assert_eq!(rows("from\tto\n1\ta\tb\n2\tb\tc\n3\tc\td\n"), "a-b b-c c-d");
    refused("source,target\n1,2,3\n2,3,4\n3,4,5\n", &["line 2", "found 3"]);
    assert!(notices("0,1,8\n1,2,5\n2,0,7\n3,1,6\n").contains("--columns _,source,target"));
}

#[test]
fn a_first_row_of_words_is_an_edge_unless_it_shows_otherwise() {
    assert_eq!(rows("a b\nb c\n"), "a-b b-c");
    assert_eq!(rows("v1 v2\nv3 v4\n"), "v1-v2 v3-v4");
    assert_eq!(rows("u v\nx y\n"), "u-v x-y");
    assert_eq!(rows("ann bob\ncy 1\n"), "ann-bob cy-1");
    assert_eq!(rows("go home\nfrom to\nto be\n"), "go-home from-to to-be");
    assert_eq!(rows("source a\na target\n"), "source-a a-target");
    assert_eq!(rows("New York\tBoston\nBoston\tSan Jose\n"), "New York-Boston Boston-San Jose");
    assert_eq!(rows("node1,node2\nAnn,Bob\n"), "Ann-Bob");

    let doubtful = "Hero,Foe\nAnn,Bob\n";
    assert!(notices(doubtful).contains("--header"));
    assert_eq!(rows_with(&Reader::new().header(true), "graph", doubtful), "Ann-Bob");
    assert_eq!(rows_with(&Reader::new().header(false), "graph", "from,to\n1,2\n"), "from-to 1-2");
}

#[test]
fn an_edge_that_is_spelled_like_the_header_is_kept() {
    assert_eq!(rows_with(&Reader::new().header(true), "graph", "0,1\n0,1\n1,2\n"), "0-1 1-2");
}

#[test]
fn only_a_column_named_diff_removes() {
    assert_eq!(rows("source,target,weight,sign\na,b,-1,-1\n"), "a-b");
    assert_eq!(
        rows("source,target,Diff\na,b,-2\na,b,+1.0\na,b,0\na,b,\u{2212}1\n"),
        "a-b*-2 a-b a-b*0 a-b*-1"
    );
    refused("source,target,diff\na,b,0.5\n", &["line 2", "`0.5`"]);
    refused("source,target,diff\na,b,\n", &["line 2", "diff is missing"]);
}

#[test]
fn a_hash_under_a_csv_header_starts_a_name() {
    assert_eq!(rows("source,target\n#rust,#go\n# a remark, too\n"), "#rust-#go");
}

#[test]
fn a_doubtful_or_broken_table_names_the_line_and_the_cause() {
    refused("a,b,c\n1,2,3\n", &["line 1", "--columns"]);
    refused("source,time\n1,2\n", &["line 1", "--columns"]);
    refused(
        "source,target,date,time\n1,2,2024-01-31,7\n",
        &["`date` and `time`", "--columns time="],
    );
    refused("source,target\na,b\nSmith, J,c\n", &["line 3", "found 3"]);
    refused("source,target\na,b\n,c\n", &["line 3", "source is missing"]);
    refused("source,target\na,b\n\"c,d\ne,f\n", &["line 3", "never closed"]);
    refused("source,target\n\"a\nb\",c\n\"c\"d,e\n", &["line 4", "closing quote"]);
    refused("Ann Lee Bob Ray\n", &["line 1", "`Ray` is not a time"]);
    refused("1 2\n\x1b[31m\n", &["\\u{1b}[31m"]);
}

#[test]
fn columns_override_the_guess() {
    let with = |columns: &str| Reader::new().columns(columns.parse::<Columns>().unwrap());
    let bare = "5 1 2\n";
    let named = "sent,Caller,callee,diff\n5,a,b,-1\n";
    for (columns, text, expected) in [
        ("time,source,target", bare, "1-2@5"),
        ("t,u,v", bare, "1-2@5"),
        ("source,target,weight", bare, "5-1"),
        ("source,target,diff", bare, "5-1*2"),
        ("source=2,target=3", bare, "1-2"),
        ("2,3,1", bare, "1-2@5"),
        ("time=none", bare, "5-1"),
        ("source,target", "a b 2\nb c\n", "a-b b-c"),
        ("time=none", "a b {'time': 'soon'}\n", "a-b"),
        ("source=caller,target=3,time=sent", named, "a-b@5*-1"),
        ("caller,callee,sent", named, "a-b@5*-1"),
        ("_,source,target", named, "a-b"),
        ("source,target", "id,source,target\n1,a,b\n", "a-b"),
        ("source=x,target=y", "x,y\na,b\n", "a-b"),
        ("source=x,target=y", "{\"y\":1,\"x\":2,\"z\":3}\n", "2-1"),
    ] {
        assert_eq!(rows_with(&with(columns), "graph", text), expected, "{columns}");
    }
    let error = |columns, text| read(&with(columns), "graph", text).unwrap_err().to_string();
    assert!(error("source=nobody", named).contains("`nobody`"));
    assert!(error("source=1,target=1", bare).contains("two roles"));
    assert!(error("source=1,target=9", bare).contains("expected 9 fields"));
    for wrong in ["", "source", "source=0", "source=1,source=2", "size=1", "source=1,target"] {
        assert!(wrong.parse::<Columns>().is_err(), "{wrong}");
    }
}

#[test]
fn names_that_look_alike_are_noticed_and_can_be_folded() {
    assert!(notices("1 2.0\n2 3.0\n").contains("`2` and `2.0` are two vertices"));
    assert!(notices("Ann Bob\nBOB Ann\n").contains("`Bob` and `BOB`"));
    assert!(notices("{\"u\":\"a \",\"v\":\"a\"}").contains("`a` and `a `"));
    assert!(notices("1 2\n2 NA\n3 4\n").contains("`NA`"));
    assert_eq!(notices("Ann Bob\nBob Cy\n"), "");
    assert_eq!(
        rows_with(&Reader::new().fold_names(true), "graph", "1.0 1e+05\nBOB 007\n"),
        "1-100000 bob-7"
    );
}

#[test]
fn another_encoding_can_be_named() {
    let reader = Reader::new().encoding("cp1251".parse::<Encoding>().unwrap());
    assert_eq!(rows_with(&reader, "graph", b"\xdf \xf2\xfb\n"), "Я-ты");
    let reader = Reader::new().encoding("shift_jis".parse::<Encoding>().unwrap());
    assert_eq!(read(&reader, "graph", b"a b\na\xff b\n").unwrap_err().line(), Some(2));
    assert_eq!(rows_with(&reader, "graph", b"from,to,note\na,b,\xff\n"), "a-b");
}
