//! Asymmetry, precision, complex matrices, tight bounds and the limit. Each matrix has a known spectrum.

use std::fs;

use crate::support::{DEFINITE, Folder, SYMMETRIC, assert_least_eigenvalue, pdcert, piped};

#[test]
fn asymmetry_from_rounding_passes_and_more_needs_a_flag() {
    assert_eq!(
        piped(&["check", "-", "--json"], "1,0.3333333\n0.333333333,1\n").verdict(),
        "positive_definite"
    );
    let file = Folder::new("symmetrize").write("form.csv", "2,5\n1,2\n");
    pdcert(&["check", &file]).assert_refused(&["not symmetric, by 8.0e-1", "--symmetrize"]);
    assert_least_eigenvalue(&file, -1.0, &["--symmetrize"]);
}

#[test]
fn a_stated_precision_widens_what_counts_as_zero() {
    let table = "1,1.0000001\n1.0000001,1\n";
    assert_eq!(piped(&["check", "-", "--json"], table).verdict(), "indefinite");
    for precision in ["single", "1e-7"] {
        let ran = piped(&["shift", "-", "--json", "--precision", precision], table);
        assert_eq!(ran.json()["verdict"], "semidefinite");
        assert!(1.0 + ran.number("shift") as f32 > 1.000_001, "{ran:?}");
    }
    piped(&["check", "-", "--precision", "quad"], table).assert_refused(&["single"]);
}

#[test]
fn hermitian_files() {
    let folder = Folder::new("hermitian");
    let banner = |words: &str| format!("%%MatrixMarket matrix {words}\n");
    // [1 2i; -2i 3].
    let least = 2.0 - 5f64.sqrt();
    let files = [
        "t\n3 1 1 1\ncha 2 2 3 0\n(3I2) (3I2) (6F4.0)\n 1 3 4\n 1 2 2\n 1. 0. 0. -2. 3. 0.\n".into(),
        banner("coordinate complex hermitian") + "2 2 3\n1 1 1 0\n1 2 0 2\n2 2 3 0\n",
        banner("array complex hermitian") + "2 2\n1 0\n0 -2\n3 0\n",
        banner("array complex general") + "2 2\n1 0\n0 -2\n0 2\n3 0\n",
    ];
    for contents in files {
        let (file, witness) = (folder.write("h", contents), folder.path("v.mtx"));
        assert_least_eigenvalue(&file, least, &[]);
        assert_eq!(pdcert(&["check", &file, "--witness", &witness]).status, 1);
        let text = fs::read_to_string(witness).unwrap();
        assert!(text.starts_with(&banner("array complex general")));
        let parts: Vec<f64> =
            text.lines().skip(3).flat_map(str::split_whitespace).map(|x| x.parse().unwrap()).collect();
        let [a, b, c, d] = parts[..] else { panic!("{text}") };
        let form = a * a + b * b + 3.0 * (c * c + d * d) + 4.0 * (b * c - a * d);
        assert!((form / least - 1.0).abs() < 0.01, "{form}");
    }
    let unconjugated = banner("coordinate complex symmetric") + "2 2 3\n1 1 1 0\n2 1 0 2\n2 2 3 0\n";
    piped(&["check", "-"], unconjugated).assert_refused(&["not Hermitian", "(2, 1) is 0.0+2.0i"]);
}

#[test]
fn bounds_are_tight_unasked_where_that_is_quick() {
    for (n, flags, accuracy) in
        [(50, &[][..], Some(0.01)), (60_000, &[], None), (60_000, &["--bound-accuracy", "1e-3"], Some(1e-3))]
    {
        let entries: String = (2..=n).map(|i| format!("{i} {i} 2\n{i} {} -1\n", i - 1)).collect();
        let file = format!("{SYMMETRIC}{n} {n} {}\n1 1 2\n{entries}", 2 * n - 1);
        let ran = piped(&[&["check", "-", "--json"], flags].concat(), file);
        let least = 4.0 * (std::f64::consts::FRAC_PI_2 / f64::from(n + 1)).sin().powi(2);
        let (lower, upper) = (ran.number("lower_bound"), ran.json()["upper_bound"].as_f64());
        assert_eq!(upper.is_some(), accuracy.is_some());
        if let Some((upper, accuracy)) = upper.zip(accuracy) {
            assert!(
                lower <= least && least <= upper * (1.0 + 1e-14) && upper - lower <= accuracy * least,
                "{ran:?}"
            );
        }
    }
}

#[test]
fn the_limit() {
    let folder = Folder::new("limit");
    let (a, b) = (folder.write("a.csv", "2,1\n1,2\n"), folder.write("b.csv", ",x,y\nx,0,-4\ny,-4,0\n"));
    let ran = pdcert(&["limit", &a, &b, "--json"]);
    let [low, high] = [0, 1].map(|end| ran.json()["limit"][end].as_f64().unwrap());
    assert!(ran.status == 0 && low < 0.75 && 0.75 <= high && high <= 1.01 * low, "{ran:?}");
    assert!(pdcert(&["limit", &a, &b]).stdout.contains("limit             between 0.74"));
    assert!(pdcert(&["limit", &a, &a]).stdout.contains("limit             infinite"));
    pdcert(&["limit", &b, &a]).assert_refused(&["A is indefinite"]);
    pdcert(&["limit", &a, DEFINITE]).assert_refused(&["has 8 rows", "has 2"]);
    pdcert(&["limit", &a, &b, "--witness", &b]).assert_refused(&["overwrite an input"]);
}
