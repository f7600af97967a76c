//! Every kind of core but the plain one, over dense ids. Nothing here knows of timely.
//!
//! Each kind is a [`Maintainer`]: edge updates go in, and events come out. So one operator and one
//! table of names serve them all. `docs/kinds.md` says what each means, and why its repair is right.

mod course;
mod decimal;
mod kind;
mod maintainer;
mod plain;
pub(crate) mod tree;
mod truss;
mod weighted;

pub use decimal::Decimal;
pub use kind::{Kind, Subject};
pub(crate) use maintainer::{Census, Epoch, Maintainer, NumberChange, Numbers, catch_memory};
pub use tree::CoreNode;
