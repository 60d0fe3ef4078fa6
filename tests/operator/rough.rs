//! Solvers as optimizers have them, and constrained problems whose answer is known.

use faer::Mat;
use pdcert::{Error, Operator, Outcome, Solve, Verdict};
use rand::RngExt;

use crate::dense::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    None,
    /// Adds the first to the diagonal of H, and takes the second off that of the (2,2) block.
    Regularized(f64, f64),
    /// No row exchanges, and pivots raised to this size with the signs of a definite pair.
    StaticPivots(f64),
    Single,
    /// Minimizes the residual over a Krylov space until it has fallen by this factor.
    Iterative(f64),
    /// Factors H + this·vvᵀ, where v is the least eigenvector.
    Stale(f64),
}

/// Whether a solve with constraints returns x alone, or the multipliers too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interface {
    Reduced,
    Kkt,
}

pub struct Problem {
    pub h: Mat<f64>,
    pub j: Mat<f64>,
    /// An orthonormal basis of the null space.
    pub z: Mat<f64>,
    pub least_vector: Mat<f64>,
    pub truth: Truth,
}

impl Problem {
    /// An H of norm about 1 with the eigenvalue `least` on the null space of J, where the others run from
    /// `next` to 1. With m > 0 it is indefinite off the null space, and coupled to it.
    pub fn new(random: &mut Random, n: usize, m: usize, least: f64, next: f64) -> Self {
        // Rows of few bits, which `bring_rows_together` combines with no rounding.
        let rows = orthogonal(random, n);
        let j = Mat::from_fn(m, n, |i, k| (rows[(k, i)] * 1024.0).round() / 1024.0);
        let q = if m == 0 { rows } else { j.transpose().qr().compute_Q() };
        let free = n - m;
        let spectrum: Vec<f64> = (0..free)
            .map(
                |k| if k == 0 { least } else { next.powf(random.random_range(0.0..=1.0) * f64::from(k > 1)) },
            )
            .collect();
        let turn = orthogonal(random, free);
        let mut blocks = symmetric_part(&gaussian(random, n, n)) * faer::Scale(0.5 / (n as f64).sqrt());
        blocks.submatrix_mut(m, m, free, free).copy_from(compose(&turn, &spectrum));
        let (h, z) = (symmetric_part(&(&q * blocks * q.transpose())), q.subcols(m, free).to_owned());
        let truth = Truth {
            least: eigenvalues(&symmetric_part(&(z.transpose() * &h * &z)))[0],
            norm: Truth::of(&h).norm,
        };
        Self { least_vector: &z * turn.subcols(0, 1), h, j, z, truth }
    }

    /// Replaces the second row by the first plus 2^-`bits` of it, which keeps the null space exactly.
    pub fn bring_rows_together(&mut self, bits: i32) {
        (0..self.j.ncols()).for_each(|k| self.j[(1, k)] = self.j[(0, k)] + self.j[(1, k)] * 2f64.powi(-bits));
    }

    pub fn scale(&mut self, factor: f64) {
        self.h *= faer::Scale(factor);
        self.truth = Truth { least: self.truth.least * factor, norm: self.truth.norm * factor };
    }

    /// What is false in the outcome, for the shift factor 2. "Undecided" is not.
    pub fn fault(&self, outcome: &Outcome) -> Option<&'static str> {
        // The second is the error of the oracle, and of a witness's distance from the null space.
        let (Truth { least, norm }, v) = (self.truth, outcome.witness());
        let (tau, doubt) = (TOLERANCE * norm, 4e-15 * norm);
        let true_verdict = match outcome.verdict() {
            Verdict::PositiveDefinite => least > tau / 10.0 - doubt,
            Verdict::Semidefinite => least.abs() <= tau + doubt,
            Verdict::Indefinite => least < doubt - tau / 10.0,
            Verdict::Undecided => true,
        };
        let projected = v.map(|v| &self.z * (self.z.transpose() * Mat::from_fn(v.len(), 1, |i, _| v[i])));
        let curvature = projected.map(|v| (v.transpose() * &self.h * &v)[(0, 0)]);
        let most = if outcome.verdict() == Verdict::PositiveDefinite {
            0.0
        } else {
            2.0 * (-least).max(0.0) + 4.0 * tau + doubt
        };
        [
            (!true_verdict, "the verdict"),
            (outcome.lower_bound() > least + tau / 8.0, "the lower bound"),
            (
                outcome.verdict() == Verdict::Indefinite && !curvature.is_some_and(|value| value < 0.0),
                "the witness",
            ),
            (outcome.shift().is_some_and(|shift| least + shift <= 0.0 || shift > most), "the shift"),
            ((outcome.verdict() == Verdict::Undecided) && outcome.reason().is_none(), "the reason"),
        ]
        .into_iter()
        .find_map(|(wrong, what)| wrong.then_some(what))
    }

    pub fn with(&self, flaw: Flaw, interface: Interface) -> Rough<'_> {
        Rough { problem: self, flaw, interface, matrix: Mat::new(), order: Vec::new() }
    }
}

pub struct Rough<'p> {
    problem: &'p Problem,
    flaw: Flaw,
    interface: Interface,
    /// The KKT matrix, or its LU and the rows that were exchanged.
    matrix: Mat<f64>,
    order: Vec<usize>,
}

impl Rough<'_> {
    fn round(&self, value: f64) -> f64 {
        if self.flaw == Flaw::Single { f64::from(value as f32) } else { value }
    }

    fn factor(&mut self, shift: f64) {
        let Problem { h, j, least_vector: v, truth, .. } = self.problem;
        let (n, size) = (h.nrows(), h.nrows() + j.nrows());
        let (primal, dual) =
            if let Flaw::Regularized(primal, dual) = self.flaw { (primal, dual) } else { (0.0, 0.0) };
        let stale = if let Flaw::Stale(size) = self.flaw { size * truth.norm } else { 0.0 };
        let entry = |i: usize, k: usize| match (i < n, k < n) {
            (true, true) => {
                h[(i, k)] + stale * v[(i, 0)] * v[(k, 0)] + f64::from(i == k) * (shift + primal * truth.norm)
            }
            (true, false) => j[(k - n, i)],
            (false, true) => j[(i - n, k)],
            (false, false) => -dual / truth.norm * f64::from(i == k),
        };
        let mut lu = Mat::from_fn(size, size, |i, k| self.round(entry(i, k)));
        self.order.clear();
        for k in 0..if matches!(self.flaw, Flaw::Iterative(_)) { 0 } else { size } {
            let mut best = (k..size).max_by(|&a, &b| lu[(a, k)].abs().total_cmp(&lu[(b, k)].abs())).unwrap();
            if let Flaw::StaticPivots(least) = self.flaw {
                let least = if k < n { least * truth.norm } else { -least / truth.norm };
                (best, lu[(k, k)]) = (k, if lu[(k, k)].abs() < least.abs() { least } else { lu[(k, k)] });
            }
            self.order.push(best);
            (k..size).for_each(|c| (lu[(k, c)], lu[(best, c)]) = (lu[(best, c)], lu[(k, c)]));
            for i in k + 1..size {
                lu[(i, k)] = self.round(lu[(i, k)] / lu[(k, k)]);
            }
            for c in k + 1..size {
                (k + 1..size).for_each(|i| lu[(i, c)] = self.round(lu[(i, c)] - lu[(i, k)] * lu[(k, c)]));
            }
        }
        self.matrix = lu;
    }

    fn substitute(&self, x: &mut [f64]) {
        x.iter_mut().for_each(|x| *x = self.round(*x));
        for (k, &best) in self.order.iter().enumerate() {
            x.swap(k, best);
            (k + 1..x.len()).for_each(|i| x[i] = self.round(x[i] - self.matrix[(i, k)] * x[k]));
        }
        for k in (0..x.len()).rev() {
            x[k] = self.round(x[k] / self.matrix[(k, k)]);
            (0..k).for_each(|i| x[i] = self.round(x[i] - self.matrix[(i, k)] * x[k]));
        }
    }

    /// The iterates of MINRES, by orthogonal directions.
    fn iterate(&self, x: &mut [f64], tolerance: f64) {
        let (mut residual, goal) = (x.to_vec(), tolerance * tolerance * dot(x, x));
        let add = |y: &mut [f64], a: f64, x: &[f64]| y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
        let mut pairs: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
        x.fill(0.0);
        while pairs.len() < x.len() && dot(&residual, &residual) > goal {
            let mut direction = pairs.last().map_or(&residual, |pair| &pair.1).clone();
            let mut image = direction.clone();
            multiply(&self.matrix, &direction, &mut image);
            for (earlier, its_image) in pairs.iter().chain(&pairs) {
                let overlap = dot(&image, its_image);
                add(&mut direction, -overlap, earlier);
                add(&mut image, -overlap, its_image);
            }
            let length = dot(&image, &image).sqrt();
            direction.iter_mut().chain(&mut image).for_each(|entry| *entry /= length);
            let step = dot(&residual, &image);
            add(x, step, &direction);
            add(&mut residual, -step, &image);
            pairs.push((direction, image));
        }
    }
}

impl Operator for Rough<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        multiply(&self.problem.h, x, y);
        Ok(())
    }

    fn has_solve(&self) -> bool {
        true
    }

    fn solve(&mut self, shift: f64, new_shift: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        if new_shift {
            self.factor(shift);
        }
        let mut whole = b.to_vec();
        whole.resize(self.matrix.nrows(), 0.0);
        match self.flaw {
            Flaw::Iterative(tolerance) => self.iterate(&mut whole, tolerance),
            _ => self.substitute(&mut whole),
        }
        x.copy_from_slice(&whole[..b.len()]);
        Ok(Solve::Done)
    }

    fn constraint_count(&self) -> usize {
        self.problem.j.nrows()
    }

    fn jacobian(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        multiply(&self.problem.j, x, y);
        Ok(())
    }

    fn has_multipliers(&self) -> bool {
        self.interface == Interface::Kkt
    }

    fn jacobian_transposed(&mut self, y: &[f64], x: &mut [f64]) -> Result<(), Error> {
        for (k, x) in x.iter_mut().enumerate() {
            *x = y.iter().enumerate().map(|(i, y)| self.problem.j[(i, k)] * y).sum();
        }
        Ok(())
    }
}
