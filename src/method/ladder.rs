//! The ladder: Lanczos on Z = s(A − cI + sI)⁻¹ for a few descending s, where c is the target's level.
//! Each rung starts from the last vector of the one before, and the ledger tells what is excluded.

use super::cg::Start;
use super::lanczos::Lanczos;
use super::ledger::{Ledger, View};
use super::polynomial::{Coefficients, Recurrence};
use super::solve::{Check, Pole};
use super::subject::{Subject, least_component};
use super::survey::survey;
use super::{Probe, Target, Work, contract};
use crate::error::{Halt, Step};

/// Matvec steps that are spent in the hope of needing fewer solves, or none.
const SURVEY_STEPS: usize = 20;
/// A rung's first steps do not show its pace.
const LEAST_STEPS: u32 = 3;
/// Fresh starts that a probe may take when rounding has misled it.
const RESTARTS: u32 = 6;

pub(super) fn run(subject: &mut Subject, work: &mut Work) -> Step<()> {
    // One event covers all shifts and probes, since they share g and the eigenvector of λmin. With
    // constraints, the survey is about another eigenvector.
    let risk = subject.run.options.failure_probability / if subject.constrained { 2.0 } else { 1.0 };
    let first = Start::fresh(subject, risk);
    let start = if subject.constrained { Start::fresh(subject, risk) } else { first };
    let survey = survey(subject, work, first, SURVEY_STEPS)?;
    // Measured at n = 1e6 and κ = 1e8: the ratios 10, 30 and 100 are best near the costs 1, 5 and 20.
    let ratio = (5.0 + 5.0 * subject.run.options.shift_cost).min(1e3);
    let mut ledger = Ledger::new();
    if survey.remnant.is_some() {
        ledger.reset(survey.threshold);
        ledger.open_rung(View::Direct);
        survey.steps().iter().for_each(|&step| ledger.record(step));
    }
    contract::pursue(subject, &mut Ladder { work, start, ratio, ledger, remnant: survey.remnant })
}

struct Ladder<'w> {
    work: &'w mut Work,
    start: Start,
    /// R: how far a new pole lies inside what is excluded.
    ratio: f64,
    ledger: Ledger,
    /// The length of the vector in `work[1]`, if the next probe can go on from it and the ledger.
    remnant: Option<f64>,
}

enum RungEnd {
    /// The target is met. The ledger serves the next probe too, unless it has a zero where an
    /// eigenvalue need not be.
    Answered { reusable: bool },
    /// The rung has excluded what it cheaply can.
    Descend,
    /// The shift is singular, or too near that for an accurate solve.
    MovePole,
    /// A witness did not hold, or the recurrence cannot go on, or its blur hides the rest.
    Misled,
}

impl Probe for Ladder<'_> {
    fn probe(&mut self, subject: &mut Subject, target: Target) -> Step<()> {
        let Self { work, start, ratio, ledger, remnant } = self;
        let first_distance = target.level - subject.floor();
        let mut nudge = 1.0;
        for _ in 0..RESTARTS {
            let [before, current, image, above, below] = &mut **work;
            let vectors = [before, current, image];
            let lanczos = if let Some(length) = remnant.take() {
                Lanczos::resume(vectors, length)
            } else {
                let lanczos = Lanczos::start(subject.space(), vectors, start.stream)?;
                ledger.reset(lanczos.length / least_component(start.risk));
                lanczos
            };
            let mut climb =
                Climb { lanczos, directions: [above, below], ledger, target, first_distance, blur: 0.0 };
            let mut held = subject.solves.shift.filter(|_| nudge == 1.0);
            loop {
                let pole = place_pole(target, subject.floor(), *ratio, nudge, held.take());
                match climb.rung(subject, pole)? {
                    RungEnd::Answered { reusable } => {
                        let sound = reusable && climb.blur == 0.0 && !climb.lanczos.exhausted();
                        *remnant = sound.then_some(climb.lanczos.length);
                        subject.forgive_shifts();
                        return Ok(());
                    }
                    RungEnd::Descend => {
                        subject.forgive_shifts();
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
fn place_pole(target: Target, floor: f64, ratio: f64, nudge: f64, held: Option<f64>) -> Pole {
    let open = target.level - floor;
    // The last rung works on both sides of its pole alike.
    let ideal = nudge * (open / ratio).max(open.sqrt() * target.gap.sqrt());
    match held.map(|shift| Pole { shift, distance: target.level + shift }) {
        Some(pole) if (ideal / 6.0..ideal * 30.0).contains(&pole.distance) => pole,
        _ => Pole { shift: ideal - target.level, distance: ideal },
    }
}

/// One descent from one start vector.
struct Climb<'w> {
    lanczos: Lanczos<'w>,
    /// Z·p for the CG-like directions p of the two pivot sequences.
    directions: [&'w mut Vec<f64>; 2],
    ledger: &'w mut Ledger,
    target: Target,
    /// From the floor to the level when the probe began; for the progress.
    first_distance: f64,
    /// The largest blur of the solves in the ledger: it is taken off what the ledger excludes.
    blur: f64,
}

impl Climb<'_> {
    fn rung(&mut self, subject: &mut Subject, pole: Pole) -> Step<RungEnd> {
        let (target, s) = (self.target, pole.distance);
        if self.ledger.is_full() {
            return Ok(RungEnd::Misled);
        }
        self.ledger.open_rung(View::Inverted { scale: s, shift: pole.shift });
        self.lanczos.restart();
        // λmin is above the level exactly when Z's spectrum is in (0, 1). No eigenvalue is under
        // the floor, so Z has none between twice this lower end and 0; testing there and not at 0
        // keeps rounding and the constraints' null space from raising alarms.
        let lower_end = -0.5 * s / (target.level - subject.floor() - s).max(s);
        let mut ends = [1.0, lower_end].map(Recurrence::at);
        let mut weights = [0.0; 2];
        let mut strength = self.strength_at_goal();
        // With constraints a check costs a second solve.
        let check = if subject.constrained { Check::NewShift } else { Check::Always };
        let mut steps = 0;
        loop {
            steps += 1;
            let Some(solution) = subject.solve(pole, check, self.lanczos.current, self.lanczos.image)? else {
                return Ok(RungEnd::MovePole);
            };
            self.blur = self.blur.max(solution.blur);
            self.update_directions(subject, s, weights);
            let step = self.lanczos.step(subject.space(), s, solution.dot)?;
            let pivots = ends.each_mut().map(|end| end.step(step));
            weights = pivots.map(|pivot| step.beta / pivot);
            let passed = [pivots[0] <= 0.0, pivots[1] >= 0.0];
            if let Some(end) = passed.iter().rposition(|&passed| passed) {
                // (Zp)ᵀ(A − cI)(Zp) = s·pᵀZ(I − Z)p, which such a pivot makes negative.
                subject.offer(self.directions[end], self.lanczos.before, self.lanczos.image)?;
                self.ledger.record(step);
                let holds = subject.ceiling() <= target.ceiling();
                return Ok(if holds { RungEnd::Answered { reusable: !passed[1] } } else { RungEnd::Misled });
            }

            let open_before = target.level - subject.floor();
            if self.record(subject, step) {
                return Ok(RungEnd::Answered { reusable: true });
            }
            let open = target.level - subject.floor();
            if self.lanczos.exhausted() || self.ledger.is_full() || open < 4.0 * self.blur {
                return Ok(RungEnd::Misled);
            }
            let strength_before = std::mem::replace(&mut strength, self.strength_at_goal());
            // A new shift costs its price, and a step or two to regain speed.
            let price = subject.run.options.shift_cost + 2.0;
            let finishes = strength * (strength / strength_before).powf(price) >= 1.0;
            // A rung gains a factor of about 100 in 15 steps and a shift.
            let keeps_pace = (open_before / open).ln() > 4.6 / (13.0 + price);
            if steps >= LEAST_STEPS && open <= s && s > LAST_RUNG * target.gap && !finishes && !keeps_pace {
                return Ok(RungEnd::Descend);
            }
        }
    }

    fn strength_at_goal(&self) -> f64 {
        self.ledger.strength(self.target.floor(), self.target.floor())
    }

    /// Zp ← Zq + weight·Zp. A weight of 0 starts a direction.
    fn update_directions(&mut self, subject: &mut Subject, s: f64, [w0, w1]: [f64; 2]) {
        let (factor, [above, below]) = (s / self.lanczos.length, &mut self.directions);
        let carry = |weight: f64, old: f64| if weight == 0.0 { 0.0 } else { weight * old };
        subject.space().local_pass([above, below], [self.lanczos.image], move |[above, below], [x]| {
            ([factor * x + carry(w0, above), factor * x + carry(w1, below)], [])
        });
    }

    /// Enters a step in the ledger and raises the floor. Returns whether that meets the target.
    fn record(&mut self, subject: &mut Subject, step: Coefficients) -> bool {
        let target = self.target;
        self.ledger.record(step);
        let goal = target.floor() + self.blur;
        let reached = self.ledger.extend(subject.floor(), goal, target.level + self.blur);
        let floor = if reached < goal { (reached - self.blur).max(subject.floor()) } else { target.floor() };
        subject.raise_floor(floor);
        let descended = (self.first_distance / (target.level - floor)).ln();
        subject.run.advance(descended / (self.first_distance / target.gap).ln());
        if floor < target.floor() {
            return false;
        }
        // The last step usually overshoots, which gives a better bound for nothing. The solves'
        // errors are taken off it.
        let beyond = self.ledger.extend(goal, 3.0 * subject.magnitude, goal - target.gap.max(self.blur));
        subject.raise_floor(beyond - self.blur - subject.resolution / 4.0);
        true
    }
}

/// A pole within this many gaps of the level gains a factor of 2 a step at the goal; a nearer one
/// would not repay its shift.
const LAST_RUNG: f64 = 8.0;
