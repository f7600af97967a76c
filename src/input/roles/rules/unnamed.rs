//! The columns of a table without a header, or with one that a program made up, such as `V1,V2,V3`.
//!
//! The usual reading is `u v`, `u v time` or `u v weight time`. Another is taken only where dates
//! or Unix times show it. Where the values merely speak against the usual one, the user is asked.

use super::preamble::counts_up_from;
use crate::input::error::{Cause, Excerpt};
use crate::input::format::{Heading, Positions, Role};
use crate::input::roles::columns::spell;
use crate::input::roles::operation;
use crate::input::roles::plan::Plan;
use crate::input::roles::table::{Column, Table, Values};

/// The most columns that have a usual reading.
const USUAL_WIDTH: usize = 4;

fn is_unnamed(plan: &Plan) -> bool {
    let is_made_up = plan.names.iter().all(|name| name.text.is_empty() || name.is_placeholder());
    plan.layout.heading != Heading::Fixed && (!plan.has_header || is_made_up)
}

/// The endpoints and the time are found by their places and their values.
///
/// In `1 2 7`, the 7 is the time. In `1385982020 1 2`, the time comes first. The rows `20 1 2`,
/// `40 2 3` and `60 1 3` could be either, and are refused.
pub fn by_position(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !is_unnamed(plan) {
        return Ok(());
    }
    if !plan.options.may_guess(Role::Source) || !plan.options.may_guess(Role::Target) {
        // The user has placed an endpoint, and what is left open is where it usually is.
        plan.assign(Role::Source, 0);
        plan.assign(Role::Target, 1);
        if !plan.has_header && (3..=USUAL_WIDTH).contains(&plan.names.len()) {
            plan.assign(Role::Time, plan.names.len() - 1);
        }
        return Ok(());
    }

    // Neither an index, nor an arrow as in `a -> b`, nor a time of day counts as a column.
    let mut columns = plan.free_columns();
    columns.retain(|&column| !is_index(plan, column));
    if columns.len() > 2 && holds_arrows(&table.columns[columns[1]]) {
        columns.remove(1);
    }
    let clock = remove_clock(table, &mut columns);

    let reading = match columns[..] {
        [] | [_] => return Ok(()),
        [source, target] => Positions::of_endpoints(source, target),
        _ => find_endpoints(plan, table, &columns)?,
    };
    for role in [Role::Source, Role::Target] {
        if let Some(column) = reading.get(role) {
            plan.assign(role, column);
        }
    }

    let mut time = reading.get(Role::Time);
    if time.is_none() && plan.lacks(Role::Time) {
        columns.retain(|&column| !reading.uses(column));
        time = find_time(plan, table, &columns)?;
    }
    // Under made-up names, a time must be one on its face.
    if let Some(time) = time
        && (!plan.has_header || table.columns[time].is_calendar())
    {
        plan.assign(Role::Time, time);
        if clock == Some(time + 1) {
            plan.assign(Role::Clock, time + 1);
        }
    }
    Ok(())
}

/// Whether `column` is the index of a data frame, which has no name in its header.
fn is_index(plan: &Plan, column: usize) -> bool {
    plan.has_header && plan.names[column].text.is_empty()
}

fn holds_arrows(column: &Column) -> bool {
    let is_arrow =
        |cell: &&[u8]| cell.iter().all(|byte| b"<-=>".contains(byte)) || *cell == "→".as_bytes();
    column.cells.iter().all(is_arrow)
}

/// Takes out of `columns` the first that holds times of day and follows one of dates, and gives it.
fn remove_clock(table: &Table, columns: &mut Vec<usize>) -> Option<usize> {
    let values = |column: usize| table.columns[column].values();
    let is_date_and_clock =
        |pair: &[usize]| values(pair[0]) == Values::Dates && values(pair[1]) == Values::Clocks;
    let date = columns.windows(2).position(is_date_and_clock)?;
    Some(columns.remove(date + 1))
}

/// Finds the endpoints among three or more `columns`, and the time if it comes before them.
fn find_endpoints(plan: &mut Plan, table: &Table, columns: &[usize]) -> Result<Positions, Cause> {
    let leading = Leading { table, a: columns[0], b: columns[1], c: columns[2] };
    if leading.surely_starts_with_time() {
        return Ok(leading.time_first());
    }

    let usual = Positions::of_endpoints(leading.a, leading.b);
    if let Some(other) = leading.other_reading(plan) {
        let last = columns[columns.len() - 1];
        let ends_with_time = columns.len() <= USUAL_WIDTH && table.columns[last].could_be_time();
        let usual = usual.with(Role::Time, ends_with_time.then_some(last));
        let (source, target) = other.endpoints().unwrap_or_default();
        let seen = format!("the vertices seem to be in columns {} and {}", source + 1, target + 1);
        let advice = format!(
            "pass --columns {} if so, or else --columns {}",
            spell_in_full(plan, table, other),
            spell_in_full(plan, table, usual)
        );
        return Err(Cause::Ambiguous(seen, advice));
    }
    if columns.len() > USUAL_WIDTH && !plan.has_header && plan.lacks(Role::Time) {
        let likeliest = likeliest_reading(table, columns, leading.first_two_are_disjoint(plan));
        return Err(Cause::Unlabeled(plan.names.len(), spell_in_full(plan, table, likeliest)));
    }

    let is_csv = plan.layout.separator.byte() != b' ';
    if leading.a == 0 && is_csv && !plan.has_header && counts_up_from(0, &table.rows) {
        let notice = "column 1 is read as the source; if it numbers the rows, pass --columns _,source,target";
        plan.notices.push(notice.into());
    }
    Ok(usual)
}

/// The first three columns that have no role, of which `a` and `b` are usually the endpoints.
struct Leading<'a> {
    table: &'a Table<'a>,
    a: usize,
    b: usize,
    c: usize,
}

impl Leading<'_> {
    fn columns(&self) -> [&Column<'_>; 3] {
        [self.a, self.b, self.c].map(|column| &self.table.columns[column])
    }

    /// The reading `time u v`.
    fn time_first(&self) -> Positions {
        Positions::of_endpoints(self.b, self.c).with(Role::Time, self.a)
    }

    /// Whether the rows start with a date, or with a Unix time before two like columns.
    fn surely_starts_with_time(&self) -> bool {
        let [first, second, third] = self.columns();
        let starts_with_date = first.values() == Values::Dates && second.values() != Values::Dates;
        let has_vertices_next = self.last_two_are_alike()
            && (self.table.share_names(self.b, self.c) || third.values() == Values::Words);
        starts_with_date || (first.is_calendar() && has_vertices_next)
    }

    /// Whether the second and the third column hold the same type of value, and no times.
    fn last_two_are_alike(&self) -> bool {
        let [_, second, third] = self.columns();
        second.values() == third.values() && !second.is_calendar() && !third.is_calendar()
    }

    /// Whether the first two columns have next to no name in common, where they should have many.
    fn first_two_are_disjoint(&self, plan: &Plan) -> bool {
        !plan.options.bipartite && self.table.overlap(self.a, self.b).of_smaller <= 0.2
    }

    /// A reading that fits the values better than the usual one does, if there is any.
    fn other_reading(&self, plan: &Plan) -> Option<Positions> {
        let Self { table, a, b, c } = *self;
        let [first, second, third] = self.columns();
        // 09:00:01 1 2
        if first.values() == Values::Clocks && second.values() != Values::Clocks {
            return Some(Positions::of_endpoints(b, c));
        }
        // 7 + 1 2
        let operation = plan.positions.get(Role::Operation);
        let precedes_operation = operation.is_some_and(|operation| a < operation && operation < b);
        if precedes_operation || self.has_small_times_first() {
            return Some(self.time_first());
        }

        if !self.first_two_are_disjoint(plan) {
            return None;
        }
        if self.last_two_are_alike() {
            // 7 ann bob
            if third.values() == Values::Words && (first.is_numeric() || hold_edges(table, b, c)) {
                return Some(self.time_first().with(Role::Time, first.is_numeric().then_some(a)));
            }
            // 20 1 2, 40 2 3, 60 1 3
            if self.has_counter_first() {
                let is_time = first.is_numeric() && !counts_up_from(0, &table.rows);
                return Some(self.time_first().with(Role::Time, is_time.then_some(a)));
            }
        }
        // ann knows bob
        let second_is_label = second.values() != first.values()
            && 2 * second.distinct().len() <= first.distinct().len();
        let has_middle = second.is_calendar() || second_is_label || third.values() == Values::Words;
        if has_middle && hold_edges(table, a, c) && !third.is_calendar() {
            let time = second.is_calendar().then_some(b);
            return Some(Positions::of_endpoints(a, c).with(Role::Time, time));
        }
        None
    }

    /// Whether the first column holds times that are as small as the numbers of the vertices.
    ///
    /// Such times share names with the vertices. But two columns that are unrelated are equal in a
    /// row now and then, as in `1 1 2`, and the endpoints of edges rarely are.
    fn has_small_times_first(&self) -> bool {
        let Self { table, a, b, c } = *self;
        let [first, _, third] = self.columns();
        first.is_sorted()
            && !third.is_sorted()
            && has_loops(table, a, b)
            && !has_loops(table, b, c)
            && table.overlap(b, c).of_union >= 0.5
    }

    /// Whether the first column rises or stays put, as times and row numbers do, before two columns
    /// that look like edges.
    fn has_counter_first(&self) -> bool {
        let Self { table, a, b, c } = *self;
        let [first, _, third] = self.columns();
        let is_constant = first.distinct().len() == 1;
        if !first.is_sorted() && !is_constant {
            return false;
        }
        if first.is_calendar() && !is_constant {
            return true;
        }
        // An edge list may well be sorted by its source, so the third column must not be a time.
        let third_is_unsorted = table.rows.len() > 3 && !third.is_sorted();
        let shared_with_second = table.overlap(b, c).of_union;
        let third_is_like_second = shared_with_second >= 0.3
            && shared_with_second >= 2.0 * table.overlap(a, c).of_union
            && table.overlap(a, b).of_smaller == 0.0;
        hold_edges(table, b, c) && (third_is_unsorted || third_is_like_second)
    }
}

/// Whether some row has the same cell in both columns.
fn has_loops(table: &Table, one: usize, other: usize) -> bool {
    table.rows.iter().any(|row| row.get(one) == row.get(other))
}

/// Whether two columns look like endpoints: they share their names, but never within a row.
fn hold_edges(table: &Table, one: usize, other: usize) -> bool {
    table.rows.len() >= 3 && table.share_names(one, other) && !has_loops(table, one, other)
}

/// The reading to suggest for a table that has too many `columns` for a usual one.
fn likeliest_reading(table: &Table, columns: &[usize], first_two_are_disjoint: bool) -> Positions {
    const MOST_PAIRS: usize = 16;
    let mut reading = Positions::of_endpoints(columns[0], columns[1]);
    let mut pairs = columns.windows(2).take(MOST_PAIRS);
    if first_two_are_disjoint
        && let Some(pair) = pairs.find(|pair| hold_edges(table, pair[0], pair[1]))
    {
        reading = Positions::of_endpoints(pair[0], pair[1]);
    }
    if let Some(&time) = columns.iter().find(|&&column| table.columns[column].is_calendar())
        && !reading.uses(time)
    {
        reading.set(Role::Time, time);
    }
    let is_operation = |&it: &usize| !reading.uses(it) && inserts_and_removes(&table.columns[it]);
    reading.with(Role::Operation, columns.iter().copied().find(is_operation))
}

/// Whether a column holds words such as `up` and `down`, of which some insert and the rest remove.
fn inserts_and_removes(column: &Column) -> bool {
    let operations: Option<Vec<_>> = column.cells.iter().map(|it| operation::parse(it)).collect();
    let Some(operations) = operations else { return false };
    !column.is_numeric()
        && operations.iter().any(|operation| operation.removes())
        && operations.iter().any(|operation| !operation.removes())
}

/// Spells `reading` for `--columns`, with the operation and the weight that it would have.
fn spell_in_full(plan: &Plan, table: &Table, mut reading: Positions) -> String {
    if let Some(operation) = plan.positions.get(Role::Operation) {
        reading.set(Role::Operation, operation);
    }
    reading.set(Role::Weight, plan.positions.get(Role::Weight));
    spell(with_weight(plan, table, reading))
}

/// Finds the time among the `columns` that are left beside the endpoints. It is usually the last.
fn find_time(plan: &Plan, table: &Table, columns: &[usize]) -> Result<Option<usize>, Cause> {
    let Some(&last) = columns.last() else { return Ok(None) };
    let is_calendar = |column: usize| table.columns[column].is_calendar();
    let with_time =
        |time: Option<usize>| with_weight(plan, table, plan.positions.with(Role::Time, time));
    // The advice for a reading that is likelier than the usual one.
    let advise = |likelier: String| {
        let usual = spell(with_time(Some(last)));
        format!("pass --columns {likelier} if so, or else --columns {usual}")
    };

    if let [third, fourth] = *columns
        && is_calendar(third)
    {
        // 1 2 1700000000 5
        if !is_calendar(fourth) {
            return Ok(Some(third));
        }
        // a b 2020-01-01 2020-06-01
        if table.is_ordered(third, fourth) && plan.lacks(Role::End) {
            let period = plan.positions.with(Role::Time, third).with(Role::End, fourth);
            let seen = "the last two columns could be a start and an end";
            let advice = advise(spell(period).replace("time", "start"));
            return Err(Cause::Ambiguous(seen.into(), advice));
        }
    }
    if plan.has_header {
        return Ok(columns.iter().copied().find(|&column| is_calendar(column)));
    }

    // Which of two columns is the time does not matter if neither times nor weights are wanted.
    let order_matters = !plan.options.ignore_times || plan.lacks(Role::Weight);
    if let [third, fourth] = *columns
        && order_matters
        && are_time_then_weight(table, third, fourth)
    {
        let seen = format!("the time seems to be in column {}", third + 1);
        return Err(Cause::Ambiguous(seen, advise(spell(with_time(Some(third))))));
    }

    // a b red
    let Column { cells, .. } = &table.columns[last];
    let has_words = table.columns[last].values() == Values::Words;
    if has_words && !cells.iter().any(|cell| cell[0].is_ascii_digit()) {
        let untimed = with_time(None);
        let seen = format!("{} is not a time", Excerpt::of(cells[0]));
        let mut advice =
            format!("if columns 1 and 2 are the vertices, pass --columns {}", spell(untimed));
        if cells.iter().all(|cell| matches!(*cell, b"+" | b"-")) {
            let log = spell(untimed.with(Role::Operation, last));
            advice += &format!(", or --columns {log} if it inserts and removes");
        }
        return Err(Cause::Ambiguous(seen, advice));
    }
    Ok(Some(last))
}

/// Whether `third` rises as times do, and `fourth` stays put or takes few values as weights do.
fn are_time_then_weight(table: &Table, third: usize, fourth: usize) -> bool {
    let third = &table.columns[third];
    let fourth = &table.columns[fourth];
    let times = third.distinct().len();
    let weights = fourth.distinct().len();
    let is_like_weight =
        weights == 1 || (table.rows.len() >= 8 && weights < times && !fourth.is_sorted());
    third.is_sorted() && times >= 3 && is_like_weight && !fourth.is_calendar()
}

/// If weights are wanted, the numbers beside the time are the weight, as the 5 is in `1 2 5 7`.
///
/// A lone column of small numbers, as in `1 2 5`, could be a time or a weight, and is refused.
pub fn weight_by_position(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !plan.lacks(Role::Weight) || !is_unnamed(plan) {
        return Ok(());
    }
    let untimed = plan.positions.with(Role::Time, None);
    if let Some(column) = with_weight(plan, table, untimed).get(Role::Weight)
        && plan.positions.get(Role::Time).is_none_or(|time| time == column)
        && plan.options.may_guess(Role::Time)
        && !table.columns[column].is_calendar()
    {
        let as_weight = spell(untimed.with(Role::Weight, column));
        let as_time = spell(untimed.with(Role::Time, column));
        return Err(Cause::Ambiguous(
            format!("column {} could be a time or a weight", column + 1),
            format!("pass --columns {as_weight} or --columns {as_time}"),
        ));
    }
    plan.positions = with_weight(plan, table, plan.positions);
    Ok(())
}

/// Adds a weight to `reading`, if one is wanted and just one column of numbers is left for it.
fn with_weight(plan: &Plan, table: &Table, reading: Positions) -> Positions {
    // Numbers before the source are more likely to count the rows.
    let first = reading.endpoints().map_or(0, |(source, _)| source);
    let is_spare = |&column: &usize| {
        !reading.uses(column) && !is_index(plan, column) && table.columns[column].is_numeric()
    };
    let spare: Vec<_> = (first..table.columns.len()).filter(is_spare).collect();
    match spare[..] {
        [weight] if plan.lacks(Role::Weight) => reading.with(Role::Weight, weight),
        _ => reading,
    }
}
