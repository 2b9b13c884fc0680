//! The many names that tools give to positions, velocities and ids.

use std::collections::HashSet;

/// Indices of columns. A vector takes three.
pub(super) const POSITION: usize = 0;
pub(super) const VELOCITY: usize = 3;
pub(super) const ID: usize = 6;

/// Stands between an array's name and the axis in the names that [`components`] makes.
pub(super) const COMPONENT_MARK: char = '\u{1f}';

const POSITIONS: [&str; 6] = ["p", "pos", "position", "positions", "point", "points"];
const VELOCITIES: [&str; 4] = ["v", "vel", "velocity", "velocities"];
/// These are less certain, so they count only where the ones above are missing.
const OTHER_POSITIONS: [&str; 8] =
    ["loc", "location", "locations", "coord", "coords", "coordinate", "coordinates", "x"];
const OTHER_VELOCITIES: [&str; 3] = ["u", "linearvelocity", "speed"];

/// The column of each name, such as `x`, `P[0]`, `velocity_1`, `Points:0` or `vx (m/s)`. A name
/// that repeats an earlier one's meaning gets none.
pub(super) fn columns_named(names: &[impl AsRef<str>]) -> Vec<Option<usize>> {
    let mut meanings = vec![None; names.len()];
    let usual: Vec<_> = names.iter().map(|name| plain(name.as_ref())).collect();
    claim(&mut meanings, &usual, usual_vector);
    let short: Vec<_> = names.iter().map(|name| shortened(name.as_ref())).collect();
    claim(&mut meanings, &short, any_vector);

    // Without `w`, the `u` and `v` of a 3D file are texture coordinates.
    let axes = if meanings.contains(&Some(POSITION + 2)) { &["u", "v", "w"][..] } else { &["u", "v"] };
    let found: Option<Vec<_>> = axes.iter().map(|axis| usual.iter().position(|name| name == axis)).collect();
    if !meanings.iter().flatten().any(|&column| first_of(column) == VELOCITY) {
        found.into_iter().flatten().zip(VELOCITY..).for_each(|(at, column)| meanings[at] = Some(column));
    }
    meanings
}

/// Bare numbers are `x y`, `x y z` or `x y z vx vy vz`. Other widths could mean several things.
pub(super) fn unnamed_columns(width: usize) -> Option<Vec<Option<usize>>> {
    matches!(width, 2 | 3 | 6).then(|| (POSITION..width).map(Some).collect())
}

/// A name for each component of an array. Only those of a vector can be given a column.
pub(super) fn components(name: &str, width: usize) -> impl Iterator<Item = String> {
    (0..width).map(move |component| match (width, component) {
        (1, _) => name.to_owned(),
        _ if name.is_empty() => String::new(),
        (2..=4, 0..3) => format!("{}{COMPONENT_MARK}{}", without_unit(name), &"xyz"[component..=component]),
        // The fourth number of a vector is a weight or padding.
        (4, _) => String::new(),
        _ => format!("{name}{COMPONENT_MARK}other"),
    })
}

/// Whether some set of names beside it could give `name` a column.
pub(super) fn may_have_column(name: &str) -> bool {
    let name = shortened(name);
    let stem = name.trim_end_matches(['0', '1', '2', '3']);
    matches!(stem, "u" | "v" | "w")
        || any_vector(stem).or(column_named(&name, &HashSet::new(), any_vector)).is_some()
}

/// Gives columns to the names that have none, for the vectors that no name has yet.
fn claim(meanings: &mut [Option<usize>], names: &[String], vector_named: fn(&str) -> Option<usize>) {
    let mut is_taken = [0, 1, 2, 3, 4, 5, 6]
        .map(|column| meanings.iter().flatten().any(|&other| first_of(other) == first_of(column)));
    let siblings = names.iter().map(String::as_str).collect();
    for (meaning, name) in meanings.iter_mut().zip(names).filter(|(meaning, _)| meaning.is_none()) {
        let column = column_named(name, &siblings, vector_named);
        *meaning = column.filter(|&column| !std::mem::replace(&mut is_taken[column], true));
    }
}

fn first_of(column: usize) -> usize {
    column - column % 3
}

/// `siblings` are all the names beside it, which tell whether components count from 0 or 1.
fn column_named(
    name: &str,
    siblings: &HashSet<&str>,
    vector_named: fn(&str) -> Option<usize>,
) -> Option<usize> {
    if let "id" | "ids" | "pid" | "particleid" | "particleids" = name {
        return Some(ID);
    }
    let (stem, last) = name.split_at_checked(name.len().checked_sub(1)?)?;
    if let Some(axis) = "xyz".find(last) {
        let vector = if stem.is_empty() { Some(POSITION) } else { vector_named(stem) };
        return Some(vector? + axis);
    }
    if let Some(digit) = "0123".find(last) {
        let vector = vector_named(stem)?;
        let axis = digit.checked_sub(usize::from(!siblings.contains(&*format!("{stem}0"))))?;
        return (axis < 3).then_some(vector + axis);
    }
    let (first, stem) = name.split_at_checked(1)?;
    // LAMMPS calls its unwrapped positions `xu`, `yu` and `zu`.
    let vector = if stem == "u" && vector_named(stem).is_some() { POSITION } else { vector_named(stem)? };
    Some("xyz".find(first)? + vector)
}

fn usual_vector(name: &str) -> Option<usize> {
    POSITIONS.contains(&name).then_some(POSITION).or(VELOCITIES.contains(&name).then_some(VELOCITY))
}

fn any_vector(name: &str) -> Option<usize> {
    let other = OTHER_POSITIONS.contains(&name).then_some(POSITION);
    usual_vector(name).or(other).or(OTHER_VELOCITIES.contains(&name).then_some(VELOCITY))
}

/// [`plain`], without what holds the attribute: `Particles.Position.X` becomes `positionx`.
fn shortened(name: &str) -> String {
    let steps: Vec<_> = without_unit(name).split(['.', '/']).map(plain).collect();
    // An axis alone does not say of which vector it is.
    let kept = if steps[steps.len() - 1].len() == 1 { 2 } else { 1 };
    let name = steps[steps.len().saturating_sub(kept)..].concat();
    let rest = ["particles", "particle", "fluid"].iter().find_map(|holder| name.strip_prefix(holder));
    rest.unwrap_or(&name).to_owned()
}

/// Lower-case letters and digits, without a unit in brackets.
fn plain(name: &str) -> String {
    without_unit(name).to_ascii_lowercase().replace(|letter: char| !letter.is_ascii_alphanumeric(), "")
}

fn without_unit(name: &str) -> &str {
    match name.split_once(['(', '[']) {
        Some((_, inner)) if inner.len() == 2 && inner.starts_with(['0', '1', '2', '3', 'x', 'y', 'z']) => {
            name
        }
        Some((before, _)) => before,
        None => name,
    }
}
