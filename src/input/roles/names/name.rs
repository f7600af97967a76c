//! The name of a column, as the words that it is made of.

use super::vocabulary::{self, OTHERS, PLAIN_PAIRS, Sense, TIMES, VAGUE_TIMES, lists, means};
use crate::input::error::Excerpt;
use crate::input::format::Role;
use crate::input::value;

#[derive(Clone, Default)]
pub struct Name {
    /// The name as the file has it.
    pub text: String,
    /// Its words in lower case. `Person1Id`, `person_1_id` and `person1id` have the same three.
    pub words: Vec<String>,
    /// The words end to end, as in `person1id`.
    pub key: String,
}

impl Name {
    pub fn new(text: impl AsRef<[u8]>) -> Self {
        let text = value::decode(text.as_ref()).into_owned();
        let words = words(&text);
        Self { key: words.concat(), words, text }
    }

    /// Whether some word has one of `senses`.
    pub fn has(&self, senses: &[Sense]) -> bool {
        self.words.iter().any(|word| means(word, senses))
    }

    /// Whether every word has one of `senses`.
    pub fn has_only(&self, senses: &[Sense]) -> bool {
        self.words.iter().all(|word| means(word, senses))
    }

    /// Whether some word is in a `list` of words with spaces between.
    pub fn has_word(&self, list: &str) -> bool {
        self.words.iter().any(|word| lists(list, word))
    }

    pub fn excerpt(&self) -> Excerpt {
        Excerpt::of(&self.text)
    }

    /// The role that the whole name surely gives, as `timestamp` and `src_id` do.
    pub fn role(&self) -> Option<Role> {
        if self.key == "diff" {
            return Some(Role::Diff);
        }
        if lists(TIMES, &self.key) {
            return Some(Role::Time);
        }
        let mut telling = self.words.iter().filter(|word| !means(word, &[Sense::Id]));
        let (Some(word), None) = (telling.next(), telling.next()) else { return None };
        if vocabulary::pairs(PLAIN_PAIRS).any(|[source, _]| word == source) {
            Some(Role::Source)
        } else if vocabulary::pairs(PLAIN_PAIRS).any(|[_, target]| word == target) {
            Some(Role::Target)
        } else {
            None
        }
    }

    /// Whether the whole name is that of a source or a target.
    pub fn is_endpoint(&self) -> bool {
        matches!(self.role(), Some(Role::Source | Role::Target))
    }

    /// Whether the whole name is one that columns go by, such as `source`, `year` or `rating`.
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

/// Splits `text` into words in lower case: at punctuation, at digits, at capitals, and between
/// known words that run together. So `fromUserID2` and `fromuserid_2` both give `from user id 2`.
pub fn words(text: &str) -> Vec<String> {
    const MOST_CHARACTERS: usize = 200;
    const MOST_JOINED_WORDS: usize = 3;
    let characters: Vec<_> = text.chars().take(MOST_CHARACTERS).collect();
    let mut words = Vec::new();
    for run in characters.split(|c| !c.is_alphanumeric()) {
        let mut start = 0;
        for end in (1..=run.len()).filter(|&end| end == run.len() || starts_word(run, end)) {
            let word: String = run[start..end].iter().flat_map(|c| c.to_lowercase()).collect();
            match split_known(&word, MOST_JOINED_WORDS) {
                Some(parts) => words.extend(parts.into_iter().map(str::to_owned)),
                None => words.push(word),
            }
            start = end;
        }
    }
    words
}

/// Whether a new word starts `at` this place in a run of letters and digits.
fn starts_word(run: &[char], at: usize) -> bool {
    let before = run[at - 1];
    let this = run[at];
    // A capital starts a word in `userID` and in `IDName`, but not within `ID`.
    let is_beside_lower_case =
        before.is_lowercase() || run.get(at + 1).is_some_and(|next| next.is_lowercase());
    before.is_numeric() != this.is_numeric() || (this.is_uppercase() && is_beside_lower_case)
}

/// Splits `word` into at `most` this many known words, with the first as long as it can be.
fn split_known(word: &str, most: usize) -> Option<Vec<&str>> {
    const LONGEST: usize = 32;
    if vocabulary::is_known(word) {
        return Some(vec![word]);
    }
    if most == 1 || word.len() > LONGEST || !word.is_ascii() {
        return None;
    }
    // Each part has two letters or more, since known letters such as `t` would split too much.
    for at in (2..word.len().saturating_sub(1)).rev() {
        let (first, rest) = word.split_at(at);
        if vocabulary::is_known(first)
            && let Some(mut parts) = split_known(rest, most - 1)
        {
            parts.insert(0, first);
            return Some(parts);
        }
    }
    None
}
