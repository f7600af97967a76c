//! The tests that build dataflows.
//!
//! Each dataflow instantiates much of timely, which takes four times as long to compile with any
//! optimization. So these tests share one program, and only the library under them is optimized.

#![cfg(test)]

#[path = "../common/mod.rs"]
mod common;
mod diffs;
mod distributed;
mod faults;
mod history;
mod kinds;
mod messages;
mod named;
mod operator;
mod restart;
mod subscribe;
mod views;
