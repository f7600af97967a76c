//! Telling the simulation of many threads what memory a step moves. In any other build these
//! functions are empty.

/// Notes that so many bytes of the graph pass between a core and main memory.
#[inline(always)]
pub fn note_fetch(_bytes: usize) {
    #[cfg(kcore_simulation)]
    crate::simulation::note_fetch(_bytes);
}

/// Notes that this thread reads a list which another thread has just written.
#[inline(always)]
pub fn note_handover<T>(_list: &[T]) {
    #[cfg(kcore_simulation)]
    crate::simulation::note_handover(size_of_val(_list));
}
