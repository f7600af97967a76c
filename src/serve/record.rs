//! Vertices, edges and their numbers in JSON, under the names that the command gives its columns.

use std::fmt::{self, Display};

use serde::ser::{Error, SerializeMap};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use crate::{Decimal, Subject};

/// Appends `value`, which has no line break: JSON escapes those in a string.
pub fn push_json(out: &mut Vec<u8>, value: &impl Serialize) {
    serde_json::to_writer(out, value).expect("names and numbers can be written");
}

/// A number of the feed. It is written with all of its digits, though no float may hold them.
#[derive(Clone, Copy)]
pub struct Amount {
    pub units: u64,
    pub places: u32,
}

impl Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Decimal::new(self.units, self.places).fmt(f)
    }
}

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.places == 0 {
            return serializer.serialize_u64(self.units);
        }
        let digits = RawValue::from_string(self.to_string()).map_err(Error::custom)?;
        digits.serialize(serializer)
    }
}

/// A vertex or an edge with its number, or with a change of that if there is an `old` one.
pub struct Record<V> {
    pub time: Option<Box<RawValue>>,
    pub subject: Subject<V>,
    pub old: Option<Amount>,
    pub number: Amount,
}

impl<V: Display> Serialize for Record<V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        if let Some(time) = &self.time {
            map.serialize_entry("time", time)?;
        }
        // A vertex is always a string, whatever its type.
        let number_key = match &self.subject {
            Subject::Vertex(vertex) => {
                map.serialize_entry("vertex", &format_args!("{vertex}"))?;
                "core"
            }
            Subject::Edge(source, target) => {
                map.serialize_entry("source", &format_args!("{source}"))?;
                map.serialize_entry("target", &format_args!("{target}"))?;
                "truss"
            }
        };
        match &self.old {
            Some(old) => {
                map.serialize_entry("old", old)?;
                map.serialize_entry("new", &self.number)?;
            }
            None => map.serialize_entry(number_key, &self.number)?,
        }
        map.end()
    }
}
