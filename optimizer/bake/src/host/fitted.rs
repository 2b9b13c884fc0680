//! What a fit found.

use serde::Serialize;

use crate::shot::SceneData;

/// The values that bring a scene's liquid closest to a host's. Gaps are in scene units.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fit {
    /// The gap of the scene as it is written.
    pub gap_before: f64,
    /// The gap with `values`.
    pub gap_after: f64,
    /// The gap between two runs of the fitted scene that differ only in their seed. No fit can do much better.
    pub gap_of_chance: f64,
    /// Whether the gap is still too wide for the two liquids to share a splash edit.
    pub is_far: bool,
    /// How many times the scene was run.
    pub runs: usize,
    /// The material acts once in each substep, so it holds for this many.
    pub substeps: usize,
    /// It keeps its ratio to the particle radius.
    pub kernel_radius: f64,
    /// Every key that was fitted. Empty if nothing came clearly closer than the scene as written.
    pub values: Vec<FittedValue>,
}

/// A key of the scene, and what a fit found for it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FittedValue {
    /// The emitter that has the key, counted from 1. Without one, it is in `[simulation]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub emitter: Option<usize>,
    /// Its name in a scene file.
    pub key: &'static str,
    /// Its value in the scene as written. `None` for no limit, or a full stream.
    pub before: Option<f64>,
    /// The fitted value, with `None` as in `before`.
    pub value: Option<f64>,
}

impl Fit {
    /// Writes the fitted values into the data of the scene that was fitted.
    pub fn apply(&self, data: &mut SceneData) {
        if self.values.is_empty() {
            return;
        }
        let simulation = &mut data.simulation;
        simulation.substeps = Some(self.substeps);
        simulation.kernel_radius = simulation.kernel_radius.and(Some(self.kernel_radius));
        // The values below replace all that a preset gives.
        simulation.preset = None;
        for &FittedValue { emitter, key, value, .. } in &self.values {
            let emitter = emitter.and_then(|number| data.emitter.get_mut(number.checked_sub(1)?));
            match (key, emitter) {
                ("particle_radius", _) => {
                    simulation.particle_radius = value.unwrap_or(simulation.particle_radius)
                }
                ("viscosity", _) => simulation.viscosity = value,
                ("vorticity", _) => simulation.vorticity = value,
                ("artificial_pressure", _) => simulation.artificial_pressure = value,
                ("surface_tension", _) => simulation.surface_tension = value,
                ("relaxation", _) => simulation.relaxation = value,
                ("wall_friction", _) => simulation.wall_friction = value,
                ("max_speed", _) => simulation.max_speed = value,
                ("rate", Some(emitter)) => emitter.rate = value,
                ("scatter", Some(emitter)) => emitter.scatter = value,
                _ => {}
            }
        }
    }
}
