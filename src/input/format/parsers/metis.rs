//! METIS: a line of counts, and then line i lists the neighbors of vertex i, from 1.

use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::format::head::{is_blank, is_comment};
use crate::input::format::{Head, Input, Output, Parser};
use crate::input::value::{count, words};

pub struct Metis;

impl Parser for Metis {
    fn recognizes(&self, head: &Head) -> bool {
        ["graph", "metis"].contains(&&*head.extension) && !head.first().is_empty()
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        let line = input.head.rows().next().map_or(1, |line| line.number);
        let counts: Option<Vec<u64>> = words(input.head.first()).take(5).map(count).collect();
        let (vertices, edges, flags, weights) = match counts.as_deref() {
            Some(&[vertices, edges]) => (vertices, edges, 0, 1),
            Some(&[vertices, edges, flags]) => (vertices, edges, flags, 1),
            Some(&[vertices, edges, flags, weights]) => (vertices, edges, flags, weights.max(1)),
            _ => {
                return Err(
                    Cause::Expected("the numbers of vertices and edges of a METIS file").at(line)
                );
            }
        };
        if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&flags) {
            return Err(
                Cause::Expected("up to three binary digits in the third field of METIS").at(line)
            );
        }
        // The size and the weights of a vertex come first, and a weight may follow each neighbor.
        let leading = (flags / 100).saturating_add(flags / 10 % 10 * weights);
        let (leading, has_weights) = (leading.try_into().unwrap_or(usize::MAX), flags % 10 == 1);

        out.edge_layout("METIS")?;
        input.skip_through(line, out)?;
        let (mut vertex, mut ends, mut loops) = (0, 0, 0);
        input.each_line(out, |line, number, out| {
            if is_comment(line) {
                return out.comment(number);
            } else if vertex == vertices {
                let extra = Cause::Expected("no more lines than the METIS header has vertices");
                return if is_blank(line) { Ok(()) } else { Err(extra.at(number)) };
            }
            vertex += 1;
            let name = vertex.to_string();
            out.vertex(name.as_bytes())?;
            let mut words = words(line).skip(leading);
            while let Some(word) = words.next() {
                let weight = has_weights.then(|| words.next().unwrap_or_default());
                let Some(neighbor) = count(word).filter(|it| (1..=vertices).contains(it)) else {
                    return Err(Cause::OutOfRange(Excerpt::of(word), vertices).at(number));
                };
                (ends, loops) = (ends + 1, loops + u64::from(neighbor == vertex));
                let zeros = word.iter().take_while(|&&digit| digit == b'0').count();
                // An edge is listed at both ends, and weighs once.
                if !out.weighted || neighbor >= vertex {
                    out.edge(name.as_bytes(), &word[zeros..], weight, number)?;
                }
            }
            Ok(())
        })?;

        // An edge is listed at both of its ends. Writers differ on whether a loop is.
        if ![ends, ends + loops, ends - loops].contains(&edges.saturating_mul(2)) {
            return Err(Cause::Count { what: "edges", promised: edges, found: ends / 2 }.into());
        }
        // The empty line of a last vertex is lost if the file has no final line end.
        if vertex + 1 < vertices {
            return Err(Cause::Count { what: "vertices", promised: vertices, found: vertex }.into());
        }
        Ok(())
    }
}
