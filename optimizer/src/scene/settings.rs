//! `[simulation]` and `[bake]`.

use glam::DVec3;
use spillway_core::{
    Result,
    geometry::Bounds,
    limits::{MAX_DOMAIN_SIDE, MAX_STEPS},
};
use spillway_solver::MaterialSettings;

use super::reader::{Place, Value};

/// In kernel radii: how far gravity moves a particle in one step from rest. At the first a pool is
/// calm, and above the second it boils.
const CALM_FALL: f64 = 0.006;
const BOILING_FALL: f64 = 0.05;

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub place: Place,
    pub dimension: usize,
    pub dt: f64,
    pub steps: usize,
    pub particle_radius: f64,
    pub kernel_radius: f64,
    pub gravity: DVec3,
    pub domain: Bounds,
    pub material: MaterialSettings,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BakeSettings {
    pub iterations: usize,
    pub ensemble: usize,
    pub variation: f64,
    pub joint: bool,
    pub compaction: f64,
}

impl Settings {
    /// How many whole steps `seconds` hold, give or take their rounding.
    pub fn steps_in(&self, seconds: f64) -> usize {
        (seconds / self.dt + 1e-6) as usize
    }

    pub(super) fn read(table: Value) -> Result<Self> {
        let particle_radius = table.need("particle_radius")?.positive()?;
        let kernel_radii = 2.999_999 * particle_radius..=6.000_001 * particle_radius;
        let kernel_radius = table.maybe("kernel_radius", |value| {
            let radius = value.positive()?;
            let complaint =
                format!("must be 3 to 6 times `particle_radius`, not {:.3} times", radius / particle_radius);
            if kernel_radii.contains(&radius) { Ok(radius) } else { Err(value.error(complaint)) }
        })?;
        let kernel_radius = kernel_radius.unwrap_or(4.0 * particle_radius);
        let domain = table.need("domain")?.corners()?;
        let sides = &domain.size().to_array()[..table.source.dimension];
        if sides.iter().any(|side| !(0.999..=MAX_DOMAIN_SIDE).contains(&(side / kernel_radius))) {
            return Err(table.need("domain")?.error(format_args!(
                "must be 1 to {MAX_DOMAIN_SIDE} kernel radii ({kernel_radius}) along each side; check that it and `particle_radius` are in the same units"
            )));
        }
        let usual = MaterialSettings::default();
        let setting = |key, range, usual| Ok(table.maybe(key, |value| value.within(range))?.unwrap_or(usual));
        Ok(Self {
            place: table.place(),
            dimension: table.source.dimension,
            dt: table.need("dt")?.positive()?,
            steps: table.need("steps")?.count(1..=MAX_STEPS)?,
            particle_radius,
            kernel_radius,
            gravity: table.need("gravity")?.vector()?,
            domain,
            material: MaterialSettings {
                iterations: table
                    .maybe("iterations", |value| value.count(1..=64))?
                    .unwrap_or(usual.iterations),
                viscosity: setting("viscosity", 0.0..=1.0, usual.viscosity)?,
                vorticity: setting("vorticity", 0.0..=1.0, usual.vorticity)?,
                artificial_pressure: setting("artificial_pressure", 0.0..=1.0, usual.artificial_pressure)?,
                surface_tension: setting("surface_tension", 0.0..=20.0, usual.surface_tension)?,
                relaxation: setting("relaxation", 0.001..=100.0, usual.relaxation)?,
            },
            seed: table.maybe("seed", |value| value.count(0..=1_000_000_000))?.unwrap_or(0) as u64,
        })
    }

    /// In kernel radii, how far gravity moves a particle in one step from rest.
    pub fn fall(&self) -> f64 {
        self.gravity.length() * self.dt.powi(2) / self.kernel_radius
    }

    /// What to say of a step that is too long for gravity.
    pub fn fall_complaint(&self) -> String {
        format!(
            "in one step, gravity alone moves a particle {:.3} kernel radii; lower `dt` to about {:.1e}, or check the units of `gravity` and `particle_radius`",
            self.fall(),
            self.dt * (CALM_FALL / self.fall()).sqrt()
        )
    }

    pub(super) fn doubt(&self) -> Option<String> {
        (self.fall() > BOILING_FALL).then(|| self.place.note(self.fall_complaint()))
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
        let decimals = (1.0 - self.particle_radius.log10()).ceil().max(0.0) as usize;
        let numbers: Vec<_> =
            point.to_array()[..self.dimension].iter().map(|number| format!("{number:.decimals$}")).collect();
        format!("[{}]", numbers.join(", "))
    }

    /// 1 along the axes that the scene has, and 0 along z in 2D.
    pub fn axes(&self) -> DVec3 {
        DVec3::ONE.with_z(if self.dimension == 3 { 1.0 } else { 0.0 })
    }
}

impl BakeSettings {
    pub(super) fn read(table: Option<Value>) -> Result<Self> {
        let usual = Self { iterations: 60, ensemble: 1, variation: 1.0, joint: true, compaction: 0.02 };
        let Some(table) = table else {
            return Ok(usual);
        };
        Ok(Self {
            iterations: table
                .maybe("iterations", |value| value.count(1..=10_000))?
                .unwrap_or(usual.iterations),
            ensemble: table.maybe("ensemble", |value| value.count(1..=32))?.unwrap_or(usual.ensemble),
            variation: table.maybe("variation", |value| value.within(0.0..=4.0))?.unwrap_or(usual.variation),
            joint: table
                .maybe("overlap", |value| value.word(&[("joint", true), ("in_turn", false)]))?
                .unwrap_or(usual.joint),
            compaction: table
                .maybe("compaction", |value| value.within(0.0..=0.5))?
                .unwrap_or(usual.compaction),
        })
    }
}
