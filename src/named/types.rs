//! Telling whether a vertex is an integer or a string, which are quicker to find than any other.

use std::any::Any;

use super::Update;
use crate::engine::{EdgeUpdate, Id};

/// What is known about vertices of type `V`.
pub trait Types<V> {
    /// The value of `vertex`, if it is an integer and not negative.
    fn value(vertex: &V) -> Option<usize>;

    /// The vertex that had this value.
    fn vertex(value: Id) -> V;

    /// The bytes of `vertex`, if it is a string.
    fn text(vertex: &V) -> Option<&[u8]>;
}

/// Knows `String` and the common integer types. The compiler keeps only the line that applies.
#[derive(Clone)]
pub struct ByType;

impl<V: Any + Clone> Types<V> for ByType {
    #[inline(always)]
    fn value(vertex: &V) -> Option<usize> {
        #[inline(always)]
        fn value(vertex: &dyn Any) -> Option<usize> {
            fn of<N: Any + Copy + TryInto<usize>>(vertex: &dyn Any) -> Option<usize> {
                (*vertex.downcast_ref::<N>()?).try_into().ok()
            }
            (of::<u32>(vertex).or_else(|| of::<u64>(vertex)).or_else(|| of::<usize>(vertex)))
                .or_else(|| of::<i32>(vertex))
                .or_else(|| of::<i64>(vertex))
        }
        value(vertex)
    }

    #[inline(always)]
    fn vertex(value: Id) -> V {
        let integers: [&dyn Any; 5] =
            [&value, &u64::from(value), &(value as usize), &(value as i32), &i64::from(value)];
        for integer in integers {
            if let Some(vertex) = integer.downcast_ref::<V>() {
                return vertex.clone();
            }
        }
        unreachable!("only an integer has a value")
    }

    #[inline(always)]
    fn text(vertex: &V) -> Option<&[u8]> {
        <dyn Any>::downcast_ref(vertex).map(String::as_bytes)
    }
}

/// An edge with each end as its own id, if both are integers below `bound`.
#[inline(always)]
pub fn as_own_ids<V: Any + Clone>(((u, v), diff): &Update<V>, bound: usize) -> Option<EdgeUpdate> {
    let u = ByType::value(u)?;
    let v = ByType::value(v)?;
    (u.max(v) < bound).then_some(EdgeUpdate { u: u as Id, v: v as Id, diff: *diff })
}

/// Knows none, and so serves for types that borrow, which cannot be asked what they are.
#[derive(Clone)]
pub struct Opaque;

impl<V> Types<V> for Opaque {
    #[inline(always)]
    fn value(_: &V) -> Option<usize> {
        None
    }

    fn vertex(_: Id) -> V {
        unreachable!("no vertex has a value")
    }

    #[inline(always)]
    fn text(_: &V) -> Option<&[u8]> {
        None
    }
}
