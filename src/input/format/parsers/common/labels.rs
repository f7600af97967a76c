//! Vertices that have both an id, which edges use, and a label, which people know them by.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use crate::input::error::Fault;
use crate::input::format::Output;
use crate::input::value;

/// The labels are the names if every vertex has one of its own. Otherwise the ids are.
#[derive(Default)]
pub struct Labels {
    /// The vertices that wait for that decision.
    declared: Vec<Vertex>,
    /// The label of each id, once the labels are known to be the names.
    names: HashMap<Vec<u8>, Vec<u8>>,
}

struct Vertex {
    id: Vec<u8>,
    label: Option<Vec<u8>>,
}

impl Labels {
    pub fn declare(&mut self, id: &[u8], label: Option<&[u8]>) {
        let label = label.filter(|label| !label.is_empty()).map(<[u8]>::to_vec);
        self.declared.push(Vertex { id: id.to_vec(), label });
    }

    /// The number of vertices that are declared, before they are settled.
    pub fn len(&self) -> usize {
        self.declared.len()
    }

    /// Decides on the names and sends the vertices. The labels can be the names only if `all` the
    /// vertices have been declared.
    pub fn settle(&mut self, all: bool, out: &mut Output) -> Result<(), Fault> {
        let declared = std::mem::take(&mut self.declared);
        let labels: HashSet<_> = declared.iter().filter_map(|it| it.label.as_ref()).collect();
        let labels_are_names = all && labels.len() == declared.len();
        if !labels_are_names && !labels.is_empty() {
            out.notice("vertices go by their ids, as not each has a label of its own".to_owned())?;
        }
        for Vertex { id, label } in declared {
            match label {
                Some(label) if labels_are_names => {
                    out.vertex(&label)?;
                    self.names.insert(id, label);
                }
                _ => out.vertex(&id)?,
            }
        }
        Ok(())
    }

    /// The name of a vertex, or `None` if the labels are the names and this id has none.
    pub fn name<'a>(&'a self, id: &'a [u8]) -> Option<&'a [u8]> {
        if self.names.is_empty() { Some(id) } else { self.names.get(id).map(Vec::as_slice) }
    }
}

/// Sends the vertices from 1 to `count`, which a header declares.
///
/// A wrong header must not fill the memory. So it is believed only if it declares few more vertices
/// than the file's `edges` could have.
pub fn declare_numbered(count: u64, edges: u64, out: &mut Output) -> Result<(), Fault> {
    const MOST_ISOLATED: u64 = 100_000;
    if count > 2 * edges + MOST_ISOLATED {
        return out.notice(format!(
            "of the {count} vertices declared, those without an edge are left out"
        ));
    }
    for vertex in 1..=count {
        out.vertex(vertex.to_string().as_bytes())?;
    }
    Ok(())
}

/// Writes out the entities of XML, as GML and Pajek use them. Unknown ones stay as they are.
pub fn unescape(text: &[u8]) -> Cow<'_, [u8]> {
    if !text.contains(&b'&') {
        return text.into();
    }
    // The crate refuses a whole text for one stray `&`, so it is given one entity at a time.
    let mut plain = String::new();
    for piece in value::decode(text).split_inclusive(';') {
        let (before, entity) = piece.split_at(piece.rfind('&').unwrap_or(0));
        plain += before;
        plain += &quick_xml::escape::unescape(entity).unwrap_or(entity.into());
    }
    plain.into_bytes().into()
}
