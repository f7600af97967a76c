//! Filtering without branches.

/// Replaces the contents of `kept` by the items that come paired with `true`.
///
/// Whether a neighbour passes a test is close to a coin toss, and a branch on it would throw away
/// the loads in flight behind it. This writes every item, and advances only past those it keeps.
#[inline(always)]
pub fn sieve<T: Copy + Default>(
    kept: &mut Vec<T>,
    items: impl ExactSizeIterator<Item = (T, bool)>,
) {
    kept.resize(items.len(), T::default());
    let (slots, mut len) = (kept.as_mut_slice(), 0);
    for (item, keep) in items {
        slots[len] = item;
        len += usize::from(keep);
    }
    kept.truncate(len);
}
