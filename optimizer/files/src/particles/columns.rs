//! The seven numbers wanted of each particle, gathered from a file of any format.

use glam::DVec3;
use spillway_core::{Diagnostic, Snapshot, limits::MAX_PARTICLES};

use super::names::{ID, POSITION, VELOCITY};
use crate::input::{Parsed, listed};

/// Refuses a count of particles past the limit.
pub(super) fn check_limit(particles: usize) -> Parsed<()> {
    if particles > MAX_PARTICLES {
        return Err(format!("has more than {MAX_PARTICLES} particles, the limit; export a part of them"));
    }
    Ok(())
}

#[derive(Default)]
pub(super) struct Columns {
    values: [Vec<f64>; 7],
    /// The names of the file's other attributes.
    unused: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

impl Columns {
    /// Empty columns, for a file whose attributes have these names and meanings.
    pub fn new(names: &[impl AsRef<str>], meanings: &[Option<usize>]) -> Self {
        let unused = names.iter().zip(meanings).filter(|(_, meaning)| meaning.is_none());
        // The components of one array are listed once.
        let whole = |name: &str| name.split(super::names::COMPONENT_MARK).next().unwrap_or(name).to_owned();
        let mut unused: Vec<_> =
            unused.map(|(name, _)| whole(name.as_ref())).filter(|name| !name.is_empty()).collect();
        unused.dedup();
        Self { unused, ..Self::default() }
    }

    /// A warning if there are no velocities, but other attributes that might be them.
    pub fn velocity_warning(&self) -> Option<Diagnostic> {
        (!self.has(VELOCITY) && !self.unused.is_empty()).then(|| {
            let message = format!(
                "has no velocities, so they are taken as zero. Unused: {}. If velocities are among these, \
                 name them `vx`, `vy`, `vz` or `velocity`. In a scene, a `velocity` key silences this",
                listed(&self.unused)
            );
            Diagnostic::new("no_velocities", message).with("unused", &self.unused)
        })
    }

    pub fn push(&mut self, column: Option<usize>, value: f64) {
        if let Some(column) = column {
            self.values[column].push(value);
        }
    }

    pub fn has(&self, column: usize) -> bool {
        !self.values[column].is_empty()
    }

    pub fn is_empty(&self) -> bool {
        self.values.iter().all(Vec::is_empty)
    }

    pub fn finish(self) -> Parsed<Snapshot> {
        let count = self.values[POSITION].len();
        if self.values[POSITION..VELOCITY].iter().all(Vec::is_empty) && self.has(VELOCITY) {
            return Err("has velocities but no positions; name those `x`, `y`, `z` or `position`".into());
        }
        check_limit(count)?;
        if self.values.iter().any(|column| ![0, count].contains(&column.len())) {
            return Err("its attributes differ in length; export it again".into());
        }
        let positions = self.vectors(POSITION, "position")?;
        let ids = &self.values[ID];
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
            [true, true, false] if self.values[POSITION + 2].windows(2).all(|z| z[0] == z[1]) => {}
            _ => {
                let unused = Some(listed(&self.unused)).filter(|names| !names.is_empty());
                let unused = unused.map(|names| format!(" (unused: {names})")).unwrap_or_default();
                return Err(format!("it has only part of each {name}{unused}; export x, y and, in 3D, z"));
            }
        }
        let vector = |row: usize| {
            let component = |axis: usize| self.values[first + axis].get(row).copied().unwrap_or(0.0);
            let vector = DVec3::from([0, 1, 2].map(component));
            let message = || format!("particle {} has the {name} {vector}; remove it", row + 1);
            vector.as_vec3().is_finite().then_some(vector).ok_or_else(message)
        };
        (0..self.values[first].len()).map(vector).collect::<Parsed<_>>().map(Some)
    }
}
