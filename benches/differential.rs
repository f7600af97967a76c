//! Cores in pure differential against this crate's two forms, each on one worker.
//!
//! ```text
//! cargo bench --bench differential -- [--graph FILE] [--batch N] [--singles N]
//! ```
//!
//! FILE has `u v` lines. Pure differential keeps the history of every round, which takes a
//! kilobyte or so for each edge: mind the size of the graph.

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "distributed/workload.rs"]
mod workload;

use differential_kcore::differential_dataflow::operators::{CountTotal, Iterate};
use differential_kcore::distributed::DistributedCoreNumbers;
use differential_kcore::views::SimpleEdges;
use differential_kcore::{Core, CoreNumbers, timely};
use workload::{COLUMNS, Cores, Edges, Form, Workload};

/// Each vertex starts at its degree, and takes the h-index of its neighbors until none moves.
fn pure_differential(edges: Edges<'_>) -> Cores<'_> {
    let arcs = edges.simple_edges().flat_map(|(u, v)| [(u, v), (v, u)]);
    let degrees = arcs.clone().map(|(u, _)| u).count_total().map(|(u, degree)| (u, degree as Core));
    let arcs = arcs.arrange_by_key();
    degrees.iterate(|scope, values| {
        let heard = values.join_core(arcs.enter(scope), |_, value, to| Some((*to, *value)));
        heard.reduce(|_, values, output| {
            let mut at_least = 0;
            let mut h = 0;
            for (value, count) in values.iter().rev() {
                at_least += *count as Core;
                h = h.max(at_least.min(**value));
            }
            output.push((h, 1));
        })
    })
}

/// The digest of the whole graph's cores, by the plain sequential answer.
fn expected(workload: &Workload) -> u64 {
    let mut model = common::Model::new();
    workload.edges().for_each(|(u, v)| model.update(u, v, 1));
    model.cores().into_iter().map(|record| workload::digest(&record, 1)).fold(0, u64::wrapping_add)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let workload = Workload::from_args(&mut pico_args::Arguments::from_env(), 40_000)?;
    println!(
        "{workload}\n\n{:<20}{}",
        "milliseconds",
        COLUMNS.map(|c| format!("{c:>14}")).concat()
    );

    let forms: [(&str, Form); 3] = [
        ("shared memory", |edges| edges.core_numbers()),
        ("distributed", |edges| edges.distributed_core_numbers()),
        ("pure differential", pure_differential),
    ];
    let runs = forms.map(|(name, form)| {
        let workload = workload.clone();
        let epochs = timely::execute_directly(move |worker| workload.run(worker, form));
        println!(
            "{name:<20}{}",
            workload::summary(&epochs).map(|ms| format!("{ms:>14.4}")).concat()
        );
        (name, epochs)
    });

    let [ours @ .., (_, pure)] = &runs;
    let [.., whole, _] = &pure[..] else { unreachable!("the batch goes in, and then out") };
    assert_eq!(whole.digest, expected(&workload), "pure differential is wrong");
    println!("\ntimes as fast as pure differential");
    for (name, epochs) in ours {
        assert!(epochs.iter().zip(pure).all(|(a, b)| a.digest == b.digest), "{name} is wrong");
        let ratios = workload::summary(pure).into_iter().zip(workload::summary(epochs));
        println!(
            "{name:<20}{}",
            String::from_iter(ratios.map(|(a, b)| format!("{:>14.1}", a / b)))
        );
    }
    Ok(())
}
