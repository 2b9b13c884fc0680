//! A first guess at the forces of a window, by inverse dynamics.
//!
//! From no force, liquid falls and churns long before a late keyframe, and the gradient is noise. So
//! the guess plans a smooth motion to the targets and asks what force makes it. It adds a pull that
//! returns stray liquid to that motion, and drag toward its velocity. Regions get a barrier instead,
//! and a window's last figure is handed to a steady field that holds it.

mod barrier;
mod current;
mod fit;
mod hold;
mod lattice;
mod return_flow;
mod steering;
mod track;

use glam::{DVec3, DVec4};
use spillway_core::{Result, geometry::Bounds};
use spillway_runtime::{Replay, Timing};

use self::{barrier::Barrier, current::Current, fit::Fit, hold::Hold, steering::Steering, track::Track};
use crate::{
    edits::{Aiming, Keyframe, KeyframeTarget},
    field::{Field, Keys, rounded},
    simulation::{BaselineRecord, Setup},
    tuning::TUNING,
    window::{Plan, Survey},
};

/// In zero gravity, the usual pull is what would move liquid a cell in this many steps.
const WEIGHTLESS_STEPS: f64 = 15.0;

/// How much of a guess's pull and drag to use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Strength {
    pull: f64,
    drag: f64,
}

impl Strength {
    pub const COUNT: usize = 3;

    /// They are in the order in which a bake tries them.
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
    /// The acceleration that makes the planned motion.
    force: DVec3,
    /// The acceleration that corrects departures from it.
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
#[derive(Clone, Copy)]
struct GuessContext<'a> {
    setup: &'a Setup,
    record: &'a BaselineRecord,
    bounds: Bounds,
    /// The distance between nodes.
    cell: f64,
    opens: usize,
    /// The steps from one key to the next.
    interval: f64,
    /// Whether one key must serve at all times.
    is_steady: bool,
    has_drag: bool,
    /// Whether all that the window asks is for liquid to land in regions.
    is_landing: bool,
}

impl GuessContext<'_> {
    fn gravity(&self) -> f64 {
        self.setup.world.material.gravity.length()
    }

    fn usual_pull(&self) -> f64 {
        if self.gravity() > 0.0 { self.gravity() } else { 2.0 * self.cell / WEIGHTLESS_STEPS.powi(2) }
    }
}

/// A field whose force, pull and drag are kept apart, each as keys in scene units.
struct Parts {
    timing: Timing,
    keys: [Keys; 3],
}

/// What takes over when a window's own field ends.
enum SteadyPart {
    Hold(Box<Hold>),
    /// A loop that goes from figure to figure.
    Cycle(Parts),
}

pub(crate) struct Guess {
    own: Parts,
    steady: Option<SteadyPart>,
}

impl Guess {
    pub fn new(survey: &Survey, plan: &Plan, keyframes: &[Keyframe]) -> Result<Self> {
        let (setup, request) = (&*survey.setup, survey.request(plan.index));
        let context = GuessContext {
            record: &survey.record,
            bounds: setup.units.bounds(plan.bounds()),
            cell: plan.grid.spacing().max_element() / setup.units.length,
            opens: plan.start_step(&setup.settings),
            interval: interval(&plan.timing, setup),
            is_steady: plan.timing.replay == Replay::Loop || plan.timing.keys == 1,
            has_drag: plan.has_drag,
            is_landing: plan.has_drag
                && request.aimings(&setup.settings).all(|aiming| matches!(aiming, Aiming::Landing(_))),
            setup,
        };
        let selected_at =
            |keyframe: &Keyframe| Some(request.edits.get(keyframe.edit)?.when.selection + keyframe.phase);
        let parts = |keyframes: &[Keyframe], timing: Timing, context: &GuessContext| {
            let tracks = Track::all(keyframes, &selected_at, context)?;
            Parts::new(plan, timing, keyframes, &tracks, context)
        };
        let Some(handover) = plan.handover(&setup.settings) else {
            return Ok(Self { own: parts(keyframes, plan.timing, &context)?, steady: None });
        };

        // A figure has keyframes that only the verdict needs, so each edit's first stands for it.
        let is_figure = |keyframe: &&Keyframe| matches!(keyframe.target, KeyframeTarget::Figure(_));
        let mut figures: Vec<_> =
            keyframes.iter().filter(is_figure).filter(|one| one.phase == 0).cloned().collect();
        if request.is_cycle(&setup.settings) {
            let (period, mut again) = (plan.steps(&setup.settings), figures[0].clone());
            again.steps = again.first() + period..=again.first() + period;
            figures.push(again);
            let mut sets_out = context.opens;
            for figure in &mut figures {
                figure.steps = arrival(sets_out, figure.first())..=figure.last();
                sets_out = figure.last();
            }
            let timing = Timing {
                start: plan.timing.start + plan.timing.duration,
                duration: plan.length,
                keys: plan.cycle_keys(request, &setup.settings),
                replay: Replay::Loop,
            };
            let cycle =
                parts(&figures, timing, &GuessContext { interval: interval(&timing, setup), ..context })?;
            return Ok(Self {
                own: parts(&figures[..1], plan.timing, &context)?,
                steady: Some(SteadyPart::Cycle(cycle)),
            });
        }
        let sets_out = figures.iter().rev().nth(1).map_or(context.opens, Keyframe::last);
        let last = figures.last_mut().expect("a steady part has a figure");
        last.steps = arrival(sets_out, handover)..=handover;
        let KeyframeTarget::Figure(figure) = &last.target else { unreachable!("it is a figure") };
        let hold = Hold::new(figure, keyframes, (plan, request), &context)?;
        // A current would keep liquid from arriving, so it waits for the steady part unless it is asked for before.
        let is_early_current = |one: &&Keyframe| !is_figure(one) && one.first() <= handover;
        figures.extend(keyframes.iter().filter(is_early_current).cloned());
        Ok(Self {
            own: parts(&figures, plan.timing, &context)?,
            steady: Some(SteadyPart::Hold(Box::new(hold))),
        })
    }

    pub fn field(&self, plan: &Plan, strength: Strength, setup: &Setup) -> Field {
        let steady = self.steady.as_ref().map(|steady| match steady {
            SteadyPart::Hold(hold) => hold.field(strength, setup),
            SteadyPart::Cycle(cycle) => rounded(&cycle.field(plan, strength), false),
        });
        Field { steady: steady.map(Box::new), ..self.own.field(plan, strength) }
    }
}

/// Liquid lags behind its plan, so it is planned to arrive a little before it is `due`.
fn arrival(sets_out: usize, due: usize) -> usize {
    sets_out + (due.saturating_sub(sets_out) as f64 * TUNING.arrival_share).ceil() as usize
}

/// The steps from one key to the next.
fn interval(timing: &Timing, setup: &Setup) -> f64 {
    let intervals = timing.keys - u32::from(timing.replay == Replay::Once);
    timing.duration / setup.units.time / f64::from(intervals.max(1))
}

impl Parts {
    fn new(
        plan: &Plan,
        timing: Timing,
        keyframes: &[Keyframe],
        tracks: &[Track],
        context: &GuessContext,
    ) -> Result<Self> {
        let (barriers, currents) = (Barrier::all(keyframes, context)?, Current::all(keyframes, context)?);
        let (fit, units, mut keys) = (Fit::new(&plan.grid), context.setup.units, [const { Keys::new() }; 3]);
        let to_scene = DVec4::splat(units.acceleration()).with_w(1.0 / units.time);
        for key in 0..if context.is_steady { 1 } else { timing.keys } {
            let step =
                context.setup.settings.steps_in(timing.start) as f64 + f64::from(key) * context.interval;
            let steering = Steering::new(tracks, step, context)?;
            let walls: Vec<_> = barriers.iter().filter_map(|barrier| barrier.at(step, context)).collect();
            let pushes = fit.lattice.map(|index| -> Push {
                let point = units.point(fit.lattice.point(index));
                let currents = currents.iter().filter_map(|current| current.push(step, point, context));
                walls.iter().map(|wall| wall.push(point)).chain(currents).chain(steering.push(point)).sum()
            });
            let components: [fn(&Push) -> DVec4; 3] =
                [|push| push.force.extend(0.0), |push| push.pull.extend(0.0), |push| push.drag];
            for (part, component) in keys.iter_mut().zip(components) {
                part.extend(fit.nodes(pushes.iter().map(|push| component(push) * to_scene).collect()));
            }
        }
        let copies = if context.is_steady { timing.keys as usize } else { 1 };
        Ok(Self { timing, keys: keys.map(|part| part.repeat(copies)) })
    }

    fn field(&self, plan: &Plan, strength: Strength) -> Field {
        let [force, pull, drag] = &self.keys;
        let key = |index: usize| {
            // The fit rings a little below zero at the edge of the drag.
            let drag = if drag[index].w > 0.0 { drag[index] } else { DVec4::ZERO };
            force[index] + pull[index] * strength.pull + drag * strength.drag
        };
        Field { timing: self.timing, ..Field::new(plan, (0..force.len()).map(key).collect()) }
    }
}

/// It rises from 0 to 1 as `share` does, with no slope at either end.
fn ease(share: f64) -> f64 {
    let share = share.clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
