//! Subscriptions between processes.
//!
//! Each connection has a thread at either end. The server's is an ordinary subscriber that writes
//! its notices out, so a client can do no more to the dataflow than a slow subscriber can. The
//! client's reads them into an ordinary log. Bytes go one way only: a server reads nothing, and a
//! client checks all that it reads.

mod client;
mod decode;
mod encode;
mod frame;
mod server;
#[cfg(test)]
mod tests;

pub use server::Server;
