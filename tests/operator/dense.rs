//! Dense test matrices, their operators, and the oracle.

use faer::linalg::solvers::{PartialPivLu, Solve as _};
use faer::{Mat, MatMut, Side};
use pdcert::{Error, Operator, Outcome, Solve, Verdict};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::StandardNormal;

pub type Random = Xoshiro256PlusPlus;

pub const TOLERANCE: f64 = 1e-13;

pub fn gaussian(random: &mut Random, rows: usize, columns: usize) -> Mat<f64> {
    Mat::from_fn(rows, columns, |_, _| random.sample(StandardNormal))
}

pub fn symmetric_part(a: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.nrows(), |i, j| (a[(i, j)] + a[(j, i)]) / 2.0)
}

pub fn eigenvalues(a: &Mat<f64>) -> Vec<f64> {
    a.self_adjoint_eigenvalues(Side::Lower).unwrap()
}

pub fn orthogonal(random: &mut Random, n: usize) -> Mat<f64> {
    gaussian(random, n, n).qr().compute_Q()
}

/// Q·diag(spectrum)·Qᵀ.
pub fn compose(q: &Mat<f64>, spectrum: &[f64]) -> Mat<f64> {
    let n = spectrum.len();
    symmetric_part(&(Mat::from_fn(n, n, |i, j| q[(i, j)] * spectrum[j]) * q.transpose()))
}

/// A spectrum with norm about 1, whose least eigenvalue is often near zero or near τ.
pub fn hard_spectrum(random: &mut Random, n: usize, decades: f64) -> Vec<f64> {
    let spread = random.random_range(0.0..decades);
    let clustered = random.random_bool(0.3);
    let mut draw = |_| {
        let exponent = -random.random_range(0.0..=spread);
        10f64.powf(if clustered { exponent.round() } else { exponent })
    };
    let mut spectrum: Vec<f64> = (0..n).map(&mut draw).collect();
    spectrum[n - 1] = 1.0;
    let sign = if random.random_bool(0.5) { 1.0 } else { -1.0 };
    match random.random_range(0..6) {
        0 => spectrum[..n / 2].fill(0.0),
        1 => spectrum[0] = sign * TOLERANCE * 10f64.powf(random.random_range(-1.5..1.0)),
        2 => spectrum[0] = -(10f64.powf(random.random_range(-12.0..1.0))),
        3 => spectrum.iter_mut().step_by(3).for_each(|value| *value = -*value),
        _ => {}
    }
    spectrum
}

pub fn multiply(a: &Mat<f64>, x: &[f64], y: &mut [f64]) {
    for (i, y) in y.iter_mut().enumerate() {
        *y = x.iter().enumerate().map(|(j, x)| a[(i, j)] * x).sum();
    }
}

pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

/// A matrix with an LU of its KKT matrix, and optionally a preconditioner.
pub struct Dense {
    pub a: Mat<f64>,
    pub jacobian: Mat<f64>,
    pub preconditioner: Option<Mat<f64>>,
    /// What the solve factors in place of A.
    pub factored: Option<Mat<f64>>,
    pub single_precision: bool,
    lu: Option<PartialPivLu<f64>>,
}

impl Dense {
    pub fn new(a: Mat<f64>) -> Self {
        let jacobian = Mat::zeros(0, a.nrows());
        Self { a, jacobian, preconditioner: None, factored: None, single_precision: false, lu: None }
    }
}

impl Operator for Dense {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        multiply(&self.a, x, y);
        Ok(())
    }

    fn has_solve(&self) -> bool {
        true
    }

    fn solve(&mut self, shift: f64, new_shift: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        let (n, j) = (b.len(), &self.jacobian);
        let size = n + j.nrows();
        let round = |value: f64| if self.single_precision { f64::from(value as f32) } else { value };
        if new_shift {
            let a = self.factored.as_ref().unwrap_or(&self.a);
            let entry = |row: usize, column: usize| match (row < n, column < n) {
                (true, true) => round(a[(row, column)] + if row == column { shift } else { 0.0 }),
                (true, false) => j[(column - n, row)],
                (false, true) => j[(row - n, column)],
                (false, false) => 0.0,
            };
            self.lu = Some(Mat::from_fn(size, size, entry).partial_piv_lu());
        }
        let mut full = b.to_vec();
        full.resize(size, 0.0);
        self.lu.as_ref().unwrap().solve_in_place(MatMut::from_column_major_slice_mut(&mut full, size, 1));
        x.iter_mut().zip(full).for_each(|(x, value)| *x = round(value));
        Ok(Solve::Done)
    }

    fn has_preconditioner(&self) -> bool {
        self.preconditioner.is_some()
    }

    fn precondition(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        multiply(self.preconditioner.as_ref().unwrap(), x, y);
        Ok(())
    }

    fn constraint_count(&self) -> usize {
        self.jacobian.nrows()
    }

    fn jacobian(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        multiply(&self.jacobian, x, y);
        Ok(())
    }
}

/// The least eigenvalue in question, and the norm that the tolerance refers to.
#[derive(Clone, Copy, Debug)]
pub struct Truth {
    pub least: f64,
    pub norm: f64,
}

impl Truth {
    pub fn of(a: &Mat<f64>) -> Self {
        let spectrum = eigenvalues(a);
        Self { least: spectrum[0], norm: spectrum[0].abs().max(spectrum[spectrum.len() - 1].abs()) }
    }

    /// Asserts the contract for the verdict, the bounds and the witness of the matrix `a`.
    pub fn judge(self, outcome: &Outcome, a: &Mat<f64>, case: &str) {
        // The second is the eigensolver's own error.
        let (tau, doubt) = (TOLERANCE * self.norm, 1e-15 * self.norm);
        let context = format!("{case}: {self:?} {outcome:?}");
        let allowed = match outcome.verdict() {
            Verdict::PositiveDefinite => self.least > tau / 10.0 && outcome.lower_bound() > 0.0,
            Verdict::Semidefinite => self.least.abs() <= tau && outcome.upper_bound().abs() <= tau,
            Verdict::Indefinite => self.least < -tau / 10.0 && outcome.upper_bound() < 0.0,
            Verdict::Undecided => false,
        };
        assert!(allowed && outcome.lower_bound() <= self.least + doubt, "{context}");
        assert_eq!(outcome.witness().is_none(), outcome.verdict() == Verdict::PositiveDefinite, "{context}");
        if let Some(v) = outcome.witness() {
            let mut av = v.to_vec();
            multiply(a, v, &mut av);
            assert!((dot(v, v) - 1.0).abs() < 1e-14, "{context}");
            assert!((dot(v, &av) - outcome.upper_bound()).abs() <= 4.0 * doubt, "{context}");
        }
    }

    /// Asserts the shift's promise.
    pub fn judge_shift(self, outcome: &Outcome, factor: f64, case: &str) {
        let shift = outcome.shift().unwrap_or(f64::NAN);
        let most = match outcome.verdict() {
            Verdict::PositiveDefinite => 0.0,
            _ => factor * (-self.least).max(0.0) + 4.0 * TOLERANCE * self.norm,
        };
        assert!(self.least + shift > 0.0 && (0.0..=most).contains(&shift), "{case}: {self:?} {outcome:?}");
    }
}

/// A random H, a J of the given rank with `m` rows, and the truth on the null space of J.
pub fn constrained_case(random: &mut Random, n: usize, m: usize, rank: usize) -> (Mat<f64>, Mat<f64>, Truth) {
    let q = orthogonal(random, n);
    let free = n - rank;
    let mut blocks = symmetric_part(&gaussian(random, n, n)) * faer::Scale(0.2);
    if free > 0 {
        let spectrum = hard_spectrum(random, free, 10.0);
        blocks.submatrix_mut(0, 0, free, free).copy_from(compose(&orthogonal(random, free), &spectrum));
    }
    let h = symmetric_part(&(&q * blocks * q.transpose()));
    // Rows of an orthogonal matrix first, so that the null space is well defined.
    let mut mix = gaussian(random, m, rank);
    mix.submatrix_mut(0, 0, rank, rank).copy_from(orthogonal(random, rank));
    let z = q.subcols(0, free);
    let least =
        if free == 0 { f64::INFINITY } else { eigenvalues(&symmetric_part(&(z.transpose() * &h * z)))[0] };
    let truth = Truth { least, norm: Truth::of(&h).norm };
    (h, mix * q.subcols(free, rank).transpose(), truth)
}

/// Asserts that the witness, if any, lies in the null space of J.
pub fn judge_feasibility(outcome: &Outcome, j: &Mat<f64>, case: &str) {
    if let Some(v) = outcome.witness() {
        let mut jv = vec![0.0; j.nrows()];
        multiply(j, v, &mut jv);
        assert!(dot(&jv, &jv).sqrt() <= 1e-12 * j.norm_l2(), "{case}: {jv:?}");
    }
}
