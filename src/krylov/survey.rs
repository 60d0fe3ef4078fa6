//! A few Lanczos steps on A itself. They estimate the norm, exclude the far negative axis, and find
//! large negative eigenvalues, all with no solve.

use super::cg::Preconditioning;
use super::lanczos::Lanczos;
use super::plain::conjugate_gradients;
use super::polynomial::{Coefficients, boundary, evaluate, zero_radius};
use super::probe::Target;
use super::starts::Starts;
use crate::error::Step;
use crate::kernel::UNIT_ROUNDOFF;
use crate::operator::{NORM_SPREAD, ScaledOperator, Work};
use crate::reason::Reason;

/// Chebyshev's polynomials grow by 3.7 a step at twice the norm, so this many steps settle
/// the norm for any n and, if need be, exclude it at the least failure probability.
const MAX_STEPS: usize = 200;
/// The threshold for a risk of 1e-6 that the norm is underestimated by more than 3. Without a stated
/// precision that only narrows the semidefinite band; no verdict becomes false.
const NORM_THRESHOLD: f64 = 1.25e-6;

pub(crate) struct Survey {
    steps: [Coefficients; MAX_STEPS],
    count: usize,
    /// ‖g‖.
    pub first_length: f64,
    /// The length of the last Lanczos vector, while it is still in `work[1]` and of use.
    pub restart_norm: Option<f64>,
}

impl Survey {
    pub fn steps(&self) -> &[Coefficients] {
        &self.steps[..self.count]
    }

    /// Whether no eigenvalue lies at or below x.
    fn excludes_below(&self, x: f64, growth: f64) -> bool {
        let value = evaluate(self.steps(), x);
        value.zeros_above == self.count && value.size >= growth
    }

    /// Whether all eigenvalues lie within `radius`, given that all zeros do.
    fn confines(&self, radius: f64, growth: f64) -> bool {
        evaluate(self.steps(), radius).size >= growth && evaluate(self.steps(), -radius).size >= growth
    }

    /// The largest size of a Ritz value, from below. It is at most the norm.
    fn norm(&self) -> f64 {
        let reaches = |x: f64| {
            evaluate(self.steps(), x).zeros_above > 0 || evaluate(self.steps(), -x).zeros_above < self.count
        };
        let radius = zero_radius(self.steps());
        boundary(radius / 4.0, radius, 0.0, reaches)
    }
}

/// Runs Lanczos from the current start until `enough`.
fn lanczos(
    a: &mut ScaledOperator,
    work: &mut Work,
    starts: &Starts,
    mut enough: impl FnMut(&Survey) -> bool,
) -> Step<Survey> {
    let [before, current, image, ..] = work;
    let mut lanczos = Lanczos::start(a.space(), [before, current, image], starts.stream())?;
    let steps = [Coefficients { alpha: 0.0, beta: 0.0 }; MAX_STEPS];
    let mut survey = Survey { steps, count: 0, first_length: lanczos.length, restart_norm: None };
    while survey.count < MAX_STEPS && !lanczos.exhausted() {
        a.apply(lanczos.current, lanczos.image)?;
        survey.steps[survey.count] = lanczos.step_on_image(a.space(), "matvec")?;
        survey.count += 1;
        if enough(&survey) {
            break;
        }
    }
    survey.restart_norm = Some(lanczos.length).filter(|_| !lanczos.exhausted());
    Ok(survey)
}

/// Calibrates `a`, and gives it a lower bound and possibly a witness. Beyond what the norm needs, it
/// takes up to `patience` steps while the sign of λmin is open.
pub(crate) fn survey(
    a: &mut ScaledOperator,
    work: &mut Work,
    starts: Starts,
    patience: usize,
) -> Step<Survey> {
    let (mut survey, starts) = if a.question.precision > 0.0 {
        confine_norm(a, work)?
    } else {
        (bound_below(a, work, starts, patience)?, starts)
    };
    let (far, resolution) = (3.0 * a.magnitude, a.resolution);
    let least_ritz =
        boundary(far, -far, resolution / 64.0, |x| evaluate(survey.steps(), x).zeros_above < survey.count);
    // The polynomial says nothing more about the null space of J.
    if a.constraints.is_some() || least_ritz <= resolution / 2.0 {
        survey.restart_norm = None;
    }
    if a.constraints.is_none() && least_ritz <= resolution / 2.0 {
        // CG from the same vector meets a witness within as many steps.
        let level = if least_ritz < -resolution { 0.9 * least_ritz } else { resolution / 2.0 };
        let target = Target { level, gap: resolution / 4.0 };
        conjugate_gradients(a, work, target, starts, Preconditioning::None, survey.count as u64 + 2)?;
    }
    Ok(survey)
}

/// For a matvec whose errors the verdict's margin absorbs.
fn bound_below(a: &mut ScaledOperator, work: &mut Work, starts: Starts, patience: usize) -> Step<Survey> {
    let survey = lanczos(a, work, &starts, |survey| {
        let at_zero = evaluate(survey.steps(), 0.0);
        let open =
            at_zero.zeros_above == survey.count && at_zero.size < survey.first_length / starts.threshold;
        let growth = survey.first_length / starts.threshold.min(NORM_THRESHOLD);
        !(open && survey.count < patience) && survey.confines(3.0 * survey.norm(), growth)
    })?;
    a.calibrate(survey.norm(), work)?;
    let (far, growth) = (3.0 * a.magnitude, survey.first_length / starts.threshold);
    let lower = boundary(-far, far, a.resolution / 64.0, |x| survey.excludes_below(x, growth));
    // Ritz values are off by the matvec's errors, and by a few roundings of the recurrence.
    let lower = lower - a.asymmetry.min(a.resolution / 8.0) - 8.0 * UNIT_ROUNDOFF * a.magnitude;
    // A solve with constraints but no multipliers shows its faults at far poles only.
    let blind = a.constraints.is_some() && !a.operator.has_multipliers();
    a.raise_lower(if blind && lower < a.resolution / 4.0 { lower.min(-a.magnitude) } else { lower });
    Ok(survey)
}

/// With a stated precision, the errors are relative to the very norm that is sought. At an eigenvalue
/// beyond twice the Ritz values they move the component of g by at most four times the precision,
/// times ‖g‖. Returns the last survey, and its start.
fn confine_norm(a: &mut ScaledOperator, work: &mut Work) -> Step<(Survey, Starts)> {
    let (mut starts, margin) = (Starts::new(a.run, a.risk.share()), a.units.inward(a.question.margin).abs());
    // Where the margin cancels the matrix, the errors are larger than what is left.
    let mut norm = margin / 10.0;
    let precision = a.question.precision + 16.0 * UNIT_ROUNDOFF;
    loop {
        let (current, mut confined) = (starts, false);
        let mut survey = lanczos(a, work, &current, |survey| {
            let radius = (NORM_SPREAD * norm.max(survey.norm())).max(f64::MIN_POSITIVE);
            let drift = 4.1 * precision * (1.0 + margin / radius) * survey.first_length;
            let allowed = starts.allow_for(drift);
            confined = allowed && survey.confines(radius, survey.first_length / (starts.threshold - drift));
            confined || !allowed
        })?;
        (norm, survey.restart_norm) = (norm.max(survey.norm()), None);
        if !confined {
            return Err(Reason::NOISE.into());
        }
        if starts.pass() {
            a.calibrate(norm, work)?;
            a.raise_lower(-NORM_SPREAD * norm);
            return Ok((survey, current));
        }
    }
}
