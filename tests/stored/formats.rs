//! One symmetric matrix in every storage format.

use pdcert::{Error, Matrix, Outcome, Solver, Triangle};

/// The nonzero entries of a lower triangle, as (row, column, value). Duplicates add up.
#[derive(Clone, Debug)]
pub struct Entries {
    pub n: usize,
    pub lower: Vec<(usize, usize, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Dense(Triangle),
    Band(Triangle),
    Csc(Triangle),
    Coo(Triangle),
}

pub const FORMATS: [Format; 12] = [
    Format::Dense(Triangle::Lower),
    Format::Dense(Triangle::Upper),
    Format::Dense(Triangle::Full),
    Format::Band(Triangle::Lower),
    Format::Band(Triangle::Upper),
    Format::Csc(Triangle::Lower),
    Format::Csc(Triangle::Upper),
    Format::Csc(Triangle::Full),
    Format::Coo(Triangle::Lower),
    Format::Coo(Triangle::Upper),
    Format::Coo(Triangle::Full),
    Format::Coo(Triangle::Mixed),
];

pub const SPARSE: Format = Format::Csc(Triangle::Lower);

pub struct Stored {
    pub matrix: Matrix,
    pub values: Vec<f64>,
}

impl Entries {
    pub fn from_fn(n: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let positions = (0..n).flat_map(|j| (j..n).map(move |i| (i, j)));
        Self {
            n,
            lower: positions.map(|(i, j)| (i, j, entry(i, j))).filter(|entry| entry.2 != 0.0).collect(),
        }
    }

    pub fn from_rows<const N: usize>(rows: [[f64; N]; N]) -> Self {
        Self::from_fn(N, |i, j| rows[i][j])
    }

    pub fn diagonal(entries: &[f64]) -> Self {
        Self {
            n: entries.len(),
            lower: entries.iter().enumerate().map(|(i, &entry)| (i, i, entry)).collect(),
        }
    }

    /// The Laplacian of a cube with `side` nodes in each of `dimensions`, less `share` of its least
    /// eigenvalue; and the least eigenvalue of the result.
    pub fn mesh(dimensions: u32, side: usize, share: f64) -> (Self, f64) {
        let least =
            4.0 * f64::from(dimensions) * (std::f64::consts::FRAC_PI_2 / (side + 1) as f64).sin().powi(2);
        let (n, mut lower) = (side.pow(dimensions), Vec::new());
        for node in 0..n {
            lower.push((node, node, 2.0 * f64::from(dimensions) - share * least));
            let strides = (0..dimensions).map(|axis| side.pow(axis));
            lower.extend(
                strides
                    .filter(|stride| node / stride % side + 1 < side)
                    .map(|stride| (node + stride, node, -1.0)),
            );
        }
        (Self { n, lower }, (1.0 - share) * least)
    }

    /// Changes the sign of every other row and column. That keeps the spectrum, and keeps a mesh from multigrid.
    pub fn alternating(mut self) -> Self {
        self.lower.iter_mut().filter(|(i, j, _)| (i + j) % 2 == 1).for_each(|entry| entry.2 = -entry.2);
        self
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.lower.iter_mut().for_each(|entry| entry.2 *= factor);
        self
    }

    fn triplets(&self, triangle: Triangle) -> Vec<(usize, usize, f64)> {
        let mut triplets = Vec::new();
        for (k, &(i, j, value)) in self.lower.iter().enumerate() {
            let mirrored = triangle == Triangle::Upper || (triangle == Triangle::Mixed && k % 2 == 1);
            triplets.push(if mirrored { (j, i, value) } else { (i, j, value) });
            if triangle == Triangle::Full && i != j {
                triplets.push((j, i, value));
            }
        }
        triplets
    }

    /// Places that must not be read hold NaN. Triplets are reversed and 1-based.
    pub fn store(&self, format: Format) -> Stored {
        let n = self.n;
        let (matrix, values) = match format {
            Format::Dense(triangle) => {
                let read = |i: usize, j: usize| match triangle {
                    Triangle::Lower => (j..n).contains(&i),
                    Triangle::Upper => i <= j,
                    _ => i < n,
                };
                let blank = |k: usize| if read(k % (n + 1), k / (n + 1)) { 0.0 } else { f64::NAN };
                let mut values: Vec<f64> = (0..n * (n + 1)).map(blank).collect();
                self.triplets(triangle)
                    .into_iter()
                    .for_each(|(i, j, value)| values[i + j * (n + 1)] += value);
                (Matrix::dense(n, n + 1, triangle), values)
            }
            Format::Band(triangle) => {
                let kd = self.lower.iter().map(|&(i, j, _)| i - j).max().unwrap_or(0);
                let top = if triangle == Triangle::Upper { kd } else { 0 };
                let mut values = vec![0.0; n * (kd + 1)];
                self.triplets(triangle)
                    .into_iter()
                    .for_each(|(i, j, value)| values[top + i - j + j * (kd + 1)] += value);
                (Matrix::band(n, kd, kd + 1, triangle), values)
            }
            Format::Csc(triangle) => {
                let mut triplets = self.triplets(triangle);
                triplets.sort_by_key(|&(i, j, _)| (j, i));
                let starts: Vec<i32> =
                    (0..=n).map(|j| triplets.partition_point(|entry| entry.1 < j) as i32).collect();
                let (rows, values): (Vec<i32>, _) =
                    triplets.into_iter().map(|(i, _, value)| (i as i32, value)).unzip();
                (Matrix::csc(n, &starts, &rows, 0, triangle), values)
            }
            Format::Coo(triangle) => {
                let triplets = self.triplets(triangle).into_iter().rev();
                let (rows, columns, values): (Vec<i64>, Vec<i64>, _) =
                    triplets.map(|(i, j, value)| (i as i64 + 1, j as i64 + 1, value)).collect();
                (Matrix::coo(n, &rows, &columns, 1, triangle), values)
            }
        };
        Stored { matrix: matrix.unwrap(), values }
    }

    pub fn check(&self, format: Format) -> Outcome {
        self.store(format).check(&mut solver(self.n)).unwrap()
    }

    pub fn shift(&self, format: Format) -> Outcome {
        self.store(format).shift(&mut solver(self.n)).unwrap()
    }
}

impl Stored {
    pub fn check(&mut self, solver: &mut Solver) -> Result<Outcome, Error> {
        solver.run_matrix(&mut self.matrix, &self.values).cloned()
    }

    pub fn shift(&mut self, solver: &mut Solver) -> Result<Outcome, Error> {
        solver.find_shift_matrix(&mut self.matrix, &self.values).cloned()
    }
}

pub fn solver(n: usize) -> Solver {
    let mut solver = Solver::new(n).unwrap();
    solver.set_seed(2718);
    solver
}
