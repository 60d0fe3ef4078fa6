//! Ruiz's equilibration by powers of two. It works on exponents, so that no scale can overflow.

use super::input::{Sparsity, SplitValues};
use crate::Error;
use crate::kernel::{NO_EXPONENT, exponent, memory};

/// Each pass halves the distance to the goal, which starts under 2^13.
const PASSES: usize = 16;

/// Changes `scales` until the largest |aᵢⱼ|·2^(sᵢ + sⱼ) of each row that is not zero lies in [1/2, 2).
/// Many scalings do that, and the one found is near the given one, whose entries must be under 2^12.
pub(crate) fn equilibrate(
    pattern: Sparsity,
    values: SplitValues<f64>,
    scales: &mut [i32],
) -> Result<(), Error> {
    pattern.check()?;
    values.check(pattern.rows(), pattern.row.len())?;
    if scales.len() != pattern.rows() || scales.iter().any(|scale| scale.unsigned_abs() >= 1 << 12) {
        return Err(Error::argument("each row needs a first scale under 2^12"));
    }
    let mut exponents = memory::zeros::<i32>(pattern.row.len(), "the equilibration")?;
    pattern
        .couplings()
        .for_each(|[_, _, slot]| exponents[slot as usize] = exponent(values.couplings[slot as usize]));
    let mut largest = memory::zeros::<i32>(scales.len(), "the equilibration")?;
    for _ in 0..PASSES {
        // Each row's largest exponent, before the row's own scale.
        for ((largest, &entry), scale) in largest.iter_mut().zip(values.diagonal).zip(&*scales) {
            *largest = exponent(entry) + scale;
        }
        for (j, ends) in pattern.start.windows(2).enumerate() {
            let (slots, own, mut most) = (ends[0] as usize..ends[1] as usize, scales[j], NO_EXPONENT);
            for (&i, &entry) in pattern.row[slots.clone()].iter().zip(&exponents[slots]) {
                if i as usize != j {
                    most = most.max(entry + scales[i as usize]);
                    largest[i as usize] = largest[i as usize].max(entry + own);
                }
            }
            largest[j] = largest[j].max(most);
        }
        let mut changed = 0;
        for (scale, &largest) in scales.iter_mut().zip(&largest) {
            let step = if largest < NO_EXPONENT / 2 { 0 } else { (largest + *scale + 1) >> 1 };
            (*scale, changed) = (*scale - step, changed | step);
        }
        if changed == 0 {
            break;
        }
    }
    Ok(())
}
