//! The true verdict on small integer matrices. Each function gives `None` if 128 bits overflow.

use pdcert::Verdict;

use crate::sparse::{MOST_ROWS, Sparse};

type Vector = [i128; MOST_ROWS];
type Exact = [Vector; MOST_ROWS];

/// The class of `a` on the null space of `j`, if their values are small integers. With `mirrored`, each
/// entry of `a` stands for its mirror image too.
pub fn verdict(a: &Sparse, mirrored: bool, j: Option<&Sparse>) -> Option<Verdict> {
    if a.is_huge() || j.is_some_and(Sparse::is_huge) {
        return None;
    }
    let full = expand(a, mirrored)?;
    let basis = null_space(j.map_or(Some(Exact::default()), |j| expand(j, false))?, a.rows)?;
    let mut reduced = Exact::default();
    for (z, row) in basis.iter().zip(&mut reduced) {
        let product: Vec<i128> = full.iter().map(|a| dot(a, z)).collect::<Option<_>>()?;
        for (other, entry) in basis.iter().zip(row) {
            *entry = dot(other, &product)?;
        }
    }
    classify(reduced, basis.len())
}

fn expand(a: &Sparse, mirrored: bool) -> Option<Exact> {
    let mut full = Exact::default();
    for (&(i, j), &value) in a.positions()?.iter().zip(&a.values) {
        (value.fract() == 0.0 && value.abs() <= 16.0).then_some(())?;
        full[i][j] += value as i128;
        if i != j && mirrored {
            full[j][i] += value as i128;
        }
    }
    Some(full)
}

fn dot(x: &[i128], y: &[i128]) -> Option<i128> {
    x.iter().zip(y).try_fold(0_i128, |sum, (x, y)| sum.checked_add(x.checked_mul(*y)?))
}

/// A basis of the vectors with `n` entries that all rows of `j` annihilate.
fn null_space(j: Exact, n: usize) -> Option<Vec<Vector>> {
    let mut basis: Vec<Vector> = (0..n).map(|k| std::array::from_fn(|i| (i == k).into())).collect();
    let mut last_pivot = 1;
    for row in &j {
        let mut products: Vec<i128> = basis.iter().map(|z| dot(row, z)).collect::<Option<_>>()?;
        let Some(place) = products.iter().position(|&product| product != 0) else { continue };
        let (dropped, pivot) = (basis.remove(place), products.remove(place));
        for (z, product) in basis.iter_mut().zip(products) {
            for (entry, other) in z.iter_mut().zip(dropped) {
                // Exact, as in Bareiss's elimination.
                *entry = dot(&[pivot, -product], &[*entry, other])? / last_pivot;
            }
        }
        last_pivot = pivot;
    }
    Some(basis)
}

/// The true class, by Bareiss's elimination, in which every division is exact.
fn classify(mut a: Exact, n: usize) -> Option<Verdict> {
    let (mut verdict, mut last_pivot) = (Verdict::PositiveDefinite, 1);
    for k in 0..n {
        let pivot = a[k][k];
        if pivot < 0 || (pivot == 0 && a[k][k..].iter().any(|&entry| entry != 0)) {
            return Some(Verdict::Indefinite);
        } else if pivot == 0 {
            verdict = Verdict::Semidefinite;
            continue;
        }
        for (i, j) in (k + 1..n).flat_map(|i| (k + 1..n).map(move |j| (i, j))) {
            a[i][j] = pivot.checked_mul(a[i][j])?.checked_sub(a[i][k].checked_mul(a[k][j])?)? / last_pivot;
        }
        last_pivot = pivot;
    }
    Some(verdict)
}
