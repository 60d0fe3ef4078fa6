//! Turns a file's bytes into UTF-8 text, whatever compression and encoding its first bytes announce.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};

use flate2::read::MultiGzDecoder;

const GZIP: &[u8] = b"\x1f\x8b";

/// Files that get mistaken for Matrix Market ones: where their signature stands, and what it is.
const FOREIGN: [(usize, &[u8], &str); 9] = [
    (257, b"ustar\0", "a tar archive; unpack it and name the .mtx file in it"),
    (257, b"ustar  \0", "a tar archive; unpack it and name the .mtx file in it"),
    (0, b"PK\x03\x04", "a zip archive; unpack it and name the .mtx file in it"),
    (0, GZIP, "compressed twice; unpack it once with gunzip"),
    (0, b"BZh", "compressed with bzip2; pipe it through bzcat"),
    (0, b"\xfd7zXZ", "compressed with xz; pipe it through xzcat"),
    (0, b"\x28\xb5\x2f\xfd", "compressed with zstd; pipe it through zstdcat"),
    (0, b"MATLAB ", "a MAT-file; save the matrix in Matrix Market form with mmwrite"),
    (0, b"\x93NUMPY", "a NumPy array; save it in Matrix Market form with scipy.io.mmwrite"),
];

/// Enough for the farthest signature.
const HEAD_BYTES: u64 = 265;

pub struct Text<'a> {
    pub utf8: Box<dyn Read + 'a>,
    pub compressed: bool,
}

/// A source whose first bytes have been looked at, and are still to be read.
type Peeked<R> = Chain<Cursor<Vec<u8>>, R>;

fn peek<R: Read>(mut source: R) -> Result<Peeked<R>, String> {
    let mut head = Vec::new();
    source.by_ref().take(HEAD_BYTES).read_to_end(&mut head).map_err(|error| describe(&error))?;
    Ok(Cursor::new(head).chain(source))
}

fn head<R>(source: &Peeked<R>) -> &[u8] {
    source.get_ref().0.get_ref()
}

/// The cause of a failed read, in words.
pub fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => "the file is truncated: its data end too soon".into(),
        io::ErrorKind::InvalidInput => format!("the file is damaged: {error}"),
        _ => format!("cannot read the file: {error}"),
    }
}

pub fn decode<'a>(source: impl Read + 'a) -> Result<Text<'a>, String> {
    let source = peek(source)?;
    let compressed = head(&source).starts_with(GZIP);
    let plain: Box<dyn Read> =
        if compressed { Box::new(MultiGzDecoder::new(source)) } else { Box::new(source) };
    let plain = peek(plain)?;
    let start = head(&plain);
    for (offset, signature, what) in FOREIGN {
        if start.get(offset..).is_some_and(|rest| rest.starts_with(signature)) {
            return Err(format!("the file is {what}"));
        }
    }
    // Without a byte-order mark, the zeros around the first character, an ASCII one, tell as much.
    let (width, big_endian) = match start {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => (4, false),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => (4, true),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => (2, false),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => (2, true),
        _ => return Ok(Text { utf8: Box::new(plain), compressed }),
    };
    let wide = Wide { source: BufReader::new(plain), width, big_endian, pending: Cursor::default() };
    Ok(Text { utf8: Box::new(wide), compressed })
}

/// UTF-16 or UTF-32, read as UTF-8. Surrogates, which only a comment can hold, become U+FFFD.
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
