//! The time, the time of day and the end, under a header.

use super::endpoints;
use crate::input::error::Cause;
use crate::input::format::Role;
use crate::input::roles::Plan;
use crate::input::roles::names::Name;
use crate::input::roles::names::pairs::{Rest, Strength};
use crate::input::roles::names::vocabulary::{Sense, VAGUE_TIMES, lists};
use crate::input::roles::table::{Column, Table, Values};
use crate::input::value;

const BESIDE: [Sense; 5] = [Sense::Time, Sense::Validity, Sense::Start, Sense::End, Sense::Expiry];

/// The free columns that pass `test`.
fn free(plan: &Plan, table: &Table, test: impl Fn(&Column) -> bool) -> Vec<usize> {
    plan.free()
        .into_iter()
        .filter(|&column| plan.has_header && test(&table.columns[column]))
        .collect()
}

/// Whether a name says that it is an end in time, with nothing else to go by.
pub fn is_end(name: &Name) -> bool {
    name.has_only(&BESIDE)
        && (name.has(&[Sense::Expiry]) || (name.has(&[Sense::End]) && name.words.len() > 1))
}

/// Whether a column is one bound of a period: by all its words, or by one word and its dates.
fn is_bound(column: &Column, senses: &[Sense]) -> bool {
    column.name.has(senses)
        && (column.values() == Values::Dates
            || (column.name.has_only(&BESIDE) && column.has_times()))
}

/// A start and an end that hold times in that order, where other columns can be the vertices.
pub fn start_and_end(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !plan.lacks(Role::End) {
        return Ok(());
    }
    let mut starts = free(plan, table, |column| is_bound(column, &[Sense::Start]));
    let ends = free(plan, table, |column| is_bound(column, &[Sense::End, Sense::Expiry]));
    // `created_at` is the start only if nothing else is.
    starts.sort_by_key(|&column| plan.names[column].has_only(&[Sense::Time]));
    if let Some(time) = plan.positions.get(Role::Time) {
        starts = Vec::from_iter((time < plan.names.len()).then_some(time));
    }
    // A bare `from` goes with a bare `to`, if there is one.
    let is_bare =
        |column: usize| matches!(plan.names[column].role(), Some(Role::Source | Role::Target));
    let has_to = ends.iter().any(|&end| is_bare(end));
    let mut pairs: Vec<_> = starts
        .iter()
        .take(4)
        .flat_map(|&start| ends.iter().take(4).map(move |&end| (start, end)))
        .collect();
    pairs.retain(|&(start, end)| start != end && (!has_to || is_bare(start) == is_bare(end)));
    pairs.sort_by_key(|&(start, _)| is_bare(start));
    let Some((start, end)) =
        pairs.into_iter().find(|&(start, end)| is_period(plan, table, start, end))
    else {
        return Ok(());
    };
    let is_event =
        |column: &Column| column.name.role() == Some(Role::Time) && column.name.key != "createdat";
    if let Some(&time) = free(plan, table, is_event).first().filter(|_| plan.lacks(Role::Time)) {
        let [time, start, end] = [time, start, end].map(|column| plan.flag(column));
        let advice = format!("pass --columns start={start},end={end} or --columns time={time}");
        return Err(Cause::Ambiguous(
            "the rows have both a time, and a start and an end".into(),
            advice,
        ));
    }
    plan.claim(Role::Time, start);
    plan.claim(Role::End, end);
    Ok(())
}

/// Small numbers under `from` and `to` are vertices, unless other names say so more plainly.
fn is_period(plan: &Plan, table: &Table, start: usize, end: usize) -> bool {
    let is_calendar =
        |column: usize| table.columns[column].is_calendar() || table.columns[column].is_years();
    let could_be_ends = plan.names[start].role() == Some(Role::Source);
    let mut others = plan.free();
    others.retain(|&column| column != start && column != end);
    let pair = endpoints::paired(table, &others).first().copied();
    let is_plain =
        pair.is_some_and(|pair| pair.strength != Strength::Twins && pair.rest == Rest::Bare);
    // Under plain names, a row that ends before it starts is a bad row.
    let is_alike =
        table.columns[end].values() == Values::Nothing || is_calendar(start) == is_calendar(end);
    let is_named =
        is_plain && !could_be_ends && plan.names[end].has(&[Sense::Expiry, Sense::Validity]);
    if !(is_alike && is_named || table.is_ordered(start, end)) {
        return false;
    }
    match pair.map(|it| (it.source, it.target)).or_else(|| endpoints::remaining(table, &others)) {
        _ if plan.positions.endpoints().is_some() => is_calendar(start) || !could_be_ends,
        _ if table.columns[start].values() == Values::Dates => others.len() >= 2,
        // Some objects of JSON may have `from` and `to` in place of the others' ends.
        Some((source, _))
            if table
                .rows
                .iter()
                .any(|row| row.cell(source).is_none() && row.cell(start).is_some()) =>
        {
            false
        }
        Some(_) if is_plain || (pair.is_some() && !could_be_ends) => true,
        // In `from,to,from_name,to_name` the vertices come first.
        Some((_, target)) => target < start && (is_calendar(start) || !could_be_ends),
        None => false,
    }
}

/// A whole name such as `time`, perhaps as a date and a time of day in two columns.
pub fn by_name(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if plan.lacks(Role::Time) {
        let periods = free(plan, table, |it| {
            !it.cells.is_empty()
                && it.cells.iter().all(|cell| value::lists_periods(cell))
                && it.name.key.contains("time") | it.name.has(&[Sense::Validity])
        });
        let mut named = free(plan, table, |column| column.name.role() == Some(Role::Time));
        let dates = free(plan, table, |it| {
            it.values() == Values::Dates
                || it.lies_within(1900_0101, 2100_0101) && it.name.has(&[Sense::Time])
        });
        if named.iter().any(|&column| table.columns[column].values() == Values::Clocks)
            && !dates.is_empty()
        {
            named.retain(|&column| table.columns[column].values() != Values::Clocks);
            named = if named.is_empty() { dates } else { named };
        }
        if named.is_empty() {
            named = free(plan, table, |it| {
                lists(VAGUE_TIMES, &it.name.key) && it.values() != Values::Words
            });
        }
        choose(plan, table, if periods.is_empty() { &named } else { &periods })?;
    }
    let time = plan.positions.get(Role::Time).and_then(|column| table.columns.get(column));
    plan.has_period_lists = time.is_some_and(|time| {
        time.name.key != "timestamp"
            && time
                .cells
                .first()
                .is_some_and(|cell| cell.starts_with(b"<") || value::lists_periods(cell))
    });
    Ok(())
}

/// A column of dates, or one with a word for the time and numbers that count from 1970.
pub fn by_words_and_values(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !plan.lacks(Role::Time) || plan.options.ignore_times {
        return Ok(());
    }
    let is_time = |column: &Column| {
        let has = |words: &str| column.name.words.iter().any(|word| lists(words, word));
        let fits = match column.values() {
            Values::Dates => true,
            Values::Integers | Values::Fractions => {
                (column.name.has(&[Sense::Time, Sense::Start]) && column.is_calendar())
                    || (has("year") && column.is_years())
                    || (has("month") && column.lies_within(190_001, 210_012))
                    || has("timestamp ts timestep snapshot")
                    || (has("time") && column.name.has_only(&[Sense::Time, Sense::Start]))
            }
            _ => false,
        };
        fits && column.cells.len() * 10 >= table.rows.len() * 9 && !is_end(&column.name)
    };
    let mut columns = free(plan, table, is_time);
    // A comment may call the last column of an edge list anything.
    let last = plan.names.len() - 1;
    let is_unknown = |column: &Column| {
        column.could_be_time()
            && !column.name.has(&[
                Sense::Measure,
                Sense::Weight,
                Sense::Id,
                Sense::Label,
                Sense::Diff,
            ])
    };
    if columns.is_empty()
        && plan.is_commented
        && (2..4).contains(&last)
        && plan.positions.endpoints() == Some((0, 1))
        && is_unknown(&table.columns[last])
    {
        columns.push(last);
    }
    choose(plan, table, &columns)
}

fn choose(plan: &mut Plan, table: &Table, columns: &[usize]) -> Result<(), Cause> {
    match *columns {
        [one, other, ..] if !plan.options.ignore_times => {
            return Err(endpoints::rivals(plan, Role::Time, one, other, "time=NAME"));
        }
        [time] => {
            plan.claim(Role::Time, time);
            let has_no_clock = table.columns[time].is_calendar()
                && !table.columns[time].cells.iter().any(|cell| {
                    // The dates of Parquet and of data frames are spelled as their midnights.
                    let cell = cell.strip_suffix(b"T00:00:00Z").unwrap_or(cell);
                    cell.contains(&b':') || (cell.len() > 8 && cell.iter().all(u8::is_ascii_digit))
                });
            let is_clock = |it: &Column| {
                it.values() == Values::Clocks && !it.name.has(&[Sense::Measure, Sense::Expiry])
            };
            if let [clock] = free(plan, table, is_clock)[..]
                && has_no_clock
                && !plan.options.ignore_times
            {
                plan.claim(Role::Clock, clock);
            }
        }
        _ => {}
    }
    Ok(())
}

/// A `month` beside the `year`, or an `hour` beside the `date`, is not read. The user should know.
pub fn finer_parts(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let time = plan.positions.get(Role::Time).and_then(|time| table.columns.get(time));
    let finer = match time.filter(|_| !plan.options.ignore_times).map(|time| &*time.name.key) {
        Some("year") => "quarter month week day",
        Some("date") if plan.positions.get(Role::Clock).is_none() => "hour minute",
        _ => return Ok(()),
    };
    if let Some(&part) = free(plan, table, |column| lists(finer, &column.name.key)).first() {
        let part = plan.show(part);
        plan.notices
            .push(format!("{part} is not part of the time; join such columns into one date"));
    }
    Ok(())
}

/// An end such as `expires_at`, whose start is the row's time, or the beginning if it has none.
pub fn end_alone(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let time = plan.positions.get(Role::Time).filter(|&time| time < table.columns.len());
    let follows = |&end: &usize| match time {
        Some(time) => {
            table.is_ordered(time, end)
                && (!table.columns[end].could_be_time()
                    || table.columns[end].is_calendar() == table.columns[time].is_calendar())
        }
        None => {
            table.columns[end].is_calendar()
                || table.columns[end].cells.iter().any(|it| value::is_date(it))
        }
    };
    let ends = free(plan, table, |it| is_end(&it.name) && it.has_times());
    if let Some(end) =
        ends.into_iter().find(follows).filter(|_| plan.positions.get(Role::Clock).is_none())
    {
        plan.claim(Role::End, end);
    }
    Ok(())
}
