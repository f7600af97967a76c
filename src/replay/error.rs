//! Why a replay cannot begin or go on.

use crate::EngineError;
use crate::input::ScheduleError;

/// Why a replay cannot begin or go on. The message names the command's flags.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The options do not fit each other, or do not fit the file.
    #[error("{0}")]
    Unfit(String),
    /// A row's time has no epoch.
    #[error(transparent)]
    Time(ScheduleError),
    /// The engine has refused an epoch.
    #[error(transparent)]
    Engine(#[from] EngineError),
}

impl From<ScheduleError> for Error {
    fn from(error: ScheduleError) -> Self {
        match error {
            ScheduleError::Unfit(message) => Self::Unfit(message.to_owned()),
            _ => Self::Time(error),
        }
    }
}
