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

    /// Knows UTF-16 by its byte-order mark or the zeros of its first two characters, and any other
    /// encoding by a declaration of XML.
    pub(in crate::input) fn detect(start: &[u8]) -> Option<Self> {
        match start {
            [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(Self(UTF_16LE)),
            [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(Self(UTF_16BE)),
            _ => {
                let declaration =
                    start.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
                let declaration = str::from_utf8(declaration).ok()?.split_once("encoding")?.1;
                let declared: Self = declaration.split(['"', '\'']).nth(1)?.parse().ok()?;
                (declared.0 != UTF_8 && declared.0.is_ascii_compatible()).then_some(declared)
            }
        }
    }
}

/// Turns text into UTF-8. Bytes that the encoding lacks are marked, and never taken for a letter.
pub struct Decoder(encoding_rs::Decoder);

impl Decoder {
    pub fn new(encoding: Encoding) -> Self {
        Self(encoding.0.new_decoder())
    }

    /// Appends what `bytes` decode to, and gives the place of the first NUL that they really hold.
    /// No bytes are the end.
    pub fn decode(&mut self, mut bytes: &[u8], text: &mut Vec<u8>) -> Option<usize> {
        let (is_last, mut buffer, mut nul) = (bytes.is_empty(), [0; 4096], None);
        loop {
            let (result, read, written) =
                self.0.decode_to_utf8_without_replacement(bytes, &mut buffer, is_last);
            nul = nul.or(memchr::memchr(0, &buffer[..written]).map(|at| text.len() + at));
            text.extend_from_slice(&buffer[..written]);
            bytes = &bytes[read..];
            match result {
                DecoderResult::InputEmpty => return nul,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(..) => text.push(UNDECODABLE),
            }
        }
    }
}
