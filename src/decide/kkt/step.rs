//! The solution of the definite or repaired KKT system, refined until its backward error is near rounding.

use super::counts::Resolution;
use super::driver::KktDriver;
use super::scaled::Shift;
use crate::Error;
use crate::decide::step::{ACCEPTED, GOOD, Sides, unsolved};
use crate::error::{Halt, Step};
use crate::factor::ldlt::{DoubleDouble, Real};
use crate::kernel::{NO_EXPONENT, exponent, memory, times_power_of_two};
use crate::operator::{Refinable, refine};

const PURPOSE: &str = "the right-hand sides";
/// A finer one would solve for rows of J that are independent only by their rounding.
const FINEST: Resolution = Resolution::Extended { digits: 13 };
/// The rounding of a sum of more terms than this could pass for a residual.
const LONG_ROW: u32 = 64;
/// The columns that are solved together, which then read L once.
const COLUMNS: usize = 8;

/// Consecutive columns in the units of S.
struct KktSystem<'d, 'a, 'r> {
    driver: &'d mut KktDriver<'a, 'r>,
    b: &'d [f64],
    x: &'d mut [f64],
    residual: &'d mut [f64],
    /// The caller's unit of each row, relative to the largest, and the norm of K in those units.
    units: &'d [f64],
    norm: f64,
    long_rows: bool,
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |most, value| if value.abs() <= most || most.is_nan() { most } else { value.abs() })
}

impl Refinable for KktSystem<'_, '_, '_> {
    type Failure = Halt;

    /// The worst of three normwise backward errors: of the rows of H, of the rows of J, and of all in the
    /// caller's units. That of J leaves the multipliers out, which hide an inconsistent system by growing.
    fn error(&mut self) -> Step<f64> {
        let matrix = &*self.driver.matrix;
        let (n, size, mut worst) = (matrix.entries.n, matrix.entries.size(), 0.0);
        for ((b, x), r) in self.b.chunks(size).zip(self.x.chunks(size)).zip(self.residual.chunks_mut(size)) {
            if self.long_rows {
                multiply_accurately(self.driver, x, r)?;
            } else {
                matrix.multiply(x, r);
            }
            r.iter_mut().zip(b).for_each(|(r, b)| *r = b - *r);
            r.iter_mut().zip(x.iter().zip(&matrix.added)).for_each(|(r, (x, added))| *r -= added * x);
            let [b_size, x_size, y_size] = [b, &x[..n], &x[n..]].map(|part| largest(part.iter().copied()));
            if b_size == 0.0 {
                continue;
            }
            let all = x_size.max(y_size);
            let primal =
                largest((0..n).map(|i| r[i] / ((matrix.row_sums[i] + matrix.added[i]) * all + b_size)));
            let dual = (n..size)
                .map(|i| r[i] / (matrix.row_sums[i] * x_size + (matrix.diagonal[i] * x[i]).abs() + b_size));
            let [r_size, b_unscaled] =
                [&*r, b].map(|v| largest(v.iter().zip(self.units).map(|(v, unit)| v / unit)));
            let x_unscaled = largest(x.iter().zip(self.units).map(|(x, unit)| x * unit));
            let unscaled =
                Some(r_size / (self.norm * x_unscaled + b_unscaled)).filter(|error| error.is_finite());
            worst = largest(dual.chain(unscaled).chain([primal, worst]));
        }
        Ok(worst)
    }

    fn correct(&mut self) -> Step<()> {
        self.driver.counter.solve(self.residual)?;
        self.x.iter_mut().zip(&*self.residual).for_each(|(x, change)| *x += change);
        Ok(())
    }
}

/// `ScaledKkt::multiply` with sums that do not lose to the length of a row.
fn multiply_accurately(driver: &KktDriver, x: &[f64], y: &mut [f64]) -> Result<(), Error> {
    let (matrix, mut sums) = (&*driver.matrix, memory::zeros::<DoubleDouble>(x.len(), PURPOSE)?);
    for (j, &own) in x.iter().enumerate() {
        sums[j] = sums[j].plus(matrix.diagonal[j] * own);
        for (i, value) in matrix.entries.column(j, &matrix.couplings) {
            (sums[i], sums[j]) = (sums[i].plus(value * own), sums[j].plus(value * x[i]));
        }
    }
    y.iter_mut().zip(sums).for_each(|(y, sum)| *y = sum.rounded());
    Ok(())
}

/// The solutions, as consecutive columns. `factored` says that the last factorization is of this shift.
pub(super) fn solve(
    driver: &mut KktDriver,
    shift: Shift,
    factored: &mut bool,
    sides: &Sides,
) -> Step<Vec<f64>> {
    driver.matrix.select(shift)?;
    let (matrix, count) = (&*driver.matrix, sides.count);
    let (entries, size) = (&matrix.entries, matrix.entries.size());
    let place =
        |i: usize| if i < entries.n { i } else { entries.n + entries.constraints[i - entries.n] as usize };

    // Each column gets a power of two of its own, which brings it near 1.
    let zeros = |len: usize| memory::zeros::<f64>(len, PURPOSE);
    let (mut b, mut x, mut residual) =
        (zeros(size * count)?, zeros(size * count)?, zeros(size * count.min(COLUMNS))?);
    let mut places = memory::zeros::<i32>(count, PURPOSE)?;
    for (k, (b, top)) in b.chunks_mut(size).zip(&mut places).enumerate() {
        let given = sides.column(k);
        *top = (0..size)
            .map(|i| exponent(given[place(i)]) + matrix.scales[i])
            .max()
            .filter(|&top| top > NO_EXPONENT / 2)
            .unwrap_or(0);
        (0..size).for_each(|i| b[i] = times_power_of_two(given[place(i)], matrix.scales[i] - *top));
    }
    let top = matrix.scales.iter().copied().max().unwrap_or(0);
    let (mut units, mut lengths) = (zeros(size)?, memory::zeros::<u32>(size, PURPOSE)?);
    units
        .iter_mut()
        .zip(&matrix.scales)
        .for_each(|(unit, scale)| *unit = times_power_of_two(1.0, scale - top));
    let unscaled = |values: &[f64]| times_power_of_two(largest(values.iter().copied()), 2 * top);
    let shifted = largest(
        (0..size).map(|i| (matrix.diagonal[i] + matrix.added.get(i).unwrap_or(&0.0)) / units[i] / units[i]),
    );
    let norm = unscaled(&entries.couplings).max(shifted);
    entries.row.iter().for_each(|&i| lengths[i as usize] += 1);
    let long_rows = lengths
        .iter()
        .zip(entries.start.windows(2))
        .any(|(length, ends)| length + ends[1] - ends[0] > LONG_ROW);

    for (b, x) in b.chunks(size * COLUMNS).zip(x.chunks_mut(size * COLUMNS)) {
        let residual = &mut residual[..b.len()];
        KktSystem { driver, b, x, residual, units: &units, norm, long_rows }.solve(factored)?;
    }

    let matrix = &*driver.matrix;
    for (x, top) in x.chunks_mut(size).zip(places) {
        x.iter_mut().zip(&matrix.scales).for_each(|(x, scale)| *x = times_power_of_two(*x, scale + top));
    }
    Ok(x)
}

impl KktSystem<'_, '_, '_> {
    /// Refines with the verdict's factorization, and if its Σ is in the way, with one of the matrix itself.
    fn solve(mut self, factored: &mut bool) -> Step<()> {
        let mut next = Some(self.driver.counter.resolution.clamp(Resolution::Tight, FINEST));
        let mut error = f64::NAN;
        loop {
            if *factored {
                self.x.copy_from_slice(self.b);
                self.driver.counter.solve(self.x)?;
                error = refine(&mut self, GOOD)?;
                if error <= ACCEPTED {
                    return Ok(());
                }
            }
            let Some(resolution) = next else { break };
            let KktDriver { run, matrix, counter, .. } = &mut *self.driver;
            *factored = counter.factor(run, matrix, resolution, resolution.least_dual_sigma())?.is_some();
            next = resolution.next().filter(|&finer| finer <= FINEST);
        }
        // The last one is too fine for rows that are dependent but for rounding.
        *factored = false;
        self.driver.counter.resolution = Resolution::Tight;
        let constrained = self.driver.matrix.entries.size() > self.driver.matrix.entries.n;
        Err(unsolved(error, constrained && !error.is_nan()).into())
    }
}
