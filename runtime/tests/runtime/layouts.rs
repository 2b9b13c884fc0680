//! Every way to hold particles gives the same forces, and touches nothing else.

use spillway_runtime::glam::{DVec3, Vec2, Vec3, Vec3A};
use spillway_runtime::{Dimension, Error, Instance, Kernel, Positions, Replay, Vectors, interleaved};

use crate::fixtures::*;

const COUNT: usize = 333;

/// Runs `check` with each instruction set, on the positions and the accelerations that they get.
fn each_set(dimension: Dimension, check: impl Fn(&Instance, &[Vec3], &[Vec3])) {
    let mut instance =
        prepared(&template(dimension, &[(grid(dimension, Kernel::Spline), timing(Replay::Loop, 5))]));
    let narrow = |vectors: &[DVec3]| vectors.iter().map(|vector| vector.as_vec3()).collect::<Vec<_>>();
    let points = points(COUNT);
    let expected = narrow(&accelerations(&instance, &points));
    for set in INSTRUCTION_SETS {
        instance.limit_instruction_set(set);
        check(&instance, &narrow(&points), &expected);
    }
}

fn map<T>(vectors: &[Vec3], change: impl Fn(Vec3) -> T) -> Vec<T> {
    vectors.iter().copied().map(change).collect()
}

#[test]
fn slices_of_three_and_four() {
    each_set(Dimension::Three, |instance, points, expected| {
        let mut found = vec![[0.0, 0.0, 0.0, 42.0f32]; COUNT];
        instance.add_accelerations(points, &mut found).unwrap();
        assert_eq!(found, map(expected, |a| a.extend(42.0).to_array()));

        let mut found = vec![Vec3A::ONE; COUNT];
        instance.add_accelerations(&map(points, |p| p.extend(f32::NAN)), &mut found).unwrap();
        assert_eq!(found, map(expected, |a| Vec3A::from(a + 1.0)));

        let mut found = vec![Vec3::ZERO; COUNT];
        instance.add_velocities(&map(points, |p| p.as_dvec3().extend(0.0)), &mut found).unwrap();
        assert_eq!(found, map(expected, |a| a * 0.02));
    });
}

#[test]
fn two_dimensions() {
    each_set(Dimension::Two, |instance, points, expected| {
        let mut found = vec![Vec2::ZERO; COUNT];
        instance.add_accelerations(&map(points, Vec3::truncate), &mut found).unwrap();
        assert_eq!(map(expected, |a| a), found.iter().map(|a| a.extend(0.0)).collect::<Vec<_>>());

        let [x, y] = [0, 1].map(|axis| map(points, |p| f64::from(p[axis])));
        let mut found = vec![7.0f32; 3 * COUNT];
        let vectors = Vectors::strided(&mut found, 1, 2, 3).unwrap();
        instance.add_accelerations(Positions::separate([&x, &y]).unwrap(), vectors).unwrap();
        assert_eq!(found, map(expected, |a| [7.0, 7.0 + a.x, 7.0 + a.y]).concat());
    });
}

#[test]
fn separate_arrays() {
    each_set(Dimension::Three, |instance, points, expected| {
        let split = |vectors| [0, 1, 2].map(|axis| map(vectors, |v| v[axis]));
        let [x, y, z] = split(points);
        let mut found = [(); 3].map(|()| vec![0.0f32; COUNT]);
        let vectors = Vectors::separate(found.each_mut().map(Vec::as_mut_slice)).unwrap();
        instance.add_accelerations(Positions::separate([&x, &y, &z]).unwrap(), vectors).unwrap();
        assert_eq!(found, split(expected));
    });
}

#[test]
fn interleaved_records_with_pinned_particles() {
    each_set(Dimension::Three, |instance, points, expected| {
        let record = |particle: usize, a: Vec3| {
            let (p, inverse_mass) = (points[particle], [0.0, 1.0, 0.25][particle % 3]);
            let a = if inverse_mass > 0.0 { a } else { Vec3::ZERO };
            [a.x, a.y, a.z, 5.0, 6.0, p.x, p.y, p.z, inverse_mass]
        };
        let mut data: Vec<f32> = (0..COUNT).flat_map(|particle| record(particle, Vec3::ZERO)).collect();
        let (positions, vectors) = interleaved(&mut data, 5, 0, 4, 9).unwrap();
        instance.add_accelerations(positions.with_inverse_mass_in_w().unwrap(), vectors).unwrap();
        assert_eq!(data, (0..COUNT).flat_map(|i| record(i, expected[i])).collect::<Vec<_>>());

        let masses: Vec<f64> = (0..COUNT).map(|particle| (particle % 2) as f64).collect();
        let mut found = vec![Vec3::ZERO; COUNT];
        instance
            .add_accelerations(Positions::from(points).with_inverse_masses(&masses).unwrap(), &mut found)
            .unwrap();
        assert_eq!(found, (0..COUNT).map(|i| expected[i] * masses[i] as f32).collect::<Vec<_>>());
    });
}

#[test]
fn any_count_from_zero_up() {
    each_set(Dimension::Three, |instance, points, expected| {
        for count in 0..COUNT {
            let mut found = vec![Vec3::ZERO; count];
            instance.add_accelerations(&points[..count], &mut found).unwrap();
            assert_eq!(found, expected[..count]);
            let mut found = vec![Vec3::ZERO; count];
            instance.add_accelerations(&vec![INSIDE; count], &mut found).unwrap();
            assert_eq!(found, vec![instance.acceleration_at(INSIDE).as_vec3(); count]);
        }
    });
}

#[test]
fn mismatched_memory_is_refused() {
    fn refused<T>(result: Result<T, Error>) -> bool {
        matches!(result, Err(Error::InvalidArgument(_)))
    }
    let instance = prepared(&solid(Replay::Loop, 5));
    let mut data = [0.0f32; 12];
    assert!(refused(instance.add_velocities(&[Vec3::ZERO; 2], &mut [Vec3::ZERO; 3])));
    assert!(refused(instance.add_velocities(&[Vec2::ZERO], &mut [Vec3::ZERO])));
    assert!(refused(instance.add_velocities(&[Vec3::ZERO], &mut [Vec2::ZERO])));
    assert!(refused(Positions::separate([&data[..2], &data[..3]])));
    assert!(refused(Positions::separate([&data[..]])));
    assert!(refused(Positions::strided(&data, 0, 3, 0)));
    assert!(refused(Positions::strided(&data, 2, 3, 4)));
    assert!(refused(Positions::strided(&data, usize::MAX, 3, usize::MAX)));
    assert!(refused(Positions::from(&[Vec3A::ZERO]).with_inverse_mass_in_w()));
    assert!(refused(Positions::from(&[Vec3::ZERO]).with_inverse_masses(&data)));
    assert!(refused(interleaved(&mut data, 0, 2, 3, 6)));
}
