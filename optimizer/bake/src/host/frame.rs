//! One frame of another solver.

use std::fmt::Display;

use glam::DVec3;
use spillway_core::{Error, Result, Snapshot, geometry::Bounds};

use crate::{
    scene::{ParticleData, Settings},
    simulation::{State, Units},
};

/// A host's particles at one step.
#[derive(Clone, Debug)]
pub struct HostFrame {
    name: String,
    pub(crate) step: usize,
    pub(crate) snapshot: Snapshot,
}

/// `frames` in time order, unless they cannot be of this scene or show nothing of its motion.
pub(super) fn checked_in_order<'a>(
    frames: &'a [HostFrame],
    settings: &Settings,
) -> Result<Vec<&'a HostFrame>> {
    let mut frames: Vec<_> = frames.iter().collect();
    frames.sort_by_key(|frame| frame.step);
    let Some(last) = frames.last().filter(|last| last.step > 0) else {
        return Err(
            Error::input("none of the host's frames is after step 0; add a later one").coded("no_frames")
        );
    };
    if last.step > settings.steps {
        return Err(last
            .error(format_args!(
                "the scene ends at step {}; raise its `steps`, or leave this frame out",
                settings.steps
            ))
            .coded("frame_after_end"));
    }
    frames.iter().try_for_each(|frame| frame.check(settings))?;
    Ok(frames)
}

impl HostFrame {
    /// `particles` after `step` of the scene's steps, in the scene's units and axes. Ids help, but are not needed.
    pub fn new(step: usize, particles: &ParticleData) -> Result<Self> {
        let name = format!("the host's frame at step {step}");
        let snapshot = particles
            .checked()
            .map_err(|error| Error::input(format_args!("{name} {error}")).coded("bad_frame"))?;
        Ok(Self { name, step, snapshot })
    }

    #[doc(hidden)]
    pub fn of_snapshot(name: String, step: usize, snapshot: Snapshot) -> Self {
        Self { name, step, snapshot }
    }

    pub(crate) fn error(&self, message: impl Display) -> Error {
        Error::input(format_args!("{}: {message}", self.name)).coded("bad_frame")
    }

    /// Refuses a frame that cannot be of this scene.
    pub(crate) fn check(&self, settings: &Settings) -> Result<()> {
        let (positions, room) =
            (&self.snapshot.positions, settings.domain.grown(10.0 * settings.particle_radius));
        let extent = Bounds::around(positions.iter().copied());
        if settings.dimension == 2 && extent.min.z.abs().max(extent.max.z.abs()) > settings.particle_radius {
            return Err(self
                .error("holds particles off the plane z = 0, but the scene is 2D; export x and y alone")
                .coded("frame_not_flat"));
        }
        if 2 * positions.iter().filter(|&&at| room.contains(at)).count() < positions.len() {
            return Err(self.error(format_args!(
                "most of its particles are outside the scene's domain, too far to correct: they span {} to {}. Export them in the scene's units and axes",
                settings.written(extent.min),
                settings.written(extent.max)
            )).coded("frame_outside_domain"));
        }
        Ok(())
    }

    pub(crate) fn has_ids(&self) -> bool {
        self.snapshot.ids.as_ref().is_some_and(|ids| ids.iter().all(|&id| id < u64::from(u32::MAX)))
    }

    /// Without ids, particles are numbered by row.
    pub(crate) fn state(&self, units: &Units) -> State {
        let ids = self.snapshot.ids.as_ref().filter(|_| self.has_ids());
        let id = |row: usize| ids.map_or(row as u32, |ids| ids[row] as u32);
        let mut rows: Vec<_> = (0..self.snapshot.positions.len()).collect();
        rows.sort_by_key(|&row| id(row));
        let mut state = State { step: self.step, ..State::default() };
        for row in rows {
            state.next_id = id(row);
            let velocity =
                self.snapshot.velocities.as_ref().map_or(DVec3::ZERO, |velocities| velocities[row]);
            state.push(units.point(self.snapshot.positions[row]), velocity / units.speed());
        }
        state
    }
}
