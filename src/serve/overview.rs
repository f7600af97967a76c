//! What the page asks for, a few times a second.

use std::cmp::Reverse;
use std::fmt::Display;

use serde::Serialize;
use serde_json::value::RawValue;
use timely::progress::Timestamp;

use super::Name;
use super::answers::{Member, Moment, Summary};
use super::events::{Text, push_json};
use super::hub::{End, Hub};
use super::question::Filter;
use crate::{Core, CoreChange};

/// The length of each list in the overview.
const LISTED: usize = 10;
/// How many changes are searched for the latest to rise and fall.
const SEARCHED: usize = 1 << 16;

#[derive(Serialize)]
#[serde(bound = "V: Display")]
struct Overview<'a, V> {
    title: &'a str,
    status: &'static str,
    message: Option<String>,
    summary: Summary,
    now: Sample<'a>,
    highest: Vec<Member<&'a V>>,
    rose: Vec<Move<&'a V>>,
    fell: Vec<Move<&'a V>>,
    from: usize,
    history: Vec<Sample<'a>>,
    cursor: String,
}

#[derive(Serialize)]
struct Sample<'a> {
    time: Box<RawValue>,
    peak: Core,
    shells: &'a [(Core, usize)],
}

#[derive(Serialize)]
#[serde(bound = "V: Display")]
struct Move<V> {
    time: Box<RawValue>,
    vertex: Text<V>,
    old: Core,
    new: Core,
}

/// All that the page shows, in a size that does not grow with the number of vertices.
pub fn overview<T: Timestamp, V: Name>(
    hub: &Hub<T, V>,
    k: Option<Core>,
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
        let (up, down) = filter.pick(changes).into_iter().partition(|it| it.old < it.new);
        for (moves, changes) in [(&mut rose, up), (&mut fell, down)] {
            moves.extend(greatest(changes, LISTED - moves.len()).into_iter().map(|it| {
                let (old, new) = (it.old, it.new);
                Move { time: time(notice.time()), vertex: Text(&it.vertex), old, new }
            }));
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
    let (peak, shells) = (peak.max(summary.max_core), moment.cores.shells());
    let highest = moment.cores.highest(LISTED).map(|(v, core)| Member { vertex: Text(v), core });
    let history = samples.iter().map(|it| (time(Some(&it.time)), it.peak, &*it.shells));
    let overview = Overview {
        title: &hub.settings.title,
        status,
        message,
        summary,
        now: Sample { time: moment.time(hub), peak, shells },
        highest: highest.collect(),
        rose,
        fell,
        from,
        history: history.map(|(time, peak, shells)| Sample { time, peak, shells }).collect(),
        cursor,
    };
    let mut out = Vec::new();
    push_json(&mut out, &overview);
    out
}

/// The `n` changes at the highest cores.
fn greatest<V: Ord>(mut changes: Vec<&CoreChange<V>>, n: usize) -> Vec<&CoreChange<V>> {
    let height = |it: &&CoreChange<V>| Reverse(it.old.max(it.new));
    let order = |a: &_, b: &_| height(a).cmp(&height(b)).then_with(|| a.cmp(b));
    if changes.len() > n {
        changes.select_nth_unstable_by(n, order);
        changes.truncate(n);
    }
    changes.sort_unstable_by(order);
    changes
}
