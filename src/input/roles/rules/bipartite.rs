//! Endpoints that are two kinds of thing, such as users and items, whose numbers must not be
//! merged.

use crate::input::error::Cause;
use crate::input::format::{Heading, Role, Separator};
use crate::input::roles::checks::{Check, TwoKinds};
use crate::input::roles::names::vocabulary::{Sense, means};
use crate::input::roles::names::{Name, pairs};
use crate::input::roles::plan::Plan;
use crate::input::roles::table::Table;

/// If the source and the target are named for different things, no name may be in both columns.
///
/// Under `userId,movieId`, a 7 in both columns is refused. Under less sure names, such as
/// `wine,cellar`, it gets a notice. A `friend_id` beside a `user_id` is another user, and gets
/// neither.
pub fn two_kinds(plan: &mut Plan, table: &Table) -> Result<(), Cause> {
    let Some((source, target)) = plan.positions.endpoints() else { return Ok(()) };
    if !plan.has_header || plan.is_bipartite() || source.max(target) >= plan.names.len() {
        return Ok(());
    }
    let is_sure = match compare(&plan.names[source], &plan.names[target]) {
        Kinds::SurelyTwo => true,
        // Words of two kinds rarely collide, and numbers of two kinds nearly always do.
        Kinds::PerhapsTwo if table.columns[source].is_numeric() => false,
        Kinds::PerhapsTwo | Kinds::One => return Ok(()),
    };
    let reason =
        format!("{} and {} look like two kinds of thing", plan.show(source), plan.show(target));
    // A user who has named the two columns has answered the question, and gets only the notice.
    let refuses = is_sure && plan.options.may_guess(Role::Source);
    let flag = format!(
        "--columns source={},target={}",
        plan.as_argument(source),
        plan.as_argument(target)
    );
    plan.checks.push(Check::TwoKinds(TwoKinds::new(reason, refuses.then_some(flag))));
    Ok(())
}

/// How many kinds of thing two names stand for.
enum Kinds {
    One,
    PerhapsTwo,
    SurelyTwo,
}

fn compare(source: &Name, target: &Name) -> Kinds {
    let names = [source, target];
    if names.iter().any(|name| name.has(&[Sense::Relation])) {
        return Kinds::One;
    }
    let mut words = names.map(kind_words);
    let have_nouns = words.iter().all(|words| words.iter().any(|word| is_noun(word)));
    let is_vague = words.iter().any(Vec::is_empty);
    if have_nouns {
        // What else they share, as `user:token` and `item:token` do, makes them no more alike.
        for words in &mut words {
            words.retain(|word| is_noun(word));
        }
    } else if is_vague && !are_pair(names) {
        words = names.map(weak_kind_words);
    }

    let [one, other] = words;
    let have_ids = names.iter().all(|name| name.has(&[Sense::Id]));
    if one.is_empty() || other.is_empty() || one.iter().any(|word| other.contains(word)) {
        Kinds::One
    } else if have_nouns || (have_ids && !is_vague) {
        Kinds::SurelyTwo
    } else {
        Kinds::PerhapsTwo
    }
}

/// Whether two names are the two sides of one relation, as `buyer_id` and `seller_id` are.
fn are_pair(names: [&Name; 2]) -> bool {
    !pairs::find(names.into_iter().enumerate()).is_empty()
        || pairs::are_sure(&names.map(Name::clone))
}

fn is_noun(word: &str) -> bool {
    means(word, &[Sense::Person, Sense::Thing])
}

/// The words of a name that say what kind of thing it holds. Of `from_users_id`, that is `user`.
fn kind_words(name: &Name) -> Vec<&str> {
    let says_nothing = |word: &str| {
        word.len() < 3
            || word.starts_with(char::is_numeric)
            || pairs::is_pair_word(word)
            || means(word, &[Sense::Id, Sense::Label, Sense::Address, Sense::Placeholder])
    };
    let mut words = Vec::new();
    for word in &name.words {
        let singular = word.strip_suffix('s').filter(|stem| is_noun(stem)).unwrap_or(word);
        if is_noun(singular) || !says_nothing(singular) {
            words.push(singular);
        }
    }
    words
}

/// The words that may still say so where [`kind_words`] finds none, as in `buyer_id` or `account`.
fn weak_kind_words(name: &Name) -> Vec<&str> {
    if name.role().is_some() {
        return Vec::new();
    }
    let may_tell = |word: &&str| {
        word.len() >= 3
            && word.starts_with(char::is_alphabetic)
            && !means(word, &[Sense::Id, Sense::Label, Sense::Placeholder])
    };
    name.words.iter().map(String::as_str).filter(may_tell).collect()
}

/// Under `--bipartite`, a node that a format such as GML lists must keep to one side.
///
/// Such a file may give its edges in either direction, and `1 2` with `2 3` would split node 2.
pub fn listed_nodes(plan: &mut Plan, _: &Table) -> Result<(), Cause> {
    if plan.options.bipartite && plan.layout.lists_nodes {
        plan.checks.push(Check::ListedNodes);
    }
    Ok(())
}

/// A table without a header is taken for ratings if its third column runs from 0 to 5.
///
/// That is sure for MovieLens's `1::2::5::978300760` and for a file such as `ratings.csv`, in which
/// a number on both sides is refused. In any other file with four columns, it gets a notice.
pub fn ratings(plan: &mut Plan, table: &Table, file: &str) {
    let is_plain_table = plan.layout.heading == Heading::InRows && !plan.has_header;
    if !is_plain_table || !plan.options.may_guess(Role::Source) || plan.is_bipartite() {
        return;
    }
    let Some(stars) = table.columns.get(2) else { return };
    let file = file.rsplit(['/', ' ']).next().unwrap_or(file).to_lowercase();
    let is_sure = plan.layout.separator == Separator::Colons
        || file.contains("rating")
        || file.starts_with("u.data");
    let is_likely = table.columns.len() == 4 && stars.distinct().len() >= 3;
    if (is_sure || is_likely) && stars.lies_within(0, 5) {
        let reason = "the rows look like ratings of items by users".to_owned();
        let flag = is_sure.then(|| "--columns source=1,target=2".to_owned());
        plan.checks.push(Check::TwoKinds(TwoKinds::new(reason, flag)));
    }
}
