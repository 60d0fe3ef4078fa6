//! The vector along which A + tB loses definiteness first: the buckling mode. With a definite C = A + t₀B,
//! nonlinear conjugate gradients lower q = xᵀBx / xᵀCx, and the limit is at most t₀ − 1/q.

use crate::ErrorKind;
use crate::decide::step::Sides;
use crate::decide::stored::{STIR, Stored, best_step};
use crate::error::{Halt, Step};
use crate::factor::Factored;
use crate::kernel::slices::{add_multiple, all_finite, dot};
use crate::run::Run;
use crate::storage::pencil::Pencil;

/// The steps with one factor, which cost about as much as a few more factorizations of a sparse matrix.
const STEPS: usize = 24;
/// A descent ends when two steps in a row gain under this share of the accuracy.
const STALL: f64 = 0.01;

/// A + tB, or a matrix just under it, that was found definite.
pub(super) struct DefiniteSum<'a> {
    pub t: f64,
    pub matrix: &'a mut Stored,
    pub values: &'a [f64],
    pub factored: Option<Factored>,
}

impl DefiniteSum<'_> {
    /// `None` if rounding or the range of doubles hides the solution.
    fn solve(&mut self, run: &mut Run, b: &mut [f64]) -> Step<Option<Vec<f64>>> {
        let n = b.len();
        let Ok(sides) = Sides::new(b, n, 1, n) else { return Ok(None) };
        match self.matrix.solve(run, self.values, (0.0, &mut self.factored), &sides) {
            Err(Halt::Failed(error)) if error.kind() == ErrorKind::InaccurateSolve => Ok(None),
            solved => solved.map(|x| all_finite(&x).then_some(x)),
        }
    }
}

pub(super) struct Mode<'a> {
    pub pencil: &'a Pencil,
    /// The best unit vector so far, and the upper bound on the limit that it proves.
    pub vector: Vec<f64>,
    pub high: f64,
    accuracy: f64,
}

impl<'a> Mode<'a> {
    pub fn new(pencil: &'a Pencil, vector: Vec<f64>, accuracy: f64) -> Self {
        Self { pencil, high: pencil.limit_along(&vector), vector, accuracy }
    }

    /// Keeps a unit vector if it is the best so far.
    pub fn offer(&mut self, x: &[f64]) {
        let high = self.pencil.limit_along(x);
        if high < self.high {
            self.high = high;
            self.vector.copy_from_slice(x);
        }
    }

    /// An upper bound on λmin(A), with room for the rounding of the vector's length.
    pub fn curvature(&self) -> f64 {
        let form = self.pencil.a.form_above(self.pencil.margin, &self.vector).rounded_up();
        (form * (1.0 + (self.pencil.n + 4) as f64 * f64::EPSILON)).min(f64::MAX)
    }

    /// Sets the images of x under `high`·B and under C, and returns its two quadratic forms.
    fn images(&self, run: &mut Run, t: f64, x: &[f64], [bx, cx]: [&mut [f64]; 2]) -> Step<[f64; 2]> {
        run.count_matvec()?;
        bx.fill(0.0);
        self.pencil.b.add_product(self.high, x, bx);
        (cx.iter_mut().zip(x).zip(&*bx))
            .for_each(|((cx, x), bx)| *cx = t / self.high * bx - self.pencil.margin * x);
        self.pencil.a.add_product(1.0, x, cx);
        Ok([dot(x, bx), dot(x, cx)])
    }

    /// Lowers the upper bound, and returns whether it has settled.
    pub fn improve(&mut self, run: &mut Run, mut sum: DefiniteSum) -> Step<bool> {
        // Without a factor, the solves would make one where the verdict thought it too dear.
        if !self.high.is_finite() || (sum.factored.is_none() && sum.t == 0.0) {
            return Ok(false);
        }
        let mut vectors: [_; 7] = run.take_vectors()?;
        let settled = self.descend(run, &mut sum, vectors.each_mut().map(Vec::as_mut_slice));
        run.workspace.pool.extend(vectors);
        settled
    }

    fn descend(&mut self, run: &mut Run, sum: &mut DefiniteSum, vectors: [&mut [f64]; 7]) -> Step<bool> {
        let [x, bx, cx, p, bp, cp, gradient] = vectors;
        // A random share in the start, lest the vector be a mode of the wrong part of the structure.
        run.fresh_stream().fill(0, gradient);
        self.pencil.row_sizes(sum.t, p);
        gradient.iter_mut().zip(&*p).for_each(|(g, size)| *g *= size);
        let Some(mut search) = sum.solve(run, gradient)? else { return Ok(false) };
        let [_, weight] = self.images(run, sum.t, &self.vector, [bx, cx])?;
        let noise = STIR / dot(&search, gradient).sqrt();
        (x.iter_mut().zip(&self.vector).zip(&search))
            .for_each(|((x, v), z)| *x = v / weight.sqrt() + noise * z);

        let (mut last_slope, mut last_limit, mut stalls) = (f64::INFINITY, f64::INFINITY, 0);
        p.fill(0.0);
        for _ in 0..STEPS {
            let [form, weight] = self.images(run, sum.t, x, [bx, cx])?;
            let q = form / weight;
            let limit = if q < 0.0 { sum.t - self.high / q } else { f64::INFINITY };
            stalls = if last_limit - limit < STALL * self.accuracy * limit { stalls + 1 } else { 0 };
            if stalls == 2 {
                break;
            }
            (gradient.iter_mut().zip(&*bx).zip(&*cx)).for_each(|((g, bx), cx)| *g = bx - q * cx);
            let overlap = dot(gradient, &search);
            let Some(solved) = sum.solve(run, gradient)? else { break };
            let slope = dot(gradient, &solved);
            // Polak and Ribière's rule.
            let beta = ((slope - overlap) / last_slope).max(0.0);
            p.iter_mut().zip(&solved).for_each(|(p, z)| *p = beta * *p - z);
            let [c, f] = self.images(run, sum.t, p, [bp, cp])?;
            let step = best_step([q, dot(x, bp) / weight, c / weight], [dot(x, cp) / weight, f / weight]);
            if !(step.is_finite() && slope > 0.0) {
                // The gradient has vanished.
                stalls = 2;
                break;
            }
            add_multiple(x, step, p);
            (search, last_slope, last_limit) = (solved, slope, limit);
        }
        let length = run.space.norm(x)?;
        x.iter_mut().for_each(|x| *x /= length);
        if all_finite(x) {
            self.offer(x);
        }
        Ok(stalls == 2)
    }
}
