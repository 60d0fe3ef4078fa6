//! Any bytes are refused or give a sound matrix, and saving them another way gives the same one.

#![no_main]

#[path = "../../src/bin/pdcert/market/mod.rs"]
mod market;

use market::{Contents, Limits, Shape};

/// Small, so that a header that passes and still takes much memory breaks libFuzzer's limit.
const MEMORY: u64 = 64 << 20;

fn read(bytes: &[u8], file_size: Option<u64>) -> Option<Contents> {
    market::read(bytes, Shape::Any, Limits { file_size, memory: MEMORY })
        .inspect_err(|fault| assert!(!fault.to_string().contains(char::is_control)))
        .ok()
}

fn assert_sound(contents: &Contents) {
    assert!(contents.values.iter().all(|value| value.is_finite()));
    let Some(positions) = &contents.positions else {
        return assert_eq!(contents.values.len(), contents.rows * contents.columns);
    };
    for (indices, size) in [(&positions.row, contents.rows), (&positions.column, contents.columns)] {
        assert_eq!(indices.len(), contents.values.len());
        assert!(indices.iter().all(|&index| (1..=size).contains(&(index as usize))));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(contents) = read(bytes, None) else { return };
    assert_sound(&contents);
    let sized = read(bytes, Some(bytes.len() as u64)).expect("a good file is refused for its size");
    assert_eq!(sized.values, contents.values);
    if let Some(text) = str::from_utf8(bytes).ok().filter(|text| !text.contains('\0')) {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(read(&utf16, None).expect("refused as UTF-16").values, contents.values);
    }
    let symmetric = contents.symmetric;
    let general = contents.into_general();
    assert_sound(&general);
    if general.rows == general.columns {
        let asymmetry = general.worst_asymmetry();
        assert!(!symmetric || asymmetry.is_none());
    }
});
