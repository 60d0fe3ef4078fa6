//! The route to a verdict: screens, CG while it is cheap, then Cholesky factorizations of S − σI.

use super::Inquiry;
use crate::error::Step;
use crate::kernel::UNIT_ROUNDOFF;
use crate::{Evidence, Method, Verdict};

/// Relative to ‖S‖₂, what CG's own rounding could fake. It is not asked about anything smaller.
pub(super) const NOISE: f64 = 32.0 * UNIT_ROUNDOFF;

/// The outcome of one factorization: its error bound, or `None` for a breakdown.
type Attempt = Option<f64>;

impl Inquiry<'_, '_> {
    /// Finds and records the verdict on A − margin·I.
    pub(super) fn decide(&mut self) -> Step<()> {
        self.select(0.0, self.run.options.tolerance)?;
        let examined = self.examine(f64::NEG_INFINITY);
        self.record();
        examined
    }

    pub(super) fn record(&mut self) {
        let finding = &mut self.run.finding;
        let verdict = self.known.verdict();
        let evidence = verdict.map_or(Evidence::Proved, |(_, evidence)| evidence);
        finding.lower_bound = finding.lower_bound.max(self.known.unscaled_floor(evidence));
        finding.method = self.known.method;
        if let Some((verdict, evidence)) = verdict {
            finding.conclude(verdict, evidence);
        }
    }

    /// Works on the selected view until its verdict is known or out of reach, or until the witness
    /// has vᵀAv ≤ `enough`.
    pub(super) fn examine(&mut self, enough: f64) -> Step<()> {
        let done = |this: &Self| this.known.verdict().is_some() || this.run.finding.upper_bound <= enough;
        let has_witness = self.known.repair == 0.0 && self.negative;
        let mut first = None;
        if self.backend.factors_first() && !has_witness {
            first = Some(self.first_attempt()?);
            if done(self) {
                return Ok(());
            }
        }
        let survey = self.backend.survey(self.run.space)?;
        self.screen(survey)?;
        if has_witness && !done(self) {
            self.weigh_witness()?;
        }
        if !done(self) && first.is_none() && self.run.options.method == Method::Auto {
            self.iterate_first()?;
        }
        if done(self) {
            return Ok(());
        }
        let mut last = match first {
            Some(first) => Some(first),
            None if self.known.ceiling <= self.known.tau() => None,
            None => Some(self.first_attempt()?),
        };
        if let Some((_, None)) = last {
            self.offer_breakdown()?;
        }
        if !done(self) {
            self.narrow_norm()?;
        }

        // The eigenvalue is near zero, or near the first σ. Each round moves σ for a reason that
        // cannot recur often; the limit only ends the search when rounding hides the answer.
        let (mut broke_at, mut raised) = (f64::INFINITY, false);
        for round in 0..6 {
            if done(self) {
                break;
            }
            let known = self.known;
            let (tau, clear) = (known.tau(), known.clear());
            let sigma = match last {
                Some((sigma, Some(error))) => {
                    let higher = 1.125 * (error + clear);
                    if sigma > 0.0 && !raised && sigma < higher && 2.0 * higher < broke_at.min(known.ceiling)
                    {
                        raised = true;
                        higher
                    } else {
                        self.rescue(sigma)?;
                        if self.known.ceiling > tau || sigma <= 0.0 {
                            break;
                        }
                        last = None;
                        continue;
                    }
                }
                Some((sigma, None)) if sigma <= 0.0 => break,
                _ if known.ceiling <= tau => -(clear + 0.15 * tau),
                _ => {
                    broke_at = broke_at.min(last.map_or(f64::INFINITY, |(sigma, _)| sigma));
                    // The vector of a breakdown is usually close to the least eigenvector.
                    let (guess, least) =
                        (broke_at.min(known.ceiling) / 8.0, (0.8 * tau).max(4.0 * UNIT_ROUNDOFF));
                    match (round == 0 && guess > least, least < broke_at) {
                        (true, _) => guess,
                        (false, true) => least,
                        (false, false) => -(clear + 0.15 * tau),
                    }
                }
            };
            let attempt = self.attempt(sigma)?;
            if attempt.is_none() {
                self.offer_breakdown()?;
            }
            last = Some((sigma, attempt));
        }
        Ok(())
    }

    /// Factors with a σ just large enough for success to be a proof, unless that is sure to fail.
    fn first_attempt(&mut self) -> Step<(f64, Attempt)> {
        self.run.consult_monitor()?;
        let forecast = self.backend.forecast(self.run.space)?;
        let surveyed = self.known.norm_above;
        self.known.norm_above = surveyed.min(forecast.norm);
        let reachable = if self.known.repair > 0.0 { self.known.ceiling / 4.0 } else { f64::INFINITY };
        let sigma = (1.125 * (forecast.error + self.known.clear())).min(reachable);
        let attempt = self.attempt(sigma)?;
        if self.known.floor <= 0.0 {
            // The forecast's norm holds for a definite matrix only.
            self.known.norm_above = surveyed;
        }
        Ok((sigma, attempt))
    }

    fn attempt(&mut self, sigma: f64) -> Step<Attempt> {
        self.run.consult_monitor()?;
        self.run.counts.shifts += 1;
        self.known.method = Method::Cholesky;
        let factored = self.backend.factor(self.run.space, sigma)?;
        self.run.advance(0.5 + self.run.progress / 2.0);
        self.known.factored = factored.is_some();
        let Some(factored) = factored else { return Ok(None) };
        self.known.largest_scale = self.known.largest_scale.min(factored.largest_scale);
        self.known.floor = self.known.floor.max((sigma - factored.error).next_down());
        let sharper = self.sharpen(sigma, false)?;
        Ok(Some(factored.error.min(sharper)))
    }

    /// Asks for a better bound on the error of the factorization at σ, if the verdict needs one.
    fn sharpen(&mut self, sigma: f64, thorough: bool) -> Step<f64> {
        if self.known.verdict().is_some() {
            return Ok(f64::INFINITY);
        }
        let goal = if sigma > 0.0 { self.known.clear() } else { -self.known.tau() };
        let error = self.backend.sharpen(self.run.space, 0.99 * (sigma - goal), thorough)?;
        self.known.floor = self.known.floor.max((sigma - error).next_down());
        Ok(error)
    }

    /// The factorization at σ succeeded, and yet its error bound leaves the verdict open.
    fn rescue(&mut self, sigma: f64) -> Step<()> {
        let proof_only = self.run.options.require_proof;
        if sigma > 0.0 || proof_only {
            self.run.consult_monitor()?;
            self.sharpen(sigma, true)?;
        }
        let (tau, clear, noise) = (self.known.tau(), self.known.clear(), NOISE * self.known.norm_below);
        if proof_only || self.known.verdict().is_some() {
            Ok(())
        } else if sigma > 0.0 {
            self.probe_with_factor((clear + 0.1 * tau).max(noise))
        } else if tau >= 2.0 * noise {
            self.probe_with_factor(-0.75 * tau)
        } else {
            Ok(())
        }
    }

    /// Whether the selected view has been found definite.
    pub(super) fn is_definite(&self) -> bool {
        matches!(self.known.verdict(), Some((Verdict::PositiveDefinite, _)))
    }
}
