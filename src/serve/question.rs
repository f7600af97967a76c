//! What a request asks for: its parameters, and the filter that they make.

use std::str::FromStr;

use axum::http::{StatusCode, Uri};

use super::http::Refusal;
use super::hub::Hub;
use super::{Name, Settings};
use crate::subscribe::Number;
use crate::{Change, Decimal, Kind, Subject};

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
                bad(format!("{name} must be a number that is in range, and whole unless it is a weight, not {text:?}"))
            }),
            _ => Err(bad(format!("{name} is given twice"))),
        }
    }

    /// Only a weighted core may have a fraction.
    pub fn k<T>(&self, settings: &Settings<T>) -> Result<Option<Decimal>, Refusal> {
        match settings.kind {
            Kind::Weighted => self.number("k"),
            _ => Ok(self.number::<u32>("k")?.map(|k| Decimal::new(k.into(), 0))),
        }
    }

    /// What `vertex` and `k` let through, or else what the settings do.
    pub fn filter<T: Ord + Clone, V: Name, N: Number>(
        &self,
        hub: &Hub<T, V, N>,
    ) -> Result<Filter<V>, Refusal> {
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
            let parse = |name| V::parse(Subject::Vertex(name));
            let whole = parse(text);
            if whole.as_ref().is_none_or(|vertex| cores.core(vertex) == N::ZERO) && parts(text) > 1
            {
                vertices.extend(text.split(',').filter_map(|name| parse(name.trim())));
            }
            vertices.extend(whole);
        }
        vertices.sort();
        vertices.dedup();
        let k = self.k(&hub.settings)?.or(hub.settings.k);
        Ok(Filter { vertices: (!texts.is_empty()).then_some(vertices), k })
    }
}

fn bad(message: String) -> Refusal {
    Refusal(StatusCode::BAD_REQUEST, message)
}

pub struct Filter<V> {
    /// Only these, which are in order, or the edges at them.
    pub vertices: Option<Vec<V>>,
    /// Only the changes that enter or leave the k-core. With 0, all.
    pub k: Option<Decimal>,
}

impl<V: Name> Filter<V> {
    /// Whether `of` passes `vertices`.
    pub fn has(&self, of: &V) -> bool {
        let is_listed = |wanted: &[V], end| {
            wanted.binary_search_by(|it| it.subject().cmp(&Subject::Vertex(end))).is_ok()
        };
        self.vertices
            .as_ref()
            .is_none_or(|it| of.subject().ends().iter().any(|end| is_listed(it, **end)))
    }

    /// Those of `changes`, which are in vertex order, that pass.
    pub fn pick<'a, T, N: Number>(
        &self,
        changes: &'a [Change<V, N>],
        settings: &Settings<T>,
    ) -> Vec<Change<&'a V, N>> {
        let k = settings.units(self.k);
        let pass = |it: &'a Change<V, N>| {
            it.crosses(k).then_some(Change { vertex: &it.vertex, old: it.old, new: it.new })
        };
        match (&self.vertices, changes.first().zip(changes.last())) {
            (Some(wanted), Some((first, last))) if settings.kind != Kind::Truss => {
                let wanted = &wanted[wanted.partition_point(|vertex| *vertex < first.vertex)..];
                let wanted = wanted.iter().take_while(|vertex| **vertex <= last.vertex);
                let found =
                    wanted.filter_map(|v| changes.binary_search_by(|it| it.vertex.cmp(v)).ok());
                found.filter_map(|index| pass(&changes[index])).collect()
            }
            _ => changes.iter().filter(|it| self.has(&it.vertex)).filter_map(pass).collect(),
        }
    }
}
