//! The Lanczos recurrence on three vectors, with no reorthogonalization: the methods need only that
//! the last vector is the recorded polynomial of the first, whatever the coefficients are.

use super::polynomial::Coefficients;
use crate::error::Step;
use crate::kernel::{Space, Stream};
use crate::operator::finite;

/// The vectors are stored unnormalized, which saves a pass.
pub(crate) struct Lanczos<'w> {
    pub before: &'w mut Vec<f64>,
    pub current: &'w mut Vec<f64>,
    /// Receives the operator's product with `current`.
    pub image: &'w mut Vec<f64>,
    /// ‖current‖.
    pub length: f64,
    /// The weight of `before` in the next step.
    coupling: f64,
}

impl<'w> Lanczos<'w> {
    /// Starts from the vector in `current`, which has the given length.
    pub fn resume([before, current, image]: [&'w mut Vec<f64>; 3], length: f64) -> Self {
        Self { before, current, image, length, coupling: 0.0 }
    }

    /// Starts from a random vector g, so that `length` is ‖g‖.
    pub fn start(space: &mut Space, vectors: [&'w mut Vec<f64>; 3], stream: Stream) -> Step<Self> {
        let length = space.gaussian(stream, vectors[1])?;
        Ok(Self::resume(vectors, length))
    }

    /// Begins a new recurrence from the current vector.
    pub fn restart(&mut self) {
        self.coupling = 0.0;
    }

    /// One step with the operator `factor`·G, given `image` = G·`current` and their inner product.
    pub fn step(&mut self, space: &mut Space, factor: f64, dot: f64) -> Step<Coefficients> {
        let alpha = factor * dot / (self.length * self.length);
        let (a, b, c) = (factor / self.length, alpha / self.length, self.coupling);
        let [squares] =
            space.pass([self.before], [self.image, self.current], move |[before], [image, q]| {
                // Before the first step, `before` holds anything, NaN included.
                let next = a * image - b * q - if c == 0.0 { 0.0 } else { c * before };
                ([next], [next * next])
            })?;
        let beta = squares.sqrt();
        std::mem::swap(self.before, self.current);
        (self.coupling, self.length) = (beta / self.length, beta);
        Ok(Coefficients { alpha, beta })
    }

    /// One step, given `image` from the named callback.
    pub fn step_on_image(&mut self, space: &mut Space, callback: &str) -> Step<Coefficients> {
        let sums = space.pass([], [self.current, self.image], |[], [q, image]| ([], [q * image]))?;
        let step = self.step(space, 1.0, finite(sums, callback)?[0])?;
        finite([step.beta], callback)?;
        Ok(step)
    }

    /// Whether the vector has vanished: the Krylov space is invariant, and there is no next step.
    /// Squares underflow in a vector shorter than this, even with the smallest units.
    pub fn exhausted(&self) -> bool {
        self.length < 1e-100
    }
}
