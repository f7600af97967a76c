//! All the guessing, as a list of rules. Each gives roles only to columns that have none yet, and
//! only roles that the user and the format have left open.

mod attributes;
mod bipartite;
mod endpoints;
mod preamble;
mod removals;
mod shapes;
#[cfg(test)]
mod tests;
mod times;
mod unnamed;

pub use attributes::is_directed;
pub use preamble::suspect_comments;
pub use removals::suspect_removals;

use super::checks::Check;
use super::detector::RemovalDetector;
use super::names::Name;
use super::table::Table;
use super::{Options, Plan, Sample};
use crate::input::error::{Cause, Fault};
use crate::input::format::{Heading, Layout, Role};

type Rule = fn(&mut Plan, &Table) -> Result<(), Cause>;

const RULES: &[Rule] = &[
    as_the_user_says,
    as_the_format_says,
    shapes::no_whole_graph,
    shapes::no_matrix,
    shapes::no_adjacency_lists,
    removals::by_name,
    removals::by_values,
    attributes::weight_by_name,
    attributes::direction,
    unnamed::by_position,
    attributes::weight_by_position,
    times::start_and_end,
    endpoints::by_paired_names,
    times::by_name,
    endpoints::by_elimination,
    endpoints::are_found,
    times::by_words_and_values,
    times::finer_parts,
    times::end_alone,
    attributes::no_weight,
    removals::before_the_source,
    removals::watch_the_rest,
    shapes::no_terminators,
    shapes::widths,
    bipartite::two_kinds,
    bipartite::own_names,
];

/// Makes the plan for a file that starts with `sample`, or is just that if it `is_whole`.
pub fn plan(
    mut layout: Layout,
    file: &str,
    sample: &Sample,
    is_whole: bool,
    options: &Options,
) -> Result<Plan, Fault> {
    let sample = sample.rows();
    if layout.heading == Heading::Named {
        // A key that only later rows have is admitted when they come.
        let columns = sample.iter().flat_map(|row| row.columns()).map(|(column, _)| column + 1);
        layout.names.truncate(columns.max().unwrap_or(0).max(layout.declared.width()));
    }
    let mut plan = Plan::new(layout, options);
    let (rows, line) = preamble::find(&mut plan, &sample)?;
    let table = Table::new(plan.names.clone(), rows, is_whole);
    if table.rows.is_empty() && (plan.names.is_empty() || plan.layout.heading == Heading::Fixed) {
        // There is nothing to go by, and nothing to read but broken rows.
        plan.positions = plan.layout.declared.with(Role::Weight, None);
        return Ok(plan);
    }
    RULES.iter().try_for_each(|rule| rule(&mut plan, &table)).map_err(|cause| cause.at(line))?;
    bipartite::ratings(&mut plan, &table, file);
    Ok(plan)
}

fn as_the_user_says(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let Some(columns) = &plan.options.columns else { return Ok(()) };
    if plan.layout.is_parsed && !plan.options.leaves(Role::Source) {
        return Err(Cause::NoColumns(plan.layout.title.clone()));
    }
    let names = if plan.has_header { &plan.names[..] } else { &[] };
    plan.positions = columns.positions(names, plan.unnamed, |role| plan.options.wants(role))?;
    if let Some(column) = plan.positions.get(Role::Operation) {
        removals::adopt(plan, table, column);
    }
    Ok(())
}

fn as_the_format_says(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let declared = plan.layout.declared;
    // A file may leave out the weights that its format allows.
    let weight = declared.get(Role::Weight).filter(|&it| !table.columns[it].cells.is_empty());
    let declared = declared.with(Role::Weight, weight);
    for role in Role::ALL {
        declared.get(role).inspect(|&column| plan.claim(role, column));
    }
    if let Some(removal) = plan.layout.removal.filter(|_| {
        plan.positions.get(Role::Diff) == declared.get(Role::Diff)
            && declared.get(Role::Diff).is_some()
    }) {
        plan.diffs = super::operation::Diffs::Either(removal);
    }
    Ok(())
}

/// The last name is a key that the first rows did not have. It has only itself to be judged by.
pub fn late_key(plan: &mut Plan) {
    let column = plan.names.len() - 1;
    let name: &Name = &plan.names[column];
    let is_open = plan.lacks(Role::Diff) && plan.lacks(Role::Operation);
    if name.role() == Some(Role::Time) && plan.lacks(Role::Time) {
        plan.claim(Role::Time, column);
        plan.first_has_time = Some(false);
    } else if attributes::is_weight(name) && plan.lacks(Role::Weight) {
        plan.claim(Role::Weight, column);
        plan.checks.retain(|doubt| !matches!(doubt, Check::Weightless(_)));
    } else if is_open && removals::is_diff(name) {
        plan.claim(Role::Diff, column);
    } else if is_open && removals::is_flag(name) == Some(-1) {
        plan.claim(Role::Operation, column);
        plan.diffs = super::operation::Diffs::Removed;
    } else if times::is_end(name) {
        plan.claim(Role::End, column);
    } else if is_open && plan.detectors.len() < removals::WATCHED {
        let ends = plan.positions.endpoints().unwrap_or_default();
        plan.detectors.push(RemovalDetector::new(column, name, ends, plan.options.live));
    }
}
