//! The figure: the largest core in one panel, and under it the shells, stacked in bands.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::bands::{self, BIN_STARTS};
use super::shells::{Sample, Shells};
use super::ticks::Ticks;
use crate::{Decimal, Kind};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Ticks, Ticks>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

// The backend rounds to whole units, so the figure is drawn large and scales down.
const WIDTH: u32 = 1800;
const HEIGHT: u32 = 1100;
const TITLE_HEIGHT: u32 = 80;
const UPPER_HEIGHT: u32 = 330;
const LABEL_WIDTH: u32 = 150;
const LEGEND_WIDTH: u32 = 250;
const FONT: &str = "Helvetica, Arial, sans-serif";
const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
const GRID: RGBColor = RGBColor(0xe4, 0xe4, 0xe4);

/// What the times of a plot are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Axis {
    /// Plain numbers.
    Numbers,
    /// Unix seconds, shown as UTC dates.
    Dates,
    /// The numbers of batches.
    Batches,
}

impl Shells {
    /// Draws the recorded epochs as an SVG document.
    pub fn to_svg(&self, title: &str, axis: Axis) -> String {
        let mut svg = String::new();
        let root = SVGBackend::with_string(&mut svg, (WIDTH, HEIGHT)).into_drawing_area();
        figure(root, self, title, axis).expect("drawing into a string cannot fail");
        svg
    }
}

/// What the two panels and the legend are called.
struct Captions {
    largest: &'static str,
    members: &'static str,
    number: &'static str,
}

fn figure(root: Area, shells: &Shells, title: &str, axis: Axis) -> Drawn {
    root.fill(&WHITE)?;
    let (heading, body) = root.split_vertically(TITLE_HEIGHT);
    let (panels, margin) = body.split_horizontally(WIDTH - LEGEND_WIDTH);
    let (upper, lower) = panels.split_vertically(UPPER_HEIGHT);
    let (_, legend) = margin.split_vertically(UPPER_HEIGHT);

    // The backend escapes markup, but XML has no place for these characters at all.
    let title =
        title.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    heading.draw_text(&title, &text(42), (LABEL_WIDTH as i32, 45))?;

    let captions = match shells.kind {
        Kind::Truss => {
            Captions { largest: "Largest truss", members: "Edges", number: "Truss number" }
        }
        _ => Captions { largest: "Largest core", members: "Vertices", number: "Core number" },
    };
    let (time, time_caption) = time_axis(&shells.samples, axis);
    largest_core(&upper, shells, time.unlabeled(), &captions)?;
    stacked_shells(&lower, &legend, shells, (time, time_caption), &captions)?;
    root.present()
}

/// The ticks of the time axis, and its caption.
fn time_axis(samples: &[Sample], axis: Axis) -> (Ticks, &'static str) {
    const FINEST_TIME: f64 = 1e-18;
    let start = samples.first().map(|first| first.time).unwrap_or_default();
    let length = duration(samples);
    match axis {
        Axis::Numbers if samples.len() < 2 => (Ticks::numbers(start, length, 1.0), "Time"),
        Axis::Numbers => (Ticks::numbers(start, length, FINEST_TIME), "Time"),
        Axis::Dates => (Ticks::dates(start, length), "Date (UTC)"),
        Axis::Batches => (Ticks::numbers(start, length, 1.0), "Batch"),
    }
}

/// Draws the upper panel.
fn largest_core(area: &Area, shells: &Shells, time: Ticks, captions: &Captions) -> Drawn {
    let samples = &shells.samples;
    let amount = |units| f64::from(Decimal::new(units, shells.decimals));
    let peak = samples.iter().map(|sample| sample.peak).max().unwrap_or(0);
    let heights = Ticks::amounts(amount(peak), amount(1), 5);
    let mut chart = panel(area, (time, ""), (heights, captions.largest))?;
    let line = staircase(samples, |sample| [amount(sample.peak), amount(sample.largest)]);
    chart.draw_series(LineSeries::new(line, INK.stroke_width(4)))?;
    Ok(())
}

/// Draws the lower panel and its legend.
fn stacked_shells(
    area: &Area,
    legend: &Area,
    shells: &Shells,
    time: (Ticks, &str),
    captions: &Captions,
) -> Drawn {
    let samples = &shells.samples;
    let most_members = samples.iter().map(|sample| sample.core_size(1)).max().unwrap_or(0);
    let heights = Ticks::amounts(most_members as f64, 1.0, 7);
    let mut chart = panel(area, time, (heights, captions.members))?;

    let first_used_bin = |sample: &Sample| sample.bins.iter().position(|&size| size > 0);
    let lowest_bin = samples.iter().filter_map(first_used_bin).min().unwrap_or(0);
    let largest = samples.iter().map(|sample| sample.largest).max().unwrap_or(0);
    let bands = bands::bands(BIN_STARTS[lowest_bin], largest, shells.decimals);
    let darkest_row = bands.len().saturating_sub(1).max(1);

    legend.draw_text(captions.number, &text(34), (36, 36))?;
    // Each band is painted as the whole k-core, over the larger one before it.
    for (row, band) in (0..).zip(bands) {
        let lightness = 1.0 - row as f32 / darkest_row as f32;
        let color = ViridisRGB::get_color(0.97 * lightness);
        let outline = staircase(samples, |sample| [sample.core_size(band.first) as f64]);
        chart.draw_series(AreaSeries::new(outline, 0.0, color))?;

        let top = 68 + 42 * row;
        legend.draw(&Rectangle::new([(36, top), (76, top + 34)], color.filled()))?;
        legend.draw_text(&band.label, &text(32), (92, top + 18))?;
    }
    Ok(())
}

/// Draws the axes and the grid of a panel. Without a caption, the x axis gets no room for labels.
fn panel<'a, 'b>(
    area: &'a Area<'b>,
    (x_ticks, x_caption): (Ticks, &str),
    (y_ticks, y_caption): (Ticks, &str),
) -> Drawn<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .margin_top(20)
        .x_label_area_size(if x_caption.is_empty() { 20 } else { 100 })
        .y_label_area_size(LABEL_WIDTH - 20)
        .margin_left(20)
        .margin_bottom(if x_caption.is_empty() { 0 } else { 15 })
        .build_cartesian_2d(x_ticks, y_ticks)?;
    chart
        .configure_mesh()
        .bold_line_style(GRID.stroke_width(2))
        .axis_style(INK.stroke_width(2))
        .set_all_tick_mark_size(10)
        .label_style(text(32))
        .axis_desc_style(text(36))
        .x_desc(x_caption)
        .y_desc(y_caption)
        .draw()?;
    Ok(chart)
}

fn text(size: u32) -> TextStyle<'static> {
    (FONT, size).into_font().color(&INK).pos(Pos::new(HPos::Left, VPos::Center))
}

/// The length of the time axis. The last epoch is shown as long as the one before it, but no longer
/// than the mean.
fn duration(samples: &[Sample]) -> f64 {
    match samples {
        [.., before, last] if last.elapsed > 0.0 => {
            let last_gap = last.elapsed - before.elapsed;
            let mean_gap = last.elapsed / (samples.len() - 1) as f64;
            last.elapsed + last_gap.min(mean_gap)
        }
        _ => 1.0,
    }
}

/// The corners of a line that passes through the `values` of each sample, and holds the last of
/// them until the next sample.
fn staircase<const N: usize>(
    samples: &[Sample],
    values: impl Fn(&Sample) -> [f64; N],
) -> Vec<(f64, f64)> {
    let mut levels = Vec::new();
    for sample in samples {
        levels.extend(values(sample).map(|value| (sample.elapsed, value)));
    }
    levels.dedup_by_key(|(_, value)| *value);

    let ends = levels.iter().skip(1).map(|&(start, _)| start).chain([duration(samples)]);
    let mut corners = Vec::new();
    for (&(start, value), end) in levels.iter().zip(ends) {
        corners.push((start, value));
        corners.push((end, value));
    }
    corners
}
