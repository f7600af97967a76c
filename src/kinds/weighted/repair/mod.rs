//! The repair: [`lower`] the vertices that lack support, and then [`raise`] or move those that are
//! crowded.
//!
//! One thread does each in a sweep upward through only the levels at which something happens, and
//! moves a vertex at most once, however far it goes. While there are many such vertices, threads
//! share [`rounds`] first. Those leave the sums exact, so a sweep can take over after any of them.

mod lower;
mod raise;
mod recount;
mod rounds;

use lower::Lower;
use raise::Raise;
use rounds::Rounds;

use super::cost;
use super::graph::Graph;
use crate::engine::cost::Work;
use crate::engine::memory::Grow;
use crate::engine::threads::Crew;
use crate::engine::{Id, Repaired};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    LowerInRounds,
    Lower,
    RaiseInRounds,
    Raise,
}

#[derive(Default)]
pub struct Repair {
    stage: Stage,
    /// The vertices that lack support, each once.
    unsupported: Vec<Id>,
    /// All the vertices that are crowded, each once, and perhaps some that no longer are.
    crowded: Vec<Id>,
    /// Whether the last round of raising left over three quarters as many seeds as it began with. Its
    /// plans mostly clashed, and the next ones would too.
    is_stalled: bool,
    lower: Lower,
    raise: Raise,
    /// Made when a repair is first shared.
    rounds: Option<Box<Rounds>>,
}

impl Repair {
    /// Takes the vertices that break a rule after an edit, each of which is listed once.
    pub fn begin(&mut self, graph: &Graph, seeds: &[Id]) {
        self.stage = Stage::LowerInRounds;
        self.is_stalled = false;
        self.unsupported.clear();
        self.crowded.clear();
        for &v in seeds {
            if graph.lacks_support(v) {
                self.unsupported.put(v);
            } else {
                // The later neighbors are among those that support it, so none breaks both rules.
                self.crowded.put(v);
            }
        }
    }

    /// Goes on until no vertex breaks a rule, or until it has taken `spent` past `budget`.
    pub fn run(
        &mut self,
        graph: &mut Graph,
        crew: &mut Crew,
        spent: &mut Work,
        budget: Work,
    ) -> Repaired {
        while *spent <= budget {
            if graph.is_short_of_labels() {
                return Repaired::OutOfLabels;
            }
            match self.stage {
                Stage::LowerInRounds if self.unsupported.is_empty() => {
                    self.stage = Stage::RaiseInRounds
                }
                Stage::LowerInRounds => *spent += self.lower_in_round(graph, crew),
                Stage::Lower => {
                    if self.lower.run(graph, spent, budget) {
                        self.stage = Stage::RaiseInRounds;
                    }
                }
                Stage::RaiseInRounds if self.crowded.is_empty() => return Repaired::Wholly,
                Stage::RaiseInRounds => *spent += self.raise_in_round(graph, crew, budget - *spent),
                Stage::Raise => {
                    if self.raise.run(graph, spent, budget) {
                        return Repaired::Wholly;
                    }
                }
            }
        }
        Repaired::OverLimit
    }

    /// Runs a round of lowering and gives its span, or else hands the rest to the sweep.
    fn lower_in_round(&mut self, graph: &mut Graph, crew: &mut Crew) -> Work {
        let threads =
            threads_for_round(graph, crew, self.unsupported.len(), cost::MIN_LOWERING_THREADS);
        let Some(threads) = threads else {
            self.lower.begin(graph, &self.unsupported);
            self.stage = Stage::Lower;
            return 0;
        };
        self.rounds.get_or_insert_default().lower(graph, &mut self.unsupported, crew, threads)
    }

    /// Runs a round of raising within `budget` and gives its span, or else hands the rest to the
    /// sweep.
    fn raise_in_round(&mut self, graph: &mut Graph, crew: &mut Crew, budget: Work) -> Work {
        let seeds = self.crowded.len();
        let threads = if self.is_stalled {
            None
        } else {
            threads_for_round(graph, crew, seeds, cost::MIN_RAISING_THREADS)
        };
        let Some(threads) = threads else {
            self.stage = Stage::Raise;
            let stops = self.crowded.iter().map(|&v| (graph.places[v as usize], v));
            return self.raise.begin(graph, stops);
        };
        let rounds = self.rounds.get_or_insert_default();
        let span = rounds.raise(graph, &mut self.crowded, crew, threads, budget);
        // A round that was cut short says nothing of how the next would go.
        self.is_stalled = span <= budget && self.crowded.len() > seeds * 3 / 4;
        span
    }
}

/// The threads for a round that starts from `seeds` vertices, if it is worth at least `least_threads`.
#[inline]
fn threads_for_round(
    graph: &Graph,
    crew: &mut Crew,
    seeds: usize,
    least_threads: usize,
) -> Option<usize> {
    if seeds.min(crew.threads()) < least_threads {
        return None;
    }
    let work = seeds as Work * cost::scan(graph.usual_links());
    // The round has two steps to open and close.
    let threads = crew.threads_for(work / 2).min(seeds);
    (threads >= least_threads).then_some(threads)
}
