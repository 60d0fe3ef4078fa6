//! Any bytes are refused or give a sound matrix, and saving them another way gives the same one.

#![no_main]

// The command line uses the rest.
#[allow(dead_code, unused_imports)]
#[path = "../../src/bin/pdcert/read/mod.rs"]
mod read;

use std::sync::LazyLock;

use libfuzzer_sys::Corpus;
use read::{Contents, Request, Shape};

/// Small, so that a header that passes and still takes much memory breaks libFuzzer's limit.
const MEMORY: u64 = 64 << 20;

fn read(bytes: &[u8], shape: Shape, file_size: Option<u64>) -> Option<Vec<Contents>> {
    read::read(bytes, Request::new(shape, file_size, MEMORY))
        .inspect_err(|fault| assert!(!fault.about("").contains(char::is_control)))
        .ok()
}

fn assert_same(ours: &[Contents], theirs: Option<Vec<Contents>>, change: &str) {
    let theirs = theirs.unwrap_or_else(|| panic!("refused {change}"));
    let key = |c: &Contents| (c.rows, c.columns, c.values.clone(), c.imaginary.clone());
    assert!(ours.iter().map(key).eq(theirs.iter().map(key)), "misread {change}");
}

fn assert_sound(contents: &Contents) {
    let imaginary = contents.imaginary.as_ref().unwrap_or(&contents.values);
    assert_eq!(imaginary.len(), contents.values.len());
    assert!(contents.values.iter().chain(imaginary).all(|value| value.is_finite()));
    assert!(contents.names.is_empty() || contents.names.len() == contents.rows);
    let Some(positions) = &contents.positions else {
        return assert_eq!(contents.values.len(), contents.rows * contents.columns);
    };
    for (indices, size) in [(&positions.row, contents.rows), (&positions.column, contents.columns)] {
        assert_eq!(indices.len(), contents.values.len());
        assert!(indices.iter().all(|&index| (1..=size).contains(&(index as usize))));
    }
}

/// A stored zip archive of the arrays in `bytes`, each of which follows its name. The fuzzer could not
/// find the checksums.
fn zipped(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for member in bytes.strip_prefix(b"@")?.split(|&byte| byte == b'@') {
        let (name, array) = member.split_at(member.iter().position(|&byte| byte == 0x93)?);
        archive.start_file(format!("{}.npy", str::from_utf8(name).ok()?), stored).ok()?;
        std::io::Write::write_all(&mut archive, array).ok()?;
    }
    Some(archive.finish().ok()?.into_inner())
}

fn check(bytes: &[u8], shape: Shape) {
    let Some(matrices) = read(bytes, shape, None) else { return };
    assert!(!matrices.is_empty());
    assert_same(&matrices, read(bytes, shape, Some(bytes.len() as u64)), "for its size");
    // The format is told from the first 1,024 bytes, which the longer line ends must not push out.
    if let Some(text) =
        str::from_utf8(bytes).ok().filter(|text| text.len() < 500 && !text.contains(['\0', '\r']))
    {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_same(&matrices, read(&utf16, shape, None), "as UTF-16");
    }
    for contents in matrices {
        assert_sound(&contents);
        assert!(shape == Shape::Any || contents.rows == contents.columns);
        let symmetric = contents.symmetric && contents.imaginary.is_none();
        let general = contents.into_general();
        assert_sound(&general);
        if general.rows == general.columns {
            let asymmetry = general.worst_asymmetry();
            assert!(!symmetric || asymmetry.is_none());
        }
    }
}

/// The parser that the input is likely to reach, by its name in fuzz/run.
fn format(bytes: &[u8]) -> &'static str {
    let fourth_line = bytes.split(|&byte| byte == b'\n').nth(3).unwrap_or_default();
    match bytes {
        [b'@', ..] => "npz",
        [0x93, ..] => "npy",
        [b'%', ..] => "market",
        _ if fourth_line.trim_ascii_start().starts_with(b"(") => "boeing",
        _ => "table",
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    // Otherwise the search drifts to tables, which any bytes reach.
    static ONLY: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("FUZZ_FORMAT").ok());
    if ONLY.as_ref().is_some_and(|only| only != format(bytes)) {
        return Corpus::Reject;
    }
    let archive = zipped(bytes);
    for shape in [Shape::Square, Shape::Any] {
        check(archive.as_deref().unwrap_or(bytes), shape);
    }
    Corpus::Keep
});
