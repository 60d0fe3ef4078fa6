//! Numbers from the kernel's text files.

use std::path::Path;

pub(super) fn read(path: impl AsRef<Path>) -> Option<String> {
    // A path in the list of mounts may be any bytes.
    std::fs::read(path).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

/// The word at `place` in a file, if that is a number. "max" and −1, which stand for no limit, are not.
pub(super) fn number(path: impl AsRef<Path>, place: usize) -> Option<f64> {
    read(path)?.split_whitespace().nth(place)?.parse::<u64>().ok().map(|number| number as f64)
}

/// The number after the first word `name` of a line.
pub(super) fn field(text: &str, name: &str) -> Option<f64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        (words.next()? == name).then(|| words.next()?.parse().ok())?
    })
}
