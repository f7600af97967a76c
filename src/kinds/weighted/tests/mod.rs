//! Whole epochs go through [`checked::Checked`], which holds them against the definitions.

mod checked;
#[cfg(not(kcore_model = "shuttle"))]
mod limits;
#[cfg(kcore_model = "shuttle")]
mod schedules;
#[cfg(not(kcore_model = "shuttle"))]
mod streams;
