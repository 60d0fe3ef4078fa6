//! What a run reports.

use crate::reason::Reason;

/// What the matrix is. With τ = tolerance · ‖A‖₂, the verdict is `Semidefinite` whenever
/// |λmin| ≤ τ/10; between τ/10 and τ either true verdict may be given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The budget ran out, the monitor stopped the run, or the run failed.
    Undecided,
    /// λmin > 0.
    PositiveDefinite,
    /// |λmin| ≤ τ.
    Semidefinite,
    /// λmin < 0, negative definite matrices included.
    Indefinite,
}

/// What a verdict rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evidence {
    /// There is no verdict.
    None,
    /// Wrong with at most the failure probability, over the random start.
    Probabilistic,
    /// The witness was confirmed by a fresh matvec.
    Checked,
    /// Holds for the stored doubles, rounding errors included.
    Proved,
    /// Probabilistic, if the caller's preconditioner is definite.
    Conditional,
}

impl Evidence {
    /// What two claims rest on together. `None` stands for no claim.
    pub(crate) fn weaker(self, other: Self) -> Self {
        let order = [Self::Conditional, Self::Probabilistic, Self::Checked, Self::Proved];
        order.into_iter().find(|&evidence| evidence == self || evidence == other).unwrap_or(Self::None)
    }
}

/// A way to decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The cheapest route for the input. As a result: no method was needed, or none ran.
    Auto,
    /// Neuenhofen's shift-and-invert power iteration.
    Bisection,
    /// Shift-and-invert Lanczos on a few descending shifts.
    Ladder,
    /// Conjugate gradients, which need no solve.
    Cg,
    /// A Cholesky factorization, or LDLᵀ with constraints and for the inertia; for stored matrices only.
    Cholesky,
}

/// How a shifted solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solve {
    /// `x` holds the solution.
    Done,
    /// The shifted matrix is singular; pdcert asks for another shift.
    SingularShift,
}

/// How many eigenvalues have each sign. Those that count as zero are at most τ in size after
/// equilibration, and the others are above τ/10.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Inertia {
    /// The positive ones.
    pub positive: usize,
    /// The negative ones.
    pub negative: usize,
    /// Those that are zero within the tolerance.
    pub zero: usize,
}

/// The state of a run, as a monitor sees it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Matvecs so far.
    pub matvecs: u64,
    /// Solves so far.
    pub solves: u64,
    /// An estimate of the share of the work that is done. It rises from 0 to at most 1.
    pub fraction: f64,
}

/// What a method has established. Methods update it as they go, so that a run that ends early
/// keeps its bounds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Finding {
    pub verdict: Verdict,
    pub evidence: Evidence,
    pub method: Method,
    pub lower_bound: f64,
    /// Finite exactly when there is a witness.
    pub upper_bound: f64,
    pub shift: Option<f64>,
    pub inertia: Option<Inertia>,
    pub lower_evidence: Evidence,
    pub shift_evidence: Evidence,
    pub reason: Option<Reason>,
    pub limit: Option<(f64, f64)>,
}

impl Finding {
    pub const NOTHING: Self = Self {
        verdict: Verdict::Undecided,
        evidence: Evidence::None,
        method: Method::Auto,
        lower_bound: f64::NEG_INFINITY,
        upper_bound: f64::INFINITY,
        shift: None,
        inertia: None,
        lower_evidence: Evidence::None,
        shift_evidence: Evidence::None,
        reason: None,
        limit: None,
    };

    /// What holds for a matrix with no rows.
    pub const EMPTY: Self = Self {
        verdict: Verdict::PositiveDefinite,
        evidence: Evidence::Proved,
        lower_bound: f64::INFINITY,
        shift: Some(0.0),
        shift_evidence: Evidence::Proved,
        ..Self::NOTHING
    };

    /// Records the verdict. A definite matrix needs no shift and has no witness.
    pub fn conclude(&mut self, verdict: Verdict, evidence: Evidence) {
        (self.verdict, self.evidence) = (verdict, evidence);
        if verdict == Verdict::PositiveDefinite {
            (self.shift, self.shift_evidence, self.upper_bound) = (Some(0.0), evidence, f64::INFINITY);
        }
    }

    /// Marks all that rests on the lower bound as resting on the caller's preconditioner.
    pub fn make_conditional(&mut self) {
        self.lower_evidence = Evidence::Conditional;
        for evidence in [&mut self.evidence, &mut self.shift_evidence] {
            if *evidence == Evidence::Probabilistic {
                *evidence = Evidence::Conditional;
            }
        }
    }

    /// Records a lower bound, if it is the best so far.
    pub fn raise_lower(&mut self, bound: f64, evidence: Evidence) {
        if bound > self.lower_bound {
            (self.lower_bound, self.lower_evidence) = (bound, evidence);
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub matvecs: u64,
    pub solves: u64,
    pub shifts: u64,
}

/// The result of a solver's last run. With a margin c, all of it is about A − cI.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) finding: Finding,
    pub(crate) counts: Counts,
    pub(crate) seed: i64,
    pub(crate) witness: Vec<f64>,
    /// Whether the witness has a real and an imaginary part for each row.
    pub(crate) complex: bool,
}

impl Outcome {
    /// The verdict on A itself, after a shift search too.
    pub fn verdict(&self) -> Verdict {
        self.finding.verdict
    }

    /// What the verdict rests on.
    pub fn evidence(&self) -> Evidence {
        self.finding.evidence
    }

    /// What the shift and the lower bound rest on: the weaker of the two, and `None` if there is neither.
    pub fn shift_evidence(&self) -> Evidence {
        self.finding.shift_evidence.weaker(self.finding.lower_evidence)
    }

    /// Why the run is undecided or has not found the shift that it sought, and what would help.
    pub fn reason(&self) -> Option<&'static str> {
        self.finding.reason?.0.to_str().ok()
    }

    /// The method that decided.
    pub fn method(&self) -> Method {
        self.finding.method
    }

    /// A unit vector v with vᵀAv = [`upper_bound`](Self::upper_bound): a direction of negative
    /// curvature for an indefinite matrix, and a near-null vector for a semidefinite one. A definite
    /// one has it after a bound accuracy or a limit. A complex matrix has [`complex_witness`](Self::complex_witness).
    pub fn witness(&self) -> Option<&[f64]> {
        self.witness_parts().filter(|_| !self.complex)
    }

    pub(crate) fn witness_parts(&self) -> Option<&[f64]> {
        (self.finding.upper_bound < f64::INFINITY).then_some(&self.witness)
    }

    /// A lower bound on the least eigenvalue; −∞ if none is known.
    pub fn lower_bound(&self) -> f64 {
        self.finding.lower_bound
    }

    /// The witness's vᵀAv; +∞ if there is no witness.
    pub fn upper_bound(&self) -> f64 {
        self.finding.upper_bound
    }

    /// A shift that makes A + shift·I definite: 0 if A is, and `None` if none was sought or found.
    pub fn shift(&self) -> Option<f64> {
        self.finding.shift
    }

    /// The counts of [`Solver::find_inertia_matrix`](crate::Solver::find_inertia_matrix); `None` after any
    /// other run, and if that one is undecided.
    pub fn inertia(&self) -> Option<Inertia> {
        self.finding.inertia
    }

    /// The bracket of [`Solver::find_limit_matrix`](crate::Solver::find_limit_matrix): A + low·B is definite,
    /// and A + tB is indefinite for t > high. The ends are at most the bound accuracy apart, or 1% if none is
    /// set, unless there is a [`reason`](Self::reason). Both are +∞ if B is semidefinite within the tolerance.
    pub fn limit(&self) -> Option<(f64, f64)> {
        self.finding.limit
    }

    /// The number of products with A.
    pub fn matvec_count(&self) -> u64 {
        self.counts.matvecs
    }

    /// The number of shifted solves.
    pub fn solve_count(&self) -> u64 {
        self.counts.solves
    }

    /// The number of factorizations, with those that solves have needed since.
    pub fn shift_count(&self) -> u64 {
        self.counts.shifts
    }

    /// The seed that replays the run.
    pub fn seed(&self) -> i64 {
        self.seed
    }
}
