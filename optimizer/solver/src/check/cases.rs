//! Made-up windows that exercise the parts of the solver that they are named for.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3, DVec4, UVec3, Vec4, dvec3};
use spillway_core::{
    Result,
    geometry::{Bounds, Primitive, scatter},
};
use spillway_runtime::Kernel;

use crate::{LocalSteps, *};

const STEPS: usize = 6;
pub(crate) const TERMS: usize = 6;
const RADIUS: f64 = 0.25;

pub(crate) struct Case {
    pub name: String,
    pub world: Arc<World>,
    pub problem: Arc<LocalProblem>,
    /// Not zero, so that the field's derivative in position counts.
    pub frames: Vec<DVec4>,
}

impl Case {
    pub fn step(&self, index: usize) -> LocalStep {
        self.problem.steps.get(index).expect("the steps are in memory").into_owned()
    }

    pub fn term_weights(&self) -> Vec<f64> {
        (0..self.problem.term_count).map(|term| 1.0 + 0.25 * term as f64).collect()
    }

    /// The positions and velocities that it starts with.
    pub fn start(&self) -> (Vec<Vec4>, Vec<Vec4>) {
        self.step(0).entering.iter().map(|&[position, velocity]| (position, velocity)).unzip()
    }

    /// The terms and the gradient.
    pub fn try_evaluate(
        &self,
        backend: &dyn Backend,
        tape_budget: usize,
        smoothing: f64,
    ) -> Result<(Vec<f64>, Vec<DVec4>)> {
        let mut rollout = backend.rollout(self.world.clone(), self.problem.clone(), tape_budget)?;
        // The CPU sizes its tapes by a first pass.
        rollout.forward(&vec![DVec4::ZERO; self.frames.len()])?;
        let terms = rollout.forward(&self.frames)?;
        Ok((terms, rollout.backward(&self.term_weights(), smoothing)?))
    }
}

/// These parts are not in "everything": they share their place with other obstacles, or lengthen it.
const ALONE: [&str; 3] = ["hollow", "crushing", "substeps"];

pub(crate) fn case(dimension: usize, part: &str) -> Case {
    let has = |name: &str| {
        part.split(" and ").any(|part| part == name) || part == "everything" && !ALONE.contains(&name)
    };
    let flat = dvec3(1.0, 1.0, if dimension == 3 { 1.0 } else { 0.0 });
    let amount = |name, value| if has(name) { value } else { 0.0 };
    let settings = MaterialSettings {
        iterations: 3,
        viscosity: amount("viscosity", 0.3),
        vorticity: amount("vorticity", 0.2),
        artificial_pressure: amount("artificial pressure", 0.1),
        surface_tension: amount("surface tension", 1.0),
        relaxation: 1.0,
    };
    let mut material = Material::new(dimension, RADIUS, dvec3(0.0, -0.02, 0.0), settings)
        .with_substeps(if has("substeps") { 3 } else { 1 });
    material.wall_friction = amount("friction", 0.7);
    if has("speed limit") {
        material.max_speed = 0.2;
    }
    let near = if has("walls") { 0.0 } else { -20.0 };
    let solids = Solids {
        dimension,
        domain: Bounds { min: flat * near, max: flat * 20.0 },
        bodies: bodies(&has, flat),
    };

    let grid = |min: f64, max: f64, nodes: UVec3, kernel| NodeGrid {
        bounds: Bounds { min: flat * min, max: flat * max },
        nodes: if dimension == 3 { nodes } else { nodes.with_z(1) },
        kernel,
    };
    let mut grids = vec![grid(0.4, 4.1, UVec3::new(3, 4, 5), Kernel::Spline)];
    if has("gaussian") {
        grids.push(grid(-1.0, 2.6, UVec3::new(4, 3, 2), Kernel::Gaussian));
    }
    let mut steps = members(&has, flat, &material);
    for index in [2, STEPS - 1] {
        let density_grid = grid(0.5, 3.5, UVec3::new(5, 4, 4), Kernel::Spline);
        steps[index].goals = goals(&has, flat, &steps[index], density_grid);
    }
    // Smaller than the liquid, so that the table wraps.
    let cells = CellGrid::covering(Bounds { min: flat, max: flat * 1.5 }, 0, dimension);
    let (members, steps) = counted(steps);
    let problem = LocalProblem {
        first_step: 2,
        steps,
        members,
        grids,
        cells,
        term_count: TERMS,
        has_drag: has("drag"),
        effort_term: has("effort").then_some(5),
    };
    // The drag is there in every case, and must be ignored in most.
    let node = |index: u64| (scatter(index + 9000) * flat * 0.01).extend(0.1 + 0.1 * scatter(index).x);
    let frames = (0..(STEPS * problem.frame_len()) as u64).map(node).collect();
    Case {
        name: format!("{part}, {dimension}D"),
        world: Arc::new(World { material, solids }),
        problem: Arc::new(problem),
        frames,
    }
}

/// Each step's member count, and the steps.
pub(crate) fn counted(steps: Vec<LocalStep>) -> (Vec<usize>, Box<dyn LocalSteps>) {
    (steps.iter().map(|step| step.sources.len()).collect(), Box::new(steps))
}

/// Obstacles in the way of the falling block.
fn bodies(has: &dyn Fn(&str) -> bool, flat: DVec3) -> Vec<Body> {
    let solid = flat.z > 0.0;
    let spin = |angle: f64| DQuat::from_scaled_axis(dvec3(0.3 * flat.z, 0.4 * flat.z, 1.0) * angle);
    let mut still = Vec::new();
    if has("box") {
        still.push(Primitive::Box {
            center: dvec3(0.9, -0.5, 1.0) * flat,
            half: dvec3(0.5, 0.4, if solid { 0.6 } else { 99.0 }),
            rotation: spin(0.4),
        });
    }
    if has("capsule") {
        still.push(Primitive::Capsule {
            from: dvec3(-0.4, 1.0, 0.5) * flat,
            to: dvec3(-0.6, 2.0, 2.0) * flat,
            radius: 0.4,
        });
        let center = dvec3(2.0, -0.45, 2.5) * flat;
        still.push(Primitive::Capsule { from: center, to: center, radius: 0.5 });
    }
    if has("cylinder") && solid {
        still.push(Primitive::Cylinder {
            from: dvec3(2.4, -1.0, 0.6),
            to: dvec3(2.6, -0.1, 0.8),
            radius: 0.6,
        });
    }
    if has("mesh") && solid {
        // A shallow pit with creases too gentle for contact planes to tell apart.
        let rim = |k: usize| {
            dvec3(1.6, 0.15, 1.6)
                + DQuat::from_rotation_y(k as f64 * std::f64::consts::TAU / 5.0) * DVec3::X * 4.0
        };
        still.extend((0..5).map(|k| Primitive::Triangle([dvec3(1.6, -0.7, 1.6), rim(k), rim(k + 1)])));
    }
    if has("hollow") {
        // A trough of short rods, so that particles pass from one to the next.
        let point = |k: u32| {
            dvec3(1.8, 2.9, 1.5) + DQuat::from_rotation_z(0.1 * f64::from(k) - 1.0) * DVec3::NEG_Y * 4.1
        };
        still.extend((0..20).map(|k| Primitive::Capsule {
            from: point(k) * flat,
            to: point(k + 1) * flat,
            radius: 1.0,
        }));
    }
    let mut bodies = vec![Body::new(still, Vec::new())];
    if has("crushing") {
        // A plate comes down on a ball, with particles between them.
        let center = dvec3(1.6, -3.6, 1.5) * flat;
        bodies
            .push(Body::new(vec![Primitive::Capsule { from: center, to: center, radius: 4.0 }], Vec::new()));
        let half = dvec3(0.5, 0.02, if solid { 0.5 } else { 99.0 });
        let plate = Primitive::Box { center: DVec3::ZERO, half, rotation: DQuat::IDENTITY };
        let pose = |step: usize| DAffine3::from_translation(dvec3(1.6, 1.4 - 0.17 * step as f64, 1.5) * flat);
        bodies.push(Body::new(vec![plate], (0..STEPS + 1).map(pose).collect()));
    }
    if has("moving") {
        let paddle = Primitive::Box {
            center: DVec3::ZERO,
            half: dvec3(0.2, 0.8, if solid { 0.7 } else { 99.0 }),
            rotation: DQuat::IDENTITY,
        };
        let pose = |step: usize| {
            DAffine3::from_rotation_translation(
                spin(0.05 * step as f64),
                dvec3(4.0 - 0.1 * step as f64, 1.4, 1.5) * flat,
            )
        };
        let last = if has("substeps") { 3 * STEPS } else { STEPS };
        bodies.push(Body::new(vec![paddle], (0..=last).map(pose).collect()));
    }
    bodies
}

/// A slightly compressed, swirling block that falls towards the origin.
fn members(has: &dyn Fn(&str) -> bool, flat: DVec3, material: &Material) -> Vec<LocalStep> {
    let depth = if flat.z > 0.0 { 6 } else { 1 };
    let site = |index: usize, layer: f64| {
        let lattice = dvec3((index % 7) as f64, layer, (index / 7 % depth) as f64) * 0.485 + 0.35;
        (lattice + scatter(index as u64 + (layer * 977.0) as u64) * 0.04) * flat
    };
    let particle = |index: usize, layer: f64| {
        let position = site(index, layer);
        let swirl = dvec3(0.02, 0.01, 0.05).cross(position - 1.5) + scatter(index as u64) * 0.02;
        // One fast particle, for the guard.
        let dash = if has("mesh") && index == 3 * depth && layer == 0.0 {
            dvec3(-3.0, -1.5, 0.2)
        } else {
            DVec3::ZERO
        };
        [position, (dvec3(-0.05, -0.15, -0.03) + swirl + dash) * flat]
            .map(|vector| vector.as_vec3().extend(0.0))
    };
    let layer_size = 7 * depth;
    let mut steps: Vec<LocalStep> = Vec::new();
    for index in 0..STEPS {
        let mut step = LocalStep { driven: vec![Vec::new(); material.stage_count()], ..LocalStep::default() };
        let previous = steps.last().map_or(&[][..], |previous| &previous.sources);
        let carried = (0..previous.len()).filter(|&member| !matches!(previous[member], Source::Driven(_)));
        let drained = |member: &usize| has("entering") && index == 4 && member % 11 == 5;
        step.sources =
            carried.filter(|member| !drained(member)).map(|member| Source::Carried(member as u32)).collect();
        if index == 0 {
            step.entering =
                (0..6 * layer_size).map(|k| particle(k % layer_size, (k / layer_size) as f64)).collect();
        } else if has("entering") && index == 2 {
            step.entering = (0..layer_size).filter(|k| k % 7 >= 3).map(|k| particle(k, 5.6)).collect();
        }
        step.sources.extend((0..step.entering.len() as u32).map(Source::Entering));
        if has("shell") {
            for (driven, k) in (0..layer_size).filter(|k| k % 7 < 3).enumerate() {
                let at = |stage: usize| {
                    (site(k, 6.1) - DVec3::Y * (0.1 * index as f64 + 0.01 * stage as f64)).as_vec3()
                };
                for (stage, records) in step.driven.iter_mut().enumerate() {
                    let is_move = (stage + 1).is_multiple_of(material.stages_per_substep());
                    records.push(if is_move {
                        Vec4::new(0.0, -0.1, 0.0, 0.0)
                    } else {
                        at(stage).extend(0.01)
                    });
                }
                step.sources.insert(3 * k, Source::Driven(driven as u32));
            }
        }
        steps.push(step);
    }
    steps
}

fn goals(has: &dyn Fn(&str) -> bool, flat: DVec3, step: &LocalStep, grid: NodeGrid) -> Vec<Goal> {
    let goal = |term: usize, measure, reach: f64| {
        let free =
            (0..step.sources.len()).filter(|&member| !matches!(step.sources[member], Source::Driven(_)));
        let entry = |member: usize| {
            let noise = scatter((member + 5000 * term) as u64);
            Entry {
                member: member as u32,
                weight: (0.1 + 0.05 * noise.z) as f32,
                target: ((noise + 1.0) * flat * reach).as_vec3(),
            }
        };
        Goal { term, measure, entries: free.filter(|member| member % 5 != term).map(entry).collect() }
    };
    let mut goals = Vec::new();
    if has("velocity goal") {
        goals.push(goal(1, Measure::Velocity, 0.1));
    }
    if has("keep-out goal") {
        let region = Primitive::Capsule { from: flat * 2.2, to: flat * 3.0, radius: 1.2 };
        goals.push(goal(2, Measure::KeepOut { region, margin: 0.5 }, 0.0));
    }
    if has("density goal") {
        let target = (0..grid.len()).map(|node| (0.3 + 0.3 * scatter(node as u64).x) as f32).collect();
        goals.push(goal(3, Measure::Density { grid, target, scale: 0.7 }, 0.0));
    }
    if has("outside goal") {
        // The liquid reaches beyond this grid, and the distance takes both signs.
        let distance = (0..grid.len()).map(|node| (0.4 + 2.0 * scatter(node as u64).y) as f32).collect();
        goals.push(goal(4, Measure::Outside { grid, distance }, 0.0));
    }
    if goals.is_empty() || has("position goal") {
        goals.push(goal(0, Measure::Position, 1.5));
    }
    goals
}

pub(crate) fn dot(a: &[DVec4], b: &[DVec4]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(*b)).sum()
}

/// |found - expected| / |expected|
pub(crate) fn relative_error(found: &[DVec4], expected: &[DVec4]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let miss: Vec<_> = found.iter().zip(expected).map(|(a, b)| a - b).collect();
    (dot(&miss, &miss) / dot(expected, expected)).sqrt()
}

pub(crate) fn widened(vectors: &[Vec4]) -> Vec<DVec4> {
    vectors.iter().map(|vector| vector.as_dvec4()).collect()
}
