//! The table against a plain map.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::{Key, NameTable, Tag, stand_in};
use crate::engine::Id;

/// The tags are few, and some lie at the end of the slots, so that runs are long and wrap around.
fn key(table: &NameTable<usize>, name: usize) -> Key {
    if table.is_small(name) {
        return Key::Value(name);
    }
    Key::Hash(Tag::MAX / 6 * (name % 7) as Tag)
}

#[test]
fn each_name_keeps_its_id_while_others_are_forgotten() {
    const NAMES: usize = 120;
    let mut rng = Rng::with_seed(1);
    let mut table = NameTable::<usize>::default();
    let mut ids = BTreeMap::<usize, Id>::new();
    let mut most_names = 0;
    for step in 1..4_000 {
        let name = rng.usize(..NAMES);
        if step % 1_000 == 0 {
            table.raise_value_bound(step / 50, |&name| Some(name)).unwrap();
        } else if step % 90 == 0 {
            let in_use = Vec::from_iter((0..table.id_bound()).map(|_| rng.bool()));
            table.retain(&in_use, |&name| Some(name));
            ids.retain(|_, id| in_use[*id as usize]);
        } else if let Some(id) = ids.remove(&name) {
            table.remove(key(&table, name), id);
        } else if table.is_small(name) {
            table.note(name);
            table.admit_newcomers(|value| value as usize).unwrap();
            ids.insert(name, table.resolve(stand_in(name)));
        } else {
            ids.insert(name, table.insert(key(&table, name), name, ()).unwrap());
        }

        for name in 0..NAMES {
            let found = table.find(key(&table, name), |id, ()| *table.name(id).unwrap() == name);
            assert_eq!(found, ids.get(&name).copied(), "step {step}");
        }
        assert_eq!(BTreeMap::from_iter(table.iter().map(|(id, &name)| (name, id))), ids);
        most_names = most_names.max(ids.len());
        assert_eq!((table.len(), table.id_bound()), (ids.len(), most_names));
    }
}
