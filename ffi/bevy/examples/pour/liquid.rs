//! The tap and cup of `examples/demo/scenes/pour.toml`, simulated by salva. Lengths are in metres.

use bevy::prelude::*;
use bevy_spillway::Steering;
use bytemuck::{cast_slice, cast_slice_mut};
use salva2d::LiquidWorld;
use salva2d::math::Vector;
use salva2d::object::interaction_groups::InteractionGroups;
use salva2d::object::{Boundary, BoundaryHandle, Fluid, FluidHandle};
use salva2d::solver::{DFSPHSolver, XSPHViscosity};

pub const STEPS_PER_SECOND: f64 = 240.0;
pub const SPACING: f32 = 0.045;
pub const CUP: Rect = Rect { min: Vec2::new(2.8, 1.2), max: Vec2::new(3.7, 2.0) };
const TAP: Vec2 = Vec2::new(0.5, 3.9);
const TAP_SPEED: f32 = 1.5;
const GRAVITY: f32 = -10.0;
/// The cup drains while it holds more particles than this.
const CUP_KEEPS: usize = 100;

#[derive(Resource)]
pub struct Liquid {
    /// How far the cup is from where it was baked.
    pub cup_offset: Vec2,
    /// How many particles have drained from the cup, and how many have fallen past it.
    pub caught: usize,
    pub missed: usize,
    world: LiquidWorld,
    fluid: FluidHandle,
    cup: BoundaryHandle,
    /// How far the last row of the stream has come from the tap.
    travelled: f32,
}

/// The solver's step. Only two of its lines are Spillway's.
pub fn step(mut liquid: ResMut<Liquid>, mut steering: Steering, time: Res<Time>) -> Result {
    let dt = time.delta_secs();
    liquid.move_cup(dt);
    liquid.drain();
    liquid.pour(dt);

    // Gravity must come before the templates, so it is added here, and salva is given none.
    let Fluid { positions, velocities, .. } = liquid.fluid();
    let velocities: &mut [Vec2] = cast_slice_mut(velocities);
    velocities.iter_mut().for_each(|velocity| velocity.y += GRAVITY * dt);
    steering.prepare(time.delta_secs_f64());
    steering.add_velocities::<Vec2, Vec2>(cast_slice(positions), velocities)?;
    liquid.world.step(dt, &Vector::zeros());
    Ok(())
}

impl Default for Liquid {
    fn default() -> Self {
        let solver: DFSPHSolver = DFSPHSolver::new();
        let mut world = LiquidWorld::new(solver, SPACING / 2.0, 2.0, 1.0);
        let mut fluid = Fluid::new(Vec::new(), SPACING / 2.0, 1000.0, InteractionGroups::default());
        fluid.nonpressure_forces.push(Box::new(XSPHViscosity::new(0.2, 0.2)));
        let fluid = world.add_fluid(fluid);
        let cup = world.add_boundary(Boundary::new(cup_particles().collect(), InteractionGroups::default()));
        Self { cup_offset: Vec2::ZERO, caught: 0, missed: 0, world, fluid, cup, travelled: 0.0 }
    }
}

impl Liquid {
    pub fn positions(&self) -> &[Vec2] {
        cast_slice(&self.world.fluids()[self.fluid].positions)
    }

    fn fluid(&mut self) -> &mut Fluid {
        &mut self.world.fluids_mut()[self.fluid]
    }

    fn move_cup(&mut self, dt: f32) {
        let offset = Vector::from(self.cup_offset.to_array());
        let Boundary { positions, velocities, .. } = &mut self.world.boundaries_mut()[self.cup];
        for (baked, (position, velocity)) in cup_particles().zip(positions.iter_mut().zip(velocities)) {
            *velocity = (baked + offset - *position) / dt;
            *position = baked + offset;
        }
    }

    fn pour(&mut self, dt: f32) {
        self.travelled += TAP_SPEED * dt;
        if self.travelled >= SPACING {
            self.travelled -= SPACING;
            let row =
                [-2.0, -1.0, 0.0, 1.0, 2.0].map(|y| Vector::new(TAP.x + self.travelled, TAP.y + y * SPACING));
            self.fluid().add_particles(&row, Some(&[Vector::new(TAP_SPEED, 0.0); 5]));
        }
    }

    fn drain(&mut self) {
        let local: Vec<_> = self.positions().iter().map(|position| position - self.cup_offset).collect();
        let mut held = local.iter().filter(|&&point| CUP.contains(point)).count();
        for (index, point) in local.into_iter().enumerate() {
            if point.y < CUP.min.y - 0.4 {
                self.missed += 1;
            } else if held > CUP_KEEPS && CUP.contains(point) && point.y < CUP.min.y + 2.0 * SPACING {
                (self.caught, held) = (self.caught + 1, held - 1);
            } else {
                continue;
            }
            self.fluid().delete_particle_at_next_timestep(index);
        }
    }
}

/// salva's walls are particles: two layers at the sides, and three below, where the stream strikes.
fn cup_particles() -> impl Iterator<Item = Vector<f32>> {
    let cells = (CUP.size() / SPACING).round().as_ivec2();
    let all = (-2..cells.x + 2).flat_map(move |x| (-3..cells.y).map(move |y| IVec2::new(x, y)));
    all.filter(move |cell| cell.x < 0 || cell.x >= cells.x || cell.y < 0)
        .map(move |cell| (CUP.min + (cell.as_vec2() + 0.5) * CUP.size() / cells.as_vec2()).to_array().into())
}
