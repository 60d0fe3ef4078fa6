//! What is true of a test matrix, found without pdcert.

use num_bigint::BigInt;
use num_traits::{Float, Signed, Zero};

use crate::matrices::Band;

/// The doubles as integers, all in one unit 2^e, with e.
fn integers(values: &[f64]) -> (Vec<BigInt>, i32) {
    let parts: Vec<_> = values.iter().map(|value| value.integer_decode()).collect();
    let unit = parts.iter().filter(|part| part.0 != 0).map(|part| part.1).min().unwrap_or(0);
    let integer = |&(mantissa, exponent, sign): &(u64, i16, i8)| {
        (BigInt::from(mantissa) * sign) << (exponent - unit).max(0)
    };
    (parts.iter().map(integer).collect(), unit.into())
}

/// A multiple of A − cI in integers, by columns from the diagonal down.
fn integer_columns(a: &Band, c: f64) -> Vec<Vec<BigInt>> {
    let values: Vec<f64> = [c].into_iter().chain(a.positions().map(|(i, j)| a.at(i, j))).collect();
    let mut entries = integers(&values).0.into_iter();
    let c = entries.next().unwrap();
    let mut columns: Vec<Vec<_>> =
        (0..a.n).map(|j| entries.by_ref().take(a.reach(j).len()).collect()).collect();
    columns.iter_mut().for_each(|column| column[0] -= &c);
    columns
}

/// Whether A − cI is definite, or semidefinite unless `strictly`, by Bareiss's exact elimination.
pub fn exceeds(a: &Band, c: f64, strictly: bool) -> bool {
    let mut columns = integer_columns(a, c);
    let (mut previous, mut entered) = (BigInt::from(1), 0);
    for k in 0..a.n {
        // Until now, the steps would only have multiplied these rows by the last pivot.
        for i in entered..a.reach(k).end {
            (k..=i).for_each(|j| columns[j][i - j] *= &previous);
        }
        entered = a.reach(k).end;
        let column = std::mem::take(&mut columns[k]);
        if !column[0].is_positive() {
            if strictly || !column.iter().all(Zero::is_zero) {
                return false;
            }
            continue;
        }
        for r in 1..column.len() {
            for s in r..column.len() {
                let entry = &mut columns[k + r][s - r];
                *entry = (&*entry * &column[0] - &column[r] * &column[s]) / &previous;
            }
        }
        previous = column[0].clone();
    }
    true
}

/// The exact sign of vᵀ(A − cI)v.
pub fn curvature(a: &Band, c: f64, v: &[f64]) -> std::cmp::Ordering {
    let (columns, v) = (integer_columns(a, c), integers(v).0);
    let term = |(i, j): (usize, usize)| &columns[j][i - j] * &v[i] * &v[j] * if i == j { 1 } else { 2 };
    a.positions().map(term).sum::<BigInt>().cmp(&BigInt::ZERO)
}

fn cholesky_succeeds(mut a: Band) -> bool {
    (0..a.n).all(|k| {
        for j in a.reach(k).skip(1) {
            let multiplier = a.at(j, k) / a.at(k, k);
            (j..a.reach(k).end).for_each(|i| *a.at_mut(i, j) -= multiplier * a.at(i, k));
        }
        a.at(k, k) > 0.0
    })
}

/// The least eigenvalue of a matrix with norm under 256, up to rounding: where Cholesky starts to fail.
pub fn least_eigenvalue(a: &Band) -> f64 {
    let (mut low, mut high) = (-256.0, 256.0);
    for _ in 0..64 {
        let middle = (low + high) / 2.0;
        *(if cholesky_succeeds(a.shifted(-middle)) { &mut low } else { &mut high }) = middle;
    }
    low
}
