//! What parts the cells of a table.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// Any run of spaces and tabs.
    Space,
    /// The `::` of MovieLens.
    Colons,
    Byte(u8),
}

impl Separator {
    pub const TAB: Self = Self::Byte(b'\t');
    pub const COMMA: Self = Self::Byte(b',');
    pub const SEMICOLON: Self = Self::Byte(b';');
    /// The usual separators. Of those that fit a file equally well, the likeliest comes first.
    pub const USUAL: [Self; 5] =
        [Self::TAB, Self::SEMICOLON, Self::COMMA, Self::Byte(b'|'), Self::Space];

    pub fn byte(self) -> u8 {
        match self {
            Self::Space => b' ',
            Self::Colons => b':',
            Self::Byte(byte) => byte,
        }
    }

    /// What the report calls a table with this separator.
    pub fn table_name(self) -> &'static str {
        match self {
            Self::Space | Self::Colons => "edge list",
            Self::TAB => "TSV",
            Self::SEMICOLON => "CSV with semicolons",
            Self::Byte(_) => "CSV",
        }
    }

    /// Whether `byte` is passed over before a cell.
    #[inline]
    pub(super) fn is_padding(self, byte: u8) -> bool {
        match byte {
            b' ' | b'\t' => self != Self::Byte(byte),
            _ => self == Self::Colons && byte == b':',
        }
    }

    /// The place of the first separator or line feed from `at` on.
    ///
    /// Cells are short, so testing eight bytes as one word beats a call to `memchr`. The text must
    /// be followed by eight line feeds, which end the search and keep it within bounds.
    #[inline(always)]
    pub(super) fn find(self, text: &[u8], mut at: usize) -> usize {
        const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
        let second_stop = if self == Self::Space { b'\t' } else { b'\n' };
        loop {
            let word = u64::from_le_bytes(text[at..at + 8].try_into().expect("eight bytes"));
            // A byte that equals `stop` becomes zero, and subtracting 1 then sets its high bit. The
            // borrow may mark later bytes too, but only the first mark is used.
            let marks = |stop: u8| {
                let differences = word ^ (u64::from(stop) * EACH_BYTE);
                differences.wrapping_sub(EACH_BYTE) & !differences & (0x80 * EACH_BYTE)
            };
            let found = marks(self.byte()) | marks(second_stop) | marks(b'\n');
            if found != 0 {
                return at + found.trailing_zeros() as usize / 8;
            }
            at += 8;
        }
    }

    /// Whether a line that starts like a comment could as well be a row, as `#rust,#go` could.
    pub(super) fn splits_comment(self, line: &[u8]) -> bool {
        let is_separator =
            |&byte: &u8| byte == self.byte() || (self == Self::Space && byte == b'\t');
        // Prose has a space after its mark, and may have quotes that no cell would.
        let is_prose = line.get(1) == Some(&b' ');
        let quotes = line.iter().filter(|&&byte| byte == b'"').count();
        let quotes_fit = if self == Self::Space { quotes == 0 } else { quotes.is_multiple_of(2) };
        !is_prose && quotes_fit && line.iter().any(is_separator)
    }
}
