//! One array in the format of `numpy.lib.format`: a Python dict, and then the raw numbers.

use std::io::Read;

use serde_json::Value;

use crate::read::contents::{Contents, room};
use crate::read::fault::{Fault, quote};
use crate::read::request::{Request, Shape};

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy itself reads 10,000 bytes at most.
const LONGEST_HEADER: u32 = 1 << 16;
/// A multiple of the size of any number.
const CHUNK: usize = 1 << 16;

pub struct Header {
    /// The type, such as `<f8`.
    descr: String,
    column_major: bool,
    pub shape: Vec<u64>,
}

/// How the bytes of a number are read.
#[derive(Clone, Copy)]
struct Number {
    kind: u8,
    bytes: usize,
    big_endian: bool,
}

impl Number {
    fn decode(self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) };
        let unused = 64 - 8 * bytes.len();
        match (self.kind, bytes.len()) {
            (b'i', _) => ((bits << unused) as i64 >> unused) as f64,
            (b'f' | b'c', 8) => f64::from_bits(bits),
            (b'f' | b'c', 4) => f32::from_bits(bits as u32).into(),
            (b'f', _) => half(bits),
            _ => bits as f64,
        }
    }
}

/// IEEE binary16: a sign, 5 bits of exponent with the bias 15, and 10 bits of fraction.
fn half(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64);
    let size = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

impl Header {
    pub fn read(source: &mut impl Read) -> Result<Self, Fault> {
        let (mut start, mut length) = ([0; 8], [0; 4]);
        source.read_exact(&mut start)?;
        match start.strip_prefix(MAGIC) {
            Some([1, _]) => source.read_exact(&mut length[..2])?,
            Some([2 | 3, _]) => source.read_exact(&mut length)?,
            _ => return Err("the array is not in version 1, 2 or 3 of NumPy's format".into()),
        }
        let mut text = vec![0; u32::from_le_bytes(length).min(LONGEST_HEADER) as usize];
        source.read_exact(&mut text)?;
        Self::parse(&text).ok_or_else(|| format!("the array's header is damaged: {}", quote(&text)).into())
    }

    /// The dict differs from JSON in its spelling only. Python 2 wrote an L after each size.
    fn parse(text: &[u8]) -> Option<Self> {
        let mut json: String = String::from_utf8_lossy(text).split_whitespace().collect();
        let spellings = [("'", "\""), ("(", "["), (")", "]"), (",]", "]"), (",}", "}"), ("L", "")];
        for (python, own) in spellings.into_iter().chain([("True", "true"), ("False", "false")]) {
            json = json.replace(python, own);
        }
        let dict: Value = serde_json::from_str(&json).ok()?;
        Some(Self {
            descr: dict.get("descr")?.as_str().unwrap_or("records").into(),
            column_major: dict.get("fortran_order")?.as_bool()?,
            shape: dict.get("shape")?.as_array()?.iter().map(Value::as_u64).collect::<Option<_>>()?,
        })
    }

    /// Text is read as the codes of its characters: the number of those in an element, and their type.
    fn element(&self) -> Option<(u64, Number)> {
        let &[order @ (b'<' | b'>' | b'|'), kind, ..] = self.descr.as_bytes() else { return None };
        let size: u8 = self.descr.get(2..)?.parse().ok()?;
        let (count, bytes) = match (kind, size) {
            (b'f', 2 | 4 | 8) | (b'i' | b'u', 1 | 2 | 4 | 8) => (1, size),
            (b'c', 8 | 16) => (2, size / 2),
            (b'S', 1..) => (size, 1),
            (b'U', 1..) => (size, 4),
            _ => return None,
        };
        Some((count.into(), Number { kind, bytes: bytes.into(), big_endian: order == b'>' }))
    }

    fn unreadable(&self) -> String {
        let descr = quote(&self.descr);
        format!("the array's type is {descr}, not a real or complex number; save A.astype(float)")
    }

    /// The sizes that count the matrices, and their rows and columns. A vector is one column.
    fn split_shape(&self) -> (&[u64], u64, u64) {
        match self.shape[..] {
            [ref stack @ .., rows, columns] => (stack, rows, columns),
            [rows] => (&[], rows, 1),
            [] => (&[], 1, 1),
        }
    }

    pub fn check_numbers(&self) -> Result<(), String> {
        let numeric = self.element().is_some_and(|(_, number)| number.kind.is_ascii_lowercase());
        if numeric { Ok(()) } else { Err(self.unreadable()) }
    }

    /// Refuses an array that is neither a matrix of the wanted shape nor a stack of them.
    pub fn check_matrices(&self, request: Request) -> Result<(), String> {
        let (stack, rows, columns) = self.split_shape();
        self.check_numbers()?;
        if self.shape.len() < if request.shape == Shape::Square { 2 } else { 1 } || stack.contains(&0) {
            return Err(format!("the array has the shape {:?}, and so holds no matrix", self.shape));
        }
        request.check_shape(rows, columns, false)
    }
}

fn product(sizes: &[u64]) -> u64 {
    sizes.iter().fold(1, |product, &size| product.saturating_mul(size))
}

pub struct Array {
    pub header: Header,
    pub complex: bool,
    pub single: bool,
    /// In the file's order, with the two parts of a complex number side by side.
    pub numbers: Vec<f64>,
}

impl Array {
    pub fn read(mut source: impl Read, header: Header, request: Request) -> Result<Self, Fault> {
        let (per_element, number) = header.element().ok_or_else(|| header.unreadable())?;
        let (count, (stack, rows, _)) =
            (product(&header.shape).saturating_mul(per_element), header.split_shape());
        request.check_file(count, number.bytes)?;
        // Each number is held twice while it is put in its place.
        request.check_memory(if stack.is_empty() { 0 } else { rows }, count, 16)?;
        request.check_memory(0, product(stack), 2 * size_of::<Contents>())?;
        let (mut numbers, mut buffer) = (room(count)?, vec![0; CHUNK]);
        while numbers.len() < count as usize {
            let chunk = &mut buffer[..CHUNK.min((count as usize - numbers.len()) * number.bytes)];
            source.read_exact(chunk)?;
            numbers.extend(chunk.chunks_exact(number.bytes).map(|bytes| number.decode(bytes)));
        }
        // Reading past the end also verifies a compressed file's checksum.
        if source.read(&mut buffer)? > 0 {
            return Err("more data follow the array; save several arrays with numpy.savez".into());
        }
        let single = matches!(number.kind, b'f' | b'c') && number.bytes < 8;
        Ok(Self { header, complex: number.kind == b'c', single, numbers })
    }

    /// The distance between neighbours along each axis.
    pub fn strides(&self) -> Vec<usize> {
        let shape = &self.header.shape;
        let faster = |axis: usize| if self.header.column_major { &shape[..axis] } else { &shape[axis + 1..] };
        (0..shape.len()).map(|axis| product(faster(axis)) as usize).collect()
    }

    /// An empty matrix for numbers of this type.
    pub fn matrix(&self, rows: u64, columns: u64) -> Contents {
        let (rows, columns, imaginary) = (rows as usize, columns as usize, self.complex.then(Vec::new));
        Contents { rows, columns, imaginary, single: self.single, ..Contents::default() }
    }

    /// Element number `at`, which is to be entry (i, j), counted from 0.
    pub fn entry(&self, at: usize, i: usize, j: usize) -> Result<[f64; 2], String> {
        let numbers = &self.numbers;
        let value = if self.complex { [numbers[2 * at], numbers[2 * at + 1]] } else { [numbers[at], 0.0] };
        if value.iter().all(|part| part.is_finite()) {
            return Ok(value);
        }
        Err(format!("entry ({}, {}) is not finite; NaN and infinite entries have no verdict", i + 1, j + 1))
    }

    pub fn into_matrices(self) -> Result<Vec<Contents>, String> {
        let ((stack, rows, columns), strides) = (self.header.split_shape(), self.strides());
        let [down, across] = [0, 1].map(|axis| strides.get(stack.len() + axis).copied().unwrap_or(0));
        let matrix_number = |number: u64| {
            let index = (0..stack.len()).map(|axis| number / product(&stack[axis + 1..]) % stack[axis]);
            let index: Vec<u64> = index.collect();
            let mut matrix = self.matrix(rows, columns);
            matrix.item = (!stack.is_empty()).then(|| format!("{index:?}"));
            matrix.values = room(rows * columns)?;
            let first: usize = index.iter().zip(&strides).map(|(&i, stride)| i as usize * stride).sum();
            for at in 0..matrix.rows * matrix.columns {
                let (i, j) = (at % matrix.rows, at / matrix.rows);
                let value =
                    self.entry(first + i * down + j * across, i, j).map_err(|cause| match &matrix.item {
                        Some(item) => format!("in matrix {item}, {cause}"),
                        None => cause,
                    })?;
                matrix.push(value);
            }
            Ok(matrix)
        };
        (0..product(stack)).map(matrix_number).collect()
    }
}
