//! Callbacks that would make an indefinite matrix look definite.

use faer::Mat;
use pdcert::{Error, ErrorKind, Method, Outcome, Solver, Verdict};
use rand::{RngExt, SeedableRng};

use crate::dense::*;

const N: usize = 40;

/// Log-uniform over `decades`, with the sign of one eigenvalue turned.
fn one_negative(decades: f64, index: usize) -> Vec<f64> {
    let size = |k: usize| 10f64.powf(-decades * k as f64 / (N - 1) as f64);
    (0..N).map(|k| if k == index { -size(k) } else { size(k) }).collect()
}

fn run(method: Method, seed: u64, operator: &mut Dense) -> Result<Outcome, Error> {
    let mut solver = Solver::new(N).unwrap();
    solver.set_method(method);
    solver.set_seed(seed as i64 + 1);
    solver.run(operator).cloned()
}

/// Asserts that each run says "indefinite" or fails with `kind`, and that some do fail.
fn never_definite(kind: ErrorKind, method: Method, spoil: impl Fn(&mut Dense, &Mat<f64>, &[f64])) {
    let mut refused = 0;
    for seed in 0..200 {
        let mut random = Random::seed_from_u64(seed);
        let q = if seed % 4 == 0 { Mat::identity(N, N) } else { orthogonal(&mut random, N) };
        let spectrum = one_negative(random.random_range(1.0..11.0), random.random_range(0..N));
        let mut operator = Dense::new(compose(&q, &spectrum));
        spoil(&mut operator, &q, &spectrum);
        match run(method, seed, &mut operator) {
            Ok(outcome) => assert_eq!(outcome.verdict(), Verdict::Indefinite, "{method:?}, seed {seed}"),
            Err(error) => {
                assert_eq!(error.kind(), kind, "{method:?}, seed {seed}: {error}");
                refused += 1;
            }
        }
    }
    assert!(refused > 0);
}

#[test]
fn a_stale_factor_of_a_definite_neighbour() {
    for method in [Method::Ladder, Method::Bisection] {
        never_definite(ErrorKind::InaccurateSolve, method, |operator, q, spectrum| {
            operator.factored =
                Some(compose(q, &spectrum.iter().map(|value| value.abs()).collect::<Vec<_>>()));
        });
    }
}

#[test]
fn a_stale_factor_with_constraints() {
    never_definite(ErrorKind::InaccurateSolve, Method::Ladder, |operator, q, spectrum| {
        operator.factored = Some(compose(q, &spectrum.iter().map(|value| value.abs()).collect::<Vec<_>>()));
        let positive = usize::from(spectrum[0] < 0.0);
        operator.jacobian = q.subcols(positive, 1).transpose().to_owned();
    });
}

#[test]
fn a_solve_in_single_precision() {
    for method in [Method::Ladder, Method::Bisection] {
        never_definite(ErrorKind::InaccurateSolve, method, |operator, _, _| operator.single_precision = true);
    }
}

#[test]
fn the_tolerance_that_an_error_suggests_does_do() {
    let spectrum = one_negative(11.0, N);
    for method in [Method::Ladder, Method::Bisection] {
        let mut operator = Dense::new(compose(&orthogonal(&mut Random::seed_from_u64(3), N), &spectrum));
        operator.single_precision = true;
        let message = run(method, 0, &mut operator).unwrap_err().to_string();
        let suggested = message.split("a tolerance of ").nth(1).expect(&message).split(' ').next().unwrap();
        let mut solver = Solver::new(N).unwrap();
        solver.set_method(method);
        solver.set_seed(1);
        solver.set_tolerance(suggested.parse().unwrap()).unwrap();
        assert_eq!(solver.run(&mut operator).unwrap().verdict(), Verdict::Semidefinite);
    }
}

#[test]
fn a_matvec_that_leaves_old_values_in_its_output() {
    for skipped in [0..0, 3..4, 0..N] {
        let adds = skipped.is_empty();
        let mut matvec = |x: &[f64], y: &mut [f64]| {
            for i in (0..N).filter(|i| !skipped.contains(i)) {
                y[i] = (1 + i) as f64 * x[i] + if adds { y[i] } else { 0.0 };
            }
        };
        let mut solver = Solver::new(N).unwrap();
        solver.set_seed(1);
        let error = solver.run(&mut matvec).unwrap_err();
        assert!(error.to_string().contains("overwrite all of y"), "{skipped:?}: {error}");
    }
}
