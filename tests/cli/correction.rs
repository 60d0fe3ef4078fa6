//! Inertia counts, weights, the dual diagonal and the step.

use std::fs;

use serde_json::json;

use crate::support::{SYMMETRIC, pdcert};

/// diag(1, −3), the constraint [0 1], and arrays by their names.
fn files(test: &str) -> impl Fn(&str) -> String {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(test);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("h"), format!("{SYMMETRIC}2 2 2\n1 1 1\n2 2 -3\n")).unwrap();
    for (name, array) in
        [("j", "1 2\n0\n1"), ("c", "1 1\n1"), ("w", "2 1\n0\n2"), ("b", "3 2\n1\n2\n3\n0\n0\n1")]
    {
        fs::write(folder.join(name), format!("%%MatrixMarket matrix array real general\n{array}\n")).unwrap();
    }
    move |name| folder.join(name).to_str().unwrap().to_owned()
}

#[test]
fn inertia_counts_a_matrix_or_its_kkt_matrix() {
    let file = files("inertia");
    let ran = pdcert(&["inertia", &file("h")]);
    assert!(
        ran.status == 0 && ran.stdout.contains("1 positive, 1 negative and 0 zero eigenvalues"),
        "{ran:?}"
    );
    let ran = pdcert(&["inertia", &file("h"), "--json", "--margin", "1"]);
    assert_eq!(ran.json()["inertia"], json!({"positive": 0, "negative": 1, "zero": 1}));
    let ran = pdcert(&["inertia", &file("h"), "--json", "--constraints", &file("j")]);
    assert_eq!(ran.json()["inertia"], json!({"positive": 2, "negative": 1, "zero": 0}));
    pdcert(&["inertia", &file("h"), "--witness", &file("v")]).assert_refused(&["--witness", "inertia"]);
}

#[test]
fn a_weighted_shift_of_a_penalty_is_solved() {
    let file = files("correction");
    let (h, j, c, w, b, x) = (file("h"), file("j"), file("c"), file("w"), file("b"), file("x"));
    let flags =
        ["--constraints", &j, "--dual-diagonal", &c, "--weights", &w, "--solve", &b, "--solution", &x];
    let ran = pdcert(&[&["check", &h], &flags[..]].concat());
    assert!(
        ran.status == 1 && ran.stdout.contains("nothing was written") && fs::metadata(&x).is_err(),
        "{ran:?}"
    );

    let shift = pdcert(&[&["shift", &h, "--json"], &flags[..]].concat()).number("shift");
    let text = fs::read_to_string(&x).unwrap();
    let numbers: Vec<f64> = text.lines().skip(3).map(|line| line.parse().unwrap()).collect();
    assert!(1.0 < shift && shift <= 2.0 && numbers.len() == 6);
    for (x, b) in numbers.chunks(3).zip([[1.0, 2.0, 3.0], [0.0, 0.0, 1.0]]) {
        let image = [x[0], (2.0 * shift - 3.0) * x[1] + x[2], x[1] - x[2]];
        assert!(image.iter().zip(b).all(|(image, b)| (image - b).abs() < 1e-12), "{text}");
    }

    pdcert(&["shift", &h, "--weights", &c]).assert_refused(&[&c, "each of 2 rows"]);
    pdcert(&["shift", &h, "--constraints", &j, "--dual-diagonal", &w])
        .assert_refused(&[&w, "each of 1 constraints"]);
    pdcert(&["shift", &h, "--solve", &b, "--solution", &x]).assert_refused(&[&b, "3 rows"]);
    pdcert(&["shift", &h, "--solve", &w, "--solution", &w]).assert_refused(&["overwrite an input"]);
}
