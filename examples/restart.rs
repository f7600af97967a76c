//! A service that can be killed at any moment, and resumes with no epoch lost or repeated.
//!
//! ```text
//! printf '1 2 0\n2 3 4\n3 1 9\n3 4 30\n' | cargo run --example restart -- FOLDER
//! ```
//!
//! It reads rows of `u v time` in time order, keeps each edge for [`WINDOW`], and appends
//! `time vertex old new` to `FOLDER/changes`. Once all times before t are safe on disk it prints
//! `done t`. After a crash the source sends its rows again, from that t or from any earlier time.
//!
//! `FOLDER/log` has the rows, and after each epoch a line that commits them: the frontier, and the
//! length of `changes`. Whatever either file has beyond the last such line never happened.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufRead, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use differential_kcore::prelude::*;
use differential_kcore::{CoreChange, timely};

/// How long an edge stays.
pub const WINDOW: u64 = 20;

type Result<T = ()> = std::result::Result<T, Box<dyn Error + Send + Sync>>;
type Row = ((u64, u64), u64);

fn main() -> Result {
    run(std::env::args_os().nth(1).ok_or("usage: restart FOLDER")?.into())
}

/// Goes on from whatever `folder` holds, until the input ends.
pub fn run(folder: PathBuf) -> Result {
    let mut store = Store::open(folder)?;
    timely::execute_directly(move |worker| {
        let output = Rc::new(RefCell::new(Vec::new()));
        let (mut input, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let (input, rows) = scope.new_collection::<Row, isize>();
            // A row expires by its own time, and not by the time at which it is sent.
            let recent = rows.expire_by(|(_, time), _| time.checked_add(WINDOW));
            let changes = recent.map(|(edge, _)| edge).core_changes();
            let output = Rc::clone(&output);
            let keep = move |&(change, time, _): &_| output.borrow_mut().push((time, change));
            let (probe, _) = changes.inspect(keep).probe();
            (input, probe)
        });

        // The past is one epoch, which costs one peel. `commit` passes over its changes.
        let resumed = store.frontier;
        input.advance_to(resumed.saturating_sub(1));
        store.live.iter().for_each(|&row| input.insert(row));
        input.advance_to(resumed);

        let mut lines = io::stdin().lines();
        // The rows of the open epoch, which a later row or the end of the input closes.
        let mut rows = Vec::<Row>::new();
        loop {
            let row = lines.next().map(|line| parse(&line?)).transpose()?;
            if let Some(&(_, open)) = rows.last()
                && row.is_none_or(|(_, time)| time > open)
            {
                let frontier = row.map_or(open.saturating_add(1), |(_, time)| time);
                rows.iter().for_each(|&row| input.update_at(row, open, 1));
                input.advance_to(frontier);
                input.flush();
                worker.step_or_park_while(None, || probe.less_than(&frontier));
                let mut output = output.borrow_mut();
                let closed = output.extract_if(.., |(time, _)| *time < frontier).collect();
                store.commit(std::mem::take(&mut rows), closed, frontier)?;
                writeln!(io::stdout(), "done {frontier}")?;
            }
            match row {
                None => return Ok(()),
                Some((_, time)) if time < resumed => {}
                Some((_, time)) if rows.last().is_some_and(|&(_, open)| time < open) => {
                    return Err(format!("a row at time {time} is out of order").into());
                }
                Some(row) => rows.push(row),
            }
        }
    })
}

fn parse(line: &str) -> Result<Row> {
    match Vec::from_iter(line.split_whitespace().map(str::parse))[..] {
        [Ok(u), Ok(v), Ok(time)] => Ok(((u, v), time)),
        _ => Err(format!("expected `u v time`, found {line:?}").into()),
    }
}

struct Store {
    folder: PathBuf,
    changes: File,
    /// Every time before this is committed.
    frontier: u64,
    /// The committed rows that had not expired by then.
    live: VecDeque<Row>,
    /// The number of lines in the log.
    logged: usize,
}

impl Store {
    fn open(folder: PathBuf) -> Result<Self> {
        fs::create_dir_all(&folder)?;
        let log = if folder.join("log").exists() { fs::read(folder.join("log"))? } else { vec![] };
        // A last line without its end may be torn.
        let whole_lines = log.iter().rposition(|&byte| byte == b'\n').unwrap_or(0);
        let mut rows = VecDeque::new();
        let mut committed_rows = 0;
        let mut frontier = 0;
        let mut length = 0;
        for line in log[..whole_lines].lines() {
            let line = line?;
            match line.strip_prefix("commit ").and_then(|rest| rest.split_once(' ')) {
                Some((frontier_text, length_text)) => {
                    frontier = frontier_text.parse()?;
                    length = length_text.parse()?;
                    committed_rows = rows.len();
                }
                None => rows.push_back(parse(&line)?),
            }
        }
        rows.truncate(committed_rows);
        let changes = append_to(&folder.join("changes"))?;
        File::options().write(true).open(folder.join("changes"))?.set_len(length)?;
        let mut store = Self { folder, changes, frontier, live: rows, logged: 0 };
        store.expire();
        store.compact()?;
        Ok(store)
    }

    /// The changes reach the disk before the line that commits them, so no commit outruns them.
    fn commit(
        &mut self,
        rows: Vec<Row>,
        mut changes: Vec<(u64, CoreChange<u64>)>,
        frontier: u64,
    ) -> Result {
        changes.retain(|(time, _)| *time >= self.frontier);
        changes.sort();
        let line =
            |(time, c): &(_, CoreChange<_>)| format!("{time} {} {} {}\n", c.vertex, c.old, c.new);
        self.changes.write_all(String::from_iter(changes.iter().map(line)).as_bytes())?;
        self.changes.sync_data()?;

        self.frontier = frontier;
        self.record(append_to(&self.folder.join("log"))?, &rows)?;
        self.logged += rows.len() + 1;
        self.live.extend(rows);
        self.expire();
        // Rewriting the log only once it has doubled costs each row a constant share.
        let has_doubled = self.logged > 2 * self.live.len() + 100;
        if has_doubled { self.compact() } else { Ok(()) }
    }

    fn expire(&mut self) {
        let gone = self.live.partition_point(|row| row.1.saturating_add(WINDOW) < self.frontier);
        self.live.drain(..gone);
    }

    /// Replaces the log, in one step, by one that has only the live rows.
    fn compact(&mut self) -> Result {
        self.record(File::create(self.folder.join("log.new"))?, &self.live)?;
        fs::rename(self.folder.join("log.new"), self.folder.join("log"))?;
        #[cfg(unix)]
        File::open(&self.folder)?.sync_all()?;
        self.logged = self.live.len() + 1;
        Ok(())
    }

    fn record<'a>(&self, mut log: File, rows: impl IntoIterator<Item = &'a Row>) -> Result {
        let rows = rows.into_iter().map(|((u, v), time)| format!("{u} {v} {time}\n"));
        let commit = format!("commit {} {}\n", self.frontier, self.changes.metadata()?.len());
        log.write_all(String::from_iter(rows.chain([commit])).as_bytes())?;
        Ok(log.sync_data()?)
    }
}

fn append_to(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).open(path)
}
