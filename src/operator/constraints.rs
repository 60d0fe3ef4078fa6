//! The caller's J, with its rows scaled to unit length, and how far a vector is from its null space.

use super::callbacks::Operator;
use super::linear::finite;
use crate::error::Step;
use crate::kernel::UNIT_ROUNDOFF;
use crate::run::Run;

/// Random vectors that estimate the rows' lengths. One row in a million is off by a factor of 8.
const SAMPLES: usize = 8;
/// What rounding leaves of ‖Jx‖/‖x‖, with rows of unit length, after a solve that is stable.
pub(crate) const ROUNDING_VIOLATION: f64 = 8.0 * UNIT_ROUNDOFF;

pub(crate) struct Constraints {
    /// The rows of J on all processes.
    pub count: f64,
    /// Estimates of the lengths of this process's rows.
    pub lengths: Vec<f64>,
    /// The last product with the scaled J.
    pub values: Vec<f64>,
    /// About ‖J⁺‖_F for the scaled J. Only a solve with multipliers reveals it.
    pub inverse_norm: Option<f64>,
    /// Without multipliers: the relative error that refinement leaves at a far pole. Nearly dependent rows
    /// cause it, and move the computed null space by as much.
    pub far_error: Option<f64>,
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
        Ok(Self { count, lengths, values, inverse_norm: None, far_error: None })
    }

    /// Sets `values` to the scaled J times x, and returns their norm.
    pub fn violation(&mut self, run: &mut Run, operator: &mut dyn Operator, x: &[f64]) -> Step<f64> {
        operator.jacobian(x, &mut self.values).or_else(|error| run.space.ranks.raise(error))?;
        run.space.local_pass([&mut self.values], [&self.lengths], |[value], [length]| ([value / length], []));
        Ok(finite([run.space.norm(&self.values)?], "Jacobian")?[0])
    }

    /// How far a unit vector with this violation may be from the null space. Rounding errors are
    /// spread over all rows; anything beyond them may lie along the worst direction.
    pub fn distance(&self, violation: f64) -> f64 {
        let Some(inverse_norm) = self.inverse_norm else {
            return violation.max(self.far_error.unwrap_or(0.0));
        };
        let rounding = violation.clamp(UNIT_ROUNDOFF, ROUNDING_VIOLATION);
        inverse_norm * (rounding / self.count.sqrt() + (violation - ROUNDING_VIOLATION).max(0.0))
    }
}
