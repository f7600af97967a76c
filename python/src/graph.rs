//! A graph that is kept from one epoch to the next, and one that is peeled just once.

use std::cell::RefCell;
use std::process;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, TryLockError};

use differential_kcore::{
    Config, EdgeUpdate, Engine, EngineError, Kind, KindEngine, NamedError, Subject,
};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use pyo3::types::{PyDict, PyList, PyMemoryView};
use pyo3::{PyTraverseError, PyVisit};

use crate::columns::Decimals;
use crate::edges::{Update, gather, reserve};
use crate::job::Failure;
use crate::names::{Ids, Names, Objects};
use crate::options::parse_kind;
use crate::table::Table;

#[pyclass(frozen)]
pub struct Graph {
    state: Mutex<State>,
    objects: Objects,
    decimals: Decimals,
    /// The process that last took the lock. It guards no other memory.
    locker: AtomicU32,
}

struct State {
    engine: KindEngine<u32>,
    ids: Ids,
    /// No vertex is forgotten until there are more than this, which pays for the search.
    sweep_after: usize,
}

thread_local! {
    /// The addresses of the graphs that this thread has locked.
    static HELD: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

struct Held;

impl Drop for Held {
    fn drop(&mut self) {
        HELD.with_borrow_mut(Vec::pop);
    }
}

impl Graph {
    /// Runs `work` under the lock, unless that would wait for ever.
    fn with<'py, T>(
        &self,
        py: Python<'py>,
        work: impl FnOnce(&mut KindEngine<u32>, &mut Names<'_, 'py>, &mut usize) -> PyResult<T>,
    ) -> PyResult<T> {
        let (address, process) = (std::ptr::from_ref(self).addr(), process::id());
        let refuse = |why: &str| Err(Failure::runtime(why).into());
        let state = match self.state.try_lock() {
            Ok(state) => Some(state),
            Err(TryLockError::Poisoned(_)) => None,
            Err(_) if HELD.with_borrow(|held| held.contains(&address)) => {
                return refuse("the graph was called from within a call of its own");
            }
            Err(_) if self.locker.load(Relaxed) != process => {
                return refuse("another thread was using the graph when this process was forked");
            }
            Err(_) => self.state.lock_py_attached(py).ok(),
        };
        let Some(mut state) = state else { return refuse(&EngineError::Interrupted.to_string()) };
        self.locker.store(process, Relaxed);
        HELD.with_borrow_mut(|held| held.push(address));
        let (_held, State { engine, ids, sweep_after }) = (Held, &mut *state);
        work(engine, &mut Names { py, ids, objects: &self.objects }, sweep_after)
    }
}

#[pymethods]
impl Graph {
    #[new]
    fn new(py: Python, kind: &str, threads: usize, decimals: Decimals) -> PyResult<Self> {
        let engine = KindEngine::new(parse_kind(kind)?, Config::new().threads(threads));
        let state = Mutex::new(State { engine, ids: Ids::default(), sweep_after: 1024 });
        Ok(Self { state, objects: Objects::new(py), decimals, locker: process::id().into() })
    }

    /// Applies one epoch, and gives its changes if they are `wanted`.
    fn update<'py>(
        &self,
        insert: &Bound<'py, PyAny>,
        remove: &Bound<'py, PyAny>,
        wanted: bool,
    ) -> PyResult<Bound<'py, PyList>> {
        let py = insert.py();
        self.with(py, |engine, names, sweep_after| {
            let stats = engine.stats();
            if names.ids.table.len() > (*sweep_after).max(2 * stats.vertices as usize) {
                let mut in_use = vec![false; names.ids.table.id_bound()];
                for ((&u, &v), _) in engine.edges() {
                    (in_use[u as usize], in_use[v as usize]) = (true, true);
                }
                names.sweep(&in_use)?;
                *sweep_after = 2 * names.ids.table.len() + stats.edges as usize / 4 + 1024;
            }
            let (mut updates, is_weighted) = (Vec::new(), engine.kind() == Kind::Weighted);
            gather(names, insert, 1, is_weighted, &mut updates)?;
            gather(names, remove, -1, is_weighted, &mut updates)?;
            let changes = py.detach(|| {
                let changes = engine.apply(&updates)?;
                let mut changes = if wanted { changes.to_vec() } else { Vec::new() };
                changes.sort_unstable_by_key(|change| in_order(change.vertex));
                Ok(changes)
            });
            let (list, number) = (PyList::empty(py), |units| self.decimals.object(py, units));
            for change in changes.map_err(|error| refusal(error, names))? {
                list.append((
                    names.subject(change.vertex)?,
                    number(change.old)?,
                    number(change.new)?,
                ))?;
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
        self.with(u.py(), |engine, names, _| {
            let subject = match v {
                Some(v) => names.find(u)?.zip(names.find(v)?).map(|(u, v)| Subject::Edge(u, v)),
                None => names.find(u)?.map(Subject::Vertex),
            };
            self.decimals.object(names.py, subject.map_or(0, |it| engine.number(it.as_ref())))
        })
    }

    fn cores<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.with(py, |engine, names, _| {
            let cores = PyDict::new(py);
            for (subject, number) in py.detach(|| numbers(engine)) {
                cores.set_item(names.subject(subject)?, self.decimals.object(py, number)?)?;
            }
            Ok(cores)
        })
    }

    /// The multiplicities, in the units of the weights' last place.
    fn edges<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.with(py, |engine, names, _| {
            let edges = PyDict::new(py);
            for ((&u, &v), diff) in engine.edges() {
                match engine.kind() {
                    Kind::In | Kind::Out => {
                        edges.set_item((names.vertex(u)?, names.vertex(v)?), diff)
                    }
                    _ => edges.set_item(names.subject(Subject::Edge(u, v))?, diff),
                }?;
            }
            Ok(edges)
        })
    }

    /// The numbers of vertices and of edges.
    fn size(&self, py: Python) -> PyResult<(u64, u64)> {
        self.with(py, |engine, _, _| Ok((engine.stats().vertices, engine.stats().edges)))
    }

    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        visit.call(&self.objects.ids).and_then(|()| visit.call(&self.objects.by_id))
    }
}

fn refusal(error: NamedError<u32>, names: &Names) -> Failure {
    Failure::engine(error, |id| names.vertex(id).map(|it| it.to_string()).unwrap_or_default())
}

fn in_order(subject: Subject<u32>) -> (u32, u32) {
    let [&u, &v] = subject.ends();
    (u.min(v), u.max(v))
}

fn numbers(engine: &KindEngine<u32>) -> Vec<(Subject<u32>, u64)> {
    let mut numbers: Vec<_> =
        engine.numbers().map(|(it, number)| (it.map(|&id| id), number)).collect();
    numbers.sort_unstable_by_key(|&(subject, _)| in_order(subject));
    numbers
}

/// The number of every vertex that `edges` name, or of every edge.
#[pyfunction]
pub fn core_number<'py>(
    edges: &Bound<'py, PyAny>,
    kind: &str,
    threads: usize,
    decimals: Decimals,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, kind, config) = (edges.py(), parse_kind(kind)?, Config::new().threads(threads));
    let cores = PyDict::new(py);
    if kind == Kind::Plain
        && let Some((updates, is_named)) = dense(edges)?
    {
        let engine = py.detach(|| {
            let mut engine = Engine::with_config(config);
            engine.apply(&{ updates }).map(drop).map(|()| engine)
        });
        let engine = engine.map_err(|error| Failure::engine(error.into(), |id| id.to_string()))?;
        let table = edges.cast_exact::<Table>().ok().map(Bound::get);
        for id in (0..is_named.len() as u32).filter(|&id| is_named[id as usize]) {
            match table {
                Some(table) => cores.set_item(table.vertex(py, id)?, engine.core(id)),
                None => cores.set_item(id, engine.core(id)),
            }?;
        }
        return Ok(cores);
    }

    let (mut ids, objects, mut updates) = (Ids::default(), Objects::new(py), Vec::<Update>::new());
    let mut names = Names { py, ids: &mut ids, objects: &objects };
    gather(&mut names, edges, 1, kind == Kind::Weighted, &mut updates)?;
    let mut engine = KindEngine::new(kind, config);
    let numbers = py.detach(|| engine.apply(&{ updates }).map(drop).map(|()| numbers(&engine)));
    let numbers = numbers.map_err(|error| refusal(error, &names))?;
    let mut numbers = numbers.into_iter().peekable();
    for vertex in
        (0..names.ids.table.id_bound() as u32).filter(|_| kind != Kind::Truss).map(Subject::Vertex)
    {
        let number = numbers.next_if(|it| it.0 == vertex).map_or(0, |it| it.1);
        cores.set_item(names.subject(vertex)?, decimals.object(py, number)?)?;
    }
    for (edge, number) in numbers {
        cores.set_item(names.subject(edge)?, number)?;
    }
    Ok(cores)
}

/// The updates of a table, or of an array whose integers can be their own ids, and which ids occur.
fn dense(edges: &Bound<PyAny>) -> PyResult<Option<(Vec<EdgeUpdate>, Vec<bool>)>> {
    let mut updates = Vec::new();
    if let Ok(table) = edges.cast_exact::<Table>() {
        let history = &table.get().history;
        reserve(&mut updates, history.len())?;
        let rows = history.rows();
        updates.extend(rows.map(|row| EdgeUpdate {
            u: row.edge.0,
            v: row.edge.1,
            diff: row.diff as i64,
        }));
        return Ok(Some((updates, vec![true; history.names().len()])));
    } else if !edges.is_exact_instance_of::<PyMemoryView>() {
        return Ok(None);
    }
    let cells = PyBuffer::<i64>::get(edges)?.to_vec(edges.py())?;
    reserve(&mut updates, cells.len() / 2)?;
    Ok(edges.py().detach(move || {
        let mut is_named = vec![false; (2 * cells.len() + 1024).min(Engine::MAX_VERTEX as usize)];
        for row in cells.chunks_exact(2) {
            for &end in row {
                *is_named.get_mut(usize::try_from(end).ok()?)? = true;
            }
            updates.push(EdgeUpdate::insert(row[0] as u32, row[1] as u32));
        }
        Some((updates, is_named))
    }))
}
