//! Plays a stage that `stage_2d.py` wrote with salva's DFSPH, steers it with a template in each frame,
//! and saves the frames.
//!
//!     cargo run --bin play_2d -- STAGE.txt FOLDER [TEMPLATE.spw]

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use salva_host::load_template;
use salva2d::LiquidWorld;
use salva2d::math::Vector;
use salva2d::object::interaction_groups::InteractionGroups;
use salva2d::object::{Boundary, Fluid};
use salva2d::solver::{DFSPHSolver, XSPHViscosity};
use spillway_runtime::Instance;

type Point = Vector<f32>;

/// salva does not cut a step itself, and a whole frame is too long for it.
const SUBSTEPS: u8 = 5;
/// salva gives a particle 0.8 of the square of its diameter, so its liquid rests this many radii apart.
const RADII_APART: f32 = 1.789;

fn lines(stage: &str, name: &str) -> Vec<Vec<f32>> {
    let own = stage.lines().filter_map(|line| line.strip_prefix(name));
    own.map(|line| line.split_whitespace().filter_map(|word| word.parse().ok()).collect()).collect()
}

/// salva's walls are particles.
fn wall_particles(wall: &[f32], spacing: f32) -> Vec<Point> {
    let (min, size) = (Point::new(wall[0], wall[1]), Point::new(wall[2] - wall[0], wall[3] - wall[1]));
    let cells = size.map(|side| (side / spacing).round().max(1.0));
    let sites =
        (0..cells.x as u16).flat_map(|x| (0..cells.y as u16).map(move |y| Point::new(x.into(), y.into())));
    sites.map(|site| min + site.add_scalar(0.5).component_mul(&size).component_div(&cells)).collect()
}

fn frame_text(fluid: &Fluid) -> String {
    let rows = fluid.positions.iter().zip(&fluid.velocities).enumerate();
    let rows = rows.map(|(id, (p, v))| format!("{id},{},{},{},{}\n", p.x, p.y, v.x, v.y));
    format!("id,x,y,vx,vy\n{}", rows.collect::<String>())
}

fn main() -> Result<(), Box<dyn Error>> {
    const USAGE: &str = "usage: play_2d STAGE.txt FOLDER [TEMPLATE.spw]";
    let argument = |index| env::args().nth(index);
    let stage = fs::read_to_string(argument(1).ok_or(USAGE)?)?;
    let folder = PathBuf::from(argument(2).ok_or(USAGE)?);
    let mut edit = argument(3).map(|path| load_template(&path)).transpose()?.as_ref().map(Instance::new);
    let [spacing, gravity, dt, frames, every] =
        [lines(&stage, "liquid"), lines(&stage, "clock")].concat().concat()[..]
    else {
        return Err("the stage must be a file that stage_2d.py wrote".into());
    };
    let aims: Vec<_> = lines(&stage, "aim").iter().map(|aim| Point::new(aim[0], aim[1])).collect();
    let (walls, forces) = (lines(&stage, "wall"), lines(&stage, "force"));
    let [fixed, cup] = [0.0, 1.0].map(|follows| -> Vec<_> {
        walls
            .iter()
            .filter(|wall| wall[4] == follows)
            .flat_map(|wall| wall_particles(wall, spacing))
            .collect()
    });

    let (radius, groups) = (spacing / RADII_APART, InteractionGroups::default());
    let solver: DFSPHSolver = DFSPHSolver::new();
    let mut world = LiquidWorld::new(solver, radius, 2.0, 1.0);
    world.add_boundary(Boundary::new(fixed, groups));
    let moving = world.add_boundary(Boundary::new(cup.clone(), groups));
    let mut liquid = Fluid::new(Vec::new(), radius, 1000.0, groups);
    liquid.nonpressure_forces.push(Box::new(XSPHViscosity::new(0.05, 0.0)));
    let liquid = world.add_fluid(liquid);

    fs::create_dir_all(&folder)?;
    let mut particles = lines(&stage, "particle").into_iter().peekable();
    for frame in 0..=frames as usize {
        let (fluid, time) = (&mut world.fluids_mut()[liquid], frame as f32 * dt);
        while let Some(new) = particles.next_if(|particle| particle[0] <= frame as f32) {
            fluid.add_particles(&[Point::new(new[1], new[2])], Some(&[Point::new(new[3], new[4])]));
        }
        if frame.is_multiple_of(every as usize) {
            fs::write(folder.join(format!("frame_{frame}.csv")), frame_text(fluid))?;
        }
        let Some(&[aim, next_aim]) = aims[frame..].first_chunk() else { break };
        if let Some(edit) = &mut edit {
            edit.set_aim([aim.x.into(), aim.y.into(), 0.0].into())?;
            edit.prepare(time.into(), dt.into());
            let positions: &[[f32; 2]] = bytemuck::cast_slice(&fluid.positions);
            let velocities: &mut [[f32; 2]] = bytemuck::cast_slice_mut(&mut fluid.velocities);
            edit.add_velocities(positions, velocities)?;
        }
        for force in forces.iter().filter(|force| (force[6]..force[7]).contains(&time)) {
            for (at, velocity) in fluid.positions.iter().zip(&mut fluid.velocities) {
                if (force[0]..=force[2]).contains(&at.x) && (force[1]..=force[3]).contains(&at.y) {
                    *velocity += Point::new(force[4], force[5]) * dt;
                }
            }
        }
        for substep in 0..SUBSTEPS {
            let (walls, shift) = (
                &mut world.boundaries_mut()[moving],
                aim.lerp(&next_aim, f32::from(substep) / f32::from(SUBSTEPS)),
            );
            walls.positions.iter_mut().zip(&cup).for_each(|(at, rest)| *at = rest + shift);
            walls.velocities.fill((next_aim - aim) / dt);
            world.step(dt / f32::from(SUBSTEPS), &(Point::y() * gravity));
        }
    }
    Ok(())
}
