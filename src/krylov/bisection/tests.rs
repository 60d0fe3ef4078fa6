//! The paper's Theorem 2.2, its corollary and its witness, on diagonal matrices: the random start
//! makes any other basis equivalent.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::*;

fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

/// Algorithm 1 on diag(`g`) from `v`: λ̃, b and Gb.
fn iterate(g: &[f64], mut v: Vec<f64>, k: usize) -> (f64, Vec<f64>, Vec<f64>) {
    let (mut b, length) = (v.clone(), dot(&v, &v).sqrt());
    let divide = |_: &mut (), to: &mut [f64], from: &[f64], length: f64| {
        to.iter_mut().zip(from).for_each(|(to, from)| *to = from / length);
    };
    let quotient = power_iteration(&mut (), [&mut b, &mut v], length, k, divide, |_, b, v| {
        (0..g.len()).for_each(|i| v[i] = g[i] * b[i]);
        Ok(Some(Product { quotient: dot(b, v), length: dot(v, v).sqrt() }))
    });
    (quotient.unwrap().unwrap(), b, v)
}

const TRIALS: usize = 2000;

/// How many of the random starts give a λ̃ for which `failed` holds.
fn failures(g: &[f64], k: usize, failed: impl Fn(f64) -> bool) -> usize {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(22);
    let mut start = || (0..g.len()).map(|_| random.sample(StandardNormal)).collect();
    (0..TRIALS).filter(|_| failed(iterate(g, start(), k).0)).count()
}

#[test]
fn theorem_2_2_holds_and_needs_its_iterations() {
    // The hard case: all other eigenvalues lie just under (1 − ε)·λmax.
    for rest in [0.3, 0.55, 0.59] {
        let mut g = vec![rest; 200];
        g[0] = 1.0;
        let off = |quotient: f64| (1.0 - quotient).abs() > EPSILON;
        for risk in [0.3, 0.05, 0.01] {
            assert!(failures(&g, iterations(200.0, risk), off) as f64 <= risk * TRIALS as f64);
        }
        assert!(failures(&g, 1, off) as f64 > 0.3 * TRIALS as f64);
    }
}

#[test]
fn the_corollary_holds_in_both_cases() {
    for mu in [2.0, 1.25, 1.0 + 1e-6] {
        let z = |largest: f64, rest: f64| -> Vec<f64> {
            (0..200).map(|i| (mu - 1.0) / (mu - if i == 0 { largest } else { rest })).collect()
        };
        let (k, under_one) = (iterations(200.0, 0.05), 1.0 - 1e-3 * (mu - 1.0));
        // Case 1 is certain: with λmax(M) < 1, λ̃ never reaches 1.
        assert_eq!(failures(&z(under_one, 0.5), k, |quotient| quotient >= 1.0), 0);
        // Case 2: with λmax(M) at the next μ, λ̃ < 1 is as rare as promised.
        let missed = failures(&z((1.0 + mu) / 2.0, 1.0 - 0.1 * (mu - 1.0)), k, |quotient| quotient < 1.0);
        assert!(missed as f64 <= 0.05 * TRIALS as f64);
    }
}

#[test]
fn the_printed_witness_fails_where_zb_holds() {
    let (a, s) = ([-0.5, 3.0], 1.0);
    let z = a.map(|a| s / (a + s));
    let (quotient, b, zb) = iterate(&z, vec![1.0, 1.0], 0);
    let curvature = |x: &[f64]| a[0] * x[0] * x[0] + a[1] * x[1] * x[1];
    assert!(quotient >= 1.0);
    assert!(curvature(&b) > 1.0);
    assert!(curvature(&zb) < -0.9);
}

#[test]
fn the_printed_counts_cover_the_theorem() {
    for n in [1.0, 1e3, 1e6, 1e10] {
        assert!(bracket_iterations(n, PRINTED_RISK) + 1 >= iterations(n, 4e-10));
        for levels in [1.0, 29.0, 64.0] {
            assert!(level_iterations(n, PRINTED_RISK, levels) >= level_iterations(n, 0.999e-6, levels));
        }
    }
}
