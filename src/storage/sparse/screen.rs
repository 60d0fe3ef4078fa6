//! One pass that scales a sparse matrix and screens it.

use super::pattern::Pattern;
use crate::Error;
use crate::kernel::{UNIT_ROUNDOFF, gamma, memory};
use crate::storage::balance::Balance;
use crate::storage::screening::{Screening, Suspect};

/// The first entry beside a zero on the diagonal whose witness is far from underflow.
pub(crate) fn beside_a_zero(pattern: &Pattern, slots: &[f64], balance: &Balance) -> Option<Suspect> {
    let diagonal = &balance.unscaled;
    let mut couplings = (0..pattern.n)
        .flat_map(|j| pattern.column(j).1.map(move |slot| (pattern.row[slot] as usize, j, slots[slot])));
    let (i, j, coupling) = couplings.find(|&(i, j, coupling)| {
        (diagonal[i] == 0.0 || diagonal[j] == 0.0)
            && coupling.abs() > 1e-50 * (1.0 + diagonal[i] + diagonal[j])
    })?;
    let mut suspect = Suspect::default();
    suspect.offer(balance.minor(i, j, coupling));
    Some(suspect)
}

/// Writes the slots of S that are off the diagonal to `scaled`, and screens S.
pub(crate) fn screen(
    pattern: &Pattern,
    slots: &[f64],
    balance: &Balance,
    scaled: &mut [f64],
) -> Result<Screening, Error> {
    let n = pattern.n;
    let mut suspect = balance.suspect();
    // For each row, the sum of the magnitudes off the diagonal, after scaling and before.
    let mut sums = memory::zeros::<f64>(2 * n, "the row sums")?;
    let sums = &mut sums.as_chunks_mut::<2>().0[..n];
    let (scale, diagonal) = (&balance.scale[..n], &balance.scaled[..n]);
    // The square of the worst ratio of an entry to its diagonal entries so far.
    let mut worst = 1.0;
    for j in 0..n {
        let range = pattern.column(j).1;
        let mut own = sums[j];
        for ((&i, &a), out) in
            pattern.row[range.clone()].iter().zip(&slots[range.clone()]).zip(&mut scaled[range])
        {
            let i = i as usize;
            let s = a * scale[i] * scale[j];
            *out = s;
            own = [own[0] + s.abs(), own[1] + a.abs()];
            sums[i] = [sums[i][0] + s.abs(), sums[i][1] + a.abs()];
            let product = diagonal[i] * diagonal[j];
            if s * s >= worst * product {
                // Capped, since an infinite ratio times a zero product would hide a zero diagonal.
                worst = if product > 0.0 { (s * s / product).min(f64::MAX) } else { worst };
                suspect.offer(balance.minor(i, j, a));
            }
        }
        sums[j] = own;
    }

    let discs = |terms| {
        let (norm, lower) = balance.discs(sums.iter().map(|sums| sums[0]), terms);
        (
            norm,
            if suspect.minor.is_some() {
                f64::NEG_INFINITY
            } else {
                lower.max(unscaled_lower(balance, sums, terms))
            },
        )
    };
    let (mut norm, mut lower) = discs(n);
    if lower < 0.0 && lower > -8.0 * gamma(n as f64 + 8.0) {
        // Only the allowance for rounding is in the way, as in a graph's Laplacian.
        (norm, lower) = discs(longest_row(pattern)?);
    }
    Ok(Screening { norm, lower, suspect })
}

/// Dominance before scaling: if each row's sum is at most ρ times its diagonal entry, then
/// S ⪰ (1 − ρ)·diag(S), and that diagonal lies in [1/2, 2) or is zero.
fn unscaled_lower(balance: &Balance, sums: &[[f64; 2]], terms: usize) -> f64 {
    let mut ratio = 0.0;
    for (sums, &diagonal) in sums.iter().zip(&balance.unscaled) {
        // A row of zeros gives NaN, which is passed over.
        let own = sums[1] / diagonal;
        ratio = if own > ratio { own } else { ratio };
        if ratio > 2.0 {
            return f64::NEG_INFINITY;
        }
    }
    let room = 1.0 - ratio * (1.0 + gamma(terms as f64 + 12.0)) - 2.0 * UNIT_ROUNDOFF;
    match (room < 0.0, balance.least.0 > 0.0) {
        (true, _) => 2.01 * room,
        (false, true) => 0.499 * room,
        (false, false) => 0.0,
    }
}

/// The most entries off the diagonal in a row.
pub(crate) fn longest_row(pattern: &Pattern) -> Result<usize, Error> {
    let mut counts = memory::zeros::<u32>(pattern.n, "the row sums")?;
    pattern.for_each_coupling(|i, j, _| {
        counts[i] += 1;
        counts[j] += 1;
    });
    Ok(counts.into_iter().max().unwrap_or(0) as usize)
}
