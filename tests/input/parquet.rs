//! Parquet, as its own library writes it.

use std::sync::Arc;

use differential_kcore::input::Reader;
use fastrand::Rng;
use parquet::basic::Compression;
use parquet::column::writer::ColumnWriter;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::archives::gzip;
use crate::{fuzz, read, refused, rows, spell};

/// Two groups of two rows, of which the second has no end.
fn file(compression: Compression) -> Vec<u8> {
    let schema = "message edges { required binary src (STRING); required int64 dst (INTEGER(64,false));
        required int64 start (TIMESTAMP(NANOS,true)); optional int32 end (DATE); repeated double more; }";
    let properties = Arc::new(WriterProperties::builder().set_compression(compression).build());
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, properties).unwrap();
    for names in [["a", "b"], ["c", "é"]] {
        let mut group = writer.next_row_group().unwrap();
        let mut numbers = [[7, -1], [5, 0]].into_iter();
        while let Some(mut column) = group.next_column().unwrap() {
            match column.untyped() {
                ColumnWriter::ByteArrayColumnWriter(it) => {
                    it.write_batch(&names.map(Into::into), None, None)
                }
                ColumnWriter::Int64ColumnWriter(it) => {
                    it.write_batch(&numbers.next().unwrap(), None, None)
                }
                ColumnWriter::Int32ColumnWriter(it) => it.write_batch(&[31], Some(&[1, 0]), None),
                ColumnWriter::DoubleColumnWriter(it) => {
                    it.write_batch(&[0.5; 3], Some(&[1; 3]), Some(&[0, 1, 0]))
                }
                _ => unreachable!(),
            }
            .unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

#[test]
fn typed_columns_are_read_from_a_file_a_pipe_or_an_archive() {
    let expected = "b-MAX@01-01T00:00:00Z é-MAX@01-01T00:00:00Z a-7@01-01T00:00:00.000000005Z \
        c-7@01-01T00:00:00.000000005Z a-7@02-01T00:00:00Z*-1 c-7@02-01T00:00:00Z*-1";
    let expected = expected.replace('@', "@1970-").replace("MAX", &u64::MAX.to_string());
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    for compression in
        [Compression::SNAPPY, Compression::ZSTD(Default::default()), Compression::LZ4_RAW]
    {
        let bytes = file(compression);
        std::fs::write(&path, &bytes).unwrap();
        assert_eq!(spell(&Reader::new().read(&path).unwrap()), expected);
        assert_eq!(rows(gzip(&bytes)), expected);
        refused(&bytes[..bytes.len() - 1], &["cut short"]);
    }
}

#[test]
fn fuzzed_files_are_read_or_refused() {
    let whole = file(Compression::UNCOMPRESSED);
    let outcomes = fuzz::seeds().step_by(3).map(|seed| {
        let mut bytes = whole.clone();
        let mut rng = Rng::with_seed(seed);
        match rng.u8(..4) {
            0 => fuzz::mutate(&mut bytes, &mut rng),
            _ => bytes[rng.usize(..whole.len())] = rng.u8(..),
        }
        fuzz::check(read(&Reader::new(), "graph", bytes)).is_some()
    });
    let outcomes: Vec<_> = outcomes.collect();
    assert!(outcomes.contains(&true) && outcomes.contains(&false));
}
