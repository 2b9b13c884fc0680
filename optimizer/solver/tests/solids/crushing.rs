//! A vessel that is set down in a puddle and lifted again comes up empty.

use glam::{DAffine3, DQuat, DVec3, dvec3};
use spillway_core::geometry::Primitive;
use spillway_solver::{Backend, Body};

use crate::{
    CPU, VULKAN,
    vessels::{Liquid, barrel, lathe, world},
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
