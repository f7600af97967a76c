//! The column that says whether a row inserts or removes.

use crate::input::error::{Cause, Excerpt};
use crate::input::format::{Heading, Positions, Role};
use crate::input::roles::checks::Check;
use crate::input::roles::columns;
use crate::input::roles::detector::RemovalDetector;
use crate::input::roles::names::Name;
use crate::input::roles::names::vocabulary::Sense;
use crate::input::roles::operation::{self, Diffs, Operation, Spelling};
use crate::input::roles::plan::Plan;
use crate::input::roles::table::{Column, Table};

/// The most columns in which removals are looked for.
pub const MOST_DETECTORS: usize = 256;

/// Whether a column of diffs or of operations is still to be looked for.
fn lacks_removals(plan: &Plan) -> bool {
    plan.layout.heading != Heading::Fixed && plan.lacks(Role::Diff) && plan.lacks(Role::Operation)
}

/// Whether a name is that of the diff. `diff` and `mz_diff` are, but `time_diff` is not.
pub fn is_diff(name: &Name) -> bool {
    name.has_word("diff") && name.has_only(&[Sense::Diff, Sense::Filler])
}

/// Whether a name is that of a flag which is set where an edge is removed, such as `is_deleted`.
pub fn is_removed_flag(name: &Name) -> bool {
    is_flag(name, Sense::Remove)
}

/// Whether a name is that of a flag for this `sense`, as `added` is and `added_at` is not.
///
/// Tools that copy databases put their own name in front, as in `_fivetran_deleted`.
fn is_flag(name: &Name, sense: Sense) -> bool {
    name.has(&[sense])
        && (name.text.starts_with('_') || name.has_only(&[sense, Sense::Filler]))
        && !name.has(&[Sense::Time])
}

/// Whether a cell is Debezium's letter for a read or an update, which says nothing by itself.
fn is_read_or_update(cell: &[u8]) -> bool {
    matches!(cell, b"r" | b"R" | b"u" | b"U")
}

/// Whether the column has cells, and each is an operation that passes `test`.
fn all_operations(column: &Column, test: impl Fn(&[u8], Operation) -> bool) -> bool {
    let passes = |cell: &&[u8]| operation::parse(cell).is_some_and(|it| test(cell, it));
    !column.cells.is_empty() && column.cells.iter().all(passes)
}

/// Gives the role of operations to the column at `index`, and chooses how its cells are read.
pub fn read_as_operations(plan: &mut Plan, table: &Table, index: usize) {
    plan.positions.set(Role::Operation, index);
    plan.diffs = match table.columns.get(index) {
        Some(column) if is_removed_flag(&column.name) => Diffs::RemovedFlag,
        Some(column) if has_unknown_codes(column) => {
            let first = column.cells[0];
            let shown = Excerpt::of(first);
            plan.notices.push(format!("{shown} is taken to insert, and one other value to remove"));
            Diffs::Codes { inserts: first.to_vec(), removes: Vec::new() }
        }
        Some(column) => Diffs::operations(&column.cells),
        None => Diffs::operations(&[]),
    };
}

/// Whether a column of operations starts with a word of its own, such as `einfügen`, and has at
/// most one other value, which is no verb that inserts.
fn has_unknown_codes(column: &Column) -> bool {
    let is_unknown = |cell: &&[u8]| operation::parse(cell).is_none() && !is_read_or_update(cell);
    let inserting_verb = Operation { diff: 1, spelling: Spelling::Verb };
    column.cells.first().is_some_and(is_unknown)
        && column.distinct().len() <= 2
        && !column.cells.iter().any(|cell| operation::parse(cell) == Some(inserting_verb))
}

/// A column named `diff` is the diff. Failing that, a column holds the operations if both its name
/// and its values say so: `I` and `D` under `op`, or `true` and `false` under `is_deleted`.
pub fn by_name(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !lacks_removals(plan) {
        return Ok(());
    }
    let free = plan.free_columns();
    let diffs: Vec<_> = free.iter().copied().filter(|&it| is_diff(&plan.names[it])).collect();
    match diffs[..] {
        [one, other, ..] => return Err(plan.rivals(Role::Diff, one, other, "diff=NAME")),
        [diff] => {
            plan.assign(Role::Diff, diff);
            return Ok(());
        }
        [] => {}
    }
    if let Some(column) = free.into_iter().find(|&it| is_named_for_operations(&table.columns[it])) {
        read_as_operations(plan, table, column);
        if plan.diffs == Diffs::RemovedFlag {
            plan.checks.push(Check::DeletedFlag(plan.as_argument(column)));
        }
    }
    Ok(())
}

/// Whether the name of a column suggests operations, and its values fit that.
fn is_named_for_operations(column: &Column) -> bool {
    let Column { name, cells, .. } = column;
    if is_flag(name, Sense::Remove) || is_flag(name, Sense::Insert) {
        let is_set_or_not =
            |cell: &[u8], it: Operation| it.spelling == Spelling::Flag || cell == b"1";
        return cells.is_empty() || all_operations(column, is_set_or_not);
    }
    // A `delta` or a `change` may be any amount, so it must be 1 and -1, and show the latter.
    let names_change = name.has(&[Sense::Diff]) && name.has_only(&[Sense::Diff, Sense::Filler]);
    if names_change && column.is_numeric() {
        return all_operations(column, |_, it| it.spelling == Spelling::Sign)
            && cells.iter().any(|cell| cell.starts_with(b"-"));
    }
    if !name.has(&[Sense::Operation]) || cells.is_empty() {
        return false;
    }

    let telling = cells.iter().filter(|cell| !is_read_or_update(cell));
    let operations: Option<Vec<_>> = telling.map(|cell| operation::parse(cell)).collect();
    let Some(operations) = operations else { return false };
    // Numbers under `action` may be the codes of anything, and its verbs may go on to `like` and
    // `share`. So any name but `op` needs a word that removes.
    let has_removal = operations.iter().any(|it| it.removes() && it.spelling != Spelling::Flag);
    name.has_word("op operation") || (has_removal && !column.is_numeric())
}

/// A column of verbs such as `add` and `remove` holds the operations, whatever it is called.
///
/// Without a header, so do signs or letters before the vertices, as in `+ a b` and `d 1 2`.
pub fn by_values(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !lacks_removals(plan) || plan.names.len() <= 2 {
        return Ok(());
    }
    let free = plan.free_columns();
    if let Some(column) = free.into_iter().find(|&it| holds_operations(plan, table, it)) {
        read_as_operations(plan, table, column);
    }
    Ok(())
}

fn holds_operations(plan: &Plan, table: &Table, index: usize) -> bool {
    let column = &table.columns[index];
    let Some(&first) = column.cells.first() else { return false };
    let are_verbs = all_operations(column, |_, it| it.spelling == Spelling::Verb);
    let removes = |cell: &&[u8]| operation::parse(cell).is_some_and(Operation::removes);
    if are_verbs && column.cells.iter().any(removes) {
        return true;
    }
    if plan.has_header {
        return false;
    }
    let is_sign = |cell: &&[u8]| matches!(*cell, b"+" | b"-" | b"+1" | b"-1");
    let are_signs = first.starts_with(b"+") && column.cells.iter().all(is_sign);
    match index {
        0 => are_verbs || are_signs || starts_with_letters(table),
        // A time may come first, as in `7 + a b`.
        1 => are_signs && first == b"+" && plan.names.len() > 3,
        _ => false,
    }
}

/// Whether the first column holds letters such as `a` and `d`, and the next two hold the vertices.
fn starts_with_letters(table: &Table) -> bool {
    let is_letter = |cell: &&[u8]| matches!(cell, [b'a'..=b'z' | b'A'..=b'Z']);
    let is_operation = |cell: &&[u8]| {
        let is_sign = operation::parse(cell).is_some_and(|it| it.spelling == Spelling::Sign);
        is_letter(cell) && (is_sign || cell.eq_ignore_ascii_case(b"r"))
    };
    // If the second column has letters too, they are all just vertices.
    table.columns[0].cells.iter().all(is_operation)
        && !table.columns[1].cells.iter().any(is_letter)
        && table.share_names(1, 2)
}

/// A sign at the very start of each row is its operation, as in the `+a b` and `-a b` of `diff`.
///
/// A telephone number such as `+4412345678` is left alone, since the target has a `+` too.
pub fn before_the_source(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let starts_with_source =
        plan.layout.heading == Heading::InRows && plan.positions.get(Role::Source) == Some(0);
    if !lacks_removals(plan) || !starts_with_source {
        return Ok(());
    }
    let Some(source) = table.column_of(Role::Source, &plan.positions) else { return Ok(()) };
    let Some(target) = table.column_of(Role::Target, &plan.positions) else { return Ok(()) };

    let has = |column: &Column, sign: u8| column.cells.iter().any(|cell| cell[0] == sign);
    let is_signed = |cell: &&[u8]| matches!(cell, [b'+' | b'-', _, ..]);
    let is_like_phone = |cell: &&[u8]| cell.len() >= 8 && cell[1].is_ascii_digit();
    // The first `-` may come after the sample, so a `+` alone will do where it can be nothing else.
    let plus_suffices = !plan.has_header && !source.cells.iter().any(is_like_phone);
    if source.cells.iter().all(is_signed)
        && has(source, b'+')
        && !has(target, b'+')
        && (has(source, b'-') || plus_suffices)
    {
        plan.positions.set(Role::Operation, 0);
        plan.diffs = Diffs::Prefix;
    }
    Ok(())
}

/// If no column holds removals so far, each that is ignored gets a detector for the later rows.
///
/// Without a header, so do the columns whose roles were only guessed by their places: the `1` in
/// `a b 1` may be no time, and that in `1 5 6` no vertex.
pub fn add_detectors(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let Some(endpoints) = plan.positions.endpoints() else { return Ok(()) };
    if !lacks_removals(plan) {
        return Ok(());
    }
    // Each column comes with the endpoints that the rows would have if it held their operations.
    let mut columns: Vec<_> = plan.free_columns().into_iter().map(|it| (it, endpoints)).collect();
    if !plan.has_header && plan.names.len() > 2 && plan.options.may_guess(Role::Source) {
        if let Some(time) = plan.positions.get(Role::Time)
            && plan.options.may_guess(Role::Time)
        {
            columns.push((time, endpoints));
        }
        if endpoints == (0, 1) && table.columns[0].is_numeric() {
            columns.push((0, (1, 2)));
        }
    }

    // If there are too many columns, those that are unlikely to hold removals are left out.
    let is_unlikely = |column: &Column| {
        column.name.has(&[Sense::Weight, Sense::Time]) || column.distinct().len() > 2
    };
    columns.sort_by_key(|&(column, _)| is_unlikely(&table.columns[column]));
    columns.truncate(MOST_DETECTORS);
    for (column, endpoints) in columns {
        let name = &plan.names[column];
        plan.detectors.push(RemovalDetector::new(column, name, endpoints, plan.options.live));
    }
    Ok(())
}

/// The refusal of a file whose `column` looks like removals of the edges at `endpoints`.
pub fn suspect_removals(plan: &Plan, column: usize, (source, target): (usize, usize)) -> Cause {
    let argument = if plan.has_header {
        let role = if plan.names[column].has(&[Sense::Diff]) { "diff" } else { "op" };
        format!("{role}={}", plan.as_argument(column))
    } else {
        let last = plan.names.len() - 1;
        let weight = plan.positions.get(Role::Weight).filter(|&weight| weight != column);
        let time = (last > 2 && last != column && Some(last) != weight).then_some(last);
        let reading = Positions::of_endpoints(source, target)
            .with(Role::Operation, column)
            .with(Role::Time, time)
            .with(Role::Weight, weight);
        columns::spell(reading)
    };
    Cause::Ambiguous(
        format!("column {} looks like a log of insertions and removals", plan.show(column)),
        format!("pass --columns {argument} if it is, or --columns diff=none"),
    )
}
