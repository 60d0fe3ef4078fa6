//! A KKT matrix during one run: the questions that a count answers, and the tolerance.

use super::counts::{Counter, Resolution, Sign};
use super::scaled::{ScaledKkt, Shift};
use crate::error::Step;
use crate::kernel::slices::dot;
use crate::run::Run;

/// Steps of the power method, after which its estimate is seldom under a third of the norm.
const POWER_STEPS: usize = 8;

/// Vectors that are kept from run to run.
#[derive(Default)]
pub(super) struct Vectors {
    /// The iterate of the search for a witness, in the metric of the shift.
    pub iterate: Vec<f64>,
    /// Both have a place for each row of K.
    pub solution: Vec<f64>,
    pub residual: Vec<f64>,
}

/// Sizes of an eigenvalue of the equilibrated matrix.
#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    /// At least τ/10: beyond this size it may be called by its sign.
    pub clear: f64,
    /// At most τ: up to this size it may be called zero.
    pub zero: f64,
}

pub(super) struct KktDriver<'a, 'r> {
    pub run: &'a mut Run<'r>,
    pub matrix: &'a mut ScaledKkt,
    pub counter: &'a mut Counter,
    pub vectors: &'a mut Vectors,
    pub resolution: Resolution,
    /// Whether the iterate has been drawn.
    pub started: bool,
}

impl KktDriver<'_, '_> {
    pub fn count(&mut self, shift: Shift, sign: Sign, wanted: usize) -> Step<Option<usize>> {
        self.matrix.select(shift)?;
        self.counter.count(self.run, self.matrix, (sign, self.resolution, wanted))
    }

    /// Whether the shifted H is proved definite on the null space. K has at most n positive eigenvalues,
    /// and just that many if it is, whatever the rank of J.
    pub fn is_definite(&mut self, shift: Shift) -> Step<bool> {
        let n = self.matrix.entries.n;
        Ok(self.count(shift, Sign::Positive, n)? >= Some(n))
    }

    /// Whether the shifted H is proved to have negative curvature on the null space. The constraints account
    /// for at most one negative eigenvalue each.
    pub fn is_indefinite(&mut self, shift: Shift) -> Step<bool> {
        let wanted = self.matrix.entries.constraints.len() + 1;
        Ok(self.count(shift, Sign::Negative, wanted)? >= Some(wanted))
    }

    /// The tolerance for the leading block with so many rows, from its entries alone. The largest is at least 1,
    /// unless all are 0, and such a block is taken to have the norm 1.
    pub fn coarse_tolerance(&self, rows: usize) -> Tolerance {
        let largest_sum = self.matrix.row_sums[..rows].iter().fold(1.0_f64, |most, &sum| most.max(sum));
        Tolerance { clear: self.run.options.tolerance * largest_sum / 10.0, zero: self.run.options.tolerance }
    }

    /// The same by the power method. Its value is a lower bound on the norm. The guess at an upper bound serves
    /// the rule for eigenvalues under τ/10, and enters no proof.
    pub fn fine_tolerance(&mut self, rows: usize) -> Step<Tolerance> {
        self.matrix.select(Shift::Scaled(0.0))?;
        let (x, y) = (&mut self.vectors.solution[..rows], &mut self.vectors.residual[..rows]);
        self.run.fresh_stream().fill(0, x);
        let mut norm = 1.0_f64;
        for _ in 0..POWER_STEPS {
            self.run.count_matvec()?;
            self.matrix.multiply(x, y);
            let length = dot(y, y).sqrt();
            if length == 0.0 {
                break;
            }
            norm = norm.max(0.99 * length / dot(x, x).sqrt());
            x.iter_mut().zip(&*y).for_each(|(x, y)| *x = y / length);
        }
        let zero = self.run.options.tolerance * norm;
        Ok(Tolerance { clear: self.coarse_tolerance(rows).clear.min(0.3 * zero), zero })
    }
}
