//! The flags that `kcore serve` has beside those of `changes`.

use std::env;
use std::fs::File;
use std::io::{self, Read};
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use differential_kcore::serve::Access;

use crate::failure::Failure;

pub const EXAMPLES: &str = "\
Examples:
  tail -f -n +1 calls.csv | kcore serve - --follow --epoch 1m --window 1h
  kcore serve CollegeMsg.txt.gz --epoch 6h --window 14d --rate 10
  curl -N '127.0.0.1:7070/v1/changes?k=10'

The page is at http://127.0.0.1:7070, and /openapi.json describes the routes.";

const TOKEN_VARIABLE: &str = "KCORE_TOKEN";
const TOKEN_BYTES: u64 = 4096;

#[derive(clap::Args)]
#[command(next_help_heading = "Server")]
pub struct ServeArgs {
    /// Where to listen: HOST:PORT, or a port of loopback; port 0 picks a free one
    #[arg(long, value_name = "ADDRESS", value_parser = address, default_value = "127.0.0.1:7070")]
    pub listen: SocketAddr,
    /// Publish no more than N epochs a second, to watch a finished file unfold
    #[arg(long = "rate", value_name = "N", value_parser = interval)]
    pub interval: Option<Duration>,
    /// Ask for the bearer token in this file [default: that of KCORE_TOKEN, if it is set]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Ask for no token, even on an address that others can reach
    #[arg(long, conflicts_with = "token_file")]
    no_token: bool,
    /// Let the pages of this origin read the answers; * is any; may be repeated
    #[arg(long, value_name = "ORIGIN")]
    allow_origin: Vec<String>,
    /// On loopback, also answer to this name, such as a proxy's; may be repeated
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
}

impl ServeArgs {
    pub fn access(&self) -> Result<Access, Failure> {
        let mut access = Access::new();
        for origin in &self.allow_origin {
            access = access.allow_origin(origin);
        }
        for host in &self.allow_host {
            access = access.allow_host(host);
        }
        if self.no_token {
            return Ok(access.no_token());
        }
        let token = if let Some(path) = &self.token_file {
            read_token(path)
                .map_err(|why| Failure::Usage(format!("--token-file {}: {why}", path.display())))?
        } else if let Some(token) = env::var_os(TOKEN_VARIABLE) {
            token.to_string_lossy().into_owned()
        } else if self.listen.ip().to_canonical().is_loopback() {
            return Ok(access);
        } else {
            return Err(Failure::Usage(format!(
                "others can reach {}: give a token in --token-file or {TOKEN_VARIABLE}, or let \
                 anyone read every name and core with --no-token",
                self.listen
            )));
        };
        if token.len() as u64 > TOKEN_BYTES {
            return Err(Failure::Usage(format!("a token has {TOKEN_BYTES} bytes at most")));
        }
        Ok(access.token(token.trim_start_matches('\u{feff}').trim()))
    }
}

/// Reads one byte more than a token may have, which shows that a file is too long.
fn read_token(path: &Path) -> io::Result<String> {
    io::read_to_string(File::open(path)?.take(TOKEN_BYTES + 1))
}

fn address(text: &str) -> Result<SocketAddr, String> {
    if let Ok(port) = text.parse() {
        return Ok(SocketAddr::from(([127, 0, 0, 1], port)));
    }
    let addresses = text.to_socket_addrs().map_err(|why| format!("{why}; expected HOST:PORT"))?;
    addresses.min_by_key(SocketAddr::is_ipv6).ok_or("the name has no address".to_owned())
}

fn interval(rate: &str) -> Result<Duration, &'static str> {
    let rate = rate.parse().ok().filter(|rate| (0.001..=1e6).contains(rate));
    let rate: f64 = rate.ok_or("expected epochs a second, from 0.001 to 1000000")?;
    Ok(Duration::from_secs_f64(rate.recip()))
}
