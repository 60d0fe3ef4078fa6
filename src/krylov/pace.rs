//! Predicts the steps that CG still needs, from its progress over the latter half of those taken.

/// Marks in each doubling of the steps.
const MARKS: usize = 4;
/// CG speeds up as it finds the least eigenvalues, and takes about this share of what its pace suggests.
const SPEEDUP: f64 = 0.45;
/// It also stalls just before it finds one, so a prediction, as a multiple of the steps taken, counts for at
/// most this many times the least one before.
const LONGEST_STALL: f64 = 2.0;

/// The steps and the distance at each of the last marks, the oldest first, and the prediction at the last.
#[derive(Default)]
pub(crate) struct Pace {
    marks: [(f64, f64); MARKS],
    remaining: f64,
    least_multiple: Option<f64>,
}

impl Pace {
    /// Takes `Cg::distance` before each step. It is 0 until there are enough marks.
    pub fn remaining(&mut self, steps: u64, distance: f64) -> f64 {
        let (steps, (then, farther)) = (steps as f64, self.marks[0]);
        if steps == 0.0 {
            self.marks = [(0.0, distance); MARKS];
        } else if steps >= self.marks[MARKS - 1].0 * 2f64.powf(1.0 / MARKS as f64) {
            if steps >= MARKS as f64 {
                let multiple = distance * (1.0 - then / steps) / (farther - distance).max(f64::MIN_POSITIVE);
                let least = self.least_multiple.insert(self.least_multiple.unwrap_or(multiple).min(multiple));
                self.remaining = SPEEDUP * steps * multiple.min(LONGEST_STALL * *least);
            }
            self.marks.rotate_left(1);
            self.marks[MARKS - 1] = (steps, distance);
        }
        self.remaining
    }
}
