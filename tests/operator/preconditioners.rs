//! Preconditioners that are built from the matrix itself, and so share its negative directions.

use pdcert::{Error, Evidence, Operator, Outcome, Solver, Verdict};

/// A grid Laplacian with any diagonal, and its ILU(0), which is symmetric.
struct Grid {
    side: usize,
    diagonal: Vec<f64>,
    pivots: Vec<f64>,
    scale: f64,
}

impl Grid {
    /// `well` is taken off the diagonal on a patch of 3 by 3, and `drop` everywhere.
    fn new(side: usize, well: f64, drop: f64, scale: f64) -> Self {
        let in_patch = |k: usize| (k / side).abs_diff(side / 2) <= 1 && (k % side).abs_diff(side / 3) <= 1;
        let diagonal: Vec<f64> =
            (0..side * side).map(|k| 4.0 - drop - well * f64::from(in_patch(k))).collect();
        let mut grid = Self { side, pivots: diagonal.clone(), diagonal, scale };
        for k in 0..side * side {
            grid.pivots[k] -= grid.before(k).map(|i| 1.0 / grid.pivots[i]).sum::<f64>();
        }
        grid
    }

    fn before(&self, k: usize) -> impl Iterator<Item = usize> + use<> {
        (!k.is_multiple_of(self.side)).then(|| k - 1).into_iter().chain(k.checked_sub(self.side))
    }
}

impl Operator for Grid {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        for k in 0..x.len() {
            y[k] = self.diagonal[k] * x[k];
            self.before(k).for_each(|i| (y[k], y[i]) = (y[k] - x[i], y[i] - x[k]));
        }
        y.iter_mut().for_each(|y| *y *= self.scale);
        Ok(())
    }

    fn has_preconditioner(&self) -> bool {
        true
    }

    fn precondition(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        for k in 0..x.len() {
            y[k] = (x[k] / self.scale + self.before(k).map(|i| y[i]).sum::<f64>()) / self.pivots[k];
        }
        for k in (0..x.len()).rev() {
            self.before(k).for_each(|i| y[i] += y[k] / self.pivots[i]);
        }
        Ok(())
    }
}

fn run(operator: &mut dyn Operator, n: usize, seed: i64, set: impl Fn(&mut Solver)) -> Outcome {
    let mut solver = Solver::new(n).unwrap();
    solver.set_seed(seed);
    set(&mut solver);
    solver.find_shift(operator).unwrap().clone()
}

#[test]
fn the_ilu_of_an_indefinite_grid_does_not_hide_its_well() {
    for (side, well, scale, seeds) in
        [(260, 1.2, 1.0, 2), (260, 1.25, 1e-40, 1), (150, 1.2, 1e9, 1), (20, 1.2, 1.0, 8)]
    {
        for seed in 1..=seeds {
            let mut grid = Grid::new(side, well, 0.0, scale);
            let outcome = run(&mut grid, side * side, seed, |_| {});
            assert_eq!(
                (outcome.verdict(), outcome.shift_evidence()),
                (Verdict::Indefinite, Evidence::Probabilistic)
            );
            // A separable vector on the patch and around it has the quotient −0.4, and Gershgorin bounds the rest.
            assert!(
                (0.4 * scale..=2.0 * well * scale).contains(&outcome.shift().unwrap()),
                "{:?}",
                outcome.shift()
            );
        }
    }
}

/// A nearly diagonal matrix over `decades`, with a preconditioner that is within a factor of 2 of its
/// inverse. With a `hidden` entry both are indefinite.
struct Graded {
    entries: Vec<f64>,
    asymmetry: f64,
}

impl Graded {
    const N: usize = 12_000;

    fn new(decades: f64, hidden: Option<f64>) -> Self {
        let mut entries: Vec<f64> =
            (0..Self::N).map(|k| 10f64.powf(-decades * k as f64 / Self::N as f64)).collect();
        hidden.inspect(|&entry| entries[0] = entry);
        Self { entries, asymmetry: 0.0 }
    }
}

impl Operator for Graded {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        (0..x.len()).for_each(|k| y[k] = self.entries[k] * x[k]);
        turn(y, x, &self.entries, |entry| entry);
        Ok(())
    }

    fn has_preconditioner(&self) -> bool {
        true
    }

    fn precondition(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        (0..x.len()).for_each(|k| y[k] = (1.0 + (k % 3) as f64 / 2.0) * x[k] / self.entries[k]);
        turn(y, x, &self.entries, f64::recip);
        y[1] += self.asymmetry * x[2];
        Ok(())
    }
}

/// Turns the first and the last eigenvector by 45 degrees, so that no diagonal entry shows a sign.
fn turn(y: &mut [f64], x: &[f64], entries: &[f64], function: fn(f64) -> f64) {
    let last = x.len() - 1;
    let (sum, difference) =
        (function(entries[0]) * (x[0] + x[last]), function(entries[last]) * (x[0] - x[last]));
    (y[0], y[last]) = ((sum + difference) / 2.0, (sum - difference) / 2.0);
}

#[test]
fn the_evidence_says_whether_the_preconditioner_was_trusted() {
    let mut operator = Graded::new(7.0, None);
    let trusted = run(&mut operator, Graded::N, 1, |solver| solver.set_preconditioner_definite(true));
    let limited =
        run(&mut operator, Graded::N, 1, |solver| solver.set_max_steps(trusted.matvec_count() + 10));
    let safe = run(&mut operator, Graded::N, 1, |_| {});
    for (outcome, evidence) in [
        (&trusted, Evidence::Conditional),
        (&limited, Evidence::Conditional),
        (&safe, Evidence::Probabilistic),
    ] {
        assert_eq!(
            (outcome.verdict(), outcome.evidence(), outcome.shift_evidence()),
            (Verdict::PositiveDefinite, evidence, evidence)
        );
        assert!(0.0 < outcome.lower_bound() && outcome.lower_bound() <= 1e-7 && outcome.reason().is_none());
    }
    // Plain CG takes over 30,000 steps at this condition number.
    assert!(trusted.matvec_count() < 50 && safe.matvec_count() < 4000, "{}", safe.matvec_count());
}

#[test]
fn an_eigenvalue_that_the_preconditioner_shares_is_found() {
    for hidden in [-0.5, -1e-2, -1e-5] {
        let outcome = run(&mut Graded::new(7.0, Some(hidden)), Graded::N, 2, |_| {});
        assert_eq!(outcome.verdict(), Verdict::Indefinite);
        assert!((-hidden..=-2.0 * hidden).contains(&outcome.shift().unwrap()), "{:?}", outcome.shift());
    }
}

#[test]
fn an_unsymmetric_preconditioner_is_left_out() {
    let outcome = run(&mut Graded { asymmetry: 1e3, ..Graded::new(2.0, None) }, Graded::N, 3, |_| {});
    assert_eq!((outcome.verdict(), outcome.evidence()), (Verdict::PositiveDefinite, Evidence::Probabilistic));
}
