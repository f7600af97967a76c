//! *Twins* are names that are kept apart, as they were written, though they may be meant as one.

use std::borrow::Cow;
use std::hash::BuildHasher;

use super::{Names, plain_integer};
use crate::input::error::Excerpt;
use crate::input::value::Time;

/// What programs write for a missing value.
const MISSING: [&str; 8] = ["NA", "NaN", "nan", "NULL", "null", "None", "#N/A", "\\N"];
/// Up to so many words among numbers are listed in a notice. More are taken to be meant.
const MOST_STRAY_WORDS: usize = 8;

/// One spelling for the likes of `Ada` and `ADA.`, or of `7`, `007`, `7.0` and `7e0`.
pub fn fold(name: &str) -> Cow<'_, str> {
    let name = unless_empty(name.trim()).unwrap_or(name);
    let is_folded = |byte: u8| byte.is_ascii() && !byte.is_ascii_uppercase();
    let folded: Cow<str> = if name.bytes().all(is_folded) && !name.ends_with('.') {
        name.into()
    } else {
        let stem = name.strip_suffix('.').and_then(unless_empty).unwrap_or(name);
        if stem.is_ascii() {
            stem.to_ascii_lowercase().into()
        } else {
            stem.chars().map(narrow).flat_map(char::to_lowercase).collect()
        }
    };
    match number(&folded).and_then(Time::to_integer) {
        Some(whole) => whole.to_string().into(),
        None => folded,
    }
}

/// What a user should hear about `names`, as each could change the answer.
pub fn notices(names: &Names) -> Vec<String> {
    if names.are_all_small_integers() {
        return Vec::new();
    }
    // The first test is quick, and also takes integers that are too long to parse.
    let is_integer =
        |name: &str| (is_digits(name) && !name.starts_with('0')) || plain_integer(name).is_some();
    let texts = Vec::from_iter(names.iter().filter(|name| !is_integer(name)));
    let notices = [folding(names, &texts), stray_words(names, &texts), accents(&texts)];
    notices.into_iter().flatten().collect()
}

/// A notice of what folding would change: it would join twins, or else make integers of names.
fn folding(names: &Names, texts: &[&str]) -> Option<String> {
    let first_unfolded = *texts.iter().find(|&&name| fold(name) != name)?;
    if let Some(mut twins) = first_twins(names) {
        twins.sort_by_key(|&name| fold(name) != name);
        let [first, second] = twins.map(Excerpt::of);
        return Some(format!("{first} and {second} are two vertices; --fold-names makes them one"));
    }
    let numbers = texts.iter().copied().filter(|name| number(name).is_some());
    let mut candidates = std::iter::once(first_unfolded).chain(numbers);
    let name = candidates.find(|name| !is_digits(name) && plain_integer(&fold(name)).is_some())?;
    let name = Excerpt::of(name);
    Some(format!("names such as {name} are kept as written; --fold-names makes them integers"))
}

/// The first name that is the twin of an earlier one, after that earlier one.
///
/// Sorting the hashes of the folded names brings twins together, with few misses of the cache.
fn first_twins(names: &Names) -> Option<[&str; 2]> {
    let hasher = foldhash::quality::RandomState::default();
    let hashes = names.iter().map(|name| hasher.hash_one(fold(name)));
    let mut hashed = Vec::from_iter(hashes.zip(0_u32..));
    hashed.sort_unstable();
    let twins = hashed.windows(2).filter_map(|pair| {
        let (earlier_hash, earlier) = pair[0];
        let (later_hash, later) = pair[1];
        let are_twins =
            earlier_hash == later_hash && fold(names.get(earlier)) == fold(names.get(later));
        are_twins.then_some([earlier, later])
    });
    let first = twins.min_by_key(|&[_, later]| later)?;
    Some(first.map(|vertex| names.get(vertex)))
}

/// A few words among numbers are likely to be missing values, or a row that is no edge.
fn stray_words(names: &Names, texts: &[&str]) -> Option<String> {
    let words = || texts.iter().filter(|name| number(name).is_none());
    let count = words().take(MOST_STRAY_WORDS + 1).count();
    if (1..=MOST_STRAY_WORDS).contains(&count) && 2 * count < names.len() {
        let words = Excerpt::list(words());
        return Some(format!("most names are numbers, but these are vertices too: {words}"));
    }
    let name = Excerpt::of(texts.iter().find(|name| MISSING.contains(name))?);
    Some(format!("{name} is read as a vertex, not as a missing value"))
}

fn accents(texts: &[&str]) -> Option<String> {
    let combining = |c| matches!(c, '\u{300}'..='\u{36f}' | '\u{3099}' | '\u{309a}');
    let name = Excerpt::of(texts.iter().find(|name| !name.is_ascii() && name.contains(combining))?);
    Some(format!(
        "{name} has an accent as a separate character (Unicode NFD), \
         and is another vertex than the same name with a composed letter"
    ))
}

/// The ASCII character of which `c` is the full-width form, or else `c`.
fn narrow(c: char) -> char {
    match u32::from(c) {
        wide @ 0xff01..=0xff5e => char::from((wide - 0xfee0) as u8),
        _ => c,
    }
}

fn number(name: &str) -> Option<Time> {
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return None;
    }
    Time::from_decimal(name)
}

fn is_digits(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_digit())
}

fn unless_empty(text: &str) -> Option<&str> {
    (!text.is_empty()).then_some(text)
}
