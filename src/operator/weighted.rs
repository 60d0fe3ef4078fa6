//! Callbacks with weights d, as the operator RAR for R = diag(d)^-½. Its shift δ is the caller's δ·diag(d).

use super::callbacks::Operator;
use crate::kernel::memory;
use crate::{Error, Solve};

pub(crate) struct WeightedOperator<'a> {
    inner: &'a mut dyn Operator,
    /// The diagonals of R and of its inverse.
    pub down: Vec<f64>,
    up: Vec<f64>,
    input: Vec<f64>,
}

/// Scales the leading entries, and leaves any multipliers after them alone.
fn scale(x: &mut [f64], diagonal: &[f64]) {
    x.iter_mut().zip(diagonal).for_each(|(x, entry)| *x *= entry);
}

fn stage<'s>(input: &'s mut Vec<f64>, x: &[f64], diagonal: &[f64]) -> &'s [f64] {
    input.clear();
    input.extend_from_slice(x);
    scale(input, diagonal);
    input
}

impl<'a> WeightedOperator<'a> {
    pub fn new(inner: &'a mut dyn Operator, weights: &[f64]) -> Result<Self, Error> {
        if let Some(i) = weights.iter().position(|&weight| weight == 0.0) {
            let message = format!("weight {i}, counted from 0, is zero, but callbacks need positive weights");
            return Err(Error::argument(message));
        }
        let zeros = |len| memory::zeros::<f64>(len, "the weights");
        let (mut down, mut up) = (zeros(weights.len())?, zeros(weights.len())?);
        for ((down, up), weight) in down.iter_mut().zip(&mut up).zip(weights) {
            (*down, *up) = (weight.sqrt().recip(), weight.sqrt());
        }
        let input = zeros(weights.len().saturating_add(inner.constraint_count()))?;
        Ok(Self { inner, down, up, input })
    }
}

impl Operator for WeightedOperator<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.inner.apply(stage(&mut self.input, x, &self.down), y).map(|()| scale(y, &self.down))
    }

    fn has_solve(&self) -> bool {
        self.inner.has_solve()
    }

    fn solve(&mut self, shift: f64, new_shift: bool, b: &[f64], x: &mut [f64]) -> Result<Solve, Error> {
        self.inner
            .solve(shift, new_shift, stage(&mut self.input, b, &self.up), x)
            .inspect(|_| scale(x, &self.up))
    }

    fn has_preconditioner(&self) -> bool {
        self.inner.has_preconditioner()
    }

    fn precondition(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.inner.precondition(stage(&mut self.input, x, &self.up), y).map(|()| scale(y, &self.up))
    }

    fn constraint_count(&self) -> usize {
        self.inner.constraint_count()
    }

    fn jacobian(&mut self, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
        self.inner.jacobian(stage(&mut self.input, x, &self.down), y)
    }

    fn has_multipliers(&self) -> bool {
        self.inner.has_multipliers()
    }

    fn jacobian_transposed(&mut self, y: &[f64], x: &mut [f64]) -> Result<(), Error> {
        self.inner.jacobian_transposed(y, x).map(|()| scale(x, &self.down))
    }
}
