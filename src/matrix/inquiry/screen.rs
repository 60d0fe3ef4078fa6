//! What is learnt without a factorization: the conclusions of a survey, the diagonal and the norm.

use super::{Inquiry, largest, largest_value};
use crate::error::{Halt, Step};
use crate::kernel::Space;
use crate::matrix::backend::Survey;
use crate::matrix::view::balancing_scale;
use crate::{Error, ErrorKind, Method};

/// A norm above this means a diagonal entry that is zero for all purposes beside a nonzero entry.
/// Below it, no product in a factorization or an iteration overflows early.
pub(super) const HUGE_NORM: f64 = 1e30;
/// The bounds on ‖S‖₂ are brought within this ratio, which leaves 0.3τ to τ as room for rounding.
const NORM_SPREAD: f64 = 3.0;
/// The power method reaches a third of the norm from any start that has 3^-24 of its eigenvector.
const POWER_STEPS: usize = 24;

impl Inquiry<'_, '_> {
    /// Draws the conclusions of a survey.
    pub(super) fn screen(&mut self, survey: Survey) -> Step<()> {
        let automatic = self.run.options.method == Method::Auto;
        self.known.norm_above = self.known.norm_above.min(survey.norm);
        if let Some(minor) = self.worst_minor(survey.suspect)? {
            let blatant = minor.diagonal[0].min(minor.diagonal[1]) <= 0.0 || survey.norm > HUGE_NORM;
            if blatant || automatic {
                self.offer_minor(minor)?;
            }
            if blatant {
                // If the vector is not negative, its entries are too far apart for doubles.
                self.known.blatant = self.negative;
                return if self.negative { Ok(()) } else { Err(Halt::Undecided) };
            }
            if self.known.verdict().is_some() {
                return Ok(());
            }
        }
        let zero_row = self.measure_diagonal()?;
        if automatic || self.known.largest_diagonal == 0.0 {
            self.known.floor = self.known.floor.max(survey.floor);
        }
        zero_row.map_or(Ok(()), |row| self.offer_zero_row(row))
    }

    /// Notes the extremes of a diagonal with no negative entry, and returns a row that has a zero.
    pub(super) fn measure_diagonal(&mut self) -> Step<Option<u64>> {
        let (least, greatest, zero) = self.with_vectors(|this, [diagonal]| {
            this.backend.diagonal(diagonal);
            let (mut least, mut greatest) = (f64::INFINITY, 0.0f64);
            for &entry in &*diagonal {
                (least, greatest) = (least.min(entry), greatest.max(entry));
            }
            let zero = if least == 0.0 { diagonal.iter().position(|&entry| entry == 0.0) } else { None };
            Ok((least, greatest, zero))
        })?;
        let (space, known) = (&mut *self.run.space, &mut self.known);
        known.largest_diagonal = largest_value(space, greatest)?;
        known.largest_scale = largest_value(space, balancing_scale(least))?;
        if known.largest_diagonal == f64::INFINITY {
            let overflow = Error::new(ErrorKind::NotFinite, "a diagonal entry less the margin overflows");
            return Err(if known.repair == 0.0 { overflow.into() } else { Halt::Undecided });
        }
        // A scaled diagonal entry is at least 1/2, less its rounding.
        known.norm_below = known.norm_below.max(if known.largest_diagonal > 0.0 { 0.499 } else { 0.0 });
        let first_zero = largest(space, zero.map_or(0, |row| !(space.offset() + row as u64)))?;
        Ok((first_zero != 0).then_some(!first_zero))
    }

    /// Brings the bounds on ‖S‖₂ within `NORM_SPREAD`. The lower one is certain; the upper one only
    /// keeps the verdict out of the band |λ| ≤ τ/10, and no proof rests on it.
    pub(super) fn narrow_norm(&mut self) -> Step<()> {
        if self.known.tolerance > 0.0 && self.known.norm_above > NORM_SPREAD * self.known.norm_below {
            let reached = self.power_method(None, POWER_STEPS, self.known.norm_above / NORM_SPREAD, 2)?;
            self.known.norm_below = self.known.norm_below.max(reached);
            self.known.norm_above = self.known.norm_above.min(NORM_SPREAD * self.known.norm_below);
        }
        Ok(())
    }

    /// A lower bound on the norm of S, or of W S W for a diagonal W. It takes from `least_steps` to
    /// `steps` steps, and stops once it has `enough`.
    pub(super) fn power_method(
        &mut self,
        weights: Option<&[f64]>,
        steps: usize,
        enough: f64,
        least_steps: usize,
    ) -> Step<f64> {
        self.with_vectors(|this, [mut x, mut y]| {
            let stream = this.run.fresh_stream();
            let (mut length, mut reached) = (this.run.space.gaussian(stream, x)?, 0.0f64);
            let weigh = |space: &mut Space, x: &mut [f64]| {
                weights.map(|weights| space.local_pass([x], [weights], |[x], [w]| ([x * w], [])));
            };
            for step in 0..steps {
                if !length.is_normal() || (step >= least_steps && reached >= enough) {
                    break;
                }
                this.run.space.scale(x, 1.0 / length);
                weigh(this.run.space, x);
                this.apply(x, y)?;
                weigh(this.run.space, y);
                length = this.run.space.norm(y)?;
                // 0.99 is far more than the rounding of a matvec and a norm takes.
                reached = reached.max(0.99 * length);
                std::mem::swap(&mut x, &mut y);
            }
            Ok(reached)
        })
    }
}
