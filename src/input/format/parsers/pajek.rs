//! Pajek: `*Vertices` with their labels, and then edges as pairs, as lists or as a matrix.

use crate::input::error::{Cause, Excerpt, Fault};
use crate::input::format::labels::{self, Labels};
use crate::input::format::{Head, Input, Output, Parser};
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
        match network.listed < network.vertices {
            true => labels::numbered(network.vertices, network.edges, out),
            false => Ok(()),
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Start,
    Vertices,
    Pairs,
    Lists,
    /// So many entries have been read.
    Matrix(u64),
    /// A partition or a vector, whose own `*Vertices` is not that of the network.
    Other,
}

#[derive(Default)]
struct Network {
    section: Section,
    /// The vertices that are declared, those of the first of two modes, and those with a line.
    vertices: u64,
    first_mode: u64,
    listed: u64,
    edges: u64,
    labels: Labels,
}

impl Network {
    fn line(&mut self, line: &[u8], number: u64, out: &mut Output) -> Result<(), Fault> {
        // A pair may start with the number of its relation, as in `2: 1 5`.
        let mut cells = words(line).skip_while(|word| word.ends_with(b":"));
        let first = cells.next().unwrap_or_default();
        if line.starts_with(b"*") {
            let heading = words(line).next().unwrap_or_default().to_ascii_lowercase();
            let section = self.heading(&heading, line).map_err(|cause| cause.at(number))?;
            let is_incidence = heading == b"*matrix" && self.first_mode > 0;
            out.undirected(heading.starts_with(b"*edges") || is_incidence)?;
            return self.enter(section, out);
        }
        if self.section != Section::Other && has_period(line) {
            let temporal =
                "a temporal Pajek network; save it as GEXF, or as CSV with a start and an end";
            return Err(Cause::Foreign(temporal).at(number));
        }
        match self.section {
            Section::Start | Section::Other => out.comment(number),
            Section::Vertices => {
                let id = count(first).ok_or_else(|| {
                    Cause::OutOfRange(Excerpt::of(first), self.vertices).at(number)
                })?;
                let label = label(line[first.len()..].trim_ascii()).map(labels::unescape);
                self.labels.declare(id.to_string().as_bytes(), label.as_deref());
                Ok(())
            }
            Section::Pairs => {
                let ends = [first, cells.next().unwrap_or_default()];
                self.edge(ends, cells.next().filter(|cell| value::is_number(cell)), number, out)
            }
            Section::Lists => {
                cells.try_for_each(|other| self.edge([first, other], None, number, out))
            }
            Section::Matrix(_) => words(line).try_for_each(|entry| self.entry(entry, number, out)),
        }
    }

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

    fn enter(&mut self, section: Section, out: &mut Output) -> Result<(), Fault> {
        match std::mem::replace(&mut self.section, section) {
            Section::Vertices => {
                self.listed = self.labels.len() as u64;
                self.labels.settle(self.listed >= self.vertices, out)
            }
            Section::Matrix(found) if found < self.entries() => {
                Err(Cause::Count { what: "entries", promised: self.entries(), found }.into())
            }
            _ => Ok(()),
        }
    }

    /// A matrix of two modes has a row for each vertex of the first, and a column for each other.
    fn entries(&self) -> u64 {
        let height = if self.first_mode > 0 { self.first_mode } else { self.vertices };
        height.saturating_mul(self.vertices - self.first_mode)
    }

    fn entry(&mut self, entry: &[u8], line: u64, out: &mut Output) -> Result<(), Fault> {
        let (Section::Matrix(index), Some(weight)) = (self.section, value::number(entry)) else {
            return Err(Cause::Expected("a number in the matrix").at(line));
        };
        self.section = Section::Matrix(index + 1);
        let width = (self.vertices - self.first_mode).max(1);
        let [row, column] =
            [1 + index / width, 1 + self.first_mode + index % width].map(|it| it.to_string());
        if weight == Time::from(0) {
            Ok(())
        } else {
            self.edge([row.as_bytes(), column.as_bytes()], Some(entry), line, out)
        }
    }

    fn edge(
        &mut self,
        [source, target]: [&[u8]; 2],
        weight: Option<&[u8]>,
        line: u64,
        out: &mut Output,
    ) -> Result<(), Fault> {
        self.edges += 1;
        let name = |word: &[u8]| {
            let id = count(word).filter(|&id| id <= self.vertices || self.listed >= self.vertices);
            let name =
                id.and_then(|id| self.labels.name(id.to_string().as_bytes()).map(<[u8]>::to_vec));
            name.ok_or_else(|| Cause::OutOfRange(Excerpt::of(word), self.vertices))
        };
        match name(source).and_then(|source| Ok((source, name(target)?))) {
            Ok((source, target)) => out.edge(&source, &target, weight, line),
            Err(cause) => out.broken(cause, line),
        }
    }
}

/// The first word, or what is in quotes. NetworkX leaves quotes inside them as they are.
fn label(text: &[u8]) -> Option<&[u8]> {
    let Some(quoted) = text.strip_prefix(b"\"") else { return words(text).next() };
    let mut quotes = memchr::memchr_iter(b'"', quoted).step_by(2);
    let end = quotes.find(|&at| quoted.get(at + 1).is_none_or(u8::is_ascii_whitespace));
    Some(&quoted[..end.or(memchr::memrchr(b'"', quoted))?])
}

/// Whether a line ends in times such as `[1-5,7]`.
fn has_period(line: &[u8]) -> bool {
    let times =
        line.strip_suffix(b"]").and_then(|line| Some(&line[memchr::memrchr(b'[', line)? + 1..]));
    times.is_some_and(|times| times.iter().all(|byte| b"0123456789-,* ".contains(byte)))
}
