//! Where the rows of a table begin, what names their columns, and which lines are comments.

use crate::input::error::{Cause, Excerpt, Fault, counted};
use crate::input::format::{Head, Heading, Kind, Row, Separator, is_hashtag};
use crate::input::roles::checks::Check;
use crate::input::roles::names::{Name, pairs};
use crate::input::roles::{Plan, header};
use crate::input::value::{self, is_number};

/// Gives the rows of `sample` that hold edges, and the line to blame for a doubt about them all.
pub fn find<'a>(plan: &mut Plan, sample: &[Row<'a>]) -> Result<(Vec<Row<'a>>, u64), Fault> {
    let of_kind = |kinds: &[Kind]| {
        sample.iter().copied().filter(|row| kinds.contains(&row.kind)).collect::<Vec<_>>()
    };
    let mut rows = of_kind(&[Kind::Data, Kind::Broken]);
    let mut line = rows.first().map_or(1, |row| row.line);
    if plan.layout.heading != Heading::InRows {
        return Ok((of_kind(&[Kind::Data]), line));
    }

    let is_above_hashtags = || {
        let are_tags = |row: &Row| row.line > line && row.iter().take(2).all(is_hashtag);
        let is_alone =
            matches!(rows[..], [only] if !is_hashtag(only.get(1)) && !only.starts_with_numbers());
        is_alone
            && plan.options.header.is_none()
            && plan.options.comments != Some(true)
            && of_kind(&[Kind::MaybeComment]).iter().any(are_tags)
    };
    let header = header::find(&rows, plan.layout.separator, &plan.options);
    let header = header.or_else(|| is_above_hashtags().then_some(0)).map(|at| (at, rows[at]));
    if let Some((at, header)) = header {
        if at > 0 {
            let (lines, title) =
                (counted(at as u64, "line"), rows[0].excerpt(plan.layout.separator));
            plan.notices.push(format!("skipped {lines} above the header, from {title}"));
        }
        (line, plan.first_line) = (header.line, header.line + 1);
        rows.drain(..=at);
        if header.kind == Kind::Broken {
            return Err(header.fault().at(line));
        } else if !header.iter().all(is_number) {
            name_columns(plan, header, &rows);
        }
    } else if plan.options.header.is_none() {
        skip_counts(plan, &mut rows);
        in_comment(plan, sample, &rows);
    }

    let marked: Vec<_> = of_kind(&[Kind::MaybeComment])
        .into_iter()
        .filter(|row| row.line >= plan.first_line)
        .collect();
    plan.reads_marked = match plan.options.comments {
        Some(comments) => !comments,
        None if header.is_some() && plan.layout.separator != Separator::Space => true,
        None => are_rows(plan, &marked, &rows)?,
    };
    if plan.reads_marked {
        rows.extend(marked.into_iter().filter(|row| is_hashtag(row.get(0))));
        rows.sort_by_key(|row| row.line);
    }
    rows.retain(|row| {
        row.kind != Kind::Broken && !row.iter().eq(plan.header.iter().map(Vec::as_slice))
    });
    if !plan.has_header && !rows.is_empty() {
        plan.names = vec![Name::default(); Row::usual_width(&rows).unwrap_or(2)];
        if header.is_none() && plan.options.header.is_none() {
            doubt_first(plan, &rows);
        }
    }
    Ok((rows, line))
}

fn name_columns(plan: &mut Plan, header: Row, below: &[Row]) {
    (plan.names, plan.has_header) = (header::names(header), true);
    if pairs::are_sure(&plan.names) {
        plan.header = header.iter().map(<[u8]>::to_vec).collect();
    }
    // R and pandas put nothing above their row names, which differ from row to row.
    let is_unquoted_csv = matches!(plan.layout.separator, Separator::COMMA | Separator::SEMICOLON)
        && !header.is_quoted();
    let is_likely = header.is_quoted() || counts(0, below) || counts(1, below);
    if is_likely
        && !is_unquoted_csv
        && !below.is_empty()
        && below.iter().all(|row| row.len() == header.len() + 1)
        && below.windows(2).all(|rows| rows[0].get(0) != rows[1].get(0))
    {
        plan.names.insert(0, Name::default());
        plan.unnamed = 1;
    }
}

fn in_comment(plan: &mut Plan, sample: &[Row], rows: &[Row]) {
    let Some((first, width)) = rows.first().zip(Row::usual_width(rows)) else { return };
    let above = &sample[..sample.partition_point(|row| row.line < first.line)];
    let mut comments = above.iter().rev().take(Head::ROWS).filter(|row| row.kind != Kind::Data);
    if let Some(names) =
        comments.find_map(|&comment| header::in_comment(comment, plan.layout.separator, width))
    {
        (plan.names, plan.has_header, plan.first_line) = (names, true, first.line);
        plan.is_commented = true;
    }
}

/// Whole numbers above rows of another width are the counts of the vertices and of the edges.
fn skip_counts(plan: &mut Plan, rows: &mut Vec<Row>) {
    let Some(width) = Row::usual_width(rows) else { return };
    let is_counts = |row: &&Row| row.len() != width && (1..=3).contains(&row.len());
    let lines = rows.iter().take(2).take_while(is_counts).count();
    let counts: Option<Vec<_>> =
        rows[..lines].iter().flat_map(|row| row.iter()).map(value::count).collect();
    let (vertices, edges) = match counts.as_deref() {
        Some(&[vertices]) => (vertices, None),
        Some(&[vertices, edges]) => (vertices, Some(edges)),
        Some(&[height, width, edges]) => (height.max(width), Some(edges)),
        _ => return,
    };
    let below = &rows[lines..];
    let is_within = |cell: &[u8]| value::count(cell).is_none_or(|vertex| vertex <= vertices);
    let fits = |row: &Row| row.len() == width && row.iter().take(2).all(is_within);
    let is_enough = edges.is_none_or(|edges| edges.saturating_mul(2) >= below.len() as u64);
    // A lone number may as well count the edges.
    if below.len() >= 2
        && is_enough
        && (below.iter().all(fits)
            || (edges.is_none() && below.iter().all(|row| row.len() == width)))
    {
        plan.notices.push(format!(
            "{} is skipped as a line of counts",
            rows[0].excerpt(plan.layout.separator)
        ));
        plan.checks.extend(edges.map(Check::Promise));
        plan.first_line = below[0].line;
        rows.drain(..lines);
    }
}

/// The first row is read as an edge, though it could be names or counts.
fn doubt_first(plan: &mut Plan, rows: &[Row]) {
    let (first, below, separator) =
        (rows[0], &rows[1..rows.len().min(Head::ROWS)], plan.layout.separator);
    if separator != Separator::Space
        && !first.iter().any(|cell| is_number(cell) || value::is_date(cell))
        && !header::recurs(first, below)
    {
        let row = first.excerpt(separator);
        plan.notices
            .push(format!("{row} is read as an edge; if it names the columns, pass --header"));
    }
    let counts: Option<Vec<_>> = first.iter().take(4).map(value::count).collect();
    match counts.as_deref() {
        Some([0, 1] | [0, 1, 2] | [0, 1, 2, 3])
            if first.line == 1 && separator != Separator::Space =>
        {
            plan.checks.push(Check::Numbered)
        }
        Some(&[vertices, edges]) if edges > 2 => {
            plan.checks.push(Check::Counts { vertices, edges, line: first.line })
        }
        Some(&[vertices, width, edges]) if vertices == width && edges > 1 => {
            plan.checks.push(Check::Counts { vertices, edges, line: first.line })
        }
        _ => {}
    }
}

/// Whether lines that start with `#` are rows, as they are where names start so.
fn are_rows(plan: &Plan, marked: &[Row], rows: &[Row]) -> Result<bool, Fault> {
    let width = Row::usual_width(if rows.is_empty() { marked } else { rows });
    let mut alike = marked.iter().filter(|row| Some(row.len()) == width && is_hashtag(row.get(0)));
    if rows.iter().any(|row| is_hashtag(row.get(1))) {
        return Ok(true);
    } else if rows.iter().any(Row::starts_with_numbers) {
        return Ok(false);
    } else if alike.clone().any(|row| is_hashtag(row.get(1))) {
        return Ok(true);
    }
    // A row that is put out of use has a vertex after its `#`, and a remark has none at all.
    let names: foldhash::HashSet<_> = rows.iter().flat_map(|row| row.iter().take(2)).collect();
    match alike.find(|row| names.contains(row.get(1)) && !names.contains(&row.get(0)[1..])) {
        Some(row) => Err(suspect_comments(format!(
            "{} could be a row",
            Excerpt::of(row.joined(plan.layout.separator))
        ))
        .at(row.line)),
        None => Ok(false),
    }
}

pub fn suspect_comments(seen: String) -> Cause {
    Cause::Ambiguous(
        seen,
        "pass --no-comments if names start with `#`, or --comments if such lines are comments"
            .into(),
    )
}

/// Whether the first column counts up from `start`, over enough rows to tell.
pub fn counts(start: u64, rows: &[Row]) -> bool {
    rows.len() > 2
        && (start..).zip(rows).all(|(number, row)| value::count(row.get(0)) == Some(number))
}
