//! The entries of two matrices A and B, and what holds of A + tB in spite of rounding.

use super::sparse::values::Accuracy;
use super::view::ENTRY_ERROR;
use crate::Error;
use crate::kernel::exact::{ExactSum, Wide};
use crate::kernel::{UNIT_ROUNDOFF, memory};

/// Bounds the error of an entry of A + tB, relative to |a| + t|b|: that of the entries, a product, two sums,
/// and the rounding of the bound itself.
const SUM_ERROR: f64 = ENTRY_ERROR + 5.0 * UNIT_ROUNDOFF;
/// What underflow may add to an entry of a matrix, and to its product with t.
const LEAST: f64 = f64::from_bits(1);

/// The entries of a lower triangle.
pub(crate) struct Triplets {
    pub row: Vec<u32>,
    pub column: Vec<u32>,
    values: Vec<f64>,
    accuracy: Accuracy,
}

impl Triplets {
    /// `entries` visits each entry of one triangle, the same each time.
    pub fn collect(
        mut entries: impl FnMut(&mut dyn FnMut(usize, usize, f64)) -> Result<Accuracy, Error>,
    ) -> Result<Self, Error> {
        let (mut count, mut k, purpose) = (0, 0, "the entries of A and B");
        let accuracy = entries(&mut |_, _, _| count += 1)?;
        let (mut row, mut column) = (memory::zeros(count, purpose)?, memory::zeros(count, purpose)?);
        let mut values = memory::zeros(count, purpose)?;
        entries(&mut |i, j, value| {
            (row[k], column[k], values[k], k) = (i.max(j) as u32, i.min(j) as u32, value, k + 1);
        })?;
        Ok(Self { row, column, values, accuracy })
    }

    fn iter(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (self.row.iter().zip(&self.column).zip(&self.values))
            .map(|((&i, &j), &value)| (i as usize, j as usize, value))
    }

    /// Adds `weight` times the product with x to y.
    pub fn add_product(&self, weight: f64, x: &[f64], y: &mut [f64]) {
        for (i, j, value) in self.iter() {
            y[i] += weight * value * x[j];
            if i != j {
                y[j] += weight * value * x[i];
            }
        }
    }

    /// What an entry may be off by through underflow.
    fn underflow(&self) -> f64 {
        if self.accuracy == Accuracy::Underflowed { LEAST } else { 0.0 }
    }

    /// An upper bound on xᵀ(M − margin·I)x, for the exact matrix M.
    pub fn form_above(&self, margin: f64, x: &[f64]) -> Wide {
        let mut sum = ExactSum::new();
        for (i, j, value) in self.iter() {
            sum.add(value, x[i], x[j], i != j);
            if self.accuracy != Accuracy::Exact {
                let error = (ENTRY_ERROR * value.abs()).next_up() + self.underflow();
                sum.add(error, x[i].abs(), x[j].abs(), i != j);
            }
        }
        x.iter().for_each(|&x| sum.add(-margin, x, x, false));
        sum.bounds()[1]
    }
}

pub(crate) struct Pencil {
    pub n: usize,
    pub a: Triplets,
    pub b: Triplets,
    /// Taken off the diagonal of A.
    pub margin: f64,
}

impl Pencil {
    /// The number of terms that [`terms_below`](Self::terms_below) visits.
    pub fn term_count(&self) -> usize {
        self.a.values.len() + self.b.values.len() + self.n
    }

    /// The roots of the diagonal of |A − margin·I| + t|B|, which are not zero.
    pub fn row_sizes(&self, t: f64, sizes: &mut [f64]) {
        sizes.fill(-self.margin);
        self.a.iter().filter(|(i, j, _)| i == j).for_each(|(i, _, a)| sizes[i] += a);
        self.b
            .iter()
            .filter(|(i, j, _)| i == j)
            .for_each(|(i, _, b)| sizes[i] = sizes[i].abs() + t * b.abs());
        sizes.iter_mut().for_each(|size| *size = size.abs().max(f64::MIN_POSITIVE).sqrt());
    }

    /// Visits terms of the lower triangle whose sum, rounded or not, is a matrix C with C ⪯ A + tB. Their
    /// positions do not depend on t.
    ///
    /// An error e at (i, j) moves xᵀCx by at most |e|·(xᵢ²·sᵢ/sⱼ + xⱼ²·sⱼ/sᵢ) for any positive sizes s, and
    /// that much is taken off the diagonal.
    pub fn terms_below(&self, t: f64, mut visit: impl FnMut(usize, usize, f64)) -> Result<(), Error> {
        let vector = || memory::zeros::<f64>(self.n, "the diagonal of A + tB");
        let (mut sizes, mut errors) = (vector()?, vector()?);
        self.row_sizes(t, &mut sizes);
        for (matrix, weight) in [(&self.a, 1.0), (&self.b, t)] {
            for (i, j, value) in matrix.iter() {
                visit(i, j, weight * value);
                let error = SUM_ERROR * (weight * value).abs() + weight * matrix.underflow() + 4.0 * LEAST;
                errors[i] += error / sizes[j] * sizes[i];
                errors[j] += if i == j { 0.0 } else { error / sizes[i] * sizes[j] };
            }
        }
        errors.iter().enumerate().for_each(|(i, error)| visit(i, i, -error));
        Ok(())
    }

    /// A t beyond which xᵀ(A − margin·I + tB)x is negative; +∞ if there is none.
    pub fn limit_along(&self, x: &[f64]) -> f64 {
        let (a, b) = (self.a.form_above(self.margin, x), self.b.form_above(0.0, x));
        if b.fraction >= 0.0 {
            return f64::INFINITY;
        }
        Wide { fraction: (a.fraction / -b.fraction).next_up(), exponent: a.exponent - b.exponent }
            .rounded_up()
    }
}
