//! Names the likely cause of a solve that disagrees with the matvec.

use super::scaled::ScaledOperator;
use crate::{Error, ErrorKind};

/// How an unrefined solution x misses, with the residual r.
#[derive(Clone, Copy)]
pub(crate) struct Mismatch {
    /// The backward error.
    pub error: f64,
    /// rᵀx / xᵀx.
    pub along: f64,
}

pub(crate) fn diagnose(
    a: &ScaledOperator,
    shift: f64,
    previous_shift: Option<f64>,
    mismatch: Mismatch,
) -> Error {
    let asked = a.callers_shift(shift);
    // A solve that used another shift leaves a residual that is a multiple of x.
    let used = a.callers_shift(shift + mismatch.along);
    let parallel = a.constraints.is_some() || mismatch.along.abs() > 0.999 * mismatch.error;
    let near = |other: f64| parallel && (used - other).abs() < 0.01 * (asked - other).abs();
    let relative = mismatch.error / a.magnitude;
    let cause = if near(-asked) {
        "it applies the shift with the wrong sign: it must solve with A + shift I".into()
    } else if near(0.0) {
        "it ignores the shift, or keeps a stale factorization of A: factor whenever new_shift is 1".into()
    } else if previous_shift.is_some_and(|previous| near(a.callers_shift(previous))) {
        "it keeps a stale factorization of an earlier shift: factor whenever new_shift is 1".into()
    } else if relative < 1e-3 {
        format!(
            "its factorization is stale or its precision too low; in the latter case a tolerance of {:.0e} would do",
            (400.0 * relative).max(10.0 * a.run.options.tolerance).min(0.5)
        )
    } else {
        "its factorization is stale or of another matrix, or its own tolerance is far too loose".to_string()
    };
    let message = format!(
        "the solve disagrees with the matvec at shift {asked:.3e}, with a backward error of {relative:.1e} \
             that refinement does not mend: {cause}"
    );
    Error::new(ErrorKind::InaccurateSolve, message)
}
