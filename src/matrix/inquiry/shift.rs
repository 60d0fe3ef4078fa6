//! The shift search. The witness bounds the least shift δ* from below and a definite A + δI bounds
//! it from above. Matvecs and solves improve the witness, so that few factorizations are needed.

use super::Inquiry;
use super::screen::HUGE_NORM;
use crate::Verdict;
use crate::error::{Halt, Step};

/// A larger factor than this is not used: it would save no factorization.
const LARGEST_FACTOR: f64 = 16.0;
/// A definite shift that is this many times too large says nothing of δ*, nor does its factor.
const FAR: f64 = 1e3;
/// The steps of one descent.
const DESCENT_STEPS: u64 = 16;
/// Halving the logarithm of a bracket takes 64 trials to get from the range of doubles to one ulp,
/// and finding the bracket takes ten.
const MOST_TRIALS: usize = 100;

/// The ends of the search.
struct Bracket {
    factor: f64,
    /// At most 4τ.
    slack: f64,
    /// The least shift that was found definite.
    definite: f64,
}

impl Inquiry<'_, '_> {
    pub(super) fn find_shift(&mut self) -> Step<()> {
        let factor = self.run.options.shift_factor.min(LARGEST_FACTOR);
        let mut bracket = Bracket { factor, slack: 0.0, definite: f64::INFINITY };
        let mut leap = 1.0;
        // The factor at the last shift usually gives a witness too, which saves the verdict its own.
        if let Some(last) = self.common_last_shift()?
            && self.try_shift(last, &mut bracket)?
        {
            self.polish(&bracket)?;
        }
        self.decide()?;
        match self.run.finding.verdict {
            Verdict::Undecided | Verdict::PositiveDefinite => return Ok(()),
            Verdict::Semidefinite => bracket.slack = self.slack()?,
            Verdict::Indefinite if bracket.definite / FAR > self.least_needed() => self.explore(&bracket)?,
            Verdict::Indefinite => {}
        }

        // Whether the witness is thought to be close to the eigenvector.
        let mut trusted = true;
        for _ in 0..MOST_TRIALS {
            let needed = self.least_needed();
            // The rounding of the product is far inside the last 2% of the allowance.
            let allowed = (needed + 0.98 * (factor - 1.0) * needed + bracket.slack).max(needed.next_up());
            let allowed = if needed + bracket.slack == 0.0 { f64::MIN_POSITIVE } else { allowed };
            if bracket.definite <= allowed {
                self.run.finding.shift = Some(bracket.definite);
                return Ok(());
            }
            let reach = (allowed * leap).min(f64::MAX / 4.0).max(allowed);
            let trial = if bracket.definite / FAR >= reach {
                reach
            } else if !trusted {
                (allowed.sqrt() * bracket.definite.sqrt()).max(allowed)
            } else if bracket.slack == 0.0 {
                // The middle of the allowance stays valid while the matrix drifts either way.
                (needed * factor.sqrt()).max(needed.next_up()).min(allowed)
            } else {
                allowed
            };
            trusted = self.try_shift(trial, &mut bracket)?;
            if trusted && trial > allowed {
                trusted = self.polish(&bracket)?;
            } else if !trusted {
                leap = (8.0 * leap * leap).min(1e100);
                if self.least_needed() < needed + (trial - needed) / 2.0 {
                    // Neither definite nor shown not to be: δ* is lost in rounding.
                    let slack = self.slack()?;
                    if slack <= 1.5 * bracket.slack {
                        break;
                    }
                    (bracket.slack, leap, trusted) = (slack, 1.0, true);
                }
            }
        }
        Err(Halt::Undecided)
    }

    /// The solver's last shift; the largest, if the processes have different histories.
    fn common_last_shift(&mut self) -> Step<Option<f64>> {
        let last = super::largest_value(self.run.space, self.run.last_shift.unwrap_or(0.0))?;
        // The shift of a zero matrix is no guide, and one near overflow may not suit these values.
        Ok((f64::MIN_POSITIVE < last && last < 1e290).then_some(last))
    }

    /// The proved lower bound on δ*.
    fn least_needed(&self) -> f64 {
        (-self.run.finding.upper_bound).max(0.0)
    }

    /// Whether A + shift·I is definite. If not, the witness comes close to showing that.
    fn try_shift(&mut self, shift: f64, bracket: &mut Bracket) -> Step<bool> {
        if !(shift - self.run.options.margin).is_finite() {
            return Err(Halt::Undecided);
        }
        self.select(shift, 0.0)?;
        self.inherit_ceiling()?;
        self.examine(-(shift - (shift - self.least_needed()) / 4.0))?;
        if self.is_definite() {
            bracket.definite = bracket.definite.min(shift);
            self.run.finding.lower_bound = self.run.finding.lower_bound.max(-shift);
        }
        Ok(self.is_definite())
    }

    /// Improves the witness in a view that was found definite, and returns whether it has settled.
    fn polish(&mut self, bracket: &Bracket) -> Step<bool> {
        if self.backend.factors_first() {
            self.backend.survey(self.run.space)?;
        }
        let steps = if self.known.factored { DESCENT_STEPS } else { 4 * DESCENT_STEPS };
        self.descend(steps, (bracket.factor - 1.0).min(1.0) / 200.0, true)
    }

    /// Improves the witness with no factorization, rescaling for as long as that finds much more.
    fn explore(&mut self, bracket: &Bracket) -> Step<()> {
        let mut descents = 0;
        for _ in 0..MOST_TRIALS {
            let needed = self.least_needed();
            if descents == 4 || needed == 0.0 || !(4.0 * needed - self.run.options.margin).is_finite() {
                break;
            }
            self.select(2.0 * needed, 0.0)?;
            let survey = self.backend.survey(self.run.space)?;
            if let Some(minor) = self.worst_minor(survey.suspect)? {
                self.offer_minor(minor)?;
            } else if survey.floor <= 0.0 && survey.norm <= HUGE_NORM {
                self.descend(DESCENT_STEPS, (bracket.factor - 1.0).min(1.0) / 200.0, descents == 0)?;
                descents += 1;
            }
            if self.least_needed() < 1.5 * needed {
                break;
            }
        }
        Ok(())
    }

    /// Nearly 4τ, from a lower bound on the norm of the unscaled matrix.
    fn slack(&mut self) -> Step<f64> {
        self.select(0.0, 0.0)?;
        let survey = self.backend.survey(self.run.space)?;
        let norm = self.with_vectors(|this, [weights]| {
            this.backend.diagonal(weights);
            let local = weights.iter().fold(0.0f64, |largest, entry| largest.max(entry.abs()));
            let diagonal = super::largest_value(this.run.space, local)?;
            if diagonal == 0.0 || survey.norm > HUGE_NORM {
                return Ok(diagonal);
            }
            // The unscaled matrix is W S W / d², with the least scale d, and rows of zeros left out.
            let view = this.view();
            let least = view.scale(diagonal);
            weights.iter_mut().for_each(|w| *w = if *w == 0.0 { 0.0 } else { least / view.scale(*w) });
            let reached = this.power_method(Some(weights), 4, f64::INFINITY, 4)?;
            Ok(diagonal.max(reached / least / least).min(f64::MAX))
        })?;
        Ok(3.9 * self.run.options.tolerance * norm.max(self.least_needed()))
    }
}
