//! A pair as triplets, with its handles and the judges of a witness and of a step.

use pdcert::{Error, Jacobian, Matrix, Outcome, Solver, Triangle};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub type Random = Xoshiro256PlusPlus;
pub type Entries = Vec<(usize, usize, f64)>;

#[derive(Clone, Debug, Default)]
pub struct Pair {
    pub n: usize,
    pub m: usize,
    /// The lower triangle.
    pub h: Entries,
    pub j: Entries,
    /// Empty for zeros.
    pub c: Vec<f64>,
    /// Empty for ones.
    pub weights: Vec<f64>,
    pub margin: f64,
}

pub struct Handles {
    pub solver: Solver,
    pub matrix: Matrix,
    pub jacobian: Jacobian,
}

pub fn values(entries: &Entries) -> Vec<f64> {
    entries.iter().map(|entry| entry.2).collect()
}

/// NaN if there is one.
pub fn largest(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

pub fn random_vector(seed: u64, len: usize) -> Vec<f64> {
    let mut random = Random::seed_from_u64(seed);
    (0..len).map(|_| random.random_range(-1.0..1.0)).collect()
}

/// b − Kx with compensated sums, and the row sums of |K|, for the lower triangle of K.
pub fn residual(k: &Entries, x: &[f64], b: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut sums, mut lost, mut sizes) = (b.to_vec(), vec![0.0; b.len()], vec![0.0; b.len()]);
    for &(i, j, value) in k {
        for (i, j) in [(i, j), (j, i)].into_iter().take(if i == j { 1 } else { 2 }) {
            let (old, term) = (sums[i], -value * x[j]);
            sums[i] += term;
            lost[i] += if old.abs() > term.abs() { (old - sums[i]) + term } else { (term - sums[i]) + old };
            sizes[i] += value.abs();
        }
    }
    (sums.iter().zip(lost).map(|(sum, lost)| sum + lost).collect(), sizes)
}

/// In the maximum norm.
pub fn backward_error(k: &Entries, x: &[f64], b: &[f64]) -> f64 {
    let (r, sizes) = residual(k, x, b);
    largest(&r) / (largest(&sizes) * largest(x) + largest(b)).max(f64::MIN_POSITIVE)
}

impl Pair {
    pub fn dense(h: &[&[f64]], j: &[&[f64]]) -> Self {
        let entries = |rows: &[&[f64]]| -> Entries {
            rows.iter()
                .enumerate()
                .flat_map(|(i, row)| row.iter().enumerate().map(move |(j, &x)| (i, j, x)))
                .collect()
        };
        let lower = entries(h).into_iter().filter(|entry| entry.0 >= entry.1).collect();
        Self { n: h.len(), m: j.len(), h: lower, j: entries(j), ..Self::default() }
    }

    pub fn diagonal(h: &[f64], j: &[&[f64]]) -> Self {
        Self { n: h.len(), h: h.iter().enumerate().map(|(i, &x)| (i, i, x)).collect(), ..Self::dense(&[], j) }
    }

    pub fn weight(&self, i: usize) -> f64 {
        self.weights.get(i).copied().unwrap_or(1.0)
    }

    /// The lower triangle of the KKT matrix with the margin and this shift. Duplicates add up.
    pub fn kkt(&self, shift: f64) -> Entries {
        let added = (0..self.n).flat_map(|i| [(i, i, shift * self.weight(i)), (i, i, -self.margin)]);
        let constraints = self.j.iter().map(|&(i, j, value)| (self.n + i, j, value));
        let dual = self.c.iter().enumerate().map(|(i, c)| (self.n + i, self.n + i, -c));
        self.h.iter().copied().chain(added).chain(constraints).chain(dual).collect()
    }

    pub fn handles(&self, seed: u64) -> Handles {
        let indices = |entries: &Entries| -> (Vec<i64>, Vec<i64>) {
            entries.iter().map(|&(i, j, _)| (i as i64, j as i64)).unzip()
        };
        let ((row, column), (j_row, j_column)) = (indices(&self.h), indices(&self.j));
        let mut solver = Solver::new(self.n).unwrap();
        solver.set_seed(seed as i64 + 1);
        Handles {
            solver,
            matrix: Matrix::coo(self.n, &row, &column, 0, Triangle::Lower).unwrap(),
            jacobian: Jacobian::coo(self.m, self.n, &j_row, &j_column, 0).unwrap(),
        }
    }

    fn configure(&self, handles: &mut Handles) {
        handles.solver.set_margin(self.margin).unwrap();
        if !self.c.is_empty() {
            handles.jacobian.set_dual_diagonal(&self.c).unwrap();
        }
        if !self.weights.is_empty() {
            handles.solver.set_weights(&self.weights).unwrap();
        }
    }

    pub fn decide(&self, handles: &mut Handles) -> Outcome {
        self.configure(handles);
        let Handles { solver, matrix, jacobian } = handles;
        solver.run_constrained(matrix, &values(&self.h), jacobian, &values(&self.j)).unwrap().clone()
    }

    pub fn repair(&self, handles: &mut Handles) -> Outcome {
        self.configure(handles);
        let Handles { solver, matrix, jacobian } = handles;
        solver.find_shift_constrained(matrix, &values(&self.h), jacobian, &values(&self.j)).unwrap().clone()
    }

    pub fn count(&self, handles: &mut Handles) -> Outcome {
        self.configure(handles);
        let Handles { solver, matrix, jacobian } = handles;
        solver.find_inertia_constrained(matrix, &values(&self.h), jacobian, &values(&self.j)).unwrap().clone()
    }

    pub fn solve(&self, handles: &mut Handles, b: &mut [f64]) -> Result<(), Error> {
        let rows = self.n + self.m;
        handles.solver.solve_matrix(&mut handles.matrix, &values(&self.h), b, b.len() / rows, rows)
    }

    /// Solves a consistent system after a run that gave a shift, and returns the backward error.
    pub fn step_error(&self, handles: &mut Handles, seed: u64) -> Result<f64, Error> {
        let (k, zeros) = (self.kkt(handles.solver.outcome().shift().unwrap()), vec![0.0; self.n + self.m]);
        let mut x = random_vector(seed, self.n + self.m);
        x[self.n..].fill(0.0);
        let mut b = residual(&k, &x, &zeros).0;
        b[..self.n].copy_from_slice(&random_vector(seed + 1, self.n));
        x.copy_from_slice(&b);
        self.solve(handles, &mut x).map(|()| backward_error(&k, &x, &b))
    }

    /// Asserts that the witness is a unit vector in the null space with the curvature that is reported, and
    /// returns that curvature over its weighted length. There must be no dual diagonal.
    pub fn judge_witness(&self, outcome: &Outcome, case: &str) -> f64 {
        let (mut v, zeros) = (outcome.witness().expect(case).to_vec(), vec![0.0; self.n + self.m]);
        assert!((v.iter().map(|v| v * v).sum::<f64>() - 1.0).abs() < 1e-13, "{case}");
        v.resize(self.n + self.m, 0.0);
        let (k, magnitudes): (_, Vec<f64>) = (self.kkt(0.0), v.iter().map(|v| v.abs()).collect());
        let (image, sizes) = residual(&k, &v, &zeros);
        let terms = residual(&k.iter().map(|&(i, j, x)| (i, j, x.abs())).collect(), &magnitudes, &zeros).0;
        let dot = |x: &[f64], y: &[f64]| -> f64 { x.iter().zip(y).map(|(x, y)| x * y).sum() };
        let (curvature, rounding) = (-dot(&v, &image), -1e-14 * dot(&magnitudes, &terms));
        assert!(
            (curvature - outcome.upper_bound()).abs() <= rounding + 1e-300,
            "{case}: {curvature:e} {outcome:?}"
        );
        for i in self.n..self.n + self.m {
            assert!(
                image[i].abs() <= 1e-12 * sizes[i],
                "{case}: row {} has {:e}",
                i - self.n,
                image[i] / sizes[i]
            );
        }
        curvature / (0..self.n).map(|i| self.weight(i) * v[i] * v[i]).sum::<f64>()
    }
}
