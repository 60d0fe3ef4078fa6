//! Opens the files that the user names, and hands their contents to the library.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use pdcert::{Error, Jacobian, Matrix, Triangle};

use crate::progress::{Display, Stage};
use crate::read::{self, Contents, Positions, Request, Shape, printable};

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call an input.
pub fn name(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { printable(&path.to_string_lossy()) }
}

/// What messages call one matrix of an input.
pub fn item_name(path: &Path, contents: &Contents) -> String {
    name(path) + &printable(contents.item.as_deref().unwrap_or_default())
}

/// Reads a file that must hold one matrix.
pub fn read(path: &Path, shape: Shape, display: &Display) -> Result<Contents, String> {
    let mut matrices = read_all(path, shape, display)?;
    match matrices.len() {
        1 => Ok(matrices.remove(0)),
        count => Err(format!("{}: the file holds {count} matrices, but one is needed", name(path))),
    }
}

/// Reads a file. The error is a message that begins with its name.
pub fn read_all(path: &Path, shape: Shape, display: &Display) -> Result<Vec<Contents>, String> {
    let name = name(path);
    let (source, file_size) = open(path).map_err(|error| format!("{name}: cannot open it: {error}"))?;
    let request = Request::new(shape, file_size, pdcert::available_memory() as u64);
    display.show(Stage::Reading { bytes: 0, file_size });
    let source = Counted { source, bytes: 0, file_size, display };
    read::read(source, request).map_err(|fault| fault.about(&name))
}

/// The bytes of a file, and their number if it is known.
fn open(path: &Path) -> io::Result<(Box<dyn Read>, Option<u64>)> {
    if is_standard_stream(path) {
        return Ok((Box::new(io::stdin().lock()), None));
    }
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    Ok((Box::new(file), metadata.is_file().then_some(metadata.len())))
}

/// Tells the display how much has been read.
struct Counted<'a> {
    source: Box<dyn Read>,
    bytes: u64,
    file_size: Option<u64>,
    display: &'a Display,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.bytes += count as u64;
        self.display.show(Stage::Reading { bytes: self.bytes, file_size: self.file_size });
        Ok(count)
    }
}

/// The structure of a square file.
pub fn matrix(contents: &Contents) -> Result<Matrix, Error> {
    let n = contents.rows;
    match (&contents.positions, contents.symmetric) {
        (None, true) => Matrix::dense(n, n.max(1), Triangle::Lower),
        (None, false) => Matrix::dense(n, n.max(1), Triangle::Full),
        (Some(Positions { row, column }), true) => Matrix::coo(n, row, column, 1, Triangle::Mixed),
        (Some(Positions { row, column }), false) => Matrix::coo(n, row, column, 1, Triangle::Full),
    }
}

/// The structure of a file that lists all its entries.
pub fn jacobian(contents: &Contents) -> Result<Jacobian, Error> {
    let (m, n) = (contents.rows, contents.columns);
    match &contents.positions {
        None => Jacobian::dense(m, n, m.max(1)),
        Some(Positions { row, column }) => Jacobian::coo(m, n, row, column, 1),
    }
}
