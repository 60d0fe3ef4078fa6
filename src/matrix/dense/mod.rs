//! Dense storage, column-major as in LAPACK.

mod array;
mod load;

use faer::dyn_stack::MemStack;
use faer::linalg::lu::partial_pivoting::{factor as lu, solve as lu_solve};
use faer::perm::PermRef;
use faer::{Conj, MatMut, MatRef, Par};

use super::backend::{Backend, Factored, Forecast, Survey};
use super::balance::Balance;
use super::cholesky::{Factor, scratch, with_threads};
use super::exact::ExactSum;
use super::slices::{add_multiple, all_finite, dot};
use super::view::View;
use super::{Triangle, checks, pursue};
use crate::error::Step;
use crate::kernel::{Space, memory, vectorized};
use crate::run::Run;
use crate::{Error, Solve};
use array::Array;

pub(super) struct Dense {
    n: usize,
    lda: usize,
    triangle: Triangle,
    balance: Balance,
    factor: Factor,
    /// A vector of n entries for the survey and the matvec.
    spare: Vec<f64>,
}

impl Dense {
    pub fn new(n: usize, lda: usize, triangle: Triangle) -> Result<Self, Error> {
        if triangle == Triangle::Mixed {
            return Err(Error::argument(
                "a dense matrix must be full, lower or upper; mixed is for sparse entries",
            ));
        }
        if lda < n {
            return Err(Error::argument(format!("lda must be at least n = {n}, but is {lda}")));
        }
        if n.checked_mul(lda).is_none_or(|count| count > isize::MAX as usize / 8) {
            return Err(Error::argument(format!("no array can hold n = {n} columns of lda = {lda} entries")));
        }
        Ok(Self {
            n,
            lda,
            triangle,
            balance: Balance::default(),
            factor: Factor::dense(n),
            spare: Vec::new(),
        })
    }

    pub fn rows(&self) -> usize {
        self.n
    }

    pub fn value_count(&self) -> usize {
        self.n.saturating_sub(1) * self.lda + self.n
    }

    fn array<'a>(&self, values: &'a [f64]) -> Array<'a> {
        Array { n: self.n, lda: self.lda, triangle: self.triangle, values }
    }

    pub fn run(&mut self, run: &mut Run, values: &[f64]) -> Step<()> {
        checks::require_one_process(run.space, "dense")?;
        run.space.reserve(&mut [&mut self.spare])?;
        let (array, tolerance) = (self.array(values), run.options.tolerance);
        let mut bound = Bound {
            dense: self,
            array,
            tolerance,
            uneven: false,
            loaded: false,
            norm: 0.0,
            sigma: 0.0,
            lu: None,
        };
        pursue(run, &mut bound)
    }

    pub fn lower_entries(
        &self,
        values: &[f64],
        tolerance: f64,
        visit: &mut dyn FnMut(usize, usize, f64),
    ) -> Result<(), Error> {
        let array = self.array(values);
        array.require_finite()?;
        array.require_symmetric(tolerance)?;
        for j in 0..self.n {
            for i in j..self.n {
                let [lower, upper] = array.pair(i, j);
                visit(i, j, lower.midpoint(upper));
            }
        }
        Ok(())
    }
}

/// A dense matrix with the values of one run.
struct Bound<'a> {
    dense: &'a mut Dense,
    array: Array<'a>,
    tolerance: f64,
    /// Whether the two triangles of a full array differ, within what is allowed.
    uneven: bool,
    /// Whether the factor's array still holds S.
    loaded: bool,
    /// The survey's bound on the row sums of S, and the σ of the last factorization.
    norm: f64,
    sigma: f64,
    /// The factors of a pivoted LU, and its permutation followed by the inverse.
    lu: Option<(Vec<f64>, Vec<usize>)>,
}

impl Bound<'_> {
    /// Adds the rounding of the entries to the error of a factorization.
    fn total_error(&self, factoring: f64) -> f64 {
        factoring + Balance::entry_error(self.sigma, if self.uneven { self.norm } else { 0.0 })
    }

    fn factor_lu(&mut self, space: &mut Space, shift: f64) -> Result<(), Error> {
        let (n, balance) = (self.dense.n, &self.dense.balance);
        let (entries, order) = match &mut self.lu {
            Some(lu) => lu,
            empty => empty.insert((memory::zeros(n * n, "an LU factorization")?, vec![0; 2 * n])),
        };
        self.array.visit_scaled(balance, -shift, &mut |i, j, entry| {
            (entries[i + j * n], entries[j + i * n]) = (entry, entry);
        });
        let (matrix, (forward, inverse)) =
            (MatMut::from_column_major_slice_mut(entries, n, n), order.split_at_mut(n));
        with_threads(space, (n as f64).powi(3), |par| {
            let mut buffer = scratch(lu::lu_in_place_scratch::<usize, f64>(n, n, par, Default::default()))?;
            lu::lu_in_place(matrix, forward, inverse, par, MemStack::new(&mut buffer), Default::default());
            Ok(())
        })
    }
}

impl Backend for Bound<'_> {
    fn select(&mut self, _: &mut Space, view: View) -> Step<()> {
        let array = self.array;
        self.loaded = false;
        Ok(self.dense.balance.set(array.n, view, |j| view.diagonal(array.at(j, j)))?)
    }

    fn survey(&mut self, _: &mut Space) -> Step<Survey> {
        let Dense { balance, factor, spare, .. } = &mut *self.dense;
        let (survey, uneven) = self.array.survey(balance, factor.dense_array()?, spare);
        if survey.norm == f64::INFINITY {
            self.array.require_finite()?;
        }
        if uneven && !self.uneven {
            self.array.require_symmetric(self.tolerance)?;
        }
        (self.uneven, self.loaded, self.norm) = (uneven, true, survey.norm);
        Ok(survey)
    }

    fn diagonal(&self, out: &mut [f64]) {
        out.copy_from_slice(&self.dense.balance.unscaled);
    }

    fn forecast(&mut self, _: &mut Space) -> Step<Forecast> {
        Ok(Forecast { error: self.total_error(self.dense.factor.error_in_advance(2.0)), norm: self.norm })
    }

    fn factor(&mut self, space: &mut Space, sigma: f64) -> Step<Option<Factored>> {
        if !self.loaded {
            self.survey(space)?;
        }
        (self.loaded, self.sigma) = (false, sigma);
        let Dense { balance, factor, .. } = &mut *self.dense;
        let (array, stride) = factor.dense_array()?;
        array.iter_mut().step_by(stride + 1).for_each(|entry| *entry -= sigma);
        let (passed, largest_scale) = (factor.factor_dense(space)?, balance.largest_scale());
        let error = factor.error_in_advance(2.0 - sigma.min(0.0));
        Ok(passed.then(|| Factored { error: self.total_error(error), largest_scale }))
    }

    fn sharpen(&mut self, _: &mut Space, wanted: f64, thorough: bool) -> Step<f64> {
        let entries = |visit: &mut dyn FnMut(usize, usize, f64)| {
            self.array.visit_scaled(&self.dense.balance, self.sigma, visit);
        };
        let entries = (thorough && self.sigma > -1.0).then_some(&entries as _);
        Ok(self.total_error(self.dense.factor.error(wanted - self.total_error(0.0), entries)?))
    }

    fn breakdown_vector(&mut self, _: &mut Space, y: &mut [f64]) -> Step<()> {
        self.dense.factor.breakdown_vector(y);
        Ok(())
    }

    fn precondition(&mut self, _: &mut Space, b: &[f64], x: &mut [f64]) -> Step<()> {
        x.copy_from_slice(b);
        self.dense.factor.solve(x);
        Ok(())
    }

    /// Forms D (A (D x)) from the caller's array, since the factor's holds L.
    fn apply(&mut self, _: &mut Space, x: &[f64], y: &mut [f64]) -> Step<f64> {
        let Dense { balance, spare: scaled, .. } = &mut *self.dense;
        let (array, sides) = (self.array, self.array.sides(self.uneven));
        let share = 1.0 / sides.len() as f64;
        y.fill(0.0);
        Ok(vectorized(
            #[inline(always)]
            || {
                (0..x.len()).for_each(|i| scaled[i] = share * x[i] * balance.scale[i]);
                for &side in sides {
                    for j in 0..x.len() {
                        let (rows, column) = array.off_diagonal(side, j);
                        y[j] += dot(column, &scaled[rows.clone()]);
                        add_multiple(&mut y[rows], scaled[j], column);
                    }
                }
                (0..x.len()).for_each(|i| y[i] = y[i] * balance.scale[i] + balance.scaled[i] * x[i]);
                dot(x, y)
            },
        ))
    }

    fn solve(
        &mut self,
        space: &mut Space,
        shift: f64,
        new_shift: bool,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<Solve> {
        if new_shift {
            self.factor_lu(space, shift)?;
        }
        let (n, (entries, order)) = (b.len(), self.lu.as_ref().expect("the first solve has a new shift"));
        let factors = MatRef::from_column_major_slice(entries, n, n);
        let order = PermRef::new_checked(&order[..n], &order[n..], n);
        let mut buffer = scratch(lu_solve::solve_in_place_scratch::<usize, f64>(n, 1, Par::Seq))?;
        x.copy_from_slice(b);
        let (side, stack) = (MatMut::from_column_major_slice_mut(x, n, 1), MemStack::new(&mut buffer));
        lu_solve::solve_in_place_with_conj(factors, factors, order, Conj::No, side, Par::Seq, stack);
        Ok(if all_finite(x) { Solve::Done } else { Solve::SingularShift })
    }

    fn add_quadratic_form(&mut self, _: &mut Space, v: &[f64], sum: &mut ExactSum) -> Step<()> {
        let sides = self.array.sides(self.uneven);
        let support: Vec<usize> = (0..v.len()).filter(|&i| v[i] != 0.0).collect();
        for (place, &j) in support.iter().enumerate() {
            sum.add(self.array.at(j, j), v[j], v[j], false);
            for &side in sides {
                let rows = if side == Triangle::Lower { &support[place + 1..] } else { &support[..place] };
                rows.iter().for_each(|&i| sum.add(self.array.at(i, j), v[i], v[j], sides.len() == 1));
            }
        }
        Ok(())
    }
}
