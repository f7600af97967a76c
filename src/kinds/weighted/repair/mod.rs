//! The repair: [`lower`] the vertices that are too high, and then [`raise`] or move those that are
//! too early.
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
    too_high: Vec<Id>,
    /// All the vertices that are too early, each once, and perhaps some that no longer are.
    too_early: Vec<Id>,
    /// Whether the last round of raising left over three quarters as many too early as it found. Its
    /// plans mostly clashed, and the next ones would too.
    is_stalled: bool,
    lower: Lower,
    raise: Raise,
    /// Made when a repair is first shared.
    rounds: Option<Box<Rounds>>,
}

impl Repair {
    /// Takes the vertices that an edit has left `broken`, each of which is listed once.
    pub fn begin(&mut self, graph: &Graph, broken: &[Id]) {
        self.stage = Stage::LowerInRounds;
        self.is_stalled = false;
        self.too_high.clear();
        self.too_early.clear();
        for &v in broken {
            if graph.is_too_high(v) {
                self.too_high.put(v);
            } else {
                // The later neighbors are among those that support it, so none breaks both rules.
                self.too_early.put(v);
            }
        }
    }

    /// Goes on until no vertex breaks a rule, or until it has taken `spent` past `limit`.
    pub fn run(
        &mut self,
        graph: &mut Graph,
        crew: &mut Crew,
        spent: &mut Work,
        limit: Work,
    ) -> Repaired {
        while *spent <= limit {
            if graph.is_short_of_labels() {
                return Repaired::OutOfLabels;
            }
            match self.stage {
                Stage::LowerInRounds if self.too_high.is_empty() => {
                    self.stage = Stage::RaiseInRounds
                }
                Stage::LowerInRounds => *spent += self.lower_in_round(graph, crew),
                Stage::Lower => {
                    if self.lower.run(graph, spent, limit) {
                        self.stage = Stage::RaiseInRounds;
                    }
                }
                Stage::RaiseInRounds if self.too_early.is_empty() => return Repaired::Wholly,
                Stage::RaiseInRounds => *spent += self.raise_in_round(graph, crew, limit - *spent),
                Stage::Raise => {
                    if self.raise.run(graph, spent, limit) {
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
            threads_for_round(graph, crew, self.too_high.len(), cost::MIN_LOWERING_THREADS);
        let Some(threads) = threads else {
            self.lower.begin(graph, &self.too_high);
            self.stage = Stage::Lower;
            return 0;
        };
        self.rounds.get_or_insert_default().lower(graph, &mut self.too_high, crew, threads)
    }

    /// The same for raising. A round stops searching once it has taken the span `allowed`.
    fn raise_in_round(&mut self, graph: &mut Graph, crew: &mut Crew, allowed: Work) -> Work {
        let seeds = self.too_early.len();
        let threads = if self.is_stalled {
            None
        } else {
            threads_for_round(graph, crew, seeds, cost::MIN_RAISING_THREADS)
        };
        let Some(threads) = threads else {
            self.stage = Stage::Raise;
            let stops = self.too_early.iter().map(|&v| (graph.places[v as usize], v));
            return self.raise.begin(graph, stops);
        };
        let rounds = self.rounds.get_or_insert_default();
        let span = rounds.raise(graph, &mut self.too_early, crew, threads, allowed);
        // A round that was cut short says nothing of how the next would go.
        self.is_stalled = span <= allowed && self.too_early.len() > seeds * 3 / 4;
        span
    }
}

/// The threads for a round that starts from so many vertices, if it is worth the `least` number.
#[inline]
fn threads_for_round(
    graph: &Graph,
    crew: &mut Crew,
    vertices: usize,
    least: usize,
) -> Option<usize> {
    if vertices.min(crew.threads()) < least {
        return None;
    }
    let work = vertices as Work * cost::scan(graph.usual_links());
    // The round has two steps to open and close.
    let threads = crew.threads_for(work / 2).min(vertices);
    (threads >= least).then_some(threads)
}
