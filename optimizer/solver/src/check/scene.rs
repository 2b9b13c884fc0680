//! Checks the kernels that run around a step of a scene that stays on the device.

use glam::{DQuat, DVec3, Vec4, dvec3};
use spillway_core::{
    Error, Result,
    geometry::{Bounds, Primitive, Volume},
};
use spillway_runtime::{Dimension, Grid, Instance, Kernel, Replay, Template, Timing, gpu};

use super::{
    cases::{Case, case, relative_error, widened},
    variations::block,
};
use crate::{Backend, Census, ConvexDrain, Cpu, Particles, ResidentScene, Rules, Stepper, Vulkan};

/// The solver's units of length and time, in a template's.
pub(crate) const LENGTH: f64 = 0.04;
pub(crate) const TIME: f64 = 0.005;

/// How far the velocities are from the CPU's, after a step in which two templates act.
pub(crate) fn replay_difference(vulkan: &Vulkan) -> Result<f64> {
    let (case, instance) = (case(3, "density"), prepared_instance().map_err(Error::other)?);
    let mut field = vec![[0.0; 4]; gpu::capacity([&instance])];
    gpu::write_with_drag([&instance], &mut field).map_err(Error::other)?;
    let (mut expected, mut stepper) = (start_of(&case), vulkan.stepper(case.world.clone())?);
    let scene = resident(&mut *stepper);
    scene.load(&expected, &Rules { length: LENGTH, time: TIME, ..Rules::default() })?;
    scene.step(0, &Particles::default(), &[field.clone(), field])?;

    steer_twice(&instance, case.world.material.gravity, &mut expected).map_err(Error::other)?;
    let mut on_cpu = Cpu::fastest().stepper(case.world.clone())?;
    on_cpu.advance(0, &mut expected.positions, &mut expected.velocities)?;
    Ok(relative_error(&widened(&scene.read()?.velocities), &widened(&expected.velocities)))
}

/// A template with force and drag over most of a case's liquid.
pub(crate) fn prepared_instance() -> std::result::Result<Instance, spillway_runtime::Error> {
    let grid =
        Grid { min: DVec3::ZERO, max: dvec3(0.1, 0.15, 0.15), nodes: [3, 4, 3], kernel: Kernel::Spline };
    let timing = Timing { start: 0.0, duration: 2.0 * TIME, keys: 2, replay: Replay::Loop };
    let keys: Vec<_> = (0..72).map(|node| [node as f32, 60.0, -30.0]).collect();
    let builder = Template::builder(Dimension::Three, DVec3::NEG_Y * 9.81, 0.01, TIME);
    let template = builder.window(grid, timing, &keys, None)?.drag(&[50.0; 72], None)?.build()?;
    let mut instance = Instance::new(&template);
    instance.prepare(0.0, TIME);
    Ok(instance)
}

/// Applies `instance` twice with the runtime. It acts after gravity, which the step will add again.
pub(crate) fn steer_twice(
    instance: &Instance,
    gravity: DVec3,
    particles: &mut Particles,
) -> std::result::Result<(), spillway_runtime::Error> {
    for (&position, velocity) in particles.positions.iter().zip(&mut particles.velocities) {
        let mut steered = [(widen(*velocity) + gravity) * (LENGTH / TIME)];
        (0..2).try_for_each(|_| instance.add_velocities(&[widen(position) * LENGTH], &mut steered))?;
        *velocity = (steered[0] / (LENGTH / TIME) - gravity).as_vec3().extend(0.0);
    }
    Ok(())
}

/// The share of steps after which the device's counts, bounds or remaining particles are wrong. The host
/// judges the particles that the device itself solved, so their rounding makes no difference.
pub(crate) fn census_and_drain_errors(vulkan: &Vulkan) -> Result<f64> {
    const STEPS: usize = 3;
    let (case, rules) = (case(3, "box"), Rules { drains: drains(), speeds: [0.1, 0.15], ..Rules::default() });
    let (mut particles, mut stepper) = (start_of(&case), vulkan.stepper(case.world.clone())?);
    let scene = resident(&mut *stepper);
    scene.load(&particles, &rules)?;
    for step in 0..STEPS {
        let census = scene.step(step, &Particles::default(), &[])?;
        let [positions, velocities] = scene.read_solved()?;
        let cells = Bounds::around(positions.iter().map(|&position| widen(position).floor()));
        let reaching =
            |speed| velocities.iter().filter(|&&velocity| widen(velocity).length() >= speed).count();
        let reaching = rules.speeds.map(reaching);
        let solved = Particles { ids: particles.ids.clone(), positions, velocities };
        let is_kept = |row: usize| catcher(&rules, particles.positions[row], solved.positions[row]).is_none();
        particles = rows(&solved, is_kept);
        // A wrong count would also spoil the reading, and the steps that follow.
        if census != (Census { kept: particles.ids.len(), reaching })
            || scene.bounds() != (Bounds { min: cells.min, max: cells.max + 1.0 })
            || scene.read()? != particles
        {
            return Ok((STEPS - step) as f64 / STEPS as f64);
        }
    }
    Ok(0.0)
}

/// The first is thinner than a step's move, and the last has a reach.
pub(crate) fn drains() -> Vec<ConvexDrain> {
    let sheet =
        Primitive::Box { center: DVec3::Y * 1.1, half: dvec3(1.5, 0.002, 9.0), rotation: DQuat::IDENTITY };
    let ball = Primitive::Capsule { from: DVec3::splat(2.0), to: DVec3::splat(2.0), radius: 0.6 };
    let rod = Primitive::Cylinder { from: dvec3(3.0, 0.0, 0.5), to: dvec3(3.0, 3.0, 0.5), radius: 0.1 };
    [(sheet, 0.0), (ball, 0.0), (rod, 0.3)].map(|(shape, reach)| ConvexDrain { shape, reach }).into()
}

/// The first drain that takes a particle which moves between these points in a step.
pub(crate) fn catcher(rules: &Rules, from: Vec4, to: Vec4) -> Option<usize> {
    let (from, to) = (widen(from), widen(to));
    rules.drains.iter().position(|ConvexDrain { shape, reach }| {
        Volume::Convex(*shape).meets(from, to) || shape.nearest(to).distance < *reach
    })
}

/// How far the probed density of compressed liquid is from a sum over all pairs.
pub(crate) fn probe_difference(vulkan: &Vulkan) -> Result<f64> {
    probed_density(vulkan).map(|(found, expected)| (found / expected - 1.0).abs())
}

/// The density that the probe finds in compressed liquid, and that from a sum over all pairs.
pub(crate) fn probed_density(vulkan: &Vulkan) -> Result<(f64, f64)> {
    let (case, center, reach) = (block(2000, 0.44), dvec3(3.0, 2.0, 3.0), 2.0);
    let mut stepper = vulkan.stepper(case.world.clone())?;
    let scene = resident(&mut *stepper);
    scene.load(&start_of(&case), &Rules::default())?;
    scene.step(0, &Particles::default(), &[])?;
    let all: Vec<_> = scene.read()?.positions.into_iter().map(widen).collect();
    let kernel_sum =
        |at: &DVec3| all.iter().map(|other| (1.0 - other.distance_squared(*at)).max(0.0).powi(3)).sum();
    let sums: Vec<f64> = all.iter().filter(|at| at.distance(center) < reach).map(kernel_sum).collect();
    let expected = case.world.material.density_scale * sums.iter().sum::<f64>() / sums.len() as f64;
    Ok((scene.density_near(center, reach)?, expected))
}

fn resident(stepper: &mut dyn Stepper) -> &mut dyn ResidentScene {
    stepper.resident().expect("a Vulkan stepper keeps its scene on the device")
}

pub(crate) fn start_of(case: &Case) -> Particles {
    let (positions, velocities) = case.start();
    Particles { ids: (0..positions.len() as u32).collect(), positions, velocities }
}

pub(crate) fn rows(particles: &Particles, keeps: impl Fn(usize) -> bool) -> Particles {
    let kept = || (0..particles.ids.len()).filter(|&row| keeps(row));
    Particles {
        ids: kept().map(|row| particles.ids[row]).collect(),
        positions: kept().map(|row| particles.positions[row]).collect(),
        velocities: kept().map(|row| particles.velocities[row]).collect(),
    }
}

pub(crate) fn widen(vector: Vec4) -> DVec3 {
    vector.truncate().as_dvec3()
}
