//! The caller's J, with its rows scaled to unit length, and how far a vector is from its null space.

use super::callbacks::Operator;
use super::linear::finite;
use crate::error::Step;
use crate::kernel::UNIT_ROUNDOFF;
use crate::run::Run;

/// Random vectors that estimate the rows' lengths. One row in a million is off by a factor of 8.
const SAMPLES: usize = 8;
/// The rounding errors in Jx are spread over all rows, and so have 1/√m of their length along any one
/// direction. So many times that covers chance, and rows that err more than others.
const CONCENTRATION: f64 = 8.0;
/// What rounding leaves of ‖Jx‖/‖x‖, with rows of unit length, after a solve that is stable.
const ROUNDING_VIOLATION: f64 = 8.0 * UNIT_ROUNDOFF;

/// How well the null space is defined, as solves at a large shift have shown.
#[derive(Clone, Copy)]
pub(crate) enum Conditioning {
    /// No solve is needed, or none has been made.
    Unknown,
    /// About ‖J⁺‖_F, from multipliers.
    InverseNorm(f64),
    /// Without multipliers: about how far rounding moves the null space that the solve keeps.
    Uncertainty(f64),
}

pub(crate) struct Constraints {
    /// The rows of J on all processes.
    pub count: f64,
    /// Estimates of the lengths of this process's rows.
    pub lengths: Vec<f64>,
    /// The last product with the scaled J.
    pub values: Vec<f64>,
    pub conditioning: Conditioning,
}

impl Constraints {
    /// `g` is scratch.
    pub fn measure(run: &mut Run, operator: &mut dyn Operator, count: f64, g: &mut [f64]) -> Step<Self> {
        let mut vector = || run.space.zeros(operator.constraint_count(), "the constraints' values");
        let (mut lengths, mut values) = (vector()?, vector()?);
        for _ in 0..SAMPLES {
            let stream = run.fresh_stream();
            run.space.gaussian(stream, g)?;
            operator.jacobian(g, &mut values).or_else(|error| run.space.ranks.raise(error))?;
            finite([run.space.norm(&values)?], "Jacobian")?;
            lengths.iter_mut().zip(&values).for_each(|(length, &value)| *length = length.hypot(value));
        }
        let mean = |total: f64| if total.is_normal() { total / (SAMPLES as f64).sqrt() } else { 1.0 };
        lengths.iter_mut().for_each(|length| *length = mean(*length));
        Ok(Self { count, lengths, values, conditioning: Conditioning::Unknown })
    }

    /// Sets `values` to the scaled J times x, and returns their norm.
    pub fn violation(&mut self, run: &mut Run, operator: &mut dyn Operator, x: &[f64]) -> Step<f64> {
        operator.jacobian(x, &mut self.values).or_else(|error| run.space.ranks.raise(error))?;
        run.space.local_pass([&mut self.values], [&self.lengths], |[value], [length]| ([value / length], []));
        Ok(finite([run.space.norm(&self.values)?], "Jacobian")?[0])
    }

    /// How far a unit vector with this violation may be from the null space.
    pub fn distance(&self, violation: f64) -> f64 {
        match self.conditioning {
            Conditioning::Unknown => violation,
            // A violation beyond rounding is amplified as rounding is.
            Conditioning::Uncertainty(uncertainty) => uncertainty * (violation / ROUNDING_VIOLATION).max(1.0),
            Conditioning::InverseNorm(norm) => {
                // The violation is computed with a rounding of its own.
                let rounding = violation.min(ROUNDING_VIOLATION) + UNIT_ROUNDOFF;
                let spread = (CONCENTRATION / self.count.sqrt()).min(1.0);
                norm * (spread * rounding + (violation - ROUNDING_VIOLATION).max(0.0))
            }
        }
    }
}
