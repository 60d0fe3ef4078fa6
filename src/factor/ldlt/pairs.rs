//! The pairs of rows that are likely to be 2 by 2 pivots.

use super::input::{Sparsity, SplitValues};
use crate::Error;
use crate::factor::ordering::{Adjacency, NONE, indices};
use crate::kernel::memory;

/// A diagonal entry under this share of its row's largest seldom passes as a pivot alone.
const WEAK: f64 = 0.1;

/// A greedy matching of the rows with weak diagonals along their large entries: each row's partner, or `NONE`.
pub(super) fn match_weak_rows(
    pattern: Sparsity,
    graph: &Adjacency,
    values: SplitValues<f64>,
) -> Result<Vec<u32>, Error> {
    let n = pattern.rows();
    let mut largest = memory::zeros::<f64>(n, "the analysis of an indefinite factorization")?;
    pattern.couplings().for_each(|[i, j, slot]| {
        let size = values.couplings[slot as usize].abs();
        [i, j].into_iter().for_each(|row| largest[row as usize] = largest[row as usize].max(size));
    });
    let mut partner = indices(n)?;
    partner.fill(NONE);
    let weak = |row: u32| values.diagonal[row as usize].abs() < WEAK * largest[row as usize];
    // A leaf that is a pivot alone comes before its neighbour anyway, and a dense row would drag its partner along.
    let eligible = |row: u32| (graph.of(row).len() > 1 || weak(row)) && !graph.is_dense(row);
    // The largest entries choose first.
    for share in [0.99, 0.49, 0.1] {
        pattern.couplings().for_each(|[i, j, slot]| {
            if partner[i as usize] == NONE && partner[j as usize] == NONE {
                let size = values.couplings[slot as usize].abs();
                let wants = |row: u32| weak(row) && size >= share * largest[row as usize];
                if (wants(i) || wants(j)) && eligible(i) && eligible(j) {
                    (partner[i as usize], partner[j as usize]) = (j, i);
                }
            }
        });
    }
    Ok(partner)
}
