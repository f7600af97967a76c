//! `kcore serve`: the epochs go to a server, in place of standard output.

mod label;
mod served;
mod server;

pub use served::Served;
pub use server::{fail, linger, report_panic, start};
