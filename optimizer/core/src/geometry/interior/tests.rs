use glam::{DVec3, dvec3};

use super::{Enclosure::*, *};
use crate::geometry::{Bounds, scatter};

const RADIUS: f64 = 0.01;
type Faces = Vec<[DVec3; 3]>;

/// A box wound outwards, without the sides that face along `missing`.
fn cuboid(min: [f64; 3], max: [f64; 3], missing: &[DVec3]) -> Faces {
    let (center, half) =
        ((DVec3::from(min) + DVec3::from(max)) / 2.0, (DVec3::from(max) - DVec3::from(min)) / 2.0);
    let sides = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).filter(|side| !missing.contains(side));
    let quad = |normal: DVec3| {
        let u = dvec3(normal.z, normal.x, normal.y).abs();
        let v = normal.cross(u);
        let [a, b, c, d] = [-u - v, u - v, u + v, v - u].map(|corner| center + (normal + corner) * half);
        [[a, b, c], [a, c, d]]
    };
    sides.flat_map(quad).collect()
}

fn unit(missing: &[DVec3]) -> Faces {
    cuboid([0.0; 3], [1.0; 3], missing)
}

fn flipped(faces: &Faces, is_flipped: impl Fn(usize) -> bool) -> Faces {
    faces
        .iter()
        .enumerate()
        .map(|(at, &[a, b, c])| if is_flipped(at) { [a, c, b] } else { [a, b, c] })
        .collect()
}

fn mesh(faces: &Faces) -> Mesh {
    let triangles = (0..faces.len() as u32).map(|at| [0, 1, 2].map(|corner| 3 * at + corner)).collect();
    Mesh { vertices: faces.concat(), triangles }
}

/// As written, inside out, wound at random, and with every face on both sides.
fn windings(faces: &Faces) -> [Mesh; 4] {
    let (inverted, mixed) = (flipped(faces, |_| true), flipped(faces, |at| scatter(at as u64).x > 0.0));
    [mesh(faces), mesh(&inverted), mesh(&mixed), mesh(&[faces.clone(), inverted].concat())]
}

fn above_floor(mesh: &Mesh, floor: f64) -> MeshSolid {
    MeshSolid::new(mesh, DVec3::Y, RADIUS, |point| point.y < floor + RADIUS)
}

#[track_caller]
fn assert_fills(mesh: &Mesh, is_inside: impl Fn(DVec3) -> bool) {
    let (volume, solid) = (MeshVolume::new(mesh), above_floor(mesh, -9.0));
    for point in (0..2000).map(|index| 1.2 * scatter(index) + 0.8) {
        assert_eq!(volume.contains(point), is_inside(point), "{point}");
        assert_eq!(solid.enclosure(point), if is_inside(point) { Closed } else { Free }, "{point}");
    }
}

fn within(min: [f64; 3], max: [f64; 3], point: DVec3) -> bool {
    Bounds { min: min.into(), max: max.into() }.contains(point)
}

#[test]
fn overlapping_parts_are_their_union_however_they_wind() {
    let (min, max) = ([0.4, 0.3, 0.2], [1.6, 1.2, 0.9]);
    let other = cuboid(min, max, &[]);
    let one_mirrored = mesh(&[unit(&[]), flipped(&other, |_| true)].concat());
    for mesh in windings(&[unit(&[]), other].concat()).iter().chain([&one_mirrored]) {
        assert_fills(mesh, |point| within([0.0; 3], [1.0; 3], point) || within(min, max, point));
    }
}

#[test]
fn parts_may_share_a_face_or_an_edge_or_be_there_twice() {
    for (min, max) in
        [([1.0, 0.0, 0.0], [2.0, 1.0, 1.0]), ([1.0, 1.0, 0.0], [2.0, 2.0, 1.0]), ([0.0; 3], [1.0; 3])]
    {
        let both = mesh(&[unit(&[]), cuboid(min, max, &[])].concat());
        assert_fills(&both, |point| within([0.0; 3], [1.0; 3], point) || within(min, max, point));
    }
}

#[test]
fn a_part_within_another_is_a_cavity_unless_they_wind_alike() {
    let (inner, in_outer) = (cuboid([0.2; 3], [0.8; 3], &[]), |point| within([0.0; 3], [1.0; 3], point));
    for mesh in windings(&[unit(&[]), flipped(&inner, |_| true)].concat()) {
        assert_fills(&mesh, |point| in_outer(point) && !within([0.2; 3], [0.8; 3], point));
    }
    assert_fills(&mesh(&[unit(&[]), inner].concat()), in_outer);
}

#[test]
fn loose_triangles_still_enclose() {
    let loosen =
        |face: &[DVec3; 3]| face.map(|corner| corner.lerp((face[0] + face[1] + face[2]) / 3.0, 1e-5));
    for mesh in &windings(&unit(&[]).iter().map(loosen).collect())[..3] {
        assert_fills(mesh, |point| within([0.0; 3], [1.0; 3], point));
    }
}

#[test]
fn an_open_part_is_judged_by_what_its_openings_meet() {
    let (up, down) = (DVec3::Y, DVec3::NEG_Y);
    let slab = |low: f64, high: f64| cuboid([-1.0, low, -1.0], [2.0, high, 2.0], &[]);
    for (name, faces, floor, expected) in [
        ("a rock on the floor", unit(&[down]), 0.0, Shut),
        ("a rock sunk in the floor", unit(&[down]), 0.2, Shut),
        ("a rock on a base", [unit(&[down]), slab(-0.2, 0.0)].concat(), -9.0, Shut),
        ("a leg stuck in a body", [unit(&[up]), slab(0.9, 2.0)].concat(), -9.0, Shut),
        ("a bell", unit(&[down]), -0.5, OpenBelow),
        ("a cup", unit(&[up]), 0.0, Free),
        ("a cup with a lid", [unit(&[up]), slab(1.0, 1.2)].concat(), 0.0, Free),
        ("a cup on its side", unit(&[DVec3::X]), 0.0, Free),
        ("a well", unit(&[up, down]), 0.0, Free),
    ] {
        for mesh in windings(&faces) {
            let solid = above_floor(&mesh, floor);
            for point in (0..50).map(|index| 0.5 + 0.25 * scatter(index)) {
                assert_eq!(solid.enclosure(point), expected, "{name} at {point}");
                assert_eq!(solid.enclosure(point + DVec3::X), Free, "beside {name}");
            }
        }
    }
    assert_eq!(MeshSolid::filled(&mesh(&unit(&[up]))).enclosure(DVec3::splat(0.5)), Closed);
}

#[test]
fn a_bottle_is_free_under_its_shoulders() {
    let rings = [(0.0, 0.0), (0.5, 0.0), (0.5, 1.0), (0.1, 1.2), (0.1, 1.5)];
    let corner = |(radius, height): (f64, f64), side: u32| {
        let (sin, cos) = (f64::from(side % 12) * std::f64::consts::TAU / 12.0).sin_cos();
        dvec3(radius * cos, height, radius * sin)
    };
    let quad = |pair: &[(f64, f64)], side: u32| {
        let [a, b, c, d] =
            [(0, 0_u32), (1, 0), (1, 1), (0, 1)].map(|(ring, next)| corner(pair[ring], side + next));
        [[a, b, c], [a, c, d]]
    };
    let faces: Faces =
        rings.windows(2).flat_map(|pair| (0..12).flat_map(move |side| quad(pair, side))).collect();
    for mesh in windings(&faces) {
        assert_eq!(above_floor(&mesh, -9.0).enclosure(dvec3(0.3, 0.5, 0.07)), Free);
    }
}
