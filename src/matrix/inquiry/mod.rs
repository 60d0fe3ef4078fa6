//! The verdict and the shift of a stored matrix, in any format. docs/proofs.md has the reasoning.
//!
//! Every branch here depends on values that are the same on all processes.

mod cg;
mod descent;
mod forced;
mod knowledge;
mod screen;
mod shift;
mod verdict;
mod witness;

use super::backend::Backend;
use super::view::View;
use crate::error::Step;
use crate::kernel::Space;
use crate::run::{Goal, Run};
use crate::{Evidence, Method, Verdict};
use knowledge::Knowledge;

/// Pursues `run.goal` on a matrix whose values are bound to `backend`.
pub(super) fn pursue(run: &mut Run, backend: &mut dyn Backend) -> Step<()> {
    if run.space.global_rows() == 0 {
        run.finding.lower_bound = f64::INFINITY;
        run.finding.conclude(Verdict::PositiveDefinite, Evidence::Proved);
        return Ok(());
    }
    let (goal, method) = (run.goal, run.options.method);
    let mut inquiry = Inquiry { run, backend, known: Knowledge::new(0.0, 0.0), negative: false, probes: 0 };
    match (method, goal) {
        (Method::Bisection | Method::Ladder | Method::Cg, _) => inquiry.run_forced(),
        (_, Goal::Verdict) => inquiry.decide(),
        (_, Goal::Shift) => inquiry.find_shift(),
    }
}

struct Inquiry<'a, 'r> {
    run: &'a mut Run<'r>,
    backend: &'a mut dyn Backend,
    /// About the selected view.
    known: Knowledge,
    /// Whether the witness has vᵀAv < 0, which the upper bound does not tell if it underflows.
    negative: bool,
    /// The number of random tests so far.
    probes: i32,
}

impl Inquiry<'_, '_> {
    /// Turns to A − margin·I + repair·I, of which nothing is known yet.
    fn select(&mut self, repair: f64, tolerance: f64) -> Step<()> {
        self.known = Knowledge::new(repair, tolerance);
        self.backend.select(self.run.space, self.view())
    }

    fn view(&self) -> View {
        View::new(self.run.options.margin, self.known.repair)
    }

    /// Lends `body` vectors from the solver's workspace. Their contents are arbitrary.
    fn with_vectors<const N: usize, T>(
        &mut self,
        body: impl FnOnce(&mut Self, [&mut [f64]; N]) -> Step<T>,
    ) -> Step<T> {
        let mut vectors: [Vec<f64>; N] =
            std::array::from_fn(|_| self.run.workspace.pop().unwrap_or_default());
        let reserved = self.run.space.reserve(&mut vectors.each_mut());
        let result = reserved.and_then(|()| body(self, vectors.each_mut().map(Vec::as_mut_slice)));
        self.run.workspace.extend(vectors);
        result
    }

    /// Writes the diagonal of D.
    fn scales(&self, out: &mut [f64]) {
        let view = self.view();
        self.backend.diagonal(out);
        out.iter_mut().for_each(|entry| *entry = view.scale(*entry));
    }

    /// Sets y = S x and returns xᵀy, as one counted matvec.
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Step<f64> {
        self.run.admit_step()?;
        self.run.counts.matvecs += 1;
        self.backend.apply(self.run.space, x, y)
    }

    /// Solves with the last Cholesky factor, as one counted solve.
    fn precondition(&mut self, b: &[f64], x: &mut [f64]) -> Step<()> {
        self.run.admit_step()?;
        self.run.counts.solves += 1;
        self.backend.precondition(self.run.space, b, x)
    }

    /// The steps that an optional search may take: half of those left, so that it never uses them up.
    fn spare_steps(&self) -> u64 {
        self.run.options.max_steps.saturating_sub(self.run.counts.matvecs + self.run.counts.solves) / 2
    }

    /// The failure probability of the next random test. The shares δ/2, δ/4, ... add up to under δ.
    fn next_risk(&mut self) -> f64 {
        self.probes += 1;
        self.run.options.failure_probability * 0.5f64.powi(self.probes)
    }
}

/// The largest of the processes' keys. Only sums are at hand, so it is found a byte at a time.
fn largest(space: &mut Space, key: u64) -> Step<u64> {
    if !space.is_distributed() {
        return Ok(key);
    }
    let mut leader = 0;
    for place in (0..u64::BITS).step_by(8).rev() {
        let mut votes = [0.0; 256];
        votes[(key >> place) as usize & 0xff] = f64::from((key >> place) >> 8 == leader);
        space.sum_slice(&mut votes)?;
        leader = (leader << 8) | votes.iter().rposition(|&count| count != 0.0).unwrap_or(0) as u64;
    }
    Ok(leader)
}

/// The largest of the processes' values, none of which may be negative.
fn largest_value(space: &mut Space, value: f64) -> Step<f64> {
    largest(space, value.abs().to_bits()).map(f64::from_bits)
}
