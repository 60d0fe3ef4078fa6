//! The factorization of one symmetric matrix after another, as an interior-point method asks for them:
//! with one pattern, slowly changing values, and nothing said about the blocks.

use std::sync::Arc;

use super::ldlt::{AssemblyTree, Ldlt, Pivoting, Sparsity, SplitValues, equilibrate};
use crate::kernel::{Space, memory, times_power_of_two};
use crate::{Error, ErrorKind, Inertia};

const PURPOSE: &str = "the equilibrated matrix";
/// A search uses the caller's threshold to this power, which is stricter, since its pivots must last for
/// many matrices. Ipopt's range, 1e-8 to 1e-4, becomes 1e-3 to 0.03.
const STRICTNESS: f64 = 0.375;
/// The last pivots are kept until their error bound is this many times that of their search.
const ERROR_GROWTH: f64 = 100.0;
/// What a dependent row leaves of entries near 1: some roundings.
const NEGLIGIBLE: f64 = 1e-15;

pub(crate) struct Series {
    start: Vec<u32>,
    row: Vec<u32>,
    /// The equilibrated matrix, and the exponents of its scaling.
    couplings: Vec<f64>,
    diagonal: Vec<f64>,
    scales: Vec<i32>,
    errors: Vec<f64>,
    ldlt: Option<Ldlt<f64>>,
    last_search: Option<Search>,
    space: Space,
}

#[derive(Clone, Copy)]
struct Search {
    threshold: f64,
    error: f64,
}

impl Series {
    /// Takes a pattern as [`Sparsity`] describes it. Its slots on the diagonal hold values too.
    pub fn new(start: Vec<u32>, row: Vec<u32>) -> Result<Self, Error> {
        let n = start.len().saturating_sub(1);
        let (couplings, diagonal) = (memory::zeros(row.len(), PURPOSE)?, memory::zeros(n, PURPOSE)?);
        let (mut scales, errors) = (memory::zeros(n, PURPOSE)?, memory::zeros(n, PURPOSE)?);
        // This refuses a bad pattern, before `load` would follow it.
        let zeros = SplitValues { couplings: &couplings, diagonal: &diagonal };
        equilibrate(Sparsity { start: &start, row: &row }, zeros, &mut scales)?;
        let space = Space::new(n);
        Ok(Self { start, row, couplings, diagonal, scales, errors, ldlt: None, last_search: None, space })
    }

    pub fn pattern(&self) -> Sparsity<'_> {
        Sparsity { start: &self.start, row: &self.row }
    }

    /// Factors the matrix with one of `entries` in each slot, at least as stably as `rule` asks. The counts
    /// are those of a matrix within the factorization's rounding errors.
    pub fn factor(&mut self, entries: &[f64], rule: Pivoting) -> Result<Inertia, Error> {
        let variables = self.load(entries)?;
        let mut ldlt = match self.ldlt.take() {
            Some(ldlt) => ldlt,
            None => Ldlt::new(Arc::new(self.analyze(variables)?)),
        };
        let mut inertia = self.eliminate(&mut ldlt, rule, variables)?;
        self.ldlt = Some(ldlt);
        // The exact matrix has no more positive eigenvalues than variables, so any others are zeros that
        // rounding has moved.
        let excess = inertia.positive.saturating_sub(variables);
        (inertia.positive, inertia.zero) = (inertia.positive - excess, inertia.zero + excess);
        Ok(inertia)
    }

    /// Solves with the last matrix, in place, for the consecutive columns of `b`.
    pub fn solve(&self, b: &mut [f64]) -> Result<(), Error> {
        let factors = self.ldlt.as_ref().and_then(Ldlt::factors);
        let factors = factors.ok_or_else(|| Error::argument("there is no factorization to solve with"))?;
        let rescale = |b: &mut [f64]| {
            for column in b.chunks_mut(self.scales.len().max(1)) {
                column
                    .iter_mut()
                    .zip(&self.scales)
                    .for_each(|(x, &scale)| *x = times_power_of_two(*x, scale));
            }
        };
        rescale(b);
        factors.solve(b)?;
        rescale(b);
        Ok(())
    }

    /// Equilibrates the entries. Returns the number of variables: the rows before the largest trailing
    /// block that is diagonal and nowhere positive.
    fn load(&mut self, entries: &[f64]) -> Result<usize, Error> {
        let pattern = Sparsity { start: &self.start, row: &self.row };
        let columns = || pattern.start.windows(2).map(|ends| ends[0] as usize..ends[1] as usize).enumerate();
        let mut variables = 0;
        for (j, slots) in columns() {
            let mut diagonal = 0.0;
            for (&i, &entry) in pattern.row[slots.clone()].iter().zip(&entries[slots]) {
                if i as usize == j {
                    diagonal += entry;
                } else if entry != 0.0 {
                    variables = variables.max(j.min(i as usize) + 1);
                }
            }
            self.diagonal[j] = diagonal;
            variables = variables.max(if diagonal > 0.0 { j + 1 } else { 0 });
        }
        // From the last scales it would be faster, but they could drift until H seemed negligible.
        self.scales.fill(0);
        equilibrate(pattern, SplitValues { couplings: entries, diagonal: &self.diagonal }, &mut self.scales)?;
        for (j, slots) in columns() {
            let (own, given) =
                (self.scales[j], pattern.row[slots.clone()].iter().zip(&entries[slots.clone()]));
            self.diagonal[j] = times_power_of_two(self.diagonal[j], 2 * own);
            for (scaled, (&i, &entry)) in self.couplings[slots].iter_mut().zip(given) {
                *scaled = times_power_of_two(entry, own + self.scales[i as usize]);
            }
        }
        Ok(variables)
    }

    /// The first H says little about the later ones, and is often the identity. So the order is made for
    /// H = 0, which keeps a variable beside each constraint.
    fn analyze(&self, variables: usize) -> Result<AssemblyTree, Error> {
        let mut jacobian = memory::zeros(self.couplings.len(), PURPOSE)?;
        for [_, _, slot] in self.pattern().couplings().filter(|&[i, j, _]| i.max(j) as usize >= variables) {
            jacobian[slot as usize] = self.couplings[slot as usize];
        }
        let zeros = memory::zeros(self.diagonal.len(), PURPOSE)?;
        AssemblyTree::new(self.pattern(), Some(SplitValues { couplings: &jacobian, diagonal: &zeros }))
    }

    /// Factors with the last pivots if they still serve, and with a search otherwise.
    fn eliminate(
        &mut self,
        ldlt: &mut Ldlt<f64>,
        asked: Pivoting,
        variables: usize,
    ) -> Result<Inertia, Error> {
        let values = SplitValues { couplings: &self.couplings, diagonal: &self.diagonal };
        let threshold = asked.threshold.max(f64::EPSILON).powf(STRICTNESS);
        let rule = Pivoting { threshold, negligible: asked.negligible.max(NEGLIGIBLE) };
        // Where delays pile up, as under a dense row, a weaker pivot is better than a dense factor.
        ldlt.least_threshold = asked.threshold.max(threshold * threshold);
        let largest = |errors: &[f64]| errors.iter().copied().fold(0.0, f64::max);
        if let Some(search) = self.last_search.filter(|search| search.threshold >= threshold)
            && let Some(factors) = ldlt.refactor(&mut self.space, values, rule)?
            // Only a search may find the matrix singular.
            && factors.inertia().zero == 0
            && factors.inertia().positive <= variables
            && factors.largest_multiplier() * asked.threshold <= 1.0
        {
            factors.row_errors(&mut self.errors)?;
            if largest(&self.errors) <= ERROR_GROWTH * search.error {
                return Ok(factors.inertia());
            }
        }
        let factors = ldlt.factor(&mut self.space, values, rule)?;
        let factors =
            factors.ok_or_else(|| Error::new(ErrorKind::NotFinite, "the factorization overflowed"))?;
        factors.row_errors(&mut self.errors)?;
        self.last_search = Some(Search { threshold, error: largest(&self.errors) });
        Ok(factors.inertia())
    }
}
