//! Many small matrices in one call, for languages in which a call costs as much as a verdict.

use std::ffi::{c_char, c_void};

use super::constants::*;
use super::guard::{check_array, size};
use super::solver::{State, pdcert_solver, with_solver};
use super::values::{RawValues, Scalar};
use crate::kernel::memory;
use crate::run::Goal;
use crate::{Error, Outcome};

/// What the getters of these names would give after one run.
#[repr(C)]
pub struct pdcert_summary {
    verdict: pdcert_verdict,
    evidence: pdcert_evidence,
    shift_evidence: pdcert_evidence,
    method: pdcert_method,
    lower_bound: f64,
    upper_bound: f64,
    shift: f64,
    matvec_count: i64,
    solve_count: i64,
    shift_count: i64,
    seed: i64,
    reason: *const c_char,
}

fn summary(outcome: &Outcome) -> pdcert_summary {
    pdcert_summary {
        verdict: verdict_code(outcome.verdict()),
        evidence: evidence_code(outcome.evidence()),
        shift_evidence: evidence_code(outcome.shift_evidence()),
        method: method_code(outcome.method()),
        lower_bound: outcome.lower_bound(),
        upper_bound: outcome.upper_bound(),
        shift: outcome.shift().unwrap_or(f64::NAN),
        matvec_count: outcome.matvec_count() as i64,
        solve_count: outcome.solve_count() as i64,
        shift_count: outcome.shift_count() as i64,
        seed: outcome.seed(),
        reason: outcome.finding.reason.map_or(c"", |reason| reason.0).as_ptr(),
    }
}

/// Decides count dense matrices, which lie one after another in a as column-major n-by-n arrays, and with
/// find_shift other than 0 finds their shifts. Each gets a summary. Unless witnesses is NULL, each also gets n
/// doubles there, or 2 n if it is complex: its witness, or zeros. An error names its matrix, counted from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pdcert_run_stack(
    s: *mut pdcert_solver,
    count: i64,
    a: *const c_void,
    scalar: pdcert_scalar,
    t: pdcert_triangle,
    find_shift: i32,
    summaries: *mut pdcert_summary,
    witnesses: *mut f64,
) -> pdcert_status {
    let run = |state: &mut State| {
        let (n, count, scalar) =
            (state.solver.rows(), size::<usize>(count, "count")?, Scalar::from_code(scalar)?);
        if state.constraint_count > 0 {
            return Err(Error::argument("a stack cannot have constraints: remove them from the solver"));
        }
        // SAFETY: the header's rules for pointers.
        let values =
            unsafe { RawValues { start: a, scalar }.numbers(count.saturating_mul(n).saturating_mul(n)) }?;
        let width = if witnesses.is_null() { 0 } else { n << u8::from(scalar.complex) };
        check_array(summaries, count, "the array of summaries")?;
        check_array(witnesses, count * width, "the array of witnesses")?;
        // Kept apart until all have run, so that a failure leaves the caller's arrays as they were.
        memory::ensure((count * size_of::<pdcert_summary>()) as f64, "the summaries")?;
        let (mut found, mut vectors) = (Vec::new(), memory::zeros::<f64>(count * width, "the witnesses")?);
        let goal = if find_shift == 0 { Goal::Verdict } else { Goal::Shift };
        state.solver.run_stack(goal, (count, values, triangle_from(t)?), |k, outcome| {
            found.push(summary(outcome));
            if let Some(witness) = outcome.witness_parts() {
                vectors[k * width..][..width].copy_from_slice(&witness[..width]);
            }
        })?;
        // SAFETY: the arrays are the caller's, of these lengths.
        unsafe {
            found.into_iter().enumerate().for_each(|(k, summary)| summaries.add(k).write(summary));
            vectors.into_iter().enumerate().for_each(|(k, entry)| witnesses.add(k).write(entry));
        }
        Ok(())
    };
    // SAFETY: the header's rules for pointers.
    unsafe { with_solver(s, run) }
}
