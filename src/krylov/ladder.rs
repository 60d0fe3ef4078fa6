//! The ladder: Lanczos on Z = s(A − cI + sI)⁻¹ for a few descending s, where c is the target's level.
//! Each rung starts from the last vector of the one before, and the filter tells what is excluded.

use super::filter::{RationalFilter, StepError, Transform};
use super::lanczos::Lanczos;
use super::polynomial::Recurrence;
use super::probe::{Probe, Target};
use super::starts::Starts;
use super::survey::survey;
use crate::error::Step;
use crate::kernel::UNIT_ROUNDOFF;
use crate::operator::{CheckedSolver, Pole, ScaledOperator, Work};

/// Matvec steps that are spent in the hope of needing fewer solves, or none.
const SURVEY_STEPS: usize = 20;
/// A rung's first steps do not show its pace.
const LEAST_STEPS: u32 = 3;
/// Times that a probe may begin again, with other poles, when rounding has misled it.
const RESTARTS: i32 = 6;

pub(crate) struct Ladder<'w> {
    solver: CheckedSolver<'w>,
    work: &'w mut Work,
    starts: Starts,
    /// R: how far a new pole lies inside what is excluded.
    ratio: f64,
    filter: RationalFilter,
    /// The length of the vector in `work[1]`, if the next probe can go on from it and the filter.
    restart_norm: Option<f64>,
}

impl<'w> Ladder<'w> {
    pub fn new(a: &mut ScaledOperator, work: &'w mut Work, mut solver: CheckedSolver<'w>) -> Step<Self> {
        // One event covers all shifts and probes, since they share g and the eigenvector of λmin. With
        // constraints, the survey is about another eigenvector.
        let first = Starts::new(a.run, if a.constraints.is_some() { a.risk.share() } else { a.risk.rest() });
        let survey = survey(a, work, first, SURVEY_STEPS)?;
        let starts =
            if a.constraints.is_none() && a.noise == 0.0 { first } else { Starts::new(a.run, a.risk.rest()) };
        let [.., g, x] = work;
        if a.bounds.lower < a.resolution / 4.0 {
            solver.prepare(a, [g, x])?;
        }
        // Measured at n = 1e6 and κ = 1e8: the ratios 10, 30 and 100 are best near the costs 1, 5 and 20.
        let ratio = (5.0 + 5.0 * a.run.options.shift_cost).min(1e3);
        let mut filter = RationalFilter::new();
        if survey.restart_norm.is_some() {
            filter.reset(survey.first_length);
            filter.open_rung(Transform::Direct);
            survey.steps().iter().for_each(|&step| filter.record(step, StepError::default()));
        }
        Ok(Self { work, solver, starts, ratio, filter, restart_norm: survey.restart_norm })
    }
}

enum RungEnd {
    /// There is a witness. The filter serves the next probe too, unless it has a zero where an
    /// eigenvalue need not be.
    Witness { reusable: bool },
    /// This start has excluded all that the target asks, and everything under this bound.
    Excluded(f64),
    /// The rung has excluded what it cheaply can.
    Descend,
    /// The shift is singular, or too near that for an accurate solve.
    MovePole,
    /// A witness did not hold, or the recurrence cannot go on.
    Misled,
}

impl Probe for Ladder<'_> {
    fn probe(&mut self, a: &mut ScaledOperator, target: Target) -> Step<()> {
        let (mut starts, mut excluded, mut restarts) = (self.starts, f64::INFINITY, 0);
        while restarts < RESTARTS {
            match self.descend(a, target, &mut starts, NUDGE.powi(restarts))? {
                RungEnd::Witness { .. } => return Ok(()),
                RungEnd::Excluded(bound) => {
                    excluded = excluded.min(bound);
                    if starts.pass() {
                        a.raise_lower(excluded);
                        return Ok(());
                    }
                }
                _ => restarts += 1,
            }
        }
        Err(a.noise_reason().into())
    }
}

impl Ladder<'_> {
    /// Goes down the rungs from one start. `nudge` moves the first pole.
    fn descend(
        &mut self,
        a: &mut ScaledOperator,
        target: Target,
        starts: &mut Starts,
        mut nudge: f64,
    ) -> Step<RungEnd> {
        let Self { work: [before, current, image, above, below], solver, filter, .. } = self;
        let lanczos = if let Some(length) = self.restart_norm.take() {
            Lanczos::resume([before, current, image], length)
        } else {
            let lanczos = Lanczos::start(a.space(), [before, current, image], starts.stream())?;
            filter.reset(lanczos.length);
            lanczos
        };
        let (lower, directions) = (a.bounds.lower, [above, below]);
        let mut descent = RationalLanczos {
            lanczos,
            directions,
            filter,
            starts,
            target,
            lower,
            first_distance: target.level - lower,
        };
        let mut held = solver.held_shift().filter(|_| nudge == 1.0);
        loop {
            let pole =
                place_pole(target, descent.lower, self.ratio, solver.least_distance(a), nudge, held.take());
            match descent.rung(a, solver, pole)? {
                RungEnd::MovePole => nudge *= NUDGE,
                RungEnd::Misled => return Ok(RungEnd::Misled),
                RungEnd::Descend => {
                    solver.forgive_shifts();
                    nudge = 1.0;
                }
                end => {
                    solver.forgive_shifts();
                    let reusable =
                        !matches!(end, RungEnd::Witness { reusable: false }) && descent.starts.planned() == 1;
                    self.restart_norm =
                        (reusable && !descent.lanczos.exhausted()).then_some(descent.lanczos.length);
                    return Ok(end);
                }
            }
        }
    }
}

/// Moves a pole off an eigenvalue: far enough to matter, and no simple fraction.
const NUDGE: f64 = 0.7371;

/// The next pole. The shift that the caller still has factored, `held`, serves if it is near enough.
fn place_pole(target: Target, lower: f64, ratio: f64, least: f64, nudge: f64, held: Option<f64>) -> Pole {
    let open = target.level - lower;
    // The last rung works on both sides of its pole alike.
    let ideal = nudge * (open / ratio).max(open.sqrt() * target.gap.sqrt()).max(least);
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
    /// What this start has excluded. It is a bound once all planned starts have.
    lower: f64,
    starts: &'w mut Starts,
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
        let lower_end = -0.5 * s / (target.level - self.lower - s).max(s);
        let mut ends = [1.0, lower_end].map(Recurrence::at);
        let mut weights = [0.0; 2];
        let mut strength = self.strength_at_goal();
        let (mut steps, mut beta_before) = (0, 0.0);
        loop {
            steps += 1;
            let Some(solution) = solver.solve(a, pole, self.lanczos.current, self.lanczos.image)? else {
                return Ok(RungEnd::MovePole);
            };
            let length = self.lanczos.length;
            self.update_directions(a, s, weights);
            let step = self.lanczos.step(a.space(), s, solution.dot)?;
            // Each vector in the recurrence meets under eight roundings, here and in the filter.
            let rounding = if a.noise > 0.0 {
                8.0 * UNIT_ROUNDOFF * (s * solution.length / length + step.alpha.abs() + beta_before)
            } else {
                0.0
            };
            let forward = s * solution.forward_error / length + rounding;
            self.filter.record(step, StepError { residual: solution.residual / length, forward });
            beta_before = step.beta;
            let pivots = ends.each_mut().map(|end| end.step(step));
            weights = pivots.map(|pivot| step.beta / pivot);
            let passed = [pivots[0] <= 0.0, pivots[1] >= 0.0];
            if let Some(end) = passed.iter().rposition(|&passed| passed) {
                // (Zp)ᵀ(A − cI)(Zp) = s·pᵀZ(I − Z)p, which such a pivot makes negative.
                a.offer(self.directions[end], self.lanczos.before, self.lanczos.image)?;
                let holds = a.bounds.upper <= target.upper();
                return Ok(if holds { RungEnd::Witness { reusable: !passed[1] } } else { RungEnd::Misled });
            }

            let open_before = target.level - self.lower;
            if let Some(bound) = self.exclude(a)? {
                return Ok(RungEnd::Excluded(bound));
            }
            let open = target.level - self.lower;
            if self.lanczos.exhausted() || self.filter.is_full() {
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
        self.starts.threshold / self.filter.component(self.target.lower(), self.target.lower()).bound
    }

    /// Zp ← Zq + weight·Zp. A weight of 0 starts a direction.
    fn update_directions(&mut self, a: &mut ScaledOperator, s: f64, [w0, w1]: [f64; 2]) {
        let (factor, [above, below]) = (s / self.lanczos.length, &mut self.directions);
        let carry = |weight: f64, old: f64| if weight == 0.0 { 0.0 } else { weight * old };
        a.space().local_pass([above, below], [self.lanczos.image], move |[above, below], [x]| {
            ([factor * x + carry(w0, above), factor * x + carry(w1, below)], [])
        });
    }

    /// Raises `lower` as far as the filter allows, with more starts where errors call for them. Returns
    /// the bound if that meets the target.
    fn exclude(&mut self, a: &mut ScaledOperator) -> Step<Option<f64>> {
        let (goal, level) = (self.target.lower(), self.target.level);
        loop {
            let threshold = self.starts.threshold;
            self.lower = self.filter.extend(self.lower, goal, level, threshold);
            if self.starts.planned() == 1 {
                a.raise_lower(self.lower);
            }
            if self.lower >= goal {
                // The last step usually overshoots, which gives a better bound for nothing. The
                // errors that count as rounding are taken off it.
                let beyond = self.filter.extend(goal, 3.0 * a.magnitude, goal - self.target.gap, threshold);
                return Ok(Some(goal.max(beyond - a.resolution / 4.0)));
            }
            if !self.starts.allow_for(self.filter.drift_ahead(self.lower, goal, level).unwrap_or(0.0)) {
                return Err(a.noise_reason().into());
            }
            if self.starts.threshold == threshold {
                let descended = (self.first_distance / (level - self.lower)).ln();
                a.run.advance(descended / (self.first_distance / self.target.gap).ln());
                return Ok(None);
            }
        }
    }
}

/// A pole within this many gaps of the level gains a factor of 2 a step at the goal; a nearer one
/// would not repay its shift.
const LAST_RUNG: f64 = 8.0;
