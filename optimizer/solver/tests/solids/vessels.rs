//! Vessels about the y axis that stand on y = 0, and liquid to put in them. All is in solver units.

use std::{f64::consts::TAU, sync::Arc};

use glam::{DQuat, DVec3, Vec4, dvec3};
use spillway_core::geometry::{Bounds, Primitive, scatter};
use spillway_solver::{Backend, Body, Material, MaterialSettings, Solids, Stepper, World};

pub const RADIUS: f64 = 0.25;
/// That of water with particles of 1 cm and a step of 4 ms.
pub const GRAVITY: f64 = 0.004;

/// The surface that a profile of (radius, height) points sweeps. `twist` turns each ring against
/// the one before, in sides.
pub fn lathe(profile: &[(f64, f64)], sides: usize, twist: f64) -> Vec<Primitive> {
    let vertex = |ring: usize, side: usize| {
        let angle = TAU * ((side % sides) as f64 + twist * ring as f64) / sides as f64;
        DQuat::from_rotation_y(angle) * dvec3(profile[ring].0, profile[ring].1, 0.0)
    };
    let quads = (1..profile.len()).flat_map(|ring| (0..sides).map(move |side| (ring, side)));
    let triangles = quads.flat_map(|(ring, side)| {
        let [a, b] = [side, side + 1].map(|side| vertex(ring - 1, side));
        let [c, d] = [side, side + 1].map(|side| vertex(ring, side));
        [[a, b, c], [b, d, c]]
    });
    triangles.filter(|[a, b, c]| (b - a).cross(c - a).length() > 1e-9).map(Primitive::Triangle).collect()
}

/// A wall of upright boxes, with an inner `radius`.
pub fn barrel(radius: f64, height: f64, sides: usize) -> Vec<Primitive> {
    let half = dvec3(0.2, height, (radius + 0.4) * (TAU / 2.0 / sides as f64).tan());
    let stave = |side: usize| {
        let rotation = DQuat::from_rotation_y(TAU * side as f64 / sides as f64);
        Primitive::Box { center: rotation * DVec3::X * (radius + 0.2), half, rotation }
    };
    (0..sides).map(stave).collect()
}

/// A closed ring of capsules in 2D.
pub fn hoop(radius: f64, sides: usize) -> Vec<Primitive> {
    let corner = |side: usize| {
        DVec3::Y * radius
            + DQuat::from_rotation_z(TAU * side as f64 / sides as f64) * DVec3::X * (radius + 0.2)
    };
    (0..sides)
        .map(|side| Primitive::Capsule { from: corner(side), to: corner(side + 1), radius: 0.2 })
        .collect()
}

/// Water with no vorticity confinement, in a wide domain with its floor at `floor`.
pub fn world(dimension: usize, floor: f64, bodies: Vec<Body>) -> World {
    let settings = MaterialSettings { vorticity: 0.0, ..MaterialSettings::default() };
    let depth = if dimension == 3 { 30.0 } else { 0.0 };
    let domain = Bounds { min: dvec3(-30.0, floor, -depth), max: dvec3(30.0, 60.0, depth) };
    World {
        material: Material::new(dimension, RADIUS, DVec3::NEG_Y * GRAVITY, settings),
        solids: Solids { dimension, domain, bodies },
    }
}

pub struct Liquid {
    pub positions: Vec<Vec4>,
    pub velocities: Vec<Vec4>,
    stepper: Box<dyn Stepper>,
    step: usize,
}

impl Liquid {
    /// Fills the lattice sites that `velocity_at` gives a velocity for, and that touch no solid.
    pub fn new(backend: &dyn Backend, world: World, velocity_at: impl Fn(DVec3) -> Option<DVec3>) -> Self {
        let (layers, flat) =
            if world.solids.dimension == 3 { (32, DVec3::ONE) } else { (1, dvec3(1.0, 1.0, 0.0)) };
        let site = |k: u32| {
            let lattice =
                dvec3((k % 32).into(), (k / 32 % 32).into(), (k / 1024).into()) - dvec3(15.5, -0.5, 15.5);
            (lattice * 2.0 * RADIUS + scatter(k.into()) * 0.005) * flat
        };
        let (positions, velocities) = (0..1024 * layers)
            .filter_map(|k| Some([site(k), velocity_at(site(k))?]))
            .filter(|[at, _]| !world.solids.is_within(0, *at, 0.95 * RADIUS))
            .map(|particle| particle.map(|vector| vector.as_vec3().extend(0.0)).into())
            .unzip();
        Self { positions, velocities, stepper: backend.stepper(Arc::new(world)).unwrap(), step: 0 }
    }

    pub fn advance(&mut self, steps: usize) {
        for _ in 0..steps {
            self.stepper.advance(self.step, &mut self.positions, &mut self.velocities).unwrap();
            self.step += 1;
        }
    }

    /// The mean of a function of position and velocity.
    pub fn mean(&self, of: impl Fn(DVec3, DVec3) -> f64) -> f64 {
        let particles = self.positions.iter().zip(&self.velocities);
        let sum: f64 = particles.map(|(x, v)| of(x.truncate().as_dvec3(), v.truncate().as_dvec3())).sum();
        sum / self.positions.len() as f64
    }

    /// Kinetic and potential, for each unit of mass.
    pub fn energy(&self) -> f64 {
        self.mean(|x, v| 0.5 * v.length_squared() + GRAVITY * x.y)
    }

    /// The angular velocity about the y axis.
    pub fn spin(&self) -> f64 {
        self.mean(|x, v| x.cross(v).y) / self.mean(|x, _| x.with_y(0.0).length_squared())
    }
}
