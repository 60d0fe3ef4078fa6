//! How the entries of a file relate to their mirror images.

use std::collections::HashMap;

use super::{Contents, Fault, Positions};

/// The sum of the entries at one position, and the number of the first.
type Sum = (f64, usize);

impl Positions {
    fn iter(&self) -> impl Iterator<Item = (u32, u32)> {
        self.row.iter().copied().zip(self.column.iter().copied())
    }

    fn in_both_triangles(&self) -> bool {
        self.iter().any(|(i, j)| i > j) && self.iter().any(|(i, j)| i < j)
    }
}

impl Contents {
    /// Refuses a symmetric file that lists a position and its mirror image. Some programs mean them
    /// to add up and others mean one entry, and the verdict may hang on it.
    pub(super) fn check_unambiguous(&self) -> Result<(), Fault> {
        let Some(positions) = self.positions.as_ref().filter(|p| self.symmetric && p.in_both_triangles())
        else {
            return Ok(());
        };
        let mut seen = HashMap::new();
        for (entry, (i, j)) in positions.iter().enumerate().filter(|(_, (i, j))| i != j) {
            if let Some(&mirror) = seen.get(&(j, i)) {
                let cause = format!(
                    "the file is ambiguous: it lists ({i}, {j}) here and ({j}, {i}) on line {}, but a \
                     'symmetric' one lists only one of them; if it holds both triangles, write \
                     'general' in the banner",
                    self.line_of(mirror)
                );
                return Err(Fault::new(self.line_of(entry), cause));
            }
            seen.entry((i, j)).or_insert(entry);
        }
        Ok(())
    }

    /// Lists the mirror images that a symmetric file leaves out.
    pub fn into_general(mut self) -> Self {
        if let Some(Positions { row, column }) = self.positions.as_mut().filter(|_| self.symmetric) {
            for entry in 0..row.len() {
                let (i, j) = (row[entry], column[entry]);
                if i != j {
                    row.push(j);
                    column.push(i);
                    self.values.push(self.values[entry]);
                }
            }
        }
        self.symmetric = false;
        self
    }

    /// Shows, by their lines, the two mirror images in a general square file that differ most.
    pub fn worst_asymmetry(&self) -> Option<Fault> {
        let Some(positions) = &self.positions else {
            let n = self.rows as u32;
            let all = (1..=n).flat_map(|j| (1..=n).map(move |i| (i, j)));
            return self.compare_mirrors(all, |i, j| {
                let entry = (i - 1) as usize + (j - 1) as usize * self.rows;
                Some((self.values[entry], entry))
            });
        };
        let mut sums: HashMap<(u32, u32), Sum> = HashMap::new();
        for (entry, position) in positions.iter().enumerate() {
            sums.entry(position).or_insert((0.0, entry)).0 += self.values[entry];
        }
        let mut fault = self.compare_mirrors(positions.iter(), |i, j| sums.get(&(i, j)).copied())?;
        if !positions.in_both_triangles() {
            fault.cause += "; if the file holds one triangle, write 'symmetric' in the banner";
        }
        Some(fault)
    }

    fn compare_mirrors(
        &self,
        positions: impl Iterator<Item = (u32, u32)>,
        sum_at: impl Fn(u32, u32) -> Option<Sum>,
    ) -> Option<Fault> {
        let value = |i, j| sum_at(i, j).map_or(0.0, |sum| sum.0);
        // Measured against the diagonal, so that the units of a row do not matter.
        let difference = |i, j| {
            let (here, there) = (value(i, j), value(j, i));
            let diagonal = value(i, i).abs().sqrt() * value(j, j).abs().sqrt();
            (here - there).abs() / diagonal.max(here.abs()).max(there.abs())
        };
        let (_, i, j) = positions
            .filter(|&(i, j)| value(i, j) != value(j, i))
            .map(|(i, j)| (difference(i, j), i, j))
            .reduce(|worst, next| if next.0 > worst.0 { next } else { worst })?;
        let (here, entry) = sum_at(i, j)?;
        let mirror = match sum_at(j, i) {
            Some((there, mirror)) => format!("on line {} is {there:?}", self.line_of(mirror)),
            None => "is not listed".into(),
        };
        let cause = format!("the matrix is not symmetric: ({i}, {j}) is {here:?}, but ({j}, {i}) {mirror}");
        Some(Fault::new(self.line_of(entry), cause))
    }
}
