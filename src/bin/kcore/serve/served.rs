//! What `kcore serve` makes of closed epochs.

use std::time::{Duration, Instant};
use std::{mem, thread};

use differential_kcore::input::Names;
use differential_kcore::replay::Epochs;
use differential_kcore::{Change, Subject};

use super::label::Label;
use super::server::Server;
use crate::args::Args;

type LabeledChange = Change<Subject<Label>, u64>;

pub struct Served {
    server: &'static Server,
    pace: Option<Pace>,
    /// The work of the steps since an epoch last closed.
    rows: u64,
    elapsed: Duration,
}

impl Served {
    /// `None` unless this process serves.
    pub fn new(args: &Args, has_dates: bool, decimals: u32) -> Option<Self> {
        let interval = args.serve.as_ref()?.interval;
        let server = Server::get()?;
        server.set_units(has_dates, decimals);
        let pace = interval.map(|interval| Pace { interval, due: Instant::now() });
        Some(Self { server, pace, rows: 0, elapsed: Duration::ZERO })
    }

    pub fn publish(&mut self, epochs: &Epochs, names: &Names) {
        self.rows += epochs.rows();
        self.elapsed += epochs.elapsed();
        if epochs.is_empty() {
            return;
        }
        let service = &self.server.service;
        let mut unsent = Vec::new();
        for epoch in epochs.iter() {
            if let Some(pace) = &mut self.pace {
                if !unsent.is_empty() {
                    self.server.send(mem::take(&mut unsent), Some(epoch.time()));
                }
                pace.wait();
            }
            let size = epoch.size().expect("what is served is a summary");
            service.record_epoch(epoch.time(), size, epoch.path());
            let changes = epoch.changes().map(|change| labeled(change, names)).collect();
            unsent.push((epoch.time(), changes));
        }
        service.record_work(self.rows, self.elapsed);
        self.rows = 0;
        self.elapsed = Duration::ZERO;
        self.server.send(unsent, epochs.frontier());
    }

    pub fn finish(&self) {
        self.server.send(Vec::new(), None);
    }
}

/// An edge gets its lesser label first.
fn labeled(Change { vertex, old, new }: Change<Subject<u32>, u64>, names: &Names) -> LabeledChange {
    let vertex = match vertex.map(|vertex| Label::from(names.get(vertex))) {
        Subject::Edge(u, v) if v < u => Subject::Edge(v, u),
        subject => subject,
    };
    Change { vertex, old, new }
}

/// For `--rate`: the time between epochs, and when the next is due.
struct Pace {
    interval: Duration,
    due: Instant,
}

impl Pace {
    /// A delay up to this is oversleeping, and is made up for. A longer one is a wait for rows,
    /// after which the epochs must not come in a burst.
    const OVERSLEEP: Duration = Duration::from_millis(10);

    fn wait(&mut self) {
        thread::sleep(self.due.saturating_duration_since(Instant::now()));
        let waited_for_rows = self.due.elapsed().saturating_sub(Self::OVERSLEEP);
        self.due += waited_for_rows + self.interval;
    }
}
