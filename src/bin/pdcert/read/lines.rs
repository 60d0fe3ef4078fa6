//! Splits text into numbered lines, and lines into words.

use std::io::{BufRead, BufReader, ErrorKind, Read};

use super::fault::{Fault, describe};

/// Matrix Market allows 1,024 characters. This limit only keeps a file without line ends from filling
/// the memory.
const LONGEST_LINE: usize = 1 << 20;

/// What a compressed text may unpack to: a second's reading, and for each entry several times what one
/// needs. Without a limit, a few megabytes of compressed blank lines would take minutes.
const UNPACKED_BYTES: u64 = 64 << 20;
const UNPACKED_BYTES_PER_ENTRY: u64 = 256;

/// Characters that editors put in and do not show: the byte-order mark, the zero-width space and
/// the no-break spaces.
const INVISIBLE: [char; 4] = ['\u{feff}', '\u{200b}', '\u{a0}', '\u{202f}'];
/// The end-of-file mark of DOS.
const CONTROL_Z: u8 = 0x1a;

pub struct Lines<R> {
    source: BufReader<R>,
    line: Vec<u8>,
    number: u64,
    /// The last line ended with a carriage return, to which a line feed may still belong.
    after_return: bool,
    longest: usize,
    /// The bytes that a compressed text may still unpack to.
    allowance: Option<u64>,
}

impl<R: Read> Lines<R> {
    pub fn new(source: R, compressed: bool) -> Self {
        let source = BufReader::with_capacity(1 << 16, source);
        let allowance = compressed.then_some(UNPACKED_BYTES);
        Self { source, line: Vec::new(), number: 0, after_return: false, longest: LONGEST_LINE, allowance }
    }

    pub fn allow_lines_of(&mut self, bytes: usize) {
        self.longest = bytes;
    }

    /// Notes that entries have been read, for which a compressed text may be longer.
    pub fn credit(&mut self, entries: usize) {
        self.allowance = self.allowance.map(|bytes| bytes + entries as u64 * UNPACKED_BYTES_PER_ENTRY);
    }

    /// The current line as it stands.
    pub fn raw(&self) -> &[u8] {
        &self.line
    }

    /// The current line's number, from 1.
    pub fn number(&self) -> u64 {
        self.number.max(1)
    }

    /// A fault on the current line.
    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::new(self.number(), cause)
    }

    /// The current line, without its indentation.
    pub fn text(&self) -> &[u8] {
        self.line.trim_ascii_start()
    }

    /// The words of the current line, up to a comment.
    pub fn words(&self) -> impl Iterator<Item = &[u8]> {
        words(&self.line).take_while(|word| word[0] != b'%')
    }

    /// Moves to the next line that is neither blank nor a comment. Returns false at the end.
    pub fn advance_to_data(&mut self) -> Result<bool, Fault> {
        while self.advance()? {
            if self.text().first().is_some_and(|&first| first != b'%') {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves to the next line; LF, CRLF and CR all end one. Returns false at the end.
    pub fn advance(&mut self) -> Result<bool, Fault> {
        self.line.clear();
        loop {
            let buffer = match self.source.fill_buf() {
                Ok([]) if self.line.is_empty() => return Ok(false),
                Ok([]) => break,
                Ok(buffer) => buffer,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return Err(Fault::new(self.number + 1, describe(&error))),
            };
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.source.consume(1);
                continue;
            }
            let end = buffer.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let length = end.unwrap_or(buffer.len());
            if self.line.len() + length > self.longest {
                let cause = format!("the line is longer than {} bytes", self.longest);
                return Err(Fault::new(self.number + 1, cause));
            }
            if let Some(allowance) = &mut self.allowance {
                *allowance = allowance.checked_sub(length as u64 + 1).ok_or_else(too_large)?;
            }
            self.line.extend_from_slice(&buffer[..length]);
            self.after_return = buffer.get(length) == Some(&b'\r');
            self.source.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                break;
            }
        }
        self.number += 1;
        while self.line.pop_if(|last| *last == CONTROL_Z).is_some() {}
        if !self.line.is_ascii() {
            let text = String::from_utf8_lossy(&self.line);
            // A byte-order mark takes up no column.
            self.line = text
                .trim_start_matches('\u{feff}')
                .replace(INVISIBLE, " ")
                .replace('\u{2212}', "-")
                .into_bytes();
        }
        Ok(true)
    }
}

fn too_large() -> Fault {
    let mebibytes = UNPACKED_BYTES >> 20;
    Fault::from(format!(
        "the compressed file is too large: it unpacks to over {mebibytes} MiB, and the limit is that plus \
         {UNPACKED_BYTES_PER_ENTRY} bytes for each listed entry; if it is sound, unpack it first"
    ))
}

/// The lines of a file's first bytes.
pub fn first_lines(head: &[u8]) -> Vec<Vec<u8>> {
    let mut lines = Lines::new(head, false);
    std::iter::from_fn(|| lines.advance().ok()?.then(|| lines.raw().to_vec())).collect()
}

pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}
