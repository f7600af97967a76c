//! Rows that arrive while the command runs.

use std::io::Write;

use crate::{Live, command, rows};

#[test]
fn an_epoch_is_printed_when_a_later_row_closes_it() {
    let mut live = Live::start(command("changes - --follow --epoch 10"));
    live.write("source,target,time\n");
    live.write("a,b,1\nb,c,12\n");
    live.expect("time,vertex,old,new 0,a,0,1 0,b,0,1");
    // The first of these is late, and the second comes in two pieces.
    live.write("a,c,3\nc,");
    live.write("d,25\n");
    live.expect("10,a,1,2 10,b,1,2 10,c,0,2");
    live.close();

    let end = live.wait();
    assert_eq!((end.status, &*end.stdout), (Some(0), "20,d,0,1\n"));
    assert!(end.stderr.contains("row 3 is late"), "{end:?}");
}

#[test]
fn a_late_row_leaves_the_window_when_it_would_have() {
    // The second row leaves before the first, and the third has left before it comes.
    let text = "u,v,time\na,b,20\nc,d,15\ne,f,5\ng,h,40\n";
    let summary = rows("summary - --follow --window 10", text);
    assert_eq!(summary, "20,4,2,1,4,4 25,2,1,1,2,2 30,0,0,0,0,2 40,2,1,1,2,2");
    let until_26 = text.replace("40", "26");
    assert_eq!(rows("edges - --follow --window 10", &until_26), "a,b g,h");
}

#[test]
fn a_batch_is_printed_as_soon_as_it_is_full_though_a_bad_row_follows() {
    let mut live = Live::start(command("changes - --follow --batch 1"));
    live.write("1 2\n");
    live.expect("time,vertex,old,new 0,1,0,1 0,2,0,1");
    live.write("2 3\n3\n");
    let end = live.wait();
    assert_eq!((end.status, &*end.stdout), (Some(1), "1,3,0,1\n"));
    assert!(end.stderr.contains("line 3"), "{end:?}");
}

#[test]
fn a_file_is_followed_as_it_grows_and_not_when_it_shrinks() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(b"1 2 1\n2 3 2\n3 4").unwrap();
    let mut command = command("changes --follow");
    command.arg(file.path());
    let mut live = Live::start(command);
    live.expect("time,vertex,old,new 1,1,0,1 1,2,0,1");
    file.write_all(b"4 3\n").unwrap();
    live.expect("2,3,0,1");
    file.write_all(b"5 6 4\n").unwrap();
    live.expect("3,44,0,1");

    file.as_file().set_len(0).unwrap();
    let end = live.wait();
    assert!(end.status == Some(1) && end.stderr.contains("shrank"), "{end:?}");
}
