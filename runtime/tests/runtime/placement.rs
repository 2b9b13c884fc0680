//! Placement, and conversion to a host's units and axes.

use spillway_runtime::glam::{DQuat, DVec2, DVec3, Vec3Swizzles};
use spillway_runtime::{Conversion, Dimension, Instance, Kernel, Placement, Playback, Replay, Template};

use crate::fixtures::*;

fn conversion(length_scale: f64, gravity: DVec3, flip_handedness: bool) -> Conversion {
    let mut conversion = Conversion::default();
    conversion.length_scale = length_scale;
    conversion.gravity = gravity;
    conversion.flip_handedness = flip_handedness;
    conversion
}

fn oblique() -> Placement {
    let mut placement = Placement::at(DVec3::new(30.0, -2.0, 7.0));
    placement.pivot = DVec3::new(0.1, 0.8, 0.5);
    placement.rotation = DQuat::from_axis_angle(DVec3::new(1.0, 2.0, -0.5).normalize(), 0.9);
    placement.mirror = [true, false, false];
    placement.scale = 4.0;
    placement
}

#[test]
fn moves_turns_mirrors_and_scales_the_field() {
    let template = solid(Replay::Loop, 5);
    let (baked, placement) = (prepared(&template), oblique());
    let mut placed = Instance::new(&template);
    placed.set_placement(placement).unwrap();
    placed.prepare(0.8, 0.04);
    let turn = |vector: DVec3| placement.rotation * vector.with_x(-vector.x);
    for point in points(300) {
        let found = placed.acceleration_at(placement.translation + turn(point - placement.pivot) * 4.0);
        assert_close(found, turn(baked.acceleration_at(point)), 1e-5 * PEAK);
    }
}

#[test]
fn converts_to_engines_conventions() {
    type Axes = fn(DVec3) -> DVec3;
    let (y_up, z_up) = (GRAVITY, GRAVITY.xzy());
    let cases: [(DVec3, Conversion, Axes); 6] = [
        (y_up, conversion(1.0, y_up, true), |v| v.with_z(-v.z)),
        (y_up, conversion(100.0, z_up * 100.0, true), |v| v.xzy() * 100.0),
        (y_up, conversion(1.0, z_up, false), |v| DVec3::new(v.x, -v.z, v.y)),
        (y_up, conversion(50.0, y_up * -50.0, false), |v| DVec3::new(v.x, -v.y, -v.z) * 50.0),
        (z_up, conversion(1.0, y_up, true), |v| v.xzy()),
        (z_up, conversion(100.0, DVec3::ZERO, true), |v| v.with_y(-v.y) * 100.0),
    ];
    let (grid, timing) = (grid(Dimension::Three, Kernel::Spline), timing(Replay::Loop, 5));
    for (gravity, conversion, to_host) in cases {
        let template = Template::builder(Dimension::Three, gravity, 0.01, 0.005)
            .window(grid, timing, &random_keys(&grid, &timing, 1), None)
            .and_then(|builder| builder.build())
            .unwrap();
        let (baked, mut host) = (prepared(&template), Instance::new(&template));
        host.set_conversion(conversion).unwrap();
        host.prepare(0.4, 0.02);
        for point in points(100) {
            let tolerance = 1e-5 * PEAK * conversion.length_scale;
            assert_close(
                host.acceleration_at(to_host(point)),
                to_host(baked.acceleration_at(point)),
                tolerance,
            );
        }
    }
}

#[test]
fn a_thrown_particle_keeps_its_path_at_another_scale_and_gravity() {
    let template = solid(Replay::Loop, 5);
    let throw = |scale: f64, pull: f64| {
        let mut instance = Instance::new(&template);
        let mut placement = Placement::default();
        placement.scale = scale;
        instance.set_placement(placement).unwrap();
        instance.set_conversion(conversion(1.0, GRAVITY * pull, false)).unwrap();
        instance.seek(0.25).unwrap();
        let dt = 0.002 * (scale / pull).sqrt();
        let mut position = [DVec3::new(0.1, 0.8, 0.4) * scale];
        let mut velocity = [DVec3::X * 1.5 * (scale * pull).sqrt()];
        for step in 0..200 {
            instance.prepare(f64::from(step) * dt, dt);
            instance.add_velocities(&position, &mut velocity).unwrap();
            velocity[0] += GRAVITY * pull * dt;
            position[0] += velocity[0] * dt;
        }
        position[0] / scale
    };
    let baked = throw(1.0, 1.0);
    assert!((baked.z - 0.4).abs() > 0.005, "the field must bend the path: {baked}");
    assert_close(throw(9.0, 1.0), baked, 1e-6);
    assert_close(throw(0.3, 2.5), baked, 1e-6);
}

#[test]
fn follows_a_placement_that_changes_every_step() {
    let template = solid(Replay::Loop, 5);
    let (mut still, mut moving) = (Instance::new(&template), Instance::new(&template));
    for time in (30..90).map(|step| f64::from(step) * 0.01) {
        let translation = DVec3::new(time.sin(), time, 0.0);
        moving.set_placement(Placement::at(translation)).unwrap();
        moving.prepare(time, 0.01);
        still.prepare(time, 0.01);
        assert_close(
            moving.acceleration_at(INSIDE + translation),
            still.acceleration_at(INSIDE),
            1e-6 * PEAK,
        );
    }
}

#[test]
fn a_change_of_scale_moves_neither_the_playhead_nor_a_coming_start() {
    let mut instance = Instance::new(&solid(Replay::Loop, 5));
    instance.set_playback(Playback::starting_at(10.0)).unwrap();
    instance.prepare(1.0, 1.0);
    instance.set_placement(oblique()).unwrap();
    instance.prepare(2.0, 10.0);
    assert_eq!(instance.playhead(), 1.0);
    instance.set_placement(Placement::default()).unwrap();
    instance.prepare(12.0, 1.0);
    assert_eq!(instance.playhead(), 2.0);
}

#[test]
fn bounds_are_tight_and_arrows_show_the_field() {
    let template = solid(Replay::Loop, 5);
    let mut instance = Instance::new(&template);
    let grid = template.windows()[0].grid();
    assert_eq!((instance.bounds().min, instance.bounds().max), (grid.min, grid.max));
    assert_eq!(instance.arrows().count(), 0);

    instance.set_placement(oblique()).unwrap();
    instance.prepare(0.8, 0.04);
    let bounds = instance.bounds();
    let edges = [DVec3::X, DVec3::Y, DVec3::Z]
        .map(|axis| (oblique().rotation * (axis * (grid.max - grid.min))).abs());
    assert_close(bounds.max - bounds.min, edges.into_iter().sum::<DVec3>() * 4.0, 1e-12);
    assert_eq!(instance.arrows().count(), 4 * 5 * 3);
    let centre = instance.arrows().map(|arrow| arrow.position).sum::<DVec3>() / 60.0;
    assert_close(centre, bounds.min.midpoint(bounds.max), 1e-12);
    for arrow in instance.arrows() {
        assert_ne!(arrow.acceleration, DVec3::ZERO);
        assert_eq!(arrow.acceleration, instance.acceleration_at(arrow.position));
    }
}

#[test]
fn a_2d_template_plays_in_pixels_with_y_down_and_in_any_plane() {
    let template = every_kind().next().unwrap();
    let baked = prepared(&template).acceleration_at(INSIDE);
    let mut host = Instance::new(&template);
    host.set_conversion(conversion(100.0, GRAVITY * -100.0, false)).unwrap();
    host.prepare(0.4, 0.02);
    let (to_pixels, mut found) = (DVec2::new(100.0, -100.0), [DVec2::ZERO]);
    host.add_accelerations(&[INSIDE.xy() * to_pixels], &mut found).unwrap();
    assert_close((found[0] / to_pixels).extend(0.0), baked, 1e-5 * PEAK);

    host.set_conversion(conversion(1.0, GRAVITY.xzy(), false)).unwrap();
    host.prepare(0.4, 0.02);
    assert_eq!(host.bounds().max.y, f64::INFINITY);
    assert_close(host.acceleration_at(INSIDE.xzy().with_y(-50.0)), baked.xzy(), 1e-5 * PEAK);
}

#[test]
fn bad_placements_are_refused() {
    let mut instance = Instance::new(&solid(Replay::Loop, 5));
    let changes: [fn(&mut Placement); 4] = [
        |placement| placement.scale = 0.0,
        |placement| placement.scale = -1.0,
        |placement| placement.rotation = DQuat::from_array([0.0; 4]),
        |placement| placement.translation.y = f64::NAN,
    ];
    for change in changes {
        let mut placement = Placement::default();
        change(&mut placement);
        assert!(instance.set_placement(placement).is_err());
    }
    assert!(instance.set_conversion(conversion(0.0, GRAVITY, false)).is_err());
    assert!(instance.set_conversion(conversion(1.0, DVec3::NAN, false)).is_err());
}
