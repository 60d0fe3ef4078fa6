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

/// A cause is named only if the residual shows it.
pub(crate) fn diagnose(
    a: &ScaledOperator,
    shift: f64,
    previous_shift: Option<f64>,
    first: Option<Mismatch>,
) -> Error {
    let mismatch = first.expect("refinement measures at least once");
    let (asked, relative) = (a.callers_shift(shift), mismatch.error / a.magnitude);
    // A solve that used another shift leaves a residual that is a multiple of x, but for Jᵀy.
    let used = a.callers_shift(shift + mismatch.along);
    let parallel = a.constraints.is_some() || mismatch.along.abs() > 0.999 * mismatch.error;
    let near = |other: f64| parallel && (used - other).abs() < 0.01 * (asked - other).abs();
    let mut cause = if near(-asked) {
        "it applies the shift with the wrong sign: it must solve with A + shift I".into()
    } else if near(0.0) {
        "it ignores the shift, as a stale factorization of A does: factor whenever new_shift is 1".into()
    } else if previous_shift.is_some_and(|previous| near(a.callers_shift(previous))) {
        "it keeps a stale factorization of an earlier shift: factor whenever new_shift is 1".into()
    } else if relative < 1e-3 {
        let tolerance = (400.0 * relative).max(10.0 * a.run.options.tolerance).min(0.5);
        format!("it is not accurate enough for this matrix; a tolerance of {tolerance:.0e} would do")
    } else {
        "it does not solve the system that the other callbacks describe".to_string()
    };
    if a.constraints.is_some() && !a.operator.has_multipliers() {
        cause += "; with pdcert_set_kkt a rough solve will do";
    }
    let message = format!(
        "the solve disagrees with the matvec at shift {asked:.3e}, with a backward error of {relative:.1e} \
         that refinement does not mend: {cause}"
    );
    Error::new(ErrorKind::InaccurateSolve, message)
}
