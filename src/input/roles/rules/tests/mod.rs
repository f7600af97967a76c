//! Each rule on the tables that it is for, and on tables that it must leave alone.

mod endpoints;
mod removals;
mod times;

use std::io::Cursor;

use crate::input::{Columns, Error, Format, History, Reader};

/// Reads `text`, in which `|` ends a line, with flags as the command takes them.
fn read(text: &str, flags: &str) -> Result<History, Error> {
    let reader = match flags.split_once(' ').unwrap_or((flags, "")) {
        ("--columns", columns) => Reader::new().columns(columns.parse::<Columns>().unwrap()),
        ("--input-format", format) => Reader::new().input_format(format.parse::<Format>().unwrap()),
        ("--header" | "--no-header", _) => Reader::new().header(flags == "--header"),
        ("--comments" | "--no-comments", _) => Reader::new().comments(flags == "--comments"),
        _ => Reader::new().bipartite(flags == "--bipartite"),
    };
    reader.read_from("graph", Cursor::new(text.replace('|', "\n")))
}

/// Each row as `u-v`, after a `!` if it removes, and with `@time` if the file has times.
fn spell(history: &History) -> String {
    let rows = history.rows().map(|row| {
        let [u, v] = [row.edge.0, row.edge.1].map(|vertex| history.names().get(vertex));
        let time = match row.time.to_date() {
            _ if history.last_time().is_none() => String::new(),
            Some(date) if history.has_dates() => format!("@{date}").replace("T00:00:00Z", ""),
            _ => format!("@{}", row.time),
        };
        format!("{}{u}-{v}{time}", if row.diff < 0 { "!" } else { "" })
    });
    rows.collect::<Vec<_>>().join(" ")
}

/// Asserts that each text is read without flags, and gives these rows.
#[track_caller]
fn reads(cases: &[(&str, &str)]) {
    let wrong = |&(text, rows): &(&str, &str)| {
        let outcome = read(text, "").map_or_else(|error| error.to_string(), |it| spell(&it));
        (outcome != rows).then(|| format!("{text:.200} gave {outcome:.300}"))
    };
    assert_eq!(cases.iter().filter_map(wrong).collect::<Vec<_>>(), [""; 0]);
}

/// Asserts that `text` is refused, that the message gives each flag, and what that flag leads to.
#[track_caller]
fn asks(text: &str, answers: &[(&str, &str)]) {
    let message = read(text, "").map(|it| spell(&it)).expect_err(text).to_string();
    for (flag, rows) in answers {
        // The flag must be there whole, and not as the start of a longer one.
        let unpunctuated = format!("{message} ").replace(", ", " ").replace("; ", " ");
        assert!(unpunctuated.contains(&format!("{flag} ")), "{message}");
        assert_eq!(spell(&read(text, flag).unwrap()), *rows, "{text} with {flag}");
    }
}

fn notices(text: &str) -> String {
    read(text, "").unwrap().report().notices().collect()
}
