//! What the parts of an epoch cost, and the choices that follow from it.

use super::state::{LabelSpace, State};

/// Effort, in about nanoseconds of one thread.
pub type Work = u64;

pub fn knob(index: usize, default: usize) -> usize {
    static K: std::sync::OnceLock<Vec<Option<usize>>> = std::sync::OnceLock::new();
    K.get_or_init(|| {
        (0..20).map(|i| std::env::var(format!("K{i}")).ok().map(|s| s.parse().unwrap())).collect()
    })[index]
        .unwrap_or(default)
}

pub const UPDATE: Work = 60;
pub const NOTICE: Work = 8;
pub const SEARCH_EDGE: Work = 30;
pub const REGION_EDITS: usize = 128;
pub const MAX_PARTS: usize = 16;
pub const LEAP_MARGIN: u32 = 2;

#[inline]
pub fn visit(degree: usize) -> Work {
    50 + 2 * degree as Work
}

#[inline]
pub fn usual_visit(state: &State) -> Work {
    visit(state.usual_degree()) + 40
}

pub fn rebuild(ids: usize, edges: u64) -> Work {
    ids as Work * 50 + edges * 8
}

pub fn speedup(threads: usize) -> Work {
    threads as Work
}

/// Sizes and thresholds. Tests shrink them, so that small graphs take every path.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// A shard holds `1 << shard_bits` vertices.
    pub shard_bits: u8,
    pub labels: LabelSpace,
    pub inline_work: Work,
    pub wake_work: Work,
    pub grain: Work,
    pub wave_work: Work,
    pub oversubscribes: bool,
    pub sort_from: usize,
    pub task_seeds: usize,
    pub search_patience: Work,
    pub rebuild_floor: Work,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            shard_bits: 11,
            labels: LabelSpace::default(),
            inline_work: 400_000,
            wake_work: knob(3, 15_000) as Work,
            grain: knob(4, 1_000) as Work,
            wave_work: knob(5, 1_500) as Work,
            oversubscribes: false,
            sort_from: 2_000,
            task_seeds: knob(6, 64),
            search_patience: knob(7, 50) as Work,
            rebuild_floor: 1_500,
        }
    }
}
