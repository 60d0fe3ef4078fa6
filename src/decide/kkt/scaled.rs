//! The equilibrated matrix S = D(K + shift)D, with powers of two in D, and the shift in its first block.

use crate::Error;
use crate::factor::ldlt::{Real, Sparsity, SplitValues, equilibrate};
use crate::kernel::{NO_EXPONENT, UNIT_ROUNDOFF, exponent, memory, times_power_of_two};
use crate::storage::kkt::KktEntries;
use crate::storage::view::ENTRY_ERROR;

const PURPOSE: &str = "the equilibrated matrix";
/// Variables whose scales are within 2 to this power all get the same, so that the tolerance of a
/// well-scaled pair is that of the caller's units.
const UNIFORM: i32 = 3;
/// A shift that adds more than this to an entry of S calls for new scales.
const LARGEST_SHIFT: f64 = 16.0;

/// A diagonal matrix to add to H.
#[derive(Clone, Copy)]
pub(super) enum Shift<'a> {
    /// This multiple of the identity, in the units of the unshifted equilibration.
    Scaled(f64),
    /// The same in all rows of K, and not in H alone.
    Throughout(f64),
    /// This multiple of the weights, or of the identity, in the caller's units.
    Weighted(f64, Option<&'a [f64]>),
}

/// Multiplying H by a number and J's rows by others changes no verdict, so the size of H beside J is
/// ours to choose. This names the rows of H that are to be as large as those of J.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Emphasis {
    Median,
    /// For an H in which most rows have a barrier term, and the others would count as zero.
    Least,
}

#[derive(Default)]
pub(super) struct ScaledKkt {
    pub entries: KktEntries,
    /// The exponents of D with no shift, and with the selected one.
    pub base: Vec<i32>,
    pub scales: Vec<i32>,
    pub couplings: Vec<f64>,
    /// The diagonal of S without the shift, rounded, and the shift in the rows that have one.
    pub diagonal: Vec<f64>,
    pub added: Vec<f64>,
    /// The row sums of |S| without the shift.
    pub row_sums: Vec<f64>,
}

impl ScaledKkt {
    pub fn pattern(&self) -> Sparsity<'_> {
        Sparsity { start: &self.entries.start, row: &self.entries.row }
    }

    /// Chooses the scales for new entries. Returns by how many binary places the emphases differ.
    pub fn equilibrate(&mut self, emphasis: Emphasis) -> Result<i32, Error> {
        let (n, size) = (self.entries.n, self.entries.size());
        memory::resize(&mut self.couplings, self.entries.row.len(), PURPOSE)?;
        [&mut self.diagonal, &mut self.row_sums]
            .into_iter()
            .try_for_each(|v| memory::resize(v, size, PURPOSE))?;
        [&mut self.base, &mut self.scales].into_iter().try_for_each(|v| memory::resize(v, size, PURPOSE))?;
        let (entries, scales, sizes) = (&self.entries, &mut self.base, &mut self.scales[..n]);

        sizes.iter_mut().zip(&entries.diagonal).for_each(|(size, &entry)| *size = exponent(entry));
        for j in 0..n {
            for (i, value) in entries.column(j, &entries.couplings) {
                (sizes[i], sizes[j]) = (sizes[i].max(exponent(value)), sizes[j].max(exponent(value)));
            }
        }
        let empty = sizes.iter().filter(|&&size| size == NO_EXPONENT).count();
        let least = sizes.iter().copied().filter(|&size| size != NO_EXPONENT).min().unwrap_or(0);
        let median = if empty < n { *sizes.select_nth_unstable((empty + n - 1) / 2).1 } else { 0 };
        scales[..n].fill(-((if emphasis == Emphasis::Median { median } else { least }) >> 1));
        fit_constraints(entries, scales);

        let pattern = Sparsity { start: &entries.start, row: &entries.row };
        equilibrate(
            pattern,
            SplitValues { couplings: &entries.couplings, diagonal: &entries.diagonal },
            scales,
        )?;
        let variables = &mut scales[..n];
        let (low, high) =
            variables.iter().fold((i32::MAX, i32::MIN), |(low, high), &s| (low.min(s), high.max(s)));
        if high.saturating_sub(low) <= UNIFORM {
            variables.fill(low);
        }
        // Bring the largest entry of H into [1, 4), since the tolerance is relative to H.
        let column = |j: usize| {
            let couplings =
                entries.column(j, &entries.couplings).map(|(i, value)| exponent(value) + variables[i]);
            couplings.fold(exponent(entries.diagonal[j]) + variables[j], i32::max) + variables[j]
        };
        if let Some(largest) = (0..n).map(column).max().filter(|_| empty < n) {
            variables.iter_mut().for_each(|scale| *scale -= largest >> 1);
        }
        fit_constraints(entries, scales);
        self.scales.copy_from_slice(&self.base);
        self.apply_scales();
        Ok(median - least)
    }

    fn apply_scales(&mut self) {
        let (entries, scales) = (&self.entries, &self.scales);
        self.row_sums.fill(0.0);
        let mut couplings = self.couplings.iter_mut();
        for j in 0..entries.size() {
            self.diagonal[j] = times_power_of_two(entries.diagonal[j], 2 * scales[j]);
            let mut sum = self.diagonal[j].abs();
            for ((i, value), scaled) in entries.column(j, &entries.couplings).zip(&mut couplings) {
                *scaled = times_power_of_two(value, scales[i] + scales[j]);
                sum += scaled.abs();
                self.row_sums[i] += scaled.abs();
            }
            self.row_sums[j] += sum;
        }
    }

    /// A weighted shift must be finite, also times the weights.
    pub fn select(&mut self, shift: Shift) -> Result<(), Error> {
        let rows = if let Shift::Throughout(_) = shift { self.entries.size() } else { self.entries.n };
        memory::resize(&mut self.added, rows, PURPOSE)?;
        self.add(shift, true);
        if let Shift::Weighted(amount, weights) = shift
            && self.added.iter().any(|&added| added > LARGEST_SHIFT)
        {
            for (i, size) in self.diagonal.iter_mut().enumerate() {
                let weight = if i < self.entries.n { weights.map_or(1.0, |weights| weights[i]) } else { 0.0 };
                *size = self.entries.diagonal[i].abs().max(amount * weight);
            }
            let (entries, values) = (&self.entries, &self.diagonal);
            self.scales.copy_from_slice(&self.base);
            let pattern = Sparsity { start: &entries.start, row: &entries.row };
            equilibrate(
                pattern,
                SplitValues { couplings: &entries.couplings, diagonal: values },
                &mut self.scales,
            )?;
            self.apply_scales();
            self.add(shift, false);
        } else if self.scales != self.base {
            self.scales.copy_from_slice(&self.base);
            self.apply_scales();
        }
        Ok(())
    }

    fn add(&mut self, shift: Shift, unshifted_scales: bool) {
        let (amount, weights) = match shift {
            Shift::Scaled(amount) | Shift::Throughout(amount) => return self.added.fill(amount),
            Shift::Weighted(0.0, _) => return self.added.fill(0.0),
            Shift::Weighted(amount, weights) => (amount, weights),
        };
        let (place, scales) = (exponent(amount), if unshifted_scales { &self.base } else { &self.scales });
        let fraction = times_power_of_two(amount, -place);
        for (i, (added, scale)) in self.added.iter_mut().zip(scales).enumerate() {
            *added =
                fraction * times_power_of_two(weights.map_or(1.0, |weights| weights[i]), place + 2 * scale);
        }
    }

    /// Writes the diagonal of S + diag(`offsets`), with four roundings.
    pub fn write_diagonal<T: Real>(&self, offsets: impl Iterator<Item = f64>, out: &mut [T]) {
        for (i, (out, offset)) in out.iter_mut().zip(offsets).enumerate() {
            let mut entry = T::from(self.diagonal[i]);
            if let Some(&added) = self.added.get(i) {
                let lost =
                    times_power_of_two(self.entries.lost.get(i).copied().unwrap_or(0.0), 2 * self.scales[i]);
                entry = entry + lost.into() + added.into();
            }
            *out = entry + offset.into();
        }
    }

    /// Adds to each row's `errors` how far the sums of its entries are from the caller's exact matrix.
    /// Underflow in the scaling is within the allowance of the factorization's bound.
    pub fn add_entry_errors(&self, errors: &mut [f64]) {
        let (entries, n) = (&self.entries, self.entries.n);
        errors
            .iter_mut()
            .zip(&self.added)
            .for_each(|(error, added)| *error += 2.0 * UNIT_ROUNDOFF * added.abs());
        // A mean of subnormal numbers may also be off by the least of them.
        let error =
            |value: f64, scale: i32| ENTRY_ERROR * times_power_of_two(value.abs() + f64::MIN_POSITIVE, scale);
        for (columns, rounded) in [0..n, n..entries.size()].into_iter().zip(entries.rounded) {
            for j in columns.filter(|_| rounded) {
                if j < n {
                    // The diagonal comes with what its sums lost, which leaves roundings of roundings.
                    let terms = entries.diagonal[j].abs() + entries.margin.abs();
                    errors[j] += 2.0 * ENTRY_ERROR * error(terms, 2 * self.scales[j]);
                }
                for (i, value) in entries.column(j, &entries.couplings).filter(|entry| entry.1 != 0.0) {
                    let error = error(value, self.scales[i] + self.scales[j]);
                    (errors[i], errors[j]) = (errors[i] + error, errors[j] + error);
                }
            }
        }
    }

    /// Sets y = Sx without the shift, for the leading block of S that has the length of x.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        y.iter_mut().zip(x.iter().zip(&self.diagonal)).for_each(|(y, (x, entry))| *y = entry * x);
        for (j, &own) in x.iter().enumerate() {
            let mut sum = 0.0;
            for (i, value) in self.entries.column(j, &self.couplings) {
                sum += value * x[i];
                y[i] += value * own;
            }
            y[j] += sum;
        }
    }
}

/// Scales each constraint to a largest entry in [1, 2), or its entry of C to one in [1, 4).
fn fit_constraints(entries: &KktEntries, scales: &mut [i32]) {
    for j in entries.n..entries.size() {
        let couplings = entries.column(j, &entries.couplings).map(|(i, value)| exponent(value) + scales[i]);
        scales[j] = -couplings.fold(exponent(entries.diagonal[j]) >> 1, i32::max);
    }
}
