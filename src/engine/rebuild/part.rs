//! One thread's share of a peel: the degrees of some vertices, and the queue of those that can go.

use super::{BLOCK, Degree, Layout};
use crate::engine::findings::Findings;
use crate::engine::memory::{Grow, Sieve, ahead};
use crate::engine::state::{Counts, Label, Labels, State, Status};
use crate::engine::{Core, Id};

/// For each part, the vertices in it that have lost a neighbor, once for each.
pub type Losses = Vec<Vec<Id>>;

#[derive(Default)]
#[repr(align(128))]
pub struct Part<D> {
    /// The neighbors that each vertex has left. They go on falling after it is removed.
    pub degrees: Vec<D>,
    /// The same when this core began: the support of the vertices that it takes.
    supports: Vec<D>,
    /// The blocks that have a vertex left.
    blocks: Vec<u32>,
    /// The vertices of this core that have been found, of which `removed` have been removed.
    pub queue: Vec<Id>,
    pub removed: usize,
    /// The last wave: each vertex, and where its losses to this very part end.
    pub wave: Vec<(Id, u32)>,
    /// The least degree above this core when it began.
    pub next_core: Core,
    hub: Sieve<Id>,
}

impl<D: Degree> Part<D> {
    /// Reads the degrees, and takes the vertices that have none out of the order.
    pub fn load(&mut self, state: &State, layout: Layout, index: usize, findings: &mut Findings) {
        let (records, blocks) = (state.graph.records(), layout.blocks(state.ids()));
        self.degrees.clear();
        self.degrees.lengthen(blocks * BLOCK, D::default);
        self.supports.lengthen(blocks * BLOCK, D::default);
        self.blocks.clear();
        self.blocks.put_all(0..blocks as u32);
        for (block, degrees) in self.degrees.chunks_mut(BLOCK).enumerate() {
            let first = layout.first_id(index, block);
            for (v, (record, degree)) in (first..).zip(records.iter().skip(first).zip(degrees)) {
                *degree = D::new(record.degree() as u32);
                if record.degree() == 0 && state.order.status(v as Id) != Status::default() {
                    place(state, v as Id, Status::default(), Counts::default(), findings);
                }
            }
        }
    }

    pub fn scan_work(&self) -> crate::engine::cost::Work {
        self.blocks.len() as u64 * 10
    }

    /// Queues the vertices whose degree is `core`. Those that have gone have less, and the rest more.
    pub fn begin_core(&mut self, core: Core, layout: Layout, index: usize) {
        let (target, mut least_above) = (D::new(core), D::MAX);
        self.queue.clear();
        self.removed = 0;
        let (degrees, supports) =
            (self.degrees.as_chunks::<BLOCK>().0, self.supports.as_chunks_mut().0);
        self.blocks.retain(|&block| {
            let degrees = &degrees[block as usize];
            supports[block as usize] = *degrees;
            // These are vectorized.
            let least =
                degrees.iter().fold(D::MAX, |least, &degree| least.min(degree.minus(target)));
            let most = degrees.iter().fold(D::default(), |most, &degree| most.max(degree));
            least_above = least_above.min(least);
            if least == D::default() {
                let first = layout.first_id(index, block as usize) as Id;
                let mut hits =
                    (0..BLOCK).fold(0, |hits, at| hits | u64::from(degrees[at] == target) << at);
                while hits != 0 {
                    self.queue.put(first + hits.trailing_zeros());
                    hits &= hits - 1;
                }
            }
            most > target
        });
        self.next_core =
            if self.blocks.is_empty() { Core::MAX } else { core + least_above.into().max(1) };
    }

    /// Removes the first vertices of the queue, up to about `edges` of their edges, as a wave.
    pub fn remove_wave(
        &mut self,
        state: &State,
        layout: Layout,
        index: usize,
        edges: usize,
        losses: &mut Losses,
    ) {
        let (waiting, mut sent) = (&self.queue[self.removed..], 0);
        for (at, &v) in waiting.iter().enumerate() {
            ahead(waiting, at, 20).iter().for_each(|&v| state.graph.prefetch_record(v));
            ahead(waiting, at, 10).iter().for_each(|&v| state.graph.prefetch_list(v));
            let neighbors = state.graph.neighbors(v, &mut self.hub);
            if let [all] = &mut losses[..] {
                all.put_all(neighbors.iter().copied());
            } else {
                neighbors.iter().for_each(|&w| losses[layout.part(w)].put(w));
            }
            self.wave.put((v, losses[index].len() as u32));
            sent += 4 + neighbors.len();
            if sent >= edges {
                break;
            }
        }
        self.removed += self.wave.len();
    }

    /// Lowers the degrees of `vertices`, and queues those that this brings down to `core`.
    #[inline(always)]
    pub fn lose(&mut self, vertices: &[Id], core: Core, layout: Layout) {
        let (degrees, target) = (self.degrees.as_mut_slice(), D::new(core));
        for &w in vertices {
            let degree = &mut degrees[layout.slot(w)];
            *degree = degree.minus(D::new(1));
            if *degree == target {
                self.queue.put(w);
            }
        }
    }

    /// Applies this part's own `losses` from its last wave. Each vertex of the wave is placed just
    /// before its own are, when the neighbors that it has left are its later ones.
    pub fn place_wave(
        &mut self,
        state: &State,
        losses: &[Id],
        core: Core,
        labels: Labels,
        layout: Layout,
        findings: &mut Findings,
    ) {
        let (mut wave, mut start) = (std::mem::take(&mut self.wave), 0);
        for (at, &(v, end)) in wave.iter().enumerate() {
            for &(v, _) in ahead(&wave, at, 12) {
                state.order.prefetch(v);
                state.graph.prefetch_record(v);
                crate::engine::memory::prefetch_at(&self.supports, layout.slot(v));
            }
            self.place(state, v, core, labels.nth(at), layout, findings);
            self.lose(&losses[start..end as usize], core, layout);
            start = end as usize;
        }
        wave.clear();
        self.wave = wave;
    }

    #[inline(always)]
    pub fn place(
        &self,
        state: &State,
        v: Id,
        core: Core,
        label: Label,
        layout: Layout,
        findings: &mut Findings,
    ) {
        let (support, later_neighbors) =
            (self.supports[layout.slot(v)].into(), self.degrees[layout.slot(v)].into());
        place(state, v, Status::new(core, label), Counts { support, later_neighbors }, findings);
    }
}

#[inline(always)]
fn place(state: &State, v: Id, status: Status, counts: Counts, findings: &mut Findings) {
    let (record, old) = (state.graph.record(v), state.order.core(v));
    if old != status.core() {
        findings.note_change(state, v, old, record.round());
    }
    record.set_counts(counts);
    state.order.publish(v, status);
}
