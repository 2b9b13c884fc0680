//! From a shot to a template: each group of windows in time order, then the full re-simulation.

mod aftermath;
mod aim;
mod calibrate;
mod compact;
mod cropping;
mod draft;
mod finish;
mod group;
mod grouping;
mod pipeline;
mod planning;
mod search;
mod start;
mod sweep;
#[cfg(test)]
mod tests;
mod verify;

use std::{ops::Range, path::PathBuf, time::Instant};

use aftermath::Aftermath;
pub use calibrate::{Calibration, CalibrationRound};
use glam::DVec3;
use pipeline::{Pipeline, first_start};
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
    /// Bytes for all that grows with a window's particles times its steps.
    pub memory: usize,
    pub calibration: Option<Calibration>,
    /// Whether to stop early, and to simulate crops of the scene in place of all of it.
    pub is_draft: bool,
}

impl SolveOptions {
    pub fn new(device: Device) -> Self {
        Self { device, cache: None, start_from: None, memory: 1 << 30, calibration: None, is_draft: false }
    }

    /// The aim that a bake is reported at: the host's in a calibration, and else that of a game that sets none.
    fn aim(&self) -> DVec3 {
        self.calibration.as_ref().map_or(DVec3::ZERO, |calibration| calibration.aim.into())
    }
}

/// A bake, in steps between which a client may look at it.
pub struct Baking<'a> {
    pipeline: Pipeline<'a>,
    options: &'a SolveOptions,
    outcomes: Vec<Outcome>,
    /// In a draft, one for each outcome.
    aftermaths: Vec<Aftermath>,
    began: Instant,
}

/// What a picture shows of a solved window, in scene units.
pub struct WindowOutline {
    pub bounds: Bounds,
    pub nodes: [u32; 3],
    /// It ends at `usize::MAX` for a loop.
    pub steps: Range<usize>,
    /// Each with its step.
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
        let runs =
            if options.calibration.is_some() || options.is_draft { 1 } else { shot.bake.ensemble as u64 };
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
        if self.options.is_draft {
            return self.draft(&[], |_| ());
        }
        for group in grouping::groups(&self.pipeline.main.shot) {
            let (pipeline, options) = (&mut self.pipeline, self.options);
            self.outcomes.extend(match (&options.calibration, &pipeline.main.shot.windows[group[0]].aim) {
                (Some(calibration), _) => calibration.bake_group(pipeline, &group)?,
                (None, Some(_)) => vec![aim::bake_aimed(pipeline, group[0], options)?],
                (None, None) => group::bake_group(pipeline, &group, options)?,
            });
        }
        self.outcomes.sort_by_key(|outcome| outcome.plan.index);
        self.pipeline.main.timeline.set_template(None, first_start(&self.pipeline.fields));
        Ok(())
    }

    /// Drafts the windows. Those numbered in `kept` have the forces of the same number in the options'
    /// `start_from` instead, unless they are baked with one that has not. `watch` sees each crop's states.
    pub fn draft(&mut self, kept: &[usize], mut watch: impl FnMut(&State)) -> Result<()> {
        let (mut drafted, earlier) = (Vec::new(), self.options.start_from.as_ref());
        for group in grouping::groups(&self.pipeline.main.shot) {
            let field = |&index: &usize| {
                Some(Field::of_window(
                    index,
                    earlier?.windows().get(index).filter(|_| kept.contains(&index))?,
                ))
            };
            match group.iter().map(field).collect() {
                Some(fields) => self.pipeline.adopt(fields)?,
                None => {
                    drafted.extend(draft::draft_group(&mut self.pipeline, &group, self.options, &mut watch)?)
                }
            }
        }
        drafted.sort_by_key(|(outcome, _)| outcome.plan.index);
        (self.outcomes, self.aftermaths) = drafted.into_iter().unzip();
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
