//! Writes a witness or a solution as a Matrix Market array: never over an input, and whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use num_complex::Complex64;
use pdcert::Outcome;

use crate::input::is_standard_stream;

pub struct Witness {
    pub entries: Vec<Complex64>,
    pub complex: bool,
}

impl Witness {
    pub fn of(outcome: &Outcome) -> Option<Self> {
        Some(Self { entries: outcome.complex_witness()?, complex: outcome.witness().is_none() })
    }
}

/// Columns of one length, and a line that says what they are.
#[derive(Clone, Copy)]
pub struct Array<'a> {
    pub values: &'a [Complex64],
    pub complex: bool,
    pub rows: usize,
    pub columns: usize,
    pub comment: &'a str,
}

pub enum Destination {
    StandardOutput,
    /// A pipe or a device, which cannot be replaced.
    Stream(PathBuf),
    /// A file, which a finished draft replaces.
    File(PathBuf),
}

impl Destination {
    /// Checks that `path` can take an array, before any time is spent on computing it.
    pub fn new<'a>(path: &Path, mut inputs: impl Iterator<Item = &'a PathBuf>) -> io::Result<Self> {
        if is_standard_stream(path) {
            return Ok(Self::StandardOutput);
        }
        let existing = fs::metadata(path).ok();
        if let Some(metadata) = &existing {
            let on_disk =
                |input: &'a PathBuf| if is_standard_stream(input) { Path::new("/dev/stdin") } else { input };
            if metadata.is_dir() {
                return Err(io::ErrorKind::IsADirectory.into());
            } else if metadata.is_file() && inputs.any(|input| same_file(path, on_disk(input))) {
                return Err(io::Error::other("that would overwrite an input"));
            } else if same_file(path, Path::new("/dev/stdout")) {
                return Ok(Self::StandardOutput);
            } else if !metadata.is_file() {
                return Ok(Self::Stream(path.into()));
            } else if metadata.permissions().readonly() {
                return Err(io::Error::other("the file is read-only"));
            }
        }
        // A symbolic link stays, and the file behind it is replaced.
        let path = if existing.is_some() { fs::canonicalize(path)? } else { path.into() };
        let draft = draft_for(&path);
        File::create_new(&draft)?;
        fs::remove_file(&draft)?;
        Ok(Self::File(path))
    }

    pub fn write(&self, array: Array) -> io::Result<()> {
        match self {
            Self::StandardOutput => write_array(io::stdout().lock(), array),
            Self::Stream(path) => write_array(File::create(path)?, array),
            Self::File(path) => {
                let draft = draft_for(path);
                let file = File::create_new(&draft)?;
                let finish = || {
                    if let Ok(old) = fs::metadata(path) {
                        file.set_permissions(old.permissions())?;
                    }
                    write_array(&file, array)?;
                    file.sync_all()?;
                    fs::rename(&draft, path)
                };
                finish().inspect_err(|_| drop(fs::remove_file(&draft)))
            }
        }
    }
}

/// In the same folder, as only there is renaming atomic.
fn draft_for(path: &Path) -> PathBuf {
    path.with_file_name(format!(".pdcert-{}.tmp", std::process::id()))
}

#[cfg(unix)]
fn same_file(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path| fs::metadata(path).ok().map(|metadata| (metadata.dev(), metadata.ino()));
    identity(a).is_some_and(|a| Some(a) == identity(b))
}

#[cfg(not(unix))]
fn same_file(a: &Path, b: &Path) -> bool {
    fs::canonicalize(a).is_ok_and(|a| fs::canonicalize(b).is_ok_and(|b| a == b))
}

/// Each number has the fewest digits that read back as the same double.
fn write_array(out: impl Write, array: Array) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    writeln!(out, "%%MatrixMarket matrix array {} general", if array.complex { "complex" } else { "real" })?;
    writeln!(out, "% {}", array.comment)?;
    writeln!(out, "{} {}", array.rows, array.columns)?;
    for Complex64 { re, im } in array.values {
        if array.complex { writeln!(out, "{re:e} {im:e}") } else { writeln!(out, "{re:e}") }?;
    }
    out.flush()
}
