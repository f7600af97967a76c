//! The neighbors of one vertex: a set of ids that reads as a slice.
//!
//! Most ghosts have a neighbor or two, and those take no allocation. A hub carries an index, so
//! that finding or removing a neighbor takes constant time whatever the degree.

use std::ops::Deref;

use hashbrown::HashMap;

/// A worker's own dense name for a vertex.
pub type Id = u32;

/// As many ids as fit in the space that the other variants need anyway.
const INLINE: usize = 7;
/// The longest list that is searched by scanning.
const SCANNED: usize = 256;

pub enum Neighbors {
    Inline { len: u8, ids: [Id; INLINE] },
    List(Vec<Id>),
    Hub(Box<Hub>),
}

pub struct Hub {
    ids: Vec<Id>,
    positions: HashMap<Id, u32>,
}

impl Neighbors {
    pub fn contains(&self, id: Id) -> bool {
        match self {
            Self::Hub(hub) => hub.positions.contains_key(&id),
            _ => self[..].contains(&id),
        }
    }

    /// Adds `id`, which must be absent.
    pub fn insert(&mut self, id: Id) {
        match self {
            Self::Inline { len, ids } if usize::from(*len) < INLINE => {
                ids[usize::from(*len)] = id;
                *len += 1;
            }
            Self::Inline { ids, .. } => {
                let mut list = Vec::with_capacity(2 * INLINE);
                list.extend(ids.iter().chain([&id]));
                *self = Self::List(list);
            }
            Self::List(ids) => {
                ids.push(id);
                if ids.len() > SCANNED {
                    let positions = ids.iter().copied().zip(0..).collect();
                    *self = Self::Hub(Box::new(Hub { ids: std::mem::take(ids), positions }));
                }
            }
            Self::Hub(hub) => {
                hub.positions.insert(id, hub.ids.len() as u32);
                hub.ids.push(id);
            }
        }
    }

    /// Removes `id`, which must be present.
    pub fn remove(&mut self, id: Id) {
        let find = |ids: &[Id]| ids.iter().position(|other| *other == id).expect("a neighbor");
        match self {
            Self::Inline { len, ids } => {
                *len -= 1;
                ids[find(ids)] = ids[usize::from(*len)];
            }
            Self::List(ids) => {
                ids.swap_remove(find(ids));
            }
            Self::Hub(hub) => {
                let position = hub.positions.remove(&id).expect("a neighbor");
                hub.ids.swap_remove(position as usize);
                if let Some(moved) = hub.ids.get(position as usize) {
                    hub.positions.insert(*moved, position);
                }
                if hub.ids.len() < SCANNED / 2 {
                    *self = Self::List(hub.ids.clone());
                }
            }
        }
    }
}

impl Default for Neighbors {
    fn default() -> Self {
        Self::Inline { len: 0, ids: [0; INLINE] }
    }
}

impl Deref for Neighbors {
    type Target = [Id];

    fn deref(&self) -> &[Id] {
        match self {
            Self::Inline { len, ids } => &ids[..usize::from(*len)],
            Self::List(ids) => ids,
            Self::Hub(hub) => &hub.ids,
        }
    }
}
