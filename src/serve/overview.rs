//! What the page asks for, a few times a second.

use std::cmp::Reverse;
use std::fmt::Display;

use serde::Serialize;
use serde_json::value::RawValue;
use timely::progress::Timestamp;

use super::Name;
use super::answers::{Moment, Summary};
use super::history::coarse;
use super::hub::{End, Hub};
use super::question::Filter;
use super::record::{Amount, Record, push_json};
use crate::subscribe::Number;
use crate::{Change, Decimal};

/// The length of each list in the overview.
const LISTED: usize = 10;
/// How many changes are searched for the latest to rise and fall.
const SEARCHED: usize = 1 << 16;

#[derive(Serialize)]
#[serde(bound = "V: Display")]
struct Overview<'a, V> {
    title: &'a str,
    kind: String,
    heading: String,
    status: &'static str,
    message: Option<String>,
    summary: Summary,
    now: Sample,
    highest: Vec<Record<&'a V>>,
    rose: Vec<Record<&'a V>>,
    fell: Vec<Record<&'a V>>,
    from: usize,
    history: Vec<Sample>,
    cursor: String,
}

#[derive(Serialize)]
struct Sample {
    time: Box<RawValue>,
    peak: Amount,
    shells: Vec<(Amount, usize)>,
}

/// All that the page shows, in a size that does not grow with the number of vertices.
pub fn overview<T: Timestamp, V: Name, N: Number>(
    hub: &Hub<T, V, N>,
    k: Option<Decimal>,
    cursor: Option<&str>,
) -> Vec<u8> {
    let ledger = hub.ledger();
    let (moment, end, peak) = (Moment::new(&ledger), ledger.end.clone(), ledger.history.peak);
    let (log, (from, samples, cursor)) = (ledger.log.clone(), ledger.history.since(cursor));
    drop(ledger);

    let (filter, time) = (Filter { vertices: None, k }, |time| hub.settings.time(time));
    let [mut rose, mut fell] = [Vec::new(), Vec::new()];
    let mut room = SEARCHED;
    for notice in log.iter().rev().flat_map(|batch| batch.notices.iter().rev()) {
        let changes = &notice.changes()[..notice.changes().len().min(room)];
        let (up, down) =
            filter.pick(changes, &hub.settings).into_iter().partition(|it| it.old < it.new);
        for (moves, changes) in [(&mut rose, up), (&mut fell, down)] {
            let timed = |it| Record { time: Some(time(notice.time())), ..hub.settings.change(it) };
            moves.extend(greatest(changes, LISTED - moves.len()).into_iter().map(timed));
        }
        room -= changes.len();
        if room == 0 || rose.len().min(fell.len()) == LISTED {
            break;
        }
    }

    let (status, message) = match end {
        None => ("live", None),
        Some(End::Complete | End::Closed) => ("ended", None),
        Some(End::Failed(message)) => ("failed", Some(message)),
    };
    let summary = moment.summary(hub, &filter);
    let sample = |time, peak: u64, shells: &[(u64, usize)]| {
        let shells = shells.iter().map(|&(core, size)| (hub.settings.amount(core), size));
        Sample { time, peak: hub.settings.amount(peak), shells: shells.collect() }
    };
    let history = samples.iter().map(|it| sample(time(Some(&it.time)), it.peak, &it.shells));
    let highest = moment.cores.highest(LISTED).map(|(it, core)| hub.settings.member(it, core));
    let overview = Overview {
        title: &hub.settings.title,
        kind: hub.settings.kind.to_string(),
        heading: hub.settings.kind.title(),
        status,
        message,
        now: sample(
            moment.time(hub),
            peak.max(summary.max_core.units),
            &coarse(moment.cores.sizes()),
        ),
        summary,
        highest: highest.collect(),
        rose,
        fell,
        from,
        history: history.collect(),
        cursor,
    };
    let mut out = Vec::new();
    push_json(&mut out, &overview);
    out
}

/// The `n` changes at the highest cores.
fn greatest<V: Ord, N: Number>(mut changes: Vec<Change<V, N>>, n: usize) -> Vec<Change<V, N>> {
    let height = |it: &Change<V, N>| Reverse(it.old.max(it.new));
    let order = |a: &_, b: &_| height(a).cmp(&height(b)).then_with(|| a.cmp(b));
    if changes.len() > n {
        changes.select_nth_unstable_by(n, order);
        changes.truncate(n);
    }
    changes.sort_unstable_by(order);
    changes
}
