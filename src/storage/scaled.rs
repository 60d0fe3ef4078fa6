//! What every storage format provides.

use super::screening::Screening;
use super::view::View;
use crate::Error;
use crate::error::Step;
use crate::kernel::exact::ExactSum;
use crate::kernel::slices::dot;
use crate::kernel::{Space, two_sum};

/// Receives the entry (i, j), where j never falls from one call to the next. A diagonal entry that is a rounded
/// sum is followed by what the rounding lost, since a margin may cancel the rest.
pub(crate) type Visitor<'a> = &'a mut dyn FnMut(usize, usize, f64);

/// The matrix S of the selected [`View`]. Vectors hold this process's rows. A method that returns a
/// `Step` is called on all processes at once.
pub(crate) trait ScaledMatrix {
    /// Makes `view` the current one, and may leave all work for later.
    fn select(&mut self, view: View) -> Step<()>;

    /// Refuses entries that are not finite or not symmetric, scales the rest, and screens them.
    fn screen(&mut self, space: &mut Space) -> Step<Screening>;

    /// Writes the diagonal of A + shift·I, unscaled, as `View::diagonal` gives it.
    fn diagonal(&self, out: &mut [f64]);

    /// Sets y = S x for a screened view, and returns this process's share of xᵀy.
    fn apply(&mut self, space: &mut Space, x: &[f64], y: &mut [f64]) -> Step<f64>;

    /// The most terms in one entry of that product.
    fn terms(&mut self) -> Result<usize, Error>;

    /// Visits the doubles that stand for a screened S, among this process's rows: each position of one
    /// triangle at most once, by rising columns, and the whole diagonal.
    fn visit(&mut self, visit: Visitor);

    /// The norm of the difference between S − σI and the doubles that stand for it.
    fn entry_error(&self, sigma: f64) -> f64;

    /// Adds this process's share of vᵀAv to `sum`, from the stored doubles with no shift and no
    /// scaling. Columns with vⱼ = 0 should be skipped, since many witnesses are short.
    fn add_quadratic_form(&mut self, space: &mut Space, v: &[f64], sum: &mut ExactSum) -> Step<()>;
}

/// Sets y = S x as if in twice the precision (Ogita, Rump and Oishi 2005, Algorithm 5.3), and returns
/// xᵀy. Beside its last rounding, an entry with k terms errs by γ(k)² times their magnitudes. It is for
/// one process, and some ten times slower than `apply`. `lost` is scratch.
pub(crate) fn apply_accurately(
    matrix: &mut dyn ScaledMatrix,
    x: &[f64],
    y: &mut [f64],
    lost: &mut [f64],
) -> f64 {
    y.fill(0.0);
    lost.fill(0.0);
    matrix.visit(&mut |i, j, entry| {
        for &(row, column) in &[(i, j), (j, i)][..1 + usize::from(i != j)] {
            let product = entry * x[column];
            let (sum, error) = two_sum(y[row], product);
            (y[row], lost[row]) = (sum, lost[row] + (error + entry.mul_add(x[column], -product)));
        }
    });
    y.iter_mut().zip(lost).for_each(|(y, lost)| *y += *lost);
    dot(x, y)
}
