//! One way to index lower storage, upper storage, and either of them read backwards.

/// A symmetric band whose entry (j + r, j) is `values[origin + j·along + r·down]`.
#[derive(Clone, Copy)]
pub(crate) struct Entries<'a> {
    values: &'a [f64],
    origin: isize,
    along: isize,
    down: isize,
    /// The half-bandwidth kd.
    pub width: usize,
}

impl<'a> Entries<'a> {
    pub fn lower(values: &'a [f64], width: usize, ldab: usize) -> Self {
        Self { values, origin: 0, along: ldab as isize, down: 1, width }
    }

    /// `kd` places the diagonal in the array; `width` may be less.
    pub fn upper(values: &'a [f64], width: usize, kd: usize, ldab: usize) -> Self {
        Self { values, origin: kd as isize, along: ldab as isize, down: ldab as isize - 1, width }
    }

    /// The same matrix, with `row` as row 0. Earlier rows get negative numbers.
    #[inline(always)]
    pub fn starting_at(self, row: usize) -> Self {
        Self { origin: self.index(row as isize, 0), ..self }
    }

    /// The same matrix, with the rows counted backwards from `row`.
    pub fn backwards_from(self, row: usize) -> Self {
        Self { along: -self.along, down: self.down - self.along, ..self.starting_at(row) }
    }

    #[inline(always)]
    fn index(&self, column: isize, below: usize) -> isize {
        self.origin + column * self.along + below as isize * self.down
    }

    /// The entry (column + below, column).
    #[inline(always)]
    pub fn at(&self, column: isize, below: usize) -> f64 {
        self.values[self.index(column, below) as usize]
    }

    /// Whether the array holds all entries within the band among the rows `first..=last`, which must
    /// be more than `width`. The index is affine, so the corners decide.
    pub fn holds(&self, first: isize, last: isize) -> bool {
        let corners = [(first, 0), (first, self.width), (last - self.width as isize, self.width), (last, 0)];
        // In 128 bits nothing wraps around.
        let index = |(column, below): (isize, usize)| {
            self.origin as i128 + column as i128 * self.along as i128 + below as i128 * self.down as i128
        };
        corners.map(index).iter().all(|index| (0..self.values.len() as i128).contains(index))
    }

    /// [`at`](Self::at) without the bounds check.
    ///
    /// # Safety
    /// The entry must lie among rows for which [`holds`](Self::holds) is true.
    #[inline(always)]
    pub unsafe fn at_unchecked(&self, column: isize, below: usize) -> f64 {
        // SAFETY: promised by the caller.
        unsafe { *self.values.as_ptr().offset(self.index(column, below)) }
    }
}
