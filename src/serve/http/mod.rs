//! The part of the server that knows nothing of cores: sockets, access, headers and static files.

mod access;
mod listener;
pub mod page;
mod response;
mod socket;

pub use access::Access;
pub use listener::Listener;
pub use response::{JSON, Refusal, reply};
