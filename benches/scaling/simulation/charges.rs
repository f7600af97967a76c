//! What threads pay for being many, in nanoseconds.
//!
//! The first five are from `benches/scaling.sh --calibrate` on the machine of `docs/performance.md`,
//! rounded up. Those of a step are counted from the protocols in `src/engine/threads/`.

pub const CACHE_LINE: usize = 64;

/// A cache line goes from one core to another, and the second waits for it. That takes 41 ns
/// between cores of one die, and 260 ns between dies. This is their mean.
pub const TRANSFER: f64 = 150.0;
/// The same, among many that a prefetch or the processor overlaps.
pub const OVERLAPPED_TRANSFER: f64 = 8.0;
/// The same, for the lines of a list that is read from end to end.
pub const STREAMED_TRANSFER: f64 = 8.0;
/// What a thread pays to wake one that sleeps.
pub const CALL: f64 = 17_000.0;
/// The time until that thread runs.
pub const WAKE: f64 = 80_000.0;

/// The lead writes a helper's seat, its queue and its local value.
pub const OPEN_SEAT: f64 = 3.0 * OVERLAPPED_TRANSFER;
/// A helper sees its seat change, takes it, and follows pointers to the task, to its local value and
/// queue, and to its first item.
pub const JOIN_STEP: f64 = 5.0 * TRANSFER;
/// A thread adds to the head of its own queue, and reads the item.
pub const CLAIM: f64 = 2.0 * OVERLAPPED_TRANSFER;
/// It reads the head of another's queue, and then adds to it.
pub const STEAL: f64 = 2.0 * TRANSFER;
/// The last helper takes its seat back from the lead, who is watching it, and the lead sees it idle.
pub const CLOSE_STEP: f64 = 2.0 * TRANSFER;
/// The lead reads each seat, and two lines of each helper's results.
pub const CLOSE_SEAT: f64 = 3.0 * OVERLAPPED_TRANSFER;

/// A line that another thread wrote so recently has been taken away again after any prefetch, which
/// comes about this long before the write.
pub const CONTENDED_WITHIN: f64 = 1_000.0;
/// A line that was written longer ago has left its core's own cache, and costs what it costs one
/// thread. At the 4 bytes a nanosecond that one thread fetches, this is a cache of 4 MB.
pub const CACHED_FOR: f64 = 1_000_000.0;

/// The ceiling on the traffic of all threads together, which is 100 GB/s. It is assumed, and not
/// measured: half the peak of eight channels of DDR4-3200, since the accesses are at random.
pub const MEMORY_BYTES_PER_NS: f64 = 100.0;
