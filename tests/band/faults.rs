//! Bad input is refused by name, and a fault on one rank ends the run on all.

use std::sync::atomic::{AtomicUsize, Ordering};

use pdcert::{ErrorKind, Matrix, Method, Triangle, Verdict};

use crate::matrices::{Band, seeded};
use crate::ranks::{Setup, on_ranks};

#[test]
fn bad_shapes_are_refused() {
    let message = |n, kd, ldab, triangle| Matrix::band(n, kd, ldab, triangle).err().unwrap().to_string();
    assert!(message(5, 2, 2, Triangle::Lower).contains("ldab"));
    assert!(message(5, 2, 3, Triangle::Full).contains("triangle"));
    assert!(message(5, 2, 3, Triangle::Mixed).contains("triangle"));
    assert!(message(1 << 40, 2, 1 << 40, Triangle::Upper).contains("no array"));
    assert!(message(5, usize::MAX, usize::MAX, Triangle::Lower).contains("ldab"));
}

/// The pass has no check of its own: a value that is not finite must make a pivot fail.
#[test]
fn an_entry_that_is_not_finite_is_named_wherever_it_is() {
    let rng = &mut seeded(30);
    for (n, kd, ranks) in [(140, 1, 1), (150, 2, 1), (240, 5, 1), (30, 3, 4), (40, 26, 1), (9, 0, 2)] {
        let sound = Band::gram(n, kd, rng);
        for (i, j) in sound.positions() {
            for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
                let mut a = sound.clone();
                *a.at_mut(i, j) = value;
                let setup = Setup::random(&a, ranks, rng);
                let errors: Vec<_> =
                    setup.attempt(&a, false, |_, _| ()).into_iter().map(Result::unwrap_err).collect();
                assert!(errors.iter().all(|error| error.kind() == ErrorKind::NotFinite));
                let name = if setup.triangle == Triangle::Lower {
                    format!("({i}, {j})")
                } else {
                    format!("({j}, {i})")
                };
                assert!(errors.iter().any(|error| error.to_string().contains(&name)), "{name}: {errors:?}");
            }
        }
    }
}

#[test]
fn negative_curvature_does_not_hide_a_later_nan() {
    let mut a = Band::gram(1000, 2, &mut seeded(31));
    (*a.at_mut(3, 3), *a.at_mut(900, 899)) = (-1.0, f64::NAN);
    for method in [Method::Auto, Method::Cholesky, Method::Ladder] {
        let setup = Setup { sizes: vec![500, 500], ..Setup::SERIAL };
        for result in setup.attempt(&a, true, |_, solver| solver.set_method(method)) {
            assert_eq!(result.unwrap_err().kind(), ErrorKind::NotFinite);
        }
    }
}

#[test]
fn ranks_must_agree_on_the_shape() {
    let odd_ones = [
        (Matrix::band_part as fn(_, _, _, _) -> _, 2, Triangle::Lower, "kd"),
        (Matrix::band_part, 1, Triangle::Upper, "triangle"),
        (Matrix::band, 1, Triangle::Lower, "as a part"),
    ];
    for (declare, kd, triangle, cause) in odd_ones {
        let errors = on_ranks(&[4, 4, 4], |rank, _, mut solver| {
            let matrix = if rank == 1 {
                declare(4, kd, 3, triangle)
            } else {
                Matrix::band_part(4, 1, 3, Triangle::Lower)
            };
            solver.run_matrix(&mut matrix.unwrap(), &[1.0; 12]).unwrap_err()
        });
        assert!(errors.iter().all(|error| error.kind() == ErrorKind::Argument));
        assert!(errors[1].to_string().contains(cause), "{errors:?}");
    }
}

#[test]
fn one_rank_can_stop_the_run_at_any_step() {
    let a = Band::laplacian(400, 2, &mut seeded(32)).shifted(-1e-5);
    let setup = Setup { sizes: vec![150, 0, 250], ..Setup::SERIAL };
    for method in [Method::Auto, Method::Ladder] {
        let stopped = (0..).take_while(|&steps: &usize| {
            let results = setup.attempt(&a, true, |rank, solver| {
                solver.set_method(method);
                let seen = AtomicUsize::new(0);
                solver
                    .set_monitor(move |_| rank == steps % 3 && seen.fetch_add(1, Ordering::Relaxed) == steps);
            });
            let ends: Vec<(Verdict, _)> =
                results.into_iter().map(Result::unwrap).map(|o| (o.verdict(), o.shift())).collect();
            assert!(ends.iter().all(|end| *end == ends[0]), "{method:?} after {steps} steps: {ends:?}");
            ends[0].1.is_none()
        });
        assert!(stopped.count() > 3);
    }
}
