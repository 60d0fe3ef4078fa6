//! Formats that are not read, by their signatures, each with a way to one that is.

use super::fault::Fault;

pub const GZIP: &[u8] = b"\x1f\x8b";

const MAT: &str = "a MAT-file; convert it in Python with scipy.io.mmwrite('A.mtx', scipy.io.loadmat(FILE)['A']), \
                   or save a table in MATLAB with writematrix";
const PETSC: &str = "a PETSc binary matrix; save it with the viewer ascii:A.mtx:ascii_matrixmarket, or convert it \
                     in Python with PetscBinaryIO and scipy.io.mmwrite";
const PICKLE: &str = "a Python pickle; save the matrix with numpy.save or scipy.sparse.save_npz";
pub const SPREADSHEET: &str = "a spreadsheet; save the sheet as CSV";

const SIGNATURES: [(&[u8], &str); 16] = [
    (GZIP, "compressed twice; unpack it once with gunzip"),
    (b"PK\x03\x04", "a zip archive inside another archive; unpack it once"),
    (b"BZh", "compressed with bzip2; pipe it through bzcat"),
    (b"\xfd7zXZ", "compressed with xz; pipe it through xzcat"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; pipe it through zstdcat"),
    (b"MATLAB 5.0 MAT", MAT),
    (
        b"MATLAB 7.3 MAT",
        "a MAT-file in HDF5 form; read it in Python with h5py, and save the matrix with numpy.save",
    ),
    (b"\x89HDF\r\n", "an HDF5 file; convert it in Python with numpy.save('A.npy', h5py.File(FILE)['A'])"),
    // MAT_FILE_CLASSID, 1211216, big-endian in 32 and in 64 bits.
    (b"\0\x12\x7b\x50", PETSC),
    (b"\0\0\0\0\0\x12\x7b\x50", PETSC),
    (b"\xd0\xcf\x11\xe0", SPREADSHEET),
    (b"PAR1\x15", "a Parquet file; convert it in Python with pandas.read_parquet(FILE).to_csv('A.csv')"),
    (b"X\n\0\0\0", "an R data file; save the matrix with write.csv or Matrix::writeMM"),
    (b"RDX3\n", "an R data file; save the matrix with write.csv or Matrix::writeMM"),
    (b"\x80\x04\x95", PICKLE),
    (b"\x80\x05\x95", PICKLE),
];

pub fn refuse(head: &[u8]) -> Result<(), Fault> {
    match SIGNATURES.iter().find(|(signature, _)| head.starts_with(signature)) {
        Some((_, what)) => Err(format!("the file is {what}").into()),
        None => Ok(()),
    }
}

/// Looks at the first lines of a text.
pub fn refuse_text(start: &[Vec<u8>]) -> Result<(), Fault> {
    let has = |section: &[u8]| start.iter().any(|line| line.trim_ascii() == section);
    if has(b"ROWS") && (has(b"COLUMNS") || start.iter().any(|line| line.starts_with(b"NAME"))) {
        return Err("the file is an MPS or QPS model; read it with a solver such as HiGHS, and save its \
                    Hessian with scipy.io.mmwrite"
            .into());
    }
    Ok(())
}
