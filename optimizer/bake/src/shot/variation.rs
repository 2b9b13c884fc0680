//! Scenes that differ from the one written as a game's own run might: from one play to the next,
//! and from one solver to another.

use std::sync::Arc;

use glam::DVec3;
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Result,
    geometry::{Shape, scatter},
};

use super::{Length, Shot};
use crate::scene::{Entry, FluidSource, Scene, Settings, get};

/// In particle radii: how far a drop is moved by default, and how near the floor a pool begins.
const USUAL_SHIFT: f64 = 3.0;
const ON_THE_FLOOR: f64 = 4.0;
/// Wall friction is most often zero, so it is varied as if it were this much more.
const LEAST_FRICTION: f64 = 0.03;

/// How far the variations of `verify` and of an ensemble stray, each way. Zero holds a thing fixed.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct VaryData {
    /// The step, as a share. Default: 0.25.
    pub dt: Option<f64>,
    /// When keyframes fall beside the template's clock, in steps. Default: 0.75.
    pub timing: Option<f64>,
    /// Each emitter's speed, as a share. Default: 0.1.
    pub emitter_speed: Option<f64>,
    /// The speed that liquid starts with, as a share. Default: 0.05.
    pub speed: Option<f64>,
    /// Where a drop starts, along each axis, and so where and when it lands. Default: 3 particle radii.
    pub position: Option<f64>,
    /// The depth of a box of liquid at rest, as a share. Default: 0.1.
    pub depth: Option<f64>,
    /// Viscosity, vorticity, tension, artificial pressure, softness and wall friction, as a factor. Default: 4.
    pub material: Option<f64>,
}

/// The checked form of [`VaryData`].
#[derive(Clone, Copy, Debug)]
pub struct Ranges {
    dt: f64,
    timing: f64,
    emitter_speed: f64,
    speed: f64,
    position: f64,
    depth: f64,
    material: f64,
}

impl Ranges {
    pub(super) fn new(table: &Entry<VaryData>, settings: &Settings) -> Result<Self> {
        let widest = settings.domain.size().max_element();
        Ok(Self {
            dt: get!(table.dt).within_or(0.0..=1.0, 0.25)?,
            timing: get!(table.timing).within_or(0.0..=100.0, 0.75)?,
            emitter_speed: get!(table.emitter_speed).within_or(0.0..=1.0, 0.1)?,
            speed: get!(table.speed).within_or(0.0..=1.0, 0.05)?,
            position: get!(table.position).within_or(0.0..=widest, USUAL_SHIFT * settings.particle_radius)?,
            depth: get!(table.depth).within_or(0.0..=1.0, 0.1)?,
            material: get!(table.material).within_or(0.0..=100.0, 4.0)?.max(1.0),
        })
    }
}

/// The factor by which `share` more, or as much less, is drawn at `draw`. It is even in its logarithm.
fn factor(share: f64, draw: f64) -> f64 {
    (1.0 + share).powf(draw)
}

impl Shot {
    /// Variation number `index`. Keyframes stay at the same time in seconds, give or take the delay.
    pub(crate) fn varied(&self, index: u64) -> Self {
        let (amount, ranges) = (self.bake.variation, self.bake.ranges);
        let draw = |stream: u64| scatter(((self.scene.settings.seed + index) << 8) + stream % 256) * amount;
        let (timing, mut shot) = (draw(1), self.clone());
        let scene = &mut shot.scene;
        scene.settings.seed += 1 + index;
        let stretch = factor(ranges.dt, timing.x);
        scene.settings.dt *= stretch;
        vary_material(
            &mut scene.settings,
            [draw(2), draw(3)].map(|draw| draw.map(|draw| ranges.material.powf(draw))),
        );

        let retime = |step: usize, delay: f64| ((step as f64 + delay) / stretch).round() as usize;
        scene.settings.steps = retime(scene.settings.steps, ranges.timing * amount).max(1);
        for (fluid, stream) in scene.fluids.iter_mut().zip(16..) {
            let speed = factor(ranges.speed, timing.y);
            match &mut fluid.source {
                FluidSource::Snapshot(snapshot) => Arc::make_mut(snapshot)
                    .velocities
                    .iter_mut()
                    .flatten()
                    .for_each(|velocity| *velocity *= speed),
                FluidSource::Shape(shape) if fluid.velocity == DVec3::ZERO && rests(shape, &self.scene) => {
                    deepen(shape, factor(ranges.depth, draw(4).x), self.scene.settings.up())
                }
                FluidSource::Shape(shape) => {
                    *shape = shape.shifted(draw(stream) * self.scene.settings.axes() * ranges.position)
                }
            }
            fluid.velocity *= speed;
        }
        for (emitter, stream) in scene.emitters.iter_mut().zip(128..) {
            let speed = factor(ranges.emitter_speed, draw(stream).x);
            emitter.velocity *= speed;
            emitter.rate = emitter.rate.map(|rate| rate * speed);
            emitter.steps = retime(emitter.steps.start, 0.0)..retime(emitter.steps.end, 0.0);
        }
        for window in &mut shot.windows {
            for edit in &mut window.edits {
                edit.retime(|step| retime(step, ranges.timing * timing.z).max(step.min(1)));
            }
            window.settle = retime(window.settle, 0.0);
            if let Length::Steps(steps) = &mut window.length {
                *steps = retime(*steps, 0.0).max(1);
            }
        }
        shot
    }
}

fn vary_material(settings: &mut Settings, [first, second]: [DVec3; 2]) {
    let material = &mut settings.material;
    material.viscosity = (material.viscosity * first.x).min(1.0);
    material.vorticity = (material.vorticity * first.y).min(material.vorticity.max(0.05));
    material.surface_tension *= first.z;
    material.artificial_pressure = (material.artificial_pressure * second.x).min(1.0);
    // Liquid that is stiffer than usual churns, as no other solver's does.
    material.relaxation = (material.relaxation * second.y).max(material.relaxation.min(1.0));
    let friction = settings.wall_friction;
    settings.wall_friction = (friction + (friction + LEAST_FRICTION) * (second.z - 1.0)).clamp(0.0, 1.0);
}

/// Whether liquid of this shape lies on the floor or in a vessel, rather than falling.
fn rests(shape: &Shape, scene: &Scene) -> bool {
    let (settings, up) = (&scene.settings, scene.settings.up());
    let bounds = shape.bounds(settings.dimension);
    let bottom = |bounds: spillway_core::geometry::Bounds| bounds.min.dot(up).min(bounds.max.dot(up));
    bottom(bounds) < bottom(settings.domain) + ON_THE_FLOOR * settings.particle_radius
        || scene
            .obstacles
            .iter()
            .any(|obstacle| obstacle.bounds(settings.dimension).contains(bounds.center()))
}

/// Raises the top of a box. Other shapes have no depth to vary.
fn deepen(shape: &mut Shape, factor: f64, up: DVec3) {
    if let Shape::Box { center, half, .. } = shape {
        let growth = *half * up.abs() * (factor - 1.0);
        (*center, *half) = (*center + growth * up, *half + growth);
    }
}
