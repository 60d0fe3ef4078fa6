//! Any index arrays are refused exactly when they are invalid, and a run on valid ones ends in an
//! error about the values or in a verdict. On small integers, exact arithmetic checks that verdict.

#![no_main]

mod sparse;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use pdcert::{ErrorKind, Evidence, Jacobian, Matrix, Method, Outcome, Solver, Triangle, Verdict};

use sparse::{Layout, MOST_ROWS, Sparse};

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

type Exact = [[i128; MOST_ROWS]; MOST_ROWS];

/// The matrix, if its values are small integers.
fn exact(a: &Sparse, triangle: Triangle) -> Option<Exact> {
    let mut full = Exact::default();
    for (&(i, j), &value) in a.positions()?.iter().zip(&a.values) {
        (value.fract() == 0.0 && value.abs() <= 16.0).then_some(())?;
        full[i][j] += value as i128;
        if i != j && triangle != Triangle::Full {
            full[j][i] += value as i128;
        }
    }
    Some(full)
}

/// The true class, by Bareiss's elimination, in which every division is exact. `None` on overflow.
fn classify(mut a: Exact, n: usize) -> Option<Verdict> {
    let (mut verdict, mut last_pivot) = (Verdict::PositiveDefinite, 1);
    for k in 0..n {
        let pivot = a[k][k];
        if pivot < 0 || (pivot == 0 && a[k][k..].iter().any(|&entry| entry != 0)) {
            return Some(Verdict::Indefinite);
        } else if pivot == 0 {
            verdict = Verdict::Semidefinite;
            continue;
        }
        for (i, j) in (k + 1..n).flat_map(|i| (k + 1..n).map(move |j| (i, j))) {
            a[i][j] = pivot.checked_mul(a[i][j])?.checked_sub(a[i][k].checked_mul(a[k][j])?)? / last_pivot;
        }
        last_pivot = pivot;
    }
    Some(verdict)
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
    let result = if constrained {
        let m = sparse::size(input)?;
        let j = Sparse::draw(input, m, n)?;
        let Some(mut jacobian) = jacobian(&j) else { return Ok(()) };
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
            let truth = exact(&a, triangle).and_then(|full| classify(full, n));
            if let Some(truth) = truth.filter(|_| decisive && !constrained) {
                assert_eq!(outcome.verdict(), truth, "{a:?} {triangle:?} {method:?}");
            }
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // An error here only says that the bytes have run out.
    let _ = exercise(&mut Unstructured::new(bytes));
});
