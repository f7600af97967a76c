//! Which columns are the vertices, and which lines are rows.

use super::{asks, notices, read, reads};

#[test]
fn ends_are_known_by_the_words_in_their_names() {
    reads(&[
        ("hash,to_address,from_address|h,b,a", "a-b"),
        ("src_port,src_ip,dst_port,dst_ip|80,a,90,b", "a-b"),
        ("start_station_name,start_station_id,end_station_name,end_station_id|X,1,Y,2", "1-2"),
        ("Source,fromuserid,touserid|web,1,2", "1-2"),
        ("place,Person2Id,Person1Id|x,2,1", "1-2"),
        ("home_score,away_score,home_team,away_team|1,0,a,b", "a-b"),
        (":START_ID(Person),role,:END_ID(Person)|a,x,b", "a-b"),
        ("protein1,protein2,source_db,target_db|a,b,x,y", "a-b"),
        ("id,user_id,follower_id|7,1,2|8,2,1", "1-2 2-1"),
        ("review_id,user_id,movie_id,tag|9,1,2,x", "1-2"),
        ("start,end,weight|1,2,5", "1-2"),
        ("user,item|ann,pen", "ann-pen"),
        (r#"{"source":{"id":1},"target":{"id":2}}"#, "1-2"),
    ]);
    let rivals = read("from_user,to_user,source_app,target_app|a,b,x,y", "").unwrap_err();
    assert!(rivals.to_string().contains("could be the source"));
}

#[test]
fn two_kinds_of_thing_are_never_merged_in_silence() {
    let apart = ("--bipartite", "L1-R2 L2-R3");
    asks("userId,movieId|1,2|2,3", &[apart, ("--columns source=userId,target=movieId", "1-2 2-3")]);
    asks("uid,iid,rating|1,2,5|2,3,4", &[apart]);
    asks("# user item|1 2|2 3", &[apart]);
    asks(":START_ID(Person),:END_ID(Movie)|1,2|2,3", &[apart]);
    asks("1::2::5::8|2::3::4::9", &[("--bipartite", "L1-R2@8 L2-R3@9")]);
    reads(&[
        ("user_id,friend_id|1,2|2,3", "1-2 2-3"),
        ("author,paper|ann,p1|bob,p1", "ann-p1 bob-p1"),
    ]);
    asks("user:token,item:token|1,2|2,3", &[apart]);
    for header in ["wine,cellar", "account_id,merchant_id", "buyer_id,listing_id"] {
        assert!(notices(&format!("{header}|1,2|2,3")).contains("--bipartite"), "{header}");
    }
    for header in ["buyer_id,seller_id", "sender_id,beneficiary_id", "from_account,to_account"] {
        assert_eq!(notices(&format!("{header}|1,2|2,3")), "", "{header}");
    }
    assert!(read("StockCode,InvoiceNo,CustomerID,Country|1,2,3,UK", "").is_err());
    assert!(notices("1 2 5 7|2 3 4 8|3 4 1 9").contains("--bipartite"));
    assert_eq!(notices("employee,manager|1,2|2,3"), "");
}

#[test]
fn without_a_header_the_values_place_the_vertices() {
    reads(&[
        ("1385982020 1 2 A B|1385982040 2 1 B A", "1-2@1385982020 2-1@1385982040"),
        ("2024-03-01 10:00:00 ann bob", "ann-bob@2024-03-01T10:00:00Z"),
        ("V1,V2,V3|1385982020,1,2|1385982040,2,1", "1-2@1385982020 2-1@1385982040"),
        ("1 -> 2|2 -> 3", "1-2 2-3"),
        ("1 2 3|1 3 2|2 3 4|2 4 1", "2-4@1 1-3@2 1-2@3 2-3@4"),
    ]);
    asks("20 1 2|40 2 3|60 1 3", &[("--columns time,source,target", "1-2@20 2-3@40 1-3@60")]);
    asks("1 1 2|1 3 1|2 2 3|2 1 2", &[("--columns time,source,target", "1-2@1 3-1@1 2-3@2 1-2@2")]);
    asks("09:00:01 1 2|09:00:02 2 3", &[("--columns _,source,target", "1-2 2-3")]);
    assert!(read("1 -- 2;|2 -- 3;", "").unwrap_err().to_string().contains("ends in `;`"));
    asks("0,7,8|1,8,9|2,9,7", &[("--columns _,source,target", "7-8 8-9 9-7")]);
    asks("a knows b|b knows c|c likes a", &[("--columns source,_,target", "a-b b-c c-a")]);
    asks("1 pp 2|2 pp 3|3 pp 1", &[("--columns source,_,target", "1-2 2-3 3-1")]);
    asks("a b red|b c blue", &[("--columns source,target", "a-b b-c")]);
    asks("5 x 1 2 q|5 x 2 3 q|6 x 3 1 q", &[("--columns _,_,source,target", "1-2 2-3 3-1")]);
}

#[test]
fn a_header_may_be_a_comment_or_numbers_or_short() {
    reads(&[
        ("# timestamp, user_a, user_b, rssi|7,1,2,-80", "1-2@7"),
        ("# Columns: t i j|7 1 2", "1-2@7"),
        ("% from to whenever|1 2 7", "1-2@7"),
        ("# from Ann to Bob|1 2 3 7", "1-2@7"),
        ("0,1|ann,bob", "ann-bob"),
        ("0,1|1,2", "0-1 1-2"),
        ("0,1,2|1,2,0.5|2,3,1.0", "1-2@0.5 2-3@1"),
        ("source,target,\"amount|(EUR)\"|a,b,3", "a-b"),
        ("source,target,features|a,b,1,2,3|b,c,4,5,6", "a-b b-c"),
    ]);
    let shifted =
        [("--columns source=1,target=2", "x-a y-b"), ("--columns source=2,target=3", "a-b b-c")];
    asks("source,target|x,a,b|y,b,c", &shifted);
}

#[test]
fn counts_are_no_edge() {
    asks("4 3|0 1|1 2|2 3", &[("--header", "0-1 1-2 2-3"), ("--no-header", "4-3 0-1 1-2 2-3")]);
    asks("3 3|a b|b c|c a", &[("--header", "a-b b-c c-a")]);
    reads(&[
        ("4|2|0 1|1 3", "0-1 1-3"),
        ("3 3 2|1 2|2 3", "1-2 2-3"),
        ("3 2|1 2 7|2 3 8", "1-2@7 2-3@8"),
        ("9 3|0 1|1 2|2 3", "9-3 0-1 1-2 2-3"),
    ]);
    assert!(notices("3 5|1 2 7|2 3 8").contains("declares 5 edges and has 2"));
}

#[test]
fn a_hash_starts_a_name_where_names_start_so() {
    reads(&[
        ("#rust #go|#go #zig", "#rust-#go #go-#zig"),
        ("ann #go|#go bob|# a remark", "ann-#go #go-bob"),
        ("a b|#b c|c d", "a-b c-d"),
        ("#Nodes 3|1 2", "1-2"),
        ("tag1\ttag2|#a\t#b", "#a-#b"),
    ]);
    asks("#rust ann|bob ann", &[("--no-comments", "#rust-ann bob-ann"), ("--comments", "bob-ann")]);
    let late = read(&format!("{}#go cy|ann #go", "ann bob|".repeat(2000)), "").unwrap_err();
    assert!(late.to_string().contains("--no-comments"));
}

#[test]
fn lists_of_neighbors_and_matrices_are_no_edges() {
    asks("1 2 3 4|2 3 4|3 4|4", &[("--input-format adjlist", "1-2 1-3 1-4 2-3 2-4 3-4")]);
    asks(
        "1 2 3|2 1 4|3 1 4|4 2 3",
        &[("--input-format adjlist", "1-2 1-3 2-1 2-4 3-1 3-4 4-2 4-3")],
    );
    asks("1 2,3|2 3|3 4", &[("--input-format adjlist", "1-2 1-3 2-3 3-4")]);
    for matrix in [
        "0 1 1|0 0 1|1 0 0",
        "0 2 3|2 0 4|3 4 0",
        ",a,b|a,0,5|b,5,0",
        "v1,v2,v3|0,1,1|1,0,1|1,1,0",
        ",m1,m2,m3|u,0,1,1|v,1,0,1",
    ] {
        assert!(read(matrix, "").unwrap_err().to_string().contains("matrix"), "{matrix}");
    }
}

#[test]
fn a_head_or_a_tail_is_the_source_if_it_comes_first() {
    reads(&[("tail,head|1,2", "1-2"), ("head,relation,tail|a,knows,b", "a-b")]);
}

#[test]
fn a_first_row_that_numbers_the_columns_is_no_edge_in_silence() {
    asks("0,1|5,6|6,7", &[("--header", "5-6 6-7"), ("--no-header", "0-1 5-6 6-7")]);
    assert!(notices("0,1|1,2|2,3").contains("--header"));
    assert_eq!(notices("0,1|1,2|2,0"), "");
}

#[test]
fn a_whole_graph_or_a_matrix_is_no_list_of_edges() {
    let json = r#"{"directed":false,"multigraph":false,"graph":{},"nodes":[{"id":1}],"edges":[]}"#;
    assert!(read(json, "").unwrap_err().to_string().contains("a whole graph"));
    let matrix = crate::input::Reader::new().read_from("a.adj", &b"0 1 1\n1 0 1\n1 1 0\n"[..]);
    assert!(matrix.unwrap_err().to_string().contains("adjacency matrix"));
}

#[test]
fn a_listed_node_is_on_one_side() {
    let gml = |last| format!("graph [ edge [ source 1 target 2 ] edge [ {last} ] ]");
    assert!(read(&gml("source 3 target 2"), "--bipartite").is_ok());
    let refusal = read(&gml("source 2 target 3"), "--bipartite").unwrap_err();
    assert!(refusal.to_string().contains("leave out --bipartite"));
}
