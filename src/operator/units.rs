//! First contact with a callback: its size, its symmetry, and a change of units by a power of two
//! that keeps sums of squares in range for matrices of any scale.

use super::linear::{Work, finite};
use crate::error::Step;
use crate::kernel::power_of_two;
use crate::run::Run;

/// A callback whose size is within 2^±100 is used as it is.
const PLAIN_EXPONENT: i32 = 100;

/// Multiplies a callback's input and its output by `half` each, so that neither leaves the range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Units {
    half: f64,
}

impl Units {
    pub const CALLERS: Self = Self { half: 1.0 };

    /// The units of the inverse.
    pub fn inverse(self) -> Self {
        Self { half: 1.0 / self.half }
    }

    pub fn half(self) -> f64 {
        self.half
    }

    pub fn inward(self, value: f64) -> f64 {
        value * self.half * self.half
    }

    pub fn outward(self, value: f64) -> f64 {
        self.inverse().inward(value)
    }

    /// Calls a linear `callback` in these units.
    pub fn call<T>(
        self,
        run: &mut Run,
        x: &[f64],
        y: &mut [f64],
        callback: impl FnOnce(&mut Run, &[f64], &mut [f64]) -> Step<T>,
    ) -> Step<T> {
        if self == Self::CALLERS {
            return callback(run, x, y);
        }
        let mut staged = std::mem::take(&mut run.workspace.staging);
        run.space.local_pass([&mut staged], [x], move |_, [x]| ([x * self.half], []));
        let result = callback(run, &staged, y);
        run.workspace.staging = staged;
        run.space.scale(y, self.half);
        result
    }

    fn adopt(run: &mut Run, half_exponent: i32) -> Step<Self> {
        run.space.reserve(&mut [&mut run.workspace.staging])?;
        Ok(Self { half: power_of_two(half_exponent) })
    }

    /// Finds units in which both `callback` and `also` are of moderate size, with one call, and the
    /// callback's asymmetry with a second: √n·|xᵀAy − yᵀAx| for random unit vectors, in those units.
    /// A callback of extreme size takes one or two more.
    pub fn measure(
        run: &mut Run,
        work: &mut Work,
        name: &str,
        also: f64,
        test_symmetry: bool,
        mut callback: impl FnMut(&mut Run, &[f64], &mut [f64]) -> Step<()>,
    ) -> Step<(Self, f64)> {
        let [x, ax, y, ay, _] = work;
        let draw = |run: &mut Run, vector: &mut [f64]| -> Step<()> {
            let stream = run.fresh_stream();
            let length = run.space.gaussian(stream, vector)?;
            run.space.scale(vector, 1.0 / length);
            Ok(())
        };
        draw(run, x)?;
        let mut size_in = |run: &mut Run, units: Self| -> Step<f64> {
            units.call(run, x, ax, &mut callback)?;
            Ok(finite([run.space.norm(ax)?], name)?[0].max(units.inward(also).abs()))
        };

        let mut units = Self::CALLERS;
        let mut size = size_in(run, units)?;
        let mut half_exponent = 0;
        if size < f64::MIN_POSITIVE {
            // Underflow may hide all of the product: look again with a large input.
            half_exponent = 500;
            units = Self::adopt(run, half_exponent)?;
            size = size_in(run, units)?;
        }
        if size == 0.0 {
            units = Self::CALLERS;
        } else if size.log2().abs() > f64::from(PLAIN_EXPONENT) {
            units = Self::adopt(run, half_exponent - (size.log2() / 2.0) as i32)?;
            size = size_in(run, units)?;
        }
        if !test_symmetry {
            return Ok((units, 0.0));
        }

        draw(run, y)?;
        // A callback that adds to its output, or skips some of it, now looks unsymmetric.
        let litter = if size == 0.0 { 1.0 } else { size / units.half };
        run.space.local_pass([ay], [x], move |_, [x]| ([litter * x], []));
        units.call(run, y, ay, &mut callback)?;
        let sums = run.space.pass([], [x, ax, y, ay], |[], [x, ax, y, ay]| ([], [x * ay - y * ax]))?;
        let size = finite(sums, name)?[0].abs() * (run.space.ranks.global_rows() as f64).sqrt();
        Ok((units, size))
    }
}
