//! Why a run is undecided or has no shift, and what would help.

use std::ffi::CStr;

/// A sentence, which ends in a NUL so that the C ABI can hand it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reason(pub &'static CStr);

impl Reason {
    pub const STEPS: Self =
        Self(c"the step limit was reached: raise it, or use a method that solves or factors");
    pub const MONITOR: Self = Self(c"the monitor stopped the run");
    pub const ROUNDING: Self =
        Self(c"rounding hides the sign of the least eigenvalue: a larger tolerance would count it as zero");
    pub const NO_PROOF: Self = Self(
        c"a proof is required, and none was reached: a larger tolerance or the automatic method may give \
          one, and without the requirement a likely verdict may be had",
    );
    pub const NOISE: Self = Self(
        c"the errors of the matvec or the solve could hide an eigenvalue near zero: a larger tolerance or \
          failure probability would allow for them",
    );
    pub const NULL_SPACE: Self = Self(
        c"the constraints are so nearly dependent that rounding moves their null space by more than the \
          verdict can bear: remove the dependent rows, or use a larger tolerance",
    );
    pub const NO_FACTOR: Self = Self(
        c"the Cholesky factor does not fit in memory, and CG did not decide: a larger step limit or \
          tolerance may let it",
    );
    pub const NO_PRECISE_FACTOR: Self = Self(
        c"rounding hides the sign of the least eigenvalue, and a factor in twice the precision does not fit \
          in memory: a larger tolerance would count it as zero",
    );
    pub const OWN_SOLVE: Self = Self(
        c"pdcert's pivoted factorization is not accurate enough for the method that was forced: the \
          automatic method does not need it",
    );
    pub const RANGE: Self =
        Self(c"the entries or the shift span more than the range of doubles: scale the matrix");
    pub const NO_BOUND_FACTOR: Self =
        Self(c"the verdict holds, but tight bounds need a Cholesky factor, which does not fit in memory");
    pub const LIMIT_DIRECTION: Self =
        Self(c"B is undecided, so the limit may be infinite: a larger tolerance may decide it");
    pub const LIMIT_ROUNDING: Self = Self(
        c"rounding or the range of doubles hides the limit to this accuracy: its two ends hold, but are further apart",
    );
    pub const ZERO_WEIGHTS: Self = Self(
        c"no shift repairs the matrix where the weights are zero: give those variables positive weights",
    );
    pub const SHIFT_ROUNDING: Self =
        Self(c"rounding hides the least shift: a larger tolerance or shift factor would allow one");
}
