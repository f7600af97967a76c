//! Telling when the seeds of a core are better served by one search than by one each.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::engine::Core;
use crate::engine::cost::{self, Work};
use crate::engine::memory::Grow;
use crate::engine::state::State;
use crate::engine::threads::sync::AtomicU64;

/// The work that the first step's longer searches have spent in each core to no effect.
#[derive(Default)]
pub struct WasteByCore {
    wasted: Vec<AtomicU64>,
    is_used: AtomicBool,
}

impl WasteByCore {
    #[inline]
    pub fn reset(&mut self, state: &State) {
        if std::mem::take(self.is_used.get_mut()) {
            self.wasted.clear();
        }
        self.wasted.lengthen(state.max_core() as usize + 1, AtomicU64::default);
    }

    /// The cores that are new in this epoch count as the highest old one.
    #[inline]
    fn of(&self, core: Core) -> &AtomicU64 {
        &self.wasted[(self.wasted.len() - 1).min(core as usize)]
    }

    /// Short searches are left out, so that threads seldom write here.
    #[inline]
    pub fn add(&self, core: Core, work: Work) {
        if work > cost::SHORT_SEARCH {
            self.of(core).fetch_add(work, Relaxed);
            self.is_used.store(true, Relaxed);
        }
    }

    /// Whether so much has been wasted that one search of the whole shell is the better bet.
    #[inline]
    pub fn is_excessive(&self, state: &State, core: Core) -> bool {
        let wasted = self.of(core).load(Relaxed);
        if wasted == 0 {
            return false;
        }
        let usual_degree = 4 * core as usize;
        let whole_shell = state.shell(core) as Work * cost::visit(usual_degree);
        wasted > whole_shell / cost::WASTED_SHARE_OF_SHELL
    }
}
