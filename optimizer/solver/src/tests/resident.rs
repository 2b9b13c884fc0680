//! A scene that stays on the device, against the same steps taken from the host.

use glam::{DQuat, DVec3, Vec4, dvec3};
use spillway_core::geometry::{Primitive, Volume};
use spillway_runtime::{Dimension, Grid, Instance, Kernel, Replay, Template, Timing, gpu};

use super::{
    cases::{Case, block, case},
    vulkan::{VULKAN, assert_close, with_list_limits},
};
use crate::*;

fn start_of(case: &Case) -> Particles {
    let (positions, velocities) = case.start();
    Particles { ids: (0..positions.len() as u32).collect(), positions, velocities }
}

fn rows(particles: &Particles, keeps: impl Fn(usize) -> bool) -> Particles {
    let kept = || (0..particles.ids.len()).filter(|&row| keeps(row));
    Particles {
        ids: kept().map(|row| particles.ids[row]).collect(),
        positions: kept().map(|row| particles.positions[row]).collect(),
        velocities: kept().map(|row| particles.velocities[row]).collect(),
    }
}

fn widen(vector: Vec4) -> DVec3 {
    vector.truncate().as_dvec3()
}

/// The first is thinner than a step's move, and the last has a reach.
fn drains() -> Vec<ConvexDrain> {
    let sheet =
        Primitive::Box { center: DVec3::Y * 1.1, half: dvec3(1.5, 0.002, 9.0), rotation: DQuat::IDENTITY };
    let ball = Primitive::Capsule { from: DVec3::splat(2.0), to: DVec3::splat(2.0), radius: 0.6 };
    let rod = Primitive::Cylinder { from: dvec3(3.0, 0.0, 0.5), to: dvec3(3.0, 3.0, 0.5), radius: 0.1 };
    [(sheet, 0.0), (ball, 0.0), (rod, 0.3)].map(|(shape, reach)| ConvexDrain { shape, reach }).into()
}

/// Short lists make steps run twice, and the arrays grow as particles are poured.
#[test]
fn pouring_draining_and_counting_match_the_host() {
    for (vulkan, drains) in
        [(VULKAN.clone(), drains()), (with_list_limits(4, 1), drains()), (VULKAN.clone(), vec![])]
    {
        let case = case(3, "box and substeps");
        let (all, mut expected) = (start_of(&case), Particles::default());
        let [mut stepper, mut plain] = [&vulkan, &*VULKAN].map(|on| on.stepper(case.world.clone()).unwrap());
        let (scene, rules) =
            (stepper.resident().unwrap(), Rules { drains, speeds: [0.15, 9.0], ..Rules::default() });
        scene.load(&expected, &rules).unwrap();
        let mut caught = vec![0; rules.drains.len()];
        for step in 0..6 {
            let poured = rows(&all, |row| step == [1, 2, 2, 4][4 * row / all.ids.len()]);
            let census = scene.step(step, &poured, &[]).unwrap();

            expected.ids.extend(poured.ids);
            expected.positions.extend(poured.positions);
            expected.velocities.extend(poured.velocities);
            let before = expected.positions.clone();
            plain.advance(step, &mut expected.positions, &mut expected.velocities).unwrap();
            assert!(
                scene.read_solved().unwrap() == [expected.positions.clone(), expected.velocities.clone()]
            );
            let reaching =
                |speed| expected.velocities.iter().filter(|&&v| widen(v).length() >= speed).count();
            assert_eq!(census.reaching, rules.speeds.map(reaching));

            let catcher = |row: usize| {
                let (from, to) = (widen(before[row]), widen(expected.positions[row]));
                rules.drains.iter().position(|ConvexDrain { shape, reach }| {
                    Volume::Convex(*shape).meets(from, to) || shape.nearest(to).distance < *reach
                })
            };
            (0..before.len()).filter_map(catcher).for_each(|drain| caught[drain] += 1);
            expected = rows(&expected, |row| catcher(row).is_none());
            assert_eq!((census.kept, &scene.read().unwrap()), (expected.ids.len(), &expected), "step {step}");
        }
        assert!(caught.iter().all(|&count| count > 3), "{caught:?}");
    }
}

#[test]
fn replay_matches_the_runtime() {
    let (case, length, time) = (case(3, "density"), 0.04, 0.005);
    let grid =
        Grid { min: DVec3::ZERO, max: dvec3(0.1, 0.15, 0.15), nodes: [3, 4, 3], kernel: Kernel::Spline };
    let timing = Timing { start: 0.0, duration: 2.0 * time, keys: 2, replay: Replay::Loop };
    let keys: Vec<_> = (0..72).map(|node| [node as f32, 60.0, -30.0]).collect();
    let builder = Template::builder(Dimension::Three, DVec3::NEG_Y * 9.81, 0.01, time);
    let template = builder.window(grid, timing, &keys, None).unwrap().drag(&[50.0; 72], None).unwrap();
    let mut instance = Instance::new(&template.build().unwrap());
    instance.prepare(0.0, time);
    let mut field = vec![[0.0; 4]; gpu::capacity([&instance])];
    gpu::write_with_drag([&instance], &mut field).unwrap();

    let (mut expected, mut stepper) = (start_of(&case), VULKAN.stepper(case.world.clone()).unwrap());
    let scene = stepper.resident().unwrap();
    scene.load(&expected, &Rules { length, time, ..Rules::default() }).unwrap();
    scene.step(0, &Particles::default(), &[field.clone(), field]).unwrap();

    let (gravity, speed) = (case.world.material.gravity, length / time);
    for (position, velocity) in expected.positions.iter().zip(&mut expected.velocities) {
        let mut steered = [(widen(*velocity) + gravity) * speed];
        (0..2).for_each(|_| {
            instance.add_velocities(&[widen(*position) * length][..], &mut steered[..]).unwrap()
        });
        *velocity = (steered[0] / speed - gravity).as_vec3().extend(0.0);
    }
    assert!(
        expected.velocities.iter().zip(case.start().1).any(|(steered, plain)| steered.distance(plain) > 0.05)
    );
    let mut reference = Cpu::reference().stepper(case.world.clone()).unwrap();
    reference.advance(0, &mut expected.positions, &mut expected.velocities).unwrap();
    assert_close(&scene.read().unwrap().velocities, &expected.velocities, "velocities");
}

#[test]
fn the_probe_finds_the_density_around_a_point() {
    let case = block(2000, 0.44);
    let mut stepper = VULKAN.stepper(case.world.clone()).unwrap();
    let (scene, center) = (stepper.resident().unwrap(), dvec3(3.0, 2.0, 3.0));
    scene.load(&start_of(&case), &Rules::default()).unwrap();
    scene.step(0, &Particles::default(), &[]).unwrap();
    let all: Vec<_> = scene.read().unwrap().positions.into_iter().map(widen).collect();
    let kernel_sum =
        |at: &DVec3| all.iter().map(|other| (1.0 - other.distance_squared(*at)).max(0.0).powi(3)).sum();
    let sums: Vec<f64> = all.iter().filter(|at| at.distance(center) < 2.0).map(kernel_sum).collect();
    let expected = case.world.material.density_scale * sums.iter().sum::<f64>() / sums.len() as f64;
    let found = scene.density_near(center, 2.0).unwrap();
    assert!(expected > 1.1 && (found / expected - 1.0).abs() < 0.02, "{found} against {expected}");
    assert_eq!(scene.density_near(DVec3::splat(15.0), 2.0).unwrap(), 0.0);
}
