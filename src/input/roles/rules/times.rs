//! The time, the time of day and the end, under a header.

use super::endpoints;
use crate::input::error::Cause;
use crate::input::format::Role;
use crate::input::roles::names::Name;
use crate::input::roles::names::pairs::{Rest, Strength};
use crate::input::roles::names::vocabulary::{Sense, VAGUE_TIMES, lists};
use crate::input::roles::plan::Plan;
use crate::input::roles::table::{Column, Table, Values};
use crate::input::value;

/// The senses of the words that the name of a start or an end is made of, as in `valid_from_date`.
const PERIOD_SENSES: [Sense; 5] =
    [Sense::Time, Sense::Validity, Sense::Start, Sense::End, Sense::Expiry];
/// The most starts, and the most ends, that are tried with each other.
const MOST_BOUNDS: usize = 4;

/// The free columns that pass `test`. Without a header there are none for these rules.
fn free_columns(plan: &Plan, table: &Table, test: impl Fn(&Column) -> bool) -> Vec<usize> {
    let mut columns = plan.free_columns();
    columns.retain(|&column| plan.has_header && test(&table.columns[column]));
    columns
}

/// Whether a name alone says that it is an end in time. `expires_at` and `valid_to` do, but a bare
/// `to` does not.
pub fn is_end(name: &Name) -> bool {
    name.has_only(&PERIOD_SENSES)
        && (name.has(&[Sense::Expiry]) || (name.has(&[Sense::End]) && name.words.len() > 1))
}

/// Whether a column is one bound of a period: by all its words, or by one word and its dates.
fn is_bound(column: &Column, senses: &[Sense]) -> bool {
    column.name.has(senses)
        && (column.values() == Values::Dates
            || (column.name.has_only(&PERIOD_SENSES) && column.has_times()))
}

/// A start and an end that hold times in that order are a period, if other columns can be the
/// vertices.
///
/// So `from` and `to` are a period in `person,company,from,to` over years, and they are the
/// vertices in `from,to,from_name,to_name`. A file with a `time` beside its period is refused.
pub fn start_and_end(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !plan.lacks(Role::End) {
        return Ok(());
    }
    let mut candidates = period_candidates(plan, table).into_iter();
    let Some((start, end)) = candidates.find(|&(start, end)| is_period(plan, table, start, end))
    else {
        return Ok(());
    };

    // A `created_at` beside a period says only when the row was written.
    let is_event_time =
        |column: &Column| column.name.role() == Some(Role::Time) && column.name.key != "createdat";
    if plan.lacks(Role::Time)
        && let Some(&time) = free_columns(plan, table, is_event_time).first()
    {
        let seen = "the rows have both a time, and a start and an end";
        let advice = format!(
            "pass --columns start={},end={} or --columns time={}",
            plan.as_argument(start),
            plan.as_argument(end),
            plan.as_argument(time)
        );
        return Err(Cause::Ambiguous(seen.into(), advice));
    }
    plan.assign(Role::Time, start);
    plan.assign(Role::End, end);
    Ok(())
}

/// The pairs of columns whose names could be a start and an end. The likeliest comes first.
fn period_candidates(plan: &Plan, table: &Table) -> Vec<(usize, usize)> {
    let mut starts = match plan.positions.get(Role::Time) {
        Some(time) if time < plan.names.len() => vec![time],
        Some(_) => Vec::new(),
        None => free_columns(plan, table, |column| is_bound(column, &[Sense::Start])),
    };
    // `created_at` is the start only if nothing else is.
    starts.sort_by_key(|&column| plan.names[column].has_only(&[Sense::Time]));
    let ends = free_columns(plan, table, |column| is_bound(column, &[Sense::End, Sense::Expiry]));

    // A bare `from` goes with a bare `to` if there is one, and those two are tried last.
    let is_bare = |column: usize| plan.names[column].is_endpoint();
    let has_bare_end = ends.iter().any(|&end| is_bare(end));
    let mut pairs = Vec::new();
    for &start in starts.iter().take(MOST_BOUNDS) {
        for &end in ends.iter().take(MOST_BOUNDS) {
            if start != end && (!has_bare_end || is_bare(start) == is_bare(end)) {
                pairs.push((start, end));
            }
        }
    }
    pairs.sort_by_key(|&(start, _)| is_bare(start));
    pairs
}

/// Whether two columns with the names of a start and an end hold times, and not vertices.
///
/// Small numbers under `from` and `to` are vertices, unless other names say so more plainly.
fn is_period(plan: &Plan, table: &Table, start: usize, end: usize) -> bool {
    let is_dated =
        |column: usize| table.columns[column].is_calendar() || table.columns[column].is_years();
    let start_is_from = plan.names[start].role() == Some(Role::Source);
    let mut others = plan.free_columns();
    others.retain(|&column| column != start && column != end);
    let other_pair = endpoints::paired(table, &others).first().copied();
    let has_plain_endpoints = other_pair
        .is_some_and(|pair| pair.strength != Strength::Ordinal && pair.rest == Rest::Bare);

    // The times must be in order, unless the names leave no doubt. Under `source,target,start,end`,
    // a row that ends before it starts is a bad row.
    let are_alike =
        table.columns[end].values() == Values::Nothing || is_dated(start) == is_dated(end);
    let names_are_plain = has_plain_endpoints
        && !start_is_from
        && plan.names[end].has(&[Sense::Expiry, Sense::Validity]);
    let is_plausible = (names_are_plain && are_alike) || table.is_ordered(start, end);
    if !is_plausible {
        return false;
    }

    // And two other columns must be left to be the vertices.
    let is_no_vertex = is_dated(start) || !start_is_from;
    if plan.positions.endpoints().is_some() {
        return is_no_vertex;
    }
    if table.columns[start].values() == Values::Dates {
        return others.len() >= 2;
    }
    let other_endpoints = match other_pair {
        Some(pair) => Some((pair.source, pair.target)),
        None => endpoints::remaining(table, &others),
    };
    let Some((source, target)) = other_endpoints else { return false };
    // Some objects of JSON may have `from` and `to` in place of the others' endpoints.
    if table.rows.iter().any(|row| row.cell(source).is_none() && row.cell(start).is_some()) {
        return false;
    }
    if has_plain_endpoints || (other_pair.is_some() && !start_is_from) {
        return true;
    }
    // Otherwise the vertices are the two that come first, as in `from,to,from_name,to_name`.
    target < start && is_no_vertex
}

/// A column with a whole name such as `time`, `date` or `year` is the time.
///
/// Of `Date` and `Time` over `2024-03-01` and `9:10 PM`, the second is the time of day. A column of
/// periods, such as Gephi's `timeset`, comes before all of these.
pub fn by_name(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if plan.lacks(Role::Time) {
        let mut columns = free_columns(plan, table, holds_periods);
        if columns.is_empty() {
            columns = named_times(plan, table);
        }
        choose(plan, table, &columns)?;
    }
    // This holds too if the user has named the column. Gephi's `timestamp` lists instants in the
    // same brackets, and those are no periods.
    if let Some(time) = table.column_of(Role::Time, &plan.positions) {
        let is_list = |cell: &&[u8]| cell.starts_with(b"<") || value::lists_periods(cell);
        plan.has_period_lists =
            time.name.key != "timestamp" && time.cells.first().is_some_and(is_list);
    }
    Ok(())
}

fn holds_periods(column: &Column) -> bool {
    (column.name.key.contains("time") || column.name.has(&[Sense::Validity]))
        && !column.cells.is_empty()
        && column.cells.iter().all(|cell| value::lists_periods(cell))
}

/// The free columns that have the best names for a time.
fn named_times(plan: &Plan, table: &Table) -> Vec<usize> {
    let mut named = free_columns(plan, table, |column| column.name.role() == Some(Role::Time));
    if named.is_empty() {
        return free_columns(plan, table, |column| {
            lists(VAGUE_TIMES, &column.name.key) && column.values() != Values::Words
        });
    }
    // A `time` that holds only times of day gives way to a column of dates, whatever that is
    // called.
    let dates = free_columns(plan, table, |column| {
        column.values() == Values::Dates
            || (column.lies_within(1900_0101, 2100_0101) && column.name.has(&[Sense::Time]))
    });
    if !dates.is_empty() {
        named.retain(|&column| table.columns[column].values() != Values::Clocks);
    }
    if named.is_empty() { dates } else { named }
}

/// Failing a whole name, the time is the column of dates, or of numbers that its words bear out.
///
/// So `sentAt` over `1700000000` is the time, and `travel_time` over `7` is not.
pub fn by_words_and_values(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !plan.lacks(Role::Time) || plan.options.ignore_times {
        return Ok(());
    }
    let is_nearly_full = |column: &Column| column.cells.len() * 10 >= table.rows.len() * 9;
    let mut columns = free_columns(plan, table, |column| {
        holds_times(column) && is_nearly_full(column) && !is_end(&column.name)
    });

    // A comment may call the last column of an edge list anything, as `% from to whenever` does.
    let is_edge_list = plan.header_is_comment
        && matches!(plan.names.len(), 3 | 4)
        && plan.positions.endpoints() == Some((0, 1));
    if columns.is_empty() && is_edge_list {
        use Sense::*;
        let last = plan.names.len() - 1;
        let names_something_else = plan.names[last].has(&[Measure, Weight, Id, Label, Diff]);
        if table.columns[last].could_be_time() && !names_something_else {
            columns.push(last);
        }
    }
    choose(plan, table, &columns)
}

fn holds_times(column: &Column) -> bool {
    let name = &column.name;
    match column.values() {
        Values::Dates => true,
        Values::Integers | Values::Fractions => {
            (name.has(&[Sense::Time, Sense::Start]) && column.is_calendar())
                || (name.has_word("year") && column.is_years())
                || (name.has_word("month") && column.lies_within(190_001, 210_012))
                || name.has_word("timestamp ts timestep snapshot")
                || (name.has_word("time") && name.has_only(&[Sense::Time, Sense::Start]))
        }
        _ => false,
    }
}

/// Makes the only one of `columns` the time, and finds its time of day. Several columns are
/// refused, unless the times are ignored anyway.
fn choose(plan: &mut Plan, table: &Table, columns: &[usize]) -> Result<(), Cause> {
    let needs_times = !plan.options.ignore_times;
    match *columns {
        [one, other, ..] if needs_times => {
            return Err(plan.rivals(Role::Time, one, other, "time=NAME"));
        }
        [time] => {
            plan.assign(Role::Time, time);
            if needs_times
                && holds_whole_days(&table.columns[time])
                && let [clock] = free_columns(plan, table, holds_clocks)[..]
            {
                plan.assign(Role::Clock, clock);
            }
        }
        _ => {}
    }
    Ok(())
}

/// Whether a column holds dates without a time of day.
fn holds_whole_days(column: &Column) -> bool {
    let has_clock = |cell: &&[u8]| {
        // The dates of Parquet and of data frames are spelled as their midnights.
        let cell = cell.strip_suffix(b"T00:00:00Z").unwrap_or(cell);
        let is_unix_time = cell.len() > "YYYYMMDD".len() && cell.iter().all(u8::is_ascii_digit);
        cell.contains(&b':') || is_unix_time
    };
    column.is_calendar() && !column.cells.iter().any(has_clock)
}

/// Whether a column holds times of day, which a `duration` or an `end_time` does not.
fn holds_clocks(column: &Column) -> bool {
    column.values() == Values::Clocks && !column.name.has(&[Sense::Measure, Sense::Expiry])
}

/// A `month` beside the `year`, or an `hour` beside the `date`, is not read, and a notice says so.
pub fn finer_parts(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let Some(time) = table.column_of(Role::Time, &plan.positions) else { return Ok(()) };
    if plan.options.ignore_times {
        return Ok(());
    }
    let finer = match time.name.key.as_str() {
        "year" => "quarter month week day",
        "date" if !plan.has(Role::Clock) => "hour minute",
        _ => return Ok(()),
    };
    if let Some(&part) = free_columns(plan, table, |it| lists(finer, &it.name.key)).first() {
        let part = plan.show(part);
        plan.notices
            .push(format!("{part} is not part of the time; join such columns into one date"));
    }
    Ok(())
}

/// A column such as `expires_at` is the end even if no column is named as a start.
///
/// The row then starts at its time, as in `u,v,time,expires_at`, or else at the beginning.
pub fn end_alone(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if plan.has(Role::Clock) {
        return Ok(());
    }
    let time = plan.positions.get(Role::Time).filter(|&time| time < table.columns.len());
    let fits = |&index: &usize| {
        let end = &table.columns[index];
        match time {
            Some(time) => {
                let is_alike =
                    !end.could_be_time() || end.is_calendar() == table.columns[time].is_calendar();
                is_alike && table.is_ordered(time, index)
            }
            // With no time to compare it to, the end must be a time on its face.
            None => end.is_calendar() || end.cells.iter().any(|cell| value::is_date(cell)),
        }
    };
    let ends = free_columns(plan, table, |column| is_end(&column.name) && column.has_times());
    if let Some(end) = ends.into_iter().find(fits) {
        plan.assign(Role::End, end);
    }
    Ok(())
}
