//! The log of epochs, and the cursors with which subscribers read it.
//!
//! An epoch is appended once, and stays until the last cursor has passed it. Appending never waits
//! for room. Instead it moves on each cursor that has more than its backlog waiting, in the way
//! that the cursor's [`Overflow`] says. So a log holds no more than the largest backlog.
//!
//! A feed has one log, which threads, async streams, TCP connections and HTTP services all read.
//! A subscription gets a log to itself in two cases. A TCP client has no feed in its process. And a
//! backlog counts only the changes that pass the filters, so a filtered subscription that seldom
//! reads would otherwise keep any number of other changes in the feed's log.
//!
//! One lock covers a log and its cursors. Whoever writes to a log must [end](Log::end) it, even
//! after a panic, so that no reader waits for ever.

mod batches;
mod merge;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use std::time::Instant;

use batches::Batches;
pub use batches::{Batch, Position};
use merge::Merge;
use timely::progress::Timestamp;

use super::notice::Ending;
use super::{Failure, Notice, Number, Options, RecvError, lock};
use crate::{Change, Vertex};

/// The most batches that wait at a cursor that skips. It bounds what many tiny batches cost.
const MAX_BATCHES: usize = 4096;

/// What becomes of the epochs that wait at a cursor, once they exceed its backlog.
#[derive(Clone, Copy)]
pub enum Overflow {
    /// They all merge into their net change, as does each later one until the merge is read.
    Merge,
    /// The oldest batches are skipped. A reader that needed them compares two versions of the cores.
    #[cfg_attr(not(feature = "serve"), allow(dead_code))]
    Skip,
}

/// What a reader does if no notice waits.
#[derive(Clone, Copy)]
pub enum Wait<'a> {
    /// Blocks until the deadline, or for ever if there is none.
    Until(Option<Instant>),
    /// Returns, and is woken when it is worth asking again.
    Wake(&'a Waker),
}

pub struct Log<T, V, N> {
    filter: Options<V, N>,
    state: Mutex<State<T, V, N>>,
    changed: Condvar,
}

struct State<T, V, N> {
    batches: Batches<T, V, N>,
    /// The latest frontier, unless an epoch has come after it, which says more.
    frontier: Option<T>,
    ending: Option<Ending>,
    /// The cursors that are open, by their ids.
    cursors: BTreeMap<u64, CursorState<T, V, N>>,
    next_id: u64,
}

type Guard<'a, T, V, N> = MutexGuard<'a, State<T, V, N>>;

/// A reader's place in a log. Dropping it lets go of the epochs that wait there.
pub struct Cursor<T, V, N> {
    log: Arc<Log<T, V, N>>,
    /// No other cursor of the log has had this id, or will have.
    pub id: u64,
}

struct CursorState<T, V, N> {
    position: Position,
    /// The sum of the [sizes](Notice::size) of the epochs from `position` on.
    waiting: usize,
    backlog: usize,
    overflow: Overflow,
    snapshot: Option<Notice<T, V, N>>,
    /// The unread epochs before `position`. While there are any, `position` is the log's end.
    merge: Option<Merge<T, V, N>>,
    /// Whether a vertex's `Hash` or `Clone` has panicked, and left half an epoch in `merge`.
    is_poisoned: bool,
    has_read_frontier: bool,
    waiter: Option<Waiter>,
}

/// A reader that has found nothing, and is to be woken.
enum Waiter {
    /// It waits on the log's condition variable.
    Thread,
    Task(Waker),
}

impl<T, V, N> Log<T, V, N> {
    /// An empty log, which takes only the changes that pass `filter`.
    pub fn new(filter: Options<V, N>) -> Arc<Self> {
        let state = State {
            batches: Batches::new(),
            frontier: None,
            ending: None,
            cursors: BTreeMap::new(),
            next_id: 0,
        };
        Arc::new(Self { filter, state: Mutex::new(state), changed: Condvar::new() })
    }

    /// Opens a cursor at the end of the log.
    pub fn cursor(self: &Arc<Self>, backlog: usize, overflow: Overflow) -> Cursor<T, V, N> {
        let mut state = lock(&self.state);
        let cursor = CursorState {
            position: state.batches.end(),
            waiting: 0,
            backlog,
            overflow,
            snapshot: None,
            merge: None,
            is_poisoned: false,
            has_read_frontier: false,
            waiter: None,
        };
        let id = state.next_id;
        state.next_id += 1;
        state.cursors.insert(id, cursor);
        Cursor { log: Arc::clone(self), id }
    }

    pub fn has_cursors(&self) -> bool {
        !lock(&self.state).cursors.is_empty()
    }

    /// Ends the log, unless it has ended.
    pub fn end(&self, ending: Ending) {
        let mut state = lock(&self.state);
        state.ending.get_or_insert(ending);
        self.wake_all(state);
    }

    /// Releases the lock, and then wakes every reader that waits.
    fn wake_all(&self, mut state: Guard<'_, T, V, N>) {
        let waiters = state.cursors.values_mut().filter_map(|cursor| cursor.waiter.take());
        let waiters: Vec<Waiter> = waiters.collect();
        self.unlock_and_wake(state, waiters);
    }

    /// Releases the lock, wakes `waiters`, and only then frees the batches that nobody needs.
    fn unlock_and_wake(
        &self,
        mut state: Guard<'_, T, V, N>,
        waiters: impl IntoIterator<Item = Waiter>,
    ) {
        let _passed = state.batches.take_passed();
        drop(state);
        let mut is_any_thread = false;
        for waiter in waiters {
            match waiter {
                Waiter::Thread => is_any_thread = true,
                Waiter::Task(waker) => waker.wake(),
            }
        }
        if is_any_thread {
            self.changed.notify_all();
        }
    }
}

impl<T: Timestamp, V: Vertex, N: Number> Log<T, V, N> {
    /// Appends what passes the filter of some epochs, and the frontier that follows them.
    pub fn append(&self, epochs: &[Notice<T, V, N>], frontier: Option<&T>) {
        let epochs: Vec<_> = epochs.iter().filter_map(|epoch| self.filter.select(epoch)).collect();
        let size: usize = epochs.iter().map(Notice::size).sum();
        let newest_size = epochs.last().map(Notice::size);

        let mut state = lock(&self.state);
        let State { batches, cursors, frontier: latest_frontier, .. } = &mut *state;
        if !epochs.is_empty() {
            batches.push(epochs, cursors.len());
            *latest_frontier = None;
        }
        if frontier.is_some() {
            *latest_frontier = frontier.cloned();
        }
        for cursor in cursors.values_mut() {
            cursor.waiting += size;
            if frontier.is_some() {
                cursor.has_read_frontier = false;
            }
        }
        // Merging comes last because it may panic, and the other cursors must stay right then.
        if let Some(newest_size) = newest_size {
            for cursor in cursors.values_mut() {
                match cursor.overflow {
                    Overflow::Merge => cursor.merge_if_behind(newest_size, batches, &self.filter),
                    Overflow::Skip => cursor.skip_if_behind(batches),
                }
            }
        }
        self.wake_all(state);
    }
}

impl<T: Timestamp, V: Vertex, N: Number> Cursor<T, V, N> {
    /// Puts what passes the filter of a snapshot ahead of all that waits.
    pub fn set_snapshot(&self, time: T, changes: &Arc<[Change<V, N>]>) {
        let changes = self.log.filter.select_changes(changes);
        let mut state = lock(&self.log.state);
        let Some(cursor) = state.cursors.get_mut(&self.id) else { return };
        cursor.snapshot = Some(Notice::Snapshot { time, changes });
        let waiter = cursor.waiter.take();
        self.log.unlock_and_wake(state, waiter);
    }

    /// Takes the next notice: the snapshot, then the epochs, then the frontier, then the ending.
    pub fn next(&self, wait: Wait) -> Result<Notice<T, V, N>, RecvError> {
        let mut state = lock(&self.log.state);
        loop {
            let State { batches, cursors, frontier, ending, .. } = &mut *state;
            let cursor = cursors.get_mut(&self.id).ok_or(Failure::Closed)?;
            if cursor.is_poisoned {
                return Err(Failure::Interrupted.into());
            }
            if let Some(snapshot) = cursor.snapshot.take() {
                return Ok(snapshot);
            }
            if let Some(merge) = cursor.merge.take() {
                // Sorting a merge takes a while, and need not hold up the log.
                drop(state);
                return Ok(merge.into_notice());
            }
            if let Some(epoch) = cursor.next_epoch(batches) {
                let _passed = batches.take_passed();
                drop(state);
                return Ok(epoch);
            }
            if !cursor.has_read_frontier
                && let Some(frontier) = frontier.clone()
            {
                cursor.has_read_frontier = true;
                return Ok(Notice::Progress { frontier });
            }
            match ending.clone() {
                Some(Ok(())) => return Err(RecvError::Ended),
                Some(Err(failure)) => return Err(failure.into()),
                None => {}
            }
            let time_left = match wait {
                Wait::Until(None) => None,
                Wait::Until(Some(deadline)) => {
                    Some(deadline.saturating_duration_since(Instant::now()))
                }
                Wait::Wake(waker) => {
                    // The old waker may own another cursor, whose drop takes the lock.
                    let _old = cursor.waiter.replace(Waiter::Task(waker.clone()));
                    drop(state);
                    return Err(RecvError::Empty);
                }
            };
            if time_left.is_some_and(|time_left| time_left.is_zero()) {
                return Err(RecvError::Empty);
            }
            cursor.waiter = Some(Waiter::Thread);
            let changed = &self.log.changed;
            state = match time_left {
                None => changed.wait(state).unwrap_or_else(PoisonError::into_inner),
                Some(time) => {
                    changed.wait_timeout(state, time).unwrap_or_else(PoisonError::into_inner).0
                }
            };
        }
    }
}

impl<T, V, N> Cursor<T, V, N> {
    /// The batches that wait here and have epochs in `range`. The cursor stays where it is.
    #[cfg_attr(not(feature = "serve"), allow(dead_code))]
    pub fn peek(&self, range: Range<Position>) -> Vec<Arc<Batch<T, V, N>>> {
        let state = lock(&self.log.state);
        let Some(cursor) = state.cursors.get(&self.id) else { return Vec::new() };
        let batches = state.batches.starting_at(range.start.max(cursor.position));
        batches.take_while(|batch| batch.positions.start < range.end).cloned().collect()
    }

    /// Discards all that waits and all that is to come, unless only the ending is left to read.
    pub fn close(&self) {
        let state = lock(&self.log.state);
        let Some(cursor) = state.cursors.get(&self.id) else { return };
        let has_unread = cursor.snapshot.is_some()
            || cursor.merge.is_some()
            || cursor.position < state.batches.end()
            || (state.frontier.is_some() && !cursor.has_read_frontier);
        let is_finished = cursor.is_poisoned || (state.ending.is_some() && !has_unread);
        if !is_finished {
            self.remove(state);
        }
    }

    /// Takes this cursor out of the log, and wakes its reader to find it gone.
    fn remove(&self, mut state: Guard<'_, T, V, N>) {
        let Some(mut cursor) = state.cursors.remove(&self.id) else { return };
        while cursor.position < state.batches.end() {
            cursor.position = state.batches.pass(cursor.position);
        }
        self.log.unlock_and_wake(state, cursor.waiter.take());
    }
}

impl<T, V, N> Drop for Cursor<T, V, N> {
    fn drop(&mut self) {
        self.remove(lock(&self.log.state));
    }
}

impl<T: Timestamp, V: Vertex, N: Number> CursorState<T, V, N> {
    fn next_epoch(&mut self, batches: &mut Batches<T, V, N>) -> Option<Notice<T, V, N>> {
        let batch = batches.starting_at(self.position).next()?;
        let epoch = batch.epoch(self.position);
        if self.position + 1 == batch.positions.end {
            batches.pass(self.position);
        }
        self.position += 1;
        self.waiting -= epoch.size();
        Some(epoch)
    }

    /// The newest epoch does not count, so that a reader that keeps up gets an epoch of any size.
    fn merge_if_behind(
        &mut self,
        newest_size: usize,
        batches: &mut Batches<T, V, N>,
        filter: &Options<V, N>,
    ) {
        let is_behind = self.merge.is_some() || self.waiting - newest_size > self.backlog;
        if !is_behind || self.is_poisoned {
            return;
        }
        self.is_poisoned = true;
        while let Some(epoch) = self.next_epoch(batches) {
            let merge = self.merge.get_or_insert_with(|| Merge::starting_at(&epoch));
            merge.add(&epoch, filter);
        }
        self.is_poisoned = false;
    }

    /// The oldest batch does not count, so that a large one is not lost to the next small one.
    fn skip_if_behind(&mut self, batches: &mut Batches<T, V, N>) {
        loop {
            let mut waiting_batches = batches.starting_at(self.position);
            let is_too_many = waiting_batches.len() > MAX_BATCHES;
            let oldest_size = waiting_batches.next().map_or(0, |oldest| oldest.size);
            drop(waiting_batches);
            if !is_too_many && self.waiting - oldest_size <= self.backlog {
                return;
            }
            self.waiting -= oldest_size;
            self.position = batches.pass(self.position);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Appends a batch of one epoch, in which so many vertices arrive.
    fn append(log: &Log<u64, u32, u32>, time: u64, vertices: u32) {
        let changes = (0..vertices).map(|vertex| Change { vertex, old: 0, new: 1 });
        log.append(&[Notice::epoch(time, changes.collect())], Some(&(time + 1)));
    }

    fn held_batches(log: &Log<u64, u32, u32>) -> usize {
        lock(&log.state).batches.starting_at(0).len()
    }

    #[test]
    fn a_batch_is_held_until_each_cursor_has_read_it_merged_it_or_gone() {
        let log = Log::new(Options::new());
        append(&log, 0, 1);
        assert_eq!(held_batches(&log), 0);

        let reading = log.cursor(usize::MAX, Overflow::Merge);
        let closed = log.cursor(usize::MAX, Overflow::Merge);
        let _merging = log.cursor(2, Overflow::Merge);
        for time in 1..=10 {
            append(&log, time, 1);
        }
        for time in 1..=4 {
            assert_eq!(reading.next(Wait::Until(None)).unwrap().time(), Some(&time));
        }
        assert_eq!(held_batches(&log), 10);
        closed.close();
        assert_eq!(held_batches(&log), 6);
        reading.next(Wait::Until(None)).unwrap();
        assert_eq!(held_batches(&log), 5);
        drop(reading);
        assert_eq!(held_batches(&log), 0);
    }

    #[test]
    fn a_cursor_that_skips_shows_its_backlog_and_one_batch_whatever_others_hold() {
        let log = Log::new(Options::new());
        let _patient = log.cursor(usize::MAX, Overflow::Merge);
        let skipping = log.cursor(10, Overflow::Skip);
        let starts = |range| Vec::from_iter(skipping.peek(range).iter().map(|b| b.positions.start));
        for (time, vertices) in [(0, 1), (1, 500), (2, 5), (3, 5)] {
            append(&log, time, vertices);
        }
        assert_eq!(starts(0..4), [1, 2, 3]);
        assert_eq!(starts(2..3), [2]);
        append(&log, 4, 1);
        assert_eq!(starts(0..5), [2, 3, 4]);
    }

    #[test]
    fn a_cursor_that_skips_holds_a_bounded_number_of_tiny_batches() {
        let log = Log::new(Options::new());
        let _skipping = log.cursor(usize::MAX, Overflow::Skip);
        for time in 0..2 * MAX_BATCHES as u64 {
            append(&log, time, 1);
        }
        assert_eq!(held_batches(&log), MAX_BATCHES);
    }
}
