//! A file's values in the type that it has.

use num_complex::{Complex32, Complex64};
use pdcert::Numbers;

use crate::read::Contents;

pub enum Values<'a> {
    Double(&'a [f64]),
    Single(Vec<f32>),
    ComplexDouble(Vec<Complex64>),
    ComplexSingle(Vec<Complex32>),
}

impl<'a> Values<'a> {
    pub fn of(contents: &'a Contents) -> Self {
        let entries = (0..contents.values.len()).map(|entry| contents.value(entry));
        match (contents.imaginary.is_some(), contents.single) {
            (false, false) => Self::Double(&contents.values),
            (false, true) => Self::Single(entries.map(|[real, _]| real as f32).collect()),
            (true, false) => Self::ComplexDouble(entries.map(|[a, b]| Complex64::new(a, b)).collect()),
            (true, true) => {
                Self::ComplexSingle(entries.map(|[a, b]| Complex32::new(a as f32, b as f32)).collect())
            }
        }
    }

    pub fn numbers(&self) -> Numbers<'_> {
        match self {
            Self::Double(values) => Numbers::Double(values),
            Self::Single(values) => Numbers::Single(values),
            Self::ComplexDouble(values) => Numbers::ComplexDouble(values),
            Self::ComplexSingle(values) => Numbers::ComplexSingle(values),
        }
    }
}
