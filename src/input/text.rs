//! Encodings and line ends: bytes become blocks of whole lines, each ended by one line feed.

use std::borrow::Cow;
use std::io::{self, Read};
use std::mem;
use std::str::FromStr;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::error::Cause;
use super::{ParseError, limit};

/// A text encoding. It parses from any label of the WHATWG standard, such as `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    pub(super) fn name(self) -> &'static str {
        self.0.name()
    }
}

impl FromStr for Encoding {
    type Err = ParseError;

    fn from_str(label: &str) -> Result<Self, ParseError> {
        let encoding = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        encoding.map(Self).ok_or(ParseError("an encoding such as utf-8, cp1251 or shift_jis"))
    }
}

/// Knows UTF-16 by its byte-order mark, or by the zeros of its first two characters.
pub(super) fn detect(head: &[u8]) -> Option<Encoding> {
    match head {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(Encoding(UTF_16LE)),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(Encoding(UTF_16BE)),
        _ => None,
    }
}

/// Reads `bytes` as UTF-8, and any that are not valid there as Windows-1252.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let pieces =
        bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())]);
    Cow::Owned(pieces.collect())
}

/// Hands the lines of `bytes` to `send` as soon as they are whole, many at a time.
pub(super) fn blocks(
    bytes: impl Read,
    encoding: Option<Encoding>,
    mut send: impl FnMut(Vec<u8>) -> Result<(), Cause>,
) -> Result<(), Cause> {
    let mut bytes = DecodeReaderBytesBuilder::new()
        .encoding(encoding.map(|encoding| encoding.0))
        .utf8_passthru(true)
        .strip_bom(true)
        .build(bytes);
    let mut buffer = vec![0; 1 << 18];
    // The start of a line whose end has not come.
    let mut open = Vec::new();
    let mut after_return = false;
    loop {
        let mut more = read_some(&mut bytes, &mut buffer)?;
        let Some(&last) = more.last() else { break };
        if mem::replace(&mut after_return, last == b'\r') {
            more = more.strip_prefix(b"\n").unwrap_or(more);
        }
        if open.len() + memchr::memchr2(b'\n', b'\r', more).unwrap_or(more.len()) > limit::LINE {
            return Err(Cause::LongLine);
        }
        if let Some(end) = memchr::memrchr2(b'\n', b'\r', more) {
            append_with_line_feeds(&mut open, &more[..=end]);
            send(mem::take(&mut open))?;
            more = &more[end + 1..];
        }
        open.extend_from_slice(more);
    }
    if !open.is_empty() {
        open.push(b'\n');
        send(open)?;
    }
    Ok(())
}

fn append_with_line_feeds(block: &mut Vec<u8>, mut lines: &[u8]) {
    block.reserve(lines.len());
    while let Some(end) = memchr::memchr(b'\r', lines) {
        block.extend_from_slice(&lines[..end]);
        lines = &lines[end + 1..];
        if !lines.starts_with(b"\n") {
            block.push(b'\n');
        }
    }
    block.extend_from_slice(lines);
}

/// One read, tried again if a signal interrupts it. It is empty only at the end.
pub(super) fn read_some<'a>(bytes: &mut dyn Read, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
    loop {
        match bytes.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            count => return Ok(&buffer[..count?]),
        }
    }
}

pub(super) fn ends_line(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Takes the first line off a block, and gives it without its line feed.
pub(super) fn take_line<'a>(block: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (line, rest) = block.split_at(memchr::memchr(b'\n', block)?);
    *block = &rest[1..];
    Some(line)
}

/// Trims white space, no-break spaces, and the byte-order marks left by joining files.
pub(super) fn trim(text: &[u8]) -> &[u8] {
    const INVISIBLE: [&[u8]; 2] = ["\u{a0}".as_bytes(), "\u{feff}".as_bytes()];
    let mut text = text.trim_ascii();
    while let Some(rest) =
        INVISIBLE.iter().find_map(|mark| text.strip_prefix(*mark).or(text.strip_suffix(*mark)))
    {
        text = rest.trim_ascii();
    }
    text
}

/// Whether a line is a comment, or the fence of a block of code that the rows were copied from.
pub(super) fn is_comment(line: &[u8]) -> bool {
    matches!(trim(line), [b'#' | b'%', ..] | [b'/', b'/', b' ', ..] | [b'`', b'`', b'`', ..])
}

/// Whether a line holds nothing but separators, as a spreadsheet writes an empty row.
pub(super) fn is_blank(line: &[u8]) -> bool {
    trim(line).iter().all(|byte| b",; \t\x1a".contains(byte))
}
