//! Compressions and archives.

use std::io::{Cursor, Write};

use differential_kcore::input::Reader;
use zip::write::SimpleFileOptions;

use crate::{refused, rows, rows_with, spell};

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn bzip2(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for &(path, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, path, bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for &(path, bytes) in members {
        writer.start_file(path, SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// `EDGES`, as `xz` and `zstd` compress it.
pub const XZ: &[u8] = b"\xfd\x37\x7a\x58\x5a\0\0\x01\x69\x22\xde\x36\x02\0\x21\x01\x16\0\
    \0\0\x74\x2f\xe5\xa3\x01\0\x07\x31\x20\x32\x0a\x32\x20\x33\x0a\0\
    \xf5\xf1\x2b\x96\0\x01\x1c\x08\x44\x60\x2a\xc8\x90\x42\x99\x0d\x01\0\
    \0\0\0\x01\x59\x5a";
pub const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd\x04\x58\x41\0\0\x31\x20\x32\x0a\x32\x20\x33\x0a\x8e\
    \x3f\xc2\xf6";

/// A short text in Deflate64 is the same as in Deflate, under another number.
fn deflate64(text: &[u8]) -> Vec<u8> {
    let mut bytes = zip(&[("g.txt", text)]);
    let directory = bytes.windows(4).position(|it| it == b"PK\x01\x02").unwrap();
    // The number of the method stands in the member's header, and again in the directory.
    for method in [8, directory + 10] {
        assert_eq!(bytes[method], 8);
        bytes[method] = 9;
    }
    bytes
}

const EDGES: &[u8] = b"1 2\n2 3\n";

#[test]
fn layers_are_known_by_their_bytes() {
    let folder = tempfile::tempdir().unwrap();
    for bytes in [
        gzip(EDGES),
        bzip2(EDGES),
        XZ.to_vec(),
        [b"\x50\x2a\x4d\x18\x01\0\0\0x", ZSTD].concat(),
        deflate64(EDGES),
        [gzip("1 2\n"), vec![0; 700], gzip("2 3\n"), vec![0; 9]].concat(),
        [bzip2(EDGES), vec![0; 9]].concat(),
        [gzip("1 2\n2"), gzip(" 3\n")].concat(),
        [bzip2("1 2\n"), bzip2("2 3\n")].concat(),
        gzip(tar(&[("a/README", b"words"), ("a/g.txt", EDGES)])),
        zip(&[("__MACOSX/._g.txt", b"\0"), ("g.txt", EDGES), ("readme.html", b"<html>")]),
        tar(&[("g.zip", &zip(&[("g.gz", &gzip(EDGES))]))]),
    ] {
        assert_eq!(rows(&bytes), "1-2 2-3");
        let path = folder.path().join("misnamed.txt");
        std::fs::write(&path, bytes).unwrap();
        assert_eq!(spell(&Reader::new().read(path).unwrap()), "1-2 2-3");
    }
}

#[test]
fn the_graph_is_found_among_the_members() {
    for pack in [tar, zip] {
        let konect = pack(&[("k/notes", b"7 8\n"), ("k/out.k", EDGES), ("k/meta.k", b"name: k\n")]);
        assert_eq!(rows(bzip2(konect)), "1-2 2-3");
        assert_eq!(rows(pack(&[("nodes.csv", b"7 8\n"), ("edges.csv", EDGES)])), "1-2 2-3");
        assert_eq!(rows(pack(&[("a.seq", b"0 1 2\n")])), "1-2*-1");

        let two = pack(&[("d/a.txt", b"7 8\n"), ("d/b.txt", EDGES)]);
        refused(&two, &["`d/a.txt`, `d/b.txt`", "--member"]);
        assert_eq!(rows_with(&Reader::new().member("b.txt".to_owned()), "graph", two), "1-2 2-3");
        refused(pack(&[("out.a", EDGES), ("out.b", EDGES)]), &["--member"]);
        refused(pack(&[("README", b"words")]), &["no graph", "`README`"]);
        refused(pack(&[("g.txt", b"1 2\n3\n")]), &["graph: g.txt: line 2"]);
    }
    refused(zip(&[("xl/workbook.xml", b"<")]), &["spreadsheet"]);
}

#[test]
fn a_file_that_broke_off_is_refused() {
    let text: String = (0..3000).map(|i| format!("{i} {}\n", i * 7)).collect();
    let members = [("out.g", text.as_bytes())];
    for whole in
        [gzip(&text), bzip2(&text), gzip(tar(&members)), zip(&members), XZ.to_vec(), ZSTD.to_vec()]
    {
        for length in [whole.len() / 2, whole.len() - 1] {
            refused(&whole[..length], &["cut short"]);
        }
    }
    refused(&tar(&members)[..10_000], &["cut short"]);
}

#[test]
fn a_wrong_checksum_is_refused() {
    for mut bytes in [gzip(EDGES), gzip(tar(&[("out.g", EDGES)]))] {
        let checksum = bytes.len() - 8;
        bytes[checksum] ^= 1;
        refused(bytes, &["damaged"]);
    }
    for packed in [XZ, ZSTD] {
        let mut bytes = packed.to_vec();
        bytes[packed.windows(3).position(|it| it == b"2 3").unwrap()] = b'9';
        refused(bytes, &["damaged"]);
    }
}
