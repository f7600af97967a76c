//! Rows become updates in time order: each row arrives, and later the window takes it back.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::iter;

use crate::input::{History, Row, Schedule, ScheduleError, Time};

/// Two vertices, by the ids that [`Names`](crate::input::Names) gives them.
pub type Edge = (u32, u32);

/// What an epoch adds to the multiplicity of an edge. Updates are ordered by their epochs first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Update {
    pub epoch: Time,
    pub edge: Edge,
    pub diff: isize,
}

/// Only rows move time on. So nothing expires after the epoch of the last row.
pub struct Clock {
    pub schedule: Schedule,
    pub keep_rows: Option<fn(&Row) -> bool>,
    window: Window,
    /// The latest row, while the expiries up to its epoch go first.
    arrival: Option<Update>,
    /// The rows that never expire, if they are wanted at the end and cannot be read again.
    pub lasting_rows: Option<Vec<(Edge, isize)>>,
    pub rows: u64,
    pub late_rows: u64,
    pub first_late_row: Option<u64>,
}

impl Clock {
    pub fn new(schedule: Schedule) -> Self {
        Self {
            schedule,
            keep_rows: None,
            window: Window::default(),
            arrival: None,
            lasting_rows: None,
            rows: 0,
            late_rows: 0,
            first_late_row: None,
        }
    }

    /// The next update, or `None` if that depends on more rows than `rows` has.
    #[inline(always)]
    pub fn next(
        &mut self,
        rows: &mut impl Iterator<Item = Row>,
    ) -> Result<Option<Update>, ScheduleError> {
        let mut arrival = self.arrival.take();
        loop {
            if let Some(arrival) = arrival {
                let Some(expiry) = self.window.pop_due(arrival.epoch) else {
                    return Ok(Some(arrival));
                };
                self.arrival = Some(arrival);
                return Ok(Some(expiry));
            }
            let Some(row) = rows.next() else { return Ok(None) };
            arrival = self.admit(row)?;
        }
    }

    /// Gives the update with which `row` arrives, and puts the one that undoes it in the window.
    #[inline(always)]
    fn admit(&mut self, row: Row) -> Result<Option<Update>, ScheduleError> {
        self.rows += 1;
        let Some(placement) = self.schedule.place(row.time)? else { return Ok(None) };
        if placement.is_late {
            self.late_rows += 1;
            self.first_late_row.get_or_insert(self.rows);
        }
        let Row { edge, diff, .. } = row;
        let epoch = placement.epoch;
        if placement.expiry == Some(epoch) || self.keep_rows.is_some_and(|keep| !keep(&row)) {
            // The row changes nothing, and yet it makes an epoch.
            return Ok(Some(Update { epoch, edge, diff: 0 }));
        }
        if let Some(expiry) = placement.expiry {
            self.window.push(Update { epoch: expiry, edge, diff: -diff });
        } else if let Some(lasting_rows) = &mut self.lasting_rows {
            lasting_rows.push((edge, diff));
        }
        Ok(Some(Update { epoch, edge, diff }))
    }

    /// The first epoch that may still get updates, if there has been a row.
    pub fn frontier(&self) -> Option<Time> {
        let next_expiry = self.window.earliest().map(|expiry| expiry.epoch);
        let next_arrival = self.arrival.map(|arrival| arrival.epoch);
        [self.schedule.frontier(), next_arrival, next_expiry].into_iter().flatten().min()
    }

    /// The rows that count after the last epoch, for a question about the final state.
    pub fn live_rows<'a>(
        &'a self,
        history: &'a History,
    ) -> Box<dyn Iterator<Item = (Edge, isize)> + 'a> {
        if let Some(lasting_rows) = &self.lasting_rows {
            let in_window = self.window.iter().map(|expiry| (expiry.edge, -expiry.diff));
            return Box::new(lasting_rows.iter().copied().chain(in_window));
        }
        // A whole file needs no copy of its rows, since its schedule places only the live ones.
        let mut again = Self { keep_rows: self.keep_rows, ..Self::new(self.schedule.restarted()) };
        let mut rows = history.rows();
        Box::new(iter::from_fn(move || {
            let update = again.next(&mut rows).expect("each row has been placed before")?;
            Some((update.edge, update.diff))
        }))
    }
}

/// The updates that will take back the live rows.
///
/// Nearly all come in time order, and cost no more than a place in a queue. Those of a late row
/// do not, nor do some under a window of months, where 31 January may leave before 30 January.
#[derive(Default)]
struct Window {
    in_order: VecDeque<Update>,
    out_of_order: BinaryHeap<Reverse<Update>>,
}

impl Window {
    #[inline]
    fn push(&mut self, expiry: Update) {
        if self.in_order.back().is_none_or(|last| last.epoch <= expiry.epoch) {
            self.in_order.push_back(expiry);
        } else {
            self.out_of_order.push(Reverse(expiry));
        }
    }

    #[inline]
    fn earliest(&self) -> Option<&Update> {
        // The queue's last update is later than all of the heap's, so the queue empties last.
        let queued = self.in_order.front()?;
        match self.out_of_order.peek() {
            Some(Reverse(other)) if other.epoch < queued.epoch => Some(other),
            _ => Some(queued),
        }
    }

    /// Takes the earliest update, if it is due by `epoch`.
    #[inline]
    fn pop_due(&mut self, epoch: Time) -> Option<Update> {
        let due = self.earliest().filter(|earliest| earliest.epoch <= epoch)?.epoch;
        if self.in_order[0].epoch == due {
            self.in_order.pop_front()
        } else {
            self.out_of_order.pop().map(|Reverse(expiry)| expiry)
        }
    }

    fn iter(&self) -> impl Iterator<Item = &Update> {
        self.in_order.iter().chain(self.out_of_order.iter().map(|Reverse(expiry)| expiry))
    }
}

// This method is here, and not with the others, so that `input` need not know of the clock.
impl Schedule {
    /// Each epoch of a whole `history` in which a row arrives or leaves, with its updates.
    pub fn epochs(
        self,
        history: &History,
    ) -> impl Iterator<Item = Result<(Time, Vec<(Edge, i64)>), ScheduleError>> {
        let mut clock = Clock::new(self);
        let mut rows = history.rows();
        let mut open = None;
        iter::from_fn(move || {
            loop {
                let Update { epoch, edge, diff } = match clock.next(&mut rows) {
                    Ok(Some(update)) => update,
                    Ok(None) => return open.take().map(Ok),
                    Err(error) => return Some(Err(error)),
                };
                let closed = open.take_if(|(time, _)| *time < epoch);
                let (_, updates) = open.get_or_insert((epoch, Vec::new()));
                updates.push((edge, diff as i64));
                if closed.is_some() {
                    return closed.map(Ok);
                }
            }
        })
    }
}
