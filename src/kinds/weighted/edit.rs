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
use crate::engine::memory::{Grow, Trim, prefetch_at};
use crate::engine::threads::{Crew, PerThread};
use crate::engine::{EdgeUpdate, EngineError, Id};

/// A bin holds the halves of one range of vertices. About this many can be sorted within the cache.
const HALVES_PER_BIN: usize = 1 << 11;
const MOST_BINS: usize = 1 << 10;
/// Each helper adds this many bins, so that uneven bins still keep all threads busy.
const BINS_PER_HELPER: usize = 4;
/// How many halves ahead a vertex's record is prefetched, and how many ahead its links are.
const RECORDS_AHEAD: usize = 16;
const LINKS_AHEAD: usize = 6;

/// An update, as one of its ends sees it.
#[derive(Clone, Copy, Default)]
struct Half {
    owner: Id,
    port: Port,
    diff: i64,
}

/// What one thread's edits add to the totals of the graph.
#[derive(Default)]
struct Gains {
    present_links: i64,
    live_ids: i64,
    magnitude: i128,
}

/// What one thread finds as it edits.
#[derive(Default)]
struct Findings {
    /// The vertices that break a rule, each once.
    seeds: Vec<Id>,
    gains: Gains,
}

#[derive(Default)]
pub struct Edit {
    halves: Vec<Half>,
    /// Where each bin's halves end.
    bin_ends: Vec<usize>,
    findings: PerThread<Findings>,
}

impl Edit {
    /// Applies `updates`. If `will_repair`, it keeps the sums exact and gives the seeds of the repair.
    pub fn run(
        &mut self,
        graph: &mut Graph,
        updates: &[EdgeUpdate],
        will_repair: bool,
        crew: &mut Crew,
    ) -> Result<&[Id], EngineError> {
        admit(graph, updates)?;
        let threads = crew.threads_for(updates.len() as Work * cost::UPDATE);
        let width = range_width(graph.places.len(), 2 * updates.len(), threads);
        self.distribute(graph, updates, width.ilog2());

        let Graph { weighing, places, records, lists, .. } = graph;
        let mut unclaimed = &mut self.halves[..];
        let mut bin_start = 0;
        let bins = self.bin_ends.iter().map(|&bin_end| {
            let len = bin_end - bin_start;
            bin_start = bin_end;
            unclaimed.split_off_mut(..len).expect("the bins hold all halves")
        });
        let chunks = records.chunks_mut(width).zip(lists.chunks_mut(width));
        let ranges = chunks.enumerate().map(|(index, (records, lists))| VertexRange {
            weighing,
            places,
            first: index * width,
            records,
            lists,
            will_repair,
        });
        self.findings.lead().seeds.clear();
        let findings = self.findings.lend(threads);
        crew.share(threads, findings, ranges.zip(bins), |findings, (mut range, halves)| {
            range.apply(consolidate(halves), findings);
        });

        // The two links of an edge may be counted by two threads, so only their sum can be halved.
        let mut present_links = 0;
        for findings in self.findings.iter_mut() {
            let gains = std::mem::take(&mut findings.gains);
            present_links += gains.present_links;
            graph.live_ids = graph.live_ids.wrapping_add_signed(gains.live_ids);
            graph.magnitude = graph.magnitude.wrapping_add_signed(gains.magnitude);
        }
        graph.edges = graph.edges.wrapping_add_signed(present_links / 2);
        self.halves.clear();
        self.halves.trim_wholly();
        self.findings.gather(|findings| &mut findings.seeds);
        self.findings.rest();
        Ok(&self.findings.lead().seeds)
    }

    /// Sorts the halves into bins of `1 << width_bits` vertices, by counting.
    fn distribute(&mut self, graph: &Graph, updates: &[EdgeUpdate], width_bits: u32) {
        let Self { halves, bin_ends, .. } = self;
        let weighing = &graph.weighing;
        let bin_of = |port| weighing.vertex(port) as usize >> width_bits;

        bin_ends.clear();
        bin_ends.resize(graph.places.len().div_ceil(1 << width_bits), 0);
        for [first, second] in updates.iter().filter_map(|update| weighing.ports(update)) {
            bin_ends[bin_of(first)] += 1;
            bin_ends[bin_of(second)] += 1;
        }

        // Each count becomes the start of its bin, and moves on to the end as the bin fills.
        let mut total = 0;
        for bin_end in bin_ends.iter_mut() {
            let count = *bin_end;
            *bin_end = total;
            total += count;
        }
        halves.lengthen(total, Half::default);
        for update in updates {
            let Some([first, second]) = weighing.ports(update) else { continue };
            for (near, far) in [(first, second), (second, first)] {
                let bin_end = &mut bin_ends[bin_of(near)];
                halves[*bin_end] =
                    Half { owner: weighing.vertex(near), port: far, diff: update.diff };
                *bin_end += 1;
            }
        }
    }
}

/// The number of vertices in the range of each bin.
///
/// It is a power of two, so that finding a bin takes no division. It is at least two, so that the two
/// sides of an id belong to one thread.
#[inline]
fn range_width(vertices: usize, halves: usize, threads: usize) -> usize {
    let bins_for_cache = (halves / HALVES_PER_BIN).clamp(1, MOST_BINS);
    let bins_for_threads = 1 + BINS_PER_HELPER * (threads - 1);
    vertices.div_ceil(bins_for_cache.max(bins_for_threads)).next_power_of_two().max(2)
}

/// Sorts some halves, and sums those of each link. A sum may wrap, since only its result must fit.
fn consolidate(halves: &mut [Half]) -> &[Half] {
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
struct VertexRange<'a> {
    weighing: &'a Weighing,
    /// The places of all vertices, and not only of these.
    places: &'a [Place],
    first: usize,
    records: &'a mut [Record],
    lists: &'a mut [Links],
    will_repair: bool,
}

impl VertexRange<'_> {
    /// Applies consolidated halves, vertex by vertex.
    ///
    /// The address of a vertex's links is known only once its list has been loaded, so the
    /// prefetching goes in two stages.
    fn apply(&mut self, halves: &[Half], findings: &mut Findings) {
        let mut taken = 0;
        let mut records_prefetched = 0;
        let mut links_prefetched = 0;
        for of_one_vertex in halves.chunk_by(|a, b| a.owner == b.owner) {
            taken += of_one_vertex.len();

            let records_end = halves.len().min(taken + RECORDS_AHEAD);
            for half in &halves[records_prefetched..records_end] {
                self.prefetch_record(half);
            }
            records_prefetched = records_end;

            let links_end = halves.len().min(taken + LINKS_AHEAD);
            for half in &halves[links_prefetched.max(taken)..links_end] {
                prefetch_links(&self.lists[half.owner as usize - self.first]);
            }
            links_prefetched = links_end;

            self.apply_to(of_one_vertex[0].owner, of_one_vertex, findings);
        }
    }

    /// Prefetches all that a half will touch, but for the links.
    #[inline(always)]
    fn prefetch_record(&self, half: &Half) {
        prefetch_at(self.lists, half.owner as usize - self.first);
        prefetch_at(self.records, half.owner as usize - self.first);
        if self.will_repair {
            prefetch_at(self.places, half.owner as usize);
            prefetch_at(self.places, self.weighing.vertex(half.port) as usize);
        }
    }

    /// Applies all the halves that `v` owns.
    fn apply_to(&mut self, v: Id, halves: &[Half], findings: &mut Findings) {
        let Findings { seeds, gains } = findings;
        let weighing = self.weighing;
        let place = self.places[v as usize];
        let offset = v as usize - self.first;
        let links = &mut self.lists[offset];
        let record = &mut self.records[offset];
        let old_degree = record.degree;
        // No two halves have one port, so a list that was empty need not be searched as it fills.
        let was_empty = links.is_empty();

        for (index, &Half { port, diff, .. }) in halves.iter().enumerate() {
            let position = if was_empty { None } else { links.find(port) };
            let old = position.map_or(0, |position| links[position].multiplicity);
            let new = old.wrapping_add(diff);
            let link = Link { port, multiplicity: new };
            match position {
                Some(position) if new == 0 => links.swap_remove(position),
                Some(position) => links.replace(position, link),
                None if new == 0 => continue,
                None => links.push(link, halves.len() - index),
            }
            gains.magnitude += i128::from(new.unsigned_abs()) - i128::from(old.unsigned_abs());
            record.degree = record.degree + u32::from(new > 0) - u32::from(old > 0);

            let before = weighing.flow(Link { port, multiplicity: old });
            let after = weighing.flow(link);
            let gain = after.gets.cast_signed() - before.gets.cast_signed();
            record.strength = record.strength.wrapping_add_signed(gain);
            if self.will_repair {
                let there = self.places[after.neighbor as usize];
                record.support.add(gain * i64::from(there.core >= place.core));
                record.later_weight.add(gain * i64::from(place.precedes(v, there, after.neighbor)));
            }
        }

        let lacks_support = weighing.level(record.support.get()) < place.core;
        let is_crowded = weighing.level(record.later_weight.get()) > place.core;
        if self.will_repair && (lacks_support || is_crowded) {
            seeds.put(v);
        }
        let new_degree = record.degree;
        gains.present_links += i64::from(new_degree) - i64::from(old_degree);
        // An id with two sides is live while either has an edge.
        let is_other_side_live = weighing.sides() == 2 && self.records[offset ^ 1].degree > 0;
        if !is_other_side_live {
            gains.live_ids += i64::from(new_degree > 0) - i64::from(old_degree > 0);
        }
    }
}
