//! What one pass over the entries of a scaled matrix S shows.

/// A principal submatrix of A + shift·I, unscaled: 2 by 2, or 1 by 1 if the rows are equal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Minor {
    /// Global, and counted from 0.
    pub rows: [u64; 2],
    pub diagonal: [f64; 2],
    /// The entry off the diagonal; 0 if the rows are equal.
    pub coupling: f64,
}

/// Keeps the most clearly indefinite of the minors that it is offered.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Suspect {
    pub minor: Option<Minor>,
    /// Orders the minors, by class and then by size; 0 if there is none.
    pub rank: u64,
}

impl Suspect {
    /// Must see each negative diagonal entry. If there is none, it must see each nonzero entry
    /// that has a zero on either diagonal, or has sᵢⱼ² > sᵢᵢ·sⱼⱼ. Other minors do no harm.
    #[inline]
    pub fn offer(&mut self, minor: Minor) {
        let Minor { diagonal: [a, b], coupling, .. } = minor;
        let (class, size) = if a.min(b) < 0.0 {
            (3, -a.min(b))
        } else if coupling == 0.0 {
            return;
        } else if a.min(b) == 0.0 {
            // About the size of the negative eigenvalue.
            (2, coupling.abs() * (coupling.abs() / a.max(b)).min(1.0))
        } else {
            (1, coupling.abs() / a.sqrt() / b.sqrt())
        };
        let rank = (class << 62) | (size.to_bits() >> 1);
        if rank > self.rank && (class > 1 || size > 1.0) {
            *self = Self { minor: Some(minor), rank };
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Screening {
    /// An upper bound on ‖S‖₂, such as the largest row sum; +∞ if an entry of S overflows.
    pub norm: f64,
    /// A proved lower bound on the least eigenvalue of S, from diagonal dominance; or −∞.
    pub lower: f64,
    /// From this process's entries alone.
    pub suspect: Suspect,
}
