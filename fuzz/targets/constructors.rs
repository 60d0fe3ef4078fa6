//! Any index arrays are refused exactly when they are invalid, and a run on valid ones ends in an
//! error about the values or in a verdict. On small integers, exact arithmetic checks that verdict.

#![no_main]

mod exact;
mod sparse;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use pdcert::{ErrorKind, Evidence, Jacobian, Matrix, Method, Outcome, Solver, Triangle, Verdict};

use sparse::{Layout, Sparse};

/// Calls `$make` with index arrays of the width that the input chose.
macro_rules! with_indices {
    ($sparse:expr, |$row:ident, $column:ident| $make:expr) => {
        if let Some((ref $row, ref $column)) = $sparse.narrow_indices() {
            $make
        } else {
            let ($row, $column) = (&$sparse.row, &$sparse.column);
            $make
        }
    };
}

fn matrix(a: &Sparse, triangle: Triangle) -> Option<Matrix> {
    let made = with_indices!(a, |row, column| match a.layout {
        Layout::Csc => Matrix::csc(a.rows, column, row, a.base, triangle),
        Layout::Coo => Matrix::coo(a.rows, row, column, a.base, triangle),
    });
    let allowed = |&(i, j): &(usize, usize)| match triangle {
        Triangle::Lower => i >= j,
        Triangle::Upper => i <= j,
        _ => true,
    };
    let valid = a.positions().is_some_and(|positions| positions.iter().all(allowed));
    assert!(a.is_huge() || made.is_ok() == valid, "{a:?} {triangle:?}: {:?}", made.err());
    made.ok()
}

fn jacobian(j: &Sparse) -> Option<Jacobian> {
    let made = with_indices!(j, |row, column| match j.layout {
        Layout::Csc => Jacobian::csc(j.rows, j.columns, column, row, j.base),
        Layout::Coo => Jacobian::coo(j.rows, j.columns, row, column, j.base),
    });
    assert!(j.is_huge() || made.is_ok() == j.positions().is_some(), "{j:?}: {:?}", made.err());
    made.ok()
}

fn assert_consistent(outcome: &Outcome) {
    assert_eq!(outcome.verdict() == Verdict::Undecided, outcome.evidence() == Evidence::None);
    assert!(!outcome.lower_bound().is_nan() && !outcome.upper_bound().is_nan());
    if let Some(witness) = outcome.witness() {
        let length: f64 = witness.iter().map(|entry| entry * entry).sum();
        assert!((length - 1.0).abs() < 1e-9, "{outcome:?}");
    }
}

fn exercise(input: &mut Unstructured) -> Result<()> {
    let triangle = *input.choose(&[Triangle::Lower, Triangle::Upper, Triangle::Mixed, Triangle::Full])?;
    let method =
        *input.choose(&[Method::Auto, Method::Cholesky, Method::Cg, Method::Ladder, Method::Bisection])?;
    let (shift, constrained): (bool, bool) = input.arbitrary()?;
    let n = sparse::size(input)?;
    let a = Sparse::draw(input, n, n)?;
    let Some(mut matrix) = matrix(&a, triangle) else { return Ok(()) };
    let Ok(mut solver) = Solver::new(n) else { return Ok(()) };
    solver.set_seed(1);
    solver.set_method(method);
    solver.set_max_steps(300);
    let j =
        if constrained { Some(sparse::size(input).and_then(|m| Sparse::draw(input, m, n))?) } else { None };
    let result = if let Some(j) = &j {
        let Some(mut jacobian) = jacobian(j) else { return Ok(()) };
        let run = if shift { Solver::find_shift_constrained } else { Solver::run_constrained };
        run(&mut solver, &mut matrix, &a.values, &mut jacobian, &j.values)
    } else {
        let run = if shift { Solver::find_shift_matrix } else { Solver::run_matrix };
        run(&mut solver, &mut matrix, &a.values)
    };
    match result {
        Err(error) => assert_ne!(error.kind(), ErrorKind::Internal, "{a:?} {method:?}: {error}"),
        Ok(outcome) => {
            assert_consistent(outcome);
            let decisive = matches!(outcome.verdict(), Verdict::PositiveDefinite | Verdict::Indefinite);
            if decisive && let Some(truth) = exact::verdict(&a, triangle != Triangle::Full, j.as_ref()) {
                assert_eq!(outcome.verdict(), truth, "{a:?} {triangle:?} {j:?} {method:?} {outcome:?}");
            }
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // An error here only says that the bytes have run out.
    let _ = exercise(&mut Unstructured::new(bytes));
});
