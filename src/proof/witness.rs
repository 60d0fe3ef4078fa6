//! The exact value of a witness. How the vector was found has no bearing on the proof.

use crate::error::Step;
use crate::kernel::exact::{ExactSum, Wide};
use crate::kernel::{Space, UNIT_ROUNDOFF, gamma, times_power_of_two};
use crate::storage::ScaledMatrix;
use crate::storage::view::balancing_scale;

/// Upper bounds for a vector v, each with the exact sign.
pub(crate) struct Curvature {
    /// On vᵀ(A − margin·I)v.
    form: Wide,
    /// On that over vᵀv.
    pub quotient: f64,
}

impl Curvature {
    pub fn of(space: &mut Space, matrix: &mut dyn ScaledMatrix, margin: f64, v: &[f64]) -> Step<Self> {
        let (mut form, mut square) = (ExactSum::new(), ExactSum::new());
        matrix.add_quadratic_form(space, v, &mut form)?;
        // The test of whole groups, which has no branch, passes quickly over a short witness's zeros.
        let groups =
            v.chunks(32).filter(|group| group.iter().fold(false, |any, &entry| any | (entry != 0.0)));
        for &entry in groups.flatten() {
            form.add(-margin, entry, entry, false);
            square.add(1.0, entry, entry, false);
        }
        form.share(&mut space.ranks)?;
        square.share(&mut space.ranks)?;
        let [_, form] = form.bounds();
        let square = square.bounds()[usize::from(form.fraction < 0.0)];
        let mut fraction = form.fraction / square.fraction;
        if square.fraction != 1.0 {
            fraction += 2.0 * UNIT_ROUNDOFF * fraction.abs();
        }
        Ok(Self { form, quotient: Wide { fraction, exponent: form.exponent - square.exponent }.rounded_up() })
    }

    /// The quotient does not tell this if it underflows.
    pub fn is_negative(&self) -> bool {
        self.form.fraction < 0.0
    }

    /// An upper bound on the Rayleigh quotient of S at D⁻¹v, from that vector's computed length.
    pub fn scaled_quotient(&self, scaled_length: f64, rows: u64) -> f64 {
        // The error of the length is at most that of a sum of n squares.
        let (slack, scale) = (gamma(rows as f64 + 16.0), balancing_scale(scaled_length));
        let length = scaled_length * scale * scale;
        let fraction = self.form.fraction / length / length;
        let exponent = self.form.exponent + 4 * scale.log2().round() as i32;
        let value = times_power_of_two(fraction + slack * fraction.abs(), exponent).max(f64::MIN);
        if value == 0.0 && fraction != 0.0 { f64::from_bits(1).copysign(fraction) } else { value }
    }
}
