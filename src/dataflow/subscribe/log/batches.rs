//! The epochs that a log holds, each for as long as some cursor has yet to pass it.

use std::any::Any;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use crate::subscribe::lock;
use crate::subscribe::notice::Notice;

/// A place in a log: the number of epochs that were appended before it.
pub type Position = u64;

/// Epochs that were published together. There is at least one.
pub struct Batch<T, V, N> {
    pub positions: Range<Position>,
    /// The sum of the [sizes](Notice::size) of the epochs.
    pub size: usize,
    /// They never change. The lock lets threads share them although a time need not be `Sync`.
    epochs: Mutex<Vec<Notice<T, V, N>>>,
    cache: OnceLock<Box<dyn Any + Send + Sync>>,
}

impl<T: Clone, V: Clone, N: Clone> Batch<T, V, N> {
    /// The epoch at `position`, which must be in this batch. Its changes are shared, not copied.
    pub fn epoch(&self, position: Position) -> Notice<T, V, N> {
        let index = (position - self.positions.start) as usize;
        lock(&self.epochs)[index].clone()
    }

    /// A place for what readers derive from this batch and share, such as its text.
    ///
    /// It is freed with the batch. All callers must ask for the same type.
    #[cfg_attr(not(feature = "serve"), expect(dead_code))]
    pub fn cache<C: Any + Send + Sync + Default>(&self) -> &C {
        let cache = self.cache.get_or_init(|| Box::new(C::default()));
        cache.downcast_ref().expect("a batch has only one type of cache")
    }
}

/// Consecutive batches, the oldest first.
pub struct Batches<T, V, N> {
    held: VecDeque<Held<T, V, N>>,
    end: Position,
}

struct Held<T, V, N> {
    batch: Arc<Batch<T, V, N>>,
    /// The number of cursors that have not passed the batch.
    cursors: usize,
}

impl<T, V, N> Batches<T, V, N> {
    pub fn new() -> Self {
        Self { held: VecDeque::new(), end: 0 }
    }

    /// The position that the next epoch will have.
    pub fn end(&self) -> Position {
        self.end
    }

    /// Appends a batch, and holds it until so many `cursors` have [passed](Self::pass) it.
    pub fn push(&mut self, epochs: Vec<Notice<T, V, N>>, cursors: usize) {
        let start = self.end;
        self.end += epochs.len() as Position;
        if cursors > 0 {
            let batch = Batch {
                positions: start..self.end,
                size: epochs.iter().map(Notice::size).sum(),
                epochs: Mutex::new(epochs),
                cache: OnceLock::new(),
            };
            self.held.push_back(Held { batch: Arc::new(batch), cursors });
        }
    }

    /// The batch that has the epoch at `position`, and all later ones.
    pub fn starting_at(
        &self,
        position: Position,
    ) -> impl ExactSizeIterator<Item = &Arc<Batch<T, V, N>>> {
        self.held.range(self.index_of(position)..).map(|held| &held.batch)
    }

    /// Notes that a cursor has left the batch with the epoch at `position`, and gives its end.
    pub fn pass(&mut self, position: Position) -> Position {
        let index = self.index_of(position);
        let held = &mut self.held[index];
        held.cursors -= 1;
        held.batch.positions.end
    }

    /// Removes the batches that all cursors have passed.
    pub fn take_passed(&mut self) -> Vec<Arc<Batch<T, V, N>>> {
        let passed = self.held.iter().take_while(|held| held.cursors == 0).count();
        self.held.drain(..passed).map(|held| held.batch).collect()
    }

    fn index_of(&self, position: Position) -> usize {
        self.held.partition_point(|held| held.batch.positions.end <= position)
    }
}
