//! Guesses that the first rows cannot prove, and that are checked against the edges as they come.

use foldhash::{HashMap, HashSet};

use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::value;

const HEADER_ADVICE: &str = "pass --header if it does, or --no-header if it is an edge";

/// The edges that are new since the last check, and the names of all vertices.
pub struct Evidence<'a> {
    pub edges: &'a [[u32; 2]],
    /// The diffs of the first edges. Those of the others are 1.
    pub diffs: &'a [isize],
    pub vertices: usize,
    pub name: &'a dyn Fn(u32) -> &'a str,
    /// These are all the edges of the file.
    pub is_whole: bool,
}

/// A guess that the edges may yet contradict.
pub enum Check {
    /// The endpoints look like two kinds of thing, so no name should be in both columns.
    TwoKinds(TwoKinds),
    /// The first row, at this line, was read as an edge. It could count the vertices and the edges.
    FirstRowCounts { vertices: u64, edges: u64, line: u64 },
    /// The first row was skipped as counts, and declares this many edges.
    DeclaredEdges(u64),
    /// The first row is `0,1`, and was read as an edge. A data frame names its columns so.
    FirstRowNumbersColumns,
    /// The rows that have a flag set in this column were read as removals. They could instead be
    /// rows that are no longer valid.
    DeletedFlag(String),
    /// The file lists its nodes itself, so under `--bipartite` none can be on both sides.
    ListedNodes,
    /// No column is the weight so far. The notice waits here, as a later key may still be one.
    NoWeight(String),
}

/// What a check comes to: a refusal, a notice that ends the check, or `None` if it goes on.
type Outcome = Result<Option<String>, Fault>;

impl Check {
    pub fn run(&mut self, evidence: &Evidence) -> Outcome {
        match self {
            Self::TwoKinds(check) => check.run(evidence),
            Self::NoWeight(notice) => Ok(Some(notice.clone())),
            // The others need all the edges at once, which a followed file never has.
            _ if !evidence.is_whole => Ok(None),
            Self::FirstRowCounts { vertices, edges, line } => {
                first_row_counts(evidence, *vertices, *edges, *line)
            }
            Self::DeclaredEdges(declared) => Ok(declared_edges(evidence, *declared)),
            Self::FirstRowNumbersColumns => first_row_numbers_columns(evidence),
            Self::DeletedFlag(column) => deleted_flag(evidence, column),
            Self::ListedNodes => listed_nodes(evidence),
        }
    }
}

/// Looks for a name in both of two columns such as `userId` and `movieId`, where user 7 and movie
/// 7 would become one vertex.
pub struct TwoKinds {
    /// Why the columns look like two kinds of thing.
    reason: String,
    /// The flag that says that they are one kind. If there is one, a name in both columns is
    /// refused. If not, it gets a notice.
    flag: Option<String>,
    /// For each vertex, whether it has been a source and whether it has been a target.
    sides: Vec<[bool; 2]>,
}

impl TwoKinds {
    pub fn new(reason: String, flag: Option<String>) -> Self {
        Self { reason, flag, sides: Vec::new() }
    }

    fn run(&mut self, evidence: &Evidence) -> Outcome {
        let Some(vertex) = self.find_shared(evidence) else { return Ok(None) };
        let name = Excerpt::of((evidence.name)(vertex));
        let seen = format!("{}, and {name} is in both columns", self.reason);
        let Some(flag) = &self.flag else {
            return Ok(Some(format!("{seen}; it is one vertex unless you pass --bipartite")));
        };
        let advice =
            format!("pass --bipartite to keep the two apart, or {flag} if they are one vertex");
        Err(Cause::Ambiguous(seen, advice).into())
    }

    /// The first vertex that is seen on both sides.
    fn find_shared(&mut self, evidence: &Evidence) -> Option<u32> {
        self.sides.resize(evidence.vertices, [false; 2]);
        for edge in evidence.edges {
            for (side, &vertex) in edge.iter().enumerate() {
                let sides = &mut self.sides[vertex as usize];
                sides[side] = true;
                if *sides == [true, true] {
                    return Some(vertex);
                }
            }
        }
        None
    }
}

/// Refuses a first row such as `4 3` that stands above just 3 edges between 4 vertices.
fn first_row_counts(evidence: &Evidence, vertices: u64, edges: u64, line: u64) -> Outcome {
    let rows_below = (evidence.edges.len() as u64).checked_sub(1);
    if rows_below != Some(edges) || !has_vertices_below(evidence, vertices) {
        return Ok(None);
    }
    let seen =
        format!("the first row could count the {vertices} vertices and {edges} edges below it");
    Err(Cause::Ambiguous(seen, HEADER_ADVICE.into()).at(line))
}

/// Whether the rows after the first have `count` vertices, or are numbered up to that.
fn has_vertices_below(evidence: &Evidence, count: u64) -> bool {
    const LONG_FILE: usize = 16;
    let mut is_used = vec![false; evidence.vertices];
    for &vertex in evidence.edges[1..].as_flattened() {
        is_used[vertex as usize] = true;
    }
    let used = (0..evidence.vertices as u32).filter(|&vertex| is_used[vertex as usize]);
    let number = |vertex| value::count((evidence.name)(vertex).as_bytes()).unwrap_or(u64::MAX);
    let least = used.clone().map(number).min().unwrap_or(0);
    let most = used.clone().map(number).max().unwrap_or(0);
    let numbered = if least == 0 { most.saturating_add(1) } else { most };
    // In a long file the number of rows is proof enough, and the last vertices may have no edge.
    let is_long = evidence.edges.len() > LONG_FILE;
    used.count() as u64 == count || numbered == count || (numbered < count && is_long)
}

/// Gives a notice if the file has another number of edges than it declares. It may list each twice.
fn declared_edges(evidence: &Evidence, declared: u64) -> Option<String> {
    let found = evidence.edges.len() as u64;
    let fits = found == declared || found == declared.saturating_mul(2);
    (!fits).then(|| format!("the file declares {declared} edges and has {found}"))
}

/// Judges a first row of `0,1`. In a graph that is numbered from 0, the vertices 0 and 1 have
/// other edges too, or there is a vertex 2. So the row is refused above `5,6` and `6,7`.
fn first_row_numbers_columns(evidence: &Evidence) -> Outcome {
    let [[zero, one], below @ ..] = evidence.edges else { return Ok(None) };
    if below.len() < 2 || below.as_flattened().contains(zero) {
        return Ok(None);
    }
    let seen = "the first row could number the columns of a data frame";
    let has_two = || (0..evidence.vertices as u32).any(|vertex| (evidence.name)(vertex) == "2");
    if below.as_flattened().contains(one) || has_two() {
        return Ok(Some(format!("{seen}; it is an edge unless you pass --header")));
    }
    Err(Cause::Ambiguous(seen.into(), HEADER_ADVICE.into()).at(1))
}

/// Refuses an edge that is flagged as deleted in its first row and not in a later one.
///
/// In a log, the two rows would cancel. In a table with soft deletes, the edge is there.
fn deleted_flag(evidence: &Evidence, column: &str) -> Outcome {
    let mut began_removed = HashMap::default();
    for (row, edge) in evidence.edges.iter().enumerate() {
        let diff = evidence.diffs.get(row).copied().unwrap_or(1);
        let first_was_removal = *began_removed.entry(edge).or_insert(diff < 0);
        if first_was_removal && diff > 0 {
            let [u, v] = edge.map(|vertex| Excerpt::of((evidence.name)(vertex)));
            let seen =
                format!("the edge from {u} to {v} is marked as deleted before it is inserted");
            let advice = format!(
                "pass --columns op={column} if such a row takes back any other, or leave those rows out of the file"
            );
            return Err(Cause::Ambiguous(seen, advice).into());
        }
    }
    Ok(None)
}

/// Refuses a node that `--bipartite` has split in two, as it would `a` into `La` and `Ra`.
fn listed_nodes(evidence: &Evidence) -> Outcome {
    let mut nodes = HashSet::default();
    for vertex in 0..evidence.vertices as u32 {
        let node = &(evidence.name)(vertex)["L".len()..];
        let is_new = nodes.insert(node);
        if !is_new {
            let node = Excerpt::of(node);
            let seen =
                format!("the node {node} is the source of one edge and the target of another");
            let advice = "leave out --bipartite, since the nodes differ already, or list each edge from its left end";
            return Err(Cause::Ambiguous(seen, advice.into()).into());
        }
    }
    Ok(None)
}
