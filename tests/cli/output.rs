//! The report, the exit status, and outputs that close or are terminals.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{FromRawFd, OwnedFd};
use std::process::Stdio;
use std::ptr::null_mut;

use serde_json::Value;

use crate::support::{DEFINITE, INDEFINITE, Ran, SYMMETRIC, command, pdcert, piped};

/// The text after a label of the report.
fn fact<'a>(ran: &'a Ran, label: &str) -> &'a str {
    let fact = ran.stdout.lines().find_map(|line| line.trim().strip_prefix(label));
    fact.unwrap_or_else(|| panic!("no {label} in {ran:?}")).trim()
}

#[test]
fn the_report_points_to_the_rows_in_conflict() {
    let ran = pdcert(&["check", INDEFINITE]);
    assert!(ran.stdout.starts_with(&format!("{INDEFINITE}: the 8 by 8 matrix is indefinite.\n")));
    assert!(fact(&ran, "evidence").starts_with("proved"));
    let mut rows: Vec<&str> = fact(&ran, "heaviest rows").split(", ").take(3).map(|row| &row[..1]).collect();
    rows.sort();
    assert_eq!(rows, ["3", "5", "6"]);
}

#[test]
fn printed_bounds_are_rounded_outward() {
    let last_number = |value: &str| {
        let ran = piped(&["check", "-"], format!("{SYMMETRIC}1 1 1\n1 1 {value}\n"));
        fact(&ran, "least eigenvalue").rsplit(' ').next().unwrap().parse::<f64>().unwrap()
    };
    assert_eq!(last_number("-1.239"), -1.23);
    assert_eq!(last_number("-9.999e-20"), -9.99e-20);
    assert_eq!(last_number("1.231"), 1.24);
    assert_eq!(last_number("9.991e200"), 1e201);
}

#[test]
fn the_printed_shift_repairs_the_matrix() {
    let ran = pdcert(&["shift", INDEFINITE]);
    let shift = fact(&ran, "shift");
    assert_eq!(shift.parse(), Ok(pdcert(&["shift", INDEFINITE, "--json"]).number("shift")));
    assert_eq!((ran.status, pdcert(&["check", INDEFINITE, "--margin", &format!("-{shift}")]).status), (0, 0));
    assert_eq!(pdcert(&["shift", DEFINITE, "--json"]).number("shift"), 0.0);
}

#[test]
fn json_has_every_key_and_null_for_what_is_absent() {
    let (definite, indefinite) =
        (pdcert(&["check", DEFINITE, "--json"]), pdcert(&["check", INDEFINITE, "--json"]));
    let keys = "file verdict evidence method n lower_bound upper_bound shift matvecs solves shifts seed witness_rows shift_evidence reason";
    for ran in [&definite, &indefinite] {
        assert!(ran.json().as_object().unwrap().keys().eq(keys.split(' ')));
    }
    let loose = pdcert(&["check", DEFINITE, "--json", "--bound-accuracy", "0"]);
    assert!(loose.json()["upper_bound"].is_null() && indefinite.json()["shift"].is_null());
    assert!(definite.number("lower_bound") > 0.0 && indefinite.number("upper_bound") < 0.0);
}

#[test]
fn all_files_are_checked_and_the_worst_sets_the_status() {
    assert_eq!(pdcert(&["check", DEFINITE, DEFINITE]).status, 0);
    assert_eq!(pdcert(&["check", INDEFINITE, DEFINITE]).status, 1);
    let ran = pdcert(&["check", "--json", INDEFINITE, "absent.mtx", DEFINITE]);
    let files = ran.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["file"].clone());
    assert!(files.eq([INDEFINITE, DEFINITE]) && ran.status == 2 && ran.stderr.contains("absent.mtx"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly_and_is_no_success() {
    // Other tests' children hold the pipe open between fork and exec, so write more than it can buffer.
    let (reader, writer) = io::pipe().unwrap();
    drop(reader);
    let ran =
        Ran::from(command(&[&["check"][..], &[DEFINITE; 2000]].concat()).stdout(writer).output().unwrap());
    assert_eq!((ran.status, ran.stderr.as_str()), (141, ""));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported() {
    let full = File::create("/dev/full").unwrap();
    Ran::from(command(&["check", DEFINITE]).stdout(full).output().unwrap()).assert_refused(&["cannot print"]);
}

#[test]
fn a_terminal_sees_progress_which_is_then_erased() {
    let (mut screen, mut terminal) = (0, 0);
    // SAFETY: the first two pointers are to integers, and the others may be null.
    assert_eq!(unsafe { libc::openpty(&mut screen, &mut terminal, null_mut(), null_mut(), null_mut()) }, 0);
    // SAFETY: both descriptors are open, and nothing else owns them.
    let (mut screen, terminal) = unsafe { (File::from_raw_fd(screen), OwnedFd::from_raw_fd(terminal)) };
    let mut child = command(&["check", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(terminal)
        .spawn()
        .unwrap();
    let mut wait_for = |text: &str| {
        let (mut shown, mut byte) = (Vec::new(), [0]);
        while !shown.ends_with(text.as_bytes()) {
            screen.read_exact(&mut byte).unwrap();
            shown.push(byte[0]);
        }
    };
    // The run lasts for as long as its input is held back.
    wait_for("reading: 0 MB");
    child.stdin.take().unwrap().write_all(format!("{SYMMETRIC}1 1 1\n1 1 1\n").as_bytes()).unwrap();
    wait_for(&format!("{}\r", " ".repeat("[0 s] reading: 0 MB".len())));
    assert!(Ran::from(child.wait_with_output().unwrap()).stdout.contains("positive definite"));
}
