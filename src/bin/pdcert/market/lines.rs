//! Splits text into numbered lines, and lines into words.

use std::io::{BufRead, BufReader, ErrorKind, Read};

use super::{Fault, encoding};

/// The format allows 1,024 characters. This limit only keeps a file without line ends from filling
/// the memory.
const LONGEST_LINE: usize = 1 << 20;

/// Characters that editors put in and do not show: the byte-order mark, the zero-width space, the
/// no-break spaces, and the end-of-file mark of DOS.
const INVISIBLE: [char; 5] = ['\u{feff}', '\u{200b}', '\u{a0}', '\u{202f}', '\u{1a}'];

pub struct Lines<R> {
    source: BufReader<R>,
    line: Vec<u8>,
    number: u64,
    /// The last line ended with a carriage return, to which a line feed may still belong.
    after_return: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(source: R) -> Self {
        let source = BufReader::with_capacity(1 << 16, source);
        Self { source, line: Vec::new(), number: 0, after_return: false }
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
                Err(error) => return Err(Fault::new(self.number + 1, encoding::describe(&error))),
            };
            if std::mem::take(&mut self.after_return) && buffer[0] == b'\n' {
                self.source.consume(1);
                continue;
            }
            let end = buffer.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let length = end.unwrap_or(buffer.len());
            if self.line.len() + length > LONGEST_LINE {
                let cause = format!("the line is longer than {LONGEST_LINE} bytes");
                return Err(Fault::new(self.number + 1, cause));
            }
            self.line.extend_from_slice(&buffer[..length]);
            self.after_return = buffer.get(length) == Some(&b'\r');
            self.source.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                break;
            }
        }
        self.number += 1;
        if !self.line.is_ascii() || self.line.last() == Some(&0x1a) {
            let text = String::from_utf8_lossy(&self.line);
            self.line = text.replace(INVISIBLE, " ").replace('\u{2212}', "-").into_bytes();
        }
        Ok(true)
    }
}

pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// A piece of the file for a message: short, and with no character that could steer a terminal.
pub fn quote(text: &[u8]) -> String {
    const LONGEST: usize = 60;
    let text = text.trim_ascii();
    let shown = String::from_utf8_lossy(&text[..text.len().min(LONGEST)]).replace('\t', " ");
    format!("'{}{}'", shown.escape_debug(), if text.len() > LONGEST { "..." } else { "" })
}
