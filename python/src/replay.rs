//! The rows of `changes` and `summary`: a table's epochs go through an engine, and out as batches.

use std::sync::{Arc, OnceLock};

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use differential_kcore::input::{History, Schedule, Time};
use differential_kcore::plot::{Axis, Shells};
use differential_kcore::{Change, Config, Decimal, Kind, KindEngine, Subject};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::columns::{self, Decimals};
use crate::job::{Failure, Gauge, Job, Outbox};
use crate::stream::{self, Batches};
use crate::table::Table;

/// A batch is sent when it has so many rows.
const ROWS: usize = 1 << 16;

/// All that it takes to run a replay, any number of times.
#[pyclass(frozen)]
pub struct Replay(Arc<Plan>);

struct Plan {
    history: Arc<History>,
    schedule: Schedule,
    kind: Kind,
    threads: usize,
    is_summary: bool,
    /// The filters: whether each vertex is wanted, and k in the units of the weights.
    wanted: Option<Vec<bool>>,
    k: Option<u64>,
    vertex_type: DataType,
    time_type: DataType,
    /// What a summary has seen, once it has run to its end.
    shells: OnceLock<Shells>,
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
        let schedule = table.reader.schedule(&history).map_err(Failure::value)?;
        let k = k.map(str::parse::<Decimal>).transpose();
        let k = k.map_err(|why| Failure::value(format!("k: {why}")))?;
        let wanted = vertices.map(|vertices| {
            let mut wanted = vec![false; history.names().len()];
            let known = vertices.iter().filter_map(|name| history.names().find(name));
            known.for_each(|vertex| wanted[vertex as usize] = true);
            wanted
        });
        Ok(Self(Arc::new(Plan {
            time_type: py.detach(|| time_type(table, schedule.clone()))?,
            vertex_type: table.vertex_type.clone(),
            k: k.map(|k| k.to_units(history.decimals())),
            kind: table.kind,
            shells: OnceLock::new(),
            history,
            schedule,
            threads,
            is_summary,
            wanted,
        })))
    }

    fn has_vertex(&self, name: &str) -> bool {
        self.0.history.names().find(name).is_some()
    }

    #[getter]
    fn columns(&self) -> Vec<String> {
        self.0.schema().fields().iter().map(|field| field.name().clone()).collect()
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
        Ok(Batches::new(
            self.0.schema(),
            Some(Job::spawn(move |gauge, outbox| plan.run(gauge, outbox))?),
        ))
    }

    /// A stream that has no batches, for those of an earlier run.
    fn nothing(&self) -> Batches {
        Batches::new(self.0.schema(), None)
    }

    fn svg(&self, title: &str, has_batches: bool) -> Option<String> {
        let axis = match has_batches {
            true => Axis::Batches,
            false if self.0.schedule.has_dates() => Axis::Dates,
            false => Axis::Numbers,
        };
        Some(self.0.shells.get()?.to_svg(title, axis))
    }
}

/// The best type that holds the time of every epoch. So a row that has no epoch is found at once.
fn time_type(table: &Table, mut schedule: Schedule) -> Result<DataType, Failure> {
    let (mut types, mut last) =
        (columns::time_types(table.time_type.as_ref(), schedule.has_dates()), None);
    if schedule.frontier().is_some() {
        return Ok(DataType::Int64);
    }
    for row in table.history.rows() {
        let placement = schedule.place(row.time).map_err(Failure::value)?;
        if let Some(placement) = placement.filter(|&it| last.replace(it) != Some(it)) {
            let fits = |time, of: &_| columns::count(time, of).is_some();
            types.retain(|of| {
                fits(placement.epoch, of) && placement.expiry.is_none_or(|it| fits(it, of))
            });
        }
    }
    Ok(types.into_iter().next().unwrap_or(DataType::Float64))
}

/// The rows of a batch. Each has a time, and as many vertices and numbers as the schema has.
#[derive(Default)]
struct Rows {
    times: Vec<Time>,
    vertices: Vec<[u32; 2]>,
    numbers: [Vec<u64>; 6],
}

impl Rows {
    fn push(&mut self, time: Time, numbers: &[u64]) {
        self.times.push(time);
        self.numbers.iter_mut().zip(numbers).for_each(|(column, &number)| column.push(number));
    }
}

impl Plan {
    fn run(&self, gauge: &Gauge, outbox: &Outbox<RecordBatch>) -> Result<(), Failure> {
        let names = self.history.names();
        let mut engine = KindEngine::new(self.kind, Config::new().threads(self.threads));
        let mut shells = Shells::of_kind(self.kind, self.history.decimals());
        let (mut rows, mut selected) = (Rows::default(), Vec::new());
        for epoch in self.schedule.clone().epochs(&self.history) {
            let (time, updates) = epoch.map_err(Failure::value)?;
            if !gauge.advance(updates.iter().filter(|update| update.1 > 0).count() as u64) {
                return Ok(());
            }
            let changes = engine.apply(&updates);
            let changes =
                changes.map_err(|error| Failure::engine(error, |id| names.get(id).into()))?;
            selected.clear();
            selected.extend(changes.iter().filter(|change| self.selects(change)));
            if self.is_summary {
                changes.iter().for_each(|change| shells.apply(change));
                shells.record(time);
                let mut stats = engine.stats();
                stats.changed = selected.len() as u64;
                rows.push(time, &shells.summary(&stats, self.k.unwrap_or(0)));
            } else {
                names.sort_changes(&mut selected);
                for change in &selected {
                    self.send_if_full(&mut rows, outbox);
                    rows.vertices.push(change.vertex.ends().map(|end| *end));
                    rows.push(time, &[change.old, change.new]);
                }
            }
            self.send_if_full(&mut rows, outbox);
        }
        self.shells.get_or_init(|| shells);
        if !rows.times.is_empty() {
            outbox.send(self.batch(rows));
        }
        Ok(())
    }

    fn selects(&self, change: &Change<Subject<u32>, u64>) -> bool {
        let has =
            |wanted: &Vec<bool>| change.vertex.ends().iter().any(|&&end| wanted[end as usize]);
        self.wanted.as_ref().is_none_or(has) && change.crosses(self.k.unwrap_or(0))
    }

    fn send_if_full(&self, rows: &mut Rows, outbox: &Outbox<RecordBatch>) {
        if rows.times.len() == ROWS {
            outbox.send(self.batch(std::mem::take(rows)));
        }
    }

    fn schema(&self) -> SchemaRef {
        self.batch(Rows::default()).schema()
    }

    fn batch(&self, rows: Rows) -> RecordBatch {
        let names: &[&str] = match (self.is_summary, self.kind) {
            (true, _) => &Shells::SUMMARY[..Shells::SUMMARY.len() - usize::from(self.k.is_none())],
            (false, Kind::Truss) => &["time", "source", "target", "old", "new"],
            (false, _) => &["time", "vertex", "old", "new"],
        };
        let vertices = |end: usize| {
            let names = rows.vertices.iter().map(|ends| self.history.names().get(ends[end]));
            columns::vertices(&self.vertex_type, names).expect("the type was chosen to fit")
        };
        let mut numbers = rows.numbers.into_iter();
        let mut next = |places| Decimals(places).array(numbers.next().into_iter().flatten());
        let mut column = |name: &str| match name {
            "time" => columns::times(&self.time_type, &rows.times),
            "vertex" | "source" => vertices(0),
            "target" => vertices(1),
            "old" | "new" | "max_core" => next(self.history.decimals()),
            _ => next(0),
        };
        let arrays: Vec<ArrayRef> = names.iter().map(|name| column(name)).collect();
        let field =
            |(name, array): (&&str, &ArrayRef)| Field::new(*name, array.data_type().clone(), true);
        let schema = Schema::new(Vec::from_iter(names.iter().zip(&arrays).map(field)));
        RecordBatch::try_new(schema.into(), arrays).expect("the columns are equally long")
    }
}
