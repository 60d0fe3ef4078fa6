//! The buffer into which faer packs the factors of a product. It allocates one for each thread at
//! that thread's first product, keeps it, and aborts if it cannot have it.

use std::cell::Cell;
use std::sync::LazyLock;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::host;
use super::memory::Headroom;
use crate::Error;

/// faer packs no product of up to 16³ operations.
const SIDE: usize = 17;

/// On x86-64 the buffer is twice faer's figure for the last cache, and elsewhere it is smaller. That
/// figure is at most the caches of all processors together, or four times one second-level cache, or 2 MiB.
static BYTES: LazyLock<f64> = LazyLock::new(|| {
    let caches = host::caches();
    2.0 * caches.all_third_level.max(4.0 * caches.one_second_level).max(2.0 * 1024.0 * 1024.0)
});

thread_local! {
    static RESERVED: Cell<bool> = const { Cell::new(false) };
}

/// Makes this thread take its buffer, if there is room. Call it before any product of faer's.
pub(crate) fn reserve() -> Result<(), Error> {
    if !RESERVED.get() {
        let bytes = if host::is_capped() { *BYTES } else { 0.0 };
        let _room = Headroom::keep(bytes, "the packing buffer of matrix products")?;
        let (factor, mut product) = ([0.0; SIDE * SIDE], [0.0; SIDE * SIDE]);
        let factor = MatRef::from_column_major_slice(&factor, SIDE, SIDE);
        let product = MatMut::from_column_major_slice_mut(&mut product, SIDE, SIDE);
        matmul(product, Accum::Replace, factor, factor, 1.0, Par::Seq);
        RESERVED.set(true);
    }
    Ok(())
}
