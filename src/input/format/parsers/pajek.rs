//! Pajek: `*Vertices` with their labels, and then edges as pairs, as lists or as a matrix.

use super::common::Parser;
use super::common::labels::{self, Labels};
use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::format::{Head, Input, Output};
use crate::input::value::{self, Time, count, words};

pub struct Pajek;

impl Parser for Pajek {
    fn recognizes(&self, head: &Head) -> bool {
        let word = words(head.first()).next().unwrap_or_default();
        word.eq_ignore_ascii_case(b"*vertices") || word.eq_ignore_ascii_case(b"*network")
    }

    fn read(&self, mut input: Input, out: &mut Output) -> Result<(), Fault> {
        out.edge_layout("Pajek")?;
        let mut network = Network::default();
        input.each_row(out, |line, number, out| network.line(line, number, out))?;
        network.enter(Section::Other, out)?;
        if network.listed < network.vertices {
            labels::declare_numbered(network.vertices, network.edges, out)?;
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Start,
    Vertices,
    /// `*Arcs` or `*Edges`, with one edge on each line.
    Pairs,
    /// `*Arcslist` or `*Edgeslist`, with a vertex and its neighbors on each line.
    Lists,
    /// `*Matrix`, with the number of entries that have been read.
    Matrix(u64),
    /// A partition or a vector, whose own `*Vertices` is not that of the network.
    Other,
}

#[derive(Default)]
struct Network {
    section: Section,
    /// The number of vertices that `*Vertices` declares.
    vertices: u64,
    /// In a two-mode (bipartite) network, how many of them are of the first mode. Otherwise 0.
    first_mode: u64,
    /// How many of them have a line of their own.
    listed: u64,
    edges: u64,
    labels: Labels,
}

impl Network {
    fn line(&mut self, line: &[u8], number: u64, out: &mut Output) -> Result<(), Fault> {
        if line.starts_with(b"*") {
            let heading = words(line).next().unwrap_or_default().to_ascii_lowercase();
            let section = self.heading(&heading, line).map_err(|cause| cause.at(number))?;
            let is_incidence_matrix = heading == b"*matrix" && self.first_mode > 0;
            out.set_undirected(heading.starts_with(b"*edges") || is_incidence_matrix)?;
            return self.enter(section, out);
        }
        if self.section != Section::Other && has_period(line) {
            let temporal =
                "a temporal Pajek network; save it as GEXF, or as CSV with a start and an end";
            return Err(Cause::Foreign(temporal).at(number));
        }

        // A pair may start with the number of its relation, as in `2: 1 5`.
        let mut cells = words(line).skip_while(|word| word.ends_with(b":"));
        let first = cells.next().unwrap_or_default();
        match self.section {
            Section::Start | Section::Other => out.comment(number)?,
            Section::Vertices => {
                let Some(id) = count(first) else {
                    return Err(Cause::OutOfRange(Excerpt::of(first), self.vertices).at(number));
                };
                let label = label(line[first.len()..].trim_ascii()).map(labels::unescape);
                self.labels.declare(id.to_string().as_bytes(), label.as_deref());
            }
            Section::Pairs => {
                let second = cells.next().unwrap_or_default();
                let weight = cells.next().filter(|cell| value::is_number(cell));
                self.edge([first, second], weight, number, out)?;
            }
            Section::Lists => {
                for neighbor in cells {
                    self.edge([first, neighbor], None, number, out)?;
                }
            }
            Section::Matrix(_) => {
                for entry in words(line) {
                    self.matrix_entry(entry, number, out)?;
                }
            }
        }
        Ok(())
    }

    /// The section that a `line` opens, whose first word in lower case is `heading`.
    fn heading(&mut self, heading: &[u8], line: &[u8]) -> Result<Section, Cause> {
        Ok(match (heading, self.section) {
            (b"*network", Section::Start) => Section::Start,
            (b"*vertices", Section::Start) => {
                let mut sizes = words(line).skip(1).map_while(count);
                self.vertices = sizes.next().ok_or(Cause::Expected("the number of vertices"))?;
                self.first_mode = sizes.next().filter(|&first| first < self.vertices).unwrap_or(0);
                Section::Vertices
            }
            (b"*vertices", Section::Other) => Section::Other,
            (b"*network" | b"*vertices", _) => {
                return Err(Cause::Foreign(
                    "a Pajek project with several networks; save each by itself",
                ));
            }
            (b"*arcs" | b"*edges", _) => Section::Pairs,
            (b"*arcslist" | b"*edgeslist", _) => Section::Lists,
            (b"*matrix", _) => Section::Matrix(0),
            (b"*partition" | b"*vector" | b"*permutation" | b"*cluster" | b"*hierarchy", _) => {
                Section::Other
            }
            _ => {
                return Err(Cause::Syntax(
                    "Pajek",
                    format!("{} is no known section", Excerpt::of(heading)),
                ));
            }
        })
    }

    /// Finishes the present section, and goes on to the `next`.
    fn enter(&mut self, next: Section, out: &mut Output) -> Result<(), Fault> {
        match self.section {
            Section::Vertices => {
                self.listed = self.labels.len() as u64;
                self.labels.settle(self.listed >= self.vertices, out)?;
            }
            Section::Matrix(found) if found < self.matrix_entries() => {
                let promised = self.matrix_entries();
                return Err(Cause::Count { what: "entries", promised, found }.into());
            }
            _ => {}
        }
        self.section = next;
        Ok(())
    }

    /// A matrix of two modes has a row for each vertex of the first, and a column for each other.
    fn matrix_entries(&self) -> u64 {
        let height = if self.first_mode > 0 { self.first_mode } else { self.vertices };
        height.saturating_mul(self.vertices - self.first_mode)
    }

    /// Reads the next entry of a matrix, whose rows need not keep to the lines of the file.
    fn matrix_entry(&mut self, entry: &[u8], line: u64, out: &mut Output) -> Result<(), Fault> {
        let (Section::Matrix(index), Some(weight)) = (self.section, value::number(entry)) else {
            return Err(Cause::Expected("a number in the matrix").at(line));
        };
        self.section = Section::Matrix(index + 1);
        if weight == Time::from(0) {
            return Ok(());
        }
        let width = (self.vertices - self.first_mode).max(1);
        let source = (1 + index / width).to_string();
        let target = (1 + self.first_mode + index % width).to_string();
        self.edge([source.as_bytes(), target.as_bytes()], Some(entry), line, out)
    }

    fn edge(
        &mut self,
        [source, target]: [&[u8]; 2],
        weight: Option<&[u8]>,
        line: u64,
        out: &mut Output,
    ) -> Result<(), Fault> {
        self.edges += 1;
        match (self.name(source), self.name(target)) {
            (Ok(source), Ok(target)) => out.edge(&source, &target, weight, line),
            (Err(cause), _) | (_, Err(cause)) => out.broken(cause, line),
        }
    }

    /// The name of the vertex whose id is `word`.
    fn name(&self, word: &[u8]) -> Result<Vec<u8>, Cause> {
        let unknown = || Cause::OutOfRange(Excerpt::of(word), self.vertices);
        let id = count(word).ok_or_else(unknown)?;
        // Where every vertex has a line, the ids are those of the lines, and may have gaps.
        if id > self.vertices && self.listed < self.vertices {
            return Err(unknown());
        }
        self.labels.name(id.to_string().as_bytes()).map(<[u8]>::to_vec).ok_or_else(unknown)
    }
}

/// The label that `text` starts with: its first word, or what is in quotes.
fn label(text: &[u8]) -> Option<&[u8]> {
    let Some(quoted) = text.strip_prefix(b"\"") else { return words(text).next() };
    // NetworkX does not escape quotes within a label. Those come in pairs, so only every second
    // quote can close the label, and it does if white space follows. Failing that, the last does.
    let mut candidates = memchr::memchr_iter(b'"', quoted).step_by(2);
    let closing = candidates.find(|&at| quoted.get(at + 1).is_none_or(u8::is_ascii_whitespace));
    let end = closing.or(memchr::memrchr(b'"', quoted))?;
    Some(&quoted[..end])
}

/// Whether a line ends in times such as `[1-5,7]`.
fn has_period(line: &[u8]) -> bool {
    let Some(line) = line.strip_suffix(b"]") else { return false };
    let Some(bracket) = memchr::memrchr(b'[', line) else { return false };
    line[bracket + 1..].iter().all(|byte| b"0123456789-,* ".contains(byte))
}
