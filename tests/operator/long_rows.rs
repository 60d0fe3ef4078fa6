//! A matvec with a dense row rounds far more than its solve does.

use pdcert::{Error, Method, Operator, Solve, Solver, Verdict};

const ROWS: usize = 30_000;
const COUPLING: f64 = 0.3;

/// `diagonal` times the identity, with a last row and column of `COUPLING` beside it.
struct Arrow {
    diagonal: f64,
}

impl Operator for Arrow {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        y[ROWS] = self.diagonal * x[ROWS];
        for i in 0..ROWS {
            y[i] = self.diagonal * x[i] + COUPLING * x[ROWS];
            y[ROWS] += COUPLING * x[i];
        }
        Ok(())
    }

    fn has_solve(&self) -> bool {
        true
    }

    fn solve(&mut self, shift: f64, _: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        let (pivot, sum) = (self.diagonal + shift, b[..ROWS].chunks(200).map(|b| b.iter().sum::<f64>()));
        x[ROWS] = (pivot * b[ROWS] - COUPLING * sum.sum::<f64>())
            / (pivot * pivot - COUPLING * COUPLING * ROWS as f64);
        (0..ROWS).for_each(|i| x[i] = (b[i] - COUPLING * x[ROWS]) / pivot);
        Ok(Solve::Done)
    }
}

#[test]
fn the_rounding_of_a_dense_row_is_not_blamed_on_the_solve() {
    let reach = COUPLING * (ROWS as f64).sqrt();
    for method in [Method::Bisection, Method::Ladder] {
        for (seed, share) in (1..).zip([0.1, 0.5, 0.99, 0.9999, 1.0001, 1.01, 2.0]) {
            let (mut solver, least) = (Solver::new(ROWS + 1).unwrap(), (share - 1.0) * reach);
            solver.set_method(method);
            solver.set_seed(seed);
            let outcome = solver.run(&mut Arrow { diagonal: share * reach });
            let outcome = outcome.unwrap_or_else(|error| panic!("{method:?}, {share}: {error}"));
            let expected = if least > 0.0 { Verdict::PositiveDefinite } else { Verdict::Indefinite };
            assert_eq!(outcome.verdict(), expected, "{method:?}, {share}");
            assert!(outcome.lower_bound() <= least + 1e-9 && least - 1e-9 <= outcome.upper_bound());
        }
    }
}
