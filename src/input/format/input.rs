//! What a parser reads from, and the ways to go through its lines.

use std::io::BufRead;

use super::head::{self, Head};
use super::output::Output;
use super::rows::Rows;
use super::separator::Separator;
use super::split::{FindHeader, Splitter};
use crate::input::error::Fault;
use crate::input::text::{self, Text};
use crate::input::value;

pub struct Input<'a, 'b> {
    /// All of the text: the head is only a copy of its start.
    pub text: &'a mut Text<'b>,
    pub head: &'a Head,
    pub find_header: FindHeader<'a>,
}

impl Input<'_, '_> {
    /// Passes over the lines of the head up to number `last`.
    pub fn skip_through(&mut self, last: u64, out: &mut Output) -> Result<(), Fault> {
        for line in self.head.lines().take_while(|line| line.number <= last) {
            self.text.skip_until(b'\n')?;
            if head::is_comment(line.text) {
                out.comment(line.number)?;
            }
        }
        Ok(())
    }

    /// Calls `read` with each line that is left, and its number.
    pub fn each_line(
        &mut self,
        out: &mut Output,
        mut read: impl FnMut(&[u8], u64, &mut Output) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        while let Some(block) = self.text.block()? {
            for (number, line) in (block.line..).zip(text::lines(&block.text)) {
                read(line, number, out)?;
            }
            out.flush_if_live()?;
        }
        Ok(())
    }

    /// Calls `read` with each line that is left and is neither blank nor a comment, trimmed.
    pub fn each_row(
        &mut self,
        out: &mut Output,
        mut read: impl FnMut(&[u8], u64, &mut Output) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.each_line(out, |line, number, out| {
            if head::is_comment(line) {
                out.comment(number)
            } else if head::is_blank(line) {
                Ok(())
            } else {
                read(value::trim(line), number, out)
            }
        })
    }

    /// Splits the lines that are left into cells, and sends them once `check` has seen them.
    ///
    /// It gives the number of rows, without the comments.
    pub fn split(
        &mut self,
        separator: Separator,
        out: &mut Output,
        mut check: impl FnMut(&mut Rows),
    ) -> Result<u64, Fault> {
        let mut count = 0;
        let mut send = |mut rows: Rows| {
            count += rows.entries.iter().filter(|entry| entry.kind.is_row()).count() as u64;
            check(&mut rows);
            out.rows(rows)
        };
        let mut splitter = Splitter::new(separator);
        while let Some(block) = self.text.block()? {
            send(splitter.split(block))?;
        }
        send(splitter.finish())?;
        Ok(count)
    }
}
