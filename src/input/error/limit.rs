//! How much a file may hold. Past these it is refused; `docs/files.md` states them.

/// Bytes in a line, in a row whose quotes join several lines, or in one tag or text of XML.
pub const LINE: usize = 64 << 20;
/// Lines that one pair of quotes may join.
pub const QUOTED_LINES: u64 = 10_000;
/// Columns of a table, or different keys in a file.
pub const COLUMNS: usize = 100_000;
/// Archives and compressions, one inside another.
pub const NESTING: usize = 8;
/// Elements of XML or lists of GML, one inside another.
pub const DEPTH: usize = 256;
/// Periods of one edge or vertex.
pub const PERIODS: usize = 100_000;
/// Bytes of an archive that may wait in memory, and the largest window of a decompressor.
pub const SPOOL: u64 = 1 << 30;
/// Rows in a file.
pub const ROWS: u64 = 4_000_000_000;
/// Vertices in a file.
pub const VERTICES: usize = 2_000_000_000;
/// Decimal places of a weight.
pub const DECIMALS: u32 = 18;
/// Keys of GraphML that have a default, which every edge then carries.
pub const DEFAULTS: usize = 256;
