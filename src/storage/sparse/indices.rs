//! Reads the caller's index arrays, and names what is wrong with them.

use crate::Error;
use crate::kernel::memory;

/// Rows and entries are counted in 31 bits, which halves the traffic of every pass.
const LIMIT: usize = i32::MAX as usize;

pub fn require_countable(n: usize, entries: usize, base: usize) -> Result<(), Error> {
    if base > 1 {
        return Err(Error::argument(format!("the index base must be 0 or 1, but is {base}")));
    }
    if n >= LIMIT || entries >= LIMIT {
        return Err(Error::argument(format!(
            "a sparse matrix must have under 2^31 - 1 rows and entries, but has {n} and {entries}; use callbacks"
        )));
    }
    Ok(())
}

/// The indices less the base. `name` is "row" or "column".
pub fn rebased<I: Copy + Into<i64>>(
    indices: &[I],
    n: usize,
    base: usize,
    name: &str,
) -> Result<Vec<u32>, Error> {
    let less_base = |index: I| index.into().wrapping_sub(base as i64) as u64;
    let mut out = memory::zeros::<u32>(indices.len(), "the indices")?;
    let mut inside = true;
    for (out, &index) in out.iter_mut().zip(indices) {
        inside &= less_base(index) < n as u64;
        *out = less_base(index) as u32;
    }
    let fault = if inside { None } else { indices.iter().position(|&index| less_base(index) >= n as u64) };
    let Some(place) = fault else { return Ok(out) };
    let index: i64 = indices[place].into();
    let hint = match (base, index) {
        (0, index) if index == n as i64 => "; if the indices start at 1, pass base 1",
        (1, 0) => "; if the indices start at 0, pass base 0",
        _ => "",
    };
    let (number, last) = (place + base, (n + base) as i64 - 1);
    Err(Error::argument(format!(
        "entry {number} has the {name} index {index}, outside {base} to {last} for n = {n} and base {base}{hint}"
    )))
}

/// Where each column starts, counted from 0. `available` is the length of the row indices.
pub fn column_starts<I: Copy + Into<i64>>(
    col_start: &[I],
    n: usize,
    base: usize,
    available: usize,
) -> Result<Vec<u32>, Error> {
    let Some(col_start) = col_start.get(..=n) else {
        let (needed, given) = (n + 1, col_start.len());
        return Err(Error::argument(format!(
            "col_start must have n + 1 = {needed} entries, but has {given}"
        )));
    };
    let at = |j: usize| -> i64 { col_start[j].into() };
    if at(0) != base as i64 {
        let first = at(0);
        let hint = if first == 0 || first == 1 {
            format!("; if the indices start at {first}, pass base {first}")
        } else {
            String::new()
        };
        return Err(Error::argument(format!(
            "col_start must begin with the base {base}, but begins with {first}{hint}"
        )));
    }
    if let Some(j) = (0..n).find(|&j| at(j + 1) < at(j)) {
        let (column, start, end) = (j + base, at(j), at(j + 1));
        return Err(Error::argument(format!(
            "col_start must not decrease, but column {column} runs from {start} to {end}"
        )));
    }
    let count = (at(n) - at(0)) as u64;
    if count > available as u64 {
        return Err(Error::argument(format!(
            "col_start calls for {count} entries, but there are {available} row indices"
        )));
    }
    require_countable(n, count as usize, base)?;
    let mut starts = memory::zeros::<u32>(n + 1, "the indices")?;
    starts.iter_mut().zip(col_start).for_each(|(start, &given)| *start = (given.into() - base as i64) as u32);
    Ok(starts)
}

/// For keys under n: where each key's run starts when they are sorted, and the total at the end.
pub(crate) fn bucket_starts(n: usize, keys: impl Iterator<Item = u32>) -> Result<Vec<u32>, Error> {
    let mut starts = memory::zeros::<u32>(n + 1, "the indices")?;
    keys.for_each(|key| starts[key as usize + 1] += 1);
    let mut total = 0;
    for start in &mut starts {
        total += *start;
        *start = total;
    }
    Ok(starts)
}

/// Sorts `items`, which yields the same (key, item) pairs on each call, by their keys under `keys`.
/// Returns where each key's items start. Equal keys keep their order.
pub(crate) fn bucket<T: memory::Zeroable, I: Iterator<Item = (u32, T)>>(
    keys: usize,
    items: impl Fn() -> I,
) -> Result<(Vec<u32>, Vec<T>), Error> {
    let mut start = memory::zeros::<u32>(keys + 2, "sorting the entries")?;
    items().for_each(|(key, _)| start[key as usize + 2] += 1);
    (2..keys + 2).for_each(|k| start[k] += start[k - 1]);
    let mut sorted = memory::zeros(start[keys + 1] as usize, "sorting the entries")?;
    // Filling moves each key's start, held one place late, to its end.
    items().for_each(|(key, item)| {
        let next = &mut start[key as usize + 1];
        sorted[*next as usize] = item;
        *next += 1;
    });
    start.pop();
    Ok((start, sorted))
}
