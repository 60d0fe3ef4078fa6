//! The caller's preconditioner M, and the screens on it.
//!
//! An indefinite M that shares A's negative directions, as A's own inverse or diagonal does, lets CG
//! converge with no sign of them. The screens find the likely faults early, and certify M where that
//! is cheap. No verdict rests on their finding every fault.

use crate::error::Step;
use crate::krylov::lanczos::Lanczos;
use crate::krylov::polynomial::Recurrence;
use crate::krylov::starts::Starts;
use crate::operator::units::Units;
use crate::operator::{Operator, ScaledOperator, Work, finite};
use crate::run::Run;

const NAME: &str = "preconditioner";
/// Lanczos steps on M: enough to see a negative eigenvalue of about 1/50 of its norm at n = 1e6.
const SCREEN_STEPS: usize = 30;
/// Where steps are cheap there are more, usually enough to certify M: this many over n, which takes
/// some 10 ms for a sparse M.
const SCREEN_ROWS: u64 = 2_000_000;
/// Rounds of the sign screen. Each discards about half of the rows that are innocent.
const SIGN_ROUNDS: usize = 8;
/// Room for a preconditioner in single precision.
const ASYMMETRY: f64 = 1e-5;

pub(crate) struct Preconditioner {
    units: Units,
    /// An estimate of ‖M‖ from below.
    pub size: f64,
    /// Whether the screens have shown M to be definite.
    pub certified: bool,
}

fn call(run: &mut Run, operator: &mut dyn Operator, x: &[f64], y: &mut [f64]) -> Step<()> {
    operator.precondition(x, y).or_else(|error| run.space.ranks.raise(error))
}

/// What the signs of x and Mx show.
#[derive(PartialEq)]
enum Signs {
    Indefinite,
    PositiveDiagonal,
    Unknown,
}

impl Preconditioner {
    /// `None` if M proves indefinite or unsymmetric. One that the caller guarantees is not screened.
    pub fn screen(a: &mut ScaledOperator, work: &mut Work) -> Step<Option<Self>> {
        let screened = !a.run.options.preconditioner_definite;
        let (units, asymmetry) =
            Units::measure(a.run, work, NAME, 0.0, screened, |run, x, y| call(run, a.operator, x, y))?;
        let mut m = Self { units, size: 0.0, certified: false };
        if !screened {
            return Ok(Some(m));
        }
        let n = a.space().ranks.global_rows();
        let steps = match m.screen_signs(a, work)? {
            Signs::Indefinite => return Ok(None),
            Signs::PositiveDiagonal => {
                m.certified = true;
                1
            }
            // Rounding delays the end of Lanczos from n steps to some tens of times that.
            Signs::Unknown => SCREEN_STEPS.max((SCREEN_ROWS / n).min(100 * n) as usize),
        };
        let refuted = m.screen_spectrum(a, work, steps, asymmetry)?;
        Ok((!refuted && asymmetry <= ASYMMETRY * m.size).then_some(m))
    }

    /// Sets y = M x.
    pub fn apply(&self, a: &mut ScaledOperator, x: &[f64], y: &mut [f64]) -> Step<()> {
        self.units.call(a.run, x, y, |run, x, y| call(run, a.operator, x, y))
    }

    /// Looks for negative curvature on the rows where x and Mx differ in sign, which finds a
    /// negative entry of a diagonal or nearly diagonal M at any size.
    fn screen_signs(&self, a: &mut ScaledOperator, work: &mut Work) -> Step<Signs> {
        let [x, mx, y, my, _] = work;
        let suspect = |x: f64, mx: f64| x != 0.0 && x * mx <= 0.0;
        let streams = [a.run.fresh_stream(), a.run.fresh_stream()];
        a.space().gaussian(streams[0], x)?;
        for round in 0..SIGN_ROUNDS {
            self.apply(a, x, mx)?;
            let sums =
                a.space().pass([], [x, mx], move |[], [x, mx]| ([], [x * mx, f64::from(suspect(x, mx))]))?;
            match finite(sums, NAME)? {
                [..=0.0, _] => return Ok(Signs::Indefinite),
                [_, 0.0] if round > 0 => break,
                [_, 0.0] => {
                    // A diagonal M commutes with any other diagonal matrix; for a random one, no other M does.
                    a.space().gaussian(streams[1], y)?;
                    self.apply(a, y, my)?;
                    let sums = a.space().pass([], [x, mx, y, my], |[], [x, mx, y, my]| {
                        ([], [y * my, f64::from((x * my - y * mx).abs() > 1e-14 * (x * my).abs())])
                    })?;
                    return Ok(if finite(sums, NAME)?[1] == 0.0 {
                        Signs::PositiveDiagonal
                    } else {
                        Signs::Unknown
                    });
                }
                _ => a
                    .space()
                    .local_pass([x], [mx], move |[x], [mx]| ([if suspect(x, mx) { x } else { 0.0 }], [])),
            };
        }
        Ok(Signs::Unknown)
    }

    /// Runs Lanczos on M until the sign of its least eigenvalue shows, and returns whether that is
    /// negative. Within M's own errors of zero, it shows nothing either way.
    fn screen_spectrum(
        &mut self,
        a: &mut ScaledOperator,
        work: &mut Work,
        max_steps: usize,
        asymmetry: f64,
    ) -> Step<bool> {
        let ([before, current, image, ..], starts) = (work, Starts::new(a.run, a.risk.share()));
        let mut lanczos = Lanczos::start(a.space(), [before, current, image], starts.stream())?;
        let (growth, mut ends) = (lanczos.length / starts.threshold, None);
        for steps in 1..=max_steps {
            self.apply(a, lanczos.current, lanczos.image)?;
            let step = lanczos.step_on_image(a.space(), NAME)?;
            self.size = self.size.max(step.alpha.hypot(step.beta));
            // The first step sees at least about 1/√n of the norm.
            let noise = 100.0 * asymmetry + 1e-14 * self.size * (a.space().ranks.global_rows() as f64).sqrt();
            let [below, above] = ends.get_or_insert([-noise, noise].map(Recurrence::at));
            if below.step(step) >= 0.0 {
                return Ok(true);
            }
            above.step(step);
            self.certified |= above.value.zeros_above == steps && above.value.size >= growth;
            if self.certified || above.value.zeros_above < steps || lanczos.exhausted() {
                break;
            }
        }
        Ok(false)
    }
}
