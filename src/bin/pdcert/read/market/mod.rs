//! Matrix Market files.

mod entries;
mod header;

use std::io::Read;

use super::contents::Contents;
use super::fault::Fault;
use super::lines::Lines;
use super::request::Request;
use header::Header;

/// The text begins with a banner, whole or not, or with a comment as this format writes them.
pub fn recognizes(start: &[Vec<u8>]) -> bool {
    let first = start.iter().map(|line| line.trim_ascii()).find(|line| !line.is_empty());
    first.is_none_or(|line| line[0] == b'%' || line.to_ascii_lowercase().starts_with(b"matrixmarket"))
}

pub fn read(lines: &mut Lines<impl Read>, request: Request) -> Result<Contents, Fault> {
    let header = Header::read(lines, request)?;
    let contents = entries::read(lines, &header)?;
    if header.complex && header.symmetric && !header.hermitian {
        contents.check_unambiguous()?;
        return Ok(contents.into_unconjugated());
    }
    Ok(contents)
}
