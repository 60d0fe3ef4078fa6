//! The solution of the definite or repaired KKT system, refined until its backward error is near rounding.

use super::counts::Resolution;
use super::driver::KktDriver;
use super::scaled::{ScaledKkt, Shift};
use crate::Error;
use crate::decide::step::{ACCEPTED, GOOD, Sides, unsolved};
use crate::error::{Halt, Step};
use crate::factor::ldlt::{DoubleDouble, Real};
use crate::kernel::{NO_EXPONENT, exponent, memory, power_of_two, times_power_of_two, vectorized};
use crate::operator::{Refinable, refine};

const PURPOSE: &str = "the right-hand sides";
/// A finer one would solve for rows of J that are independent only by their rounding.
const FINEST: Resolution = Resolution::Extended { digits: 13 };
/// The rounding of a sum of more terms than this could pass for a residual.
const LONG_ROW: u32 = 64;
/// The columns that are solved together, which then read L once.
const COLUMNS: usize = 8;

/// The caller's units, relative to that of the row with the largest scale.
#[derive(Clone, Copy)]
struct SideScaling {
    top: i32,
    /// The largest entry of K in them.
    norm: f64,
}

impl SideScaling {
    /// The unit of a row with this scale, or for a negative `sign` its reciprocal.
    #[inline(always)]
    fn of(self, scale: i32, sign: i32) -> f64 {
        power_of_two(sign * (scale - self.top).max(-1022))
    }
}

/// Consecutive columns in the units of S.
struct KktSystem<'d, 'a, 'r> {
    driver: &'d mut KktDriver<'a, 'r>,
    b: &'d [f64],
    x: &'d mut [f64],
    residual: &'d mut [f64],
    units: SideScaling,
    long_rows: bool,
    /// Whether to correct for the rows of J alone.
    projecting: bool,
}

/// The largest magnitude, or NaN if there is one: the bits of magnitudes are ordered as they are.
#[inline(always)]
fn largest(values: impl Iterator<Item = f64>) -> f64 {
    f64::from_bits(values.fold(0, |most: i64, value| most.max(value.abs().to_bits() as i64)) as u64)
}

impl Refinable for KktSystem<'_, '_, '_> {
    type Failure = Halt;

    fn error(&mut self) -> Step<f64> {
        let (matrix, mut worst) = (&*self.driver.matrix, 0.0);
        let size = matrix.entries.size();
        for ((b, x), r) in self.b.chunks(size).zip(self.x.chunks(size)).zip(self.residual.chunks_mut(size)) {
            if self.long_rows {
                multiply_accurately(self.driver, x, r)?;
            } else {
                matrix.multiply(x, r);
            }
            let error = vectorized(
                #[inline(always)]
                || {
                    r.iter_mut().zip(b).for_each(|(r, b)| *r = b - *r);
                    r.iter_mut().zip(x.iter().zip(&matrix.added)).for_each(|(r, (x, added))| *r -= added * x);
                    backward_error(matrix, self.units, [b, x, r])
                },
            );
            worst = largest([worst, error].into_iter());
        }
        Ok(worst)
    }

    fn correct(&mut self) -> Step<()> {
        let entries = &self.driver.matrix.entries;
        if self.projecting {
            self.residual.chunks_mut(entries.size()).for_each(|r| r[..entries.n].fill(0.0));
        }
        self.driver.counter.solve(self.residual)?;
        self.x.iter_mut().zip(&*self.residual).for_each(|(x, change)| *x += change);
        Ok(())
    }
}

/// The worst of three normwise backward errors: of the rows of H, of the rows of J, and of all in the caller's
/// units. That of J leaves the multipliers out, which hide an inconsistent system by growing.
#[inline(always)]
fn backward_error(matrix: &ScaledKkt, units: SideScaling, [b, x, r]: [&[f64]; 3]) -> f64 {
    let n = matrix.entries.n;
    let (b_size, x_size) = (largest(b.iter().copied()), largest(x[..n].iter().copied()));
    if b_size == 0.0 {
        return 0.0;
    }
    let (all, rows) = (x_size.max(largest(x[n..].iter().copied())), r.iter().zip(&matrix.row_sums));
    let primal = rows.zip(&matrix.added).map(|((r, sum), added)| r / ((sum + added) * all + b_size));
    let rows = r[n..].iter().zip(&matrix.row_sums[n..]).zip(matrix.diagonal[n..].iter().zip(&x[n..]));
    let dual = rows.map(|((r, sum), (c, y))| r / (sum * x_size + (c * y).abs() + b_size));
    let unscaled =
        |v: &[f64], sign: i32| largest(v.iter().zip(&matrix.scales).map(|(v, &s)| v * units.of(s, sign)));
    let callers = unscaled(r, -1) / (units.norm * unscaled(x, 1) + unscaled(b, -1));
    // SideScaling that span more than the range of doubles leave only the first two.
    largest([largest(primal), largest(dual), if callers.is_finite() { callers } else { 0.0 }].into_iter())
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
    let mut units = SideScaling { top: matrix.scales.iter().copied().max().unwrap_or(0), norm: 0.0 };
    let diagonal = |i: usize| matrix.diagonal[i] + matrix.added.get(i).unwrap_or(&0.0);
    let shifted = largest((0..size).map(|i| diagonal(i) * units.of(matrix.scales[i], -1).powi(2)));
    units.norm = times_power_of_two(largest(entries.couplings.iter().copied()), 2 * units.top).max(shifted);
    let mut lengths = memory::zeros::<u8>(size, PURPOSE)?;
    entries.row.iter().for_each(|&i| lengths[i as usize] = lengths[i as usize].saturating_add(1));
    let mut rows = lengths.into_iter().zip(entries.start.windows(2));
    let long_rows = rows.any(|(length, ends)| u32::from(length) + ends[1] - ends[0] > LONG_ROW);

    for (b, x) in b.chunks(size * COLUMNS).zip(x.chunks_mut(size * COLUMNS)) {
        let residual = &mut residual[..b.len()];
        KktSystem { driver, b, x, residual, units, long_rows, projecting: false }.solve(factored)?;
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
        let (n, size, mut error) =
            (self.driver.matrix.entries.n, self.driver.matrix.entries.size(), f64::NAN);
        loop {
            if *factored {
                self.x.copy_from_slice(self.b);
                self.driver.counter.solve(self.x)?;
                // Where x is tiny beside the multipliers, its error falls for a while and is still all of it.
                // Σ also carries the rounding of the rows of H into x, so those are then left out.
                self.projecting = false;
                let mut previous = f64::INFINITY;
                loop {
                    error = refine(&mut self, GOOD)?;
                    let left = largest(self.residual.chunks(size).flat_map(|r| &r[n..]).copied());
                    if error <= ACCEPTED || left.is_nan() || left >= previous / 4.0 {
                        break;
                    }
                    (previous, self.projecting) = (left, true);
                }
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
        let constrained = size > n;
        Err(unsolved(error, constrained && !error.is_nan()).into())
    }
}
