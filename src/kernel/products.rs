//! Subtracts a product of two blocks of one panel from scattered rows and columns of another. It packs nothing
//! and forms no intermediate, which for the small blocks of a sparse factor is most of a library's time.

use std::array::from_fn;

use pulp::Simd;

/// A tile has up to 2 vectors by 6 columns of sums, which with its operands fit in AVX2's 16 registers.
const VECTORS: usize = 2;
pub(crate) const TILE_COLUMNS: usize = 6;
/// The most doubles in a vector of any instruction set.
const MOST_LANES: usize = 8;

/// Some adjacent rows of a panel: their values from the first column on, and their places in the target, rising.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub values: &'a [f64],
    pub places: &'a [u32],
}

/// The target loses left·rightᵀ. Entries above its diagonal may or may not.
pub(crate) struct Update<'a> {
    pub target: &'a mut [f64],
    pub target_stride: usize,
    pub left: Rows<'a>,
    pub right: Rows<'a>,
    /// The source's columns, and the distance between them.
    pub depth: usize,
    pub stride: usize,
}

impl Update<'_> {
    #[inline]
    pub fn apply(self) {
        pulp::Arch::new().dispatch(self);
    }

    /// Handles the left rows from `first` on, as many as V vectors hold.
    #[inline(always)]
    fn tiles<S: Simd, const V: usize>(&mut self, simd: S, first: usize) {
        let (lanes, left, right) = (S::F64_LANES, self.left, self.right);
        // The last vector moves back to end with the rows, and the last column is repeated.
        let offsets: [usize; V] = from_fn(|v| (first + v * lanes).min(left.places.len() - lanes));
        let adjacent: [bool; V] = from_fn(|v| {
            let places = &left.places[offsets[v]..][..lanes];
            offsets[v] == first + v * lanes && (places[lanes - 1] - places[0]) as usize == lanes - 1
        });
        let lowest = left.places[offsets[V - 1] + lanes - 1];
        for (group, columns) in right.places.chunks(TILE_COLUMNS).enumerate() {
            if columns[0] > lowest {
                break;
            }
            let across: [usize; TILE_COLUMNS] = from_fn(|c| group * TILE_COLUMNS + c.min(columns.len() - 1));
            let mut sums = [[simd.splat_f64s(0.0); V]; TILE_COLUMNS];
            for start in (0..self.depth).map(|k| k * self.stride) {
                // SAFETY: `with_simd` has checked that each column holds all rows, and the offsets are of rows.
                unsafe {
                    let (a, b) = (left.values.as_ptr().add(start), right.values.as_ptr().add(start));
                    let a: [S::f64s; V] = from_fn(|v| a.add(offsets[v]).cast::<S::f64s>().read_unaligned());
                    for c in 0..TILE_COLUMNS {
                        let b = simd.splat_f64s(*b.add(across[c]));
                        for v in 0..V {
                            sums[c][v] = simd.mul_add_e_f64s(a[v], b, sums[c][v]);
                        }
                    }
                }
            }
            for (c, sums) in sums.into_iter().enumerate() {
                let Some(&column) = columns.get(c) else { break };
                let out = &mut self.target[column as usize * self.target_stride..][..self.target_stride];
                for v in 0..V {
                    let places = &left.places[offsets[v]..][..lanes];
                    if adjacent[v] {
                        let out = &mut S::as_mut_simd_f64s(&mut out[places[0] as usize..][..lanes]).0[0];
                        *out = simd.sub_f64s(*out, sums[v]);
                    } else {
                        let mut each = [0.0; MOST_LANES];
                        S::as_mut_simd_f64s(&mut each).0[0] = sums[v];
                        for lane in 0..lanes {
                            if offsets[v] + lane >= first + v * lanes {
                                out[places[lane] as usize] -= each[lane];
                            }
                        }
                    }
                }
            }
        }
    }
}

impl pulp::WithSimd for Update<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (lanes, rows) = (S::F64_LANES, self.left.places.len());
        let Some(last) = self.depth.checked_sub(1) else { return };
        for side in [self.left, self.right] {
            assert!(last.saturating_mul(self.stride).saturating_add(side.places.len()) <= side.values.len());
        }
        if rows < lanes {
            for (j, &column) in self.right.places.iter().enumerate() {
                for (i, &row) in self.left.places.iter().enumerate().skip_while(|&(_, &row)| row < column) {
                    let terms = (0..self.depth).map(|k| {
                        self.left.values[k * self.stride + i] * self.right.values[k * self.stride + j]
                    });
                    self.target[column as usize * self.target_stride + row as usize] -= terms.sum::<f64>();
                }
            }
            return;
        }
        for first in (0..rows).step_by(VECTORS * lanes) {
            match (rows - first).div_ceil(lanes) {
                1 => self.tiles::<S, 1>(simd, first),
                _ => self.tiles::<S, VECTORS>(simd, first),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use pulp::WithSimd;

    use super::*;

    /// Small integers make every sum exact.
    #[test]
    fn each_shape_of_tile_subtracts_the_plain_product() {
        const STRIDE: usize = 64;
        let source: Vec<f64> = (0..5 * STRIDE).map(|k| (k * k % 11) as f64 - 5.0).collect();
        for (rows, run) in (1..=21).flat_map(|rows| [1, 3, 5, 99].map(|run| (rows, run))) {
            let places: Vec<u32> = (0..rows).map(|i| (i + i / run) as u32).collect();
            for (columns, depth) in
                (1..=rows.min(14)).flat_map(|columns| [0, 1, 5].map(|depth| (columns, depth)))
            {
                let mut expected = vec![0.0; STRIDE * STRIDE];
                for (i, j) in (0..columns).flat_map(|j| (j..rows).map(move |i| (i, j))) {
                    expected[places[j] as usize * STRIDE + places[i] as usize] =
                        -(0..depth).map(|k| source[k * STRIDE + i] * source[k * STRIDE + j]).sum::<f64>();
                }
                for vectors in [true, false] {
                    let mut found = vec![0.0; STRIDE * STRIDE];
                    let [left, right] =
                        [rows, columns].map(|k| Rows { values: &source, places: &places[..k] });
                    let update = Update {
                        target: &mut found,
                        target_stride: STRIDE,
                        left,
                        right,
                        depth,
                        stride: STRIDE,
                    };
                    if vectors {
                        update.apply()
                    } else {
                        update.with_simd(pulp::Scalar::new())
                    }
                    found.chunks_mut(STRIDE).enumerate().for_each(|(j, column)| column[..j].fill(0.0));
                    assert!(found == expected, "{rows} by {columns} by {depth}, in runs of {run}");
                }
            }
        }
    }
}
