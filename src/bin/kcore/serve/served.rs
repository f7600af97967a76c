//! What `kcore serve` makes of the events of an epoch.

use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use differential_kcore::input::{Names, Time};
use differential_kcore::plot::Axis;
use differential_kcore::{Change, EpochStats, Subject};

use super::label::Label;
use super::{DATES, SERVER, Server};
use crate::args::Args;
use crate::dataflow::{Event, Lot};

type Epoch = (Time, Vec<Change<Subject<Label>, u64>>);

pub struct Served {
    server: &'static Server,
    stats: EpochStats,
    /// For `--rate`: the time between epochs, and when the next is due.
    pace: Option<(Duration, Instant)>,
}

impl Served {
    /// `None` unless this process serves.
    pub fn new(args: &Args, axis: Axis, decimals: u32) -> Option<Self> {
        DATES.store(axis == Axis::Dates, Ordering::Relaxed);
        let pace = args.serve.as_ref()?.interval.map(|interval| (interval, Instant::now()));
        let server = SERVER.get()?;
        server.service.set_decimals(decimals);
        Some(Self { server, stats: EpochStats::default(), pace })
    }

    /// Publishes a lot whose events are in time order.
    pub fn epochs(&mut self, lot: &Lot, names: &Names) {
        let mut epochs = Vec::new();
        for events in lot.events.chunk_by(|(one, _), (other, _)| one == other) {
            let (time, mut changes, mut path) = (events[0].0, Vec::new(), None);
            if let Some((interval, due)) = self.pace {
                if !epochs.is_empty() {
                    self.send(std::mem::take(&mut epochs), Some(time));
                }
                thread::sleep(due.saturating_duration_since(Instant::now()));
                // Oversleeping is made up for, and a long wait for rows is not.
                let late = due.elapsed().saturating_sub(Duration::from_millis(10));
                self.pace = Some((interval, due + late + interval));
            }
            for &(_, event) in events {
                event.resize(&mut self.stats);
                match event {
                    Event::Change(Change { vertex, old, new }) => {
                        let vertex = match vertex.map(|vertex| Label::from(names.get(vertex))) {
                            Subject::Edge(u, v) if v < u => Subject::Edge(v, u),
                            subject => subject,
                        };
                        changes.push(Change { vertex, old, new });
                    }
                    Event::Size(.., how) => path = Some(how),
                    Event::Growth(..) => {}
                }
            }
            self.server.service.record_epoch(time, (self.stats.vertices, self.stats.edges), path);
            epochs.push((time, changes));
        }
        self.server.service.record_work(lot.rows, lot.elapsed);
        self.send(epochs, lot.frontier);
    }

    pub fn finish(&self) {
        self.send(Vec::new(), None);
    }

    fn send(&self, epochs: Vec<Epoch>, frontier: Option<Time>) {
        self.server.publisher.lock().expect("a panic ends the process").send(epochs, frontier);
    }
}
