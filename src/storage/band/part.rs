//! This process's rows of a band matrix, and the entries that tie them to other processes' rows.

use super::entries::Entries;
use super::peers::{Peers, Slots};
use crate::error::Step;
use crate::kernel::Space;
use crate::storage::view::View;

/// An entry that this process stores, between one of its rows and a row of another process.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub row: usize,
    /// The other row, counted from this process's first: negative, or at least `rows`.
    pub other: isize,
    pub value: f64,
    /// The stored diagonal entry of the other row.
    pub other_diagonal: f64,
}

pub(crate) struct Part<'a> {
    /// The entries among this process's rows.
    pub entries: Entries<'a>,
    pub rows: usize,
    /// Whether the lower triangle is stored.
    pub lower: bool,
    pub links: Vec<Link>,
    pub peers: Peers,
    /// The *edge* is the rows within `width` of either end, which links can reach.
    edge: Slots,
}

impl Slots {
    /// The slot of the other row of a link, in an array that has `own` slots for this process's
    /// `rows`, and slots for all rows that links can reach.
    pub fn of_other(self, link: &Link, rows: usize, own: usize) -> usize {
        let skipped = if link.other < 0 { 0 } else { rows - own };
        self.first.wrapping_add_signed(link.other) - skipped
    }
}

impl<'a> Part<'a> {
    /// With lower storage a column reaches into later processes' rows, and otherwise into earlier ones.
    pub fn new(space: &mut Space, entries: Entries<'a>, lower: bool) -> Step<Self> {
        let (rows, width) = (space.rows(), entries.width);
        assert!(rows <= width || entries.holds(0, rows as isize - 1));
        let peers = Peers::find(space)?;
        let edge_rows = if space.ranks.is_distributed() { rows.min(2 * width) } else { 0 };
        let edge = peers.slots(space, edge_rows)?;
        let mut part = Self { entries, rows, lower, links: Vec::new(), peers, edge };
        let mut diagonals = part.edge_of(|row| entries.at(row as isize, 0));
        space.ranks.sum_slice(&mut diagonals)?;
        let (before, after) =
            (space.ranks.offset(), space.ranks.global_rows() - space.ranks.offset() - rows as u64);
        for outside in 0..(width as u64).min(if lower { after } else { before }) as usize {
            for inside in 0..rows.min(width - outside) {
                let (row, other) = if lower {
                    (rows - 1 - inside, (rows + outside) as isize)
                } else {
                    (inside, -1 - outside as isize)
                };
                let value = entries.at(other.min(row as isize), inside + outside + 1);
                let link = Link { row, other, value, other_diagonal: 0.0 };
                part.links.push(Link { other_diagonal: diagonals[part.edge_slot(&link)], ..link });
            }
        }
        Ok(part)
    }

    /// This process's rows in the edge, each with its slot.
    pub fn edge_rows(&self) -> impl Iterator<Item = (usize, usize)> {
        let (rows, width, first) = (self.rows, self.entries.width, self.edge.first);
        let own = rows.min(2 * width).min(self.edge.total);
        (0..own).map(move |k| (if k < width { k } else { rows - own + k }, first + k))
    }

    /// The slot of one of this process's rows in the edge.
    pub fn own_edge_slot(&self, row: usize) -> usize {
        let width = self.entries.width;
        self.edge.first + if row < width { row } else { row - self.rows.saturating_sub(2 * width) }
    }

    /// The slot of a link's other row in the edge.
    pub fn edge_slot(&self, link: &Link) -> usize {
        self.edge.of_other(link, self.rows, self.rows.min(2 * self.entries.width))
    }

    /// An array over the edges of all processes, with `value` in this one's rows and zeros elsewhere.
    pub fn edge_of(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut edge = vec![0.0; self.edge.total];
        self.edge_rows().for_each(|(row, slot)| edge[slot] = value(row));
        edge
    }

    /// The diagonal entry of A + shift·I.
    #[inline(always)]
    pub fn diagonal(&self, view: View, row: usize) -> f64 {
        view.diagonal(self.entries.at(row as isize, 0))
    }

    /// The entry (row + below, row) of S.
    pub fn scaled(&self, view: View, row: usize, below: usize) -> f64 {
        let entry = if below == 0 { self.diagonal(view, row) } else { self.entries.at(row as isize, below) };
        entry * view.scale(self.diagonal(view, row)) * view.scale(self.diagonal(view, row + below))
    }

    /// The link's entry of S.
    pub fn scaled_link(&self, view: View, link: &Link) -> f64 {
        link.value
            * view.scale(self.diagonal(view, link.row))
            * view.scale(view.diagonal(link.other_diagonal))
    }
}
