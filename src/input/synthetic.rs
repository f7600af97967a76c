//! Made-up histories in the shape and the format of two data sets of KONECT.
//!
//! Vertices are numbered in the order in which they join, so a row can be drawn from its time
//! alone. A history of any size thus streams from a few bytes of state.

use std::io::{self, Cursor, Read, Write};

use fastrand::Rng;
use jiff::civil::date;
use jiff::tz::Offset;

/// A seeded, made-up history, which reads as the text of a KONECT file.
///
/// At scale 1 it has the rows of the real data set, and about as many vertices and edges.
///
/// ```
/// use differential_kcore::input::{Reader, Synthetic};
///
/// let history = Reader::new().read_from("synthetic", Synthetic::flickr(0.001, 7))?;
/// assert_eq!(history.len(), 33_140);
/// # Ok::<(), differential_kcore::input::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Synthetic {
    /// Writes the next few rows.
    model: fn(&mut Self),
    rng: Rng,
    vertices: f64,
    rows: u64,
    written: u64,
    /// The users who have made their first link.
    users: u64,
    text: Cursor<Vec<u8>>,
}

impl Synthetic {
    /// Co-authorship like `dblp_coauthor`, from 1938 to 2013. A paper joins all its authors, in
    /// both directions, and the papers are in no order. Scale 1 is 29,487,744 rows.
    pub fn dblp(scale: f64, seed: u64) -> Self {
        Self::new(Self::paper, "% sym positive\n", 1_970_000.0 * scale, 29_487_744.0 * scale, seed)
    }

    /// Friendships like `flickr-growth`, by day from November 2006 to May 2007. Half are there on
    /// the first day, and a few users have very many. Scale 1 is 33,140,017 rows.
    pub fn flickr(scale: f64, seed: u64) -> Self {
        Self::new(
            Self::link,
            "% asym unweighted\n",
            2_302_926.0 * scale,
            33_140_017.0 * scale,
            seed,
        )
    }

    fn new(model: fn(&mut Self), banner: &str, vertices: f64, rows: f64, seed: u64) -> Self {
        let (rng, text) = (Rng::with_seed(seed), Cursor::new(banner.into()));
        Self {
            model,
            rng,
            vertices: vertices.max(16.0),
            rows: rows.round() as u64,
            written: 0,
            users: 0,
            text,
        }
    }

    fn paper(&mut self) {
        // The literature grows by an eighth a year. `progress` is the share of it that is older.
        let progress = 1.0 - self.rng.f64();
        let year = (2014.0 + 8.5 * progress.ln()).clamp(1938.0, 2013.0);
        let joined = 16.0 + progress * (self.vertices - 16.0);

        // Most authors are of one group, with numbers near its leader's. A few are famous.
        let size = self.team_size();
        let leader = joined * (1.0 - 0.7 * self.rng.f64().powi(6));
        let leader = leader - leader % 8.0;
        let mut authors = Vec::with_capacity(size);
        for _ in 0..size {
            let author = match self.rng.f64() < 0.07 {
                true => (joined * self.rng.f64().powf(0.4) / 24.0).floor() * 24.0,
                false => leader + (size as f64 * 0.9 + 3.6) * self.rng.f64().powf(1.5),
            };
            if !authors.contains(&(author as u64 + 1)) {
                authors.push(author as u64 + 1);
            }
        }

        let time = midnight(year as i16, 1, 1) + 61;
        for &u in &authors {
            for &v in authors.iter().filter(|&&v| v != u) {
                self.row(format_args!("{u} {v}  1 {time}"));
            }
        }
    }

    /// Two or three authors as a rule, and now and then hundreds.
    fn team_size(&mut self) -> usize {
        let rare = self.rng.f64() < 0.004;
        let draw = 1.0 - self.rng.f64();
        let size = if rare { 8.0 * draw.powf(-0.42) } else { 2.0 - 1.5 * draw.ln() };
        size.min(450.0) as usize
    }

    fn link(&mut self) {
        let progress = self.written as f64 / self.rows as f64;
        let day = ((progress - 0.5).max(0.0) * 2.0 * 197.0).ceil() as i64;
        let time = midnight(2006, 11, 2) + day * 86_400;

        // A user's share of the links falls with the time of joining, after the first few founders.
        let (joined, founders) = (self.vertices * progress.max(0.5), 0.3 * self.vertices.sqrt());
        let mut draw =
            || (founders * (1.0 + joined / founders).powf(self.rng.f64()) - founders) as u64 + 1;
        let (mut u, v) = (draw(), draw());
        if (self.users as f64) < self.vertices * progress {
            self.users += 1;
            u = self.users;
        }
        if u != v {
            self.row(format_args!("{u}\t{v} 1 {time}"));
            if self.rng.f64() < 0.38 {
                self.row(format_args!("{v}\t{u} 1 {time}"));
            }
        }
    }

    fn row(&mut self, row: std::fmt::Arguments<'_>) {
        if self.written < self.rows {
            self.written += 1;
            writeln!(self.text.get_mut(), "{row}").expect("a vector takes any bytes");
        }
    }
}

impl Read for Synthetic {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.text.position() == self.text.get_ref().len() as u64 {
            self.text.get_mut().clear();
            self.text.set_position(0);
            while self.text.get_ref().len() < 1 << 18 && self.written < self.rows {
                (self.model)(self);
            }
        }
        self.text.read(buffer)
    }
}

fn midnight(year: i16, month: i8, day: i8) -> i64 {
    let start = Offset::UTC.to_timestamp(date(year, month, day).into());
    start.expect("the models stay within the calendar").as_second()
}
