//! bzip2, with its blocks decoded side by side.
//!
//! A block starts at any bit, and only decoding the one before shows where. But each starts with a
//! mark, so a thread is started at every mark that lies ahead. The same bits may occur inside a
//! block. So a thread's result counts only if the block before ends just where it began, and a
//! block that a false mark cut short is decoded again. The checksums of every block and of every
//! stream are verified.
//!
//! The decoder is our own because `unsort` makes it over twice as fast as the library's on one
//! core, as `cargo bench --bench replay` shows.

mod bits;
mod block;
mod symbols;
#[cfg(test)]
mod tests;
mod unsort;

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::thread::{self, JoinHandle};
use std::{mem, panic};

use bits::Bits;
use block::{BLOCK_MARK, Block, END_MARK, Flaw};
use memchr::memmem;

/// No block is longer than this many bytes: 900,000 symbols of 20 bits, and their codes.
const LONGEST_BLOCK: usize = 3 << 20;
/// The most blocks that are decoded at once. One takes about 7 MB, and 65 MB at the very most.
const MOST_THREADS: usize = 8;
const CHUNK: usize = 1 << 16;

/// Reads one bzip2 stream after another. Zeros between and after them are padding.
pub struct Decoder<R> {
    source: R,
    ended: bool,
    /// The compressed bytes from number `dropped` on. All positions count from the first of all.
    input: Vec<u8>,
    dropped: u64,
    /// The bit at which the next block, end or stream begins.
    position: u64,
    /// The checksum of the blocks so far, inside a stream.
    checksum: Option<u32>,
    /// The bits at which marks were found that have no thread yet, and the bytes searched.
    marks: VecDeque<u64>,
    searched: u64,
    attempts: VecDeque<Attempt>,
    threads: usize,
    /// The block that is being given out, and how much of it has been.
    block: Block,
    given: usize,
    spare: Vec<Block>,
}

struct Attempt {
    start: u64,
    thread: JoinHandle<(Block, Result<usize, Flaw>)>,
}

impl<R: Read> Decoder<R> {
    pub fn new(source: R) -> Self {
        Self {
            source,
            ended: false,
            input: Vec::new(),
            dropped: 0,
            position: 0,
            checksum: None,
            marks: VecDeque::new(),
            searched: 0,
            attempts: VecDeque::new(),
            threads: thread::available_parallelism().map_or(1, |n| MOST_THREADS.min(n.get() + 1)),
            block: Block::default(),
            given: 0,
            spare: Vec::new(),
        }
    }

    /// Goes on to the next block, if there is one.
    fn advance(&mut self) -> io::Result<bool> {
        loop {
            let behind = (self.position / 8 - self.dropped) as usize;
            if behind > LONGEST_BLOCK {
                self.input.drain(..behind);
                self.dropped += behind as u64;
            }
            let Some(checksum) = self.checksum else {
                match self.peek(0, 8) {
                    Err(error) if error.kind() == ErrorKind::UnexpectedEof && self.ended => {
                        return Ok(false);
                    }
                    Ok(0) => self.position += 8,
                    _ => match (self.peek(0, 32)? as u32).to_be_bytes() {
                        [b'B', b'Z', b'h', b'1'..=b'9'] => {
                            (self.position, self.checksum) = (self.position + 32, Some(0));
                        }
                        _ => return Err(damaged("other data follows the bzip2 stream")),
                    },
                }
                continue;
            };
            match self.peek(0, 48)? {
                BLOCK_MARK => {
                    self.position += self.decode()? as u64;
                    self.checksum = Some(checksum.rotate_left(1) ^ self.block.checksum);
                    self.given = 0;
                    return Ok(true);
                }
                END_MARK if self.peek(48, 32)? == u64::from(checksum) => {
                    (self.position, self.checksum) =
                        ((self.position + 80).next_multiple_of(8), None);
                }
                END_MARK => return Err(damaged("the bzip2 stream fails its checksum")),
                _ => return Err(damaged("a bzip2 block has no mark")),
            }
        }
    }

    /// Makes the block at `position` the present one, and gives its length in bits.
    fn decode(&mut self) -> io::Result<usize> {
        let mut outcome = Err(Flaw::Unfinished);
        self.look_ahead()?;
        while self.attempts.front().is_some_and(|attempt| attempt.start <= self.position) {
            let Attempt { start, thread } = self.attempts.pop_front().expect("just seen");
            let (mut block, result) = thread.join().unwrap_or_else(|p| panic::resume_unwind(p));
            if start == self.position {
                mem::swap(&mut self.block, &mut block);
                outcome = result;
            }
            self.spare.push(block);
        }
        if let Err(Flaw::Unfinished) = outcome {
            while self.ahead_of(self.position) < LONGEST_BLOCK && self.fill()? {}
            outcome = self.block.decode(&self.input, (self.position - 8 * self.dropped) as usize);
        }
        outcome.map_err(|flaw| match flaw {
            Flaw::Unfinished if self.ended => ErrorKind::UnexpectedEof.into(),
            _ => damaged("a bzip2 block is malformed, or fails its checksum"),
        })
    }

    /// Starts threads on the next marks, each with the bytes up to the mark after it.
    fn look_ahead(&mut self) -> io::Result<()> {
        self.searched = self.searched.max(self.position / 8);
        while self.attempts.len() < self.threads {
            self.marks.drain(..self.marks.partition_point(|&mark| mark < self.position));
            let far = self.ahead_of(self.position) > self.threads * LONGEST_BLOCK;
            if self.marks.len() < 2 && (self.search() || (!far && self.fill()?)) {
                continue;
            }
            let Some(start) = self.marks.pop_front() else { break };
            let index = |bit: u64| (bit / 8 - self.dropped) as usize;
            let end = self.marks.front().map_or(self.input.len(), |&next| index(next) + 1);
            let bytes = self.input[index(start)..end.min(index(start) + LONGEST_BLOCK)].to_vec();
            let mut block = self.spare.pop().unwrap_or_default();
            let thread = thread::Builder::new().spawn(move || {
                let result = block.decode(&bytes, start as usize % 8);
                (block, result)
            })?;
            self.attempts.push_back(Attempt { start, thread });
        }
        Ok(())
    }

    /// Finds the marks in some more of the input, unless there is no more.
    fn search(&mut self) -> bool {
        let bytes = &self.input[(self.searched - self.dropped) as usize..];
        let bytes = &bytes[..bytes.len().min(CHUNK)];
        if bytes.len() <= 6 {
            return false;
        }
        let mut found = Vec::new();
        for shift in 0..8 {
            // Of the seven bytes that a mark may touch, it fills the middle five.
            let middle = &(BLOCK_MARK << (16 - shift)).to_be_bytes()[1..6];
            let starts = memmem::find_iter(&bytes[1..bytes.len() - 1], middle);
            let starts = starts.map(|byte| 8 * byte + shift);
            found.extend(starts.filter(|&bit| Bits::new(bytes, bit).take(48) == BLOCK_MARK));
        }
        found.sort_unstable();
        self.marks.extend(found.into_iter().map(|bit| 8 * self.searched + bit as u64));
        self.searched += bytes.len() as u64 - 6;
        true
    }

    /// The `count` bits that come `offset` after the position.
    fn peek(&mut self, offset: u64, count: u32) -> io::Result<u64> {
        let start = (self.position + offset - 8 * self.dropped) as usize;
        while 8 * self.input.len() < start + count as usize {
            if !self.fill()? {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(Bits::new(&self.input, start).take(count))
    }

    /// How many bytes of the input are at hand from `bit` on.
    fn ahead_of(&self, bit: u64) -> usize {
        self.input.len() - (bit / 8 - self.dropped) as usize
    }

    fn fill(&mut self) -> io::Result<bool> {
        self.ended =
            self.ended || (&mut self.source).take(CHUNK as u64).read_to_end(&mut self.input)? == 0;
        Ok(!self.ended)
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.given == self.block.text.len() && !self.advance()? {
            return Ok(0);
        }
        let count = (&self.block.text[self.given..]).read(buffer)?;
        self.given += count;
        Ok(count)
    }
}

fn damaged(how: &'static str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, how)
}
