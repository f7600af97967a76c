//! The source and the target, under a header.

use crate::input::error::{Cause, Excerpt};
use crate::input::format::Role;
use crate::input::roles::names::pairs::{self, Pair, Rest, Strength};
use crate::input::roles::names::vocabulary::Sense;
use crate::input::roles::plan::Plan;
use crate::input::roles::table::{Column, Table, Values};
use crate::input::value::COMPOUND;

fn lacks_endpoints(plan: &Plan) -> bool {
    plan.has_header && (plan.lacks(Role::Source) || plan.lacks(Role::Target))
}

/// The columns that are free, or that the user has made an endpoint.
fn candidates(plan: &Plan) -> Vec<usize> {
    let is_candidate = |&column: &usize| {
        matches!(plan.positions.role(column), None | Some(Role::Source | Role::Target))
    };
    (0..plan.names.len()).filter(is_candidate).collect()
}

/// Two names that differ in one word, such as `from` and `to` or `1` and `2`, are the endpoints.
///
/// Of `src_port,src_ip,dst_port,dst_ip`, those are `src_ip` and `dst_ip`. Two pairs that are
/// equally good, as in `from_user,to_user,source_app,target_app`, are refused.
pub fn by_paired_names(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !lacks_endpoints(plan) {
        return Ok(());
    }
    let columns = candidates(plan);
    let pairs = paired(table, &columns);
    let (source, target) = match better_mismatched(table, &columns, pairs.first()) {
        Some(pair) => (pair.source, pair.target),
        None if pairs.is_empty() => return Ok(()),
        None => best_pair(plan, &pairs)?,
    };

    // Two columns with one name can be told apart only by their numbers.
    for (role, chosen) in [(Role::Source, source), (Role::Target, target)] {
        let is_namesake =
            |&&other: &&usize| other != chosen && plan.names[other].key == plan.names[chosen].key;
        if plan.lacks(role)
            && let Some(&namesake) = columns.iter().find(is_namesake)
        {
            return Err(plan.rivals(role, chosen, namesake, &format!("{}=NUMBER", role.name())));
        }
    }
    plan.assign(Role::Source, source);
    plan.assign(Role::Target, target);
    Ok(())
}

/// The pairs of names among `columns` whose values could be vertices. The best comes first.
pub fn paired(table: &Table, columns: &[usize]) -> Vec<Pair> {
    let mut pairs =
        pairs::find(columns.iter().map(|&column| (column, &table.columns[column].name)));
    pairs.retain(|pair| {
        let source = table.columns[pair.source].values();
        let target = table.columns[pair.target].values();
        let is_measure = |it| matches!(it, Values::Dates | Values::Clocks | Values::Fractions);
        // A `source` is a vertex whatever it holds, but a `start` that holds dates is not.
        let names_prevail = pair.rest == Rest::Bare
            && (pair.strength != Strength::Vague || source == Values::Fractions);
        names_prevail || !(is_measure(source) || is_measure(target))
    });
    pairs
}

/// A source and a target whose names make no pair, such as `sender` and `to`, if they are surer
/// than the `best` pair.
fn better_mismatched(table: &Table, columns: &[usize], best: Option<&Pair>) -> Option<Pair> {
    let name = |column: usize| &table.columns[column].name;
    let found = pairs::mismatched(columns.iter().map(|&column| (column, name(column))))?;
    let is_surer =
        best.is_none_or(|best| (found.rest, found.strength) < (best.rest, best.strength));
    let is_noun = |column| name(column).has(&[Sense::Person, Sense::Thing]);
    let holds_vertices = found.rest <= Rest::Ids
        || table.share_names(found.source, found.target)
        || (is_noun(found.source) && is_noun(found.target));
    (is_surer && holds_vertices).then_some(found)
}

/// The source and the target of the first of `pairs`, unless another pair is as good.
fn best_pair(plan: &Plan, pairs: &[Pair]) -> Result<(usize, usize), Cause> {
    let Pair { source, target, rest, .. } = pairs[0];
    // Among bare names, the order of the vocabulary decides.
    let is_rival = |it: &&Pair| it.rest == rest && it.source != source && it.source != target;
    if rest != Rest::Bare
        && let Some(rival) = pairs.iter().find(is_rival)
    {
        return Err(plan.rivals(Role::Source, source, rival.source, "source=NAME,target=NAME"));
    }
    // An arc runs from its tail to its head, and a fact from its head to its tail. So of these two,
    // the source is whichever comes first.
    if plan.names[source].has_word("head") {
        return Ok((source.min(target), source.max(target)));
    }
    Ok((source, target))
}

/// If only two columns are not known as something else, they are the endpoints.
///
/// Of `id,ship,harbor,date`, those are `ship` and `harbor`.
pub fn by_elimination(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if lacks_endpoints(plan)
        && let Some((source, target)) = remaining(table, &candidates(plan))
    {
        plan.assign(Role::Source, source);
        plan.assign(Role::Target, target);
    }
    Ok(())
}

/// The only two of `columns` that are not known as something else: by their whole names, or else by
/// their words and values. If more are left, it gives the only person and the only thing.
pub fn remaining(table: &Table, columns: &[usize]) -> Option<(usize, usize)> {
    let mut left = columns.to_vec();
    left.retain(|&index| {
        let column = &table.columns[index];
        let is_something_else = column.name.is_known()
            || column.cells.first() == Some(&COMPOUND)
            || (names_property(column) && column.values() != Values::Words);
        column.name.is_endpoint() || !is_something_else
    });
    if left.len() > 2 {
        left.retain(|&index| {
            let column = &table.columns[index];
            !names_property(column) && matches!(column.values(), Values::Integers | Values::Words)
        });
    }
    let (source, target) = match left[..] {
        [source, target] => (source, target),
        _ => person_and_thing(table, &left)?,
    };
    // A `source` that found no `target` may be where the data came from. Then the two columns must
    // prove themselves by holding the same names.
    let has_lone_endpoint = left.iter().any(|&column| table.columns[column].name.is_endpoint());
    (!has_lone_endpoint || table.share_names(source, target)).then_some((source, target))
}

/// Whether a column is named for a property, as `price` is and `price_id` is not.
fn names_property(column: &Column) -> bool {
    use Sense::*;
    column.name.has(&[Measure, Weight, Time, Operation, State]) && !column.name.has(&[Id])
}

/// The only person and the only thing among `columns`, as `user_id` and `movie_id` are in
/// `review_id,user_id,movie_id,tag`.
fn person_and_thing(table: &Table, columns: &[usize]) -> Option<(usize, usize)> {
    let has = |column: usize, sense| table.columns[column].name.has(&[sense]);
    let only = |sense| {
        let mut found = columns.to_vec();
        found.retain(|&column| has(column, sense));
        if found.len() > 1 {
            found.retain(|&column| has(column, Sense::Id));
        }
        if let [column] = found[..] { Some(column) } else { None }
    };
    let person = only(Sense::Person)?;
    let thing = only(Sense::Thing)?;
    // In `stock_code,customer_id,country` the thing that is known is not the one that is meant.
    let has_other_id = columns.iter().any(|&column| column != person && has(column, Sense::Id));
    (person != thing && (has(thing, Sense::Id) || !has_other_id)).then_some((person, thing))
}

/// A file whose source and target no rule has found is refused.
pub fn are_found(plan: &mut Plan, _: &Table) -> Result<(), Cause> {
    if plan.positions.endpoints().is_some() {
        Ok(())
    } else if plan.has_header {
        Err(Cause::NoEndpoints(Excerpt::list(plan.names.iter().map(|name| &name.text))))
    } else {
        Err(Cause::Unlabeled(plan.names.len(), "source,target,_,time".into()))
    }
}
