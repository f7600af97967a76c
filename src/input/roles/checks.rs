//! Guesses that only all the edges of a file can bear out.

use foldhash::{HashMap, HashSet};

use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::value;

/// The edges that are new since the last look, and the names of all vertices.
pub struct Evidence<'a> {
    pub edges: &'a [[u32; 2]],
    /// Those of the first edges. The others' are 1.
    pub diffs: &'a [isize],
    pub vertices: usize,
    pub name: &'a dyn Fn(u32) -> &'a str,
    /// These are all the edges of the file.
    pub is_whole: bool,
}

pub enum Check {
    /// The ends look like two kinds of thing, for this reason, so no name should be on both sides.
    TwoKinds {
        reason: String,
        /// What to pass if they are one kind. Without it, a name on both sides gets only a notice.
        otherwise: Option<String>,
        /// For each vertex, a bit for each side that it has been on.
        sides: Vec<u8>,
    },
    /// The first row was read as an edge, and could count the vertices and the other rows.
    Counts { vertices: u64, edges: u64, line: u64 },
    /// The first row was skipped as such counts.
    Promise(u64),
    /// The first row was read as an edge, and is `0,1`, as a data frame names its columns.
    Numbered,
    /// The rows that have this flag were read as removals, and could just be rows that no longer count.
    Flagged(String),
    /// The file names its nodes itself, so none can be on both sides.
    OwnNames,
    /// No column is the weight so far, as this notice says.
    Weightless(String),
}

impl Check {
    /// Refuses the file, or gives a notice, or finds nothing so far.
    pub fn weigh(&mut self, evidence: &Evidence) -> Result<Option<String>, Fault> {
        let found = evidence.edges.len() as u64;
        match self {
            Self::TwoKinds { reason, otherwise, sides } => {
                sides.resize(evidence.vertices, 0);
                let mut ends = evidence.edges.iter().flat_map(|edge| [(edge[0], 1), (edge[1], 2)]);
                let shared = ends.find(|&(vertex, side)| {
                    sides[vertex as usize] |= side;
                    sides[vertex as usize] == 3
                });
                let Some((vertex, _)) = shared else { return Ok(None) };
                let seen = format!(
                    "{reason}, and {} is in both columns",
                    Excerpt::of((evidence.name)(vertex))
                );
                match otherwise {
                    Some(flag) => Err(Cause::Ambiguous(seen, format!("pass --bipartite to keep the two apart, or {flag} if they are one vertex")).into()),
                    None => Ok(Some(format!("{seen}; it is one vertex unless you pass --bipartite"))),
                }
            }
            Self::Counts { vertices, edges, line } if evidence.is_whole && found == *edges + 1 => {
                if !has_vertices(evidence, *vertices) {
                    return Ok(None);
                }
                let seen = format!(
                    "the first row could count the {vertices} vertices and {edges} edges below it"
                );
                Err(Cause::Ambiguous(
                    seen,
                    "pass --header if it does, or --no-header if it is an edge".into(),
                )
                .at(*line))
            }
            Self::Promise(promised)
                if evidence.is_whole
                    && found != *promised
                    && found != promised.saturating_mul(2) =>
            {
                Ok(Some(format!("the file declares {promised} edges and has {found}")))
            }
            Self::Numbered if evidence.is_whole && found > 2 => numbered(evidence),
            Self::Flagged(flag) if evidence.is_whole => {
                let mut began_removed = HashMap::default();
                let diffs = evidence.diffs.iter().chain(std::iter::repeat(&1));
                let returns = evidence.edges.iter().zip(diffs).find(|&(edge, &diff)| {
                    *began_removed.entry(edge).or_insert(diff < 0) && diff > 0
                });
                let Some((edge, _)) = returns else { return Ok(None) };
                let [u, v] = edge.map(|end| Excerpt::of((evidence.name)(end)));
                Err(Cause::Ambiguous(
                    format!("the edge from {u} to {v} is marked as deleted before it is inserted"),
                    format!("pass --columns op={flag} if such a row takes back any other, or leave those rows out of the file"),
                ).into())
            }
            Self::OwnNames if evidence.is_whole => {
                let mut names = (0..evidence.vertices as u32).map(|v| &(evidence.name)(v)[1..]);
                let mut seen = HashSet::default();
                let Some(name) = names.find(|&name| !seen.insert(name)) else { return Ok(None) };
                Err(Cause::Ambiguous(
                    format!("the node {} is the source of one edge and the target of another", Excerpt::of(name)),
                    "leave out --bipartite, since the nodes differ already, or list each edge from its left end".into(),
                ).into())
            }
            Self::Weightless(notice) => Ok(Some(std::mem::take(notice))),
            _ => Ok(None),
        }
    }
}

/// In a graph that is numbered from 0, the vertices 0 and 1 have other edges, or there is a 2.
fn numbered(evidence: &Evidence) -> Result<Option<String>, Fault> {
    let recurs = |end: usize| evidence.edges[1..].as_flattened().contains(&evidence.edges[0][end]);
    let has_two = || (0..evidence.vertices as u32).any(|vertex| (evidence.name)(vertex) == "2");
    let seen = "the first row could number the columns of a data frame";
    match recurs(0) {
        true => Ok(None),
        false if recurs(1) || has_two() => {
            Ok(Some(format!("{seen}; it is an edge unless you pass --header")))
        }
        false => Err(Cause::Ambiguous(
            seen.into(),
            "pass --header if it does, or --no-header if it is an edge".into(),
        )
        .at(1)),
    }
}

/// Whether the rows after the first have `count` vertices, or are numbered up to that.
fn has_vertices(evidence: &Evidence, count: u64) -> bool {
    let mut is_used = vec![false; evidence.vertices];
    evidence.edges[1..].as_flattened().iter().for_each(|&vertex| is_used[vertex as usize] = true);
    let used = || (0..).zip(&is_used).filter(|(_, is_used)| **is_used).map(|(vertex, _)| vertex);
    let numbers = || {
        used().map(|vertex| value::count((evidence.name)(vertex).as_bytes()).unwrap_or(u64::MAX))
    };
    let (least, most) = (numbers().min().unwrap_or(0), numbers().max().unwrap_or(0));
    // In a long file the number of rows is proof enough, and the last vertices may have no edge.
    let span = most.saturating_add(u64::from(least == 0));
    used().count() as u64 == count || span == count || (span < count && evidence.edges.len() > 16)
}
