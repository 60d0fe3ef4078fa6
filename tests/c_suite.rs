//! Compiles the reference suite in `c_tests` against the header and the static library, and runs it.
//!
//! `PDCERT_C_SUITE` may name the groups to run, separated by spaces; see `c_tests/main.c`.

#![cfg(unix)]

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Where the usual package managers put UMFPACK.
const PREFIXES: [&str; 3] = ["/usr", "/usr/local", "/opt/homebrew"];

fn files_in(folder: &Path, extension: &'static str) -> impl Iterator<Item = PathBuf> + use<> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(move |path| path.extension().is_some_and(|found| found == extension))
}

/// Cargo has built the archive beside this test, with a hash in its name. Those of other features
/// may lie there too, but the newest is always made from the current source.
fn static_library() -> PathBuf {
    let test = std::env::current_exe().unwrap();
    files_in(test.parent().unwrap(), "a")
        .filter(|path| path.file_name().unwrap().to_string_lossy().starts_with("libpdcert"))
        .max_by_key(|path| path.metadata().unwrap().modified().unwrap())
        .expect("cargo builds the static library before the tests")
}

/// The cc crate expects to run in a build script, and must be told what it would find there.
fn compiler() -> Command {
    let version = Command::new(env!("CARGO")).arg("-vV").output().unwrap();
    let version = String::from_utf8(version.stdout).unwrap();
    let host = version.lines().find_map(|line| line.strip_prefix("host: ")).unwrap();
    let mut build = cc::Build::new();
    build.host(host).target(host).opt_level(2).debug(false).std("c11").cargo_metadata(false);
    build.get_compiler().to_command()
}

#[test]
fn the_c_suite_passes() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (suite, support) = (root.join("c_tests"), root.join("examples/support"));
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c_suite");

    let mut compile = compiler();
    compile.arg("-o").arg(&program).arg("-I").arg(root.join("include")).arg(suite.join("main.c"));
    compile.args(files_in(&suite.join("harness"), "c")).args(files_in(&suite.join("groups"), "c"));
    match PREFIXES.iter().find(|prefix| Path::new(prefix).join("include/suitesparse/umfpack.h").exists()) {
        Some(prefix) => compile.args(files_in(&support, "c")).arg("-I").arg(&support).args([
            format!("-I{prefix}/include/suitesparse"),
            format!("-L{prefix}/lib"),
            "-lumfpack".into(),
        ]),
        None => compile.arg("-DWITHOUT_UMFPACK"),
    };
    compile.arg(static_library()).args(["-lpthread", "-lm", "-ldl"]);
    assert!(compile.status().unwrap().success(), "the C suite does not compile: {compile:?}");

    let groups = std::env::var("PDCERT_C_SUITE").unwrap_or_default();
    let run = Command::new(&program).args(groups.split_whitespace()).output().unwrap();
    let table = String::from_utf8_lossy(&run.stdout);
    println!("{table}{}", String::from_utf8_lossy(&run.stderr));
    // Written directly, since the test harness hides what a passing test prints.
    for line in table.lines().filter(|line| line.starts_with("skip") || line.contains("claims hold")) {
        writeln!(std::io::stderr(), "C suite: {line}").unwrap();
    }
    assert!(run.status.success(), "the C suite ended with {}", run.status);
}
