//! NumPy's .npy files, and .npz archives of them.

mod array;
mod sparse;

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::contents::Contents;
use super::fault::{Fault, quote};
use super::foreign::SPREADSHEET;
use super::request::{Request, Shape};
pub use array::MAGIC;
use array::{Array, Header};

pub const ZIP: &[u8] = b"PK\x03\x04";

type Archive = ZipArchive<Cursor<Vec<u8>>>;

pub fn read_file(mut source: impl Read, request: Request) -> Result<Vec<Contents>, Fault> {
    let header = Header::read(&mut source)?;
    header.check_matrices(request)?;
    Ok(Array::read(source, header, request)?.into_matrices()?)
}

fn open<'a>(archive: &'a mut Archive, name: &str) -> Result<(Header, impl Read + use<'a>), Fault> {
    let mut member = archive.by_name(name).map_err(|error| format!("cannot unpack it: {error}"))?;
    Ok((Header::read(&mut member)?, member))
}

/// The one sparse matrix that SciPy has saved, or else every array that can be a matrix.
pub fn read_archive(source: impl Read, request: Request) -> Result<Vec<Contents>, Fault> {
    // The table of contents stands at the end, and a pipe cannot go back.
    let mut bytes = Vec::new();
    source.take(request.memory / 2 + 1).read_to_end(&mut bytes)?;
    request.check_memory(0, bytes.len() as u64, 2)?;
    let mut request = Request { compressed: true, memory: request.memory - bytes.len() as u64, ..request };
    let archive = &mut ZipArchive::new(Cursor::new(bytes))
        .map_err(|error| format!("the zip archive is truncated or damaged: {error}"))?;
    let has = |name| archive.index_for_name(name).is_some();
    if has("xl/workbook.xml") || has("content.xml") {
        return Err(format!("the file is {SPREADSHEET}").into());
    }
    if has("format.npy") && has("shape.npy") && has("data.npy") {
        let member = |name: &str| {
            let name = format!("{name}.npy");
            archive.index_for_name(&name)?;
            let array =
                open(archive, &name).and_then(|(header, source)| Array::read(source, header, request));
            Some(array.map_err(|fault| fault.inside(&name)))
        };
        return Ok(vec![sparse::read(member, request)?]);
    }

    let names = archive.file_names().filter_map(|name| Some(name.strip_suffix(".npy")?.to_owned()));
    let (mut matrices, mut first_misfit) = (Vec::new(), None);
    for name in names.collect::<Vec<String>>() {
        let inside = |fault: Fault| fault.inside(&name);
        let (header, source) = open(archive, &format!("{name}.npy")).map_err(inside)?;
        if let Err(cause) = header.check_matrices(request) {
            first_misfit.get_or_insert(format!("{}: {cause}", quote(&name)));
            continue;
        }
        let array = Array::read(source, header, request).map_err(inside)?;
        for mut matrix in array.into_matrices().map_err(|cause| inside(cause.into()))? {
            let held = size_of::<Contents>() + 16 * matrix.values.len();
            request.memory = request.memory.saturating_sub(held as u64);
            matrix.item = Some(format!(":{name}{}", matrix.item.unwrap_or_default()));
            matrices.push(matrix);
        }
    }
    if !matrices.is_empty() {
        return Ok(matrices);
    }
    let wanted = if request.shape == Shape::Square { "square matrix" } else { "matrix" };
    Err(match first_misfit {
        Some(misfit) => format!("the archive holds no {wanted}; see {misfit}").into(),
        None => "the file is a zip archive without NumPy arrays; unpack it and name the matrix in it".into(),
    })
}
