//! The library's replay in an engine, against the command, which runs it in a dataflow.

use std::io::Write;

use differential_kcore::input::{History, Reader, Span};
use differential_kcore::replay::{Answer, Cell, Epochs, Error, Options, Question, Replay};
use differential_kcore::{Decimal, Kind};

use crate::epochs::{csv, random_rows};
use crate::rows;

fn span(text: &str) -> Span {
    text.parse().unwrap()
}

fn read(options: &Options, text: &str) -> History {
    options.reader().read_from("test", std::io::Cursor::new(text.to_owned())).unwrap()
}

/// The rows of the answer, spelled as [`rows`] spells the command's.
fn answer(options: &Options, text: &str) -> String {
    let history = read(options, text);
    let mut lines = Vec::new();
    let mut write = |row: &[Cell]| {
        let spell = |cell: &Cell| match *cell {
            Cell::Time(time) => time.to_string(),
            Cell::Vertex(name) => name.to_owned(),
            Cell::Number(number) | Cell::Count(number) => number.to_string(),
            _ => String::new(),
        };
        lines.push(Vec::from_iter(row.iter().map(spell)).join(","));
        Ok::<(), Error>(())
    };
    let mut replay = Replay::new(options, &history).unwrap();
    let mut answer = Answer::new(options, &history).unwrap();
    for epochs in replay.feed(&history) {
        answer.add(&epochs.unwrap(), history.names(), &mut write).unwrap();
    }
    answer.finish(&replay, &history, &mut write).unwrap();
    lines.join(" ")
}

#[test]
fn an_engine_answers_every_question_of_every_kind_as_the_command_does() {
    use Question::{Changes, Components, Cores, Edges, Summary, Tree};

    let text = csv(&random_rows(6, 400));
    for question in [Cores, Changes, Summary, Edges, Components, Tree] {
        for kind in [Kind::Plain, Kind::Weighted, Kind::Out, Kind::Truss, Kind::Bicore(2, 3)] {
            let is_two_sided = matches!(kind, Kind::Bicore(..));
            let reader = Reader::new().kind(kind).bipartite(is_two_sided);
            let mut options = Options::new(question, reader.epoch(span("3")).window(span("40")));
            let mut flags = format!("--kind {kind}");
            if is_two_sided {
                options = options.k(Decimal::new(1, 0));
                flags = "--bipartite --k 2,3".to_owned();
            }
            let args = format!("{question:?} - --epoch 3 --window 40 {flags}").to_lowercase();
            let expected = rows(&args, &text);
            assert!(!expected.is_empty(), "{args}");
            assert_eq!(answer(&options, &text), expected, "{args}");
        }
    }
}

/// Each row is an edge of its own, at a time of its own.
fn pairs(count: u32) -> String {
    (0..count).map(|time| format!("{} {} {time}\n", 2 * time, 2 * time + 1)).collect()
}

#[test]
fn a_window_that_drains_at_once_comes_in_short_steps() {
    let text = pairs(50_000) + "0 1 1000000\n";
    let options = Options::new(Question::Summary, Reader::new().window(span("60000")));
    assert!(answer(&options, &text) == rows("summary - --window 60000", &text));

    let history = read(&options, &text);
    let mut replay = Replay::new(&options, &history).unwrap();
    let steps = Vec::from_iter(replay.feed(&history).map(Result::unwrap));
    assert!(steps.iter().all(|epochs| epochs.iter().count() <= 10_000));
    assert_eq!(steps.iter().map(|epochs| epochs.rows()).sum::<u64>(), 50_001);
    assert_eq!(steps.last().unwrap().frontier(), None);
}

#[test]
#[should_panic(expected = "has not taken all of its earlier rows")]
fn a_replay_that_has_skipped_rows_gives_no_more_epochs() {
    let options = Options::new(Question::Changes, Reader::new());
    let history = read(&options, &pairs(20_000));
    let mut replay = Replay::new(&options, &history).unwrap();
    replay.feed(&history).next();
    replay.close().next();
}

#[test]
fn rows_that_are_not_kept_make_epochs_and_no_edges() {
    let text = "a b 1\nb c 2\nc a 3\n";
    let ask = |question| {
        let options = Options::new(question, Reader::new().window(span("9")));
        answer(&options.keep_rows(|row| row.time != 3.into()), text)
    };
    assert_eq!(ask(Question::Summary), "1,2,1,1,2,2 2,3,2,1,3,1 3,3,2,1,3,0");
    assert_eq!(ask(Question::Edges), "a,b b,c");
}

#[test]
fn a_followed_file_leaves_its_last_epoch_open() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(b"u,v,time\na,b,1\nb,c,5\nc,d,2\n").unwrap();
    let options = Options::new(Question::Changes, Reader::new());
    let mut followed = options.reader().follow(file.path()).unwrap();
    assert!(followed.advance().unwrap());
    let mut replay = Replay::new(&options, followed.history()).unwrap();

    let times = |epochs: Result<Epochs, Error>| {
        Vec::from_iter(epochs.unwrap().iter().map(|epoch| epoch.time().to_string()))
    };
    assert_eq!(Vec::from_iter(replay.feed(followed.history()).flat_map(times)), ["1"]);
    assert_eq!(replay.first_late_row(), Some(3));
    assert_eq!(Vec::from_iter(replay.close().flat_map(times)), ["5"]);
}
