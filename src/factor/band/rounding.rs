//! Bounds on the rounding error of the partitioned Cholesky test. docs/theory/band.md derives them.
//!
//! With L the computed factor of the whole matrix, LLᵀ = S − σI + E and |E| ≤ γₖ|L||Lᵀ|, where k is
//! the most roundings that one product passes through.

use super::partition::Partition;
use super::sweep::{FLUSH, TILE};
use crate::kernel::{UNIT_ROUNDOFF, gamma};
use crate::storage::band::part::Part;
use crate::storage::view::{ENTRY_ERROR, UNDERFLOW_ERROR};

/// Covers the roundings in evaluating a bound, of which there are some twenty.
const ROUNDED_UP: f64 = 1.0 + 1e-12;

/// The k of this process's products. Beside the additions of its own sum, a product meets a
/// reciprocal, two multiplications, and two additions that assemble the reduced system.
pub(crate) fn depth(part: &Part, partition: &Partition) -> f64 {
    let mut additions = part.entries.width.max(partition.reduced_width) as f64;
    for segment in partition.segments.iter().filter(|segment| segment.head) {
        // A compensated sum of t terms errs by u + γₜ² (Ogita, Rump and Oishi 2005, Proposition 4.5).
        let tiles = segment.rows.len().div_ceil(TILE) as f64;
        additions = additions.max((TILE + 1) as f64 + gamma(tiles).powi(2) / UNIT_ROUNDOFF);
    }
    additions + 5.0
}

/// What is lost in forming a diagonal entry under 2, in underflow, and in flushing: a row has at most
/// `rows` entries in its own spike, and as many in those of others.
fn other_errors(rows: f64, sigma: f64) -> f64 {
    ENTRY_ERROR * 2.001 + UNIT_ROUNDOFF * (2.0 + sigma.abs()) + UNDERFLOW_ERROR + 2.0 * FLUSH * rows
}

/// A bound on ‖E‖₂ from sizes alone: the largest over the processes holds. If no column of L has
/// more than m entries, then ‖|L||Lᵀ|‖₂ is at most m times the largest diagonal entry of LLᵀ.
pub(crate) fn bound(part: &Part, partition: &Partition, sigma: f64) -> f64 {
    let width = part.entries.width;
    let entries = if partition.joined { 2 * width + 1 } else { width + 1 };
    let gamma = gamma(depth(part, partition));
    let diagonal = (2.0 + (-sigma).max(0.0)) / (1.0 - gamma);
    (gamma * entries as f64 * diagonal + other_errors((part.rows + 2 * width) as f64, sigma)) * ROUNDED_UP
}

/// A bound on ‖E‖₂ from the largest computed row sum of |L||Lᵀ|, of a matrix with so many rows. Each
/// term of that sum is positive, and has passed through fewer than 2·rows + 8 roundings.
pub(crate) fn sharp_bound(depth: f64, row_sum: f64, rows: f64, sigma: f64) -> f64 {
    (gamma(depth) * row_sum * (1.0 + gamma(2.0 * rows + 8.0)) + other_errors(rows, sigma)) * ROUNDED_UP
}

/// The row sums of |L||Lᵀ|, from the columns as a sweep shows them.
pub(crate) struct RowSums {
    /// Among the rows that are eliminated.
    pub largest: f64,
    /// The head's sums, and the partial sums of the next `width` rows: in the end, the tail's.
    pub boundary: Vec<f64>,
    /// What the next row has beyond that.
    extra: f64,
}

impl RowSums {
    pub fn new(width: usize) -> Self {
        Self { largest: 0.0, boundary: vec![0.0; 2 * width], extra: 0.0 }
    }

    pub fn add_to_next_row(&mut self, sum: f64) {
        self.extra = sum;
    }

    pub fn add(&mut self, column: &[f64], spike: &[f64]) {
        let (reciprocal, below) = (column[0], &column[2..]);
        let sum: f64 = column[1..].iter().chain(spike).map(|entry| entry.abs()).sum();
        let (head, next) = self.boundary.split_at_mut(below.len());
        self.largest = self.largest.max(next.first().unwrap_or(&0.0) + std::mem::take(&mut self.extra) + sum);
        let weight = sum * reciprocal;
        for (r, entry) in below.iter().enumerate() {
            next[r] = next.get(r + 1).unwrap_or(&0.0) + entry.abs() * weight;
        }
        head.iter_mut().zip(spike).for_each(|(sum, entry)| *sum += entry.abs() * weight);
    }
}
