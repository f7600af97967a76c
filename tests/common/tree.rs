//! The tree of cores and the names of its nodes, by their definitions.

use std::collections::{BTreeMap, BTreeSet};

use super::Model;

/// A tree that is made afresh for each epoch.
#[derive(Clone, Debug)]
pub struct TreeModel<V> {
    /// The k and the parent of each node, by name.
    pub nodes: BTreeMap<u64, (u32, Option<u64>)>,
    /// The name of each vertex's node.
    pub members: BTreeMap<V, u64>,
    names_given: u64,
}

impl<V: Ord + Clone> TreeModel<V> {
    pub fn new() -> Self {
        Self { nodes: BTreeMap::new(), members: BTreeMap::new(), names_given: 0 }
    }

    pub fn follow(&mut self, graph: &Model<V>) {
        let cores = graph.cores();
        let nodes = nodes(graph);
        let mut shared = BTreeMap::<(u64, &V), usize>::new();
        for (least, (k, component)) in &nodes {
            let old =
                component.iter().filter(|&v| cores[v] == *k).filter_map(|v| self.members.get(v));
            for &old in old.filter(|old| self.nodes[old].0 == *k) {
                *shared.entry((old, least)).or_default() += 1;
            }
        }
        let mut names = BTreeMap::new();
        for (&(old, new), count) in &shared {
            let mut rivals = shared.iter().filter(|(pair, _)| (pair.0 == old) != (pair.1 == new));
            if rivals.all(|(_, theirs)| theirs < count) {
                names.insert(new, old);
            }
        }
        for least in nodes.keys() {
            let name = *names.entry(least).or_insert(self.names_given);
            self.names_given = self.names_given.max(name + 1);
        }

        (self.nodes, self.members) = Default::default();
        for (least, (k, component)) in &nodes {
            let around = nodes.iter().filter(|(_, (j, other))| j < k && other.contains(least));
            let parent = around.max_by_key(|(_, (j, _))| j).map(|(parent, _)| names[parent]);
            self.nodes.insert(names[least], (*k, parent));
            let members = component.iter().filter(|&v| cores[v] == *k);
            self.members.extend(members.map(|v| (v.clone(), names[least])));
        }
    }
}

/// The k and the whole component of each node, under its least member.
fn nodes<V: Ord + Clone>(graph: &Model<V>) -> BTreeMap<V, (u32, BTreeSet<V>)> {
    let cores = graph.cores();
    let mut around = BTreeMap::<V, Vec<V>>::new();
    for (u, v) in graph.edges() {
        around.entry(u.clone()).or_default().push(v.clone());
        around.entry(v).or_default().push(u);
    }
    let mut nodes = BTreeMap::<V, (u32, BTreeSet<V>)>::new();
    for (v, &k) in &cores {
        if !nodes.values().any(|(j, component)| *j == k && component.contains(v)) {
            let mut component = BTreeSet::new();
            let mut stack = vec![v];
            while let Some(u) = stack.pop() {
                if cores[u] >= k && component.insert(u.clone()) {
                    stack.extend(&around[u]);
                }
            }
            nodes.insert(v.clone(), (k, component));
        }
    }
    nodes
}
