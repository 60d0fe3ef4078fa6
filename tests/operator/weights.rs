//! Callbacks with weights, judged by the eigenvalues of the weighted matrix.

use faer::Mat;
use pdcert::{Error, ErrorKind, Operator, Solve, Solver, Verdict};
use rand::{RngExt, SeedableRng};

use crate::dense::*;

/// A matrix whose solve adds the shift times the weights.
struct Pencil(Dense, Vec<f64>, bool);

impl Operator for Pencil {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.0.apply(x, y)
    }

    fn has_solve(&self) -> bool {
        self.2
    }

    fn solve(&mut self, shift: f64, new_shift: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        let entry = |i: usize, j: usize| self.0.a[(i, j)] + if i == j { shift * self.1[i] } else { 0.0 };
        self.0.factored = Some(Mat::from_fn(b.len(), b.len(), entry));
        self.0.solve(0.0, new_shift, b, x)
    }

    fn constraint_count(&self) -> usize {
        self.0.constraint_count()
    }

    fn jacobian(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.0.jacobian(x, y)
    }
}

#[test]
fn weights_set_the_scale_of_the_tolerance_and_of_the_shift() {
    for seed in 0..90 {
        let (mut random, n, m) = (Random::seed_from_u64(seed), 12, [0, 0, 3][seed as usize % 3]);
        let least = if seed % 2 == 0 { 1e-3 } else { -1e-3 };
        let q = orthogonal(&mut random, n);
        let spectrum: Vec<f64> =
            (0..n).map(|k| if k < m { -1.0 } else { least + (k - m) as f64 / 8.0 }).collect();
        let roots: Vec<f64> = (0..n).map(|_| 2f64.powi(random.random_range(0..24))).collect();
        let (weighted, weights) =
            (compose(&q, &spectrum), roots.iter().map(|root| root * root).collect::<Vec<_>>());
        let a = Mat::from_fn(n, n, |i, j| roots[i] * weighted[(i, j)] * roots[j]);
        let mut pencil = Pencil(Dense::new(a.clone()), weights.clone(), seed % 3 > 0);
        pencil.0.jacobian = Mat::from_fn(m, n, |i, j| q[(j, i)] * roots[j]);

        let mut solver = Solver::new(n).unwrap();
        solver.set_seed(seed as i64 + 1);
        solver.set_weights(&weights).unwrap();
        let outcome = solver.find_shift(&mut pencil).unwrap();
        if least > 0.0 {
            assert_eq!(outcome.verdict(), Verdict::PositiveDefinite, "{seed}");
            // The least weighted direction has this Rayleigh quotient in the caller's units.
            let length: f64 = (0..n).map(|i| (q[(i, m)] / roots[i]).powi(2)).sum();
            assert!(0.0 < outcome.lower_bound() && outcome.lower_bound() <= least / length, "{seed}");
        } else {
            let (v, shift, mut av) = (outcome.witness().unwrap(), outcome.shift().unwrap(), vec![0.0; n]);
            multiply(&a, v, &mut av);
            assert!(outcome.verdict() == Verdict::Indefinite && 1e-3 < shift && shift <= 2.001e-3, "{seed}");
            assert!(
                (dot(v, v) - 1.0).abs() < 1e-14 && (dot(v, &av) / outcome.upper_bound() - 1.0).abs() < 1e-9
            );
            assert!(outcome.lower_bound() <= outcome.upper_bound());
        }
    }
}

#[test]
fn a_zero_weight_or_a_margin_beside_weights_is_refused() {
    let mut identity = |x: &[f64], y: &mut [f64]| y.copy_from_slice(x);
    for (weight, margin, words) in [(0.0, 0.0, "weight 1"), (1.0, 0.5, "margin")] {
        let mut solver = Solver::new(2).unwrap();
        solver.set_weights(&[1.0, weight]).and(solver.set_margin(margin)).unwrap();
        let error = solver.run(&mut identity).unwrap_err();
        assert!(error.kind() == ErrorKind::Argument && error.to_string().contains(words), "{error}");
    }
}
