//! The columns of a sparse matrix's lower triangle in pivot order, with no copy of the values.

use crate::Error;
use crate::factor::cholesky::Panel;
use crate::factor::ordering::{indices, inverse};
use crate::kernel::memory;
use crate::storage::sparse::pattern::Pattern;

pub(super) struct Columns {
    /// The row of the matrix at each place.
    order: Vec<u32>,
    /// For each row, the entries that the order has turned round, which are stored in other columns: the
    /// place of that column, and the slot.
    turned_start: Vec<u32>,
    turned: Vec<[u32; 2]>,
}

impl Columns {
    pub fn new(pattern: &Pattern, position: &[u32]) -> Result<Self, Error> {
        let mut start = indices(pattern.n + 2)?;
        // Counted by row, since a column's rows are close together and their places are not.
        for (j, &own) in position.iter().enumerate() {
            for &i in &pattern.row[pattern.slots(j)] {
                start[i as usize] += u32::from(position[i as usize] < own);
            }
        }
        let mut total = 0;
        start.iter_mut().for_each(|count| (*count, total) = (total, total + *count));
        let mut turned = memory::zeros(total as usize, "the permuted matrix")?;
        // Filling moves each row's start to its end.
        for (j, &own) in position.iter().enumerate() {
            for (slot, &i) in (pattern.start[j]..).zip(&pattern.row[pattern.slots(j)]) {
                if position[i as usize] < own {
                    turned[start[i as usize] as usize] = [own, slot];
                    start[i as usize] += 1;
                }
            }
        }
        start.rotate_right(1);
        start[0] = 0;
        Ok(Self { order: inverse(position)?, turned_start: start, turned })
    }

    /// Writes a panel's entries of S − σI. `place` has the place of each of the panel's rows in it.
    #[inline(always)]
    pub fn assemble(
        &self,
        (pattern, position): (&Pattern, &[u32]),
        (diagonal, slots, sigma): (&[f64], &[f64], f64),
        (panel, out, place): (Panel, &mut [f64], &[u32]),
    ) {
        for (k, out) in out.chunks_exact_mut(panel.stride).enumerate() {
            let (own, j) = (panel.first + k, self.order[panel.first + k] as usize);
            let stored = pattern.column(j).1;
            for (&i, &value) in pattern.row[stored.clone()].iter().zip(&slots[stored]) {
                // An entry of an earlier column lands on the diagonal, which is written last.
                out[place[own.max(position[i as usize] as usize)] as usize] = value;
            }
            for &[row, slot] in &self.turned[self.turned_start[j] as usize..self.turned_start[j + 1] as usize]
            {
                out[place[row as usize] as usize] = slots[slot as usize];
            }
            out[k] = diagonal[j] - sigma;
        }
    }
}
