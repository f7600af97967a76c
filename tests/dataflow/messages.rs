//! The messages that timely allows an operator to get, and those that each operator sends.

use std::cell::RefCell;
use std::rc::Rc;

use differential_kcore::differential_dataflow::AsCollection;
use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::distributed::DistributedCoreNumbers;
use differential_kcore::timely::communication::Push;
use differential_kcore::timely::dataflow::channels::pact::Pipeline;
use differential_kcore::timely::dataflow::channels::{Message, Stamp};
use differential_kcore::timely::dataflow::operators::Operator;
use differential_kcore::timely::dataflow::operators::generic::builder_raw::OperatorBuilder;
use differential_kcore::timely::{self, dataflow::ProbeHandle};
use differential_kcore::views::SlidingWindow;
use differential_kcore::{CoreNumbers, KeyedCoreNumbers};

use crate::history::{Edge, Edges, Updates};

/// An operator, with its output as pairs of numbers.
type Form = fn(Edges<'_>) -> Edges<'_>;

const CORES: [Form; 3] = [
    |edges| edges.core_numbers(),
    |edges| edges.map(|edge| (7u64, edge)).keyed_core_numbers().map(|(_, core)| core),
    |edges| edges.distributed_core_numbers(),
];

/// The sorted output of `form`, when it gets each of these messages with its stamp. The frontier is
/// at 5 until the last has been sent.
fn output(form: Form, mut messages: Vec<(&'static [u64], Updates<Edge>)>) -> Updates<Edge> {
    let (sink, seen) = std::sync::mpsc::channel();
    timely::execute_directly(move |worker| {
        worker.dataflow::<u64, _, _>(|scope| {
            let mut source = OperatorBuilder::new("Source".to_owned(), scope);
            let again = scope.activator_for(source.operator_info().address);
            let (mut output, stream) = source.new_output::<Updates<Edge>>();
            let mut turn = 0;
            source.build(move |progress| {
                turn += 1;
                again.activate();
                if turn == 1 {
                    progress.internals[0].extend([(0, -1), (5, 1)].into_iter());
                } else if turn % 10 == 0 && !messages.is_empty() {
                    let (stamp, updates) = messages.remove(0);
                    let counts = stamp.iter().map(|&time| (time, updates.len() as i64));
                    progress.produceds[0].extend(counts);
                    // This keeps times that are comparable, as leaving a scope does.
                    let indices =
                        Stamp::from_iter((0..stamp.len()).map(|i| product(i, stamp.len())));
                    output.send(Message::new(indices.map_pointwise(|i| stamp[i.outer]), updates));
                    output.done();
                    progress.internals[0].update(5, -i64::from(messages.is_empty()));
                }
                false
            });
            let probe = ProbeHandle::new();
            let frontier = probe.clone();
            let record = move |update: &(Edge, u64, isize)| {
                assert!(frontier.less_equal(&update.1), "{update:?} came after its time");
                sink.send(*update).unwrap();
            };
            form(stream.as_collection()).inspect(record).probe_with(&probe);
        });
    });
    let mut seen = Vec::from_iter(seen);
    seen.sort();
    seen
}

/// One of `len` times of which no two are comparable.
fn product(index: usize, len: usize) -> timely::order::Product<usize, usize> {
    timely::order::Product::new(index, len - index)
}

#[test]
fn empty_messages_and_stamps_of_any_length() {
    let messages = || {
        vec![
            (&[][..], vec![]),
            // Progress tracking does not count these two, so they may come late.
            (&[2], vec![]),
            (&[], vec![((8, 9), 1, 1)]),
            (&[6, 7, 7], vec![((2, 3), 7, 1), ((1, 2), 6, 1)]),
            (&[], vec![]),
            (&[1], vec![]),
        ]
    };
    for form in CORES {
        assert_eq!(output(form, messages()), [((1, 1), 6, 1), ((2, 1), 6, 1), ((3, 1), 7, 1)]);
    }
    let recent = [((1, 2), 6, 1), ((1, 2), 9, -1), ((2, 3), 7, 1), ((2, 3), 10, -1)];
    assert_eq!(output(|edges| edges.sliding_window(3), messages()), recent);
}

/// What came out of an operator.
#[derive(Debug, Default)]
struct Traffic {
    records: usize,
    /// The records that the messages had room for.
    room: usize,
    most_in_a_step: usize,
}

/// Sends all of `updates` before the worker's first step, and closes the input.
fn traffic(form: Form, updates: Updates<Edge>) -> Traffic {
    timely::execute_directly(move |worker| {
        let traffic = Rc::new(RefCell::new(Traffic::default()));
        let sink = Rc::clone(&traffic);
        let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, edges) = scope.new_collection();
            let (probe, output) = form(edges).probe();
            output.inner.sink(Pipeline, "Count", move |(input, _)| {
                input.for_each(|_, updates| {
                    let mut traffic = sink.borrow_mut();
                    traffic.records += updates.len();
                    traffic.room += updates.capacity();
                });
            });
            (input, probe)
        });
        updates.into_iter().for_each(|(edge, time, diff)| input.update_at(edge, time, diff));
        drop(input);
        while !probe.done() {
            let before = traffic.borrow().records;
            worker.step_or_park(None);
            let mut traffic = traffic.borrow_mut();
            traffic.most_in_a_step = traffic.most_in_a_step.max(traffic.records - before);
        }
        traffic.take()
    })
}

#[test]
fn many_times_that_fall_due_at_once_share_their_messages() {
    let window: Form = |edges| edges.sliding_window(1 << 30);
    for form in CORES.into_iter().chain([window]) {
        let traffic =
            traffic(form, (0..20_000).map(|v| ((2 * v, 2 * v + 1), v.into(), 1)).collect());
        assert!(traffic.records == 40_000 && traffic.room < 20 * traffic.records, "{traffic:?}");
    }
}

#[test]
fn a_large_epoch_comes_out_over_many_steps() {
    let expiries: Form = |edges| {
        use timely::dataflow::operators::vec::Filter;
        edges.sliding_window(1).inner.filter(|update| update.2 < 0).as_collection()
    };
    for (form, records) in [(CORES[0], 200_001), (CORES[1], 200_001), (expiries, 200_000)] {
        let traffic = traffic(form, (0..200_000).map(|v| ((v, v + 1), 0, 1)).collect());
        assert!(traffic.records == records && traffic.most_in_a_step < 70_000, "{traffic:?}");
    }
}
