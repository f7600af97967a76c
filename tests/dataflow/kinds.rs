//! The operators of the other kinds, against their definitions.

use std::cell::RefCell;
use std::collections::BTreeMap;

use differential_kcore::differential_dataflow::consolidation::consolidate_updates;
use differential_kcore::prelude::*;
use differential_kcore::timely::Config;

use crate::common::definition::Definition;
use crate::common::tree::TreeModel;
use crate::history::{self, Edge, Updates};

/// Small epochs stay on the worker, and those of the larger graph go to the pool.
fn histories() -> impl Iterator<Item = (Config, Updates<Edge>)> {
    (0..6).map(|seed| {
        let mut history = history::random(seed, 14, 50);
        let last = history[history.len() - 1].1;
        let large = history::random(seed, 90, 120);
        history.extend(
            large.iter().filter(|_| seed == 0).map(|&(edge, _, diff)| (edge, last + 1, diff)),
        );
        // The graph ends empty, and begins again.
        let undone = Vec::from_iter(history.iter().map(|&(edge, _, diff)| (edge, last + 2, -diff)));
        history.extend(undone.into_iter().chain([((1, 2), last + 3, 1)]));
        (Config::process(1 + seed as usize % 3), history)
    })
}

fn expected(history: &[(Edge, u64, isize)], definition: Definition) -> Updates<(u32, u64)> {
    let state = RefCell::new((history.chunk_by(|a, b| a.1 == b.1), BTreeMap::new()));
    history::expected(history, |_| {
        let (epochs, sums) = &mut *state.borrow_mut();
        for &((u, v), _, diff) in epochs.next().unwrap() {
            definition
                .edge(u, v)
                .into_iter()
                .for_each(|it| *sums.entry(it).or_default() += diff as i64);
        }
        definition.numbers(sums).into_iter().collect()
    })
}

#[test]
fn weighted_directed_and_two_sided_cores() {
    for (config, history) in histories() {
        let all = history::run(config, &history, |edges| {
            let (left, right) = edges.clone().bicore_vertices(2, 3);
            let wide = |tag| move |(vertex, core)| (tag, vertex, u64::from(core));
            edges.clone().weighted_core_numbers().map(|(v, core)| (0, v, core)).concatenate([
                edges.clone().in_core_numbers().map(wide(1)),
                edges.out_core_numbers().map(wide(2)),
                left.map(|vertex| (3, vertex, 1)),
                right.map(|vertex| (3, vertex, 2)),
            ])
        });
        let definitions =
            [Definition::Weighted, Definition::In, Definition::Out, Definition::Bicore(2, 3)];
        let mut wanted = Vec::new();
        for (tag, definition) in (0..).zip(definitions) {
            for ((vertex, number), time, diff) in expected(&history, definition) {
                let parts = if tag == 3 { [number & 1, number & 2] } else { [number, 0] };
                let parts = parts.into_iter().filter(|&part| part > 0);
                wanted.extend(parts.map(|part| ((tag, vertex, part), time, diff)));
            }
        }
        consolidate_updates(&mut wanted);
        assert_eq!(all, wanted);
    }
}

#[test]
fn trusses() {
    for (config, history) in histories() {
        let expected = history::expected(&history, |model| model.trusses().into_iter().collect());
        assert_eq!(history::run(config, &history, |edges| edges.truss_numbers()), expected);
    }
}

#[test]
fn the_tree_and_its_names_do_not_depend_on_the_order_of_arrival() {
    for (config, history) in histories() {
        let tree = RefCell::new(TreeModel::new());
        let expected = history::expected(&history, |model| {
            let mut tree = tree.borrow_mut();
            tree.follow(model);
            let nodes = tree.nodes.iter().map(|(&name, &node)| (name, Ok(node)));
            nodes.chain(tree.members.iter().map(|(&vertex, &name)| (name, Err(vertex)))).collect()
        });
        let all = history::run(config, &history, |edges| {
            // Such names get their ids as they come.
            let (nodes, members) = edges.map(|(u, v)| (u << 20, v << 20)).core_tree();
            let members = members.map(|(vertex, name)| (name, Err(vertex >> 20)));
            nodes.map(|node| (node.name, Ok((node.core, node.parent)))).concat(members)
        });
        assert_eq!(all, expected);
    }
}
