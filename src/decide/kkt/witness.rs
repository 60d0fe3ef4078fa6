//! Directions of least curvature in the null space, by inverse iteration with a definite factorization.
//!
//! With A for the selected shift, the solution (x, y) of S(x, y) = (A^½z, 0) lies in the null space, and
//! z ← A^½x is a step of the power method on a matrix whose largest eigenvalue belongs to the least curvature.

use super::driver::KktDriver;
use crate::error::{Halt, Step};
use crate::factor::ldlt::{DoubleDouble, Real};
use crate::kernel::slices::dot;
use crate::kernel::{UNIT_ROUNDOFF, exponent, memory, times_power_of_two};
use crate::operator::{Refinable, refine};

/// A vector is in the null space if a change of each row of J by this, relatively, puts it there. It is a
/// few roundings, as rows have that are computed to be dependent. Rows that differ by more are told apart.
const FEASIBLE: f64 = 16.0 * UNIT_ROUNDOFF;

/// Quadratic forms of a vector x, in the units of S.
#[derive(Clone, Copy)]
pub(super) struct QuadraticForms {
    /// Of H, and of C in the multipliers.
    pub value: f64,
    /// How far that may be from the curvature of the nearest vector in the null space.
    pub doubt: f64,
    /// Of the selected shift.
    pub shift: f64,
    /// Of the identity in the units of the unshifted equilibration.
    pub length: f64,
}

/// One step. Returns what the factorization says of the curvature, which is a little too low.
pub(super) fn iterate(driver: &mut KktDriver) -> Step<QuadraticForms> {
    let (matrix, z, x) = (&*driver.matrix, &mut driver.vectors.iterate, &mut driver.vectors.solution);
    if !std::mem::replace(&mut driver.started, true) {
        driver.run.fresh_stream().fill(0, z);
    }
    x.fill(0.0);
    x.iter_mut().zip(z.iter().zip(&matrix.added)).for_each(|(x, (z, added))| *x = z * added.sqrt());
    driver.run.count_solve()?;
    driver.counter.solve(x)?;
    let (mut shifted, mut shift, mut length) = (0.0, 0.0, 0.0);
    for (i, z) in z.iter_mut().enumerate() {
        let next = x[i] * matrix.added[i].sqrt();
        (shifted, shift, *z) = (shifted + *z * next, shift + next * next, next);
        length += times_power_of_two(x[i], matrix.scales[i] - matrix.base[i]).powi(2);
    }
    let scale = shift.sqrt().recip();
    z.iter_mut().for_each(|z| *z *= scale);
    driver.started = scale.is_finite() && scale > 0.0;
    Ok(QuadraticForms { value: shifted - shift, doubt: 0.0, shift, length })
}

/// Σ lets the solution leave the null space. Refinement of the constraints alone brings it back.
struct Projection<'d, 'a, 'r>(&'d mut KktDriver<'a, 'r>);

impl Refinable for Projection<'_, '_, '_> {
    type Failure = Halt;

    fn error(&mut self) -> Step<f64> {
        let (matrix, x, r) = (&*self.0.matrix, &self.0.vectors.solution, &mut self.0.vectors.residual);
        let (n, mut worst) = (matrix.entries.n, 0.0_f64);
        r.fill(0.0);
        let length = dot(&x[..n], &x[..n]).sqrt();
        for j in n..x.len() {
            // A long row's own rounding would otherwise pass for a residual.
            let (mut sum, mut squares) = (DoubleDouble::from(matrix.diagonal[j] * x[j]), 0.0);
            for (i, value) in matrix.entries.column(j, &matrix.couplings) {
                (sum, squares) = (sum.plus(value * x[i]), squares + value * value);
            }
            r[j] = -sum.rounded();
            let error = r[j].abs() / (squares.sqrt() * length + (matrix.diagonal[j] * x[j]).abs());
            // `min` makes NaN large.
            worst = worst.max(if r[j] == 0.0 { 0.0 } else { error.min(f64::MAX) });
        }
        Ok(worst)
    }

    fn correct(&mut self) -> Step<()> {
        let Self(KktDriver { run, counter, vectors, .. }) = self;
        run.count_solve()?;
        counter.solve(&mut vectors.residual)?;
        vectors.solution.iter_mut().zip(&vectors.residual).for_each(|(x, change)| *x += change);
        Ok(())
    }
}

/// The last iterate, brought into the null space and to unit length in the caller's units.
pub(super) struct Candidate {
    pub curvature: QuadraticForms,
    /// The caller's vector is 2^exponent·Dx.
    exponent: i32,
}

/// `None` if the iterate is only near the null space of a matrix near J.
pub(super) fn candidate(driver: &mut KktDriver) -> Step<Option<Candidate>> {
    let error = refine(&mut Projection(driver), UNIT_ROUNDOFF)?;
    let (matrix, x, r) = (&*driver.matrix, &mut driver.vectors.solution, &driver.vectors.residual);
    let n = matrix.entries.n;
    if error > FEASIBLE || !x.iter().all(|x| x.is_finite()) || x[..n].iter().all(|&x| x == 0.0) {
        return Ok(None);
    }
    // The multipliers y turn a residual into curvature, to first order.
    let infeasibility: f64 = x[n..].iter().zip(&r[n..]).map(|(y, r)| 2.0 * (y * r).abs()).sum();
    let variables = || x[..n].iter().zip(&matrix.scales);
    let top = variables().map(|(&x, scale)| exponent(x) + scale).max().unwrap_or(0);
    let square = |(&x, scale): (&f64, &i32)| times_power_of_two(x, scale - top).powi(2);
    let norm = variables().map(square).fold(DoubleDouble::ZERO, DoubleDouble::plus).rounded().sqrt();
    // The largest entry of x becomes about 1, and Dx a power of two times a unit vector.
    let place = x[..n].iter().map(|&x| exponent(x)).max().unwrap_or(0);
    let factor = times_power_of_two(norm.recip(), -place);
    x.iter_mut().for_each(|x| *x *= factor);

    let (mut value, mut magnitude, mut shift, mut length) = (DoubleDouble::ZERO, 0.0, 0.0, 0.0);
    for j in 0..n {
        let mut sum = DoubleDouble::from(matrix.diagonal[j] * x[j]);
        let mut size = sum.magnitude();
        for (i, entry) in matrix.entries.column(j, &matrix.couplings) {
            (sum, size) = (sum.plus(2.0 * entry * x[i]), size + (2.0 * entry * x[i]).abs());
        }
        (value, magnitude) = (value.plus(sum.rounded() * x[j]), magnitude + size * x[j].abs());
        shift += matrix.added[j] * x[j] * x[j];
        length += times_power_of_two(x[j], matrix.scales[j] - matrix.base[j]).powi(2);
    }
    let penalty: f64 = x[n..].iter().zip(&matrix.diagonal[n..]).map(|(y, entry)| -entry * y * y).sum();
    // Each term has three roundings, one more from the margin, and three if the entries were summed.
    let roundings = if matrix.entries.rounded[0] { 7.0 } else { 4.0 };
    let doubt = infeasibility * factor * factor + roundings * UNIT_ROUNDOFF * (magnitude + penalty);
    let curvature = QuadraticForms { value: value.rounded() + penalty, doubt, shift, length };
    Ok(Some(Candidate { curvature, exponent: place - top }))
}

impl Candidate {
    /// Makes it the run's witness. No iteration may come between.
    pub fn record(&self, driver: &mut KktDriver) -> Step<()> {
        let (matrix, run) = (&*driver.matrix, &mut *driver.run);
        memory::resize(run.witness, matrix.entries.n, "the witness")?;
        for (v, (&x, scale)) in run.witness.iter_mut().zip(driver.vectors.solution.iter().zip(&matrix.scales))
        {
            *v = times_power_of_two(x, scale + self.exponent);
        }
        // Without constraints the bound is proved, and so includes its own rounding.
        let doubt = if matrix.entries.size() == matrix.entries.n { self.curvature.doubt } else { 0.0 };
        let bound = times_power_of_two(self.curvature.value + doubt, 2 * self.exponent);
        run.finding.upper_bound = bound.clamp(f64::MIN, f64::MAX);
        Ok(())
    }
}
