//! Looks at a file's first bytes, and turns it into UTF-8 from whatever encoding they announce.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};

use super::fault::Fault;

/// Enough for a tar header, and for the four lines of a Rutherford-Boeing one.
const HEAD_BYTES: u64 = 1024;

/// A source whose first bytes have been looked at, and are still to be read.
type Peeked<R> = Chain<Cursor<Vec<u8>>, R>;

pub fn peek<R: Read>(mut source: R) -> Result<Peeked<R>, Fault> {
    let mut head = Vec::new();
    source.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok(Cursor::new(head).chain(source))
}

pub fn head<R>(source: &Peeked<R>) -> &[u8] {
    source.get_ref().0.get_ref()
}

pub fn to_utf8<'a>(plain: Peeked<impl Read + 'a>) -> Box<dyn Read + 'a> {
    // Without a byte-order mark, the zeros around the first character, an ASCII one, tell as much.
    let (width, big_endian) = match head(&plain) {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => (4, false),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => (4, true),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => (2, false),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => (2, true),
        _ => return Box::new(plain),
    };
    Box::new(Wide { source: BufReader::new(plain), width, big_endian, pending: Cursor::default() })
}

/// UTF-16 or UTF-32, read as UTF-8. Surrogates, which only a comment or a name can hold, become U+FFFD.
struct Wide<R> {
    source: BufReader<R>,
    /// Bytes in a code unit.
    width: usize,
    big_endian: bool,
    /// Converted and not yet handed out.
    pending: Cursor<Vec<u8>>,
}

impl<R: Read> Wide<R> {
    /// Converts what the source has buffered, and at least one unit unless it has ended.
    fn convert(&mut self) -> io::Result<Vec<u8>> {
        let units = self.source.fill_buf()?.len().div_ceil(self.width);
        let mut text = String::with_capacity(units);
        for _ in 0..units {
            let mut bytes = [0; 4];
            let unit = &mut bytes[..self.width];
            self.source.read_exact(unit)?;
            if self.big_endian {
                unit.reverse();
            }
            text.push(char::from_u32(u32::from_le_bytes(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER));
        }
        Ok(text.into_bytes())
    }
}

impl<R: Read> Read for Wide<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.pending.fill_buf()?.is_empty() {
            self.pending = Cursor::new(self.convert()?);
        }
        self.pending.read(out)
    }
}
