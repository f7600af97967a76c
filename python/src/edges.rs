//! The forms that edges come in, made into updates of ids.

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyMemoryError, PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyMemoryView, PyString, PyTuple};

use crate::job::Failure;
use crate::names::{Name, Names};
use crate::table::Table;

pub type Update = ((u32, u32), i64);

/// Appends `edges` to `updates`, with their diffs times `sign`. They are one of:
///
/// - a list or tuple of pairs, or if `is_weighted` also of triples;
/// - a memory view of 64-bit integers in two or three columns;
/// - a dictionary from pairs to their diffs;
/// - a [`Table`].
pub fn gather<'py>(
    names: &mut Names<'_, 'py>,
    edges: &Bound<'py, PyAny>,
    sign: i64,
    is_weighted: bool,
    updates: &mut Vec<Update>,
) -> PyResult<()> {
    let (py, start) = (names.py, updates.len());
    reserve(updates, edges.len()?)?;
    if let Ok(table) = edges.cast_exact::<Table>() {
        let table = table.get();
        let id = |vertex| match table.name(vertex) {
            Some(name) => Ok(names.ids.id(name)?),
            None => names.id(&table.vertex(py, vertex)?, "vertex", 0),
        };
        let ids = table.vertices().map(id).collect::<PyResult<Vec<_>>>()?;
        let rows = table.history.rows().map(|row| (row.edge, row.diff as i64));
        updates.extend(rows.map(|((u, v), diff)| ((ids[u as usize], ids[v as usize]), diff)));
    } else if edges.is_exact_instance_of::<PyMemoryView>() {
        let (buffer, ids) = (PyBuffer::<i64>::get(edges)?, &mut *names.ids);
        let (cells, width) = (buffer.to_vec(py)?, buffer.shape()[1]);
        py.detach(|| {
            cells.chunks(width).try_for_each(|row| {
                let [u, v] = [row[0], row[1]].map(|end| ids.id(Name::Integer(end.into())));
                updates.push(((u?, v?), row.get(2).copied().unwrap_or(1)));
                Ok::<_, Failure>(())
            })
        })?;
    } else if let Ok(diffs) = edges.cast_exact::<PyDict>() {
        for (row, (edge, diff)) in diffs.copy()?.iter().enumerate() {
            updates.push((update(names, &edge, row, false)?.0, whole(&diff, row)?));
        }
    } else {
        for (row, edge) in edges.try_iter()?.enumerate() {
            updates.push(update(names, &edge?, row, is_weighted)?);
        }
    }
    for (_, diff) in &mut updates[start..] {
        *diff = diff.checked_mul(sign).ok_or_else(|| PyOverflowError::new_err(OVERFLOW))?;
    }
    Ok(())
}

const OVERFLOW: &str = "a weight or a multiplicity overflows 64 bits";

pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> PyResult<()> {
    items.try_reserve(more).map_err(|error| PyMemoryError::new_err(error.to_string()))
}

fn update<'py>(
    names: &mut Names<'_, 'py>,
    edge: &Bound<'py, PyAny>,
    row: usize,
    is_weighted: bool,
) -> PyResult<Update> {
    if row % 65_536 == 65_535 {
        names.py.check_signals()?;
    }
    let parts = match edge.cast::<PyTuple>() {
        Ok(parts) => Some(parts.clone()),
        Err(_) if edge.is_instance_of::<PyString>() || edge.is_instance_of::<PyBytes>() => None,
        Err(_) if !matches!(edge.len(), Ok(2 | 3)) => None,
        Err(_) => Some(names.py.get_type::<PyTuple>().call1((edge,))?.cast_into()?),
    };
    let Some(parts) = parts.filter(|parts| parts.len() == 2 || (is_weighted && parts.len() == 3))
    else {
        let or = if is_weighted { ", nor a pair and a weight" } else { "" };
        let edge = edge.repr()?.to_string();
        let message = format!("row {row} (counting from 0): {edge:.60} is no pair of vertices{or}");
        return Err(PyTypeError::new_err(message));
    };
    let diff = if parts.len() == 3 { whole(&parts.get_item(2)?, row)? } else { 1 };
    let source = names.id(&parts.get_item(0)?, "source", row)?;
    Ok(((source, names.id(&parts.get_item(1)?, "target", row)?), diff))
}

fn whole(diff: &Bound<PyAny>, row: usize) -> PyResult<i64> {
    diff.extract().map_err(|error: PyErr| {
        let row = format!("row {row} (counting from 0)");
        match error.is_instance_of::<PyOverflowError>(diff.py()) {
            true => PyOverflowError::new_err(format!("{row}: {OVERFLOW}")),
            false => PyTypeError::new_err(format!("{row}: a multiplicity must be an integer")),
        }
    })
}
