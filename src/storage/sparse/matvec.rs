//! Products with the scaled matrix: from the pattern's one triangle for a few, and for a long CG run
//! from a copy in strips of eight rows, which suits vector instructions and threads.

use std::array::from_fn;

use super::graph::Graph;
use super::pattern::Pattern;
use crate::Error;
use crate::kernel::slices::{LANES, dot};
use crate::kernel::{Shared, Space, memory, vectorized};

/// Sets y = S x from the diagonal and the slots of S, and returns xᵀy.
pub(crate) fn apply(pattern: &Pattern, (diagonal, slots): (&[f64], &[f64]), x: &[f64], y: &mut [f64]) -> f64 {
    y.iter_mut().zip(x).zip(diagonal).for_each(|((y, x), diagonal)| *y = diagonal * x);
    for j in 0..x.len() {
        let (range, mut sum) = (pattern.column(j).1, 0.0);
        for (&i, s) in pattern.row[range.clone()].iter().zip(&slots[range]) {
            sum += s * x[i as usize];
            y[i as usize] += s * x[j];
        }
        y[j] += sum;
    }
    dot(x, y)
}

/// Marks an entry that only fills up a strip.
const PADDING: u32 = u32::MAX;

/// A strip is a list of groups, each with one entry for every row. On a regular mesh the entries of a
/// group lie on one diagonal, so that one column index stands for all of them.
pub(crate) struct Strips {
    /// For each strip and one more: its first group, and its first column index.
    starts: Vec<[usize; 2]>,
    columns: Vec<u32>,
    slots: Vec<[u32; LANES]>,
    values: Vec<f64>,
}

/// Puts in `offsets` the diagonals on which the rows from `first` on have entries. Returns false if
/// there are over `limit` of them, or if one leaves the matrix.
fn find_diagonals(graph: &Graph, first: usize, limit: usize, offsets: &mut Vec<isize>) -> bool {
    offsets.clear();
    for row in first..graph.rows().min(first + LANES) {
        for &column in &graph.neighbours[graph.places(row)] {
            let offset = column as isize - row as isize;
            if let Err(place) = offsets.binary_search(&offset) {
                let inside =
                    first.checked_add_signed(offset).is_some_and(|start| start + LANES <= graph.rows());
                if !inside || offsets.len() == limit {
                    return false;
                }
                offsets.insert(place, offset);
            }
        }
    }
    true
}

impl Strips {
    /// `None` if the rows differ so much in length that padding would double the work.
    pub fn new(graph: &Graph) -> Result<Option<Self>, Error> {
        let (n, purpose) = (graph.rows(), "a copy of the matrix for CG");
        let rows = |first: usize| first..n.min(first + LANES);
        let longest = |first| rows(first).map(|row| graph.places(row).len()).max().unwrap_or(0);
        let groups: usize = (0..n).step_by(LANES).map(longest).sum();
        if LANES * groups > 2 * (graph.neighbours.len() + n) {
            return Ok(None);
        }
        memory::ensure(24.0 * (LANES * groups) as f64 + 48.0 * n.div_ceil(LANES) as f64, purpose)?;
        let (mut starts, mut columns, mut slots) = (vec![[0, 0]], Vec::new(), Vec::with_capacity(groups));
        let mut offsets = Vec::new();
        for first in (0..n).step_by(LANES) {
            let (start, length) = (slots.len(), longest(first));
            let diagonal = find_diagonals(graph, first, length + length / 2, &mut offsets);
            slots.resize(start + if diagonal { offsets.len() } else { length }, [PADDING; LANES]);
            if diagonal {
                columns.extend(offsets.iter().map(|&offset| (first as isize + offset) as u32));
            } else {
                let column =
                    |k, row| graph.places(row).nth(k).map_or(first as u32, |place| graph.neighbours[place]);
                columns
                    .extend((0..length * LANES).map(|k| column(k / LANES, (first + k % LANES).min(n - 1))));
            }
            for row in rows(first) {
                for (k, place) in graph.places(row).enumerate() {
                    let offset = graph.neighbours[place] as isize - row as isize;
                    let group = if diagonal { offsets.partition_point(|&other| other < offset) } else { k };
                    slots[start + group][row - first] = graph.slots[place];
                }
            }
            starts.push([slots.len(), columns.len()]);
        }
        let values = memory::zeros(LANES * slots.len(), purpose)?;
        Ok(Some(Self { starts, columns, slots, values }))
    }

    /// Takes the values from the slots of S.
    pub fn load(&mut self, scaled: &[f64]) {
        for (value, &slot) in self.values.iter_mut().zip(self.slots.as_flattened()) {
            *value = scaled.get(slot as usize).copied().unwrap_or(0.0);
        }
    }

    /// Sets y = S x, and returns xᵀy.
    pub fn apply(&self, space: &mut Space, diagonal: &[f64], x: &[f64], y: &mut [f64]) -> f64 {
        let y = Shared::new(y);
        let [product] = space.threads.chunks(x.len(), |range| {
            // SAFETY: the chunks are disjoint.
            let y = unsafe { y.part(range.clone()) };
            assert!(range.start.is_multiple_of(LANES));
            let (own, diagonal) = (&x[range.clone()], &diagonal[range.clone()]);
            vectorized(
                #[inline(always)]
                || {
                    let (whole, rest) = y.as_chunks_mut::<LANES>();
                    let mut strip = range.start / LANES;
                    for out in whole {
                        *out = self.strip_product(strip, x);
                        strip += 1;
                    }
                    if !rest.is_empty() {
                        rest.copy_from_slice(&self.strip_product(strip, x)[..rest.len()]);
                    }
                    for ((y, x), diagonal) in y.iter_mut().zip(own).zip(diagonal) {
                        *y += diagonal * x;
                    }
                    [dot(own, y)]
                },
            )
        });
        product
    }

    #[inline(always)]
    fn strip_product(&self, strip: usize, x: &[f64]) -> [f64; LANES] {
        let (start, end) = (self.starts[strip], self.starts[strip + 1]);
        let (groups, columns) =
            (&self.values.as_chunks::<LANES>().0[start[0]..end[0]], &self.columns[start[1]..end[1]]);
        let mut sums = [0.0; LANES];
        if columns.len() == groups.len() {
            for (group, &column) in groups.iter().zip(columns) {
                let x = &x[column as usize..column as usize + LANES];
                sums = from_fn(|lane| sums[lane] + group[lane] * x[lane]);
            }
        } else {
            for (group, columns) in groups.iter().zip(columns.as_chunks::<LANES>().0) {
                sums = from_fn(|lane| sums[lane] + group[lane] * x[columns[lane] as usize]);
            }
        }
        sums
    }
}
