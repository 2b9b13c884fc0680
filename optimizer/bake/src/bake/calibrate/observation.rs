//! Reads from a host's frames what it missed each target by. All is in solver units.

use std::collections::BTreeMap;

use glam::DVec3;
use spillway_core::{Error, Result, geometry::Bounds};

use super::{Calibration, stream};
use crate::{
    bake::{pipeline::Pipeline, planning::Planned},
    edits::{Keyframe, KeyframeTarget, Meter, Observed, Scope, Target, center_and_spread},
    field::Field,
    host::{HostFrame, matches, smoothed},
    simulation::State,
    verdict::Outcome,
    window::{Plan, Survey, keyframe_from},
};

/// At least this share of a keyframe's particles must be found in a host's frame.
const FOUND_SHARE: f64 = 0.7;
/// As a share of the window's longest side. Solvers that differ by more are not running the same scene.
const LARGEST_DEFECT: f64 = 0.5;
/// In particle radii: how much liquid around a keyframe's is matched too, so that it cannot take their places.
const SURROUNDINGS: f64 = 12.0;
/// In particle radii: misses are averaged over this width on their way from the host's particles to ours.
const SMOOTHING: f64 = 3.0;

/// One window in the host.
pub(super) struct Observation {
    pub error_left: Option<f64>,
    /// What our solver did at each keyframe, and what the host missed each target by, where a frame shows it.
    keyframes: Vec<(Observed, Option<Vec<DVec3>>)>,
}

impl Observation {
    /// The keyframes that would undo `gain` of the misses.
    pub fn corrected(self, gain: f64) -> Vec<Keyframe> {
        let corrected_edits: Vec<_> =
            self.keyframes.iter().filter(|one| one.1.is_some()).map(|one| one.0.keyframe.edit).collect();
        let correct = |(Observed { mut keyframe, seen, .. }, misses): (Observed, Option<Vec<DVec3>>)| {
            match (&mut keyframe.target, misses) {
                (
                    KeyframeTarget::Positions(targets)
                    | KeyframeTarget::Group(targets)
                    | KeyframeTarget::Velocities(targets),
                    Some(misses),
                ) => {
                    for ((target, seen), miss) in targets.iter_mut().zip(seen).zip(misses) {
                        target.wanted = seen - miss * gain;
                    }
                    keyframe.detours.clear();
                }
                // Our stream may have to miss the cup for the host's to hit it.
                (KeyframeTarget::Inside { .. }, _) if corrected_edits.contains(&keyframe.edit) => {
                    return None;
                }
                _ => {}
            }
            Some(keyframe)
        };
        self.keyframes.into_iter().filter_map(correct).collect()
    }
}

/// What a frame shows of one keyframe.
struct Sighting {
    /// One for each of our targets.
    misses: Vec<DVec3>,
    /// The mean squared error in the host, without the template and with it.
    squares: [f64; 2],
}

pub(super) struct Observer<'a> {
    calibration: &'a Calibration,
    planned: &'a Planned,
    shares_ids: bool,
    /// The host's frames with the template.
    hosts: Vec<State>,
    /// Our run with it: each window's keyframes, our states at the frames' steps, and the mean velocity of
    /// each group, by window and keyframe.
    meters: Vec<Meter>,
    ours: BTreeMap<usize, State>,
    velocities: BTreeMap<(usize, usize), DVec3>,
}

impl<'a> Observer<'a> {
    pub fn new(
        calibration: &'a Calibration,
        pipeline: &mut Pipeline,
        (planned, outcomes): (&'a Planned, &[Outcome]),
        fields: &[Field],
        shares_ids: bool,
    ) -> Result<Self> {
        let (units, judges) = (
            pipeline.setup().units,
            outcomes.iter().map(|outcome| outcome.judge.clone()).collect::<Vec<_>>(),
        );
        let (mut ours, mut velocities) = (BTreeMap::new(), BTreeMap::new());
        let meters = pipeline.try_out_watched(fields, &judges, |state| {
            if calibration.frames.iter().any(|frame| frame.step == state.step) {
                ours.insert(state.step, state.clone());
            }
            for (window, judge) in judges.iter().enumerate() {
                for (index, keyframe) in
                    judge.before.keyframes().enumerate().filter(|one| one.1.last() == state.step)
                {
                    let velocity =
                        |target: &Target| Some(state.velocity(state.row_of(target.id)?) * target.weight);
                    velocities.insert((window, index), keyframe.targets().iter().filter_map(velocity).sum());
                }
            }
        })?;
        let hosts = calibration.frames.iter().map(|frame| frame.state(&units)).collect();
        Ok(Self { calibration, planned, shares_ids, hosts, meters, ours, velocities })
    }

    fn survey(&self) -> &Survey {
        &self.planned.surveys.main
    }

    pub fn observe_all(&self) -> Result<Vec<Observation>> {
        (0..self.meters.len()).map(|window| self.observe(window)).collect()
    }

    fn observe(&self, window: usize) -> Result<Observation> {
        let (plan, mut keyframes) = (&self.planned.plans[window], Vec::new());
        let (request, mut squares) = (self.survey().request(plan.index), BTreeMap::<bool, [f64; 2]>::new());
        for (index, ours) in self.meters[window].observed.iter().enumerate() {
            let sighting = match ours.keyframe.target {
                _ if ours.keyframe.edit >= request.edits.len() => None,
                KeyframeTarget::Group(_) if request.is_loop() => {
                    self.of_stream(ours, self.velocities[&(window, index)])
                }
                KeyframeTarget::Positions(_) | KeyframeTarget::Group(_) | KeyframeTarget::Velocities(_) => {
                    self.of_particles(plan, ours)?
                }
                _ => None,
            };
            if let Some(Sighting { squares: [before, after], .. }) = sighting {
                let (sums, weight) = (
                    squares.entry(is_velocity(&ours.keyframe)).or_default(),
                    request.edits[ours.keyframe.edit].weight,
                );
                *sums = [sums[0] + weight * before, sums[1] + weight * after];
            }
            keyframes.push((ours.clone(), sighting.map(|sighting| sighting.misses)));
        }
        if squares.is_empty() {
            let advice =
                if request.is_loop() { "once the stream flows all the way" } else { "at a keyframe" };
            return Err(request.place.error(format_args!(
                "no host frame shows a transform, pathline, land_in or velocity edit of this window, and other kinds are not calibrated; give one from {advice}, with --frame {}=FILE",
                request.end()
            )));
        }
        let ratios: Vec<_> =
            squares.values().filter(|sums| sums[0] > 0.0).map(|sums| sums[1] / sums[0]).collect();
        let error_left =
            (!ratios.is_empty()).then(|| (ratios.iter().sum::<f64>() / ratios.len() as f64).sqrt());
        Ok(Observation { error_left, keyframes })
    }

    /// Only a miss across a stream can be seen, or matters.
    fn of_stream(&self, ours: &Observed, velocity: DVec3) -> Option<Sighting> {
        let (targets, radius) = (ours.keyframe.targets(), self.survey().setup.radius());
        let center = |value: fn(&Target) -> DVec3| center_and_spread(targets, targets.iter().map(value)).0;
        let (seen, width) = center_and_spread(targets, ours.seen.iter().copied());
        let offset = |(frame, host): (&HostFrame, &State)| {
            stream::offset_across(host, frame.snapshot.velocities.is_some(), (seen, velocity, width), radius)
        };
        let offsets: Vec<_> = self.calibration.frames.iter().zip(&self.hosts).filter_map(offset).collect();
        let offset = offsets.iter().copied().reduce(|a, b| a + b)? / offsets.len() as f64;
        let wanted = center(|target| target.wanted);
        let miss = (seen + offset - wanted).reject_from(velocity);
        let before = center(|target| target.baseline).distance(wanted).max(5.0 * radius);
        Some(Sighting {
            misses: vec![miss; targets.len()],
            squares: [before * before, miss.length_squared()],
        })
    }

    fn of_particles(&self, plan: &Plan, ours: &Observed) -> Result<Option<Sighting>> {
        let keyframe = &ours.keyframe;
        let mut frames = self.calibration.frames.iter().zip(&self.hosts);
        let Some((frame, host)) = frames.find(|(frame, _)| frame.step == keyframe.last()) else {
            return Ok(None);
        };
        if is_velocity(keyframe) && frame.snapshot.velocities.is_none() {
            return Ok(None);
        }
        let selected_at =
            self.survey().request(plan.index).edits[keyframe.edit].when.selection + keyframe.phase;
        let is_usable = |baseline: &&HostFrame| {
            baseline.step == selected_at
                && (baseline.step == frame.step || baseline.has_ids() && frame.has_ids())
                && !self.shares_ids
                && !matches!(keyframe.target, KeyframeTarget::Group(_))
        };
        if let Some(baseline) = self.calibration.baseline.iter().find(is_usable) {
            return self.of_own_selection(plan, keyframe, baseline, (frame, host)).map(Some);
        }
        let (state, targets) = (&self.ours[&frame.step], keyframe.targets());
        let by_id: Vec<_> =
            targets.iter().map(|target| host.row_of(target.id).filter(|_| frame.has_ids())).collect();
        let own: Vec<_> = targets.iter().map(|target| state.row_of(target.id)).collect();
        let defect = |rows: &[Option<usize>]| {
            let pairs = own
                .iter()
                .zip(rows)
                .filter_map(|(own, row)| Some((state.position((*own)?), host.position((*row)?))));
            let squares: Vec<_> = pairs.map(|(ours, theirs)| ours.distance_squared(theirs)).collect();
            let is_found = squares.len() as f64 >= FOUND_SHARE * targets.len() as f64;
            if is_found { (squares.iter().sum::<f64>() / squares.len() as f64).sqrt() } else { f64::INFINITY }
        };
        let mut rows = by_id;
        if !self.shares_ids {
            let positions: Vec<_> = (0..state.len()).map(|row| state.position(row)).collect();
            let by_place = self.matched(plan, &positions, &own, host);
            // Ids that agree by more than chance tell particles apart better than places can.
            if defect(&rows) > 2.0 * (defect(&by_place) + self.survey().setup.radius())
                || !defect(&rows).is_finite()
            {
                rows = by_place;
            }
        }
        if defect(&rows) > self.largest_defect(plan) {
            return Err(too_far(frame));
        }
        Ok(Some(sighting(keyframe, host, &rows)))
    }

    /// The edit selects from the host's own `baseline`, and the misses are carried over to our particles.
    fn of_own_selection(
        &self,
        plan: &Plan,
        keyframe: &Keyframe,
        baseline: &HostFrame,
        (frame, host): (&HostFrame, &State),
    ) -> Result<Sighting> {
        let (survey, setup) = (self.survey(), &self.survey().setup);
        let (request, before) = (survey.request(plan.index), baseline.state(&setup.units));
        let scope = Scope { setup, window: request.bounds, source: None };
        let selection = request.edits[keyframe.edit].kind.select(&before, &scope);
        let liquid = selection.particles.clone();
        let Some(theirs) = keyframe_from(survey, plan, keyframe, selection)? else {
            return Err(baseline.error("the edit selects none of the host's liquid; `spillway compare` shows where that is, and `spillway fit` brings ours to it"));
        };
        let rows: Vec<_> = if baseline.has_ids() && frame.has_ids() {
            liquid.ids.iter().map(|&id| host.row_of(id)).collect()
        } else {
            // The host's liquid is looked for where it would be if the template moved it as it moves ours.
            let (unsteered, steered) = (survey.record.state(frame.step)?, &self.ours[&frame.step]);
            let pushed = |row: usize| {
                Some((
                    unsteered.position(row),
                    steered.position(steered.row_of(unsteered.ids[row])?) - unsteered.position(row),
                ))
            };
            let positions: Vec<_> = (0..before.len()).map(|row| before.position(row)).collect();
            let pushes = smoothed(
                &(0..unsteered.len()).filter_map(pushed).collect::<Vec<_>>(),
                &positions,
                SMOOTHING * setup.radius(),
            );
            let expected: Vec<_> = positions.iter().zip(pushes).map(|(at, push)| at + push).collect();
            self.matched(
                plan,
                &expected,
                &liquid.ids.iter().map(|&id| before.row_of(id)).collect::<Vec<_>>(),
                host,
            )
        };
        if (rows.iter().flatten().count() as f64) < FOUND_SHARE * rows.len() as f64 {
            return Err(too_far(frame));
        }
        let own = sighting(&theirs, host, &rows);
        let samples: Vec<_> = (0..liquid.len()).map(|row| liquid.position(row)).zip(own.misses).collect();
        let ours = &survey.selections((plan.index, keyframe.edit))[&keyframe.phase].particles;
        let places: Vec<_> = (0..ours.len()).map(|row| ours.position(row)).collect();
        Ok(Sighting { misses: smoothed(&samples, &places, SMOOTHING * setup.radius()), ..own })
    }

    /// The rows of `host` that stand for some `rows` of `positions`, going by place alone.
    fn matched(
        &self,
        plan: &Plan,
        positions: &[DVec3],
        rows: &[Option<usize>],
        host: &State,
    ) -> Vec<Option<usize>> {
        let radius = self.survey().setup.radius();
        let around =
            Bounds::around(rows.iter().flatten().map(|&row| positions[row])).grown(SURROUNDINGS * radius);
        let near: Vec<_> = (0..positions.len()).filter(|&row| around.contains(positions[row])).collect();
        let points: Vec<_> = near.iter().map(|&row| positions[row]).collect();
        let candidates: Vec<_> = (0..host.len()).map(|row| host.position(row)).collect();
        let found = matches(&points, &candidates, self.largest_defect(plan), radius);
        rows.iter().map(|row| found[near.binary_search(&(*row)?).ok()?]).collect()
    }

    fn largest_defect(&self, plan: &Plan) -> f64 {
        LARGEST_DEFECT * plan.bounds().size().max_element() / self.survey().setup.units.length
    }
}

fn is_velocity(keyframe: &Keyframe) -> bool {
    matches!(keyframe.target, KeyframeTarget::Velocities(_))
}

/// `rows` has the particle of `host` for each of the keyframe's targets. Those that have none miss as the rest do.
fn sighting(keyframe: &Keyframe, host: &State, rows: &[Option<usize>]) -> Sighting {
    let (targets, value) =
        (keyframe.targets(), if is_velocity(keyframe) { State::velocity } else { State::position });
    let misses: Vec<_> =
        targets.iter().zip(rows).map(|(target, row)| Some(value(host, (*row)?) - target.wanted)).collect();
    let mean = misses.iter().flatten().sum::<DVec3>() / misses.iter().flatten().count().max(1) as f64;
    let misses: Vec<_> = misses.into_iter().map(|miss| miss.unwrap_or(mean)).collect();
    let before = targets.iter().map(|target| target.weight * target.baseline.distance_squared(target.wanted));
    let after = targets.iter().zip(&misses).map(|(target, miss)| target.weight * miss.length_squared());
    Sighting { squares: [before.sum(), after.sum()], misses }
}

fn too_far(frame: &HostFrame) -> Error {
    frame.error("the edit's liquid is missing here, or too far to correct; check that this frame is of this scene and this step, in the scene's units and axes")
}
