//! Vertices that have both an id, which edges use, and a label, which people know them by.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::Output;
use crate::input::error::Fault;
use crate::input::value;

/// The labels are the names if every vertex has one of its own. Otherwise the ids are.
#[derive(Default)]
pub struct Labels {
    declared: Vec<(Vec<u8>, Option<Vec<u8>>)>,
    names: HashMap<Vec<u8>, Vec<u8>>,
}

impl Labels {
    pub fn declare(&mut self, id: &[u8], label: Option<&[u8]>) {
        self.declared.push((id.to_vec(), label.filter(|it| !it.is_empty()).map(<[u8]>::to_vec)));
    }

    /// The number of vertices that are declared, before they are settled.
    pub fn len(&self) -> usize {
        self.declared.len()
    }

    /// Decides on the names and sends the vertices. Labels serve only if the vertices are `all` here.
    pub fn settle(&mut self, all: bool, out: &mut Output) -> Result<(), Fault> {
        let declared = std::mem::take(&mut self.declared);
        let labels: HashSet<_> = declared.iter().filter_map(|(_, label)| label.as_ref()).collect();
        let serve = all && labels.len() == declared.len();
        if !serve && !labels.is_empty() {
            out.notice("vertices go by their ids, as not each has a label of its own".to_owned())?;
        }
        for (id, label) in declared {
            let label = label.filter(|_| serve);
            out.vertex(label.as_ref().unwrap_or(&id))?;
            self.names.extend(label.map(|label| (id, label)));
        }
        Ok(())
    }

    /// The name of a vertex, unless labels serve and it has none.
    pub fn name<'a>(&'a self, id: &'a [u8]) -> Option<&'a [u8]> {
        if self.names.is_empty() { Some(id) } else { self.names.get(id).map(Vec::as_slice) }
    }
}

/// Sends the vertices from 1 to `count`, which a header declares. As that may lie, it is believed
/// only for so many more than the `edges` could have.
pub fn numbered(count: u64, edges: u64, out: &mut Output) -> Result<(), Fault> {
    if count > 2 * edges + 100_000 {
        return out.notice(format!(
            "of the {count} vertices declared, those without an edge are left out"
        ));
    }
    (1..=count).try_for_each(|vertex| out.vertex(vertex.to_string().as_bytes()))
}

/// `text` with the entities of XML written out, as GML and Pajek use them. Others stay as they are.
pub fn unescape(text: &[u8]) -> Cow<'_, [u8]> {
    if !text.contains(&b'&') {
        return text.into();
    }
    let text = value::decode(text);
    let piece = |piece: &str| {
        let (before, entity) = piece.split_at(piece.rfind('&').unwrap_or(0));
        before.to_owned() + &quick_xml::escape::unescape(entity).unwrap_or(entity.into())
    };
    text.split_inclusive(';').map(piece).collect::<String>().into_bytes().into()
}
