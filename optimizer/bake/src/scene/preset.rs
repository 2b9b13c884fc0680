//! `preset`: materials that were fitted to other solvers, by `tests/bench/transfer.py --fit-presets`.

use schemars::JsonSchema;
use serde::Deserialize;
use spillway_solver::MaterialSettings;

/// A solver whose liquid to imitate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Preset {
    /// LiquidFun's water. `particle_radius` is 0.75 times LiquidFun's own.
    LiquidFun,
    /// salva's DFSPH with XSPH viscosity. `particle_radius` is 0.89 times salva's own in 2D, and 0.93 times in 3D.
    Salva,
    /// SPlisHSPlasH's PBF with XSPH viscosity. `particle_radius` is its own.
    SPlisHSPlasH,
}

/// What a preset gives the keys that a scene leaves out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PresetValues {
    pub material: MaterialSettings,
    pub wall_friction: f64,
    /// In particle radii per substep.
    pub max_speed: Option<f64>,
}

impl Preset {
    pub(crate) const ALL: [Self; 3] = [Self::LiquidFun, Self::Salva, Self::SPlisHSPlasH];
    /// In particle radii: how far gravity moved a particle from rest in a substep of the fits. The
    /// material acts once in each substep, so it holds only for substeps about as long.
    const FITTED_FALL: f64 = 0.0124;

    pub(crate) fn values(self) -> PresetValues {
        let (
            [viscosity, vorticity, artificial_pressure, surface_tension, relaxation, wall_friction],
            max_speed,
        ) = match self {
            Self::LiquidFun => ([0.027, 0.0, 0.122, 0.0, 229.0, 0.011], Some(2.0 / 0.75)),
            Self::Salva => ([0.006, 0.0, 0.114, 0.452, 1.0, 0.0], None),
            Self::SPlisHSPlasH => ([0.0145, 0.0105, 0.041, 0.0, 1.0, 0.0], None),
        };
        let material = MaterialSettings {
            viscosity,
            vorticity,
            artificial_pressure,
            surface_tension,
            relaxation,
            ..MaterialSettings::default()
        };
        PresetValues { material, wall_friction, max_speed }
    }

    /// `fall` is how far gravity moves a particle in a whole step, in particle radii.
    pub(crate) fn substeps(fall: f64) -> usize {
        ((fall / Self::FITTED_FALL).sqrt().round() as usize).max(1)
    }
}
