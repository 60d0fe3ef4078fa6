//! The part of a symmetric matrix that is stored.

/// Which entries of a symmetric matrix are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Triangle {
    /// Both triangles, which must agree up to rounding.
    Full,
    /// The diagonal and what is below it.
    Lower,
    /// The diagonal and what is above it.
    Upper,
    /// Sparse entries from either triangle, each standing for its mirror image too. Entries at
    /// (i, j) and (j, i) add up, as in Ipopt and MA57.
    Mixed,
}
