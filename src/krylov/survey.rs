//! A few Lanczos steps on A itself. They estimate the norm, exclude the far negative axis, and find
//! large negative eigenvalues, all with no solve.

use super::cg::Preconditioning;
use super::lanczos::Lanczos;
use super::plain::conjugate_gradients;
use super::polynomial::{Coefficients, boundary, evaluate, zero_radius};
use super::probe::{Start, Target, least_component};
use crate::error::Step;
use crate::kernel::UNIT_ROUNDOFF;
use crate::operator::{ScaledOperator, Work};

/// Chebyshev's polynomials grow by 5.8 a step at three times the norm, so this many steps settle
/// the norm for any n and, if need be, exclude it at the least failure probability.
const MAX_STEPS: usize = 160;
/// The risk of underestimating the norm by more than 3. That only narrows the semidefinite band; no
/// verdict becomes false.
const NORM_RISK: f64 = 1e-6;

pub(crate) struct Survey {
    steps: [Coefficients; MAX_STEPS],
    count: usize,
    /// ‖g‖/γ: an eigenvalue cannot lie where the polynomial exceeds this.
    pub threshold: f64,
    /// The length of the last Lanczos vector, while it is still in `work[1]` and of use.
    pub restart_norm: Option<f64>,
}

impl Survey {
    pub fn steps(&self) -> &[Coefficients] {
        &self.steps[..self.count]
    }

    /// Whether no eigenvalue lies at or below x.
    fn excludes_below(&self, x: f64, threshold: f64) -> bool {
        let value = evaluate(self.steps(), x);
        value.zeros_above == self.count && value.size >= threshold
    }

    /// Whether all eigenvalues lie within `radius`, given that all zeros do.
    fn confines(&self, radius: f64, threshold: f64) -> bool {
        evaluate(self.steps(), radius).size >= threshold && evaluate(self.steps(), -radius).size >= threshold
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

/// Calibrates `a`, and gives it a lower bound and possibly a witness. Beyond what the norm needs,
/// it takes up to `patience` steps while the sign of λmin is open.
pub(crate) fn survey(a: &mut ScaledOperator, work: &mut Work, start: Start, patience: usize) -> Step<Survey> {
    let [before, current, image, ..] = work;
    let mut lanczos = Lanczos::start(a.space(), [before, current, image], start.stream)?;
    let threshold = lanczos.length / start.least_component;
    let norm_threshold = threshold.max(lanczos.length / least_component(NORM_RISK));
    let steps = [Coefficients { alpha: 0.0, beta: 0.0 }; MAX_STEPS];
    let mut survey = Survey { steps, count: 0, threshold, restart_norm: None };
    while survey.count < MAX_STEPS && !lanczos.exhausted() {
        a.apply(lanczos.current, lanczos.image)?;
        survey.steps[survey.count] = lanczos.step_on_image(a.space(), "matvec")?;
        survey.count += 1;
        let at_zero = evaluate(survey.steps(), 0.0);
        let open = at_zero.zeros_above == survey.count && at_zero.size < threshold;
        if !(open && survey.count < patience) && survey.confines(3.0 * survey.norm(), norm_threshold) {
            break;
        }
    }
    let restart_norm = Some(lanczos.length).filter(|_| !lanczos.exhausted());

    let norm = survey.norm();
    a.calibrate(norm)?;
    let (far, resolution) = (3.0 * a.magnitude, a.resolution);
    let precision = resolution / 64.0;
    let lower = boundary(-far, far, precision, |x| survey.excludes_below(x, threshold));
    // Ritz values are off by the matvec's errors, and by a few roundings of the recurrence.
    a.raise_lower(lower - a.asymmetry.min(resolution / 8.0) - 8.0 * UNIT_ROUNDOFF * a.magnitude);

    let least_ritz =
        boundary(far, -far, precision, |x| evaluate(survey.steps(), x).zeros_above < survey.count);
    if a.constraints.is_some() {
        // The polynomial says nothing more about the null space of J.
    } else if least_ritz > resolution / 2.0 {
        survey.restart_norm = restart_norm;
    } else {
        // CG from the same vector meets a witness within as many steps.
        let level = if least_ritz < -resolution { 0.9 * least_ritz } else { resolution / 2.0 };
        let target = Target { level, gap: resolution / 4.0 };
        conjugate_gradients(a, work, target, start, Preconditioning::None, survey.count as u64 + 2)?;
    }
    Ok(survey)
}
