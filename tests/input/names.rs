//! Many names of every kind, against a plain map and a plain sort.

use std::collections::BTreeSet;

use differential_kcore::input::Reader;
use fastrand::Rng;

use crate::read;

#[test]
fn each_name_is_one_vertex_and_sorts_in_its_place() {
    let mut rng = Rng::with_seed(1);
    for prefix in ["", "https://example.org/a/long/path/"] {
        let mut name = |_| match rng.u8(..5) {
            0 => format!("{prefix}{}", rng.u32(8_388_000..8_389_000)),
            1 => format!("{prefix}{}", rng.i128(..) >> rng.u8(..128)),
            2 => format!("{prefix}user_{:08x}", rng.u32(..)),
            _ => format!("{prefix}{}{}", "é".repeat(rng.usize(1..12)), rng.u16(..)),
        };
        let pool: Vec<_> = (0..5_000).map(&mut name).collect();
        let edges: Vec<_> =
            (0..30_000).map(|_| [0, 1].map(|_| &*pool[rng.usize(..pool.len())])).collect();
        let text: String = edges.iter().map(|edge| edge.join(" ") + "\n").collect();
        let history = read(&Reader::new(), "graph", text).unwrap();
        let names = history.names();
        assert!(
            history
                .rows()
                .map(|row| [names.get(row.edge.0), names.get(row.edge.1)])
                .eq(edges.iter().copied())
        );

        let keys: BTreeSet<_> = edges
            .as_flattened()
            .iter()
            .map(|&name| (name.parse::<i128>().map_err(|_| name), name))
            .collect();
        let mut vertices: Vec<_> = (0..names.len() as u32).collect();
        names.sort(&mut vertices, |&vertex| vertex);
        assert!(vertices.iter().map(|&vertex| names.get(vertex)).eq(keys.iter().map(|key| key.1)));
    }
}
