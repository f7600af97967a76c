//! Ends that are two kinds of thing, such as users and items, whose numbers must not be merged.

use crate::input::error::Cause;
use crate::input::format::{Heading, Role, Separator};
use crate::input::roles::Plan;
use crate::input::roles::checks::Check;
use crate::input::roles::names::vocabulary::{Sense, means};
use crate::input::roles::names::{Name, pairs};
use crate::input::roles::table::Table;

/// The words of a name that say what kind of thing it holds.
fn kind(name: &Name) -> Vec<&str> {
    let is_noun = |word: &str| means(word, &[Sense::Person, Sense::Thing]);
    let is_idle = |word: &str| {
        word.len() < 3
            || pairs::is_pair_word(word)
            || means(word, &[Sense::Id, Sense::Label, Sense::Address, Sense::Placeholder])
    };
    let words = name
        .words
        .iter()
        .map(|word| word.strip_suffix('s').filter(|it| is_noun(it)).unwrap_or(word));
    words
        .filter(|word| is_noun(word) || !(is_idle(word) || word.starts_with(char::is_numeric)))
        .collect()
}

/// For a name that has no such words, those that may still say it, as in `buyer_id` or `account`.
fn hints(name: &Name) -> Vec<&str> {
    let is_idle = |word: &str| means(word, &[Sense::Id, Sense::Label, Sense::Placeholder]);
    let words = name.words.iter().map(String::as_str).filter(|_| name.role().is_none());
    words
        .filter(|word| word.len() > 2 && !is_idle(word) && word.starts_with(char::is_alphabetic))
        .collect()
}

/// Names with different nouns, of which neither is a word such as `friend`.
pub fn two_kinds(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let ends = plan
        .positions
        .endpoints()
        .filter(|&(source, target)| source.max(target) < plan.names.len());
    let Some((source, target)) = ends.filter(|_| plan.has_header && !plan.is_bipartite()) else {
        return Ok(());
    };
    let names = [source, target].map(|column| &plan.names[column]);
    let is_noun = |word: &&str| means(word, &[Sense::Person, Sense::Thing]);
    let mut kinds = names.map(kind);
    let have_nouns = kinds.iter().all(|words| words.iter().any(is_noun));
    let is_vague = kinds.iter().any(Vec::is_empty);
    if have_nouns {
        // What else they share, as `user:token` and `item:token` do, makes them no more alike.
        kinds.iter_mut().for_each(|words| words.retain(is_noun));
    } else if is_vague
        && pairs::find(names.into_iter().enumerate()).is_empty()
        && !pairs::are_sure(&names.map(Name::clone))
    {
        kinds = names.map(hints);
    }
    let [one, other] = kinds;
    if one.is_empty()
        || other.is_empty()
        || one.iter().any(|word| other.contains(word))
        || names.iter().any(|name| name.has(&[Sense::Relation]))
    {
        return Ok(());
    }
    let is_sure = have_nouns || (!is_vague && names.iter().all(|name| name.has(&[Sense::Id])));
    if is_sure || table.columns[source].is_numeric() {
        let reason =
            format!("{} and {} look like two kinds of thing", plan.show(source), plan.show(target));
        let flag = format!("--columns source={},target={}", plan.flag(source), plan.flag(target));
        let otherwise = (is_sure && plan.options.leaves(Role::Source)).then_some(flag);
        plan.checks.push(Check::TwoKinds { reason, otherwise, sides: Vec::new() });
    }
    Ok(())
}

/// Where a format lists its nodes, the order of an edge's ends need not say which side each is on.
pub fn own_names(plan: &mut Plan, _: &Table) -> Result<(), Cause> {
    if plan.options.bipartite && plan.layout.lists_nodes {
        plan.checks.push(Check::OwnNames);
    }
    Ok(())
}

/// Without a header, ratings show by the stars in their third column, and surely by their file.
pub fn ratings(plan: &mut Plan, table: &Table, file: &str) {
    let is_bare = plan.layout.heading == Heading::InRows
        && !plan.has_header
        && plan.options.leaves(Role::Source);
    let Some(stars) = table.columns.get(2).filter(|_| is_bare && !plan.is_bipartite()) else {
        return;
    };
    let file = file.rsplit(['/', ' ']).next().unwrap_or(file).to_lowercase();
    let is_named = plan.layout.separator == Separator::Colons
        || file.contains("rating")
        || file.starts_with("u.data");
    let looks_rated = stars.lies_within(0, 5)
        && (is_named || (table.columns.len() == 4 && stars.distinct().len() >= 3));
    if looks_rated {
        let otherwise = is_named.then(|| "--columns source=1,target=2".to_owned());
        plan.checks.push(Check::TwoKinds {
            reason: "the rows look like ratings of items by users".into(),
            otherwise,
            sides: Vec::new(),
        });
    }
}
