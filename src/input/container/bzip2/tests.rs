//! The decoder against the library's encoder.

use std::io::{self, ErrorKind, Read};

use bzip2::Compression;
use fastrand::Rng;

use super::{BLOCK_MARK, Bits, Decoder};

fn encode(text: &[u8], level: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    bzip2::read::BzEncoder::new(text, Compression::new(level)).read_to_end(&mut bytes).unwrap();
    bytes
}

fn decode(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    Decoder::new(bytes).read_to_end(&mut text).map(|_| text)
}

/// Bytes of which some are far likelier than others, in runs of up to `run`.
fn text(rng: &mut Rng, length: usize, alphabet: u8, run: usize) -> Vec<u8> {
    let mut text = Vec::new();
    while text.len() < length {
        let byte = (f64::from(alphabet) * rng.f64().powi(4)).round() as u8;
        text.resize(text.len() + rng.usize(1..=run), byte);
    }
    text
}

#[test]
fn texts_of_every_kind_come_back() {
    let rng = &mut Rng::with_seed(1);
    let mut texts = vec![vec![], vec![7; 4], vec![0; 3_000_000], b"ab".repeat(3000)];
    texts.extend([text(rng, 450_000, 255, 1), text(rng, 450_000, 12, 6)]);
    for _ in 0..200 {
        let length = rng.usize(1..2000);
        let alphabet = rng.u8(..);
        let run = 1 << rng.u8(..10);
        texts.push(text(rng, length, alphabet, run).repeat(rng.usize(1..4)));
    }
    let streams = texts.iter().map(|text| [encode(text, 1), vec![0; rng.usize(..3)]].concat());
    assert!(decode(&streams.collect::<Vec<_>>().concat()).unwrap() == texts.concat());
}

#[test]
fn full_blocks_come_back_from_more_input_than_is_held() {
    let mut rng = Rng::with_seed(2);
    let text: Vec<_> = (0..1_000_000).map(|_| rng.u8(..)).collect();
    assert!(decode(&encode(&text, 9).repeat(8)).unwrap() == text.repeat(8));
}

#[test]
fn a_mark_inside_a_block_is_not_taken_for_one() {
    // A block lists the bytes that it uses as a map of bits, which here spells the mark.
    let used: Vec<u8> = (0..48).filter(|bit| BLOCK_MARK >> (47 - bit) & 1 == 1).collect();
    let mut rng = Rng::with_seed(3);
    let mut text = Vec::new();
    let mut index = 0;
    for _ in 0..450_000 {
        // No byte follows itself, since the count of a run would be one more byte in the map.
        index = (index + rng.usize(1..used.len())) % used.len();
        text.push(used[index]);
    }
    let bytes = encode(&text, 1);
    let marks = (0..8 * bytes.len()).filter(|&bit| Bits::new(&bytes, bit).take(48) == BLOCK_MARK);
    assert_eq!(marks.count(), 2 * 5);
    assert!(decode(&bytes).unwrap() == text);
}

#[test]
fn a_randomized_block_is_read() {
    // Randomizing leaves the first few hundred bytes as they are.
    let mut bytes = encode(b"1 2\n2 3\n", 1);
    bytes[14] |= 0x80;
    assert_eq!(decode(&bytes).unwrap(), b"1 2\n2 3\n");
}

#[test]
fn no_flipped_bit_or_lost_end_gives_another_text() {
    let text = text(&mut Rng::with_seed(4), 300, 40, 5);
    let bytes = encode(&text, 1);
    let mut harmless = 0;
    for bit in 0..8 * bytes.len() {
        let mut bytes = bytes.clone();
        bytes[bit / 8] ^= 0x80 >> (bit % 8);
        if let Ok(decoded) = decode(&bytes) {
            let in_checksum = (10..14).contains(&(bit / 8)) || bytes.len() - bit / 8 == 3;
            assert!(decoded == text && !in_checksum, "bit {bit}");
            harmless += 1;
        }
    }
    assert!(harmless < 2 * bytes.len());
    for length in 1..bytes.len() {
        assert_eq!(decode(&bytes[..length]).unwrap_err().kind(), ErrorKind::UnexpectedEof);
    }
}
