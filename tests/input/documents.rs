//! Formats that declare their vertices: GraphML, GEXF, GML and Pajek.

use differential_kcore::input::Reader;

use crate::{notices, read, refused, rows};

pub const GRAPHML: &str = r#"<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="edge" attr.name="time"><default>7</default></key>
<graph><edge source="a" target="R&amp;D"><data key="d0">2</data></edge>
<node id="a"><data key="x"><y:edge source="no" target="no"/></data></node><node id="alone"/>
<node id="g"><graph><node id="g::1"/><edge source="g::1" target="a"/></graph></node>
</graph></graphml>"#;

pub const GEXF: &str = r#"<gexf><graph mode="dynamic">
<nodes><node id="a"/><node id="b"/><node id="c" start="2" end="6"/></nodes>
<edges><edge source="a" target="b"><spells><spell start="1" end="3"/><spell start="5"/></spells></edge>
<edge source="b" target="c" end="9"/></edges></graph></gexf>"#;

pub const GML: &str = r#"Creator "someone [really]"
graph
[ edge [ target 2 source 1 time 4 graphics [ source 9 ] ] # a remark
  node [ id 1 label "Zo&#235; &amp; co" ] node [ id 2 label "two
lines" ] node[id 3 label "alone"] ]"#;

pub const PAJEK: &str = "% club\n*Network x\n*Vertices 3\n1 \"Ann Lee\" 0.1 0.2\n2 bob\n3 \"cy\"\n\
    *Arcs :1 \"likes\"\n1 2 1.5\n*Edgeslist\n2 1 3\n*Matrix\n0 0 1\n0 0 0\n0 0 0\n\
    *Partition p\n*Vertices 3\n1\n2\n1\n";

fn vertices(text: &str) -> usize {
    read(&Reader::new(), "graph", text).unwrap().names().len()
}

#[test]
fn graphml_has_nested_graphs_and_defaults() {
    assert_eq!((&*rows(GRAPHML), vertices(GRAPHML)), ("a-R&D@2 g::1-a@7", 5));
    refused(&GRAPHML[..GRAPHML.len() - 10], &["cut short"]);
    refused(GRAPHML.replace("</graph></graphml>", "</graph><graph/></graphml>"), &["several"]);
    refused("<graphml><graph><hyperedge/></graph></graphml>", &["hyperedges"]);
}

#[test]
fn graphml_of_igraph_goes_by_names() {
    let node = |id, name| format!(r#"<node id="{id}"><data key="v_name">{name}</data></node>"#);
    let graph = |nodes: [String; 2]| {
        let nodes = nodes.concat();
        let edge = r#"<edge source="n0" target="n1"/>"#;
        format!(r#"<graphml><key id="v_name" for="node"/><graph>{nodes}{edge}</graph></graphml>"#)
    };
    assert_eq!(rows(graph([node("n0", "A &lt; B"), node("n1", "C")])), "A < B-C");
    assert_eq!(rows(graph([node("n0", "C"), node("n1", "C")])), "n0-n1");
}

#[test]
fn xml_declares_its_encoding() {
    let text = b"<?xml version='1.0' encoding='koi8-r'?><gexf><graph><edge source='\xf1' target='b'/></graph></gexf>";
    assert_eq!(rows(text), "Я-b");
}

#[test]
fn an_edge_of_gexf_is_there_while_its_ends_are() {
    assert_eq!(rows(GEXF), "a-b@1 b-c@2 a-b@3*-1 a-b@5 b-c@6*-1");
}

#[test]
fn gml_goes_by_labels_if_all_differ() {
    assert_eq!((&*rows(GML), vertices(GML)), ("Zoë & co-two lines@4", 3));
    let twice = GML.replace("alone", "two lines");
    assert!(rows(&twice) == "1-2@4" && notices(&twice).contains("by their ids"));
    refused(&GML[..GML.len() - 1], &["cut short"]);
}

#[test]
fn pajek_has_pairs_lists_and_matrices() {
    assert_eq!(rows(PAJEK), "Ann Lee-bob bob-Ann Lee bob-cy Ann Lee-cy");
    assert_eq!(rows("*Vertices 3 1\n*Matrix\n0 2\n"), "1-3");
    assert_eq!(vertices("*vertices 5\n*edges\n1 2\n"), 5);
    refused("*Vertices 2\n*Edges\n1 3\n", &["line 3", "`3`"]);
    refused("*Vertices 2\n*Edges\n1 2 1 [3-5]\n", &["temporal"]);
}
