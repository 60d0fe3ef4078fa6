//! How the entries of a file relate to their mirror images.

use std::collections::HashMap;

use super::contents::{Contents, Positions};
use super::fault::Fault;

/// The sum of the entries at one position, and the number of the first.
type Sum = ([f64; 2], usize);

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
                    "the file is ambiguous: it lists ({i}, {j}) here and ({j}, {i}){}, but a \
                     'symmetric' one lists only one of them; if it holds both triangles, write {}",
                    self.on_line(mirror),
                    self.declaration("'general'", "the type RUA")
                );
                return Err(Fault::new(self.line_of(entry), cause));
            }
            seen.entry((i, j)).or_insert(entry);
        }
        Ok(())
    }

    fn on_line(&self, entry: usize) -> String {
        self.line_of(entry).map(|line| format!(" on line {line}")).unwrap_or_default()
    }

    /// What declares a symmetry in Matrix Market, or else in Rutherford-Boeing.
    fn declaration(&self, word: &str, code: &str) -> String {
        if self.size_line.is_some() { format!("{word} in the banner") } else { code.into() }
    }

    /// Lists the mirror images that a symmetric file leaves out.
    pub fn into_general(self) -> Self {
        self.mirrored(-1.0)
    }

    /// The same for a complex matrix that equals its transpose, and so may not be Hermitian.
    pub(super) fn into_unconjugated(self) -> Self {
        // The lines would no longer match the entries.
        Self { size_line: None, ..self.mirrored(1.0) }
    }

    fn mirrored(mut self, imaginary_sign: f64) -> Self {
        if let Some(Positions { row, column }) = self.positions.as_mut().filter(|_| self.symmetric) {
            for entry in 0..row.len() {
                let (i, j) = (row[entry], column[entry]);
                if i != j {
                    row.push(j);
                    column.push(i);
                    self.values.push(self.values[entry]);
                    self.imaginary.iter_mut().for_each(|parts| parts.push(imaginary_sign * parts[entry]));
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
                Some((self.value(entry), entry))
            });
        };
        let mut sums: HashMap<(u32, u32), Sum> = HashMap::new();
        for (entry, position) in positions.iter().enumerate() {
            let (sum, value) = (&mut sums.entry(position).or_insert(([0.0; 2], entry)).0, self.value(entry));
            *sum = [sum[0] + value[0], sum[1] + value[1]];
        }
        let mut fault = self.compare_mirrors(positions.iter(), |i, j| sums.get(&(i, j)).copied())?;
        if !positions.in_both_triangles() && self.size_line.is_some() && self.imaginary.is_none() {
            fault.cause += "; if the file holds one triangle, write 'symmetric' in the banner";
        }
        Some(fault)
    }

    fn compare_mirrors(
        &self,
        positions: impl Iterator<Item = (u32, u32)>,
        sum_at: impl Fn(u32, u32) -> Option<Sum>,
    ) -> Option<Fault> {
        let value = |i, j| sum_at(i, j).map_or([0.0; 2], |sum| sum.0);
        let size = |[real, imaginary]: [f64; 2]| real.hypot(imaginary);
        // Measured against the diagonal, so that the units of a row do not matter.
        let difference = |i, j| {
            let (here, there) = (value(i, j), value(j, i));
            let diagonal = size(value(i, i)).sqrt() * size(value(j, j)).sqrt();
            size([here[0] - there[0], here[1] + there[1]]) / diagonal.max(size(here)).max(size(there))
        };
        let (worst, i, j) = positions
            .map(|(i, j)| (difference(i, j), i, j))
            .filter(|&(difference, ..)| difference > 0.0)
            .reduce(|worst, next| if next.0 > worst.0 { next } else { worst })?;
        let (kind, show): (_, fn([f64; 2]) -> String) = match self.imaginary {
            Some(_) => ("Hermitian", |[real, imaginary]| format!("{real:?}{imaginary:+?}i")),
            None => ("symmetric", |[real, _]| format!("{real:?}")),
        };
        let (here, entry) = sum_at(i, j)?;
        let mirror = match sum_at(j, i) {
            _ if i == j => "it must be real".into(),
            Some((there, mirror)) => format!("({j}, {i}){} is {}", self.on_line(mirror), show(there)),
            None => format!("({j}, {i}) is not listed"),
        };
        let names = match (self.names.get(i as usize - 1), self.names.get(j as usize - 1)) {
            (Some(row), Some(column)) => format!(", for {row} and {column},"),
            _ => String::new(),
        };
        let cause = format!(
            "the matrix is not {kind}, by {worst:.1e} of its size: ({i}, {j}){names} is {}, but {mirror}",
            show(here)
        );
        Some(Fault::new(self.line_of(entry), cause))
    }
}
