//! The pairs from Ipopt's iterates and the public ones, against their recorded truth.

use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use pdcert::{Evidence, Outcome, Verdict};

use crate::pair::{Entries, Pair, largest, values};

/// The rows, and the entries, of a coordinate file.
fn read(folder: &Path, name: &str) -> (usize, Entries) {
    let mut text = String::new();
    match std::fs::File::open(folder.join(format!("{name}.mtx.gz"))) {
        Ok(file) => flate2::read::GzDecoder::new(file).read_to_string(&mut text),
        Err(_) => std::fs::File::open(folder.join(format!("{name}.mtx"))).unwrap().read_to_string(&mut text),
    }
    .unwrap();
    let mut lines = text.lines().filter(|line| !line.starts_with('%')).map(|line| line.split_whitespace());
    let rows = lines.next().unwrap().next().unwrap().parse().unwrap();
    let entry = |mut words: std::str::SplitWhitespace| {
        let mut index = || words.next().unwrap().parse::<usize>().unwrap() - 1;
        (index(), index(), words.next().unwrap().parse().unwrap())
    };
    (rows, lines.map(entry).collect())
}

/// Each pair of a folder with its line of truth.tsv, or nothing if the corpus is absent.
fn pairs(folder: &str) -> Option<impl Iterator<Item = (Pair, HashMap<String, String>)>> {
    let Some(folder) = std::env::var_os("PDCERT_CORPUS").map(|root| PathBuf::from(root).join(folder)) else {
        println!("skipped: PDCERT_CORPUS is not set");
        return None;
    };
    let table = std::fs::read_to_string(folder.join("truth.tsv")).unwrap();
    let mut lines: Vec<Vec<String>> =
        table.lines().map(|line| line.split('\t').map(String::from).collect()).collect();
    let titles = lines.remove(0);
    Some(lines.into_iter().map(move |line| {
        let [(n, h), (m, j)] = ["H", "J"].map(|part| read(&folder, &format!("{}_{part}", line[0])));
        (Pair { n, m, h, j, ..Pair::default() }, titles.iter().cloned().zip(line).collect())
    }))
}

/// Runs the verdict and then the repair, and judges the witnesses, the shift and the step.
fn correct(pair: &Pair, name: &str) -> Outcome {
    let (first, mut handles) = (pair.decide(&mut pair.handles(1)), pair.handles(2));
    let outcome = pair.repair(&mut handles);
    let (searched, shift) = (outcome.shift_count(), outcome.shift().expect(name));
    let error = pair.step_error(&mut handles, 3).expect(name);
    println!(
        "{name:24} {:16} {:8} shift {shift:8.1e} step {error:7.1e}  {searched:2} + {} factorizations, {:2} solves",
        format!("{:?}", outcome.verdict()),
        format!("{:?}", outcome.evidence()),
        handles.solver.outcome().shift_count() - searched,
        outcome.solve_count(),
    );
    assert!(error < 1e-13 && first.verdict() == outcome.verdict(), "{name}");
    if outcome.verdict() != Verdict::PositiveDefinite {
        let (first, curvature) = (pair.judge_witness(&first, name), pair.judge_witness(&outcome, name));
        let slack =
            if outcome.verdict() == Verdict::Semidefinite { 4e-13 * largest(&values(&pair.h)) } else { 0.0 };
        assert!(shift <= 2.0 * (-curvature).max(0.0) + slack && first < slack, "{name}: {curvature:e}");
    }
    outcome
}

#[test]
fn interior_point_pairs_get_their_class_a_shift_and_a_step() {
    let Some(pairs) = pairs("interior") else { return };
    let mut proved = 0;
    for (pair, truth) in pairs {
        let (name, outcome) = (&truth["name"], correct(&pair, &truth["name"]));
        let least: Option<f64> = truth["least_eigenvalue"].parse().ok();
        let allowed = match (truth["class"].as_str(), outcome.verdict()) {
            ("definite", Verdict::PositiveDefinite) | ("indefinite", Verdict::Indefinite) => true,
            ("borderline", Verdict::PositiveDefinite) => least.unwrap() > 0.0,
            ("borderline", Verdict::Indefinite) => least.unwrap() < 0.0,
            (class, verdict) => class == "borderline" && verdict == Verdict::Semidefinite,
        };
        assert!(allowed, "{name}: {:?}", outcome.verdict());
        // The recorded eigenvalue is good to 5%.
        if let Some(least) = least {
            assert!(outcome.lower_bound() <= least + 0.06 * least.abs(), "{name}");
            assert!(
                outcome.verdict() != Verdict::Indefinite || outcome.shift() <= Some(-2.12 * least),
                "{name}"
            );
        }
        proved += usize::from(truth["class"] == "definite" && outcome.evidence() == Evidence::Proved);
    }
    assert_eq!(proved, 33);
}

#[test]
fn public_pairs_keep_the_contract() {
    let Some(pairs) = pairs("kkt") else { return };
    for (pair, truth) in pairs {
        let number = |title: &str| truth[title].parse::<f64>().unwrap();
        let (name, least) = (&truth["name"], number("lambda_min_ZHZ"));
        // The recorded eigenvalue is noise under this.
        let noise = 1e-14 * number("lambda_max_H").max(-number("lambda_min_H"));
        let outcome = correct(&pair, name);
        let allowed = match outcome.verdict() {
            Verdict::PositiveDefinite => least > noise,
            Verdict::Indefinite => least < -noise && outcome.shift() <= Some(-2.0 * least),
            verdict => verdict == Verdict::Semidefinite && least.abs() <= 10.0 * noise,
        };
        assert!(allowed && outcome.shift().unwrap() + least > -noise, "{name}: {:?}", outcome.verdict());
    }
}
