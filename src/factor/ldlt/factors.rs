//! What can be done with a finished factorization.

use super::buffer::Buffer;
use super::multifrontal::SpanFactor;
use super::real::Real;
use super::{bound, front};
use crate::kernel::{memory, vectorized};
use crate::{Error, Inertia};

/// A finished factorization.
pub(crate) struct Factors<T> {
    pub(super) n: usize,
    pub(super) parts: Vec<SpanFactor<T>>,
    pub(super) inertia: Inertia,
    pub(super) negligible: f64,
    /// The rows of the tallest front.
    pub(super) tallest: usize,
}

impl<T: Real> Factors<T> {
    /// The signs of the eigenvalues of D. Only dropped columns count as zero.
    pub fn inertia(&self) -> Inertia {
        self.inertia
    }

    /// The largest magnitude in L. Pivots that are reused are as stable as a search would demand if
    /// this is at most the reciprocal of its threshold.
    pub fn largest_multiplier(&self) -> f64 {
        vectorized(
            #[inline(always)]
            || {
                let mut most = 0.0_f64;
                for part in &self.parts {
                    most = most.max(front::largest(part.l.as_slice()));
                }
                most
            },
        )
    }

    /// Solves LDLᵀX = B in place, for the consecutive columns of n entries in `b`. Zero pivots give zeros.
    pub fn solve(&self, b: &mut [T]) -> Result<(), Error> {
        if !b.len().is_multiple_of(self.n) {
            return Err(Error::argument(format!("right-hand sides must have {} entries each", self.n)));
        }
        let (mut local, n) = (memory::zeros(self.tallest, "a solve")?, self.n.max(1));
        vectorized(
            #[inline(always)]
            || {
                // All columns use a panel while it is in cache.
                let count = b.len() / n;
                for part in &self.parts {
                    for panel in part.panels() {
                        for k in 0..count {
                            panel.forward(&mut b[k * n..][..n], &mut local);
                        }
                    }
                }
                for part in self.parts.iter().rev() {
                    for panel in part.panels().rev() {
                        for k in 0..count {
                            panel.backward(&mut b[k * n..][..n], &mut local);
                        }
                    }
                }
            },
        );
        Ok(())
    }

    /// Sets x, which holds zeros, to L⁻ᵀe for an e with eᵀDe ≤ 0, if D is not definite.
    pub fn pivot_vector(&self, x: &mut [T]) -> Result<(), Error> {
        'search: for panel in self.parts.iter().flat_map(SpanFactor::panels) {
            for (k, pivot) in panel.d.iter().enumerate() {
                let a = pivot.diagonal.rounded();
                if a <= 0.0 {
                    x[panel.rows[k] as usize] = T::from(1.0);
                    break 'search;
                }
                let Some(b) =
                    panel.d.get(k + 1).filter(|_| pivot.size == 2).map(|last| last.diagonal.rounded())
                else {
                    continue;
                };
                let c = pivot.coupling.rounded();
                if b > 0.0 && a * b < c * c {
                    // Then eᵀDe = (ab − c²)(a + b + 2|c|).
                    (x[panel.rows[k] as usize], x[panel.rows[k + 1] as usize]) =
                        (T::from(c.abs() + b), T::from(-(c.abs() + a).copysign(c)));
                    break 'search;
                }
            }
        }
        let mut local = memory::zeros(self.tallest, "a solve")?;
        self.parts.iter().flat_map(SpanFactor::panels).rev().for_each(|panel| panel.backward(x, &mut local));
        Ok(())
    }

    /// Bounds the sum of each row of |LDLᵀ − A|, so that the difference lies between ∓diag(`errors`),
    /// and its norm is at most the largest bound. Bounds may be infinite, but are never NaN.
    pub fn row_errors(&self, errors: &mut [f64]) -> Result<(), Error> {
        if errors.len() != self.n {
            return Err(Error::argument(format!("there must be room for {} bounds", self.n)));
        }
        let (mut terms, mut local) = (Buffer::default(), Buffer::default());
        let (terms, local) = (terms.spare(self.n)?, local.spare(self.tallest)?);
        vectorized(
            #[inline(always)]
            || bound::row_errors(&self.parts, self.negligible, errors, terms, local),
        );
        Ok(())
    }
}
