//! Two names that make a pair of ends: `from_address` and `to_address`, or `Person1Id` and `Person2Id`.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::Name;
use super::vocabulary::{self, PLAIN_PAIRS, SURE_PAIRS, Sense, TWINS, VAGUE_PAIRS, means};

/// How firmly a pair's two words say "source" and "target".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strength {
    Sure,
    Vague,
    Twins,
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

#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub source: usize,
    pub target: usize,
    pub strength: Strength,
    pub rest: Rest,
    /// The place of its two words among all such.
    pub words: usize,
}

type Use = (usize, usize, Strength);

/// For each word, the pairs that it is in, and on which side.
static USES: LazyLock<HashMap<&str, Vec<Use>>> = LazyLock::new(|| {
    let lists = [
        (PLAIN_PAIRS, Strength::Sure),
        (SURE_PAIRS, Strength::Sure),
        (VAGUE_PAIRS, Strength::Vague),
        (TWINS, Strength::Twins),
    ];
    let all = lists
        .into_iter()
        .flat_map(|(list, strength)| vocabulary::pairs(list).map(move |pair| (pair, strength)));
    let mut uses = HashMap::<_, Vec<_>>::default();
    for (index, (pair, strength)) in all.enumerate() {
        (0..2).for_each(|side| uses.entry(pair[side]).or_default().push((index, side, strength)));
    }
    uses
});

pub fn is_pair_word(word: &str) -> bool {
    USES.contains_key(word)
}

/// Each way to read `name` as one side of a pair, with its other words.
fn sides(name: &Name) -> impl Iterator<Item = (Use, Vec<&str>, Rest)> {
    let words = &name.words[..if name.words.len() > 12 { 0 } else { name.words.len() }];
    // In `reply_to_user` the word is a preposition.
    let counts =
        move |&(at, word): &(usize, &String)| at == 0 || at + 1 == words.len() || word != "to";
    words.iter().enumerate().filter(counts).flat_map(move |(at, word)| {
        USES.get(&**word).into_iter().flatten().filter_map(move |&used| {
            let others: Vec<_> =
                words[..at].iter().chain(&words[at + 1..]).map(String::as_str).collect();
            let rest = rest(&others, used.2)?;
            Some((used, others, rest))
        })
    })
}

fn rest(words: &[&str], strength: Strength) -> Option<Rest> {
    use Sense::*;
    let any = |senses: &[Sense]| words.iter().any(|word| means(word, senses));
    let bare: &[_] =
        if strength == Strength::Twins { &[Id, Person, Thing, Placeholder] } else { &[Id] };
    match words.iter().all(|word| means(word, bare)) {
        // `a` and `b` alone say nothing.
        true => (strength != Strength::Twins || !words.is_empty()).then_some(Rest::Bare),
        false if any(&[Measure, Weight, Time, Validity]) => None,
        false if any(&[Id, Address]) => Some(Rest::Ids),
        false => Some(if any(&[Label]) { Rest::Labels } else { Rest::Other }),
    }
}

/// All the pairs among `names`, the best first.
pub fn find<'a>(names: impl Iterator<Item = (usize, &'a Name)>) -> Vec<Pair> {
    let mut halves = HashMap::<_, [Option<usize>; 2]>::default();
    for (column, name) in names {
        for ((words, side, strength), others, rest) in sides(name) {
            halves.entry((words, strength, others, rest)).or_default()[side].get_or_insert(column);
        }
    }
    let whole = |((words, strength, others, rest), [source, target]): (
        (_, _, Vec<_>, _),
        [Option<usize>; 2],
    )| {
        Some((others.len(), Pair { source: source?, target: target?, strength, rest, words }))
    };
    let mut pairs: Vec<_> =
        halves.into_iter().filter_map(whole).filter(|(_, it)| it.source != it.target).collect();
    pairs.sort_by_key(|(others, pair)| (pair.rest, pair.words, *others, pair.source));
    pairs.into_iter().map(|(_, pair)| pair).collect()
}

/// The best source and the best target, whatever their other words: `sender` and `to`, or
/// `:START_ID(Person)` and `:END_ID(Movie)`. Each must be the only one as good.
pub fn mismatched<'a>(
    names: impl Iterator<Item = (usize, &'a Name)>,
) -> Option<(usize, usize, Rest)> {
    let mut found = [Vec::new(), Vec::new()];
    for (column, name) in names {
        let is_firm = |strength| {
            strength == Strength::Sure
                || name.key.starts_with("startid")
                || name.key.starts_with("endid")
        };
        let readings = sides(name).filter(|((.., strength), ..)| is_firm(*strength));
        if let Some(((_, side, _), _, rest)) = readings.min_by_key(|(.., rest)| *rest) {
            found[side].push((rest, column));
        }
    }
    let [source, target] = found.map(|mut columns| {
        columns.sort_unstable();
        columns.first().copied().filter(|best| {
            best.0 == Rest::Bare || columns.get(1).is_none_or(|next| next.0 > best.0)
        })
    });
    source.zip(target).map(|(source, target)| (source.1, target.1, source.0.max(target.0)))
}

/// Whether `names` leave no doubt that they are a header.
pub fn are_sure(names: &[Name]) -> bool {
    find(names.iter().enumerate()).iter().any(|pair| pair.strength == Strength::Sure)
        || mismatched(names.iter().enumerate()).is_some_and(|(.., rest)| rest <= Rest::Ids)
}
