//! From any hashable object to a dense id and back, with the equality of a `dict`.
//!
//! Integers and strings are kept as values, so that those of an array need no object. Any other
//! object is kept as it is. One that equals an integer or a string, as NumPy's do, shares its id.

use std::mem;
use std::sync::Arc;

use differential_kcore::{Engine, EngineError, Subject};
use foldhash::HashMap;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyString};

use crate::job::Failure;

/// A vertex that is known by its value.
#[derive(Clone, Copy)]
pub enum Key<'a> {
    Integer(i128),
    Text(&'a str),
}

#[derive(Default)]
enum Slot {
    #[default]
    Free,
    Integer(i128),
    Text(Arc<str>),
    Object,
}

/// The part that needs no interpreter.
#[derive(Default)]
pub struct Ids {
    integers: HashMap<i128, u32>,
    texts: HashMap<Arc<str>, u32>,
    slots: Vec<Slot>,
    free: Vec<u32>,
}

impl Ids {
    /// The number of vertices that have an id.
    pub fn len(&self) -> usize {
        self.slots.len() - self.free.len()
    }

    /// One more than the largest id.
    pub fn bound(&self) -> usize {
        self.slots.len()
    }

    fn find(&self, key: Key) -> Option<u32> {
        match key {
            Key::Integer(integer) => self.integers.get(&integer).copied(),
            Key::Text(text) => self.texts.get(text).copied(),
        }
    }

    #[inline]
    pub fn id(&mut self, key: Key) -> Result<u32, Failure> {
        self.find(key).map_or_else(|| self.admit(Some(key)), Ok)
    }

    fn admit(&mut self, key: Option<Key>) -> Result<u32, Failure> {
        let id = self.free.pop().unwrap_or(self.slots.len() as u32);
        if id > Engine::MAX_VERTEX {
            return Err(Failure::runtime(EngineError::OutOfIds(id)));
        }
        self.slots.resize_with(self.slots.len().max(id as usize + 1), Slot::default);
        self.slots[id as usize] = match key {
            Some(Key::Integer(integer)) => {
                self.integers.insert(integer, id);
                Slot::Integer(integer)
            }
            Some(Key::Text(text)) => {
                let text = Arc::<str>::from(text);
                self.texts.insert(Arc::clone(&text), id);
                Slot::Text(text)
            }
            None => Slot::Object,
        };
        Ok(id)
    }
}

/// The objects, in dictionaries that the garbage collector can see without a lock.
pub struct Objects {
    pub ids: Py<PyDict>,
    pub by_id: Py<PyDict>,
}

impl Objects {
    pub fn new(py: Python) -> Self {
        Self { ids: PyDict::new(py).unbind(), by_id: PyDict::new(py).unbind() }
    }
}

pub struct Names<'a, 'py> {
    pub py: Python<'py>,
    pub ids: &'a mut Ids,
    pub objects: &'a Objects,
}

impl<'py> Names<'_, 'py> {
    pub fn find(&self, vertex: &Bound<'py, PyAny>) -> PyResult<Option<u32>> {
        if let Some(key) = key(vertex) {
            return Ok(self.ids.find(key));
        }
        match self.objects.ids.bind(self.py).get_item(vertex)? {
            Some(id) => id.extract().map(Some),
            None => Ok(twin(vertex).as_ref().and_then(key).and_then(|key| self.ids.find(key))),
        }
    }

    /// The id of the `end` of the edge in `row`, which is new if the vertex is.
    pub fn id(&mut self, vertex: &Bound<'py, PyAny>, end: &str, row: usize) -> PyResult<u32> {
        if let Some(id) = self.find(vertex)? {
            return Ok(id);
        } else if let Some(key) = key(vertex) {
            return Ok(self.ids.admit(Some(key))?);
        }
        // NaN and NaT differ from themselves, and pandas' NA will not say.
        if vertex.is_none() || vertex.ne(vertex).unwrap_or(true) {
            let message = format!("row {row} (counting from 0): the {end} is missing");
            return Err(PyValueError::new_err(message));
        }
        let id = self.ids.admit(twin(vertex).as_ref().and_then(key))?;
        self.objects.by_id.bind(self.py).set_item(id, vertex)?;
        self.objects.ids.bind(self.py).set_item(vertex, id)?;
        Ok(id)
    }

    pub fn vertex(&self, id: u32) -> PyResult<Bound<'py, PyAny>> {
        let by_id = self.objects.by_id.bind(self.py);
        if !by_id.is_empty()
            && let Some(object) = by_id.get_item(id)?
        {
            return Ok(object);
        }
        match &self.ids.slots[id as usize] {
            Slot::Integer(integer) => integer_object(self.py, *integer),
            Slot::Text(text) => text.into_bound_py_any(self.py),
            Slot::Free | Slot::Object => unreachable!("an id in use has a vertex"),
        }
    }

    /// A vertex, or an edge with its lesser end first if the two can be compared.
    pub fn subject(&self, subject: Subject<u32>) -> PyResult<Bound<'py, PyAny>> {
        match subject {
            Subject::Vertex(v) => self.vertex(v),
            Subject::Edge(u, v) => {
                let (u, v) = (self.vertex(u.min(v))?, self.vertex(u.max(v))?);
                if v.lt(&u).unwrap_or(false) { (v, u) } else { (u, v) }.into_bound_py_any(self.py)
            }
        }
    }

    /// Forgets the vertices that are not `in_use`.
    pub fn sweep(&mut self, in_use: &[bool]) -> PyResult<()> {
        let (ids, by_id) = (self.objects.ids.bind(self.py), self.objects.by_id.bind(self.py));
        for id in (0..in_use.len() as u32).filter(|&id| !in_use[id as usize]) {
            if let Some(object) = by_id.get_item(id)? {
                ids.del_item(object)?;
                by_id.del_item(id)?;
            }
            match mem::take(&mut self.ids.slots[id as usize]) {
                Slot::Free => continue,
                Slot::Integer(integer) => _ = self.ids.integers.remove(&integer),
                Slot::Text(text) => _ = self.ids.texts.remove(&text),
                Slot::Object => {}
            }
            self.ids.free.push(id);
        }
        Ok(())
    }
}

/// In the stable ABI, an integer of 128 bits takes several objects to make.
pub fn integer_object(py: Python<'_>, integer: i128) -> PyResult<Bound<'_, PyAny>> {
    match i64::try_from(integer) {
        Ok(integer) => integer.into_bound_py_any(py),
        Err(_) => integer.into_bound_py_any(py),
    }
}

/// The value of a plain `int` or `str`, unless it is huge or is no Unicode.
fn key<'a>(vertex: &'a Bound<PyAny>) -> Option<Key<'a>> {
    if let Ok(integer) = vertex.cast_exact::<PyInt>() {
        let narrow = integer.extract::<i64>().map(i128::from);
        return narrow.or_else(|_| integer.extract()).ok().map(Key::Integer);
    }
    vertex.cast_exact::<PyString>().ok()?.to_str().ok().map(Key::Text)
}

/// The plain `int` or `str` that a dictionary would take for the same key as `vertex`.
fn twin<'py>(vertex: &Bound<'py, PyAny>) -> Option<Bound<'py, PyAny>> {
    let py = vertex.py();
    let twin = match vertex.cast::<PyString>() {
        Ok(text) => PyString::new(py, text.to_str().ok()?).into_any(),
        Err(_) if vertex.hasattr(pyo3::intern!(py, "__int__")).ok()? => {
            py.get_type::<PyInt>().call1((vertex,)).ok()?
        }
        Err(_) => return None,
    };
    (twin.hash().ok()? == vertex.hash().ok()? && vertex.eq(&twin).ok()?).then_some(twin)
}
