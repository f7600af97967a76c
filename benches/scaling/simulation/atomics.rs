//! The engine's atomics, which here put every write into the trace.

use std::sync::atomic::{self, Ordering};

use super::trace::{WriteKind, note_write};

macro_rules! traced {
    ($atomic:ident, $word:ty) => {
        #[derive(Default)]
        #[repr(transparent)]
        pub struct $atomic(atomic::$atomic);

        // The engine does not use each method on each width.
        #[allow(dead_code)]
        impl $atomic {
            pub fn new(word: $word) -> Self {
                Self(atomic::$atomic::new(word))
            }

            #[inline(always)]
            fn write(&self, kind: WriteKind) -> &atomic::$atomic {
                note_write(std::ptr::from_ref(self).addr(), kind);
                &self.0
            }

            #[inline(always)]
            pub fn load(&self, order: Ordering) -> $word {
                self.0.load(order)
            }

            #[inline(always)]
            pub fn store(&self, word: $word, order: Ordering) {
                let releases = order == Ordering::Release;
                let kind = if releases { WriteKind::Release } else { WriteKind::Plain };
                self.write(kind).store(word, order);
            }

            #[inline(always)]
            pub fn swap(&self, word: $word, order: Ordering) -> $word {
                self.write(WriteKind::Plain).swap(word, order)
            }

            #[inline(always)]
            pub fn fetch_add(&self, word: $word, order: Ordering) -> $word {
                self.write(WriteKind::Plain).fetch_add(word, order)
            }

            #[inline(always)]
            pub fn fetch_sub(&self, word: $word, order: Ordering) -> $word {
                self.write(WriteKind::Plain).fetch_sub(word, order)
            }

            #[inline(always)]
            pub fn fetch_update(
                &self,
                set: Ordering,
                fetch: Ordering,
                update: impl FnMut($word) -> Option<$word>,
            ) -> Result<$word, $word> {
                self.write(WriteKind::Plain).fetch_update(set, fetch, update)
            }

            #[inline(always)]
            pub fn compare_exchange(
                &self,
                old: $word,
                new: $word,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$word, $word> {
                let acquires = success == Ordering::Acquire;
                let kind = if acquires { WriteKind::Lock } else { WriteKind::Plain };
                self.write(kind).compare_exchange(old, new, success, failure)
            }
        }
    };
}

traced!(AtomicU32, u32);
traced!(AtomicU64, u64);
