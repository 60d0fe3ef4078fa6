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
/// Where that would make the fronts grow, a lesser one is used. The error bound shows what it costs.
const LEAST_THRESHOLD: f64 = 1e-5;
/// Reused pivots that fail to give a proof are searched anew if they have a multiplier above this, ten
/// times what the threshold allows.
const UNSTABLE: f64 = 1e3;
/// With a multiplier above this, errors of u times its square may spoil even a guess.
const WILD: f64 = 1e6;
/// The first Σ for a pattern: above the error bounds of most interior-point matrices with small fronts, and
/// under their least eigenvalues.
const FIRST_SIGMA: f64 = 2e-10;
/// A loose Σ is this many times the last error bounds, which change from one set of values to the next.
const HEADROOM: f64 = 16.0;
/// A search for pivots, a Σ that fits its errors, and two to follow the errors that a new Σ brings.
const ATTEMPTS: usize = 4;
/// Double-double arithmetic has no dense kernel, and takes some twenty instructions for each of these operations.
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
        match self {
            Self::Extended { digits } => 10f64.powf(-f64::from(2 * digits + 1)),
            _ => 1e-15,
        }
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
    first_sigma: f64,
}

impl<T: Real> Factorization<T> {
    fn new(analysis: &Arc<AssemblyTree>, size: usize) -> Result<Self, Error> {
        let mut ldlt = Ldlt::new(Arc::clone(analysis));
        ldlt.least_threshold = LEAST_THRESHOLD;
        // Errors grow with the length of L's columns, from about five on.
        let length = (analysis.flops() / size.max(1) as f64).sqrt();
        let first_sigma = FIRST_SIGMA * (length / 5.0).max(1.0) * T::ROUNDOFF / f64::ROUNDOFF;
        Ok(Self { ldlt, diagonal: memory::zeros(size, PURPOSE)?, errors: Vec::new(), first_sigma })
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

    /// The σ of each row that suits the last error bounds.
    fn fitting(&self, matrix: &ScaledKkt, sign: Sign, resolution: Resolution) -> impl Fn(usize) -> f64 {
        let least_dual = if sign == Sign::Positive { resolution.least_dual_sigma() } else { 0.0 };
        // Other pivots have their large errors in other rows.
        let worst = self.errors.iter().fold(0.0_f64, |worst, &error| worst.max(error));
        let (n, floor) = (matrix.entries.n, (HEADROOM * worst).min(self.first_sigma));
        move |i| {
            let sigma = match self.errors.get(i).filter(|error| error.is_finite()) {
                None => self.first_sigma,
                Some(error) if resolution == Resolution::Loose => (HEADROOM * error).max(floor),
                Some(error) => 2.0 * error,
            };
            sigma.max(4.0 * T::ROUNDOFF).max(if i < n { 0.0 } else { least_dual })
        }
    }

    fn fit(&self, matrix: &ScaledKkt, sign: Sign, resolution: Resolution, sigma: &mut [f64]) {
        let fitting = self.fitting(matrix, sign, resolution);
        sigma.iter_mut().enumerate().for_each(|(i, sigma)| *sigma = fitting(i));
    }

    fn largest_multiplier(&self) -> f64 {
        self.ldlt.factors().map_or(0.0, |factors| factors.largest_multiplier())
    }

    /// `made` is what `factor` has returned for this very question, if that was the last call.
    fn count(
        &mut self,
        run: &mut Run,
        matrix: &ScaledKkt,
        (sign, resolution, wanted): (Sign, Resolution, usize),
        sigma: &mut [f64],
        mut made: Option<(Inertia, bool)>,
    ) -> Step<Option<usize>> {
        if made.is_none() {
            self.fit(matrix, sign, resolution, sigma);
        }
        let (loose, mut search, mut searched, mut best) =
            (resolution == Resolution::Loose, false, false, None);
        for _ in 0..ATTEMPTS {
            if made.is_none() {
                made = self.factor(run, matrix, (sign, sigma), search)?;
            }
            let Some((inertia, reused)) = made.take() else { break };
            self.bound(matrix, sigma)?;
            let count = if sign == Sign::Positive { inertia.positive } else { inertia.negative };
            let covered = self.errors.iter().zip(&*sigma).all(|(error, sigma)| error < sigma);
            if covered && count >= wanted {
                return Ok(Some(count));
            }
            best = best.max(covered.then_some(count));
            searched |= !reused;
            // At a finer resolution, any multiplier that a search would refuse is worth one.
            search = !searched
                && self.largest_multiplier() > if loose { UNSTABLE } else { RULE.threshold.recip() };
            if search {
                continue;
            }
            // A loose Σ is narrowed only if it is left from pivots that were far less stable.
            let (fitting, wide) = (self.fitting(matrix, sign, resolution), if loose { 1e4 } else { 4.0 });
            let least = if loose { self.first_sigma } else { 0.0 };
            if count < wanted && (0..sigma.len()).all(|i| sigma[i] <= wide * fitting(i).max(least)) {
                break;
            }
            for (i, sigma) in sigma.iter_mut().enumerate() {
                *sigma = fitting(i).max(if count >= wanted { *sigma } else { 0.0 });
            }
        }
        Ok(best)
    }
}

/// A factorization with enough positive pivots, whose errors have not been bounded.
pub(super) struct Guess {
    made: (Inertia, bool),
    wanted: usize,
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
                extended.count(run, matrix, question, &mut self.sigma, None)
            }
            _ => self.double.count(run, matrix, question, &mut self.sigma, None),
        }
    }

    /// Whether S seems to have `wanted` positive eigenvalues, by one factorization as a rule. If so, `confirm`
    /// takes the result.
    pub fn guess(&mut self, run: &mut Run, matrix: &ScaledKkt, wanted: usize) -> Step<Option<Guess>> {
        self.select(Resolution::Loose)?;
        self.double.fit(matrix, Sign::Positive, Resolution::Loose, &mut self.sigma);
        let offsets = (Sign::Positive, &self.sigma[..]);
        let mut made = self.double.factor(run, matrix, offsets, false)?;
        if self.double.largest_multiplier() > WILD {
            made = self.double.factor(run, matrix, offsets, true)?;
        }
        Ok(made.filter(|made| made.0.positive >= wanted).map(|made| Guess { made, wanted }))
    }

    /// Whether the guess can be proved. No factorization and no other shift may come between.
    pub fn confirm(&mut self, run: &mut Run, matrix: &ScaledKkt, guess: Guess) -> Step<bool> {
        let question = (Sign::Positive, Resolution::Loose, guess.wanted);
        Ok(self.double.count(run, matrix, question, &mut self.sigma, Some(guess.made))? >= Some(guess.wanted))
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
