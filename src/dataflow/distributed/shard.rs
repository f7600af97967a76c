//! One worker's part in an epoch, as a state machine that never blocks.
//!
//! Whenever a phase ends, all news has been sent and learned, so each ghost has the label that its
//! owner gave it.

use std::hint::black_box;
use std::ops::Range;

use differential_dataflow::Hashable;

use super::decay::{Decay, Waste};
use super::graph::{Effect, Graph, Id, Update};
use super::label::Label;
use super::order::{Move, Order};
use super::protocol::{Inbox, Next, Phase, Report, Status};
use crate::dataflow::chunks::Chunks;
use crate::{Core, CoreChange, Vertex};

/// The steps of repair that a new edge is expected to cause. By this measure a large epoch has
/// spent its budget before it begins, and restarts at once.
const WORK_PER_LINK: usize = 64;
/// The steps that finding a vertex by name is worth, where visiting a neighbor is one.
const LOOKUP_COST: usize = 8;
/// The steps that a worker could take in the time of one round of messages.
const SUPERSTEP_COST: usize = 1 << 10;
/// The labels after which a report is full and the rest wait, so that messages stay small beside
/// the graph. Unit tests have small graphs, and must fill reports too.
const NEWS_PER_REPORT: usize = if cfg!(test) { 16 } else { 1 << 14 };

/// The worker that owns `vertex`.
pub fn owner<V: Vertex>(vertex: &V, peers: usize) -> usize {
    (vertex.hashed() % peers as u64) as usize
}

/// Why [`Shard::run`] returned.
pub enum Pause<V> {
    /// There is more to do.
    OutOfFuel,
    /// These must reach the workers that they are paired with.
    Send(Vec<(usize, Report<V>)>),
    /// Nothing can be done until more reports arrive.
    Waiting,
    /// The epoch is over, and these of the worker's own vertices have changed.
    Done(Vec<CoreChange<V>>),
}

/// The worker that owns a vertex, and what has happened to the vertex in this epoch.
#[derive(Clone, Copy, Default)]
struct Entry {
    owner: u32,
    /// Whether it is in `Shard::unannounced`.
    is_unannounced: bool,
    /// Whether it is in `Shard::moved`.
    has_moved: bool,
    has_risen: bool,
}

/// Where all workers stood when they began to make the order afresh, by a restart or a lift.
struct FreshStart {
    work: usize,
    superstep: u64,
}

pub struct Shard<V> {
    index: usize,
    graph: Graph<V>,
    order: Order,
    entries: Vec<Entry>,
    inbox: Inbox<V>,
    /// The news for each worker.
    outbox: Vec<Vec<(V, Label)>>,
    decay: Decay,

    phase: Phase,
    /// Whether this superstep's reports have been sent.
    has_reported: bool,
    /// Whether the last superstep left news unsent, which this one sends in place of making more.
    is_catching_up: bool,
    work: usize,
    waste: Waste,
    /// `None` while the epoch has only been repaired.
    fresh_start: Option<FreshStart>,
    unapplied: Chunks<Update<V>>,
    unlearned: Vec<(V, Label)>,
    /// The vertices that a restart or a lift has yet to reach.
    unvisited: Range<Id>,
    /// The vertices whose ghosts are out of date, each once however often it has moved.
    unannounced: Vec<Id>,
    /// The vertices that have moved in this epoch, with the cores that they had before.
    moved: Vec<(Id, Core)>,
}

impl<V: Vertex> Shard<V> {
    pub fn new(index: usize, peers: usize) -> Self {
        Self {
            index,
            graph: Graph::new(),
            order: Order::default(),
            entries: Vec::new(),
            inbox: Inbox::new(peers),
            outbox: vec![Vec::new(); peers],
            decay: Decay::default(),
            phase: Phase::Update,
            has_reported: false,
            is_catching_up: false,
            work: 0,
            waste: Waste::default(),
            fresh_start: None,
            unapplied: Chunks::default(),
            unlearned: Vec::new(),
            unvisited: 0..0,
            unannounced: Vec::new(),
            moved: Vec::new(),
        }
    }

    /// Where the next epoch's updates go: all that touch this worker's vertices.
    pub fn updates(&mut self) -> &mut Chunks<Update<V>> {
        &mut self.unapplied
    }

    /// Begins an epoch.
    pub fn begin(&mut self) {
        self.phase = Phase::Update;
        self.work = 0;
        self.waste = Waste::default();
    }

    /// Makes the next epoch end with a fresh order. Every worker must be told.
    #[cfg(test)]
    pub fn spoil_order(&mut self) {
        self.decay = Decay::spoiled();
    }

    /// Accepts a report, which may belong to an epoch that has not begun here.
    pub fn receive(&mut self, report: Report<V>) {
        self.inbox.push(report);
    }

    /// Carries on with the epoch, and takes the steps that it spends from `fuel`.
    pub fn run(&mut self, fuel: &mut usize) -> Pause<V> {
        if self.has_reported {
            let Some(reports) = self.inbox.take() else { return Pause::Waiting };
            self.has_reported = false;
            let status: Status = reports.iter().map(|report| report.status).sum();
            self.unlearned = reports.into_iter().flat_map(|report| report.news).collect();
            let needs_fresh_order = self.decay.has_decayed() && self.fresh_start.is_none();
            match status.next(needs_fresh_order) {
                Next::Continue => {}
                Next::Enter(phase) => self.enter(phase, &status),
                Next::Finish => {
                    self.note_cost(&status);
                    return Pause::Done(self.finish());
                }
            }
        }
        while *fuel > 0 {
            let Some(steps) = self.advance() else {
                *fuel = fuel.saturating_sub(LOOKUP_COST * self.peers());
                return Pause::Send(self.report());
            };
            *fuel = fuel.saturating_sub(steps);
        }
        Pause::OutOfFuel
    }

    /// Does the next thing that is due in this superstep, if any is, and returns the steps taken.
    ///
    /// News comes first, so that moves rest on the latest labels. Announcing comes last, so that a
    /// vertex that moves several times is announced once.
    fn advance(&mut self) -> Option<usize> {
        if let Some(steps) = self.learn() {
            return Some(steps);
        }
        if let Some(steps) = self.act() {
            return Some(steps);
        }
        self.announce()
    }

    fn enter(&mut self, phase: Phase, status: &Status) {
        self.phase = phase;
        self.order.end_round();
        if matches!(phase, Phase::Restart | Phase::Lift) {
            self.unvisited = 0..self.graph.id_bound();
            let superstep = self.inbox.superstep();
            self.fresh_start = Some(FreshStart { work: status.work, superstep });
        }
    }

    /// Learns from the last status of an epoch how far the order has decayed.
    fn note_cost(&mut self, status: &Status) {
        match self.fresh_start.take() {
            Some(began) => {
                let supersteps = (self.inbox.superstep() - began.superstep) as usize;
                let waiting = supersteps * SUPERSTEP_COST * self.peers();
                self.decay = Decay::fresh(status.work - began.work + waiting);
            }
            None => self.decay.count(status.waste, status.size),
        }
    }

    /// Gives one ghost its new label, if any has news, and returns the steps taken.
    fn learn(&mut self) -> Option<usize> {
        let ahead = upcoming(&self.unlearned).iter().map(|(name, _)| name);
        self.graph.prefetch(ahead, |v| _ = black_box(self.order.label(v)));
        let (name, label) = self.unlearned.pop()?;
        // The sender may have seen an edge come and go that, in the order here, never came.
        let Some(ghost) = self.graph.id(&name) else { return Some(LOOKUP_COST) };
        let neighbors = self.graph.neighbors(ghost);
        self.order.learn(ghost, neighbors, label);
        Some(LOOKUP_COST + neighbors.len())
    }

    /// Does one thing that the phase calls for, if any is left, and returns the steps taken.
    fn act(&mut self) -> Option<usize> {
        if self.is_catching_up {
            return None;
        }
        Some(match self.phase {
            Phase::Update => {
                let ahead = upcoming(self.unapplied.top()).iter().flat_map(|((u, v), _)| [u, v]);
                self.graph.prefetch(ahead, |v| _ = black_box(self.order.label(v)));
                let ((u, v), diff) = self.unapplied.pop()?;
                // A loop only tells this worker that its time is an epoch.
                if u != v {
                    self.apply(((u, v), diff));
                }
                2 * LOOKUP_COST
            }
            Phase::Rise => match self.order.next_move()? {
                (v, Move::Rise) => self.relabel(v, Order::rise),
                (v, Move::Settle(to)) => {
                    self.relabel(v, |order, v, neighbors| order.settle(v, neighbors, to))
                }
            },
            Phase::Fall => {
                let v = self.order.next_to_fall()?;
                self.relabel(v, Order::fall)
            }
            Phase::Restart => self.relabel_next(Order::restart)?,
            Phase::Lift => self.relabel_next(Order::lift)?,
        })
    }

    /// Takes one step of a pass over all of this worker's vertices.
    fn relabel_next(&mut self, by: impl FnOnce(&mut Order, Id, &[Id])) -> Option<usize> {
        let v = self.unvisited.next()?;
        let is_ghost = self.owner(v) != self.index;
        if is_ghost || self.graph.neighbors(v).is_empty() {
            return Some(1);
        }
        Some(self.relabel(v, by))
    }

    /// Posts the label of one vertex that has moved to each worker that has a ghost of it.
    fn announce(&mut self) -> Option<usize> {
        if self.outbox.iter().any(|news| news.len() >= NEWS_PER_REPORT) {
            return None;
        }
        let v = self.unannounced.pop()?;
        self.entries[v as usize].is_unannounced = false;
        // The scan of a hub ends as soon as every other worker has been told.
        let mut untold_workers = self.peers() - 1;
        let degree = self.graph.neighbors(v).len();
        let mut visited = 0;
        while visited < degree && untold_workers > 0 {
            let worker = self.owner(self.graph.neighbors(v)[visited]);
            if self.needs_label(worker, v) {
                self.post_label(worker, v);
                untold_workers -= 1;
            }
            visited += 1;
        }
        Some(1 + visited)
    }

    /// Whether `worker` is another, to which the label of `v` has not just been posted.
    fn needs_label(&self, worker: usize, v: Id) -> bool {
        let last_posted = self.outbox[worker].last();
        worker != self.index && last_posted.is_none_or(|(name, _)| name != self.graph.name(v))
    }

    fn post_label(&mut self, worker: usize, v: Id) {
        self.outbox[worker].push((self.graph.name(v).clone(), self.order.label(v)));
    }

    fn apply(&mut self, update: Update<V>) {
        let effect = self.graph.update(update, |v, name| {
            let owner = owner(name, self.outbox.len());
            self.order.admit(v, owner == self.index);
            if v as usize >= self.entries.len() {
                self.entries.resize(v as usize + 1, Entry::default());
            }
            self.entries[v as usize].owner = owner as u32;
        });
        match effect {
            Some(Effect::Linked(u, v)) => {
                self.order.link(u, v);
                self.work += WORK_PER_LINK;
                self.waste.new_edges += 1;
                // The owner of the other end may have just made a ghost, at the default label.
                for (end, other) in [(u, v), (v, u)] {
                    let worker = self.owner(other);
                    if self.order.label(end) != Label::default() && self.needs_label(worker, end) {
                        self.post_label(worker, end);
                    }
                }
            }
            Some(Effect::Unlinked(u, v)) => self.order.unlink(u, v),
            None => {}
        }
    }

    /// Moves `v` by one of the moves of [`Order`], and returns the steps taken.
    fn relabel(&mut self, v: Id, by: impl FnOnce(&mut Order, Id, &[Id])) -> usize {
        let old_core = self.order.label(v).core;
        let entry = &mut self.entries[v as usize];
        if !entry.has_moved {
            entry.has_moved = true;
            self.moved.push((v, old_core));
        }
        if !entry.is_unannounced {
            entry.is_unannounced = true;
            self.unannounced.push(v);
        }
        let neighbors = self.graph.neighbors(v);
        by(&mut self.order, v, neighbors);
        let steps = 1 + neighbors.len();
        self.work += steps;
        if self.order.label(v).core > old_core {
            entry.has_risen = true;
        } else if entry.has_risen {
            // The rise that this move takes back cost as much.
            self.waste.steps += 2 * steps;
        }
        steps
    }

    /// Ends this worker's part in the superstep, and returns the reports for the others.
    fn report(&mut self) -> Vec<(usize, Report<V>)> {
        self.has_reported = true;
        let status = Status {
            has_news: self.is_catching_up || self.outbox.iter().any(|news| !news.is_empty()),
            any_unsupported: self.order.next_to_fall().is_some(),
            any_crowded: self.order.any_crowded(),
            work: self.work,
            waste: self.waste,
            size: self.graph.size(),
        };
        self.is_catching_up = !self.unannounced.is_empty();
        let superstep = self.inbox.superstep();
        let report = |news| Report { superstep, status, news };
        self.inbox.push(report(Vec::new()));
        let others = self.outbox.iter_mut().enumerate().filter(|(to, _)| *to != self.index);
        others.map(|(to, news)| (to, report(std::mem::take(news)))).collect()
    }

    /// Ends the epoch, and returns its net changes.
    fn finish(&mut self) -> Vec<CoreChange<V>> {
        let mut changes = Vec::new();
        for (v, old) in self.moved.drain(..) {
            let entry = &mut self.entries[v as usize];
            entry.has_moved = false;
            entry.has_risen = false;
            let new = self.order.label(v).core;
            if old != new {
                changes.push(CoreChange { vertex: self.graph.name(v).clone(), old, new });
            }
        }
        self.graph.end_epoch();
        changes
    }

    fn peers(&self) -> usize {
        self.outbox.len()
    }

    fn owner(&self, v: Id) -> usize {
        self.entries[v as usize].owner as usize
    }
}

/// The items to prefetch before the next is popped from `stack`: the top `GROUP` of them at every
/// `GROUP`th call, and none in between.
fn upcoming<D>(stack: &[D]) -> &[D] {
    const GROUP: usize = 32;
    if stack.len().is_multiple_of(GROUP) {
        &stack[stack.len().saturating_sub(GROUP)..]
    } else {
        &[]
    }
}
