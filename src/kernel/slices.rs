//! Loops over short slices, to be inlined into `kernel::vectorized`.

/// Independent partial sums: two AVX2 registers.
pub(crate) const LANES: usize = 8;

#[inline(always)]
fn sum_of(x: &[f64], y: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((x_chunks, x_rest), (y_chunks, y_rest)) =
        (x.as_chunks::<LANES>(), y[..x.len()].as_chunks::<LANES>());
    let mut sum = x_rest.iter().zip(y_rest).fold(0.0, |sum, (&x, &y)| sum + term(x, y));
    if !x_chunks.is_empty() {
        let mut lanes = [0.0; LANES];
        for (x, y) in x_chunks.iter().zip(y_chunks) {
            for lane in 0..LANES {
                lanes[lane] += term(x[lane], y[lane]);
            }
        }
        sum += lanes.iter().sum::<f64>();
    }
    sum
}

/// xᵀy.
#[inline(always)]
pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    sum_of(x, y, |x, y| x * y)
}

/// |x|ᵀy.
#[inline(always)]
pub(crate) fn dot_magnitudes(x: &[f64], y: &[f64]) -> f64 {
    sum_of(x, y, |x, y| x.abs() * y)
}

/// The sum of |x|.
#[inline(always)]
pub(crate) fn sum_magnitudes(x: &[f64]) -> f64 {
    sum_of(x, x, |x, _| x.abs())
}

/// y += a·x.
#[inline(always)]
pub(crate) fn add_multiple(y: &mut [f64], a: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
}

/// y += a·|x|.
#[inline(always)]
pub(crate) fn add_magnitudes(y: &mut [f64], a: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x.abs());
}

/// Whether no entry is NaN or infinite.
#[inline(always)]
pub(crate) fn all_finite(x: &[f64]) -> bool {
    x.iter().fold(true, |finite, x| finite & x.is_finite())
}
