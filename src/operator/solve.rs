//! Shifted solves that are held against the matvec. A wrong sign, a stale factor or low precision
//! would silently test another matrix, so each solve is refined until its backward error is that of
//! rounding, or refused. What is left beyond rounding is reported, for the bounds to allow for.

use super::constraints::Conditioning;
use super::reduced::ReducedSolver;
use super::saddle::SaddleSolver;
use super::scaled::ScaledOperator;
use super::shifted::{ATTEMPTS, Pole, Refusal, ShiftedSolve, Solution};
use crate::error::Step;
use crate::kernel::UNIT_ROUNDOFF;
use crate::reason::Reason;
use crate::{Error, ErrorKind};

/// Solves that measure the constraints. The root of their mean square is under an eighth of its
/// expectation once in 50,000 times.
const SAMPLES: f64 = 6.0;
/// The noise of a solve and the distance of its null space from the true one are both about a rounding
/// times ‖J⁺‖/√n. The first factor covers the chance that the noise is small and the distance large.
/// The second is for rows near dependence, whose structure may spare a solve most of the errors that the
/// factorization has. Both are measured, not derived.
const NOISE_TO_DISTANCE: [f64; 2] = [8.0, 65536.0];
/// Between those two, the factor is the square of the noise in units of this.
const PLAIN_NOISE: f64 = 4.0 * UNIT_ROUNDOFF;
/// Without multipliers, a fault of size E shows at poles not far under E, so each pole is at most this
/// many times nearer than the nearest before it.
const LARGEST_DESCENT: f64 = 100.0;

pub(crate) struct CheckedSolver<'v> {
    callback: ShiftedSolve,
    reduced: ReducedSolver<'v>,
    /// Serves in its place if the solve returns multipliers.
    saddle: Option<SaddleSolver>,
    /// The least distance of a pole at which a solve has passed.
    nearest: f64,
    /// Failures since the last shift that served, and the cause of the first of them.
    failures: u32,
    cause: Option<Error>,
}

impl<'v> CheckedSolver<'v> {
    pub fn new(residual: &'v mut [f64]) -> Self {
        Self {
            callback: ShiftedSolve::default(),
            reduced: ReducedSolver::new(residual),
            saddle: None,
            nearest: f64::INFINITY,
            failures: 0,
            cause: None,
        }
    }

    /// Measures how well the constraints define their null space. It follows the calibration, and
    /// precedes the first solve. The vectors are scratch.
    pub fn prepare(&mut self, a: &mut ScaledOperator, [g, x]: [&mut [f64]; 2]) -> Step<()> {
        if a.constraints.is_none() {
            return Ok(());
        }
        if a.operator.has_multipliers() {
            self.saddle = Some(SaddleSolver::new(a.run.space, a.operator.constraint_count())?);
        }
        // Beyond three times the norm's estimate there is no eigenvalue.
        let (mut shift, mut samples, mut squares) = (4.0 * a.magnitude, 0.0, 0.0);
        while samples < SAMPLES {
            let (pole, stream) = (Pole { shift, distance: shift }, a.run.fresh_stream());
            a.space().gaussian(stream, g)?;
            let sampled = match &mut self.saddle {
                Some(saddle) => saddle.sample(a, &mut self.callback, pole, g, x),
                None => self.reduced.sample(a, &mut self.callback, pole, g, x),
            };
            match self.judge(a, sampled)? {
                Some(sample) => (samples, squares) = (samples + 1.0, squares + sample * sample),
                None => shift *= 2.0,
            }
        }
        self.forgive_shifts();
        let mean = f64::sqrt(squares / SAMPLES);
        let conditioning = match self.saddle {
            Some(_) => Conditioning::InverseNorm((2.0 * mean).max(1.0)),
            None => {
                let [least, most] = NOISE_TO_DISTANCE;
                let factor = (mean / PLAIN_NOISE).powi(2).clamp(least, most);
                Conditioning::Uncertainty(factor * mean.max(PLAIN_NOISE))
            }
        };
        a.constraints.iter_mut().for_each(|constraints| constraints.conditioning = conditioning);
        Ok(())
    }

    /// The shift that the caller still has factored.
    pub fn held_shift(&self) -> Option<f64> {
        self.callback.shift
    }

    /// The least distance that the next pole may have.
    pub fn least_distance(&self, a: &ScaledOperator) -> f64 {
        if a.constraints.is_some() && self.saddle.is_none() {
            self.nearest.min(a.magnitude) / LARGEST_DESCENT
        } else {
            0.0
        }
    }

    /// Solves (A + shift·I)x = b. `None` means that this shift does not work, and the caller should
    /// move it; after a few of those in a row it is an error.
    pub fn solve(
        &mut self,
        a: &mut ScaledOperator,
        pole: Pole,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<Option<Solution>> {
        let solved = match &mut self.saddle {
            Some(saddle) => saddle.solve(a, &mut self.callback, pole, b, x),
            None => self.reduced.solve(a, &mut self.callback, pole, b, x),
        };
        if solved.is_ok() {
            self.nearest = self.nearest.min(pole.distance);
        }
        self.judge(a, solved)
    }

    /// Notes that the current shift has served its purpose.
    pub fn forgive_shifts(&mut self) {
        (self.failures, self.cause) = (0, None);
    }

    fn judge<T>(&mut self, a: &ScaledOperator, solved: Result<T, Refusal>) -> Step<Option<T>> {
        let cause = match solved {
            Ok(solution) => return Ok(Some(solution)),
            Err(Refusal::Halt(halt)) => return Err(halt),
            Err(Refusal::Shift(cause)) => cause,
        };
        self.failures += 1;
        // A singular shift explains less than an inaccurate solve does.
        let cause =
            self.cause.take().filter(|first| first.kind() == ErrorKind::InaccurateSolve).unwrap_or(cause);
        if self.failures >= ATTEMPTS {
            return Err(if a.question.stored { Reason::OWN_SOLVE.into() } else { cause.into() });
        }
        self.cause = Some(cause);
        Ok(None)
    }
}
