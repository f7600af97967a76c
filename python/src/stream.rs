//! Batches on their way out: to Python one by one, or to any reader of Arrow's C stream.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::thread::{self, ThreadId};

use arrow_array::ffi::FFI_ArrowSchema;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_schema::{ArrowError, DataType, Schema, SchemaRef};
use differential_kcore::input::Value;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyList};

use crate::cells::cells;
use crate::job::{Failure, Job};
use crate::names::integer_object;
use crate::table::STREAM;

/// Some rows of a result, which any library of data frames takes as a table.
#[pyclass(frozen, module = "differential_kcore")]
pub struct Batch(RecordBatch);

#[pymethods]
impl Batch {
    fn __len__(&self) -> usize {
        self.0.num_rows()
    }

    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The interface lets a producer keep to its own schema.
        drop(requested_schema);
        export(py, self.0.schema(), [Ok(self.0.clone())].into_iter())
    }

    /// The values of each column, with an instant as its nanoseconds since 1970.
    fn _columns<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyList>>> {
        let object = |value| match value {
            Value::Integer(integer) | Value::Instant(integer) => integer_object(py, integer),
            Value::Float(float) => float.into_bound_py_any(py),
            Value::Text(text) => text.into_bound_py_any(py),
            _ => unreachable!("no result has such a value"),
        };
        let columns = self.0.columns().iter().map(|array| {
            let values = (0..array.len()).map(cells(array)).map(object);
            PyList::new(py, values.collect::<PyResult<Vec<_>>>()?)
        });
        columns.collect()
    }

    /// Whether the first column has a `number`, a `date` or a `datetime`, and in which zone.
    fn _time_type(&self) -> (&str, Option<&str>) {
        match self.0.column(0).data_type() {
            DataType::Timestamp(_, zone) => ("datetime", zone.as_deref()),
            DataType::Date32 | DataType::Date64 => ("date", None),
            _ => ("number", None),
        }
    }
}

/// What is left of one run of a replay.
#[pyclass]
pub struct Batches {
    schema: SchemaRef,
    /// The lock is never taken. It makes the class safe to share, and Python checks its borrows.
    job: Mutex<Option<Job<RecordBatch>>>,
}

impl Batches {
    pub fn new(schema: SchemaRef, job: Option<Job<RecordBatch>>) -> Self {
        Self { schema, job: Mutex::new(job) }
    }

    fn job(&mut self) -> &mut Option<Job<RecordBatch>> {
        self.job.get_mut().expect("the lock is never taken")
    }
}

#[pymethods]
impl Batches {
    fn next(&mut self, progress: &Bound<PyAny>) -> PyResult<Option<Batch>> {
        let Some(job) = self.job() else { return Ok(None) };
        Ok(job.next(progress)?.map(Batch))
    }

    /// Whether it can go on, as it cannot after a fork.
    fn is_here(&mut self) -> bool {
        self.job().as_ref().is_none_or(Job::is_here)
    }

    /// Gives away the rest of the run, as a stream that begins with the batches of `head`.
    fn export<'py>(
        &mut self,
        head: Vec<Bound<'py, Batch>>,
        progress: Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        let py = progress.py();
        let exported = Exported {
            head: head.iter().map(|batch| batch.get().0.clone()).collect(),
            job: self.job().take(),
            progress: progress.unbind(),
            caller: thread::current().id(),
        };
        export(py, self.schema.clone(), exported)
    }
}

/// The batches of a stream that has been given away.
struct Exported {
    head: VecDeque<RecordBatch>,
    job: Option<Job<RecordBatch>>,
    progress: Py<PyAny>,
    /// The thread that asked for the stream.
    caller: ThreadId,
}

impl Iterator for Exported {
    type Item = Result<RecordBatch, ArrowError>;

    /// Only the thread that asked for the stream calls into Python. Any other may be one of a
    /// database's, for which that thread waits with the GIL in hand.
    fn next(&mut self) -> Option<Self::Item> {
        if let Some(batch) = self.head.pop_front() {
            return Some(Ok(batch));
        }
        let job = self.job.as_mut()?;
        let next_with_progress =
            |py: Python| job.next(self.progress.bind(py)).map_err(|error| error.to_string());
        let is_caller = thread::current().id() == self.caller;
        let next = if is_caller { Python::try_attach(next_with_progress) } else { None };
        let next = next.unwrap_or_else(|| next_without_python(job));
        // The message becomes a C string, which can hold no NUL.
        next.map_err(|why| ArrowError::ComputeError(why.replace('\0', " "))).transpose()
    }
}

fn next_without_python(job: &mut Job<RecordBatch>) -> Result<Option<RecordBatch>, String> {
    loop {
        if let Some(message) = job.poll() {
            return message.map_err(|failure| failure.message);
        }
    }
}

fn export<'py>(
    py: Python<'py>,
    schema: SchemaRef,
    batches: impl Iterator<Item = Result<RecordBatch, ArrowError>> + Send + 'static,
) -> PyResult<Bound<'py, PyCapsule>> {
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(batches, schema)));
    PyCapsule::new_with_value(py, stream, STREAM)
}

pub fn export_schema<'py>(py: Python<'py>, schema: &Schema) -> PyResult<Bound<'py, PyCapsule>> {
    let schema = FFI_ArrowSchema::try_from(schema).map_err(Failure::runtime)?;
    PyCapsule::new_with_value(py, schema, c"arrow_schema")
}
