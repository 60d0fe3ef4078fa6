//! The choice of route: how long CG may try before a factorization. Only speed depends on it.

use crate::error::Step;
use crate::factor::band::BandFactors;
use crate::factor::dense::DenseFactors;
use crate::factor::sparse::SparseFactors;
use crate::factor::sparse::cost::{factoring_time, time_by_degree, time_by_levels};
use crate::factor::{Cholesky, ShiftedLu};
use crate::kernel::Space;
use crate::proof::ErrorBound;
use crate::storage::sparse::pattern::Pattern;
use crate::storage::sparse::scaled::ScaledSparse;
use crate::storage::sparse::values::Accuracy;
use crate::{Error, ErrorKind};

/// A factorization that is predicted to take less than this is done at once, since it gives a proof.
const QUICK: f64 = 2e7;
/// The steps that look for plain negative curvature before an ordering, of whose cost they are a tenth.
const GLANCE: u64 = 4;
/// Until the matrix is copied for them, products take this many times as long. With the copy, that adds up to
/// at most the second figure, in steps.
const FIRST_STEPS: f64 = 3.0;
const WARMING_UP: f64 = 300.0;
/// CG's first steps predict nothing, so it races no shorter rival.
const LEAST_RIVAL: f64 = 35.0;
/// Once copied, a stencil's steps are this many times as fast as other matrices'.
const STENCIL_SPEED: f64 = 2.5;
/// CG stalls on an eigenvalue near zero, and then converges quickly. So before the factorization it gets this
/// share of the rival's time, whatever it expects.
const PATIENCE: f64 = 0.13;
/// An ordering is put off while CG expects to end within these multiples of its time. The whole factorization
/// takes the first on any graph. Where that is dear, the second keeps the ordering a small part of a run of CG.
const ORDERINGS: [f64; 2] = [2.5, 10.0];
/// A multigrid takes as long as so many steps. It must save as much again, since it leaves no factor for a solve.
const MULTIGRID_STEPS: f64 = 100.0;

/// What the cost of the factorization is judged by. Each is dearer and better than the one before.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Insight {
    Pattern,
    Graph,
    Separator,
    Ordering,
}

/// What CG may spend.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Allowance {
    Steps(u64),
    /// It goes on while it expects to need fewer steps than the `rival`, and for at least `patience` steps.
    Race {
        rival: f64,
        patience: f64,
    },
    /// The factor will not fit in memory, so CG must decide.
    Unlimited,
}

/// A stored matrix with all that decides it, and its preferences among the routes.
pub(crate) trait Format: Cholesky + ErrorBound + ShiftedLu {
    /// Whether a factorization is tried before the screen. It must then break down on any input
    /// that the screen would refuse, and on a diagonal entry that is not positive.
    fn factors_first(&self) -> bool {
        false
    }

    /// Readies the selected view for products after its run has ended. Returns a bound on its norm, and
    /// whether a factor that the run has `left` is still there.
    fn resume(&mut self, space: &mut Space, left: bool) -> Step<(f64, bool)> {
        Ok((self.matrix().screen(space)?.norm, left && !self.factors_first()))
    }

    fn allowance(&mut self, _: &mut Space, _: Insight) -> Result<Allowance, Error> {
        Ok(Allowance::Steps(0))
    }

    /// Whether the factorization is dear enough for multigrid to be tried first.
    fn invites_multigrid(&mut self, _: &mut Space) -> Result<bool, Error> {
        Ok(false)
    }

    fn sparse(&self) -> Option<&ScaledSparse<'_>> {
        None
    }
}

impl Format for DenseFactors<'_> {
    /// A screen would overwrite the factor.
    fn resume(&mut self, space: &mut Space, left: bool) -> Step<(f64, bool)> {
        Ok((if left { self.recall_screen() } else { self.matrix().screen(space)?.norm }, left))
    }
}

impl Format for BandFactors<'_> {
    fn factors_first(&self) -> bool {
        true
    }
}

impl Format for SparseFactors<'_> {
    fn allowance(&mut self, space: &mut Space, insight: Insight) -> Result<Allowance, Error> {
        let pattern = self.matrix.pattern;
        let race = |time: f64| {
            let steps = time / step_time(pattern);
            let rival = (steps / FIRST_STEPS).max(steps - WARMING_UP);
            if time <= QUICK || rival <= LEAST_RIVAL {
                return Allowance::Steps(0);
            }
            let rival = if pattern.is_stencil() { STENCIL_SPEED * rival } else { rival };
            Allowance::Race {
                rival,
                patience: if insight == Insight::Ordering { PATIENCE * rival } else { 0.0 },
            }
        };
        let judged = match insight {
            // CG would not know that entries have underflowed.
            _ if self.matrix.values.accuracy == Accuracy::Underflowed => Ok(Allowance::Steps(0)),
            Insight::Pattern => {
                // Blocks are ordered in a few steps' time.
                let worth = self.kept.analysis.is_none() && pattern.n >= 2000 && !pattern.has_long_columns();
                Ok(Allowance::Steps(if worth { GLANCE } else { 0 }))
            }
            Insight::Graph => self
                .analysis()
                .map(|analysis| race(ORDERINGS[0] * analysis.unordered().map_or(0.0, time_by_degree))),
            Insight::Separator if pattern.has_long_columns() => Ok(Allowance::Steps(0)),
            Insight::Separator => self.analysis().and_then(|analysis| {
                // On an irregular mesh, levels are often thicker than the separators that an ordering finds.
                let time = |core| {
                    let levels = time_by_levels(core)?;
                    Ok(if pattern.is_stencil() {
                        levels
                    } else {
                        (levels / 4.0).min(ORDERINGS[1] * time_by_degree(core))
                    })
                };
                analysis.unordered().map_or(Ok(0.0), time).map(race)
            }),
            Insight::Ordering => {
                self.analysis().and_then(|analysis| analysis.predict(&mut space.threads)).map(race)
            }
        };
        unless_short(judged, Allowance::Unlimited)
    }

    fn invites_multigrid(&mut self, space: &mut Space) -> Result<bool, Error> {
        let pattern = self.matrix.pattern;
        let dear = QUICK.max(2.0 * MULTIGRID_STEPS * step_time(pattern));
        let (n, width) = (pattern.n as f64, pattern.half_bandwidth() as f64);
        if self.matrix.values.accuracy == Accuracy::Underflowed
            || factoring_time(n * width, n * width * width) < dear
            || !mostly_negative(self.matrix.scaled().1)
        {
            return Ok(false);
        }
        let time = self.analysis().and_then(|analysis| match analysis.unordered() {
            Some(core) => time_by_levels(core),
            None => analysis.predict(&mut space.threads),
        });
        unless_short(time.map(|time| time > dear), true)
    }

    fn sparse(&self) -> Option<&ScaledSparse<'_>> {
        Some(&self.matrix)
    }
}

/// The result, or `short` if memory is.
fn unless_short<T>(result: Result<T, Error>, short: T) -> Result<T, Error> {
    result.or_else(|error| if error.kind() == ErrorKind::Memory { Ok(short) } else { Err(error) })
}

/// Whether a sample of the entries suggests that the matrix is its own comparison matrix, or nearly.
fn mostly_negative(slots: &[f64]) -> bool {
    let sample = slots.chunks(64).step_by(slots.len() / 4096 + 1).flatten();
    let (sum, size) = sample.fold((0.0, 0.0), |(sum, size), slot| (sum + slot, size + slot.abs()));
    sum < -0.99 * size
}

/// In the units of `factoring_time`.
fn step_time(pattern: &Pattern) -> f64 {
    3.0 * pattern.n as f64 + if pattern.has_long_columns() { 0.7 } else { 1.5 } * pattern.row.len() as f64
}
