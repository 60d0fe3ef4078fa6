//! What a matrix keeps of its KKT system from run to run, and the ways into the driver.

use super::counts::{Counter, Resolution};
use super::driver::{KktDriver, Vectors};
use super::scaled::{Emphasis, ScaledKkt, Shift};
use super::verdict::Decision;
use super::{inertia, step, verdict};
use crate::decide::step::Sides;
use crate::decide::stored::Stored;
use crate::error::Step;
use crate::kernel::memory;
use crate::outcome::Finding;
use crate::reason::Reason;
use crate::run::{Goal, Run};
use crate::storage::kkt::KktEntries;
use crate::{Error, Evidence, Inertia, Jacobian, Method, Verdict};

/// Emphases that differ by fewer binary places than this see about the same eigenvalues as zero.
const OTHER_EMPHASIS: i32 = 10;

#[derive(Default)]
pub(crate) struct Kkt {
    matrix: ScaledKkt,
    /// For the pattern of `matrix`.
    counter: Option<Counter>,
    vectors: Vectors,
    /// Whether the last factorization is of the matrix that the last run found definite or repaired.
    factored: bool,
}

impl Kkt {
    pub fn entries(&self) -> &KktEntries {
        &self.matrix.entries
    }

    pub fn load(
        &mut self,
        run: &Run,
        (matrix, values): (&mut Stored, &[f64]),
        constraints: Option<(&Jacobian, &[f64])>,
    ) -> Result<(), Error> {
        let (counter, n, options) = (self.counter.take(), matrix.sizes().0, run.options);
        let hessian =
            |visit: &mut dyn FnMut(usize, usize, f64)| matrix.entries(values, options.leeway(), visit);
        if self.matrix.entries.load((n, options.margin), hessian, constraints)? {
            self.counter = counter;
        }
        self.factored = false;
        Ok(())
    }

    /// The matrix must have been equilibrated.
    fn driver<'a, 'r>(&'a mut self, run: &'a mut Run<'r>) -> Step<KktDriver<'a, 'r>> {
        let Self { matrix, counter, vectors, .. } = self;
        let (n, size) = (matrix.entries.n, matrix.entries.size());
        for (vector, len) in
            [(&mut vectors.iterate, n), (&mut vectors.solution, size), (&mut vectors.residual, size)]
        {
            memory::resize(vector, len, "the workspace of a KKT system")?;
        }
        let counter = match counter {
            Some(counter) => counter,
            empty => run.consult_monitor().and_then(|()| Ok(empty.insert(Counter::new(matrix)?)))?,
        };
        Ok(KktDriver { run, matrix, counter, vectors, resolution: Resolution::Loose, started: false })
    }

    /// The verdict at one emphasis, with the resolution that it took and the distance to the other emphasis.
    fn decide(&mut self, run: &mut Run, emphasis: Emphasis) -> Step<(Decision, Resolution, i32)> {
        let spread = self.matrix.equilibrate(emphasis)?;
        let mut driver = self.driver(run)?;
        Ok((verdict::decide(&mut driver)?, driver.resolution, spread))
    }

    /// Pursues the run's goal on the pair that was loaded.
    pub fn pursue(&mut self, run: &mut Run) -> Step<()> {
        run.finding.method = Method::Cholesky;
        let (mut found, mut resolution, spread) = self.decide(run, Emphasis::Median)?;
        let signed = |found| matches!(found, Some((Verdict::PositiveDefinite | Verdict::Indefinite, _)));
        if !signed(found) && spread >= OTHER_EMPHASIS {
            let first = (run.finding, std::mem::take(run.witness));
            run.finding.upper_bound = f64::INFINITY;
            let second = self.decide(run, Emphasis::Least)?;
            if signed(second.0) || found.is_none() {
                (found, resolution, _) = second;
            } else {
                (run.finding, *run.witness) = first;
                self.matrix.equilibrate(Emphasis::Median)?;
            }
        }
        let Some((verdict, evidence)) = found else { return Ok(()) };
        if verdict == Verdict::PositiveDefinite {
            run.finding.conclude(verdict, evidence);
            self.factored = true;
            return Ok(());
        }
        let mut driver = KktDriver { resolution, ..self.driver(run)? };
        if (verdict, evidence) == (Verdict::Indefinite, Evidence::Proved) {
            // A near-null vector from an earlier resolution is no witness.
            driver.run.finding.upper_bound = f64::INFINITY;
        } else {
            driver.run.finding.conclude(verdict, evidence);
        }
        let factored = driver.run.goal == Goal::Shift && verdict::find_shift(&mut driver, verdict)?;
        let witnessed = driver.run.finding.upper_bound.is_finite();
        if !witnessed {
            driver.resolution = resolution;
            let shift = driver.run.finding.shift.take();
            verdict::find_witness(&mut driver)?;
            driver.run.finding.shift = shift;
        }
        run.finding.conclude(verdict, evidence);
        self.factored = factored && witnessed;
        require_shift(run)
    }

    /// Finds the weighted shift of the matrix that was loaded, which another route has found not to be definite.
    pub fn find_shift(&mut self, run: &mut Run) -> Step<()> {
        self.matrix.equilibrate(Emphasis::Median)?;
        let verdict = run.finding.verdict;
        self.factored = verdict::find_shift(&mut self.driver(run)?, verdict)?;
        require_shift(run)
    }

    /// Counts the eigenvalues of the whole matrix that was loaded. The verdict is the one that they imply for it.
    pub fn find_inertia(&mut self, run: &mut Run) -> Step<()> {
        run.finding.method = Method::Cholesky;
        self.matrix.equilibrate(Emphasis::Median)?;
        let Some((mut counts, evidence)) = inertia::count(&mut self.driver(run)?)? else { return Ok(()) };
        // Each row of zeros in J leaves its entry of −C as an eigenvalue.
        let KktEntries { constraints, m, dual_diagonal: c, .. } = &self.matrix.entries;
        let present = constraints.iter().filter(|&&i| c.get(i as usize).is_some_and(|&c| c > 0.0)).count();
        let negative = c.iter().filter(|&&c| c > 0.0).count() - present;
        (counts.negative, counts.zero) =
            (counts.negative + negative, counts.zero + m - constraints.len() - negative);
        let verdict = match counts {
            Inertia { negative: 0, zero: 0, .. } => Verdict::PositiveDefinite,
            Inertia { negative: 0, .. } => Verdict::Semidefinite,
            _ => Verdict::Indefinite,
        };
        run.finding = Finding { verdict, evidence, inertia: Some(counts), ..run.finding };
        Ok(())
    }

    /// Solves with the matrix of the last run, plus `shift` times the weights.
    pub fn solve(&mut self, run: &mut Run, shift: f64, sides: &Sides) -> Step<Vec<f64>> {
        let (weights, mut factored) = (run.weights, std::mem::take(&mut self.factored));
        let solved =
            step::solve(&mut self.driver(run)?, Shift::Weighted(shift, weights), &mut factored, sides);
        self.factored = factored;
        solved
    }
}

/// Says why a search has ended without a shift, if it has.
fn require_shift(run: &Run) -> Step<()> {
    match run.weights {
        _ if run.goal != Goal::Shift || run.finding.shift.is_some() => Ok(()),
        Some(weights) if weights.contains(&0.0) => Err(Reason::ZERO_WEIGHTS.into()),
        _ => Err(Reason::RANGE.into()),
    }
}
