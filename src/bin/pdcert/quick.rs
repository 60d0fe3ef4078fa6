//! Whether tight bounds cost so little that they are found unasked. The size decides and not a clock, so that a
//! seed replays a run.

use crate::read::Contents;

/// The bounds take about three factorizations and thirty solves. At these sizes of a factor, and operations to
/// make one, that is some 50 ms on one core.
const MOST_ENTRIES: f64 = 2e5;
const MOST_OPERATIONS: f64 = 1e8;
/// Up to this many rows and entries, an ordering leaves a factor of about that size.
const FEW_ROWS: usize = 2000;
const FEW_ENTRIES: usize = 15_000;
/// With constraints the bounds take some twenty factorizations of a larger matrix.
const FEW_CONSTRAINED_ROWS: usize = 100;

pub fn bounds_are_quick(matrix: &Contents, constraints: Option<&Contents>) -> bool {
    let n = matrix.rows;
    if let Some(jacobian) = constraints {
        return n + jacobian.rows <= FEW_CONSTRAINED_ROWS;
    }
    // A complex matrix is decided as a real one of twice the size.
    let copies = 1 + usize::from(matrix.imaginary.is_some());
    if (4 * n).max(matrix.values.len() / 2) * copies * copies > MOST_ENTRIES as usize {
        return false;
    }
    let mut widths: Vec<usize> = (0..n).collect();
    if let Some(positions) = &matrix.positions {
        if copies * n <= FEW_ROWS && copies * copies * matrix.values.len() <= FEW_ENTRIES {
            return true;
        }
        // The factor fits in the envelope of the rows as they are numbered.
        widths.fill(0);
        for (&i, &j) in positions.row.iter().zip(&positions.column) {
            let width = &mut widths[i.max(j) as usize - 1];
            *width = (i.abs_diff(j) as usize).max(*width);
        }
    }
    let total = |power| widths.iter().map(|width| ((copies * (width + 1)) as f64).powi(power)).sum::<f64>();
    copies as f64 * total(1) <= MOST_ENTRIES && copies as f64 * total(2) <= MOST_OPERATIONS
}
