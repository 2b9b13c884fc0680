//! The field in space.

use spillway_runtime::glam::DVec3;
use spillway_runtime::{Dimension, Grid, Instance, Kernel, Replay};

use crate::fixtures::*;

#[test]
fn matches_its_definition() {
    for template in every_kind() {
        let window = &template.windows()[0];
        let mut weights = [0.0; 5];
        window.timing().key_weights(0.4, 0.02, &mut weights);
        let points = points(500);
        let found = accelerations(&prepared(&template), &points);
        assert!(found.iter().filter(|found| found.length() > 1.0).count() > 30);
        for (point, found) in points.into_iter().zip(found) {
            let keys = reference_keys(window, point);
            assert_close(
                found,
                keys.iter().zip(weights).map(|(key, weight)| key * weight).sum(),
                2e-6 * PEAK,
            );
        }
    }
}

#[test]
fn is_zero_on_and_outside_the_bounds_and_rises_smoothly_inside() {
    for template in every_kind() {
        let instance = prepared(&template);
        let Grid { min, max, .. } = *template.windows()[0].grid();
        for axis in 0..template.dimension().axes() {
            for (face, inward) in [(min[axis], 1.0), (max[axis], -1.0)] {
                let at = |depth: f64| {
                    let mut point = INSIDE;
                    point[axis] = face + inward * depth;
                    instance.acceleration_at(point).length()
                };
                assert_eq!([at(0.0), at(-1e-12), at(-0.05)], [0.0; 3]);
                assert!(at(1e-4) > 0.0 && at(1e-4) < 1e-5 * PEAK, "{}", at(1e-4));
            }
        }
    }
}

#[test]
fn a_constant_spline_field_is_that_constant_away_from_the_faces() {
    let grid = grid(Dimension::Three, Kernel::Spline);
    let keys = vec![[1.0, -2.0, 3.0]; grid.node_count()];
    let template = builder(Dimension::Three).window(grid, timing(Replay::Once, 1), &keys, None).unwrap();
    assert_close(
        prepared(&template.build().unwrap()).acceleration_at(INSIDE),
        DVec3::new(1.0, -2.0, 3.0),
        1e-5,
    );
}

#[test]
fn is_as_accurate_100_km_from_the_origin() {
    let near = grid(Dimension::Three, Kernel::Spline);
    let shift = DVec3::new(1e5, -1e5, 3e4);
    let far = Grid { min: near.min + shift, max: near.max + shift, ..near };
    let [near, far] =
        [near, far].map(|grid| prepared(&template(Dimension::Three, &[(grid, timing(Replay::Loop, 5))])));
    for point in points(200) {
        assert_close(far.acceleration_at(point + shift), near.acceleration_at(point), 2e-6 * PEAK);
    }
}

#[test]
fn bad_particles_get_no_force_and_harm_no_other() {
    for template in every_kind() {
        let instance = prepared(&template);
        let mut points = points(300);
        let mut expected = accelerations(&instance, &points);
        let bad = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e300, -1e30];
        for (index, particle) in (0..300).step_by(7).enumerate() {
            points[particle] = INSIDE;
            points[particle][index % template.dimension().axes()] = bad[index % bad.len()];
            expected[particle] = DVec3::ZERO;
        }
        assert_eq!(accelerations(&instance, &points), expected);
    }
}

#[test]
fn windows_and_instances_add_up() {
    let windows = [
        (grid(Dimension::Three, Kernel::Spline), timing(Replay::Loop, 5)),
        (grid(Dimension::Three, Kernel::Gaussian), timing(Replay::Once, 2)),
    ];
    let points = points(100);
    let mut summed = vec![DVec3::ZERO; points.len()];
    for window in windows {
        prepared(&template(Dimension::Three, &[window])).add_accelerations(&points, &mut summed).unwrap();
    }
    assert_eq!(accelerations(&prepared(&template(Dimension::Three, &windows)), &points), summed);
}

#[test]
fn every_instruction_set_and_every_split_over_threads_gives_the_same_bits() {
    let points = points(5000);
    let bits = |vectors: &[DVec3]| vectors.iter().map(|v| v.to_array().map(f64::to_bits)).collect::<Vec<_>>();
    for template in every_kind() {
        let mut instance = prepared(&template);
        let whole = accelerations(&instance, &points);
        for (set, chunk) in INSTRUCTION_SETS.into_iter().zip([617, 1001, 2500]) {
            instance.limit_instruction_set(set);
            let mut split = vec![DVec3::ZERO; points.len()];
            std::thread::scope(|scope| {
                for (points, vectors) in points.chunks(chunk).zip(split.chunks_mut(chunk)) {
                    let instance: &Instance = &instance;
                    scope.spawn(move || instance.add_accelerations(points, vectors).unwrap());
                }
            });
            assert_eq!(bits(&split), bits(&whole), "{set:?}");
        }
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn finds_the_instruction_sets_that_std_finds() {
    let avx512 = is_x86_feature_detected!("avx512vl") && is_x86_feature_detected!("avx512dq");
    let widest = usize::from(is_x86_feature_detected!("avx2")) + usize::from(avx512);
    let mut instance = Instance::new(&solid(Replay::Once, 1));
    for (index, set) in INSTRUCTION_SETS.into_iter().enumerate() {
        assert_eq!(instance.limit_instruction_set(set), INSTRUCTION_SETS[index.min(widest)]);
    }
}
