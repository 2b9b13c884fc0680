//! The values that a fit may change, and the coordinates in which it searches for them.

use spillway_core::statistics::figure;

use super::FittedValue;
use crate::scene::{FluidSource, Preset, Scene};

/// Fitting more emitters than this would need more runs than anyone waits for.
const MAX_EMITTERS: usize = 4;
/// In kernel radii per substep. No stable run is this fast, so a higher speed limit is the same as none.
const UNCAPPED: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Parameter {
    Radius,
    Viscosity,
    Vorticity,
    ArtificialPressure,
    SurfaceTension,
    Relaxation,
    WallFriction,
    MaxSpeed,
    Rate(usize),
    Scatter(usize),
}

/// The search works on the logarithm of the value plus `offset`, so that the value can reach zero.
struct Range {
    key: &'static str,
    limits: [f64; 2],
    offset: f64,
    /// How much that logarithm changes for one unit of the search's coordinate.
    log_step: f64,
}

impl Parameter {
    pub fn all(scene: &Scene) -> Vec<Self> {
        use Parameter::*;
        let mut all = vec![
            Viscosity,
            Vorticity,
            ArtificialPressure,
            SurfaceTension,
            Relaxation,
            WallFriction,
            MaxSpeed,
        ];
        // A snapshot has the host's own spacing already.
        if scene.fluids.iter().all(|fluid| matches!(fluid.source, FluidSource::Shape(_))) {
            all.insert(0, Radius);
        }
        all.extend(
            (0..scene.emitters.len().min(MAX_EMITTERS)).flat_map(|emitter| [Rate(emitter), Scatter(emitter)]),
        );
        all
    }

    fn range(self) -> Range {
        let (key, limits, offset, log_step) = match self {
            Self::Radius => ("particle_radius", [0.0, f64::MAX], 0.0, 0.004),
            Self::Viscosity => ("viscosity", [0.0, 1.0], 0.01, 0.8),
            // More would mimic a host's spray by stirring our liquid, and a bake in stirred liquid transfers badly.
            Self::Vorticity => ("vorticity", [0.0, 0.015], 0.003, 0.8),
            Self::ArtificialPressure => ("artificial_pressure", [0.0, 1.0], 0.03, 0.8),
            Self::SurfaceTension => ("surface_tension", [0.0, 20.0], 0.2, 0.9),
            Self::Relaxation => ("relaxation", [1.0, 1000.0], 0.0, 1.0),
            Self::WallFriction => ("wall_friction", [0.0, 1.0], 0.01, 1.0),
            Self::MaxSpeed => ("max_speed", [0.0, f64::MAX], 0.0, 0.5),
            Self::Rate(_) => ("rate", [0.0, f64::MAX], 0.0, 0.04),
            Self::Scatter(_) => ("scatter", [0.0, 1.0], 0.05, 0.7),
        };
        Range { key, limits, offset, log_step }
    }

    /// Infinite for no limit, and for a full stream.
    pub fn get(self, scene: &Scene) -> f64 {
        let (settings, material) = (&scene.settings, &scene.settings.material);
        match self {
            Self::Radius => settings.particle_radius,
            Self::Viscosity => material.viscosity,
            Self::Vorticity => material.vorticity,
            Self::ArtificialPressure => material.artificial_pressure,
            Self::SurfaceTension => material.surface_tension,
            Self::Relaxation => material.relaxation,
            Self::WallFriction => settings.wall_friction,
            Self::MaxSpeed => settings.max_speed,
            Self::Rate(emitter) => scene.emitters[emitter].rate.unwrap_or(f64::INFINITY),
            Self::Scatter(emitter) => scene.emitters[emitter].scatter,
        }
    }

    /// Rounds `value` as the scene file will have it, so that the run that is judged is the one that is saved.
    pub fn set(self, scene: &mut Scene, value: f64) {
        let [least, most] = self.range().limits;
        let rounded = |value: f64| figure(value).parse().unwrap_or(value);
        let value = if value.is_finite() { rounded(value.clamp(least, most)) } else { value };
        let settings = &mut scene.settings;
        let uncapped = UNCAPPED * settings.kernel_radius / settings.substep();
        match self {
            Self::Radius => {
                settings.kernel_radius = value * (settings.kernel_radius / settings.particle_radius);
                settings.particle_radius = value;
            }
            Self::Viscosity => settings.material.viscosity = value,
            Self::Vorticity => settings.material.vorticity = value,
            Self::ArtificialPressure => settings.material.artificial_pressure = value,
            Self::SurfaceTension => settings.material.surface_tension = value,
            Self::Relaxation => settings.material.relaxation = value,
            Self::WallFriction => settings.wall_friction = value,
            Self::MaxSpeed => {
                settings.max_speed = if value < 0.99 * uncapped { value } else { f64::INFINITY }
            }
            Self::Rate(emitter) => scene.emitters[emitter].rate = Some(value).filter(|rate| rate.is_finite()),
            Self::Scatter(emitter) => scene.emitters[emitter].scatter = value,
        }
    }

    /// Changes the value in `scene` by `coordinate` units of the search.
    pub fn shift(self, scene: &mut Scene, coordinate: f64) {
        let (Range { offset, log_step, .. }, settings) = (self.range(), &scene.settings);
        let value = match self {
            Self::MaxSpeed => settings.max_speed.min(UNCAPPED * settings.kernel_radius / settings.substep()),
            _ => self.get(scene),
        };
        self.set(scene, (value + offset) * (coordinate * log_step).exp() - offset);
    }

    pub fn change(self, before: &Scene, after: &Scene) -> FittedValue {
        let [before, value] =
            [before, after].map(|scene| Some(self.get(scene)).filter(|value| value.is_finite()));
        let emitter =
            if let Self::Rate(emitter) | Self::Scatter(emitter) = self { Some(emitter + 1) } else { None };
        FittedValue { emitter, key: self.range().key, before, value }
    }
}

/// `scene` with each preset's material in turn.
pub(super) fn with_presets(scene: &Scene) -> impl Iterator<Item = Scene> {
    Preset::ALL.into_iter().map(|preset| {
        let (mut scene, values) = (scene.clone(), preset.values());
        let iterations = scene.settings.material.iterations;
        scene.settings.material = spillway_solver::MaterialSettings { iterations, ..values.material };
        scene.settings.wall_friction = values.wall_friction;
        let per_substep = scene.settings.particle_radius / scene.settings.substep();
        Parameter::MaxSpeed
            .set(&mut scene, values.max_speed.map_or(f64::INFINITY, |radii| radii * per_substep));
        scene
    })
}
