//! A file or a data frame, as the crate's reader makes it out.

use std::ffi::CStr;
use std::panic;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{DataType, FieldRef};
use differential_kcore::Kind;
use differential_kcore::input::{History, Reader, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict};

use crate::job::{Failure, Gauge, Job};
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
                let is_wanted = gauge.advance(bytes);
                if !is_wanted {
                    panic::resume_unwind(Box::new("abandoned"));
                }
            });
            let history = watched.read(path).map_err(Failure::value)?;
            outbox.send(Self::new(reader, kind, history, &[]));
            Ok(())
        });
        wait_for_table(job?, progress)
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
            let cells = batches.iter().flat_map(|batch| cells_by_row(batch, gauge));
            let names = fields.iter().map(|field| field.name());
            let history =
                reader.read_table("the data frame", names, cells).map_err(Failure::value)?;
            outbox.send(Self::new(reader, kind, history, &fields));
            Ok(())
        });
        wait_for_table(job?, progress)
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
        let vertex_types = match type_of("source").zip(type_of("target")) {
            Some((source, target)) => columns::vertex_types(source, target),
            None => Vec::new(),
        };
        let names = || (0..history.names().len() as u32).map(|vertex| history.names().get(vertex));
        let fits_all_names = |data_type: &DataType| columns::vertices(data_type, names()).is_some();
        let vertex_type = vertex_types.into_iter().find(fits_all_names).unwrap_or(DataType::Utf8);
        let time_type = type_of("time").cloned();
        Self { reader, kind, history: Arc::new(history), vertex_type, time_type }
    }

    pub fn vertices(&self) -> impl Iterator<Item = u32> {
        0..self.history.names().len() as u32
    }

    /// The value of a vertex, unless that is a float.
    pub fn name(&self, vertex: u32) -> Option<Name<&str>> {
        let name = self.history.names().get(vertex);
        if self.vertex_type.is_floating() {
            None
        } else if self.vertex_type.is_integer() {
            name.parse().ok().map(Name::Integer)
        } else {
            Some(Name::Text(name))
        }
    }

    pub fn vertex<'py>(&self, py: Python<'py>, vertex: u32) -> PyResult<Bound<'py, PyAny>> {
        match self.name(vertex) {
            Some(name) => name.object(py),
            None => self.history.names().get(vertex).parse::<f64>()?.into_bound_py_any(py),
        }
    }
}

/// Waits for the one table that `job` sends, and then for its end, which takes the progress bar away.
fn wait_for_table(mut job: Job<Table>, progress: &Bound<PyAny>) -> PyResult<Table> {
    let table = job.next(progress)?.expect("a job that ends well has sent its table");
    job.next(progress)?;
    Ok(table)
}

/// The cells of `batch`, row by row. They end early if the `gauge` says that no more are wanted.
fn cells_by_row<'a>(batch: &'a RecordBatch, gauge: &'a Gauge) -> impl Iterator<Item = Value<'a>> {
    /// The gauge is told of so many rows at once.
    const STRIDE: usize = 4096;
    let columns = Vec::from_iter(batch.columns().iter().map(|array| cells::cells(array)));
    let rows = batch.num_rows();
    let mut row = 0;
    let mut column = 0;
    std::iter::from_fn(move || {
        if row == rows {
            return None;
        }
        if column == 0 && row % STRIDE == 0 {
            let is_wanted = gauge.advance(STRIDE.min(rows - row) as u64);
            if !is_wanted {
                return None;
            }
        }
        let cell = columns.get(column)?(row);
        column += 1;
        if column == columns.len() {
            column = 0;
            row += 1;
        }
        Some(cell)
    })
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
    let is_index = |field: &FieldRef| {
        field.name().starts_with("__index_level_") && field.data_type().is_integer()
    };
    let (kept, fields): (Vec<usize>, Vec<FieldRef>) =
        schema.fields().iter().cloned().enumerate().filter(|(_, field)| !is_index(field)).unzip();
    let mut batches = Vec::new();
    while let Some(batch) = py.detach(|| stream.next()) {
        py.check_signals()?;
        batches.push(batch.and_then(|batch| batch.project(&kept)).map_err(unreadable)?);
    }
    Ok((fields, batches))
}
