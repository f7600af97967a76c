//! The keywords of a call, which the package has made text or flags of, as the crate's settings.

use std::fmt::Display;
use std::num::NonZeroU64;
use std::str::FromStr;

use differential_kcore::Kind;
use differential_kcore::input::{Columns, Dates, Encoding, Format, Reader, Span, TimeUnit};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::job::Failure;

pub fn parse_kind(name: &str) -> Result<Kind, Failure> {
    name.parse().map_err(|why| Failure::value(format!("kind: {why}")))
}

/// The reader for the keywords that stand for the command's flags, and the kind that they name.
pub fn reader(options: &Bound<PyDict>) -> PyResult<(Reader, Kind)> {
    let is_set = |name| flag(options, name).map(Option::unwrap_or_default);
    let kind = parse_kind(&parsed::<String>(options, "kind")?.unwrap_or_default())?;
    let reader = Reader::new()
        .kind(kind)
        .decimals(parsed::<u32>(options, "decimals")?)
        .epoch(parsed::<Span>(options, "epoch")?)
        .batch(parsed::<NonZeroU64>(options, "batch")?)
        .window(parsed::<Span>(options, "window")?)
        .final_state(is_set("final_state")?)
        .columns(parsed::<Columns>(options, "columns")?)
        .header(flag(options, "header")?)
        .bipartite(is_set("bipartite")?)
        .skip_bad_rows(is_set("skip_bad_rows")?)
        .comments(flag(options, "comments")?)
        .time_unit(parsed::<TimeUnit>(options, "time_unit")?)
        .dates(parsed::<Dates>(options, "dates")?)
        .input_format(parsed::<Format>(options, "input_format")?)
        .encoding(parsed::<Encoding>(options, "encoding")?)
        .member(parsed::<String>(options, "member")?)
        .fold_names(is_set("fold_names")?);
    Ok((reader, kind))
}

/// The value of a keyword, parsed from its text, if it is given.
fn parsed<T: FromStr<Err: Display>>(options: &Bound<PyDict>, name: &str) -> PyResult<Option<T>> {
    let Some(value) = options.get_item(name)? else { return Ok(None) };
    let text = value.str()?.to_string();
    let parsed = text.parse().map_err(|why| Failure::value(format!("{name}={text:?}: {why}")))?;
    Ok(Some(parsed))
}

/// The truth of a keyword, if it is given.
fn flag(options: &Bound<PyDict>, name: &str) -> PyResult<Option<bool>> {
    options.get_item(name)?.map(|value| value.is_truthy()).transpose()
}
