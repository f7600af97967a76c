//! The engine with names, against the plain sequential answer.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::hash::{Hash, Hasher};

use differential_kcore::{Config, NamedEngine, NamedError};
use fastrand::Rng;

use crate::common::{Model, changes};

/// Slides a window over vertices that keep being replaced, so that ids are used again.
fn check<V: Hash + Ord + Clone + Debug>(name: impl Fn(u32) -> V) {
    let mut rng = Rng::with_seed(1);
    let mut engine = NamedEngine::with_config(Config::new());
    let mut model = Model::new();
    let mut cores = BTreeMap::new();
    let mut window = Vec::new();
    for epoch in 0..150 {
        let expired = window.drain(..window.len().saturating_sub(150));
        let mut edges = Vec::from_iter(expired.map(|(edge, diff): (_, i64)| (edge, -diff)));
        for _ in 0..rng.choice([0, 1, 5, 100]).unwrap() {
            let edge = (name(3 * epoch + rng.u32(..30)), name(3 * epoch + rng.u32(..30)));
            window.push((edge, rng.choice([1, 1, 1, 2, -1]).unwrap()));
            edges.extend(window.last().cloned());
        }
        edges.iter().cloned().for_each(|((u, v), diff)| model.update(u, v, diff));
        let before = std::mem::replace(&mut cores, model.cores());

        let actual = engine.apply(&edges).unwrap().iter().map(|c| (c.vertex.clone(), c.old, c.new));
        let mut actual = Vec::from_iter(actual);
        actual.sort();
        assert_eq!(actual, changes(&before, &cores), "epoch {epoch}");
        assert_eq!(BTreeMap::from_iter(engine.cores().map(|(v, k)| (v.clone(), k))), cores);
        for v in (0..500).step_by(37).map(&name) {
            assert_eq!(engine.core(&v), cores.get(&v).copied().unwrap_or(0));
            let other = |(a, b): (V, V)| if a == v { Some(b) } else { (b == v).then_some(a) };
            let neighbors = BTreeSet::from_iter(model.edges().filter_map(other));
            assert_eq!(engine.degree(&v), neighbors.len());
            assert_eq!(BTreeSet::from_iter(engine.neighbors(&v).cloned()), neighbors);
        }
        assert_eq!(engine.max_core(), cores.values().copied().max().unwrap_or(0));
        let mut later = BTreeSet::from_iter(cores.keys());
        for v in engine.degeneracy_order() {
            assert!(later.remove(v));
            assert!(engine.neighbors(v).filter(|u| later.contains(u)).count() as u32 <= cores[v]);
        }
        assert!(later.is_empty());

        // The stream goes on in a copy, and now and then in an engine made from the edges.
        engine = engine.clone();
        if epoch % 60 == 59 {
            let edges = engine.edges().map(|((u, v), sum)| ((u.clone(), v.clone()), sum));
            let edges = Vec::from_iter(edges);
            engine = NamedEngine::new();
            engine.apply(&edges).unwrap();
        }
    }
}

/// Equal hashes must not make equal vertices.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Colliding(u32);

impl Hash for Colliding {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0 % 5).hash(state);
    }
}

#[test]
fn any_hashable_vertex() {
    let texts = Vec::from_iter((0..500).map(|v| format!("user {v}")));
    check(|v| texts[v as usize].clone());
    check(|v| texts[v as usize].as_str());
    check(|v| v);
    check(|v| 7 * (100 - v as i32));
    check(|v| u64::from(v) << 40);
    check(Colliding);
}

#[test]
fn a_refused_epoch_names_its_edge_and_changes_nothing() {
    let edge = |u: &str, v: &str, diff| ((u.to_owned(), v.to_owned()), diff);
    let mut engine = NamedEngine::new();
    engine.apply(&[edge("a", "b", i64::MAX)]).unwrap();
    let error = engine.apply(&[edge("c", "d", 1), edge("b", "a", 1)]).unwrap_err();
    assert_eq!(error, NamedError::MultiplicityOverflow("a".into(), "b".into()));
    assert_eq!(["a", "b", "c", "d"].map(|v| engine.core(v)), [1, 1, 0, 0]);
    assert_eq!(engine.apply(&[edge("d", "c", 1)]).unwrap().len(), 2);
}
