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

const EDGES: &[u8] = b"1 2\n2 3\n";

#[test]
fn layers_are_known_by_their_bytes() {
    let folder = tempfile::tempdir().unwrap();
    for bytes in [
        gzip(EDGES),
        bzip2(EDGES),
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
    for whole in [gzip(&text), bzip2(&text), gzip(tar(&members)), zip(&members)] {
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
}
