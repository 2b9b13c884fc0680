//! Text formats that are a table once their keywords are taken away. Lines keep their numbers.

use spillway_core::Diagnostic;

use super::{columns::Columns, csv};
use crate::input::Parsed;

const ATOMS: &str = "ITEM: ATOMS";

/// A LAMMPS or LIGGGHTS dump, the vertices of an OBJ file, or else CSV.
pub(super) fn parse(text: &str) -> Parsed<Columns> {
    let start = text.trim_start();
    let keywords = || {
        text.lines().filter_map(|line| line.split_whitespace().next()).filter(|word| !word.starts_with('#'))
    };
    if start.starts_with("ITEM:") {
        csv::parse(&atoms_of(text)?)
    } else if keywords().take(100).filter(|&word| word == "v").count() > usize::from(has_table(text)) {
        let mut columns = csv::parse(&vertices_of(text))?;
        if keywords().any(|word| word == "f") {
            let message = "has faces, so it may be a surface, but its vertices are taken as particles; \
                           export the particles themselves";
            columns.warnings.push(Diagnostic::new("surface_as_particles", message));
        }
        Ok(columns)
    } else if start.starts_with('{') || start.starts_with("[[") || start.starts_with("[{") {
        Err(format!("is JSON; {}", super::FORMATS))
    } else {
        csv::parse(text)
    }
}

/// Whether this is what a table with no header, or an OBJ file, comes to when there are no particles.
pub(super) fn has_no_rows(bytes: &[u8]) -> bool {
    let is_remark = |line: &str| ["#", "o ", "g ", "mtllib "].iter().any(|start| line.starts_with(start));
    let text = str::from_utf8(bytes).map(|text| text.trim_start_matches('\u{feff}'));
    text.is_ok_and(|text| text.lines().all(|line| line.trim().is_empty() || is_remark(line)))
}

/// Whether a line starts with a number. Then a single `v` is a column's name, not a vertex.
fn has_table(text: &str) -> bool {
    text.lines()
        .take(100)
        .any(|line| line.trim_start().starts_with(|first: char| first.is_ascii_digit() || first == '-'))
}

fn atoms_of(text: &str) -> Parsed<String> {
    let (before, table) =
        text.split_once(ATOMS).ok_or("is a LAMMPS dump with no `ITEM: ATOMS`; dump the atoms")?;
    if table.contains("ITEM:") {
        return Err("is a LAMMPS dump of several steps; write each step to a file of its own".into());
    }
    Ok("\n".repeat(before.matches('\n').count()) + table.trim_start_matches(' '))
}

/// Weights and colours may follow a position, so only three numbers are kept.
fn vertices_of(text: &str) -> String {
    let mut table = String::new();
    for line in text.lines() {
        let mut words = line.split_whitespace();
        if words.next() == Some("v") {
            // A sign keeps `v 0 1 2` from being taken for column numbers.
            let signed = |word: &str| if word == "0" { "+0 ".into() } else { format!("{word} ") };
            table.extend(words.take(3).map(signed));
        }
        table.push('\n');
    }
    table
}
