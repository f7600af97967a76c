//! Encodings: as the user names one, and as a file marks its own.

use std::str::FromStr;

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE};

use crate::input::error::ParseError;
use crate::input::value::UNDECODABLE;

/// A text encoding. It parses from any label of the WHATWG standard, such as `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = ParseError;

    fn from_str(label: &str) -> Result<Self, ParseError> {
        let encoding = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        encoding.map(Self).ok_or(ParseError("an encoding such as utf-8, cp1251 or shift_jis"))
    }
}

impl Encoding {
    pub(in crate::input) fn name(self) -> &'static str {
        self.0.name()
    }

    /// Finds the encoding of a text that begins with `start`, unless it is UTF-8 or unmarked.
    ///
    /// UTF-16 is known by its byte-order mark, or by the zero bytes of its first two characters.
    /// Any other encoding is known only if an XML declaration names it.
    pub(in crate::input) fn detect(start: &[u8]) -> Option<Self> {
        match start {
            [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(Self(UTF_16LE)),
            [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(Self(UTF_16BE)),
            _ => Self::declared_in_xml(start),
        }
    }

    /// Reads the label in `<?xml version="1.0" encoding="shift_jis"?>`.
    fn declared_in_xml(start: &[u8]) -> Option<Self> {
        let declaration = start.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
        let (_, after_key) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
        let declared: Self = after_key.split(['"', '\'']).nth(1)?.parse().ok()?;
        // A declaration that could be read as ASCII is wrong if it names an encoding like UTF-16.
        (declared.0 != UTF_8 && declared.0.is_ascii_compatible()).then_some(declared)
    }
}

/// Turns text into UTF-8. Bytes that the encoding lacks are marked, and never taken for a letter.
pub struct Decoder(encoding_rs::Decoder);

impl Decoder {
    pub fn new(encoding: Encoding) -> Self {
        Self(encoding.0.new_decoder())
    }

    /// Appends to `text` what `bytes` decode to. Empty `bytes` mean the end of the file.
    ///
    /// It gives the place in `text` of the first NUL that the file really holds. The caller could
    /// not find that itself, since [`UNDECODABLE`] is a NUL too.
    pub fn decode(&mut self, mut bytes: &[u8], text: &mut Vec<u8>) -> Option<usize> {
        let is_last = bytes.is_empty();
        let mut buffer = [0; 4096];
        let mut first_nul = None;
        loop {
            let (result, read, written) =
                self.0.decode_to_utf8_without_replacement(bytes, &mut buffer, is_last);
            let decoded = &buffer[..written];
            if first_nul.is_none() {
                first_nul = memchr::memchr(0, decoded).map(|at| text.len() + at);
            }
            text.extend_from_slice(decoded);
            bytes = &bytes[read..];
            match result {
                DecoderResult::InputEmpty => return first_nul,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(..) => text.push(UNDECODABLE),
            }
        }
    }
}
