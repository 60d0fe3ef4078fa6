//! Rutherford-Boeing files, tar archives, and what is refused by name. The tests of the Python package
//! try the files that NumPy and SciPy write.

use crate::support::{Folder, SYMMETRIC, assert_least_eigenvalue, gzip, piped};

/// Of tridiag(-0.5, 2, -0.5) with three rows.
const LEAST: f64 = 2.0 - std::f64::consts::FRAC_1_SQRT_2;

fn boeing(code: &str, format: &str, values: &str) -> String {
    format!(
        "A title{:65}KEY\n 4 1 1 2\n{code} 3 3 5 0\n(4I1)   (3I2)   {format}\n1356\n 1 2 2\n 3 3\n{values}\n",
        ""
    )
}

fn touching() -> String {
    boeing("rsa", "(3E8.2)", "0.20E+01-.50E+000.20E+01\n-.50E+000.20E+01")
}

fn tar(members: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, text) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(text.len() as u64);
        archive.append_data(&mut header, name, text.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap()
}

#[test]
fn rutherford_and_harwell_boeing() {
    let folder = Folder::new("boeing");
    let with_right_hand_side =
        touching().replace(" 4 1 1 2", "5 1 1 2 1").replace("1356", "F 1 0\n1356") + "1. 1. 1.\n";
    for file in [
        touching(),
        touching().replace('\n', "   \r\n").to_uppercase(),
        with_right_hand_side,
        boeing("RSA", "(1P,5D9.1)", "  2.0D+00 -5.0D-01  2.0D+00 -5.0D-01  2.0D+00"),
        boeing("RSA", "(1P5F6.1)", "  20.0  -5.0  20.0  -5.0  20.0"),
        boeing("RSA", "(5E9.2)", " 0.20E 01-0.50E 00 0.20E 01-0.50E 00 0.20E 01"),
    ] {
        assert_least_eigenvalue(&folder.write("a.rb", file), LEAST, &[]);
    }
    assert_least_eigenvalue(
        &folder.write("a.rb", boeing("isa", "(5I3)", "  4 -1  4 -1  4")),
        2.0 * LEAST,
        &[],
    );
    assert_least_eigenvalue(&folder.write("a.rb", boeing("psa", "", "")), 1.0 - 2f64.sqrt(), &[]);
    for (file, cause) in [
        (touching().replace("rsa", "rua"), "not symmetric"),
        (touching().replace("rsa", "rse"), "line 3: the matrix is a sum of elements"),
        (touching().replace("rsa", "rza"), "skew"),
        (touching().replace("1356", "1536"), "line 5: column starts must rise"),
        (touching().replace(" 3 3\n", " 3 4\n"), "line 7: the row index '4' is beyond"),
        (touching().replace("(3I2)", "(3X2)"), "line 4: expected 3 formats"),
        (touching().replace("\n-.50E+000.20E+01", ""), "truncated: it ends after 3 of 5 values"),
        (touching() + "7\n", "after the last entry"),
        (boeing("rsa", "(5F4.1)", "  20  -5  20  -5  20"), "'20' is ambiguous"),
    ] {
        piped(&["check", "-"], file).assert_refused(&[cause]);
    }
}

#[test]
fn the_matrix_of_a_suitesparse_archive() {
    let folder = Folder::new("tar");
    let (matrix, other) = (touching(), format!("{SYMMETRIC}1 1 1\n1 1 -7\n"));
    let vector = "%%MatrixMarket matrix array real general\n2 1\n1\n1\n";
    let collection = [
        ("k/k_b.mtx", vector),
        ("k/k_M.mtx", &other),
        ("k/._k.rb", "\0"),
        ("k/k.rb", &matrix),
        ("k/k_x.mtx", &other),
    ];
    let packed = gzip(tar(&collection));
    assert_least_eigenvalue(&folder.write("k.tar.gz", &packed), LEAST, &[]);
    assert_least_eigenvalue(&folder.write("k.tar", tar(&[("README", "x"), ("any.mtx", &other)])), -7.0, &[]);

    let mut bad_checksum = packed.clone();
    bad_checksum[packed.len() - 6] ^= 1;
    for (file, cause) in [
        (tar(&[("a.mtx", &other), ("b.mtx", &other)]), "holds both 'a.mtx' and 'b.mtx'"),
        (tar(&[("README", "x")]), "holds no .mtx"),
        (tar(&[("k/k.mtx", vector)]), "standard input, k/k.mtx, line 2: the matrix is not square"),
        (packed[..packed.len() / 2].to_vec(), "truncated"),
        (bad_checksum, "damaged"),
    ] {
        piped(&["check", "-"], file).assert_refused(&[cause]);
    }
}

#[test]
fn other_formats_are_named_with_a_way_to_convert() {
    let files: [(&[u8], [&str; 2]); 6] = [
        (b"MATLAB 5.0 MAT-file", ["MAT-file", "loadmat"]),
        (b"\x89HDF\r\n\x1a\n", ["HDF5", "h5py"]),
        (b"\0\x12\x7b\x50\0\0\0\x02", ["PETSc", "ascii_matrixmarket"]),
        (b"NAME QP\nROWS\n N obj\nCOLUMNS\n x obj 1\nENDATA\n", ["MPS", "mmwrite"]),
        (b"\xd0\xcf\x11\xe0", ["spreadsheet", "CSV"]),
        (b"BZh91AY", ["bzip2", "bzcat"]),
    ];
    files.iter().for_each(|(file, phrases)| piped(&["check", "-"], file).assert_refused(phrases));
}

#[test]
fn a_compressed_file_cannot_unpack_without_end() {
    let blank = gzip(format!("{:1023}\n", "").repeat(1024)).repeat(4096);
    for start in ["", "1,2\n", SYMMETRIC, &format!("{SYMMETRIC}1 1 1\n1 1 1\n"), &touching()] {
        piped(&["check", "-"], [&gzip(start)[..], &blank].concat()).assert_refused(&["too large", "64 MiB"]);
    }
    let mut huge = tar::Header::new_gnu();
    huge.set_path("notes").unwrap();
    huge.set_size(4 << 30);
    huge.set_cksum();
    piped(&["check", "-"], [gzip(huge.as_bytes()), blank].concat()).assert_refused(&["over 1 GiB"]);
}
