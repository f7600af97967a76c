//! Finding the graph among the members of a tar or zip archive.

use std::io::{self, Read, Seek};

use zip::ZipArchive;
use zip::result::ZipError;

use super::Unpacker;
use crate::input::error::{Cause, Excerpt, Fault, limit, printable};

const GRAPHS: &str = ".mtx .graph .metis .seq .graphml .gexf .gml .net .gr .clq .adjlist";

/// How surely a member is the graph, going by its name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    Possible,
    Likely,
    /// KONECT's `out.*`, or the member that the user chose.
    Certain,
}

/// The members seen so far, and which of them have the best claim.
struct Contest {
    wanted: Option<String>,
    seen: Vec<String>,
    best: Option<Claim>,
    leaders: Vec<String>,
}

impl Contest {
    /// More names than a message lists are not kept.
    const KEPT: usize = 16;

    fn new(unpacker: &mut Unpacker) -> Self {
        Self { wanted: unpacker.member.take(), seen: vec![], best: None, leaders: vec![] }
    }

    fn claim(&self, path: &str) -> Option<Claim> {
        let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
        if let Some(wanted) = &self.wanted {
            return (wanted == path || wanted == name).then_some(Claim::Certain);
        }
        let name = name.to_lowercase();
        let starts = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
        let ends = |ends: &[&str]| ends.iter().any(|end| name.ends_with(end));
        if name.is_empty()
            || starts(&[".", "readme", "license", "licence", "citation", "meta.", "ent.", "rel."])
            || ends(&[".md", ".html", ".pdf", ".png", ".bib"])
        {
            None
        } else if starts(&["out."]) {
            Some(Claim::Certain)
        } else if name.contains("edge") || GRAPHS.split(' ').any(|end| name.ends_with(end)) {
            Some(Claim::Likely)
        } else {
            Some(Claim::Possible)
        }
    }

    /// Enters a member, and gives its claim if that is better than all before.
    fn enter(&mut self, path: &str) -> Option<Claim> {
        if self.seen.len() < Self::KEPT {
            self.seen.push(path.to_owned());
        }
        let claim = self.claim(path)?;
        let leads = Some(claim) > self.best;
        if leads {
            self.best = Some(claim);
            self.leaders.clear();
        }
        if Some(claim) == self.best && self.leaders.len() < Self::KEPT {
            self.leaders.push(path.to_owned());
        }
        leads.then_some(claim)
    }

    fn winner(&self) -> Result<&str, Cause> {
        match &self.leaders[..] {
            [winner] => Ok(winner),
            [] => Err(Cause::NoMember(Excerpt::list(&self.seen))),
            leaders => Err(Cause::ManyMembers(Excerpt::list(leaders))),
        }
    }
}

pub(super) fn is_tar(head: &[u8]) -> bool {
    head.get(257..262) == Some(b"ustar") && head.contains(&0)
}

/// A tar archive can be read only forwards. A certain member streams through; any other waits in
/// memory until the end shows that it is the best.
pub(super) fn tar(bytes: &mut dyn Read, unpacker: &mut Unpacker) -> Result<(), Fault> {
    let mut contest = Contest::new(unpacker.enter("tar")?);
    let mut waiting = None;
    let mut archive = tar::Archive::new(Unfinished(bytes));
    for entry in archive.entries()? {
        let mut entry = entry?;
        if !entry.header().entry_type().is_file() {
            continue;
        }
        let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        match contest.enter(&path) {
            Some(Claim::Certain) => {
                waiting = None;
                member(&path, &mut entry, unpacker)?;
            }
            Some(_) => waiting = Some(spool(entry)),
            None => {}
        }
    }
    // A compression around the archive checks its sum only at its very end.
    io::copy(archive.into_inner().0, &mut io::sink())?;
    let path = contest.winner()?;
    waiting.map_or(Ok(()), |bytes| member(path, &mut bytes?.as_slice(), unpacker))
}

pub(super) fn zip(bytes: impl Read + Seek, unpacker: &mut Unpacker) -> Result<(), Fault> {
    let mut contest = Contest::new(unpacker.enter("zip")?);
    let mut archive = ZipArchive::new(bytes)?;
    let mut leader = 0;
    for (index, path) in archive.file_names().enumerate() {
        let path = path?;
        if path == "xl/workbook.xml" || path == "META-INF/manifest.xml" {
            return Err(Cause::Foreign("a spreadsheet; save it as CSV").into());
        }
        if contest.enter(&path).is_some() {
            leader = index;
        }
    }
    member(contest.winner()?, &mut archive.by_index(leader)?, unpacker)
}

fn member(path: &str, bytes: &mut dyn Read, unpacker: &mut Unpacker) -> Result<(), Fault> {
    unpacker.origin.member = Some(printable(path));
    unpacker.unpack(bytes, None)
}

/// All of `bytes`, in memory that grows with what is really there.
pub fn spool(bytes: impl Read) -> Result<Vec<u8>, Cause> {
    let mut all = Vec::new();
    match bytes.take(limit::SPOOL).read_to_end(&mut all)? as u64 {
        limit::SPOOL => Err(Cause::TooMuchToHold),
        _ => Ok(all),
    }
}

/// Makes the end of the bytes an error, as it is before the block of zeros that ends a tar archive.
struct Unfinished<'a>(&'a mut dyn Read);

impl Read for Unfinished<'_> {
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
