//! Filtering without branches.

/// The items that come paired with `true`, gathered in `room`.
///
/// Whether a neighbor passes a test is close to a coin toss, and a branch on it would throw away
/// the loads in flight behind it. This writes every item, and advances only past those it keeps.
#[inline(always)]
pub fn sieve<T: Copy + Default>(
    room: &mut Vec<T>,
    items: impl ExactSizeIterator<Item = (T, bool)>,
) -> &[T] {
    if room.len() < items.len() {
        room.resize(items.len(), T::default());
    }
    let (slots, mut len) = (room.as_mut_slice(), 0);
    for (item, keep) in items {
        slots[len] = item;
        len += usize::from(keep);
    }
    &slots[..len]
}
