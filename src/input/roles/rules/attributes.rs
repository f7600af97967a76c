//! The weight and the direction, which only some kinds of core need.

use super::{endpoints, unnamed};
use crate::input::error::Cause;
use crate::input::format::{Heading, Positions, Role};
use crate::input::roles::Plan;
use crate::input::roles::checks::Check;
use crate::input::roles::names::Name;
use crate::input::roles::names::vocabulary::{Sense, lists};
use crate::input::roles::table::Table;

/// `weight`, `edge_weight`, `weight:float` and `data.weight`, but not `body_weight`.
pub fn is_weight(name: &Name) -> bool {
    let text = name.text.split(':').next().unwrap_or_default();
    let (outer, inner) = text.rsplit_once('.').unwrap_or(("", text));
    Name::new(outer).role().is_none()
        && lists("weight weights w wt edgeweight linkweight", &Name::new(inner).key)
}

pub fn weight_by_name(plan: &mut Plan, _: &Table) -> Result<(), Cause> {
    let mut named =
        if plan.lacks(Role::Weight) && plan.has_header { plan.free() } else { Vec::new() };
    named.retain(|&column| is_weight(&plan.names[column]));
    match named[..] {
        [one, other, ..] => {
            return Err(endpoints::rivals(plan, Role::Weight, one, other, "weight=NAME"));
        }
        [weight] => plan.claim(Role::Weight, weight),
        [] => {}
    }
    Ok(())
}

/// `reading`, with the only column of numbers that it leaves as the weight, if one is wanted.
pub fn with_weight(plan: &Plan, table: &Table, reading: Positions) -> Positions {
    let is_spare = |&column: &usize| {
        let is_index = plan.has_header && plan.names[column].text.is_empty();
        let is_before = reading.endpoints().is_some_and(|(source, _)| column < source);
        !reading.uses(column) && !is_index && !is_before && table.columns[column].is_numeric()
    };
    match (0..table.columns.len()).filter(is_spare).collect::<Vec<_>>()[..] {
        [weight] if plan.lacks(Role::Weight) => reading.with(Role::Weight, weight),
        _ => reading,
    }
}

/// Without names, the numbers beside a time are the weight. Numbers alone could be either.
pub fn weight_by_position(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !plan.lacks(Role::Weight) || !unnamed::applies(plan) {
        return Ok(());
    }
    let timeless = plan.positions.with(Role::Time, None);
    if let Some(column) = with_weight(plan, table, timeless).get(Role::Weight)
        && plan.positions.get(Role::Time).is_none_or(|time| time == column)
        && plan.options.leaves(Role::Time)
        && !table.columns[column].is_calendar()
    {
        let [weight, time] =
            [Role::Weight, Role::Time].map(|role| unnamed::list(timeless.with(role, column)));
        return Err(Cause::Ambiguous(
            format!("column {} could be a time or a weight", column + 1),
            format!("pass --columns {weight} or --columns {time}"),
        ));
    }
    plan.positions = with_weight(plan, table, plan.positions);
    Ok(())
}

/// An `amount` or a `rating` is the weight only if the user says so, who should know that.
pub fn no_weight(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if plan.lacks(Role::Weight) {
        let mut numeric = plan.free();
        numeric.retain(|&column| {
            table.columns[column].is_numeric() && plan.layout.heading != Heading::Fixed
        });
        let likeliest =
            numeric.iter().min_by_key(|&&column| !plan.names[column].has(&[Sense::Weight]));
        let advice = likeliest
            .map(|&column| format!("; --columns weight={} would name one", plan.flag(column)));
        let notice =
            format!("no column is the weight, so each row weighs 1{}", advice.unwrap_or_default());
        plan.checks.push(Check::Weightless(notice));
    }
    Ok(())
}

/// What a cell says under Gephi's `Type`, or under `directed`.
pub fn is_directed(cell: &[u8]) -> Option<bool> {
    let is = |words: &str| words.split(' ').any(|word| cell.eq_ignore_ascii_case(word.as_bytes()));
    if is("directed true 1") {
        Some(true)
    } else {
        is("undirected mutual false 0").then_some(false)
    }
}

pub fn direction(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let fits = |&column: &usize| {
        let (name, cells) = (&plan.names[column].key, &table.columns[column].cells);
        let is_word =
            |cell: &&[u8]| cell.len() > "false".len() || lists("directed isdirected", name);
        lists("type edgetype direction directed isdirected", name)
            && !cells.is_empty()
            && cells.iter().all(|cell| is_directed(cell).is_some() && is_word(cell))
    };
    if let Some(column) = plan.free().into_iter().find(fits) {
        plan.claim(Role::Direction, column);
    }
    Ok(())
}
