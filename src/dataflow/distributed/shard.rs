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

/// Who keeps a vertex, and what has yet to be said about it.
#[derive(Clone, Copy, Default)]
struct Entry {
    owner: u32,
    /// It is in `Shard::unannounced`.
    unannounced: bool,
    /// It is in `Shard::moved`.
    moved: bool,
    /// It has risen in this epoch.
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
    reported: bool,
    /// Whether the last superstep left news unsent, which this one sends in place of making more.
    catching_up: bool,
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
            reported: false,
            catching_up: false,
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
        if self.reported {
            let Some(reports) = self.inbox.take() else { return Pause::Waiting };
            self.reported = false;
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
            let Some(steps) = self.learn().or_else(|| self.act()).or_else(|| self.announce())
            else {
                *fuel = fuel.saturating_sub(LOOKUP_COST * self.outbox.len());
                return Pause::Send(self.report());
            };
            *fuel = fuel.saturating_sub(steps);
        }
        Pause::OutOfFuel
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
                let waiting = supersteps * SUPERSTEP_COST * self.outbox.len();
                self.decay = Decay::fresh(status.work - began.work + waiting);
            }
            None => self.decay.count(status.waste, status.size),
        }
    }

    /// Gives one ghost its new label. Like the next two, returns the steps taken, if any were due.
    fn learn(&mut self) -> Option<usize> {
        let ahead = upcoming(&self.unlearned).iter().map(|(name, _)| name);
        self.graph.warm(ahead, |v| _ = black_box(self.order.get(v)));
        let (name, label) = self.unlearned.pop()?;
        // The sender may have seen an edge come and go that, in the order here, never came.
        let Some(ghost) = self.graph.id(&name) else { return Some(LOOKUP_COST) };
        let neighbors = self.graph.neighbors(ghost);
        self.order.learn(ghost, neighbors, label);
        Some(LOOKUP_COST + neighbors.len())
    }

    /// Does one thing that the phase calls for.
    fn act(&mut self) -> Option<usize> {
        if self.catching_up {
            return None;
        }
        Some(match self.phase {
            Phase::Update => {
                let ahead = upcoming(self.unapplied.top()).iter().flat_map(|((u, v), _)| [u, v]);
                self.graph.warm(ahead, |v| _ = black_box(self.order.get(v)));
                let update = self.unapplied.pop()?;
                if update.0.0 != update.0.1 {
                    self.apply(update);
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
                let v = self.order.unsupported()?;
                self.relabel(v, Order::fall)
            }
            Phase::Restart => self.relabel_next(Order::restart)?,
            Phase::Lift => self.relabel_next(Order::lift)?,
        })
    }

    /// Takes one step of a pass over all of this worker's vertices.
    fn relabel_next(&mut self, by: impl FnOnce(&mut Order, Id, &[Id])) -> Option<usize> {
        let v = self.unvisited.next()?;
        let live = self.owner(v) == self.index && !self.graph.neighbors(v).is_empty();
        Some(if live { self.relabel(v, by) } else { 1 })
    }

    /// Posts the label of one vertex that has moved to each worker that has a ghost of it.
    fn announce(&mut self) -> Option<usize> {
        if self.outbox.iter().any(|news| news.len() >= NEWS_PER_REPORT) {
            return None;
        }
        let v = self.unannounced.pop()?;
        self.entries[v as usize].unannounced = false;
        let mut untold = self.outbox.len() - 1;
        for visited in 0..self.graph.neighbors(v).len() {
            if untold == 0 {
                return Some(1 + visited);
            }
            untold -= usize::from(self.tell(self.graph.neighbors(v)[visited], v));
        }
        Some(1 + self.graph.neighbors(v).len())
    }

    /// Posts the label of `v` to the owner of `neighbor`, unless that has just been done.
    fn tell(&mut self, neighbor: Id, v: Id) -> bool {
        let (worker, name) = (self.owner(neighbor), self.graph.name(v));
        let news = &mut self.outbox[worker];
        let needed = worker != self.index && news.last().is_none_or(|(last, _)| last != name);
        if needed {
            news.push((name.clone(), self.order.get(v)));
        }
        needed
    }

    fn apply(&mut self, update: Update<V>) {
        let effect = self.graph.update(update, |v, name| {
            let owner = owner(name, self.outbox.len());
            self.order.admit(v, owner == self.index);
            self.entries.resize(self.entries.len().max(v as usize + 1), Entry::default());
            self.entries[v as usize].owner = owner as u32;
        });
        match effect {
            Some(Effect::Linked(u, v)) => {
                self.order.link(u, v);
                self.work += WORK_PER_LINK;
                self.waste.new_edges += 1;
                for (end, other) in [(u, v), (v, u)] {
                    if self.order.get(end) != Label::default() {
                        self.tell(other, end);
                    }
                }
            }
            Some(Effect::Unlinked(u, v)) => self.order.unlink(u, v),
            None => {}
        }
    }

    fn relabel(&mut self, v: Id, by: impl FnOnce(&mut Order, Id, &[Id])) -> usize {
        let old_core = self.order.get(v).core;
        let entry = &mut self.entries[v as usize];
        if !std::mem::replace(&mut entry.moved, true) {
            self.moved.push((v, old_core));
        }
        if !std::mem::replace(&mut entry.unannounced, true) {
            self.unannounced.push(v);
        }
        let neighbors = self.graph.neighbors(v);
        by(&mut self.order, v, neighbors);
        let steps = 1 + neighbors.len();
        self.work += steps;
        if self.order.get(v).core > old_core {
            entry.has_risen = true;
        } else if entry.has_risen {
            // The rise that this move takes back cost as much.
            self.waste.steps += 2 * steps;
        }
        steps
    }

    /// Ends this worker's part in the superstep, and returns the reports for the others.
    fn report(&mut self) -> Vec<(usize, Report<V>)> {
        self.reported = true;
        let status = Status {
            news: self.catching_up || self.outbox.iter().any(|news| !news.is_empty()),
            unsupported: self.order.unsupported().is_some(),
            crowded: self.order.any_crowded(),
            work: self.work,
            waste: self.waste,
            size: self.graph.size(),
        };
        self.catching_up = !self.unannounced.is_empty();
        let superstep = self.inbox.superstep();
        let report = |news| Report { superstep, status, news };
        self.inbox.push(report(Vec::new()));
        let others = self.outbox.iter_mut().enumerate().filter(|(to, _)| *to != self.index);
        others.map(|(to, news)| (to, report(std::mem::take(news)))).collect()
    }

    fn finish(&mut self) -> Vec<CoreChange<V>> {
        let mut changes = Vec::new();
        for (v, old) in self.moved.drain(..) {
            let entry = &mut self.entries[v as usize];
            entry.moved = false;
            entry.has_risen = false;
            let new = self.order.get(v).core;
            if old != new {
                changes.push(CoreChange { vertex: self.graph.name(v).clone(), old, new });
            }
        }
        self.graph.end_epoch();
        changes
    }

    fn owner(&self, v: Id) -> usize {
        self.entries[v as usize].owner as usize
    }
}

/// The top of `stack` each time that a whole group is there, and nothing in between.
fn upcoming<D>(stack: &[D]) -> &[D] {
    const GROUP: usize = 32;
    if stack.len().is_multiple_of(GROUP) {
        &stack[stack.len().saturating_sub(GROUP)..]
    } else {
        &[]
    }
}
