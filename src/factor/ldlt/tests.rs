//! The factors against exact arithmetic, and against matrices whose inertia follows from their form.

use std::sync::Arc;

use num_bigint::BigInt;
use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand::{RngExt, SeedableRng};

use super::factors::Factors;
use super::multifrontal::SpanFactor;
use super::*;
use crate::kernel::Space;
use crate::kernel::{exponent, times_power_of_two as scaled};
use crate::{ErrorKind, Inertia};

const RULE: Pivoting = Pivoting { threshold: 0.01, negligible: 0.0 };

#[derive(Default)]
struct Sample {
    start: Vec<u32>,
    row: Vec<u32>,
    couplings: Vec<f64>,
    diagonal: Vec<f64>,
}

impl Sample {
    /// `column` lists the entries off the diagonal, and returns that on it.
    fn new(n: usize, mut column: impl FnMut(usize, &mut dyn FnMut(usize, f64)) -> f64) -> Self {
        let mut a = Self { start: vec![0], ..Self::default() };
        for j in 0..n {
            a.diagonal.push(column(j, &mut |i, value| {
                a.row.push(i as u32);
                a.couplings.push(value);
            }));
            a.start.push(a.row.len() as u32);
        }
        a
    }

    fn random(random: &mut Generator, n: usize, density: f64) -> Self {
        let spread = random.random_range(0..12);
        let entry =
            |random: &mut Generator| scaled(random.random_range(-1.0..1.0), -random.random_range(0..=spread));
        Self::new(n, |j, push| {
            for i in j + 1..n {
                if random.random_bool(density) {
                    push(i, entry(random));
                }
            }
            if random.random_bool(0.5) { entry(random) } else { 0.0 }
        })
    }

    /// [D, A; A, 0] for a small positive D and the Laplacian A of a cube: half of its eigenvalues are positive.
    fn control(side: usize) -> Self {
        let n = side.pow(3);
        Self::new(2 * n, |j, push| {
            if j >= n {
                return 0.0;
            }
            push(n + j, 1.0);
            for step in [1, side, side * side] {
                let place = j / step % side;
                (place > 0).then(|| push(n + j - step, -1.0 / 6.0));
                (place + 1 < side).then(|| push(n + j + step, -1.0 / 6.0));
            }
            1e-4 * (1 + j % 7) as f64
        })
    }

    fn pattern(&self) -> Sparsity<'_> {
        Sparsity { start: &self.start, row: &self.row }
    }

    fn values(&self) -> SplitValues<'_, f64> {
        SplitValues { couplings: &self.couplings, diagonal: &self.diagonal }
    }

    fn analyze<T: Real>(&self, paired: bool) -> Ldlt<T> {
        Ldlt::new(Arc::new(AssemblyTree::new(self.pattern(), paired.then(|| self.values())).unwrap()))
    }

    fn backward_error(&self, x: &[f64], b: &[f64]) -> f64 {
        let mut r: Vec<f64> = (0..x.len()).map(|i| b[i] - self.diagonal[i] * x[i]).collect();
        for [i, j, slot] in self.pattern().couplings().map(|entry| entry.map(|k| k as usize)) {
            r[i] -= self.couplings[slot] * x[j];
            r[j] -= self.couplings[slot] * x[i];
        }
        front::largest(&r) / front::largest(x)
    }
}

/// Binary places, enough for every number in these tests.
const PLACES: i32 = 500;

/// x·2^PLACES.
fn integer<T: Real>(x: T) -> BigInt {
    let part = |x: f64| {
        let low = if x == 0.0 { 0 } else { exponent(x) - 52 };
        assert!(low + PLACES >= 0, "{x} needs more places");
        BigInt::from(scaled(x, -low) as i64) << (low + PLACES)
    };
    part(x.rounded()) + part((x - x.rounded().into()).rounded())
}

/// Checks the bounds on the rows of LDLᵀ − A.
fn check_bounds<T: Real>(a: &Sample, factors: &Factors<T>) {
    let n = a.diagonal.len();
    let mut e = vec![vec![BigInt::ZERO; n]; n];
    (0..n).for_each(|i| e[i][i] -= integer(a.diagonal[i]) << (2 * PLACES));
    for [i, j, slot] in a.pattern().couplings().map(|entry| entry.map(|k| k as usize)) {
        e[i][j] -= integer(a.couplings[slot]) << (2 * PLACES);
        e[j][i] = e[i][j].clone();
    }
    for panel in factors.parts.iter().flat_map(SpanFactor::panels) {
        let mut add = |p: usize, q: usize, d: T| {
            let column = |k: usize| -> Vec<_> {
                let entries = std::iter::once(T::from(1.0)).chain(panel.column(k).iter().copied());
                panel.rows[k..].iter().map(|&row| row as usize).zip(entries.map(integer)).collect()
            };
            let right = column(q);
            for (i, l) in column(p) {
                let w = l * integer(d);
                right.iter().for_each(|(j, l)| e[i][*j] += &w * l);
            }
        };
        let mut k = 0;
        while let Some(pivot) = panel.d.get(k) {
            add(k, k, pivot.diagonal);
            if pivot.size == 2 {
                add(k + 1, k + 1, panel.d[k + 1].diagonal);
                add(k, k + 1, pivot.coupling);
                add(k + 1, k, pivot.coupling);
            }
            k += usize::from(pivot.size);
        }
    }
    let mut errors = vec![0.0; n];
    factors.row_errors(&mut errors).unwrap();
    for (row, bound) in e.iter().zip(errors) {
        let sum: BigInt = row.iter().map(|entry| BigInt::from(entry.magnitude().clone())).sum();
        assert!(sum <= integer(bound) << (2 * PLACES), "a row of E exceeds {bound}");
    }
}

fn bounds_hold<T: Real>(cases: u64) {
    let (mut space, mut reused) = (Space::new(0), 0);
    for seed in 0..cases {
        let mut random = Generator::seed_from_u64(seed);
        // Every tenth has fronts of several panels.
        let n = if seed % 10 == 0 { random.random_range(50..80) } else { random.random_range(1..24) };
        let density = random.random_range(0.05..0.7);
        let (mut a, negligible) =
            (Sample::random(&mut random, n, density), [1e-20, 1e-3][seed as usize % 7 / 6]);
        let rule = Pivoting { threshold: [0.5, 0.01, 1e-8][seed as usize % 3], negligible };
        let mut ldlt = a.analyze::<T>(seed % 4 < 2);
        let diagonal: Vec<T> = a.diagonal.iter().map(|&x| x.into()).collect();
        let factors =
            ldlt.factor(&mut space, SplitValues { couplings: &a.couplings, diagonal: &diagonal }, rule);
        let factors = factors.unwrap().unwrap();
        assert!(factors.largest_multiplier() <= 1.001 / rule.threshold.min(0.49));
        check_bounds(&a, factors);
        a.couplings.iter_mut().for_each(|x| *x *= random.random_range(-1.0..1.0));
        let factors =
            ldlt.refactor(&mut space, SplitValues { couplings: &a.couplings, diagonal: &diagonal }, rule);
        reused += u64::from(factors.unwrap().map(|factors| check_bounds(&a, factors)).is_some());
    }
    assert!(reused > cases / 2);
}

#[test]
fn the_error_bound_holds_in_exact_arithmetic() {
    bounds_hold::<f64>(200);
    bounds_hold::<DoubleDouble>(100);
}

#[test]
fn large_fronts_give_the_inertia_and_the_same_bits_on_any_threads() {
    let (mut a, n) = (Sample::control(13), 2 * 13usize.pow(3));
    let b: Vec<f64> = (0..2 * n).map(|i| (i as f64).sin()).collect();
    let (mut space, mut solutions) = (Space::new(0), Vec::new());
    for (paired, threads) in [(true, 1), (true, 3), (false, 2)] {
        space.threads = crate::kernel::Threads::new(threads);
        let mut ldlt = a.analyze::<f64>(paired);
        assert!(ldlt.analysis.spans.len() > 1);
        ldlt.factor(&mut space, a.values(), RULE).unwrap().unwrap();
        a.diagonal.iter_mut().for_each(|x| *x *= 2.0);
        let (factors, mut x) = (ldlt.refactor(&mut space, a.values(), RULE).unwrap().unwrap(), b.clone());
        assert_eq!(factors.inertia(), Inertia { positive: n / 2, negative: n / 2, zero: 0 });
        assert!(factors.tallest > front::DEPTH);
        factors.solve(&mut x).unwrap();
        // Without the pairs, the reused pivots have multipliers near 200, and the growth that follows.
        let allowed = if paired { 1e-13 } else { 1e-13 * factors.largest_multiplier().powi(2) };
        assert!(x.chunks(n).zip(b.chunks(n)).all(|(x, b)| a.backward_error(x, b) < allowed));
        a.diagonal.iter_mut().for_each(|x| *x /= 2.0);
        solutions.push(x);
    }
    assert!(solutions[0] == solutions[1]);
}

#[test]
fn zero_pivots_are_counted_and_bad_input_is_refused() {
    // Two equal constraints on one variable, and an empty row.
    let a = Sample::new(4, |j, push| {
        (j == 0).then(|| [1, 2].map(|i| push(i, 1.0)));
        0.0
    });
    let (mut ldlt, mut space) = (a.analyze::<f64>(true), Space::new(0));
    assert!(ldlt.refactor(&mut space, a.values(), RULE).unwrap().is_none());
    let inertia = ldlt.factor(&mut space, a.values(), RULE).unwrap().unwrap().inertia();
    assert_eq!(inertia, Inertia { positive: 1, negative: 1, zero: 2 });
    let poisoned = SplitValues { couplings: &[1.0, f64::NAN], ..a.values() };
    assert_eq!(
        ldlt.factor(&mut space, poisoned, RULE).err().map(|error| error.kind()),
        Some(ErrorKind::NotFinite)
    );
    assert!(ldlt.factors().is_none());
    for (start, row) in [(&[0, 1, 2][..], &[1, 0][..]), (&[0, 1, 1], &[2]), (&[0, 2, 1], &[1]), (&[], &[])] {
        assert!(AssemblyTree::new(Sparsity { start, row }, None).is_err());
    }
    let empty = Sample::new(0, |_, _| 0.0);
    empty
        .analyze::<f64>(true)
        .factor(&mut space, empty.values(), RULE)
        .unwrap()
        .unwrap()
        .solve(&mut [])
        .unwrap();
}

#[test]
fn equilibration_brings_every_row_near_one_from_any_range() {
    let mut random = Generator::seed_from_u64(1);
    let mut a = Sample::random(&mut random, 40, 0.3);
    a.couplings.iter_mut().for_each(|x| *x = scaled(*x, random.random_range(-1060..1020)));
    let mut scales = vec![0; 40];
    equilibrate(a.pattern(), a.values(), &mut scales).unwrap();
    let mut largest: Vec<f64> = (0..40).map(|i| scaled(a.diagonal[i], 2 * scales[i]).abs()).collect();
    for [i, j, slot] in a.pattern().couplings().map(|entry| entry.map(|k| k as usize)) {
        let size = scaled(a.couplings[slot], scales[i] + scales[j]).abs();
        (largest[i], largest[j]) = (largest[i].max(size), largest[j].max(size));
    }
    assert!(largest.iter().all(|size| (0.5..2.0).contains(size)), "{largest:?}");
}
