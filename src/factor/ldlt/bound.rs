//! A bound on each row sum of |E|, where LDLᵀ = A + E for the computed factors, taken as exact numbers.
//!
//! With u the roundoff and kᵢ the entries in row i of L, an entry of A is summed with at most kᵢ products
//! l·w in some order, fused or not, where w stands for an entry of LD. That errs by (kᵢ + 1)u times the
//! magnitudes of all terms, which are at most twice those of the products and the result. Each w differs
//! from its entry of LD by at most 2u·|L||D| for a 1 by 1 pivot, and by 16κu·|L||D| for a block whose
//! determinant cancels by the factor κ. docs/theory/proofs.md derives both.

use super::multifrontal::SpanFactor;
use super::pivot::{Pivot, SMALLEST};
use super::real::Real;
use super::solve::sum_of;

/// Covers the terms of second order, and the rounding of the bound itself: sums of under 2^33 terms,
/// none of them negative.
const ROUND_UP: f64 = 1.001;
/// Covers underflow: under 2^64 errors of 2^-1070 in a row, each times at most two entries of |L||D|,
/// which are under 1/`SMALLEST`.
const UNDERFLOW: f64 = 1e-100;

/// Writes the bounds to `errors`. `terms` has an entry for each row too, and `local` one for each row
/// of the tallest front. Columns were dropped if no entry exceeded `negligible`.
#[inline(always)]
pub(super) fn row_errors<T: Real>(
    parts: &[SpanFactor<T>],
    negligible: f64,
    errors: &mut [f64],
    terms: &mut [[f64; 2]],
    local: &mut [f64],
) {
    errors.fill(UNDERFLOW);
    terms.fill([0.0; 2]);
    for part in parts {
        for panel in part.panels() {
            // The panel's share of |L||D||Lᵀ| times a vector of ones.
            let (width, sums) = (panel.d.len(), &mut local[..panel.rows.len()]);
            sums.fill(0.0);
            let (mut k, mut roundings, mut dropped) = (0, 2.0_f64, 0.0);
            while let Some(&pivot) = panel.d.get(k) {
                let first = panel.column(k);
                let length = 1.0 + sum_of(first, first, |l, _| l.magnitude());
                if pivot.size == 1 {
                    let weight = pivot.diagonal.magnitude() * length;
                    if weight == 0.0 {
                        dropped += negligible;
                        errors[panel.rows[k] as usize] += negligible * sums.len() as f64;
                    }
                    sums[k] += weight;
                    for (sum, l) in sums[k + 1..].iter_mut().zip(first) {
                        *sum += l.magnitude() * weight;
                    }
                    k += 1;
                } else {
                    let (last, second, off) =
                        (panel.d[k + 1], panel.column(k + 1), pivot.coupling.magnitude());
                    let other = 1.0 + sum_of(second, second, |l, _| l.magnitude());
                    let p = pivot.diagonal.magnitude() * length + off * other;
                    let q = off * length + last.diagonal.magnitude() * other;
                    (sums[k], sums[k + 1]) = (sums[k] + p, sums[k + 1] + q);
                    for ((sum, l), m) in sums[k + 2..].iter_mut().zip(&first[1..]).zip(second) {
                        *sum += l.magnitude() * p + m.magnitude() * q;
                    }
                    roundings = roundings.max(16.0 * Pivot::cancellation([pivot, last]));
                    k += 2;
                }
            }
            for (k, (&row, &sum)) in panel.rows.iter().zip(&*sums).enumerate() {
                let [count, total] = &mut terms[row as usize];
                (*count, *total) = (*count + k.min(width) as f64, *total + sum);
                errors[row as usize] += roundings * T::ROUNDOFF * sum + dropped;
            }
        }
    }
    let mut bounded = true;
    for (error, &[count, total]) in errors.iter_mut().zip(&*terms) {
        *error = ROUND_UP * (*error + 2.0 * (count + 1.0) * T::ROUNDOFF * total);
        bounded &= total < SMALLEST.recip();
    }
    if !bounded {
        errors.fill(f64::INFINITY);
    }
}
