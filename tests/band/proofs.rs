//! No proved statement is false, at and around the boundary and at all scales.

use std::cmp::Ordering;

use pdcert::{Evidence, Verdict};
use rand::{RngExt, rngs::SmallRng};

use crate::matrices::{Band, seeded};
use crate::oracle::{curvature, exceeds, least_eigenvalue};
use crate::ranks::Setup;

/// Runs a matrix whose least eigenvalue is `offset` up to rounding, checks in exact arithmetic all
/// that is claimed, and returns the verdict.
fn check(a: &Band, offset: Option<f64>, rng: &mut SmallRng) -> Verdict {
    let (setup, tolerance) = (Setup::random(a, 4, rng), if rng.random() { 0.0 } else { 1e-13 });
    let answer = setup.run(a, false, |solver| {
        solver.set_tolerance(tolerance).unwrap();
        solver.set_require_proof(true);
    });
    let (outcome, verdict) = (&answer.outcome, answer.outcome.verdict());
    let case = format!("n {} kd {} offset {offset:?} tolerance {tolerance} {setup:?} {verdict:?}", a.n, a.kd);
    assert!(verdict == Verdict::Undecided || outcome.evidence() == Evidence::Proved, "{case}");
    let floor = outcome.lower_bound();
    if verdict == Verdict::PositiveDefinite {
        assert!(floor >= 0.0 && exceeds(a, floor, floor == 0.0), "{case}");
    } else if floor.is_finite() {
        assert!(exceeds(a, floor, false), "{case}");
    }
    if outcome.upper_bound().is_finite() {
        assert_ne!(curvature(a, outcome.upper_bound(), &answer.witness), Ordering::Greater, "{case}");
    }
    match offset {
        Some(offset) if offset > 1e-11 => assert_eq!(verdict, Verdict::PositiveDefinite, "{case}"),
        Some(offset) if offset < -1e-11 => assert_eq!(verdict, Verdict::Indefinite, "{case}"),
        _ => {}
    }
    verdict
}

fn near_boundary(n: usize, kd: usize, rng: &mut SmallRng) -> (Band, f64) {
    let a = if rng.random() { Band::gram(n, kd, rng) } else { Band::laplacian(n, kd, rng).shifted(0.3) };
    let sign = if rng.random() { 1.0 } else { -1.0 };
    let offset = sign * 10f64.powf(rng.random_range(-17.0..-10.0));
    (a.shifted(offset - least_eigenvalue(&a)), offset)
}

fn assert_all_verdicts(verdicts: &[Verdict]) {
    for wanted in [Verdict::PositiveDefinite, Verdict::Semidefinite, Verdict::Indefinite] {
        let count = verdicts.iter().filter(|&&verdict| verdict == wanted).count();
        assert!(10 * count >= verdicts.len(), "only {count} of {} are {wanted:?}", verdicts.len());
    }
}

#[test]
fn small_matrices_at_all_scales() {
    let rng = &mut seeded(1);
    let mut verdicts = Vec::new();
    for _ in 0..2500 {
        let (n, kd) = (rng.random_range(2..=14), rng.random_range(1..=4));
        let (a, offset) = near_boundary(n, kd, rng);
        // From subnormal entries, which the scaling rounds into another matrix, to near overflow.
        let (exponents, faithful) = match rng.random_range(0..5) {
            0 => (-535..=-505, false),
            1 => (508..=509, true),
            2 => (-480..=480, true),
            _ => (-3..=3, true),
        };
        let d: Vec<f64> = (0..n).map(|_| 2f64.powi(rng.random_range(exponents.clone()))).collect();
        verdicts.push(check(&a.scaled(&d), faithful.then_some(offset), rng));
    }
    assert_all_verdicts(&verdicts);
}

/// Long enough for four lanes, each with a spike.
#[test]
fn matrices_that_fill_the_lanes() {
    let rng = &mut seeded(2);
    let mut verdicts = Vec::new();
    for _ in 0..200 {
        let kd = rng.random_range(1..=3);
        let n = (32 * kd + 64) * rng.random_range(100..=160) / 100;
        let (a, offset) = near_boundary(n, kd, rng);
        let d = vec![2f64.powi(rng.random_range(-480..=480)); n];
        verdicts.push(check(&a.scaled(&d), Some(offset), rng));
    }
    assert_all_verdicts(&verdicts);
}

#[test]
fn exactly_singular_matrices_are_semidefinite() {
    let rng = &mut seeded(3);
    for kd in [0, 1, 2, 3, 4, 7, 16, 30, 64] {
        for n in [1, kd + 2, 50 * kd + 200] {
            let a = Band::laplacian(n, kd, rng);
            for setup in [Setup::SERIAL, Setup::random(&a, 4, rng)] {
                assert_eq!(
                    setup.decide(&a).outcome.verdict(),
                    Verdict::Semidefinite,
                    "n {n} kd {kd} {setup:?}"
                );
                let exact = setup.run(&a, false, |solver| solver.set_tolerance(0.0).unwrap()).outcome;
                assert_ne!(exact.verdict(), Verdict::PositiveDefinite, "n {n} kd {kd} {setup:?}");
            }
        }
    }
}

/// The bound from sizes alone is 1e-12 at this width: only the one from the factor is small enough.
#[test]
fn a_wide_band_is_proved_close_to_the_boundary() {
    let (n, kd) = (64 * 40, 64);
    let mut a = Band::zeros(n, kd);
    for j in 0..n {
        for step in [1, kd].into_iter().filter(|step| j + step < n) {
            let mut edge = vec![0.0; step + 1];
            (edge[0], edge[step]) = (1.0, -1.0);
            a.add_square(0.25, j, &edge);
        }
    }
    for sizes in [vec![], vec![1000, 800, 760]] {
        let setup = Setup { sizes, ..Setup::SERIAL };
        let outcome = setup.run(&a.shifted(9e-13), false, |solver| solver.set_require_proof(true)).outcome;
        assert_eq!(outcome.verdict(), Verdict::PositiveDefinite, "{setup:?}");
        assert!(0.0 < outcome.lower_bound() && outcome.lower_bound() < 9e-13);
    }
}

/// L has 1 on the diagonal and −2 below it, so the vector of the last pivot doubles with each row.
#[test]
fn a_vector_that_grows_exponentially_does_not_overflow() {
    let mut a = Band::zeros(3000, 1);
    (0..a.n).for_each(|j| a.add_square(1.0, j, &[1.0, -2.0]));
    assert_eq!(Setup::SERIAL.decide(&a).outcome.verdict(), Verdict::Semidefinite);
    assert_eq!(Setup::SERIAL.decide(&a.shifted(-1e-6)).outcome.verdict(), Verdict::Indefinite);
}
