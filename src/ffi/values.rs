//! The caller's array of values, of any scalar type.

use std::ffi::c_void;

use super::constants::*;
use super::guard::array;
use crate::{Error, Numbers};

#[derive(Clone, Copy)]
pub(super) struct Scalar {
    pub single: bool,
    pub complex: bool,
}

impl Scalar {
    pub fn from_code(code: pdcert_scalar) -> Result<Self, Error> {
        let (single, complex) = match code {
            PDCERT_DOUBLE => (false, false),
            PDCERT_FLOAT => (true, false),
            PDCERT_COMPLEX_DOUBLE => (false, true),
            PDCERT_COMPLEX_FLOAT => (true, true),
            _ => {
                return Err(Error::argument(format!(
                    "the scalar type must be from PDCERT_DOUBLE to PDCERT_COMPLEX_FLOAT, but is {code}"
                )));
            }
        };
        Ok(Self { single, complex })
    }
}

#[derive(Clone, Copy)]
pub(super) struct RawValues {
    pub start: *const c_void,
    pub scalar: Scalar,
}

impl RawValues {
    /// # Safety
    /// As for [`array`].
    pub unsafe fn numbers<'a>(self, count: usize) -> Result<Numbers<'a>, Error> {
        let (start, name) = (self.start, "the array of values");
        // SAFETY: promised by the caller.
        unsafe {
            match (self.scalar.single, self.scalar.complex) {
                (false, false) => array(start.cast(), count, name).map(Numbers::Double),
                (true, false) => array(start.cast(), count, name).map(Numbers::Single),
                (false, true) => array(start.cast(), count, name).map(Numbers::ComplexDouble),
                (true, true) => array(start.cast(), count, name).map(Numbers::ComplexSingle),
            }
        }
    }
}
