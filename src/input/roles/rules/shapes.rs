//! Tables that are no lists of edges, and how wide a row of one that is may be.

use foldhash::HashSet;

use crate::input::error::Cause;
use crate::input::format::{Heading, Role, Row, Separator};
use crate::input::roles::Plan;
use crate::input::roles::names::pairs;
use crate::input::roles::table::{Column, Table, Values};
use crate::input::value::{self, COMPOUND};

fn is_unsettled(plan: &Plan) -> bool {
    plan.layout.heading == Heading::InRows && plan.lacks(Role::Source)
}

/// One object of JSON that lists all the edges, as NetworkX's and D3's do.
pub fn no_whole_graph(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let is_list = |column: &Column| {
        let key = column.name.text.rsplit('.').next().unwrap_or_default();
        ["links", "edges", "adjacency"].contains(&key) && column.cells.first() == Some(&COMPOUND)
    };
    if plan.lacks(Role::Source)
        && !pairs::are_sure(&plan.names)
        && table.columns.iter().any(is_list)
    {
        return Err(Cause::Foreign(
            "a whole graph in JSON; put one edge on each line, as `jq -c '(.links // .edges)[]'` does",
        ));
    }
    Ok(())
}

/// A matrix has the names of its columns down its side, or holds only 0 and 1, or is symmetric.
pub fn no_matrix(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let (rows, width) = (&table.rows, plan.names.len());
    let is_numeric = |from: usize| {
        rows.iter().all(|row| row.iter().skip(from).all(|it| it.is_empty() || value::is_number(it)))
    };
    let is_zero = |cell: &[u8]| value::number(cell) == Some(0.into());
    let is_binary = |cell: &[u8]| is_zero(cell) || value::number(cell) == Some(1.into());
    let is_matrix = match plan.has_header {
        _ if !is_unsettled(plan) || width < 3 || rows.len() < 2 => false,
        true => {
            let is_beside = plan.names[1..]
                .iter()
                .zip(rows)
                .all(|(name, row)| name.text.as_bytes() == row.get(0));
            let is_square = rows.len() + 1 == width || (rows.len() < width && !table.is_whole);
            let has_no_loops =
                (1..).zip(rows).all(|(i, row)| row.get(i).is_empty() || is_zero(row.get(i)));
            let is_incidence = width > 3
                && plan.names[0].text.is_empty()
                && rows.iter().flat_map(|row| row.iter().skip(1)).all(is_binary);
            let is_bare = table.is_whole
                && rows.len() == width
                && rows.iter().flat_map(|row| row.iter()).all(is_binary)
                && !pairs::are_sure(&plan.names);
            is_bare
                || is_incidence
                || (is_beside && is_square && is_numeric(1) && (width > 5 || has_no_loops))
        }
        false => {
            let is_mirrored = |(i, row): (usize, &Row)| {
                is_zero(row.get(i))
                    && row
                        .columns()
                        .all(|(j, cell)| rows.get(j).is_some_and(|it| it.get(i) == cell))
            };
            let is_square = table.is_whole && rows.len() == width;
            is_numeric(0)
                && (((is_square || width > 4)
                    && rows.iter().flat_map(|row| row.iter()).all(is_binary))
                    || (is_square && rows.iter().enumerate().all(is_mirrored)))
        }
    };
    if is_matrix {
        Err(Cause::Foreign("an adjacency matrix; save it as a list of edges, or as Matrix Market"))
    } else {
        Ok(())
    }
}

/// Adjacency lists have a line for each vertex, and those are of many widths or name each other.
pub fn no_adjacency_lists(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let rows = &table.rows;
    if !is_unsettled(plan) || plan.has_header || rows.len() < 3 {
        return Ok(());
    }
    let firsts: HashSet<_> = rows.iter().map(|row| row.get(0)).collect();
    let widths: HashSet<_> = rows.iter().map(Row::len).collect();
    let usual = rows.iter().filter(|row| row.len() == plan.names.len()).count();
    let is_ragged = widths.len() >= 3 && 5 * usual < 4 * rows.len();
    let is_mutual = || {
        let links: HashSet<_> = rows
            .iter()
            .flat_map(|row| row.iter().skip(1).map(|other| (row.get(0), other)))
            .collect();
        table.is_whole
            && plan.names.len() > 2
            && rows.len() > 3
            && links.iter().all(|&(one, other)| one != other && links.contains(&(other, one)))
    };
    let is_metis = value::count(rows[0].get(0))
        .is_some_and(|vertices| rows[0].len() <= 4 && vertices + 1 >= rows.len() as u64);
    // As in `1 2,3`, where the commas part the neighbors.
    let are_listed = || {
        let is_list = |row: &Row| {
            row.get(1).split(|&byte| byte == b',').all(|it| value::count(it.trim_ascii()).is_some())
        };
        table.columns.first().is_some_and(|first| first.values() == Values::Integers)
            && rows.iter().all(|row| row.len() <= 2 && (row.len() < 2 || is_list(row)))
            && rows.iter().any(|row| row.get(1).contains(&b','))
    };
    let advice = match firsts.len() == rows.len() {
        true if is_ragged || is_mutual() || are_listed() => {
            "pass --input-format adjlist if each line is a vertex and its neighbors, or --columns source,target if each is one edge"
        }
        false if is_ragged && is_metis => {
            "pass --input-format metis if line i lists the neighbors of vertex i, or --columns source,target if each is one edge"
        }
        _ => return Ok(()),
    };
    Err(Cause::Ambiguous("the lines look like lists of neighbors".into(), advice.into()))
}

/// A mark that ends every row, as in `1 -- 2;`, would make two vertices of each name.
pub fn no_terminators(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let cells = |role| {
        let column = plan.positions.get(role).and_then(|column| table.columns.get(column));
        column.map_or(&[][..], |column| &column.cells).iter()
    };
    let is_marked = |cell: &&[u8]| matches!(cell.last(), Some(b';' | b','));
    if plan.layout.heading == Heading::InRows
        && cells(Role::Target).len() > 1
        && cells(Role::Target).rev().skip(1).all(is_marked)
        && !cells(Role::Source).any(is_marked)
    {
        let seen = "each target ends in `;` or `,`, and no source does";
        return Err(Cause::Ambiguous(seen.into(), "take those marks out of the file".into()));
    }
    Ok(())
}

pub fn widths(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let (needed, named) = (plan.positions.width(), plan.names.len());
    let is_told = plan.options.columns.is_some();
    plan.widths = match plan.layout.heading {
        Heading::Named => return Ok(()),
        Heading::Fixed => needed..=named.max(needed),
        Heading::InRows if !plan.has_header => {
            if is_told {
                needed..=usize::MAX
            } else {
                named..=named
            }
        }
        Heading::InRows if has_spare_cells(plan, table) => {
            plan.notices.push(
                "the rows are wider than the header, and their further cells are ignored".into(),
            );
            0..=usize::MAX
        }
        // A row may end early, unless its missing field could be any, as between spaces.
        Heading::InRows if plan.layout.separator == Separator::Space => {
            named.max(needed)..=named.max(needed)
        }
        Heading::InRows => 0..=named.max(needed),
    };
    if plan.has_header
        && table.rows.len() > 1
        && table.rows.iter().all(|row| row.len() > *plan.widths.end())
    {
        let (row, (source, target)) =
            (table.rows[0], plan.positions.endpoints().unwrap_or_default());
        let flag =
            |shift: usize| format!("--columns source={},target={}", source + shift, target + shift);
        let seen = format!(
            "every row is wider than the header: expected {named} fields and found {} in line {}",
            row.len(),
            row.line
        );
        let advice = format!(
            "pass {} if the extra cells come last, or {} if they come first",
            flag(1),
            flag(1 + row.len() - named)
        );
        return Err(Cause::Ambiguous(seen, advice));
    }
    Ok(())
}

/// Whether every row goes on past the header, in a way that cannot have moved the named columns:
/// the last name stands for a list, or the ends prove to be where they are named.
fn has_spare_cells(plan: &Plan, table: &Table) -> bool {
    let (rows, named) = (&table.rows, plan.names.len());
    let could_be_row_names = rows.iter().all(|row| row.len() == named + 1)
        && table.columns[0].distinct().len() == rows.len();
    let is_borne_out = match plan.positions.role(named - 1) {
        None => true,
        Some(Role::Target) => plan
            .positions
            .endpoints()
            .is_some_and(|(source, target)| source < named && table.share_names(source, target)),
        Some(_) => false,
    };
    let is_told = !plan.options.leaves(Role::Source);
    !rows.is_empty()
        && rows.iter().all(|row| row.len() > named)
        && (is_told || (is_borne_out && !could_be_row_names))
}
