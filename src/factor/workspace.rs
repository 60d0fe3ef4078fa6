//! Memory and threads for faer.

use faer::Par;
use faer::dyn_stack::{MemBuffer, StackReq};

use crate::kernel::{Space, memory, packing};
use crate::{Error, ErrorKind};

/// Below this many operations, waking threads costs more than they save.
pub(crate) const THREADED_FLOPS: f64 = 1e8;

pub(crate) fn scratch(request: StackReq) -> Result<MemBuffer, Error> {
    memory::ensure(request.size_bytes() as f64, "the workspace of a factorization")?;
    MemBuffer::try_new(request).map_err(|_| out_of_memory())
}

pub(crate) fn out_of_memory() -> Error {
    Error::new(ErrorKind::Memory, "not enough memory to factor the matrix; CG needs no factor")
}

/// Runs `body` on faer's threads if `flops` operations are worth them.
pub(crate) fn with_threads<T: Send>(
    space: &mut Space,
    flops: f64,
    body: impl FnOnce(Par) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    packing::reserve()?;
    if flops < THREADED_FLOPS { body(Par::Seq) } else { space.threads.with_faer(body) }
}
