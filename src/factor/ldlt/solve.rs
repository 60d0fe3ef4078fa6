//! Substitution with L, D and Lᵀ, in the matrix's own numbering.

use super::multifrontal::{SpanFactor, trapezoid};
use super::pivot::Pivot;
use super::real::Real;

/// From this many rows on, a front gathers its entries of a vector, and works on them in vector loops.
pub(super) const GATHERED: usize = 20;
/// Independent partial sums: two AVX2 registers.
const LANES: usize = 8;

/// One front's part of the factor.
#[derive(Clone, Copy)]
pub(super) struct Trapezoid<'a, T> {
    pub rows: &'a [u32],
    pub d: &'a [Pivot<T>],
    l: &'a [T],
}

/// The panels of a part, from either end.
pub(super) struct Trapezoids<'a, T> {
    shapes: std::slice::Iter<'a, [u32; 2]>,
    rest: Trapezoid<'a, T>,
}

impl<T: Real> SpanFactor<T> {
    #[inline(always)]
    pub fn panels(&self) -> Trapezoids<'_, T> {
        let rest = Trapezoid { rows: self.rows.as_slice(), d: self.d.as_slice(), l: self.l.as_slice() };
        Trapezoids { shapes: self.shapes.as_slice().iter(), rest }
    }
}

impl<'a, T> Iterator for Trapezoids<'a, T> {
    type Item = Trapezoid<'a, T>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let &[size, width] = self.shapes.next()?;
        let (size, width, rest) = (size as usize, width as usize, &mut self.rest);
        let (rows, d) = (rest.rows.split_off(..size)?, rest.d.split_off(..width)?);
        Some(Trapezoid { rows, d, l: rest.l.split_off(..trapezoid(size, width))? })
    }
}

impl<T> DoubleEndedIterator for Trapezoids<'_, T> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<Self::Item> {
        let &[size, width] = self.shapes.next_back()?;
        let (size, width, rest) = (size as usize, width as usize, &mut self.rest);
        let (rows, d) =
            (rest.rows.split_off(rest.rows.len() - size..)?, rest.d.split_off(rest.d.len() - width..)?);
        Some(Trapezoid { rows, d, l: rest.l.split_off(rest.l.len() - trapezoid(size, width)..)? })
    }
}

/// The sum of `term` over the pairs of x and y.
#[inline(always)]
pub(super) fn sum_of<T: Copy, S: Real>(x: &[T], y: &[T], term: impl Fn(T, T) -> S) -> S {
    let ((x_chunks, x_rest), (y_chunks, y_rest)) =
        (x.as_chunks::<LANES>(), y[..x.len()].as_chunks::<LANES>());
    let mut sum = S::ZERO;
    if !x_chunks.is_empty() {
        let mut lanes = [S::ZERO; LANES];
        for (x, y) in x_chunks.iter().zip(y_chunks) {
            for lane in 0..LANES {
                lanes[lane] = lanes[lane] + term(x[lane], y[lane]);
            }
        }
        let [a, b, c, d, e, f, g, h] = lanes;
        sum = ((a + e) + (c + g)) + ((b + f) + (d + h));
    }
    for (&x, &y) in x_rest.iter().zip(y_rest) {
        sum = sum + term(x, y);
    }
    sum
}

impl<'a, T: Real> Trapezoid<'a, T> {
    /// Column k of L, under the diagonal.
    #[inline(always)]
    pub fn column(&self, k: usize) -> &'a [T] {
        &self.l[trapezoid(self.rows.len(), k)..][..self.rows.len() - k - 1]
    }

    /// Applies the inverses of the panel's columns of L and D. `local` is a workspace of its height.
    #[inline(always)]
    pub fn forward(&self, x: &mut [T], local: &mut [T]) {
        let rows = self.rows;
        if rows.len() < GATHERED {
            for k in 0..self.d.len() {
                let known = x[rows[k] as usize];
                for (&row, &l) in rows[k + 1..].iter().zip(self.column(k)) {
                    x[row as usize] = x[row as usize] - l * known;
                }
            }
        } else {
            local.iter_mut().zip(rows).for_each(|(entry, &row)| *entry = x[row as usize]);
            for k in 0..self.d.len() {
                let known = local[k];
                for (entry, &l) in local[k + 1..].iter_mut().zip(self.column(k)) {
                    *entry = *entry - l * known;
                }
            }
            local.iter().zip(rows).for_each(|(&entry, &row)| x[row as usize] = entry);
        }
        let mut k = 0;
        while let Some(pivot) = self.d.get(k) {
            let i = rows[k] as usize;
            if pivot.size == 1 {
                x[i] = x[i] * pivot.inverse;
                k += 1;
            } else {
                let (j, last) = (rows[k + 1] as usize, self.d[k + 1]);
                (x[i], x[j]) =
                    (x[i] * pivot.inverse + x[j] * last.coupling, x[i] * last.coupling + x[j] * last.inverse);
                k += 2;
            }
        }
    }

    /// Applies the inverse of the panel's rows of Lᵀ.
    #[inline(always)]
    pub fn backward(&self, x: &mut [T], local: &mut [T]) {
        let rows = self.rows;
        if rows.len() < GATHERED {
            for k in (0..self.d.len()).rev() {
                let mut sum = x[rows[k] as usize];
                // The entry that was computed last is needed last.
                for (&row, &l) in rows[k + 1..].iter().zip(self.column(k)).rev() {
                    sum = sum - l * x[row as usize];
                }
                x[rows[k] as usize] = sum;
            }
        } else {
            local.iter_mut().zip(rows).for_each(|(entry, &row)| *entry = x[row as usize]);
            for k in (0..self.d.len()).rev() {
                local[k] = local[k] - sum_of(self.column(k), &local[k + 1..], |l, x| l * x);
                x[rows[k] as usize] = local[k];
            }
        }
    }
}
