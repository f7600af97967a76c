//! An engine's refusal, with names for ids.

use crate::engine::{EngineError, Id};

/// Why a [`NamedEngine`](crate::NamedEngine) or a [`KindEngine`](crate::KindEngine) refused an epoch.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NamedError<V> {
    /// The updates of this edge sum to more than an `i64` holds.
    #[error("the multiplicity of the edge {{{0:?}, {1:?}}} overflows 64 bits")]
    MultiplicityOverflow(V, V),
    /// The edges of this vertex weigh more together than an `i64` holds.
    #[error("the weight of the edges of vertex {0:?} overflows 64 bits")]
    WeightOverflow(V),
    /// A cause that concerns no one vertex.
    #[error(transparent)]
    Engine(#[from] EngineError),
}

impl<V> NamedError<V> {
    /// The same error, with names for ids.
    pub(crate) fn new(error: EngineError, name: impl Fn(Id) -> V) -> Self {
        match error {
            EngineError::MultiplicityOverflow(u, v) => Self::MultiplicityOverflow(name(u), name(v)),
            EngineError::WeightOverflow(v) => Self::WeightOverflow(name(v)),
            error => Self::Engine(error),
        }
    }
}
