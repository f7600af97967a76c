//! The ways a run can end early, and the status of each.

use std::io;
use std::path::Path;

use differential_kcore::{input, replay};

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Input(#[from] input::Error),
    #[error("cannot write the results: {0}")]
    Output(#[from] io::Error),
    /// The flags do not fit each other, or do not fit the file.
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Other(String),
}

impl From<replay::Error> for Failure {
    fn from(error: replay::Error) -> Self {
        match error {
            replay::Error::Unfit(message) => Self::Usage(message),
            _ => Self::Other(error.to_string()),
        }
    }
}

impl Failure {
    pub fn cannot_write(path: &Path, cause: io::Error) -> Self {
        Self::Other(format!("cannot write {}: {cause}", path.display()))
    }

    pub fn status(&self) -> i32 {
        match self {
            // Whoever read the results has had enough, as `head` does.
            Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => 0,
            Self::Usage(_) => 2,
            _ => 1,
        }
    }
}
