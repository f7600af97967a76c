//! Changing the graph and its sums.
//!
//! An update is split in two halves, one for each end. A half changes only its owner's list and
//! record, and no place changes meanwhile. So threads take ranges of vertices, and need no locks.

use super::admit::admit;
use super::cost;
use super::graph::{Graph, Place, Record, prefetch_links};
use super::link::{Link, Links, Port};
use super::weighing::Weighing;
use crate::engine::cost::Work;
use crate::engine::memory::{Grow, prefetch_at};
use crate::engine::threads::{Crew, PerThread};
use crate::engine::{EdgeUpdate, EngineError, Id};

/// A range of vertices gets about so many halves, which are then sorted within the cache.
const BIN: usize = 1 << 11;
const MOST_BINS: usize = 1 << 10;

#[derive(Clone, Copy, Default)]
struct Half {
    owner: Id,
    port: Port,
    diff: i64,
}

/// What one thread's edits come to.
#[derive(Default)]
struct Tally {
    /// Vertices that break a rule, each once.
    broken: Vec<Id>,
    present_links: i64,
    live_ids: i64,
    magnitude: i128,
}

#[derive(Default)]
pub struct Edit {
    halves: Vec<Half>,
    /// Where each bin's halves end.
    ends: Vec<usize>,
    tallies: PerThread<Tally>,
}

impl Edit {
    /// Applies `updates`. If `will_repair`, it keeps the sums exact and gives the broken vertices.
    pub fn run(
        &mut self,
        graph: &mut Graph,
        updates: &[EdgeUpdate],
        will_repair: bool,
        crew: &mut Crew,
    ) -> Result<&[Id], EngineError> {
        admit(graph, updates)?;
        let threads = crew.threads_for(updates.len() as Work * cost::UPDATE);
        let bins = (2 * updates.len() / BIN).clamp(1, MOST_BINS).max(4 * threads - 3);
        let width = graph.places.len().div_ceil(bins).next_power_of_two().max(2);
        self.distribute(graph, updates, width.ilog2());

        let Graph { weighing, places, records, lists, .. } = graph;
        let (mut rest, mut start) = (&mut self.halves[..], 0);
        let bins = self.ends.iter().map(|&end| {
            let len = end - std::mem::replace(&mut start, end);
            rest.split_off_mut(..len).expect("the bins hold all halves")
        });
        let ranges =
            records.chunks_mut(width).zip(lists.chunks_mut(width)).zip((0..).step_by(width));
        self.tallies.lead().broken.clear();
        let (tallies, items) = (self.tallies.lend(threads), ranges.zip(bins));
        crew.share(threads, tallies, items, |tally, (((records, lists), first), halves)| {
            Range { weighing, places, first, records, lists, will_repair }
                .apply(net(halves), tally);
        });

        let mut present_links = 0;
        for tally in self.tallies.iter_mut() {
            present_links += std::mem::take(&mut tally.present_links);
            graph.live_ids =
                graph.live_ids.wrapping_add_signed(std::mem::take(&mut tally.live_ids));
            graph.magnitude =
                graph.magnitude.wrapping_add_signed(std::mem::take(&mut tally.magnitude));
        }
        graph.edges = graph.edges.wrapping_add_signed(present_links / 2);
        if self.halves.capacity() > cost::KEEP {
            self.halves = Vec::new();
        }
        self.tallies.gather(|tally| &mut tally.broken);
        self.tallies.rest();
        Ok(&self.tallies.lead().broken)
    }

    /// Sorts the halves into bins of `1 << bits` vertices.
    fn distribute(&mut self, graph: &Graph, updates: &[EdgeUpdate], bits: u32) {
        let (weighing, Self { halves, ends, .. }) = (&graph.weighing, self);
        let all = updates.iter().filter_map(|update| Some((weighing.ports(update)?, update.diff)));
        let bin = |port| weighing.vertex(port) as usize >> bits;
        ends.clear();
        ends.resize(graph.places.len().div_ceil(1 << bits), 0);
        all.clone().for_each(|(ports, _)| ports.into_iter().for_each(|port| ends[bin(port)] += 1));
        let len = ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
        halves.lengthen(len, Half::default);
        for ([first, second], diff) in all {
            for (near, port) in [(first, second), (second, first)] {
                halves[ends[bin(near)]] = Half { owner: weighing.vertex(near), port, diff };
                ends[bin(near)] += 1;
            }
        }
    }
}

/// Sorts some halves, and sums those of each link. A sum may wrap, since only its end must fit.
fn net(halves: &mut [Half]) -> &[Half] {
    let link = |half: &Half| u64::from(half.owner) << 32 | u64::from(half.port);
    halves.sort_unstable_by_key(link);
    let mut len = 0;
    for index in 0..halves.len() {
        if len > 0 && link(&halves[len - 1]) == link(&halves[index]) {
            halves[len - 1].diff = halves[len - 1].diff.wrapping_add(halves[index].diff);
        } else {
            halves[len] = halves[index];
            len += 1;
        }
    }
    &halves[..len]
}

/// The vertices from `first` on, which one thread has to itself.
struct Range<'a> {
    weighing: &'a Weighing,
    places: &'a [Place],
    first: usize,
    records: &'a mut [Record],
    lists: &'a mut [Links],
    will_repair: bool,
}

impl Range<'_> {
    fn apply(&mut self, halves: &[Half], tally: &mut Tally) {
        let (mut done, mut near, mut far) = (0, 0, 0);
        for own in halves.chunk_by(|a, b| a.owner == b.owner) {
            done += own.len();
            for half in &halves[far..halves.len().min(done + 16)] {
                prefetch_at(self.lists, half.owner as usize - self.first);
                prefetch_at(self.records, half.owner as usize - self.first);
                if self.will_repair {
                    prefetch_at(self.places, half.owner as usize);
                    prefetch_at(self.places, self.weighing.vertex(half.port) as usize);
                }
                far += 1;
            }
            for half in &halves[near.max(done)..halves.len().min(done + 6)] {
                prefetch_links(&self.lists[half.owner as usize - self.first]);
            }
            near = halves.len().min(done + 6);
            self.apply_to(own[0].owner, own, tally);
        }
    }

    fn apply_to(&mut self, v: Id, halves: &[Half], tally: &mut Tally) {
        let (weighing, index, place) =
            (self.weighing, v as usize - self.first, self.places[v as usize]);
        let (list, record) = (&mut self.lists[index], &mut self.records[index]);
        let (was_bare, degree) = (list.is_empty(), record.degree);
        for (index, &Half { port, diff, .. }) in halves.iter().enumerate() {
            let at = if was_bare { None } else { list.find(port) };
            let old = at.map_or(0, |at| list[at].multiplicity);
            let new = old.wrapping_add(diff);
            match at {
                Some(at) if new == 0 => list.swap_remove(at),
                Some(at) => list.replace(at, Link { port, multiplicity: new }),
                None if new != 0 => {
                    list.push(Link { port, multiplicity: new }, halves.len() - index)
                }
                None => continue,
            }
            tally.magnitude += i128::from(new.unsigned_abs()) - i128::from(old.unsigned_abs());
            record.degree = record.degree + u32::from(new > 0) - u32::from(old > 0);
            let [before, after] =
                [old, new].map(|multiplicity| weighing.flow(Link { port, multiplicity }));
            let gain = after.gets.cast_signed() - before.gets.cast_signed();
            record.strength = record.strength.wrapping_add_signed(gain);
            if self.will_repair {
                let there = self.places[after.neighbor as usize];
                record.support.add(gain * i64::from(there.core >= place.core));
                record.later.add(gain * i64::from(place.precedes(v, there, after.neighbor)));
            }
        }
        let is_broken = weighing.level(record.support.get()) < place.core
            || weighing.level(record.later.get()) > place.core;
        if self.will_repair && is_broken {
            tally.broken.put(v);
        }
        let new_degree = record.degree;
        tally.present_links += i64::from(new_degree) - i64::from(degree);
        if weighing.sides() == 1 || self.records[index ^ 1].degree == 0 {
            tally.live_ids += i64::from(new_degree > 0) - i64::from(degree > 0);
        }
    }
}
