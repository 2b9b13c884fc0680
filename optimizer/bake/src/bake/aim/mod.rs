//! Bakes a window that a game can aim: one field for each of some offsets, which the runtime blends.
//!
//! It starts with the corners of the range, replays the blend at offsets between them, and halves the
//! intervals until the blend does about as well as the samples around it.

mod lattice;
mod plan;

use glam::DVec3;
use spillway_core::Result;
use spillway_runtime::Aim;

use super::{
    SolveOptions,
    compact::rounded,
    group::{attempt, baseline_outcomes, either_way},
    pipeline::Pipeline,
    planning::Planned,
};
use crate::{
    Monitor, Progress,
    field::{Field, Keys, assemble, fixed_at, sample_offsets},
    verdict::{AimCheck, AimReport, DescentRecord, Judge, Outcome},
    window::Plan,
};

/// In tolerances: a blend that misses by less needs no more samples. A count of stray particles is
/// too noisy to be held as tightly as a distance.
const GOOD_MISS: f64 = 0.5;
const GOOD_DIRECTED_MISS: f64 = 0.8;
/// Nor does one that misses by less than this many times what the samples around it do.
const BLENDING_LOSS: f64 = 1.25;
/// In particle radii: a stream that lands, but this far to one side, has no room to lag behind a cup
/// that moves. It gets more samples for as long as its template stays small.
const OFF_CENTER: f64 = 3.0;
/// In particle radii: samples need be no closer than this.
const FINEST_INTERVAL: f64 = 3.0;

struct Sample {
    offset: DVec3,
    keys: Keys,
    /// In tolerances.
    miss: f64,
}

struct Sampler<'a> {
    pipeline: &'a Pipeline<'a>,
    options: &'a SolveOptions,
    plan: Plan,
    aim: Aim,
    samples: Vec<Sample>,
    /// The flow without forces is the same at every check of an offset.
    judges: Vec<(DVec3, Judge)>,
    descent: DescentRecord,
}

pub(super) fn bake_aimed(pipeline: &mut Pipeline, index: usize, options: &SolveOptions) -> Result<Outcome> {
    let request = pipeline.main.shot.windows[index].clone();
    let wanted = request.aim.as_ref().expect("only aimed windows come here");
    let aim = lattice::corners(wanted.range, request.moves_grid(pipeline.settings()));
    // A cup in another place makes another baseline, which would only crowd the cache.
    let cache = options.cache.clone().filter(|_| !pipeline.main.shot.has_aimed_obstacles());
    let options = &SolveOptions { cache, ..options.clone() };
    let plan = plan::common_plan(pipeline, index, &aim, options)?;
    let planned = Planned::of_plans(pipeline, vec![plan::placed(&plan, &aim, DVec3::ZERO)], None)?;
    let outcome = baseline_outcomes(pipeline, &planned, &planned.targets()?)?.remove(0);
    drop(planned);

    let (samples, judges, descent) = Default::default();
    let mut sampler = Sampler { pipeline, options, plan, aim, samples, judges, descent };
    let (field, checks) = sampler.sample_the_range()?;
    let report = AimReport::new(&sampler.aim, wanted, checks, sampler.pipeline.settings());
    let outcome = Outcome { aim: Some(report), descent: sampler.descent, ..outcome };
    pipeline.adopt(vec![field])?;
    Ok(outcome)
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
        let (request, settings) =
            (&self.pipeline.main.shot.windows[self.plan.index], self.pipeline.settings());
        let finer = lattice::refined(&self.aim, FINEST_INTERVAL * settings.particle_radius);
        let bytes = self.plan.grid.node_count() * plan::bytes_per_node(&self.plan, settings.dimension);
        let is_costly =
            |finer: Aim| request.is_stream(settings) && bytes * finer.sample_count() > plan::STREAM_BYTES;
        let good = match (finer.is_some_and(is_costly), request.is_directed(settings)) {
            (true, _) => 1.0,
            (false, true) => GOOD_DIRECTED_MISS,
            (false, false) => GOOD_MISS,
        };
        let should_center = request.is_stream(settings) && !finer.is_some_and(is_costly);
        let mut checks = Vec::new();
        for offset in lattice::checks(&self.aim) {
            let check = self.check(field, offset)?;
            let is_near =
                |sample: &&Sample| (sample.offset - offset).abs().cmple(lattice::intervals(&self.aim)).all();
            let around = self.samples.iter().filter(is_near).map(|sample| sample.miss).fold(0.0, f64::max);
            // Corners that are out of reach say nothing of the middle, which may well be within it.
            let is_first = finer.is_some_and(|finer| finer.samples.iter().all(|&samples| samples <= 3));
            let allowed = good.max(if is_first && around > 1.0 { 1.0 } else { BLENDING_LOSS * around });
            if let Some(finer) =
                finer.filter(|_| check.miss > allowed || should_center && check.off_center > OFF_CENTER)
            {
                self.aim = finer;
                return Ok(None);
            }
            checks.push(check);
        }
        Ok(Some(checks))
    }

    /// Starting from the `blend` of a coarser lattice keeps neighbouring samples alike.
    fn bake(&mut self, offset: DVec3, blend: Option<&Field>) -> Result<()> {
        let settings = self.pipeline.settings();
        // A blend may land a stream by luck, with no pull toward its own path, and then cannot follow a moving cup.
        let is_guided =
            self.plan.has_drag && self.pipeline.main.shot.windows[self.plan.index].is_stream(settings);
        let earlier = match (blend.filter(|_| !is_guided), &self.options.start_from) {
            (Some(blend), _) => Some(assemble(settings, [&blend.aimed(offset, settings)?])?),
            (None, earlier) => {
                earlier.as_ref().map(|earlier| fixed_at(earlier, offset, settings)).transpose()?
            }
        };
        let plan = plan::placed(&self.plan, &self.aim, offset);
        let mut baked = self.at(offset, "Baking", |pipeline| {
            pipeline.main.shot.bake.compaction = 0.0;
            either_way(pipeline, &[plan.index], |pipeline, is_directed| {
                let planned = Planned::of_plans(pipeline, vec![plan.clone()], Some(is_directed))?;
                let targets = planned.targets()?;
                attempt(pipeline, planned, targets, earlier.as_ref())
            })
        })?;
        let outcome = baked.outcomes.remove(0);
        self.descent.append(outcome.descent);
        self.judges.push((offset, outcome.judge));
        self.samples.push(Sample { offset, keys: baked.fields.remove(0).keys, miss: baked.worst_miss });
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
                        Planned::of_plans(pipeline, vec![plan::placed(&self.plan, &self.aim, offset)], None)?;
                    Judge::new(&planned.surveys.main, &planned.plans[0], planned.targets()?.main.remove(0))?
                }
            };
            let fields = [field.aimed(offset, pipeline.settings())?];
            let after = pipeline.try_out(&fields, std::slice::from_ref(&judge))?.remove(0);
            Ok((judge, after))
        })?;
        let check = AimCheck::new(offset, &judge, &after, self.pipeline.settings());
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
        let keys = sample_offsets(&self.aim).flat_map(own).flat_map(|sample| sample.keys.iter().copied());
        let exact = Field { aim: Some(self.aim), ..Field::new(&self.plan, keys.collect()) };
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
