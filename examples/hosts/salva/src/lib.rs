//! A salva world that a template steers.

pub mod stage;

use std::error::Error;
use std::fs;
use std::sync::{Arc, RwLock};

use salva3d::geometry::ParticlesContacts;
use salva3d::math::Vector;
use salva3d::object::interaction_groups::InteractionGroups;
use salva3d::object::{Boundary, Fluid, FluidHandle};
use salva3d::solver::{DFSPHSolver, NonPressureForce, XSPHViscosity};
use salva3d::{LiquidWorld, TimestepManager};
use spillway_runtime::{Instance, Template};

pub type Point = Vector<f32>;

/// salva's hook is told the previous step's dt, so the host prepares the instance and shares it.
struct Steering(Arc<RwLock<Instance>>);

impl NonPressureForce for Steering {
    fn solve(
        &mut self,
        _: &TimestepManager,
        _: f32,
        _: &ParticlesContacts,
        _: &ParticlesContacts,
        fluid: &mut Fluid,
        _: &[Boundary],
        _: &[f32],
    ) {
        let positions: &[[f32; 3]] = bytemuck::cast_slice(&fluid.positions);
        let accelerations: &mut [[f32; 3]] = bytemuck::cast_slice_mut(&mut fluid.accelerations);
        let velocities: &[[f32; 3]] = bytemuck::cast_slice(&fluid.velocities);
        self.0.read().unwrap().add_accelerations_with_drag(positions, velocities, accelerations).unwrap();
    }
}

pub struct Host {
    world: LiquidWorld,
    fluid: FluidHandle,
    gravity: Point,
    edit: Option<Arc<RwLock<Instance>>>,
}

impl Host {
    /// `cavities` are the lowest and highest corners of the insides of boxes that are open at the top.
    pub fn new(radius: f32, gravity: f32, cavities: &[[Point; 2]], edit: Option<Instance>) -> Self {
        let edit = edit.map(|edit| Arc::new(RwLock::new(edit)));
        let solver: DFSPHSolver = DFSPHSolver::new();
        let mut world = LiquidWorld::new(solver, radius, 2.0, 1.0);
        world.add_boundary(Boundary::new(wall_particles(radius, cavities), InteractionGroups::default()));
        let mut fluid = Fluid::new(Vec::new(), radius, 1000.0, InteractionGroups::default());
        fluid.nonpressure_forces.push(Box::new(XSPHViscosity::new(0.2, 0.2)));
        if let Some(edit) = &edit {
            fluid.nonpressure_forces.push(Box::new(Steering(edit.clone())));
        }
        Self { fluid: world.add_fluid(fluid), world, gravity: Point::y() * gravity, edit }
    }

    pub fn fluid(&mut self) -> &mut Fluid {
        &mut self.world.fluids_mut()[self.fluid]
    }

    /// `time` is on the template's clock.
    pub fn step(&mut self, time: f64, dt: f64) {
        if let Some(edit) = &self.edit {
            edit.write().unwrap().prepare(time, dt);
        }
        self.world.step(dt as f32, &self.gravity);
    }
}

pub fn load_template(path: &str) -> Result<Template, String> {
    let load = || -> Result<_, Box<dyn Error>> { Ok(Template::from_bytes(&fs::read(path)?)?) };
    load().map_err(|error| format!("{path}: {error}"))
}

/// salva's walls are particles: one layer around each cavity, and three below it, where the liquid
/// strikes at about a particle a step.
fn wall_particles(radius: f32, cavities: &[[Point; 2]]) -> Vec<Point> {
    let mut particles = Vec::new();
    for [min, max] in cavities {
        let cells = (max - min).map(|side| (side / (2.0 * radius)).round());
        let spacing = (max - min).component_div(&cells);
        let [nx, ny, nz] = [0, 1, 2].map(|axis| cells[axis] as i32);
        for (x, y) in (-1..=nx).flat_map(|x| (-3..ny).map(move |y| (x, y))) {
            let walls = (-1..=nz).filter(|&z| x < 0 || x == nx || y < 0 || z < 0 || z == nz);
            let centre = |z| Point::new(x as f32, y as f32, z as f32).add_scalar(0.5);
            particles.extend(walls.map(|z| min + centre(z).component_mul(&spacing)));
        }
    }
    particles
}
