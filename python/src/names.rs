//! From any hashable object to a dense id and back, with the equality of a `dict`.
//!
//! The ids come from the crate's table. Integers and strings are kept there as values, so that those
//! of an array need no object. Any other object is kept as it is, in a dictionary. One that equals
//! an integer or a string, as NumPy's do, shares its id.

use differential_kcore::{NamedError, Subject, VertexIds};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyString};

use crate::job::Failure;

/// What a vertex is known by in the table. It hashes alike whether it owns its text or borrows it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name<Text> {
    Integer(i128),
    Text(Text),
    /// An object that equals no integer and no string has a serial number.
    Object(u64),
}

impl Name<&str> {
    fn owned(self) -> Name<Box<str>> {
        match self {
            Self::Integer(integer) => Name::Integer(integer),
            Self::Text(text) => Name::Text(text.into()),
            Self::Object(serial) => Name::Object(serial),
        }
    }

    /// The `int` or the `str` of this name.
    pub fn object(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        match self {
            Self::Integer(integer) => integer_object(py, integer),
            Self::Text(text) => text.into_bound_py_any(py),
            Self::Object(_) => unreachable!("such a vertex is kept as an object"),
        }
    }
}

impl Name<Box<str>> {
    #[inline]
    fn borrowed(&self) -> Name<&str> {
        match self {
            Self::Integer(integer) => Name::Integer(*integer),
            Self::Text(text) => Name::Text(text),
            Self::Object(serial) => Name::Object(*serial),
        }
    }
}

/// The part of the names that needs no interpreter.
#[derive(Default)]
pub struct Ids {
    pub table: VertexIds<Name<Box<str>>>,
    last_serial: u64,
}

impl Ids {
    #[inline]
    fn find(&self, name: Name<&str>) -> Option<u32> {
        self.table.find_by(&name, |known| known.borrowed() == name)
    }

    /// The id of `name`, which is new if the name is.
    #[inline]
    pub fn id(&mut self, name: Name<&str>) -> Result<u32, Failure> {
        if let Some(id) = self.find(name) {
            return Ok(id);
        }
        let inserted = self.table.insert(name.owned());
        inserted.map_err(|error| Failure::engine(error.into(), |id| id.to_string()))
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

/// Both parts, for as long as a call holds the interpreter.
pub struct Names<'a, 'py> {
    pub py: Python<'py>,
    pub ids: &'a mut Ids,
    pub objects: &'a Objects,
}

impl<'py> Names<'_, 'py> {
    pub fn find(&self, vertex: &Bound<'py, PyAny>) -> PyResult<Option<u32>> {
        if let Some(name) = plain_name(vertex) {
            return Ok(self.ids.find(name));
        }
        if let Some(id) = self.objects.ids.bind(self.py).get_item(vertex)? {
            return id.extract().map(Some);
        }
        let equal = equal_plain_object(vertex);
        Ok(equal.as_ref().and_then(plain_name).and_then(|name| self.ids.find(name)))
    }

    /// The id of the `end` of the edge in `row`, which is new if the vertex is.
    pub fn id(&mut self, vertex: &Bound<'py, PyAny>, end: &str, row: usize) -> PyResult<u32> {
        if let Some(name) = plain_name(vertex) {
            return Ok(self.ids.id(name)?);
        }
        if let Some(id) = self.find(vertex)? {
            return Ok(id);
        }
        // NaN and NaT differ from themselves, and pandas' NA will not say.
        if vertex.is_none() || vertex.ne(vertex).unwrap_or(true) {
            let message = format!("row {row} (counting from 0): the {end} is missing");
            return Err(PyValueError::new_err(message));
        }
        self.ids.last_serial += 1;
        let equal = equal_plain_object(vertex);
        let name = equal.as_ref().and_then(plain_name);
        let id = self.ids.id(name.unwrap_or(Name::Object(self.ids.last_serial)))?;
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
        self.ids.table.get(id).expect("an id in use has a vertex").borrowed().object(self.py)
    }

    /// A vertex, or an edge with its lesser end first if the two can be compared.
    pub fn subject(&self, subject: Subject<u32>) -> PyResult<Bound<'py, PyAny>> {
        match subject {
            Subject::Vertex(v) => self.vertex(v),
            Subject::Edge(u, v) => {
                let first = self.vertex(u.min(v))?;
                let second = self.vertex(u.max(v))?;
                let is_reversed = second.lt(&first).unwrap_or(false);
                let edge = if is_reversed { (second, first) } else { (first, second) };
                edge.into_bound_py_any(self.py)
            }
        }
    }

    /// An engine's refusal, with vertices in the place of ids.
    pub fn refusal(&self, error: NamedError<u32>) -> Failure {
        Failure::engine(error, |id| {
            self.vertex(id).map(|vertex| vertex.to_string()).unwrap_or_default()
        })
    }

    /// Forgets the vertices that are not `in_use`.
    pub fn sweep(&mut self, in_use: &[bool]) -> PyResult<()> {
        let by_id = self.objects.by_id.bind(self.py);
        for id in (0..in_use.len() as u32).filter(|&id| !in_use[id as usize]) {
            if let Some(object) = by_id.get_item(id)? {
                self.objects.ids.bind(self.py).del_item(object)?;
                by_id.del_item(id)?;
            }
            self.ids.table.remove(id);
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
fn plain_name<'a>(vertex: &'a Bound<PyAny>) -> Option<Name<&'a str>> {
    if let Ok(integer) = vertex.cast_exact::<PyInt>() {
        let narrow = integer.extract::<i64>().map(i128::from);
        return narrow.or_else(|_| integer.extract()).ok().map(Name::Integer);
    }
    vertex.cast_exact::<PyString>().ok()?.to_str().ok().map(Name::Text)
}

/// The plain `int` or `str` that a dictionary would take for the same key as `vertex`.
fn equal_plain_object<'py>(vertex: &Bound<'py, PyAny>) -> Option<Bound<'py, PyAny>> {
    let py = vertex.py();
    let plain = if let Ok(text) = vertex.cast::<PyString>() {
        PyString::new(py, text.to_str().ok()?).into_any()
    } else if vertex.hasattr(pyo3::intern!(py, "__int__")).ok()? {
        py.get_type::<PyInt>().call1((vertex,)).ok()?
    } else {
        return None;
    };
    let is_same_key = plain.hash().ok()? == vertex.hash().ok()? && vertex.eq(&plain).ok()?;
    is_same_key.then_some(plain)
}
