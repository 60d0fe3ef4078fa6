//! The ABI's integer codes, and their Rust counterparts.

use crate::{Error, ErrorKind, Evidence, Method, Triangle, Verdict};

/// Whether a call worked: PDCERT_OK or a PDCERT_ERROR_ code. "Indefinite" is not an error.
pub type pdcert_status = i32;
/// What the matrix is. With tau = tolerance * ||A||_2, the verdict is PDCERT_SEMIDEFINITE whenever
/// |least eigenvalue| <= tau / 10. Between tau / 10 and tau, either true verdict may be given.
pub type pdcert_verdict = i32;
/// What a verdict rests on: a PDCERT_EVIDENCE_ code.
pub type pdcert_evidence = i32;
/// A way to decide: a PDCERT_METHOD_ code.
pub type pdcert_method = i32;
/// Which entries are stored: PDCERT_FULL, PDCERT_LOWER, PDCERT_UPPER or PDCERT_MIXED.
pub type pdcert_triangle = i32;
/// The type of a matrix's values: PDCERT_DOUBLE, PDCERT_FLOAT, PDCERT_COMPLEX_DOUBLE or PDCERT_COMPLEX_FLOAT.
pub type pdcert_scalar = i32;

/// The call worked.
pub const PDCERT_OK: pdcert_status = 0;
/// A pointer is NULL, or a size, index or option is not what the call requires.
pub const PDCERT_ERROR_ARGUMENT: pdcert_status = 1;
/// A callback returned a failure code.
pub const PDCERT_ERROR_CALLBACK: pdcert_status = 2;
/// An entry, or the output of a callback, is NaN or infinite.
pub const PDCERT_ERROR_NOT_FINITE: pdcert_status = 3;
/// The matrix is not symmetric.
pub const PDCERT_ERROR_NOT_SYMMETRIC: pdcert_status = 4;
/// The solve disagrees with the matvec, and refinement does not mend it.
pub const PDCERT_ERROR_INACCURATE_SOLVE: pdcert_status = 5;
/// The workspace or a factor does not fit in memory.
pub const PDCERT_ERROR_MEMORY: pdcert_status = 6;
/// A fault in pdcert itself.
pub const PDCERT_ERROR_INTERNAL: pdcert_status = 7;

/// No verdict: the run failed, or pdcert_get_reason says why.
pub const PDCERT_UNDECIDED: pdcert_verdict = 0;
/// The least eigenvalue is positive. Comes with a lower bound on it.
pub const PDCERT_POSITIVE_DEFINITE: pdcert_verdict = 1;
/// The least eigenvalue is within tau of zero. Comes with a near-null vector.
pub const PDCERT_SEMIDEFINITE: pdcert_verdict = 2;
/// The least eigenvalue is negative. Comes with a unit witness v that has v'Av < 0.
pub const PDCERT_INDEFINITE: pdcert_verdict = 3;

/// There is no verdict.
pub const PDCERT_EVIDENCE_NONE: pdcert_evidence = 0;
/// Wrong with at most the failure probability, over the random start.
pub const PDCERT_EVIDENCE_PROBABILISTIC: pdcert_evidence = 1;
/// The witness was confirmed by a fresh matvec.
pub const PDCERT_EVIDENCE_CHECKED: pdcert_evidence = 2;
/// Holds for the stored doubles, rounding errors included.
pub const PDCERT_EVIDENCE_PROVED: pdcert_evidence = 3;
/// Probabilistic, if the caller's preconditioner is definite.
pub const PDCERT_EVIDENCE_CONDITIONAL: pdcert_evidence = 4;

/// The ladder if there is a solve and otherwise CG; for a stored matrix, the cheapest route.
pub const PDCERT_METHOD_AUTO: pdcert_method = 0;
/// Neuenhofen's shift-and-invert power iteration. Needs a solve.
pub const PDCERT_METHOD_BISECTION: pdcert_method = 1;
/// Shift-and-invert Lanczos on a few descending shifts. Needs a solve.
pub const PDCERT_METHOD_LADDER: pdcert_method = 2;
/// Conjugate gradients, with the preconditioner if one is set.
pub const PDCERT_METHOD_CG: pdcert_method = 3;
/// A Cholesky factorization. Needs a stored matrix.
pub const PDCERT_METHOD_CHOLESKY: pdcert_method = 4;

/// Both triangles, which must agree up to rounding.
pub const PDCERT_FULL: pdcert_triangle = 0;
/// The diagonal and what is below it.
pub const PDCERT_LOWER: pdcert_triangle = 1;
/// The diagonal and what is above it.
pub const PDCERT_UPPER: pdcert_triangle = 2;
/// Sparse entries from either triangle, each standing for its mirror image too. Entries at (i, j)
/// and (j, i) add up, as in Ipopt and MA57.
pub const PDCERT_MIXED: pdcert_triangle = 3;

/// double.
pub const PDCERT_DOUBLE: pdcert_scalar = 0;
/// float.
pub const PDCERT_FLOAT: pdcert_scalar = 1;
/// double _Complex: a real and an imaginary part, side by side.
pub const PDCERT_COMPLEX_DOUBLE: pdcert_scalar = 2;
/// float _Complex.
pub const PDCERT_COMPLEX_FLOAT: pdcert_scalar = 3;

/// Returned by a solve whose shifted matrix is singular, to ask for another shift.
pub const PDCERT_SINGULAR_SHIFT: i32 = 1;

pub(super) fn status_code(kind: ErrorKind) -> pdcert_status {
    match kind {
        ErrorKind::Argument => PDCERT_ERROR_ARGUMENT,
        ErrorKind::Callback => PDCERT_ERROR_CALLBACK,
        ErrorKind::NotFinite => PDCERT_ERROR_NOT_FINITE,
        ErrorKind::NotSymmetric => PDCERT_ERROR_NOT_SYMMETRIC,
        ErrorKind::InaccurateSolve => PDCERT_ERROR_INACCURATE_SOLVE,
        ErrorKind::Memory => PDCERT_ERROR_MEMORY,
        ErrorKind::Internal => PDCERT_ERROR_INTERNAL,
    }
}

pub(super) fn verdict_code(verdict: Verdict) -> pdcert_verdict {
    match verdict {
        Verdict::Undecided => PDCERT_UNDECIDED,
        Verdict::PositiveDefinite => PDCERT_POSITIVE_DEFINITE,
        Verdict::Semidefinite => PDCERT_SEMIDEFINITE,
        Verdict::Indefinite => PDCERT_INDEFINITE,
    }
}

pub(super) fn evidence_code(evidence: Evidence) -> pdcert_evidence {
    match evidence {
        Evidence::None => PDCERT_EVIDENCE_NONE,
        Evidence::Probabilistic => PDCERT_EVIDENCE_PROBABILISTIC,
        Evidence::Checked => PDCERT_EVIDENCE_CHECKED,
        Evidence::Conditional => PDCERT_EVIDENCE_CONDITIONAL,
        Evidence::Proved => PDCERT_EVIDENCE_PROVED,
    }
}

pub(super) fn method_code(method: Method) -> pdcert_method {
    match method {
        Method::Auto => PDCERT_METHOD_AUTO,
        Method::Bisection => PDCERT_METHOD_BISECTION,
        Method::Ladder => PDCERT_METHOD_LADDER,
        Method::Cg => PDCERT_METHOD_CG,
        Method::Cholesky => PDCERT_METHOD_CHOLESKY,
    }
}

pub(super) fn method_from(code: pdcert_method) -> Result<Method, Error> {
    [Method::Auto, Method::Bisection, Method::Ladder, Method::Cg, Method::Cholesky]
        .into_iter()
        .find(|&method| method_code(method) == code)
        .ok_or_else(|| {
            Error::argument(format!("the method must be a PDCERT_METHOD_ constant, but is {code}"))
        })
}

pub(super) fn triangle_from(code: pdcert_triangle) -> Result<Triangle, Error> {
    match code {
        PDCERT_FULL => Ok(Triangle::Full),
        PDCERT_LOWER => Ok(Triangle::Lower),
        PDCERT_UPPER => Ok(Triangle::Upper),
        PDCERT_MIXED => Ok(Triangle::Mixed),
        _ => Err(Error::argument(format!(
            "the triangle must be PDCERT_FULL, PDCERT_LOWER, PDCERT_UPPER or PDCERT_MIXED, but is {code}"
        ))),
    }
}
