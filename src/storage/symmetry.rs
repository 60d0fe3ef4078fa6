//! Whether the two triangles of a full matrix agree well enough for their mean to stand for it.

use crate::kernel::memory;
use crate::options::Leeway;
use crate::{Error, ErrorKind};

/// A matrix that holds both triangles.
pub(crate) trait MirrorPairs {
    /// Visits each stored position (i, j) with i ≥ j, with its entry and that of (j, i).
    fn for_each_pair(&self, visit: impl FnMut(usize, usize, [f64; 2]));
}

#[derive(Clone, Copy, Default)]
struct MirrorPair {
    /// Relative to the sizes of its row and column.
    size: f64,
    position: [usize; 2],
    entries: [f64; 2],
}

fn raise(value: &mut f64, other: f64) {
    if other > *value {
        *value = other;
    }
}

/// `base` is the caller's first index.
pub(crate) fn require_symmetric(
    matrix: &impl MirrorPairs,
    (n, base): (usize, usize),
    leeway: Leeway,
) -> Result<(), Error> {
    if leeway.rounding == f64::INFINITY {
        return Ok(());
    }
    let vector = || memory::zeros::<f64>(n, "the symmetry check");
    let (mut roots, mut sizes, mut nonzeros) = (vector()?, vector()?, [0_usize; 2]);
    matrix.for_each_pair(|i, j, [lower, upper]| {
        raise(&mut roots[i], lower.abs().max(upper.abs()));
        raise(&mut roots[j], lower.abs().max(upper.abs()));
        nonzeros[0] += usize::from(i != j && lower != 0.0);
        nonzeros[1] += usize::from(i != j && upper != 0.0);
    });
    roots.iter_mut().for_each(|largest| *largest = largest.sqrt());
    let is_excessive = |i: usize, j: usize, [lower, upper]: [f64; 2]| {
        lower != upper && (lower - upper).abs() > leeway.of_rows * roots[i] * roots[j]
    };
    let mut excessive = false;
    matrix.for_each_pair(|i, j, pair| excessive |= is_excessive(i, j, pair));
    if !excessive {
        return Ok(());
    }

    // In a definite matrix these sizes are the roots of the diagonal, so the units of a row do not matter.
    matrix.for_each_pair(|i, j, [lower, upper]| {
        let entry = lower.abs().max(upper.abs());
        if i == j {
            raise(&mut sizes[i], entry.sqrt());
        } else if entry > 0.0 {
            raise(&mut sizes[i], entry / roots[j]);
            raise(&mut sizes[j], entry / roots[i]);
        }
    });
    let mut worst = MirrorPair::default();
    matrix.for_each_pair(|i, j, entries| {
        if is_excessive(i, j, entries) {
            let size = (entries[0] - entries[1]).abs() / sizes[i] / sizes[j];
            if size > worst.size {
                worst = MirrorPair { size, position: [i, j], entries };
            }
        }
    });
    // Rounding does not empty one triangle, however small the other is.
    let half_stored = nonzeros.contains(&0) && nonzeros[0] + nonzeros[1] > 1;
    if worst.size <= leeway.rounding && !half_stored { Ok(()) } else { Err(worst.describe(base, leeway)) }
}

impl MirrorPair {
    fn describe(self, base: usize, leeway: Leeway) -> Error {
        let Self { size, position: [row, column], entries: [lower, upper] } = self;
        let (kind, part, [i, j], [lower, upper]) = match leeway.complex_base {
            None => ("symmetric", "", [row + base, column + base], [lower, upper]),
            Some(base) => {
                // The real form has the block [a −b; b a] for an entry a + ib.
                let (part, entries) = match (row % 2, column % 2) {
                    (1, 0) => ("the imaginary part of ", [lower, 0.0 - upper]),
                    (0, 1) => ("the imaginary part of ", [0.0 - lower, upper]),
                    _ => ("the real part of ", [lower, upper]),
                };
                ("Hermitian", part, [row / 2 + base, column / 2 + base], entries)
            }
        };
        let mirror = if i == j { "must be 0".into() } else { format!("{part}entry ({j}, {i}) is {upper:?}") };
        let hint =
            if lower == 0.0 || upper == 0.0 { "; if only one triangle is stored, declare which" } else { "" };
        let message = format!(
            "the matrix is not {kind}: {part}entry ({i}, {j}) is {lower:?}, but {mirror}{hint}; that is an \
             asymmetry of {size:.1e} relative to their rows, and symmetrize would decide the {kind} part"
        );
        Error::new(ErrorKind::NotSymmetric, message)
    }
}
