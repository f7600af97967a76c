//! The columns of a table without a header, or with one that a program made up.
//!
//! The usual reading is `u v`, `u v time` or `u v weight time`. Another is taken only where dates or
//! counts since 1970 show it. Where the values merely speak against the usual one, the user is asked.

use super::attributes::with_weight;
use super::preamble;
use crate::input::error::{Cause, Excerpt};
use crate::input::format::{Heading, Positions, Role};
use crate::input::roles::Plan;
use crate::input::roles::operation::meaning;
use crate::input::roles::table::{Table, Values};

pub fn applies(plan: &Plan) -> bool {
    let is_made_up = plan.names.iter().all(|name| name.text.is_empty() || name.is_placeholder());
    plan.layout.heading != Heading::Fixed && (!plan.has_header || is_made_up)
}

pub fn by_position(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    if !applies(plan) {
        return Ok(());
    }
    let mut open = plan.free();
    if !plan.options.leaves(Role::Source) || !plan.options.leaves(Role::Target) {
        // What the user left open is where it usually is.
        plan.claim(Role::Source, 0);
        plan.claim(Role::Target, 1);
        if !plan.has_header && (3..=4).contains(&plan.names.len()) {
            plan.claim(Role::Time, plan.names.len() - 1);
        }
        return Ok(());
    }
    open.retain(|&column| !plan.has_header || !plan.names[column].text.is_empty());
    // An arrow, as in `a -> b`, is no column, and a time of day goes with the date before it.
    let is_arrow =
        |cell: &&[u8]| cell.iter().all(|byte| b"<-=>".contains(byte)) || *cell == "→".as_bytes();
    if open.len() > 2 && table.columns[open[1]].cells.iter().all(is_arrow) {
        open.remove(1);
    }
    let values = |column: usize| table.columns[column].values();
    let clock = (1..open.len())
        .find(|&i| values(open[i]) == Values::Clocks && values(open[i - 1]) == Values::Dates)
        .map(|i| open.remove(i));

    let guess = ends(plan, table, &open)?;
    let Some((source, target)) = guess.endpoints() else { return Ok(()) };
    plan.claim(Role::Source, source);
    plan.claim(Role::Target, target);
    open.retain(|&column| column != source && column != target);
    let time = match guess.get(Role::Time) {
        None if plan.lacks(Role::Time) => time(plan, table, &open)?,
        time => time,
    };
    if let Some(time) = time.filter(|&time| !plan.has_header || table.columns[time].is_calendar()) {
        plan.claim(Role::Time, time);
        clock.filter(|&clock| clock == time + 1).inspect(|&clock| plan.claim(Role::Clock, clock));
    }
    Ok(())
}

/// The ends among the `open` columns, and the time if it comes before them.
fn ends(plan: &mut Plan, table: &Table, open: &[usize]) -> Result<Positions, Cause> {
    let [a, b, c, ..] = *open else {
        return Ok(if let [a, b] = *open {
            Positions::of_endpoints(a, b)
        } else {
            Positions::default()
        });
    };
    let [first, second, third] = [a, b, c].map(|column| &table.columns[column]);
    let time_first = Positions::of_endpoints(b, c).with(Role::Time, a);
    let is_alike =
        second.values() == third.values() && !second.is_calendar() && !third.is_calendar();
    if first.values() == Values::Dates && second.values() != Values::Dates
        || (first.is_calendar()
            && is_alike
            && (table.share_names(b, c) || third.values() == Values::Words))
    {
        return Ok(time_first);
    }

    // The first two columns have next to no name in common, and one of them has with the third.
    let is_apart = table.overlap(a, b).1 <= 0.2 && !plan.options.bipartite;
    let has_no_loops = |one, other| table.rows.iter().all(|row| row.get(one) != row.get(other));
    let fits = |one, other| {
        table.rows.len() >= 3 && table.share_names(one, other) && has_no_loops(one, other)
    };
    let is_counter = first.is_sorted() || first.distinct().len() == 1;
    let is_not_time = (table.rows.len() > 3 && !third.is_sorted())
        || (table.overlap(b, c).0 >= 0.3_f64.max(2.0 * table.overlap(a, c).0)
            && table.overlap(a, b).1 == 0.0);
    let is_mark = second.is_calendar()
        || (second.values() != first.values()
            && 2 * second.distinct().len() <= first.distinct().len());
    // Small times are names too. But two columns that are unrelated are equal now and then.
    let is_by_chance = !has_no_loops(a, b)
        && first.is_sorted()
        && !third.is_sorted()
        && table.overlap(b, c).0 >= 0.5
        && has_no_loops(b, c);
    let follows_operation = plan.positions.get(Role::Operation).is_some_and(|it| a < it && it < b);
    let other = if first.values() == Values::Clocks && second.values() != Values::Clocks {
        Some(Positions::of_endpoints(b, c))
    } else if is_by_chance || follows_operation {
        Some(time_first)
    } else if is_apart
        && is_alike
        && third.values() == Values::Words
        && (first.is_numeric() || fits(b, c))
    {
        Some(time_first.with(Role::Time, first.is_numeric().then_some(a)))
    } else if is_apart
        && is_alike
        && is_counter
        && ((fits(b, c) && is_not_time) || (first.is_calendar() && first.distinct().len() > 1))
    {
        let is_index = preamble::counts(0, &table.rows) || !first.is_numeric();
        Some(time_first.with(Role::Time, (!is_index).then_some(a)))
    } else if is_apart
        && fits(a, c)
        && (is_mark || third.values() == Values::Words)
        && !third.is_calendar()
    {
        Some(Positions::of_endpoints(a, c).with(Role::Time, second.is_calendar().then_some(b)))
    } else {
        None
    };
    let usual = Positions::of_endpoints(a, b);
    let complete = |reading: Positions| {
        let given = |role| plan.positions.get(role);
        let reading =
            reading.with(Role::Operation, given(Role::Operation).or(reading.get(Role::Operation)));
        list(with_weight(plan, table, reading.with(Role::Weight, given(Role::Weight))))
    };
    if let Some(other) = other {
        let (source, target) = other.endpoints().unwrap_or_default();
        let usual = usual.with(
            Role::Time,
            open.last()
                .copied()
                .filter(|&last| open.len() < 5 && table.columns[last].could_be_time()),
        );
        let seen = format!("the vertices seem to be in columns {} and {}", source + 1, target + 1);
        return Err(Cause::Ambiguous(
            seen,
            format!(
                "pass --columns {} if so, or else --columns {}",
                complete(other),
                complete(usual)
            ),
        ));
    } else if open.len() > 4 && !plan.has_header && plan.lacks(Role::Time) {
        let later = open.windows(2).take(16).find(|pair| fits(pair[0], pair[1]));
        let likeliest = later
            .filter(|_| is_apart)
            .map_or(usual, |pair| Positions::of_endpoints(pair[0], pair[1]));
        let time = open.iter().copied().find(|&column| table.columns[column].is_calendar());
        let likeliest = likeliest.with(Role::Time, time.filter(|&time| !likeliest.uses(time)));
        let are_operations = |&column: &usize| {
            let diffs = table.columns[column].cells.iter().map(|cell| Some(meaning(cell)?.0));
            let diffs = diffs.collect::<Option<Vec<_>>>().unwrap_or_default();
            !table.columns[column].is_numeric() && diffs.contains(&1) && diffs.contains(&-1)
        };
        let operation = open.iter().copied().filter(|&it| !likeliest.uses(it)).find(are_operations);
        return Err(Cause::Unlabeled(
            plan.names.len(),
            complete(likeliest.with(Role::Operation, operation)),
        ));
    } else if a == 0
        && preamble::counts(0, &table.rows)
        && plan.layout.separator.byte() != b' '
        && !plan.has_header
    {
        plan.notices.push("column 1 is read as the source; if it numbers the rows, pass --columns _,source,target".into());
    }
    Ok(usual)
}

/// The time among the columns that are `open` beside the ends.
fn time(plan: &Plan, table: &Table, open: &[usize]) -> Result<Option<usize>, Cause> {
    let column = |index: usize| &table.columns[index];
    let reading =
        |time: Option<usize>| with_weight(plan, table, plan.positions.with(Role::Time, time));
    match *open {
        [] => Ok(None),
        [third, fourth]
            if column(third).is_calendar()
                && !column(fourth).is_calendar()
                && !is_end(table, third, fourth) =>
        {
            Ok(Some(third))
        }
        [third, fourth]
            if column(third).is_calendar()
                && is_end(table, third, fourth)
                && plan.lacks(Role::End) =>
        {
            let period = list(plan.positions.with(Role::Time, third).with(Role::End, fourth))
                .replace("time", "start");
            let advice = format!(
                "pass --columns {period} if so, or else --columns {}",
                list(reading(Some(fourth)))
            );
            Err(Cause::Ambiguous("the last two columns could be a start and an end".into(), advice))
        }
        _ if plan.has_header => Ok(open.iter().copied().find(|&it| column(it).is_calendar())),
        [third, fourth]
            if (!plan.options.ignore_times || plan.lacks(Role::Weight))
                && runs_on(table, third, fourth) =>
        {
            let advice = format!(
                "pass --columns {} if so, or else --columns {}",
                list(reading(Some(third))),
                list(reading(Some(fourth)))
            );
            Err(Cause::Ambiguous(format!("the time seems to be in column {}", third + 1), advice))
        }
        [.., last]
            if column(last).values() == Values::Words
                && !column(last).cells[0][0].is_ascii_digit()
                && column(last).distinct().iter().all(|cell| !cell[0].is_ascii_digit()) =>
        {
            let is_sign = column(last).cells.iter().all(|cell| matches!(*cell, b"+" | b"-"));
            let or = if is_sign {
                format!(
                    ", or --columns {} if it inserts and removes",
                    list(reading(None).with(Role::Operation, last))
                )
            } else {
                String::new()
            };
            let advice = format!(
                "if columns 1 and 2 are the vertices, pass --columns {}{or}",
                list(reading(None))
            );
            Err(Cause::Ambiguous(
                format!("{} is not a time", Excerpt::of(column(last).cells[0])),
                advice,
            ))
        }
        [.., last] => Ok(Some(last)),
    }
}

fn is_end(table: &Table, start: usize, end: usize) -> bool {
    table.columns[end].is_calendar() && table.is_ordered(start, end)
}

/// Whether `third` rises as times do, and `fourth` stays put or takes few values as weights do.
fn runs_on(table: &Table, third: usize, fourth: usize) -> bool {
    let [third, fourth] = [third, fourth].map(|column| &table.columns[column]);
    let (times, weights) = (third.distinct().len(), fourth.distinct().len());
    let is_like_weight =
        weights == 1 || (table.rows.len() >= 8 && weights < times && !fourth.is_sorted());
    third.is_sorted() && times >= 3 && is_like_weight && !fourth.is_calendar()
}

/// The positions as a list for `--columns`.
pub fn list(positions: Positions) -> String {
    let roles = (0..positions.width().min(100))
        .map(|column| positions.role(column).map_or("_", Role::name));
    roles.collect::<Vec<_>>().join(",")
}
