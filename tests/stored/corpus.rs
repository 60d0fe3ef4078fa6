//! The public matrices in the folder that PDCERT_CORPUS names.

use std::fs::read_to_string;
use std::io::{Write, stderr};
use std::sync::LazyLock;

use pdcert::{Evidence, Method, Outcome, Verdict};

use crate::exact::check_witness;
use crate::formats::{Entries, SPARSE, solver};

struct Public {
    name: String,
    entries: Entries,
    least: f64,
    norm: f64,
    /// The least eigenvalue at a unit diagonal, where there is one.
    least_scaled: Option<f64>,
    class: String,
}

/// The files are all "coordinate real symmetric".
fn read(path: &str) -> Entries {
    let text = read_to_string(path).unwrap();
    let mut lines =
        text.lines().filter(|line| !line.starts_with('%') && !line.trim().is_empty()).map(|line| {
            let mut numbers = line.split_whitespace().map(|word| word.parse::<f64>().unwrap());
            [(); 3].map(|()| numbers.next().unwrap())
        });
    let n = lines.next().unwrap()[0] as usize;
    Entries {
        n,
        lower: lines.map(|[i, j, value]| (i.max(j) as usize - 1, i.min(j) as usize - 1, value)).collect(),
    }
}

static CORPUS: LazyLock<Vec<Public>> = LazyLock::new(|| {
    let Ok(folder) = std::env::var("PDCERT_CORPUS") else { return Vec::new() };
    let truth = read_to_string(format!("{folder}/matrices/truth.tsv")).unwrap();
    let parse = |line: &str| {
        let fields: Vec<&str> = line.split('\t').collect();
        let [least, greatest] = [3, 4].map(|k| fields[k].parse::<f64>().unwrap());
        let entries = read(&format!("{folder}/matrices/{}.mtx", fields[0]));
        let (name, class, least_scaled) = (fields[0].into(), fields[6].into(), fields[5].parse().ok());
        Public { name, entries, least, norm: greatest.max(-least), least_scaled, class }
    };
    truth.lines().skip(1).map(parse).collect()
});

fn corpus() -> Option<&'static [Public]> {
    if CORPUS.is_empty() {
        // Written past the harness, which hides what a passing test prints.
        stderr().write_all(b"skipped the public matrices: PDCERT_CORPUS is unset\n").unwrap();
    }
    (!CORPUS.is_empty()).then_some(&CORPUS)
}

impl Public {
    /// The table's eigenvalues have nine digits, and are noise under 1e-14 of the norm.
    fn doubt(&self) -> f64 {
        1e-8 * self.least.abs() + 1e-14 * self.norm
    }

    fn judge(&self, outcome: &Outcome) {
        let allowed: &[Verdict] = match self.class.as_str() {
            "indefinite" => &[Verdict::Indefinite],
            "semidefinite" => &[Verdict::Semidefinite],
            _ if self.least_scaled.unwrap() < 1e-12 => &[Verdict::PositiveDefinite, Verdict::Semidefinite],
            _ => &[Verdict::PositiveDefinite],
        };
        assert!(allowed.contains(&outcome.verdict()), "{}: {:?}", self.name, outcome.verdict());
        assert!(outcome.lower_bound() <= self.least + self.doubt(), "{}", self.name);
        match outcome.verdict() {
            Verdict::PositiveDefinite => assert!(outcome.lower_bound() > 0.0, "{}", self.name),
            Verdict::Indefinite => {
                assert!(check_witness(&self.entries, 0.0, outcome), "{}", self.name);
                assert_eq!(outcome.evidence(), Evidence::Proved, "{}", self.name);
            }
            _ => {
                check_witness(&self.entries, 0.0, outcome);
                assert!(outcome.upper_bound().abs() <= 1e-13 * self.norm, "{}", self.name);
            }
        }
    }
}

#[test]
fn every_matrix_gets_an_allowed_verdict() {
    for public in corpus().unwrap_or_default() {
        let outcome = public.entries.check(SPARSE);
        let counts = (outcome.matvec_count(), outcome.solve_count(), outcome.shift_count());
        println!("{}: {:?}, {:?}, {counts:?}", public.name, outcome.verdict(), outcome.evidence());
        public.judge(&outcome);
    }
}

#[test]
fn definite_matrices_are_proved_on_demand() {
    let Some(corpus) = corpus() else { return };
    let mut proved = 0;
    for public in corpus.iter().filter(|public| public.class == "positive_definite") {
        let mut solver = solver(public.entries.n);
        solver.set_require_proof(true);
        let outcome = public.entries.store(SPARSE).check(&mut solver).unwrap();
        assert!(outcome.evidence() == Evidence::Proved || outcome.verdict() == Verdict::Undecided);
        proved += usize::from(outcome.verdict() == Verdict::PositiveDefinite);
    }
    println!("{proved} are proved definite");
    assert!(proved >= 25);
}

#[test]
fn the_methods_with_an_lu_agree() {
    for public in corpus().unwrap_or_default().iter().filter(|public| public.entries.n <= 2000) {
        for method in [Method::Ladder, Method::Bisection] {
            let mut solver = solver(public.entries.n);
            solver.set_method(method);
            let outcome = public.entries.store(SPARSE).check(&mut solver);
            public.judge(&outcome.unwrap_or_else(|error| panic!("{}, {method:?}: {error}", public.name)));
        }
    }
}

#[test]
fn shifts_keep_their_promise_in_few_factorizations() {
    let Some(corpus) = corpus() else { return };
    let mut counts = Vec::new();
    for public in corpus.iter().filter(|public| public.class != "positive_definite") {
        let outcome = public.entries.shift(SPARSE);
        let (shift, needed) = (outcome.shift().expect(&public.name), (-public.least).max(0.0));
        let work = (outcome.matvec_count(), outcome.solve_count(), outcome.shift_count());
        println!("{}: {:.3} times the least shift, {work:?}", public.name, shift / needed);
        public.judge(&outcome);
        if public.class == "indefinite" {
            assert!(needed < shift && shift <= 2.0 * needed, "{}", public.name);
            counts.push(outcome.shift_count());
        } else {
            assert!(needed < shift && shift <= 4e-13 * public.norm + 2.0 * needed, "{}", public.name);
        }
    }
    counts.sort();
    println!("{counts:?}");
    assert!(counts[counts.len() / 2] <= 3);
}
