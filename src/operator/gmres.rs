//! Flexible GMRES (Saad 1993), as the correction step of iterative refinement. The solver that it
//! accelerates may differ from call to call, as an iterative or a single-precision one does.

use crate::error::Halt;
use crate::kernel::Space;

/// The most steps of one correction. Each keeps two vectors, and mends about one eigenvalue that the
/// solver has wrong.
const STEPS: usize = 30;
/// A correction is computed in rounded arithmetic itself, so reducing the residual further is futile.
const MOST_GAIN: f64 = 1e-12;

pub(crate) trait Preconditioned {
    type Failure: From<Halt>;

    fn space(&mut self) -> &mut Space;

    /// Sets z to about K⁻¹v, and w = K z.
    fn solve_and_multiply(&mut self, v: &[f64], z: &mut [f64], w: &mut [f64]) -> Result<(), Self::Failure>;
}

/// The Arnoldi vectors and the solutions for them, which are allocated as they are needed.
#[derive(Default)]
pub(crate) struct Gmres {
    basis: Vec<Vec<f64>>,
    solutions: Vec<Vec<f64>>,
}

impl Gmres {
    /// Adds to x a correction that leaves a residual of at most `goal`, as far as the steps allow.
    pub fn correct<S: Preconditioned>(
        &mut self,
        system: &mut S,
        residual: &[f64],
        goal: f64,
        x: &mut [f64],
    ) -> Result<(), S::Failure> {
        let length = system.space().norm(residual)?;
        // The least-squares problem after Givens rotations: a triangle by columns, and its right side.
        let (mut triangle, mut side, mut rotations) =
            ([[0.0; STEPS + 1]; STEPS], [0.0; STEPS + 1], [(0.0, 0.0); STEPS]);
        let (mut count, mut last_length) = (0, length);
        side[0] = length;
        while count < STEPS && side[count].abs() > goal.max(MOST_GAIN * length) {
            for (vectors, needed) in [(&mut self.basis, count + 2), (&mut self.solutions, count + 1)] {
                while vectors.len() < needed {
                    vectors.push(system.space().zeros(x.len(), "the vectors of GMRES")?);
                }
            }
            let (basis, [next, ..]) = self.basis.split_at_mut(count + 1) else {
                unreachable!("pushed above")
            };
            if count == 0 {
                basis[0].copy_from_slice(residual);
            }
            system.space().scale(&mut basis[count], 1.0 / last_length);
            system.solve_and_multiply(&basis[count], &mut self.solutions[count], next)?;
            let (space, column) = (system.space(), &mut triangle[count]);
            for (entry, earlier) in column.iter_mut().zip(&*basis) {
                let [overlap] = space.pass([], [next, earlier], |[], [w, v]| ([], [w * v]))?;
                space.local_pass([next], [earlier], move |[w], [v]| ([w - overlap * v], []));
                *entry = overlap;
            }
            last_length = space.norm(next)?;
            for (k, (cos, sin)) in rotations[..count].iter().enumerate() {
                (column[k], column[k + 1]) =
                    (cos * column[k] + sin * column[k + 1], cos * column[k + 1] - sin * column[k]);
            }
            let diagonal = column[count].hypot(last_length);
            if !diagonal.is_normal() {
                break;
            }
            let (cos, sin) = (column[count] / diagonal, last_length / diagonal);
            (rotations[count], column[count]) = ((cos, sin), diagonal);
            (side[count], side[count + 1]) = (cos * side[count], -sin * side[count]);
            count += 1;
        }
        for k in (0..count).rev() {
            let weight = side[k] / triangle[k][k];
            side.iter_mut().zip(&triangle[k][..k]).for_each(|(side, entry)| *side -= weight * entry);
            system.space().local_pass([x], [&self.solutions[k]], move |[x], [z]| ([x + weight * z], []));
        }
        Ok(())
    }
}
