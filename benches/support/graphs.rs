//! Graphs for the benchmarks: files of `u v` lines, and seeded ones in random edge order.

use std::collections::HashSet;
use std::path::Path;

use fastrand::Rng;

use super::{Edge, fail};

/// Makes a graph of so many edges from a seed.
type Maker = fn(usize, u64) -> Vec<Edge>;

pub const KINDS: [(&str, Maker); 3] = [("uniform", uniform), ("skewed", skewed), ("grid", grid)];

/// The file's name without its ending, and its edges.
pub fn read(path: &Path) -> (String, Vec<Edge>) {
    let shown = path.display();
    let text =
        std::fs::read_to_string(path).unwrap_or_else(|error| fail(format!("{shown}: {error}")));
    let edges = text.lines().zip(1..).map(|(line, number)| {
        let mut ids = line.split_ascii_whitespace().map(|id| id.parse().ok());
        let edge = ids.next().flatten().zip(ids.next().flatten());
        edge.unwrap_or_else(|| fail(format!("{shown}:{number}: expected two vertex ids")))
    });
    (path.file_stem().unwrap_or_default().to_string_lossy().into_owned(), edges.collect())
}

fn distinct(edges: usize, seed: u64, draw: impl Fn(&mut Rng) -> Edge) -> Vec<Edge> {
    let mut rng = Rng::with_seed(seed);
    let mut seen = HashSet::new();
    let draws = std::iter::repeat_with(|| draw(&mut rng));
    draws.filter(|&(u, v)| u != v && seen.insert((u.min(v), u.max(v)))).take(edges).collect()
}

/// Erdős–Rényi, with an average degree of 16.
pub fn uniform(edges: usize, seed: u64) -> Vec<Edge> {
    let ids = (edges / 8).max(32) as u32;
    distinct(edges, seed, |rng| (rng.u32(..ids), rng.u32(..ids)))
}

/// Chung–Lu, with degrees that follow a power law.
pub fn skewed(edges: usize, seed: u64) -> Vec<Edge> {
    let endpoint = |rng: &mut Rng| (rng.f64().powi(3) * (edges / 8).max(32) as f64) as u32;
    distinct(edges, seed, |rng| (endpoint(rng), endpoint(rng)))
}

/// A square grid with 70% of its edges.
pub fn grid(edges: usize, seed: u64) -> Vec<Edge> {
    let side = (edges as f64 / 1.4).sqrt() as u32 + 2;
    distinct(edges, seed, |rng| {
        let corner = rng.u32(..side - 1) * side + rng.u32(..side - 1);
        (corner, corner + if rng.bool() { 1 } else { side })
    })
}
