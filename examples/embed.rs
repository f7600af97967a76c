//! The operator in a dataflow of your own: `cargo run --example embed`.

use differential_kcore::CoreNumbers;
use differential_kcore::differential_dataflow::input::Input;

fn main() {
    differential_kcore::timely::execute_directly(|worker| {
        let (mut edges, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, edges) = scope.new_collection::<(u32, u32), isize>();
            let cores = edges.core_numbers().inspect(|((vertex, core), time, diff)| {
                println!("time {time}: {diff:+} vertex {vertex} has core {core}");
            });
            (input, cores.probe().0)
        });

        // A path, which closes to a triangle, which loses a corner.
        let epochs: [&[_]; 3] =
            [&[((1, 2), 1), ((2, 3), 1)], &[((3, 1), 1)], &[((1, 2), -1), ((1, 3), -1)]];
        for (epoch, next) in epochs.into_iter().zip(1..) {
            for &(edge, diff) in epoch {
                edges.update(edge, diff);
            }
            edges.advance_to(next);
            edges.flush();
            worker.step_or_park_while(None, || probe.less_than(&next));
        }
    });
}
