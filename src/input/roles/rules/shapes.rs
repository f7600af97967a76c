//! Tables that are no lists of edges, and how wide a row of one that is may be.

use foldhash::HashSet;

use crate::input::error::Cause;
use crate::input::format::{Heading, Role, Row, Separator};
use crate::input::roles::names::pairs;
use crate::input::roles::plan::Plan;
use crate::input::roles::table::{Column, Table, Values};
use crate::input::value::{self, COMPOUND};

/// Whether the file is a table in which neither the user nor the format has placed the source.
fn is_unknown_table(plan: &Plan) -> bool {
    plan.layout.heading == Heading::InRows && plan.lacks(Role::Source)
}

/// One object of JSON that lists all the edges, as `{"nodes": [...], "links": [...]}` does, is
/// refused.
pub fn no_whole_graph(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let lists_edges = |column: &Column| {
        let key = column.name.text.rsplit('.').next().unwrap_or_default();
        ["links", "edges", "adjacency"].contains(&key) && column.cells.first() == Some(&COMPOUND)
    };
    if plan.lacks(Role::Source)
        && !pairs::are_sure(&plan.names)
        && table.columns.iter().any(lists_edges)
    {
        return Err(Cause::Foreign(
            "a whole graph in JSON; put one edge on each line, as `jq -c '(.links // .edges)[]'` does",
        ));
    }
    Ok(())
}

/// A matrix is refused, since its first two columns would pass for edges.
///
/// It shows by holding only 0 and 1, by being symmetric, or by having the names of its columns down
/// its side, as `,a,b` above `a,0,5` and `b,5,0` has.
pub fn no_matrix(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !is_unknown_table(plan) || table.columns.len() < 3 || table.rows.len() < 2 {
        return Ok(());
    }
    let is_matrix =
        if plan.has_header { is_matrix_with_header(plan, table) } else { is_bare_matrix(table) };
    if is_matrix {
        return Err(Cause::Foreign(
            "an adjacency matrix; save it as a list of edges, or as Matrix Market",
        ));
    }
    Ok(())
}

fn is_matrix_with_header(plan: &Plan, table: &Table) -> bool {
    let rows = &table.rows;
    let width = table.columns.len();
    let is_square_of_bits = table.is_whole
        && rows.len() == width
        && all_cells(rows, 0, is_bit)
        && !pairs::are_sure(&plan.names);
    // An incidence matrix has other names down its side, under an empty corner.
    let is_incidence = width > 3 && plan.names[0].text.is_empty() && all_cells(rows, 1, is_bit);

    let has_names_down_side =
        plan.names[1..].iter().zip(rows).all(|(name, row)| name.text.as_bytes() == row.get(0));
    let has_row_for_each = rows.len() + 1 == width || (rows.len() < width && !table.is_whole);
    // A small table may have these names by chance, so its diagonal must be empty too.
    let has_no_loops = (1..).zip(rows).all(|(i, row)| row.get(i).is_empty() || is_zero(row.get(i)));
    let is_labelled = has_names_down_side
        && has_row_for_each
        && all_cells(rows, 1, is_number_or_empty)
        && (width > 5 || has_no_loops);

    is_square_of_bits || is_incidence || is_labelled
}

fn is_bare_matrix(table: &Table) -> bool {
    let rows = &table.rows;
    let width = table.columns.len();
    let is_square = table.is_whole && rows.len() == width;
    let mirrors_its_column = |(i, row): (usize, &Row)| {
        is_zero(row.get(i))
            && row.columns().all(|(j, cell)| rows.get(j).is_some_and(|other| other.get(i) == cell))
    };
    let is_of_bits = (is_square || width > 4) && all_cells(rows, 0, is_bit);
    let is_symmetric = is_square
        && all_cells(rows, 0, is_number_or_empty)
        && rows.iter().enumerate().all(mirrors_its_column);
    is_of_bits || is_symmetric
}

/// Whether all cells from `first_column` on pass `test`.
fn all_cells(rows: &[Row], first_column: usize, test: fn(&[u8]) -> bool) -> bool {
    rows.iter().flat_map(|row| row.iter().skip(first_column)).all(test)
}

fn is_number_or_empty(cell: &[u8]) -> bool {
    cell.is_empty() || value::is_number(cell)
}

fn is_zero(cell: &[u8]) -> bool {
    value::number(cell) == Some(0.into())
}

fn is_bit(cell: &[u8]) -> bool {
    is_zero(cell) || value::number(cell) == Some(1.into())
}

/// Lines that look like lists of neighbors are refused, with the `--input-format` that reads them.
///
/// Such lists have one line for each vertex. They show by their many widths, as `1 2 3 4`, `2 3 4`
/// and `3 4` do, by listing every edge at both its vertices, or by commas as in `1 2,3`.
pub fn no_adjacency_lists(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let rows = &table.rows;
    if !is_unknown_table(plan) || plan.has_header || rows.len() < 3 {
        return Ok(());
    }
    let first_cells: HashSet<_> = rows.iter().map(|row| row.get(0)).collect();
    let has_line_per_vertex = first_cells.len() == rows.len();
    let is_ragged = is_ragged(table);

    let advice = if has_line_per_vertex && (is_ragged || is_mutual(table) || has_comma_lists(table))
    {
        "pass --input-format adjlist if each line is a vertex and its neighbors, or --columns source,target if each is one edge"
    } else if !has_line_per_vertex && is_ragged && starts_like_metis(rows) {
        "pass --input-format metis if line i lists the neighbors of vertex i, or --columns source,target if each is one edge"
    } else {
        return Ok(());
    };
    Err(Cause::Ambiguous("the lines look like lists of neighbors".into(), advice.into()))
}

/// Whether the rows have three or more widths, and fewer than four in five have the usual one.
fn is_ragged(table: &Table) -> bool {
    let widths: HashSet<_> = table.rows.iter().map(Row::len).collect();
    let usual = table.rows.iter().filter(|row| row.len() == table.columns.len()).count();
    widths.len() >= 3 && 5 * usual < 4 * table.rows.len()
}

/// Whether every cell after the first of a row starts another row, which names that first cell.
fn is_mutual(table: &Table) -> bool {
    if !table.is_whole || table.columns.len() <= 2 || table.rows.len() <= 3 {
        return false;
    }
    let mut arcs = HashSet::default();
    for row in &table.rows {
        arcs.extend(row.iter().skip(1).map(|neighbor| (row.get(0), neighbor)));
    }
    arcs.iter().all(|&(from, to)| from != to && arcs.contains(&(to, from)))
}

/// Whether the rows are like `1 2,3`, where commas part the neighbors.
fn has_comma_lists(table: &Table) -> bool {
    let is_list = |cell: &[u8]| {
        cell.split(|&byte| byte == b',').all(|item| value::count(item.trim_ascii()).is_some())
    };
    let fits = |row: &Row| row.len() < 2 || (row.len() == 2 && is_list(row.get(1)));
    table.columns.first().is_some_and(|first| first.values() == Values::Integers)
        && table.rows.iter().all(fits)
        && table.rows.iter().any(|row| row.get(1).contains(&b','))
}

/// Whether the first row could be METIS's counts, with enough vertices for the rows below it.
fn starts_like_metis(rows: &[Row]) -> bool {
    let lists = rows.len() as u64 - 1;
    rows[0].len() <= 4 && value::count(rows[0].get(0)).is_some_and(|vertices| vertices >= lists)
}

/// A mark that ends every row, as in `1 -- 2;`, is refused, since `2;` and `2` would be two
/// vertices.
pub fn no_terminators(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let cells = |role| table.column_of(role, &plan.positions).map_or(&[][..], |it| &it.cells);
    let ends_in_mark = |cell: &&[u8]| matches!(cell.last(), Some(b';' | b','));
    // The last row of a list may have no comma after it.
    let [targets @ .., _last] = cells(Role::Target) else { return Ok(()) };
    if plan.layout.heading == Heading::InRows
        && !targets.is_empty()
        && targets.iter().all(ends_in_mark)
        && !cells(Role::Source).iter().any(ends_in_mark)
    {
        let seen = "each target ends in `;` or `,`, and no source does";
        return Err(Cause::Ambiguous(seen.into(), "take those marks out of the file".into()));
    }
    Ok(())
}

/// Fixes how many cells a row may have. A row with another number is a bad row.
///
/// If every row is wider than the header, as `x,a,b` is under `source,target`, the file is refused,
/// unless it is clear that the extra cells come last.
pub fn widths(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let needed = plan.positions.width();
    let named = plan.names.len();
    let full = named.max(needed);
    plan.widths = match plan.layout.heading {
        Heading::Named => return Ok(()),
        Heading::Fixed => needed..=full,
        // Where the user has placed the roles, any further cells are of no concern.
        Heading::InRows if !plan.has_header && plan.options.columns.is_some() => {
            needed..=usize::MAX
        }
        Heading::InRows if !plan.has_header => named..=named,
        Heading::InRows if has_spare_cells(plan, table) => {
            plan.notices.push(
                "the rows are wider than the header, and their further cells are ignored".into(),
            );
            0..=usize::MAX
        }
        // A row may end early, unless its missing cell could be any, as between spaces.
        Heading::InRows if plan.layout.separator == Separator::Space => full..=full,
        Heading::InRows => 0..=full,
    };

    let is_too_wide = |row: &Row| row.len() > *plan.widths.end();
    if plan.has_header && table.rows.len() > 1 && table.rows.iter().all(is_too_wide) {
        return Err(wider_than_header(plan, table.rows[0]));
    }
    Ok(())
}

/// The refusal of a file whose rows, from the `first` on, are all wider than its header.
fn wider_than_header(plan: &Plan, first: Row) -> Cause {
    let named = plan.names.len();
    let found = first.len();
    let (source, target) = plan.positions.endpoints().unwrap_or_default();
    let shifted_by = |extra: usize| {
        format!("--columns source={},target={}", source + 1 + extra, target + 1 + extra)
    };
    let seen = format!(
        "every row is wider than the header: expected {named} fields and found {found} in line {}",
        first.line
    );
    let advice = format!(
        "pass {} if the extra cells come last, or {} if they come first",
        shifted_by(0),
        shifted_by(found - named)
    );
    Cause::Ambiguous(seen, advice)
}

/// Whether every row goes on past the header, in a way that cannot have moved the named columns.
///
/// That is so if the last name stands for a list, as in `source,target,features`, or if the
/// endpoints prove to be where they are named.
fn has_spare_cells(plan: &Plan, table: &Table) -> bool {
    let rows = &table.rows;
    let named = plan.names.len();
    if rows.is_empty() || rows.iter().any(|row| row.len() <= named) {
        return false;
    }
    if !plan.options.may_guess(Role::Source) {
        return true;
    }
    let could_have_row_names = rows.iter().all(|row| row.len() == named + 1)
        && table.columns[0].distinct().len() == rows.len();
    let is_borne_out = match (plan.positions.role(named - 1), plan.positions.endpoints()) {
        (None, _) => true,
        (Some(Role::Target), Some((source, target))) => {
            source < named && table.share_names(source, target)
        }
        _ => false,
    };
    is_borne_out && !could_have_row_names
}
