//! The constants of the kernels, calibrated so that a lattice at rest spacing is in balance.

use std::f64::consts::PI;

use glam::{DVec3, Vec4};

/// Added to r² under the root, so that coincident particles have a direction of zero, not NaN.
pub const DISTANCE_SOFTENING: f64 = 1e-6;
/// Added to |ω|² and |η|² under their roots, so that still liquid has a derivative.
pub const VORTICITY_SOFTENING: f64 = 1e-6;
/// A Jacobi iteration with a larger gain than 4/3 rings from step to step.
const LARGEST_GAIN: f64 = 1.3;
/// Stands in for gravity where a scene has next to none.
const SMALLEST_WEIGHT: f64 = 1e-4;

/// The dimensionless settings that a scene may change.
#[derive(Clone, Copy, Debug)]
pub struct MaterialSettings {
    pub iterations: usize,
    pub viscosity: f64,
    pub vorticity: f64,
    pub artificial_pressure: f64,
    pub surface_tension: f64,
    pub relaxation: f64,
}

impl Default for MaterialSettings {
    fn default() -> Self {
        Self {
            iterations: 5,
            viscosity: 0.05,
            vorticity: 0.005,
            artificial_pressure: 0.1,
            surface_tension: 0.3,
            relaxation: 1.0,
        }
    }
}

/// With d the offset from a neighbour, r = |d|, w = max(1 - r², 0) and s = max(1 - r, 0):
/// a neighbour adds `density_scale` w³ to the density and pushes along g = `gradient_scale` s² d / r.
/// A solid at distance 1 - t stands for the lattice behind it: it adds `wall_density` t³, and pushes
/// by that term's slope. The stronger push of mirrored particles would keep a pool simmering.
#[derive(Clone, Copy, Debug)]
pub struct Material {
    /// The change of velocity in a whole step.
    pub gravity: DVec3,
    /// How many times a step runs the solver. Everything but gravity and `max_speed` is per substep.
    pub substeps: usize,
    pub iterations: usize,
    /// How far particles stay from solids.
    pub radius: f64,
    pub density_scale: f64,
    pub gradient_scale: f64,
    pub wall_density: f64,
    /// ε in the multiplier's denominator.
    pub relaxation: f64,
    /// The multiplier is at least minus this.
    pub cohesion: f64,
    /// Artificial pressure is this times w¹².
    pub repulsion: f64,
    pub viscosity: f64,
    pub vorticity: f64,
    /// At μ, a particle that touches a solid loses μ / (1 + μ) of its speed along it.
    pub wall_friction: f64,
    /// No velocity is longer than this at the end of a substep. It may be infinite.
    pub max_speed: f64,
    /// The share of volume that liquid at rest gives up for each unit of multiplier.
    strain_per_multiplier: f64,
    /// How far one iteration moves a particle for each unit of the multiplier's slope.
    move_per_slope: f64,
}

impl Material {
    pub fn new(dimension: usize, radius: f64, gravity: DVec3, settings: MaterialSettings) -> Self {
        let spacing = 2.0 * radius;
        let lattice = lattice_neighbours(dimension, spacing);
        let density_scale = 1.0 / (1.0 + lattice.iter().map(|&d| poly6(d)).sum::<f64>());
        let gradient_scale = spacing.powi(dimension as i32) * if dimension == 3 { 45.0 } else { 30.0 } / PI;
        let push = |d: DVec3| d.normalize() * gradient_scale * (1.0 - d.length()).powi(2);

        let behind_wall = || lattice.iter().filter(|d| d.x > 0.0);
        let wall_density =
            density_scale * behind_wall().map(|&d| poly6(d)).sum::<f64>() / (1.0 - radius).powi(3);
        let missing_push: f64 = behind_wall().map(|&d| push(d).x).sum();

        // The stiffest mode is a compression wave; ε is what keeps its gain within bounds.
        let wave_stiffness = |k: f64| {
            let response = |slope: &dyn Fn(DVec3) -> f64| {
                lattice.iter().map(|&d| slope(d) * (k * d.x).sin()).sum::<f64>()
            };
            response(&|d| push(d).x)
                * response(&|d| 6.0 * density_scale * (1.0 - d.length_squared()).powi(2) * d.x)
        };
        let stiffest =
            (1..32).map(|k| wave_stiffness(PI / spacing * f64::from(k) / 32.0)).fold(0.0, f64::max);
        let diagonal: f64 = lattice.iter().map(|&d| push(d).length_squared()).sum();

        // Tension and artificial pressure are relative to weight, so that they survive a change of step.
        let weight = gravity.length().max(SMALLEST_WEIGHT) / settings.iterations as f64;
        let relaxation = settings.relaxation * (stiffest / LARGEST_GAIN - diagonal).max(0.1 * diagonal);
        let density_per_strain: f64 =
            lattice.iter().map(|&d| 6.0 * density_scale * ((1.0 - d.length_squared()) * d.x).powi(2)).sum();
        Self {
            gravity,
            substeps: 1,
            iterations: settings.iterations,
            radius,
            density_scale,
            gradient_scale,
            wall_density,
            relaxation,
            cohesion: settings.surface_tension * weight / (2.0 * missing_push),
            repulsion: 100.0 * settings.artificial_pressure * weight / poly6(DVec3::X * 0.2).powi(4),
            viscosity: settings.viscosity,
            vorticity: settings.vorticity,
            wall_friction: 0.0,
            max_speed: f64::INFINITY,
            strain_per_multiplier: (diagonal + relaxation) / density_per_strain,
            move_per_slope: lattice.iter().map(|&d| push(d).x * d.x).sum(),
        }
    }

    /// The same liquid, with each step cut into `substeps`.
    pub fn with_substeps(self, substeps: usize) -> Self {
        let weight = (self.substeps as f64 / substeps as f64).powi(2);
        Self { substeps, cohesion: self.cohesion * weight, repulsion: self.repulsion * weight, ..self }
    }

    /// The length of a substep.
    #[inline(always)]
    pub fn substep(&self) -> f64 {
        1.0 / self.substeps as f64
    }

    /// The part of a step's gravity that one substep leaves to the others.
    #[inline(always)]
    pub(crate) fn deferred_gravity(&self) -> DVec3 {
        self.gravity * (1.0 - self.substep())
    }

    /// The velocity with which a lone particle does not move in a substep.
    pub(crate) fn hovering_velocity(&self) -> Vec4 {
        (self.gravity * -self.substep()).as_vec3().extend(0.0)
    }

    /// The share of its volume that a still pool, `depth` deep, loses under its own weight.
    pub fn compression_of_pool(&self, depth: f64) -> f64 {
        let fall = self.gravity.length() * self.substep().powi(2);
        self.compression(0.5 * depth * fall / (self.iterations as f64 * self.move_per_slope))
    }

    /// The share of its volume that liquid has lost where the multiplier is `multiplier`.
    pub fn compression(&self, multiplier: f64) -> f64 {
        multiplier * self.strain_per_multiplier
    }

    /// How many records a step leaves per particle: see [`Stepper::stage`](super::Stepper::stage).
    pub fn stage_count(&self) -> usize {
        self.substeps * self.stages_per_substep()
    }

    pub fn stages_per_substep(&self) -> usize {
        self.iterations + 2
    }
}

fn poly6(offset: DVec3) -> f64 {
    (1.0 - offset.length_squared()).powi(3)
}

fn lattice_neighbours(dimension: usize, spacing: f64) -> Vec<DVec3> {
    let reach = (1.0 / spacing) as i32;
    let depth = if dimension == 3 { reach } else { 0 };
    let mut offsets = Vec::new();
    for z in -depth..=depth {
        for y in -reach..=reach {
            offsets.extend((-reach..=reach).map(|x| glam::ivec3(x, y, z).as_dvec3() * spacing));
        }
    }
    offsets.retain(|offset| *offset != DVec3::ZERO && offset.length_squared() < 1.0);
    offsets
}
