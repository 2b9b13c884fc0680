//! Drag: the update, how windows and settings combine in it, and instances that move.

use spillway_runtime::glam::{DQuat, DVec3, Vec3, Vec3A};
use spillway_runtime::{
    Conversion, Dimension, Grid, Instance, Kernel, Placement, Playback, Positions, Replay, Template, Vectors,
    combined, gpu,
};

use crate::fixtures::*;
use crate::random::Random;

const DT: f64 = 0.02;
const RATE: f32 = 30.0;
/// Here and a cell around it, the weights of [`grid`] sum to one.
const CENTRE: DVec3 = DVec3::new(0.4, 0.55, 0.425);

/// Holds liquid up against gravity, with the same drag everywhere.
fn holder() -> Template {
    let (grid, timing) = (grid(Dimension::Three, Kernel::Spline), timing(Replay::Loop, 1));
    let lift = [(-GRAVITY).as_vec3().to_array(); 120];
    let builder = builder(Dimension::Three).window(grid, timing, &lift, None).unwrap();
    builder.drag(&[RATE; 120], None).unwrap().build().unwrap()
}

/// Three constant windows that overlap in part, of which the second has no drag.
fn overlapping(dimension: Dimension, kernel: Kernel, windows: usize) -> Template {
    let (grid, timing) = (grid(dimension, kernel), timing(Replay::Loop, 1));
    let mut builder = builder(dimension);
    for (index, shift) in [0.0, 0.15, -0.2].into_iter().enumerate().take(windows) {
        let grid = Grid { min: grid.min + shift, max: grid.max + shift, ..grid };
        builder = builder.window(grid, timing, &random_keys(&grid, &timing, index as u64), None).unwrap();
        if index != 1 {
            builder = builder.drag(&random_rates(grid.node_count(), index as u64), None).unwrap();
        }
    }
    builder.build().unwrap()
}

fn every_overlap() -> impl Iterator<Item = Template> {
    [(Dimension::Three, Kernel::Spline), (Dimension::Two, Kernel::Gaussian)]
        .into_iter()
        .flat_map(|(dimension, kernel)| [1, 3].map(|windows| overlapping(dimension, kernel, windows)))
}

fn random_velocities(count: usize) -> Vec<DVec3> {
    let mut random = Random::new(5);
    (0..count).map(|_| random.vector(-2.0, 2.0).as_vec3().as_dvec3()).collect()
}

fn stepped(instance: &Instance, positions: &[DVec3], velocities: &[DVec3]) -> Vec<DVec3> {
    let mut velocities = velocities.to_vec();
    instance.add_velocities(positions, &mut velocities).unwrap();
    velocities
}

/// The velocity toward which the instance drags liquid under gravity.
fn steady_velocity(instance: &Instance, position: DVec3) -> DVec3 {
    let field = instance.field_at(position);
    (field.acceleration + GRAVITY) / field.drag_rate
}

#[test]
fn windows_add_up_and_are_then_applied_once() {
    let (positions, velocities) = (points(2500), random_velocities(2500));
    for template in every_overlap() {
        let instance = prepared(&template);
        let found = stepped(&instance, &positions, &velocities);
        for ((&position, velocity), found) in positions.iter().zip(&velocities).zip(found) {
            let (mut f, mut k) = (DVec3::ZERO, 0.0);
            for window in template.windows() {
                f += reference_keys(window, position)[0];
                let rates = window.drag_rates().unwrap_or(vec![0.0; window.grid().node_count()]);
                let rates: Vec<_> = rates.into_iter().map(|rate| [rate; 3]).collect();
                k += reference_sums(window.grid(), &rates, position)[0].x;
            }
            assert_close(found, (velocity + f * DT) / (1.0 + k * DT), 2e-6);
            assert!((instance.field_at(position).drag_rate - k).abs() < 2e-6 * PEAK_RATE);
        }
    }
}

#[test]
fn combined_instances_add_up_and_are_then_applied_once() {
    let (positions, velocities) = (points(2500), random_velocities(2500));
    let mut instances: Vec<_> = every_overlap().chain(every_kind()).map(|one| prepared(&one)).collect();
    // One that does not act may have had any step.
    instances[0].prepare(0.0, 1e-3);
    let (mut found, mut accelerations) = (velocities.clone(), vec![DVec3::ZERO; 2500]);
    combined::add_velocities(&instances, &positions, &mut found).unwrap();
    combined::add_accelerations_with_drag(
        instances.iter().rev(),
        &positions,
        &velocities,
        &mut accelerations,
    )
    .unwrap();
    for (i, &position) in positions.iter().enumerate() {
        let fields = || instances.iter().map(|instance| instance.field_at(position));
        let (f, k): (DVec3, f64) =
            (fields().map(|one| one.acceleration).sum(), fields().map(|one| one.drag_rate).sum());
        assert_close(found[i], (velocities[i] + f * DT) / (1.0 + k * DT), 2e-6);
        assert_close(velocities[i] + accelerations[i] * DT, found[i], 2e-6);
    }
    let in_turn = instances.iter().fold(velocities.clone(), |before, one| stepped(one, &positions, &before));
    assert!(in_turn.iter().zip(&found).any(|(in_turn, found)| in_turn.distance(*found) > 0.1));

    let before = found.clone();
    combined::add_velocities([], &positions, &mut found).unwrap();
    instances[0].prepare(0.4, DT / 2.0);
    let error = combined::add_velocities(&instances, &positions, &mut found).unwrap_err();
    assert!(error.to_string().contains("the same dt") && found == before);
    assert!(combined::add_velocities(&instances[1..], &[[0.4f32; 2]], &mut [[0f32; 2]]).is_err());
}

#[test]
fn bits_depend_on_neither_instructions_nor_layout_nor_splitting() {
    let narrow = |vectors: Vec<DVec3>| -> Vec<Vec3> { vectors.iter().map(DVec3::as_vec3).collect() };
    let (positions, velocities) = (narrow(points(2500)), narrow(random_velocities(2500)));
    for template in every_overlap() {
        let mut instance = prepared(&template);
        let mut expected = velocities.clone();
        for (position, velocity) in positions.chunks(1).zip(expected.chunks_mut(1)) {
            instance.add_velocities(position, velocity).unwrap();
        }
        assert_ne!(expected, velocities);
        for set in INSTRUCTION_SETS {
            instance.limit_instruction_set(set);
            let mut packed = velocities.clone();
            instance.add_velocities(&positions, &mut packed).unwrap();
            assert_eq!(packed, expected);

            let wide: Vec<_> = positions.iter().map(|&position| Vec3A::from(position)).collect();
            let mut with_w: Vec<_> = velocities.iter().map(|velocity| velocity.extend(7.0)).collect();
            instance.add_velocities(&wide, &mut with_w).unwrap();
            assert!(with_w.iter().zip(&expected).all(|(found, expected)| *found == expected.extend(7.0)));

            let [mut x, mut y, mut z] =
                [0, 1, 2].map(|axis| Vec::from_iter(velocities.iter().map(|v| v[axis])));
            instance
                .add_velocities(&positions, Vectors::separate([&mut x, &mut y, &mut z]).unwrap())
                .unwrap();
            assert!((0..2500).all(|i| Vec3::new(x[i], y[i], z[i]) == expected[i]));
        }
    }
}

#[test]
fn flat_and_pinned_particles_are_respected() {
    let instance = prepared(&overlapping(Dimension::Two, Kernel::Spline, 3));
    let expected = stepped(&instance, &[INSIDE], &[DVec3::new(1.0, -2.0, 0.0)])[0];
    let (positions, mut velocities) = ([INSIDE.truncate(); 2], [[1.0, -2.0]; 2]);
    let positions = Positions::from(&positions).with_inverse_masses(&[0.0f32, 1.0]).unwrap();
    instance.add_velocities(positions, &mut velocities).unwrap();
    assert_eq!(velocities, [[1.0, -2.0], [expected.x, expected.y]]);
}

#[test]
fn accelerations_with_drag_take_the_same_step() {
    let (positions, velocities) = (points(1500), random_velocities(1500));
    let fallen: Vec<_> = velocities.iter().map(|velocity| velocity + GRAVITY * DT).collect();
    for template in every_overlap().chain(every_kind()) {
        let instance = prepared(&template);
        let mut accelerations = vec![GRAVITY; positions.len()];
        instance.add_accelerations_with_drag(&positions, &velocities, &mut accelerations).unwrap();
        for (i, expected) in stepped(&instance, &positions, &fallen).into_iter().enumerate() {
            assert_close(velocities[i] + accelerations[i] * DT, expected, 1e-6);
        }
        assert!(
            instance.add_accelerations_with_drag(&positions, &velocities[1..], &mut accelerations).is_err()
        );
    }
}

#[test]
fn calls_without_velocities_never_apply_half() {
    let mut instance = Instance::new(&holder());
    let (mut accelerations, mut buffer) = ([DVec3::ONE], vec![[9.0; 4]; gpu::capacity([&instance])]);
    // They refuse even before the window opens, so that the mistake shows in the first frame.
    for time in [0.0, 0.4] {
        instance.prepare(time, DT);
        let error = instance.add_accelerations(&[CENTRE], &mut accelerations).unwrap_err();
        assert!(error.to_string().contains("add_accelerations_with_drag"));
        assert!(gpu::write([&instance], &mut buffer).unwrap_err().to_string().contains("write_with_drag"));
        assert_eq!((accelerations, buffer[0][1]), ([DVec3::ONE], 0.0));
        assert_eq!(instance.acceleration_at(CENTRE), DVec3::ZERO);
    }
    assert_eq!(gpu::write_with_drag([&instance], &mut buffer), Ok(buffer.len()));
    assert_eq!(buffer[0][..2], [2.0, 1.0]);
    assert!(instance.arrows().any(|arrow| arrow.acceleration.abs_diff_eq(-GRAVITY, 1e-4)));
}

#[test]
fn held_liquid_comes_to_rest_at_any_step() {
    for dt in [0.002, 1.0 / 60.0, 5.0] {
        let (mut instance, mut velocity) = (Instance::new(&holder()), DVec3::new(3.0, -2.0, 1.0));
        for step in 0..400 {
            instance.prepare(1.0 + f64::from(step) * dt, dt);
            velocity = stepped(&instance, &[CENTRE], &[velocity + GRAVITY * dt])[0];
        }
        assert_close(velocity, DVec3::ZERO, 1e-6);
    }
}

#[test]
fn strength_and_fades_scale_drag_and_never_reverse_it() {
    for (strength, fade_in, gain) in [(0.5, 0.0, 0.5f64), (-2.0, 0.0, -2.0), (1.0, 0.64, 0.25)] {
        let (mut instance, mut playback) = (Instance::new(&holder()), Playback::default());
        (playback.strength, playback.fade_in) = (strength, fade_in);
        instance.set_playback(playback).unwrap();
        instance.prepare(0.4, DT);
        let field = instance.field_at(CENTRE);
        assert_close(field.acceleration, -GRAVITY * gain, 1e-5);
        assert!((field.drag_rate - f64::from(RATE) * gain.abs()).abs() < 1e-4, "{field:?}");
    }
}

#[test]
fn a_converted_instance_takes_a_similar_step() {
    let template = overlapping(Dimension::Three, Kernel::Spline, 3);
    let (mut conversion, mut placement) = (Conversion::default(), Placement::default());
    (conversion.length_scale, conversion.gravity, placement.scale) = (100.0, GRAVITY * 100.0, 4.0);
    let mut instance = Instance::new(&template);
    instance.set_conversion(conversion).unwrap();
    instance.set_placement(placement).unwrap();
    // Lengths are 400 times the bake's and times twice, so speeds are 200 times.
    instance.prepare(0.8, 2.0 * DT);
    let expected = stepped(&prepared(&template), &[INSIDE], &[DVec3::ONE])[0];
    assert_close(stepped(&instance, &[INSIDE * 400.0], &[DVec3::splat(200.0)])[0] / 200.0, expected, 1e-6);
}

#[test]
fn a_moving_instance_carries_liquid_even_if_it_is_placed_once_in_several_steps() {
    let (speed, dt) = (DVec3::new(0.5, 0.2, -0.1), 0.005);
    for substeps in [1, 4] {
        let (mut instance, mut position, mut velocity) = (Instance::new(&holder()), CENTRE, DVec3::ZERO);
        for step in 0..2000 {
            let time = f64::from(step) * dt;
            if step % substeps == 0 {
                instance.set_placement(Placement::at(speed * time)).unwrap();
            }
            instance.prepare(1.0 + time, dt);
            velocity = stepped(&instance, &[position], &[velocity + GRAVITY * dt])[0];
            position += velocity * dt;
        }
        // Liquid that starts at rest falls behind by the speed over the rate, and no further.
        assert_close(position, CENTRE + speed * (10.0 - 1.0 / f64::from(RATE)), 0.01);
    }
}

#[test]
fn a_turning_instance_turns_liquid() {
    let (mut instance, mut placement) = (Instance::new(&holder()), Placement::at(CENTRE));
    placement.pivot = CENTRE;
    for time in [1.0, 1.001] {
        placement.rotation = DQuat::from_rotation_y(2.0 * (time - 1.0));
        instance.set_placement(placement).unwrap();
        instance.prepare(time, 0.001);
    }
    let arm = DVec3::new(0.1, 0.05, 0.02);
    assert_close(steady_velocity(&instance, CENTRE + arm), (2.0 * DVec3::Y).cross(arm), 3e-4);
}

#[test]
fn jumps_give_no_velocity() {
    let shift = DVec3::new(0.02, 0.0, 0.0);
    let after = |command: &dyn Fn(&mut Instance), time: f64| {
        let mut instance = Instance::new(&holder());
        instance.prepare(1.0, DT);
        instance.set_placement(Placement::at(shift)).unwrap();
        command(&mut instance);
        instance.prepare(time, DT);
        steady_velocity(&instance, CENTRE)
    };
    assert_close(after(&|_| (), 1.0 + DT), shift / DT, 1e-5);
    assert_close(after(&|instance| instance.prepare(1.0 + DT, DT), 1.0 + DT), shift / DT, 1e-5);
    assert_close(after(&|_| (), 1.0 - DT), DVec3::ZERO, 1e-5);
    assert_close(after(&Instance::teleport, 1.0 + DT), DVec3::ZERO, 1e-5);
    let restart = |instance: &mut Instance| instance.set_playback(Playback::starting_at(0.5)).unwrap();
    assert_close(after(&restart, 1.0 + DT), DVec3::ZERO, 1e-5);
}

#[test]
fn extreme_settings_stay_finite() {
    let (mut instance, mut playback) = (Instance::new(&holder()), Playback::default());
    playback.strength = -1e12;
    instance.set_playback(playback).unwrap();
    instance.set_placement(Placement::at(DVec3::splat(1e12))).unwrap();
    instance.prepare(0.0, 1e12);
    instance.set_placement(Placement::default()).unwrap();
    instance.prepare(f64::MIN_POSITIVE, 1e12);
    let velocities = stepped(&instance, &points(500), &random_velocities(500));
    assert!(instance.is_active() && velocities.iter().all(|velocity| velocity.is_finite()));
}
