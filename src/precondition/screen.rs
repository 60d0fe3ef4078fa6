//! The caller's preconditioner M, and the screens on it.
//!
//! CG's verdict needs M to be definite. An indefinite M that shares A's negative directions, as
//! A's own inverse or diagonal does, lets CG converge with no sign of them. Certifying M in general
//! costs as much as CG without it, so it is screened for the likely faults.

use crate::error::Step;
use crate::krylov::lanczos::Lanczos;
use crate::krylov::polynomial::Recurrence;
use crate::krylov::probe::Start;
use crate::operator::units::Units;
use crate::operator::{Operator, ScaledOperator, Work, finite};
use crate::run::Run;
use crate::{Error, ErrorKind};

const NAME: &str = "preconditioner";
/// Lanczos steps on M: enough to see a negative eigenvalue of about 1/50 of its norm at n = 1e6.
const SCREEN_STEPS: usize = 30;
/// Where steps are cheap there are more, usually enough to certify M: this many over n, which takes
/// some 10 ms for a sparse M.
const SCREEN_ROWS: u64 = 2_000_000;
/// Rounds of the sign screen. Each discards about half of the rows that are innocent.
const SIGN_ROUNDS: usize = 8;
/// CG that converges in so few steps has an M that is all but A's inverse.
const INVERSE_STEPS: u64 = 4;
/// Room for a preconditioner in single precision.
const ASYMMETRY: f64 = 1e-5;

pub(crate) struct Preconditioner {
    units: Units,
    /// An estimate of ‖M‖ from below.
    size: f64,
    /// Whether M is known to be definite.
    certain: bool,
}

fn call(run: &mut Run, operator: &mut dyn Operator, x: &[f64], y: &mut [f64]) -> Step<()> {
    operator.precondition(x, y).or_else(|error| run.space.ranks.raise(error))
}

/// Judges xᵀMx for an x that is not zero.
pub(crate) fn require_positive(curvature: f64) -> Result<(), Error> {
    if finite([curvature], NAME)?[0] > 0.0 { Ok(()) } else { Err(not_definite()) }
}

fn not_definite() -> Error {
    Error::argument("the preconditioner is not positive definite, so CG's verdict would mean nothing")
}

impl Preconditioner {
    pub fn screen(a: &mut ScaledOperator, work: &mut Work) -> Step<Self> {
        let (units, asymmetry) =
            Units::measure(a.run, work, NAME, 0.0, true, |run, x, y| call(run, a.operator, x, y))?;
        let mut preconditioner = Self { units, size: 0.0, certain: false };
        let diagonal = preconditioner.screen_signs(a, work)?;
        let start = Start::fresh(a.run, a.risk.share());
        let n = a.space().ranks.global_rows();
        // Rounding delays the end of Lanczos from n steps to some tens of times that.
        let steps = if diagonal { 1 } else { SCREEN_STEPS.max((SCREEN_ROWS / n).min(100 * n) as usize) };
        let screen =
            search(a, work, start, steps, 100.0 * asymmetry, |a, x, y, _| preconditioner.apply(a, x, y))?;
        (preconditioner.size, preconditioner.certain) = (screen.size, diagonal || screen.certified);
        if asymmetry > ASYMMETRY * screen.size {
            let message = format!(
                "the preconditioner is not symmetric, or not a fixed linear map: x'My and y'Mx differ by {:.1e} \
                 of its norm for random x and y",
                asymmetry / screen.size
            );
            return Err(Error::new(ErrorKind::NotSymmetric, message).into());
        }
        if screen.refuted { Err(not_definite().into()) } else { Ok(preconditioner) }
    }

    /// Sets y = M x.
    pub fn apply(&self, a: &mut ScaledOperator, x: &[f64], y: &mut [f64]) -> Step<()> {
        self.units.call(a.run, x, y, |run, x, y| call(run, a.operator, x, y))
    }

    /// The same, and fails unless xᵀMx > 0.
    fn apply_checked(&self, a: &mut ScaledOperator, x: &[f64], y: &mut [f64]) -> Step<()> {
        self.apply(a, x, y)?;
        Ok(require_positive(a.space().pass([], [x, y], |[], [x, y]| ([], [x * y]))?[0])?)
    }

    /// Looks for negative curvature on the rows where x and Mx differ in sign, which finds a
    /// negative entry of a diagonal or nearly diagonal M at any size. Returns whether M is diagonal
    /// and positive.
    fn screen_signs(&self, a: &mut ScaledOperator, work: &mut Work) -> Step<bool> {
        let [x, mx, y, my, _] = work;
        let stream = a.run.fresh_stream();
        a.space().gaussian(stream, x)?;
        for round in 0..SIGN_ROUNDS {
            self.apply_checked(a, x, mx)?;
            let [suspects] = a.space().pass([], [x, mx], |[], [x, mx]| ([], [f64::from(suspect(x, mx))]))?;
            if suspects == 0.0 {
                return Ok(round == 0 && self.is_diagonal(a, x, mx, y, my)?);
            }
            a.space().local_pass([x], [mx], |[x], [mx]| ([if suspect(x, mx) { x } else { 0.0 }], []));
        }
        Ok(false)
    }

    /// A diagonal M commutes with any other diagonal matrix; for a random one, no other M does.
    fn is_diagonal(
        &self,
        a: &mut ScaledOperator,
        x: &[f64],
        mx: &[f64],
        y: &mut [f64],
        my: &mut [f64],
    ) -> Step<bool> {
        let stream = a.run.fresh_stream();
        a.space().gaussian(stream, y)?;
        self.apply_checked(a, y, my)?;
        let [misfits] = a.space().pass([], [x, mx, y, my], |[], [x, mx, y, my]| {
            ([], [f64::from((x * my - y * mx).abs() > 1e-14 * (x * my).abs())])
        })?;
        Ok(misfits == 0.0)
    }

    /// Fails if M is shown to be indefinite after CG on A − lower·I has converged in `steps`.
    ///
    /// Convergence with an inverse says nothing of signs. Then W = (A − lower·I)/‖A‖ + M/‖M‖ has
    /// the same signs as A − lower·I and the square root of its condition number, so W is certified.
    pub fn verify_definite(
        &self,
        a: &mut ScaledOperator,
        work: &mut Work,
        lower: f64,
        steps: u64,
    ) -> Step<()> {
        if self.certain || steps > INVERSE_STEPS {
            return Ok(());
        }
        let (weight, m) = (1.0 / (a.magnitude + lower.abs()), 1.0 / self.size);
        let start = Start::fresh(a.run, a.risk.share());
        let blend = search(a, work, start, usize::MAX, 0.0, |a, x, y, mx| {
            a.apply(x, y)?;
            self.apply(a, x, mx)?;
            a.space()
                .local_pass([y], [x, mx], move |[ax], [x, mx]| ([weight * (ax - lower * x) + m * mx], []));
            Ok(())
        })?;
        if blend.refuted { Err(not_definite().into()) } else { Ok(()) }
    }
}

fn suspect(x: f64, mx: f64) -> bool {
    x != 0.0 && x * mx <= 0.0
}

struct Search {
    certified: bool,
    refuted: bool,
    /// The largest length of the image of a Lanczos vector, roughly.
    size: f64,
}

/// Lanczos on `apply`, whose last argument is scratch, until the sign of its least eigenvalue shows.
/// A Ritz value that is negative by less than `noise` or than rounding refutes nothing.
fn search(
    a: &mut ScaledOperator,
    work: &mut Work,
    start: Start,
    max_steps: usize,
    noise: f64,
    apply: impl Fn(&mut ScaledOperator, &[f64], &mut [f64], &mut [f64]) -> Step<()>,
) -> Step<Search> {
    let [before, current, image, scratch, _] = work;
    let mut lanczos = Lanczos::start(a.space(), [before, current, image], start.stream)?;
    let threshold = lanczos.length / start.least_component;
    let (mut at_zero, mut below_noise) = (Recurrence::at(0.0), None);
    let mut found = Search { certified: false, refuted: false, size: 0.0 };
    for steps in 1..=max_steps {
        apply(a, lanczos.current, lanczos.image, scratch)?;
        let step = lanczos.step_on_image(a.space(), NAME)?;
        found.size = found.size.max(step.alpha.hypot(step.beta));
        // The first step sees at least about 1/√n of the norm.
        let rounding = 1e-14 * found.size * (a.space().ranks.global_rows() as f64).sqrt();
        found.refuted = below_noise.get_or_insert(Recurrence::at(-noise - rounding)).step(step) >= 0.0;
        at_zero.step(step);
        found.certified = at_zero.value.zeros_above == steps && at_zero.value.size >= threshold;
        if found.refuted || found.certified || lanczos.exhausted() {
            break;
        }
    }
    Ok(found)
}
