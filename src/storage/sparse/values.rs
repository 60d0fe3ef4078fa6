//! The value of each slot: checked, with duplicates summed and mirror entries averaged.

use super::pattern::Pattern;
use crate::kernel::exact::ExactSum;
use crate::kernel::slices::all_finite;
use crate::kernel::{memory, times_power_of_two, two_sum, vectorized};
use crate::options::Leeway;
use crate::storage::Visitor;
use crate::storage::checks::not_finite;
use crate::storage::symmetry::{MirrorPairs, require_symmetric};
use crate::storage::view::View;
use crate::{Error, ErrorKind, Triangle};

/// How far the slots' values are from the exact matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Accuracy {
    Exact,
    /// Within `ENTRY_ERROR`.
    Rounded,
    /// Within that and the least subnormal number, since a mean fell between two of those.
    Underflowed,
}

#[derive(Clone, Copy)]
pub(crate) struct Values<'a> {
    pub pattern: &'a Pattern,
    given: &'a [f64],
    pub slots: &'a [f64],
    pub accuracy: Accuracy,
}

/// `weight` times the sum of the terms, for a weight of 1 or 1/2. It is zero only if the exact one is.
pub(crate) fn weighted_sum(terms: impl Iterator<Item = f64> + Clone, weight: f64) -> (f64, Accuracy) {
    let (mut sum, mut lost, mut lost_size, mut count) = (0.0, 0.0, 0.0, 0.0);
    for term in terms.clone() {
        let (rounded, error) = two_sum(sum, term);
        (sum, lost, lost_size, count) = (rounded, lost + error, lost_size + error.abs(), count + 1.0);
    }
    // `lost` is itself off by at most count·u·lost_size, which is then one more rounding.
    let total = sum + lost;
    let halves = weight == 1.0 || total == 0.0 || total.abs() >= 2.0 * f64::MIN_POSITIVE;
    if total.is_finite() && count * lost_size <= total.abs() && halves {
        return (weight * total, if lost_size == 0.0 { Accuracy::Exact } else { Accuracy::Rounded });
    }
    let mut exact = ExactSum::new();
    terms.for_each(|term| exact.add(term, weight, 1.0, false));
    let [below, above] = exact.bounds();
    let value = times_power_of_two(above.fraction, above.exponent);
    if value.is_finite() && times_power_of_two(value, -above.exponent) != above.fraction {
        (if value == 0.0 { f64::from_bits(1).copysign(above.fraction) } else { value }, Accuracy::Underflowed)
    } else {
        (value, if below.fraction == above.fraction { Accuracy::Exact } else { Accuracy::Rounded })
    }
}

impl<'a> Values<'a> {
    /// Checks the caller's values. `merged` is used only if they cannot be read in place.
    pub fn new(
        pattern: &'a Pattern,
        given: &'a [f64],
        leeway: Leeway,
        merged: &'a mut Vec<f64>,
    ) -> Result<Self, Error> {
        let given = &given[..pattern.given];
        let mut values = Self { pattern, given, slots: given, accuracy: Accuracy::Exact };
        if !vectorized(
            #[inline(always)]
            || all_finite(given),
        ) {
            return Err(values.first_not_finite());
        }
        let Some(sources) = &pattern.sources else { return Ok(values) };
        if merged.len() != pattern.row.len() {
            *merged = memory::zeros(pattern.row.len(), "the sums of the entries")?;
        }
        let mut uneven = false;
        for j in 0..pattern.n {
            for slot in pattern.slots(j) {
                let mirrored = pattern.triangle == Triangle::Full && pattern.row[slot] as usize != j;
                let mut entries = sources.of(slot).map(|(k, above)| (given[k], above));
                merged[slot] = match (entries.len(), entries.next(), entries.next()) {
                    (1, Some((value, _)), _) if !mirrored => value,
                    (2, Some(first), Some(second)) if mirrored && first == (second.0, !second.1) => first.0,
                    _ => {
                        let terms = sources.of(slot).map(|(k, _)| given[k]);
                        let (sum, accuracy) = weighted_sum(terms, if mirrored { 0.5 } else { 1.0 });
                        if !sum.is_finite() {
                            let (i, j) = (pattern.row[slot] as usize + pattern.base, j + pattern.base);
                            let message = format!("the duplicates of entry ({i}, {j}) add up to {sum}");
                            return Err(Error::new(ErrorKind::NotFinite, message));
                        }
                        (values.accuracy, uneven) = (values.accuracy.max(accuracy), uneven || mirrored);
                        sum
                    }
                };
            }
        }
        values.slots = merged;
        if uneven {
            require_symmetric(&values, (pattern.n, pattern.base), leeway)?;
        }
        Ok(values)
    }

    /// Calls `visit` with each of the caller's entries in column j, at the position where it was given.
    #[inline(always)]
    fn for_each_given(self, j: usize, mut visit: impl FnMut(usize, usize, f64)) {
        self.pattern.for_each_given(j, |i, j, k| visit(i, j, self.given[k]));
    }

    fn first_not_finite(self) -> Error {
        let (mut found, base) = (None, self.pattern.base);
        for column in 0..self.pattern.n {
            self.for_each_given(column, |i, j, value| {
                if found.is_none() && !value.is_finite() {
                    found = Some(not_finite(i + base, j + base, value));
                }
            });
        }
        found.expect("every entry is in a slot")
    }

    /// Entry j of the diagonal of A + shift·I. Duplicates are summed anew, since the shift may cancel
    /// all but their rounding.
    #[inline(always)]
    pub fn diagonal(self, j: usize, view: View) -> f64 {
        match (self.pattern.column(j).0, &self.pattern.sources) {
            (None, _) => view.diagonal(0.0),
            (Some(slot), Some(sources)) if self.accuracy != Accuracy::Exact && view.shift[0] != 0.0 => {
                weighted_sum(sources.of(slot).map(|(k, _)| self.given[k]).chain(view.shift), 1.0).0
            }
            (Some(slot), _) => view.diagonal(self.slots[slot]),
        }
    }

    /// Visits each position (row ≥ column) of the lower triangle.
    pub fn entries(self, visit: Visitor) -> Accuracy {
        for j in 0..self.pattern.n {
            self.pattern
                .slots(j)
                .for_each(|slot| visit(self.pattern.row[slot] as usize, j, self.slots[slot]));
            if let (Some(slot), Some(sources)) = (self.pattern.column(j).0, &self.pattern.sources)
                && self.accuracy != Accuracy::Exact
            {
                let terms = sources.of(slot).map(|(k, _)| self.given[k]).chain([-self.slots[slot]]);
                visit(j, j, weighted_sum(terms, 1.0).0);
            }
        }
        self.accuracy
    }

    pub fn add_quadratic_form(self, v: &[f64], sum: &mut ExactSum) {
        let implied = self.pattern.triangle != Triangle::Full;
        for column in (0..v.len()).filter(|&column| v[column] != 0.0) {
            self.for_each_given(column, |i, j, value| sum.add(value, v[i], v[j], implied && i != j));
        }
    }
}

impl MirrorPairs for Values<'_> {
    fn for_each_pair(&self, mut visit: impl FnMut(usize, usize, [f64; 2])) {
        // Without sources, a full matrix is diagonal.
        let Some(sources) = &self.pattern.sources else { return };
        for (j, slot) in (0..self.pattern.n).flat_map(|j| self.pattern.slots(j).map(move |slot| (j, slot))) {
            let side = |above| {
                let entries = sources.of(slot).filter(move |entry| entry.1 == above);
                weighted_sum(entries.map(|(k, _)| self.given[k]), 1.0).0
            };
            let i = self.pattern.row[slot] as usize;
            visit(i, j, if i == j { [self.slots[slot]; 2] } else { [side(false), side(true)] });
        }
    }
}
