//! Hints to the processor and the kernel. None changes what a program computes.

#![allow(unsafe_code)]

/// Prefetches come in bursts of so many, which costs a loop one test at most turns.
pub const BURST: usize = 4;

/// The items to prefetch at turn `index` of a loop, so as to stay `distance` turns ahead of it.
#[inline(always)]
pub fn ahead<T>(items: &[T], index: usize, distance: usize) -> &[T] {
    if !index.is_multiple_of(BURST) {
        return &[];
    }
    let end = items.len().min(index + distance + BURST);
    // The first turn has to fill the pipeline.
    let start = if index == 0 { 0 } else { end.min(index + distance) };
    &items[start..end]
}

/// Starts loading the cache line that `place` begins in.
#[inline(always)]
pub fn prefetch<T>(place: &T) {
    prefetch_at(std::slice::from_ref(place), 0);
}

/// The same for `items[index]`, if there is such an item.
#[inline(always)]
pub fn prefetch_at<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index).cast::<u8>();
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address has no visible effect.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: `prfm` is in the base instruction set, and at any address has no visible effect.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// The same for an item that is about to be written, which another core may have in its cache.
#[inline(always)]
pub fn prefetch_to_write<T>(items: &[T], index: usize) {
    // The item comes from memory, and goes back.
    super::note_fetch(2 * size_of::<T>());
    #[cfg(target_arch = "x86_64")]
    // SAFETY: `prefetchw` has no visible effect at any address, and the processors that lack it and
    // can run a 64-bit Linux, macOS or Windows of today take it for a no-op.
    unsafe {
        let address = items.as_ptr().wrapping_add(index);
        std::arch::asm!("prefetchw [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(target_arch = "x86_64"))]
    prefetch_at(items, index);
}

/// Asks Linux for huge pages under the capacity of `items`, which shortens a miss by a third.
pub fn prefer_huge_pages<T>(items: &mut Vec<T>) {
    #[cfg(target_os = "linux")]
    {
        use rustix::mm::{Advice, madvise};
        const HUGE_PAGE: usize = 2 << 20;
        let start = items.as_mut_ptr().cast::<u8>();
        let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
        let len = (items.capacity() * size_of::<T>()).saturating_sub(skipped);
        if len >= HUGE_PAGE {
            let start = start.wrapping_add(skipped).cast();
            let len = len - len % HUGE_PAGE;
            // SAFETY: the range lies within the vector's allocation, and the advice keeps its contents.
            let _ = unsafe { madvise(start, len, Advice::LinuxHugepage) };
        }
    }
    let _ = items;
}
