//! The ways a run can end early, and the status of each.

use std::{io, panic, process};

use differential_kcore::input;

use crate::console;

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

impl From<input::ScheduleError> for Failure {
    fn from(error: input::ScheduleError) -> Self {
        match error {
            input::ScheduleError::Unfit(_) => Self::Usage(error.to_string()),
            _ => Self::Other(error.to_string()),
        }
    }
}

impl Failure {
    /// Ends the whole process, whichever thread calls it.
    pub fn exit(self) -> ! {
        let status = match &self {
            // Whoever read the results has had enough, as `head` does.
            Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => 0,
            Self::Usage(_) => 2,
            _ => 1,
        };
        console::finish();
        if status != 0 {
            console::say(&self);
            #[cfg(feature = "serve")]
            crate::serve::fail(&self, status);
        }
        process::exit(status)
    }
}

/// Makes a panic on any thread end the process with status 1.
///
/// That is how timely reports a lost connection, and the other workers would wait for ever.
pub fn exit_on_panic() {
    panic::set_hook(Box::new(|panic| {
        let payload = panic.payload();
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
        let message = match text.strip_prefix("timely communication error: ") {
            Some(cause) => format!("lost the connection to another process ({cause})"),
            None => format!("the computation failed: {text}"),
        };
        console::last_words(&message);
        #[cfg(feature = "serve")]
        crate::serve::last_words(message);
        process::exit(1);
    }));
}
