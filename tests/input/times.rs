//! Numbers and dates, and spans of time.

use differential_kcore::input::{Dates, Reader, Span, Time, TimeUnit};

use crate::{read, refused, rows, rows_with};

fn table(times: &[&str]) -> String {
    times
        .iter()
        .fold("source,target,date\n".to_owned(), |text, time| text + &format!("a,b,\"{time}\"\n"))
}

fn time(text: &str) -> Time {
    read(&Reader::new(), "graph", format!("a\tb\t{text}\n")).unwrap().last_time().unwrap()
}

#[test]
fn numbers_are_exact() {
    for (text, exact) in [
        ("0.250", "0.25"),
        ("-.5", "-0.5"),
        ("1.5e+09", "1500000000"),
        ("12E-3", "0.012"),
        ("0.30000000000000004", "0.30000000000000004"),
        ("1700000000123456789", "1700000000123456789"),
        ("-9223372036854775808", "-9223372036854775808"),
        ("0,5", "0.5"),
        ("1,234,567", "1234567"),
        ("1\u{a0}234,5", "1234.5"),
    ] {
        assert_eq!(time(text).to_string(), exact);
    }
    assert!(time("-1.5") < time("-1.25") && time("-1.25") < time("-1"));
    for wrong in ["NaN", "inf", "1e99", "9223372036854775808", "2024-02-30", "noon"] {
        refused(format!("1 2 3\n1 2 {wrong}\n"), &["line 2", "not a time"]);
    }
}

#[test]
fn a_mark_that_could_group_thousands_is_not_guessed() {
    refused("1\t2\t1,234\n", &["line 1", "thousands or decimals"]);
    refused("1;2;7\n1;2;1.234\n", &["line 2", "thousands or decimals"]);
    assert_eq!(rows("1;2;1.234\n1;2;1.5\n"), "1-2@1.234 1-2@1.5");
    assert_eq!(rows("1;2;1,234\n"), "1-2@1.234");
    let decimals = Reader::new().dates(Dates::Numbers);
    assert_eq!(rows_with(&decimals, "graph", "1;2;1.234\n"), "1-2@1.234");
    assert_eq!(rows_with(&decimals, "graph", "1\t2\t1,234\n"), "1-2@1.234");
}

#[test]
fn every_spelling_of_a_date_is_the_same_instant() {
    for day in [
        "2024-01-31",
        "2024/1/31",
        "20240131",
        "31.01.2024",
        "31/01/2024",
        "1/31/24",
        "31-Jan-24",
        "31 January 2024",
        "Jan 31st, 2024",
        "Wednesday, January 31, 2024",
    ] {
        assert_eq!(rows(table(&[day])), "a-b@2024-01-31T00:00:00Z", "{day}");
    }
    for instant in [
        "2024-01-31T14:05:00Z",
        "2024-01-31 14:05",
        "2024-01-31 14:05:00 UTC",
        "2024-01-31T19:35:00.000+05:30",
        "2024-01-31 15:05:00 +0100",
        "1/31/2024 2:05 PM",
        "Wed, 31 Jan 2024 14:05:00 GMT",
        "Wed, 31 Jan 2024 06:05:00 -0800 (PST)",
        "31 Jan 2024 09:05 EST",
        "Wed Jan 31 14:05:00 +0000 2024",
        "Wed Jan 31 15:05:00 CET 2024",
        "Wed Jan 31 2024 15:05:00 GMT+0100 (Central European Time)",
        "[31/Jan/2024:07:05:00 -0700]",
        "January 31, 2024 at 02:05PM",
    ] {
        assert_eq!(rows(table(&[instant])), "a-b@2024-01-31T14:05:00Z", "{instant}");
    }
    assert_eq!(rows("1 2 1969-12-31 23:59:59.5\n"), "1-2@1969-12-31T23:59:59.5Z");
    refused(table(&["2024-01-31", "5"]), &["line 3", "mix"]);
}

#[test]
fn any_row_may_show_whether_the_day_comes_first() {
    let days = |times| rows(table(times)).replace("a-b@2024-", "").replace("T00:00:00Z", "");
    assert_eq!(days(&["01/02/2024", "2024-01-05", "13/02/2024"]), "01-05 02-01 02-13");
    assert_eq!(days(&["01/02/2024", "2024-02-01", "02/13/2024"]), "01-02 02-01 02-13");
    refused(table(&["03/03/2024", "01/02/2024", "02/03/2024"]), &["line 3", "--dates day-first"]);
    refused(table(&["13/02/2024", "02/13/2024"]), &["line 3", "other order"]);

    let doubtful = table(&["01/02/2024"]);
    let with = |reader: Reader| rows_with(&reader, "graph", &doubtful);
    assert_eq!(with(Reader::new().dates(Dates::DayFirst)), "a-b@2024-02-01T00:00:00Z");
    assert_eq!(with(Reader::new().dates(Dates::MonthFirst)), "a-b@2024-01-02T00:00:00Z");
    assert_eq!(with(Reader::new().ignore_times(true)), "a-b");
}

#[test]
fn serial_days_are_not_guessed() {
    let text = table(&["45322.5"]);
    refused(&text, &["line 2", "--dates serial"]);
    let with = |dates| rows_with(&Reader::new().dates(dates), "graph", &text);
    assert_eq!(with(Dates::Serial), "a-b@2024-01-31T12:00:00Z");
    assert_eq!(with(Dates::Numbers), "a-b@45322.5");
}

#[test]
fn spans_round_down_and_add() {
    for (span, at, floor, after) in [
        ("10", "-1", "-10", "9"),
        ("0.1", "0.35", "0.3", "0.45"),
        ("90m", "1970-01-01T02:00", "1970-01-01T01:30", "1970-01-01T03:30"),
        ("1d", "1969-12-31T12:00", "1969-12-31", "1970-01-01T12:00"),
        ("1mo", "2024-01-31T10:00", "2024-01-01", "2024-02-29T10:00"),
        ("3mo", "1969-12-31", "1969-10-01", "1970-03-31"),
        ("10y", "1938-06-01", "1930-01-01", "1948-06-01"),
    ] {
        let span: Span = span.parse().unwrap();
        assert_eq!(
            (span.floor(time(at)), span.after(time(at))),
            (Some(time(floor)), Some(time(after)))
        );
    }
    let ten: Span = "10".parse().unwrap();
    let year: Span = "1y".parse().unwrap();
    assert_eq!((ten.after(i64::MAX.into()), ten.floor(i64::MIN.into())), (None, None));
    assert_eq!(year.floor(1_700_000_000_000.into()), None);
    for wrong in ["", "0", "-1", "d", "1.5mo", "1 fortnight", "1e30"] {
        assert!(wrong.parse::<Span>().is_err(), "{wrong}");
    }
}

#[test]
fn a_span_with_a_unit_makes_dates_of_numbers_that_show_theirs() {
    let by = |span: &str| Reader::new().epoch(span.parse::<Span>().unwrap());
    for number in [
        "1704067200000",
        "1704067200000000",
        "1704067200000000000",
        "20240101",
        "20240101000000",
        "202401",
        "2024",
    ] {
        assert_eq!(
            rows_with(&by("1y"), "graph", format!("a b {number}\n")),
            "a-b@2024-01-01T00:00:00Z"
        );
        assert_eq!(
            rows_with(&by("10"), "graph", format!("a b {number}\n")),
            format!("a-b@{number}")
        );
    }
    assert_eq!(rows_with(&by("1m"), "graph", "a b 1998\n"), "a-b@1998");
    assert_eq!(
        rows_with(&by("1d"), "graph", "a b 20240101\na b 20240199\n"),
        "a-b@20240101 a-b@20240199"
    );
    for text in ["a b 1998\n", "a b 5\na b 1704067200000\n"] {
        assert!(read(&by("7d"), "graph", text).unwrap_err().to_string().contains("--time-unit"));
    }
    let days = Reader::new().time_unit(TimeUnit::Days);
    assert_eq!(rows_with(&days, "graph", "a b 1.5\n"), "a-b@1970-01-02T12:00:00Z");
    assert!(read(&days, "graph", "a b 1704067200\n").is_err());
}
