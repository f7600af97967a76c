//! What a format says about its rows, before the first of them.

use super::separator::Separator;

/// What a column means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Source,
    Target,
    /// When the edge is inserted, or when the row happens.
    Time,
    /// The time of day, where `Time` holds only the date.
    Clock,
    /// When the edge is taken back.
    End,
    /// A number that is added to the edge's multiplicity.
    Diff,
    /// A word, sign or flag that says whether the edge is inserted or removed.
    Operation,
    /// What the diff is multiplied by.
    Weight,
    /// A word that says whether the edge is directed.
    Direction,
}

impl Role {
    pub const ALL: [Self; 9] = [
        Self::Source,
        Self::Target,
        Self::Time,
        Self::Clock,
        Self::End,
        Self::Diff,
        Self::Operation,
        Self::Weight,
        Self::Direction,
    ];

    /// The role as `--columns` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Source => "source",
            Self::Target => "target",
            Self::Time => "time",
            Self::Clock => "clock",
            Self::End => "end",
            Self::Diff => "diff",
            Self::Operation => "op",
            Self::Weight => "weight",
            Self::Direction => "direction",
        }
    }
}

/// The column of each role that has one, counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Positions([Option<usize>; Role::ALL.len()]);

impl Positions {
    pub fn of_endpoints(source: usize, target: usize) -> Self {
        Self::default().with(Role::Source, source).with(Role::Target, target)
    }

    #[inline(always)]
    pub fn get(&self, role: Role) -> Option<usize> {
        self.0[role as usize]
    }

    pub fn set(&mut self, role: Role, column: impl Into<Option<usize>>) {
        self.0[role as usize] = column.into();
    }

    pub fn with(mut self, role: Role, column: impl Into<Option<usize>>) -> Self {
        self.set(role, column);
        self
    }

    /// The source and the target.
    pub fn endpoints(&self) -> Option<(usize, usize)> {
        self.get(Role::Source).zip(self.get(Role::Target))
    }

    pub fn role(&self, column: usize) -> Option<Role> {
        Role::ALL.into_iter().find(|&role| self.get(role) == Some(column))
    }

    pub fn uses(&self, column: usize) -> bool {
        self.role(column).is_some()
    }

    /// The number of cells that a row needs to have all the roles.
    pub fn width(&self) -> usize {
        self.0.iter().flatten().max().map_or(0, |last| last + 1)
    }
}

/// Where the names of the columns come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    /// A table, whose header is among its rows if it has one.
    InRows,
    /// The format fixes what each column is.
    Fixed,
    /// The file names its columns or keys, and says nothing more of some or all of them.
    Named,
}

#[derive(Clone)]
pub struct Layout {
    /// The format, as the report calls it.
    pub title: String,
    pub heading: Heading,
    pub separator: Separator,
    /// The names of the columns. The rows may bring further keys.
    pub names: Vec<String>,
    /// The roles that the format itself gives.
    pub declared: Positions,
    /// If this is set, the diff column holds either 1, which inserts, or this, which removes.
    pub removal: Option<i64>,
    /// The sources and the targets are different vertices, even where their names are equal.
    pub is_bipartite: bool,
    /// The file lists its nodes apart from its edges.
    pub lists_nodes: bool,
    /// The file has no columns of its own, as in METIS, so `--columns` does not apply to it.
    pub is_parsed: bool,
}

impl Layout {
    pub fn new(title: impl Into<String>, heading: Heading) -> Self {
        Self {
            title: title.into(),
            heading,
            separator: Separator::Space,
            names: Vec::new(),
            declared: Positions::default(),
            removal: None,
            is_bipartite: false,
            lists_nodes: false,
            is_parsed: false,
        }
    }

    /// Gives the layout these columns. One that has the name of a role has that role.
    pub fn columns(mut self, names: &[&str]) -> Self {
        for role in Role::ALL {
            self.declared.set(role, names.iter().position(|&name| name == role.name()));
        }
        Self { names: names.iter().map(|&name| name.to_owned()).collect(), ..self }
    }

    /// The layout of rows that have a source and a target, and then attributes by key.
    pub fn attributed(title: impl Into<String>) -> Self {
        Self::new(title, Heading::Named).columns(&["source", "target"])
    }
}
