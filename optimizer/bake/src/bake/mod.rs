//! From a shot to a template: each group of windows in time order, then the full re-simulation.

mod aftermath;
mod aim;
mod byte_limit;
mod calibrate;
mod choices;
mod compact;
mod cropping;
mod finish;
mod grouping;
mod pipeline;
mod planning;
mod search;
mod sites;
mod solve;
mod start;
mod sweep;
#[cfg(test)]
mod tests;
mod trial;
mod verify;

use std::{ops::Range, path::PathBuf, time::Instant};

use aftermath::Aftermath;
pub use calibrate::{Calibration, CalibrationRound};
pub use choices::EditChoice;
use glam::DVec3;
pub use grouping::LEAST_GAP;
use pipeline::{Pipeline, first_start};
use solve::Solved;
use spillway_core::{Result, geometry::Bounds};
use spillway_runtime::Template;
pub use sweep::{Cell, Sweep, sweep};
pub use verify::{Verification, WindowVerification, verify};

use crate::{
    Device, Monitor,
    edits::{KeyframeTarget, Mark},
    field::Field,
    shot::Shot,
    simulation::{State, Timeline},
    strategy::{Preset, Strategy},
    verdict::Outcome,
};

/// How to bake. What to bake is all in the shot.
#[derive(Clone, Debug)]
pub struct SolveOptions {
    pub device: Device,
    /// A folder in which baselines are kept between bakes.
    pub cache: Option<PathBuf>,
    /// Forces to start from, where they beat none.
    pub start_from: Option<Template>,
    /// The memory budget for recordings and tapes, in bytes.
    pub memory: usize,
    pub calibration: Option<Calibration>,
    /// Whether to stop early, and to simulate crops of the scene in place of all of it.
    pub is_draft: bool,
}

impl SolveOptions {
    pub fn new(device: Device) -> Self {
        Self { device, cache: None, start_from: None, memory: 1 << 30, calibration: None, is_draft: false }
    }

    fn preset(&self) -> Preset {
        match self.calibration {
            Some(_) => Preset::Correction,
            None if self.is_draft => Preset::Draft,
            None => Preset::Full,
        }
    }

    /// The aim that a bake is reported at: the host's in a calibration, and otherwise zero.
    fn aim(&self) -> DVec3 {
        self.calibration.as_ref().map_or(DVec3::ZERO, |calibration| calibration.aim.into())
    }
}

/// A bake, in steps between which a client may look at it.
pub struct Baking<'a> {
    pipeline: Pipeline<'a>,
    options: &'a SolveOptions,
    outcomes: Vec<Outcome>,
    /// What became of each outcome's liquid. A draft measures this as it goes.
    aftermaths: Vec<Aftermath>,
    began: Instant,
}

/// What a picture shows of a solved window, in scene units.
pub struct WindowOutline {
    pub bounds: Bounds,
    pub nodes: [u32; 3],
    /// It ends at `usize::MAX` for a loop.
    pub steps: Range<usize>,
    /// What to draw, and the step at which to draw it.
    pub marks: Vec<(usize, Mark)>,
    /// The ids of the particles that its edits move.
    pub selected: Vec<u32>,
    /// The objective and the error left, at the start and after each iteration.
    pub history: Vec<(f64, f64)>,
}

impl<'a> Baking<'a> {
    pub fn new(shot: &Shot, options: &'a SolveOptions, monitor: &'a dyn Monitor) -> Result<Self> {
        let began = Instant::now();
        options.calibration.iter().try_for_each(|calibration| calibration.check(shot))?;
        let runs = if options.preset() == Preset::Full { shot.bake.ensemble as u64 } else { 1 };
        let shot = shot.aimed(options.aim());
        let variations = (1..runs).map(|index| shot.varied(index)).collect();
        Ok(Self {
            pipeline: Pipeline::new(shot, variations, options, monitor)?,
            outcomes: Vec::new(),
            aftermaths: Vec::new(),
            options,
            began,
        })
    }

    /// The scene as written. It is under no forces, except within [`Self::solve`] and [`Self::finish`].
    pub fn baseline(&mut self) -> &mut Timeline {
        &mut self.pipeline.main.timeline
    }

    /// Finds every window's forces.
    pub fn solve(&mut self) -> Result<()> {
        self.solve_all_but(&[], |_| ())
    }

    /// The windows that are numbered in `kept` take their forces from the options' `start_from`, unless they are
    /// baked together with one that is not. In a draft, `watch` sees each group's liquid under its forces.
    pub fn solve_all_but(&mut self, kept: &[usize], mut watch: impl FnMut(&State)) -> Result<()> {
        let (pipeline, options, mut aftermaths) = (&mut self.pipeline, self.options, Vec::new());
        let earlier = options.start_from.as_ref().filter(|_| !kept.is_empty());
        let earlier =
            earlier.and_then(|template| Field::of_template(template, pipeline.main.shot.windows.len()));
        for group in grouping::groups(&pipeline.main.shot) {
            if let Some(earlier) = earlier.as_ref().filter(|_| group.iter().all(|index| kept.contains(index)))
            {
                pipeline.adopt(group.iter().map(|&index| earlier[index].clone()).collect())?;
                continue;
            }
            let Solved { fields, outcomes, crop, .. } = solve_group(pipeline, &group, options)?;
            let steps = (first_start(&fields), 0);
            pipeline.adopt(fields)?;
            if options.is_draft {
                let measure =
                    |pipeline: &mut Pipeline| Aftermath::measure(pipeline, &outcomes, steps, &mut watch);
                aftermaths
                    .extend(group.iter().zip(pipeline.within(crop, measure)?).map(|(&at, one)| (at, one)));
            }
            self.outcomes.extend(outcomes);
        }
        self.outcomes.sort_by_key(|outcome| outcome.plan.index);
        aftermaths.sort_by_key(|aftermath| aftermath.0);
        self.aftermaths = aftermaths.into_iter().map(|aftermath| aftermath.1).collect();
        pipeline.main.timeline.set_template(None, first_start(&pipeline.fields));
        Ok(())
    }

    pub fn outlines(&self) -> Vec<WindowOutline> {
        let setup = self.pipeline.setup();
        let outline = |Outcome { plan, judge, descent, .. }: &Outcome| {
            let (start, is_loop) = (plan.start_step(&setup.settings), judge.request.is_loop());
            let (mut marks, mut selected) = (Vec::new(), Vec::new());
            for (number, edit) in judge.request.edits.iter().enumerate() {
                let own = judge.before.keyframes().filter(|keyframe| keyframe.edit == number);
                // Of a loop's phases, only the first is drawn.
                let first = own.clone().map(|keyframe| keyframe.phase).min();
                for keyframe in own.filter(|keyframe| Some(keyframe.phase) == first) {
                    let step = keyframe.last().min(*edit.steps().end());
                    marks
                        .extend(edit.kind.marks(keyframe, &setup.units).into_iter().map(|mark| (step, mark)));
                    if !is_loop
                        && !matches!(
                            keyframe.target,
                            KeyframeTarget::Figure(_) | KeyframeTarget::Inside { .. }
                        )
                    {
                        selected.extend(keyframe.targets().iter().map(|target| target.id));
                    }
                }
            }
            WindowOutline {
                bounds: plan.bounds(),
                nodes: plan.grid.nodes,
                steps: start..if is_loop { usize::MAX } else { start + plan.steps(&setup.settings) },
                history: descent.history.iter().map(|value| (value.total, value.error_left)).collect(),
                marks,
                selected,
            }
        };
        self.outcomes.iter().map(outline).collect()
    }
}

/// Resolves the group's strategy, and runs the solve in whatever loops its windows ask for.
fn solve_group(pipeline: &mut Pipeline, group: &[usize], options: &SolveOptions) -> Result<Solved> {
    let strategy = Strategy::new(&pipeline.main.shot, group, options.preset());
    if let Some(calibration) = &options.calibration {
        return calibration.correct(pipeline, group, &strategy.approaches[0]);
    }
    let allowance = byte_limit::allowance(pipeline, group)?;
    byte_limit::solve_within(pipeline, allowance, |pipeline| match pipeline.main.shot.windows[group[0]].aim {
        Some(_) => aim::solve_aimed(pipeline, group[0], (&strategy, allowance), options),
        None => solve::solve(pipeline, group, &strategy, None, options.start_from.as_ref()),
    })
}
