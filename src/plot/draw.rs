//! The figure: the largest core in one panel, and under it the shells, stacked in bands.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::ticks::Ticks;
use super::{Axis, Sample, Shells, bands};
use crate::{Decimal, Kind};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Ticks, Ticks>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

// The backend rounds to whole units, so the figure is drawn large and scales down.
const SIZE: (u32, u32) = (1800, 1100);
const TITLE_HEIGHT: u32 = 80;
const UPPER_HEIGHT: u32 = 330;
const LABEL_WIDTH: u32 = 150;
const LEGEND_WIDTH: u32 = 250;
const FONT: &str = "Helvetica, Arial, sans-serif";
const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
const GRID: RGBColor = RGBColor(0xe4, 0xe4, 0xe4);

pub(super) fn svg(shells: &Shells, title: &str, axis: Axis) -> Drawn<String> {
    let mut svg = String::new();
    figure(&SVGBackend::with_string(&mut svg, SIZE).into_drawing_area(), shells, title, axis)?;
    Ok(svg)
}

fn figure(root: &Area, shells: &Shells, title: &str, axis: Axis) -> Drawn {
    let Shells { kind, decimals, samples, .. } = shells;
    let [largest, members, number] = match kind {
        Kind::Truss => ["Largest truss", "Edges", "Truss number"],
        _ => ["Largest core", "Vertices", "Core number"],
    };
    root.fill(&WHITE)?;
    let (heading, body) = root.split_vertically(TITLE_HEIGHT);
    let (panels, margin) = body.split_horizontally(SIZE.0 - LEGEND_WIDTH);
    let (upper, lower) = panels.split_vertically(UPPER_HEIGHT);
    // The backend escapes markup, but XML has no place for these characters at all.
    let title =
        title.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    heading.draw_text(&title, &text(42), (LABEL_WIDTH as i32, 45))?;

    let (start, length) =
        (samples.first().map(|first| first.time).unwrap_or_default(), length(samples));
    let (time, name) = match axis {
        Axis::Numbers if samples.len() < 2 => (Ticks::numbers(start, length, 1.0), "Time"),
        Axis::Numbers => (Ticks::numbers(start, length, 1e-18), "Time"),
        Axis::Dates => (Ticks::dates(start, length), "Date (UTC)"),
        Axis::Batches => (Ticks::numbers(start, length, 1.0), "Batch"),
    };

    let amount = |units| f64::from(Decimal::new(units, *decimals));
    let peak = amount(samples.iter().map(|sample| sample.peak).max().unwrap_or(0));
    let heights = Ticks::amounts(peak, amount(1), 5);
    let mut chart = panel(&upper, (time.unlabeled(), ""), (heights, largest))?;
    let line = steps(samples, length, |sample| [sample.peak, sample.largest].map(amount));
    chart.draw_series(LineSeries::new(line, INK.stroke_width(4)))?;

    let size = |sample: &Sample, k| sample.steps.iter().skip(bands::step(k)).sum::<usize>() as f64;
    let most = samples.iter().map(|sample| size(sample, 1)).fold(0.0, f64::max);
    let mut chart = panel(&lower, (time, name), (Ticks::amounts(most, 1.0, 7), members))?;
    let lowest = samples.iter().filter_map(|it| it.steps.iter().position(|&size| size > 0)).min();
    let highest = samples.iter().map(|sample| sample.largest).max().unwrap_or(0);
    let bands = bands::bands(bands::STEPS[lowest.unwrap_or(0)], highest, *decimals);
    let darkest = bands.len().saturating_sub(1).max(1) as f32;

    let legend = margin.split_vertically(UPPER_HEIGHT).1;
    legend.draw_text(number, &text(34), (36, 36))?;
    // Each band is painted as the whole k-core, over the larger one before it.
    for (row, (first, label)) in (0..).zip(bands) {
        let color = ViridisRGB::get_color(0.97 * (1.0 - row as f32 / darkest));
        let outline = steps(samples, length, |sample| [size(sample, first)]);
        chart.draw_series(AreaSeries::new(outline, 0.0, color))?;
        let top = 68 + 42 * row;
        legend.draw(&Rectangle::new([(36, top), (76, top + 34)], color.filled()))?;
        legend.draw_text(&label, &text(32), (92, top + 18))?;
    }
    root.present()
}

fn panel<'a, 'b>(area: &'a Area<'b>, x: (Ticks, &str), y: (Ticks, &str)) -> Drawn<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .margin_top(20)
        .x_label_area_size(if x.1.is_empty() { 20 } else { 100 })
        .y_label_area_size(LABEL_WIDTH - 20)
        .margin_left(20)
        .margin_bottom(if x.1.is_empty() { 0 } else { 15 })
        .build_cartesian_2d(x.0, y.0)?;
    chart
        .configure_mesh()
        .bold_line_style(GRID.stroke_width(2))
        .axis_style(INK.stroke_width(2))
        .set_all_tick_mark_size(10)
        .label_style(text(32))
        .axis_desc_style(text(36))
        .x_desc(x.1)
        .y_desc(y.1)
        .draw()?;
    Ok(chart)
}

fn text(size: u32) -> TextStyle<'static> {
    (FONT, size).into_font().color(&INK).pos(Pos::new(HPos::Left, VPos::Center))
}

/// The length of the time axis. The last epoch is shown as long as the one before it.
fn length(samples: &[Sample]) -> f64 {
    match samples {
        [.., before, last] if last.elapsed > 0.0 => {
            last.elapsed
                + (last.elapsed - before.elapsed).min(last.elapsed / (samples.len() - 1) as f64)
        }
        _ => 1.0,
    }
}

/// The corners of a line that passes through the `values` of each sample, and holds the last of
/// them until the next sample.
fn steps<const N: usize>(
    samples: &[Sample],
    length: f64,
    values: impl Fn(&Sample) -> [f64; N],
) -> Vec<(f64, f64)> {
    let mut levels = Vec::new();
    for sample in samples {
        levels.extend(values(sample).map(|value| (sample.elapsed, value)));
    }
    levels.dedup_by_key(|(_, value)| *value);
    let ends = levels.iter().skip(1).map(|(start, _)| *start).chain([length]);
    let corners = |(&(start, value), end)| [(start, value), (end, value)];
    levels.iter().zip(ends).flat_map(corners).collect()
}
