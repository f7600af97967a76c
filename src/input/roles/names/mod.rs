//! The name of a column, as the words that it is made of.

pub mod pairs;
pub mod vocabulary;

use crate::input::error::Excerpt;
use crate::input::format::Role;
use crate::input::value;
use vocabulary::{OTHERS, PLAIN_PAIRS, Sense, TIMES, VAGUE_TIMES, lists, means};

#[derive(Clone, Default)]
pub struct Name {
    pub text: String,
    /// In lower case: `Person1Id`, `person_1_id` and `person1id` have the same.
    pub words: Vec<String>,
    /// The words end to end.
    pub key: String,
}

impl Name {
    pub fn new(text: impl AsRef<[u8]>) -> Self {
        let text = value::decode(text.as_ref()).into_owned();
        let words = words(&text);
        Self { key: words.concat(), words, text }
    }

    pub fn has(&self, senses: &[Sense]) -> bool {
        self.words.iter().any(|word| means(word, senses))
    }

    pub fn has_only(&self, senses: &[Sense]) -> bool {
        self.words.iter().all(|word| means(word, senses))
    }

    pub fn excerpt(&self) -> Excerpt {
        Excerpt::of(&self.text)
    }

    /// The role that the whole name gives beyond doubt.
    pub fn role(&self) -> Option<Role> {
        let mut telling = self.words.iter().filter(|word| !means(word, &[Sense::Id]));
        let only = telling.next().filter(|_| telling.next().is_none());
        let is_end = |side: usize| {
            vocabulary::pairs(PLAIN_PAIRS).any(|pair| only.is_some_and(|it| it == pair[side]))
        };
        match &*self.key {
            "diff" => Some(Role::Diff),
            key if lists(TIMES, key) => Some(Role::Time),
            _ if is_end(0) => Some(Role::Source),
            _ => is_end(1).then_some(Role::Target),
        }
    }

    /// Whether the whole name is one that columns go by.
    pub fn is_known(&self) -> bool {
        self.role().is_some() || lists(VAGUE_TIMES, &self.key) || lists(OTHERS, &self.key)
    }

    /// Whether a program made the name up, as `V1`, `column0` and `_c2`.
    pub fn is_placeholder(&self) -> bool {
        let Some((number, before)) = self.words.split_last() else { return false };
        value::count(number.as_bytes()).is_some()
            && before.iter().all(|word| means(word, &[Sense::Placeholder]))
    }
}

/// Parts `text` at punctuation, at digits, at capitals, and between known words that run together.
pub fn words(text: &str) -> Vec<String> {
    let letters: Vec<_> = text.chars().take(200).collect();
    let mut words = Vec::new();
    for run in letters.split(|c| !c.is_alphanumeric()) {
        let parts = |i: usize| {
            let (before, this) = (run[i - 1], run[i]);
            let opens_word =
                before.is_lowercase() || run.get(i + 1).is_some_and(|c| c.is_lowercase());
            before.is_numeric() != this.is_numeric() || (this.is_uppercase() && opens_word)
        };
        let mut start = 0;
        for end in (1..=run.len()).filter(|&end| end == run.len() || parts(end)) {
            let word: String = run[start..end].iter().flat_map(|c| c.to_lowercase()).collect();
            match divide(&word, 3) {
                Some(parts) => words.extend(parts.into_iter().rev().map(str::to_owned)),
                None => words.push(word),
            }
            start = end;
        }
    }
    words
}

/// `word` as up to so many known words, the last first.
fn divide(word: &str, most: usize) -> Option<Vec<&str>> {
    if vocabulary::is_known(word) {
        return Some(vec![word]);
    } else if most == 1 || word.len() > 32 || !word.is_ascii() {
        return None;
    }
    (2..word.len().saturating_sub(1)).rev().find_map(|at| {
        let (first, rest) = word.split_at(at);
        let mut parts = vocabulary::is_known(first).then(|| divide(rest, most - 1))??;
        parts.push(first);
        Some(parts)
    })
}
