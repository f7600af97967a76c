//! The forms that edges come in, made into updates of ids.

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyMemoryError, PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyMemoryView, PyString, PyTuple};

use crate::job::Failure;
use crate::names::{Ids, Name, Names};
use crate::table::Table;

pub type Update = ((u32, u32), i64);

const OVERFLOW: &str = "a weight or a multiplicity overflows 64 bits";
/// Ctrl-C is heard after so many edges that are objects.
const SIGNAL_STRIDE: usize = 1 << 16;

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
    let start = updates.len();
    reserve(updates, edges.len()?)?;
    if let Ok(table) = edges.cast_exact::<Table>() {
        gather_table(names, table.get(), updates)?;
    } else if edges.is_exact_instance_of::<PyMemoryView>() {
        gather_array(names.ids, edges, updates)?;
    } else if let Ok(diffs) = edges.cast_exact::<PyDict>() {
        // A vertex's `__hash__` might change the dictionary, but cannot reach a copy.
        for (row, (edge, diff)) in diffs.copy()?.iter().enumerate() {
            let (edge, _) = update(names, &edge, row, false)?;
            updates.push((edge, multiplicity(&diff, row)?));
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

/// As `Vec::reserve`, but a lack of memory is an exception.
pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> PyResult<()> {
    items.try_reserve(more).map_err(|error| PyMemoryError::new_err(error.to_string()))
}

fn gather_table(names: &mut Names, table: &Table, updates: &mut Vec<Update>) -> PyResult<()> {
    // The reader has numbered the vertices, so each is looked up only once.
    let mut ids = Vec::new();
    for vertex in table.vertices() {
        ids.push(match table.name(vertex) {
            Some(name) => names.ids.id(name)?,
            None => names.id(&table.vertex(names.py, vertex)?, "vertex", 0)?,
        });
    }
    updates.extend(table.history.rows().map(|row| {
        let (u, v) = row.edge;
        ((ids[u as usize], ids[v as usize]), row.diff as i64)
    }));
    Ok(())
}

fn gather_array(ids: &mut Ids, array: &Bound<PyAny>, updates: &mut Vec<Update>) -> PyResult<()> {
    let buffer = PyBuffer::<i64>::get(array)?;
    let width = buffer.shape()[1];
    let cells = buffer.to_vec(array.py())?;
    array.py().detach(|| {
        // The integers of an array are mostly small and come many times, so each of those is hashed
        // only once. This has one more than its id, since zeros take no memory until written.
        let mut looked_up = vec![0_u32; cells.len()];
        let mut id_of = |integer: i64| {
            let name = Name::Integer(integer.into());
            let index = usize::try_from(integer).ok();
            let Some(entry) = index.and_then(|index| looked_up.get_mut(index)) else {
                return ids.id(name);
            };
            if *entry == 0 {
                *entry = ids.id(name)? + 1;
            }
            Ok(*entry - 1)
        };
        for row in cells.chunks(width) {
            let source = id_of(row[0])?;
            let target = id_of(row[1])?;
            updates.push(((source, target), row.get(2).copied().unwrap_or(1)));
        }
        Ok::<_, Failure>(())
    })?;
    Ok(())
}

/// The update for one edge, which is a pair, or if `is_weighted` perhaps a triple.
fn update<'py>(
    names: &mut Names<'_, 'py>,
    edge: &Bound<'py, PyAny>,
    row: usize,
    is_weighted: bool,
) -> PyResult<Update> {
    if (row + 1).is_multiple_of(SIGNAL_STRIDE) {
        names.py.check_signals()?;
    }
    let fits = |parts: &Bound<PyTuple>| parts.len() == 2 || (is_weighted && parts.len() == 3);
    let Some(parts) = parts_of(edge)?.filter(fits) else {
        let or = if is_weighted { ", nor a pair and a weight" } else { "" };
        let edge = edge.repr()?.to_string();
        let message = format!("row {row} (counting from 0): {edge:.60} is no pair of vertices{or}");
        return Err(PyTypeError::new_err(message));
    };
    let diff = if parts.len() == 3 { multiplicity(&parts.get_item(2)?, row)? } else { 1 };
    let source = names.id(&parts.get_item(0)?, "source", row)?;
    let target = names.id(&parts.get_item(1)?, "target", row)?;
    Ok(((source, target), diff))
}

/// `edge` as a tuple, if it is one, or is a collection of two or three items that is no text.
fn parts_of<'py>(edge: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyTuple>>> {
    if let Ok(parts) = edge.cast::<PyTuple>() {
        return Ok(Some(parts.clone()));
    }
    let is_text = edge.is_instance_of::<PyString>() || edge.is_instance_of::<PyBytes>();
    if is_text || !matches!(edge.len(), Ok(2 | 3)) {
        return Ok(None);
    }
    Ok(Some(edge.py().get_type::<PyTuple>().call1((edge,))?.cast_into()?))
}

fn multiplicity(diff: &Bound<PyAny>, row: usize) -> PyResult<i64> {
    diff.extract().map_err(|error: PyErr| {
        let row = format!("row {row} (counting from 0)");
        if error.is_instance_of::<PyOverflowError>(diff.py()) {
            PyOverflowError::new_err(format!("{row}: {OVERFLOW}"))
        } else {
            PyTypeError::new_err(format!("{row}: a multiplicity must be an integer"))
        }
    })
}
