//! The oracle: rational arithmetic on the stored doubles.

use std::ops::{Add, Mul};

use num_bigint::BigInt;
use num_traits::{Float, Signed, Zero};
use pdcert::Outcome;

use crate::formats::Entries;

/// An integer times a power of two.
#[derive(Clone, Debug, Default)]
pub struct Dyadic(BigInt, i64);

impl From<f64> for Dyadic {
    fn from(x: f64) -> Self {
        assert!(x.is_finite());
        let (mantissa, exponent, sign) = x.integer_decode();
        Self(BigInt::from(mantissa) * sign, exponent.into())
    }
}

impl Add for Dyadic {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        if self.0.is_zero() || other.0.is_zero() {
            return if self.0.is_zero() { other } else { self };
        }
        let last = self.1.min(other.1);
        Self((self.0 << (self.1 - last)) + (other.0 << (other.1 - last)), last)
    }
}

impl Mul<f64> for Dyadic {
    type Output = Self;
    fn mul(self, other: f64) -> Self {
        let other = Self::from(other);
        Self(self.0 * other.0, self.1 + other.1)
    }
}

impl Dyadic {
    fn approximate(&self) -> f64 {
        let dropped = self.0.bits().saturating_sub(60) as i64;
        let exponent = (self.1 + dropped).clamp(-2000, 2000) as i32;
        i64::try_from(&self.0 >> dropped).unwrap() as f64
            * 2f64.powi(exponent / 2)
            * 2f64.powi(exponent - exponent / 2)
    }
}

/// Asserts that the witness is a unit vector whose Rayleigh quotient for A − margin·I is at most the
/// upper bound, and close to it. Returns whether it is negative.
pub fn check_witness(entries: &Entries, margin: f64, outcome: &Outcome) -> bool {
    let (v, bound) = (outcome.witness().expect("a witness"), outcome.upper_bound());
    let term = |&(i, j, value): &(usize, usize, f64)| {
        Dyadic::from(value) * v[i] * v[j] * if i == j { 1.0 } else { 2.0 }
    };
    let square = v.iter().fold(Dyadic::default(), |sum, &x| sum + Dyadic::from(x) * x);
    let touched = entries.lower.iter().filter(|&&(i, j, _)| v[i] != 0.0 && v[j] != 0.0);
    let form = touched.map(term).fold(square.clone() * -margin, Add::add);
    assert!((square.approximate() - 1.0).abs() < 1e-12);
    let excess = form.clone() + square * -bound;
    assert!(!excess.0.is_positive(), "the quotient is above the upper bound {bound:e}");
    assert!(-excess.approximate() <= 1e-14 * bound.abs() + 1e-322 || bound == f64::MIN);
    form.0.is_negative()
}

/// A small symmetric matrix, both triangles.
#[derive(Clone)]
pub struct Exact(Vec<Vec<Dyadic>>);

impl Exact {
    pub fn new(entries: &Entries) -> Self {
        let mut rows = vec![vec![Dyadic::default(); entries.n]; entries.n];
        for &(i, j, value) in &entries.lower {
            rows[i][j] = rows[i][j].clone() + value.into();
            rows[j][i] = rows[i][j].clone();
        }
        Self(rows)
    }

    pub fn plus(&self, shift: f64) -> Self {
        let mut rows = self.0.clone();
        (0..rows.len()).for_each(|i| rows[i][i] = rows[i][i].clone() + shift.into());
        Self(rows)
    }

    /// Scaled by powers of two to a diagonal in [1/2, 2).
    pub fn balanced(&self) -> Self {
        let half =
            |entry: &Dyadic| if entry.0.is_zero() { 0 } else { (entry.0.bits() as i64 + entry.1) >> 1 };
        let halves: Vec<i64> = self.0.iter().enumerate().map(|(i, row)| half(&row[i])).collect();
        let mut rows = self.0.clone();
        for (row, own) in rows.iter_mut().zip(&halves) {
            row.iter_mut().zip(&halves).for_each(|(entry, other)| entry.1 -= own + other);
        }
        Self(rows)
    }

    /// Whether a diagonal entry is negative, or zero in a row that is not.
    pub fn is_blatant(&self) -> bool {
        let blatant =
            |(i, row): (usize, &Vec<Dyadic>)| !row[i].0.is_positive() && row.iter().any(|x| !x.0.is_zero());
        self.0.iter().enumerate().any(blatant)
    }

    /// ‖A‖₂ to within 1%, from the Frobenius norm of A^256.
    pub fn norm(&self) -> f64 {
        let size = |entry: &Dyadic| (!entry.0.is_zero()).then(|| entry.0.bits() as i64 + entry.1);
        let Some(top) = self.0.iter().flatten().filter_map(size).max() else { return 0.0 };
        let (n, mut norm) = (self.0.len(), 1.0);
        let mut power: Vec<f64> =
            self.0.iter().flatten().map(|x| Dyadic(x.0.clone(), x.1 - top).approximate()).collect();
        for round in 0..=8 {
            let length = power.iter().map(|x| x * x).sum::<f64>().sqrt();
            norm *= length.powf(0.5f64.powi(round));
            let product = |k: usize| (0..n).map(|m| power[k / n * n + m] * power[k % n * n + m]).sum::<f64>();
            power = (0..n * n).map(|k| product(k) / length / length).collect();
        }
        (Dyadic(1.into(), top) * norm).approximate()
    }

    /// The sign of the least eigenvalue, by Bareiss's fraction-free elimination.
    pub fn sign(&self) -> i32 {
        let balanced = self.balanced().0;
        let last = balanced.iter().flatten().filter(|x| !x.0.is_zero()).map(|x| x.1).min().unwrap_or(0);
        let integers = |row: Vec<Dyadic>| row.into_iter().map(|x| x.0 << (x.1 - last).max(0)).collect();
        let mut a: Vec<Vec<BigInt>> = balanced.into_iter().map(integers).collect();
        let (mut sign, mut previous) = (1, BigInt::from(1));
        for k in 0..a.len() {
            if !a[k][k].is_positive() {
                if a[k..].iter().any(|row| !row[k].is_zero()) {
                    return -1;
                }
                sign = 0;
                continue;
            }
            for i in k + 1..a.len() {
                for j in k + 1..=i {
                    if !(a[i][j].is_zero() && a[i][k].is_zero()) {
                        a[i][j] = (&a[i][j] * &a[k][k] - &a[i][k] * &a[j][k]) / &previous;
                    }
                }
            }
            previous = a[k][k].clone();
        }
        sign
    }
}
