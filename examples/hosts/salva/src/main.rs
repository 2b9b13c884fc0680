//! Pours a stream with salva, steers it with a template, and prints where it ends up.
//!
//!     cargo run -- STAGE.txt DT [TEMPLATE.spw]

mod stage;

use std::error::Error;
use std::sync::{Arc, RwLock};
use std::{env, fs};

use salva3d::geometry::ParticlesContacts;
use salva3d::math::Vector;
use salva3d::object::interaction_groups::InteractionGroups;
use salva3d::object::{Boundary, Fluid};
use salva3d::solver::{DFSPHSolver, NonPressureForce, XSPHViscosity};
use salva3d::{LiquidWorld, TimestepManager};
use spillway_runtime::{Instance, Template};

use stage::Stage;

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
        self.0.read().unwrap().add_accelerations(positions, accelerations).unwrap();
    }
}

fn load_edit(path: &str) -> Result<Arc<RwLock<Instance>>, Box<dyn Error>> {
    let template = Template::from_bytes(&fs::read(path)?)?;
    let mut edit = Instance::new(&template);
    // In the baked scene the loop starts once the stream flows. Here it steers from the first drop.
    edit.seek(template.windows()[0].timing().start)?;
    Ok(Arc::new(RwLock::new(edit)))
}

fn main() -> Result<(), Box<dyn Error>> {
    const USAGE: &str = "usage: pour-salva STAGE.txt DT [TEMPLATE.spw]";
    let argument = |index| env::args().nth(index);
    let stage = Stage::parse(&fs::read_to_string(argument(1).ok_or(USAGE)?)?)?;
    let dt: f64 = argument(2).and_then(|dt| dt.parse().ok()).filter(|&dt| dt > 0.0).ok_or(USAGE)?;
    let edit =
        argument(3).map(|path| load_edit(&path).map_err(|error| format!("{path}: {error}"))).transpose()?;

    let solver: DFSPHSolver = DFSPHSolver::new();
    let mut world = LiquidWorld::new(solver, stage.radius, 2.0, 1.0);
    world.add_boundary(Boundary::new(stage.wall_particles(), InteractionGroups::default()));
    let mut fluid = Fluid::new(Vec::new(), stage.radius, 1000.0, InteractionGroups::default());
    fluid.nonpressure_forces.push(Box::new(XSPHViscosity::new(0.2, 0.2)));
    if let Some(edit) = &edit {
        fluid.nonpressure_forces.push(Box::new(Steering(edit.clone())));
    }
    let fluid = world.add_fluid(fluid);

    let mut layers = stage.layer_times().peekable();
    for time in (0..).map(|step| f64::from(step) * dt).take_while(|&time| time < stage.seconds) {
        while let Some(poured) = layers.next_if(|&poured| poured <= time) {
            let layer = stage.layer((time - poured) as f32);
            world.fluids_mut()[fluid].add_particles(&layer, Some(&vec![stage.velocity; layer.len()]));
        }
        if let Some(edit) = &edit {
            edit.write().unwrap().prepare(time, dt);
        }
        world.step(dt as f32, &Vector::new(0.0, stage.gravity, 0.0));
    }

    let positions = &world.fluids()[fluid].positions;
    for (number, [min, max]) in (1..).zip(&stage.cavities) {
        let inside = positions.iter().filter(|&position| min <= position && position <= max).count();
        println!("container {number}: {inside} of {}", positions.len());
    }
    Ok(())
}
