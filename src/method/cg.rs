//! Conjugate gradients on (A − floor·I)x = g, for the target's floor. x itself is never needed.
//!
//! While all directions have positive curvature, the residual polynomial has only positive zeros,
//! so it is at least 1 at any eigenvalue ≤ 0. A residual shorter than γ then rules those out.

use super::preconditioner::Preconditioner;
use super::subject::{Subject, finite, least_component};
use super::survey::survey;
use super::{Probe, Target, Work, contract};
use crate::error::{Halt, Step};
use crate::kernel::Stream;

/// A random start g, and the probability allowed for its missing the eigenvector of λmin.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub stream: Stream,
    pub risk: f64,
}

impl Start {
    pub fn fresh(subject: &mut Subject, risk: f64) -> Self {
        Self { stream: subject.run.fresh_stream(), risk }
    }

    /// A start with its own share of the run's risk.
    pub fn shared(subject: &mut Subject) -> Self {
        let risk = subject.share_of_risk();
        Self::fresh(subject, risk)
    }
}

pub(super) fn run(subject: &mut Subject, work: &mut Work, preconditioned: bool) -> Step<()> {
    let risk = subject.run.options.failure_probability;
    let start = if preconditioned { Start::shared(subject) } else { Start::fresh(subject, risk) };
    let preconditioner = preconditioned.then(|| Preconditioner::meet(subject, work)).transpose()?;
    survey(subject, work, start, 0)?;
    contract::pursue(subject, &mut Cg { work, start, preconditioner })
}

struct Cg<'w> {
    work: &'w mut Work,
    start: Start,
    preconditioner: Option<Preconditioner>,
}

impl Probe for Cg<'_> {
    fn probe(&mut self, subject: &mut Subject, target: Target) -> Step<()> {
        // With a preconditioner the eigenvector depends on the target, so each probe is a new event.
        let start = if self.preconditioner.is_some() { Start::shared(subject) } else { self.start };
        match iterate(subject, self.work, target, start, self.preconditioner.as_ref(), usize::MAX)? {
            End::Witness => Ok(()),
            End::Converged { steps, floor } => {
                if let Some(preconditioner) = &self.preconditioner {
                    preconditioner.vouch(subject, self.work, target.floor(), steps)?;
                }
                subject.raise_floor(floor);
                Ok(())
            }
            End::Open => Err(Halt::Undecided),
        }
    }
}

pub(super) enum End {
    Witness,
    Converged {
        steps: usize,
        floor: f64,
    },
    /// The steps ran out, or the matvec contradicts itself within the gap.
    Open,
}

pub(super) fn iterate(
    subject: &mut Subject,
    work: &mut Work,
    target: Target,
    start: Start,
    preconditioner: Option<&Preconditioner>,
    max_steps: usize,
) -> Step<End> {
    let [r, p, ap, z, unit] = work;
    let (floor, least) = (target.floor(), least_component(start.risk));
    let first_length = subject.space().gaussian(start.stream, r)?;
    let mut rz = match preconditioner {
        Some(preconditioner) => preconditioner.apply_to_residual(subject, r, p)?[1],
        None => subject.space().pass([p], [r], |_, [r]| ([r], [r * r]))?[0],
    };
    let mut gauges = Gauges::new(target.gap, subject.magnitude);
    for steps in 1..=max_steps {
        subject.apply(p, ap)?;
        let [pap, pp] =
            finite(subject.space().pass([], [p, ap], |[], [p, ap]| ([], [p * ap, p * p]))?, "matvec")?;
        if pap <= target.level * pp {
            subject.offer(p, unit, z)?;
            if subject.ceiling() <= target.ceiling() {
                return Ok(End::Witness);
            }
        }
        let curvature = pap - floor * pp;
        if curvature <= 0.0 {
            break;
        }
        let alpha = rz / curvature;
        let local = subject.space().local_pass([r], [p, ap], move |[r], [p, ap]| {
            let r = r - alpha * (ap - floor * p);
            ([r], [r * r])
        });
        let ([rr, next_rz], preconditioned) = match preconditioner {
            Some(preconditioner) => (preconditioner.apply_to_residual(subject, r, z)?, &*z),
            None => ([finite(subject.space().sum(local)?, "matvec")?[0]; 2], &*r),
        };
        let (length, beta) = (rr.sqrt(), next_rz / rz);
        gauges.step(alpha, beta);
        if length < least {
            let beyond = if preconditioner.is_some() { 0.0 } else { gauges.excluded(length / least) };
            return Ok(End::Converged { steps, floor: floor + (beyond - subject.resolution / 4.0).max(0.0) });
        }
        subject.run.advance((first_length / length).ln() / (first_length / least).ln());
        subject.space().local_pass([p], [preconditioned], move |[p], [z]| ([z + beta * p], []));
        rz = next_rz;
    }
    Ok(End::Open)
}

const GAUGES: usize = 32;

/// The residual and direction polynomials at points above the floor. The last step usually
/// overshoots, and they tell how much more it has excluded.
struct Gauges {
    points: [f64; GAUGES],
    residual: [f64; GAUGES],
    direction: [f64; GAUGES],
}

impl Gauges {
    fn new(first: f64, last: f64) -> Self {
        let ratio = (last / first).powf(1.0 / GAUGES as f64);
        let points = std::array::from_fn(|k| first * ratio.powi(k as i32));
        Self { points, residual: [1.0; GAUGES], direction: [1.0; GAUGES] }
    }

    fn step(&mut self, alpha: f64, beta: f64) {
        for ((point, residual), direction) in
            self.points.iter().zip(&mut self.residual).zip(&mut self.direction)
        {
            // Once a zero has passed below a point, the point stays at 0.
            *residual = (*residual - alpha * point * *direction).max(0.0);
            *direction = *residual + beta * *direction;
        }
    }

    /// The largest point up to which the residual polynomial exceeds `needed`, or 0.
    fn excluded(&self, needed: f64) -> f64 {
        let excluded = self.points.iter().zip(&self.residual).filter(|&(_, &value)| value > needed);
        excluded.fold(0.0, |largest, (&point, _)| point.max(largest))
    }
}
