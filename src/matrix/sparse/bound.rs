//! A sparse matrix with the values of one run, as a back end.

use super::analysis::Analysis;
use super::graph::Graph;
use super::lu::Lu;
use super::matvec::{self, Strips};
use super::pattern::Pattern;
use super::values::{Accuracy, Values};
use super::{Kept, cost, survey};
use crate::error::Step;
use crate::kernel::{Space, memory};
use crate::matrix::backend::{Backend, Factored, Forecast, Survey, Suspect};
use crate::matrix::balance::Balance;
use crate::matrix::exact::ExactSum;
use crate::matrix::view::View;
use crate::run::{Goal, Run};
use crate::{Error, ErrorKind, Method, Solve};

/// The strips cost about this many plain matvecs to make, and are made once as many have been spent.
const MATVECS_BEFORE_STRIPS: u64 = 20;

pub(super) struct Bound<'a> {
    pattern: &'a Pattern,
    values: Values<'a>,
    kept: &'a mut Kept,
    /// Whether a bad diagonal entry ends the work on a view, so that S is not needed.
    screens_first: bool,
    /// Whether any witness will do, as it does when no shift is sought.
    hasty: bool,
    /// A minor with a bad diagonal entry, which ends the work on the selected view.
    refutation: Option<Suspect>,
    /// The survey's bound on the row sums of S, and the σ of the last factorization.
    norm: f64,
    sigma: f64,
    matvecs: u64,
    /// Whether the strips hold the selected view.
    strips_loaded: bool,
}

impl<'a> Bound<'a> {
    pub fn new(pattern: &'a Pattern, values: Values<'a>, kept: &'a mut Kept, run: &Run) -> Self {
        Self {
            pattern,
            values,
            kept,
            screens_first: matches!(run.options.method, Method::Auto | Method::Cholesky),
            hasty: run.goal == Goal::Verdict,
            refutation: None,
            norm: f64::INFINITY,
            sigma: 0.0,
            matvecs: 0,
            strips_loaded: false,
        }
    }

    fn analysis(&mut self) -> Result<&mut Analysis, Error> {
        Ok(match &mut self.kept.analysis {
            Some(analysis) => analysis,
            empty => empty.insert(Analysis::new(self.pattern)?),
        })
    }

    /// A bound on the norm of what underflow did to the means of mirror entries, after scaling.
    fn underflow_error(&self) -> f64 {
        if self.values.accuracy < Accuracy::Underflowed {
            return 0.0;
        }
        let scale = self.kept.balance.largest_scale().max(1.0);
        f64::from_bits(1) * scale * scale * self.pattern.n as f64
    }

    /// Adds the rounding of the entries to the error of a factorization.
    fn total_error(&self, factoring: f64) -> f64 {
        let inexact_norm = if self.values.accuracy == Accuracy::Exact { 0.0 } else { self.norm };
        factoring + Balance::entry_error(self.sigma, inexact_norm) + self.underflow_error()
    }
}

impl Backend for Bound<'_> {
    fn select(&mut self, _: &mut Space, view: View) -> Step<()> {
        let values = self.values;
        self.strips_loaded = false;
        self.kept.balance.set(self.pattern.n, |j| values.diagonal(j, view))?;
        let balance = &self.kept.balance;
        self.refutation = match balance.least.0 {
            ..0.0 if self.screens_first => Some(balance.suspect()),
            0.0 if self.screens_first && self.hasty => {
                survey::beside_a_zero(self.pattern, values.slots, balance)
            }
            _ => None,
        };
        if self.refutation.is_none() {
            self.kept.balance.rescale(view)?;
        }
        Ok(())
    }

    fn survey(&mut self, _: &mut Space) -> Step<Survey> {
        if let Some(suspect) = self.refutation {
            return Ok(Survey { norm: f64::INFINITY, floor: f64::NEG_INFINITY, suspect });
        }
        let Kept { balance, scaled, .. } = &mut *self.kept;
        if scaled.len() != self.pattern.row.len() {
            *scaled = memory::zeros(self.pattern.row.len(), "the scaled matrix")?;
        }
        let mut survey = survey::survey(self.pattern, self.values.slots, balance, scaled)?;
        survey.floor -= 2.0 * self.underflow_error();
        self.norm = survey.norm;
        Ok(survey)
    }

    fn diagonal(&self, out: &mut [f64]) {
        out.copy_from_slice(&self.kept.balance.unscaled);
    }

    fn steps_before_factoring(&mut self, _: &mut Space, stage: usize) -> Step<u64> {
        let pattern = self.pattern;
        if self.values.accuracy == Accuracy::Underflowed {
            // CG would not know that the entries are off.
            return Ok(0);
        }
        if stage == 0 {
            if self.kept.analysis.is_some() {
                return Ok(0);
            }
            return Ok(match &mut self.kept.steps_before_ordering {
                Some(steps) => *steps,
                empty => *empty.insert(cost::steps_before_ordering(pattern)?),
            });
        }
        let steps = self.analysis().and_then(|analysis| {
            let fits = analysis.fits(pattern)?;
            Ok(if fits { cost::steps_before_factoring(pattern, analysis.size) } else { u64::MAX })
        });
        Ok(steps
            .or_else(|error| if error.kind() == ErrorKind::Memory { Ok(u64::MAX) } else { Err(error) })?)
    }

    fn forecast(&mut self, _: &mut Space) -> Step<Forecast> {
        let pattern = self.pattern;
        let error = self.analysis()?.factor(pattern)?.error_in_advance(2.0);
        Ok(Forecast { error: self.total_error(error), norm: self.norm })
    }

    fn factor(&mut self, space: &mut Space, sigma: f64) -> Step<Option<Factored>> {
        self.analysis()?;
        self.sigma = sigma;
        let Kept { balance, scaled, analysis, .. } = &mut *self.kept;
        let analysis = analysis.as_mut().expect("analysed above");
        let passed = analysis.decompose(space, self.pattern, (&balance.scaled, scaled), sigma)?;
        let (error, largest_scale) =
            (analysis.factored().error_in_advance(2.0 - sigma.min(0.0)), balance.largest_scale());
        Ok(passed.then(|| Factored { error: self.total_error(error), largest_scale }))
    }

    fn sharpen(&mut self, _: &mut Space, wanted: f64, thorough: bool) -> Step<f64> {
        let Kept { balance, scaled, analysis, .. } = &*self.kept;
        let analysis = analysis.as_ref().expect("a factorization was tried");
        let entries = |visit: &mut dyn FnMut(usize, usize, f64)| {
            analysis.visit(self.pattern, (&balance.scaled, scaled), self.sigma, visit);
        };
        let entries = (thorough && self.sigma > -1.0).then_some(&entries as _);
        Ok(self.total_error(analysis.factored().error(wanted - self.total_error(0.0), entries)?))
    }

    fn breakdown_vector(&mut self, space: &mut Space, y: &mut [f64]) -> Step<()> {
        let Kept { analysis, permuted, .. } = &mut *self.kept;
        let analysis = analysis.as_ref().expect("a factorization was tried");
        space.reserve(&mut [permuted])?;
        analysis.factored().breakdown_vector(permuted);
        y.iter_mut().zip(&analysis.position).for_each(|(y, &place)| *y = permuted[place as usize]);
        Ok(())
    }

    fn precondition(&mut self, space: &mut Space, b: &[f64], x: &mut [f64]) -> Step<()> {
        let Kept { analysis, permuted, .. } = &mut *self.kept;
        let analysis = analysis.as_ref().expect("a factorization was tried");
        space.reserve(&mut [permuted])?;
        b.iter().zip(&analysis.position).for_each(|(&b, &place)| permuted[place as usize] = b);
        analysis.factored().solve(permuted);
        x.iter_mut().zip(&analysis.position).for_each(|(x, &place)| *x = permuted[place as usize]);
        Ok(())
    }

    fn apply(&mut self, space: &mut Space, x: &[f64], y: &mut [f64]) -> Step<f64> {
        let Kept { balance, scaled, strips, .. } = &mut *self.kept;
        self.matvecs += 1;
        if self.matvecs == MATVECS_BEFORE_STRIPS && strips.is_none() {
            // Without memory for them, the plain product goes on.
            *strips = Graph::new(self.pattern).and_then(|graph| Strips::new(&graph)).unwrap_or(None);
        }
        let Some(strips) = strips.as_mut().filter(|_| self.matvecs >= MATVECS_BEFORE_STRIPS) else {
            return Ok(matvec::apply(self.pattern, (&balance.scaled, scaled), x, y));
        };
        if !std::mem::replace(&mut self.strips_loaded, true) {
            strips.load(scaled);
        }
        Ok(strips.apply(space, &balance.scaled, x, y))
    }

    fn solve(
        &mut self,
        space: &mut Space,
        shift: f64,
        new_shift: bool,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<Solve> {
        let Kept { balance, scaled, lu, .. } = &mut *self.kept;
        let lu = match lu {
            Some(lu) => lu,
            empty => empty.insert(Lu::new(self.pattern)?),
        };
        if new_shift {
            lu.factor(space, (&balance.scaled, scaled), shift)?;
        }
        Ok(lu.solve(b, x)?)
    }

    fn add_quadratic_form(&mut self, _: &mut Space, v: &[f64], sum: &mut ExactSum) -> Step<()> {
        self.values.add_quadratic_form(v, sum);
        Ok(())
    }
}
