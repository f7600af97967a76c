//! Two names that make a source and a target: `from_address` and `to_address`, or `Person1Id` and
//! `Person2Id`. Each has one word of a known pair, and the rest of their words are the same.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::name::Name;
use super::vocabulary::{self, ORDINAL_PAIRS, PLAIN_PAIRS, SURE_PAIRS, Sense, VAGUE_PAIRS, means};

/// How firmly a pair's two words say "source" and "target". The firmest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strength {
    /// `from` and `to`.
    Sure,
    /// `start` and `end`.
    Vague,
    /// `1` and `2`.
    Ordinal,
}

/// What the rest of the two names says that they hold. The best comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rest {
    /// Nothing, or only that they are vertices: `source`, `FromNodeId`, `user_a`.
    Bare,
    /// The ids of something: `src_ip`, `start_station_id`.
    Ids,
    Other,
    /// Labels, which are less sure than ids to tell vertices apart.
    Labels,
}

/// Two columns whose names make a pair.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub source: usize,
    pub target: usize,
    pub strength: Strength,
    pub rest: Rest,
}

/// One half of a pair of words in the vocabulary.
#[derive(Clone, Copy)]
struct Half {
    /// The place of the pair among all pairs, of which the earlier are preferred.
    rank: usize,
    /// 0 for the source, and 1 for the target.
    side: usize,
    strength: Strength,
}

/// For each word, the halves of pairs that it is.
static HALVES: LazyLock<HashMap<&str, Vec<Half>>> = LazyLock::new(|| {
    let lists = [
        (PLAIN_PAIRS, Strength::Sure),
        (SURE_PAIRS, Strength::Sure),
        (VAGUE_PAIRS, Strength::Vague),
        (ORDINAL_PAIRS, Strength::Ordinal),
    ];
    let mut halves = HashMap::<_, Vec<_>>::default();
    let mut rank = 0;
    for (list, strength) in lists {
        for pair in vocabulary::pairs(list) {
            for (side, word) in pair.into_iter().enumerate() {
                halves.entry(word).or_default().push(Half { rank, side, strength });
            }
            rank += 1;
        }
    }
    halves
});

pub fn is_pair_word(word: &str) -> bool {
    HALVES.contains_key(word)
}

/// One way to read a name as half of a pair.
struct Reading<'a> {
    half: Half,
    /// The other words of the name, and what they say.
    other_words: Vec<&'a str>,
    rest: Rest,
}

/// All the ways to read `name` as half of a pair.
fn readings(name: &Name) -> Vec<Reading<'_>> {
    const MOST_WORDS: usize = 12;
    let words = &name.words;
    let mut readings = Vec::new();
    if words.len() > MOST_WORDS {
        return readings;
    }
    for (at, word) in words.iter().enumerate() {
        // In `reply_to_user` the word is a preposition.
        let is_inner = at > 0 && at + 1 < words.len();
        if is_inner && word == "to" {
            continue;
        }
        let Some(halves) = HALVES.get(word.as_str()) else { continue };
        let mut other_words: Vec<_> = words.iter().map(String::as_str).collect();
        other_words.remove(at);
        for &half in halves {
            if let Some(rest) = rest(&other_words, half.strength) {
                readings.push(Reading { half, other_words: other_words.clone(), rest });
            }
        }
    }
    readings
}

/// What the other `words` of a name say, or `None` if the column holds no vertices, as with
/// `src_port` or `start_time`.
fn rest(words: &[&str], strength: Strength) -> Option<Rest> {
    use Sense::*;
    let is_ordinal = strength == Strength::Ordinal;
    // `a` and `b` alone say nothing, and `user_a` and `user_b` are as plain as such names get.
    if is_ordinal && words.is_empty() {
        return None;
    }
    let bare: &[_] = if is_ordinal { &[Id, Person, Thing, Placeholder] } else { &[Id] };
    let any = |senses: &[Sense]| words.iter().any(|word| means(word, senses));
    if words.iter().all(|word| means(word, bare)) {
        Some(Rest::Bare)
    } else if any(&[Measure, Weight, Time, Validity]) {
        None
    } else if any(&[Id, Address]) {
        Some(Rest::Ids)
    } else if any(&[Label]) {
        Some(Rest::Labels)
    } else {
        Some(Rest::Other)
    }
}

/// All the pairs among `names`, which come with their columns. The best pair comes first.
pub fn find<'a>(names: impl Iterator<Item = (usize, &'a Name)>) -> Vec<Pair> {
    // Two names make a pair if they agree in all but their side. The first column on a side counts.
    let mut sides = HashMap::<_, [Option<usize>; 2]>::default();
    for (column, name) in names {
        for Reading { half, other_words, rest } in readings(name) {
            let columns = sides.entry((half.rank, half.strength, other_words, rest)).or_default();
            columns[half.side].get_or_insert(column);
        }
    }
    let mut pairs = Vec::new();
    for ((rank, strength, other_words, rest), columns) in sides {
        if let [Some(source), Some(target)] = columns
            && source != target
        {
            let order = (rest, rank, other_words.len(), source);
            pairs.push((order, Pair { source, target, strength, rest }));
        }
    }
    pairs.sort_by_key(|&(order, _)| order);
    pairs.into_iter().map(|(_, pair)| pair).collect()
}

/// The best source and the best target among `names`, even if they make no pair: `sender` and `to`,
/// or Neo4j's `:START_ID(Person)` and `:END_ID(Movie)`.
pub fn mismatched<'a>(names: impl Iterator<Item = (usize, &'a Name)>) -> Option<Pair> {
    let mut candidates = [Vec::new(), Vec::new()];
    for (column, name) in names {
        let is_neo4j = name.key.starts_with("startid") || name.key.starts_with("endid");
        let is_firm = |reading: &Reading| is_neo4j || reading.half.strength == Strength::Sure;
        let best = readings(name).into_iter().filter(is_firm).min_by_key(|reading| reading.rest);
        if let Some(best) = best {
            candidates[best.half.side].push((best.rest, column));
        }
    }
    let [sources, targets] = candidates;
    let (source_rest, source) = clear_best(sources)?;
    let (target_rest, target) = clear_best(targets)?;
    Some(Pair { source, target, strength: Strength::Sure, rest: source_rest.max(target_rest) })
}

/// The best of some columns, unless another is as good. Of bare names, the first wins even then.
fn clear_best(mut candidates: Vec<(Rest, usize)>) -> Option<(Rest, usize)> {
    candidates.sort_unstable();
    let &(rest, column) = candidates.first()?;
    let is_tied = candidates.get(1).is_some_and(|&(next_rest, _)| next_rest == rest);
    (rest == Rest::Bare || !is_tied).then_some((rest, column))
}

/// The columns of [`mismatched`], if both names are bare, as `sender` and `to` are.
pub fn bare_mismatched<'a>(
    names: impl Iterator<Item = (usize, &'a Name)>,
) -> Option<(usize, usize)> {
    let pair = mismatched(names)?;
    (pair.rest == Rest::Bare).then_some((pair.source, pair.target))
}

/// Whether `names` are surely a header, because two of them are a source and a target.
pub fn are_sure(names: &[Name]) -> bool {
    find(names.iter().enumerate()).iter().any(|pair| pair.strength == Strength::Sure)
        || mismatched(names.iter().enumerate()).is_some_and(|pair| pair.rest <= Rest::Ids)
}
