//! Which columns say when.

use super::{asks, read, reads};

#[test]
fn a_time_is_known_by_its_words_and_its_values() {
    reads(&[
        ("source,target,block_timestamp|a,b,7", "a-b@7"),
        ("source,target,sentAt|a,b,1700000000", "a-b@1700000000"),
        ("source,target,Datum|a,b,31.01.2024", "a-b@2024-01-31"),
        ("source,target,travel_time|a,b,7", "a-b"),
        ("Time,Date,From,To|9:10 PM,2024-03-01,a,b", "a-b@2024-03-01T21:10:00Z"),
        ("source,target,date,time|a,b,20240301,09:10:00", "a-b@2024-03-01T09:10:00Z"),
        ("a,b,2024-03-01,09:10", "a-b@2024-03-01T09:10:00Z"),
        ("u,v,date|a,b,2024年3月1日", "a-b@2024-03-01"),
        ("1 2 1700000000 5", "1-2@1700000000"),
    ]);
    asks("1 2 10 1|2 3 20 1|3 1 30 1", &[("--columns source,target,time", "1-2@10 2-3@20 3-1@30")]);
}

#[test]
fn an_edge_with_an_end_is_taken_back_then() {
    let dated = "a-b@2020-01-01 b-c@2020-02-01 !b-c@2020-03-01";
    reads(&[
        ("u,v,valid_from,valid_to|a,b,2020-01-01,9999-12-31|b,c,2020-02-01,2020-03-01", dated),
        ("u,v,created_at,deleted_at|a,b,2020-01-01,NULL|b,c,2020-02-01,2020-03-01", dated),
        ("x,y,from,to|a,b,2020-01-01,|b,c,2020-02-01,2020-03-01", dated),
        ("onset,terminus,head,tail|3,5,1,2|-Inf,Inf,2,3", "1-2@3 2-3@3 !1-2@5"),
        ("from,to,start,end|1,2,3,4", "1-2@3 !1-2@4"),
        ("u,v,t_start,t_end|1,2,3,4", "1-2@3 !1-2@4"),
        ("u,v,valid|a,b,\"[2020-01-01,)\"|b,c,\"[2020-02-01,2020-03-01)\"", dated),
        ("u,v,time,expires_at|a,b,1,4", "a-b@1 !a-b@4"),
        ("person,company,from,to|ann,acme,1990,1995", "ann-acme@1990 !ann-acme@1995"),
        ("Source,Target,timeset|a,b,\"<[1.0, 2.0]; [4.0, Infinity]>\"", "a-b@1 !a-b@2 a-b@4"),
        ("from,to,from_name,to_name|1,2,a,b", "1-2"),
        ("from,to,created_at|1,2,7", "1-2@7"),
    ]);
    asks("source,target,start,end|a,b,9,4", &[("--columns end=none", "a-b")]);
    asks(
        "u,v,time,start,end|a,b,2,1,4",
        &[("--columns start=start,end=end", "a-b@1 !a-b@4"), ("--columns time=time", "a-b@2")],
    );
    asks(
        "a b 2020-01-01 2020-06-01",
        &[("--columns source,target,start,end", "a-b@2020-01-01 !a-b@2020-06-01")],
    );
    assert!(read("u,v,start,end|a,b,1,4", "").unwrap().has_ends());
}

#[test]
fn an_odd_end_never_makes_the_others_go_unread() {
    let dated = "a-b@2020-01-01 b-c@2020-01-02 !a-b@2020-02-01";
    let with = |header, end| format!("u,v,{header}|a,b,2020-01-01,2020-02-01|b,c,2020-01-02,{end}");
    for header in ["start,end", "followed_at,unfollowed_at"] {
        for end in ["ongoing", "TBD", "?", "0000-00-00 00:00:00", "-1"] {
            reads(&[(&with(header, end), dated)]);
        }
        let refusal = read(&with(header, "2020-13-45"), "").unwrap_err().to_string();
        assert!(refusal.contains("line 3: the end `2020-13-45`"), "{refusal}");
    }
    reads(&[("source,target,start,end|a,b,1,5|b,c,2,-1", "a-b@1 b-c@2 !a-b@5")]);
}

#[test]
fn the_parts_of_a_time_are_joined_or_pointed_out() {
    reads(&[
        ("u,v,date,time|1,2,2024-01-01T00:00:00Z,10:30:00", "1-2@2024-01-01T10:30:00Z"),
        ("u,v,time_ms|1,2,1000", "1-2@1000"),
    ]);
    assert!(super::notices("u,v,year,month|1,2,2023,12").contains("`month` is not part"));
}
