//! The vertices of a search that may still rise, the paper's V*, and the edges among them.
//!
//! The candidates travel along the k-order together. A candidate's *degree* counts the neighbors
//! that it would have in the next core: other candidates, and the later neighbors that it has not
//! passed. When that falls to its core, it is *doomed*, and will be evicted to where the search is.

use std::ops::Index;

use crate::engine::memory::Grow;
use crate::engine::state::Label;
use crate::engine::{Core, Id};

/// Counts the candidates of a search in k-order.
pub type Rank = u32;

const NONE: u32 = u32::MAX;

pub struct Candidate {
    pub vertex: Id,
    degree: u32,
    /// Candidates among its earlier neighbors: the paper's `d_in*`.
    earlier: u32,
    last_link: u32,
    pub is_evicted: bool,
    /// Its new label, once it has been evicted.
    pub label: Label,
}

impl Candidate {
    /// Its later neighbors where it is evicted to, or else at the front of the next core.
    #[inline]
    pub fn later_neighbors(&self) -> u32 {
        if self.is_evicted { self.degree } else { self.degree - self.earlier }
    }
}

/// Half an edge between two candidates. Keeping these means that no list is scanned twice.
#[derive(Clone, Copy)]
struct Link {
    to: Rank,
    previous: u32,
}

#[derive(Default)]
pub struct Candidates {
    all: Vec<Candidate>,
    links: Vec<Link>,
    /// The first `evicted` of these have been evicted, in this order.
    doomed: Vec<Rank>,
    evicted: usize,
}

impl Candidates {
    #[inline]
    pub fn clear(&mut self) {
        self.all.clear();
        self.links.clear();
        self.doomed.clear();
        self.evicted = 0;
    }

    pub fn all(&self) -> &[Candidate] {
        &self.all
    }

    /// How many have not been evicted.
    #[inline]
    pub fn live(&self) -> usize {
        self.all.len() - self.evicted
    }

    #[inline]
    pub fn await_eviction(&self) -> bool {
        self.doomed.len() > self.evicted
    }

    /// Adds a vertex, whose earlier neighbors among the candidates are `sources`.
    #[inline]
    pub fn add(&mut self, vertex: Id, degree: u32, sources: &[Rank]) -> Rank {
        let (rank, mut last_link) = (self.all.len() as Rank, NONE);
        assert!(
            self.links.len() + 2 * sources.len() < NONE as usize,
            "a search has too many edges"
        );
        for &source in sources {
            let (link, source_link) =
                (self.links.len() as u32, &mut self.all[source as usize].last_link);
            self.links.put(Link { to: rank, previous: std::mem::replace(source_link, link) });
            self.links
                .put(Link { to: source, previous: std::mem::replace(&mut last_link, link + 1) });
        }
        let earlier = sources.len() as u32;
        self.all.put(Candidate { vertex, degree, earlier, last_link, is_evicted: false, label: 0 });
        rank
    }

    /// Takes a neighbor from a candidate.
    #[inline]
    pub fn weaken(&mut self, rank: Rank, core: Core) {
        let candidate = &mut self.all[rank as usize];
        candidate.degree -= 1;
        if candidate.degree == core {
            self.doomed.put(rank);
        }
    }

    /// The paper's `Backward`: evicts up to `most` doomed candidates, which may doom others, and
    /// gives their number.
    #[inline]
    pub fn evict(&mut self, core: Core, most: usize) -> usize {
        let first = self.evicted;
        while self.await_eviction() && self.evicted - first < most {
            let rank = self.doomed[self.evicted];
            self.evicted += 1;
            self.all[rank as usize].is_evicted = true;
            let mut next = self.all[rank as usize].last_link;
            while let Some(&Link { to, previous }) = self.links.get(next as usize) {
                if !self[to].is_evicted {
                    self.all[to as usize].earlier -= u32::from(rank < to);
                    self.weaken(to, core);
                }
                next = previous;
            }
        }
        self.evicted - first
    }

    /// Labels the last `count` that were evicted, in their order.
    #[inline]
    pub fn label_evicted(&mut self, count: usize, label: impl Fn(usize) -> Label) {
        for (index, &rank) in self.doomed[self.evicted - count..self.evicted].iter().enumerate() {
            self.all[rank as usize].label = label(index);
        }
    }
}

impl Index<Rank> for Candidates {
    type Output = Candidate;

    #[inline]
    fn index(&self, rank: Rank) -> &Candidate {
        &self.all[rank as usize]
    }
}
