//! The source and the target, under a header.

use crate::input::error::{Cause, Excerpt};
use crate::input::format::Role;
use crate::input::roles::Plan;
use crate::input::roles::names::pairs::{self, Pair, Rest, Strength};
use crate::input::roles::names::vocabulary::Sense;
use crate::input::roles::table::{Table, Values};
use crate::input::value::COMPOUND;

fn lacks_ends(plan: &Plan) -> bool {
    plan.has_header && (plan.lacks(Role::Source) || plan.lacks(Role::Target))
}

fn claim(plan: &mut Plan, (source, target): (usize, usize)) {
    plan.claim(Role::Source, source);
    plan.claim(Role::Target, target);
}

/// The columns that are free or are ends already.
fn candidates(plan: &Plan) -> Vec<usize> {
    let is_free = |&column: &usize| {
        matches!(plan.positions.role(column), None | Some(Role::Source | Role::Target))
    };
    (0..plan.names.len()).filter(is_free).collect()
}

/// The pairs of names among `columns` whose values could be vertices, the best first.
pub fn paired(table: &Table, columns: &[usize]) -> Vec<Pair> {
    let mut pairs =
        pairs::find(columns.iter().map(|&column| (column, &table.columns[column].name)));
    pairs.retain(|pair| {
        let values = [pair.source, pair.target].map(|column| table.columns[column].values());
        let are_measures = values
            .iter()
            .any(|it| matches!(it, Values::Dates | Values::Clocks | Values::Fractions));
        !are_measures
            || (pair.rest == Rest::Bare
                && (pair.strength != Strength::Vague || values[0] == Values::Fractions))
    });
    pairs
}

/// Two names that differ in one word, such as `from` and `to`, or 1 and 2.
pub fn by_paired_names(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !lacks_ends(plan) {
        return Ok(());
    }
    let columns = candidates(plan);
    let pairs = paired(table, &columns);
    let best = pairs.first().map(|pair| (pair.rest, pair.strength));
    let mismatched = pairs::mismatched(columns.iter().map(|&column| (column, &plan.names[column])));
    let is_kind = |column: usize| plan.names[column].has(&[Sense::Person, Sense::Thing]);
    let ends = match (mismatched, &pairs[..]) {
        (Some((source, target, rest)), _)
            if best.is_none_or(|best| best > (rest, Strength::Sure))
                && (rest <= Rest::Ids
                    || table.share_names(source, target)
                    || (is_kind(source) && is_kind(target))) =>
        {
            (source, target)
        }
        (_, [one, others @ ..]) => {
            let is_rival = |other: &&Pair| {
                other.rest == one.rest && other.source != one.source && other.source != one.target
            };
            if let Some(other) = others.iter().find(is_rival).filter(|_| one.rest != Rest::Bare) {
                return Err(rivals(
                    plan,
                    Role::Source,
                    one.source,
                    other.source,
                    "source=NAME,target=NAME",
                ));
            }
            // An arc runs from its tail to its head, and a fact from its head to its tail.
            match plan.names[one.source].words.iter().any(|word| word == "head") {
                true => (one.source.min(one.target), one.source.max(one.target)),
                false => (one.source, one.target),
            }
        }
        _ => return Ok(()),
    };
    for (role, end) in [(Role::Source, ends.0), (Role::Target, ends.1)] {
        let is_twin =
            |&&column: &&usize| column != end && plan.names[column].key == plan.names[end].key;
        if let Some(&twin) = columns.iter().find(is_twin).filter(|_| plan.lacks(role)) {
            return Err(rivals(plan, role, end, twin, &format!("{}=NUMBER", role.name())));
        }
    }
    claim(plan, ends);
    Ok(())
}

pub fn rivals(plan: &Plan, role: Role, one: usize, other: usize, flag: &str) -> Cause {
    Cause::Rivals(
        role.name(),
        plan.names[one].excerpt(),
        plan.names[other].excerpt(),
        flag.to_owned(),
    )
}

pub fn by_elimination(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if let Some(ends) = lacks_ends(plan).then(|| remaining(table, &candidates(plan))).flatten() {
        claim(plan, ends);
    }
    Ok(())
}

/// The only two of `columns` that are not known as something else: by their whole names, or else by
/// their words and values. Failing those, the only person and the only thing.
pub fn remaining(table: &Table, columns: &[usize]) -> Option<(usize, usize)> {
    use Sense::*;
    let is_end = |column: usize| {
        matches!(table.columns[column].name.role(), Some(Role::Source | Role::Target))
    };
    let is_property = |column: usize| {
        table.columns[column].name.has(&[Measure, Weight, Time, Operation, State])
            && !table.columns[column].name.has(&[Id])
    };
    let mut open = columns.to_vec();
    open.retain(|&index| {
        let column = &table.columns[index];
        is_end(index)
            || !(column.name.is_known()
                || column.cells.first() == Some(&COMPOUND)
                || (is_property(index) && column.values() != Values::Words))
    });
    if open.len() > 2 {
        open.retain(|&column| {
            !is_property(column)
                && matches!(table.columns[column].values(), Values::Integers | Values::Words)
        });
    }
    let only = |sense| {
        let mut found = open.clone();
        found.retain(|&column| table.columns[column].name.has(&[sense]));
        if found.len() > 1 {
            found.retain(|&column| table.columns[column].name.has(&[Id]));
        }
        found.first().copied().filter(|_| found.len() == 1)
    };
    let (source, target) = match open[..] {
        [source, target] => (source, target),
        _ => only(Person).zip(only(Thing)).filter(|&(person, thing)| {
            // In `stock_code,customer_id,country` the thing that is known is not the one that is meant.
            let is_id = |column: usize| table.columns[column].name.has(&[Id]);
            person != thing && (is_id(thing) || !open.iter().any(|&it| it != person && is_id(it)))
        })?,
    };
    // One end that is named as such needs the other to be, or to hold the same names.
    (!open.iter().any(|&column| is_end(column)) || table.share_names(source, target))
        .then_some((source, target))
}

pub fn are_found(plan: &mut Plan, _: &Table) -> Result<(), Cause> {
    let names = || plan.names.iter().map(|name| &name.text);
    match plan.positions.endpoints() {
        Some(_) => Ok(()),
        None if plan.has_header => Err(Cause::NoEndpoints(Excerpt::list(names()))),
        None => Err(Cause::Unlabeled(plan.names.len(), "source,target,_,time".into())),
    }
}
