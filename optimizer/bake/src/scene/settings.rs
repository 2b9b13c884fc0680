//! `[simulation]`: the liquid's scale, step and material.

use glam::DVec3;
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Diagnostic, Result,
    geometry::Bounds,
    limits::{MAX_DOMAIN_SIDE, MAX_STEPS},
};
use spillway_solver::{Material, MaterialSettings};

use super::{
    Corners, Place, Preset, Vector,
    entry::{Entry, get},
};

pub(super) const MAX_SUBSTEPS: usize = 64;

/// The liquid's scale, step and material.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct SimulationData {
    /// Seconds per step.
    pub dt: f64,
    /// The length of the run.
    pub steps: usize,
    /// How many times a step runs the solver, 1 to 64. Default: 1, or as many as a deep pool or a long `dt` needs.
    pub substeps: Option<usize>,
    /// Half the spacing of particles at rest.
    pub particle_radius: f64,
    /// How far particles feel each other: 3 to 6 particle radii. Default: 4.
    pub kernel_radius: Option<f64>,
    /// Also tells which way is up. Two numbers make the scene 2D.
    pub gravity: Vector,
    /// Solid walls around everything.
    pub domain: Corners,
    /// Another solver, whose liquid gives the defaults of `substeps` and of the keys below. Default: none.
    pub preset: Option<Preset>,
    /// Density iterations per substep. Default: 5.
    pub iterations: Option<usize>,
    /// XSPH smoothing per substep, 0 to 1. Default: 0.05.
    pub viscosity: Option<f64>,
    /// Vorticity confinement per substep, 0 to 1. Default: 0.005.
    pub vorticity: Option<f64>,
    /// Repulsion that keeps particles from clumping, 0 to 1. Default: 0.1.
    pub artificial_pressure: Option<f64>,
    /// The pull on a particle at the surface, in multiples of its weight. Default: 0.3.
    pub surface_tension: Option<f64>,
    /// Softens the density constraint. Under 1, the liquid is stiffer and may churn; far over, it gives as LiquidFun's does. Default: 1.
    pub relaxation: Option<f64>,
    /// How strongly solids hold back the liquid that slides along them, 0 to 1. Default: what `viscosity` has above 0.05.
    pub wall_friction: Option<f64>,
    /// No particle is faster than this after a step. Default: no limit.
    pub max_speed: Option<f64>,
    /// Picks the slight disorder of seeded and emitted particles. Default: 0.
    pub seed: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub place: Place,
    pub dimension: usize,
    pub dt: f64,
    pub steps: usize,
    pub substeps: usize,
    /// Why there are too few substeps, or why more than one were chosen.
    pub(super) substeps_warning: Option<Diagnostic>,
    pub(super) lacks_substeps: bool,
    pub particle_radius: f64,
    pub kernel_radius: f64,
    pub gravity: DVec3,
    pub domain: Bounds,
    pub material: MaterialSettings,
    pub wall_friction: f64,
    /// Infinite if there is no limit.
    pub max_speed: f64,
    pub seed: u64,
}

impl Settings {
    /// How many whole steps `seconds` hold, give or take their rounding.
    pub fn steps_in(&self, seconds: f64) -> usize {
        (seconds / self.dt + 1e-6) as usize
    }

    pub(crate) fn new(table: &Entry<SimulationData>) -> Result<Self> {
        let dimension = table.key.dimension;
        if !(2..=3).contains(&dimension) {
            return Err(get!(table.gravity).error("needs two numbers for a 2D scene, or three for a 3D one"));
        }
        let particle_radius = get!(table.particle_radius).positive()?;
        let kernel_radius =
            get!(table.kernel_radius).maybe(|entry| match entry.positive()? / particle_radius {
                2.999_999..=6.000_001 => Ok(*entry.value),
                times => {
                    Err(entry
                        .error(format_args!("must be 3 to 6 times `particle_radius`, not {times:.3} times")))
                }
            })?;
        let kernel_radius = kernel_radius.unwrap_or(4.0 * particle_radius);
        let domain = get!(table.domain).corners()?;
        let sides = &domain.size().to_array()[..dimension];
        if sides.iter().any(|side| !(0.999..=MAX_DOMAIN_SIDE).contains(&(side / kernel_radius))) {
            return Err(get!(table.domain).error(format_args!(
                "must be 1 to {MAX_DOMAIN_SIDE} kernel radii ({kernel_radius}) along each side; check that it and `particle_radius` are in the same units"
            )));
        }
        let (dt, gravity) = (get!(table.dt).positive()?, get!(table.gravity).vector()?);
        let preset = table.value.preset.map(Preset::values);
        let usual = preset.map_or_else(MaterialSettings::default, |preset| preset.material);
        let usual_substeps =
            preset.map_or(1, |_| Preset::substeps(gravity.length() * dt * dt / particle_radius));
        let substeps = get!(table.substeps).within_or(1..=MAX_SUBSTEPS, usual_substeps.min(MAX_SUBSTEPS))?;
        let usual_max_speed =
            preset.and_then(|preset| Some(preset.max_speed? * particle_radius * substeps as f64 / dt));
        let viscosity = get!(table.viscosity).within_or(0.0..=1.0, usual.viscosity)?;
        Ok(Self {
            place: table.place(),
            dimension,
            dt,
            steps: get!(table.steps).within(1..=MAX_STEPS)?,
            substeps,
            substeps_warning: None,
            lacks_substeps: false,
            particle_radius,
            kernel_radius,
            gravity,
            domain,
            material: MaterialSettings {
                iterations: get!(table.iterations).within_or(1..=64, usual.iterations)?,
                viscosity,
                vorticity: get!(table.vorticity).within_or(0.0..=1.0, usual.vorticity)?,
                artificial_pressure: get!(table.artificial_pressure)
                    .within_or(0.0..=1.0, usual.artificial_pressure)?,
                surface_tension: get!(table.surface_tension).within_or(0.0..=20.0, usual.surface_tension)?,
                relaxation: get!(table.relaxation).within_or(0.001..=1000.0, usual.relaxation)?,
            },
            // Water slides freely at the scale of particles, and thicker liquid clings.
            wall_friction: get!(table.wall_friction).within_or(
                0.0..=1.0,
                preset.map_or((viscosity - usual.viscosity).max(0.0), |preset| preset.wall_friction),
            )?,
            max_speed: get!(table.max_speed)
                .maybe(Entry::positive)?
                .or(usual_max_speed)
                .unwrap_or(f64::INFINITY),
            seed: get!(table.seed).within_or(0..=1_000_000_000, 0)?,
        })
    }

    /// The liquid in solver units, where the kernel radius and the step are 1.
    pub fn solver_material(&self) -> Material {
        let speed = self.kernel_radius / self.dt;
        let (radius, gravity) = (self.particle_radius / self.kernel_radius, self.gravity / (speed / self.dt));
        let mut material = Material::new(self.dimension, radius, gravity, self.material);
        (material.wall_friction, material.max_speed) = (self.wall_friction, self.max_speed / speed);
        material.with_substeps(self.substeps)
    }

    /// In seconds.
    pub fn substep(&self) -> f64 {
        self.dt / self.substeps as f64
    }

    pub(super) fn warning(&self) -> Option<Diagnostic> {
        self.substeps_warning.clone()
    }

    /// The axis that most opposes gravity, or y without it.
    pub fn up(&self) -> DVec3 {
        if self.gravity == DVec3::ZERO {
            return DVec3::Y;
        }
        let axis = self.gravity.abs().max_position();
        DVec3::AXES[axis] * -self.gravity[axis].signum()
    }

    /// A point as a scene would write it, to a tenth of a particle radius.
    pub fn written(&self, point: DVec3) -> String {
        let decimals = self.decimals();
        let numbers: Vec<_> =
            point.to_array()[..self.dimension].iter().map(|number| format!("{number:.decimals$}")).collect();
        format!("[{}]", numbers.join(", "))
    }

    /// The numbers of [`Self::written`].
    pub fn numbers(&self, point: DVec3) -> Vec<f64> {
        let scale = 10f64.powi(self.decimals() as i32);
        point.to_array()[..self.dimension]
            .iter()
            .map(|number| (number * scale).round() / scale + 0.0)
            .collect()
    }

    fn decimals(&self) -> usize {
        (1.0 - self.particle_radius.log10()).ceil().max(0.0) as usize
    }

    /// 1 along the axes that the scene has, and 0 along z in 2D.
    pub fn axes(&self) -> DVec3 {
        DVec3::ONE.with_z(if self.dimension == 3 { 1.0 } else { 0.0 })
    }
}
