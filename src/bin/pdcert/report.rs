//! An outcome in words, or as JSON.

use std::path::Path;

use num_complex::Complex64;
use pdcert::{Evidence, Inertia, Method, Outcome, Verdict};
use serde_json::json;

use crate::args::{Goal, Options};
use crate::input;
use crate::output::Witness;
use crate::read::{Contents, printable};

/// The rows of a witness that are shown: this many at most, and no more once they hold this share.
const MOST_ROWS: usize = 5;
const ENOUGH_WEIGHT: f64 = 0.995;

pub struct Report<'a> {
    pub file: &'a Path,
    pub contents: &'a Contents,
    /// The number of rows of J.
    pub constraints: Option<usize>,
    pub goal: Goal,
    pub options: &'a Options,
    pub outcome: &'a Outcome,
    pub witness: Option<&'a Witness>,
}

impl Report<'_> {
    /// One line. A number that is infinite or absent is null.
    pub fn json(&self) -> String {
        let outcome = self.outcome;
        let verdict = match outcome.verdict() {
            Verdict::PositiveDefinite => "positive_definite",
            Verdict::Semidefinite => "semidefinite",
            Verdict::Indefinite => "indefinite",
            Verdict::Undecided => "undecided",
        };
        let rows = heaviest_rows(self.witness);
        let rows: Vec<_> = rows.iter().map(|&(row, value)| self.row_json(row, value)).collect();
        let mut object = json!({
            "file": self.file.to_string_lossy(),
            "verdict": verdict,
            "evidence": evidence_name(outcome.evidence()),
            "method": method_name(outcome.method()),
            "n": self.contents.rows,
            "lower_bound": outcome.lower_bound(),
            "upper_bound": outcome.upper_bound(),
            "shift": outcome.shift(),
            "matvecs": outcome.matvec_count(),
            "solves": outcome.solve_count(),
            "shifts": outcome.shift_count(),
            "seed": outcome.seed(),
            "witness_rows": rows,
            "shift_evidence": evidence_name(outcome.shift_evidence()),
            "reason": outcome.reason(),
        });
        if self.goal == Goal::Limit {
            object["limit"] = json!(outcome.limit());
        }
        if self.goal == Goal::Inertia {
            let counts = outcome.inertia();
            object["inertia"] = json!(counts.map(|Inertia { positive, negative, zero }| {
                json!({"positive": positive, "negative": negative, "zero": zero})
            }));
        }
        if let Some(item) = &self.contents.item {
            object["item"] = json!(item);
        }
        // JSON must escape only some of the control characters.
        let escape = |c: char| if c.is_control() { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
        object.to_string().chars().map(escape).collect::<String>() + "\n"
    }

    fn row_json(&self, row: usize, value: Complex64) -> serde_json::Value {
        let mut object = json!({"row": row, "value": value.re});
        if self.witness.is_some_and(|witness| witness.complex) {
            object["imaginary"] = json!(value.im);
        }
        if let Some(name) = self.contents.names.get(row - 1) {
            object["name"] = json!(name);
        }
        object
    }

    /// A row's name, or else its number.
    fn row_name(&self, row: usize) -> String {
        let name = self.contents.names.get(row - 1).filter(|name| !name.is_empty());
        name.map_or(row.to_string(), |name| printable(name))
    }

    /// The verdict in a sentence, and a labelled line for each fact.
    pub fn text(&self) -> String {
        let mut text = format!("{}: {}\n", input::item_name(self.file, self.contents), self.sentence());
        let mut add = |label: &str, fact: String| text += &format!("  {label:<18}{fact}\n");
        add("evidence", self.evidence());
        if let Some(limit) = self.outcome.limit() {
            add("limit", self.limit(limit));
        } else if let Some(bounds) = self.bounds() {
            add("least eigenvalue", bounds);
        }
        let rows = heaviest_rows(self.witness);
        if !rows.is_empty() {
            let share = |(row, value): &(usize, Complex64)| match 100.0 * value.norm_sqr() {
                ..0.5 => format!("{} (<1%)", self.row_name(*row)),
                percent => format!("{} ({percent:.0}%)", self.row_name(*row)),
            };
            add("heaviest rows", rows.iter().map(share).collect::<Vec<_>>().join(", "));
        } else if self.options.witness.is_some() {
            add("witness", "none, so nothing was written".into());
        }
        if matches!(self.goal, Goal::Shift { .. }) {
            // All its digits, as a rounded shift could be too small.
            add("shift", self.outcome.shift().map_or("none was found".into(), |shift| format!("{shift:?}")));
        }
        let shift_evidence = self.outcome.shift_evidence();
        if ![Evidence::None, self.outcome.evidence()].contains(&shift_evidence) {
            let claims = if self.outcome.shift().is_some() {
                "the shift and the lower bound"
            } else {
                "the lower bound"
            };
            add("bound's evidence", format!("{}, for {claims}", evidence_name(shift_evidence)));
        }
        if let Some(reason) = self.outcome.reason() {
            add("reason", reason.into());
        }
        if self.options.solution.is_some() && self.outcome.shift().is_none() {
            add("solution", "none, so nothing was written".into());
        }
        add("work", self.work());
        text
    }

    fn sentence(&self) -> String {
        let mut subject = format!("the {0} by {0} matrix", self.contents.rows);
        match self.options.margin {
            0.0 => {}
            margin @ ..0.0 => subject += &format!(" plus {:?} I", -margin),
            margin => subject += &format!(" minus {margin:?} I"),
        }
        if self.goal == Goal::Inertia {
            if let Some(m) = self.constraints {
                subject = format!("the KKT matrix of {subject} and {}", count(m as u64, "constraint"));
            }
            return match self.outcome.inertia() {
                Some(Inertia { positive, negative, zero }) => {
                    format!(
                        "{subject} has {positive} positive, {negative} negative and {zero} zero eigenvalues."
                    )
                }
                None => format!("the inertia of {subject} is undecided."),
            };
        }
        let space =
            self.constraints.map(|m| format!(" on the null space of {}", count(m as u64, "constraint")));
        let space = space.unwrap_or_default();
        match self.outcome.verdict() {
            Verdict::PositiveDefinite => format!("{subject} is positive definite{space}."),
            Verdict::Semidefinite => {
                format!("{subject} is semidefinite{space}: singular within the tolerance.")
            }
            Verdict::Indefinite => format!("{subject} is indefinite{space}."),
            Verdict::Undecided => format!("{subject} is undecided{space}."),
        }
    }

    fn evidence(&self) -> String {
        let chance = self.options.failure_probability();
        match self.outcome.evidence() {
            Evidence::Proved => "proved, rounding errors included".into(),
            Evidence::Checked if self.goal == Goal::Inertia => {
                "checked: counted by a factorization, with no bound on its rounding".into()
            }
            Evidence::Checked => "checked: a product with the matrix confirms the witness".into(),
            Evidence::Probabilistic => format!("probabilistic: wrong with a chance of at most {chance:e}"),
            _ if self.options.require_proof => "none: no proof was found; try without --require-proof".into(),
            _ => "none: try a larger --max-steps or --tolerance, or another --method".into(),
        }
    }

    fn limit(&self, (low, high): (f64, f64)) -> String {
        self.interval(low, high).unwrap_or("infinite, as B is semidefinite".into())
    }

    fn bounds(&self) -> Option<String> {
        self.interval(self.outcome.lower_bound(), self.outcome.upper_bound())
    }

    fn interval(&self, lower: f64, upper: f64) -> Option<String> {
        // Three digits, and more for an accuracy that they would hide.
        let accuracy = self.options.bound_accuracy.filter(|&accuracy| accuracy > 0.0).unwrap_or(1.0);
        let digits = (1.0 - accuracy.log10()).ceil().clamp(3.0, 17.0) as usize;
        let outward = |bound, direction| outward(bound, direction, digits);
        match (lower.is_finite(), upper.is_finite()) {
            (true, true) => Some(format!("between {} and {}", outward(lower, -1.0), outward(upper, 1.0))),
            (true, false) => Some(format!("at least {}", outward(lower, -1.0))),
            (false, true) => Some(format!("at most {}", outward(upper, 1.0))),
            (false, false) => None,
        }
    }

    fn work(&self) -> String {
        let outcome = self.outcome;
        let counts = [
            (outcome.shift_count(), "factorization"),
            (outcome.solve_count(), "solve"),
            (outcome.matvec_count(), "matvec"),
        ];
        let mut parts = vec![match outcome.method() {
            Method::Auto => "a look at the entries".into(),
            method => format!("method {}", method_name(method)),
        }];
        parts.extend(counts.iter().filter(|(n, _)| *n > 0).map(|&(n, noun)| count(n, noun)));
        // A proof needs no replay.
        if outcome.evidence() != Evidence::Proved || outcome.shift_evidence() == Evidence::Probabilistic {
            parts.push(format!("seed {}", outcome.seed()));
        }
        parts.join(", ")
    }
}

fn count(n: u64, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

fn evidence_name(evidence: Evidence) -> &'static str {
    match evidence {
        Evidence::Proved => "proved",
        Evidence::Checked => "checked",
        Evidence::Probabilistic => "probabilistic",
        _ => "none",
    }
}

fn method_name(method: Method) -> &'static str {
    match method {
        Method::Bisection => "bisection",
        Method::Ladder => "ladder",
        Method::Cg => "cg",
        Method::Cholesky => "cholesky",
        _ => "auto",
    }
}

/// `bound` in so many digits, rounded toward the sign of `direction` so that it is still a bound.
fn outward(bound: f64, direction: f64, digits: usize) -> String {
    let nearest = |value: f64| format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    let mut rounded = nearest(bound);
    // A step is at most one unit of the last digit, so no such number is skipped.
    let mut moved = bound;
    while (rounded - bound) * direction < 0.0 {
        moved += direction * bound.abs() * 0.1_f64.powi(digits as i32);
        rounded = nearest(moved);
        if moved == bound {
            rounded = bound;
        }
    }
    format!("{:?}", if rounded.is_finite() { rounded + 0.0 } else { bound })
}

/// The largest entries of a unit vector, with their rows counted from 1.
fn heaviest_rows(witness: Option<&Witness>) -> Vec<(usize, Complex64)> {
    let mut heaviest: Vec<(usize, Complex64)> = Vec::new();
    for (index, &value) in witness.iter().flat_map(|witness| &witness.entries).enumerate() {
        let place = heaviest.partition_point(|(_, other)| other.norm_sqr() >= value.norm_sqr());
        if place < MOST_ROWS {
            heaviest.insert(place, (index + 1, value));
            heaviest.truncate(MOST_ROWS);
        }
    }
    let mut weight = 0.0;
    heaviest.retain(|(_, value)| {
        let needed = weight < ENOUGH_WEIGHT;
        weight += value.norm_sqr();
        needed
    });
    heaviest
}
