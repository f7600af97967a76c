//! Names that are kept apart, as they were written, though they may be meant as one.

use std::borrow::Cow;
use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashMapExt};

use super::Time;
use super::error::Excerpt;
use super::names::{Names, integer};

/// One spelling for the likes of `Ada` and `ADA.`, or of `7`, `007`, `7.0` and `7e0`.
pub(super) fn fold(name: &str) -> Cow<'_, str> {
    let narrow = |c| match u32::from(c) {
        wide @ 0xff01..=0xff5e => char::from((wide - 0xfee0) as u8),
        _ => c,
    };
    let plain = |b: u8| b.is_ascii() && !b.is_ascii_uppercase();
    let folded = match name.bytes().all(plain) && !name.ends_with('.') {
        true => Cow::Borrowed(name),
        false => {
            let stem = name.strip_suffix('.').filter(|stem| !stem.is_empty()).unwrap_or(name);
            stem.chars().map(narrow).flat_map(char::to_lowercase).collect()
        }
    };
    match Time::from_decimal(&folded).and_then(Time::to_integer) {
        Some(whole) => whole.to_string().into(),
        None => folded,
    }
}

/// What a user should hear about `names`, as each could change the answer.
pub(super) fn notices(names: &Names) -> Vec<String> {
    let digits = |name: &str| name.bytes().all(|b| b.is_ascii_digit()) && !name.starts_with('0');
    let texts: Vec<_> = names.iter().filter(|n| !digits(n) && integer(n).is_none()).collect();
    [twins(names, &texts), strays(names, &texts), accents(&texts)].into_iter().flatten().collect()
}

fn twins(names: &Names, texts: &[&str]) -> Option<String> {
    let mut seen = HashMap::new();
    let mut respelled = None;
    for &name in texts {
        let folded = fold(name);
        if folded == name {
            continue;
        }
        if !name.bytes().all(|b| b.is_ascii_digit()) && integer(&folded).is_some() {
            respelled.get_or_insert(name);
        }
        let twin = match (names.find(&folded), seen.entry(folded)) {
            (Some(vertex), _) => names.get(vertex),
            (None, Entry::Occupied(entry)) => *entry.get(),
            (None, Entry::Vacant(entry)) => {
                entry.insert(name);
                continue;
            }
        };
        let (twin, name) = (Excerpt::of(twin), Excerpt::of(name));
        return Some(format!("{twin} and {name} are two vertices; --fold-names makes them one"));
    }
    let name = Excerpt::of(respelled?);
    Some(format!("names such as {name} are kept as written; --fold-names makes them integers"))
}

/// A few words among numbers are likely to be missing values, or a row that is no edge.
fn strays(names: &Names, texts: &[&str]) -> Option<String> {
    let words = || texts.iter().filter(|name| Time::from_decimal(name).is_none());
    let few = words().take(9).count();
    let missing =
        |name: &&&str| ["NA", "NaN", "nan", "NULL", "null", "None", "#N/A"].contains(name);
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
    let name = Excerpt::of(texts.iter().find(|name| name.contains(combining))?);
    Some(format!(
        "{name} has an accent as a separate character (Unicode NFD), \
         and is another vertex than the same name with a composed letter"
    ))
}
