//! A vertex by the name that the file gives it.

use std::convert::Infallible;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Labels are in the order in which the command prints: integers by value, then text by code point.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Label {
    Integer(i128),
    Text(Box<str>),
}

impl From<&str> for Label {
    fn from(name: &str) -> Self {
        // `007` and `+7` are other names than `7`.
        let is_plain =
            matches!(name.as_bytes(), [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..]);
        match name.parse() {
            Ok(integer) if is_plain => Self::Integer(integer),
            _ => Self::Text(name.into()),
        }
    }
}

impl FromStr for Label {
    type Err = Infallible;

    fn from_str(name: &str) -> Result<Self, Infallible> {
        Ok(name.into())
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => integer.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}
