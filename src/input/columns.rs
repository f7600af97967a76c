//! Which column plays which role: as guessed, and as the user overrides the guess.

use std::str::FromStr;

use super::error::{Cause, Excerpt};
use super::header::{self, Header};
use super::{ParseError, Reader};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Source,
    Target,
    Time,
    Diff,
}

impl Role {
    pub const ALL: [Self; 4] = [Self::Source, Self::Target, Self::Time, Self::Diff];

    pub fn name(self) -> &'static str {
        ["source", "target", "time", "diff"][self as usize]
    }

    fn parse(text: &str) -> Option<Self> {
        match header::key(text).as_str() {
            "u" => Some(Self::Source),
            "v" => Some(Self::Target),
            "t" => Some(Self::Time),
            key => header::role(key),
        }
    }
}

/// The column of each role that has one, counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Positions([Option<usize>; 4]);

impl Positions {
    /// The columns of a file without a header: `u v`, `u v time` or `u v weight time`.
    pub fn by_width(width: usize) -> Self {
        match width {
            ..=2 => Self::ends(0, 1),
            3 | 4 => Self::ends(0, 1).with(Role::Time, Some(width - 1)),
            _ => Self::default(),
        }
    }

    pub fn ends(source: usize, target: usize) -> Self {
        Self([Some(source), Some(target), None, None])
    }

    #[inline]
    pub fn get(&self, role: Role) -> Option<usize> {
        self.0[role as usize]
    }

    pub fn with(mut self, role: Role, column: Option<usize>) -> Self {
        self.0[role as usize] = column;
        self
    }

    /// This guess for a file of `width` columns and no header, as the user overrides it.
    pub fn overridden(self, width: usize, options: &Reader) -> Result<Self, Cause> {
        let chosen =
            options.columns.as_ref().map_or(Ok(self), |columns| columns.apply(self, None))?;
        if chosen.has_ends() { Ok(chosen) } else { Err(Cause::Unlabeled(width)) }
    }

    pub fn has_ends(&self) -> bool {
        self.get(Role::Source).is_some() && self.get(Role::Target).is_some()
    }

    pub fn uses(&self, column: usize) -> bool {
        self.0.contains(&Some(column))
    }

    /// The fields that a row needs.
    pub fn width(&self) -> usize {
        self.0.iter().flatten().max().map_or(0, |last| last + 1)
    }

    pub fn shifted(self, by: usize) -> Self {
        Self(self.0.map(|column| column.map(|column| column + by)))
    }

    /// The positions as `--columns` would give them.
    pub fn describe(&self, header: Option<&Header>) -> String {
        let describe = |role: Role| {
            let column = self.get(role)?;
            Some(match header {
                Some(header) => format!("{}={}", role.name(), Excerpt::of(header.name(column))),
                None => format!("{}={}", role.name(), column + 1),
            })
        };
        Role::ALL.into_iter().filter_map(describe).collect::<Vec<_>>().join(" ")
    }
}

/// Which columns hold the source, the target, the time and the diff. It parses from three forms.
///
/// | Form | Meaning |
/// |---|---|
/// | `time,source,target,_` | The role of each column in turn. `_` or `weight` skips one |
/// | `source=2,time=sent` | Roles by position from 1, or by name. `time=none` drops a role |
/// | `caller,callee,sent` | The names of the source, the target, and maybe time and diff |
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns {
    places: Vec<(Role, Place)>,
    /// The roles that are not listed have no column, whatever the header says.
    complete: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    Nowhere,
    /// A position in a list of roles. A column that is named for the role takes precedence.
    Listed(usize),
    Position(usize),
    Name(String),
}

impl Columns {
    /// The names that the header must hold.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.places.iter().filter_map(|(_, place)| match place {
            Place::Name(name) => Some(name.as_str()),
            _ => None,
        })
    }

    pub(super) fn settles(&self, role: Role) -> bool {
        self.complete || self.places.iter().any(|(other, _)| *other == role)
    }

    /// Overrides `guess`. A guessed role gives way if its column is claimed for another.
    pub(super) fn apply(
        &self,
        guess: Positions,
        header: Option<&Header>,
    ) -> Result<Positions, Cause> {
        let find = |name: &str| header.and_then(|header| header.find(name));
        let all_named = self.places.iter().all(|(role, _)| find(role.name()).is_some());
        let mut chosen = Positions::default();
        for (role, place) in &self.places {
            let column = match place {
                Place::Nowhere => continue,
                Place::Listed(_) if all_named => find(role.name()),
                Place::Listed(column) | Place::Position(column) => Some(*column),
                Place::Name(name) => {
                    Some(find(name).ok_or_else(|| Cause::NoSuchColumn(Excerpt::of(name)))?)
                }
            };
            if let Some(column) = column.filter(|&column| chosen.uses(column)) {
                return Err(Cause::SharedColumn(column + 1));
            }
            chosen = chosen.with(*role, column);
        }
        for role in Role::ALL.into_iter().filter(|&role| !self.settles(role)) {
            chosen = chosen.with(role, guess.get(role).filter(|&column| !chosen.uses(column)));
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
        let listed = |role| items.iter().any(|item| Role::parse(item) == Some(role));
        let skips = |item: &str| ["", "_", "-", "w", "weight", "skip", "ignore"].contains(&item);
        let are_roles = items.iter().all(|item| skips(item) || Role::parse(item).is_some());
        let complete = are_roles && listed(Role::Source) && listed(Role::Target);

        let places: Vec<_> = if text.contains('=') {
            let assignment = |item: &&str| {
                let (role, place) = item.split_once('=')?;
                Some((Role::parse(role)?, Place::parse(place.trim())?))
            };
            items.iter().map(assignment).collect::<Option<_>>().ok_or(FORMS)?
        } else if complete {
            let listed = |(i, item): (usize, &&str)| Some((Role::parse(item)?, Place::Listed(i)));
            items.iter().enumerate().filter_map(listed).collect()
        } else if (2..=4).contains(&items.len()) {
            let places = items.iter().map(|item| Place::parse(item));
            Role::ALL.into_iter().zip(places.collect::<Option<Vec<_>>>().ok_or(FORMS)?).collect()
        } else {
            return Err(FORMS);
        };
        let once = |role| places.iter().filter(|(other, _)| *other == role).count() <= 1;
        Role::ALL.into_iter().all(once).then_some(Self { places, complete }).ok_or(FORMS)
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
