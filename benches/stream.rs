//! A window that slides over a graph's edges, at each size of epoch.
//!
//! `cargo bench --bench stream -- [--updates N] [--runs N] [--epoch N] [--graph FILE]...`
//!
//! The window is the first half of the edges. By turns the next edge comes and the oldest goes.

mod support;

use differential_kcore::{Config, EdgeUpdate, Strategy};
use support::{Flags, build, check, heading, median, peel, time};

const SIZES: [usize; 5] = [1, 100, 1_000, 10_000, 100_000];
/// Forced rebuilding is timed on so many epochs at most.
const REBUILDS: usize = 4;

fn main() {
    let mut flags = Flags::new();
    let most: usize = flags.value("--updates").unwrap_or(400_000);
    let runs = flags.value("--runs").unwrap_or(3);
    let sizes = flags.value("--epoch").map_or(SIZES.to_vec(), |size| vec![size]);
    println!("Nanoseconds for each update, on {} threads", support::cores_available());
    heading("graph | epoch | default | one thread | repair | rebuild");
    for (name, edges) in flags.graphs() {
        let (window, later) = edges.split_at(edges.len() / 2);
        let slid = window.len().min(most / 2);
        let pairs = later.iter().zip(&window[..slid]);
        let updates: Vec<_> = pairs
            .flat_map(|(new, old)| {
                [EdgeUpdate::insert(new.0, new.1), EdgeUpdate::remove(old.0, old.1)]
            })
            .collect();
        let expected = peel(&edges[slid..window.len() + slid]);

        let slide = |size: usize, (threads, strategy)| {
            let mut engine = build(&Config::new().threads(threads), window);
            engine.set_strategy(strategy);
            let len = if strategy == Strategy::Rebuild { REBUILDS * size } else { usize::MAX };
            let (timed, rest) = updates.split_at(len.min(updates.len()));
            let ms = time(|| timed.chunks(size).for_each(|epoch| _ = engine.apply(epoch).unwrap()));
            engine.apply(rest).unwrap();
            check(&engine, &expected);
            ms * 1e6 / timed.len() as f64
        };
        let ways = [
            (0, Strategy::Auto),
            (1, Strategy::Auto),
            (0, Strategy::Repair),
            (0, Strategy::Rebuild),
        ];
        for &size in &sizes {
            let times: Vec<_> = (0..runs).map(|_| ways.map(|way| slide(size, way))).collect();
            let [default, one, repair, rebuild] =
                [0, 1, 2, 3].map(|way| median(&Vec::from_iter(times.iter().map(|run| run[way]))));
            println!("| {name} | {size} | {default:.0} | {one:.0} | {repair:.0} | {rebuild:.0} |");
        }
    }
}
