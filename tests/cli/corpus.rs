//! The public files in `PDCERT_CORPUS`, against the truth that is listed with them.

use std::collections::HashMap;
use std::io::{Write, stderr};
use std::{env, fs};

use crate::support::{Folder, assert_least_eigenvalue, curvature, pdcert, read_witness, violation};

const TOLERANCE: f64 = 1e-13;
/// The error of a listed eigenvalue, relative to the largest.
const ROUNDING: f64 = 1e-14;

struct Listed {
    /// The path, less `.mtx`.
    stem: String,
    columns: HashMap<String, String>,
}

impl Listed {
    fn number(&self, column: &str) -> f64 {
        self.columns[column].parse().unwrap_or(f64::NAN)
    }

    fn norm(&self, suffix: &str) -> f64 {
        self.number(&format!("lambda_min{suffix}"))
            .abs()
            .max(self.number(&format!("lambda_max{suffix}")).abs())
    }
}

fn listed(folder: &str) -> Vec<Listed> {
    let Ok(corpus) = env::var("PDCERT_CORPUS") else {
        // Unlike eprintln!, this is shown for a test that passes.
        let note = format!("skipped the public {folder}: PDCERT_CORPUS is unset\n");
        stderr().write_all(note.as_bytes()).unwrap();
        return Vec::new();
    };
    let table = fs::read_to_string(format!("{corpus}/{folder}/truth.tsv")).unwrap();
    let mut lines = table.lines().map(|line| line.split('\t').map(String::from).collect::<Vec<_>>());
    let head = lines.next().unwrap();
    let row = |cells: Vec<String>| Listed {
        stem: format!("{corpus}/{folder}/{}", cells[0]),
        columns: head.iter().cloned().zip(cells).collect(),
    };
    let rows: Vec<Listed> = lines.map(row).collect();
    assert!(!rows.is_empty());
    rows
}

#[test]
fn each_format_is_read_rightly_or_refused_by_name() {
    for row in listed("formats") {
        let (file, special, scipy) =
            (row.stem + ".mtx", &row.columns["special"], &row.columns["scipy_mmread"]);
        let causes = [
            ("skew", "is skew-symmetric"),
            ("vector", "holds a vector"),
            ("non-square", "is not square"),
            ("Inf/NaN", "is not finite"),
            ("not symmetric", "is not symmetric"),
        ];
        if let Some((_, cause)) =
            causes.iter().find(|(sign, _)| special.contains(sign) || scipy.contains(sign))
        {
            pdcert(&["check", &file]).assert_refused(&[&file, cause]);
        } else if let Some((_, least)) = scipy.split_once("lambda_min ") {
            assert_least_eigenvalue(&file, least.parse().unwrap(), &[]);
        } else {
            // SciPy stops at a comment among this file's data, which are [1.3 3.4; 3.4 7.7].
            assert_eq!(row.columns["name"], "cholmod_fullrsa");
            assert_least_eigenvalue(&file, 4.5 - 3.2_f64.hypot(3.4), &[]);
        }
    }
}

#[test]
fn each_matrix_gets_a_true_verdict() {
    let out = Folder::new("public-matrices").path("v.mtx");
    for row in listed("matrices") {
        let (file, class) = (format!("{}.mtx", row.stem), &row.columns["class"]);
        let ran = pdcert(&["check", &file, "--json", "--witness", &out]);
        let (verdict, least) = (ran.verdict(), row.number("lambda_min"));
        // With a diagonal near 1, the norm is about 1 or more.
        let within_tolerance = row.number("lambda_min_scaled").abs() <= TOLERANCE;
        assert!(verdict == *class || (verdict == "semidefinite" && within_tolerance), "{ran:?}");
        if let Some(lower) = ran.json()["lower_bound"].as_f64() {
            assert!(lower <= least + 1e-8 * least.abs() + ROUNDING * row.norm(""), "{ran:?}");
        }
        if verdict == "indefinite" {
            assert!(
                ran.json()["evidence"] == "proved" && curvature(&file, &read_witness(&out)) < 0.0,
                "{ran:?}"
            );
        }
    }
}

#[test]
fn each_indefinite_matrix_gets_a_shift_near_the_least() {
    for row in listed("matrices").iter().filter(|row| row.columns["class"] == "indefinite") {
        let ran = pdcert(&["shift", &format!("{}.mtx", row.stem), "--json"]);
        // The list has nine digits.
        let (shift, least) = (ran.number("shift"), -row.number("lambda_min"));
        let most = 2.0 * least * (1.0 + 1e-8) + 4.0 * TOLERANCE * row.norm("");
        assert!(ran.status == 0 && least * (1.0 - 1e-8) < shift && shift <= most, "{ran:?}");
    }
}

#[test]
fn each_constrained_pair_gets_a_true_verdict() {
    let out = Folder::new("public-pairs").path("v.mtx");
    for row in listed("kkt") {
        let (h, j) = (format!("{}_H.mtx", row.stem), format!("{}_J.mtx", row.stem));
        let ran = pdcert(&["check", &h, "--constraints", &j, "--json", "--witness", &out]);
        let verdict = ran.verdict();
        assert_eq!(verdict, row.columns["class_on_null"], "{ran:?}");
        if verdict != "positive_definite" {
            let v = read_witness(&out);
            let most = if verdict == "indefinite" { 0.0 } else { TOLERANCE * row.norm("_H") };
            assert!(curvature(&h, &v) < most && violation(&j, &v) < 1e-10, "{ran:?}");
        }
    }
}
