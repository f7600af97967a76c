//! Names that are kept apart, as they were written, though they may be meant as one.

use std::borrow::Cow;
use std::hash::BuildHasher;

use super::{Names, integer};
use crate::input::error::Excerpt;
use crate::input::value::Time;

/// One spelling for the likes of `Ada` and `ADA.`, or of `7`, `007`, `7.0` and `7e0`.
pub fn fold(name: &str) -> Cow<'_, str> {
    let name = Some(name.trim()).filter(|it| !it.is_empty()).unwrap_or(name);
    let narrow = |c| match u32::from(c) {
        wide @ 0xff01..=0xff5e => char::from((wide - 0xfee0) as u8),
        _ => c,
    };
    let plain = |b: u8| b.is_ascii() && !b.is_ascii_uppercase();
    let folded = match name.bytes().all(plain) && !name.ends_with('.') {
        true => Cow::Borrowed(name),
        false => {
            let stem = name.strip_suffix('.').filter(|stem| !stem.is_empty()).unwrap_or(name);
            match stem.is_ascii() {
                true => stem.to_ascii_lowercase().into(),
                false => stem.chars().map(narrow).flat_map(char::to_lowercase).collect(),
            }
        }
    };
    match number(&folded).and_then(Time::to_integer) {
        Some(whole) => whole.to_string().into(),
        None => folded,
    }
}

/// What a user should hear about `names`, as each could change the answer.
pub fn notices(names: &Names) -> Vec<String> {
    if names.by_text.is_empty() {
        return Vec::new();
    }
    let digits = |name: &str| name.bytes().all(|b| b.is_ascii_digit()) && !name.starts_with('0');
    let texts: Vec<_> = names.iter().filter(|n| !digits(n) && integer(n).is_none()).collect();
    [twins(names, &texts), strays(names, &texts), accents(&texts)].into_iter().flatten().collect()
}

fn number(name: &str) -> Option<Time> {
    (!name.starts_with(|c: char| c.is_ascii_alphabetic())).then(|| Time::from_decimal(name))?
}

/// Sorting the hashes of the folded names brings twins together, with few misses of the cache.
fn twins(names: &Names, texts: &[&str]) -> Option<String> {
    let unusual = texts.iter().find(|&&name| fold(name) != name)?;
    let hasher = foldhash::quality::RandomState::default();
    let mut hashes: Vec<_> = names
        .iter()
        .zip(0_u32..)
        .map(|(name, vertex)| (hasher.hash_one(fold(name)), vertex))
        .collect();
    hashes.sort_unstable();
    let alike =
        hashes.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| [pair[1].1, pair[0].1]);
    let are_twins = |pair: &[u32; 2]| fold(names.get(pair[0])) == fold(names.get(pair[1]));
    if let Some(pair) = alike.filter(are_twins).min() {
        let mut pair = [pair[1], pair[0]].map(|vertex| names.get(vertex));
        pair.sort_by_key(|&name| fold(name) != name);
        let [twin, name] = pair.map(Excerpt::of);
        return Some(format!("{twin} and {name} are two vertices; --fold-names makes them one"));
    }
    let is_respelled =
        |name: &&&str| !name.bytes().all(|b| b.is_ascii_digit()) && integer(&fold(name)).is_some();
    let name = Excerpt::of(
        [unusual]
            .into_iter()
            .chain(texts.iter().filter(|name| number(name).is_some()))
            .find(is_respelled)?,
    );
    Some(format!("names such as {name} are kept as written; --fold-names makes them integers"))
}

/// A few words among numbers are likely to be missing values, or a row that is no edge.
fn strays(names: &Names, texts: &[&str]) -> Option<String> {
    let words = || texts.iter().filter(|name| number(name).is_none());
    let few = words().take(9).count();
    let missing =
        |name: &&&str| ["NA", "NaN", "nan", "NULL", "null", "None", "#N/A", "\\N"].contains(name);
    if (1..=8).contains(&few) && 2 * few < names.len() {
        Some(format!(
            "most names are numbers, but these are vertices too: {}",
            Excerpt::list(words())
        ))
    } else {
        let name = Excerpt::of(texts.iter().find(missing)?);
        Some(format!("{name} is read as a vertex, not as a missing value"))
    }
}

fn accents(texts: &[&str]) -> Option<String> {
    let combining = |c| matches!(c, '\u{300}'..='\u{36f}' | '\u{3099}' | '\u{309a}');
    let name = Excerpt::of(texts.iter().find(|name| !name.is_ascii() && name.contains(combining))?);
    Some(format!(
        "{name} has an accent as a separate character (Unicode NFD), \
         and is another vertex than the same name with a composed letter"
    ))
}
