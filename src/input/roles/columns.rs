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
    is_complete: bool,
    /// The time was given as `start`, so there may be an end to find.
    has_start: bool,
}

/// How the user pointed at a column.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    /// By `none`, which says that the role has no column.
    Nowhere,
    /// By a position in a list of roles, from 0, and the role as it was spelled there.
    Listed(usize, String),
    /// By a number, here counted from 0.
    Position(usize),
    Name(String),
}

/// The role that `text` spells: by its own name, by a letter, or as a header would, such as `src`.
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
        let is_implied = match role {
            // A user who names the time means all of it, unless it is named as a start.
            Role::Clock => has(Role::Time),
            Role::End => has(Role::Time) && !self.has_start,
            // These are two ways to say the same thing.
            Role::Diff | Role::Operation => has(Role::Diff) || has(Role::Operation),
            _ => false,
        };
        self.is_complete || has(role) || is_implied
    }

    /// Finds the columns that the user means, for the roles that are wanted.
    ///
    /// The user counts columns as the header has them, and so without the `unnamed` ones before it.
    pub(super) fn positions(
        &self,
        names: &[Name],
        unnamed: usize,
        is_wanted: impl Fn(Role) -> bool,
    ) -> Result<Positions, Cause> {
        let places: Vec<_> = self.places.iter().filter(|(role, _)| is_wanted(*role)).collect();
        // A list such as `source,target` is taken by name if the header has all those names.
        let by_name = |role: Role, place: &Place| match place {
            Place::Listed(_, spelled) => find(names, spelled).or_else(|| find(names, role.name())),
            _ => None,
        };
        let header_has_all = places.iter().all(|(role, place)| by_name(*role, place).is_some());

        let mut positions = Positions::default();
        for (role, place) in places {
            let column = match place {
                Place::Nowhere => continue,
                Place::Listed(..) if header_has_all => by_name(*role, place),
                Place::Listed(column, _) | Place::Position(column) => Some(column + unnamed),
                Place::Name(name) => {
                    Some(find(names, name).ok_or_else(|| Cause::NoSuchColumn(Excerpt::of(name)))?)
                }
            };
            if let Some(column) = column
                && positions.uses(column)
            {
                return Err(Cause::SharedColumn(column + 1));
            }
            positions.set(*role, column);
        }
        Ok(positions)
    }
}

impl FromStr for Columns {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        const FORMS: ParseError = ParseError(
            "each role at most once, as in source,target,_,time or source=1,target=NAME,time=none",
        );
        let items: Vec<_> = text.split(',').map(str::trim).collect();
        let is_complete = is_list_of_roles(&items);
        let places = if text.contains('=') {
            parse_assignments(&items).ok_or(FORMS)?
        } else if is_complete {
            parse_roles(&items)
        } else {
            parse_names(&items).ok_or(FORMS)?
        };

        for role in Role::ALL {
            // A list may call several columns weights, to skip them.
            let may_repeat = is_complete && role == Role::Weight;
            if !may_repeat && places.iter().filter(|(other, _)| *other == role).count() > 1 {
                return Err(FORMS);
            }
        }
        let has_start = items.iter().any(|item| item.starts_with("start="));
        Ok(Self { places, is_complete, has_start })
    }
}

/// Whether each item is a role or skips a column, and the source and the target are among them.
fn is_list_of_roles(items: &[&str]) -> bool {
    let skips = |item: &str| ["", "_", "-", "skip", "ignore"].contains(&item);
    let has = |wanted| items.iter().any(|item| role(item) == Some(wanted));
    items.iter().all(|item| skips(item) || role(item).is_some())
        && has(Role::Source)
        && has(Role::Target)
}

/// Parses the form `time,source,target,_`.
fn parse_roles(items: &[&str]) -> Vec<(Role, Place)> {
    let mut places = Vec::new();
    for (position, &item) in items.iter().enumerate() {
        if let Some(role) = role(item) {
            places.push((role, Place::Listed(position, item.to_owned())));
        }
    }
    places
}

/// Parses the form `source=2,time=sent`.
fn parse_assignments(items: &[&str]) -> Option<Vec<(Role, Place)>> {
    let mut places = Vec::new();
    for item in items {
        let (name, place) = item.split_once('=')?;
        places.push((role(name)?, Place::parse(place.trim())?));
    }
    Some(places)
}

/// Parses the form `caller,callee,sent`.
fn parse_names(items: &[&str]) -> Option<Vec<(Role, Place)>> {
    const ROLES: [Role; 4] = [Role::Source, Role::Target, Role::Time, Role::Diff];
    if !(2..=ROLES.len()).contains(&items.len()) {
        return None;
    }
    let mut places = Vec::new();
    for (role, item) in ROLES.into_iter().zip(items) {
        places.push((role, Place::parse(item)?));
    }
    Some(places)
}

/// Spells `positions` as a list for `--columns`, such as `source,target,_,time`.
pub fn spell(positions: Positions) -> String {
    const MOST_COLUMNS: usize = 100;
    let columns = 0..positions.width().min(MOST_COLUMNS);
    let roles = columns.map(|column| positions.role(column).map_or("_", Role::name));
    roles.collect::<Vec<_>>().join(",")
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
