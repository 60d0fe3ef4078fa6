//! Small inputs on which other tools fail, in each layout that a file can have.

use std::fmt::Write;

use crate::support::{Folder, GENERAL, Ran, SYMMETRIC, piped};

type Rows = Vec<Vec<f64>>;

fn rows<const N: usize>(rows: &[[f64; N]]) -> Rows {
    rows.iter().map(|row| row.to_vec()).collect()
}

fn square(n: usize, entry: impl Fn(usize, usize) -> f64) -> Rows {
    (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect()
}

fn diagonal(entries: &[f64]) -> Rows {
    square(entries.len(), |i, j| if i == j { entries[i] } else { 0.0 })
}

fn file(a: &Rows, array: bool, symmetric: bool) -> String {
    let (m, n) = (a.len(), a.first().map_or(0, Vec::len));
    let listed = (0..n).flat_map(|j| (if symmetric { j } else { 0 }..m).map(move |i| (i, j)));
    let banner = if symmetric { SYMMETRIC } else { GENERAL };
    if array {
        let values: String = listed.map(|(i, j)| format!("{:e}\n", a[i][j])).collect();
        return format!("{}{m} {n}\n{values}", banner.replace("coordinate", "array"));
    }
    let nonzero = listed.filter(|&(i, j)| a[i][j] != 0.0);
    let lines: Vec<String> = nonzero.map(|(i, j)| format!("{} {} {:e}\n", i + 1, j + 1, a[i][j])).collect();
    format!("{banner}{m} {n} {}\n{}", lines.len(), lines.concat())
}

fn in_each_layout(command: &str, a: &Rows, flags: &[&str]) -> [Ran; 4] {
    [(false, false), (false, true), (true, false), (true, true)].map(|(array, symmetric)| {
        piped(&[&[command, "-", "--json"], flags].concat(), file(a, array, symmetric))
    })
}

#[track_caller]
fn assert_shift(a: &Rows, flags: &[&str], above: f64, at_most: f64) {
    for ran in in_each_layout("shift", a, flags) {
        let shift = ran.number("shift");
        assert!(ran.status == 0 && above < shift && shift <= at_most, "{a:?}: {ran:?}");
    }
}

#[test]
fn verdicts() {
    let u = [2.0, 3.0, 7.0];
    let (large, small) = (2f64.powi(40), 2f64.powi(-50));
    for (a, verdict) in [
        (rows(&[[7.0, 7.0], [7.0, 7.0]]), "semidefinite"),
        (rows(&[[5.0, 11.0], [11.0, 24.2]]), "semidefinite"),
        (square(3, |i, j| u[i] * u[j]), "semidefinite"),
        (rows(&[[large, 3.0 * large], [3.0 * large, 9.0 * large]]), "semidefinite"),
        (rows(&[[small, 3.0 * small], [3.0 * small, small]]), "indefinite"),
        (rows(&[[0.0, 3.0], [3.0, 0.0]]), "indefinite"),
        (diagonal(&[0.0; 5]), "semidefinite"),
        (diagonal(&[-2.0]), "indefinite"),
        (diagonal(&[]), "positive_definite"),
        (diagonal(&[1e-30, 1.0, 1e30]), "positive_definite"),
        (rows(&[[1.0, 0.1 + 0.2], [0.3, 1.0]]), "positive_definite"),
        (rows(&[[2.0, 3.0], [3.0, 2.0]]), "indefinite"),
    ] {
        for ran in in_each_layout("check", &a, &[]) {
            assert_eq!(ran.verdict(), verdict, "{a:?}");
        }
    }
}

#[test]
fn a_squared_second_difference_is_definite() {
    let difference = |i: usize, j: usize| [2.0, -1.0].get(i.abs_diff(j)).copied().unwrap_or(0.0);
    let a = square(50, |i, j| (0..50).map(|k| difference(i, k) * difference(k, j)).sum());
    for ran in in_each_layout("check", &a, &[]) {
        assert_eq!(ran.verdict(), "positive_definite");
        assert!((0.0..1.44e-5).contains(&ran.number("lower_bound")));
    }
}

#[test]
fn a_zero_eigenvalue_is_found_with_its_vector() {
    for ran in in_each_layout("check", &square(100, |i, j| if i == j { i as f64 } else { 0.0 }), &[]) {
        assert_eq!(ran.verdict(), "semidefinite");
        let heaviest = &ran.json()["witness_rows"][0];
        assert!(heaviest["row"] == 1 && heaviest["value"].as_f64().unwrap().abs() > 0.999_999);
    }
}

#[test]
fn unsorted_duplicates_add_up() {
    let ran = piped(&["check", "-", "--json"], format!("{SYMMETRIC}2 2 4\n2 2 4\n1 1 3\n2 1 3\n1 1 1\n"));
    assert_eq!(ran.verdict(), "positive_definite");
}

#[test]
fn a_large_arrow_is_definite() {
    let n = 70_000;
    let mut text = format!("{SYMMETRIC}{n} {n} {}\n1 1 {n}\n", 2 * n - 1);
    for i in 2..=n {
        write!(text, "{i} 1 1\n{i} {i} 1\n").unwrap();
    }
    assert_eq!(piped(&["check", "-", "--json"], text).verdict(), "positive_definite");
}

#[test]
fn nan_is_named() {
    let a = rows(&[[4.0, 1.0, 0.0], [1.0, 4.0, 1.0], [0.0, 1.0, f64::NAN]]);
    for ran in in_each_layout("check", &a, &[]) {
        ran.assert_refused(&["entry (3, 3) is 'NaN'"]);
    }
}

#[test]
fn shifts() {
    assert_shift(&diagonal(&[-2.0]), &[], 2.0, 4.0);
    assert_shift(&diagonal(&[1.0, -150.0]), &[], 150.0, 300.0);
    assert_shift(&diagonal(&[6.0, 0.0, 2.0]), &[], 0.0, 4.0 * 6e-13);
    assert_shift(&diagonal(&[0.0; 5]), &[], 0.0, 4e-13);
}

#[test]
fn constraints() {
    let folder = Folder::new("user-constraints");
    for (h, j, least_shift) in [
        (&[3.0, -1.0][..], rows(&[[0.0, 1.0]]), 0.0),
        (&[3.0, -1.0], rows(&[[1.0, 0.0]]), 1.0),
        (&[1.0, 1.0, -3.0], rows(&[[1.0, 1.0, 0.0], [2.0, 2.0, 0.0]]), 3.0),
        (&[1.0, 2.0, 3.0], rows(&[[1.0, 0.0, 0.0]]), 0.0),
        (&[1.0, -2.0, -3.0], rows(&[[1.0, 0.0, 0.0]]), 3.0),
    ] {
        for array in [false, true] {
            let flags = ["--constraints", &folder.write("j.mtx", file(&j, array, false))];
            for ran in in_each_layout("check", &diagonal(h), &flags) {
                assert_eq!(ran.verdict(), if least_shift > 0.0 { "indefinite" } else { "positive_definite" });
            }
            if least_shift > 0.0 {
                assert_shift(&diagonal(h), &flags, least_shift, 2.0 * least_shift);
            }
        }
    }
}
