//! Memory for faer.

use faer::dyn_stack::{MemBuffer, StackReq};

use crate::kernel::memory;
use crate::{Error, ErrorKind};

pub(crate) fn scratch(request: StackReq) -> Result<MemBuffer, Error> {
    memory::ensure(request.size_bytes() as f64, "the workspace of a factorization")?;
    MemBuffer::try_new(request).map_err(|_| out_of_memory())
}

pub(crate) fn out_of_memory() -> Error {
    Error::new(ErrorKind::Memory, "not enough memory to factor the matrix; CG needs no factor")
}
