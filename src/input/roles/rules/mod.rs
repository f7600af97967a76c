//! All the guessing, as a list of rules.
//!
//! A rule looks at the names of the columns and at their first cells. It may give a role to a
//! column, leave a check for the later rows, or refuse the file. It gives roles only to columns
//! that have none yet, and only roles that the user and the format have left open. So the surest
//! rules come first, and the later ones choose among the columns that are left.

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
use super::operation::Diffs;
use super::options::Options;
use super::plan::Plan;
use super::sample::Sample;
use super::table::Table;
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
    unnamed::weight_by_position,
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
    removals::add_detectors,
    shapes::no_terminators,
    shapes::widths,
    bipartite::two_kinds,
    bipartite::listed_nodes,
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
        // A key that only later rows have is added when they come.
        let columns = sample.iter().flat_map(|row| row.columns());
        let sample_width = columns.map(|(column, _)| column + 1).max().unwrap_or(0);
        layout.names.truncate(sample_width.max(layout.declared.width()));
    }
    let mut plan = Plan::new(layout, options);
    let (rows, line) = preamble::skip(&mut plan, &sample)?;
    let table = Table::new(plan.names.clone(), rows, is_whole);
    if table.rows.is_empty() && (plan.names.is_empty() || plan.layout.heading == Heading::Fixed) {
        // There is nothing to go by, and nothing to read but broken rows.
        plan.positions = plan.layout.declared.with(Role::Weight, None);
        return Ok(plan);
    }
    for rule in RULES {
        rule(&mut plan, &table).map_err(|cause| cause.at(line))?;
    }
    // This rule stands apart because it alone looks at the name of the file.
    bipartite::ratings(&mut plan, &table, file);
    Ok(plan)
}

/// The roles that `--columns` gives are taken as they are.
fn as_the_user_says(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let Some(columns) = &plan.options.columns else { return Ok(()) };
    if plan.layout.is_parsed && !plan.options.may_guess(Role::Source) {
        return Err(Cause::NoColumns(plan.layout.title.clone()));
    }
    let names = if plan.has_header { &plan.names[..] } else { &[] };
    plan.positions =
        columns.positions(names, plan.unnamed_columns, |role| plan.options.wants(role))?;
    if let Some(column) = plan.positions.get(Role::Operation) {
        removals::read_as_operations(plan, table, column);
    }
    Ok(())
}

/// The roles that the format fixes come next, such as the time in the fourth column of KONECT.
fn as_the_format_says(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let declared = plan.layout.declared;
    for role in Role::ALL {
        let Some(column) = declared.get(role) else { continue };
        // A file may leave out the weights that its format allows.
        let is_left_out = role == Role::Weight && table.columns[column].cells.is_empty();
        if !is_left_out {
            plan.assign(role, column);
        }
    }
    // The format's way to spell a removal holds only in its own column of diffs.
    if let Some(removal) = plan.layout.removal
        && plan.has(Role::Diff)
        && plan.positions.get(Role::Diff) == declared.get(Role::Diff)
    {
        plan.diffs = Diffs::OneOr(removal);
    }
    Ok(())
}

/// Judges the last of the plan's names, which is a key that the first rows did not have.
///
/// There are no values to go by, so only a plain name gets a role. For example, a log in JSON may
/// have `"deleted": true` only in the rows that remove.
pub fn late_key(plan: &mut Plan) {
    let column = plan.names.len() - 1;
    let name = &plan.names[column];
    let lacks_removals = plan.lacks(Role::Diff) && plan.lacks(Role::Operation);
    if name.role() == Some(Role::Time) && plan.lacks(Role::Time) {
        plan.assign(Role::Time, column);
        plan.first_has_time = Some(false);
    } else if attributes::is_weight(name) && plan.lacks(Role::Weight) {
        plan.assign(Role::Weight, column);
        plan.checks.retain(|check| !matches!(check, Check::NoWeight(_)));
    } else if lacks_removals && removals::is_diff(name) {
        plan.assign(Role::Diff, column);
    } else if lacks_removals && removals::is_removed_flag(name) {
        plan.assign(Role::Operation, column);
        plan.diffs = Diffs::RemovedFlag;
    } else if times::is_end(name) {
        plan.assign(Role::End, column);
    } else if lacks_removals && plan.detectors.len() < removals::MOST_DETECTORS {
        let endpoints = plan.positions.endpoints().unwrap_or_default();
        plan.detectors.push(RemovalDetector::new(column, name, endpoints, plan.options.live));
    }
}
