//! The forced methods on the partitioned solver with pivoting, and the shift search.

use pdcert::{Method, Verdict};
use rand::RngExt;

use crate::matrices::{Band, seeded};
use crate::oracle::least_eigenvalue;
use crate::ranks::Setup;

const FORCED: [Method; 3] = [Method::Ladder, Method::Bisection, Method::Cg];

#[test]
fn forced_methods_decide_on_any_partition() {
    let rng = &mut seeded(20);
    for kd in [1, 2, 3, 4, 6, 13] {
        let n = rng.random_range(100..300);
        let gram = Band::gram(n, kd, rng);
        for a in [Band::laplacian(n, kd, rng), gram.shifted(-least_eigenvalue(&gram))] {
            for method in FORCED {
                for (offset, verdict) in [(1e-5, Verdict::PositiveDefinite), (-1e-5, Verdict::Indefinite)] {
                    let setup = Setup::random(&a, 4, rng);
                    let outcome =
                        setup.run(&a.shifted(offset), false, |solver| solver.set_method(method)).outcome;
                    assert_eq!((outcome.verdict(), outcome.method()), (verdict, method), "kd {kd} {setup:?}");
                    assert!(outcome.lower_bound() <= offset);
                }
            }
        }
    }
}

/// An inexact solve would be refined, and that shows in the count.
#[test]
fn partitions_cost_the_ladder_no_solves() {
    let rng = &mut seeded(21);
    for a in [Band::laplacian(12_000, 4, rng).shifted(1e-6), Band::gram(12_000, 5, rng).shifted(-0.099)] {
        let solves = |setup: Setup| {
            let outcome = setup.run(&a, false, |solver| solver.set_method(Method::Ladder)).outcome;
            assert_eq!(outcome.verdict(), Verdict::PositiveDefinite);
            outcome.solve_count()
        };
        let serial = solves(Setup::SERIAL);
        assert!(serial > 0);
        assert_eq!(solves(Setup { threads: 4, ..Setup::SERIAL }), serial);
        assert_eq!(solves(Setup { threads: 2, sizes: vec![3, 7000, 0, 4997], ..Setup::SERIAL }), serial);
    }
}

/// Bisection starts by solving with A itself. With a zero diagonal that needs interchanges, and
/// with a zero block it meets a singular part of a regular matrix.
#[test]
fn indefinite_parts_are_pivoted() {
    let rng = &mut seeded(22);
    for kd in [1, 2, 5] {
        for _ in 0..8 {
            let mut a = Band::gram(rng.random_range(40..200), kd, rng);
            (0..a.n).for_each(|i| *a.at_mut(i, i) = 0.0);
            let (setup, needed) = (Setup::random(&a, 4, rng), -least_eigenvalue(&a));
            for method in [Method::Bisection, Method::Ladder] {
                let shift = setup.run(&a, true, |solver| solver.set_method(method)).outcome.shift();
                assert!(
                    shift.is_some_and(|shift| needed < shift && shift < 2.001 * needed),
                    "{method:?} {setup:?}"
                );
            }
        }
    }
}

#[test]
fn the_shift_keeps_its_promise() {
    let rng = &mut seeded(23);
    for round in 0..120 {
        let (n, kd) = (rng.random_range(5..500), rng.random_range(1..=if round % 8 == 0 { 30 } else { 6 }));
        let base = if rng.random() { Band::gram(n, kd, rng) } else { Band::laplacian(n, kd, rng) };
        let needed = 10f64.powf(rng.random_range(-8.0..1.0));
        let a = base.shifted(-least_eigenvalue(&base) - needed);
        let (setup, factor) = (Setup::random(&a, 4, rng), if rng.random() { 2.0 } else { 1.1 });
        let method = if round % 6 == 5 { Method::Ladder } else { Method::Auto };
        let answer = setup.run(&a, true, |solver| {
            solver.set_shift_factor(factor).unwrap();
            solver.set_method(method);
        });
        let (outcome, case) = (answer.outcome, format!("n {n} kd {kd} needed {needed} {method:?} {setup:?}"));
        assert_eq!(outcome.verdict(), Verdict::Indefinite, "{case}");
        // 1e-10 is 4τ at the largest norm here, and far more than the oracle's rounding.
        let kept = |shift| needed * 0.9999 < shift && shift <= factor * needed + 1e-10;
        assert!(outcome.shift().is_some_and(kept), "{:?}: {case}", outcome.shift());
    }
}
