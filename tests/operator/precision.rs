//! Matvecs in single precision and by finite differences, and the reasons for "undecided".

use pdcert::{Error, ErrorKind, Method, Operator, Solve, Solver, Verdict};

/// A grid Laplacian in one dimension less `drop`. Its matvec is in single precision, or by differences.
struct Chain {
    drop: f64,
    differences: bool,
}

const N: usize = 60;

impl Chain {
    fn with_least(least: f64, differences: bool) -> Self {
        Self { drop: 4.0 * (std::f64::consts::FRAC_PI_2 / (N + 1) as f64).sin().powi(2) - least, differences }
    }
}

impl Operator for Chain {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        let at = |i: usize| x.get(i).copied().unwrap_or(0.0);
        // The gradient at a point of size 1, and 1e-8 further along x.
        let step = 1e-8 / x.iter().map(|x| x * x).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        for (i, y) in y.iter_mut().enumerate() {
            let terms = [(2.0 - self.drop, i), (-1.0, i + 1), (-1.0, i.wrapping_sub(1))];
            let gradient = |t: f64| terms.iter().map(|&(a, k)| a * (0.1 + t * at(k))).sum::<f64>();
            let single = terms.iter().map(|&(a, k)| a as f32 * at(k) as f32).sum::<f32>();
            *y = if self.differences { (gradient(step) - gradient(0.0)) / step } else { single.into() };
        }
        Ok(())
    }

    fn has_solve(&self) -> bool {
        true
    }

    /// By the sine transform, rounded to single precision.
    fn solve(&mut self, shift: f64, _: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        let angle = std::f64::consts::PI / (N + 1) as f64;
        let sines: Vec<f64> = (0..2 * N + 2).map(|k| (k as f64 * angle).sin()).collect();
        let mode = |k: usize, i: usize| sines[k * (i + 1) % sines.len()];
        x.fill(0.0);
        for k in 1..=N {
            let eigenvalue = 2.0 - 2.0 * (k as f64 * angle).cos() - self.drop + shift;
            let weight = (0..N).map(|i| mode(k, i) * b[i]).sum::<f64>() / eigenvalue * 2.0 / (N + 1) as f64;
            (0..N).for_each(|i| x[i] += weight * mode(k, i));
        }
        x.iter_mut().for_each(|x| *x = f64::from(*x as f32));
        Ok(Solve::Done)
    }
}

fn solver(method: Method, seed: i64) -> Solver {
    let mut solver = Solver::new(N).unwrap();
    solver.set_method(method);
    solver.set_seed(seed);
    solver
}

#[test]
fn a_stated_precision_gives_an_answer_at_its_resolution() {
    let precision = f64::from(f32::EPSILON);
    let tau = 400.0 * precision * 4.0;
    for (least, verdict) in [
        (1e-3, Verdict::PositiveDefinite),
        (1e-6, Verdict::Semidefinite),
        (0.0, Verdict::Semidefinite),
        (-1e-6, Verdict::Semidefinite),
        (-1e-3, Verdict::Indefinite),
    ] {
        for (seed, method) in (1..).zip([Method::Cg, Method::Ladder, Method::Bisection].repeat(4)) {
            let mut solver = solver(method, seed);
            solver.set_precision(precision).unwrap();
            let outcome = solver.find_shift(&mut Chain::with_least(least, seed % 2 == 0)).unwrap();
            assert_eq!(outcome.verdict(), verdict, "{method:?}, {least}: {outcome:?}");
            let shift = outcome.shift().unwrap_or_else(|| panic!("{method:?}, {least}: {outcome:?}"));
            assert!(
                outcome.lower_bound() <= least
                    && least + shift > 0.0
                    && shift <= 2.0 * (-least).max(0.0) + 4.0 * tau
            );
        }
    }
}

#[test]
fn the_precision_that_an_error_suggests_does_do() {
    for seed in 1..=40 {
        let mut solver = solver([Method::Cg, Method::Ladder][seed as usize / 2 % 2], seed);
        let mut chain = Chain::with_least(2e-3, seed % 2 == 0);
        let error = solver.run(&mut chain).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NotSymmetric);
        let message = error.to_string();
        let suggested = message.split("a precision of ").nth(1).expect(&message).split(' ').next().unwrap();
        solver.set_precision(suggested.parse().unwrap()).unwrap();
        assert_eq!(solver.run(&mut chain).unwrap().verdict(), Verdict::PositiveDefinite, "{message}");
    }
}

#[test]
fn a_precision_bears_a_matrix_that_vanishes() {
    for entry in [0.0, 3.0] {
        let mut solver = solver(Method::Cg, 1);
        solver.set_precision(1e-7).unwrap();
        solver.set_margin(entry).unwrap();
        let mut matvec =
            |x: &[f64], y: &mut [f64]| (0..N).for_each(|i| y[i] = f64::from((entry * x[i]) as f32));
        assert_eq!(solver.run(&mut matvec).unwrap().verdict(), Verdict::Semidefinite);
    }
}

#[test]
fn each_undecided_run_says_why() {
    let reason = |n: usize, set: &dyn Fn(&mut Solver)| {
        let mut solver = Solver::new(n).unwrap();
        solver.set_seed(1);
        set(&mut solver);
        let mut matvec = |x: &[f64], y: &mut [f64]| (0..n).for_each(|i| y[i] = (i % 50) as f64 * x[i]);
        let outcome = solver.run(&mut matvec).unwrap();
        assert_eq!(outcome.reason().is_some(), outcome.verdict() == Verdict::Undecided);
        outcome.reason().unwrap_or("decided")
    };
    assert_eq!(reason(50, &|_| {}), "decided");
    assert!(reason(50, &|solver| solver.set_max_steps(5)).contains("step limit"));
    assert!(reason(50, &|solver| solver.set_monitor(|now| now.matvecs > 5)).contains("monitor"));
    assert!(reason(50, &|solver| solver.set_tolerance(0.0).unwrap()).contains("larger tolerance"));
    assert!(reason(100_000, &|solver| solver.set_precision(1e-3).unwrap()).contains("errors of the matvec"));
}
