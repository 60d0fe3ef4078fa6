//! The polynomial p of a Lanczos recurrence, which maps its first vector to its last. The zeros of p
//! are the Ritz values.

/// One step: β·q_next = (Z − α)·q − β_before·q_before.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coefficients {
    pub alpha: f64,
    pub beta: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Value {
    /// |p(z)|, which may overflow to infinity.
    pub size: f64,
    /// The number of zeros above z (Sturm's count).
    pub zeros_above: usize,
}

/// p(z), one step at a time, as a product of the ratios of successive polynomials.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recurrence {
    z: f64,
    /// β_before divided by the last ratio.
    coupling: f64,
    pub value: Value,
}

impl Recurrence {
    pub fn at(z: f64) -> Self {
        Self { z, coupling: 0.0, value: Value { size: 1.0, zeros_above: 0 } }
    }

    /// Returns the new pivot of the LDLᵀ factorization of zI − T, with T the Lanczos matrix.
    pub fn step(&mut self, Coefficients { alpha, beta }: Coefficients) -> f64 {
        let pivot = self.z - alpha - self.coupling;
        self.coupling = beta * beta / pivot;
        self.value.zeros_above += usize::from(pivot < 0.0);
        // `max` drops a NaN, which arises only at a zero of some polynomial, and 0 claims nothing.
        self.value.size = (self.value.size * (pivot / beta).abs()).max(0.0);
        pivot
    }
}

pub(crate) fn evaluate(steps: &[Coefficients], z: f64) -> Value {
    let mut recurrence = Recurrence::at(z);
    for &step in steps {
        recurrence.step(step);
    }
    recurrence.value
}

/// The point nearest to `fails`, within `precision` or 1/1000 of its own size, at which `test` is
/// seen to hold. It must hold at `holds`, and change once between the two.
pub(crate) fn boundary(mut holds: f64, mut fails: f64, precision: f64, test: impl Fn(f64) -> bool) -> f64 {
    while (holds - fails).abs() > precision.max(1e-3 * holds.abs()) {
        let middle = holds / 2.0 + fails / 2.0;
        *(if test(middle) { &mut holds } else { &mut fails }) = middle;
    }
    holds
}

/// A bound on the size of all zeros, at most three times the largest (Gershgorin).
pub(crate) fn zero_radius(steps: &[Coefficients]) -> f64 {
    let inner = steps.len().saturating_sub(1);
    let beta = |k: usize| if k < inner { steps[k].beta } else { 0.0 };
    let row = |k: usize| steps[k].alpha.abs() + beta(k) + k.checked_sub(1).map_or(0.0, beta);
    (0..steps.len()).map(row).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// α = 0 and β = 1/2 give Chebyshev's polynomials of the second kind.
    #[test]
    fn the_recurrence_gives_chebyshev_values_and_counts() {
        let steps = [Coefficients { alpha: 0.0, beta: 0.5 }; 9];
        let angle: f64 = 0.7;
        let inside = evaluate(&steps, angle.cos());
        assert!((inside.size - ((10.0 * angle).sin() / angle.sin()).abs()).abs() < 1e-13);
        // The zeros are cos(kπ/10), and k = 1 and 2 give angles under 0.7.
        assert_eq!(inside.zeros_above, 2);
        let outside = evaluate(&steps, -angle.cosh());
        assert!((outside.size * angle.sinh() / (10.0 * angle).sinh() - 1.0).abs() < 1e-13);
        assert_eq!(outside.zeros_above, 9);
    }
}
