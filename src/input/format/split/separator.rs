//! What parts the cells of a table, and how that is told from its first lines.

use super::Splitter;
use crate::input::format::head::{Head, Line};
use crate::input::format::{Kind, Row};
use crate::input::value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// Any run of spaces and tabs.
    Space,
    /// The `::` of MovieLens.
    Colons,
    Byte(u8),
}

/// Asks whoever will use the rows whether one of them is a header beyond doubt, and at which line.
pub type Heads<'a> = &'a dyn Fn(&[Row], Separator) -> Option<u64>;

impl Separator {
    pub const TAB: Self = Self::Byte(b'\t');
    pub const COMMA: Self = Self::Byte(b',');
    pub const SEMICOLON: Self = Self::Byte(b';');
    /// The likeliest comes first, among those that fit a file equally well.
    pub const ALL: [Self; 5] =
        [Self::TAB, Self::SEMICOLON, Self::COMMA, Self::Byte(b'|'), Self::Space];

    pub fn byte(self) -> u8 {
        match self {
            Self::Space => b' ',
            Self::Colons => b':',
            Self::Byte(byte) => byte,
        }
    }

    /// What a table with this separator is called.
    pub fn format(self) -> &'static str {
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

    /// The place of the next separator or line feed, of which there are eight after the text.
    #[inline(always)]
    pub(super) fn find(self, text: &[u8], mut at: usize) -> usize {
        const BYTES: u64 = 0x0101_0101_0101_0101;
        let stops = [self.byte(), if self == Self::Space { b'\t' } else { b'\n' }, b'\n'];
        loop {
            let word = u64::from_le_bytes(text[at..at + 8].try_into().expect("eight bytes"));
            // The lowest high bit that is left is that of the first byte that equals a stop.
            let equal = |stop| word ^ (u64::from(stop) * BYTES);
            let found = stops.map(equal).map(|it| it.wrapping_sub(BYTES) & !it & (0x80 * BYTES));
            match found[0] | found[1] | found[2] {
                0 => at += 8,
                found => return at + found.trailing_zeros() as usize / 8,
            }
        }
    }

    /// Whether a line that starts like a comment could as well be a row.
    pub(super) fn splits_comment(self, line: &[u8]) -> bool {
        let parts = |&byte: &u8| byte == self.byte() || (self == Self::Space && byte == b'\t');
        let pairs_quotes = line.iter().filter(|&&byte| byte == b'"').count().is_multiple_of(2);
        line.get(1) != Some(&b' ')
            && line.iter().any(parts)
            && pairs_quotes
            && (self != Self::Space || !line.contains(&b'"'))
    }

    /// The separator under which a line is a header, or else that which splits the most lines alike.
    pub fn of(head: &Head, heads: Heads) -> Self {
        if let Some(declared) = head.preamble().find_map(|line| line.separator()) {
            return declared;
        }
        let first = head.rows().next().or_else(|| head.lines().find(Line::has_hashtags));
        let Some(first) = first else { return Self::Space };
        let kind = if first.is_row() { Kind::Data } else { Kind::MaybeComment };
        let splits: Vec<_> = Self::ALL
            .into_iter()
            .chain([Self::Colons])
            .map(|it| (it, Splitter::whole(it, head.from(first))))
            .collect();
        let counts = |row: &Row| row.kind == kind || row.kind == Kind::Broken;
        let samples: Vec<(_, Vec<_>)> =
            splits.iter().map(|(it, rows)| (*it, rows.iter().filter(counts).collect())).collect();
        let usual = &samples[..Self::ALL.len()];

        let headed = usual.iter().filter_map(|(it, rows)| Some((heads(rows, *it)?, *it)));
        if let Some((_, separator)) = headed.min_by_key(|&(line, _)| line) {
            return separator;
        }
        // pandas starts its header with a separator, above its row numbers.
        if first.text.starts_with(b"\t")
            && head.rows().nth(1).is_some_and(|row| row.text.starts_with(b"0\t"))
        {
            return Self::TAB;
        }
        let is_numeric = |row: &Row| row.len() > 0 && row.iter().all(value::is_number);
        if samples.iter().any(|(it, rows)| *it == Self::Space && rows.iter().all(is_numeric)) {
            return Self::Space;
        }
        // Between two numbers there is no doubt, whatever commas and spaces come later.
        let is_double = |it| it != Self::Colons || first.text.windows(2).any(|pair| pair == b"::");
        if let Some((it, _)) = samples.iter().find(|(it, rows)| {
            is_double(*it) && !rows.is_empty() && rows.iter().all(Row::starts_with_numbers)
        }) {
            return *it;
        }
        let score = |(_, rows): &&(Self, Vec<Row>)| {
            let dangles = |row: &Row| matches!(row.get(0).last(), Some(b',' | b';'));
            let width = Row::usual_width(rows).filter(|_| !rows.first().is_some_and(dangles));
            rows.iter().filter(|row| Some(row.len()) == width).count()
        };
        usual
            .iter()
            .rev()
            .max_by_key(score)
            .filter(|best| score(best) > 0)
            .map_or(Self::Space, |best| best.0)
    }
}

impl Row<'_> {
    /// Whether the first two cells are numbers.
    pub fn starts_with_numbers(&self) -> bool {
        value::is_number(self.get(0)) && value::is_number(self.get(1))
    }

    /// The commonest number of cells beyond one. Of two that are as common, it is the first.
    pub fn usual_width(rows: &[Row]) -> Option<usize> {
        let mut counts = std::collections::BTreeMap::<_, usize>::new();
        rows.iter().for_each(|row| *counts.entry(row.len()).or_default() += 1);
        rows.iter()
            .rev()
            .map(Row::len)
            .filter(|&width| width >= 2)
            .max_by_key(|width| counts[width])
    }
}
