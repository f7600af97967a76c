//! A file or a data frame, as the crate's reader makes it out.

use std::ffi::CStr;
use std::panic;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{DataType, FieldRef};
use differential_kcore::Kind;
use differential_kcore::input::{History, Reader};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict};

use crate::job::{Failure, Job};
use crate::names::Name;
use crate::options::reader;
use crate::{cells, columns};

pub const STREAM: &CStr = c"arrow_array_stream";

#[pyclass(frozen)]
pub struct Table {
    pub reader: Reader,
    pub kind: Kind,
    pub history: Arc<History>,
    /// Every vertex is a value of this type.
    pub vertex_type: DataType,
    /// The type of the time column, if the table had types.
    pub time_type: Option<DataType>,
}

#[pymethods]
impl Table {
    #[staticmethod]
    fn of_file(path: PathBuf, options: &Bound<PyDict>, progress: &Bound<PyAny>) -> PyResult<Self> {
        let (reader, kind) = reader(options)?;
        let job = Job::spawn(move |gauge, outbox| {
            let gauge = Arc::clone(gauge);
            // To unwind is the one way to stop a reader, which then gives an error to nobody.
            let watched = reader.clone().on_progress(move |bytes| {
                if !gauge.advance(bytes) {
                    panic::resume_unwind(Box::new("abandoned"));
                }
            });
            let history = watched.read(path).map_err(Failure::value)?;
            outbox.send(Self::new(reader, kind, history, &[]));
            Ok(())
        });
        only(job?, progress)
    }

    #[staticmethod]
    fn of_frame(
        stream: &Bound<PyCapsule>,
        options: &Bound<PyDict>,
        progress: &Bound<PyAny>,
    ) -> PyResult<Self> {
        let (reader, kind) = reader(options)?;
        let (fields, batches) = import(stream)?;
        let job = Job::spawn(move |gauge, outbox| {
            const STRIDE: usize = 4096;
            let cells = batches.iter().flat_map(|batch| {
                let columns: Vec<_> = batch.columns().iter().map(|it| cells::cells(it)).collect();
                let (rows, mut row, mut column) = (batch.num_rows(), 0, 0);
                std::iter::from_fn(move || {
                    let is_due = column == 0 && row % STRIDE == 0;
                    if row == rows || (is_due && !gauge.advance(STRIDE.min(rows - row) as u64)) {
                        return None;
                    }
                    let cell = columns.get(column)?(row);
                    (row, column) =
                        if column + 1 == columns.len() { (row + 1, 0) } else { (row, column + 1) };
                    Some(cell)
                })
            });
            let names = fields.iter().map(|field| field.name());
            let history =
                reader.read_table("the data frame", names, cells).map_err(Failure::value)?;
            outbox.send(Self::new(reader, kind, history, &fields));
            Ok(())
        });
        only(job?, progress)
    }

    #[getter]
    fn report(&self) -> String {
        self.history.report().to_string()
    }

    #[getter]
    fn notices(&self) -> Vec<&str> {
        self.history.report().notices().collect()
    }

    #[getter]
    fn decimals(&self) -> u32 {
        self.history.decimals()
    }

    fn __len__(&self) -> usize {
        self.history.len()
    }
}

impl Table {
    fn new(reader: Reader, kind: Kind, history: History, fields: &[FieldRef]) -> Self {
        let type_of = |role| Some(fields.get(history.report().column(role)?)?.data_type());
        let names = || (0..history.names().len() as u32).map(|vertex| history.names().get(vertex));
        let ends = type_of("source").zip(type_of("target"));
        let mut types =
            ends.into_iter().flat_map(|(source, target)| columns::vertex_types(source, target));
        let vertex_type = types.find(|it| columns::vertices(it, names()).is_some());
        let (vertex_type, time_type) =
            (vertex_type.unwrap_or(DataType::Utf8), type_of("time").cloned());
        Self { reader, kind, history: Arc::new(history), vertex_type, time_type }
    }

    pub fn vertices(&self) -> impl Iterator<Item = u32> {
        0..self.history.names().len() as u32
    }

    /// The value of a vertex, unless that is a float.
    pub fn name(&self, vertex: u32) -> Option<Name<&str>> {
        let name = self.history.names().get(vertex);
        match &self.vertex_type {
            of if of.is_floating() => None,
            of if of.is_integer() => name.parse().ok().map(Name::Integer),
            _ => Some(Name::Text(name)),
        }
    }

    pub fn vertex<'py>(&self, py: Python<'py>, vertex: u32) -> PyResult<Bound<'py, PyAny>> {
        match self.name(vertex) {
            Some(name) => name.object(py),
            None => self.history.names().get(vertex).parse::<f64>()?.into_bound_py_any(py),
        }
    }
}

fn only(mut job: Job<Table>, progress: &Bound<PyAny>) -> PyResult<Table> {
    let table = job.next(progress)?.expect("a job that ends well has sent its table");
    job.next(progress).map(|_| table)
}

/// Takes all batches of a stream, without the row numbers that pandas adds to a filtered frame.
fn import(stream: &Bound<PyCapsule>) -> PyResult<(Vec<FieldRef>, Vec<RecordBatch>)> {
    let py = stream.py();
    let unreadable = |error| Failure::value(format!("cannot read the data frame: {error}"));
    let pointer = stream.pointer_checked(Some(STREAM))?.cast().as_ptr();
    // SAFETY: a capsule of this name holds an `ArrowArrayStream`, which its consumer may move out.
    let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer) };
    let mut stream = RecordBatchStreamReader::try_new(stream).map_err(unreadable)?;

    let schema = stream.schema();
    let is_index =
        |it: &FieldRef| it.name().starts_with("__index_level_") && it.data_type().is_integer();
    let (kept, fields): (Vec<_>, _) =
        schema.fields().iter().cloned().enumerate().filter(|(_, it)| !is_index(it)).unzip();
    let mut batches = Vec::new();
    while let Some(batch) = py.detach(|| stream.next()) {
        py.check_signals()?;
        batches.push(batch.and_then(|batch| batch.project(&kept)).map_err(unreadable)?);
    }
    Ok((fields, batches))
}
