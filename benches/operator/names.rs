//! One graph spelled in three ways, loaded through the operator and then under a sliding window.
//!
//! The load spells each name as it feeds it, as the reader of a file would, and that is timed too.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::{Config, CoreNumbers, Vertex, timely};

use crate::support::{Edge, heading, median, time};

/// The edges that an epoch inserts, which is as many as it removes, and the number of such epochs.
const STREAMS: [(usize, usize); 3] = [(1, 20_000), (1_000, 50), (50_000, 2)];

/// The worker takes a step after so many records.
const STRIDE: usize = 1 << 14;

/// The load's milliseconds, the nanoseconds per update of each stream, the longest step, and the
/// milliseconds of the load with no operator.
type Figures = [f64; 6];

pub fn run(config: &Config, edges: &[Edge], runs: usize) {
    let scatter = |v: u32| (u64::from(v) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let text = |v: u32| {
        let bits = v.wrapping_mul(0x9e37_79b1);
        let mut text = *b"user_00000000";
        (0..8).for_each(|i| text[12 - i] = b"0123456789abcdef"[(bits >> (4 * i)) as usize % 16]);
        String::from_utf8(text.to_vec()).expect("it is ASCII")
    };
    let runs = Vec::from_iter((0..runs).map(|_| {
        let all = [
            measure(config, edges, u64::from),
            measure(config, edges, scatter),
            measure(config, edges, text),
        ];
        assert!(all.iter().all(|run| run.1 == all[0].1), "the spelling changed the cores");
        all.map(|run| run.0)
    }));
    let figure = |row: usize, column: usize| {
        median(&Vec::from_iter(runs.iter().map(|run: &[Figures; 3]| run[row][column])))
    };
    heading(
        "vertex | load ms | ns per update, epochs of 2 | of 2,000 | of 100,000 | longest step ms | feeding alone ms",
    );
    for (row, name) in ["dense `u64`", "sparse `u64`", "`String`"].into_iter().enumerate() {
        let cell = |column| {
            format!("{:.0} ({:.2})", figure(row, column), figure(row, column) / figure(0, column))
        };
        let cells = [0, 1, 2, 3].map(cell);
        let longest = figure(row, 4);
        let alone = figure(row, 5);
        println!("| {name} | {} | {longest:.1} | {alone:.0} |", cells.join(" | "));
    }
}

/// Gives the figures, and the sum of the final cores.
fn measure<V: Vertex + Sync>(
    config: &Config,
    edges: &[Edge],
    name: impl Fn(u32) -> V + Send + Sync + 'static,
) -> (Figures, isize) {
    // These records are made beforehand, so that the times are the operator's alone.
    let spell = |edges: &[Edge], diff: isize| {
        Vec::from_iter(edges.iter().map(|&(u, v)| ((name(u), name(v)), diff)))
    };
    let streamed: usize = STREAMS.iter().map(|(size, epochs)| size * epochs).sum();
    let loaded = edges.len() - streamed;
    let mut oldest = 0;
    let load = edges[..loaded].to_vec();
    let streams = STREAMS.map(|(size, epochs)| {
        Vec::from_iter((0..epochs).map(|_| {
            let mut epoch = spell(&edges[oldest..][..size], -1);
            epoch.extend(spell(&edges[loaded + oldest..][..size], 1));
            oldest += size;
            epoch
        }))
    });

    let config = config.clone();
    timely::execute_directly(move |worker| {
        let mut nowhere = worker.dataflow::<u64, _, _>(|scope| scope.new_collection().0);
        let alone = time(|| load.iter().for_each(|&(u, v)| nowhere.insert((name(u), name(v)))));
        drop(nowhere);

        let sum = Rc::new(Cell::new(0));
        let mut longest = 0.0_f64;
        let sink = Rc::clone(&sum);
        let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, edges) = scope.new_collection();
            let add = move |((_, core), _, diff): &((V, u32), u64, isize)| {
                sink.set(sink.get() + *core as isize * diff);
            };
            (input, edges.core_numbers_with(config).inspect(add).probe().0)
        });
        let mut epoch = |records: &mut dyn Iterator<Item = ((V, V), isize)>| {
            for (fed, (edge, diff)) in (1_usize..).zip(records) {
                input.update(edge, diff);
                if fed.is_multiple_of(STRIDE) {
                    longest = longest.max(time(|| worker.step()));
                }
            }
            input.advance_to(input.time() + 1);
            input.flush();
            while probe.less_than(input.time()) {
                // A call either runs operators or parks, so parking briefly leaves the steps to see.
                longest = longest.max(time(|| worker.step_or_park(Some(Duration::from_millis(1)))));
            }
        };
        let load = time(|| epoch(&mut load.iter().map(|&(u, v)| ((name(u), name(v)), 1))));
        let [small, medium, large] = streams.map(|mut epochs| {
            let updates: usize = epochs.iter().map(Vec::len).sum();
            time(|| epochs.iter_mut().for_each(|records| epoch(&mut records.drain(..)))) * 1e6
                / updates as f64
        });
        ([load, small, medium, large, longest, alone], sum.get())
    })
}
