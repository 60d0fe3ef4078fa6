//! The matrix under test: the caller's operator less the margin, in units where nothing overflows,
//! with its calls counted and the bounds on its least eigenvalue.

use super::callbacks::Operator;
use super::constraints::Constraints;
use super::linear::{LinearOperator, Work, finite};
use super::units::Units;
use crate::error::Step;
use crate::kernel::{Space, UNIT_ROUNDOFF};
use crate::reason::Reason;
use crate::run::{Goal, RiskBudget, Run, SpectralBounds};
use crate::{Error, ErrorKind};

/// The least resolution, relative to the norm. A quarter of it, the probes' gap, must exceed the
/// few roundings by which a good matvec or solve is off.
const LEAST_RESOLUTION: f64 = 72.0 * UNIT_ROUNDOFF;

/// With a stated precision, ‖A‖ is confined to this many times its estimate.
pub(crate) const NORM_SPREAD: f64 = 2.0;
/// The ‖Jv‖ up to which a witness passes if nothing tells how far that is from the null space. Rows
/// that are so nearly dependent that this is far are dependent to within 1,000 roundings.
const BLIND_VIOLATION: f64 = 1e3 * UNIT_ROUNDOFF;
/// Pairs of random vectors that measure a noisy matvec. The largest of their asymmetries is under a
/// quarter of the noise once in 3,000 times.
const NOISE_SAMPLES: usize = 4;

/// What is asked about an operator A.
#[derive(Clone, Copy)]
pub(crate) struct Question {
    pub goal: Goal,
    /// The matrix under test is A − margin·I.
    pub margin: f64,
    pub risk: f64,
    /// The relative error of a matvec; 0 if none is stated.
    pub precision: f64,
    /// Whether pdcert built the operator itself, so that its faults are not the caller's.
    pub stored: bool,
}

pub(crate) struct ScaledOperator<'a, 'run> {
    pub run: &'a mut Run<'run>,
    pub operator: &'a mut dyn Operator,
    pub question: Question,
    pub risk: RiskBudget,
    pub constraints: Option<Constraints>,
    pub units: Units,
    pub bounds: SpectralBounds,
    /// The witness's vᵀAv as computed. The upper bound exceeds it by what errors could hide.
    pub curvature: f64,
    /// η: a matvec is off by at most η‖x‖; 0 if no precision is stated.
    pub noise: f64,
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
        constraint_count: f64,
        work: &mut Work,
    ) -> Step<Self> {
        let call = |run: &mut Run, x: &[f64], y: &mut [f64]| matvec(run, operator, x, y);
        let (units, asymmetry) =
            Units::measure(run, work, "matvec", question.margin, !question.stored, call)?;
        let measure = || Constraints::measure(run, operator, constraint_count, &mut work[0]);
        let constraints = (constraint_count > 0.0).then(measure).transpose()?;
        let (risk, bounds) = (RiskBudget::new(question.risk), SpectralBounds::UNKNOWN);
        let (curvature, noise, magnitude, resolution, too_fine) = (f64::INFINITY, 0.0, 0.0, 0.0, false);
        Ok(Self {
            run,
            operator,
            question,
            risk,
            constraints,
            units,
            bounds,
            curvature,
            noise,
            asymmetry,
            magnitude,
            resolution,
            too_fine,
        })
    }

    /// Fixes the resolution from an estimate of the norm between a third of it and all of it, and
    /// judges the symmetry. It touches `work` only if it fails.
    pub fn calibrate(&mut self, norm: f64, work: &mut Work) -> Step<()> {
        let tolerance = self.run.options.tolerance;
        let margin = self.units.inward(self.question.margin).abs();
        let zero = norm + margin == 0.0;
        // The zero matrix has no size of its own to measure a tiny shift against.
        let norm = if zero { 1.0 } else { norm };
        self.magnitude = norm + margin;
        self.resolution = (1.25 * tolerance * norm).max(LEAST_RESOLUTION * self.magnitude);
        self.too_fine = 1.25 * tolerance < LEAST_RESOLUTION && !zero;
        if self.question.precision > 0.0 {
            // Taking the margin off rounds twice.
            let rounding = 2.0 * UNIT_ROUNDOFF * (norm + 2.0 * margin);
            self.noise = self.question.precision * (NORM_SPREAD * norm + margin) + rounding;
            // The precision is relative to A, which a margin may nearly cancel.
            self.resolution = self.resolution.max(100.0 * self.noise);
        }

        // 1,800 roundings: far above what a long inner product in a symmetric matvec leaves.
        let root_n = (self.space().ranks.global_rows() as f64).sqrt();
        let allowed = (2e-13 * self.magnitude).max(2.0 * tolerance * norm).max(2.0 * root_n * self.noise);
        if self.asymmetry <= allowed {
            return Ok(());
        }
        let mut asymmetry = self.asymmetry;
        for _ in 1..NOISE_SAMPLES {
            let call = |run: &mut Run, x: &[f64], y: &mut [f64]| matvec(run, self.operator, x, y);
            if let Ok((units, sample)) =
                Units::measure(self.run, work, "matvec", self.question.margin, true, call)
            {
                asymmetry = asymmetry.max(self.units.inward(units.outward(sample)));
            }
        }
        let relative = asymmetry / self.magnitude;
        let mut message = format!(
            "the matvec is not symmetric: x'Ay and y'Ax differ by {relative:.1e} of the norm for random x and y"
        );
        if relative < 1e-4 {
            message += &format!(
                "; if it is only inexact, state its precision: a precision of {:.0e} would do",
                5.0 * relative
            );
        } else {
            message += "; it must apply both triangles, and overwrite all of y";
        }
        Err(Error::new(ErrorKind::NotSymmetric, message).into())
    }

    /// The backward error that counts as rounding. The verdict's margin of a quarter of the
    /// resolution absorbs it, unless a precision is stated and every error is accounted for.
    pub fn forgiven(&self) -> f64 {
        if self.noise > 0.0 {
            0.0
        } else {
            (self.resolution / 8.0).min(2.0 * LEAST_RESOLUTION * self.magnitude)
        }
    }

    /// A stored matrix finds its own, in the caller's units.
    pub fn wants_tight_bounds(&self) -> bool {
        self.run.options.bound_accuracy > 0.0 && !self.question.stored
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

    /// ‖Jx‖ for the scaled J; 0 without constraints.
    pub fn violation(&mut self, x: &[f64]) -> Step<f64> {
        self.constraints
            .as_mut()
            .map_or(Ok(0.0), |constraints| constraints.violation(self.run, self.operator, x))
    }

    /// The error for a solve whose result has this violation, relative to its length.
    pub fn infeasible(&self, violation: f64) -> Error {
        let message = format!(
            "the solve does not keep the constraints: Jx is {violation:.1e} of |x|, with the rows of J scaled to \
             unit length. It must solve [A + shift I, J'; J, 0] [x; y] = [b; 0] to rounding, for a J of full \
             row rank; with pdcert_set_kkt a rough solve will do"
        );
        Error::new(ErrorKind::InaccurateSolve, message)
    }

    /// Why errors that were allowed for leave a question open.
    pub fn noise_reason(&self) -> Reason {
        let distance = self.constraints.as_ref().map_or(0.0, |constraints| constraints.distance(0.0));
        if distance * self.magnitude > self.forgiven().max(self.noise) {
            Reason::NULL_SPACE
        } else {
            Reason::NOISE
        }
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
        let sums = self.space().pass([], [unit, image], |[], [v, av]| ([], [v * av, av * av]))?;
        let [curvature, square] = finite(sums, "matvec")?;
        if curvature >= self.bounds.upper {
            return Ok(());
        }
        let violation = self.violation(unit)?;
        let blind = !self.operator.has_multipliers();
        if blind && violation > BLIND_VIOLATION.max(self.noise / self.magnitude) {
            return Err(self.infeasible(violation).into());
        }
        let distance = self.constraints.as_ref().map_or(0.0, |constraints| constraints.distance(violation));
        // The most that the quotient can rise on the way to the nearest vector of the null space.
        let rise = 2.0 * distance * square.sqrt() + 12.0 * distance * distance * self.magnitude;
        let quotient = curvature + self.noise + (rise - self.forgiven()).max(0.0);
        if quotient >= self.bounds.upper || distance > 0.5 {
            return Ok(());
        }
        std::mem::swap(unit, self.run.witness);
        self.curvature = curvature;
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

    fn noise(&self) -> Option<f64> {
        (self.noise > 0.0).then_some(self.noise)
    }

    fn multiply(&mut self, x: &[f64], y: &mut [f64]) -> Step<f64> {
        self.apply(x, y)?;
        Ok(self.space().local_pass([], [x, y], |[], [x, y]| ([], [x * y]))[0])
    }
}
