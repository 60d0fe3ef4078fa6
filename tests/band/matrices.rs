//! Test matrices, and their storage.

use pdcert::Triangle;
use rand::{RngExt, SeedableRng, rngs::SmallRng};

pub fn seeded(seed: u64) -> SmallRng {
    SmallRng::seed_from_u64(seed)
}

#[derive(Clone)]
pub struct Band {
    pub n: usize,
    pub kd: usize,
    values: Vec<f64>,
}

impl Band {
    pub fn zeros(n: usize, kd: usize) -> Self {
        Self { n, kd, values: vec![0.0; n * (kd + 1)] }
    }

    /// The entry (i, j), for j ≤ i ≤ j + kd.
    pub fn at(&self, i: usize, j: usize) -> f64 {
        self.values[j * self.kd + i]
    }

    pub fn at_mut(&mut self, i: usize, j: usize) -> &mut f64 {
        &mut self.values[j * self.kd + i]
    }

    /// The rows i ≥ j that column j reaches.
    pub fn reach(&self, j: usize) -> std::ops::Range<usize> {
        j..self.n.min(j + self.kd + 1)
    }

    pub fn positions(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (n, kd) = (self.n, self.kd);
        (0..n).flat_map(move |j| (j..n.min(j + kd + 1)).map(move |i| (i, j)))
    }

    /// Adds weight·vvᵀ, for a v that starts in row `first`.
    pub fn add_square(&mut self, weight: f64, first: usize, v: &[f64]) {
        for (j, vj) in (first..self.n).zip(v) {
            for (i, vi) in (j..self.n).zip(&v[j - first..]) {
                *self.at_mut(i, j) += weight * vi * vj;
            }
        }
    }

    /// A Gram matrix plus I/10. Its eigenvectors are local, and its spikes decay fast.
    pub fn gram(n: usize, kd: usize, rng: &mut SmallRng) -> Self {
        let mut band = Self::zeros(n, kd);
        for first in 0..n {
            let v: Vec<f64> = (0..=kd).map(|_| rng.random_range(-1.0..1.0)).collect();
            band.add_square(1.0 / (kd + 1) as f64, first, &v);
        }
        band.shifted(0.1)
    }

    /// A singular graph Laplacian, with random signs on its rows. The null vector has entries ±1, so
    /// the least eigenvalue feels every row, and spikes do not decay.
    pub fn laplacian(n: usize, kd: usize, rng: &mut SmallRng) -> Self {
        let mut band = Self::zeros(n, kd);
        let signs: Vec<f64> = (0..n).map(|_| if rng.random() { 1.0 } else { -1.0 }).collect();
        for (i, j) in band.positions().filter(|(i, j)| i != j) {
            let weight = f64::from(rng.random_range(1..=16)) / 16.0;
            *band.at_mut(i, j) -= weight * signs[i] * signs[j];
            *band.at_mut(i, i) += weight;
            *band.at_mut(j, j) += weight;
        }
        band
    }

    pub fn shifted(&self, shift: f64) -> Self {
        let mut band = self.clone();
        (0..self.n).for_each(|i| *band.at_mut(i, i) += shift);
        band
    }

    /// D A D, rounded.
    pub fn scaled(&self, d: &[f64]) -> Self {
        let mut band = self.clone();
        self.positions().for_each(|(i, j)| *band.at_mut(i, j) = self.at(i, j) * d[i] * d[j]);
        band
    }

    /// LAPACK's storage, with NaN wherever nothing may be read.
    pub fn store(&self, triangle: Triangle, ldab: usize) -> Vec<f64> {
        let mut ab = vec![f64::NAN; self.n * ldab];
        for (i, j) in self.positions() {
            let place =
                if triangle == Triangle::Lower { i - j + j * ldab } else { self.kd + j - i + i * ldab };
            ab[place] = self.at(i, j);
        }
        ab
    }
}
