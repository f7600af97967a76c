//! Ending the whole process early, from any thread, after telling the user and any clients why.

use std::{panic, process};

use crate::console;
use crate::failure::Failure;

pub fn with(failure: Failure) -> ! {
    console::finish();
    if failure.status() != 0 {
        console::say(&failure);
        #[cfg(feature = "serve")]
        crate::serve::fail(&failure);
    }
    process::exit(failure.status())
}

/// Makes a panic on any thread end the process with status 1.
///
/// That is how timely reports a lost connection, and the other workers would wait for ever.
pub fn on_panic() {
    panic::set_hook(Box::new(|panic| {
        let payload = panic.payload();
        let text = match payload.downcast_ref::<String>() {
            Some(text) => text,
            None => payload.downcast_ref::<&str>().copied().unwrap_or("no reason given"),
        };
        let message = match text.strip_prefix("timely communication error: ") {
            Some(cause) => format!("lost the connection to another process ({cause})"),
            None => format!("the computation failed: {text}"),
        };
        console::report_panic(&message);
        #[cfg(feature = "serve")]
        crate::serve::report_panic(message);
        process::exit(1);
    }));
}
