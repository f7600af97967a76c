//! The figure: the largest core in one panel, and under it the shells, stacked in bands.

use std::ops::RangeInclusive;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::ticks::Ticks;
use super::{Axis, Sample};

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

pub(super) fn svg(samples: &[Sample], title: &str, axis: Axis) -> Drawn<String> {
    let mut svg = String::new();
    figure(&SVGBackend::with_string(&mut svg, SIZE).into_drawing_area(), samples, title, axis)?;
    Ok(svg)
}

fn figure(root: &Area, samples: &[Sample], title: &str, axis: Axis) -> Drawn {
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

    let peak = samples.iter().map(|sample| sample.peak as usize).max().unwrap_or(0);
    let mut chart =
        panel(&upper, (time.unlabeled(), ""), (Ticks::counts(peak, 5), "Largest core"))?;
    let line = steps(samples, length, |sample| [sample.peak as usize, sample.sizes.len()]);
    chart.draw_series(LineSeries::new(line, INK.stroke_width(4)))?;

    let vertices = samples.iter().map(|sample| sample.sizes.iter().sum()).max().unwrap_or(0);
    let mut chart = panel(&lower, (time, name), (Ticks::counts(vertices, 7), "Vertices"))?;
    // Each band is painted as the whole k-core, over the larger one before it.
    let bands = bands(samples.iter().map(|sample| sample.sizes.len()).max().unwrap_or(0));
    for (shells, color) in &bands {
        let size = |sample: &Sample| [sample.sizes.iter().skip(shells.start() - 1).sum()];
        chart.draw_series(AreaSeries::new(steps(samples, length, size), 0.0, color))?;
    }
    legend(&margin.split_vertically(UPPER_HEIGHT).1, &bands)?;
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

fn legend(area: &Area, bands: &[(RangeInclusive<usize>, RGBColor)]) -> Drawn {
    area.draw_text("Core number", &text(34), (36, 36))?;
    for (row, (shells, color)) in (0..).zip(bands) {
        let top = 68 + 42 * row;
        area.draw(&Rectangle::new([(36, top), (76, top + 34)], color.filled()))?;
        let label = match (shells.start(), shells.end()) {
            (first, last) if first == last => first.to_string(),
            (first, last) => format!("{first}\u{2013}{last}"),
        };
        area.draw_text(&label, &text(32), (92, top + 18))?;
    }
    Ok(())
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
    values: impl Fn(&Sample) -> [usize; N],
) -> Vec<(f64, f64)> {
    let mut levels = Vec::new();
    for sample in samples {
        levels.extend(values(sample).map(|value| (sample.elapsed, value as f64)));
    }
    levels.dedup_by_key(|(_, value)| *value);
    let ends = levels.iter().skip(1).map(|(start, _)| *start).chain([length]);
    let corners = |(&(start, value), end)| [(start, value), (end, value)];
    levels.iter().zip(ends).flat_map(corners).collect()
}

/// The shells that share a colour, from light to dark: one each if they are few, and otherwise
/// 1, 2, 3 to 4, 5 to 8 and so on.
fn bands(largest: usize) -> Vec<(RangeInclusive<usize>, RGBColor)> {
    const MOST: usize = 12;
    let mut ends: Vec<_> = match largest {
        ..=MOST => (1..=largest).collect(),
        _ => (0..MOST - 1)
            .map(|power| 1 << power)
            .filter(|&end| end < largest)
            .chain([largest])
            .collect(),
    };
    ends.insert(0, 0);
    let darkest = ends.len().saturating_sub(2).max(1) as f32;
    let color = |band: usize| ViridisRGB::get_color(0.97 * (1.0 - band as f32 / darkest));
    ends.windows(2).enumerate().map(|(band, ends)| (ends[0] + 1..=ends[1], color(band))).collect()
}
