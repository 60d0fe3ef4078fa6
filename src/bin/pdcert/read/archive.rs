//! Finds the matrix in a tar archive. The SuiteSparse collection calls it NAME/NAME.mtx or NAME/NAME.rb,
//! and puts right-hand sides and coordinates beside it.

use std::io::{self, Read};
use std::path::Path;

use super::fault::{Fault, quote};

/// Members that are passed over must still be unpacked, which takes a second or so for this many bytes.
const MOST_SKIPPED: u64 = 1 << 30;
/// A member takes this many bytes besides its own.
const HEADER_BYTES: u64 = 512;
/// Archives are padded to a whole number of records, of 10 KiB unless their maker chose otherwise.
const MOST_PADDING: u64 = 1 << 24;

const EXTENSIONS: [&str; 13] =
    ["mtx", "mm", "rb", "hb", "rsa", "rua", "rra", "psa", "isa", "cha", "npy", "csv", "tsv"];

pub fn is_tar(head: &[u8]) -> bool {
    head.get(257..).is_some_and(|rest| rest.starts_with(b"ustar\0") || rest.starts_with(b"ustar  \0"))
}

/// 2 for the collection's name, 1 for any other matrix file, and 0 for the rest.
fn rank(path: &Path) -> u8 {
    let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
    // macOS adds a file ._NAME for each file's attributes.
    let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    if hidden || !extension.is_some_and(|extension| EXTENSIONS.contains(&extension.as_str())) {
        return 0;
    }
    1 + u8::from(path.parent().and_then(Path::file_name) == path.file_stem())
}

pub fn read<T>(source: impl Read, parse: impl Fn(&mut dyn Read) -> Result<T, Fault>) -> Result<T, Fault> {
    let mut archive = tar::Archive::new(source);
    let (mut best, mut names, mut found, mut skipped) = (1, Vec::new(), None, 0_u64);
    for member in archive.entries()? {
        let mut member = member?;
        let path = member.path()?.into_owned();
        let rank = if member.header().entry_type().is_file() { rank(&path) } else { 0 };
        if rank > best {
            (best, names) = (rank, Vec::new());
        }
        if rank == best && names.len() < 2 {
            names.push(path.to_string_lossy().into_owned());
            if names.len() == 1 {
                let parsed = parse(&mut member).map_err(|fault| fault.inside(&names[0]));
                if parsed.is_ok() {
                    found = Some(parsed);
                    continue;
                } else if rank == 2 {
                    return parsed;
                }
                found = Some(parsed);
            }
        }
        skipped = skipped.saturating_add(member.size()).saturating_add(HEADER_BYTES);
        if skipped > MOST_SKIPPED {
            let refusal = "the tar archive holds over 1 GiB besides a matrix; unpack it and name the file";
            return Err(found.and_then(Result::err).unwrap_or(refusal.into()));
        }
    }
    // The checksum of a compressed archive stands at its very end.
    io::copy(&mut archive.into_inner().take(MOST_PADDING), &mut io::sink())?;
    if let [first, second] = &names[..] {
        let (first, second) = (quote(first), quote(second));
        return Err(format!("the tar archive holds both {first} and {second}; unpack it and name one").into());
    }
    found.unwrap_or(Err("the tar archive holds no .mtx, .rb, .npy or .csv file".into()))
}
