//! Where an engine might fall off a cliff: hubs, and more threads than cores.
//!
//! `cargo bench --bench stress -- [--graph FILE]...`

mod support;

use differential_kcore::{Config, Engine, Strategy};
use support::{Edge, Flags, build, check, heading, median, peel, time, time_epoch, updates};

const BATCH: usize = 100_000;

fn main() {
    let graphs = Flags::new().graphs();
    println!("Two hubs that share their leaves, built and taken apart at 100 rows an epoch");
    heading("leaves | ms | against a tenth of the leaves");
    let mut before = None;
    for leaves in [10_000, 100_000, 1_000_000] {
        let ms = median(&[1, 2, 3, 4, 5].map(|seed| hubs(leaves, seed)));
        let ratio =
            before.replace(ms).map_or("-".to_owned(), |before| format!("{:.1}", ms / before));
        println!("| {leaves} | {ms:.1} | {ratio} |");
    }

    // Threads that are started from here on inherit the one core.
    let core = core_affinity::get_core_ids().and_then(|cores| cores.first().copied());
    assert!(core.is_some_and(core_affinity::set_for_current), "this system does not pin threads");
    println!("\nRepairing {BATCH} removals and then their insertion, confined to one core");
    heading("graph | 1 thread, ms | 16 threads, ms | ratio");
    for (name, edges) in graphs {
        let expected = peel(&edges);
        let runs = [(); 3].map(|()| [1, 16].map(|threads| crowded(&edges, threads, &expected)));
        let [one, many] = [0, 1].map(|column| median(&runs.map(|run| run[column])));
        println!("| {name} | {one:.0} | {many:.0} | {:.2} |", many / one);
    }
}

fn hubs(leaves: u32, seed: u64) -> f64 {
    let (mut rng, mut engine) = (fastrand::Rng::with_seed(seed), Engine::new());
    let mut edges: Vec<Edge> = (2..leaves + 2).flat_map(|leaf| [(0, leaf), (1, leaf)]).collect();
    let halves = [(1, leaves + 2), (-1, 0)].map(|(diff, vertices)| {
        rng.shuffle(&mut edges);
        let updates = updates(&edges, diff);
        let ms = time(|| updates.chunks(100).for_each(|epoch| _ = engine.apply(epoch).unwrap()));
        assert!(engine.cores().eq((0..vertices).map(|v| (v, 2))));
        ms
    });
    halves.iter().sum()
}

fn crowded(edges: &[Edge], threads: usize, expected: &[(u32, u32)]) -> f64 {
    let mut engine = build(&Config::new().threads(threads), edges);
    let halves = [-1, 1].map(|diff| {
        engine.set_strategy(Strategy::Rebuild);
        engine.apply(&[]).unwrap();
        engine.set_strategy(Strategy::Repair);
        time_epoch(&mut engine, &updates(&edges[edges.len() - BATCH..], diff))
    });
    check(&engine, expected);
    halves.iter().sum()
}
