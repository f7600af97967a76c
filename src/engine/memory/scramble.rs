//! The hash of ids, for tables that are too many to have a hasher each.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

/// Users may choose their ids, and must not be able to choose which collide. Tests must repeat.
static KEY: LazyLock<u64> = LazyLock::new(new_key);

fn new_key() -> u64 {
    if cfg!(test) { 0x243F_6A88_85A3_08D3 } else { RandomState::new().hash_one(()) }
}

/// Mixes every bit of `word` into both halves of the result.
#[inline(always)]
pub fn scramble(word: u64) -> u64 {
    let product = u128::from(word ^ *KEY) * 0x9E37_79B9_7F4A_7C15;
    let mixed = (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    mixed ^ (mixed >> 32)
}
