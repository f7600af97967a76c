//! The weight and the direction of an edge, which only some kinds of core need.

use crate::input::error::Cause;
use crate::input::format::{Heading, Role};
use crate::input::roles::checks::Check;
use crate::input::roles::names::Name;
use crate::input::roles::names::vocabulary::{Sense, lists};
use crate::input::roles::plan::Plan;
use crate::input::roles::table::{Column, Table};

/// Whether a name is that of the edge's weight. `weight`, `edge_weight`, `weight:float` and
/// `data.weight` are, but `body_weight` and `source.weight` are not.
pub fn is_weight(name: &Name) -> bool {
    let without_type = name.text.split(':').next().unwrap_or_default();
    let (outer, inner) = without_type.rsplit_once('.').unwrap_or(("", without_type));
    Name::new(outer).role().is_none()
        && lists("weight weights w wt edgeweight linkweight", &Name::new(inner).key)
}

/// The one column with a name such as `weight` is the weight. Two such columns are refused.
pub fn weight_by_name(plan: &mut Plan, _: &Table) -> Result<(), Cause> {
    if !plan.lacks(Role::Weight) || !plan.has_header {
        return Ok(());
    }
    let mut named = plan.free_columns();
    named.retain(|&column| is_weight(&plan.names[column]));
    match named[..] {
        [one, other, ..] => return Err(plan.rivals(Role::Weight, one, other, "weight=NAME")),
        [weight] => plan.assign(Role::Weight, weight),
        [] => {}
    }
    Ok(())
}

/// If weights are wanted and no column has them, a notice says that each row weighs 1.
///
/// A column such as `amount` or `rating` is the weight only if the user says so, and the notice
/// tells how: "--columns weight=amount would name one".
pub fn no_weight(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !plan.lacks(Role::Weight) {
        return Ok(());
    }
    let mut notice = "no column is the weight, so each row weighs 1".to_owned();
    if plan.layout.heading != Heading::Fixed {
        let mut numeric = plan.free_columns();
        numeric.retain(|&column| table.columns[column].is_numeric());
        let named = numeric.iter().find(|&&column| plan.names[column].has(&[Sense::Weight]));
        if let Some(&likeliest) = named.or(numeric.first()) {
            notice += &format!("; --columns weight={} would name one", plan.as_argument(likeliest));
        }
    }
    plan.checks.push(Check::NoWeight(notice));
    Ok(())
}

/// Reads a cell that says whether its edge is directed, as under Gephi's `Type`.
pub fn is_directed(cell: &[u8]) -> Option<bool> {
    let is = |words: &str| words.split(' ').any(|word| cell.eq_ignore_ascii_case(word.as_bytes()));
    if is("directed true 1") {
        Some(true)
    } else if is("undirected mutual false 0") {
        Some(false)
    } else {
        None
    }
}

/// A column gives the direction if it has `Directed` and `Undirected` under a name such as `Type`,
/// or `true` and `false` under `directed`.
pub fn direction(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let free = plan.free_columns();
    if let Some(column) = free.into_iter().find(|&it| holds_directions(&table.columns[it])) {
        plan.assign(Role::Direction, column);
    }
    Ok(())
}

fn holds_directions(column: &Column) -> bool {
    let names_flag = lists("directed isdirected", &column.name.key);
    let names_type = lists("type edgetype direction", &column.name.key);
    // Under `type`, a `true` or a `1` may mean anything.
    let is_flag = |cell: &[u8]| cell.len() <= "false".len();
    let fits = |cell: &&[u8]| is_directed(cell).is_some() && (names_flag || !is_flag(cell));
    (names_flag || names_type) && !column.cells.is_empty() && column.cells.iter().all(fits)
}
