//! First contact with a callback: its size, its symmetry, and a change of units by a power of two
//! that keeps sums of squares in range for matrices of any scale.

use super::Work;
use super::subject::{Subject, finite};
use crate::error::Step;
use crate::kernel::power_of_two;

/// A callback whose size is within 2^±100 is used as it is.
const PLAIN_EXPONENT: i32 = 100;

/// Multiplies a callback's input and its output by `half` each, so that neither leaves the range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Units {
    half: f64,
}

pub(super) struct Asymmetry {
    pub units: Units,
    /// √n·|xᵀAy − yᵀAx| for random unit vectors, in those units.
    pub size: f64,
}

impl Units {
    pub const CALLERS: Self = Self { half: 1.0 };

    /// The units of the inverse.
    pub fn inverse(self) -> Self {
        Self { half: 1.0 / self.half }
    }

    pub fn inward(self, value: f64) -> f64 {
        value * self.half * self.half
    }

    pub fn outward(self, value: f64) -> f64 {
        self.inverse().inward(value)
    }

    /// Calls a linear `callback` in these units.
    pub fn call<'a, 'run, T>(
        self,
        subject: &mut Subject<'a, 'run>,
        x: &[f64],
        y: &mut [f64],
        callback: impl FnOnce(&mut Subject<'a, 'run>, &[f64], &mut [f64]) -> Step<T>,
    ) -> Step<T> {
        if self == Self::CALLERS {
            return callback(subject, x, y);
        }
        let mut staged = std::mem::take(subject.spares.staging);
        subject.space().local_pass([&mut staged], [x], move |_, [x]| ([x * self.half], []));
        let result = callback(subject, &staged, y);
        *subject.spares.staging = staged;
        subject.space().scale(y, self.half);
        result
    }

    fn adopt(subject: &mut Subject, half_exponent: i32) -> Step<Self> {
        subject.run.space.reserve(&mut [subject.spares.staging])?;
        Ok(Self { half: power_of_two(half_exponent) })
    }

    /// Finds units in which both `callback` and `also` are of moderate size, with one call, and the
    /// callback's asymmetry with a second. A callback of extreme size takes one or two more.
    pub fn measure<'a, 'run>(
        subject: &mut Subject<'a, 'run>,
        work: &mut Work,
        name: &str,
        also: f64,
        test_symmetry: bool,
        callback: impl Fn(&mut Subject<'a, 'run>, &[f64], &mut [f64]) -> Step<()> + Copy,
    ) -> Step<Asymmetry> {
        let [x, ax, y, ay, _] = work;
        let draw = |subject: &mut Subject, vector: &mut [f64]| -> Step<()> {
            let stream = subject.run.fresh_stream();
            let length = subject.space().gaussian(stream, vector)?;
            subject.space().scale(vector, 1.0 / length);
            Ok(())
        };
        draw(subject, x)?;
        let mut size_in = |subject: &mut Subject<'a, 'run>, units: Self| -> Step<f64> {
            units.call(subject, x, ax, callback)?;
            Ok(finite([subject.space().norm(ax)?], name)?[0].max(units.inward(also).abs()))
        };

        let mut units = Self::CALLERS;
        let mut size = size_in(subject, units)?;
        let mut half_exponent = 0;
        if size < f64::MIN_POSITIVE {
            // Underflow may hide all of the product: look again with a large input.
            half_exponent = 500;
            units = Self::adopt(subject, half_exponent)?;
            size = size_in(subject, units)?;
        }
        if size == 0.0 {
            units = Self::CALLERS;
        } else if size.log2().abs() > f64::from(PLAIN_EXPONENT) {
            units = Self::adopt(subject, half_exponent - (size.log2() / 2.0) as i32)?;
            size = size_in(subject, units)?;
        }
        if !test_symmetry {
            return Ok(Asymmetry { units, size: 0.0 });
        }

        draw(subject, y)?;
        // A callback that adds to its output, or skips some of it, now looks unsymmetric.
        let litter = if size == 0.0 { 1.0 } else { size / units.half };
        subject.space().local_pass([ay], [x], move |_, [x]| ([litter * x], []));
        units.call(subject, y, ay, callback)?;
        let sums = subject.space().pass([], [x, ax, y, ay], |[], [x, ax, y, ay]| ([], [x * ay - y * ax]))?;
        let size = finite(sums, name)?[0].abs() * (subject.space().global_rows() as f64).sqrt();
        Ok(Asymmetry { units, size })
    }
}
