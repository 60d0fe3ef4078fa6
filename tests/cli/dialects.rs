//! Each way of saving a matrix gives that matrix.

use crate::support::{Folder, GENERAL, SYMMETRIC, assert_least_eigenvalue, gzip, pdcert, piped};

/// [2 3 0; 3 2 4; 0 4 2], whose eigenvalues are -3, 2 and 7.
const LOWER: &str = "3 3 5\n1 1 2\n2 1 3\n2 2 2\n3 2 4\n3 3 2\n";

fn assert_all_read(folder: &str, files: &[(&str, impl AsRef<[u8]>)]) {
    let folder = Folder::new(folder);
    for (name, contents) in files {
        assert_least_eigenvalue(&folder.write(name, contents), -3.0, &[]);
    }
}

#[test]
fn layouts() {
    let banner = |words: &str| format!("%%MatrixMarket matrix {words}\n");
    assert_all_read(
        "layouts",
        &[
            ("lower", format!("{SYMMETRIC}{LOWER}")),
            ("upper", format!("{SYMMETRIC}3 3 5\n1 1 2\n1 2 3\n2 2 2\n2 3 4\n3 3 2\n")),
            ("mixed", format!("{SYMMETRIC}3 3 5\n3 3 2\n1 2 3\n3 2 4\n2 2 2\n1 1 2\n")),
            ("duplicates", format!("{SYMMETRIC}3 3 7\n1 1 5\n2 1 1\n2 2 2\n2 3 4\n3 3 2\n2 1 2\n1 1 -3\n")),
            ("general", format!("{GENERAL}3 3 8\n1 1 2\n2 1 3\n1 2 1\n1 2 2\n2 2 2\n3 2 4\n2 3 4\n3 3 2\n")),
            ("integer", banner("coordinate integer symmetric") + LOWER),
            ("hermitian", banner("coordinate double hermitian") + LOWER),
            ("packed", banner("array real symmetric") + "3 3\n2\n3\n0\n2\n4\n2\n"),
            ("array", banner("array integer general") + "3 3\n2\n3\n0\n3\n2\n4\n0\n4\n2\n"),
            // A star with nine leaves has the eigenvalues -3, 0 and 3.
            (
                "pattern",
                (2..=10)
                    .fold(banner("coordinate pattern symmetric") + "10 10 9\n", |s, i| format!("{s}{i} 1\n")),
            ),
        ],
    );
}

#[test]
fn spacing_case_and_comments() {
    let plain = format!("{SYMMETRIC}{LOWER}");
    assert_all_read(
        "spacing",
        &[
            ("upper-case", plain.to_uppercase()),
            ("lower-case", plain.to_lowercase()),
            ("one-percent", plain[1..].into()),
            ("tabs", plain.replace(' ', "\t")),
            ("indented", plain.replace('\n', " \n  ")),
            ("blank-lines", format!("\n{}", plain.replace('\n', "\n\n"))),
            ("comment-lines", format!("% MatrixMarket export\n{}", plain.replace('\n', "\n% 1 1 9\n"))),
            ("trailing-comments", plain.replace('\n', " % 9\n")),
            ("no-last-newline", plain.trim_end().into()),
            ("crlf", plain.replace('\n', "\r\n")),
            ("cr", plain.replace('\n', "\r")),
            ("dos-end", format!("{plain}\x1a")),
            ("no-break-spaces", plain.replace(' ', "\u{a0}")),
            ("long-comment", format!("{SYMMETRIC}%{}\n{LOWER}", "x".repeat(200_000))),
        ],
    );
}

#[test]
fn encodings_and_compression() {
    let text = format!("{SYMMETRIC}% Müller's 𝐀 {}\n{LOWER}", "é".repeat(40_000)).replace('\n', "\r\n");
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let utf32 = |bytes: fn(u32) -> [u8; 4]| marked.chars().map(u32::from).flat_map(bytes).collect::<Vec<_>>();
    assert_all_read(
        "encodings",
        &[
            ("utf8-bom", marked.clone().into_bytes()),
            ("latin1", [SYMMETRIC.as_bytes(), b"% M\xfcller\n", LOWER.as_bytes()].concat()),
            ("utf16le", utf16(&marked, u16::to_le_bytes)),
            ("utf16be", utf16(&marked, u16::to_be_bytes)),
            ("utf16le-unmarked", utf16(&text, u16::to_le_bytes)),
            ("utf16be-unmarked", utf16(&text, u16::to_be_bytes)),
            ("utf32le", utf32(u32::to_le_bytes)),
            ("utf32be", utf32(u32::to_be_bytes)),
            ("gzip", gzip(&text)),
            ("gzip-members", [gzip(SYMMETRIC), gzip(LOWER)].concat()),
            ("gzip-utf16", gzip(utf16(&marked, u16::to_le_bytes))),
        ],
    );
}

#[test]
fn numbers() {
    for (word, value) in [
        ("-3.0D-01", -0.3),
        ("-3d2", -300.0),
        ("-0.25Q+001", -2.5),
        ("-0.5-101", -0.5e-101),
        ("-0.5+101", -0.5e101),
        ("-.5", -0.5),
        ("-5.", -5.0),
        ("-5E+0", -5.0),
        ("\u{2212}7", -7.0),
        ("-9223372036854775807", -9.223372036854776e18),
    ] {
        let ran = piped(&["check", "-", "--json"], format!("{SYMMETRIC}1 1 1\n+1 01 {word}\n"));
        assert!((ran.number("upper_bound") / value - 1.0).abs() < 1e-14, "{word}: {ran:?}");
    }
}

#[test]
fn standard_input_may_be_compressed() {
    let ran = piped(&["check", "-", "--json"], gzip(format!("{SYMMETRIC}{LOWER}")));
    assert_eq!(ran.verdict(), "indefinite");
}

#[test]
fn constraints_in_each_layout() {
    let folder = Folder::new("constraint-layouts");
    let h = folder.write("h", format!("{SYMMETRIC}3 3 3\n1 1 -9\n2 2 1\n3 3 -2\n"));
    // Each J leaves the multiples of (1, -1, 0), along which the curvature is -4.
    for (name, j) in [
        ("coordinate", format!("{GENERAL}2 3 3\n1 1 1\n1 2 1\n2 3 5\n")),
        ("array", "%%MatrixMarket matrix array real general\n2 3\n1\n0\n1\n0\n0\n5\n".into()),
        ("pattern", "%%MatrixMarket matrix coordinate pattern general\n2 3 3\n1 1\n1 2\n2 3\n".into()),
        ("symmetric", format!("{SYMMETRIC}3 3 4\n1 1 1\n2 1 1\n2 2 1\n3 3 5\n")),
        ("packed", "%%MatrixMarket matrix array real symmetric\n3 3\n1\n1\n0\n1\n0\n5\n".into()),
    ] {
        assert_least_eigenvalue(&h, -4.0, &["--constraints", &folder.write(name, j)]);
    }
    assert_least_eigenvalue(&h, -9.0, &["--constraints", &folder.write("none", format!("{GENERAL}0 3 0\n"))]);
    let all = folder.write("all", format!("{GENERAL}3 3 3\n1 1 1\n2 2 1\n3 3 1\n"));
    assert_eq!(pdcert(&["check", &h, "--constraints", &all, "--json"]).verdict(), "positive_definite");
}
