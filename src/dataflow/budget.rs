//! How much an operator does before the worker's other operators get their turn.

use std::time::{Duration, Instant};

/// The most records that a turn takes in, gathers or sends. It bounds the work of the operators
/// downstream too.
const RECORDS: usize = 1 << 16;
/// A turn also ends after this long, since a record may cost anything.
const SLICE: Duration = Duration::from_millis(2);
/// The clock is read after so many records, and a shorter turn does not read it at all.
const BETWEEN_CLOCKS: usize = 1 << 8;

pub struct Budget {
    spent: usize,
    next_clock: usize,
    deadline: Option<Instant>,
}

impl Budget {
    #[inline]
    pub fn new() -> Self {
        Self { spent: 0, next_clock: BETWEEN_CLOCKS, deadline: None }
    }

    #[inline]
    pub fn remains(&self) -> bool {
        self.spent < RECORDS
    }

    #[inline]
    pub fn spend(&mut self, records: usize) {
        self.spent += records;
        if self.spent >= self.next_clock {
            self.read_clock();
        }
    }

    fn read_clock(&mut self) {
        let now = Instant::now();
        // The slice begins at the first reading.
        let deadline = *self.deadline.get_or_insert(now + SLICE);
        if now > deadline {
            self.spent = RECORDS;
        }
        self.next_clock = self.spent + BETWEEN_CLOCKS;
    }
}
