//! Files of every kind, and what the reader makes of them.

#![cfg(feature = "input")]

mod archives;
mod documents;
mod formats;
mod fuzz;
mod kinds;
mod limits;
mod names;
#[cfg(feature = "parquet")]
mod parquet;
mod synthetic;
mod tables;
mod times;

use std::io::Cursor;

use differential_kcore::input::{Error, History, Reader};

fn read(reader: &Reader, name: &str, bytes: impl AsRef<[u8]>) -> Result<History, Error> {
    reader.read_from(name, Cursor::new(bytes.as_ref().to_vec()))
}

/// The rows as `u-v`, then `@time` if the file has times, then `*diff` unless that is 1.
fn spell(history: &History) -> String {
    let rows = history.rows().map(|row| {
        let [u, v] = [row.edge.0, row.edge.1].map(|vertex| history.names().get(vertex));
        let time = match history.last_time() {
            Some(_) if history.has_dates() => format!("@{}", row.time.to_date().unwrap()),
            Some(_) => format!("@{}", row.time),
            None => String::new(),
        };
        let diff = if row.diff == 1 { String::new() } else { format!("*{}", row.diff) };
        format!("{u}-{v}{time}{diff}")
    });
    rows.collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn rows_with(reader: &Reader, name: &str, bytes: impl AsRef<[u8]>) -> String {
    let shown = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    match read(reader, name, bytes) {
        Ok(history) => spell(&history),
        Err(error) => panic!("{error}, in {shown:.200?}"),
    }
}

#[track_caller]
fn rows(bytes: impl AsRef<[u8]>) -> String {
    rows_with(&Reader::new(), "graph", bytes)
}

/// Asserts that a file is refused, with a message that names it and holds each of `words`.
#[track_caller]
fn refused_as(name: &str, bytes: impl AsRef<[u8]>, words: &[&str]) {
    let message = match read(&Reader::new(), name, bytes) {
        Ok(history) => panic!("read as {:.200}, by {}", spell(&history), history.report()),
        Err(error) => error.to_string(),
    };
    assert!(message.starts_with(name) && words.iter().all(|w| message.contains(w)), "{message}");
}

#[track_caller]
fn refused(bytes: impl AsRef<[u8]>, words: &[&str]) {
    refused_as("graph", bytes, words);
}

fn notices(text: &str) -> String {
    read(&Reader::new(), "graph", text).unwrap().report().notices().collect()
}
