//! Made-up histories in the shape and the format of two data sets of KONECT.
//!
//! Users and regular authors are numbered in the order in which they join, so a row can be drawn
//! from its time and two counters. A history of any size thus streams from a few bytes of state.
//!
//! The constants were fitted so that, at scale 1, the last graph has the real one's vertices,
//! edges, top core, and shares of vertices whose core is at least 2, 5, 10, 20, 50 and 100. Nothing
//! else was fitted: not the degrees, and not the cores at earlier times.

use std::io::{self, Cursor, Read, Write};

use fastrand::Rng;
use jiff::civil::date;
use jiff::tz::Offset;

/// The authors at scale 1 who may write more than one paper.
const REGULAR_AUTHORS: f64 = 300_000.0;
/// A small team has two places, and an exponential number more of this mean, rounded down.
const FURTHER_PLACES: f64 = 2.93;
/// The share of a small team's places that go to guests, who write no other paper.
const GUEST_SHARE: f64 = 0.12;
/// The share of a small team's places that go to famous authors, who write with every group.
const FAMOUS_SHARE: f64 = 0.05;
/// One in this many regular authors is famous.
const FAMOUS_ONE_IN: u64 = 20;
/// The papers of large teams at scale 1.
const LARGE_PAPERS: f64 = 1_200.0;
/// The authors of the largest paper at scale 1, who are the top core.
const LARGEST_TEAM: f64 = 287.0;

/// The users at scale 1.
const USERS: f64 = 2_302_926.0;
/// The share of links that are returned at once.
const RETURNED_SHARE: f64 = 0.390;
/// A number of users at scale 1, and the share of the draws that go to that many earliest users.
/// Between two entries, the chance of user `n` is in proportion to `1 / (n + FOUNDERS)`.
const POPULARITY: [(f64, f64); 8] = [
    (0.0, 0.0),
    (2_000.0, 0.259),
    (10_000.0, 0.477),
    (55_000.0, 0.7825),
    (170_000.0, 0.9181),
    (460_000.0, 0.9709),
    (1_000_000.0, 0.9871),
    (USERS, 1.0),
];
/// About this many of the earliest users are all nearly as popular as the first.
const FOUNDERS: f64 = 520.0;

/// About this much text is made at a time.
const BUFFER_BYTES: usize = 1 << 18;

/// A seeded, made-up history, which reads as the text of a KONECT file.
///
/// At scale 1 it has the rows of the real data set, about as many vertices and edges, and in the
/// end about the same shells.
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
    /// Writes the next few rows into `text`.
    model: fn(&mut Self),
    rng: Rng,
    scale: f64,
    /// The rows of the whole file, and how many of them have been written.
    rows: u64,
    written: u64,
    /// The guest authors so far, or the users who have made their first link.
    newcomers: u64,
    /// The papers of large teams so far.
    large_papers: u64,
    /// The rows that wait to be read.
    text: Cursor<Vec<u8>>,
}

impl Synthetic {
    /// Co-authorship like `dblp_coauthor`, from 1938 to 2013. A paper joins all its authors, in
    /// both directions, and the papers are in no order. Scale 1 is 29,487,744 rows.
    pub fn dblp(scale: f64, seed: u64) -> Self {
        Self::new(Self::write_paper, "% sym positive\n", 29_487_744.0, scale, seed)
    }

    /// Friendships like `flickr-growth`, by day from November 2006 to May 2007. Half are there on
    /// the first day, and a few users have very many. Scale 1 is 33,140,017 rows.
    pub fn flickr(scale: f64, seed: u64) -> Self {
        Self::new(Self::write_link, "% asym unweighted\n", 33_140_017.0, scale, seed)
    }

    fn new(model: fn(&mut Self), banner: &str, real_rows: f64, scale: f64, seed: u64) -> Self {
        Self {
            model,
            rng: Rng::with_seed(seed),
            scale,
            rows: (real_rows * scale).round() as u64,
            written: 0,
            newcomers: 0,
            large_papers: 0,
            text: Cursor::new(banner.into()),
        }
    }

    /// The share of the rows that has been written.
    fn progress(&self) -> f64 {
        self.written as f64 / self.rows as f64
    }

    /// Writes a row for each ordered pair of the authors of one paper.
    fn write_paper(&mut self) {
        // The literature grows by an eighth a year. `older` is the share of it before this paper.
        let older = 1.0 - self.rng.f64();
        let year = (2014.0 + 8.5 * older.ln()).clamp(1938.0, 2013.0);
        let joined = 16.0 + older * REGULAR_AUTHORS * self.scale;

        // A group has the numbers from its leader's on. Young groups write more than old ones.
        let leader = (joined * (1.0 - 0.7 * self.rng.f64().powi(2))) as u64;
        let leader = leader - leader % 8 + 1;
        let authors = match self.large_team_due() {
            Some(size) => (leader..leader + size).collect(),
            None => self.small_team(leader, joined),
        };

        let time = midnight(year as i16, 1, 1) + 61;
        for &u in &authors {
            for &v in authors.iter().filter(|&&v| v != u) {
                self.write_row(format_args!("{u} {v}  1 {time}"));
            }
        }
    }

    /// The size of the next large team, if it is its turn.
    ///
    /// A handful of teams make all the cores above 100, so drawing their sizes would leave those
    /// cores to chance. The sizes follow Zipf's law instead. They come smallest first, spread over
    /// nine tenths of the rows, so that the end of the file does not cut the largest short.
    fn large_team_due(&mut self) -> Option<u64> {
        let all = (LARGE_PAPERS * self.scale) as u64;
        let due = (all as f64 * self.progress() / 0.9) as u64;
        if self.large_papers >= due.min(all) {
            return None;
        }
        self.large_papers += 1;
        let larger_teams = (all - self.large_papers) as f64;
        let size = LARGEST_TEAM * (self.scale / (1.0 + 2.7 * larger_teams)).powf(0.35);
        Some(size as u64)
    }

    /// A few authors, most of them of the group of `leader`, when `joined` regular authors exist.
    fn small_team(&mut self, leader: u64, joined: f64) -> Vec<u64> {
        let size = (2.0 - FURTHER_PLACES * (1.0 - self.rng.f64()).ln()).floor();
        let mut authors = Vec::with_capacity(size as usize);
        for _ in 0..size as usize {
            let role = self.rng.f64();
            let author = if role < GUEST_SHARE {
                // Guests are numbered past the regular authors and the largest team among them.
                self.newcomers += 1;
                (REGULAR_AUTHORS * self.scale + 2.0 * LARGEST_TEAM) as u64 + self.newcomers
            } else if role < GUEST_SHARE + FAMOUS_SHARE {
                let author = (joined * self.rng.f64().sqrt()) as u64;
                author - author % FAMOUS_ONE_IN + 1
            } else {
                let group_size = size / 2.0 + 1.8;
                leader + (group_size * self.rng.f64().powf(1.9)) as u64
            };
            if !authors.contains(&author) {
                authors.push(author);
            }
        }
        authors
    }

    /// Writes one link, and perhaps the link that returns it.
    fn write_link(&mut self) {
        // Half of the users and of the rows are there on the first day.
        let progress = self.progress();
        let day = ((progress - 0.5).max(0.0) * 2.0 * 197.0).ceil() as i64;
        let time = midnight(2006, 11, 2) + day * 86_400;
        let users = (USERS * self.scale).max(16.0);
        let joined = (users * progress.max(0.5)) as u64;

        // Every user makes a link on joining. The other links have two ends drawn by popularity.
        let u = if (self.newcomers as f64) < users * progress {
            self.newcomers += 1;
            self.newcomers
        } else {
            self.popular_user(users, joined)
        };
        let v = self.popular_user(users, joined);
        if u != v {
            self.write_row(format_args!("{u}\t{v} 1 {time}"));
            if self.rng.f64() < RETURNED_SHARE {
                self.write_row(format_args!("{v}\t{u} 1 {time}"));
            }
        }
    }

    /// Draws by [`POPULARITY`] one of the first `joined` of all `users`.
    fn popular_user(&mut self, users: f64, joined: u64) -> u64 {
        // Another scale raises the table's numbers to a power. The top core then has about the
        // square root of the users at every scale, and so stays about as dense.
        let power = users.ln() / USERS.ln();
        loop {
            let draw = self.rng.f64();
            let above = POPULARITY.partition_point(|&(_, share)| share <= draw);
            let (first, share_before) = POPULARITY[above - 1];
            let (last, share_through) = POPULARITY[above];
            let within = (draw - share_before) / (share_through - share_before);

            let growth = (last + FOUNDERS) / (first + FOUNDERS);
            let shifted = (first + FOUNDERS) * growth.powf(within);
            let user = (shifted.powf(power) - FOUNDERS.powf(power)) as u64 + 1;
            if user <= joined {
                return user;
            }
        }
    }

    /// Writes a row, unless the file is full.
    fn write_row(&mut self, row: std::fmt::Arguments<'_>) {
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
            while self.text.get_ref().len() < BUFFER_BYTES && self.written < self.rows {
                (self.model)(self);
            }
        }
        self.text.read(buffer)
    }
}

/// The Unix time at which a day begins.
fn midnight(year: i16, month: i8, day: i8) -> i64 {
    let start = Offset::UTC.to_timestamp(date(year, month, day).into());
    start.expect("the models stay within the calendar").as_second()
}
