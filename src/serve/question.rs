//! What a request asks for: its parameters, and the filter that they make.

use std::str::FromStr;

use axum::http::{StatusCode, Uri};

use super::Name;
use super::http::Refusal;
use super::hub::Hub;
use crate::{Core, CoreChange};

/// The most vertices that one filter may name.
const VERTICES: usize = 1000;

/// The parameters of a query string.
pub struct Question(Vec<(String, String)>);

impl Question {
    /// Refuses any parameter that is not `known`, since a misspelt filter would pass everything.
    pub fn new(uri: &Uri, known: &[&str]) -> Result<Self, Refusal> {
        let query = uri.query().unwrap_or_default().as_bytes();
        let pairs = Vec::from_iter(form_urlencoded::parse(query).into_owned());
        match pairs.iter().find(|(name, _)| !known.contains(&name.as_str())) {
            Some((name, _)) => Err(bad(format!("{name:?} is not among the parameters {known:?}"))),
            None => Ok(Self(pairs)),
        }
    }

    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |pair| pair.0 == name).map(|pair| pair.1.as_str())
    }

    pub fn number<N: FromStr>(&self, name: &'static str) -> Result<Option<N>, Refusal> {
        match Vec::from_iter(self.all(name))[..] {
            [] => Ok(None),
            [text] => text.parse().map(Some).map_err(|_| {
                bad(format!("{name} must be a whole number that is in range, and not {text:?}"))
            }),
            _ => Err(bad(format!("{name} is given twice"))),
        }
    }

    /// What `vertex` and `k` let through, or else what the settings do.
    pub fn filter<T: Ord + Clone, V: Name>(&self, hub: &Hub<T, V>) -> Result<Filter<V>, Refusal> {
        let mut texts = Vec::from_iter(self.all("vertex"));
        let parts = |text: &str| text.split(',').count();
        if texts.iter().map(|text| parts(text)).sum::<usize>() > VERTICES {
            return Err(bad(format!("a filter may name {VERTICES} vertices at most")));
        } else if texts.is_empty() {
            texts.extend(hub.settings.vertices.iter().map(String::as_str));
        }
        let (cores, mut vertices) = (hub.ledger().cores.clone(), Vec::<V>::new());
        for text in &texts {
            // A comma makes a list, unless it is part of a name. Such a name may also be to come.
            let whole = text.parse::<V>().ok();
            if whole.as_ref().is_none_or(|vertex| cores.core(vertex) == 0) && parts(text) > 1 {
                vertices.extend(text.split(',').filter_map(|name| name.trim().parse().ok()));
            }
            vertices.extend(whole);
        }
        vertices.sort();
        vertices.dedup();
        let k = self.number("k")?.or(hub.settings.k);
        Ok(Filter { vertices: (!texts.is_empty()).then_some(vertices), k })
    }
}

fn bad(message: String) -> Refusal {
    Refusal(StatusCode::BAD_REQUEST, message)
}

pub struct Filter<V> {
    /// Only these, which are in order.
    pub vertices: Option<Vec<V>>,
    /// Only the changes that enter or leave the k-core. With 0, all.
    pub k: Option<Core>,
}

impl<V: Ord> Filter<V> {
    /// Whether a change from `old` to `new` passes `k`.
    pub fn notices(&self, old: Core, new: Core) -> bool {
        self.k.filter(|&k| k > 0).map_or(old != new, |k| (old < k) != (new < k))
    }

    /// Those of `changes`, which are in vertex order, that pass.
    pub fn pick<'a>(&self, changes: &'a [CoreChange<V>]) -> Vec<&'a CoreChange<V>> {
        let passes = |change: &&CoreChange<V>| self.notices(change.old, change.new);
        let (Some(wanted), Some(first), Some(last)) =
            (&self.vertices, changes.first(), changes.last())
        else {
            return changes.iter().filter(passes).collect();
        };
        let wanted = &wanted[wanted.partition_point(|vertex| *vertex < first.vertex)..];
        let wanted = wanted.iter().take_while(|vertex| **vertex <= last.vertex);
        let found = wanted.filter_map(|v| changes.binary_search_by(|it| it.vertex.cmp(v)).ok());
        found.map(|index| &changes[index]).filter(passes).collect()
    }
}
