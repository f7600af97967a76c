//! Reading one random graph in several spellings, beside `csv-core` only splitting the same text.
//!
//! `cargo bench --bench reading [-- --rows N]`. The graph has a vertex for every eight rows.

use std::error::Error;
use std::hint::black_box;
use std::io::Cursor;
use std::sync::Arc;
use std::time::Instant;

use csv_core::{ReadRecordResult, ReaderBuilder};
use differential_kcore::input::Reader;

type Spelling = fn(u64) -> String;

const SPELLINGS: [(&str, Spelling); 5] = [
    ("dense", |vertex| vertex.to_string()),
    ("quoted", |vertex| format!("\"{vertex}\"")),
    ("sparse", |vertex| scatter(vertex).to_string()),
    ("text", |vertex| format!("user_{:08x}", scatter(vertex) as u32)),
    ("address", |vertex| format!("0x{:040x}", scatter(vertex))),
];

fn scatter(vertex: u64) -> u64 {
    vertex.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = pico_args::Arguments::from_env();
    // `cargo test --benches` runs this too, but without the flag.
    let usual = if args.contains("--bench") { 8_000_000 } else { 8_000 };
    let rows: u64 = args.opt_value_from_str("--rows")?.unwrap_or(usual);

    println!("{rows} rows of CSV in memory. Nanoseconds for each row, the best of three.\n");
    println!("names     csv-core splits  all of reading");
    for (name, spell) in SPELLINGS {
        let names: Vec<_> = (0..rows.div_ceil(8)).map(spell).collect();
        let mut rng = fastrand::Rng::with_seed(1);
        let mut text = b"source,target\n".to_vec();
        for end in (0..rows).flat_map(|_| *b",\n") {
            text.extend(names[rng.usize(..names.len())].bytes().chain([end]));
        }
        let text: Arc<[u8]> = text.into();
        let best = |run: &dyn Fn() -> usize| {
            let timed = |_| {
                let start = Instant::now();
                assert_eq!(run() as u64, rows);
                start.elapsed().as_nanos() as u64 / rows
            };
            (0..3).map(timed).min().unwrap_or(0)
        };
        let theirs = best(&|| split(&text) - 1);
        let ours = best(&|| {
            Reader::new().read_from(name, Cursor::new(text.clone())).map_or(0, |it| it.len())
        });
        println!("{name:9} {theirs:15} {ours:15}");
    }
    Ok(())
}

/// Counts the records of `text`.
fn split(mut text: &[u8]) -> usize {
    let mut reader = ReaderBuilder::new().build();
    let mut cells = [0; 256];
    let mut ends = [0; 4];
    let mut records = 0;
    while let (ReadRecordResult::Record, read, ..) = reader.read_record(text, &mut cells, &mut ends)
    {
        black_box(&cells);
        text = &text[read..];
        records += 1;
    }
    records
}
