//! A first guess at the forces of a window, by inverse dynamics.
//!
//! From no force, liquid falls and churns long before a late keyframe, and the gradient is noise. So
//! the guess plans a smooth motion to the targets and asks what force makes it. It adds a pull that
//! returns stray liquid to that motion, and drag toward its velocity. Regions get a barrier instead.

mod barrier;
mod current;
mod fit;
mod steering;
mod track;

use glam::{DVec3, DVec4};
use rayon::prelude::*;
use spillway_core::{Result, geometry::Bounds};

use self::{barrier::Barrier, fit::Fit, steering::Steering, track::Track};
use crate::{
    edits::{Aiming, Keyframe},
    field::{Field, Keys},
    simulation::{BaselineRecord, Setup},
    window::{Plan, Survey},
};

/// How much of a guess's pull and drag to use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Strength {
    pull: f64,
    drag: f64,
}

impl Strength {
    pub const COUNT: usize = 3;

    /// From the gentlest up. A bake takes the first that meets its edits.
    pub fn all(has_drag: bool) -> [Self; Self::COUNT] {
        let factors = if has_drag {
            [(1.0, 0.7), (2.0, 1.4), (4.0, 2.8)]
        } else {
            [(1.0, 0.0), (2.0, 0.0), (0.3, 0.0)]
        };
        factors.map(|(pull, drag)| Self { pull, drag })
    }
}

/// What the guess wants at one point and time, in solver units.
#[derive(Clone, Copy, Default)]
struct Push {
    /// What makes the planned motion.
    force: DVec3,
    /// What corrects departures from it.
    pull: DVec3,
    /// The drag in w, and that times the planned velocity in xyz.
    drag: DVec4,
}

impl std::iter::Sum for Push {
    fn sum<I: Iterator<Item = Self>>(pushes: I) -> Self {
        pushes.fold(Self::default(), |a, b| Self {
            force: a.force + b.force,
            pull: a.pull + b.pull,
            drag: a.drag + b.drag,
        })
    }
}

/// A window and its liquid, in solver units.
struct GuessContext<'a> {
    setup: &'a Setup,
    record: &'a BaselineRecord,
    bounds: Bounds,
    /// The distance between nodes.
    cell: f64,
    opens: usize,
    /// The steps from one key to the next.
    interval: f64,
    /// Whether the field has one key, which must serve at all times.
    is_steady: bool,
    has_drag: bool,
    /// Whether all that it asks is for liquid to land in regions.
    is_landing: bool,
}

/// The three parts of a guess, each as keys in scene units.
pub(crate) struct Guess([Keys; 3]);

impl Guess {
    pub fn new(survey: &Survey, plan: &Plan, keyframes: &[Keyframe]) -> Result<Self> {
        let (setup, request) = (&*survey.setup, survey.request(plan.index));
        let (keys, steps) = (plan.timing.keys as usize, plan.steps(&setup.settings));
        let context = GuessContext {
            record: &survey.record,
            bounds: setup.units.bounds(plan.bounds()),
            cell: plan.grid.spacing().max_element() / setup.units.length,
            opens: plan.start_step(&setup.settings),
            interval: steps as f64 / (keys - 1).max(1) as f64,
            is_steady: request.is_loop() || keys == 1,
            has_drag: plan.has_drag,
            is_landing: plan.has_drag
                && request.aimings(&setup.settings).all(|aiming| matches!(aiming, Aiming::Landing(_))),
            setup,
        };
        let selected_at =
            |keyframe: &Keyframe| Some(request.edits.get(keyframe.edit)?.when.selection + keyframe.phase);
        let tracks = Track::all(keyframes, &selected_at, &context)?;
        let barriers = Barrier::all(keyframes, &context)?;
        let (fit, mut parts) = (Fit::new(&plan.grid), [Keys::new(), Keys::new(), Keys::new()]);
        let points: Vec<_> = fit.points().map(|point| setup.units.point(point)).collect();
        let to_scene = DVec4::splat(setup.units.acceleration()).with_w(1.0 / setup.units.time);
        for key in 0..if context.is_steady { 1 } else { keys } {
            let step = context.opens as f64 + key as f64 * context.interval;
            let steering = Steering::new(&tracks, step, &context)?;
            let walls: Vec<_> = barriers.iter().filter_map(|barrier| barrier.at(step, &context)).collect();
            let push = |&point: &DVec3| -> Push {
                let currents =
                    keyframes.iter().filter_map(|keyframe| current::push(keyframe, step, point, &context));
                walls.iter().map(|wall| wall.push(point)).chain(currents).chain(steering.push(point)).sum()
            };
            let pushes: Vec<_> = points.par_iter().map(push).collect();
            let components: [fn(&Push) -> DVec4; 3] =
                [|push| push.force.extend(0.0), |push| push.pull.extend(0.0), |push| push.drag];
            for (part, component) in parts.iter_mut().zip(components) {
                part.extend(fit.nodes(pushes.iter().map(|push| component(push) * to_scene).collect()));
            }
        }
        Ok(Self(parts.map(|part| part.repeat(if context.is_steady { keys } else { 1 }))))
    }

    pub fn field(&self, plan: &Plan, strength: Strength) -> Field {
        let [force, pull, drag] = &self.0;
        let key = |index: usize| {
            // The fit rings a little below zero at the edge of the drag.
            let drag = if drag[index].w > 0.0 { drag[index] } else { DVec4::ZERO };
            force[index] + pull[index] * strength.pull + drag * strength.drag
        };
        Field::new(plan, (0..force.len()).map(key).collect())
    }
}

/// Rises from 0 to 1 as `share` does, with no slope at either end.
fn ease(share: f64) -> f64 {
    let share = share.clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
