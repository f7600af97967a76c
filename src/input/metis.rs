//! METIS: a line of counts, and then line i lists the neighbors of vertex i, from 1.

use super::error::{Cause, Excerpt};
use super::feed::Parser;
use super::head::Line;
use super::history::Recorder;
use super::sniff::Layout;
use super::{Reader, text};

pub(super) struct Metis {
    /// The counts that the header claims. They are checked, and never allocated for.
    vertices: u64,
    edges: u64,
    /// The fields before the first neighbor, which are the size and the weights of the vertex.
    leading: usize,
    /// The fields of a neighbor: two if edges have weights.
    stride: usize,
    /// The vertex of the last line.
    vertex: u64,
}

impl Metis {
    pub fn layout(first: Line, options: &Reader) -> Result<Layout, Cause> {
        if options.columns.is_some() {
            return Err(Cause::NoColumns("METIS; for an edge list, add --input-format table"));
        }
        let counts: Option<Vec<u64>> = words(first.text).take(5).map(number).collect();
        let (vertices, edges, flags, weights) = match counts.as_deref() {
            Some(&[vertices, edges]) => (vertices, edges, 0, 1),
            Some(&[vertices, edges, flags]) => (vertices, edges, flags, 1),
            Some(&[vertices, edges, flags, weights]) => (vertices, edges, flags, weights),
            _ => return Err(Cause::Preamble("the numbers of vertices and edges of a METIS file")),
        };
        if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&flags) {
            return Err(Cause::Preamble("up to three binary digits in the third field of METIS"));
        }
        let leading = (flags / 100).saturating_add(flags / 10 % 10 * weights);
        let leading = leading.try_into().unwrap_or(usize::MAX);
        let metis = Self { vertices, edges, leading, stride: 1 + flags as usize % 10, vertex: 0 };
        Ok(Layout::new(metis, "METIS, a row for each neighbor".to_owned(), first.number))
    }
}

impl Parser for Metis {
    fn line(&mut self, line: &[u8], out: &mut Recorder) -> Result<(), Cause> {
        if text::is_comment(line) || (self.vertex == self.vertices && text::is_blank(line)) {
            return Ok(());
        }
        if self.vertex == self.vertices {
            return Err(Cause::Preamble("no more lines than the METIS header has vertices"));
        }
        self.vertex += 1;
        let vertex = out.numbered(self.vertex)?;
        for word in words(line).skip(self.leading).step_by(self.stride) {
            let neighbor = number(word).filter(|neighbor| (1..=self.vertices).contains(neighbor));
            let neighbor =
                neighbor.ok_or_else(|| Cause::OutOfRange(Excerpt::of(word), self.vertices))?;
            let edge = (vertex, out.numbered(neighbor)?);
            out.push(edge, None, 1)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &Recorder) -> Result<(), Cause> {
        // An edge is listed at both of its ends. Writers differ on whether a loop is.
        let (ends, loops) = (out.history.report.rows, out.history.report.loops);
        if ![ends, ends + loops, ends - loops].contains(&self.edges.saturating_mul(2)) {
            return Err(Cause::Count { what: "edges", promised: self.edges, found: ends / 2 });
        }
        // The empty line of a last vertex is lost if the file has no final line end.
        if self.vertex + 1 < self.vertices {
            let (promised, found) = (self.vertices, self.vertex);
            return Err(Cause::Count { what: "vertices", promised, found });
        }
        Ok(())
    }
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

fn number(word: &[u8]) -> Option<u64> {
    str::from_utf8(word).ok()?.parse().ok()
}
