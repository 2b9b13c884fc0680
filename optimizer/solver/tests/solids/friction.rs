//! Wall friction slows liquid on a still solid, and takes it along with a moving one.

use glam::{DAffine3, DVec3};
use spillway_solver::Body;

use crate::{
    backends,
    vessels::{Liquid, RADIUS, lathe, world},
};

#[test]
fn a_drop_on_the_floor_loses_the_stated_share_of_its_speed() {
    for backend in backends() {
        let mut world = world(2, 0.0, Vec::new());
        world.material.wall_friction = 0.25;
        let is_drop = |at: DVec3| at.distance(DVec3::new(RADIUS, RADIUS, 0.0)) < 0.1;
        let mut liquid = Liquid::new(backend, world, |at| is_drop(at).then_some(DVec3::X * 0.1));
        liquid.advance(5);
        let expected = 0.1 / 1.25f64.powi(5);
        let speed = liquid.mean(|_, v| v.x);
        assert!((speed / expected - 1.0).abs() < 0.01, "{}: {speed} against {expected}", backend.name());
    }
}

#[test]
fn a_rough_cup_that_spins_takes_its_liquid_along() {
    const RATE: f64 = 0.02;
    for backend in backends() {
        let poses = (0..=300).map(|step| DAffine3::from_rotation_y(RATE * f64::from(step))).collect();
        let cup = Body::new(lathe(&[(0.0, 0.0), (2.0, 0.0), (2.0, 6.0)], 32, 0.0), poses);
        let mut world = world(3, -5.0, vec![cup]);
        (world.material.wall_friction, world.material.viscosity) = (0.5, 0.5);
        let is_inside = |at: DVec3| at.with_y(0.0).length() < 2.0 && at.y < 2.0;
        let mut liquid = Liquid::new(backend, world, |at| is_inside(at).then_some(DVec3::ZERO));
        liquid.advance(300);
        let share = liquid.spin() / RATE;
        assert!((0.95..1.02).contains(&share), "{}: {share} of the cup's rate", backend.name());
    }
}
