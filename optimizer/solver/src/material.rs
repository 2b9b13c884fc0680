//! The constants of the kernels, calibrated so that a lattice at rest spacing is in balance.

use std::f64::consts::PI;

use glam::DVec3;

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
    pub gravity: DVec3,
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
        Self {
            gravity,
            iterations: settings.iterations,
            radius,
            density_scale,
            gradient_scale,
            wall_density,
            relaxation: settings.relaxation * (stiffest / LARGEST_GAIN - diagonal).max(0.1 * diagonal),
            cohesion: settings.surface_tension * weight / (2.0 * missing_push),
            repulsion: 100.0 * settings.artificial_pressure * weight / poly6(DVec3::X * 0.2).powi(4),
            viscosity: settings.viscosity,
            vorticity: settings.vorticity,
        }
    }

    /// How many records a step leaves per particle: see [`Stepper::stage`](super::Stepper::stage).
    pub fn stage_count(&self) -> usize {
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
