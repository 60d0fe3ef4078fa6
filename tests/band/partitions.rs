//! The verdict does not depend on how the rows are stored and shared out.

use pdcert::{Evidence, Method, Triangle, Verdict};
use rand::RngExt;

use crate::matrices::{Band, seeded};
use crate::oracle::least_eigenvalue;
use crate::ranks::Setup;

/// `a` must be singular up to rounding.
fn assert_boundary(a: &Band, setup: &Setup) {
    let case = format!("n {} kd {} {setup:?}", a.n, a.kd);
    let above = setup.decide(&a.shifted(1e-8)).outcome;
    assert_eq!(
        (above.verdict(), above.evidence(), above.method()),
        (Verdict::PositiveDefinite, Evidence::Proved, Method::Cholesky),
        "{case}"
    );
    assert_eq!((above.shift_count(), above.matvec_count()), (1, 0), "one pass: {case}");
    assert!(0.0 < above.lower_bound() && above.lower_bound() < 1e-8, "{case}");
    assert_eq!(setup.decide(&a.shifted(-1e-8)).outcome.verdict(), Verdict::Indefinite, "{case}");
}

#[test]
fn every_width_finds_the_boundary() {
    let rng = &mut seeded(10);
    for kd in (0..=34).chain([47, 64, 65, 100]) {
        let n = 70 * kd.min(30) + rng.random_range(130..400);
        let gram = Band::gram(n.min(900), kd, rng);
        for a in [Band::laplacian(n, kd, rng), gram.shifted(-least_eigenvalue(&gram))] {
            assert_boundary(&a, &Setup::SERIAL);
            assert_boundary(&a, &Setup::random(&a, 5, rng));
        }
    }
}

#[test]
fn threads_share_long_matrices() {
    let rng = &mut seeded(11);
    for (n, kd) in [(60_000, 1), (20_000, 4), (6000, 11), (2500, 40)] {
        let a = Band::laplacian(n, kd, rng);
        for (threads, triangle) in [(2, Triangle::Upper), (3, Triangle::Lower), (5, Triangle::Lower)] {
            assert_boundary(&a, &Setup { threads, triangle, ..Setup::SERIAL });
        }
    }
}

#[test]
fn a_bandwidth_may_exceed_the_size() {
    let rng = &mut seeded(12);
    for n in 1..8 {
        let a = Band::laplacian(n, 9, rng);
        (0..6).for_each(|_| assert_boundary(&a, &Setup::random(&a, 6, rng)));
    }
    for sizes in [vec![], vec![0, 0]] {
        let outcome = Setup { sizes, ..Setup::SERIAL }.decide(&Band::zeros(0, 2)).outcome;
        assert_eq!(outcome.verdict(), Verdict::PositiveDefinite);
    }
}

/// The defect spans three rows, so that neither a diagonal entry nor a 2-by-2 minor shows it.
#[test]
fn a_defect_is_found_in_every_row() {
    let rng = &mut seeded(13);
    let (n, kd) = (300, 2);
    let background = Band::gram(n, kd, rng).shifted(40.0);
    for first in 0..n - 2 {
        let mut a = background.clone();
        a.add_square(-16.0, first, &[1.0, -1.0, 1.0]);
        let split = Setup { sizes: vec![149, 1, 0, 150], ..Setup::random(&a, 1, rng) };
        for setup in [Setup::SERIAL, split] {
            let answer = setup.decide(&a);
            assert_eq!(answer.outcome.verdict(), Verdict::Indefinite, "row {first} {setup:?}");
            let weight: f64 = answer.witness[first..first + 3].iter().map(|v| v * v).sum();
            assert!(weight > 0.9, "row {first} {setup:?}");
        }
    }
}

#[test]
fn entries_that_decide_at_any_size_are_seen_across_ranks() {
    for triangle in [Triangle::Lower, Triangle::Upper] {
        let setup = Setup { triangle, sizes: vec![5, 1, 4], ..Setup::SERIAL };
        let mut a = Band::zeros(10, 2).shifted(1.0);
        *a.at_mut(6, 6) = 0.0;
        assert_eq!(setup.decide(&a).outcome.verdict(), Verdict::Semidefinite);
        *a.at_mut(6, 4) = 1e-100;
        assert_eq!(setup.decide(&a).outcome.verdict(), Verdict::Indefinite);
        (*a.at_mut(6, 6), *a.at_mut(5, 5)) = (1e-150, -1e-300);
        assert_eq!(setup.decide(&a).outcome.verdict(), Verdict::Indefinite);
        *a.at_mut(5, 5) = 1e-300;
        assert_eq!(setup.decide(&a).outcome.verdict(), Verdict::PositiveDefinite);
    }
}

#[test]
fn the_margin_is_subtracted() {
    let rng = &mut seeded(14);
    let a = Band::laplacian(500, 3, rng).shifted(2.0);
    let setup = Setup { sizes: vec![200, 300], ..Setup::SERIAL };
    for (margin, verdict) in
        [(1.999, Verdict::PositiveDefinite), (2.0, Verdict::Semidefinite), (2.001, Verdict::Indefinite)]
    {
        for result in setup.attempt(&a, false, |_, solver| solver.set_margin(margin).unwrap()) {
            assert_eq!(result.unwrap().verdict(), verdict);
        }
    }
}
