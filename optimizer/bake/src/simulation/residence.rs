//! Keeps the whole scene on a device between steps. Only new particles go there, and only the states
//! that are asked for come back.

use spillway_core::{Error, Result};
use spillway_runtime::{Instance, Placement, gpu};
use spillway_solver::{Census, Particles, PreparedField, ResidentScene, Rules};
use xxhash_rust::xxh3::Xxh3;

use super::{Setup, State, Units, drains::Drain};

pub(super) struct Residence {
    rules: Rules,
    /// Only the host can tell what is inside a mesh, so with such a drain every step comes back.
    pub host_drains: bool,
    /// How many particles the device holds.
    count: usize,
    /// Of those particles, if the host has been given them. A caller may go on from any state, and this
    /// tells whether the device has that one.
    digest: Option<u128>,
}

impl Residence {
    /// Each step counts the particles that reach `speeds`.
    pub fn new(setup: &Setup, speeds: [f64; 2]) -> Self {
        let convex = |drain: &Drain| drain.convex(setup.radius());
        let drains: Option<Vec<_>> = setup.drains.iter().map(convex).collect();
        let Units { length, time, .. } = setup.units;
        Self {
            host_drains: drains.is_none(),
            rules: Rules { drains: drains.unwrap_or_default(), speeds, length, time },
            count: 0,
            digest: None,
        }
    }

    /// Gives the device `state`, unless it has that already.
    pub fn send(&mut self, scene: &mut dyn ResidentScene, state: &State) -> Result<()> {
        let held = self.digest.take();
        if state.on_device == 0 && held != Some(digest(state)) {
            scene.load(&rows_from(state, 0), &self.rules)?;
            self.count = state.len();
        }
        Ok(())
    }

    /// Says that the device's particles have been replaced.
    pub fn forget(&mut self) {
        self.digest = None;
    }

    /// Takes the state that was sent, with any particles poured since, through a step. It is left on the device.
    pub fn step(
        &mut self,
        scene: &mut dyn ResidentScene,
        state: &mut State,
        fields: &[PreparedField],
    ) -> Result<Census> {
        let census = scene.step(state.step, &rows_from(state, self.count - state.on_device), fields)?;
        self.count = census.kept;
        *state = State {
            step: state.step + 1,
            next_id: state.next_id,
            on_device: census.kept,
            ..State::default()
        };
        Ok(census)
    }

    /// Brings back a state that was left on the device.
    pub fn fetch(&mut self, scene: &mut dyn ResidentScene, state: &mut State) -> Result<()> {
        if state.on_device > 0 {
            let Particles { ids, positions, velocities } = scene.read()?;
            *state = State { ids, positions, velocities, on_device: 0, ..*state };
            self.remember(state);
        }
        Ok(())
    }

    /// Says that the device holds the particles of `state`.
    pub fn remember(&mut self, state: &State) {
        self.digest = Some(digest(state));
    }
}

/// The forces of the instances that act in the step after `step` steps.
pub(super) fn prepared_fields(
    instances: &mut [Instance],
    step: usize,
    units: Units,
) -> Result<Vec<PreparedField>> {
    let mut fields = Vec::new();
    for instance in instances {
        // About the solver's origin, single precision is as good for the forces as for the particles.
        instance.set_placement(Placement::at(-units.origin)).map_err(Error::other)?;
        instance.prepare(step as f64 * units.time, units.time);
        let mut field = vec![[0.0; 4]; gpu::capacity([&*instance])];
        let used = gpu::write_with_drag([&*instance], &mut field).map_err(Error::other)?;
        field.truncate(used);
        // The first element is only a header.
        fields.extend((used > 1).then_some(field));
    }
    Ok(fields)
}

fn rows_from(state: &State, first: usize) -> Particles {
    Particles {
        ids: state.ids[first..].to_vec(),
        positions: state.positions[first..].to_vec(),
        velocities: state.velocities[first..].to_vec(),
    }
}

fn digest(state: &State) -> u128 {
    let mut hash = Xxh3::new();
    hash.update(bytemuck::cast_slice(&state.ids));
    hash.update(bytemuck::cast_slice(&state.positions));
    hash.update(bytemuck::cast_slice(&state.velocities));
    hash.digest128()
}
