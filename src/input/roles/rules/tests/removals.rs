//! Logs of insertions and removals.

use super::{asks, read, reads, spell};

const LOG: &str = "a-b b-c !a-b";

fn log(name: &str, insert: &str, remove: &str) -> String {
    format!("source,target,{name}|a,b,{insert}|b,c,{insert}|a,b,{remove}")
}

#[test]
fn a_column_of_operations_is_read_however_it_is_spelled() {
    for (name, insert, remove) in [
        ("whatever", "Insert", "Delete"),
        ("event", "EDGE_ADDED", "removeEdge"),
        ("type", "follow", "unfollow"),
        ("op", "I", "D"),
        ("op", "A", "R"),
        ("__op", "r", "d"),
        ("op", "+I", "-D"),
        ("op", "1", "0"),
        ("change", "+", "-"),
        ("delta", "1", "-1"),
        ("mz_diff", "1", "-1"),
        ("is_deleted", "false", "true"),
        ("deleted", "", "1"),
        ("tombstone", "false", "true"),
        ("type", "CreateEvent", "DeleteEvent"),
    ] {
        reads(&[(&log(name, insert, remove), LOG)]);
    }
    reads(&[
        ("+ a b|+ b c|- a b", LOG),
        ("+a,b|+b,c|-a,b", LOG),
        ("+1 a b|+1 b c|-1 a b", LOG),
        ("add a b|add b c|del a b", LOG),
        ("a 1 2|a 2 1|d 1 2", "1-2 2-1 !1-2"),
        ("+4412345678 +4487654321", "+4412345678-+4487654321"),
    ]);
}

#[test]
fn a_column_that_only_behaves_like_one_is_asked_about() {
    for (name, insert, remove) in [
        ("sign", "1", "-1"),
        ("active", "true", "false"),
        ("typ", "A", "D"),
        ("op", "einfügen", "löschen"),
        ("operation", "2", "1"),
        ("cmd", "AE", "DE"),
        ("status", "active", "deleted"),
        ("action", "like", "unlike"),
        ("method", "POST", "DELETE"),
    ] {
        let flag = format!("--columns op={name}");
        asks(&log(name, insert, remove), &[(&flag, LOG), ("--columns diff=none", "a-b b-c a-b")]);
    }
    asks("7 + 1 2|8 - 1 2", &[("--columns time,op,source,target", "1-2@7 !1-2@8")]);
    asks("a b 1 5|b c 1 6|b a -1 7", &[("--columns source,target,op,time", "a-b@5 b-c@6 !b-a@7")]);
    asks("1 5 6|1 6 7|0 5 6", &[("--columns op,source,target", "5-6 6-7 !5-6")]);
}

#[test]
fn signs_and_weights_remove_nothing() {
    reads(&[
        ("source,target,sign|a,b,+|b,c,+|a,c,-", "a-b b-c a-c"),
        (&log("weight", "1", "-1"), "a-b b-c a-b"),
        (&log("time_diff", "5", "-1"), "a-b b-c a-b"),
        (&log("type", "follow", "like"), "a-b b-c a-b"),
    ]);
}

#[test]
fn a_first_removal_may_come_long_after_the_rows_that_were_judged() {
    let last =
        |text: String| read(&text, "").map(|it| spell(&it).rsplit(' ').next().unwrap().to_owned());
    let after = |row: &str, end: &str| format!("{}{end}", format!("{row}|").repeat(3000));
    assert_eq!(last(format!("from,to,x|{}", after("a,b,add", "a,b,remove"))).unwrap(), "!a-b");
    assert!(last(format!("from,to,x|{}", after("a,b,1", "a,b,-1"))).is_err());
    for key in [r#""diff":-1"#, r#""deleted":true"#, r#""op":"delete""#] {
        let text = after(r#"{"u":"a","v":"b"}"#, &format!(r#"{{"u":"a","v":"b",{key}}}"#));
        assert_eq!(last(text).unwrap(), "!a-b", "{key}");
    }
}

#[test]
fn rows_that_may_or_may_not_remove_are_asked_about() {
    asks("u,v,is_deleted|1,2,true|1,2,false", &[("--columns op=is_deleted", "!1-2 1-2")]);
    asks("u,v,status|1,2,active|1,2,inactive", &[("--columns op=status", "1-2 !1-2")]);
    reads(&[("u,v,status|1,2,active|2,3,inactive", "1-2 2-3")]);
    let log = "10 CONN 1 2 up|11 CONN 2 3 up|12 CONN 1 3 up|13 CONN 1 2 down";
    asks(log, &[("--columns _,_,source,target,op", "1-2 2-3 1-3 !1-2")]);
}
