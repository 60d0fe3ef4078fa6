//! Pairs with large fronts and an exactly known answer, on threads and with reused pivots.

use std::f64::consts::PI;

use pdcert::{Evidence, Inertia, Verdict};

use crate::pair::Pair;

/// The control of Ay = u for the Laplacian A of a cube, with the cost (u² − κy²)/2. Along an eigenvector of A
/// with the eigenvalue a, the curvature on the null space is (a² − κ)/(a² + 1). `copies` rows are repeated.
fn control(side: usize, kappa: f64, copies: usize) -> Pair {
    let cells = side.pow(3);
    let mut pair = Pair { n: 2 * cells, m: cells + copies, ..Pair::default() };
    pair.h = (0..pair.n).map(|i| (i, i, if i < cells { -kappa } else { 1.0 })).collect();
    for (row, cell) in (0..cells).chain(0..copies).enumerate() {
        pair.j.extend([(row, cell, 6.0), (row, cells + cell, -1.0)]);
        for step in [1, side, side * side] {
            let place = cell / step % side;
            pair.j.extend((place > 0).then(|| (row, cell - step, -1.0)));
            pair.j.extend((place + 1 < side).then_some((row, cell + step, -1.0)));
        }
    }
    pair
}

fn spectrum(side: usize) -> Vec<f64> {
    let line = |k: usize| 4.0 * ((k % side + 1) as f64 * PI / (2 * side + 2) as f64).sin().powi(2);
    (0..side.pow(3)).map(|k| line(k) + line(k / side) + line(k / side / side)).collect()
}

#[test]
fn a_cube_is_followed_across_its_boundary() {
    const SIDE: usize = 13;
    let (spectrum, first) = (spectrum(SIDE), spectrum(SIDE)[0].powi(2));
    for (threads, copies) in [(1, 0), (3, 0), (2, 40)] {
        let mut handles = control(SIDE, 1.0, copies).handles(0);
        handles.solver.set_threads(threads);
        for (round, ratio) in [0.5, 0.6, 1.0 - 1e-5, 1.0 + 1e-5, 30.0, 1e3, 0.5].into_iter().enumerate() {
            let pair = control(SIDE, ratio * first, copies);
            let (outcome, case) = (pair.repair(&mut handles), format!("{threads} threads, κ/κ* = {ratio}"));
            let least = (1.0 - ratio) * first / (first + 1.0);
            assert!(
                outcome.lower_bound() <= least && (copies > 0 || outcome.evidence() == Evidence::Proved),
                "{case}"
            );
            if ratio < 1.0 {
                assert_eq!(
                    (outcome.verdict(), outcome.evidence()),
                    (Verdict::PositiveDefinite, Evidence::Proved)
                );
                assert!(round != 1 || outcome.shift_count() == 1, "{case}: {}", outcome.shift_count());
            } else {
                assert_eq!(outcome.verdict(), Verdict::Indefinite, "{case}");
                let (curvature, shift) = (pair.judge_witness(&outcome, &case), outcome.shift().unwrap());
                assert!(
                    curvature >= least * (1.0 + 1e-6) && -least < shift && shift <= -2.0 * curvature,
                    "{case}"
                );
            }
            assert!(pair.step_error(&mut handles, 1).unwrap() < 1e-13, "{case}");
            if ratio == 30.0 {
                let unstable = spectrum.iter().filter(|a| a.powi(2) < ratio * first).count();
                let (positive, negative) = (pair.n - unstable, spectrum.len() + unstable);
                assert_eq!(
                    pair.count(&mut handles).inertia(),
                    Some(Inertia { positive, negative, zero: copies })
                );
            }
        }
    }
}

/// Many independent blocks, tied by one dense row and one dense column.
#[test]
fn dense_rows_and_many_components_stay_sparse() {
    const BLOCKS: usize = 20_000;
    for (corner, verdict) in [(1.001, Verdict::PositiveDefinite), (0.999, Verdict::Indefinite)] {
        // With x₂ₖ = x₂ₖ₊₁ = zₖ, the form is Σ(zₖ² + 2zₖt) + corner·BLOCKS·t², and z = −t meets the last row.
        let (n, t) = (2 * BLOCKS + 1, 2 * BLOCKS);
        let mut pair = Pair { n, m: BLOCKS + 1, h: vec![(t, t, corner * BLOCKS as f64)], ..Pair::default() };
        for k in 0..BLOCKS {
            pair.h.extend([(2 * k, 2 * k, 2.0), (2 * k + 1, 2 * k + 1, -1.0), (t, 2 * k, 1.0)]);
            pair.j.extend([(k, 2 * k, 1.0), (k, 2 * k + 1, -1.0), (BLOCKS, 2 * k, [1.0, -1.0][k % 2])]);
        }
        let mut handles = pair.handles(0);
        let outcome = pair.repair(&mut handles);
        assert_eq!((outcome.verdict(), outcome.evidence()), (verdict, Evidence::Proved));
        assert!(pair.step_error(&mut handles, 1).unwrap() < 1e-13);
    }
}
