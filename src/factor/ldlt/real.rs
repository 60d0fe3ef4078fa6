//! The two precisions in which a matrix can be factored.

use std::ops::{Add, Mul, Neg, Sub};

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

use crate::kernel::memory::Zeroable;
use crate::kernel::{UNIT_ROUNDOFF, two_sum, vectorized};

/// Under this many multiplications, plain loops are faster than two calls of faer.
const SHORT_PRODUCT: usize = 3000;

/// Columns that lie `stride` apart.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a, T> {
    pub values: &'a [T],
    pub stride: usize,
}

/// A number type whose operations have a relative error of at most `ROUNDOFF`, but for underflow.
pub(crate) trait Real:
    Zeroable
    + Send
    + Sync
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    const ZERO: Self;
    const ROUNDOFF: f64;

    /// The nearest double, which has the same sign.
    fn rounded(self) -> f64;

    fn recip(self) -> Self;

    #[inline(always)]
    fn magnitude(self) -> f64 {
        self.rounded().abs()
    }

    /// Subtracts LWᵀ from the part of `out` on and under its diagonal. `out` has the given rows and
    /// columns, the stride of L, and no more columns than rows. L and W have `depth` columns.
    fn subtract_product(out: &mut [Self], shape: [usize; 3], l: Columns<Self>, w: Columns<Self>) {
        subtract_by_columns(out, shape, l, w);
    }
}

/// y −= L·w, where w is the first row of W, for `depth` columns of both.
#[inline(always)]
pub(super) fn subtract_combination<T: Real>(y: &mut [T], depth: usize, l: Columns<T>, w: Columns<T>) {
    let len = y.len();
    let term = |k: usize| (&l.values[k * l.stride..][..len], w.values[k * w.stride]);
    // Four columns at once load and store y a quarter as often.
    for k in (0..depth - depth % 4).step_by(4) {
        let ((a, p), (b, q), (c, r), (d, s)) = (term(k), term(k + 1), term(k + 2), term(k + 3));
        for i in 0..len {
            y[i] = y[i] - ((a[i] * p + b[i] * q) + (c[i] * r + d[i] * s));
        }
    }
    for k in depth - depth % 4..depth {
        let (a, p) = term(k);
        for i in 0..len {
            y[i] = y[i] - a[i] * p;
        }
    }
}

impl<T> Columns<'_, T> {
    /// The same columns without their first `rows` rows.
    #[inline(always)]
    pub(super) fn below(self, rows: usize) -> Self {
        Self { values: &self.values[rows..], stride: self.stride }
    }
}

fn subtract_by_columns<T: Real>(
    out: &mut [T],
    [rows, columns, depth]: [usize; 3],
    l: Columns<T>,
    w: Columns<T>,
) {
    vectorized(
        #[inline(always)]
        || {
            for j in 0..columns {
                subtract_combination(&mut out[j * l.stride..][j..rows], depth, l.below(j), w.below(j));
            }
        },
    );
}

impl Real for f64 {
    const ZERO: Self = 0.0;
    const ROUNDOFF: f64 = UNIT_ROUNDOFF;

    #[inline(always)]
    fn rounded(self) -> f64 {
        self
    }

    #[inline(always)]
    fn recip(self) -> Self {
        1.0 / self
    }

    fn subtract_product(out: &mut [f64], shape: [usize; 3], l: Columns<f64>, w: Columns<f64>) {
        let [rows, columns, depth] = shape;
        if rows * columns * depth < SHORT_PRODUCT {
            return subtract_by_columns(out, shape, l, w);
        }
        let out = MatMut::from_column_major_slice_with_stride_mut(out, rows, columns, l.stride);
        let l = MatRef::from_column_major_slice_with_stride(l.values, rows, depth, l.stride);
        let w = MatRef::from_column_major_slice_with_stride(w.values, columns, depth, w.stride).transpose();
        let ((square, rest), (l_square, l_rest)) = (out.split_at_row_mut(columns), l.split_at_row(columns));
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        triangular::matmul(square, lower, Accum::Add, l_square, full, w, full, -1.0, Par::Seq);
        matmul(rest, Accum::Add, l_rest, w, -1.0, Par::Seq);
    }
}

/// The unevaluated sum of two doubles, of which the first is the sum rounded. The algorithms are
/// those that Joldes, Muller and Popescu (2017) call AccurateDWPlusDW and DWTimesDW3.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DoubleDouble(f64, f64);

// SAFETY: all bits zero are two doubles 0.
unsafe impl Zeroable for DoubleDouble {}

impl DoubleDouble {
    /// a + b, exactly.
    #[inline(always)]
    fn sum(a: f64, b: f64) -> Self {
        let (sum, lost) = two_sum(a, b);
        Self(sum, lost)
    }

    /// The sum with a double, to within 2u²: their DWPlusFP.
    #[inline(always)]
    pub fn plus(self, term: f64) -> Self {
        let high = Self::sum(self.0, term);
        Self::ordered_sum(high.0, self.1 + high.1)
    }

    /// a + b, exactly, if the exponent of a is not the lesser.
    #[inline(always)]
    fn ordered_sum(a: f64, b: f64) -> Self {
        let sum = a + b;
        Self(sum, b - (sum - a))
    }
}

impl From<f64> for DoubleDouble {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self(value, 0.0)
    }
}

impl Add for DoubleDouble {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (high, low) = (Self::sum(self.0, other.0), Self::sum(self.1, other.1));
        let partial = Self::ordered_sum(high.0, high.1 + low.0);
        Self::ordered_sum(partial.0, low.1 + partial.1)
    }
}

impl Neg for DoubleDouble {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl Sub for DoubleDouble {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for DoubleDouble {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let high = self.0 * other.0;
        let cross = self.1.mul_add(other.0, self.0.mul_add(other.1, self.1 * other.1));
        Self::ordered_sum(high, self.0.mul_add(other.0, -high) + cross)
    }
}

impl Real for DoubleDouble {
    const ZERO: Self = Self(0.0, 0.0);
    /// A sum errs by under 4u², a product by 5u², and the reciprocal by 4u² from its Newton step and
    /// 9u² from that step's product and sum.
    const ROUNDOFF: f64 = 16.0 * UNIT_ROUNDOFF * UNIT_ROUNDOFF;

    #[inline(always)]
    fn rounded(self) -> f64 {
        self.0
    }

    #[inline(always)]
    fn recip(self) -> Self {
        let first = Self::from(1.0 / self.0);
        first + first * (Self::from(1.0) - self * first)
    }
}
