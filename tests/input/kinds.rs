//! Weights and arcs.

use differential_kcore::input::{Columns, Reader};
use differential_kcore::{Decimal, Kind};

use crate::{read, rows_with, spell};

fn weighted() -> Reader {
    Reader::new().kind(Kind::Weighted)
}

/// The rows, and after a `/` the decimal places of their diffs.
#[track_caller]
fn weights(reader: &Reader, name: &str, text: &str) -> String {
    let history = read(reader, name, text).unwrap();
    format!("{} /{}", spell(&history), history.decimals())
}

fn refusal(reader: &Reader, text: &str) -> String {
    read(reader, "graph", text).map(|it| spell(&it)).expect_err(text).to_string()
}

const GRAPHML: &str = r#"<graphml><key id="k" for="edge" attr.name="weight"><default>2</default></key>
<graph edgedefault="undirected"><edge source="1" target="2"><data key="k">0.5</data></edge>
<edge source="2" target="3" directed="true"/></graph></graphml>"#;
const GEXF: &str = r#"<gexf><graph><edges><edge source="1" target="2" weight="0.5"/>
<edge source="2" target="3" weight="2" type="directed"/></edges></graph></gexf>"#;
const PAJEK: &str = "*Vertices 3\n*Edges\n1 2 0.5 c Blue\n*Arcs\n2 3 2\n";
const GEPHI: &str = "Source,Target,Type,Weight\n1,2,Undirected,0.5\n2,3,Directed,2\n";
const DIMACS: &str = "p sp 3 2\ne 1 2 0.5\na 2 3 2\n";

#[test]
fn each_format_gives_its_weights() {
    for text in [
        GRAPHML,
        GEXF,
        PAJEK,
        GEPHI,
        DIMACS,
        "u;v;edge_weight\n1;2;0,5\n2;3;2\n",
        "1 2 {'weight': 5e-1}\n2 3 {'weight': 2.000}\n",
        "1 1\n2 {'weight': 0.5}\n2 1\n3 {'weight': 2}\n",
        "% sym posweighted\n1 2 .5\n2 3 2\n",
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n1 2 0.5\n2 3 2\n",
        "graph [ edge [ source 1 target 2 weight 0.5 ] edge [ source 2 target 3 weight 2 ] ]",
        "{\"u\":1,\"v\":2,\"data\":{\"weight\":0.5}}\n{\"u\":2,\"v\":3,\"data\":{\"weight\":2}}",
    ] {
        assert_eq!(weights(&weighted(), "graph", text), "1-2*5 2-3*20 /1", "{text}");
        assert_eq!(weights(&Reader::new(), "graph", text), "1-2 2-3 /0", "{text}");
    }
    let metis = "3 2 1\n2 5\n1 5 3 7\n2 7\n";
    assert_eq!(weights(&weighted(), "a.graph", metis), "1-2*5 2-3*7 /0");
    assert_eq!(weights(&weighted(), "out.a", "% sym unweighted\n1 2\n"), "1-2 /0");
}

#[test]
fn a_later_weight_may_have_more_places() {
    let text = "u,v,weight,diff\na,b,1,1\nb,c,0.1,3\nc,a,0.025,-1\na,c,-2,1\n";
    assert_eq!(weights(&weighted(), "graph", text), "a-b*1000 b-c*300 c-a*-25 a-c*-2000 /3");
    assert_eq!(
        weights(&weighted().decimals(2), "graph", text),
        "a-b*100 b-c*30 c-a*-3 a-c*-200 /2"
    );
    let ends = "u,v,weight,start,end\na,b,2,1,3\nb,c,0.5,2,\n";
    assert_eq!(weights(&weighted(), "graph", ends), "a-b@1*20 b-c@2*5 a-b@3*-20 /1");
    let late = "{\"u\":1,\"v\":2}\n".repeat(2000) + "{\"u\":2,\"v\":3,\"weight\":0.5}\n";
    assert!(weights(&weighted(), "graph", &late).ends_with("1-2*10 2-3*5 /1"));
}

#[test]
fn weights_that_do_not_fit_are_refused_with_what_would() {
    for rows in
        ["a,b,1000\nb,c,0.30000000000000004", "a,b,0.30000000000000004\nb,c,1000", "a,b,1e-30"]
    {
        let text = format!("u,v,weight\n{rows}\n");
        assert!(refusal(&weighted(), &text).contains("--decimals 6"), "{text}");
        assert!(read(&weighted().decimals(6), "graph", text).is_ok());
    }
    assert!(refusal(&weighted(), "u,v,weight\na,b,5e18\nb,c,5e18\n").contains("overflow"));
    assert!(refusal(&weighted(), "u,v,weight,diff\na,b,5e18,2\n").contains("overflow"));
    for weight in ["", "NaN", "inf", "\"1,234\"", "--1"] {
        let message = refusal(&weighted(), &format!("u,v,weight\na,b,1\nb,c,{weight}\n"));
        assert!(message.contains("line 3") && message.contains("--skip-bad-rows"), "{message}");
    }
    assert!(refusal(&weighted(), "u;v;weight\na;b;1,5\nb;c;1.500\n").contains("line 3"));
}

#[test]
fn a_third_column_that_could_be_either_is_asked_about() {
    let with = |columns: &str| weighted().columns(columns.parse::<Columns>().unwrap());
    for text in ["a b 3\nb c 4\n", "V1,V2,V3\na,b,3\nb,c,4\n"] {
        let advice = "a time or a weight; pass --columns source,target,weight or --columns source,target,time";
        assert!(refusal(&weighted().ignore_times(true), text).ends_with(advice), "{text}");
        assert_eq!(rows_with(&with("source,target,weight"), "graph", text), "a-b*3 b-c*4");
        assert_eq!(rows_with(&with("source,target,time"), "graph", text), "a-b@3 b-c@4");
    }
    assert_eq!(rows_with(&weighted(), "graph", "a b 3 7\n"), "a-b@7*3");
    assert_eq!(rows_with(&weighted(), "graph", "a b 1700000000 3\n"), "a-b@1700000000*3");
    assert_eq!(rows_with(&weighted(), "graph", "a b 1700000000\n"), "a-b@1700000000");
    assert_eq!(rows_with(&with("weight=amount"), "graph", "from,to,amount\na,b,3\n"), "a-b*3");
}

#[test]
fn what_changes_the_weights_gets_a_notice() {
    let notices =
        |text| read(&weighted(), "graph", text).unwrap().report().notices().collect::<String>();
    assert!(notices("from,to,amount\na,b,3\n").contains("--columns weight=amount"));
    assert!(notices("from,to,weight\na,b,3\nb,a,3\n").contains("both directions"));
    assert!(notices("from,to,weight\na,b,-3\n").contains("subtract"));
    assert_eq!(notices("from,to,weight\na,b,3\nb,a,4\n"), "");
}

#[test]
fn an_edge_that_is_declared_undirected_is_two_arcs() {
    let arcs = |text: &str| rows_with(&Reader::new().kind(Kind::In), "graph", text);
    for mixed in [GRAPHML, GEXF, PAJEK, GEPHI, DIMACS] {
        assert_eq!(arcs(mixed), "1-2 2-1 2-3", "{mixed}");
    }
    for (text, undirected, directed) in [
        ("% ? unweighted\n2 1\n", "sym", "asym"),
        ("%%MatrixMarket matrix coordinate pattern ?\n2 2 1\n2 1\n", "symmetric", "general"),
        ("graph [ edge [ source 2 target 1 ] ? ]", "", "directed 1"),
        ("u,v,directed\n2,1,?\n", "false", "true"),
    ] {
        assert_eq!(arcs(&text.replace('?', undirected)), "2-1 1-2", "{text}");
        assert_eq!(arcs(&text.replace('?', directed)), "2-1", "{text}");
    }
    assert_eq!(arcs("% bip unweighted\n1 1\n"), "L1-R1 R1-L1");
}

#[test]
fn decimals_come_back_in_their_shortest_form() {
    for (text, shortest) in
        [("007.50", "7.5"), ("1e-3", "0.001"), ("1.5E2", "150"), ("0.0", "0"), ("100e-2", "1")]
    {
        assert_eq!(text.parse::<Decimal>().unwrap().to_string(), shortest);
    }
    assert!(["", ".", "-1", "1e", "1e99", "1.2.3"].iter().all(|it| it.parse::<Decimal>().is_err()));
}

#[test]
fn a_removal_must_say_what_weight_it_takes_back() {
    let json =
        "{\"u\":1,\"v\":2,\"weight\":5,\"op\":\"add\"}\n{\"u\":1,\"v\":2,\"op\":\"delete\"}\n";
    for text in ["u,v,weight,op\n1,2,5,add\n1,2,,delete\n", json] {
        assert!(refusal(&weighted().skip_bad_rows(true), text).contains("removal has no weight"));
    }
}
