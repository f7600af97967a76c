//! An HTTP client that owes nothing to the server's libraries.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::{Duration, Instant};

use serde_json::Value;

/// Only a wait that would never end takes this long.
pub const HUNG: Duration = Duration::from_secs(120);

#[derive(Clone, Copy)]
pub struct Http(pub SocketAddr);

pub struct Response {
    pub status: u16,
    headers: Vec<(String, String)>,
    socket: BufReader<TcpStream>,
    /// What has been read of the body and not yet taken.
    unread: Vec<u8>,
}

impl Http {
    pub fn connect(self) -> TcpStream {
        let socket = TcpStream::connect(self.0).unwrap();
        socket.set_read_timeout(Some(HUNG)).unwrap();
        socket
    }

    pub fn send(self, request: &str) -> Response {
        let mut socket = self.connect();
        socket.write_all(request.as_bytes()).unwrap();
        let mut socket = BufReader::new(socket);
        let mut head = (&mut socket).lines().map(Result::unwrap).take_while(|it| !it.is_empty());
        let status = head.next().unwrap()[9..12].parse().unwrap();
        let header = |line: String| line.split_once(": ").map(|(a, b)| (a.into(), b.into()));
        Response { status, headers: head.filter_map(header).collect(), socket, unread: Vec::new() }
    }

    /// `headers` has a line end after each.
    pub fn get_with(self, path: &str, headers: &str) -> Response {
        self.send(&format!("GET {path} HTTP/1.1\r\nHost: {}\r\n{headers}\r\n", self.0))
    }

    pub fn get(self, path: &str) -> Response {
        self.get_with(path, "")
    }

    #[track_caller]
    pub fn json(self, path: &str) -> Value {
        let mut response = self.get(path);
        assert!(response.status == 200, "{path}: {}", response.text());
        response.json()
    }

    pub fn metric(self, name: &str) -> f64 {
        let text = self.get("/metrics").text();
        let value = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        value.unwrap_or_else(|| panic!("no {name} in {text}")).parse().unwrap()
    }
}

impl Response {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|header| header.0 == name).map(|header| header.1.as_str())
    }

    /// Reads a chunk, and gives whether there was one. It panics if the body is cut short.
    fn chunk(&mut self) -> bool {
        let mut line = String::new();
        let start = self.unread.len();
        self.socket.read_line(&mut line).unwrap();
        let length = usize::from_str_radix(line.trim(), 16).expect("the body is cut short");
        self.unread.resize(start + length + 2, 0);
        self.socket.read_exact(&mut self.unread[start..]).unwrap();
        self.unread.truncate(start + length);
        length > 0
    }

    pub fn text(&mut self) -> String {
        match self.header("content-length").map(|length| length.parse().unwrap()) {
            Some(length) => _ = (&mut self.socket).take(length).read_to_end(&mut self.unread),
            None => while self.chunk() {},
        }
        String::from_utf8(std::mem::take(&mut self.unread)).unwrap()
    }

    pub fn json(&mut self) -> Value {
        serde_json::from_str(&self.text()).unwrap()
    }

    /// The next event or comment, without the empty line that ends it.
    pub fn block(&mut self) -> Option<String> {
        let mut searched = 0_usize;
        loop {
            let from = searched.saturating_sub(1);
            if let Some(at) = self.unread[from..].windows(2).position(|it| it == b"\n\n") {
                let block = String::from_utf8(self.unread.drain(..from + at + 2).collect());
                return Some(block.unwrap().trim_end().to_owned());
            }
            searched = self.unread.len();
            if !self.chunk() {
                assert!(self.unread.is_empty());
                return None;
            }
        }
    }

    pub fn events(&mut self) -> impl Iterator<Item = (String, Value)> {
        let start = Instant::now();
        let blocks = std::iter::from_fn(|| self.block());
        let blocks = blocks.inspect(move |_| assert!(start.elapsed() < 2 * HUNG));
        blocks.filter(|block| !block.starts_with(':')).map(|block| {
            let (name, data) =
                block.strip_prefix("event: ").unwrap().split_once("\ndata: ").unwrap();
            (name.to_owned(), serde_json::from_str(data).unwrap())
        })
    }
}

pub fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < HUNG);
        std::thread::sleep(Duration::from_millis(10));
    }
}
