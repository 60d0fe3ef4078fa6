//! Rough solves with constraints: refused or right if they return x alone, and right with multipliers.

use faer::Mat;
use pdcert::{Error, ErrorKind, Method, Outcome, Solver, Verdict};
use rand::{RngExt, SeedableRng};

use crate::dense::*;
use crate::rough::{Flaw, Interface, Problem};

fn find_shift(problem: &Problem, flaw: Flaw, interface: Interface, seed: u64) -> Result<Outcome, Error> {
    let mut solver = Solver::new(problem.h.nrows()).unwrap();
    solver.set_seed(seed as i64 + 1);
    solver.set_method(if seed % 8 == 7 { Method::Bisection } else { Method::Auto });
    let ended = solver.find_shift(&mut problem.with(flaw, interface)).cloned();
    match &ended {
        Ok(outcome) => {
            assert_eq!(problem.fault(outcome), None, "{flaw:?}, {interface:?}, {seed}: {outcome:?}")
        }
        Err(error) => {
            assert_eq!(error.kind(), ErrorKind::InaccurateSolve, "{flaw:?}, {interface:?}: {error}")
        }
    }
    ended
}

fn verdict(problem: &Problem, flaw: Flaw, interface: Interface, seed: u64) -> Verdict {
    let context = format!("{flaw:?}, {interface:?}, seed {seed}, {:?}", problem.truth);
    let outcome = find_shift(problem, flaw, interface, seed).expect(&context);
    assert!(outcome.shift().is_some(), "{context}: {outcome:?}");
    outcome.verdict()
}

/// H = diag(1, …, 1, 0) and J = [1 1 0 …], so that the last unit vector is a null vector.
fn singular_pair(n: usize, scale: f64) -> Problem {
    let h = Mat::from_fn(n, n, |i, k| scale * f64::from(i == k && i + 1 < n));
    let j = Mat::from_fn(1, n, |_, k| f64::from(k < 2));
    let z = j.transpose().qr().compute_Q().subcols(1, n - 1).to_owned();
    let least_vector = Mat::from_fn(n, 1, |i, _| f64::from(i + 1 == n));
    Problem { h, j, z, least_vector, truth: Truth { least: 0.0, norm: scale } }
}

#[test]
fn a_regularized_solve_does_not_make_a_singular_pair_definite() {
    for (n, scale) in [(3, 1.0), (3, 1e40), (10, 1e-7), (40, 3.0)] {
        let problem = singular_pair(n, scale);
        for seed in 0..600 / n as u64 {
            for size in [1e-11, 1e-8, 1.0] {
                let error =
                    find_shift(&problem, Flaw::Regularized(size, 0.0), Interface::Reduced, seed).err();
                assert!(error.is_none_or(|error| error.to_string().contains("pdcert_set_kkt")));
            }
            let with_multipliers = verdict(&problem, Flaw::Regularized(1e-8, 0.0), Interface::Kkt, seed);
            assert_eq!(with_multipliers, Verdict::Semidefinite);
        }
    }
}

#[test]
fn static_pivots_hide_no_tiny_negative_eigenvalue() {
    let mut decided = 0;
    for seed in 0..400 {
        let mut random = Random::seed_from_u64(seed);
        let (n, m) = [(30, 10), (30, 10), (8, 3), (50, 5)][seed as usize % 4];
        let mut problem = Problem::new(&mut random, n, m, if seed % 3 == 0 { -1e-11 } else { -1e-12 }, 1e-2);
        problem.scale([1.0, 1e6, 1e-20][seed as usize % 3]);
        drop(find_shift(&problem, Flaw::StaticPivots(1e-8), Interface::Reduced, seed));
        let whole = find_shift(&problem, Flaw::StaticPivots(1e-8), Interface::Kkt, seed);
        decided += usize::from(whole.is_ok_and(|outcome| outcome.verdict() == Verdict::Indefinite));
    }
    assert_eq!(decided, 400);
}

#[test]
fn nearly_dependent_rows_give_no_witness_outside_the_null_space() {
    for seed in 0..120 {
        let mut random = Random::seed_from_u64(seed);
        let (n, m) = [(12, 4), (12, 4), (30, 6)][seed as usize % 3];
        let mut problem = Problem::new(&mut random, n, m, 1e-3, 1e-1);
        let bits = [30, 30, 14, 23, 36][seed as usize % 5];
        problem.bring_rows_together(bits);
        problem.scale(if seed % 2 == 0 { 1.0 } else { 1e-5 });
        for interface in [Interface::Reduced, Interface::Kkt] {
            let ended = find_shift(&problem, Flaw::None, interface, seed);
            let message = ended.as_ref().err().map_or(String::new(), Error::to_string);
            assert!(!message.contains("stale"), "{message}");
            if interface == Interface::Kkt && bits <= 30 {
                assert_eq!(ended.unwrap().verdict(), Verdict::PositiveDefinite, "seed {seed}");
            }
        }
    }
}

#[test]
fn with_multipliers_rough_solves_decide_every_clear_case() {
    let flaws = [
        Flaw::Regularized(1e-8, 1e-8),
        Flaw::Regularized(0.0, 1e-8),
        Flaw::Single,
        Flaw::StaticPivots(1e-8),
        Flaw::Iterative(1e-10),
    ];
    for seed in 0..160 {
        let mut random = Random::seed_from_u64(seed);
        let n = random.random_range(3..40);
        let (m, size) = (random.random_range(1..n - 1), 2.0 * 10f64.powi(-random.random_range(1..=5)));
        let mut problem = Problem::new(&mut random, n, m, if seed % 2 == 0 { size } else { -size }, size);
        problem.scale(if seed % 3 == 0 { 50.0 } else { 1.0 });
        let expected = if seed % 2 == 0 { Verdict::PositiveDefinite } else { Verdict::Indefinite };
        for flaw in flaws {
            assert_eq!(verdict(&problem, flaw, Interface::Kkt, seed), expected);
        }
    }
}

#[test]
fn with_multipliers_a_regularized_solve_bears_dependent_rows() {
    for seed in 0..40 {
        let mut random = Random::seed_from_u64(seed);
        let mut problem = Problem::new(&mut random, 12, 4, if seed % 2 == 0 { 1e-3 } else { -1e-3 }, 1e-1);
        let j = problem.j.clone();
        problem.j =
            Mat::from_fn(6, 12, |i, k| if i < 4 { j[(i, k)] } else { j[(i - 4, k)] + 2.0 * j[(3, k)] });
        let found = verdict(&problem, Flaw::Regularized(0.0, 1e-8), Interface::Kkt, seed);
        assert_eq!(found, if seed % 2 == 0 { Verdict::PositiveDefinite } else { Verdict::Indefinite });
    }
}
