//! Finding the graph among the members of a tar or zip archive.

use std::io::{self, Read, Seek};

use zip::ZipArchive;
use zip::result::ZipError;

use crate::input::error::{Cause, Excerpt, Fault, limit, printable};

const GRAPH_EXTENSIONS: [&str; 11] = [
    ".mtx", ".graph", ".metis", ".seq", ".graphml", ".gexf", ".gml", ".net", ".gr", ".clq",
    ".adjlist",
];
/// How the names of members that are never the graph start or end. The last three prefixes are
/// those of KONECT's metadata.
const IGNORED_PREFIXES: [&str; 8] =
    [".", "readme", "license", "licence", "citation", "meta.", "ent.", "rel."];
const IGNORED_EXTENSIONS: [&str; 5] = [".md", ".html", ".pdf", ".png", ".bib"];

/// A function that reads the chosen member, given its path and its bytes.
pub type ReadMember<'a> = &'a mut dyn FnMut(&str, &mut dyn Read) -> Result<(), Fault>;

/// How surely a member is the graph, going by its name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Possible,
    Likely,
    /// KONECT's `out.*`, or the member that the user chose.
    Certain,
}

/// The members seen so far, and which of them rank highest.
struct Candidates {
    /// The member that the user chose, by its path or by its file name.
    wanted: Option<String>,
    seen: Vec<String>,
    best_rank: Option<Rank>,
    best: Vec<String>,
}

impl Candidates {
    /// The most paths in a list. They are kept only for messages, which show fewer.
    const MOST_PATHS: usize = 16;

    fn new(wanted: Option<String>) -> Self {
        Self { wanted, seen: Vec::new(), best_rank: None, best: Vec::new() }
    }

    /// The rank of a member, or `None` if it cannot be the graph.
    fn rank(&self, path: &str) -> Option<Rank> {
        let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
        if let Some(wanted) = &self.wanted {
            return (wanted == path || wanted == name).then_some(Rank::Certain);
        }
        let name = name.to_lowercase();
        let is_ignored = name.is_empty()
            || IGNORED_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
            || IGNORED_EXTENSIONS.iter().any(|extension| name.ends_with(extension));
        if is_ignored {
            None
        } else if name.starts_with("out.") {
            Some(Rank::Certain)
        } else if name.contains("edge") || GRAPH_EXTENSIONS.iter().any(|end| name.ends_with(end)) {
            Some(Rank::Likely)
        } else {
            Some(Rank::Possible)
        }
    }

    /// Adds a member, and gives its rank if that is higher than all before.
    fn add(&mut self, path: &str) -> Option<Rank> {
        if self.seen.len() < Self::MOST_PATHS {
            self.seen.push(path.to_owned());
        }
        let rank = self.rank(path)?;
        let is_higher = Some(rank) > self.best_rank;
        if is_higher {
            self.best_rank = Some(rank);
            self.best.clear();
        }
        if Some(rank) == self.best_rank && self.best.len() < Self::MOST_PATHS {
            self.best.push(path.to_owned());
        }
        is_higher.then_some(rank)
    }

    /// The path of the member that ranks highest. A tie is for the user to settle.
    fn chosen(&self) -> Result<&str, Cause> {
        match &self.best[..] {
            [only] => Ok(only),
            [] => Err(Cause::NoMember(Excerpt::list(&self.seen))),
            tied => Err(Cause::ManyMembers(Excerpt::list(tied))),
        }
    }
}

/// Whether `start` is a tar header. Text may hold the magic word at that place too, but no NUL.
pub fn is_tar(start: &[u8]) -> bool {
    start.get(257..262) == Some(b"ustar") && start.contains(&0)
}

/// Reads the graph in a tar archive.
///
/// Such an archive can be read only forwards. So a member that is certain streams through, and any
/// other waits in memory until the end of the archive shows that it is the best.
pub fn tar(bytes: &mut dyn Read, wanted: Option<String>, read: ReadMember) -> Result<(), Fault> {
    let mut candidates = Candidates::new(wanted);
    let mut waiting = None;
    let mut archive = tar::Archive::new(FailAtEnd(bytes));
    for entry in archive.entries()? {
        let mut entry = entry?;
        if !entry.header().entry_type().is_file() {
            continue;
        }
        let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        match candidates.add(&path) {
            Some(Rank::Certain) => {
                waiting = None;
                read(&path, &mut entry)?;
            }
            // A member that is too large to hold is an error only if it is chosen in the end.
            Some(_) => waiting = Some(spool(entry)),
            None => {}
        }
    }
    // A compression around the archive checks its sum only at its very end.
    io::copy(archive.into_inner().0, &mut io::sink())?;
    let path = candidates.chosen()?;
    match waiting {
        Some(bytes) => read(path, &mut bytes?.as_slice()),
        None => Ok(()),
    }
}

/// Reads the graph in a zip archive, whose directory lists all the members beforehand.
pub fn zip(bytes: impl Read + Seek, wanted: Option<String>, read: ReadMember) -> Result<(), Fault> {
    let mut candidates = Candidates::new(wanted);
    let mut archive = ZipArchive::new(bytes)?;
    let mut best_index = 0;
    for (index, path) in archive.file_names().enumerate() {
        let path = path?;
        if path == "xl/workbook.xml" || path == "META-INF/manifest.xml" {
            return Err(Cause::Foreign("a spreadsheet; save it as CSV").into());
        }
        let new_best_rank = candidates.add(&path);
        if new_best_rank.is_some() {
            best_index = index;
        }
    }
    read(candidates.chosen()?, &mut archive.by_index(best_index)?)
}

/// Reads all of `bytes` into memory, which grows with what is really there and not with a header.
pub fn spool(bytes: impl Read) -> Result<Vec<u8>, Cause> {
    let mut all = Vec::new();
    bytes.take(limit::SPOOL).read_to_end(&mut all)?;
    if all.len() as u64 == limit::SPOOL {
        return Err(Cause::TooMuchToHold);
    }
    Ok(all)
}

/// A reader for which the end of the bytes is an error.
///
/// A tar archive ends with a block of zeros, but the `tar` crate also accepts one that just stops.
struct FailAtEnd<'a>(&'a mut dyn Read);

impl Read for FailAtEnd<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() => Err(io::ErrorKind::UnexpectedEof.into()),
            count => Ok(count),
        }
    }
}

impl From<ZipError> for Fault {
    fn from(error: ZipError) -> Self {
        match error {
            ZipError::Io(error) => error.into(),
            ZipError::InvalidArchive(why) => {
                Cause::Damaged(format!("it may be cut short ({why})")).into()
            }
            error => Cause::Io(printable(&error.to_string())).into(),
        }
    }
}
