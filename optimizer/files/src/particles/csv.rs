//! Tables of particles, as programs and spreadsheets of any locale save them.

use csv::{ReaderBuilder, StringRecord, Trim};

use super::columns::{self, Columns, POSITION};
use crate::input::{Parsed, quoted};

/// The comma comes late, because the others allow commas within numbers.
const DELIMITERS: [u8; 5] = *b";\t|, ";
/// How far down the header may be.
const MAX_TITLE_LINES: usize = 100;
const MAX_COLUMNS: usize = 1000;

struct Layout {
    delimiter: u8,
    /// The lines before the first particle.
    skipped: usize,
    /// The column of each cell in a row.
    meanings: Vec<Option<usize>>,
}

pub(super) fn parse(text: &str) -> Parsed<Columns> {
    let layout = with_header(text)
        .or_else(|| without_header(text))
        .ok_or("is not PLY, VTK or BGEO, and as CSV has no header such as `x,y,z,vx,vy,vz,id`")?;
    let lines = text.split_inclusive('\n').take(layout.skipped);
    let start: usize = lines.map(str::len).sum();
    let (mut columns, mut decimal_mark) = (Columns::default(), None);
    for (index, record) in records(&text[start..], layout.delimiter).enumerate() {
        columns::admit(index)?;
        let fault = |message: String| {
            let read = start + record.position().map_or(0, |at| at.byte() as usize);
            let before = text.len() - text[read..].trim_start().len();
            format!("line {}: {message}", 1 + text[..before].matches('\n').count())
        };
        let cells = cells(&record, layout.delimiter);
        let is_units = index == 0 && cells.iter().all(|cell| number(cell, &mut None).is_err());
        if is_units || cells.first().is_none_or(|cell| cell.starts_with('#')) {
            continue;
        }
        let (found, expected) = (cells.len(), layout.meanings.len());
        if found > expected {
            let advice = "with decimal commas, separate the cells by semicolons";
            return Err(fault(format!("{found} cells are under {expected} columns; {advice}")));
        }
        for (at, &meaning) in layout.meanings.iter().enumerate().filter(|(_, one)| one.is_some()) {
            let cell = cells.get(at).copied().unwrap_or_default();
            let value = number(cell, &mut decimal_mark);
            let value = value.map_err(|why| fault(format!("cell {}, {}, {why}", at + 1, quoted(cell))))?;
            columns.push(meaning, value);
        }
    }
    Ok(columns)
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = StringRecord> {
    let mut reader = ReaderBuilder::new();
    reader.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::All);
    // Text in memory, in rows of any length, cannot fail to be read.
    reader.from_reader(text.as_bytes()).into_records().flatten()
}

/// A row's cells, up to the last that holds anything.
fn cells(record: &StringRecord, delimiter: u8) -> Vec<&str> {
    let cells = record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty());
    // A space before a quote hides it from the reader.
    let mut cells: Vec<_> = cells.map(|cell| cell.trim_matches('"')).collect();
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// Each of the first lines with its index, split by each delimiter.
fn openings(text: &str) -> impl Iterator<Item = (usize, u8, StringRecord)> {
    let lines = text.lines().take(MAX_TITLE_LINES).enumerate();
    lines.flat_map(|(index, line)| {
        let present = DELIMITERS.into_iter().filter(move |delimiter| line.as_bytes().contains(delimiter));
        present.filter_map(move |delimiter| {
            let record = records(line, delimiter).next()?;
            (record.len() <= MAX_COLUMNS).then_some((index, delimiter, record))
        })
    })
}

fn with_header(text: &str) -> Option<Layout> {
    let headers = openings(text).filter_map(|(index, delimiter, record)| {
        let mut names = cells(&record, delimiter);
        if delimiter == b' ' && names.first() == Some(&"#") {
            names.remove(0);
        }
        let meanings = columns::columns_named(&names);
        let has_position = [POSITION, POSITION + 1].iter().all(|&axis| meanings.contains(&Some(axis)));
        has_position.then_some(Layout { delimiter, skipped: index + 1, meanings })
    });
    // A title may mention x and y too. The header is the line that numbers follow.
    let headers: Vec<_> = headers.collect();
    let leads_numbers = |layout: &Layout| {
        let mut rows = text.lines().skip(layout.skipped).filter(|row| !row.trim().is_empty());
        let record = rows.next().and_then(|row| records(row, layout.delimiter).next());
        let record = record.unwrap_or_default();
        let mut row = cells(&record, layout.delimiter).into_iter().zip(&layout.meanings);
        row.any(|(cell, &meaning)| meaning == Some(POSITION + 1) && number(cell, &mut None).is_ok())
    };
    let best = headers.iter().position(leads_numbers).unwrap_or(0);
    headers.into_iter().nth(best)
}

/// Bare numbers are `x y`, `x y z` or `x y z vx vy vz`. Other widths could mean several things.
fn without_header(text: &str) -> Option<Layout> {
    let is_remark = |line: &str| line.trim().is_empty() || line.starts_with('#');
    let skipped = text.lines().position(|line| !is_remark(line))?;
    let rows = openings(text).filter(|&(index, ..)| index == skipped);
    rows.into_iter().find_map(|(_, delimiter, record)| {
        let cells = cells(&record, delimiter);
        let is_numbers = cells.iter().all(|cell| number(cell, &mut None).is_ok());
        let meanings = (POSITION..cells.len()).map(Some).collect();
        (is_numbers && matches!(cells.len(), 2 | 3 | 6)).then_some(Layout { delimiter, skipped, meanings })
    })
}

/// A file must keep to one decimal mark: the other would separate thousands.
fn number(cell: &str, decimal_mark: &mut Option<char>) -> Result<f64, &'static str> {
    let value = cell.parse().or_else(|_| cell.replace(',', ".").replace('−', "-").parse());
    let value = value.ok().filter(|value: &f64| value.is_finite());
    let value =
        value.ok_or("is not a number; write it as in -1.25, without units or separators of thousands")?;
    match cell.chars().find(|letter| matches!(letter, '.' | ',')) {
        Some(mark) if *decimal_mark.get_or_insert(mark) != mark => {
            Err("mixes decimal points and commas with the cells before it; use only one of them")
        }
        _ => Ok(value),
    }
}
