//! Passes over the rows of S: its screen, and its product with a vector.

use std::ops::Range;

use super::entries::Entries;
use super::part::{Link, Part};
use crate::Error;
use crate::error::Step;
use crate::kernel::{Shared, Space, gamma};
use crate::storage::checks;
use crate::storage::screening::{Minor, Screening, Suspect};
use crate::storage::view::{UNDERFLOW_ERROR, View};

/// Entries that are worth waking a thread for.
const ENTRIES_PER_THREAD: usize = 100_000;

/// The matrix S, with the diagonal of D at hand.
#[derive(Clone, Copy)]
pub(crate) struct ScaledRows<'a> {
    pub part: &'a Part<'a>,
    pub view: View,
    pub scales: &'a [f64],
}

/// Fails on the first entry among the first `rows` rows that is NaN or infinite.
pub(crate) fn require_finite(
    entries: Entries,
    rows: usize,
    name: impl Fn(isize, isize, f64) -> Error,
) -> Result<(), Error> {
    for column in 0..rows {
        for below in 0..=entries.width.min(rows - 1 - column) {
            let value = entries.at(column as isize, below);
            if !value.is_finite() {
                return Err(name((column + below) as isize, column as isize, value));
            }
        }
    }
    Ok(())
}

/// Names an entry by its global indices, in the triangle where it is stored.
pub(crate) fn not_finite(offset: u64, lower: bool) -> impl Fn(isize, isize, f64) -> Error {
    move |a, b, value| {
        let (row, column) = if lower { (a.max(b), a.min(b)) } else { (a.min(b), a.max(b)) };
        let [row, column] = [row, column].map(|index| (offset as usize).wrapping_add_signed(index));
        checks::not_finite(row, column, value)
    }
}

impl ScaledRows<'_> {
    /// Folds `term` over the entries of a row of S that are off the diagonal and in this process's
    /// columns, each with its column.
    #[inline(always)]
    fn fold_row(self, width: usize, row: usize, mut sum: f64, term: impl Fn(f64, usize) -> f64) -> f64 {
        let (entries, own) = (self.part.entries, self.scales[row]);
        if width <= row.min(entries.width)
            && row < self.scales.len().min(self.part.rows).saturating_sub(width)
        {
            for r in 1..width + 1 {
                // SAFETY: `Part::new` checked that the entries among its rows exist, and there is a
                // scale for each row.
                unsafe {
                    let left =
                        entries.at_unchecked((row - r) as isize, r) * self.scales.get_unchecked(row - r);
                    let right = entries.at_unchecked(row as isize, r) * own;
                    sum +=
                        term(left * own, row - r) + term(right * self.scales.get_unchecked(row + r), row + r);
                }
            }
            return sum;
        }
        for other in (row.saturating_sub(width)..self.scales.len().min(row + width + 1)).filter(|&i| i != row)
        {
            let (first, last) = (row.min(other), row.max(other));
            sum += term(
                entries.at(first as isize, last - first) * self.scales[first] * self.scales[last],
                other,
            );
        }
        sum
    }

    #[inline(always)]
    fn diagonal(self, row: usize) -> f64 {
        self.part.diagonal(self.view, row) * self.scales[row] * self.scales[row]
    }

    /// Sets y = S x and returns this process's share of xᵀy.
    pub fn apply(self, space: &mut Space, x: &[f64], y: &mut [f64]) -> Step<f64> {
        let (part, rows) = (self.part, self.part.rows);
        let shared = Shared::new(y);
        let [product] = space.threads.chunks(rows, |range| {
            // SAFETY: the chunks are disjoint.
            let y = unsafe { shared.part(range.clone()) };
            // A constant width unrolls the loop.
            [match part.entries.width {
                1 => self.apply_rows(1, range, x, y),
                2 => self.apply_rows(2, range, x, y),
                4 => self.apply_rows(4, range, x, y),
                width => self.apply_rows(width, range, x, y),
            }]
        });
        // Only one side of a link knows its value, so that side gets the x and gives the product.
        let mut message = part.edge_of(|row| x[row]);
        let edge = message.len();
        message.resize(2 * edge, 0.0);
        for link in &part.links {
            message[edge + part.edge_slot(link)] += part.scaled_link(self.view, link) * x[link.row];
        }
        space.ranks.sum_slice(&mut message)?;
        let own = part
            .links
            .iter()
            .map(|link| (link.row, part.scaled_link(self.view, link) * message[part.edge_slot(link)]));
        for (row, term) in own.chain(part.edge_rows().map(|(row, slot)| (row, message[edge + slot]))) {
            y[row] += term;
        }
        let linked =
            |link: &Link| part.scaled_link(self.view, link) * x[link.row] * message[part.edge_slot(link)];
        Ok(product + 2.0 * part.links.iter().map(linked).sum::<f64>())
    }

    #[inline(always)]
    fn apply_rows(self, width: usize, range: Range<usize>, x: &[f64], y: &mut [f64]) -> f64 {
        let (x, mut product) = (&x[..self.scales.len()], 0.0);
        for (row, y) in range.zip(y) {
            *y = self.fold_row(width, row, self.diagonal(row) * x[row], |entry, column| entry * x[column]);
            product += x[row] * *y;
        }
        product
    }

    pub fn screen(self, space: &mut Space) -> Step<Screening> {
        let (part, offset) = (self.part, space.ranks.offset());
        let mut linked = part.edge_of(|_| 0.0);
        let mut suspect = Suspect::default();
        for link in &part.links {
            let size = part.scaled_link(self.view, link).abs();
            linked[part.edge_slot(link)] += size;
            linked[part.own_edge_slot(link.row)] += size;
            suspect.offer(Minor {
                rows: [offset + link.row as u64, offset.wrapping_add_signed(link.other as i64)],
                diagonal: [part.diagonal(self.view, link.row), self.view.diagonal(link.other_diagonal)],
                coupling: link.value,
            });
        }
        space.ranks.sum_slice(&mut linked)?;
        let tasks = space
            .threads
            .count()
            .min(part.rows.saturating_mul(part.entries.width + 1) / ENTRIES_PER_THREAD)
            .max(1);
        let ranges = (0..tasks).map(|k| k * part.rows / tasks..(k + 1) * part.rows / tasks);
        let (mut norm, mut least) = (0.0_f64, f64::INFINITY);
        for screening in space.threads.map(ranges, |range| self.screen_rows(range, offset, &linked)) {
            (norm, least) = (norm.max(screening.norm), least.min(screening.lower));
            suspect = if screening.suspect.rank > suspect.rank { screening.suspect } else { suspect };
        }
        // The cause may also be an overflow in scaling, which is no fault of the input.
        let finite = if norm.is_finite() { Ok(()) } else { self.require_finite(offset) };
        space.ranks.share(finite)?;
        let [norm, deficit] = part.peers.max(space, [norm, -least])?;
        // Covers the sum of a row, its diagonal entry, and the subtractions here.
        let rounding = gamma((2 * part.entries.width + 8) as f64) * norm;
        // A zero diagonal is not scaled, so a norm of zero is exact.
        let slack = if norm > 0.0 { rounding + UNDERFLOW_ERROR } else { 0.0 };
        let least = if norm.is_finite() { -deficit - slack } else { f64::NEG_INFINITY };
        Ok(Screening { norm: norm + slack, lower: least, suspect })
    }

    fn require_finite(self, offset: u64) -> Result<(), Error> {
        let name = not_finite(offset, self.part.lower);
        require_finite(self.part.entries, self.part.rows, &name)?;
        let faulty = self.part.links.iter().find(|link| !link.value.is_finite());
        faulty.map_or(Ok(()), |link| Err(name(link.row as isize, link.other, link.value)))
    }

    /// the norm and the lower bound are not yet rounded outwards. `linked` has the sums of the links.
    fn screen_rows(self, range: Range<usize>, offset: u64, linked: &[f64]) -> Screening {
        let (part, width) = (self.part, self.part.entries.width);
        let mut screening = Screening { norm: 0.0, lower: f64::INFINITY, suspect: Suspect::default() };
        for row in range {
            let mut others = self.fold_row(width, row, 0.0, |entry, _| entry.abs());
            if !linked.is_empty() && (row < width || row + width >= part.rows) {
                others += linked[part.own_edge_slot(row)];
            }
            let diagonal = self.diagonal(row);
            let sum = diagonal.abs() + others;
            screening.norm = if sum.is_nan() { f64::INFINITY } else { screening.norm.max(sum) };
            screening.lower = screening.lower.min(diagonal - others);
            let minor = |below: usize, coupling: f64| Minor {
                rows: [row, row + below].map(|row| offset + row as u64),
                diagonal: [row, row + below].map(|row| part.diagonal(self.view, row)),
                coupling,
            };
            if diagonal < 0.0 {
                screening.suspect.offer(minor(0, 0.0));
            }
            for below in 1..=width.min(part.rows - 1 - row) {
                let stored = part.entries.at(row as isize, below);
                let entry = stored * self.scales[row] * self.scales[row + below];
                if entry * entry >= diagonal * self.diagonal(row + below) && stored != 0.0 {
                    screening.suspect.offer(minor(below, stored));
                }
            }
        }
        screening
    }
}
