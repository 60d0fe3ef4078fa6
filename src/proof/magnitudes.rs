//! Bounds on ‖E‖₂, where LLᵀ = M + E for the doubles M that were factored and their computed factor
//! L. They rest on |eᵢⱼ| ≤ γ(k + 12)·(|L||Lᵀ|)ᵢⱼ, with k the fewer nonzeros of rows i and j of L.
//! docs/theory/proofs.md derives them.

use super::residual::EntryVisitor;
use crate::Error;
use crate::factor::cholesky::{EXTRA_ROUNDINGS, Factor, Layout, ROUND_UP};
use crate::kernel::slices::{add_magnitudes, dot_magnitudes};
use crate::kernel::{Threads, gamma, memory, vectorized};

/// Steps of the power method on |L||Lᵀ|. More gain a few percent.
const POWER_STEPS: usize = 3;
/// Threads share a pass over so many values, in parts that do not depend on their number.
const SHARED_VALUES: usize = 1 << 20;
const PARTS: usize = 4;

impl Factor {
    /// A bound from the entries of L, which stops improving once it is under `wanted`. With `matrix`,
    /// which visits the entries of M, it goes on to compute E.
    pub fn error(
        &self,
        threads: &mut Threads,
        wanted: f64,
        matrix: Option<EntryVisitor>,
    ) -> Result<f64, Error> {
        let vector = || memory::zeros::<f64>(self.rows(), "a rounding bound");
        let (mut counts, mut x, mut image) = (vector()?, vector()?, vector()?);
        // The layout tells nearly as much as the values, and spares a pass over them.
        match self.layout() {
            Layout::Supernodal(supernodes) if matrix.is_none() => {
                counts.iter_mut().zip(&supernodes.row_lengths).for_each(|(count, &k)| *count = k.into())
            }
            _ => self.count_rows(&mut counts),
        }
        let mut weights = vector()?;
        weights.iter_mut().zip(&counts).for_each(|(weight, k)| *weight = gamma(k + EXTRA_ROUNDINGS).sqrt());

        // With G = diag(weights), |E| ≤ G|L||Lᵀ|G, whose norm is at most its largest ratio on any
        // positive vector (Collatz and Wielandt). Here x is G times that vector.
        x.copy_from_slice(&weights);
        let mut bound = f64::INFINITY;
        for _ in 0..POWER_STEPS {
            self.apply_magnitudes(threads, &x, &mut image)?;
            let ratio = (0..x.len()).map(|i| weights[i].powi(2) * image[i] / x[i]).fold(0.0, f64::max);
            bound = bound.min(ROUND_UP * ratio);
            if bound <= wanted {
                return Ok(bound);
            }
            // The floor keeps the vector far from underflow.
            (0..x.len()).for_each(|i| x[i] = (weights[i].powi(2) * image[i] / ratio).max(1e-30));
        }
        let spread = counts.iter().zip(&weights).map(|(k, g)| k * g * g).sum();
        Ok(matrix
            .and_then(|matrix| self.residual_norm(matrix, bound, spread))
            .map_or(bound, |norm| norm.min(bound)))
    }

    /// The number of nonzeros in each row of L.
    fn count_rows(&self, counts: &mut [f64]) {
        let mut outside = Vec::new();
        for panel in self.panels() {
            outside.clear();
            outside.resize(panel.below.len(), 0.0);
            for k in 0..panel.width {
                let (triangle, below) = panel.column(&self.values, k);
                for (counts, entries) in
                    [(&mut counts[panel.first + k..], triangle), (&mut outside[..], below)]
                {
                    for (count, &entry) in counts.iter_mut().zip(entries) {
                        *count += if entry != 0.0 { 1.0 } else { 0.0 };
                    }
                }
            }
            panel.below.iter().zip(&outside).for_each(|(&row, count)| counts[row] += count);
        }
    }

    /// Sets y = |L||Lᵀ|x, reading L once.
    fn apply_magnitudes(&self, threads: &mut Threads, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        y.fill(0.0);
        if self.values.len() < SHARED_VALUES {
            self.add_magnitudes(0..self.values.len(), x, y);
            return Ok(());
        }
        let share = self.values.len().div_ceil(PARTS);
        for part in threads.map(0..PARTS, |k| {
            let mut part = memory::zeros::<f64>(y.len(), "a rounding bound")?;
            self.add_magnitudes(k * share..(k + 1) * share, x, &mut part);
            Ok::<_, Error>(part)
        }) {
            y.iter_mut().zip(part?).for_each(|(y, term)| *y += term);
        }
        Ok(())
    }

    /// Adds the terms of the panels that start among these values.
    fn add_magnitudes(&self, values: std::ops::Range<usize>, x: &[f64], y: &mut [f64]) {
        vectorized(
            #[inline(always)]
            || {
                let (mut gathered, mut sums) = (Vec::new(), Vec::new());
                for panel in self.panels().filter(|panel| values.contains(&panel.start)) {
                    gathered.clear();
                    gathered.extend(panel.below.iter().map(|&row| x[row]));
                    sums.clear();
                    sums.resize(gathered.len(), 0.0);
                    for k in 0..panel.width {
                        let (triangle, below) = panel.column(&self.values, k);
                        let own = panel.first + k..panel.first + panel.width;
                        let inner =
                            dot_magnitudes(triangle, &x[own.clone()]) + dot_magnitudes(below, &gathered);
                        add_magnitudes(&mut y[own], inner, triangle);
                        add_magnitudes(&mut sums, inner, below);
                    }
                    panel.below.iter().zip(&sums).for_each(|(&row, sum)| y[row] += sum);
                }
            },
        );
    }
}
