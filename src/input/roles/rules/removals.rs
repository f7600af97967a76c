//! The column that says whether a row inserts or removes.

use super::unnamed;
use crate::input::error::{Cause, Excerpt};
use crate::input::format::{Heading, Positions, Role};
use crate::input::roles::Plan;
use crate::input::roles::checks::Check;
use crate::input::roles::detector::RemovalDetector;
use crate::input::roles::names::Name;
use crate::input::roles::names::vocabulary::{Sense, means};
use crate::input::roles::operation::{Diffs, Spelling, meaning};
use crate::input::roles::table::{Column, Table};

/// The most columns that are watched.
pub const WATCHED: usize = 256;

fn is_open(plan: &Plan) -> bool {
    plan.layout.heading != Heading::Fixed && plan.lacks(Role::Diff) && plan.lacks(Role::Operation)
}

/// `diff` and `mz_diff`, but not `time_diff`.
pub fn is_diff(name: &Name) -> bool {
    name.words.iter().any(|word| word == "diff") && name.has_only(&[Sense::Diff, Sense::Filler])
}

/// The diff of a row that has a flag such as `is_deleted` or `added` set.
pub fn is_flag(name: &Name) -> Option<isize> {
    let is = |sense| {
        name.has(&[sense])
            && (name.text.starts_with('_') || name.has_only(&[sense, Sense::Filler]))
            && !name.has(&[Sense::Time])
    };
    if is(Sense::Remove) { Some(-1) } else { is(Sense::Insert).then_some(1) }
}

/// Reads `column` as operations from now on.
pub fn adopt(plan: &mut Plan, table: &Table, column: usize) {
    plan.positions.set(Role::Operation, column);
    plan.diffs = match table.columns.get(column) {
        Some(column) if is_flag(&column.name) == Some(-1) => Diffs::Removed,
        Some(column) if are_codes(column) => {
            plan.notices.push(format!(
                "{} is taken to insert, and one other value to remove",
                Excerpt::of(column.cells[0])
            ));
            Diffs::Codes([column.cells[0].to_vec(), Vec::new()])
        }
        column => Diffs::operations(column.map_or(&[], |column| &column.cells)),
    };
}

/// Whether a column of operations starts with a word of its own, and has at most one other.
fn are_codes(column: &Column) -> bool {
    let is_unknown =
        |cell: &&[u8]| meaning(cell).is_none() && !matches!(*cell, b"r" | b"R" | b"u" | b"U");
    column.cells.first().is_some_and(is_unknown)
        && column.distinct().len() <= 2
        && !column.cells.iter().any(|cell| meaning(cell) == Some((1, Spelling::Verb)))
}

/// Whether the column has cells, and `test` holds for the meaning of each.
fn all(column: &Column, test: impl Fn(&[u8], isize, Spelling) -> bool) -> bool {
    let passes =
        |cell: &[u8]| meaning(cell).is_some_and(|(diff, spelling)| test(cell, diff, spelling));
    !column.cells.is_empty() && column.cells.iter().all(|cell| passes(cell))
}

/// A name such as `diff`, `op` or `is_deleted`, over values that fit it.
pub fn by_name(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let free = if is_open(plan) { plan.free() } else { Vec::new() };
    match free.iter().filter(|&&column| is_diff(&plan.names[column])).collect::<Vec<_>>()[..] {
        [&one, &other, ..] => {
            return Err(super::endpoints::rivals(plan, Role::Diff, one, other, "diff=NAME"));
        }
        [&diff] => plan.claim(Role::Diff, diff),
        [] => {}
    }
    let fits = |&index: &usize| {
        let column @ Column { name, cells, .. } = &table.columns[index];
        let is_one = |cell: &[u8]| cell == b"1";
        let is_letter = |cell: &[u8]| matches!(cell, b"r" | b"R" | b"u" | b"U");
        if is_flag(name).is_some() {
            return cells.is_empty()
                || all(column, |cell, _, spelling| spelling == Spelling::Flag || is_one(cell));
        } else if name.has(&[Sense::Diff])
            && name.has_only(&[Sense::Diff, Sense::Filler])
            && column.is_numeric()
        {
            return all(column, |_, _, spelling| spelling == Spelling::Sign)
                && cells.iter().any(|cell| cell[0] == b'-');
        }
        // Numbers under `action` may be the codes of anything, and `action` may go on to other verbs.
        let is_plain = name.words.iter().any(|word| word == "op" || word == "operation");
        let meanings: Option<Vec<_>> =
            cells.iter().filter(|cell| !is_letter(cell)).map(|cell| meaning(cell)).collect();
        let tells = |meanings: Vec<(isize, Spelling)>| {
            is_plain
                || (!column.is_numeric()
                    && meanings.iter().any(|&(diff, it)| diff < 0 && it != Spelling::Flag))
        };
        name.has(&[Sense::Operation]) && !cells.is_empty() && meanings.is_some_and(tells)
    };
    if let Some(column) = free.into_iter().find(fits).filter(|_| is_open(plan)) {
        adopt(plan, table, column);
        if plan.diffs == Diffs::Removed {
            plan.checks.push(Check::Flagged(plan.flag(column)));
        }
    }
    Ok(())
}

/// Verbs for both inserting and removing, under any name. Without a header, also signs or letters
/// before the vertices.
pub fn by_values(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let fits = |&index: &usize| {
        let column = &table.columns[index];
        let removes =
            column.cells.iter().any(|cell| meaning(cell).is_some_and(|(diff, _)| diff < 0));
        let are_verbs = all(column, |_, _, spelling| spelling == Spelling::Verb);
        if plan.has_header {
            return are_verbs && removes;
        }
        let is_letter = |cell: &&[u8]| matches!(cell, [b'a'..=b'z' | b'A'..=b'Z']);
        let are_signs =
            column.cells.iter().all(|cell| matches!(*cell, b"+" | b"-" | b"+1" | b"-1"))
                && column.cells[0][0] == b'+';
        let are_letters = || {
            let is_operation = |cell: &&[u8]| {
                is_letter(cell)
                    && (meaning(cell).is_some_and(|it| it.1 == Spelling::Sign)
                        || cell.eq_ignore_ascii_case(b"r"))
            };
            column.cells.iter().all(is_operation)
                && !table.columns[1].cells.iter().any(is_letter)
                && table.share_names(1, 2)
        };
        let is_after_time = index == 1 && plan.names.len() > 3 && column.cells[0] == b"+";
        (are_verbs && (removes || index == 0))
            || (are_signs && is_after_time)
            || (index == 0 && (are_signs || are_letters()))
    };
    if is_open(plan)
        && plan.names.len() > 2
        && let Some(column) =
            plan.free().into_iter().filter(|&it| !table.columns[it].cells.is_empty()).find(fits)
    {
        adopt(plan, table, column);
    }
    Ok(())
}

/// `+a b` and `-a b`, as `diff` prints them. A telephone number has its `+` at both ends.
pub fn before_the_source(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let ends = plan
        .positions
        .endpoints()
        .and_then(|(source, target)| table.columns.get(source).zip(table.columns.get(target)));
    let Some((source, target)) =
        ends.filter(|_| is_open(plan) && plan.layout.heading == Heading::InRows)
    else {
        return Ok(());
    };
    let has = |column: &Column, sign: u8| column.cells.iter().any(|cell| cell[0] == sign);
    let is_short = source.cells.iter().all(|cell| cell.len() < 8 || !cell[1].is_ascii_digit());
    if source.cells.iter().all(|cell| cell.len() > 1 && b"+-".contains(&cell[0]))
        && has(source, b'+')
        && !has(target, b'+')
        && (has(source, b'-') || (is_short && !plan.has_header))
        && plan.positions.get(Role::Source) == Some(0)
    {
        plan.positions.set(Role::Operation, 0);
        plan.diffs = Diffs::Prefix;
    }
    Ok(())
}

/// Any column that is ignored may yet prove to hold removals, and without a header any at all.
pub fn watch_the_rest(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let Some(ends) = plan.positions.endpoints().filter(|_| is_open(plan)) else { return Ok(()) };
    let mut watched: Vec<_> = plan.free().into_iter().map(|column| (column, ends)).collect();
    if !plan.has_header && plan.names.len() > 2 && plan.options.leaves(Role::Source) {
        watched.extend(
            plan.positions
                .get(Role::Time)
                .filter(|_| plan.options.leaves(Role::Time))
                .map(|time| (time, ends)),
        );
        watched.extend((ends == (0, 1) && table.columns[0].is_numeric()).then_some((0, (1, 2))));
    }
    let is_measured =
        |name: &Name| name.words.iter().any(|word| means(word, &[Sense::Weight, Sense::Time]));
    watched.sort_by_key(|&(column, _)| {
        is_measured(&plan.names[column]) || table.columns[column].distinct().len() > 2
    });
    let watch = |(column, ends): (usize, _)| {
        RemovalDetector::new(column, &plan.names[column], ends, plan.options.live)
    };
    plan.detectors = watched.into_iter().take(WATCHED).map(watch).collect();
    Ok(())
}

/// The refusal of a file whose `column` has proved to look like removals of the edges at `ends`.
pub fn suspect_removals(plan: &Plan, column: usize, ends: (usize, usize)) -> Cause {
    let advice = match plan.has_header {
        true => format!(
            "pass --columns {}={} if it is, or --columns diff=none",
            if plan.names[column].has(&[Sense::Diff]) { "diff" } else { "op" },
            plan.flag(column)
        ),
        false => {
            let last = plan.names.len() - 1;
            let weight = plan.positions.get(Role::Weight).filter(|&it| it != column);
            let time = (last > 2 && last != column && Some(last) != weight).then_some(last);
            let reading = Positions::of_endpoints(ends.0, ends.1)
                .with(Role::Operation, column)
                .with(Role::Time, time)
                .with(Role::Weight, weight);
            format!("pass --columns {} if it is, or --columns diff=none", unnamed::list(reading))
        }
    };
    Cause::Ambiguous(
        format!("column {} looks like a log of insertions and removals", plan.show(column)),
        advice,
    )
}
