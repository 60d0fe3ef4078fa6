//! Each flag reaches the library, and a bad one is refused before any file is read.

use crate::support::{DEFINITE, INDEFINITE, SYMMETRIC, assert_least_eigenvalue, pdcert, piped};

#[test]
fn every_method_decides() {
    for method in ["bisection", "ladder", "cg", "cholesky"] {
        for (file, verdict) in [(DEFINITE, "positive_definite"), (INDEFINITE, "indefinite")] {
            let ran = pdcert(&["check", file, "--json", "--method", method, "--threads", "2"]);
            assert_eq!(ran.verdict(), verdict);
            assert_eq!(ran.json()["method"], method);
        }
    }
}

#[test]
fn the_margin_and_the_shift_factor_find_the_least_eigenvalue() {
    assert_least_eigenvalue(DEFINITE, 16.0 * (std::f64::consts::PI / 18.0).sin().powi(4), &[]);
    let (h, j) = ("examples/data/box_H.mtx", "examples/data/box_J.mtx");
    assert_least_eigenvalue(h, -2.0, &[]);
    assert_least_eigenvalue(h, 1.0, &["--constraints", j]);
}

#[test]
fn values_may_be_negative() {
    for margin in [&["--margin", "-1"][..], &["--margin", "-5e-1"], &["--margin", "-.5"], &["--margin=-1E+2"]]
    {
        let ran = pdcert(&[&["check", "--json", "--seed", "-7"], margin, &[INDEFINITE]].concat());
        assert_eq!(ran.verdict(), "positive_definite");
        assert_eq!(ran.json()["seed"], -7);
    }
}

#[test]
fn a_fresh_seed_replays() {
    let run = |seed: &str| pdcert(&["check", INDEFINITE, "--json", "--method", "cg", "--seed", seed]).json();
    let first = run("0");
    assert_ne!(run("0")["seed"], first["seed"]);
    assert_eq!(run(&first["seed"].to_string()), first);
}

#[test]
fn the_tolerance_says_what_counts_as_zero() {
    let nearly_singular = format!("{SYMMETRIC}2 2 3\n1 1 1\n2 1 1.00000001\n2 2 1\n");
    assert_eq!(piped(&["check", "-", "--json"], &nearly_singular).verdict(), "indefinite");
    assert_eq!(
        piped(&["check", "-", "--json", "--tolerance", "1e-6"], &nearly_singular).verdict(),
        "semidefinite"
    );
}

#[test]
fn a_spent_budget_is_undecided() {
    let flags = [DEFINITE, "--json", "--method", "cg", "--max-steps", "2"];
    assert_eq!(pdcert(&[&["check"][..], &flags].concat()).verdict(), "undecided");
    let ran = pdcert(&[&["shift"][..], &flags].concat());
    assert!(ran.status == 3 && ran.json()["shift"].is_null());
}

#[test]
fn a_proof_can_be_demanded() {
    assert_eq!(pdcert(&["check", DEFINITE, "--json", "--require-proof"]).json()["evidence"], "proved");
    let cg = ["check", DEFINITE, "--json", "--method", "cg"];
    assert_eq!(pdcert(&cg).json()["evidence"], "probabilistic");
    assert!(!pdcert(&[&cg[..], &["--require-proof"]].concat()).stdout.contains("probabilistic"));
}

#[test]
fn a_smaller_failure_probability_takes_more_work() {
    let solves = |chance| {
        pdcert(&["check", DEFINITE, "--json", "--method", "bisection", "--failure-probability", chance])
            .number("solves")
    };
    assert!(solves("1e-2") < solves("1e-20"));
}

#[test]
fn bad_values_are_refused_first() {
    for (flag, value, cause) in [
        ("--tolerance", "-1e-3", "tolerance must be at least 0"),
        ("--margin", "nan", "margin must be finite"),
        ("--failure-probability", "1", "failure probability"),
        ("--shift-factor", "1", "shift factor"),
        ("--threads", "-1", "--threads"),
        ("--max-steps", "many", "--max-steps"),
        ("--method", "qr", "cholesky"),
    ] {
        pdcert(&["shift", "absent.mtx", flag, value]).assert_refused(&[cause]);
    }
    pdcert(&["check", "-", "--constraints", "-"]).assert_refused(&["only once"]);
    pdcert(&["check"]).assert_refused(&["FILE"]);
}
