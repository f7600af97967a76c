//! bzip2, with its blocks decoded side by side.
//!
//! A block starts at any bit, and only decoding the one before shows where. But each starts with a
//! mark, so a thread is started at every mark that lies ahead. The same bits may occur inside a
//! block. So a thread's result counts only if the block before ends just where it began, and a
//! block that a false mark cut short is decoded again. The checksums of every block and of every
//! stream are verified.
//!
//! The decoder is our own because a user's whole job is over twice as fast for it, where 1.3 times
//! would justify it. On two cores, `kcore cores` takes 1.8 s for a random graph of 4 million edges
//! in 24 MB of bzip2, and 0.8 s of that is reading. With the `bzip2` crate decoding the blocks side
//! by side, each as a stream of its own, reading took a median of 4.2 s, and 2.7 s at best. The
//! crate waits for memory at each byte of a block, and [`unsort`] overlaps those waits.
//! `cargo bench --bench replay` times the crate beside this decoder.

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
use block::{BLOCK_MARK, Block, BlockError, CHECKSUM_BITS, END_MARK, MARK_BITS};
use memchr::memmem;

/// No block is longer than this many bytes: 900,000 symbols of 20 bits, and their codes.
const LONGEST_BLOCK: usize = 3 << 20;
/// The most blocks that are decoded at once. One takes about 7 MB, and 65 MB at the very most.
const MOST_THREADS: usize = 8;
/// The input is read and searched this many bytes at a time.
const CHUNK: usize = 1 << 16;

/// Reads one bzip2 stream after another. Zeros between and after them are padding.
pub struct Decoder<R> {
    source: R,
    has_source_ended: bool,
    /// The compressed bytes that are at hand.
    input: Vec<u8>,
    /// The number of bytes before those. All positions count from the first byte of the source.
    dropped: u64,
    /// The bit at which the next block, end or stream begins.
    position: u64,
    /// The checksum of the blocks so far in this stream, or `None` between two streams.
    checksum: Option<u32>,
    /// The bits at which marks were found that have no thread yet.
    marks: VecDeque<u64>,
    /// The byte up to which marks have been searched for.
    searched: u64,
    attempts: VecDeque<Attempt>,
    threads: usize,
    /// The block that is being given out.
    block: Block,
    /// How much of its text has been given out.
    consumed: usize,
    /// Blocks whose memory can be used again.
    spare: Vec<Block>,
}

/// A thread that decodes from a mark, which may or may not be the start of a block.
struct Attempt {
    start: u64,
    thread: JoinHandle<(Block, Result<usize, BlockError>)>,
}

impl<R: Read> Decoder<R> {
    pub fn new(source: R) -> Self {
        // One thread more than there are cores keeps them busy while a block is handed over.
        let threads = thread::available_parallelism().map_or(1, |cores| cores.get() + 1);
        Self {
            source,
            has_source_ended: false,
            input: Vec::new(),
            dropped: 0,
            position: 0,
            checksum: None,
            marks: VecDeque::new(),
            searched: 0,
            attempts: VecDeque::new(),
            threads: threads.min(MOST_THREADS),
            block: Block::default(),
            consumed: 0,
            spare: Vec::new(),
        }
    }

    /// Goes on to the next block. It gives `false` at the end of the source.
    fn advance(&mut self) -> io::Result<bool> {
        loop {
            self.drop_used_input();
            let Some(checksum) = self.checksum else {
                if self.bytes_ahead() == 0 {
                    let has_more = self.fill()?;
                    if !has_more {
                        return Ok(false);
                    }
                }
                self.pass_padding_or_header()?;
                continue;
            };
            match self.peek(0, MARK_BITS)? {
                BLOCK_MARK => {
                    self.position += self.decode()? as u64;
                    self.checksum = Some(checksum.rotate_left(1) ^ self.block.checksum);
                    self.consumed = 0;
                    return Ok(true);
                }
                END_MARK => {
                    if self.peek(MARK_BITS, CHECKSUM_BITS)? != u64::from(checksum) {
                        return Err(damaged("the bzip2 stream fails its checksum"));
                    }
                    // Another stream would start at a whole byte.
                    let end = self.position + u64::from(MARK_BITS + CHECKSUM_BITS);
                    self.position = end.next_multiple_of(8);
                    self.checksum = None;
                }
                _ => return Err(damaged("a bzip2 block has no mark")),
            }
        }
    }

    /// Frees the input before the position, once there is enough to be worth moving the rest.
    fn drop_used_input(&mut self) {
        let used = self.byte_index(self.position);
        if used > LONGEST_BLOCK {
            self.input.drain(..used);
            self.dropped += used as u64;
        }
    }

    /// Between streams, passes one zero byte or else the header of the next stream.
    fn pass_padding_or_header(&mut self) -> io::Result<()> {
        if self.peek(0, 8)? == 0 {
            self.position += 8;
            return Ok(());
        }
        let header = (self.peek(0, 32)? as u32).to_be_bytes();
        if !matches!(header, [b'B', b'Z', b'h', b'1'..=b'9']) {
            return Err(damaged("other data follows the bzip2 stream"));
        }
        self.position += 32;
        self.checksum = Some(0);
        Ok(())
    }

    /// Makes the block at `position` the present one, and gives its length in bits.
    fn decode(&mut self) -> io::Result<usize> {
        self.look_ahead()?;
        // The attempts before the position were at false marks, and only their memory is of use.
        let mut outcome = Err(BlockError::Unfinished);
        while self.attempts.front().is_some_and(|attempt| attempt.start <= self.position) {
            let Attempt { start, thread } = self.attempts.pop_front().expect("just seen");
            let (mut block, result) = thread.join().unwrap_or_else(|p| panic::resume_unwind(p));
            if start == self.position {
                mem::swap(&mut self.block, &mut block);
                outcome = result;
            }
            self.spare.push(block);
        }

        // A false mark may have cut the block short, so it is decoded again from ample input.
        if let Err(BlockError::Unfinished) = outcome {
            while self.bytes_ahead() < LONGEST_BLOCK && !self.has_source_ended {
                self.fill()?;
            }
            let start = self.bit_index(self.position);
            outcome = self.block.decode(&self.input, start);
        }
        outcome.map_err(|error| match error {
            BlockError::Unfinished if self.has_source_ended => ErrorKind::UnexpectedEof.into(),
            _ => damaged("a bzip2 block is malformed, or fails its checksum"),
        })
    }

    /// Starts threads on the next marks, each with the bytes up to the mark after it.
    fn look_ahead(&mut self) -> io::Result<()> {
        self.searched = self.searched.max(self.position / 8);
        while self.attempts.len() < self.threads {
            self.find_two_marks()?;
            let Some(start) = self.marks.pop_front() else { break };
            let first = self.byte_index(start);
            let end =
                self.marks.front().map_or(self.input.len(), |&next| self.byte_index(next) + 1);
            let bytes = self.input[first..end.min(first + LONGEST_BLOCK)].to_vec();
            let mut block = self.spare.pop().unwrap_or_default();
            let thread = thread::Builder::new().spawn(move || {
                let result = block.decode(&bytes, start as usize % 8);
                (block, result)
            })?;
            self.attempts.push_back(Attempt { start, thread });
        }
        Ok(())
    }

    /// Searches on until two marks lie ahead, which are the start and the end of the next attempt.
    /// It gives up at the end of the source, or when it holds more than the threads could need.
    fn find_two_marks(&mut self) -> io::Result<()> {
        loop {
            let passed = self.marks.partition_point(|&mark| mark < self.position);
            self.marks.drain(..passed);
            if self.marks.len() >= 2 {
                return Ok(());
            }
            let has_searched = self.search();
            if !has_searched {
                if self.has_source_ended || self.bytes_ahead() > self.threads * LONGEST_BLOCK {
                    return Ok(());
                }
                self.fill()?;
            }
        }
    }

    /// Finds the marks in some more of the input at hand. It gives `false` if there is no more.
    fn search(&mut self) -> bool {
        // A mark may touch seven bytes, so the last six are searched again with the next chunk.
        const OVERLAP: usize = 6;
        let bytes = &self.input[(self.searched - self.dropped) as usize..];
        let bytes = &bytes[..bytes.len().min(CHUNK)];
        if bytes.len() <= OVERLAP {
            return false;
        }
        let mut found = Vec::new();
        for shift in 0..8 {
            // Of those seven bytes the mark fills the middle five, which `memmem` can look for.
            let middle = &(BLOCK_MARK << (16 - shift)).to_be_bytes()[1..6];
            for byte in memmem::find_iter(&bytes[1..bytes.len() - 1], middle) {
                let bit = 8 * byte + shift;
                if Bits::new(bytes, bit).take(MARK_BITS) == BLOCK_MARK {
                    found.push(8 * self.searched + bit as u64);
                }
            }
        }
        found.sort_unstable();
        self.marks.extend(found);
        self.searched += (bytes.len() - OVERLAP) as u64;
        true
    }

    /// The `count` bits that come `offset` bits after the position.
    fn peek(&mut self, offset: u32, count: u32) -> io::Result<u64> {
        let start = self.bit_index(self.position + u64::from(offset));
        while 8 * self.input.len() < start + count as usize {
            let has_more = self.fill()?;
            if !has_more {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(Bits::new(&self.input, start).take(count))
    }

    /// Where a `bit` of the source lies among the bits of the input at hand.
    fn bit_index(&self, bit: u64) -> usize {
        (bit - 8 * self.dropped) as usize
    }

    /// Which byte of the input at hand holds a `bit` of the source.
    fn byte_index(&self, bit: u64) -> usize {
        (bit / 8 - self.dropped) as usize
    }

    /// How many bytes of the input are at hand from the position on.
    fn bytes_ahead(&self) -> usize {
        self.input.len() - self.byte_index(self.position)
    }

    /// Reads more of the source. It gives `false` if there was no more.
    fn fill(&mut self) -> io::Result<bool> {
        if !self.has_source_ended {
            let count = self.source.by_ref().take(CHUNK as u64).read_to_end(&mut self.input)?;
            self.has_source_ended = count == 0;
        }
        Ok(!self.has_source_ended)
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.consumed == self.block.text.len() {
            let has_block = self.advance()?;
            if !has_block {
                return Ok(0);
            }
        }
        let count = (&self.block.text[self.consumed..]).read(buffer)?;
        self.consumed += count;
        Ok(count)
    }
}

fn damaged(how: &'static str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, how)
}
