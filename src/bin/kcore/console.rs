//! Standard error: messages, and a progress bar if it is a terminal and the work is long.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Work that ends sooner than this shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(500);

static BAR: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

/// Lets the bar appear, once the run has proved long.
pub fn show_progress() {
    if io::stderr().is_terminal() {
        thread::spawn(|| {
            thread::sleep(BAR_DELAY);
            if !BAR.is_finished() {
                BAR.set_draw_target(ProgressDrawTarget::stderr());
                BAR.enable_steady_tick(Duration::from_millis(100));
            }
        });
    }
}

/// Begins to count bytes read, of `total` if that is known.
pub fn reading(total: Option<u64>) {
    match total {
        Some(total) => phase("reading   {wide_bar} {bytes} of {total_bytes}, {elapsed}", total),
        None => phase("reading {spinner} {bytes}, {elapsed}", 0),
    }
}

/// Begins to count rows given to the dataflow.
pub fn computing(rows: u64) {
    phase("computing {wide_bar} {human_pos} of {human_len} rows, {elapsed}", rows);
}

fn phase(template: &str, length: u64) {
    BAR.set_style(ProgressStyle::with_template(template).expect("the templates are well formed"));
    BAR.set_length(length);
    BAR.set_position(0);
}

pub fn advance(amount: u64) {
    BAR.inc(amount);
}

pub fn finish() {
    BAR.finish_and_clear();
}

/// Runs `write` with the bar out of its way.
pub fn without_bar<T>(write: impl FnOnce() -> T) -> T {
    BAR.suspend(write)
}

pub fn say(message: impl Display) {
    without_bar(|| write_line("", message));
}

/// As [`say`], but it takes no lock of the bar's, which a panicking thread might hold.
pub fn report_panic(message: &str) {
    let past_the_bar = if io::stderr().is_terminal() { "\n" } else { "" };
    write_line(past_the_bar, message);
}

fn write_line(prefix: &str, message: impl Display) {
    // If standard error is closed, there is nowhere left to say so.
    _ = io::stderr().write_all(format!("{prefix}kcore: {message}\n").as_bytes());
}
