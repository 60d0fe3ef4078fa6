//! The blocks of D, and the tests that a block must pass.

use super::real::Real;
use crate::Inertia;
use crate::kernel::memory::Zeroable;

/// A pivot is at least this, and a determinant between its cube and the reciprocal of that, which keeps
/// their inverses far from overflow and underflow.
pub(super) const SMALLEST: f64 = 1e-60;
/// The cancellation that the determinant of a reused block may have. Its sign is then still sure.
const MOST_CANCELLATION: f64 = 1e6;

/// What a factorization accepts as a pivot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pivoting {
    /// No entry of L exceeds the reciprocal of this. Values above 0.49 count as that, since only up to
    /// a half is there always a pivot.
    pub threshold: f64,
    /// A column with no larger entry is dropped, and counts as a zero pivot. At least 1e-60 is used.
    pub negligible: f64,
}

/// One row of D and of its inverse. A zero pivot has the inverse 0.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(super) struct Pivot<T> {
    pub diagonal: T,
    pub inverse: T,
    /// In the first row of a 2 by 2 block, the entry off the diagonal; in the second, the inverse's.
    pub coupling: T,
    /// The rows of the block.
    pub size: u8,
}

// SAFETY: all bits zero are valid in each field.
unsafe impl<T: Zeroable> Zeroable for Pivot<T> {}

impl<T: Real> Pivot<T> {
    pub const ZERO: Self = Self { diagonal: T::ZERO, inverse: T::ZERO, coupling: T::ZERO, size: 1 };

    #[inline(always)]
    pub fn single(diagonal: T) -> Self {
        Self { diagonal, inverse: diagonal.recip(), ..Self::ZERO }
    }

    /// The block [a, b; b, c], unless it is too near singular for the error bound.
    #[inline(always)]
    pub fn pair(a: T, b: T, c: T) -> Option<[Self; 2]> {
        let determinant = a * c - b * b;
        let (size, terms) = (determinant.magnitude(), (a * c).magnitude() + (b * b).magnitude());
        let scale = determinant.recip();
        let sound =
            (SMALLEST.powi(3)..SMALLEST.powi(-3)).contains(&size) && terms <= MOST_CANCELLATION * size;
        sound.then_some([
            Self { diagonal: a, inverse: c * scale, coupling: b, size: 2 },
            Self { diagonal: c, inverse: a * scale, coupling: -(b * scale), size: 2 },
        ])
    }

    /// (|ac| + b²)/|ac − b²| for the block [a, b; b, c].
    #[inline(always)]
    pub fn cancellation([first, second]: [Self; 2]) -> f64 {
        (first.diagonal * first.inverse).magnitude() + (first.coupling * second.coupling).magnitude()
    }

    /// The test of Duff and Reid, for columns whose other entries are at most `largest`. A block whose
    /// determinant cancels has a diagonal entry that is about as good a pivot, and is refused.
    #[inline(always)]
    pub fn is_stable(block: [Self; 2], largest: [f64; 2], threshold: f64) -> bool {
        let [first, second, off] = [block[0].inverse, block[1].inverse, block[1].coupling].map(T::magnitude);
        let multiplier = (first * largest[0] + off * largest[1]).max(off * largest[0] + second * largest[1]);
        threshold * multiplier <= 1.0 && Self::cancellation(block) <= 3.0
    }

    /// Adds the signs of the eigenvalues of these whole blocks.
    pub fn count(pivots: &[Self], inertia: &mut Inertia) {
        let mut k = 0;
        while let Some(pivot) = pivots.get(k) {
            let (sign, size) = (pivot.diagonal.rounded(), usize::from(pivot.size));
            let definite = size == 1 || {
                let determinant = pivot.diagonal * pivots[k + 1].diagonal - pivot.coupling * pivot.coupling;
                determinant.rounded() > 0.0
            };
            if definite {
                inertia.positive += size * usize::from(sign > 0.0);
                inertia.negative += size * usize::from(sign < 0.0);
                inertia.zero += usize::from(sign == 0.0);
            } else {
                inertia.positive += 1;
                inertia.negative += 1;
            }
            k += size;
        }
    }
}
