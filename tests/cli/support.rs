//! Runs the program, and holds its answers against the files by plain arithmetic.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::Value;

pub const SYMMETRIC: &str = "%%MatrixMarket matrix coordinate real symmetric\n";
pub const GENERAL: &str = "%%MatrixMarket matrix coordinate real general\n";

pub const INDEFINITE: &str = "examples/data/correlation.mtx";
pub const DEFINITE: &str = "examples/data/beam.mtx";

pub fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pdcert"));
    command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR"));
    if !arguments.contains(&"--seed") {
        command.args(["--seed", "1"]);
    }
    command
}

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn json(&self) -> Value {
        assert!(self.stdout.lines().count() == 1 && self.stderr.is_empty(), "{self:?}");
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    pub fn number(&self, key: &str) -> f64 {
        self.json()[key].as_f64().unwrap_or_else(|| panic!("no {key} in {self:?}"))
    }

    /// The verdict of `check --json`, which the exit status must match.
    #[track_caller]
    pub fn verdict(&self) -> String {
        let verdict = self.json()["verdict"].as_str().unwrap().to_owned();
        let status = match verdict.as_str() {
            "positive_definite" => 0,
            "undecided" => 3,
            _ => 1,
        };
        assert_eq!(self.status, status, "{self:?}");
        verdict
    }

    #[track_caller]
    pub fn assert_refused(&self, phrases: &[&str]) {
        let named = phrases.iter().all(|phrase| self.stderr.contains(phrase));
        assert!(self.status == 2 && self.stdout.is_empty() && named, "expected {phrases:?} in {self:?}");
    }
}

pub fn pdcert(arguments: &[&str]) -> Ran {
    command(arguments).output().unwrap().into()
}

pub fn piped(arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
    let mut command = command(arguments);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The program may refuse its input before it has read all of it.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    child.wait_with_output().unwrap().into()
}

/// An empty folder for one test.
pub struct Folder(String);

impl Folder {
    pub fn new(name: &str) -> Self {
        let path = format!("{}/cli/{name}", env!("CARGO_TARGET_TMPDIR"));
        if Path::new(&path).exists() {
            fs::remove_dir_all(&path).unwrap();
        }
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    pub fn path(&self, name: &str) -> String {
        format!("{}/{name}", self.0)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    pub fn file_count(&self) -> usize {
        fs::read_dir(&self.0).unwrap().count()
    }
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// Checks that the program sees in `file` a matrix with this least eigenvalue, to five digits. A margin
/// puts that eigenvalue at -|least|, where a tight shift search measures it.
#[track_caller]
pub fn assert_least_eigenvalue(file: &str, least: f64, flags: &[&str]) {
    let margin = (least + least.abs()).to_string();
    let ran = pdcert(
        &[&["shift", file, "--json", "--shift-factor", "1.000001", "--margin", &margin], flags].concat(),
    );
    assert!((ran.number("shift") / least.abs() - 1.0).abs() < 1e-5, "{file}: expected {least} from {ran:?}");
}

/// The numbers on each line of a plainly written file, from the size line on.
fn numbers(path: &str) -> Vec<Vec<f64>> {
    let text = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    let data = text.lines().filter(|line| !line.starts_with('%') && !line.trim().is_empty());
    data.map(|line| line.split_whitespace().map(|word| word.parse().unwrap()).collect()).collect()
}

/// A witness file's vector, which must have unit length.
pub fn read_witness(path: &str) -> Vec<f64> {
    let lines = numbers(path);
    let v = lines[1..].concat();
    assert_eq!(lines[0], [v.len() as f64, 1.0]);
    assert!((v.iter().map(|x| x * x).sum::<f64>() - 1.0).abs() < 1e-10);
    v
}

/// v'Av for a symmetric coordinate file, summed with Neumaier's compensation.
pub fn curvature(matrix: &str, v: &[f64]) -> f64 {
    let (mut sum, mut lost) = (0.0_f64, 0.0);
    for entry in &numbers(matrix)[1..] {
        let (i, j) = (entry[0] as usize - 1, entry[1] as usize - 1);
        let term = entry[2] * v[i] * v[j] * if i == j { 1.0 } else { 2.0 };
        let next = sum + term;
        lost += if sum.abs() >= term.abs() { (sum - next) + term } else { (term - next) + sum };
        sum = next;
    }
    sum + lost
}

/// The largest entry of Jv over the largest of J, for a general coordinate file.
pub fn violation(jacobian: &str, v: &[f64]) -> f64 {
    let lines = numbers(jacobian);
    let (mut product, mut largest) = (vec![0.0; lines[0][0] as usize], 0.0_f64);
    for entry in &lines[1..] {
        product[entry[0] as usize - 1] += entry[2] * v[entry[1] as usize - 1];
        largest = largest.max(entry[2].abs());
    }
    product.iter().fold(0.0_f64, |worst, x| worst.max(x.abs())) / largest
}
