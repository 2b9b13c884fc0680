//! A vessel that is set down in a puddle and lifted again comes up empty.

use glam::{DAffine3, DQuat, DVec3, dvec3};
use spillway_core::geometry::Primitive;
use spillway_solver::{Backend, Body};

use crate::{
    CPU, VULKAN, backends,
    vessels::{Liquid, RADIUS, barrel, lathe, world},
};

const CUPS: [&str; 3] = ["thin", "thick", "of boxes"];

fn slab(top: f64, half: DVec3) -> Primitive {
    Primitive::Box { center: DVec3::Y * (top - half.y), half, rotation: DQuat::IDENTITY }
}

/// Lowers a cup's base to `lowest` on a table whose top is at 0, and lifts it to 3.
fn assert_cup_stays_empty(backend: &dyn Backend, cup: &str, table: &str, lowest: f64, stroke: usize) {
    let primitives = match cup {
        "thin" => lathe(&[(0.0, 0.0), (2.0, 0.0), (2.0, 5.0)], 12, 0.0),
        "thick" => {
            lathe(&[(0.0, 0.0), (2.0, 0.0), (2.0, 5.0), (1.7, 5.0), (1.7, 0.75), (0.0, 0.75)], 12, 0.0)
        }
        _ => {
            let stave = |stave| match stave {
                Primitive::Box { center, half, rotation } => {
                    Primitive::Box { center: center.with_y(2.5), half, rotation }
                }
                other => other,
            };
            barrel(1.4, 2.5, 4).into_iter().map(stave).chain([slab(0.15, dvec3(1.8, 0.075, 1.8))]).collect()
        }
    };
    let height = |step: usize| {
        let from_bottom = step.abs_diff(stroke + 10).saturating_sub(10);
        lowest + (3.0 - lowest) * from_bottom as f64 / stroke as f64
    };
    let poses = (0..=2 * stroke + 20).map(|step| DAffine3::from_translation(DVec3::Y * height(step)));
    let mut bodies = vec![Body::new(primitives, poses.collect())];
    match table {
        "mesh" => bodies.push(Body::new(lathe(&[(0.0, 0.0), (6.0, 0.0)], 7, 0.0), Vec::new())),
        "box" => bodies.push(Body::new(vec![slab(0.0, dvec3(6.0, 0.05, 6.0))], Vec::new())),
        _ => {}
    }
    let mut world = world(3, if table == "floor" { 0.0 } else { -5.0 }, bodies);
    (world.solids.domain.min.x, world.solids.domain.min.z) = (-3.0, -3.0);
    (world.solids.domain.max.x, world.solids.domain.max.z) = (3.0, 3.0);
    let mut liquid = Liquid::new(backend, world, |at| (at.y < 1.0).then_some(DVec3::ZERO));
    let name = format!("{cup} cup to {lowest} on a {table} in {stroke} steps, on {}", backend.name());
    for step in 0..2 * stroke + 100 {
        liquid.advance(1);
        assert!(liquid.positions.iter().all(|at| at.y > 0.0), "{name}: through the table at step {step}");
    }
    let lifted = liquid.positions.iter().filter(|at| at.y > 3.0 && at.x.hypot(at.z) < 1.7).count();
    assert_eq!(lifted, 0, "{name}");
}

#[test]
fn a_drop_that_a_block_slides_off_does_not_leap() {
    for backend in backends() {
        let pose = |step: u32| {
            let time = f64::from(step);
            DAffine3::from_translation(dvec3(0.1 * (time - 30.0).max(0.0), (1.0 - 0.05 * time).max(0.0), 0.0))
        };
        let block = Body::new(vec![slab(1.0, dvec3(2.0, 0.5, 9.0))], (0..100).map(pose).collect());
        let is_drop = |at: DVec3| at.distance(dvec3(RADIUS, RADIUS, 0.0)) < 0.1;
        let mut liquid =
            Liquid::new(backend, world(2, 0.0, vec![block]), |at| is_drop(at).then_some(DVec3::ZERO));
        liquid.advance(30);
        assert!(liquid.positions[0].y < 0.1 * RADIUS as f32, "it is under the block");
        for _ in 0..70 {
            liquid.advance(1);
            assert!(
                liquid.positions[0].y < 2.0 * RADIUS as f32,
                "{}: {}",
                backend.name(),
                liquid.positions[0]
            );
        }
        assert!((liquid.mean(|x, _| x.y) - RADIUS).abs() < 0.01, "it is back on the floor");
    }
}

#[test]
fn no_liquid_passes_through_a_cup_or_the_table() {
    for cup in CUPS {
        for table in ["floor", "mesh", "box"] {
            assert_cup_stays_empty(&*CPU, cup, table, 0.0, 120);
            assert_cup_stays_empty(&*CPU, cup, table, -0.1, 50);
        }
    }
    assert_cup_stays_empty(&*CPU, "thick", "floor", -0.6, 120);
}

#[test]
fn no_liquid_passes_through_a_cup_or_the_table_on_vulkan() {
    assert_cup_stays_empty(&*VULKAN, "thick", "floor", -0.6, 50);
    assert_cup_stays_empty(&*VULKAN, "thin", "mesh", 0.0, 50);
}
