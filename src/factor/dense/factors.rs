//! A dense matrix with the values of one run.

use faer::dyn_stack::MemStack;
use faer::linalg::lu::partial_pivoting::{factor as lu, solve as lu_solve};
use faer::perm::PermRef;
use faer::{Conj, MatMut, MatRef, Par};

use crate::error::Step;
use crate::factor::cholesky::{Factor, Profile};
use crate::factor::workspace::scratch;
use crate::factor::{Attempt, Cholesky, Factored, FailedPivot, Forecast, ShiftedLu};
use crate::kernel::exact::ExactSum;
use crate::kernel::slices::{add_multiple, all_finite, dot};
use crate::kernel::{Space, memory, packing, vectorized};
use crate::options::Leeway;
use crate::storage::balance::Balance;
use crate::storage::dense::Array;
use crate::storage::screening::Screening;
use crate::storage::view::View;
use crate::storage::{ScaledMatrix, Visitor, apply_accurately};
use crate::{Error, Solve, Triangle};

/// What is kept from run to run.
#[derive(Default)]
pub(crate) struct DenseMemory {
    balance: Balance,
    factor: Option<Factor>,
    /// A vector for the screen and the matvec.
    spare: Vec<f64>,
    /// `asymmetry` and `norm` from the last screen.
    screened: (f64, f64),
}

pub(crate) struct DenseFactors<'a> {
    pub array: Array<'a>,
    pub balance: &'a mut Balance,
    pub factor: &'a mut Factor,
    spare: &'a mut [f64],
    screened: &'a mut (f64, f64),
    leeway: Leeway,
    /// The largest difference between mirror entries of S, within what is allowed.
    asymmetry: f64,
    /// Whether the factor's blocks still hold S.
    loaded: bool,
    /// The screen's bound on the row sums of S.
    norm: f64,
    /// The factors of a pivoted LU, and its permutation followed by the inverse.
    lu: Option<(Vec<f64>, Vec<usize>)>,
}

impl<'a> DenseFactors<'a> {
    pub fn new(space: &mut Space, array: Array<'a>, leeway: Leeway, kept: &'a mut DenseMemory) -> Step<Self> {
        let DenseMemory { balance, factor, spare, screened } = kept;
        space.reserve(&mut [spare])?;
        let factor = match factor {
            Some(factor) => factor,
            empty => empty.insert(Factor::of_profile(Profile::dense(array.n, space.threads.count())?)),
        };
        Ok(Self {
            array,
            balance,
            factor,
            spare,
            screened,
            leeway,
            asymmetry: 0.0,
            loaded: false,
            norm: 0.0,
            lu: None,
        })
    }

    /// Takes over what an earlier run's screen has found of the same view, and returns the norm.
    pub fn recall_screen(&mut self) -> f64 {
        (self.asymmetry, self.norm) = *self.screened;
        self.norm
    }

    fn factor_lu(&mut self, shift: f64) -> Result<(), Error> {
        let (n, balance) = (self.array.n, &*self.balance);
        let (entries, order) = match &mut self.lu {
            Some(lu) => lu,
            empty => empty.insert((memory::zeros(n * n, "an LU factorization")?, vec![0; 2 * n])),
        };
        self.array.visit_scaled(balance, -shift, &mut |i, j, entry| {
            (entries[i + j * n], entries[j + i * n]) = (entry, entry);
        });
        let (matrix, (forward, inverse)) =
            (MatMut::from_column_major_slice_mut(entries, n, n), order.split_at_mut(n));
        packing::reserve()?;
        let mut buffer = scratch(lu::lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, Default::default()))?;
        lu::lu_in_place(matrix, forward, inverse, Par::Seq, MemStack::new(&mut buffer), Default::default());
        Ok(())
    }
}

impl ScaledMatrix for DenseFactors<'_> {
    fn select(&mut self, view: View) -> Step<()> {
        let array = self.array;
        self.loaded = false;
        self.balance.set(array.n, |j| view.diagonal(array.at(j, j)))?;
        Ok(self.balance.rescale(view)?)
    }

    fn screen(&mut self, space: &mut Space) -> Step<Screening> {
        let blocks = self.factor.blocks()?;
        memory::ensure(8.0 * (blocks.len() * self.array.n) as f64, "the row sums of each panel")?;
        let (screening, asymmetry) = self.array.screen(space, self.balance, blocks, self.spare);
        if screening.norm == f64::INFINITY {
            self.array.require_finite()?;
        }
        if asymmetry > 0.0 && self.asymmetry == 0.0 {
            self.array.require_symmetric(self.leeway)?;
        }
        (self.asymmetry, self.loaded, self.norm) = (asymmetry, true, screening.norm);
        *self.screened = (asymmetry, screening.norm);
        Ok(screening)
    }

    fn diagonal(&self, out: &mut [f64]) {
        out.copy_from_slice(&self.balance.unscaled);
    }

    /// Forms D (A (D x)) from the caller's array, since the blocks hold L.
    fn apply(&mut self, _: &mut Space, x: &[f64], y: &mut [f64]) -> Step<f64> {
        if self.asymmetry * x.len() as f64 > self.norm {
            // The triangles cancel in S, and the rounding of each one's product would swamp it.
            let lost = std::mem::take(&mut self.spare);
            let product = apply_accurately(self, x, y, lost);
            self.spare = lost;
            return Ok(product);
        }
        let (balance, scaled) = (&*self.balance, &mut *self.spare);
        let (array, sides) = (self.array, self.array.sides(self.asymmetry > 0.0));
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

    /// With two triangles the terms are twice as many, and their magnitudes add up to at most twice the norm.
    fn terms(&mut self) -> Result<usize, Error> {
        Ok(if self.asymmetry > 0.0 { 4 } else { 1 } * self.array.n)
    }

    fn visit(&mut self, visit: Visitor) {
        self.array.visit_scaled(self.balance, 0.0, visit);
    }

    fn entry_error(&self, sigma: f64) -> f64 {
        Balance::entry_error(sigma, if self.asymmetry > 0.0 { self.norm } else { 0.0 })
    }

    fn add_quadratic_form(&mut self, _: &mut Space, v: &[f64], sum: &mut ExactSum) -> Step<()> {
        let sides = self.array.sides(self.asymmetry > 0.0);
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

impl Cholesky for DenseFactors<'_> {
    fn matrix(&mut self) -> &mut dyn ScaledMatrix {
        self
    }

    fn analyze(&mut self, _: &mut Space) -> Step<Forecast> {
        Ok(Forecast {
            error: self.factor.error_in_advance(2.0) + self.entry_error(0.0),
            norm: self.norm,
            _seal: (),
        })
    }

    fn factor(&mut self, space: &mut Space, _: Forecast, sigma: f64) -> Step<Attempt> {
        if !self.loaded {
            self.screen(space)?;
        }
        self.loaded = false;
        for mut block in self.factor.blocks()? {
            (block.first..block.first + block.width).for_each(|j| block.column(j)[0] -= sigma);
        }
        let passed = self.factor.factor_blocks(space)?;
        Ok(self.factor.attempt(passed, sigma, self.entry_error(sigma), self.balance.largest_scale()))
    }

    fn solve(&mut self, _: &mut Space, _: &Factored, b: &[f64], x: &mut [f64]) -> Step<()> {
        x.copy_from_slice(b);
        self.factor.solve(x);
        Ok(())
    }

    fn pivot_vector(&mut self, _: &mut Space, _: FailedPivot, y: &mut [f64]) -> Step<()> {
        self.factor.breakdown_vector(y);
        Ok(())
    }
}

impl ShiftedLu for DenseFactors<'_> {
    fn solve_shifted(
        &mut self,
        _: &mut Space,
        shift: f64,
        new_shift: bool,
        b: &[f64],
        x: &mut [f64],
    ) -> Step<Solve> {
        if new_shift {
            self.factor_lu(shift)?;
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
}
