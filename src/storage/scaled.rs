//! What every storage format provides.

use super::screening::Screening;
use super::view::View;
use crate::error::Step;
use crate::kernel::Space;
use crate::kernel::exact::ExactSum;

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

    /// Adds this process's share of vᵀAv to `sum`, from the stored doubles with no shift and no
    /// scaling. Columns with vⱼ = 0 should be skipped, since many witnesses are short.
    fn add_quadratic_form(&mut self, space: &mut Space, v: &[f64], sum: &mut ExactSum) -> Step<()>;
}
