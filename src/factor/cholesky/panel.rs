//! The unit of every layout of a Cholesky factor.

/// Doubles in a cache line.
pub(super) const LINE: usize = 8;

/// Long columns are an odd number of cache lines apart, so that they share no cache set.
#[inline(always)]
pub(super) fn stride(height: usize) -> usize {
    if height <= 4 * LINE { height } else { (height.div_ceil(LINE) | 1) * LINE }
}

/// Adjacent columns with one pattern: a lower triangle, and full rows below it.
#[derive(Clone, Copy)]
pub(crate) struct Panel<'a> {
    pub first: usize,
    pub width: usize,
    /// The rows under the triangle, in rising order.
    pub below: &'a [usize],
    /// Where the values start, and the distance between their columns.
    pub start: usize,
    pub stride: usize,
}

impl Panel<'_> {
    /// Column `first + k` from its diagonal entry down: the part in the triangle, and the part below.
    #[inline(always)]
    pub fn column<'v>(&self, values: &'v [f64], k: usize) -> (&'v [f64], &'v [f64]) {
        values[self.start + k * self.stride..][k..self.width + self.below.len()].split_at(self.width - k)
    }

    pub fn height(&self) -> usize {
        self.width + self.below.len()
    }

    pub fn row(&self, place: usize) -> usize {
        if place < self.width { self.first + place } else { self.below[place - self.width] }
    }

    /// The inverse of `row`. Elimination fills in only what the layout holds, so the row is there.
    pub fn place(&self, row: usize) -> usize {
        if row < self.first + self.width {
            return row - self.first;
        }
        self.width + self.below.binary_search(&row).expect("the layout holds all fill")
    }
}
