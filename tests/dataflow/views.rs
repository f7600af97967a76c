//! Each view, against its definition applied to the graph after every epoch.

use std::collections::BTreeMap;

use differential_kcore::differential_dataflow::consolidation::consolidate_updates;
use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::differential_dataflow::{Data, VecCollection};
use differential_kcore::timely::{self, Config};
use differential_kcore::views::*;
use differential_kcore::{CoreNumbers, KeyedCoreNumbers};

use crate::common::Model;
use crate::history::{self, Edge, Edges};

type Cores<'scope> = VecCollection<'scope, u64, (u32, u32)>;

/// Compares `view` with `definition` on random histories, for each k up to 5.
fn check<D: Data + Send>(
    view: for<'scope> fn(Cores<'scope>, Edges<'scope>, u32) -> VecCollection<'scope, u64, D>,
    definition: fn(&Model<u32>, u32) -> Vec<D>,
) {
    let mut compared = 0;
    for seed in 0..12 {
        let k = seed as u32 % 6;
        let history = history::random(seed, 24, 50);
        let mut actual = history::run(Config::process(1 + seed as usize / 6), &history, move |e| {
            view(e.clone().core_numbers(), e, k)
        });
        consolidate_updates(&mut actual);
        assert_eq!(actual, history::expected(&history, |g| definition(g, k)), "seed {seed}");
        compared += actual.len();
    }
    assert!(compared > 50, "the histories hardly touch this view");
}

fn vertices(graph: &Model<u32>, test: impl Fn(u32) -> bool) -> Vec<u32> {
    graph.cores().into_iter().filter(|(_, core)| test(*core)).map(|(v, _)| v).collect()
}

fn among(graph: &Model<u32>, vertices: &[u32]) -> Vec<Edge> {
    graph.edges().filter(|(u, v)| vertices.contains(u) && vertices.contains(v)).collect()
}

#[test]
fn simple_edges() {
    check(|_, edges, _| edges.simple_edges(), |graph, _| graph.edges().collect());
}

#[test]
fn k_core() {
    check(|cores, _, k| cores.k_core_vertices(k), |graph, k| vertices(graph, |core| core >= k));
    check(
        |cores, edges, k| cores.k_core_edges(edges, k),
        |graph, k| among(graph, &vertices(graph, |core| core >= k)),
    );
}

#[test]
fn k_shell() {
    check(|cores, _, k| cores.k_shell_vertices(k), |graph, k| vertices(graph, |core| core == k));
    check(
        |cores, edges, k| edges.induced_edges(cores.k_shell_vertices(k)),
        |graph, k| among(graph, &vertices(graph, |core| core == k)),
    );
}

#[test]
fn k_crust() {
    check(|cores, _, k| cores.k_crust_vertices(k), |graph, k| vertices(graph, |core| core <= k));
}

#[test]
fn k_corona() {
    check(
        |cores, edges, k| cores.k_corona_vertices(edges, k),
        |graph, k| {
            let edges = among(graph, &vertices(graph, |core| core >= k));
            let degree = |v| edges.iter().filter(|edge| edge.0 == v || edge.1 == v).count();
            let shell = vertices(graph, |core| core == k);
            shell.into_iter().filter(|v| degree(*v) == k as usize).collect()
        },
    );
}

#[test]
fn k_core_components() {
    check(
        |cores, edges, k| cores.k_core_components(edges, k),
        |graph, k| {
            let core = vertices(graph, |core| core >= k);
            let mut labels: BTreeMap<_, _> = core.iter().map(|v| (*v, *v)).collect();
            for (u, v) in among(graph, &core) {
                let least = labels[&u].min(labels[&v]);
                let other = labels[&u].max(labels[&v]);
                labels.values_mut().filter(|label| **label == other).for_each(|l| *l = least);
            }
            labels.into_iter().collect()
        },
    );
}

#[test]
fn shell_sizes() {
    check(
        |cores, _, _| cores.shell_sizes(),
        |graph, _| {
            let mut sizes = BTreeMap::new();
            graph.cores().into_values().for_each(|core| *sizes.entry(core).or_default() += 1);
            sizes.into_iter().collect()
        },
    );
}

#[test]
fn degeneracy() {
    check(
        |cores, _, _| cores.degeneracy(),
        |graph, _| graph.cores().into_values().max().into_iter().collect(),
    );
}

#[test]
fn each_key_has_the_views_of_its_own_graph() {
    /// Every view as `(which, a, b)`. The same calls must compile for both forms.
    macro_rules! all {
        ($cores:ident, $edges:ident, $tag:ident) => {
            $tag!(0, $cores.clone().k_core_vertices(2), |v| (v, 0)).concatenate([
                $tag!(1, $cores.clone().k_core_edges($edges.clone(), 2), |edge| edge),
                $tag!(2, $cores.clone().k_core_components($edges.clone(), 1), |pair| pair),
                $tag!(3, $edges.clone().induced_edges($cores.clone().k_shell_vertices(1)), |e| e),
                $tag!(4, $cores.clone().k_crust_vertices(1), |v| (v, 0)),
                $tag!(5, $cores.clone().k_corona_vertices($edges.clone(), 2), |v| (v, 0)),
                $tag!(6, $cores.clone().shell_sizes(), |(k, size)| (k, size as u32)),
                $tag!(7, $cores.degeneracy(), |k| (k, 0)),
                $tag!(8, $edges.simple_edges(), |edge| edge),
            ])
        };
    }
    macro_rules! plain {
        ($which:literal, $view:expr, |$x:pat_param| $pair:expr) => {
            $view.map(|$x| ($which, $pair))
        };
    }
    macro_rules! keyed {
        ($which:literal, $view:expr, |$x:pat_param| $pair:expr) => {
            $view.map(|(key, $x)| (key, ($which, $pair)))
        };
    }
    let key_of = |(u, v): Edge| (u + v) % 3 == 0;
    let history = history::random(1, 14, 80);
    let mut actual = history::run(Config::process(2), &history, move |edges| {
        let edges = edges.map(move |edge| (key_of(edge), edge));
        let cores = edges.clone().keyed_core_numbers();
        all!(cores, edges, keyed)
    });
    // The plain views are checked against their definitions above.
    let mut expected = Vec::new();
    for key in [false, true] {
        let own = Vec::from_iter(history.iter().copied().filter(|update| key_of(update.0) == key));
        let views = history::run(Config::thread(), &own, |edges| {
            let cores = edges.clone().core_numbers();
            all!(cores, edges, plain)
        });
        expected.extend(views.into_iter().map(|(view, time, diff)| ((key, view), time, diff)));
    }
    consolidate_updates(&mut actual);
    consolidate_updates(&mut expected);
    assert!((0..9).all(|which| expected.iter().any(|update| update.0.1.0 == which)));
    assert_eq!(actual, expected);
}

#[test]
fn a_window_holds_the_updates_of_its_last_times() {
    for (seed, width) in (0..).zip([0, 1, 2, 7, 1 << 41, u64::MAX]) {
        let history = history::random(seed, 20, 60);
        let mut expected = history.clone();
        for (edge, time, diff) in &history {
            expected.extend(time.checked_add(width).map(|end| (*edge, end, -diff)));
        }
        let mut actual =
            history::run(Config::process(2), &history, move |e| e.sliding_window(width));
        consolidate_updates(&mut actual);
        consolidate_updates(&mut expected);
        assert_eq!(actual, expected, "width {width}");
    }
}

#[test]
fn an_expiry_may_be_early_late_or_never() {
    fn expiry(&(u, v): &Edge, time: &u64) -> Option<u64> {
        (u % 5 != 0).then(|| (time + u64::from(v)).saturating_sub(5))
    }
    for seed in 0..6 {
        let history = history::random(seed, 20, 60);
        let mut expected = history.clone();
        for (edge, time, diff) in &history {
            expected.extend(expiry(edge, time).map(|end| (*edge, end.max(*time), -diff)));
        }
        let mut actual = history::run(Config::process(2), &history, |e| e.expire_by(expiry));
        consolidate_updates(&mut actual);
        consolidate_updates(&mut expected);
        assert_eq!(actual, expected, "seed {seed}");
    }
}

#[test]
fn a_window_sends_nothing_ahead_of_its_time() {
    timely::execute_directly(|worker| {
        let (sent, seen) = std::sync::mpsc::channel();
        let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, records) = scope.new_collection();
            let recent = records.sliding_window(10).inspect(move |u| sent.send(*u).unwrap());
            (input, recent.probe().0)
        });
        input.insert('a');
        for (time, expected) in [(9, ('a', 0, 1)), (11, ('a', 10, -1))] {
            input.advance_to(time);
            input.flush();
            worker.step_while(|| probe.less_than(&time));
            assert_eq!(Vec::from_iter(seen.try_iter()), [expected]);
        }
    });
}
