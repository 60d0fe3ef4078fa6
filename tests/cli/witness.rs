//! `--witness` writes a true witness, and destroys nothing on the way.

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::support::{
    DEFINITE, Folder, INDEFINITE, Ran, SYMMETRIC, command, curvature, pdcert, read_witness,
};

#[test]
fn the_file_has_the_reported_curvature() {
    let folder = Folder::new("witness");
    for job in ["check", "shift"] {
        let out = folder.path(job);
        let reported = pdcert(&[job, INDEFINITE, "--json", "--witness", &out]).number("upper_bound");
        let found = curvature(INDEFINITE, &read_witness(&out));
        assert!(found < 0.0 && (found - reported).abs() < 1e-13);
    }
    assert_eq!(folder.file_count(), 2);
}

#[test]
fn it_can_go_to_standard_output() {
    let folder = Folder::new("witness-piped");
    for out in ["-", "/dev/stdout"] {
        let ran = pdcert(&["check", INDEFINITE, "--witness", out]);
        assert!(ran.status == 1 && ran.stderr.contains("is indefinite"));
        assert!(curvature(INDEFINITE, &read_witness(&folder.write("v", ran.stdout))) < 0.0);
    }
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::new("witness-input");
    let text = format!("{SYMMETRIC}1 1 1\n1 1 -1\n");
    let (a, j) = (folder.write("a.mtx", &text), folder.write("j.mtx", &text));
    symlink(&a, folder.path("soft")).unwrap();
    fs::hard_link(&a, folder.path("hard")).unwrap();
    for out in ["a.mtx", "./a.mtx", "soft", "hard", "j.mtx"] {
        let ran = pdcert(&["check", &a, "--constraints", &j, "--witness", &folder.path(out)]);
        ran.assert_refused(&["would overwrite an input"]);
    }
    let redirected = command(&["check", "-", "--witness", &a]).stdin(File::open(&a).unwrap()).output();
    Ran::from(redirected.unwrap()).assert_refused(&["would overwrite an input"]);
    assert!([a, j].iter().all(|file| fs::read_to_string(file).unwrap() == text));
}

#[test]
fn an_old_file_stays_unless_there_is_a_whole_new_one() {
    let folder = Folder::new("witness-old");
    let out = folder.write("v.mtx", "old");
    assert!(pdcert(&["check", DEFINITE, "--witness", &out]).stdout.contains("nothing was written"));
    assert_eq!(pdcert(&["check", "absent.mtx", "--witness", &out]).status, 2);

    // A limit on the size of files stands in for a disk that fills up half-way.
    let long = folder.write("long.mtx", format!("{SYMMETRIC}9000 9000 1\n1 1 -1\n"));
    let limited = "trap '' XFSZ; ulimit -f 2; exec \"$@\"";
    let arguments = ["-c", limited, "sh", env!("CARGO_BIN_EXE_pdcert"), "check", &long, "--witness", &out];
    let ran = Ran::from(Command::new("sh").args(arguments).output().unwrap());
    assert!(ran.status == 2 && ran.stderr.contains("cannot write the witness"), "{ran:?}");
    assert!(ran.stdout.contains("is indefinite"));
    assert_eq!((fs::read_to_string(&out).unwrap().as_str(), folder.file_count()), ("old", 2));
}

#[test]
fn a_link_and_the_permissions_survive() {
    let folder = Folder::new("witness-link");
    let (file, link) = (folder.write("v.mtx", "old"), folder.path("link"));
    fs::set_permissions(&file, PermissionsExt::from_mode(0o600)).unwrap();
    symlink(&file, &link).unwrap();
    assert_eq!(pdcert(&["check", INDEFINITE, "--witness", &link]).status, 1);
    assert!(fs::symlink_metadata(&link).unwrap().is_symlink() && read_witness(&file).len() == 8);
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_bad_destination_is_refused_before_the_run() {
    let folder = Folder::new("witness-bad");
    let locked = folder.write("locked", "old");
    fs::set_permissions(&locked, PermissionsExt::from_mode(0o444)).unwrap();
    for out in [folder.path("absent/v.mtx"), folder.path(""), locked] {
        pdcert(&["check", INDEFINITE, "--witness", &out]).assert_refused(&["cannot write the witness", &out]);
    }
    pdcert(&["check", INDEFINITE, DEFINITE, "--witness", &folder.path("v")]).assert_refused(&["one matrix"]);
}
