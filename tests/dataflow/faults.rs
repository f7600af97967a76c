//! Panics, refusals and dropped dataflows: each must end, with the cause in the caller's hands.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, Condvar, Mutex, mpsc};

use differential_kcore::differential_dataflow::input::Input;
use differential_kcore::timely::{self, worker::Worker};
use differential_kcore::{Config, CoreNumbers, EdgeUpdate, Engine, EngineError, Vertex, rayon};
use serde::{Deserialize, Serialize};

/// Runs `edges` as one epoch on each of three workers' dataflows, and gives each worker's panic.
fn panics<V: Vertex + Sync>(
    edges: Vec<((V, V), isize)>,
    on_output: fn(),
    close_input: bool,
) -> Vec<String> {
    let (report, reports) = mpsc::channel();
    let workers = timely::execute(timely::Config::process(3), move |worker| {
        let report = report.clone();
        let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, edges) = scope.new_collection();
            (input, edges.core_numbers().inspect(move |_| on_output()).probe().0)
        });
        if worker.index() == 1 {
            edges.iter().for_each(|(edge, diff)| input.update(edge.clone(), *diff));
        }
        input.advance_to(1);
        input.flush();
        let _input = (!close_input).then_some(input);
        let wait = std::panic::AssertUnwindSafe(|| {
            worker.step_or_park_while(None, || probe.less_than(&1))
        });
        if let Err(panic) = std::panic::catch_unwind(wait) {
            let text = panic.downcast_ref::<&str>().map(|text| text.to_string());
            report.send(text.or_else(|| panic.downcast_ref::<String>().cloned()).unwrap()).unwrap();
            std::panic::resume_unwind(panic);
        }
    });
    workers.unwrap().join();
    let mut messages: Vec<String> = reports.try_iter().collect();
    messages.sort_by_key(|message| message.contains("because worker"));
    messages
}

fn assert_all_ended(messages: &[String], cause: &str) {
    assert_eq!(messages.len(), 3, "{messages:?}");
    assert!(messages[0].contains(cause), "{messages:?}");
    assert!(messages[1..].iter().all(|message| message.contains("because worker")), "{messages:?}");
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Touchy(u32);

impl Hash for Touchy {
    fn hash<H: Hasher>(&self, state: &mut H) {
        assert!(self.0 != 13, "thirteen will not be hashed");
        self.0.hash(state);
    }
}

#[test]
fn a_panic_in_hash_reaches_every_worker() {
    // The short path is named on the worker's thread, and the long one on the pool.
    for (len, close_input) in [(20, false), (50_000, false), (50_000, true)] {
        let path = (0..len).map(|v| ((Touchy(v), Touchy(v + 1)), 1)).collect();
        assert_all_ended(&panics(path, || (), close_input), "thirteen");
    }
}

#[test]
fn a_panic_in_a_callback_reaches_every_worker() {
    for close_input in [false, true] {
        let messages = panics(vec![((1u32, 2), 1)], || panic!("no output wanted"), close_input);
        assert_all_ended(&messages, "no output wanted");
    }
}

#[test]
fn an_overflow_in_a_dataflow_names_the_edge() {
    let edges =
        vec![(("a".to_owned(), "b".to_owned()), isize::MAX), (("b".to_owned(), "a".to_owned()), 1)];
    assert_all_ended(&panics(edges, || (), false), r#"the edge {"a", "b"} overflows"#);
}

#[test]
fn a_refused_epoch_changes_nothing() {
    let mut engine = Engine::new();
    let by = |diff| EdgeUpdate { u: 2, v: 1, diff };
    engine.apply(&[by(i64::MAX)]).unwrap();

    let overflow = EngineError::MultiplicityOverflow(1, 2);
    assert_eq!(engine.apply(&[EdgeUpdate::insert(3, 4), by(1)]), Err(overflow.clone()));
    let too_large = [EdgeUpdate::insert(3, 4), EdgeUpdate::insert(0, Engine::MAX_VERTEX + 1)];
    assert_eq!(engine.apply(&too_large), Err(EngineError::OutOfIds(1 << 31)));
    assert!(engine.cores().eq([(1, 1), (2, 1)]));

    // Only the final sum has to fit.
    assert_eq!(engine.apply(&[by(5), by(-5)]), Ok(&[][..]));
    assert_eq!(engine.apply(&[by(-i64::MAX), by(i64::MIN)]).unwrap().len(), 2);
    assert_eq!(engine.apply(&[by(-1)]), Err(overflow));
    assert_eq!(engine.apply(&[by(i64::MAX), by(1)]), Ok(&[][..]));
    assert_eq!(engine.apply(&[by(1)]).unwrap().len(), 2);
}

/// A pool of one thread that stays busy until the gate is opened, and reports when it ends.
fn gated_pool() -> (Arc<rayon::ThreadPool>, impl Fn(), mpsc::Receiver<()>) {
    let (ended, end) = mpsc::channel();
    let gate = Arc::new((Mutex::new(false), Condvar::new()));
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(1).exit_handler(move |_| _ = ended.send(()));
    let pool = pool.build().unwrap();
    let waiting = Arc::clone(&gate);
    pool.spawn(move || drop(waiting.1.wait_while(waiting.0.lock().unwrap(), |open| !*open)));
    let open = move || {
        *gate.0.lock().unwrap() = true;
        gate.1.notify_all();
    };
    (Arc::new(pool), open, end)
}

/// Builds a dataflow with one closed epoch that needs the pool, and tells when that is complete.
fn large_epoch<V: Vertex>(
    worker: &mut Worker,
    config: Config,
    name: impl Fn(u32) -> V,
) -> Box<dyn Fn() -> bool> {
    let path: Vec<_> = (0..20_000).map(|v| (name(v), name(v + 1))).collect();
    let probe = worker.dataflow::<u64, _, _>(|scope| {
        scope.new_collection_from(path).1.core_numbers_with(config).probe().0
    });
    Box::new(move || probe.done())
}

#[test]
fn a_long_epoch_does_not_stall_other_dataflows() {
    timely::execute_directly(|worker| {
        let (pool, open, _) = gated_pool();
        let is_done = large_epoch(worker, Config::new().pool(pool), |v| v);
        let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, edges) = scope.new_collection();
            (input, edges.core_numbers().probe().0)
        });
        for time in 1..100 {
            input.insert((time, time + 1));
            input.advance_to(time);
            input.flush();
            worker.step_or_park_while(None, || probe.less_than(&time));
        }
        assert!(!is_done());
        open();
        worker.step_or_park_while(None, || !is_done());
    });
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
struct Counted(u32, #[serde(skip)] Arc<()>);

#[test]
fn dropping_a_dataflow_in_an_epoch_frees_the_graph_and_the_pool() {
    timely::execute_directly(|worker| {
        let (pool, open, end) = gated_pool();
        let copies = Arc::new(());
        let dataflow = worker.next_dataflow_index();
        let token = Arc::clone(&copies);
        let is_done =
            large_epoch(worker, Config::new().pool(pool), move |v| Counted(v, Arc::clone(&token)));
        (0..50).for_each(|_| _ = worker.step());
        worker.drop_dataflow(dataflow);
        assert!(!is_done() && Arc::strong_count(&copies) > 10_000, "the epoch is on the pool");
        open();
        end.recv().unwrap();
        assert_eq!(Arc::strong_count(&copies), 1);
        worker.step();
    });
}

#[test]
fn a_worker_may_run_on_the_pool_that_it_brings() {
    let pool = Arc::new(rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap());
    let config = Config::new().pool(Arc::clone(&pool));
    let is_done = pool.install(|| {
        timely::execute_directly(|worker| {
            let is_done = large_epoch(worker, config, |v| v);
            worker.step_or_park_while(None, || !is_done());
            is_done()
        })
    });
    assert!(is_done);
}
