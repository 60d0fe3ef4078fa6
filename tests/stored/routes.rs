//! Which route the automatic method takes, by its counts, and how the options steer it.

use pdcert::{Evidence, Method, Triangle, Verdict};

use crate::exact::check_witness;
use crate::formats::{Entries, FORMATS, Format, SPARSE, solver};

#[test]
fn screens_need_no_step() {
    let dominant = Entries::mesh(2, 30, -1.0).0;
    let mut bad_minor = dominant.clone();
    bad_minor.lower.push((700, 20, 5.0));
    for (entries, verdict) in [(dominant, Verdict::PositiveDefinite), (bad_minor, Verdict::Indefinite)] {
        for format in [SPARSE, Format::Dense(Triangle::Full)] {
            let outcome = entries.check(format);
            assert_eq!((outcome.verdict(), outcome.evidence()), (verdict, Evidence::Proved));
            assert_eq!(
                (outcome.method(), outcome.matvec_count(), outcome.shift_count()),
                (Method::Auto, 0, 0)
            );
        }
    }
}

#[test]
fn cg_decides_a_3d_mesh_unless_a_proof_is_required() {
    for (share, verdict) in [(0.99, Verdict::PositiveDefinite), (1.01, Verdict::Indefinite)] {
        let (entries, least) = Entries::mesh(3, 36, share);
        let entries = entries.alternating();
        let mut outcomes = [1, 2].map(|threads| {
            let mut solver = solver(entries.n);
            solver.set_threads(threads);
            entries.store(SPARSE).check(&mut solver).unwrap()
        });
        for outcome in &mut outcomes {
            assert_eq!(
                (outcome.verdict(), outcome.method(), outcome.shift_count()),
                (verdict, Method::Cg, 0)
            );
            assert!(outcome.lower_bound() <= least && least <= outcome.upper_bound());
            assert!(least > 0.0 || check_witness(&entries, 0.0, outcome));
            assert_eq!(outcome.evidence() == Evidence::Proved, least < 0.0);
        }
        assert_eq!(outcomes[0].witness(), outcomes[1].witness());
    }
    let entries = Entries::mesh(3, 30, 0.99).0.alternating();
    let mut solver = solver(entries.n);
    solver.set_require_proof(true);
    solver.set_threads(2);
    let outcome = entries.store(SPARSE).check(&mut solver).unwrap();
    assert_eq!(
        (outcome.verdict(), outcome.evidence(), outcome.shift_count()),
        (Verdict::PositiveDefinite, Evidence::Proved, 1)
    );
}

#[test]
fn one_factorization_decides_either_way() {
    let dense = Format::Dense(Triangle::Upper);
    for (dimensions, side, format) in
        [(1, 3000, SPARSE), (2, 20, SPARSE), (2, 110, SPARSE), (3, 12, SPARSE), (2, 25, dense)]
    {
        for (share, verdict) in [(0.9, Verdict::PositiveDefinite), (3.0, Verdict::Indefinite)] {
            let entries = Entries::mesh(dimensions, side, share).0;
            let outcome = entries.check(format);
            assert_eq!(
                (outcome.verdict(), outcome.evidence(), outcome.shift_count()),
                (verdict, Evidence::Proved, 1)
            );
            assert!(share < 1.0 || check_witness(&entries, 0.0, &outcome));
        }
    }
}

/// J + εI, with J all ones, has the eigenvalues ε and n + ε. The bound from the entries of L is too
/// large for the smaller ε, so that only the computed residual proves it.
#[test]
fn a_dense_matrix_is_proved_close_to_the_tolerance() {
    let n = 300;
    for (least, verdict) in [
        (1e-9, Verdict::PositiveDefinite),
        (3.1e-11, Verdict::PositiveDefinite),
        (2e-12, Verdict::Semidefinite),
        (-3.1e-11, Verdict::Indefinite),
    ] {
        let mut solver = solver(n);
        solver.set_require_proof(true);
        let entries = Entries::from_fn(n, |i, j| if i == j { 1.0 + least } else { 1.0 });
        assert_eq!(
            entries.store(Format::Dense(Triangle::Lower)).check(&mut solver).unwrap().verdict(),
            verdict
        );
    }
}

#[test]
fn new_values_reuse_the_handle() {
    for format in FORMATS {
        let (mut stored, mut solver) = (Entries::mesh(2, 15, 0.0).0.store(format), solver(225));
        for (share, verdict) in [
            (2.0, Verdict::Indefinite),
            (0.5, Verdict::PositiveDefinite),
            (1.0, Verdict::Semidefinite),
            (0.9, Verdict::PositiveDefinite),
        ] {
            stored.values = Entries::mesh(2, 15, share).0.store(format).values;
            assert_eq!(stored.check(&mut solver).unwrap().verdict(), verdict, "{format:?}");
        }
    }
}

#[test]
fn a_forced_method_is_the_one_that_decides() {
    for method in [Method::Bisection, Method::Ladder, Method::Cg, Method::Cholesky] {
        for format in FORMATS {
            for (share, verdict) in [(-1.0, Verdict::PositiveDefinite), (1.1, Verdict::Indefinite)] {
                let (entries, least) = Entries::mesh(2, 9, share);
                let mut solver = solver(entries.n);
                solver.set_method(method);
                let outcome = entries.store(format).check(&mut solver).unwrap();
                assert_eq!((outcome.verdict(), outcome.method()), (verdict, method));
                assert!(outcome.lower_bound() <= least && least <= outcome.upper_bound() + 1e-14);
                solver.set_require_proof(true);
                let provable = method == Method::Cholesky || least < 0.0;
                let outcome = entries.store(format).check(&mut solver).unwrap();
                assert_eq!(outcome.verdict(), if provable { verdict } else { Verdict::Undecided });
            }
        }
    }
}

#[test]
fn a_large_tolerance_widens_the_band() {
    // The least eigenvalues are 0.5% and 20% of the norm, on either side.
    for format in FORMATS {
        for (coupling, verdict) in [
            (0.99, Verdict::Semidefinite),
            (1.01, Verdict::Semidefinite),
            (0.66, Verdict::PositiveDefinite),
            (1.5, Verdict::Indefinite),
        ] {
            let mut solver = solver(2);
            solver.set_tolerance(0.1).unwrap();
            let outcome =
                Entries::from_rows([[1.0, coupling], [coupling, 1.0]]).store(format).check(&mut solver);
            assert_eq!(outcome.unwrap().verdict(), verdict, "{format:?}, {coupling}");
        }
    }
}

#[test]
fn the_monitor_stops_a_run_and_a_small_budget_leaves_cholesky() {
    let entries = Entries::mesh(2, 40, 0.5).0;
    for format in [SPARSE, Format::Band(Triangle::Lower)] {
        let mut solver = solver(entries.n);
        solver.set_max_steps(1);
        let outcome = entries.store(format).check(&mut solver).unwrap();
        assert_eq!((outcome.verdict(), outcome.matvec_count()), (Verdict::PositiveDefinite, 0));
        solver.set_monitor(|_| true);
        let outcome = entries.store(format).check(&mut solver).unwrap();
        assert_eq!((outcome.verdict(), outcome.shift_count()), (Verdict::Undecided, 0));
    }
}

/// The band kernel starts with its factorization, where the sparse route would take CG steps first.
#[test]
fn a_thin_band_is_recognized_in_sparse_storage() {
    for (share, verdict) in [(0.5, Verdict::PositiveDefinite), (1.5, Verdict::Indefinite)] {
        let entries = Entries::mesh(1, 5000, share).0;
        for &format in &FORMATS[5..] {
            let outcome = entries.check(format);
            assert_eq!((outcome.verdict(), outcome.shift_count()), (verdict, 1), "{format:?}");
            assert!(if share < 1.0 {
                outcome.matvec_count() == 0
            } else {
                check_witness(&entries, 0.0, &outcome)
            });
        }
    }
}

/// Renumbered, a mesh has no diagonals for the matvec to follow, and no profile to factor in.
#[test]
fn the_numbering_changes_no_verdict() {
    for (dimensions, side) in [(2, 50), (3, 35)] {
        for (share, verdict) in [(0.98, Verdict::PositiveDefinite), (1.02, Verdict::Indefinite)] {
            let mut entries = Entries::mesh(dimensions, side, share).0;
            let n = entries.n;
            // 1009 is a prime that divides neither size.
            let renumber = |row: usize| row * 1009 % n;
            for (i, j, _) in &mut entries.lower {
                (*i, *j) = (renumber(*i).max(renumber(*j)), renumber(*i).min(renumber(*j)));
            }
            let outcome = entries.check(Format::Csc(Triangle::Upper));
            assert_eq!((outcome.verdict(), outcome.shift_count()), (verdict, u64::from(dimensions == 2)));
            assert!(share < 1.0 || check_witness(&entries, 0.0, &outcome));
        }
    }
}

#[test]
fn cg_also_finds_a_3d_mesh_singular() {
    let entries = Entries::mesh(3, 44, 1.0).0.alternating();
    let outcome = entries.check(SPARSE);
    assert_eq!((outcome.verdict(), outcome.shift_count()), (Verdict::Semidefinite, 0));
    check_witness(&entries, 0.0, &outcome);
    assert!(outcome.upper_bound().abs() < 12e-13);
}

/// Two threads take subtrees of the factor, and a breakdown in any of them leaves a witness.
#[test]
fn threads_share_a_sparse_factorization() {
    for (share, verdict) in [
        (0.99, Verdict::PositiveDefinite),
        (1.01, Verdict::Indefinite),
        (8.0, Verdict::Indefinite),
        (200.0, Verdict::Indefinite),
    ] {
        let entries = Entries::mesh(2, 220, share).0;
        let mut solver = solver(entries.n);
        solver.set_threads(2);
        solver.set_method(Method::Cholesky);
        let outcome = entries.store(SPARSE).check(&mut solver).unwrap();
        assert_eq!(
            (outcome.verdict(), outcome.evidence(), outcome.shift_count()),
            (verdict, Evidence::Proved, 1)
        );
        assert!(share < 1.0 || check_witness(&entries, 0.0, &outcome));
    }
}

#[test]
fn threads_share_a_dense_factorization() {
    for (share, verdict) in
        [(0.99, Verdict::PositiveDefinite), (1.01, Verdict::Indefinite), (5.0, Verdict::Indefinite)]
    {
        let entries = Entries::mesh(2, 41, share).0;
        let mut solver = solver(entries.n);
        solver.set_threads(3);
        let outcome = entries.store(Format::Dense(Triangle::Full)).check(&mut solver).unwrap();
        assert_eq!((outcome.verdict(), outcome.shift_count()), (verdict, 1));
        assert!(share < 1.0 || check_witness(&entries, 0.0, &outcome));
    }
}
