//! METIS: a line of counts, and then line i lists the neighbors of vertex i, from 1.

use super::common::Parser;
use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::format::head::{is_blank, is_comment};
use crate::input::format::{Head, Input, Output};
use crate::input::value::{self, count, words};

pub struct Metis;

impl Parser for Metis {
    fn recognizes(&self, head: &Head) -> bool {
        head.has_extension(&["graph", "metis"]) && !head.first().is_empty()
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        let header_line = input.head.first_row_number();
        let header = Header::parse(input.head.first()).map_err(|cause| cause.at(header_line))?;
        out.edge_layout("METIS")?;
        input.skip_through(header_line, out)?;

        // A blank line is a vertex without neighbors, so every line counts.
        let mut lists = Lists { header, vertex: 0, entries: 0, loops: 0 };
        input.each_line(out, |line, number, out| lists.read(line, number, out))?;
        Ok(lists.check_counts()?)
    }
}

/// The first row, which is `vertices edges [flags [weights of a vertex]]`.
struct Header {
    vertices: u64,
    edges: u64,
    /// How many numbers come before the neighbors on each line: the size and weights of the vertex.
    vertex_fields: usize,
    /// Whether a weight follows each neighbor.
    has_edge_weights: bool,
}

impl Header {
    fn parse(line: &[u8]) -> Result<Self, Cause> {
        let numbers: Option<Vec<u64>> = words(line).take(5).map(count).collect();
        let (&vertices, &edges, optional) = match numbers.as_deref() {
            Some([vertices, edges, optional @ ..]) if optional.len() <= 2 => {
                (vertices, edges, optional)
            }
            _ => return Err(Cause::Expected("the numbers of vertices and edges of a METIS file")),
        };
        let flags = optional.first().copied().unwrap_or(0);
        let vertex_weights = optional.get(1).copied().unwrap_or(1).max(1);
        if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&flags) {
            return Err(Cause::Expected("up to three binary digits in the third field of METIS"));
        }

        // The three digits say whether there are sizes, weights of vertices, and weights of edges.
        let size_fields = flags / 100;
        let weight_fields = if flags / 10 % 10 == 1 { vertex_weights } else { 0 };
        let vertex_fields = size_fields.saturating_add(weight_fields);
        Ok(Self {
            vertices,
            edges,
            vertex_fields: vertex_fields.try_into().unwrap_or(usize::MAX),
            has_edge_weights: flags % 10 == 1,
        })
    }
}

/// The lists of neighbors that have been read.
struct Lists {
    header: Header,
    /// The vertex of the last list.
    vertex: u64,
    /// The neighbors in all the lists, and how many of them were the vertex itself.
    entries: u64,
    loops: u64,
}

impl Lists {
    fn read(&mut self, line: &[u8], number: u64, out: &mut Output) -> Result<(), Fault> {
        let Header { vertices, vertex_fields, has_edge_weights, .. } = self.header;
        if is_comment(line) {
            return out.comment(number);
        }
        if self.vertex == vertices {
            let extra = Cause::Expected("no more lines than the METIS header has vertices");
            return if is_blank(line) { Ok(()) } else { Err(extra.at(number)) };
        }
        self.vertex += 1;
        let name = self.vertex.to_string();
        out.vertex(name.as_bytes())?;

        let mut words = words(line).skip(vertex_fields);
        while let Some(word) = words.next() {
            let weight =
                if has_edge_weights { Some(words.next().unwrap_or_default()) } else { None };
            let Some(neighbor) = count(word).filter(|it| (1..=vertices).contains(it)) else {
                return Err(Cause::OutOfRange(Excerpt::of(word), vertices).at(number));
            };
            self.entries += 1;
            if neighbor == self.vertex {
                self.loops += 1;
            }
            // An edge is listed at both its vertices, and must weigh only once.
            if !out.wanted.weights || neighbor >= self.vertex {
                out.edge(name.as_bytes(), &word[value::leading_zeros(word)..], weight, number)?;
            }
        }
        Ok(())
    }

    fn check_counts(&self) -> Result<(), Cause> {
        let Self { header, vertex, entries, loops } = self;
        // An edge is listed at both its vertices. Writers differ on how a loop is listed and
        // counted.
        if ![*entries, entries + loops, entries - loops].contains(&header.edges.saturating_mul(2)) {
            return Err(Cause::Count { what: "edges", promised: header.edges, found: entries / 2 });
        }
        // The empty line of a last vertex is lost if the file has no final line end.
        if vertex + 1 < header.vertices {
            return Err(Cause::Count {
                what: "vertices",
                promised: header.vertices,
                found: *vertex,
            });
        }
        Ok(())
    }
}
