//! Tables as spreadsheets, pandas, R and MATLAB save them. What could mean two matrices is refused.

mod cell;
mod frame;
mod grid;

use std::io::Read;

use super::contents::{Contents, room};
use super::fault::{Fault, quote};
use super::lines::Lines;
use super::request::{Request, Shape};
use cell::Mark;
use frame::Frame;
use grid::{Separator, Text};

pub fn read(lines: &mut Lines<impl Read>, request: Request) -> Result<Contents, Fault> {
    let text = Text::read(lines, request)?;
    let attempt = |separator| {
        let mut rows = text.split(separator);
        frame::take_last_text_column(&mut rows);
        matrix(&Frame::find(&rows, request.shape)?, separator, request)
    };
    match text.separator() {
        // The commas may be decimal ones, or stand in a title.
        comma @ Separator::Character(b',') => {
            attempt(comma).or_else(|fault| attempt(Separator::Spaces).map_err(|_| fault))
        }
        separator => attempt(separator),
    }
}

fn matrix(frame: &Frame, separator: Separator, request: Request) -> Result<Contents, Fault> {
    let (rows, columns, first_line) = (frame.body.len(), frame.columns, frame.body[0].line);
    if frame.is_list_of_entries() {
        let cause = "expected a banner such as '%%MatrixMarket matrix coordinate real symmetric': this reads \
                     as a size line and a list of entries";
        return Err(Fault::new(first_line, cause));
    }
    request.check_shape(rows as u64, columns as u64, false).map_err(|cause| {
        let last = frame.body[rows - 1].line;
        let hint = if columns == 3 && !frame.labelled {
            "; a list of entries must be in Matrix Market form"
        } else {
            ""
        };
        Fault::new(first_line, format!("{cause}, from here to line {last}{hint}"))
    })?;
    request.check_memory(0, rows as u64 * columns as u64, 8)?;
    let blank = |side: fn(&usize, &usize) -> bool| {
        request.shape == Shape::Square
            && (0..rows).all(|i| (0..columns).all(|j| !side(&i, &j) || frame.cell(i, j).is_empty()))
    };
    let (lower_only, upper_only) = (blank(usize::lt), blank(usize::gt));
    let mark = decimal_mark(frame, separator)?;
    let mut values = room(rows as u64 * columns as u64)?;
    for (i, j) in (0..columns).flat_map(|j| (0..rows).map(move |i| (i, j))) {
        let (i, j) =
            if (lower_only && i < j) || (upper_only && !lower_only && i > j) { (j, i) } else { (i, j) };
        let fault = |cause| Fault::new(frame.body[i].line, format!("entry ({}, {}) {cause}", i + 1, j + 1));
        values.push(mark.value(frame.cell(i, j)).map_err(fault)?);
    }
    Ok(Contents { rows, columns, values, names: frame.names(request.shape)?, ..Contents::default() })
}

/// The first cell that only one mark can read settles it for all.
fn decimal_mark(frame: &Frame, separator: Separator) -> Result<Mark, Fault> {
    // Programs separate with semicolons where commas mark decimals.
    let (commas_likely, mut doubtful) = (separator == Separator::Character(b';'), None);
    for (i, row) in frame.body.iter().enumerate() {
        for text in (0..frame.columns).map(|j| frame.cell(i, j)) {
            match (Mark::Point.value(text), Mark::Comma.value(text)) {
                (Ok(_), Err(_)) => return Ok(Mark::Point),
                (Err(_), Ok(_)) => return Ok(Mark::Comma),
                (Ok(point), Ok(comma)) if point != comma && (text.contains(',') || commas_likely) => {
                    doubtful.get_or_insert((row.line, text, point, comma));
                }
                _ => {}
            }
        }
    }
    let Some((line, text, point, comma)) = doubtful else { return Ok(Mark::Point) };
    let cause = format!(
        "the table is ambiguous: {} may be {point} or {comma}; save it without thousands separators, and \
         with more or fewer than three decimals",
        quote(text)
    );
    Err(Fault::new(line, cause))
}
