//! Tables of particles, as programs and spreadsheets of any locale save them.

use csv::{ReaderBuilder, StringRecord, Trim};
use spillway_core::Diagnostic;

use super::{
    columns::{self, Columns},
    names::{self, POSITION},
};
use crate::input::{Parsed, listed, quoted};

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
    /// Empty without a header.
    names: Vec<String>,
    warning: Option<Diagnostic>,
}

pub(super) fn parse(text: &str) -> Parsed<Columns> {
    let layout = with_header(text).or_else(|| without_header(text)).ok_or_else(|| refusal(text))?;
    let lines = text.split_inclusive('\n').take(layout.skipped);
    let start: usize = lines.map(str::len).sum();
    let (mut columns, mut decimal_mark) = (Columns::new(&layout.names, &layout.meanings), None);
    columns.warnings.extend(layout.warning);
    for (index, record) in records(&text[start..], layout.delimiter).enumerate() {
        columns::check_limit(index)?;
        let fault = |message: String| {
            let read = start + record.position().map_or(0, |at| at.byte() as usize);
            let before = text.len() - text[read..].trim_start().len();
            format!("line {}: {message}", 1 + text[..before].matches('\n').count())
        };
        let cells = cells(&record, layout.delimiter);
        let is_units = index == 0 && cells.iter().all(|cell| number(cell, &mut None).is_err());
        if is_units || cells.first().is_none_or(|cell| is_comment(cell)) {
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

/// A spreadsheet's errors, such as `#REF!` and `#N/A`, start with the same mark as comments.
fn is_comment(cell: &str) -> bool {
    let is_error = |name: &str| {
        let is_upper_case = !name.contains(|letter: char| letter.is_lowercase() || letter == ' ');
        is_upper_case && (name.ends_with(['!', '?']) || ["N/A", "NV", "N/D"].contains(&name))
    };
    cell.strip_prefix('#').is_some_and(|rest| !is_error(rest))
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
        let meanings = names::columns_named(&names);
        let has_position = [POSITION, POSITION + 1].iter().all(|&axis| meanings.contains(&Some(axis)));
        let names = names.into_iter().map(String::from).collect();
        has_position.then_some(Layout { delimiter, skipped: index + 1, meanings, names, warning: None })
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

/// Bare numbers, perhaps under the column numbers that pandas writes for an unnamed array.
fn without_header(text: &str) -> Option<Layout> {
    let is_remark = |line: &str| line.trim().is_empty() || line.starts_with('#');
    let first = text.lines().position(|line| !is_remark(line))?;
    let mut rows = openings(text).filter(|&(index, ..)| index == first);
    rows.find_map(|(_, delimiter, record)| {
        let all = cells(&record, delimiter);
        // Over its column of row numbers, pandas writes nothing.
        let (cells, has_index) = all.strip_prefix(&[""]).map_or((&all[..], false), |cells| (cells, true));
        let counts_columns = cells.iter().enumerate().all(|(at, cell)| *cell == at.to_string());
        let is_numbers = cells.iter().all(|cell| number(cell, &mut None).is_ok());
        let mut meanings = names::unnamed_columns(cells.len()).filter(|_| is_numbers)?;
        if has_index {
            meanings.insert(0, None);
        }
        // It writes every float with a point or an exponent, so `0,1,2` above such a row is its header.
        let has_floats =
            |row: &str| row.split(char::from(delimiter)).all(|cell| cell.contains(['.', ',', 'e']));
        let is_header = counts_columns && (has_index || text.lines().nth(first + 1).is_some_and(has_floats));
        let warning = (counts_columns && !has_index).then(|| {
            let taken = if is_header {
                "column numbers, not as a particle"
            } else {
                "a particle, not as column numbers"
            };
            let message = format!(
                "line {} is taken as {taken}; to be sure, head the table with names such as `x,y,z`",
                first + 1
            );
            Diagnostic::new("header_guessed", message)
        });
        let skipped = first + usize::from(is_header);
        (is_header || !has_index).then_some(Layout {
            delimiter,
            skipped,
            meanings,
            names: Vec::new(),
            warning,
        })
    })
}

/// Says what the text holds in place of a table of particles.
fn refusal(text: &str) -> String {
    let is_number = |cell: &str| number(cell, &mut None).is_ok();
    let rows: Vec<_> = openings(text).collect();
    let numeric = |(_, delimiter, record): &&(usize, u8, StringRecord)| {
        cells(record, *delimiter).into_iter().filter(|cell| is_number(cell)).count() >= 2
    };
    let Some((line, delimiter, record)) = rows.iter().find(numeric) else {
        return format!("is text with no table of numbers in it; {}", super::FORMATS);
    };
    let width = cells(record, *delimiter).len();
    let header = rows.iter().rfind(|(index, other, record)| {
        index < line && other == delimiter && cells(record, *other).len() == width
    });
    match header {
        Some((index, _, record)) => format!(
            "line {}: none of the columns {} is known as a position; name them `x`, `y` and `z`",
            index + 1,
            listed(cells(record, *delimiter))
        ),
        None => format!(
            "line {}: {width} columns with no header could mean several things; \
             head them with names such as `x,y,z,vx,vy,vz,id`",
            line + 1
        ),
    }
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
