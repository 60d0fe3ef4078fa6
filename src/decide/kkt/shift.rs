//! The search for a shift, and so for a witness: trial factorizations bracket the least shift, and inverse
//! iteration with each definite one shows how far under it the least one may be.

use super::counts::Resolution;
use super::driver::KktDriver;
use super::scaled::Shift;
use super::witness::{Candidate, QuadraticForms, candidate, iterate};
use crate::decide::shift::{Bracket, MOST_TRIALS, Strategy, search};
use crate::error::Step;
use crate::kernel::{exponent, times_power_of_two};

/// The first trial, relative to a typical entry of H. Ipopt's shifts are mostly within a hundred times this.
const FIRST_TRIAL: f64 = 1e-2;
/// The first step away from a trial. It is squared each time, which crosses the range of doubles in nine.
const FIRST_LEAP: f64 = 16.0;
/// Steps of inverse iteration, of which about six cost as much as a trial. Under a shift that is 2, 4 or any
/// times the least, a step gains a factor of 2, 4/3 or next to nothing on the eigenvalues that are not negative.
const STEPS: [usize; 3] = [40, 10, 2];

/// What a search is to find.
#[derive(Clone, Copy)]
pub(super) struct Aim<'a> {
    /// The shift of size 1.
    pub unit: Shift<'a>,
    pub factor: f64,
    /// For a semidefinite matrix: curvature up to this size counts as zero, and earns a slack of nearly four
    /// times as much, but no more than the second number, in the units of the shift.
    pub zero: Option<(f64, f64)>,
    /// The finest resolution to use.
    pub limit: Resolution,
}

impl Aim<'_> {
    fn shift(&self, amount: f64) -> Shift<'_> {
        match self.unit {
            Shift::Weighted(_, weights) => Shift::Weighted(amount, weights),
            _ => Shift::Scaled(amount),
        }
    }

    /// What a vector that was found under the shift `sufficient` says of the least one.
    fn bracket(&self, sufficient: f64, curvature: QuadraticForms) -> Bracket {
        let (unit, value) = (sufficient / curvature.shift, curvature.value + curvature.doubt);
        let slack = match self.zero {
            Some((zero, most)) if curvature.value <= zero * curvature.length => {
                (3.9 * zero * curvature.length * unit).min(most)
            }
            _ => 0.0,
        };
        Bracket { needed: (-value * unit).max(0.0), sufficient, factor: self.factor, slack }
    }
}

/// What a search has found.
pub(super) struct Repair {
    /// The least shift that was proved definite, or +∞.
    pub shift: f64,
    /// A vector that shows the shift to be within the factor, unless rounding hides that. If there is one, the
    /// last factorization is the shift's.
    pub witness: Option<Candidate>,
}

struct KktTrials<'d, 'a, 'r> {
    driver: &'d mut KktDriver<'a, 'r>,
    aim: Aim<'d>,
    /// As far as it is certain.
    bracket: Bracket,
    witness: Option<Candidate>,
    next: f64,
    /// The largest trial that failed at this resolution, or that the iteration shows would fail.
    failed: f64,
    /// The least trial that has seemed definite.
    passed: f64,
    leap: f64,
    /// Whether the next trial is thought to be within the factor.
    hopeful: bool,
    backed_off: bool,
    /// Shifts stay under this, so that no entry overflows.
    largest: f64,
}

pub(super) fn find(driver: &mut KktDriver, aim: Aim, start: Option<f64>) -> Step<Repair> {
    let (typical, largest) = range(driver, aim.unit);
    let bracket = Bracket { needed: 0.0, sufficient: f64::INFINITY, factor: aim.factor, slack: 0.0 };
    let (next, hopeful) = (start.unwrap_or(FIRST_TRIAL * typical), start.is_some());
    let mut trials = KktTrials {
        driver,
        aim,
        bracket,
        witness: None,
        next,
        failed: 0.0,
        passed: f64::INFINITY,
        leap: FIRST_LEAP,
        hopeful,
        backed_off: false,
        largest,
    };
    search(&mut trials)?;
    Ok(Repair { shift: trials.bracket.sufficient, witness: trials.witness })
}

/// The geometric mean of the shifts that add 1 to an entry of S, and the largest shift to try.
fn range(driver: &KktDriver, unit: Shift) -> (f64, f64) {
    let Shift::Weighted(_, weights) = unit else { return (1.0, f64::from(i32::MAX) * 8.0) };
    let (mut sum, mut count, mut heaviest) = (0.0, 0.0_f64, 1.0_f64);
    for (i, scale) in driver.matrix.base[..driver.matrix.entries.n].iter().enumerate() {
        let weight = weights.map_or(1.0, |weights| weights[i]);
        if weight > 0.0 {
            (sum, count, heaviest) =
                (sum + f64::from(2 * scale + exponent(weight)), count + 1.0, heaviest.max(weight));
        }
    }
    (times_power_of_two(1.0, -(sum / count.max(1.0)) as i32), f64::MAX / 2.0 / heaviest)
}

impl Strategy for KktTrials<'_, '_, '_> {
    fn bracket(&self) -> Bracket {
        self.bracket
    }

    fn narrow(&mut self, _: Bracket) -> Step<()> {
        for _ in 0..MOST_TRIALS {
            if !self.attempt()? {
                break;
            }
        }
        if self.witness.is_some() {
            return Ok(());
        }
        // The counts and the vectors disagree at this resolution, or no shift was definite.
        let worthwhile = self.passed.is_finite() || self.driver.counter.is_extension_cheap();
        match self.driver.resolution.next().filter(|&resolution| resolution <= self.aim.limit && worthwhile) {
            Some(resolution) => {
                (self.driver.resolution, self.failed, self.leap) = (resolution, 0.0, FIRST_LEAP)
            }
            None => self.bracket.slack = f64::INFINITY,
        }
        (self.next, self.passed, self.hopeful) = (self.passed, self.bracket.sufficient, true);
        Ok(())
    }
}

impl KktTrials<'_, '_, '_> {
    /// Makes one trial, and returns whether another at this resolution would help.
    fn attempt(&mut self) -> Step<bool> {
        let (trial, root) = (self.next.min(self.largest).max(f64::from_bits(1)), self.aim.factor.sqrt());
        // Only the last trial needs a proof, unless rounding is in play.
        let (driver, mut guess) = (&mut *self.driver, None);
        if driver.resolution == Resolution::Loose {
            driver.matrix.select(self.aim.shift(trial))?;
            guess = driver.counter.guess(driver.run, driver.matrix, driver.matrix.entries.n)?;
            if guess.is_none() {
                return Ok(self.fail(trial));
            }
        } else if driver.is_definite(self.aim.shift(trial))? {
            self.bracket.sufficient = trial;
        } else {
            return Ok(self.fail(trial));
        }
        self.passed = trial;
        let closed = trial <= (root * self.failed).max(self.failed.next_up());
        let steps = STEPS[if closed {
            0
        } else if self.hopeful || trial <= 4.0 * self.failed {
            1
        } else {
            2
        }];
        let (estimate, settled) = self.estimate(trial, steps)?;
        if closed || trial <= estimate.allowed() {
            let found =
                candidate(self.driver)?.map(|found| (self.aim.bracket(trial, found.curvature), found));
            let Some((bracket, found)) = found else { return Ok(false) };
            // A shift in the first eighth of the allowance leaves the matrix nearly singular, and the step long.
            if trial < bracket.needed * root.sqrt().sqrt() && !std::mem::replace(&mut self.backed_off, true) {
                (self.next, self.failed, self.hopeful) = (root * bracket.needed, bracket.needed, true);
                return Ok(true);
            }
            if trial <= bracket.allowed() {
                let KktDriver { run, matrix, counter, .. } = &mut *self.driver;
                if guess.map_or(Ok(true), |guess| counter.confirm(run, matrix, guess))? {
                    (self.bracket, self.witness) = (bracket, Some(found));
                }
                return Ok(false);
            }
            // A vector that has only just come within the factor may be short of it by rounding.
            if closed || bracket.allowed() < trial / root {
                return Ok(false);
            }
        }
        self.failed = self.failed.max(estimate.needed);
        // The middle of the allowance stays valid while the matrix drifts either way.
        let target =
            (settled || estimate.slack > 0.0).then_some(root * estimate.needed + 0.8 * estimate.slack);
        self.plan(target);
        Ok(true)
    }

    /// Notes a trial that was not definite, and returns whether another would help.
    fn fail(&mut self, trial: f64) -> bool {
        self.failed = trial;
        self.plan(None);
        trial < self.passed.min(self.largest)
    }

    /// Chooses the next trial: the target, if the others allow it.
    fn plan(&mut self, target: Option<f64>) {
        let (low, high, root) = (self.failed, self.passed, self.aim.factor.sqrt());
        let target = target.filter(|&target| low < target && target < high);
        self.hopeful = target.is_some();
        self.next = match target {
            Some(target) => target,
            None if high <= (root * low).max(low.next_up()) => high,
            None if low > 0.0 && high.is_finite() => low.sqrt() * high.sqrt(),
            None => {
                let leap = self.leap;
                self.leap = (leap * leap).min(1e100);
                if low > 0.0 { low * leap } else { high / leap }
            }
        };
    }

    /// Iterates until the trial seems to be within the factor. Also returns whether the iteration has settled.
    fn estimate(&mut self, trial: f64, steps: usize) -> Step<(Bracket, bool)> {
        let (mut estimate, mut settled) = (self.bracket, false);
        for _ in 0..steps {
            let previous = estimate.needed;
            estimate = self.aim.bracket(trial, iterate(self.driver)?);
            settled = (estimate.needed - previous).abs()
                < 0.02 * (self.aim.factor - 1.0).min(1.0) * estimate.needed;
            // One more step than needed leaves room for the estimate's optimism.
            let enough = Bracket { needed: previous.min(estimate.needed), ..estimate };
            if trial <= enough.allowed() || settled && steps < STEPS[0] {
                break;
            }
        }
        Ok((estimate, settled))
    }
}
