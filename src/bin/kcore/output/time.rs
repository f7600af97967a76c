//! The text of a time, which all the rows of an epoch share.

use std::fmt::Write;

use differential_kcore::input::Time;

pub struct TimeText {
    has_dates: bool,
    /// The time that `text` spells.
    time: Option<Time>,
    pub text: String,
    /// A time beyond the calendar is a number, even among dates.
    pub is_date: bool,
}

impl TimeText {
    pub fn new(has_dates: bool) -> Self {
        Self { has_dates, time: None, text: String::new(), is_date: false }
    }

    pub fn set(&mut self, time: Time) {
        if self.time == Some(time) {
            return;
        }
        self.time = Some(time);
        self.text.clear();
        let date = if self.has_dates { time.to_date() } else { None };
        self.is_date = date.is_some();
        // Writing to a string cannot fail.
        _ = match date {
            Some(date) => write!(self.text, "{date}"),
            None => write!(self.text, "{time}"),
        };
    }
}
