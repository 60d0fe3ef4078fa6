//! A copy of one triangle for many products, in which up to three adjacent columns share one list of rows. Where
//! a node has several unknowns, a product then reads 9 bytes for two entries, and strips read 24.

use std::array::from_fn;
use std::ops::Range;

use super::pattern::Pattern;
use crate::Error;
use crate::kernel::slices::dot;
use crate::kernel::{Shared, Threads, memory};

const PURPOSE: &str = "a copy of the matrix for CG";
const WIDEST: usize = 3;
/// A column joins a bundle if that pads at most this share of its rows.
const PADDING: f64 = 0.25;
/// Threads take parts of so many slots or more, in a number that does not depend on them. Each part needs a vector.
const PART_SLOTS: usize = 1 << 18;
const MOST_PARTS: usize = 8;

/// Columns, and their part of the lists of rows. Their values lie row by row.
struct Bundle {
    first: u32,
    width: u32,
    rows: Range<u32>,
}

struct Part {
    bundles: Vec<Bundle>,
    rows: Vec<u32>,
    values: Vec<f64>,
    /// The rows that its entries and their mirrors lie in, and its terms of the product there.
    reach: Range<usize>,
    product: Vec<f64>,
}

pub(crate) struct Bundles(Vec<Part>);

/// Writes the union of two rising lists, and returns its length.
fn unite(a: &[u32], b: &[u32], out: &mut [u32]) -> usize {
    let (mut i, mut j, mut len) = (0, 0, 0);
    while i < a.len() || j < b.len() {
        let [x, y] = [a.get(i), b.get(j)].map(|row| row.copied().unwrap_or(u32::MAX));
        (out[len], i, j, len) = (x.min(y), i + usize::from(x <= y), j + usize::from(y <= x), len + 1);
    }
    len
}

impl Part {
    fn new(pattern: &Pattern, columns: Range<usize>) -> Result<Self, Error> {
        let column = |j: usize| &pattern.row[pattern.slots(j)];
        let slots = (pattern.start[columns.end] - pattern.start[columns.start]) as usize;
        let (mut rows, mut union) =
            (memory::zeros::<u32>(slots, PURPOSE)?, memory::zeros::<u32>(slots, PURPOSE)?);
        let (mut bundles, mut len, mut values) = (Vec::<Bundle>::new(), 0, 0);
        let mut reach = columns.clone();
        for (j, own) in columns.map(|j| (j, column(j))) {
            if let (Some(&top), Some(&bottom)) = (own.first(), own.last()) {
                reach = reach.start.min(top as usize)..reach.end.max(bottom as usize + 1);
            }
            if let Some(last) = bundles.last_mut().filter(|last| (last.width as usize) < WIDEST) {
                let (begin, width) = (last.rows.start as usize, last.width as usize);
                let covered = rows[begin..len].ends_with(own);
                let count = if covered { len - begin } else { unite(&rows[begin..len], own, &mut union) };
                let added = count * (width + 1) - (len - begin) * width;
                if (added - own.len()) as f64 <= PADDING * own.len() as f64 + width as f64 {
                    if !covered {
                        rows[begin..begin + count].copy_from_slice(&union[..count]);
                    }
                    (len, values) = (begin + count, values + added);
                    (last.width, last.rows.end) = (last.width + 1, len as u32);
                    continue;
                }
            }
            rows[len..len + own.len()].copy_from_slice(own);
            memory::push(
                &mut bundles,
                Bundle { first: j as u32, width: 1, rows: len as u32..(len + own.len()) as u32 },
                PURPOSE,
            )?;
            (len, values) = (len + own.len(), values + own.len());
        }
        rows.truncate(len);
        Ok(Self {
            bundles,
            rows,
            values: memory::zeros(values, PURPOSE)?,
            product: memory::zeros(reach.len(), PURPOSE)?,
            reach,
        })
    }

    /// The padding and the diagonal stay zero.
    fn load(&mut self, pattern: &Pattern, scaled: &[f64]) {
        let mut values = &mut self.values[..];
        for Bundle { first, width, rows } in &self.bundles {
            let (rows, width) = (&self.rows[rows.start as usize..rows.end as usize], *width as usize);
            let own = values.split_off_mut(..rows.len() * width).expect("the values hold all bundles");
            for k in 0..width {
                let (slots, mut place) = (pattern.column(*first as usize + k).1, 0);
                for (&row, &value) in pattern.row[slots.clone()].iter().zip(&scaled[slots]) {
                    while rows[place] != row {
                        place += 1;
                    }
                    (own[place * width + k], place) = (value, place + 1);
                }
            }
        }
    }

    fn multiply(&mut self, x: &[f64]) {
        self.product.fill(0.0);
        let (x, top, mut values) = (&x[self.reach.clone()], self.reach.start, &self.values[..]);
        for Bundle { first, width, rows } in &self.bundles {
            let rows = &self.rows[rows.start as usize..rows.end as usize];
            let own = values.split_off(..rows.len() * *width as usize).expect("the values hold all bundles");
            let add = match width {
                1 => add_bundle::<1>,
                2 => add_bundle::<2>,
                _ => add_bundle::<WIDEST>,
            };
            add(*first as usize, rows, own, top, x, &mut self.product);
        }
    }
}

/// Adds the products of W columns, and of their mirrors. x and y begin at the row `top`.
#[inline(always)]
fn add_bundle<const W: usize>(
    first: usize,
    rows: &[u32],
    values: &[f64],
    top: usize,
    x: &[f64],
    y: &mut [f64],
) {
    let (own, mut sums, y): ([f64; W], _, _) = (from_fn(|k| x[first - top + k]), [0.0; W], &mut y[..x.len()]);
    for (&row, entries) in rows.iter().zip(values.as_chunks::<W>().0) {
        let i = row as usize - top;
        sums = from_fn(|k| sums[k] + entries[k] * x[i]);
        y[i] += (1..W).fold(entries[0] * own[0], |sum, k| sum + entries[k] * own[k]);
    }
    y[first - top..].iter_mut().zip(sums).for_each(|(y, sum)| *y += sum);
}

impl Bundles {
    pub fn new(threads: &mut Threads, pattern: &Pattern) -> Result<Self, Error> {
        let slots = pattern.row.len();
        let count = 1 << (slots / PART_SLOTS).clamp(1, MOST_PARTS).ilog2();
        let edge = |k: usize| {
            if k == count {
                pattern.n
            } else {
                pattern.start.partition_point(|&start| (start as usize) < slots / count * k)
            }
        };
        threads
            .map(0..count, |k| Part::new(pattern, edge(k)..edge(k + 1)))
            .into_iter()
            .collect::<Result<_, _>>()
            .map(Self)
    }

    /// Takes the values from the slots of S.
    pub fn load(&mut self, threads: &mut Threads, pattern: &Pattern, scaled: &[f64]) {
        threads.map(&mut self.0, |part| part.load(pattern, scaled));
    }

    /// Sets y = S x, and returns xᵀy.
    pub fn apply(&mut self, threads: &mut Threads, diagonal: &[f64], x: &[f64], y: &mut [f64]) -> f64 {
        let (count, parts) = (self.0.len(), Shared::new(&mut self.0));
        // SAFETY: each k is called once.
        threads.spread(count, &|k| unsafe { parts.part(k..k + 1) }[0].multiply(x));
        let y = Shared::new(y);
        let [product] = threads.chunks(x.len(), |rows| {
            // SAFETY: the chunks are disjoint.
            let y = unsafe { y.part(rows.clone()) };
            y.iter_mut()
                .zip(&x[rows.clone()])
                .zip(&diagonal[rows.clone()])
                .for_each(|((y, x), d)| *y = d * x);
            for Part { reach, product, .. } in &self.0 {
                let from = rows.start.max(reach.start);
                if from < rows.end.min(reach.end) {
                    y[from - rows.start..]
                        .iter_mut()
                        .zip(&product[from - reach.start..])
                        .for_each(|(y, term)| *y += term);
                }
            }
            [dot(&x[rows], y)]
        });
        product
    }
}
