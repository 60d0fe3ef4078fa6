//! Small inputs on which other tools fail their users, in each format that can express them.

use pdcert::{Evidence, Matrix, Method, Triangle, Verdict};

use crate::exact::check_witness;
use crate::formats::{Entries, FORMATS, Stored, solver};

const METHODS: [Method; 5] = [Method::Auto, Method::Cholesky, Method::Ladder, Method::Bisection, Method::Cg];

fn expect(entries: &Entries, verdict: Verdict) {
    for format in FORMATS {
        for method in METHODS {
            let mut solver = solver(entries.n);
            solver.set_method(method);
            let outcome = entries.store(format).check(&mut solver).unwrap();
            assert_eq!(outcome.verdict(), verdict, "{format:?}, {method:?}: {outcome:?}");
            if verdict == Verdict::Indefinite || matches!(method, Method::Auto | Method::Cholesky) {
                assert_eq!(outcome.evidence(), Evidence::Proved, "{format:?}, {method:?}");
            }
            if verdict != Verdict::PositiveDefinite {
                assert!(check_witness(entries, 0.0, &outcome) || verdict == Verdict::Semidefinite);
            }
        }
    }
}

fn expect_shift(entries: &Entries, above: f64, at_most: f64) {
    for format in FORMATS {
        for method in METHODS {
            let mut solver = solver(entries.n);
            solver.set_method(method);
            let shift = entries.store(format).shift(&mut solver).unwrap().shift();
            assert!(
                shift.is_some_and(|shift| above < shift && shift <= at_most),
                "{format:?}, {method:?}: {shift:?}"
            );
        }
    }
}

#[test]
fn singular_matrices_on_which_cholesky_succeeds() {
    expect(&Entries::from_rows([[7.0, 7.0], [7.0, 7.0]]), Verdict::Semidefinite);
    expect(&Entries::from_rows([[5.0, 11.0], [11.0, 24.2]]), Verdict::Semidefinite);
}

#[test]
fn a_gram_matrix_that_rounding_makes_look_negative() {
    let u = [2.0, 3.0, 7.0];
    expect(&Entries::from_fn(3, |i, j| u[i] * u[j]), Verdict::Semidefinite);
}

#[test]
fn the_square_of_a_second_difference() {
    let diagonal = |i| if i == 0 || i == 49 { 5.0 } else { 6.0 };
    let entries = Entries::from_fn(50, |i, j| [diagonal(i), -4.0, 1.0].get(i - j).copied().unwrap_or(0.0));
    expect(&entries, Verdict::PositiveDefinite);
    for format in FORMATS {
        let bound = entries.check(format).lower_bound();
        assert!(0.0 < bound && bound < 1.44e-5);
    }
}

#[test]
fn a_zero_eigenvalue_comes_with_its_vector() {
    let entries = Entries::diagonal(&(0..100).map(f64::from).collect::<Vec<_>>());
    expect(&entries, Verdict::Semidefinite);
    for format in FORMATS {
        assert_eq!(entries.check(format).witness().unwrap()[0].abs(), 1.0);
    }
    expect(&Entries::diagonal(&[0.0; 5]), Verdict::Semidefinite);
    expect(&Entries { n: 5, lower: Vec::new() }, Verdict::Semidefinite);
}

#[test]
fn the_units_change_no_verdict() {
    for factor in [2f64.powi(40), 2f64.powi(-50), 1e200, 1e-200] {
        expect(&Entries::from_rows([[1.0, 3.0], [3.0, 9.0]]).scaled(factor), Verdict::Semidefinite);
        expect(&Entries::from_rows([[1.0, 3.0], [3.0, 1.0]]).scaled(factor), Verdict::Indefinite);
    }
    expect(&Entries::diagonal(&[1e-30, 1.0, 1e30]), Verdict::PositiveDefinite);
}

#[test]
fn a_bad_diagonal_entry_counts_at_any_size() {
    expect(&Entries::from_rows([[0.0, 3.0], [3.0, 0.0]]), Verdict::Indefinite);
    expect(&Entries::from_rows([[0.0, 1e-100], [1e-100, 1e100]]), Verdict::Indefinite);
    expect(&Entries::from_rows([[1e-300, 1e300], [1e300, 1e-300]]), Verdict::Indefinite);
    expect(&Entries::diagonal(&[1e300, -5e-324]), Verdict::Indefinite);
}

#[test]
fn unsorted_and_duplicate_triplets_are_summed() {
    let entries = Entries { n: 2, lower: vec![(1, 1, 4.0), (0, 0, 3.0), (1, 0, 3.0), (0, 0, 1.0)] };
    expect(&entries, Verdict::PositiveDefinite);
    // The first of the duplicates alone would be singular here, and the last indefinite.
    expect(
        &Entries { n: 2, lower: vec![(1, 1, 3.0), (0, 0, 3.0), (1, 0, 3.0), (0, 0, 1.0)] },
        Verdict::PositiveDefinite,
    );
    let matrix = Matrix::csc(2, &[0, 3, 4], &[1, 0, 0, 1], 0, Triangle::Lower).unwrap();
    let outcome = Stored { matrix, values: vec![3.0, 3.0, 1.0, 3.0] }.check(&mut solver(2)).unwrap();
    assert_eq!(outcome.verdict(), Verdict::PositiveDefinite);
}

#[test]
fn an_arrow_matrix_does_not_fill() {
    let n = 70_000;
    let spokes = (1..n).flat_map(|i| [(i, 0, 1.0), (i, i, 1.0)]);
    let entries = Entries { n, lower: [(0, 0, n as f64)].into_iter().chain(spokes).collect() };
    for &format in &FORMATS[5..] {
        let mut solver = solver(n);
        assert_eq!(entries.check(format).verdict(), Verdict::PositiveDefinite);
        solver.set_require_proof(true);
        assert_eq!(entries.store(format).check(&mut solver).unwrap().verdict(), Verdict::PositiveDefinite);
    }
    let mut solver = solver(n);
    solver.set_method(Method::Ladder);
    assert_eq!(entries.store(FORMATS[5]).check(&mut solver).unwrap().verdict(), Verdict::PositiveDefinite);
}

#[test]
fn tiny_sizes() {
    expect(&Entries::diagonal(&[-2.0]), Verdict::Indefinite);
    expect_shift(&Entries::diagonal(&[-2.0]), 2.0, 4.0);
    expect(&Entries::diagonal(&[]), Verdict::PositiveDefinite);
}

#[test]
fn a_singular_matrix_gets_a_tiny_shift() {
    expect_shift(&Entries::diagonal(&[6.0, 0.0, 2.0]), 0.0, 4.0 * 6e-13);
    expect_shift(&Entries::diagonal(&[0.0; 5]), 0.0, 1e-100);
}

#[test]
fn the_shift_does_not_overshoot() {
    expect_shift(&Entries::diagonal(&[1.0, -150.0]), 150.0, 300.0);
    expect_shift(&Entries::from_rows([[2.0, 3.0], [3.0, 2.0]]), 1.0, 2.0);
}
