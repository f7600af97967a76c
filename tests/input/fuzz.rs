//! Seeded mutations of a file of each kind. `KCORE_FUZZ_CASES=1000000` makes the run longer.

use std::io::{self, Cursor, Read};

use differential_kcore::Kind;
use differential_kcore::input::{Columns, Error, History, Reader, Span};
use fastrand::Rng;

use crate::archives::{XZ, ZSTD, bzip2, gzip, tar, zip};
use crate::documents::{GEXF, GML, GRAPHML, PAJEK};
use crate::{read, rows, spell};

const TEXTS: [(&str, &str); 23] = [
    ("a.txt", "# src dst\n1 2\n22 333\n4444 1234567890\n7 7\n10 2\n"),
    ("a.txt", "1 2 0.5\n2 3 1e3\n3 4 -7\n4 5 2024\n"),
    ("a.txt", "a b {'time': 3, 'diff': -1}\nb c {'time': 4}\n"),
    ("a.txt", "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n"),
    (
        "a.csv",
        "Title\r\n\r\nsource,target,time,diff\r\n\"a,\"\"\nb\",é,1,1\r\n1,2,3,-1\r\n4,5,6,1\r\n",
    ),
    ("a.csv", "sep=;\nFrom;To;Date\na;b;01/02/2024 9:30 pm\nb;c;13 Feb 2024\nc;d;2/13/24\n"),
    ("a.tsv", "u\tv\tdate\na\tb\t2024-01-31T10:00:00.5+01:00\nb\tc\t31.1.2024 10:00 +0100\n"),
    ("out.a", "% bip dynamic\n% 2 2 2\n1 2  +1 -5\n1\t2 -1 6.5\n"),
    ("a.mtx", "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 5\n2 3 6\n3 1 7\n"),
    ("a.graph", "3 2 011 1\n4 2 9\n5 1 9 3 9\n6 2 9\n"),
    ("a.graphml", GRAPHML),
    ("a.gexf", GEXF),
    ("a.gml", GML),
    ("a.net", PAJEK),
    ("a.gr", "c x\np sp 3 2\na 1 2 7\na 2 3 9\n"),
    ("a.adjlist", "a 2\nb {}\nc {'w': 1}\nb 0\n"),
    ("a.txt", "1: 2 3\n2: 3\n3:\n"),
    ("a.txt", "1385982020 + 1 2\n1385982040 + 2 3\n1385982060 - 1 2\n#a #b\n"),
    (
        "a.csv",
        "op,user_a,user_b,start,end\nadd,1,2,2020-01-01,\ndelete,1,2,2020-01-02,2020-02-02\n",
    ),
    ("a.csv", "u,v,timeset,Date,Time\na,b,\"<[1, 2]; [4, Infinity]>\",2024-03-01,09:10\n"),
    (
        "a.json",
        "{\"before\":{\"u\":1,\"v\":2},\"after\":{\"u\":1,\"v\":{\"x\":3}},\"op\":\"u\",\"ts_ms\":1700000000000}\n",
    ),
    ("a.seq", "# 3 3\n1 1 2\n1 2 3\n0 1 2\n1 3 4\n"),
    (
        "a.jsonl",
        "{\"source\":\"a\\n\",\"target\":2,\"time\":1.5}\n{\"time\":2,\"to\":1,\"from\":[2]}\n",
    ),
];

/// With `|` between.
const TOKENS: &str = "\n|\r|\r\n| |\t|,|;|\"|\\|#|%|{'|}|-|+|.|:|::|0|e99|18446744073709551615|\
    9223372036854775807|9999|source|time|delete|é|\u{feff}|٣|[|]|<|>|&|</edge>|*Matrix\n";

pub fn seeds() -> impl Iterator<Item = u64> {
    0..std::env::var("KCORE_FUZZ_CASES").map_or(4_000, |cases| cases.parse().unwrap())
}

pub fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    for _ in 0..rng.usize(..5) {
        let start = rng.usize(..=bytes.len());
        let end = rng.usize(start..=bytes.len().min(start + 8));
        let token = rng.choice(TOKENS.split('|').collect::<Vec<_>>()).unwrap();
        let (replaced, new) = match rng.u8(..8) {
            0 => (start..end, Vec::new()),
            1 => (start..bytes.len(), Vec::new()),
            2 => (start..end.min(start + 1), vec![rng.u8(..)]),
            3 => (start..start, bytes[rng.usize(..=start)..end].to_vec()),
            4 => (start..end, token.into()),
            _ => (start..start, token.into()),
        };
        bytes.splice(replaced, new);
    }
}

/// Gives its bytes a few at a time, as a pipe may.
struct Trickle(Cursor<Vec<u8>>, Rng);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.1.usize(1..8));
        self.0.read(&mut buffer[..length])
    }
}

/// Checks what holds of any history and of any error, and gives the rows.
pub fn check(outcome: Result<History, Error>) -> Option<String> {
    let history = outcome.inspect_err(|error| {
        let message = error.to_string();
        let is_tidy = message.len() < 4_000 && !message.contains(char::is_control);
        assert!(is_tidy && !message.contains("panicked"), "{message:?}");
    });
    let history = history.ok()?;
    let names = history.names();
    assert!((0..names.len() as u32).all(|v| names.find(names.get(v)) == Some(v)));
    assert!(history.rows().is_sorted_by_key(|row| row.time));
    assert_eq!(history.rows().count(), history.len());
    Some(spell(&history))
}

#[test]
fn mutated_files_are_read_or_refused_however_they_arrive() {
    let mut cases = 0;
    let mut read_cases = 0;
    for seed in seeds() {
        let mut rng = Rng::with_seed(seed);
        let (name, text) = rng.choice(TEXTS).unwrap();
        let mut bytes = text.as_bytes().to_vec();
        mutate(&mut bytes, &mut rng);
        // A long file is past its head when the mutation comes.
        if rng.u8(..8) == 0 {
            bytes.splice(..0, text.repeat(40).bytes());
        }
        if rng.u8(..4) == 0 {
            bytes = match rng.u8(..7) {
                5 => XZ.to_vec(),
                6 => ZSTD.to_vec(),
                0 => gzip(bytes),
                1 => bzip2(bytes),
                2 => tar(&[("README", b"words"), (name, &bytes)]),
                3 => zip(&[(name, &bytes)]),
                _ => bytes.into_iter().flat_map(|byte| [byte, 0]).collect(),
            };
            mutate(&mut bytes, &mut rng);
        }
        let columns = rng.choice([
            "time,source,target",
            "diff=3",
            "to,from",
            "time=none",
            "op=9,end=1",
            "source=7",
            "weight=3",
            "source,target,weight,direction",
        ]);
        let kinds = [Kind::Weighted, Kind::In, Kind::Plain, Kind::Plain, Kind::Plain, Kind::Plain];
        let reader = Reader::new()
            .columns(columns.filter(|_| rng.u8(..8) == 0).map(|it| it.parse::<Columns>().unwrap()))
            .header((rng.u8(..8) == 0).then(|| rng.bool()))
            .bipartite(rng.u8(..8) == 0)
            .kind(kinds[rng.usize(..kinds.len())])
            .skip_bad_rows(rng.u8(..4) == 0)
            .ignore_times(rng.u8(..4) == 0)
            .epoch(rng.bool().then(|| "1y".parse::<Span>().unwrap()))
            .fold_names(rng.u8(..8) == 0);

        let case = format!("seed {seed}: {}", bytes.escape_ascii());
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            let whole = check(read(&reader, name, &bytes));
            assert_eq!(whole, check(reader.read_from(name, Trickle(Cursor::new(bytes), rng))));
            whole
        }));
        if outcome.expect(&case).is_some() {
            read_cases += 1;
        }
        cases += 1;
    }
    assert!((cases / 5..cases * 4 / 5).contains(&read_cases), "{read_cases} of {cases} were read");
}

#[test]
fn integers_of_every_length_come_back_as_they_were_written() {
    for seed in seeds().step_by(10) {
        let mut rng = Rng::with_seed(seed);
        let separator = rng.choice([" ", "\t", "  ", ",", ", "]).unwrap();
        let mut name = || (0..rng.usize(1..22)).map(|_| rng.digit(10)).collect::<String>();
        let edges: Vec<_> = (0..20).map(|_| [name(), name()]).collect();
        let text: String = edges.iter().map(|edge| edge.join(separator) + "\n").collect();
        let expected: Vec<_> = edges.iter().map(|edge| edge.join("-")).collect();
        assert_eq!(rows(text), expected.join(" "), "seed {seed}");
    }
}
