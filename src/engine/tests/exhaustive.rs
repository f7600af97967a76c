//! Every graph of up to six vertices, with every single update, against the definition of a core.

use super::checked::{check_invariants, tiny};
use crate::engine::{Core, EdgeUpdate, Engine, Id, Strategy};

const IDS: Id = 6;

/// The core of each vertex: the best minimum degree among all the sets that hold it.
fn by_definition(edges: &[(Id, Id)]) -> [Core; IDS as usize] {
    let mut around = [0u32; IDS as usize];
    for &(u, v) in edges {
        around[u as usize] |= 1 << v;
        around[v as usize] |= 1 << u;
    }
    let mut cores = [0; IDS as usize];
    for set in 1..1u32 << IDS {
        let members = (0..IDS as usize).filter(|v| set >> v & 1 == 1);
        let least = members.clone().map(|v| (around[v] & set).count_ones()).min().unwrap();
        members.for_each(|v| cores[v] = cores[v].max(least));
    }
    cores
}

#[test]
fn every_small_graph_with_every_update() {
    let pairs: Vec<_> = (0..IDS).flat_map(|v| (0..v).map(move |u| (u, v))).collect();
    let edges_of =
        |graph: usize| (0..pairs.len()).filter(|i| graph >> i & 1 == 1).map(|i| pairs[i]).collect();
    let graphs: Vec<Vec<_>> = (0..1 << pairs.len()).map(edges_of).collect();
    let cores: Vec<_> = graphs.iter().map(|edges| by_definition(edges)).collect();

    // Smaller graphs are those with vertices left bare. Each update meets the order of a peel, and
    // its reverse the order that the update left.
    let mut engine = Engine::with_config(tiny(1, Strategy::Rebuild));

    for graph in 0..graphs.len() {
        let flip = |bit: usize, from: usize| {
            let (u, v) = pairs[bit];
            EdgeUpdate { u, v, diff: if from >> bit & 1 == 1 { -1 } else { 1 } }
        };
        let previous = graph.saturating_sub(1);
        let bits = (0..pairs.len()).filter(|bit| (graph ^ previous) >> bit & 1 == 1);
        engine.apply(&bits.map(|bit| flip(bit, previous)).collect::<Vec<_>>()).unwrap();
        for bit in 0..pairs.len() {
            engine.set_strategy(Strategy::Rebuild);
            engine.apply(&[]).unwrap();
            engine.set_strategy(Strategy::Repair);
            for (from, to) in [(graph, graph ^ 1 << bit), (graph ^ 1 << bit, graph)] {
                engine.apply(&[flip(bit, from)]).unwrap();
                assert!((0..IDS).map(|v| engine.core(v)).eq(cores[to]), "{:?}", graphs[to]);
                check_invariants(&engine.state, &graphs[to]);
            }
        }
    }
}
