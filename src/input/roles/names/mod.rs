//! The names of columns: the words that they are made of, what those mean, and which names pair up.

mod name;
pub mod pairs;
pub mod vocabulary;

pub use name::{Name, words};
