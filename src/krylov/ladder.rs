//! The ladder: Lanczos on Z = s(A − cI + sI)⁻¹ for a few descending s, where c is the target's level.
//! Each rung starts from the last vector of the one before, and the filter tells what is excluded.

use super::filter::{RationalFilter, Transform};
use super::lanczos::Lanczos;
use super::polynomial::{Coefficients, Recurrence};
use super::probe::{Probe, Start, Target};
use super::survey::survey;
use crate::error::{Halt, Step};
use crate::operator::{Check, CheckedSolver, Pole, ScaledOperator, Work};

/// Matvec steps that are spent in the hope of needing fewer solves, or none.
const SURVEY_STEPS: usize = 20;
/// A rung's first steps do not show its pace.
const LEAST_STEPS: u32 = 3;
/// Fresh starts that a probe may take when rounding has misled it.
const RESTARTS: u32 = 6;

pub(crate) struct Ladder<'w> {
    solver: CheckedSolver<'w>,
    work: &'w mut Work,
    start: Start,
    /// R: how far a new pole lies inside what is excluded.
    ratio: f64,
    filter: RationalFilter,
    /// The length of the vector in `work[1]`, if the next probe can go on from it and the filter.
    restart_norm: Option<f64>,
}

impl<'w> Ladder<'w> {
    pub fn new(a: &mut ScaledOperator, work: &'w mut Work, solver: CheckedSolver<'w>) -> Step<Self> {
        // One event covers all shifts and probes, since they share g and the eigenvector of λmin. With
        // constraints, the survey is about another eigenvector.
        let risk = a.risk.rest() / if a.constraints.is_some() { 2.0 } else { 1.0 };
        let first = Start::fresh(a.run, risk);
        let start = if a.constraints.is_some() { Start::fresh(a.run, risk) } else { first };
        let survey = survey(a, work, first, SURVEY_STEPS)?;
        // Measured at n = 1e6 and κ = 1e8: the ratios 10, 30 and 100 are best near the costs 1, 5 and 20.
        let ratio = (5.0 + 5.0 * a.run.options.shift_cost).min(1e3);
        let mut filter = RationalFilter::new();
        if survey.restart_norm.is_some() {
            filter.reset(survey.threshold);
            filter.open_rung(Transform::Direct);
            survey.steps().iter().for_each(|&step| filter.record(step));
        }
        Ok(Self { work, solver, start, ratio, filter, restart_norm: survey.restart_norm })
    }
}

enum RungEnd {
    /// The target is met. The filter serves the next probe too, unless it has a zero where an
    /// eigenvalue need not be.
    Answered { reusable: bool },
    /// The rung has excluded what it cheaply can.
    Descend,
    /// The shift is singular, or too near that for an accurate solve.
    MovePole,
    /// A witness did not hold, or the recurrence cannot go on, or the solves' errors hide the rest.
    Misled,
}

impl Probe for Ladder<'_> {
    fn probe(&mut self, a: &mut ScaledOperator, target: Target) -> Step<()> {
        let Self { work, solver, start, ratio, filter, restart_norm } = self;
        let first_distance = target.level - a.bounds.lower;
        let mut nudge = 1.0;
        for _ in 0..RESTARTS {
            let [before, current, image, above, below] = &mut **work;
            let vectors = [before, current, image];
            let lanczos = if let Some(length) = restart_norm.take() {
                Lanczos::resume(vectors, length)
            } else {
                let lanczos = Lanczos::start(a.space(), vectors, start.stream)?;
                filter.reset(lanczos.length / start.least_component);
                lanczos
            };
            let mut descent = RationalLanczos {
                lanczos,
                directions: [above, below],
                filter,
                target,
                first_distance,
                solve_error: 0.0,
            };
            let mut held = solver.shift.filter(|_| nudge == 1.0);
            loop {
                let pole = place_pole(target, a.bounds.lower, *ratio, nudge, held.take());
                match descent.rung(a, solver, pole)? {
                    RungEnd::Answered { reusable } => {
                        let sound = reusable && descent.solve_error == 0.0 && !descent.lanczos.exhausted();
                        *restart_norm = sound.then_some(descent.lanczos.length);
                        solver.forgive_shifts();
                        return Ok(());
                    }
                    RungEnd::Descend => {
                        solver.forgive_shifts();
                        nudge = 1.0;
                    }
                    RungEnd::MovePole => nudge *= NUDGE,
                    RungEnd::Misled => break,
                }
            }
            nudge *= NUDGE;
        }
        Err(Halt::Undecided)
    }
}

/// Moves a pole off an eigenvalue: far enough to matter, and no simple fraction.
const NUDGE: f64 = 0.7371;

/// The next pole. The shift that the caller still has factored, `held`, serves if it is near enough.
fn place_pole(target: Target, lower: f64, ratio: f64, nudge: f64, held: Option<f64>) -> Pole {
    let open = target.level - lower;
    // The last rung works on both sides of its pole alike.
    let ideal = nudge * (open / ratio).max(open.sqrt() * target.gap.sqrt());
    match held.map(|shift| Pole { shift, distance: target.level + shift }) {
        Some(pole) if (ideal / 6.0..ideal * 30.0).contains(&pole.distance) => pole,
        _ => Pole { shift: ideal - target.level, distance: ideal },
    }
}

/// One descent from one start vector.
struct RationalLanczos<'w> {
    lanczos: Lanczos<'w>,
    /// Z·p for the CG-like directions p of the two pivot sequences.
    directions: [&'w mut Vec<f64>; 2],
    filter: &'w mut RationalFilter,
    target: Target,
    /// From the lower bound to the level when the probe began; for the progress.
    first_distance: f64,
    /// The largest error of the solves in the filter: it is taken off what the filter excludes.
    solve_error: f64,
}

impl RationalLanczos<'_> {
    fn rung(&mut self, a: &mut ScaledOperator, solver: &mut CheckedSolver, pole: Pole) -> Step<RungEnd> {
        let (target, s) = (self.target, pole.distance);
        if self.filter.is_full() {
            return Ok(RungEnd::Misled);
        }
        self.filter.open_rung(Transform::Inverted { scale: s, shift: pole.shift });
        self.lanczos.restart();
        // λmin is above the level exactly when Z's spectrum is in (0, 1). No eigenvalue is under
        // the lower bound, so Z has none between twice this lower end and 0; testing there and not at 0
        // keeps rounding and the constraints' null space from raising alarms.
        let lower_end = -0.5 * s / (target.level - a.bounds.lower - s).max(s);
        let mut ends = [1.0, lower_end].map(Recurrence::at);
        let mut weights = [0.0; 2];
        let mut strength = self.strength_at_goal();
        // With constraints a check costs a second solve.
        let check = if a.constraints.is_some() { Check::NewShift } else { Check::Always };
        let mut steps = 0;
        loop {
            steps += 1;
            let Some(solution) = solver.solve(a, pole, check, self.lanczos.current, self.lanczos.image)?
            else {
                return Ok(RungEnd::MovePole);
            };
            self.solve_error = self.solve_error.max(solution.solve_error);
            self.update_directions(a, s, weights);
            let step = self.lanczos.step(a.space(), s, solution.dot)?;
            let pivots = ends.each_mut().map(|end| end.step(step));
            weights = pivots.map(|pivot| step.beta / pivot);
            let passed = [pivots[0] <= 0.0, pivots[1] >= 0.0];
            if let Some(end) = passed.iter().rposition(|&passed| passed) {
                // (Zp)ᵀ(A − cI)(Zp) = s·pᵀZ(I − Z)p, which such a pivot makes negative.
                a.offer(self.directions[end], self.lanczos.before, self.lanczos.image)?;
                self.filter.record(step);
                let holds = a.bounds.upper <= target.upper();
                return Ok(if holds { RungEnd::Answered { reusable: !passed[1] } } else { RungEnd::Misled });
            }

            let open_before = target.level - a.bounds.lower;
            if self.record(a, step) {
                return Ok(RungEnd::Answered { reusable: true });
            }
            let open = target.level - a.bounds.lower;
            if self.lanczos.exhausted() || self.filter.is_full() || open < 4.0 * self.solve_error {
                return Ok(RungEnd::Misled);
            }
            let strength_before = std::mem::replace(&mut strength, self.strength_at_goal());
            // A new shift costs its price, and a step or two to regain speed.
            let price = a.run.options.shift_cost + 2.0;
            let finishes = strength * (strength / strength_before).powf(price) >= 1.0;
            // A rung gains a factor of about 100 in 15 steps and a shift.
            let keeps_pace = (open_before / open).ln() > 4.6 / (13.0 + price);
            if steps >= LEAST_STEPS && open <= s && s > LAST_RUNG * target.gap && !finishes && !keeps_pace {
                return Ok(RungEnd::Descend);
            }
        }
    }

    fn strength_at_goal(&self) -> f64 {
        self.filter.strength(self.target.lower(), self.target.lower())
    }

    /// Zp ← Zq + weight·Zp. A weight of 0 starts a direction.
    fn update_directions(&mut self, a: &mut ScaledOperator, s: f64, [w0, w1]: [f64; 2]) {
        let (factor, [above, below]) = (s / self.lanczos.length, &mut self.directions);
        let carry = |weight: f64, old: f64| if weight == 0.0 { 0.0 } else { weight * old };
        a.space().local_pass([above, below], [self.lanczos.image], move |[above, below], [x]| {
            ([factor * x + carry(w0, above), factor * x + carry(w1, below)], [])
        });
    }

    /// Enters a step in the filter and raises the lower bound. Returns whether that meets the target.
    fn record(&mut self, a: &mut ScaledOperator, step: Coefficients) -> bool {
        let target = self.target;
        self.filter.record(step);
        let goal = target.lower() + self.solve_error;
        let reached = self.filter.extend(a.bounds.lower, goal, target.level + self.solve_error);
        let lower =
            if reached < goal { (reached - self.solve_error).max(a.bounds.lower) } else { target.lower() };
        a.raise_lower(lower);
        let descended = (self.first_distance / (target.level - lower)).ln();
        a.run.advance(descended / (self.first_distance / target.gap).ln());
        if lower < target.lower() {
            return false;
        }
        // The last step usually overshoots, which gives a better bound for nothing. The solves'
        // errors are taken off it.
        let beyond = self.filter.extend(goal, 3.0 * a.magnitude, goal - target.gap.max(self.solve_error));
        a.raise_lower(beyond - self.solve_error - a.resolution / 4.0);
        true
    }
}

/// A pole within this many gaps of the level gains a factor of 2 a step at the goal; a nearer one
/// would not repay its shift.
const LAST_RUNG: f64 = 8.0;
