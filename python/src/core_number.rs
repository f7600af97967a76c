//! The numbers of a graph that is peeled just once.

use differential_kcore::{Config, EdgeUpdate, Engine, EngineError, Kind, KindEngine, Subject};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyMemoryView};

use crate::columns::Decimals;
use crate::edges::{gather, reserve};
use crate::graph::sorted_numbers;
use crate::job::Failure;
use crate::names::{Ids, Names, Objects};
use crate::options::parse_kind;
use crate::table::Table;

/// The number of every vertex that `edges` name, or of every edge.
#[pyfunction]
pub fn core_number<'py>(
    edges: &Bound<'py, PyAny>,
    kind: &str,
    threads: usize,
    decimals: Decimals,
) -> PyResult<Bound<'py, PyDict>> {
    let kind = parse_kind(kind)?;
    let config = Config::new().threads(threads);
    if kind == Kind::Plain
        && let Some(dense) = Dense::of(edges)?
    {
        return dense.cores(edges, config);
    }

    let py = edges.py();
    let mut names = Names { py, ids: &mut Ids::default(), objects: &Objects::new(py) };
    let mut updates = Vec::new();
    gather(&mut names, edges, 1, kind == Kind::Weighted, &mut updates)?;
    let numbers = py.detach(move || {
        let mut engine = KindEngine::new(kind, config);
        engine.apply(&updates)?;
        drop(updates);
        Ok(sorted_numbers(&engine))
    });
    let numbers = numbers.map_err(|error| names.refusal(error))?;

    let cores = PyDict::new(py);
    if kind == Kind::Truss {
        for (edge, number) in numbers {
            cores.set_item(names.subject(edge)?, number)?;
        }
    } else {
        // A vertex that the engine does not list, such as one with only a loop, has 0.
        let mut listed = numbers.into_iter().peekable();
        for id in 0..names.ids.table.id_bound() as u32 {
            let entry = listed.next_if(|&(subject, _)| subject == Subject::Vertex(id));
            let number = entry.map_or(0, |(_, number)| number);
            cores.set_item(names.vertex(id)?, decimals.object(py, number)?)?;
        }
    }
    Ok(cores)
}

/// Edges whose vertices are dense ids already, and need no table of names.
struct Dense {
    updates: Vec<EdgeUpdate>,
    /// Whether each id is a vertex.
    occurs: Vec<bool>,
}

impl Dense {
    /// The edges of a table, or of an array whose integers can be their own ids.
    fn of(edges: &Bound<PyAny>) -> PyResult<Option<Self>> {
        let mut updates = Vec::new();
        if let Ok(table) = edges.cast_exact::<Table>() {
            let history = &table.get().history;
            reserve(&mut updates, history.len())?;
            updates.extend(history.rows().map(|row| EdgeUpdate {
                u: row.edge.0,
                v: row.edge.1,
                diff: row.diff as i64,
            }));
            return Ok(Some(Self { updates, occurs: vec![true; history.names().len()] }));
        }
        if !edges.is_exact_instance_of::<PyMemoryView>() {
            return Ok(None);
        }
        let cells = PyBuffer::<i64>::get(edges)?.to_vec(edges.py())?;
        reserve(&mut updates, cells.len() / 2)?;
        Ok(edges.py().detach(move || {
            // Integers count as dense if there could be a vertex for every other one.
            let bound = (2 * cells.len() + 1024).min(Engine::MAX_VERTEX as usize);
            let mut occurs = vec![false; bound];
            for row in cells.chunks_exact(2) {
                for &end in row {
                    let id = usize::try_from(end).ok().filter(|&id| id < bound)?;
                    occurs[id] = true;
                }
                updates.push(EdgeUpdate::insert(row[0] as u32, row[1] as u32));
            }
            Some(Self { updates, occurs })
        }))
    }

    /// The plain core of each vertex, under the name that it has in `edges`.
    fn cores<'py>(self, edges: &Bound<'py, PyAny>, config: Config) -> PyResult<Bound<'py, PyDict>> {
        let py = edges.py();
        let Self { updates, occurs } = self;
        let engine = py.detach(move || {
            let mut engine = Engine::with_config(config);
            engine.apply(&updates)?;
            Ok::<_, EngineError>(engine)
        });
        let engine = engine.map_err(|error| Failure::engine(error.into(), |id| id.to_string()))?;

        let table = edges.cast_exact::<Table>().ok().map(Bound::get);
        let cores = PyDict::new(py);
        for id in (0..occurs.len() as u32).filter(|&id| occurs[id as usize]) {
            match table {
                Some(table) => cores.set_item(table.vertex(py, id)?, engine.core(id))?,
                None => cores.set_item(id, engine.core(id))?,
            }
        }
        Ok(cores)
    }
}
