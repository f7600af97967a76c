//! Files far beyond what users bring are refused, and sizes that a file claims are not believed.

use std::io::{Read, repeat};

use differential_kcore::input::Reader;

use crate::archives::gzip;
use crate::{refused, refused_as, rows};

#[test]
fn an_endless_line_is_refused() {
    let error = Reader::new().read_from("graph", b"1 2\n".chain(repeat(b'7'))).unwrap_err();
    assert_eq!(error.to_string(), "graph: line 2: the line is longer than the limit of 64 MiB");
}

#[test]
fn an_open_quote_does_not_swallow_an_endless_file() {
    let endless = b"source,target\na,b\n\"c".chain(repeat(b'\n').take(1 << 20)).chain(&b"x\n"[..]);
    let error = Reader::new().read_from("graph", endless).unwrap_err();
    assert!(error.to_string().starts_with("graph: line 3: a quote"), "{error}");
}

#[test]
fn columns_are_limited() {
    refused(format!("a,b\nb,c\n{}\n", "x,".repeat(100_001)), &["line 3", "100000 columns"]);
    refused(format!("{{{}}}", r#""x":1,"#.repeat(100_001)), &["line 1", "100000 columns"]);
}

#[test]
fn archives_nest_eight_deep() {
    let nested = |depth| (0..depth).fold(b"1 2\n".to_vec(), |bytes, _| gzip(bytes));
    assert_eq!(rows(nested(8)), "1-2");
    refused(nested(9), &["more than 8 archives"]);
}

#[test]
fn deep_json_needs_no_stack() {
    let deep = "[".repeat(1_000_000) + &"]".repeat(1_000_000);
    assert_eq!(rows(format!("{{\"source\":1,\"target\":2,\"x\":{deep}}}")), "1-2");
}

#[test]
fn a_claimed_size_is_not_allocated() {
    let huge = u64::MAX;
    let matrix =
        format!("%%MatrixMarket matrix coordinate pattern general\n{huge} {huge} {huge}\n1 2\n");
    refused(matrix, &["promises"]);
    refused_as("a.graph", format!("{huge} {huge} 111 {huge}\n2\n1\n"), &["promises"]);
}

#[test]
fn diffs_that_could_overflow_are_refused() {
    let text = format!("source,target,diff\na,b,{}\nb,a,1\n", isize::MAX);
    refused(text, &["line 3", "overflow"]);
}

#[test]
fn documents_nest_to_a_limit() {
    refused(format!("<graphml>{}", "<a>".repeat(300)), &["256 levels"]);
    refused(format!("graph [ {}", "a [ ".repeat(300)), &["256 levels"]);
}

#[test]
fn an_endless_text_of_xml_is_refused() {
    let endless = std::io::Cursor::new("<graphml>\n".repeat(70)).chain(repeat(b'x'));
    assert!(Reader::new().read_from("graph", endless).unwrap_err().to_string().contains("64 MiB"));
}

#[test]
fn declared_entities_are_never_expanded() {
    let document = |edge| {
        let entities = r#"<!ENTITY a "aaaa"><!ENTITY b "&a;&a;"><!ENTITY c SYSTEM "absent.xml">"#;
        format!("<!DOCTYPE graphml [{entities}]>\n<graphml><graph>{edge}</graph></graphml>")
    };
    refused(document(r#"<edge source="&b;" target="x"/>"#), &["line 2", "entity"]);
    assert_eq!(rows(document(r#"<desc>&b;&c;</desc><edge source="u" target="v"/>"#)), "u-v");
}

#[test]
fn declared_vertices_are_not_made_beyond_reason() {
    for text in ["p edge 4000000000 1\ne 1 2\n", "*Vertices 4000000000\n*Edges\n1 2\n"] {
        assert_eq!(crate::read(&Reader::new(), "graph", text).unwrap().names().len(), 2);
    }
}
