//! The matrix under test: the caller's operator less the margin, in units where nothing overflows,
//! with its calls counted and the bounds on its least eigenvalue.

use super::solve::Solves;
use super::units::{Asymmetry, Units};
use super::{Trust, Work};
use crate::error::Step;
use crate::kernel::{Space, UNIT_ROUNDOFF};
use crate::run::Run;
use crate::{Error, ErrorKind, Operator};

/// The least resolution, relative to the norm. A quarter of it, the probes' gap, must exceed the
/// few roundings by which a good matvec or solve is off.
const LEAST_RESOLUTION: f64 = 72.0 * UNIT_ROUNDOFF;

/// Vectors that the checks use. All but the first are allocated when they are first needed.
pub(super) struct Spares<'a> {
    pub residual: &'a mut Vec<f64>,
    pub correction: &'a mut Vec<f64>,
    /// A callback's input, when the units are not the caller's.
    pub staging: &'a mut Vec<f64>,
    pub constraint_values: &'a mut Vec<f64>,
}

pub(super) struct Subject<'a, 'run> {
    pub run: &'a mut Run<'run>,
    pub operator: &'a mut dyn Operator,
    pub trust: Trust,
    pub constrained: bool,
    pub spares: Spares<'a>,
    pub units: Units,
    pub solves: Solves,
    /// About ‖A − Aᵀ‖_F / √n. For a symmetric matrix, the size of the matvec's rounding errors.
    pub asymmetry: f64,
    /// The norm's estimate plus the margin's size: what rounding errors are relative to.
    pub magnitude: f64,
    /// The working τ, between 0.4 and 1.25 times the contract's unless rounding forbids.
    pub resolution: f64,
    /// Whether the tolerance asks for more than rounding allows.
    pub too_fine: bool,
    floor: f64,
    ceiling: f64,
    shares: f64,
}

impl<'a, 'run> Subject<'a, 'run> {
    /// Measures the operator's size and asymmetry. [`calibrate`](Self::calibrate) must follow.
    pub fn meet(
        run: &'a mut Run<'run>,
        operator: &'a mut dyn Operator,
        trust: Trust,
        constrained: bool,
        spares: Spares<'a>,
        work: &mut Work,
    ) -> Step<Self> {
        let mut subject = Self {
            run,
            operator,
            trust,
            constrained,
            spares,
            units: Units::CALLERS,
            solves: Solves::default(),
            asymmetry: 0.0,
            magnitude: 0.0,
            resolution: 0.0,
            too_fine: false,
            floor: f64::NEG_INFINITY,
            ceiling: f64::INFINITY,
            shares: 0.0,
        };
        let margin = subject.run.options.margin;
        let Asymmetry { units, size } =
            Units::measure(&mut subject, work, "matvec", margin, !trust.symmetric, Self::matvec)?;
        (subject.units, subject.asymmetry) = (units, size);
        if constrained {
            subject.measure_jacobian(&mut work[0])?;
        }
        Ok(subject)
    }

    /// Fixes the resolution from an estimate of the norm between a third of it and all of it, and
    /// judges the symmetry.
    pub fn calibrate(&mut self, norm: f64) -> Step<()> {
        let tolerance = self.run.options.tolerance;
        let margin = self.units.inward(self.run.options.margin).abs();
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

    /// The caller's matvec, counted.
    fn matvec(&mut self, x: &[f64], y: &mut [f64]) -> Step<()> {
        self.run.admit_step()?;
        self.run.counts.matvecs += 1;
        self.operator.apply(x, y).or_else(|error| self.run.space.raise(error))
    }

    /// y = A x. Whoever sums over y passes the sums to [`finite`].
    pub fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Step<()> {
        self.units.call(self, x, y, Self::matvec)?;
        let margin = self.units.inward(self.run.options.margin);
        if margin != 0.0 {
            self.space().local_pass([y], [x], move |[y], [x]| ([y - margin * x], []));
        }
        Ok(())
    }

    /// A part of the failure probability for one random event. The parts of a run add up to less
    /// than the whole: 1/2, 1/6, 1/12 and so on.
    pub fn share_of_risk(&mut self) -> f64 {
        self.shares += 1.0;
        self.run.options.failure_probability / (self.shares * (self.shares + 1.0))
    }

    /// λmin exceeds this, unless the random start failed.
    pub fn floor(&self) -> f64 {
        self.floor
    }

    /// The Rayleigh quotient of the best witness so far.
    pub fn ceiling(&self) -> f64 {
        self.ceiling
    }

    pub fn raise_floor(&mut self, floor: f64) {
        self.set_floor(self.floor.max(floor.min(self.ceiling)));
    }

    fn set_floor(&mut self, floor: f64) {
        self.floor = floor;
        self.run.finding.lower_bound = self.units.outward(floor);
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
        if quotient >= self.ceiling {
            return Ok(());
        }
        self.require_feasible(unit, 1.0)?;
        std::mem::swap(unit, self.run.witness);
        self.ceiling = quotient;
        self.run.finding.upper_bound = self.units.outward(quotient).min(f64::MAX);
        if quotient < self.floor - self.resolution / 4.0 {
            // The random start did fail, as a loose failure probability allows. The norm remains.
            self.set_floor(-3.0 * self.magnitude);
        }
        self.set_floor(self.floor.min(quotient));
        Ok(())
    }
}

/// Fails unless these sums over the output of a callback are finite.
pub(super) fn finite<const S: usize>(sums: [f64; S], callback: &str) -> Result<[f64; S], Error> {
    if sums.iter().all(|sum| sum.is_finite()) { Ok(sums) } else { Err(not_finite(callback)) }
}

pub(super) fn not_finite(callback: &str) -> Error {
    Error::new(
        ErrorKind::NotFinite,
        format!("the {callback} returned NaN or infinity, or its output overflows"),
    )
}

/// γ: a standard normal number is smaller than this in size with probability at most
/// `risk`, as its density is at most 1/√(2π).
pub(super) fn least_component(risk: f64) -> f64 {
    risk * std::f64::consts::FRAC_PI_2.sqrt()
}
