//! The parameters of a request, and the filter that they make.

use std::str::FromStr;

use axum::http::Uri;

use super::filter::Filter;
use super::http::Refusal;
use super::{Name, Settings};
use crate::subscribe::{Cores, Number};
use crate::{Decimal, Kind, Subject};

/// The most vertices that one filter may name.
const MAX_VERTICES: usize = 1000;

/// The names and values of a query string.
pub struct Parameters(Vec<(String, String)>);

impl Parameters {
    /// Refuses any parameter that is not `known`, since a misspelt filter would pass everything.
    pub fn parse(uri: &Uri, known: &[&str]) -> Result<Self, Refusal> {
        let query = uri.query().unwrap_or_default().as_bytes();
        let pairs = Vec::from_iter(form_urlencoded::parse(query).into_owned());
        if let Some((name, _)) = pairs.iter().find(|(name, _)| !known.contains(&name.as_str())) {
            let message = format!("{name:?} is not among the parameters {known:?}");
            return Err(Refusal::bad_request(message));
        }
        Ok(Self(pairs))
    }

    pub fn values(&self, name: &'static str) -> impl Iterator<Item = &str> {
        let pairs = self.0.iter().filter(move |(given, _)| given == name);
        pairs.map(|(_, value)| value.as_str())
    }

    pub fn number<N: FromStr>(&self, name: &'static str) -> Result<Option<N>, Refusal> {
        let mut values = self.values(name);
        let Some(text) = values.next() else { return Ok(None) };
        if values.next().is_some() {
            return Err(Refusal::bad_request(format!("{name} is given twice")));
        }
        match text.parse() {
            Ok(number) => Ok(Some(number)),
            Err(_) => Err(Refusal::bad_request(format!(
                "{name} must be a number that is in range, and whole unless it is a weight, \
                 not {text:?}"
            ))),
        }
    }

    /// The parameter `k`, which may have a fraction only for weighted cores.
    pub fn k<T>(&self, settings: &Settings<T>) -> Result<Option<Decimal>, Refusal> {
        if settings.kind == Kind::Weighted {
            return self.number("k");
        }
        let whole: Option<u32> = self.number("k")?;
        Ok(whole.map(|k| Decimal::new(k.into(), 0)))
    }

    /// The filter of `vertex` and `k`. For one that is not given, that of the settings stands in.
    pub fn filter<T: Ord, V: Name, N: Number>(
        &self,
        settings: &Settings<T>,
        cores: &Cores<T, V, N>,
    ) -> Result<Filter<V>, Refusal> {
        let mut texts = Vec::from_iter(self.values("vertex"));
        let count: usize = texts.iter().map(|text| text.split(',').count()).sum();
        if count > MAX_VERTICES {
            let message = format!("a filter may name {MAX_VERTICES} vertices at most");
            return Err(Refusal::bad_request(message));
        }
        if texts.is_empty() {
            texts.extend(settings.vertices.iter().map(String::as_str));
        }
        let vertices = if texts.is_empty() { None } else { Some(parse_vertices(&texts, cores)) };
        let k = self.k(settings)?.or(settings.k);
        Ok(Filter { vertices, k })
    }
}

/// The vertices that `texts` name, in order.
///
/// A text with commas is a list, unless it is the name of a vertex that has an edge. A vertex of
/// that name may still come, so the whole text is taken as well.
fn parse_vertices<T: Ord, V: Name, N: Number>(texts: &[&str], cores: &Cores<T, V, N>) -> Vec<V> {
    let parse = |name| V::parse(Subject::Vertex(name));
    let mut vertices = Vec::new();
    for text in texts {
        let whole = parse(text);
        let has_edge = whole.as_ref().is_some_and(|vertex| cores.core(vertex) > N::ZERO);
        if text.contains(',') && !has_edge {
            vertices.extend(text.split(',').filter_map(|name| parse(name.trim())));
        }
        vertices.extend(whole);
    }
    vertices.sort();
    vertices.dedup();
    vertices
}
