//! The proof by multigrid and scaled dominance, on diffusions whose least eigenvalue is built in.

use std::f64::consts::PI;

use pdcert::{Evidence, Method, Outcome, Triangle, Verdict};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use crate::exact::check_witness;
use crate::formats::{Entries, Format, SPARSE, solver};

const SIDE: usize = 30;

/// A diffusion on a cube, whose conductivity is `jump` in random blocks and 1 elsewhere. The diagonal makes a
/// positive vector, which varies by `ripple`, an eigenvector for `least`. By Perron and Frobenius that is then the
/// least eigenvalue. Also returns how far the diagonal's rounding can have moved it.
fn diffusion(random: &mut Random, jump: f64, ripple: f64, least: f64) -> (Entries, f64) {
    let (n, strides) = (SIDE.pow(3), [1, SIDE, SIDE * SIDE]);
    let place = |node: usize| strides.map(|stride| node / stride % SIDE);
    let blocks: Vec<f64> = (0..125).map(|_| if random.random_bool(0.3) { jump } else { 1.0 }).collect();
    let conductivity = |node| blocks[place(node).iter().fold(0, |block, k| 5 * block + 5 * k / SIDE)];
    let vector = |node| {
        place(node).iter().map(|&k| 1.0 + ripple * (PI * k as f64 / SIDE as f64).sin()).product::<f64>()
    };
    let (mut diagonal, mut lower) = (vec![least; n], Vec::new());
    for j in 0..n {
        for i in (0..3).filter(|&axis| place(j)[axis] + 1 < SIDE).map(|axis| j + strides[axis]) {
            let weight = conductivity(i).min(conductivity(j)) * random.random_range(0.5..1.0);
            diagonal[i] += weight * vector(j) / vector(i);
            diagonal[j] += weight * vector(i) / vector(j);
            lower.push((i, j, -weight));
        }
    }
    let rounding = 4.0 * f64::EPSILON * diagonal.iter().copied().fold(0.0, f64::max);
    lower.extend(diagonal.into_iter().enumerate().map(|(i, entry)| (i, i, entry)));
    (Entries { n, lower }, rounding)
}

fn is_by_dominance(outcome: &Outcome) -> bool {
    (outcome.verdict(), outcome.evidence(), outcome.method(), outcome.shift_count())
        == (Verdict::PositiveDefinite, Evidence::Proved, Method::Cg, 0)
}

#[test]
fn a_diffusion_is_proved_definite_without_a_factor() {
    let mut random = Random::seed_from_u64(1);
    for (jump, format) in
        [(1.0, SPARSE), (1e3, Format::Csc(Triangle::Upper)), (1e6, Format::Coo(Triangle::Full))]
    {
        let (entries, rounding) = diffusion(&mut random, jump, 0.5 / jump, 0.01);
        let mut solver = solver(entries.n);
        solver.set_require_proof(jump > 1.0);
        let outcome = entries.store(format).check(&mut solver).unwrap();
        assert!(is_by_dominance(&outcome), "{jump}: {outcome:?}");
        assert!(0.0 < outcome.lower_bound() && outcome.lower_bound() <= 0.01 + rounding);
    }
}

/// With no ripple, the matrix is a graph's Laplacian.
#[test]
fn a_singular_diffusion_is_proved_semidefinite_without_a_factor() {
    let mut random = Random::seed_from_u64(4);
    for (jump, ripple) in [(1.0, 0.0), (1e6, 0.0), (1.0, 0.5), (1e6, 5e-7)] {
        let (entries, rounding) = diffusion(&mut random, jump, ripple, 0.0);
        let outcome = entries.check(SPARSE);
        assert_eq!(
            (outcome.verdict(), outcome.evidence(), outcome.shift_count()),
            (Verdict::Semidefinite, Evidence::Proved, 0)
        );
        check_witness(&entries, 0.0, &outcome);
        assert!(outcome.lower_bound() <= rounding && outcome.upper_bound() <= 12e-13 * jump);
        assert_eq!(outcome.solve_count() == 0, ripple == 0.0);
    }
}

/// Multigrid expects the eigenvector to be flat where the conductivity is high.
#[test]
fn a_factorization_decides_where_multigrid_stalls() {
    let outcome = diffusion(&mut Random::seed_from_u64(5), 1e6, 0.5, 0.01).0.check(SPARSE);
    assert_eq!((outcome.verdict(), outcome.evidence()), (Verdict::PositiveDefinite, Evidence::Proved));
    assert_eq!((outcome.solve_count(), outcome.shift_count()), (60, 1));
}

/// Changing the signs of some rows and columns keeps the spectrum, but not the eigenvector that multigrid finds.
#[test]
fn no_claim_is_false_near_the_boundary() {
    let (mut random, mut proved) = (Random::seed_from_u64(2), 0);
    for (case, size) in [1e-3, 1e-6, 1e-8, 1e-10, 1e-11].into_iter().enumerate() {
        for least in [size, -size] {
            let (mut entries, rounding) = diffusion(&mut random, 1.0, 0.5, least);
            let sign = |row: usize| if case % 2 == 1 && row % 997 == 500 { -1.0 } else { 1.0 };
            entries.lower.iter_mut().for_each(|(i, j, value)| *value *= sign(*i) * sign(*j));
            let outcome = entries.check(SPARSE);
            let expected = if least > 0.0 { Verdict::PositiveDefinite } else { Verdict::Indefinite };
            assert_eq!(outcome.verdict(), expected, "{least:e}");
            assert!(outcome.lower_bound() <= least + rounding && least - rounding <= outcome.upper_bound());
            assert!(least > 0.0 || check_witness(&entries, 0.0, &outcome));
            proved += usize::from(is_by_dominance(&outcome));
        }
    }
    assert!(proved >= 4, "{proved}");
}

#[test]
fn a_margin_and_a_shift_are_proved_in_the_same_way() {
    let (entries, _) = diffusion(&mut Random::seed_from_u64(3), 1.0, 0.5, -0.01);
    let (mut stored, mut solver) = (entries.store(SPARSE), solver(entries.n));
    let outcome = stored.shift(&mut solver).unwrap();
    assert!((0.01..=0.02).contains(&outcome.shift().unwrap()), "{:?}", outcome.shift());
    assert_eq!(
        (outcome.shift_evidence(), outcome.shift_count()),
        (Evidence::Proved, 0),
        "{} {}",
        outcome.matvec_count(),
        outcome.solve_count()
    );
    solver.set_margin(-0.0101).unwrap();
    assert!(is_by_dominance(&stored.check(&mut solver).unwrap()));
    solver.set_margin(-0.0099).unwrap();
    assert!(check_witness(&entries, -0.0099, &stored.check(&mut solver).unwrap()));
}

#[test]
fn the_steps_do_not_grow_with_the_mesh() {
    let [small, large] = [30, 65].map(|side| Entries::mesh(3, side, 0.7).0.check(SPARSE));
    assert!(is_by_dominance(&small) && is_by_dominance(&large));
    assert!(large.solve_count() <= small.solve_count() + 3 && large.solve_count() <= 15, "{large:?}");
}
