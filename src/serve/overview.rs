//! What the page asks for, a few times a second.

use std::cmp::Reverse;
use std::fmt::Display;

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use timely::progress::Timestamp;

use super::answers::{Latest, Summary};
use super::filter::Filter;
use super::history::coarse;
use super::hub::{End, Hub};
use super::record::{Amount, Record, push_json};
use super::{Name, Settings};
use crate::subscribe::{Notice, Number, Position};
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
    now: SampleJson,
    highest: Vec<Record<&'a V>>,
    rose: Vec<Box<RawValue>>,
    fell: Vec<Box<RawValue>>,
    from: usize,
    history: Vec<SampleJson>,
    cursor: String,
}

#[derive(Serialize)]
struct SampleJson {
    time: Box<RawValue>,
    peak: Amount,
    shells: Vec<(Amount, usize)>,
}

impl SampleJson {
    fn new<T>(
        time: Box<RawValue>,
        peak: u64,
        shells: &[(u64, usize)],
        settings: &Settings<T>,
    ) -> Self {
        let shells = shells.iter().map(|&(core, size)| (settings.amount(core), size));
        Self { time, peak: settings.amount(peak), shells: shells.collect() }
    }
}

/// The latest changes up and down, as JSON.
#[derive(Default)]
struct Moves {
    rose: Vec<Box<RawValue>>,
    fell: Vec<Box<RawValue>>,
}

/// All that the page shows, in a size that does not grow with the number of vertices.
pub fn overview<T: Timestamp, V: Name, N: Number>(
    hub: &Hub<T, V, N>,
    k: Option<Decimal>,
    cursor: Option<&str>,
) -> Vec<u8> {
    let settings = &hub.settings;
    let state = hub.state();
    let latest = Latest::new(&state);
    let end = state.end.clone();
    let peak_since_sample = state.history.peak;
    let unseen = state.history.since(cursor);
    drop(state);

    let (status, message) = match end {
        None => ("live", None),
        Some(End::Complete | End::Closed) => ("ended", None),
        Some(End::Failed(message)) => ("failed", Some(message)),
    };
    let filter = Filter { vertices: None, k };
    let summary = latest.summary(settings, &filter);
    let peak = peak_since_sample.max(summary.max_core.units);
    let now = SampleJson::new(latest.time(settings), peak, &coarse(latest.cores.sizes()), settings);
    let history = unseen.samples.iter().map(|sample| {
        SampleJson::new(settings.time(Some(&sample.time)), sample.peak, &sample.shells, settings)
    });
    let highest = latest.cores.highest(LISTED).map(|(vertex, core)| settings.member(vertex, core));
    let moves = latest_moves(hub, latest.cores.position, &filter);
    let overview = Overview {
        title: &settings.title,
        kind: settings.kind.to_string(),
        heading: settings.kind.title(),
        status,
        message,
        summary,
        now,
        highest: highest.collect(),
        rose: moves.rose,
        fell: moves.fell,
        from: unseen.from,
        history: history.collect(),
        cursor: unseen.cursor,
    };
    let mut out = Vec::new();
    push_json(&mut out, &overview);
    out
}

/// Searches the log backward from `end`, until both lists are full or enough has been searched.
fn latest_moves<T: Timestamp, V: Name, N: Number>(
    hub: &Hub<T, V, N>,
    end: Position,
    filter: &Filter<V>,
) -> Moves {
    let mut moves = Moves::default();
    let mut room = SEARCHED;
    for batch in hub.log.peek(0..end).iter().rev() {
        for position in batch.positions.clone().rev() {
            let epoch = batch.epoch(position);
            let searched = &epoch.changes()[..epoch.changes().len().min(room)];
            let changes = filter.select(searched, &hub.settings).into_iter();
            let (rises, falls) = changes.partition(|change| change.old < change.new);
            fill_list(&mut moves.rose, rises, &epoch, &hub.settings);
            fill_list(&mut moves.fell, falls, &epoch, &hub.settings);
            room -= searched.len();
            if room == 0 || (moves.rose.len() == LISTED && moves.fell.len() == LISTED) {
                return moves;
            }
        }
    }
    moves
}

/// Adds as many of an epoch's `changes` as `list` has room for, those at the highest cores first.
fn fill_list<T: Timestamp, V: Name, N: Number>(
    list: &mut Vec<Box<RawValue>>,
    mut changes: Vec<Change<&V, N>>,
    epoch: &Notice<T, V, N>,
    settings: &Settings<T>,
) {
    let room = LISTED - list.len();
    let rank = |change: &Change<_, N>| (Reverse(change.old.max(change.new)), change.vertex);
    if changes.len() > room {
        changes.select_nth_unstable_by_key(room, rank);
        changes.truncate(room);
    }
    changes.sort_unstable_by_key(rank);
    for change in changes {
        let time = Some(settings.time(epoch.time()));
        let record = Record { time, ..settings.change(change) };
        list.push(to_raw_value(&record).expect("names and numbers can be written"));
    }
}
