//! Solids give the liquid no energy that their motion does not account for.

use glam::{DAffine3, DVec3};
use spillway_core::geometry::{Primitive, scatter};
use spillway_solver::{Backend, Body};

use crate::{
    CPU, VULKAN, backends,
    vessels::{GRAVITY, Liquid, barrel, hoop, lathe, world},
};

/// How far the energy may ever rise above its lowest value so far, as a share of what it started with.
/// It is not zero because the liquid is slightly elastic, and gives back what compression stored.
const TOLERANCE: f64 = 0.02;

/// Swirling liquid in a still vessel. The seed picks the kind, size and tessellation, and the speed.
fn swirl(backend: &dyn Backend, seed: u64) -> (String, Liquid) {
    let [a, b] = [0, 1].map(|draw| 0.5 + 0.5 * scatter(1000 * seed + draw));
    let (radius, sides, speed) = (2.0 + a.x, (5.0 * 20f64.powf(a.y)) as usize, 0.5 * a.z * a.z);
    let cup = |top: f64| [(0.0, 0.0), (radius, 0.0), (top, 8.0), (0.0, 8.0)];
    let (kind, primitives) = match seed % 7 {
        0 => ("cup", lathe(&cup(radius), sides, 0.0)),
        1 => ("twisted cone", lathe(&cup(radius * (0.7 + b.x)), sides, b.y)),
        2 => {
            let rings = 4 + sides / 4;
            let angles = (0..=rings).map(|ring| std::f64::consts::PI * ring as f64 / rings as f64);
            let profile =
                angles.map(|angle| (1.2 * radius * angle.sin(), 1.2 * radius * (1.0 - angle.cos())));
            ("globe", lathe(&profile.collect::<Vec<_>>(), sides.min(48), 0.5))
        }
        3 => {
            let ring = |k: u64| (radius + 0.2 * scatter(seed + k).x, 0.8 * k as f64);
            let profile = [(0.0, 0.0)].into_iter().chain((0..=10).map(ring)).chain([(0.0, 8.0)]);
            ("ribbed vase", lathe(&profile.collect::<Vec<_>>(), sides.min(48), b.y))
        }
        4 => ("barrel", barrel(radius, 60.0, sides)),
        5 => {
            let rod =
                Primitive::Cylinder { from: DVec3::X * b.x, to: DVec3::Y * 8.0, radius: 0.3 + 0.5 * b.y };
            ("cup with a rod", [lathe(&cup(radius), sides, 0.0), vec![rod]].concat())
        }
        _ => ("hoop", hoop(2.0 * radius, sides)),
    };
    let (dimension, floor) = (if kind == "hoop" { 2 } else { 3 }, if kind == "barrel" { 0.0 } else { -5.0 });
    let inradius = radius * (std::f64::consts::PI / sides as f64).cos();
    let velocity_at = |at: DVec3| {
        let (from_middle, spin) =
            (at - DVec3::Y * radius * if dimension == 2 { 2.0 } else { 1.2 }, speed / radius);
        match kind {
            "hoop" => (from_middle.length() < 2.0 * inradius && from_middle.y < 2.0)
                .then(|| DVec3::Z.cross(from_middle) * spin / 2.0),
            "globe" => {
                (from_middle.length() < inradius && from_middle.y < 1.0).then(|| DVec3::Y.cross(at) * spin)
            }
            _ => (at.with_y(0.0).length() < inradius - 0.25 && at.y < 3.0).then(|| DVec3::Y.cross(at) * spin),
        }
    };
    let name = format!("seed {seed}, {kind} of radius {radius:.2} with {sides} sides, speed {speed:.2}");
    (
        name,
        Liquid::new(backend, world(dimension, floor, vec![Body::new(primitives, Vec::new())]), velocity_at),
    )
}

fn assert_energy_does_not_grow(backend: &dyn Backend, seed: u64, steps: usize) {
    let (name, mut liquid) = swirl(backend, seed);
    let start = liquid.energy();
    let (mut lowest, mut rise) = (start, 0.0f64);
    for _ in 0..steps / 50 {
        // A mean over 50 steps, which is longer than a pressure wave takes to cross the vessel.
        let mut energy = 0.0;
        for _ in 0..50 {
            liquid.advance(1);
            energy += liquid.energy() / 50.0;
        }
        lowest = lowest.min(energy);
        rise = rise.max((energy - lowest) / start);
    }
    assert!(rise < TOLERANCE, "{name}, on {}: the energy rose by {rise}", backend.name());
}

#[test]
fn still_solids_add_no_energy() {
    // Seed 88 is a barrel whose seams would stir liquid at rest.
    (0..14).chain([88]).for_each(|seed| assert_energy_does_not_grow(&*CPU, seed, 400));
}

#[test]
fn still_solids_add_no_energy_on_vulkan() {
    [7, 6, 88].into_iter().for_each(|seed| assert_energy_does_not_grow(&*VULKAN, seed, 200));
}

fn assert_settles(backend: &dyn Backend, name: &str, bodies: Vec<Body>) {
    let is_inside = |at: DVec3| at.with_y(0.0).length() < 1.35 && (1.0..7.0).contains(&at.y);
    let mut liquid = Liquid::new(backend, world(3, 0.0, bodies), |at| is_inside(at).then_some(DVec3::ZERO));
    liquid.advance(500);
    let speed = liquid.mean(|_, v| v.length_squared()).sqrt();
    // This is a thirtieth of the speed of a wave in the glass.
    assert!(speed < (GRAVITY * 6.0).sqrt() / 30.0, "{name}, on {}: {speed}", backend.name());
}

#[test]
fn liquid_comes_to_rest_in_a_glass_with_few_sides() {
    let glass = |sides| vec![Body::new(lathe(&[(1.7, 0.0), (1.7, 12.0)], sides, 0.0), Vec::new())];
    for sides in [5, 7, 8, 10] {
        assert_settles(&*CPU, &format!("{sides} sides"), glass(sides));
    }
    assert_settles(&*VULKAN, "8 sides", glass(8));
    let staves = barrel(1.7, 60.0, 18).into_iter().map(|stave| Body::new(vec![stave], Vec::new()));
    assert_settles(&*CPU, "a body for each stave", staves.collect());
}

#[test]
fn a_smooth_cup_that_spins_leaves_its_liquid_nearly_still() {
    const RATE: f64 = 0.04;
    for backend in backends() {
        let poses = (0..=300).map(|step| DAffine3::from_rotation_y(RATE * f64::from(step))).collect();
        let cup = Body::new(lathe(&[(0.0, 0.0), (2.5, 0.0), (2.5, 6.0)], 64, 0.0), poses);
        let is_inside = |at: DVec3| at.with_y(0.0).length() < 2.5 && at.y < 2.5;
        let mut liquid =
            Liquid::new(backend, world(3, -5.0, vec![cup]), |at| is_inside(at).then_some(DVec3::ZERO));
        liquid.advance(300);
        let share = liquid.spin() / RATE;
        assert!((-0.02..0.2).contains(&share), "{}: {share} of the cup's rate", backend.name());
    }
}
