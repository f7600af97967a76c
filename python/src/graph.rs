//! A graph that is kept from one epoch to the next.

use differential_kcore::{Config, Kind, KindEngine, Subject};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use pyo3::{PyTraverseError, PyVisit};

use crate::columns::Decimals;
use crate::edges::gather;
use crate::lock::Lock;
use crate::names::{Ids, Names, Objects};
use crate::options::parse_kind;

/// So many vertices may come before any is forgotten, however small the graph.
const FEW_VERTICES: usize = 1024;

#[pyclass(frozen)]
pub struct Graph {
    state: Lock<State>,
    objects: Objects,
    decimals: Decimals,
}

struct State {
    /// Its vertices are dense ids, which it does not hash.
    engine: KindEngine<u32>,
    ids: Ids,
    /// No vertex is forgotten until there are more than this, which pays for the search.
    sweep_after: usize,
}

#[pymethods]
impl Graph {
    #[new]
    fn new(py: Python, kind: &str, threads: usize, decimals: Decimals) -> PyResult<Self> {
        let engine = KindEngine::new(parse_kind(kind)?, Config::new().threads(threads));
        let state = State { engine, ids: Ids::default(), sweep_after: FEW_VERTICES };
        Ok(Self { state: Lock::new(state), objects: Objects::new(py), decimals })
    }

    /// Applies one epoch, and gives its changes if they are `wanted`.
    fn update<'py>(
        &self,
        insert: &Bound<'py, PyAny>,
        remove: &Bound<'py, PyAny>,
        wanted: bool,
    ) -> PyResult<Bound<'py, PyList>> {
        let py = insert.py();
        self.state.with(py, |State { engine, ids, sweep_after }| {
            let mut names = Names { py, ids, objects: &self.objects };
            sweep_if_due(engine, &mut names, sweep_after)?;

            let is_weighted = engine.kind() == Kind::Weighted;
            let mut updates = Vec::new();
            gather(&mut names, insert, 1, is_weighted, &mut updates)?;
            gather(&mut names, remove, -1, is_weighted, &mut updates)?;
            let changes = py.detach(|| {
                let changes = engine.apply(&updates)?;
                let mut changes = if wanted { changes.to_vec() } else { Vec::new() };
                changes.sort_unstable_by_key(|change| sort_key(change.vertex));
                Ok(changes)
            });

            let list = PyList::empty(py);
            for change in changes.map_err(|error| names.refusal(error))? {
                let subject = names.subject(change.vertex)?;
                let old = self.decimals.object(py, change.old)?;
                let new = self.decimals.object(py, change.new)?;
                list.append((subject, old, new))?;
            }
            Ok(list)
        })
    }

    /// The number of the vertex `u`, or of the edge between `u` and `v`.
    #[pyo3(signature = (u, v=None))]
    fn core<'py>(
        &self,
        u: &Bound<'py, PyAny>,
        v: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.read(u.py(), |engine, names| {
            let subject = match v {
                Some(v) => names.find(u)?.zip(names.find(v)?).map(|(u, v)| Subject::Edge(u, v)),
                None => names.find(u)?.map(Subject::Vertex),
            };
            let number = subject.map_or(0, |subject| engine.number(subject.as_ref()));
            self.decimals.object(names.py, number)
        })
    }

    fn cores<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.read(py, |engine, names| {
            let cores = PyDict::new(py);
            for (subject, number) in py.detach(|| sorted_numbers(engine)) {
                cores.set_item(names.subject(subject)?, self.decimals.object(py, number)?)?;
            }
            Ok(cores)
        })
    }

    /// The multiplicities, in the units of the weights' last place.
    fn edges<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.read(py, |engine, names| {
            let is_directed = matches!(engine.kind(), Kind::In | Kind::Out);
            let edges = PyDict::new(py);
            for ((&u, &v), diff) in engine.edges() {
                if is_directed {
                    edges.set_item((names.vertex(u)?, names.vertex(v)?), diff)?;
                } else {
                    edges.set_item(names.subject(Subject::Edge(u, v))?, diff)?;
                }
            }
            Ok(edges)
        })
    }

    /// The numbers of vertices and of edges.
    fn size(&self, py: Python) -> PyResult<(u64, u64)> {
        self.read(py, |engine, _| Ok((engine.stats().vertices, engine.stats().edges)))
    }

    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        visit.call(&self.objects.ids)?;
        visit.call(&self.objects.by_id)
    }
}

impl Graph {
    fn read<'py, T>(
        &self,
        py: Python<'py>,
        work: impl FnOnce(&KindEngine<u32>, &Names<'_, 'py>) -> PyResult<T>,
    ) -> PyResult<T> {
        self.state.with(py, |State { engine, ids, .. }| {
            work(engine, &Names { py, ids, objects: &self.objects })
        })
    }
}

/// Forgets the vertices that have no edge, if they are most, and if enough have come since the last
/// time to pay for a pass over the graph.
fn sweep_if_due(
    engine: &KindEngine<u32>,
    names: &mut Names,
    sweep_after: &mut usize,
) -> PyResult<()> {
    let stats = engine.stats();
    let known = names.ids.table.len();
    if known <= *sweep_after || known <= 2 * stats.vertices as usize {
        return Ok(());
    }
    let mut in_use = vec![false; names.ids.table.id_bound()];
    for ((&u, &v), _) in engine.edges() {
        in_use[u as usize] = true;
        in_use[v as usize] = true;
    }
    names.sweep(&in_use)?;
    *sweep_after = 2 * names.ids.table.len() + stats.edges as usize / 4 + FEW_VERTICES;
    Ok(())
}

/// Results are sorted by id, so that their order is the same on any number of threads.
fn sort_key(subject: Subject<u32>) -> (u32, u32) {
    let [&u, &v] = subject.ends();
    (u.min(v), u.max(v))
}

/// Each number above 0, by ascending id.
pub fn sorted_numbers(engine: &KindEngine<u32>) -> Vec<(Subject<u32>, u64)> {
    let numbers = engine.numbers().map(|(subject, number)| (subject.map(|&id| id), number));
    let mut numbers = Vec::from_iter(numbers);
    numbers.sort_unstable_by_key(|&(subject, _)| sort_key(subject));
    numbers
}
