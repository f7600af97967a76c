//! The names that columns go by.

use super::columns::{Positions, Role};
use super::error::{Cause, Excerpt};
use super::{Reader, text};

/// The two ends of an edge. An earlier pair wins over a later one.
const ENDS: [(&str, &str); 12] = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("source", "destination"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("origin", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("follower", "followee"),
    ("ego", "alter"),
];
/// Ends whose names could as well be those of vertices.
const VAGUE_ENDS: [(&str, &str); 3] = [("u", "v"), ("i", "j"), ("head", "tail")];
/// Nouns that name the ends when they are numbered or lettered, as in `node_1` and `node_2`.
const NOUNS: [&str; 16] = [
    "node",
    "vertex",
    "id",
    "user",
    "person",
    "author",
    "actor",
    "character",
    "name",
    "item",
    "gene",
    "protein",
    "column",
    "var",
    "v",
    "x",
];
const TIMES: [&str; 8] =
    ["time", "timestamp", "date", "datetime", "ts", "unixts", "unixtime", "createdat"];
/// These are the time only if no column has one of the names above.
const VAGUE_TIMES: [&str; 3] = ["t", "year", "epoch"];
/// Columns that are known to be none of the above.
const OTHERS: [&str; 13] = [
    "", "unnamed0", "index", "id", "key", "label", "type", "w", "weight", "value", "count",
    "rating", "sign",
];

/// A name without its case, spaces and punctuation.
pub(super) fn key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// `key` without the ending that `FromNodeId` or `source_id` has.
fn stem(key: &str) -> &str {
    let key = key.strip_suffix("id").filter(|stem| !stem.is_empty()).unwrap_or(key);
    ["node", "vertex"].iter().find_map(|noun| key.strip_suffix(noun)).unwrap_or(key)
}

/// The role that `key` names beyond doubt.
pub(super) fn role(key: &str) -> Option<Role> {
    match stem(key) {
        "diff" => Some(Role::Diff),
        stem if ENDS.iter().any(|ends| ends.0 == stem) => Some(Role::Source),
        stem if ENDS.iter().any(|ends| ends.1 == stem) => Some(Role::Target),
        _ => TIMES.contains(&key).then_some(Role::Time),
    }
}

/// A row that is, or may be, the names of the columns.
pub(super) struct Header {
    names: Vec<String>,
    keys: Vec<String>,
}

impl Header {
    pub fn new<T: AsRef<[u8]>>(names: impl IntoIterator<Item = T>) -> Self {
        let names: Vec<_> =
            names.into_iter().map(|n| text::decode(n.as_ref()).into_owned()).collect();
        Self { keys: names.iter().map(|name| key(name)).collect(), names }
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn name(&self, column: usize) -> &str {
        self.names.get(column).map_or("", String::as_str)
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        let key = key(name);
        let exact = self.names.iter().position(|other| other == name);
        exact.or_else(|| self.keys.iter().position(|other| *other == key))
    }

    /// The two ends, if they have names that leave no doubt that this is a header.
    pub fn sure_ends(&self) -> Option<(usize, usize)> {
        let with_role = |wanted| self.keys.iter().position(|key| role(key) == Some(wanted));
        self.pair(&ENDS).or_else(|| with_role(Role::Source).zip(with_role(Role::Target)))
    }

    /// The two ends, if they have names such as `u` and `v`, or `node1` and `node2`.
    pub fn vague_ends(&self) -> Option<(usize, usize)> {
        let numbered = |noun, (one, other)| {
            self.find(&format!("{noun}{one}")).zip(self.find(&format!("{noun}{other}")))
        };
        let both = |noun| {
            [('0', '1'), ('1', '2'), ('a', 'b')].into_iter().find_map(|ends| numbered(noun, ends))
        };
        self.pair(&VAGUE_ENDS).or_else(|| NOUNS.into_iter().find_map(both))
    }

    fn pair(&self, pairs: &[(&str, &str)]) -> Option<(usize, usize)> {
        let find = |name| {
            let stemmed = || self.keys.iter().position(|key| stem(key) == name);
            self.keys.iter().position(|key| key == name).or_else(stemmed)
        };
        pairs.iter().find_map(|&(source, target)| find(source).zip(find(target)))
    }

    /// Whether `column` has a name that is known for a column.
    pub fn knows(&self, column: usize) -> bool {
        let key = self.keys[column].as_str();
        role(key).is_some() || VAGUE_TIMES.contains(&key) || OTHERS.contains(&key)
    }

    /// Whether the time column is named so that its numbers may be dates.
    pub fn expects_dates(&self, positions: Positions) -> bool {
        positions.get(Role::Time).is_some_and(|column| key(self.name(column)).starts_with("date"))
    }

    /// The names of the columns that have no role.
    pub fn unused(&self, positions: Positions) -> impl Iterator<Item = &str> {
        let unused = (0..self.len()).filter(move |&column| !positions.uses(column));
        unused.map(|column| self.name(column)).filter(|name| !name.is_empty())
    }

    /// The role of each column, by its name and by the user's word.
    pub fn positions(&self, options: &Reader) -> Result<Positions, Cause> {
        let columns = options.columns.as_ref();
        let settled = |role| columns.is_some_and(|columns| columns.settles(role));
        let mut guess = self.ends();
        for role in [Role::Time, Role::Diff].into_iter().filter(|&role| !settled(role)) {
            match self.only(role, |key| self::role(key) == Some(role)) {
                Err(_) if role == Role::Time && options.ignore_times => {}
                Ok(None) if role == Role::Time => {
                    guess = guess.with(role, self.only(role, |key| VAGUE_TIMES.contains(&key))?);
                }
                column => guess = guess.with(role, column?),
            }
        }
        for role in [Role::Source, Role::Target].into_iter().filter(|&role| !settled(role)) {
            if let Some(column) = guess.get(role) {
                self.only(role, |key| key == self.keys[column])?;
            }
        }
        let positions = columns.map_or(Ok(guess), |columns| columns.apply(guess, Some(self)))?;
        match positions.has_ends() {
            true => Ok(positions),
            false => Err(Cause::NoEnds(Excerpt::list(&self.names))),
        }
    }

    /// The ends by their names, or else the only two columns that are not known as something else.
    fn ends(&self) -> Positions {
        if let Some((source, target)) = self.sure_ends().or_else(|| self.vague_ends()) {
            return Positions::ends(source, target);
        }
        let is_end =
            |&column: &usize| matches!(role(&self.keys[column]), Some(Role::Source | Role::Target));
        let open: Vec<_> =
            (0..self.len()).filter(|column| !self.knows(*column) || is_end(column)).collect();
        match open[..] {
            // One end that is named as such needs the other to be.
            [source, target] if !open.iter().any(is_end) => Positions::ends(source, target),
            _ => Positions::default(),
        }
    }

    /// The column whose key `fits`, unless there are two.
    fn only(&self, role: Role, fits: impl Fn(&str) -> bool) -> Result<Option<usize>, Cause> {
        let mut columns = (0..self.len()).filter(|&column| fits(&self.keys[column]));
        let name = |column| Excerpt::of(self.name(column));
        match (columns.next(), columns.next()) {
            (Some(one), Some(other)) => Err(Cause::Rivals(role.name(), name(one), name(other))),
            (column, _) => Ok(column),
        }
    }
}
