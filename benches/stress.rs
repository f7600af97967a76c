//! Where an engine might fall off a cliff: hubs, and CPUs that are busy with other work.
//!
//! `cargo bench --bench stress -- [--graph FILE]...`

mod support;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use differential_kcore::{Config, Engine};
use support::{Edge, Flags, build, check, cores_available, heading, median, peel, time, updates};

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

    println!(
        "\n{BATCH} removals and their insertion, 1,000 an epoch, beside a busy thread on each CPU"
    );
    heading("graph | 1 thread, ms | all threads, ms | ratio");
    for (name, edges) in graphs {
        let expected = peel(&edges);
        let runs = [(); 3].map(|()| [1, 0].map(|threads| crowded(&edges, threads, &expected)));
        let [one, many] = [0, 1].map(|column| median(&runs.map(|run| run[column])));
        println!("| {name} | {one:.0} | {many:.0} | {:.2} |", many / one);
    }
}

fn hubs(leaves: u32, seed: u64) -> f64 {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut engine = Engine::new();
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
    let updates = [-1, 1].map(|diff| updates(&edges[edges.len() - BATCH..], diff)).concat();
    let is_over = AtomicBool::new(false);
    let ms = std::thread::scope(|scope| {
        for _ in 0..cores_available() {
            scope.spawn(|| {
                while !is_over.load(Relaxed) {
                    std::hint::spin_loop()
                }
            });
        }
        let ms = time(|| updates.chunks(1_000).all(|epoch| engine.apply(epoch).is_ok()));
        is_over.store(true, Relaxed);
        ms
    });
    check(&engine, expected);
    ms
}
