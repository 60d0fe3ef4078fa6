//! Finds the numbers among a table's titles, names and notes.

use std::collections::BTreeSet;

use super::cell::is_numeric;
use super::grid::Row;
use crate::read::fault::{Fault, quote};
use crate::read::request::Shape;

pub struct Frame<'a> {
    /// At least one row.
    pub body: &'a [Row],
    /// The cell at which the numbers begin, and how many there are in a row.
    first: usize,
    pub columns: usize,
    pub labelled: bool,
    column_names: Vec<&'a str>,
}

/// Where a row's first cell stands, and how many of the cells after it are numbers and are text.
#[derive(Clone, Copy)]
struct Census {
    start: usize,
    starts_with_number: bool,
    numbers: usize,
    texts: usize,
}

impl Census {
    fn of(row: &Row) -> Self {
        let start = row.cells.iter().take_while(|cell| cell.is_empty()).count();
        let rest = || row.cells.iter().skip(start + 1).filter(|cell| !cell.is_empty());
        let numbers = rest().filter(|cell| is_numeric(cell)).count();
        Self {
            start,
            starts_with_number: is_numeric(row.cell(start)),
            numbers,
            texts: rest().count() - numbers,
        }
    }

    /// One bad cell does not make a row of numbers a title.
    fn is_data(self) -> bool {
        let numbers = self.numbers + usize::from(self.starts_with_number);
        numbers > 0 && numbers >= self.texts
    }
}

/// Takes off a last column of text. It holds remarks, or the names if the first column does not.
pub fn take_last_text_column(rows: &mut [Row]) {
    let data: Vec<&Row> = rows.iter().filter(|row| row.cells.iter().any(is_numeric)).collect();
    let width = data.last().map_or(0, |row| row.cells.len());
    if data.len() < 2 || data.iter().any(|row| row.cells.len() != width || is_numeric(row.cell(width - 1))) {
        return;
    }
    let names = usize::from(data.iter().all(|row| is_numeric(row.cell(0))));
    for row in rows.iter_mut().filter(|row| row.cells.len() == width) {
        row.cells = row.cells.iter().rev().take(names).chain(row.cells.iter().take(width - 1)).collect();
    }
}

/// Whether the cells are whole numbers that rise, as indices, years and codes do.
fn are_keys<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let keys: Option<Vec<u64>> = cells.map(|cell| cell.parse().ok()).collect();
    keys.is_some_and(|keys| keys.is_sorted_by(|a, b| a < b) && (keys.len() > 1 || keys == [0]))
}

/// Whether the cells count from 0 or from 1.
fn are_counters<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    [0, 1].iter().any(|base| cells.clone().enumerate().all(|(k, cell)| cell.parse() == Ok(k + base)))
}

impl<'a> Frame<'a> {
    pub fn find(rows: &'a [Row], shape: Shape) -> Result<Self, Fault> {
        let census: Vec<Census> = rows.iter().map(Census::of).collect();
        let data = || (0..rows.len()).filter(|&k| census[k].is_data());
        let Some(widest) = data().rev().max_by_key(|&k| rows[k].cells.len()) else {
            let found = rows
                .first()
                .map(|row| format!(", but found {}", quote(row.cells.iter().collect::<Vec<_>>().join(" "))));
            let cause = format!("expected a banner or a table of numbers{}", found.unwrap_or_default());
            return Err(Fault::new(rows.first().map_or(1, |row| row.line), cause));
        };
        let top = (0..widest).rev().take_while(|&k| census[k].is_data()).last().unwrap_or(widest);
        let end = (widest..rows.len()).find(|&k| !census[k].is_data()).unwrap_or(rows.len());
        let (left, width) =
            (census[top..end].iter().map(|row| row.start).min().unwrap_or(0), rows[widest].cells.len());

        // Notes above the names may hold a number, if they are narrower than the table. Those below may not.
        let is_stray = |k: usize| match census[k] {
            row if k < top => row.is_data() && (rows[k].cells.len() == width || census[top - 1].texts == 0),
            row => row.is_data() || (row.texts > 0 && rows[k].cells.len() >= width),
        };
        if let Some(k) = (0..top).chain(end..rows.len()).find(|&k| is_stray(k)) {
            let between = &rows[if k < top { top - 1 } else { end }];
            let found = quote(between.cells.iter().collect::<Vec<_>>().join(" "));
            let cause = format!("expected a row of numbers, but found {found}; a file may hold one table");
            return Err(Fault::new(between.line, cause));
        }

        let mut frame = Self {
            body: &rows[top..end],
            first: left,
            columns: width - left,
            labelled: false,
            column_names: Vec::new(),
        };
        let numeric_header = frame.take_numeric_header(shape)?;
        let header = numeric_header.or(rows[..top].iter().rev().find(|row| frame.could_be_named_by(row)));
        frame.take_names(header, shape);
        Ok(frame)
    }

    pub fn cell(&self, i: usize, j: usize) -> &'a str {
        self.body[i].cell(self.first + j)
    }

    fn first_column(&self) -> impl Iterator<Item = &'a str> + Clone {
        let first = self.first;
        self.body.iter().map(move |row| row.cell(first))
    }

    /// Takes off a first row whose numbers are the names of the columns, as pandas writes by default.
    fn take_numeric_header(&mut self, shape: Shape) -> Result<Option<&'a Row>, Fault> {
        let [top, below @ ..] = self.body else { return Ok(None) };
        let (corner, cells) = (top.cell(self.first), || top.cells.iter().skip(self.first));
        let labels = || below.iter().map(|row| row.cell(self.first));
        let is_header = if below.is_empty() {
            false
        } else if !is_numeric(corner) {
            let fits = corner.is_empty() || cells().skip(1).eq(labels());
            fits && (are_keys(cells().skip(1))
                || labels().all(|label| !label.is_empty() && !is_numeric(label)))
        } else if top.cells.len() + 1 == self.first + self.columns {
            // A frame that is printed with spaces has no cell above its labels.
            are_keys(cells()) && cells().eq(labels())
        } else if shape == Shape::Square {
            below.len() == self.columns && top.cells.len() == self.first + self.columns && are_keys(cells())
        } else if corner == "0" && self.columns != 2 && are_counters(cells()) {
            let cause = "the table is ambiguous: this row may be data, or the numbers of the columns; give \
                         the columns names";
            return Err(Fault::new(top.line, cause));
        } else {
            false
        };
        if is_header {
            self.body = below;
        }
        Ok(is_header.then_some(top))
    }

    /// A row of units has repeats, and a title has too few cells.
    fn could_be_named_by(&self, row: &Row) -> bool {
        let names: BTreeSet<&str> = row.cells.iter().filter(|cell| !cell.is_empty()).collect();
        let width = self.first + self.columns;
        names.len() + 1 >= self.columns && names.len() >= self.columns.min(2) && row.cells.len() <= width
    }

    fn take_names(&mut self, header: Option<&'a Row>, shape: Shape) {
        let is_text = |cell: &&str| !cell.is_empty() && !is_numeric(cell);
        let mostly_text = 2 * self.first_column().filter(is_text).count() > self.body.len();
        let one_too_many = shape == Shape::Square && self.columns == self.body.len() + 1;
        let announced = header.is_some_and(|row| row.cell(self.first).is_empty());
        self.labelled = self.columns > 1
            && (mostly_text
                || announced
                || (one_too_many && header.is_some() && are_keys(self.first_column())));
        if self.labelled {
            (self.first, self.columns) = (self.first + 1, self.columns - 1);
        }
        if let Some(row) = header.filter(|row| row.cells.len() >= self.columns) {
            self.column_names = row.cells.iter().skip(row.cells.len() - self.columns).collect();
        }
    }

    /// The names of the rows, if they say more than their numbers.
    pub fn names(&self, shape: Shape) -> Result<Vec<String>, Fault> {
        let labels = self.body.iter().filter(|_| self.labelled).map(|row| row.cell(self.first - 1));
        let (labels, columns): (Vec<&str>, _) = (labels.collect(), &self.column_names);
        if shape != Shape::Square {
            return Ok(Vec::new());
        }
        let shared: BTreeSet<&str> = columns.iter().copied().collect();
        if let Some(k) = (0..labels.len().min(columns.len())).find(|&k| labels[k] != columns[k])
            && labels.iter().all(|label| shared.contains(label))
        {
            let (row, column) = (quote(labels[k]), quote(columns[k]));
            let cause = format!("row {0} is {row}, but column {0} is {column}; put both in one order", k + 1);
            return Err(Fault::new(self.body[k].line, cause));
        }
        let telling = [&labels, columns].into_iter().find(|names| !are_counters(names.iter().copied()));
        Ok(telling.into_iter().flatten().map(|&name| name.into()).collect())
    }

    /// Whether this is a Matrix Market file that has lost its banner.
    pub fn is_list_of_entries(&self) -> bool {
        let whole = |i, j| self.cell(i, j).parse::<usize>().unwrap_or(0);
        let mirrored =
            || self.body.len() == 3 && (0..9).all(|k| self.cell(k / 3, k % 3) == self.cell(k % 3, k / 3));
        (self.columns, self.labelled, self.column_names.len()) == (3, false, 0)
            && self.body.len() > 1
            && whole(0, 2) == self.body.len() - 1
            && (1..self.body.len()).all(|i| (0..2).all(|j| (1..=whole(0, j)).contains(&whole(i, j))))
            && !mirrored()
    }
}
