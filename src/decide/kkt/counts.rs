//! Proved counts of the eigenvalues of S on one side of zero.
//!
//! Factor S − Σ = LDLᵀ − E for a diagonal Σ. If each σᵢ exceeds the sum of row i of |E|, then Σ − E is
//! definite, so S ≻ LDLᵀ has at least as many positive eigenvalues as D. S + Σ does the same for the
//! negative ones. Since the bound comes afterwards, any pivots may be used, and the last ones are tried first.

use std::sync::Arc;

use super::scaled::ScaledKkt;
use crate::error::Step;
use crate::factor::ldlt::{AssemblyTree, DoubleDouble, Ldlt, Pivoting, Real, SplitValues};
use crate::kernel::memory;
use crate::run::Run;
use crate::{Error, Inertia};

const PURPOSE: &str = "an indefinite factorization";
/// The threshold is MA57's default. No column is negligible, since Σ keeps the pivots from zero.
const RULE: Pivoting = Pivoting { threshold: 0.01, negligible: 0.0 };
/// Reused pivots that fail to give a proof are searched anew if they have a multiplier above this, ten
/// times what the threshold allows.
const UNSTABLE: f64 = 1e3;
/// The first Σ for a pattern: above the error bounds of most interior-point matrices, and under their
/// least eigenvalues.
const FIRST_SIGMA: f64 = 2e-10;
/// Later ones leave room for the bounds to grow from one set of values to the next.
const LEAST_LOOSE_SIGMA: f64 = 1e-12;
/// A search for pivots, a Σ that fits its errors, and two to follow the errors that a new Σ brings.
const ATTEMPTS: usize = 4;
/// Double-double arithmetic does this many operations in about a second.
const AFFORDABLE_FLOPS: f64 = 1e9;

/// How small an eigenvalue a count can see, and what it costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Resolution {
    /// Doubles, with a Σ that is likely to do at the first attempt.
    Loose,
    /// Doubles, with a Σ near the error bounds.
    Tight,
    /// Double-double numbers, which tell rows of J apart down to about 10^-digits.
    Extended { digits: i32 },
}

impl Resolution {
    pub const FIRST_EXTENDED: Self = Self::Extended { digits: 7 };
    pub const LAST: Self = Self::Extended { digits: 16 };

    pub fn next(self) -> Option<Self> {
        match self {
            Self::Loose => Some(Self::Tight),
            Self::Tight => Some(Self::FIRST_EXTENDED),
            Self::Extended { digits } => (self < Self::LAST).then_some(Self::Extended { digits: digits + 3 }),
        }
    }

    /// The least σ of a constraint in S − Σ, which stands for the penalty JᵀJ/σ. Rows that are dependent
    /// but for rounding then add u²/σ to the curvature, which at first is far under any tolerance.
    pub fn least_dual_sigma(self) -> f64 {
        let digits = if let Self::Extended { digits } = self { digits } else { 7 };
        10f64.powi(-2 * digits - 1)
    }
}

/// Which eigenvalues to count.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sign {
    Positive,
    Negative,
}

/// The factorization in one precision.
struct Factorization<T> {
    ldlt: Ldlt<T>,
    diagonal: Vec<T>,
    /// The last row sums of |E|, with the errors of the entries. Empty at first.
    errors: Vec<f64>,
}

impl<T: Real> Factorization<T> {
    fn new(analysis: &Arc<AssemblyTree>, size: usize) -> Result<Self, Error> {
        Ok(Self {
            ldlt: Ldlt::new(Arc::clone(analysis)),
            diagonal: memory::zeros(size, PURPOSE)?,
            errors: Vec::new(),
        })
    }

    /// Factors S ∓ Σ. Returns the inertia of D and whether the pivots were reused, unless it overflows.
    fn factor(
        &mut self,
        run: &mut Run,
        matrix: &ScaledKkt,
        (sign, sigma): (Sign, &[f64]),
        search: bool,
    ) -> Step<Option<(Inertia, bool)>> {
        run.consult_monitor()?;
        run.counts.shifts += 1;
        let unit = if sign == Sign::Positive { -1.0 } else { 1.0 };
        matrix.write_diagonal(sigma.iter().map(|sigma| unit * sigma), &mut self.diagonal);
        let values = SplitValues { couplings: &matrix.couplings, diagonal: &self.diagonal };
        let reused = !search && self.ldlt.refactor(run.space, values, RULE)?.is_some();
        if !reused {
            self.ldlt.factor(run.space, values, RULE)?;
        }
        run.advance(0.5 + run.progress / 2.0);
        Ok(self.ldlt.factors().map(|factors| (factors.inertia(), reused)))
    }

    /// Bounds the errors of the last factorization, which was of S ∓ Σ.
    fn bound(&mut self, matrix: &ScaledKkt, sigma: &[f64]) -> Result<(), Error> {
        memory::resize(&mut self.errors, sigma.len(), PURPOSE)?;
        self.errors.fill(f64::INFINITY);
        self.ldlt.factors().map(|factors| factors.row_errors(&mut self.errors)).transpose()?;
        matrix.add_entry_errors(&mut self.errors);
        for (i, error) in self.errors.iter_mut().enumerate() {
            let terms =
                matrix.diagonal[i].abs() + matrix.added.get(i).map_or(0.0, |added| added.abs()) + sigma[i];
            // 1.001 covers the rounding of these sums.
            *error = 1.001 * (*error + 4.0 * T::ROUNDOFF * terms);
        }
        Ok(())
    }

    fn count(
        &mut self,
        run: &mut Run,
        matrix: &ScaledKkt,
        (sign, resolution, wanted): (Sign, Resolution, usize),
        sigma: &mut [f64],
    ) -> Step<Option<usize>> {
        let least_dual = if sign == Sign::Positive { resolution.least_dual_sigma() } else { 0.0 };
        let least = |i: usize| (4.0 * T::ROUNDOFF).max(if i < matrix.entries.n { 0.0 } else { least_dual });
        let fit =
            |errors: &[f64], i: usize| match (errors.get(i).filter(|error| error.is_finite()), resolution) {
                (None, _) => least(i).max(FIRST_SIGMA / f64::ROUNDOFF * T::ROUNDOFF),
                (Some(error), Resolution::Loose) => (8.0 * error).max(LEAST_LOOSE_SIGMA),
                (Some(error), _) => (2.0 * error).max(least(i)),
            };
        sigma.iter_mut().enumerate().for_each(|(i, sigma)| *sigma = fit(&self.errors, i));
        let (mut search, mut searched, mut best) = (false, false, None);
        for _ in 0..ATTEMPTS {
            let Some((inertia, reused)) = self.factor(run, matrix, (sign, sigma), search)? else { break };
            self.bound(matrix, sigma)?;
            let count = if sign == Sign::Positive { inertia.positive } else { inertia.negative };
            let covered = self.errors.iter().zip(&*sigma).all(|(error, sigma)| error < sigma);
            if covered && count >= wanted {
                return Ok(Some(count));
            }
            best = best.max(covered.then_some(count));
            searched |= !reused;
            // At a finer resolution, any multiplier that a search would refuse is worth one.
            let limit = if resolution == Resolution::Loose { UNSTABLE } else { RULE.threshold.recip() };
            search =
                !searched && self.ldlt.factors().is_some_and(|factors| factors.largest_multiplier() > limit);
            let wide = |i: usize| sigma[i] > 4.0 * fit(&self.errors, i);
            // A loose Σ is narrowed only if it is left from pivots that were far less stable.
            let narrow = (0..sigma.len())
                .any(|i| wide(i) && (resolution > Resolution::Loose || sigma[i] > 1e3 * FIRST_SIGMA));
            if search {
                continue;
            } else if count < wanted && !narrow && (covered || wanted < usize::MAX) {
                break;
            }
            for (i, sigma) in sigma.iter_mut().enumerate() {
                *sigma = fit(&self.errors, i).max(if count >= wanted && !narrow { *sigma } else { 0.0 });
            }
        }
        Ok(best)
    }
}

/// The factorizations of one pattern.
pub(super) struct Counter {
    analysis: Arc<AssemblyTree>,
    double: Factorization<f64>,
    extended: Option<(Factorization<DoubleDouble>, Vec<DoubleDouble>)>,
    /// The Σ and the resolution of the last factorization.
    pub sigma: Vec<f64>,
    pub resolution: Resolution,
}

impl Counter {
    pub fn new(matrix: &ScaledKkt) -> Result<Self, Error> {
        let (typical, size) =
            (SplitValues { couplings: &matrix.couplings, diagonal: &matrix.diagonal }, matrix.diagonal.len());
        let analysis = Arc::new(AssemblyTree::new(matrix.pattern(), Some(typical))?);
        let (double, sigma) = (Factorization::new(&analysis, size)?, memory::zeros(size, PURPOSE)?);
        Ok(Self { analysis, double, extended: None, sigma, resolution: Resolution::Loose })
    }

    /// Whether double-double arithmetic is worth its time only to turn a checked result into a proved one.
    pub fn is_extension_cheap(&self) -> bool {
        self.analysis.flops() < AFFORDABLE_FLOPS
    }

    fn select(&mut self, resolution: Resolution) -> Result<(), Error> {
        if resolution > Resolution::Tight && self.extended.is_none() {
            let size = self.sigma.len();
            self.extended = Some((Factorization::new(&self.analysis, size)?, memory::zeros(size, PURPOSE)?));
        }
        self.resolution = resolution;
        Ok(())
    }

    /// A number of eigenvalues with this sign that S is proved to have. If it is `wanted` or more, the
    /// last factorization is the one that shows it. If not, it is the most that `resolution` finds.
    pub fn count(
        &mut self,
        run: &mut Run,
        matrix: &ScaledKkt,
        question: (Sign, Resolution, usize),
    ) -> Step<Option<usize>> {
        self.select(question.1)?;
        match &mut self.extended {
            Some((extended, _)) if self.resolution > Resolution::Tight => {
                extended.count(run, matrix, question, &mut self.sigma)
            }
            _ => self.double.count(run, matrix, question, &mut self.sigma),
        }
    }

    /// Factors S itself, but for the least σ in the rows of J, with a search for pivots. Returns the inertia
    /// of D, which proves nothing.
    pub fn factor(
        &mut self,
        run: &mut Run,
        matrix: &ScaledKkt,
        resolution: Resolution,
        dual_sigma: f64,
    ) -> Step<Option<Inertia>> {
        self.select(resolution)?;
        self.sigma.fill(dual_sigma);
        self.sigma[..matrix.entries.n].fill(0.0);
        let offsets = (Sign::Positive, &self.sigma[..]);
        let factored = match &mut self.extended {
            Some((extended, _)) if resolution > Resolution::Tight => {
                extended.factor(run, matrix, offsets, true)?
            }
            _ => self.double.factor(run, matrix, offsets, true)?,
        };
        Ok(factored.map(|(inertia, _)| inertia))
    }

    /// By how much σᵢ exceeds the errors of row i, after a count.
    pub fn excess(&self, i: usize) -> f64 {
        match &self.extended {
            Some((extended, _)) if self.resolution > Resolution::Tight => self.sigma[i] - extended.errors[i],
            _ => self.sigma[i] - self.double.errors[i],
        }
    }

    /// Solves with the last factorization, in place, for consecutive columns. If it overflowed, the result is NaN.
    pub fn solve(&mut self, b: &mut [f64]) -> Result<(), Error> {
        let solved = match &mut self.extended {
            Some((extended, vector)) if self.resolution > Resolution::Tight => {
                extended.ldlt.factors().map(|factors| {
                    b.chunks_mut(vector.len()).try_for_each(|b| {
                        vector.iter_mut().zip(&*b).for_each(|(entry, &b)| *entry = b.into());
                        factors.solve(vector)?;
                        b.iter_mut().zip(&*vector).for_each(|(b, entry)| *b = entry.rounded());
                        Ok(())
                    })
                })
            }
            _ => self.double.ldlt.factors().map(|factors| factors.solve(b)),
        };
        solved.unwrap_or_else(|| {
            b.fill(f64::NAN);
            Ok(())
        })
    }
}
