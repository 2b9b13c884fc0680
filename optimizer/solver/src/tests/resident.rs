//! A scene that stays on the device, against the same steps taken from the host.

use glam::DVec3;
use spillway_runtime::gpu;

use super::{
    cases::case,
    vulkan::{VULKAN, assert_close, with_list_limits},
};
use crate::{
    check::{agreement::PROBE_TOLERANCE, scene::*},
    *,
};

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

            let catcher = |row: usize| catcher(&rules, before[row], expected.positions[row]);
            (0..before.len()).filter_map(catcher).for_each(|drain| caught[drain] += 1);
            expected = rows(&expected, |row| catcher(row).is_none());
            assert_eq!((census.kept, &scene.read().unwrap()), (expected.ids.len(), &expected), "step {step}");
        }
        assert!(caught.iter().all(|&count| count > 3), "{caught:?}");
    }
}

#[test]
fn replay_matches_the_runtime() {
    let (case, instance) = (case(3, "density"), prepared_instance().unwrap());
    let mut field = vec![[0.0; 4]; gpu::capacity([&instance])];
    gpu::write_with_drag([&instance], &mut field).unwrap();

    let (mut expected, mut stepper) = (start_of(&case), VULKAN.stepper(case.world.clone()).unwrap());
    let scene = stepper.resident().unwrap();
    scene.load(&expected, &Rules { length: LENGTH, time: TIME, ..Rules::default() }).unwrap();
    scene.step(0, &Particles::default(), &[field.clone(), field]).unwrap();

    steer_twice(&instance, case.world.material.gravity, &mut expected).unwrap();
    assert!(
        expected.velocities.iter().zip(case.start().1).any(|(steered, plain)| steered.distance(plain) > 0.05)
    );
    let mut reference = Cpu::reference().stepper(case.world.clone()).unwrap();
    reference.advance(0, &mut expected.positions, &mut expected.velocities).unwrap();
    assert_close(&scene.read().unwrap().velocities, &expected.velocities, "velocities");
}

#[test]
fn the_probe_finds_the_density_around_a_point() {
    let (found, expected) = probed_density(&VULKAN).unwrap();
    assert!(expected > 1.1 && (found / expected - 1.0).abs() < PROBE_TOLERANCE, "{found} against {expected}");

    let case = case(3, "density");
    let mut stepper = VULKAN.stepper(case.world.clone()).unwrap();
    let scene = stepper.resident().unwrap();
    scene.load(&start_of(&case), &Rules::default()).unwrap();
    scene.step(0, &Particles::default(), &[]).unwrap();
    assert_eq!(scene.density_near(DVec3::splat(15.0), 2.0).unwrap(), 0.0);
}
