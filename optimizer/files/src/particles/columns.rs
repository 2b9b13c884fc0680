//! The seven numbers wanted of each particle, under the many names that tools give them.

use glam::DVec3;
use spillway_core::limits::MAX_PARTICLES;

use super::Snapshot;
use crate::input::Parsed;

/// Indices of columns. A vector takes three.
pub(super) const POSITION: usize = 0;
pub(super) const VELOCITY: usize = 3;
const ID: usize = 6;

/// Refuses a count of particles past the limit.
pub(super) fn admit(particles: usize) -> Parsed<()> {
    if particles > MAX_PARTICLES {
        return Err(format!("has more than {MAX_PARTICLES} particles, the limit; export a part of them"));
    }
    Ok(())
}

/// The column for a name such as `x`, `P[0]`, `velocity_1`, `Points:0` or `vx (m/s)`.
///
/// `siblings` are all the names beside it, which tell whether components count from 0 or 1.
pub(super) fn column_named(name: &str, siblings: &[&str]) -> Option<usize> {
    let name = plain(name);
    if let "id" | "ids" | "pid" | "particleid" | "particleids" = &*name {
        return Some(ID);
    }
    let (stem, last) = name.split_at_checked(name.len().checked_sub(1)?)?;
    if let Some(axis) = "xyz".find(last) {
        let vector = if stem.is_empty() { Some(POSITION) } else { vector_named(stem) };
        return Some(vector? + axis);
    }
    if let Some(digit) = "0123".find(last) {
        let vector = vector_named(stem)?;
        let from_zero = siblings.iter().any(|other| plain(other) == format!("{stem}0"));
        let axis = digit.checked_sub(usize::from(!from_zero))?;
        return (axis < 3).then_some(vector + axis);
    }
    let (first, stem) = name.split_at_checked(1)?;
    Some("xyz".find(first)? + vector_named(stem)?)
}

/// The column for one component of an attribute that has `width` of them.
pub(super) fn column_of(name: &str, width: usize, component: usize) -> Option<usize> {
    match width {
        1 => column_named(name, &[]),
        2..=4 if component < 3 => Some(vector_named(&plain(name))? + component),
        _ => None,
    }
}

fn vector_named(name: &str) -> Option<usize> {
    match name {
        "p" | "pos" | "position" | "positions" | "point" | "points" => Some(POSITION),
        "v" | "vel" | "velocity" | "velocities" => Some(VELOCITY),
        _ => None,
    }
}

/// Lower-case letters and digits, without a unit in brackets.
fn plain(name: &str) -> String {
    let name = match name.split_once(['(', '[']) {
        Some((_, inner)) if inner.len() == 2 && inner.starts_with(['0', '1', '2', '3', 'x', 'y', 'z']) => {
            name
        }
        Some((before, _)) => before,
        None => name,
    };
    name.to_ascii_lowercase().replace(|letter: char| !letter.is_ascii_alphanumeric(), "")
}

/// The column of each name. A name that repeats an earlier one's meaning gets none.
pub(super) fn columns_named(names: &[&str]) -> Vec<Option<usize>> {
    let mut is_taken = [false; 7];
    let mut claim = |column: &usize| !std::mem::replace(&mut is_taken[*column], true);
    names.iter().map(|name| column_named(name, names).filter(&mut claim)).collect()
}

#[derive(Default)]
pub(super) struct Columns([Vec<f64>; 7]);

impl Columns {
    pub fn push(&mut self, column: Option<usize>, value: f64) {
        if let Some(column) = column {
            self.0[column].push(value);
        }
    }

    pub fn has(&self, column: usize) -> bool {
        !self.0[column].is_empty()
    }

    pub fn finish(self) -> Parsed<Snapshot> {
        let count = self.0[POSITION].len();
        admit(count)?;
        if self.0.iter().any(|column| ![0, count].contains(&column.len())) {
            return Err("its attributes differ in length; export it again".into());
        }
        let positions = self.vectors(POSITION, "position")?;
        let ids = &self.0[ID];
        let mut sorted = ids.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let is_identity = self.has(ID)
            && ids.iter().all(|&id| id as u64 as f64 == id)
            && sorted.windows(2).all(|pair| pair[0] != pair[1]);
        Ok(Snapshot {
            positions: positions.ok_or("holds no particles")?,
            velocities: self.vectors(VELOCITY, "velocity")?,
            ids: is_identity.then(|| ids.iter().map(|&id| id as u64).collect()),
        })
    }

    fn vectors(&self, first: usize, name: &str) -> Parsed<Option<Vec<DVec3>>> {
        match [0, 1, 2].map(|axis| self.has(first + axis)) {
            [false, false, false] => return Ok(None),
            [true, true, true] => {}
            [true, true, false] if self.0[POSITION + 2].windows(2).all(|z| z[0] == z[1]) => {}
            _ => return Err(format!("it has only part of each {name}; export x, y and, in 3D, z")),
        }
        let vector = |row: usize| {
            let component = |axis: usize| self.0[first + axis].get(row).copied().unwrap_or(0.0);
            let vector = DVec3::from([0, 1, 2].map(component));
            let message = || format!("particle {} has the {name} {vector}; remove it", row + 1);
            vector.as_vec3().is_finite().then_some(vector).ok_or_else(message)
        };
        (0..self.0[first].len()).map(vector).collect::<Parsed<_>>().map(Some)
    }
}
