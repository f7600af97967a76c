//! The rows of `changes` and `summary`: the crate's replay answers, and the rows leave as batches.

use std::convert::Infallible;
use std::sync::{Arc, OnceLock};

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use differential_kcore::input::{History, Time};
use differential_kcore::replay::{self, Answer, Cell, ColumnType, Options, Question};
use differential_kcore::{Config, Decimal, EngineError, Kind};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::columns::{self, Decimals};
use crate::job::{Failure, Gauge, Job, Outbox};
use crate::stream::{self, Batches};
use crate::table::Table;

const ROWS_PER_BATCH: usize = 1 << 16;

/// All that it takes to run a replay, any number of times.
#[pyclass(frozen)]
pub struct Replay(Arc<Plan>);

struct Plan {
    history: Arc<History>,
    options: Options,
    kind: Kind,
    vertex_type: DataType,
    time_type: DataType,
    /// The answer before its first epoch, which each run copies.
    blank: Answer,
    /// The answer of the first run that has reached its end, from which a summary is drawn.
    finished: OnceLock<Answer>,
}

#[pymethods]
impl Replay {
    #[new]
    fn new(
        py: Python,
        table: &Table,
        is_summary: bool,
        vertices: Option<Vec<String>>,
        k: Option<&str>,
        threads: usize,
    ) -> PyResult<Self> {
        let history = Arc::clone(&table.history);
        let question = if is_summary { Question::Summary } else { Question::Changes };
        let k = k.map(str::parse::<Decimal>).transpose();
        let mut options = Options::new(question, table.reader.clone())
            .k(k.map_err(|why| Failure::value(format!("k: {why}")))?)
            .config(Config::new().threads(threads))
            .plot(is_summary);
        if let Some(mut vertices) = vertices {
            // An unknown name with a comma would be taken for a list, as the command takes it.
            vertices.retain(|name| history.names().find(name).is_some());
            options = options.vertices(vertices);
        }
        Ok(Self(Arc::new(Plan {
            blank: Answer::new(&options, &history).map_err(failure)?,
            finished: OnceLock::new(),
            time_type: py.detach(|| time_type(table))?,
            vertex_type: table.vertex_type.clone(),
            kind: table.kind,
            history,
            options,
        })))
    }

    fn has_vertex(&self, name: &str) -> bool {
        self.0.history.names().find(name).is_some()
    }

    #[getter]
    fn columns(&self) -> Vec<String> {
        self.0.blank.columns().map(|(name, _)| name.to_owned()).collect()
    }

    #[getter]
    fn title(&self) -> String {
        self.0.kind.title()
    }

    fn schema<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        stream::export_schema(py, &self.0.schema())
    }

    /// Starts a run, whose progress counts rows of the table.
    fn run(&self) -> PyResult<Batches> {
        let plan = Arc::clone(&self.0);
        let job = Job::spawn(move |gauge, outbox| plan.run(gauge, outbox))?;
        Ok(Batches::new(self.0.schema(), Some(job)))
    }

    /// A stream that has no batches, for those of an earlier run.
    fn nothing(&self) -> Batches {
        Batches::new(self.0.schema(), None)
    }

    fn svg(&self, title: &str) -> Option<String> {
        self.0.finished.get()?.to_svg(title)
    }
}

fn failure(error: replay::Error) -> Failure {
    match error {
        replay::Error::Engine(EngineError::OutOfMemory(_)) => Failure::memory(error),
        replay::Error::Engine(_) => Failure::runtime(error),
        _ => Failure::value(error),
    }
}

/// The best type that holds the time of every epoch. So a row that has no epoch is found at once.
fn time_type(table: &Table) -> Result<DataType, Failure> {
    let mut schedule = table.reader.schedule(&table.history).map_err(Failure::value)?;
    // Only batches have a frontier before the first row, and their times are their numbers.
    if schedule.frontier().is_some() {
        return Ok(DataType::Int64);
    }
    let mut types = columns::time_types(table.time_type.as_ref(), schedule.has_dates());
    let mut previous = None;
    for row in table.history.rows() {
        let placement = schedule.place(row.time).map_err(Failure::value)?;
        if placement != previous
            && let Some(placement) = placement
        {
            for time in [Some(placement.epoch), placement.expiry].into_iter().flatten() {
                types.retain(|of| columns::count(time, of).is_some());
            }
        }
        previous = placement;
    }
    Ok(types.into_iter().next().unwrap_or(DataType::Float64))
}

/// The cells of one column of a batch.
enum Column<'a> {
    Times(Vec<Time>),
    Vertices(Vec<&'a str>),
    Numbers(Vec<u64>, Decimals),
}

impl<'a> Column<'a> {
    fn push(&mut self, cell: Cell<'a>) {
        match (self, cell) {
            (Self::Times(times), Cell::Time(time)) => times.push(time),
            (Self::Vertices(names), Cell::Vertex(name)) => names.push(name),
            (Self::Numbers(numbers, _), Cell::Number(number) | Cell::Count(number)) => {
                numbers.push(number);
            }
            _ => unreachable!("each cell of changes and of a summary has its column's type"),
        }
    }
}

impl Plan {
    fn run(&self, gauge: &Gauge, outbox: &Outbox<RecordBatch>) -> Result<(), Failure> {
        let history = &*self.history;
        let mut replay = replay::Replay::new(&self.options, history).map_err(failure)?;
        let mut answer = self.blank.clone();
        let mut columns = self.empty_columns();
        let mut rows = 0;
        for epochs in replay.feed(history) {
            let epochs = epochs.map_err(failure)?;
            if !gauge.advance(epochs.rows()) {
                return Ok(());
            }
            let Ok(()) = answer.add::<Infallible>(&epochs, history.names(), |row| {
                for (column, &cell) in columns.iter_mut().zip(row) {
                    column.push(cell);
                }
                rows += 1;
                if rows == ROWS_PER_BATCH {
                    outbox.send(self.batch(&columns));
                    columns = self.empty_columns();
                    rows = 0;
                }
                Ok(())
            });
        }
        self.finished.get_or_init(|| answer);
        if rows > 0 {
            outbox.send(self.batch(&columns));
        }
        Ok(())
    }

    fn empty_columns(&self) -> Vec<Column<'_>> {
        let empty = |(_, column_type)| match column_type {
            ColumnType::Time => Column::Times(Vec::new()),
            ColumnType::Vertex => Column::Vertices(Vec::new()),
            ColumnType::Number => Column::Numbers(Vec::new(), Decimals(self.history.decimals())),
            _ => Column::Numbers(Vec::new(), Decimals(0)),
        };
        self.blank.columns().map(empty).collect()
    }

    fn schema(&self) -> SchemaRef {
        self.batch(&self.empty_columns()).schema()
    }

    fn batch(&self, columns: &[Column]) -> RecordBatch {
        let arrays: Vec<_> = columns.iter().map(|column| self.array(column)).collect();
        let mut fields = Vec::new();
        for ((name, _), array) in self.blank.columns().zip(&arrays) {
            fields.push(Field::new(name, array.data_type().clone(), true));
        }
        let schema = Schema::new(fields);
        RecordBatch::try_new(schema.into(), arrays).expect("the columns are equally long")
    }

    fn array(&self, column: &Column) -> ArrayRef {
        match column {
            Column::Times(times) => columns::times(&self.time_type, times),
            Column::Vertices(names) => columns::vertices(&self.vertex_type, names.iter().copied())
                .expect("the type was chosen to fit"),
            Column::Numbers(numbers, decimals) => decimals.array(numbers.iter().copied()),
        }
    }
}
