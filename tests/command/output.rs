//! What is printed and drawn.

use differential_kcore::CoreChange;
use differential_kcore::plot::{Axis, Shells};

use crate::{TRIANGLE, command, rows, run};

/// A triangle forms at time 2 beside a tail, and breaks at time 3.
const STORY: &str = "source,target,time,diff\na,b,1,1\nb,c,1,1\nc,d,1,1\na,c,2,1\na,b,3,-1\n";

#[test]
fn an_empty_file_gives_the_header_and_a_note() {
    for (args, header) in [
        ("cores -", "vertex,core\n"),
        ("changes - --epoch 1d --window 7d", "time,vertex,old,new\n"),
        ("summary - --follow", "time,vertices,edges,max_core,max_core_size,changed\n"),
    ] {
        let outcome = run(command(args), "");
        assert_eq!((outcome.status, &*outcome.stdout), (Some(0), header));
        assert!(outcome.stderr.contains("no edges"));
    }
}

#[test]
fn one_line_on_standard_error_says_how_the_file_was_read() {
    assert_eq!(
        run(command("cores -"), "1 2\n7 7\n").stderr,
        "kcore: standard input: edge list, no header, source=1 target=2; 2 rows, 1 loop skipped\n"
    );
}

#[test]
fn vertex_and_k_narrow_the_output() {
    assert_eq!(rows("cores - --k 2", &format!("{TRIANGLE}3 4\n")), "1,2 2,2 3,2");
    assert_eq!(rows("cores - --vertex 3,-1 --vertex -2", "3 -1\n-2 5\n"), "-2,1 -1,1 3,1");
    assert_eq!(rows("cores - --vertex a,b", "from;to\na,b;a\n"), "\"a,b\",1");
    assert_eq!(rows("changes - --k 2 --vertex a --vertex d", STORY), "2,a,1,2 3,a,2,1");
    assert_eq!(rows("summary - --k 2", STORY), "1,4,3,1,4,0,0 2,4,4,2,3,3,3 3,4,3,1,4,3,0");
    assert!(run(command("cores - --vertex z"), STORY).stderr.contains("no vertex \"z\""));
}

#[test]
fn csv_is_quoted_and_safe_to_open_in_a_spreadsheet() {
    let file = "source,target\n=1+1,-12\n@alice,@SUM(A1)\n\"a,\"\"b\",-2+3\n";
    let guarded = run(command("cores -"), file);
    assert_eq!(
        guarded.stdout,
        "vertex,core\n-12,1\n'-2+3,1\n'=1+1,1\n'@SUM(A1),1\n@alice,1\n\"a,\"\"b\",1\n"
    );
    assert_eq!(guarded.stderr.matches("--verbatim").count(), 1);
    assert_eq!(run(command("cores - --verbatim"), file).stdout, guarded.stdout.replace('\'', ""));
}

#[test]
fn json_lines_are_exact() {
    let printed = |args, file| run(command(args), file).stdout;
    assert_eq!(
        printed("changes - --format jsonl", "from,to,time\n007,\"=\"\"\n1\",0.5\n"),
        concat!(
            "{\"time\":0.5,\"vertex\":\"007\",\"old\":0,\"new\":1}\n",
            "{\"time\":0.5,\"vertex\":\"=\\\"\\n1\",\"old\":0,\"new\":1}\n",
        )
    );
    assert!(
        printed("summary - --format jsonl", "1 2 2024-01-31\n")
            .starts_with("{\"time\":\"2024-01-31T00:00:00Z\",\"vertices\":2,")
    );
}

#[test]
fn the_plot_has_its_labels_and_escapes_its_title() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("a&b.txt"),
        "1 2 1998-01-01\n2 3 2005-01-01\n1 3 2010-01-01\n",
    )
    .unwrap();
    let mut command = command("summary a&b.txt --plot out.svg");
    command.current_dir(&folder);
    assert_eq!(run(command, "").status, Some(0));

    let svg = std::fs::read_to_string(folder.path().join("out.svg")).unwrap();
    for label in ["Cores of a&amp;b.txt", "Largest core", "Date (UTC)", "2004"] {
        assert!(svg.lines().any(|line| line == label), "{label}");
    }
    assert_eq!(svg.matches("<polygon").count(), 2);
    assert!(Shells::new().to_svg("<a>\u{1}", Axis::Dates).contains("&lt;a&gt; "));
}

#[test]
fn a_long_history_draws_small_and_keeps_its_peak() {
    let mut shells = Shells::new();
    let mut old = 0;
    for epoch in 0..200_000 {
        let new = if epoch == 123_457 { 90 } else { 1 + epoch as u32 % 2 };
        shells.apply(&CoreChange { vertex: (), old, new });
        old = new;
        shells.record((i64::MAX - 200_000 + epoch).into());
    }
    let svg = shells.to_svg("", Axis::Numbers);
    assert!(svg.len() < 100_000, "{}", svg.len());
    assert!(svg.lines().any(|label| label == "80"));
}
