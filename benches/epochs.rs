//! Time against epoch size, from one edge to a million, beside the engine's own rebuild.
//!
//! `cargo bench --bench epochs -- [--graph FILE]... [--threads T] [--plot OUT.svg]`

mod support;

use differential_kcore::{Config, EdgeUpdate, Strategy};
use plotters::prelude::*;
use support::{Edge, Flags, build, check, heading, median, peel, quantile, time_epoch, updates};

/// The times of the epochs of one size, in milliseconds.
struct Point {
    size: usize,
    auto: Vec<f64>,
    /// The slowest of them, done by a rebuild.
    rebuild: f64,
}

fn main() {
    let mut flags = Flags::new();
    let threads = flags.value("--threads").unwrap_or(support::cores_available());
    let plot = flags.value::<String>("--plot");
    let config = Config::new().threads(threads);
    println!(
        "Milliseconds for an epoch on {threads} threads; the ratio is the slowest to its rebuild"
    );
    heading("graph | epoch | size | median | slowest | rebuild | ratio");
    let print = |graph: &str, epoch: &str, Point { size, auto, rebuild }: &Point| {
        let median = median(auto);
        let slowest = quantile(auto, 1.0);
        let ratio = slowest / rebuild;
        println!(
            "| {graph} | {epoch} | {size} | {median:.4} | {slowest:.2} | {rebuild:.1} | {ratio:.2} |"
        );
    };

    let mut panels = Vec::new();
    for (name, edges) in flags.graphs() {
        let sizes = (0..7).map(|power| 10usize.pow(power)).filter(|size| *size < edges.len() / 2);
        let curves = [("insert", 1), ("remove", -1)].map(|(action, diff)| {
            let points = sweep(&config, &edges, sizes.clone().collect(), diff);
            points.iter().for_each(|point| print(&name, action, point));
            points
        });
        panels.push((name, curves));
    }

    // The worst that a small epoch can do: change every core, or change some by a great deal.
    let path: Vec<Edge> = (1..1_000_000).map(|v| (v - 1, v)).collect();
    let ring = [&path[..], &[(0, 999_999)]].concat();
    let clique: Vec<Edge> =
        (0..400).flat_map(|u| (0..u).map(move |v| (u * 2_000, v * 2_000))).collect();
    print("path", "close the ring", &duel(&config, &path, &[EdgeUpdate::insert(0, 999_999)]));
    print("ring", "cut it", &duel(&config, &ring, &[EdgeUpdate::remove(0, 999_999)]));
    print("path", "add a clique", &duel(&config, &path, &updates(&clique, 1)));

    if let Some(path) = plot {
        draw(&path, &panels).unwrap_or_else(|error| support::fail(format!("{path}: {error}")));
    }
}

/// Inserts edges that the engine has never seen, or removes edges, in epochs of growing size. A
/// second engine, which always rebuilds, is timed on the epoch of each size that was slowest.
fn sweep(config: &Config, edges: &[Edge], sizes: Vec<usize>, diff: i64) -> Vec<Point> {
    let count = |size: usize| (edges.len() / 16 / size).clamp(1, 300);
    let used: usize = sizes.iter().map(|&size| size * count(size)).sum();
    let (kept, mut moving) = edges.split_at(edges.len() - used);
    let [mut auto, mut rebuilder] =
        [(); 2].map(|()| build(config, if diff > 0 { kept } else { edges }));
    rebuilder.set_strategy(Strategy::Rebuild);
    let points = sizes.into_iter().map(|size| {
        let moved = moving.split_off(..size * count(size)).unwrap();
        let all = updates(moved, diff);
        let auto: Vec<_> = all.chunks(size).map(|epoch| time_epoch(&mut auto, epoch)).collect();
        let slowest = (0..auto.len()).max_by(|&a, &b| auto[a].total_cmp(&auto[b])).unwrap();
        let (before, rest) = all.split_at(slowest * size);
        let epoch = &rest[..size];
        let undo = updates(&moved[before.len()..][..size], -diff);
        rebuilder.apply(before).unwrap();
        let rebuild = [(); 3].map(|()| {
            let time = time_epoch(&mut rebuilder, epoch);
            rebuilder.apply(&undo).unwrap();
            time
        });
        rebuilder.apply(rest).unwrap();
        Point { size, auto, rebuild: median(&rebuild) }
    });
    let points = points.collect();
    check(&auto, &peel(if diff > 0 { edges } else { kept }));
    points
}

/// One epoch on fresh engines, three times under each strategy.
fn duel(config: &Config, edges: &[Edge], epoch: &[EdgeUpdate]) -> Point {
    let runs = [(); 3].map(|()| {
        let [mut auto, mut rebuilder] = [(); 2].map(|()| build(config, edges));
        rebuilder.set_strategy(Strategy::Rebuild);
        let times = (time_epoch(&mut auto, epoch), time_epoch(&mut rebuilder, epoch));
        assert!(auto.cores().eq(rebuilder.cores()));
        times
    });
    Point {
        size: epoch.len(),
        auto: vec![median(&runs.map(|run| run.0))],
        rebuild: median(&runs.map(|run| run.1)),
    }
}

fn draw(
    path: &str,
    panels: &[(String, [Vec<Point>; 2])],
) -> Result<(), Box<dyn std::error::Error>> {
    let canvas = SVGBackend::new(path, (320 * panels.len() as u32, 320)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let tick = |&value: &f64| match value {
        1e6.. => format!("{}M", value / 1e6),
        1e3.. => format!("{}k", value / 1e3),
        _ => format!("{}", value as f32),
    };
    for (area, (name, [inserts, removals])) in
        canvas.split_evenly((1, panels.len())).iter().zip(panels)
    {
        let mut chart = ChartBuilder::on(area)
            .caption(name, ("sans-serif", 18))
            .margin(14)
            .x_label_area_size(36)
            .y_label_area_size(52)
            .build_cartesian_2d((1.0..1e6).log_scale(), (1e-4..1e3).log_scale())?;
        (chart.configure_mesh().light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.08)))
            .label_style(("sans-serif", 14))
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .x_desc("edges in the epoch")
            .y_desc("milliseconds")
            .draw()?;
        let medians =
            |points: &[Point]| points.iter().map(|p| (p.size as f64, median(&p.auto))).collect();
        let curves: [(_, _, Vec<_>); 3] = [
            (
                "rebuild",
                RGBColor(130, 130, 130),
                inserts.iter().map(|p| (p.size as f64, p.rebuild)).collect(),
            ),
            ("insert", RGBColor(0, 114, 178), medians(inserts)),
            ("remove", RGBColor(213, 94, 0), medians(removals)),
        ];
        for (label, color, points) in curves {
            let style = color.stroke_width(2);
            let line = chart.draw_series(LineSeries::new(points, style))?;
            line.label(label).legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
        }
        chart
            .configure_series_labels()
            .label_font(("sans-serif", 14))
            .position(SeriesLabelPosition::LowerRight)
            .draw()?;
    }
    Ok(canvas.present()?)
}
