//! Aim: blending the samples, the offset's units, and grids that move with it.

use spillway_runtime::glam::{DQuat, DVec3};
use spillway_runtime::{Aim, Conversion, Dimension, Instance, Kernel, Placement, Replay, Template};

use crate::fixtures::*;

fn aimed_at(template: &Template, offset: DVec3) -> Instance {
    let mut instance = Instance::new(template);
    instance.set_aim(offset).unwrap();
    instance.prepare(0.4, 0.02);
    instance
}

#[test]
fn samples_blend_multilinearly_and_offsets_are_clamped() {
    let aim =
        Aim { min: DVec3::new(-1.0, 0.5, -0.25), max: DVec3::ONE, samples: [3, 2, 4], moves_grid: false };
    let (grid, timing) = (grid(Dimension::Three, Kernel::Spline), timing(Replay::Loop, 2));
    // Multilinear functions of the offset, which blending must reproduce exactly.
    let force = |offset: DVec3| DVec3::new(offset.x * offset.y, offset.z, offset.element_product());
    let rate = |offset: DVec3| 4.0 + offset.x - offset.y * offset.z;
    let offsets = || (0..aim.sample_count()).flat_map(|sample| [aim.sample_offset(sample); 240]);
    let forces: Vec<_> = offsets().map(|offset| force(offset).as_vec3().to_array()).collect();
    let rates: Vec<_> = offsets().map(|offset| rate(offset) as f32).collect();
    let builder = builder(Dimension::Three).aimed_window(grid, timing, aim, &forces, None).unwrap();
    let template = builder.drag(&rates, None).unwrap().build().unwrap();
    let window = &template.windows()[0];

    let inner = DVec3::new(0.3, 0.6, 0.1);
    for (offset, clamped) in [
        (inner, inner),
        (DVec3::ZERO, DVec3::new(0.0, 0.5, 0.0)),
        (DVec3::ONE, DVec3::ONE),
        (DVec3::new(f64::NEG_INFINITY, 0.7, 1e300), DVec3::new(-1.0, 0.7, 1.0)),
    ] {
        let field = aimed_at(&template, offset).field_at(INSIDE);
        assert_close(field.acceleration, force(clamped), 2e-6);
        assert!((field.drag_rate - rate(clamped)).abs() < 1e-5);
        assert_close(window.accelerations_at(offset)[239].map(f64::from).into(), force(clamped), 2e-6);
        assert!((f64::from(window.drag_rates_at(offset).unwrap()[239]) - rate(clamped)).abs() < 1e-5);
    }
    assert_eq!(window.accelerations(), window.accelerations_at(DVec3::new(0.0, 0.5, 0.0)));
    assert_eq!((window.accelerations().len(), window.drag_rates().unwrap().len()), (240, 240));
}

#[test]
fn each_sample_plays_as_a_plain_window_would() {
    for dimension in [Dimension::Two, Dimension::Three] {
        let template = aimed(dimension, false, false);
        let window = &template.windows()[0];
        for offset in (0..6).map(|sample| window.aim().unwrap().sample_offset(sample)) {
            let keys = window.accelerations_at(offset);
            let plain =
                builder(dimension).window(*window.grid(), *window.timing(), &keys, Some(window.quantum()));
            let expected = accelerations(&prepared(&plain.unwrap().build().unwrap()), &points(100));
            assert_eq!(accelerations(&aimed_at(&template, offset), &points(100)), expected);
        }
    }
}

#[test]
fn the_offset_is_in_the_hosts_units_and_axes() {
    let (template, offset) = (aimed(Dimension::Three, false, true), DVec3::new(0.05, 0.02, 0.0));
    let (mut conversion, mut placement) = (Conversion::default(), Placement::default());
    (conversion.length_scale, conversion.flip_handedness) = (100.0, true);
    placement.rotation = DQuat::from_rotation_y(0.7);
    let to_host = |baked: DVec3| placement.rotation * (baked * DVec3::new(100.0, 100.0, -100.0));
    let mut instance = Instance::new(&template);
    instance.set_aim(to_host(offset)).unwrap();
    instance.set_conversion(conversion).unwrap();
    instance.set_placement(placement).unwrap();
    instance.prepare(0.4, 0.02);
    let expected = to_host(aimed_at(&template, offset).acceleration_at(INSIDE));
    assert_close(instance.acceleration_at(to_host(INSIDE)), expected, 1e-3);
}

#[test]
fn nan_is_refused_and_windows_without_aim_ignore_it() {
    let mut instance = aimed_at(&aimed(Dimension::Three, false, false), DVec3::splat(0.05));
    let before = instance.acceleration_at(INSIDE);
    assert!(instance.set_aim(DVec3::new(0.0, f64::NAN, 0.0)).is_err());
    instance.prepare(0.4, 0.02);
    assert_eq!(instance.acceleration_at(INSIDE), before);

    let plain = solid(Replay::Loop, 2);
    assert_eq!(
        aimed_at(&plain, DVec3::ONE).acceleration_at(INSIDE),
        prepared(&plain).acceleration_at(INSIDE)
    );
}

#[test]
fn a_moving_grid_follows_the_clamped_offset_and_carries_liquid() {
    let (offset, shift) = (DVec3::new(9.0, 0.05, 9.0), DVec3::new(0.25, 0.05, 0.0));
    let fixed = aimed_at(&aimed(Dimension::Three, true, false), offset);
    let mut moved = aimed_at(&aimed(Dimension::Three, true, true), offset);
    let at_rest = fixed.field_at(INSIDE);
    assert_close(moved.field_at(INSIDE + shift).acceleration, at_rest.acceleration, 1e-5);
    assert_close(moved.bounds().min, fixed.bounds().min + shift, 1e-12);
    assert_close(
        moved.arrows().next().unwrap().position,
        fixed.arrows().next().unwrap().position + shift,
        1e-12,
    );

    moved.set_aim(DVec3::new(0.23, 0.05, 0.0)).unwrap();
    moved.prepare(0.38, 0.02);
    moved.set_aim(offset).unwrap();
    moved.prepare(0.4, 0.02);
    let pull = moved.field_at(INSIDE + shift).acceleration - at_rest.acceleration;
    assert_close(pull / at_rest.drag_rate, DVec3::X, 1e-5);
}
