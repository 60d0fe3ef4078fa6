//! A bad file gets a message with its name, the line and the cause.

use crate::support::{DEFINITE, Folder, GENERAL, SYMMETRIC, gzip, pdcert, piped};

fn assert_all_refused(folder: &str, files: &[(impl AsRef<[u8]>, u32, &str)]) {
    let folder = Folder::new(folder);
    for (contents, line, cause) in files {
        let file = folder.write("bad.mtx", contents);
        pdcert(&["check", &file]).assert_refused(&[&format!("{file}, line {line}: "), cause]);
    }
}

#[test]
fn headers() {
    let banner = |words: &str| format!("%%MatrixMarket {words}\n2 2 1\n1 1 1\n");
    assert_all_refused(
        "headers",
        &[
            (String::new(), 1, "empty"),
            ("% a comment\n2 2 1\n1 1 1\n".into(), 2, "expected a banner"),
            (banner("matrix coordinate real"), 1, "five words"),
            (banner("matrix coordinate complex hermitian") + "%\n", 3, "a real and an imaginary part"),
            (banner("matrix coordinate real skew-symmetric"), 1, "skew"),
            (banner("vector coordinate real general"), 1, "vector"),
            (banner("matrix array pattern general"), 1, "cannot be a pattern"),
            (banner("matrix coordinate real symetric"), 1, "'symetric'"),
            (banner("matrix array real general"), 2, "'rows columns'"),
            (format!("{SYMMETRIC}% only this\n"), 2, "ends before the size line"),
            (format!("{SYMMETRIC}2 2\n1 1 1\n"), 2, "'rows columns entries'"),
            (format!("{SYMMETRIC}-2 -2 1\n1 1 1\n"), 2, "size line"),
            (format!("{GENERAL}%\n2 3 1\n1 1 1\n"), 3, "not square, but 2 by 3"),
        ],
    );
}

#[test]
fn entries() {
    let file = |data: &str| format!("{SYMMETRIC}3 3 2\n1 1 4\n\n{data}");
    assert_all_refused(
        "entries",
        &[
            (file(""), 4, "truncated: it ends after 1 of the 2 entries"),
            (file("2 2"), 5, "expected a row, a column and a value"),
            (file("2 2 1 0\n"), 5, "found '2 2 1 0'"),
            (file("2,2,1\n"), 5, "spaces between them"),
            (file("2 2 1\n3 3 1\n"), 6, "after the last of the 2 entries"),
            (file("0 0 1\n"), 5, "counts from 1"),
            (file("2 4 1\n"), 5, "column index '4' is beyond"),
            (file("18446744073709551617 1 1\n"), 5, "beyond"),
            (file("2.5 1 1\n"), 5, "row index '2.5' is not a positive integer"),
            (file("3 3 NaN\n"), 5, "entry (3, 3) is 'NaN', which is not finite"),
            (file("3 2 -Infinity\n"), 5, "not finite"),
            (file("3 2 1D999\n"), 5, "too large"),
            (file("3 2 1,5\n"), 5, "decimal point"),
            (file("3 2 1.5e\n"), 5, "not a number"),
            (file("3 2 2.0-1\n"), 5, "not a number"),
            (file("3 2 \x1b[2J\n"), 5, "'\\u{1b}[2J'"),
            (file(&"1".repeat(2_000_000)), 5, "longer than"),
            (file("3 2 1\n").replace('\n', "\r\n") + "x", 6, "found 'x'"),
            (
                "%%MatrixMarket matrix array real symmetric\n2 2\n1\n0\n0\n1\n".into(),
                6,
                "lower triangle only",
            ),
            ("%%MatrixMarket matrix array real symmetric\n2 2\n1\n0\nnan\n".into(), 5, "entry (2, 2)"),
            ("%%MatrixMarket matrix array real general\n2 2\n1 0\n0 1\n".into(), 3, "one value on each line"),
        ],
    );
}

#[test]
fn asymmetry_and_ambiguity() {
    let both = "2 2 4\n1 1 5\n2 1 3\n% between\n1 2 3\n2 2 5\n";
    let two_pairs = "3 3 7\n1 1 1\n2 2 1\n3 3 1\n1 2 0.1\n2 1 0.11\n\n2 3 0.1\n3 2 0.5\n";
    assert_all_refused(
        "asymmetry",
        &[
            (format!("{SYMMETRIC}{both}"), 6, "ambiguous: it lists (1, 2) here and (2, 1) on line 4"),
            (
                format!("{GENERAL}{two_pairs}"),
                9,
                "not symmetric, by 4.0e-1 of its size: (2, 3) is 0.1, but (3, 2) on line 10 is 0.5",
            ),
            (
                format!("{GENERAL}2 2 3\n1 1 5\n2 1 7\n2 2 5\n"),
                4,
                "(1, 2) is not listed; if the file holds one",
            ),
            (
                "%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n1\n".into(),
                4,
                "(1, 2) on line 5 is 3.0",
            ),
        ],
    );
}

#[test]
fn claims_beyond_the_file_or_the_memory() {
    let many = format!("{SYMMETRIC}9 9 1000000000000000\n1 1 1\n");
    let array = "%%MatrixMarket matrix array real general\n4000000000 4000000000\n1\n";
    assert_all_refused(
        "claims",
        &[
            (format!("{SYMMETRIC}9 9 1000\n1 1 1\n").into_bytes(), 2, "cannot hold 1000 entries"),
            (gzip(&many), 2, "cannot hold"),
            (array.into(), 2, "cannot hold"),
            (format!("{SYMMETRIC}5000000000 5000000000 0\n").into_bytes(), 2, "the limit is 4294967295 rows"),
        ],
    );
    for input in [&many, array] {
        piped(&["check", "-"], input).assert_refused(&["standard input, line 2: not enough memory"]);
    }
}

#[test]
fn damaged_files() {
    let good = gzip(format!("{SYMMETRIC}1 1 1\n1 1 1\n"));
    let mut bad_checksum = good.clone();
    bad_checksum[good.len() - 6] ^= 1;
    for (file, cause) in [
        (good[..good.len() - 3].to_vec(), "truncated"),
        (bad_checksum, "damaged"),
        (gzip(&good), "compressed twice"),
        (b"\xff\xfe%\0%".to_vec(), "truncated"),
    ] {
        piped(&["check", "-"], file).assert_refused(&["standard input: ", cause]);
    }
    pdcert(&["check", "absent.mtx"]).assert_refused(&["absent.mtx: cannot open it"]);
    pdcert(&["check", "examples"]).assert_refused(&["examples: cannot open it", "directory"]);
}

#[test]
fn constraints() {
    let folder = Folder::new("bad-constraints");
    let refused = |j: String, cause: &str| {
        let j = folder.write("j.mtx", j);
        pdcert(&["check", DEFINITE, "--constraints", &j]).assert_refused(&[&format!("{j}, line "), cause]);
    };
    refused(format!("{GENERAL}1 3 1\n1 1 1\n"), "1 by 3, but need a column for each of the 8 rows");
    refused(format!("{GENERAL}8 1 1\n1 1 1\n"), "transposed");
    refused(format!("{GENERAL}1 8 1\n1 1 nan\n"), "not finite");
    refused(format!("{SYMMETRIC}1 8 1\n1 1 1\n"), "not square");
}
