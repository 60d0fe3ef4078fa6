//! The types of values that a stored matrix may have.

use std::ops::Range;

use num_complex::{Complex32, Complex64};

/// A matrix's values. Complex ones stand for a Hermitian matrix: an entry of a declared triangle also
/// stands for its conjugate in the other.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Numbers<'a> {
    /// Real, in double precision.
    Double(&'a [f64]),
    /// Real, in single precision.
    Single(&'a [f32]),
    /// Complex, in double precision.
    ComplexDouble(&'a [Complex64]),
    /// Complex, in single precision.
    ComplexSingle(&'a [Complex32]),
}

impl Numbers<'_> {
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Double(values) => values.len(),
            Self::Single(values) => values.len(),
            Self::ComplexDouble(values) => values.len(),
            Self::ComplexSingle(values) => values.len(),
        }
    }

    pub(crate) fn part(self, range: Range<usize>) -> Self {
        match self {
            Self::Double(values) => Self::Double(&values[range]),
            Self::Single(values) => Self::Single(&values[range]),
            Self::ComplexDouble(values) => Self::ComplexDouble(&values[range]),
            Self::ComplexSingle(values) => Self::ComplexSingle(&values[range]),
        }
    }

    /// The real and the imaginary part of a value, exactly.
    #[inline(always)]
    pub(crate) fn at(self, k: usize) -> [f64; 2] {
        match self {
            Self::Double(values) => [values[k], 0.0],
            Self::Single(values) => [values[k].into(), 0.0],
            Self::ComplexDouble(values) => [values[k].re, values[k].im],
            Self::ComplexSingle(values) => [values[k].re.into(), values[k].im.into()],
        }
    }

    pub(crate) fn is_complex(self) -> bool {
        matches!(self, Self::ComplexDouble(_) | Self::ComplexSingle(_))
    }

    pub(crate) fn is_single(self) -> bool {
        matches!(self, Self::Single(_) | Self::ComplexSingle(_))
    }
}
