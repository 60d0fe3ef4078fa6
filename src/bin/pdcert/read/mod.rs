//! Reads matrices from files, in time linear in their size. A file's first bytes tell its format, and
//! its name plays no part. The module stands alone, so that it can be fuzzed without the library.

mod archive;
mod boeing;
mod contents;
mod encoding;
mod fault;
mod foreign;
mod lines;
mod market;
mod number;
mod numpy;
mod request;
mod symmetry;
mod table;

use std::io::Read;

use flate2::read::MultiGzDecoder;

pub use contents::{Contents, Positions};
use encoding::{head, peek};
pub use fault::{Fault, printable};
use lines::Lines;
pub use request::{Request, Shape};

/// Reads a file to its end. It holds at least one matrix.
pub fn read(source: impl Read, request: Request) -> Result<Vec<Contents>, Fault> {
    let source = peek(source)?;
    let compressed = head(&source).starts_with(foreign::GZIP);
    let plain: Box<dyn Read> =
        if compressed { Box::new(MultiGzDecoder::new(source)) } else { Box::new(source) };
    let (mut plain, request) = (peek(plain)?, Request { compressed, ..request });
    if archive::is_tar(head(&plain)) {
        archive::read(plain, |member| read_plain(member, request))
    } else if !compressed && head(&plain).starts_with(numpy::ZIP) {
        numpy::read_archive(plain, request)
    } else {
        read_plain(&mut plain, request)
    }
}

fn read_plain(source: &mut dyn Read, request: Request) -> Result<Vec<Contents>, Fault> {
    let source = peek(source)?;
    if head(&source).starts_with(numpy::MAGIC) {
        return numpy::read_file(source, request);
    }
    foreign::refuse(head(&source))?;
    let text = peek(encoding::to_utf8(source))?;
    let start = lines::first_lines(head(&text));
    foreign::refuse_text(&start)?;
    let lines = &mut Lines::new(text, request.compressed);
    let contents = if boeing::recognizes(&start) {
        boeing::read(lines, request)
    } else if market::recognizes(&start) {
        market::read(lines, request)
    } else {
        table::read(lines, request)
    }?;
    contents.check_unambiguous()?;
    Ok(vec![contents])
}
