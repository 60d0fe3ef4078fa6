//! The matrix under test: the caller's operator less the margin, in units where nothing overflows,
//! with its calls counted and the bounds on its least eigenvalue.

use super::callbacks::Operator;
use super::constraints::Constraints;
use super::linear::{LinearOperator, Work, finite};
use super::units::Units;
use crate::error::Step;
use crate::kernel::{Space, UNIT_ROUNDOFF};
use crate::run::{Goal, RiskBudget, Run, SpectralBounds};
use crate::{Error, ErrorKind};

/// The least resolution, relative to the norm. A quarter of it, the probes' gap, must exceed the
/// few roundings by which a good matvec or solve is off.
const LEAST_RESOLUTION: f64 = 72.0 * UNIT_ROUNDOFF;

/// What is asked about an operator A.
#[derive(Clone, Copy)]
pub(crate) struct Question {
    pub goal: Goal,
    /// The matrix under test is A − margin·I.
    pub margin: f64,
    pub risk: f64,
    /// Whether pdcert built the operator itself, so that its symmetry needs no test.
    pub symmetric: bool,
}

pub(crate) struct ScaledOperator<'a, 'run> {
    pub run: &'a mut Run<'run>,
    pub operator: &'a mut dyn Operator,
    pub question: Question,
    pub risk: RiskBudget,
    pub constraints: Option<Constraints>,
    pub units: Units,
    pub bounds: SpectralBounds,
    /// About ‖A − Aᵀ‖_F / √n. For a symmetric matrix, the size of the matvec's rounding errors.
    pub asymmetry: f64,
    /// The norm's estimate plus the margin's size: what rounding errors are relative to.
    pub magnitude: f64,
    /// The working τ, between 0.4 and 1.25 times the contract's unless rounding forbids.
    pub resolution: f64,
    /// Whether the tolerance asks for more than rounding allows.
    pub too_fine: bool,
}

/// The caller's matvec, counted.
fn matvec(run: &mut Run, operator: &mut dyn Operator, x: &[f64], y: &mut [f64]) -> Step<()> {
    run.count_matvec()?;
    operator.apply(x, y).or_else(|error| run.space.ranks.raise(error))
}

impl<'a, 'run> ScaledOperator<'a, 'run> {
    /// Measures the operator's size and asymmetry. [`calibrate`](Self::calibrate) must follow.
    pub fn new(
        run: &'a mut Run<'run>,
        operator: &'a mut dyn Operator,
        question: Question,
        constrained: bool,
        work: &mut Work,
    ) -> Step<Self> {
        let call = |run: &mut Run, x: &[f64], y: &mut [f64]| matvec(run, operator, x, y);
        let (units, asymmetry) =
            Units::measure(run, work, "matvec", question.margin, !question.symmetric, call)?;
        let constraints =
            constrained.then(|| Constraints::measure(run, operator, &mut work[0])).transpose()?;
        let (risk, bounds) = (RiskBudget::new(question.risk), SpectralBounds::UNKNOWN);
        let (magnitude, resolution, too_fine) = (0.0, 0.0, false);
        Ok(Self {
            run,
            operator,
            question,
            risk,
            constraints,
            units,
            bounds,
            asymmetry,
            magnitude,
            resolution,
            too_fine,
        })
    }

    /// Fixes the resolution from an estimate of the norm between a third of it and all of it, and
    /// judges the symmetry.
    pub fn calibrate(&mut self, norm: f64) -> Step<()> {
        let tolerance = self.run.options.tolerance;
        let margin = self.units.inward(self.question.margin).abs();
        let zero = norm + margin == 0.0;
        // The zero matrix has no size of its own to measure a tiny shift against.
        let norm = if zero { 1.0 } else { norm };
        self.magnitude = norm + margin;
        self.resolution = (1.25 * tolerance * norm).max(LEAST_RESOLUTION * self.magnitude);
        self.too_fine = 1.25 * tolerance < LEAST_RESOLUTION && !zero;

        // 1,800 roundings: far above what a long inner product in a symmetric matvec leaves.
        let allowed = (2e-13 * self.magnitude).max(2.0 * tolerance * norm);
        if self.asymmetry <= allowed {
            return Ok(());
        }
        let relative = self.asymmetry / self.magnitude;
        let mut message = format!(
            "the matvec is not symmetric: x'Ay and y'Ax differ by {relative:.1e} of the norm for random x and y"
        );
        if relative < 1e-4 {
            message += &format!("; if it is only inexact, a tolerance of {:.0e} would do", 1e3 * relative);
        } else {
            message += "; it must apply both triangles, and overwrite all of y";
        }
        Err(Error::new(ErrorKind::NotSymmetric, message).into())
    }

    pub fn space(&mut self) -> &mut Space {
        self.run.space
    }

    /// y = A x. Whoever sums over y passes the sums to [`finite`].
    pub fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Step<()> {
        self.units.call(self.run, x, y, |run, x, y| matvec(run, self.operator, x, y))?;
        let margin = self.units.inward(self.question.margin);
        if margin != 0.0 {
            self.space().local_pass([y], [x], move |[y], [x]| ([y - margin * x], []));
        }
        Ok(())
    }

    /// A shift of the matrix under test, as the caller's solve is to apply it.
    pub fn callers_shift(&self, shift: f64) -> f64 {
        self.units.outward(shift) - self.question.margin
    }

    /// Fails unless x, whose rounding errors are relative to `size`, keeps the constraints.
    pub fn require_feasible(&mut self, x: &[f64], size: f64) -> Step<()> {
        self.constraints
            .map_or(Ok(()), |constraints| constraints.require_feasible(self.run, self.operator, x, size))
    }

    pub fn raise_lower(&mut self, lower: f64) {
        self.bounds.lower = self.bounds.lower.max(lower.min(self.bounds.upper));
    }

    /// Evaluates the Rayleigh quotient of `direction` with a fresh matvec, and makes it the witness
    /// if it is the lowest so far. The other two vectors are scratch.
    pub fn offer(&mut self, direction: &[f64], unit: &mut Vec<f64>, image: &mut [f64]) -> Step<()> {
        let length = self.space().norm(direction)?;
        if !length.is_normal() {
            return Ok(());
        }
        self.space().local_pass([unit], [direction], move |_, [v]| ([v / length], []));
        self.apply(unit, image)?;
        let [quotient] =
            finite(self.space().pass([], [unit, image], |[], [v, av]| ([], [v * av]))?, "matvec")?;
        if quotient >= self.bounds.upper {
            return Ok(());
        }
        self.require_feasible(unit, 1.0)?;
        std::mem::swap(unit, self.run.witness);
        if quotient < self.bounds.lower - self.resolution / 4.0 {
            // The random start did fail, as a loose failure probability allows. The norm remains.
            self.bounds.lower = -3.0 * self.magnitude;
        }
        (self.bounds.lower, self.bounds.upper) = (self.bounds.lower.min(quotient), quotient);
        Ok(())
    }
}

impl<'run> LinearOperator<'run> for ScaledOperator<'_, 'run> {
    fn run(&mut self) -> &mut Run<'run> {
        self.run
    }

    fn multiply(&mut self, x: &[f64], y: &mut [f64]) -> Step<f64> {
        self.apply(x, y)?;
        Ok(self.space().local_pass([], [x, y], |[], [x, y]| ([], [x * y]))[0])
    }
}
