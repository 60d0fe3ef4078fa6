//! The diagonal of a view and its scaling, as the dense and the sparse formats keep them.

use super::screening::{Minor, Suspect};
use super::view::{ENTRY_ERROR, UNDERFLOW_ERROR, View};
use crate::Error;
use crate::kernel::{UNIT_ROUNDOFF, gamma, memory, vectorized};

#[derive(Default)]
pub(crate) struct Balance {
    /// The diagonals of A + shift·I, of D and of S.
    pub unscaled: Vec<f64>,
    pub scale: Vec<f64>,
    pub scaled: Vec<f64>,
    /// The least entry of `unscaled`, and its row.
    pub least: (f64, usize),
}

fn resize(vector: &mut Vec<f64>, n: usize) -> Result<(), Error> {
    if vector.len() != n {
        *vector = memory::zeros(n, "the diagonal")?;
    }
    Ok(())
}

impl Balance {
    /// Takes the diagonal of A + shift·I. `rescale` must follow before S is used.
    pub fn set(&mut self, n: usize, diagonal: impl Fn(usize) -> f64) -> Result<(), Error> {
        resize(&mut self.unscaled, n)?;
        let mut least = (f64::INFINITY, 0);
        for (j, entry) in self.unscaled.iter_mut().enumerate() {
            *entry = diagonal(j);
            if *entry < least.0 {
                least = (*entry, j);
            }
        }
        self.least = least;
        Ok(())
    }

    pub fn rescale(&mut self, view: View) -> Result<(), Error> {
        resize(&mut self.scale, self.unscaled.len())?;
        resize(&mut self.scaled, self.unscaled.len())?;
        vectorized(
            #[inline(always)]
            || {
                for ((scale, scaled), &entry) in
                    self.scale.iter_mut().zip(&mut self.scaled).zip(&self.unscaled)
                {
                    *scale = view.scale(entry);
                    *scaled = entry * *scale * *scale;
                }
            },
        );
        Ok(())
    }

    pub fn largest_scale(&self) -> f64 {
        self.scale.iter().fold(0.0, |largest, &scale| if scale > largest { scale } else { largest })
    }

    pub fn minor(&self, i: usize, j: usize, coupling: f64) -> Minor {
        Minor { rows: [i as u64, j as u64], diagonal: [self.unscaled[i], self.unscaled[j]], coupling }
    }

    /// A suspect that has seen the diagonal.
    pub fn suspect(&self) -> Suspect {
        let mut suspect = Suspect::default();
        suspect.offer(self.minor(self.least.1, self.least.1, 0.0));
        suspect
    }

    /// The norm of the difference between S − σI and the doubles that stand for it. `inexact_norm`
    /// bounds the row sums of S if entries off the diagonal were rounded, and is 0 otherwise.
    pub fn entry_error(sigma: f64, inexact_norm: f64) -> f64 {
        1.001 * (ENTRY_ERROR * (2.0 + inexact_norm) + UNIT_ROUNDOFF * (2.0 + sigma.abs())) + UNDERFLOW_ERROR
    }

    /// Gershgorin's bounds: one above ‖S‖₂ and one below λmin(S). `sums` has the row sums of |S| off
    /// the diagonal, of at most `terms` terms. The second bound needs every row with a zero on the
    /// diagonal to be zero, which the suspect tells.
    pub fn discs(&self, sums: impl Iterator<Item = f64>, terms: usize) -> (f64, f64) {
        let up = 1.0 + gamma(terms as f64 + 8.0);
        let (mut norm, mut lower, mut finite) = (0.0f64, f64::INFINITY, true);
        for (&diagonal, sum) in self.scaled.iter().zip(sums) {
            let (outer, inner) = (diagonal.abs() + sum, diagonal * (1.0 - 8.0 * UNIT_ROUNDOFF) - up * sum);
            let inner = if diagonal == 0.0 { inner } else { inner - UNDERFLOW_ERROR };
            finite &= outer.is_finite();
            norm = if outer > norm { outer } else { norm };
            lower = if inner < lower { inner } else { lower };
        }
        if finite {
            (up * norm, lower - 4.0 * UNIT_ROUNDOFF * lower.abs())
        } else {
            (f64::INFINITY, f64::NEG_INFINITY)
        }
    }
}
