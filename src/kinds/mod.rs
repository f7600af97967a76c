//! Every kind of core but the plain one, over dense ids. Nothing here knows of timely.
//!
//! Each kind is a [`Maintainer`](crate::engine::Maintainer): edge updates go in, and events come out.
//! So one driver, one operator and one table of names serve them all. `docs/kinds.md` says what each
//! means, and why its repair is right.

mod any_kind;
mod decimal;
#[cfg(test)]
mod driven;
mod kind;
pub(crate) mod neighbors;
pub(crate) mod tree;
mod truss;
mod weighted;

pub(crate) use any_kind::{AnyKind, NumberChange};
pub use decimal::Decimal;
pub use kind::{Kind, Subject};
pub use tree::CoreNode;
