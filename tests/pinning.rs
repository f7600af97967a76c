//! The default number of threads. It is counted once in a process, so this test stands alone.

use differential_kcore::{Config, EdgeUpdate, Engine};

#[test]
fn an_engine_on_a_pinned_pool_leaves_every_core_to_later_ones() {
    let cores = std::thread::available_parallelism().unwrap().get();
    let path: Vec<_> = (0..50_000).map(|v| EdgeUpdate::insert(v, v + 1)).collect();
    Engine::with_config(Config::new().threads(cores + 1)).apply(&path).unwrap();

    let mut engine = Engine::new();
    engine.apply(&path).unwrap();
    assert_eq!(engine.stats().parallel_steps > 0, cores > 1);
}
