//! What the parts of an epoch cost, and the thresholds that follow from it.
//!
//! No number here bears on a result. The costs are times from profiles of the `stream` and `batch`
//! benchmarks on graphs that far exceed the cache, divided by the counts of the same runs. Each
//! threshold is the best of a sweep over those benchmarks, on the machine of `docs/performance.md`.
//! The optima are flat, so a machine that differs by a factor of two loses little.

/// Effort, in about nanoseconds of one thread. It is counted and never timed, so runs repeat,
/// but for the schedule of threads and the order of a hub's neighbors.
pub type Work = u64;

/// Editing the lists and counters at both ends of an edge.
pub const UPDATE: Work = 60;
/// Reading an update, to see whether its epoch can be admitted.
pub const MEASURE: Work = 3;
/// Adding to the counters of a neighbor.
pub const NOTICE: Work = 8;
/// Reading the new core of a vertex that has changed, as the epoch ends.
pub const CHANGE: Work = 3;
/// Copying a change to the list of all.
pub const COPY: Work = 1;
/// What a search spends on a vertex, beyond reading it.
pub const SEARCH_VISIT: Work = 40;
/// Queueing a vertex: a turn of the heap, and a miss that little overlaps with.
pub const QUEUE_TURN: Work = 50;
/// Keeping an edge between two vertices of a search.
pub const SEARCH_EDGE: Work = 6;
/// The visits that the search from one seed is expected to take.
pub const VISITS_PER_SEED: Work = 3;
/// What a seed of a growing graph leads to for each unit of its core, beyond its own visit.
pub const RISING_PER_CORE: Work = 23;

/// Reading a vertex, and the status of each neighbor.
#[inline]
pub fn visit(degree: usize) -> Work {
    // A long list is a hash table, which must be gathered first, and whose statuses are not prefetched.
    let per_neighbor = if degree < 128 { 4 } else { 7 };
    50 + per_neighbor * degree as Work
}

/// What a turn of a heap costs more once the heap, and what it refers to, outgrow a core's own
/// cache: a miss for each level past that. The slowest epochs of `epochs` and `kinds` show it.
#[inline]
pub fn deep_turn(len: usize) -> Work {
    const CACHED_LEVELS: u32 = 12;
    const MISS: Work = 70;
    let levels = usize::BITS - len.leading_zeros();
    MISS * Work::from(levels.saturating_sub(CACHED_LEVELS))
}

/// A peel on one thread.
#[inline]
pub fn rebuild(ids: usize, edges: u64) -> Work {
    ids as Work * 25 + edges * 8
}

/// About how many rounds a shared peel takes, on a graph whose largest core is `max_core`.
#[inline]
pub fn peel_rounds(max_core: u32, tuning: &Tuning) -> Work {
    tuning.usual_rounds + 4 * Work::from(max_core)
}

/// The span of a peel that takes one thread so much `work`, by the faster of its two ways.
///
/// The pipeline leaves three fifths to the thread that lowers the degrees. Rounds take 1.7 times the
/// work, a twelfth of which is not shared. Both are fitted to the `scaling` benchmark.
#[inline]
pub fn rebuild_span(work: Work, max_core: u32, threads: usize) -> Work {
    if threads == 1 {
        return work;
    }
    let tuning = Tuning::default();
    let as_pipeline = work * 3 / 5 + work * 2 / 5 / threads as Work;
    if threads < tuning.rounds_from_threads {
        return as_pipeline;
    }
    let rounds = peel_rounds(max_core, &tuning);
    let threads = best_threads(work / rounds / tuning.grain).clamp(1, threads);
    let in_rounds = work / 12 + work * 17 / 10 / threads as Work + rounds * sharing(threads);
    as_pipeline.min(in_rounds)
}

/// The time that so many threads take for `work` that they can share: its *span*.
///
/// This is Amdahl's law with a serial tenth, which is near what the `scaling` benchmark gives for
/// edits and repairs.
#[inline]
pub fn span(work: Work, threads: usize) -> Work {
    if threads == 1 {
        return work;
    }
    let serial = work / 10;
    serial + (work - serial) / threads as Work
}

/// What it takes to open and close the two steps of a round on so many threads.
#[inline]
pub fn sharing(threads: usize) -> Work {
    if threads == 1 { 0 } else { 1_000 + 200 * threads as Work }
}

/// The threads that get through a step of so many [grains](Tuning::grain) soonest.
///
/// The lead pays a few cache misses for each thread, about an eighth of a grain. So a step on T
/// threads takes `grains / T + T / 8`, which is least at the root of `8 * grains`.
#[inline]
pub fn best_threads(grains: Work) -> usize {
    grains.min(grains.saturating_mul(8).isqrt()) as usize
}

/// The edits that a region should get, to keep its pipeline of prefetches full.
pub const REGION_EDITS: usize = 512;
/// The fewest regions for each thread, which evens out the errors of the sample that cuts them.
pub const REGIONS_PER_THREAD: usize = 3;
/// The items of a piece that make claiming it cheap beside doing it.
pub const LEAST_PIECE: usize = 8;
/// The items of a piece beyond which a longer one saves nothing.
pub const LONGEST_PIECE: usize = 1024;
/// The most work that a step of the peel's pipeline reads ahead, which keeps its batches in the cache.
pub const LONGEST_PIPELINE_STEP: Work = 200_000;
/// So few vertices cannot overlap their misses, and so prefetch all that they might go on to.
pub const TOO_FEW_TO_OVERLAP: usize = 2;
/// A vertex leaps when it has this many later neighbors more than one rise would allow.
pub const LEAP_MARGIN: u32 = 2;
/// A search that wastes no more than this says nothing about its core.
pub const SHORT_SEARCH: Work = 3_000;
/// A core's seeds get one search for all, once their own have wasted `1 / WASTED_SHARE_OF_SHELL` of
/// what reading its whole shell takes.
pub const WASTED_SHARE_OF_SHELL: Work = 4;
/// At the floor of its index, a hub has this times [`Tuning::hub_ratio`] supporters to spare.
pub const HUB_SUPPORT: u32 = 2;
/// An epoch has time to wake a helper once it has done `LONG_EPOCH * wake_work`.
pub const LONG_EPOCH: Work = 6;

/// Sizes and thresholds that tests shrink, so that small graphs take every path.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// A shard holds `1 << shard_bits` vertices, whose records fit in a core's own cache.
    pub shard_bits: u8,
    pub labels: LabelSpace,
    /// The work that an operator does on its worker's thread before it hands the epoch to the pool.
    pub inline_work: Work,
    /// The least work for which a step is shared, unless the epoch is long.
    pub wake_work: Work,
    /// The least work for each thread of a step: a few round trips between two cores.
    pub grain: Work,
    /// The least threads for which a peel goes in rounds, and not as a pipeline.
    pub rounds_from_threads: usize,
    /// The least work in the queue for which the pipeline takes a step, and does not go on alone.
    pub least_batch: Work,
    /// From this core on, lists are so long that the pipeline leaves them to one thread.
    pub first_dense_core: u32,
    /// The most bytes of degrees that stay in the cache during a peel.
    pub cached_degree_bytes: usize,
    /// About how many rounds a shared peel takes, beside those for each core.
    pub usual_rounds: Work,
    /// The least work for which the peel takes a round, and does not go on alone.
    pub least_round: Work,
    /// The most work of one thread in a round, which keeps what it sends in its cache.
    pub most_round: Work,
    /// A peel in rounds deals vertices to its threads in blocks of `1 << owned_block_bits`.
    pub owned_block_bits: u8,
    /// Whether a step may have more threads than there are CPUs.
    pub oversubscribes: bool,
    /// The least number of updates that one thread sorts by region before it applies them.
    pub sort_from: usize,
    /// The seeds whose searches are scouted side by side.
    pub scouted_seeds: usize,
    /// The visits after which the search of one seed is given up, so that its locks block no others.
    pub search_patience: Work,
    /// The labels that a thread takes beyond its need, for its next searches.
    pub spare_labels: usize,
    /// The least degree for which a vertex may get an index in place of scans.
    pub hub_degree: usize,
    /// A hub gets one if its degree is at least `hub_ratio` times its core, and as many times the
    /// updates of an epoch that has scanned it. A larger epoch pays for the scan.
    pub hub_ratio: usize,
    /// What a rebuild costs on a graph of no size.
    pub rebuild_floor: Work,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            shard_bits: 11,
            labels: LabelSpace { bits: 43, gap: 1 << 17 },
            inline_work: 400_000,
            wake_work: 7_000,
            grain: 1_000,
            rounds_from_threads: 4,
            least_batch: 4_000,
            first_dense_core: 13,
            cached_degree_bytes: 4 << 20,
            usual_rounds: 100,
            least_round: 1_500,
            most_round: 100_000,
            owned_block_bits: 7,
            oversubscribes: false,
            sort_from: 2_000,
            scouted_seeds: 48,
            search_patience: 500,
            spare_labels: 32,
            hub_degree: 1_024,
            hub_ratio: 64,
            rebuild_floor: 1_500,
        }
    }
}

/// The range of labels. Wider gaps close later, and use the range up sooner.
#[derive(Clone, Copy, Debug)]
pub struct LabelSpace {
    pub bits: u8,
    /// The widest gap between two labels that are given out in a row.
    pub gap: u64,
}
