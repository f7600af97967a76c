//! The second stage: bytes become text whose lines each end in one line feed.
//!
//! Text in a known encoding becomes UTF-8. Any other passes as it is, and a cell that is not UTF-8
//! is later read as Windows-1252.

mod encoding;

use std::io::{self, BufRead, Read};
use std::mem;

use encoding::Decoder;
pub use encoding::Encoding;

use super::container::{self, Content};
use super::error::{Cause, Fault, limit};

/// The most bytes that are read at a time.
const CHUNK_BYTES: usize = 1 << 16;

pub struct Text<'a> {
    pub content: Content<'a>,
    decoder: Option<Decoder>,
    /// Room for the bytes of one read, before they are decoded.
    chunk: Vec<u8>,
    /// The text that has been read.
    buffer: Vec<u8>,
    /// How much of `buffer` has been given out.
    consumed: usize,
    /// The number of the line at `consumed`.
    line: u64,
    /// The last byte that was read, before line ends were changed.
    last_byte: u8,
    /// How the text ends. It is set once the buffer holds all of the text that is sound.
    end: Option<Result<(), Fault>>,
}

/// Whole lines, and the number of the first.
pub struct Block {
    pub text: Vec<u8>,
    pub line: u64,
}

impl<'a> Text<'a> {
    pub fn new(mut content: Content<'a>, encoding: Option<Encoding>) -> Self {
        let encoding = encoding.or_else(|| Encoding::detect(content.start));
        if let Some(encoding) = encoding {
            content.origin.layers.push(encoding.name());
        }
        Self {
            content,
            decoder: encoding.map(Decoder::new),
            chunk: vec![0; CHUNK_BYTES],
            buffer: Vec::new(),
            consumed: 0,
            line: 1,
            last_byte: b'\n',
            end: None,
        }
    }

    /// The number of the line that is given out next.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// What has been read and not yet given out.
    pub fn ahead(&self) -> &[u8] {
        &self.buffer[self.consumed..]
    }

    /// Reads further ahead. It gives `false` if the text had already ended.
    pub fn fill(&mut self) -> Result<bool, Fault> {
        if let Some(end) = &self.end {
            return end.clone().map(|()| false);
        }
        self.drop_consumed();
        let bytes = container::read_some(self.content.bytes, &mut self.chunk)?;
        let mut decoded = Vec::new();
        let (mut more, first_nul) = match &mut self.decoder {
            Some(decoder) => {
                let first_nul = decoder.decode(bytes, &mut decoded);
                (&decoded[..], first_nul)
            }
            None => (bytes, memchr::memchr(0, bytes)),
        };
        // The text before a NUL is still given out, and the error comes after it.
        if let Some(first_nul) = first_nul {
            more = &more[..first_nul];
        }
        if let Some(&last_byte) = more.last() {
            // A CRLF may be split between two reads. Its CR has already become a line feed.
            if self.last_byte == b'\r' {
                more = more.strip_prefix(b"\n").unwrap_or(more);
            }
            self.last_byte = last_byte;
        }
        append_with_line_feeds(&mut self.buffer, more);

        if first_nul.is_some() {
            self.end = Some(Err(Cause::Binary.at(self.line + line_ends(&self.buffer))));
        } else if bytes.is_empty() {
            if !matches!(self.last_byte, b'\n' | b'\r') {
                self.buffer.push(b'\n');
            }
            self.end = Some(Ok(()));
        }
        Ok(true)
    }

    fn drop_consumed(&mut self) {
        self.buffer.drain(..self.consumed);
        self.consumed = 0;
    }

    /// Gives out all the whole lines that have come. It waits only if there is none.
    pub fn block(&mut self) -> Result<Option<Block>, Fault> {
        let mut searched = 0;
        loop {
            let ahead = self.ahead();
            let line_end = memchr::memchr(b'\n', &ahead[searched..]).map(|end| searched + end);
            searched = ahead.len();
            if line_end.unwrap_or(searched) > limit::LINE {
                return Err(Cause::LongLine.at(self.line));
            }
            if line_end.is_some() {
                break;
            }
            let has_more = self.fill()?;
            if !has_more {
                return Ok(None);
            }
        }
        // The block takes the buffer itself, so that only the unfinished last line is copied.
        self.drop_consumed();
        let whole_lines = memchr::memrchr(b'\n', &self.buffer).map_or(0, |last| last + 1);
        let unfinished = self.buffer.split_off(whole_lines);
        let text = mem::replace(&mut self.buffer, unfinished);
        let block = Block { text, line: self.line };
        self.line += line_ends(&block.text);
        Ok(Some(block))
    }
}

/// This serves the formats in which lines mean nothing, such as XML.
impl BufRead for Text<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let mut has_more = true;
        while has_more && self.ahead().is_empty() {
            has_more = self.fill().map_err(io::Error::other)?;
        }
        Ok(self.ahead())
    }

    fn consume(&mut self, count: usize) {
        self.line += line_ends(&self.ahead()[..count]);
        self.consumed += count;
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

/// Appends `text` to `buffer`, with a line feed in place of each CR or CRLF.
fn append_with_line_feeds(buffer: &mut Vec<u8>, mut text: &[u8]) {
    // The spare room is for the padding that the splitter adds, which would else move the text.
    buffer.reserve(text.len() + 64);
    while let Some(end) = memchr::memchr(b'\r', text) {
        buffer.extend_from_slice(&text[..end]);
        buffer.push(b'\n');
        let rest = &text[end + 1..];
        text = rest.strip_prefix(b"\n").unwrap_or(rest);
    }
    buffer.extend_from_slice(text);
}

/// Counts the line feeds in `text`.
pub fn line_ends(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

/// The whole lines of `text`, without their ends.
pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let mut start = 0;
    memchr::memchr_iter(b'\n', text).map(move |end| {
        let line = &text[start..end];
        start = end + 1;
        line
    })
}
