//! A Hermitian matrix as a real symmetric one of twice the size, with the block [a −b; b a] for each entry
//! a + ib. Nothing is rounded. It has each eigenvalue twice, and its vectors are the complex ones with the
//! two parts of each entry side by side.

use super::band::shape::Band;
use super::dense::Array;
use super::numbers::Numbers;
use super::sparse::pattern::Pattern;
use crate::kernel::memory;
use crate::options::Leeway;
use crate::{Error, ErrorKind, Triangle};

/// The structure of the caller's matrix.
#[derive(Clone, Copy)]
pub(crate) enum Structure<'a> {
    Band(&'a Band),
    Dense(Array<'static>),
    Sparse(&'a Pattern),
}

impl Structure<'_> {
    /// The caller's first index.
    pub fn base(self) -> usize {
        if let Self::Sparse(pattern) = self { pattern.base } else { 0 }
    }

    fn shape(self) -> (usize, Triangle) {
        match self {
            Self::Band(band) => (band.rows, band.triangle()),
            Self::Dense(array) => (array.n, array.triangle),
            Self::Sparse(pattern) => (pattern.n, pattern.triangle),
        }
    }

    /// Visits the row, the column and the place among the values of each entry that is read.
    fn for_each_entry(self, mut visit: impl FnMut(usize, usize, usize)) {
        for j in 0..self.shape().0 {
            match self {
                Self::Band(band) => band.column(j).for_each(|(i, k)| visit(i, j, k)),
                Self::Dense(array) => array.stored_rows(j).for_each(|i| visit(i, j, i + j * array.lda)),
                Self::Sparse(pattern) => pattern.for_each_given(j, &mut visit),
            }
        }
    }

    /// Visits each entry of the real form: its position, the place of its complex value, and which of a, b
    /// and −b it is.
    fn for_each_real_entry(self, mut visit: impl FnMut(usize, usize, usize, usize)) {
        let full = self.shape().1 == Triangle::Full;
        self.for_each_entry(|i, j, k| {
            visit(2 * i, 2 * j, k, 0);
            visit(2 * i + 1, 2 * j + 1, k, 0);
            if i != j || full {
                visit(2 * i + 1, 2 * j, k, 1);
                visit(2 * i, 2 * j + 1, k, 2);
            }
        });
    }

    pub fn real_pattern(self) -> Result<Pattern, Error> {
        let ((n, triangle), mut count) = (self.shape(), 0);
        self.for_each_real_entry(|_, _, _, _| count += 1);
        let indices = || memory::zeros::<u32>(count, "the real form of a complex matrix");
        let (mut rows, mut columns, mut place) = (indices()?, indices()?, 0);
        self.for_each_real_entry(|i, j, _, _| {
            (rows[place], columns[place], place) = (i as u32, j as u32, place + 1);
        });
        Pattern::coo(2 * n, &rows, &columns, 0, triangle)
    }

    /// The `count` values of the real form, whose structure is `real`.
    pub fn real_values(self, values: Numbers, real: Structure, count: usize) -> Result<Vec<f64>, Error> {
        let (mut out, mut next) = (memory::zeros::<f64>(count, "the real form of a complex matrix")?, 0);
        self.for_each_real_entry(|i, j, k, part| {
            let [a, b] = values.at(k);
            let place = match real {
                Structure::Band(band) => band.place(i, j),
                Structure::Dense(array) => i + j * array.lda,
                Structure::Sparse(_) => next,
            };
            (out[place], next) = ([a, b, -b][part], next + 1);
        });
        Ok(out)
    }

    /// Makes the checks that the real form cannot: it would name other entries, and with one triangle it
    /// has no place for the diagonal's imaginary parts.
    pub fn check(self, values: Numbers, leeway: Leeway) -> Result<(), Error> {
        let ((n, triangle), base) = (self.shape(), self.base());
        let (mut diagonal, mut fault) = (memory::zeros::<f64>(2 * n, "the diagonal")?, None);
        self.for_each_entry(|i, j, k| {
            let [a, b] = values.at(k);
            if !(a.is_finite() && b.is_finite()) {
                fault.get_or_insert((i + base, j + base, a, b));
            } else if i == j {
                (diagonal[2 * i], diagonal[2 * i + 1]) = (diagonal[2 * i] + a, diagonal[2 * i + 1] + b);
            }
        });
        if let Some((i, j, a, b)) = fault {
            let message = format!("entry ({i}, {j}) is {a}{b:+}i, but all entries must be finite");
            return Err(Error::new(ErrorKind::NotFinite, message));
        }
        let unreal =
            |entry: &[f64]| triangle != Triangle::Full && entry[1].abs() > leeway.rounding * entry[0].abs();
        let Some(row) = diagonal.chunks(2).position(unreal) else { return Ok(()) };
        let (i, a, b) = (row + base, diagonal[2 * row], diagonal[2 * row + 1]);
        let message = format!(
            "the matrix is not Hermitian: entry ({i}, {i}) is {a:?}{b:+?}i, but must be real; to decide the \
             Hermitian part, set symmetrize"
        );
        Err(Error::new(ErrorKind::NotSymmetric, message))
    }
}
