//! The loop that takes blocks of lines from the unpacking thread and gives them to a parser.

use std::sync::mpsc::Receiver;
use std::time::Instant;
use std::{fmt, io, mem};

use super::error::Cause;
use super::head::Head;
use super::history::Recorder;
use super::unpack::{self, Input, Piece};
use super::{Error, History, Reader, limit, lookalike, sniff, text};

/// The rules of one format.
pub(super) trait Parser: Send {
    /// Reads one line, which has no line end.
    fn line(&mut self, line: &[u8], out: &mut Recorder) -> Result<(), Cause>;

    /// Takes lines off the front of `block` for as long as there is a faster way to read them,
    /// and counts them in `line`.
    fn shortcut(
        &mut self,
        _block: &mut &[u8],
        _line: &mut u64,
        _out: &mut Recorder,
    ) -> Result<(), Cause> {
        Ok(())
    }

    /// How many lines before the present one its row began.
    fn lines_behind(&self) -> u64 {
        0
    }

    /// Checks that the file may end here.
    fn finish(&mut self, _out: &Recorder) -> Result<(), Cause> {
        Ok(())
    }
}

/// A file that is read as it arrives. [`Reader::follow`] makes one.
pub struct Feed {
    options: Reader,
    pieces: Receiver<Piece>,
    /// The lines that wait until there are enough to tell the layout by.
    head: Head,
    parser: Option<Box<dyn Parser>>,
    out: Recorder,
    /// The number of the last line that was begun.
    line: u64,
    /// The line of the first time that could mean two things.
    doubtful_line: Option<u64>,
    ended: bool,
    /// An error that waits until the rows before it have been taken.
    failure: Option<Error>,
}

impl Feed {
    pub(super) fn new(name: String, input: Input, options: Reader) -> Self {
        let mut out = Recorder::new(&options);
        out.history.report.file = name;
        let (pieces, head) = (unpack::spawn(input, options.clone()), Head::default());
        Self {
            options,
            pieces,
            head,
            parser: None,
            out,
            line: 0,
            doubtful_line: None,
            ended: false,
            failure: None,
        }
    }

    /// Waits for more rows, which take the place of those in [`history`](Self::history).
    ///
    /// It returns `false` at the end of the input, and from then on, as it does after an error. The
    /// rows before a bad one all come before its error.
    pub fn advance(&mut self) -> Result<bool, Error> {
        self.out.history.clear_rows();
        while self.out.history.is_empty() && !self.ended {
            let (read, settled) = (self.step(), self.settle());
            if settled.is_err() {
                self.out.history.clear_rows();
            }
            self.failure = settled.and(read).err();
            self.ended |= self.failure.is_some();
        }
        match self.out.history.is_empty() {
            true => self.failure.take().map_or(Ok(false), Err),
            false => Ok(true),
        }
    }

    /// The latest rows, in file order, with the names and the report of all rows so far.
    pub fn history(&self) -> &History {
        &self.out.history
    }

    pub(super) fn into_history(mut self) -> Result<History, Error> {
        while !self.ended {
            self.step()?;
        }
        let (mut history, start) = (self.out.history, Instant::now());
        history.sort();
        history.report.sorting = start.elapsed();
        Ok(history)
    }

    fn step(&mut self) -> Result<(), Error> {
        let lost = |_| Piece::Failed(Cause::Io(io::Error::other("the thread reading it panicked")));
        let piece = self.pieces.recv().unwrap_or_else(lost);
        let start = Instant::now();
        match piece {
            Piece::Origin(origin) => {
                let report = &mut self.out.history.report;
                report.layers = origin.layers;
                if let Some(member) = origin.member {
                    report.file = format!("{}: {member}", report.file);
                }
            }

            Piece::Lines(block) => self.lines(&block)?,
            Piece::End => self.end()?,
            Piece::Failed(cause) => {
                let line = matches!(cause, Cause::LongLine).then(|| self.lines_received() + 1);
                return Err(self.error(line, cause));
            }
        }
        self.out.history.report.parsing += start.elapsed();
        Ok(())
    }

    fn lines(&mut self, block: &[u8]) -> Result<(), Error> {
        if let Some(nul) = memchr::memchr(0, block) {
            let before = memchr::memchr_iter(b'\n', &block[..nul]).count() as u64;
            return Err(self.error(Some(self.lines_received() + before + 1), Cause::Binary));
        }
        if self.parser.is_some() {
            return self.parse(block);
        }
        self.head.extend(block);
        let full = self.head.text().len() > limit::LINE;
        match self.head.rows() {
            0 if full => Err(self.error(None, Cause::LongPreamble)),
            1.. if full || self.options.live => self.begin(),
            Head::ENOUGH.. => self.begin(),
            _ => Ok(()),
        }
    }

    /// Finds the layout of the head, and parses it.
    fn begin(&mut self) -> Result<(), Error> {
        let head = mem::take(&mut self.head);
        let layout = sniff::layout(&head, &self.options, &mut self.out)
            .map_err(|(line, cause)| self.error(Some(line), cause))?;
        self.parser = Some(layout.parser);
        self.out.history.report.layout = layout.description;
        let mut rows = head.text();
        while self.line < layout.preamble && text::take_line(&mut rows).is_some() {
            self.line += 1;
        }
        self.parse(rows)
    }

    fn parse(&mut self, mut block: &[u8]) -> Result<(), Error> {
        let Self { parser: Some(parser), out, line, doubtful_line, .. } = self else {
            unreachable!("lines wait in the head until there is a parser");
        };
        let mut parse_all = || loop {
            parser.shortcut(&mut block, line, out)?;
            let Some(text) = text::take_line(&mut block) else { return Ok(()) };
            *line += 1;
            parser.line(text, out)?;
            *doubtful_line = out.clock.doubt.as_ref().map(|_| doubtful_line.unwrap_or(*line));
        };
        parse_all().map_err(|cause| self.error_in_row(cause))
    }

    fn end(&mut self) -> Result<(), Error> {
        self.ended = true;
        if self.parser.is_none() {
            self.begin()?;
        }
        if let Some(parser) = &mut self.parser {
            parser.finish(&self.out).map_err(|cause| self.error_in_row(cause))?;
        }
        self.settle()?;
        let history = &mut self.out.history;
        history.report.notices.extend(lookalike::notices(history.names()));
        if history.report.rows == 0 {
            history.report.notices.push("the file holds no edges".to_owned());
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<(), Error> {
        self.out.settle().map_err(|cause| self.error(self.doubtful_line, cause))
    }

    fn lines_received(&self) -> u64 {
        self.line + self.head.lines().count() as u64
    }

    fn error_in_row(&self, cause: Cause) -> Error {
        let behind = self.parser.as_ref().map_or(0, |parser| parser.lines_behind());
        self.error(Some(self.line - behind), cause)
    }

    fn error(&self, line: Option<u64>, cause: Cause) -> Error {
        Error::new(&self.out.history.report.file, line, cause)
    }
}

impl fmt::Debug for Feed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Feed").field("report", self.history().report()).finish_non_exhaustive()
    }
}
