//! Bakes a window that a game can aim: one field for each of some offsets, which the runtime blends.
//!
//! It starts with the corners of the range, replays the blend at offsets between them, and halves the
//! intervals until the blend does about as well as the samples around it.

mod lattice;
mod plan;

use glam::DVec3;
use spillway_core::{Result, geometry::Bounds};
use spillway_runtime::{Aim, Grid};

use super::{
    SolveOptions,
    pipeline::Pipeline,
    planning::Planned,
    solve::{Solved, baseline_outcomes, solve},
};
use crate::{
    Monitor, Progress,
    field::{Field, assemble, fixed_at, rounded, sample_offsets},
    strategy::Strategy,
    tuning::TUNING,
    verdict::{AimCheck, AimReport, DescentRecord, Judge, Outcome},
    window::Plan,
};

/// Samples need be no closer than this many particle radii.
const FINEST_INTERVAL: f64 = 3.0;

struct Sample {
    offset: DVec3,
    field: Field,
    /// Its worst miss, in multiples of the edit's tolerance.
    miss: f64,
}

struct Sampler<'a> {
    pipeline: &'a Pipeline<'a>,
    options: &'a SolveOptions,
    strategy: &'a Strategy,
    /// The most bytes that the template may have with this window.
    allowance: usize,
    plan: Plan,
    aim: Aim,
    samples: Vec<Sample>,
    /// The flow without forces is the same at every check of an offset.
    judges: Vec<(DVec3, Judge)>,
    descent: DescentRecord,
}

pub(super) fn solve_aimed(
    pipeline: &mut Pipeline,
    index: usize,
    (strategy, allowance): (&Strategy, usize),
    options: &SolveOptions,
) -> Result<Solved> {
    let request = pipeline.main.shot.windows[index].clone();
    let wanted = request.aim.as_ref().expect("only aimed windows come here");
    let aim = lattice::corners(wanted.range, request.moves_grid(pipeline.settings()));
    // A cup in another place makes another baseline, which would only crowd the cache.
    let cache = options.cache.clone().filter(|_| !pipeline.main.shot.has_aimed_obstacles());
    let options = &SolveOptions { cache, ..options.clone() };
    let plan = plan::common_plan(pipeline, index, &aim, &strategy.approaches[0], options)?;
    let planned = Planned::of_plans(pipeline, vec![plan::placed(&plan, &aim, DVec3::ZERO)])?;
    let outcome = baseline_outcomes(pipeline, &planned, &planned.targets()?)?.remove(0);
    drop(planned);

    let (samples, judges, descent) = Default::default();
    let mut sampler = Sampler { pipeline, options, strategy, allowance, plan, aim, samples, judges, descent };
    let (field, checks) = sampler.sample_the_range()?;
    let report = AimReport::new(&sampler.aim, wanted, checks, sampler.pipeline.settings());
    let outcome = Outcome { aim: Some(report), descent: sampler.descent, ..outcome };
    Ok(Solved { fields: vec![field], outcomes: vec![outcome], trial: None, crop: None })
}

impl Sampler<'_> {
    /// Returns the field, and how it did at the corners and at offsets that were not baked.
    fn sample_the_range(&mut self) -> Result<(Field, Vec<AimCheck>)> {
        let (corners, mut blend) = (self.aim, None::<Field>);
        let (field, mut checks) = loop {
            for offset in sample_offsets(&self.aim.clone()) {
                if self.samples.iter().all(|sample| sample.offset != offset) {
                    self.bake(offset, blend.as_ref())?;
                }
            }
            let field = self.field(false);
            match self.check_or_refine(&field)? {
                Some(checks) => break (field, checks),
                None => blend = Some(field),
            }
        };
        for offset in sample_offsets(&corners) {
            checks.push(self.check(&field, offset)?);
        }
        let worst = |checks: &[AimCheck]| checks.iter().map(|check| check.miss).fold(0.0, f64::max);
        if worst(&checks) > 1.0 && self.samples.iter().all(|sample| sample.miss <= 1.0) {
            let finer = self.field(true);
            let again: Vec<_> =
                checks.iter().map(|check| self.check(&finer, check.offset)).collect::<Result<_>>()?;
            if worst(&again) <= 1.0 {
                return Ok((finer, again));
            }
        }
        Ok((field, checks))
    }

    /// Checks `field` between its samples. At the first poor blend it refines the aim, and returns `None`.
    fn check_or_refine(&mut self, field: &Field) -> Result<Option<Vec<AimCheck>>> {
        let finer = lattice::refined(&self.aim, FINEST_INTERVAL * self.pipeline.settings().particle_radius);
        let bytes = self.pipeline.template_with(std::slice::from_ref(field))?.to_bytes().len();
        let fits = |finer: Aim| bytes * finer.sample_count() / self.aim.sample_count() <= self.allowance;
        // Where more samples would break the limit on bytes, a blend need only meet its edits.
        let good = if finer.is_some_and(fits) { TUNING.good_blend } else { 1.0 };
        let mut checks = Vec::new();
        for offset in lattice::checks(&self.aim) {
            let check = self.check(field, offset)?;
            let is_near =
                |sample: &&Sample| (sample.offset - offset).abs().cmple(lattice::intervals(&self.aim)).all();
            let around = self.samples.iter().filter(is_near).map(|sample| sample.miss).fold(0.0, f64::max);
            // Corners that are out of reach say nothing of the middle, which may well be within it.
            let is_first = finer.is_some_and(|finer| finer.samples.iter().all(|&samples| samples <= 3));
            let allowed =
                good.max(if is_first && around > 1.0 { 1.0 } else { TUNING.blending_loss * around });
            if let Some(finer) = finer.filter(|_| check.miss > allowed) {
                self.aim = finer;
                return Ok(None);
            }
            checks.push(check);
        }
        Ok(Some(checks))
    }

    /// A descent that starts from the `blend` of a coarser lattice keeps neighbouring samples alike.
    fn bake(&mut self, offset: DVec3, blend: Option<&Field>) -> Result<()> {
        let settings = self.pipeline.settings();
        // With drag, a blend may meet an edit by luck, with no pull toward this sample's own targets.
        let earlier = match (blend.filter(|_| !self.plan.has_drag), &self.options.start_from) {
            (Some(blend), _) => Some(assemble(settings, [&blend.aimed(offset, settings)?])?),
            (None, earlier) => {
                earlier.as_ref().map(|earlier| fixed_at(earlier, offset, settings)).transpose()?
            }
        };
        let plan = plan::placed(&self.plan, &self.aim, offset);
        let mut baked = self.at(offset, "Baking", |pipeline| {
            solve(pipeline, &[plan.index], self.strategy, Some(&plan), earlier.as_ref())
        })?;
        let outcome = baked.outcomes.remove(0);
        self.descent.append(outcome.descent);
        self.judges.push((offset, outcome.judge));
        self.samples.push(Sample { offset, miss: baked.miss(), field: baked.fields[0].retimed(plan.timing) });
        Ok(())
    }

    /// Replays `field` at `offset` in the whole scene.
    fn check(&mut self, field: &Field, offset: DVec3) -> Result<AimCheck> {
        let known = self.judges.iter().find(|known| known.0 == offset).map(|known| known.1.clone());
        let (judge, after) = self.at(offset, "Checking", |pipeline| {
            let judge = match known {
                Some(judge) => judge,
                None => {
                    let planned =
                        Planned::of_plans(pipeline, vec![plan::placed(&self.plan, &self.aim, offset)])?;
                    Judge::new(&planned.surveys.main, &planned.plans[0], planned.targets()?.main.remove(0))?
                }
            };
            let fields = [field.aimed(offset, pipeline.settings())?];
            let after = pipeline.try_out(&fields, std::slice::from_ref(&judge))?.remove(0);
            Ok((judge, after))
        })?;
        let check = AimCheck::new(offset, &judge, &after);
        if self.judges.iter().all(|known| known.0 != offset) {
            self.judges.push((offset, judge));
        }
        Ok(check)
    }

    /// Does `work` on the scene as it is at `offset`.
    fn at<T>(&self, offset: DVec3, verb: &str, work: impl FnOnce(&mut Pipeline) -> Result<T>) -> Result<T> {
        let aim = format!("the aim at {}", self.pipeline.settings().written(offset));
        let monitor = OneTask {
            task: format!("{verb} window {} with {aim}", self.plan.index + 1),
            to: self.pipeline.monitor,
        };
        let done =
            self.pipeline.aimed(offset, self.options, &monitor).and_then(|mut pipeline| work(&mut pipeline));
        done.map_err(|error| error.followed_by(format_args!(" (with {aim})")))
    }

    fn field(&self, is_fine: bool) -> Field {
        let own = |offset| self.samples.iter().filter(move |sample| sample.offset == offset);
        let keys =
            sample_offsets(&self.aim).flat_map(own).flat_map(|sample| sample.field.keys.iter().copied());
        // A figure's steady part goes along with the aim unchanged, so the first sample's serves the whole range.
        let steady = self.samples[0].field.steady.as_ref().map(|steady| {
            let (aim, shift) = (
                lattice::corners(Bounds { min: self.aim.min, max: self.aim.max }, true),
                plan::grid_shift(&self.aim, self.samples[0].offset),
            );
            let grid = Grid { min: steady.grid.min - shift, max: steady.grid.max - shift, ..steady.grid };
            Box::new(Field {
                grid,
                aim: Some(aim),
                keys: steady.keys.repeat(aim.sample_count()),
                ..Field::clone(steady)
            })
        });
        let exact = Field { aim: Some(self.aim), steady, ..Field::new(&self.plan, keys.collect()) };
        if self.pipeline.main.shot.bake.compaction == 0.0 { exact } else { rounded(&exact, is_fine) }
    }
}

/// Reports all work as one task, and holds back drafts, which are right for one offset only.
struct OneTask<'a> {
    task: String,
    to: &'a dyn Monitor,
}

impl Monitor for OneTask<'_> {
    fn progress(&self, progress: &Progress) {
        self.to.progress(&Progress { task: &self.task, draft: None, ..*progress });
    }

    fn should_stop(&self) -> bool {
        self.to.should_stop()
    }
}
