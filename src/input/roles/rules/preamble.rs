//! What stands above the edges of a table: a title, a header, counts or comments.

use foldhash::HashSet;

use crate::input::error::{Cause, Fault, counted};
use crate::input::format::{Head, Heading, Kind, Row, Separator, is_hashtag};
use crate::input::roles::checks::Check;
use crate::input::roles::header;
use crate::input::roles::names::{Name, pairs};
use crate::input::roles::plan::Plan;
use crate::input::value::{self, is_number};

/// Finds where the edges begin, and takes the names of the columns from what stands above them.
///
/// It gives the rows of `sample` that hold edges, and the line that a rule's refusal points to,
/// which is that of the header or else of the first row.
pub fn skip<'a>(plan: &mut Plan, sample: &[Row<'a>]) -> Result<(Vec<Row<'a>>, u64), Fault> {
    let mut rows: Vec<_> = sample.iter().copied().filter(|row| row.kind.is_row()).collect();
    let mut line = rows.first().map_or(1, |row| row.line);
    if plan.layout.heading != Heading::InRows {
        rows.retain(|row| row.kind == Kind::Data);
        return Ok((rows, line));
    }
    let mut maybe_comments: Vec<_> =
        sample.iter().copied().filter(|row| row.kind == Kind::MaybeComment).collect();

    let header = header::find(&rows, plan.layout.separator, &plan.options)
        .or_else(|| is_header_above_hashtags(plan, &rows, &maybe_comments).then_some(0));
    if let Some(at) = header {
        line = rows[at].line;
        skip_header(plan, &mut rows, at)?;
    } else if plan.options.header.is_none() {
        skip_counts(plan, &mut rows);
        find_header_in_comment(plan, sample, &rows);
    }

    maybe_comments.retain(|row| row.line >= plan.first_line);
    plan.reads_hashtag_rows = match plan.options.comments {
        Some(are_comments) => !are_comments,
        // CSV has no comments below its header.
        None if header.is_some() && plan.layout.separator != Separator::Space => true,
        None => are_hashtag_rows(plan, &maybe_comments, &rows)?,
    };
    if plan.reads_hashtag_rows {
        rows.extend(maybe_comments.into_iter().filter(|row| is_hashtag(row.get(0))));
        rows.sort_by_key(|row| row.line);
    }
    let repeats_header = |row: &Row| row.iter().eq(plan.header.iter().map(Vec::as_slice));
    rows.retain(|row| row.kind != Kind::Broken && !repeats_header(row));

    if !plan.has_header && !rows.is_empty() {
        plan.names = vec![Name::default(); Row::usual_width(&rows).unwrap_or(2)];
        if header.is_none() && plan.options.header.is_none() {
            question_first_row(plan, &rows);
        }
    }
    Ok((rows, line))
}

/// Whether the only plain row is a header, as `tag1 tag2` is above lines such as `#rust #go`.
fn is_header_above_hashtags(plan: &Plan, rows: &[Row], maybe_comments: &[Row]) -> bool {
    let [only] = rows else { return false };
    let is_hashtag_row = |row: &Row| row.line > only.line && row.iter().take(2).all(is_hashtag);
    plan.options.header.is_none()
        && plan.options.comments != Some(true)
        && !is_hashtag(only.get(1))
        && !only.starts_with_numbers()
        && maybe_comments.iter().any(is_hashtag_row)
}

/// Takes the header `at` this index out of `rows`, together with the title above it.
fn skip_header(plan: &mut Plan, rows: &mut Vec<Row>, at: usize) -> Result<(), Fault> {
    let header = rows[at];
    if header.kind == Kind::Broken {
        return Err(header.fault().at(header.line));
    }
    if at > 0 {
        let lines = counted(at as u64, "line");
        let title = rows[0].excerpt(plan.layout.separator);
        plan.notices.push(format!("skipped {lines} above the header, from {title}"));
    }
    plan.first_line = header.line + 1;
    rows.drain(..=at);
    // A header such as `0,1,2` names nothing, so the columns are told as if there were none.
    if header.iter().all(is_number) {
        return Ok(());
    }

    plan.names = header::names(header);
    plan.has_header = true;
    if pairs::are_sure(&plan.names) {
        plan.header = header.iter().map(<[u8]>::to_vec).collect();
    }
    if has_row_names(header, rows, plan.layout.separator) {
        plan.names.insert(0, Name::default());
        plan.unnamed_columns = 1;
    }
    Ok(())
}

/// Whether each row starts with a name of its own that has no cell in the `header`, as in R's
/// `"from" "to"` above `"1" "a" "b"`.
fn has_row_names(header: Row, below: &[Row], separator: Separator) -> bool {
    // R quotes its header, and pandas prints numbers beside the rows, but never as CSV.
    let is_csv = matches!(separator, Separator::COMMA | Separator::SEMICOLON);
    let is_numbered = counts_up_from(0, below) || counts_up_from(1, below);
    (header.is_quoted() || (is_numbered && !is_csv))
        && !below.is_empty()
        && below.iter().all(|row| row.len() == header.len() + 1)
        && below.windows(2).all(|pair| pair[0].get(0) != pair[1].get(0))
}

/// Takes the names from a comment such as SNAP's `# FromNodeId ToNodeId`, the nearest that has any.
fn find_header_in_comment(plan: &mut Plan, sample: &[Row], rows: &[Row]) {
    let Some(first) = rows.first() else { return };
    let Some(width) = Row::usual_width(rows) else { return };
    let above = &sample[..sample.partition_point(|row| row.line < first.line)];
    let mut comments = above.iter().rev().take(Head::ROWS).filter(|row| row.kind != Kind::Data);
    let names = comments.find_map(|&row| header::in_comment(row, plan.layout.separator, width));
    if let Some(names) = names {
        plan.names = names;
        plan.has_header = true;
        plan.header_is_comment = true;
        plan.first_line = first.line;
    }
}

/// Skips whole numbers above rows of another width, as the counts of the vertices and of the edges.
///
/// For example, `3 3 2` above `1 2` and `2 3` is the size of a matrix and its number of entries.
fn skip_counts(plan: &mut Plan, rows: &mut Vec<Row>) {
    let Some(width) = Row::usual_width(rows) else { return };
    // The two counts may each have a line of their own.
    let could_be_counts = |row: &&Row| row.len() != width && (1..=3).contains(&row.len());
    let lines = rows.iter().take(2).take_while(could_be_counts).count();
    let (above, below) = rows.split_at(lines);
    let counts: Option<Vec<_>> =
        above.iter().flat_map(|row| row.iter()).map(value::count).collect();
    let (vertices, edges) = match counts.as_deref() {
        Some(&[vertices]) => (vertices, None),
        Some(&[vertices, edges]) => (vertices, Some(edges)),
        Some(&[height, width, edges]) => (height.max(width), Some(edges)),
        _ => return,
    };

    if below.len() < 2 || below.iter().any(|row| row.len() != width) {
        return;
    }
    // A lone number may as well count the edges, so nothing more can be asked of it.
    if let Some(edges) = edges {
        let is_within = |cell: &[u8]| value::count(cell).is_none_or(|vertex| vertex <= vertices);
        let vertices_fit = below.iter().flat_map(|row| row.iter().take(2)).all(is_within);
        // Each edge may be listed in both directions.
        let edges_fit = below.len() as u64 <= edges.saturating_mul(2);
        if !vertices_fit || !edges_fit {
            return;
        }
        plan.checks.push(Check::DeclaredEdges(edges));
    }
    let skipped = above[0].excerpt(plan.layout.separator);
    plan.notices.push(format!("{skipped} is skipped as a line of counts"));
    plan.first_line = below[0].line;
    rows.drain(..lines);
}

/// Leaves a notice or a check if the first row, which is read as an edge, could be something else.
fn question_first_row(plan: &mut Plan, rows: &[Row]) {
    let first = rows[0];
    let below = &rows[1..rows.len().min(Head::ROWS)];
    let separator = plan.layout.separator;
    // CSV mostly has a header, and a plain edge list mostly has none.
    let expects_header = separator != Separator::Space;
    let is_all_words = !first.iter().any(|cell| is_number(cell) || value::is_date(cell));
    if expects_header && is_all_words && !header::recurs(first, below) {
        let row = first.excerpt(separator);
        plan.notices
            .push(format!("{row} is read as an edge; if it names the columns, pass --header"));
    }

    let line = first.line;
    let numbers: Option<Vec<_>> = first.iter().take(4).map(value::count).collect();
    let check = match numbers.as_deref() {
        Some([0, 1] | [0, 1, 2] | [0, 1, 2, 3]) if line == 1 && expects_header => {
            Check::FirstRowNumbersColumns
        }
        Some(&[vertices, edges]) if edges > 2 => Check::FirstRowCounts { vertices, edges, line },
        // These are the sizes of a square matrix.
        Some(&[vertices, width, edges]) if vertices == width && edges > 1 => {
            Check::FirstRowCounts { vertices, edges, line }
        }
        _ => return,
    };
    plan.checks.push(check);
}

/// Whether the lines that start with `#` are rows, as they are where names start so.
///
/// A target that is a hashtag, as in `ann #go`, proves that they are. Edges between numbers prove
/// that they are not. A line `#rust ann` among rows that have `ann` could be either, and is
/// refused.
fn are_hashtag_rows(plan: &Plan, maybe_comments: &[Row], rows: &[Row]) -> Result<bool, Fault> {
    if rows.iter().any(|row| is_hashtag(row.get(1))) {
        return Ok(true);
    }
    if rows.iter().any(Row::starts_with_numbers) {
        return Ok(false);
    }
    let width = Row::usual_width(if rows.is_empty() { maybe_comments } else { rows });
    let mut like_rows =
        maybe_comments.iter().filter(|row| Some(row.len()) == width && is_hashtag(row.get(0)));
    if like_rows.clone().any(|row| is_hashtag(row.get(1))) {
        return Ok(true);
    }
    // An edge that is commented out has a vertex after its `#`, and a remark has no vertex at all.
    let vertices: HashSet<_> = rows.iter().flat_map(|row| row.iter().take(2)).collect();
    let is_unclear =
        |row: &&Row| vertices.contains(row.get(1)) && !vertices.contains(&row.get(0)[1..]);
    match like_rows.find(is_unclear) {
        Some(row) => {
            let seen = format!("{} could be a row", row.excerpt(plan.layout.separator));
            Err(suspect_comments(seen).at(row.line))
        }
        None => Ok(false),
    }
}

/// The refusal of a file in which lines that start with `#` could be rows, for what was `seen`.
pub fn suspect_comments(seen: String) -> Cause {
    let advice =
        "pass --no-comments if names start with `#`, or --comments if such lines are comments";
    Cause::Ambiguous(seen, advice.into())
}

/// Whether the first column counts up from `start`, over enough rows to tell.
pub fn counts_up_from(start: u64, rows: &[Row]) -> bool {
    rows.len() > 2
        && (start..).zip(rows).all(|(number, row)| value::count(row.get(0)) == Some(number))
}
