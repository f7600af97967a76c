//! The part of one shell that a search has met: its candidates, the paper's V*, the vertices that are
//! queued behind them, and the edges among all these. Keeping the edges means that no list is
//! scanned twice.
//!
//! The candidates travel along the k-order together. A candidate's *degree* counts the neighbors
//! that it would have in the next core: other candidates, and the later neighbors that it has not
//! passed. When that falls to its core, it is *doomed*, and will be evicted to where the search is.
//!
//! Most candidates are evicted at their first or second later neighbor, though in a dense core each
//! has hundreds. So a candidate queues only its first, and *waits* for that to come up before it
//! queues the next. One that lasts longer queues all the rest at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::index::NodeIndex;
use crate::engine::memory::{Grow, Sieve, or_unwind};
use crate::engine::state::{Label, Order, Place, Status};
use crate::engine::{Core, Id};

/// Counts the vertices of a search in the order in which it met them.
pub type NodeId = u32;

/// The end of a linked list.
const NONE: u32 = u32::MAX;
/// A candidate that has queued so many neighbors one by one queues all the rest.
const SINGLY_QUEUED: u32 = 4;
/// A candidate with so many earlier candidates queues all its neighbors at once, since it will last.
const DENSE_FROM: u32 = 4;
/// A longer list is first cut down to the neighbors of the same core, as ids are quick to write.
const SHORT_LIST: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// No live candidate has an edge to it.
    Idle,
    Queued,
    Candidate,
    Evicted,
    /// The candidates have passed it, or another search has raised it.
    Behind,
}

pub struct Node {
    pub vertex: Id,
    /// Its status as last seen, or its new one once it has been evicted.
    pub status: Status,
    role: Role,
    /// The live candidates among its earlier neighbors: the paper's `d_in*`.
    pub earlier_candidates: u32,
    degree: u32,
    /// The head of the list of links to its earlier neighbors.
    last_link: u32,
    /// The head of the list of candidates that wait for it.
    first_waiter: NodeId,
    /// The next candidate that waits for the same vertex as this one.
    next_waiter: NodeId,
    /// Its later neighbors in this core are `edges[first_edge..end_edge]`. Those before `next_edge`
    /// have been queued.
    first_edge: u32,
    next_edge: u32,
    end_edge: u32,
}

impl Node {
    #[inline]
    pub fn is_evicted(&self) -> bool {
        self.role == Role::Evicted
    }

    /// A candidate's later neighbors where it is evicted to, or else at the front of the next core.
    #[inline]
    pub fn later_neighbors(&self) -> u32 {
        if self.is_evicted() { self.degree } else { self.degree - self.earlier_candidates }
    }
}

/// An edge from a candidate to a later neighbor.
#[derive(Clone, Copy, Default)]
struct Edge {
    /// The neighbor's status when the candidate was scanned.
    status: Status,
    neighbor: Id,
    /// The neighbor's node, once it has been queued.
    node: NodeId,
}

impl Edge {
    #[inline(always)]
    fn place(&self) -> Place {
        self.status.of(self.neighbor)
    }
}

/// The same edge, as the later end sees it.
#[derive(Clone, Copy)]
struct Link {
    candidate: NodeId,
    previous: u32,
}

#[derive(Default)]
pub struct Subgraph {
    nodes: Vec<Node>,
    index: NodeIndex,
    edges: Sieve<Edge>,
    links: Vec<Link>,
    /// The queued vertices, by the places that they had when they were last seen.
    queue: BinaryHeap<Reverse<(Status, Id, NodeId)>>,
    /// All that have been candidates, in k-order.
    candidates: Vec<NodeId>,
    /// The first `evicted` of these have been evicted, in this order.
    doomed: Vec<NodeId>,
    evicted: usize,
    same_core: Sieve<Id>,
    /// The vertices that have been queued since the search last emptied this, to prefetch them.
    pub newly_queued: Vec<Id>,
}

impl Subgraph {
    #[inline]
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.index.clear();
        self.edges.truncate(0);
        self.links.clear();
        self.queue.clear();
        self.candidates.clear();
        self.doomed.clear();
        self.evicted = 0;
    }

    #[inline(always)]
    pub fn node(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }

    /// All that have been candidates, in k-order.
    #[inline]
    pub fn candidates(&self) -> impl DoubleEndedIterator<Item = &Node> + ExactSizeIterator {
        self.candidates.iter().map(|&node| self.node(node))
    }

    /// The candidates with an edge to `node`, evicted or not.
    pub fn sources(&self, node: NodeId) -> impl Iterator<Item = Id> {
        let link = |at: u32| self.links.get(at as usize);
        let links =
            std::iter::successors(link(self.node(node).last_link), move |last| link(last.previous));
        links.map(|link| self.node(link.candidate).vertex)
    }

    /// How many candidates have not been evicted.
    #[inline]
    pub fn live(&self) -> usize {
        self.candidates.len() - self.evicted
    }

    /// The fewest live candidates that any live candidate has for neighbors, unless that is below `floor`.
    pub fn least_inner_degree(&self, floor: u32) -> Option<u32> {
        let is_live = |node: &&Node| node.role == Role::Candidate;
        if self.candidates().filter(is_live).any(|candidate| candidate.degree < floor) {
            return None;
        }
        let mut least = u32::MAX;
        for candidate in self.candidates().filter(is_live) {
            let edges = &self.edges[candidate.first_edge as usize..candidate.next_edge as usize];
            let later = edges.iter().map(|edge| self.node(edge.node)).filter(is_live).count();
            least = least.min(candidate.earlier_candidates + later as u32);
        }
        (least >= floor).then_some(least)
    }

    #[inline]
    pub fn has_doomed(&self) -> bool {
        self.doomed.len() > self.evicted
    }

    #[inline]
    pub fn queue_len(&self) -> usize {
        self.queue.len()
    }

    /// The first place that a live candidate has to pass.
    #[inline(always)]
    pub fn first_queued(&mut self) -> Place {
        while let Some(&Reverse((status, vertex, node))) = self.queue.peek() {
            let node = &mut self.nodes[node as usize];
            if node.earlier_candidates > 0 {
                return status.of(vertex);
            }
            // All candidates that queued it have been evicted since.
            node.role = Role::Idle;
            self.queue.pop();
        }
        Place::END
    }

    /// Takes the vertex at [`Self::first_queued`] out of the queue.
    #[inline(always)]
    pub fn pop(&mut self) -> NodeId {
        let Reverse((_, _, node)) = self.queue.pop().expect("a vertex is queued");
        node
    }

    /// Adds a node for a vertex that no candidate has an edge to.
    #[inline(always)]
    pub fn add_node(&mut self, place: Place) -> NodeId {
        self.nodes.put(Node {
            vertex: place.vertex(),
            status: place.status(),
            role: Role::Idle,
            earlier_candidates: 0,
            degree: 0,
            last_link: NONE,
            first_waiter: NONE,
            next_waiter: NONE,
            first_edge: 0,
            next_edge: 0,
            end_edge: 0,
        });
        self.nodes.len() as NodeId - 1
    }

    /// The paper's `Forward`: makes a vertex a candidate, and queues the first of its `neighbors`
    /// that follow it in its core. Gives the number of those.
    #[inline(always)]
    pub fn promote(&mut self, id: NodeId, degree: u32, neighbors: &[Id], order: &Order) -> usize {
        let own = self.node(id).status;
        let place = own.of(self.node(id).vertex);
        let last = own.last_of_core();
        let status_of = order.statuses();
        let neighbors = if neighbors.len() <= SHORT_LIST {
            neighbors
        } else {
            self.same_core.truncate(0);
            self.same_core.sift(neighbors, |w| (w, status_of(w).is_within(own, last)));
            &self.same_core
        };
        let first_edge = self.edges.len();
        self.edges.sift(neighbors, |neighbor| {
            let status = status_of(neighbor);
            let edge = Edge { status, neighbor, node: NONE };
            (edge, (edge.place() > place) & (status <= last))
        });
        assert!(self.edges.len() < NONE as usize, "a search has too many edges");

        let node = &mut self.nodes[id as usize];
        node.role = Role::Candidate;
        node.degree = degree;
        node.first_edge = first_edge as u32;
        node.next_edge = first_edge as u32;
        node.end_edge = self.edges.len() as u32;
        self.candidates.put(id);
        self.queue_next(id);
        self.release_waiters(id);
        self.edges.len() - first_edge
    }

    /// Lets the candidates pass a vertex that cannot rise with them.
    #[inline(always)]
    pub fn pass(&mut self, id: NodeId, core: Core) {
        self.nodes[id as usize].role = Role::Behind;
        self.weaken_earlier_candidates(id, core);
        self.release_waiters(id);
    }

    /// Queues a vertex again that another search has moved back. One that has risen is out of the way.
    #[cold]
    pub fn follow(&mut self, id: NodeId, status: Status) {
        let node = &mut self.nodes[id as usize];
        if status.core() == node.status.core() && status > node.status {
            self.enqueue(id, status);
        } else {
            node.role = Role::Behind;
        }
        self.release_waiters(id);
    }

    /// Has the candidates that waited for a vertex queue their next neighbors.
    #[inline(always)]
    fn release_waiters(&mut self, id: NodeId) {
        let mut waiter = std::mem::replace(&mut self.nodes[id as usize].first_waiter, NONE);
        while let Some(node) = self.nodes.get(waiter as usize) {
            let next_waiter = node.next_waiter;
            if node.role == Role::Candidate {
                self.queue_next(waiter);
            }
            waiter = next_waiter;
        }
    }

    /// Queues the earliest neighbor that a candidate has left, and has the candidate wait for it.
    #[inline(always)]
    fn queue_next(&mut self, candidate: NodeId) {
        let &Node { first_edge, next_edge, end_edge, earlier_candidates, .. } =
            self.node(candidate);
        if next_edge == end_edge {
            return;
        }
        if next_edge - first_edge >= SINGLY_QUEUED || earlier_candidates >= DENSE_FROM {
            return self.queue_rest(candidate);
        }
        move_earliest_to_front(&mut self.edges[next_edge as usize..end_edge as usize]);
        self.nodes[candidate as usize].next_edge += 1;
        let id = self.queue_edge(candidate, next_edge);
        let node = &mut self.nodes[id as usize];
        if node.role == Role::Queued && node.status == self.edges[next_edge as usize].status {
            let next_waiter = std::mem::replace(&mut node.first_waiter, candidate);
            self.nodes[candidate as usize].next_waiter = next_waiter;
        } else {
            // Another search has moved it, so it may come up after the candidate's other neighbors.
            self.queue_rest(candidate);
        }
    }

    #[inline(never)]
    fn queue_rest(&mut self, candidate: NodeId) {
        let node = &mut self.nodes[candidate as usize];
        let rest = node.next_edge..node.end_edge;
        node.next_edge = node.end_edge;
        for edge in rest {
            self.queue_edge(candidate, edge);
        }
    }

    /// Counts an edge at its later end, queues that if need be, and gives its node.
    #[inline(always)]
    fn queue_edge(&mut self, candidate: NodeId, at: u32) -> NodeId {
        let edge = self.edges[at as usize];
        let id = self.index.get_or_insert(edge.neighbor, self.nodes.len() as NodeId);
        if id as usize == self.nodes.len() {
            self.add_node(edge.place());
        }
        self.edges[at as usize].node = id;
        let node = &mut self.nodes[id as usize];
        node.earlier_candidates += 1;
        let previous = std::mem::replace(&mut node.last_link, self.links.len() as u32);
        self.links.put(Link { candidate, previous });
        if node.role == Role::Idle {
            self.enqueue(id, edge.status);
        }
        id
    }

    #[inline(always)]
    fn enqueue(&mut self, id: NodeId, status: Status) {
        let node = &mut self.nodes[id as usize];
        node.role = Role::Queued;
        node.status = status;
        if self.queue.len() == self.queue.capacity() {
            or_unwind(self.queue.try_reserve(1));
        }
        self.queue.push(Reverse((status, node.vertex, id)));
        self.newly_queued.put(node.vertex);
    }

    #[inline(always)]
    fn weaken_earlier_candidates(&mut self, id: NodeId, core: Core) {
        let mut next = self.node(id).last_link;
        while let Some(&Link { candidate, previous }) = self.links.get(next as usize) {
            self.weaken(candidate, core);
            next = previous;
        }
    }

    /// Takes a neighbor from a vertex, if it is a live candidate.
    #[inline(always)]
    fn weaken(&mut self, id: NodeId, core: Core) {
        let node = &mut self.nodes[id as usize];
        if node.role == Role::Candidate {
            node.degree -= 1;
            if node.degree == core {
                self.doomed.put(id);
            }
        }
    }

    /// The paper's `Backward`: evicts up to `most` doomed candidates, which may doom others, and
    /// gives their number.
    #[inline]
    pub fn evict(&mut self, core: Core, most: usize) -> usize {
        let first = self.evicted;
        while self.has_doomed() && self.evicted - first < most {
            let id = self.doomed[self.evicted];
            self.evicted += 1;
            self.nodes[id as usize].role = Role::Evicted;
            self.weaken_earlier_candidates(id, core);
            for at in self.node(id).first_edge..self.node(id).next_edge {
                let later = self.edges[at as usize].node;
                self.nodes[later as usize].earlier_candidates -= 1;
                self.weaken(later, core);
            }
        }
        self.evicted - first
    }

    /// Labels the last `count` that were evicted, in their order.
    #[inline]
    pub fn label_evicted(&mut self, count: usize, label: impl Fn(usize) -> Label) {
        for (index, &id) in self.doomed[self.evicted - count..self.evicted].iter().enumerate() {
            let node = &mut self.nodes[id as usize];
            node.status = node.status.moved_to(node.status.core(), label(index));
        }
    }
}

#[inline(always)]
fn move_earliest_to_front(edges: &mut [Edge]) {
    let mut earliest = edges[0].place();
    let mut earliest_index = 0;
    for (index, edge) in edges.iter().enumerate().skip(1) {
        let is_earlier = edge.place() < earliest;
        earliest = std::hint::select_unpredictable(is_earlier, edge.place(), earliest);
        earliest_index = std::hint::select_unpredictable(is_earlier, index, earliest_index);
    }
    edges.swap(0, earliest_index);
}
