//! The roles that the user gives to columns.

use std::str::FromStr;

use super::names::Name;
use crate::input::error::{Cause, Excerpt, ParseError};
use crate::input::format::{Positions, Role};

/// Which columns hold the source, the target, the time and so on. It parses from three forms.
///
/// | Form | Meaning |
/// |---|---|
/// | `time,source,target,_` | The role of each column in turn. `_` skips one |
/// | `source=2,time=sent` | Roles by position from 1, or by name. `time=none` drops a role |
/// | `caller,callee,sent` | The names of the source, the target, and maybe time and diff |
///
/// The roles are `source`, `target`, `time`, `clock`, `start`, `end`, `diff`, `op`, `weight` and
/// `direction`. The last two count only where weights or arcs are read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns {
    places: Vec<(Role, Place)>,
    /// The roles that are not listed have no column, whatever the header says.
    complete: bool,
    /// The time was given as `start`, so there may be an end to find.
    has_start: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    Nowhere,
    /// A position in a list of roles, and how the role was spelled there.
    Listed(usize, String),
    Position(usize),
    Name(String),
}

fn role(text: &str) -> Option<Role> {
    let name = Name::new(text);
    match &*name.key {
        "u" => Some(Role::Source),
        "v" => Some(Role::Target),
        "t" | "start" => Some(Role::Time),
        "w" => Some(Role::Weight),
        key => Role::ALL.into_iter().find(|role| role.name() == key).or(name.role()),
    }
}

/// The column called `wanted`, exactly or else but for case and punctuation.
pub fn find(names: &[Name], wanted: &str) -> Option<usize> {
    let key = Name::new(wanted).key;
    names
        .iter()
        .position(|name| name.text == wanted)
        .or_else(|| names.iter().position(|name| name.key == key))
}

impl Columns {
    /// The names that the header must hold.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.places.iter().filter_map(|(_, place)| match place {
            Place::Name(name) => Some(name.as_str()),
            _ => None,
        })
    }

    /// Whether nothing is left to guess about `role`.
    pub(super) fn settles(&self, role: Role) -> bool {
        let has = |role| self.places.iter().any(|(other, _)| *other == role);
        self.complete
            || has(role)
            || match role {
                Role::Clock => has(Role::Time),
                Role::End => has(Role::Time) && !self.has_start,
                Role::Diff | Role::Operation => has(Role::Diff) || has(Role::Operation),
                _ => false,
            }
    }

    /// The columns that are meant, of which the first `unnamed` are not counted.
    pub(super) fn positions(
        &self,
        names: &[Name],
        unnamed: usize,
        is_wanted: impl Fn(Role) -> bool,
    ) -> Result<Positions, Cause> {
        let places = || self.places.iter().filter(|(role, _)| is_wanted(*role));
        // A list of roles is taken by name if the header has all those names.
        let named = |(role, place): &(Role, Place)| match place {
            Place::Listed(_, spelled) => find(names, spelled).or_else(|| find(names, role.name())),
            _ => None,
        };
        let all_named = places().all(|place| named(place).is_some());
        let mut chosen = Positions::default();
        for place in places() {
            let column = match &place.1 {
                Place::Nowhere => continue,
                Place::Listed(..) if all_named => named(place),
                Place::Listed(column, _) | Place::Position(column) => Some(column + unnamed),
                Place::Name(name) => {
                    Some(find(names, name).ok_or_else(|| Cause::NoSuchColumn(Excerpt::of(name)))?)
                }
            };
            if let Some(column) = column.filter(|&column| chosen.uses(column)) {
                return Err(Cause::SharedColumn(column + 1));
            }
            chosen.set(place.0, column);
        }
        Ok(chosen)
    }
}

impl FromStr for Columns {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        const FORMS: ParseError = ParseError(
            "each role at most once, as in source,target,_,time or source=1,target=NAME,time=none",
        );
        let items: Vec<_> = text.split(',').map(str::trim).collect();
        let listed = |wanted| items.iter().any(|item| role(item) == Some(wanted));
        let skips = |item: &str| ["", "_", "-", "skip", "ignore"].contains(&item);
        let are_roles = items.iter().all(|item| skips(item) || role(item).is_some());
        let complete = are_roles && listed(Role::Source) && listed(Role::Target);

        let places: Vec<_> = if text.contains('=') {
            let assignment = |item: &&str| {
                let (name, place) = item.split_once('=')?;
                Some((role(name)?, Place::parse(place.trim())?))
            };
            items.iter().map(assignment).collect::<Option<_>>().ok_or(FORMS)?
        } else if complete {
            let listed = |(i, item): (usize, &&str)| {
                Some((role(item)?, Place::Listed(i, (*item).to_owned())))
            };
            items.iter().enumerate().filter_map(listed).collect()
        } else if (2..=4).contains(&items.len()) {
            let places = items.iter().map(|item| Place::parse(item)).collect::<Option<Vec<_>>>();
            [Role::Source, Role::Target, Role::Time, Role::Diff]
                .into_iter()
                .zip(places.ok_or(FORMS)?)
                .collect()
        } else {
            return Err(FORMS);
        };
        let has_start = items.iter().any(|item| item.starts_with("start="));
        // A list may call several columns weights, to skip them.
        let once = |role| {
            (complete && role == Role::Weight)
                || places.iter().filter(|(other, _)| *other == role).count() <= 1
        };
        Role::ALL.into_iter().all(once).then_some(Self { places, complete, has_start }).ok_or(FORMS)
    }
}

impl Place {
    fn parse(text: &str) -> Option<Self> {
        match (text, text.parse::<u32>()) {
            ("", _) | (_, Ok(0)) => None,
            ("none", _) => Some(Self::Nowhere),
            (_, Ok(position)) => Some(Self::Position(position as usize - 1)),
            (name, _) => Some(Self::Name(name.to_owned())),
        }
    }
}
