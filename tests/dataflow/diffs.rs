//! Collections that count in `i64` or `i32`, and those whose diff is left to inference.

use std::any::type_name_of_val;

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::differential_dataflow::{AsCollection, Data, VecCollection};
use differential_kcore::distributed::DistributedCoreNumbers;
use differential_kcore::timely::dataflow::operators::vec::Map;
use differential_kcore::timely::{self, Config};
use differential_kcore::views::*;
use differential_kcore::{CoreNumbers, KeyedCoreNumbers};

use crate::history;

fn recount<D: Data, R: 'static, S: 'static>(
    records: VecCollection<'_, u64, D, R>,
    convert: fn(R) -> S,
) -> VecCollection<'_, u64, D, S> {
    records.inner.map(move |(data, time, diff)| (data, time, convert(diff))).as_collection()
}

#[test]
fn every_form_takes_and_gives_other_diffs() {
    let history = history::random(3, 20, 60);
    let expected = history::expected(&history, |graph| graph.cores().into_iter().collect());
    let run = |form: fn(history::Edges<'_>) -> VecCollection<'_, u64, (u32, u32)>| {
        assert_eq!(history::run(Config::process(2), &history, form), expected);
    };
    run(|e| recount(recount(e, |d| (d as i64) << 40).core_numbers(), |d: i64| d as isize));
    run(|e| recount(recount(e, |d| d as i32).distributed_core_numbers(), |d: i32| d as isize));
    run(|e| {
        let cores = recount(e, |d| d as i32).map(|edge| ((), edge)).keyed_core_numbers();
        recount(cores.map(|((), core)| core), |d: i32| d as isize)
    });
}

#[test]
fn views_take_other_diffs() {
    timely::example(|scope| {
        let edges = [(1u32, 2), (2, 3), (3, 1), (3, 4)].map(|edge| (edge, 0, 5i64));
        let edges = scope.new_collection_from_raw(edges).1;
        let sizes = scope.new_collection_from_raw([((1, 1), 0, 1i64), ((2, 3), 0, 1)]).1;
        edges.core_numbers().shell_sizes().assert_eq(sizes);
    });
}

#[test]
fn a_diff_that_is_left_open_is_isize() {
    timely::example(|scope| {
        macro_rules! check {
            ($record:expr, |$records:ident| $call:expr) => {{
                let (mut input, $records) = scope.new_collection();
                $call;
                let diff = 1;
                input.update($record, diff);
                assert_eq!(type_name_of_val(&diff), "isize");
            }};
        }
        check!((1u32, 2), |edges| edges.core_numbers().inspect(|update| _ = update.2.abs()));
        check!((1u32, 2), |edges| edges.distributed_core_changes());
        check!((1u64, (1u32, 2)), |edges| edges.keyed_core_numbers());
        check!((1u32, 2), |edges| edges.simple_edges());
        check!((1u32, 2), |cores| cores.degeneracy());
    });
}
