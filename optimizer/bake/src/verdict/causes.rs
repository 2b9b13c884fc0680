//! Causes of a shortfall that can be seen: in what an edit asks, or in where the liquid that missed went.

use glam::{DVec3, UVec3};
use spillway_core::{Diagnostic, geometry::Bounds, statistics::figure};

use super::{Assessment, judge::Comparison};
use crate::edits::{
    FigureSighting, Keyframe, KeyframeTarget, Observed, Shortfall, Target, cell_center, center_and_spread,
};

/// An edit is out of reach with less than this share of its liquid ever in the window.
pub(super) const REACHED_SHARE: f64 = 0.8;
/// Targets are blocked, or in conflict, if more than this share of them is.
pub(super) const BLOCKED_SHARE: f64 = 0.1;
/// A region is in a solid if more than this share of it is.
const SOLID_SHARE: f64 = 0.7;
/// What happened to this share of the liquid that missed explains the miss.
const TELLING_SHARE: f64 = 0.4;
/// In particle radii: a part of a figure that is thinner than two particles cannot be kept full.
const THINNEST: f64 = 4.0;

impl Assessment<'_> {
    /// What no force could overcome in the edit with this `number`.
    pub(super) fn impossibilities(&self, number: usize) -> Vec<Diagnostic> {
        let edit = &self.judge().request.edits[number];
        let keyframes: Vec<_> = self.keyframes(number).cloned().collect();
        let found = [
            self.out_of_reach(number),
            self.region_in_solid(number).or_else(|| self.blocked(number)),
            edit.kind.advice(&keyframes, self.setup),
            self.conflict(number),
            self.no_way_out(number),
            self.path_crosses(number),
        ];
        found.into_iter().flatten().collect()
    }

    /// What became of the liquid that missed, if that explains the miss.
    pub(super) fn fate(&self, number: usize, edit: &Comparison) -> Option<Diagnostic> {
        let dammed = || {
            let is_dammed = self.side_effects.is_heaped && edit.after.shortfall.is_none();
            let advice = "The current heaps the liquid up, because it has no way back. Leave room around the selection, or ask for less.";
            (is_dammed && self.is_submerged_current(number)).then(|| Diagnostic::fix("no_room", advice))
        };
        self.drained(number, edit).or_else(|| self.obstructed(number, edit)).or_else(dammed)
    }

    /// What is wrong with the result, where that is more than a distance from a target.
    pub(super) fn flaw(&self, edit: &Comparison) -> Option<Diagnostic> {
        let (after, length) = (&edit.after, self.setup.units.length);
        let is_partly_empty = |seen: FigureSighting| {
            seen.outside < 0.5 && seen.emptiest.is_some_and(|part| part.fullness < 0.5)
        };
        let empty_part = after.figure.is_some_and(is_partly_empty).then_some(Shortfall::EmptyPart);
        Some(match after.shortfall.or(empty_part)? {
            Shortfall::TooSmall { capacity } => {
                let advice = format!(
                    "The figure is too small to be shown: the particles that it holds number {capacity:.0}. Check its units and its `scale`, or lower `particle_radius`."
                );
                Diagnostic::fix("too_small", advice).with("particles", capacity.round())
            }
            Shortfall::Surplus => {
                let particles = after.figure?.surplus;
                let advice = format!(
                    "{particles} particles more than the figure holds cling to it or hang beside it. Give it less liquid to draw from, or make it larger."
                );
                Diagnostic::fix("surplus", advice).with("particles", particles)
            }
            Shortfall::EmptyPart => {
                let part = after.figure?.emptiest?;
                let (at, thickness) = (self.written(part.center), part.thickness * length);
                let found = match part.thickness < THINNEST * self.setup.radius() {
                    true => Diagnostic::fix(
                        "too_thin",
                        format!(
                            "Around {at} the figure is only {} thick, under two particles. Thicken it there, or lower `particle_radius`.",
                            figure(thickness)
                        ),
                    ),
                    false => Diagnostic::fix(
                        "empty_part",
                        format!(
                            "Too little liquid stays in the part around {at}. Give it longer to fill, or a wider way in."
                        ),
                    ),
                };
                found
                    .with("at", self.numbers(part.center))
                    .with("share", part.fullness)
                    .with("thickness", thickness)
            }
            Shortfall::RunsDry => Diagnostic::fix(
                "runs_dry",
                "The current runs dry: liquid leaves it faster than it comes back. Start it deeper in the liquid, or slow it down.",
            ),
            Shortfall::LeftEarly => {
                let (particles, opens) = (after.early, self.judge().opens);
                let advice = format!(
                    "{particles} particles have left by step {opens}, when the window opens. Open it earlier, or give the edit a `since`."
                );
                Diagnostic::fix("leaves_early", advice).with("particles", particles).with("step", opens)
            }
        })
    }

    /// The middle one of the particles that missed, at the keyframe that has most of them.
    pub(super) fn where_missed(&self, number: usize) -> Option<DVec3> {
        let missed = |one: &Observed| -> Vec<DVec3> {
            let is_away = |target: &Target, at: DVec3| match one.keyframe.target {
                KeyframeTarget::Inside { .. } => one.strays.contains(&target.id),
                KeyframeTarget::Positions(_) | KeyframeTarget::Group(_) => at.distance(target.wanted) > 1.0,
                _ => false,
            };
            let particles = one.keyframe.targets().iter().zip(one.seen.iter().copied());
            particles.filter(|&(target, at)| is_away(target, at)).map(|found| found.1).collect()
        };
        let positions = self.first_phase(number).map(missed).max_by_key(Vec::len)?;
        let center = positions.iter().sum::<DVec3>() / positions.len() as f64;
        positions.into_iter().min_by(|a, b| a.distance(center).total_cmp(&b.distance(center)))
    }

    /// Whether the edit is a current through a pool, and not one that lifts liquid out of it on purpose.
    fn is_submerged_current(&self, number: usize) -> bool {
        let Some(one) = self.judge().before.observed.iter().find(|one| one.keyframe.edit == number) else {
            return false;
        };
        let KeyframeTarget::Current { region, .. } = &one.keyframe.target else { return false };
        let bounds = region.bounds(0).intersection(self.setup.world.solids.domain);
        let inside: Vec<_> = self.sites(bounds).map(|at| region.distance(0, at) < 0.0).collect();
        let share = inside.iter().filter(|&&is_inside| is_inside).count() as f64 / inside.len() as f64;
        let capacity = share * bounds.volume(self.setup.settings.dimension) / self.setup.particle_volume();
        one.counts.iter().all(|&count| count as f64 > 0.75 * capacity)
    }

    fn out_of_reach(&self, number: usize) -> Option<Diagnostic> {
        let advice = "Move or enlarge the window so that the selected liquid passes through it, or leave out `min` and `max` to have one proposed.";
        let reach = self.outcome.reach[number];
        (reach < REACHED_SHARE && self.judge().request.bounds.is_some())
            .then(|| Diagnostic::fix("out_of_reach", advice).with("share", 1.0 - reach))
    }

    /// The largest share of any of the edit's keyframes that lies in a solid.
    pub(super) fn blocked_share(&self, number: usize) -> f64 {
        self.first_phase(number).map(|one| one.keyframe.blocked_share(self.setup)).fold(0.0, f64::max)
    }

    fn blocked(&self, number: usize) -> Option<Diagnostic> {
        let share = self.blocked_share(number);
        let advice = format!(
            "{:.0}% of the targets are in an obstacle or outside the domain; move them clear.",
            100.0 * share
        );
        (share > BLOCKED_SHARE).then(|| Diagnostic::fix("blocked", advice).with("share", share))
    }

    fn region_in_solid(&self, number: usize) -> Option<Diagnostic> {
        let mut regions = self.keyframes(number).filter(|one| one.places().is_empty());
        let (step, region) = regions.find_map(|one| Some((one.last(), one.wet_region()?)))?;
        let solids = &self.setup.world.solids;
        let sites = self.sites(region.bounds(step).intersection(solids.domain));
        let inside: Vec<_> = sites.filter(|&at| region.distance(step, at) < 0.0).collect();
        let solid = inside.iter().filter(|&&at| solids.is_within(step, at, self.setup.radius())).count();
        let share = solid as f64 / inside.len().max(1) as f64;
        let advice = format!(
            "{:.0}% of the region is inside a solid, where no liquid can be. Give the space that the liquid should fill.",
            100.0 * share
        );
        (share > SOLID_SHARE).then(|| Diagnostic::fix("region_in_solid", advice).with("share", share))
    }

    /// Whether one edit wants liquid where another forbids it.
    fn conflict(&self, number: usize) -> Option<Diagnostic> {
        let all = self.judge().before.keyframes();
        all.clone().find_map(|dry| {
            let KeyframeTarget::KeepOut { region, .. } = &dry.target else { return None };
            let is_inside = |target: &&Target| region.distance(0, target.wanted) < 0.0;
            let is_in_conflict = |wet: &&Keyframe| {
                [dry.edit, wet.edit].contains(&number)
                    && wet.detours.is_empty()
                    && dry.steps.contains(&wet.first())
                    && wet.places().iter().filter(is_inside).map(|target| target.weight).sum::<f64>()
                        > BLOCKED_SHARE
            };
            let (wet, dry) = (all.clone().find(is_in_conflict)?.edit + 1, dry.edit + 1);
            let advice = format!("Edit {wet} wants liquid where edit {dry} keeps it out; move one of them.");
            Some(Diagnostic::fix("conflict", advice).with("edits", [wet, dry]))
        })
    }

    /// Whether a keep-out region has a source in it, or leaves the scene's liquid too little space.
    fn no_way_out(&self, number: usize) -> Option<Diagnostic> {
        let keyframe = self.keyframes(number).next()?;
        let KeyframeTarget::KeepOut { region, .. } = &keyframe.target else { return None };
        let (setup, step) = (self.setup, keyframe.last());
        let pours_inside = self.shot.scene.emitters.iter().position(|emitter| {
            let nozzle = emitter
                .motion
                .pose(keyframe.first() as f64 * setup.settings.dt)
                .transform_point3(emitter.position);
            emitter.steps.contains(&keyframe.first())
                && region.distance(step, setup.units.point(nozzle)) < 0.0
        });
        if let Some(index) = pours_inside {
            let advice = format!("Emitter {} pours inside the region; move one of them.", index + 1);
            return Some(Diagnostic::fix("source_in_region", advice).with("emitter", index + 1));
        }
        let solids = &setup.world.solids;
        let sites: Vec<_> = self.sites(solids.domain).collect();
        let is_free = |&&at: &&DVec3| region.distance(step, at) > 0.0 && !solids.is_within(step, at, 0.0);
        let volume = solids.domain.volume(setup.settings.dimension) / setup.particle_volume();
        let room = volume * sites.iter().filter(is_free).count() as f64 / sites.len() as f64;
        let advice = format!(
            "The liquid has nowhere to go: outside the region there is room for {room:.0} particles, and the scene has {}. Make the region smaller.",
            self.particles
        );
        (room < self.particles as f64).then(|| Diagnostic::fix("no_room", advice).with("room", room.round()))
    }

    /// A steady stream is everywhere on its path at once, so it runs into itself where the path crosses.
    fn path_crosses(&self, number: usize) -> Option<Diagnostic> {
        let stops: Vec<_> = self.stops(number).filter(|_| self.judge().request.is_loop()).collect();
        let width = 2.0 * stops.iter().map(|stop| stop.2).reduce(f64::min)? + self.setup.radius();
        let line: Vec<_> =
            stops.windows(2).flat_map(|pair| line(pair[0].1, pair[1].1, width / 2.0)).collect();
        // Points that are this far apart along the path are not just neighbours on a bend.
        let apart = 12;
        let pairs = (apart..line.len()).flat_map(|late| (0..late - apart).map(move |early| (early, late)));
        let gap = |pair: &(usize, usize)| line[pair.0].distance(line[pair.1]);
        let at = line[pairs.min_by(|a, b| gap(a).total_cmp(&gap(b))).filter(|pair| gap(pair) < width)?.0];
        let advice = format!(
            "The path crosses itself at {}, where a looped stream runs into itself. Lead it past itself, or play the window once.",
            self.written(at)
        );
        Some(Diagnostic::fix("path_crosses", advice).with("at", self.numbers(at)))
    }

    fn drained(&self, number: usize, edit: &Comparison) -> Option<Diagnostic> {
        let last = self.first_phase(number).last()?;
        let targets = last.keyframe.targets().iter().map(|target| target.id);
        let missed: Vec<_> = match last.keyframe.target {
            KeyframeTarget::Inside { .. } => targets.filter(|id| last.strays.contains(id)).collect(),
            _ => targets.collect(),
        };
        let losses = missed.iter().filter_map(|id| self.losses.drained.get(id));
        let lost: Vec<_> = losses.filter(|loss| loss.0 <= last.keyframe.last()).collect();
        let share_missed = edit.first.figure.map_or(1.0, |figure| figure.outside);
        if lost.is_empty() || (lost.len() as f64) < TELLING_SHARE * share_missed * missed.len() as f64 {
            return None;
        }
        let (step, at) = *lost[lost.len() / 2];
        let distances = self.shot.scene.drains.iter().map(|drain| {
            self.setup.units.bounds(drain.shape.bounds(self.setup.settings.dimension)).distance_squared(at)
        });
        let drain = 1 + distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?.0;
        // Liquid that lands elsewhere drains because it missed, and not the other way round.
        if let KeyframeTarget::Inside { region, .. } = &last.keyframe.target {
            let arrived = lost.iter().filter(|loss| region.distance(loss.0, loss.1) < 1.0).count();
            if (arrived as f64) < TELLING_SHARE * missed.len() as f64 {
                return None;
            }
        }
        let advice = format!(
            "{} particles of this edit's liquid go down drain {drain} before the keyframe, as at {} at step {step}. Move the drain or the target.",
            lost.len(),
            self.written(at)
        );
        let found = Diagnostic::fix("drained", advice).with("particles", lost.len()).with("drain", drain);
        Some(found.with("at", self.numbers(at)).with("step", step))
    }

    /// Whether an obstacle is in the way to the first target that the liquid missed.
    fn obstructed(&self, number: usize, edit: &Comparison) -> Option<Diagnostic> {
        let (stops, radius) = (self.stops(number).collect::<Vec<_>>(), self.setup.radius());
        let seen = |one: &Observed| center_and_spread(one.keyframe.targets(), one.seen.iter().copied()).0;
        let allowed = (edit.first.unit == "radii").then_some(edit.first.tolerance * radius)?;
        let missed = stops.iter().position(|stop| seen(stop.0).distance(stop.1) > allowed)?;
        let ((observed, goal, _), solids) = (stops[missed], &self.setup.world.solids);
        let (step, room) =
            (observed.keyframe.first(), solids.domain.grown(-radius).flattened(solids.dimension));
        let starts = stops[..missed].last().map(|stop| stop.1).into_iter().chain([seen(observed)]);
        let is_solid = |&at: &DVec3| room.contains(at) && solids.is_within(step, at, radius / 2.0);
        let at = starts.flat_map(|start| line(start, goal, radius / 2.0)).find(is_solid)?;
        let advice = format!(
            "An obstacle at {} is in the liquid's way to its target at step {step}. Lead it round with a pathline, or move one of them.",
            self.written(at)
        );
        Some(Diagnostic::fix("obstructed", advice).with("at", self.numbers(at)).with("step", step))
    }

    /// What the replay did at each of the edit's keyframes, without a loop's repetitions.
    fn first_phase(&self, number: usize) -> impl Iterator<Item = &Observed> {
        let phase = self.keyframes(number).map(|keyframe| keyframe.phase).min();
        self.after
            .observed
            .iter()
            .filter(move |one| one.keyframe.edit == number && Some(one.keyframe.phase) == phase)
    }

    /// Those that have places, each with their centre and their spread.
    fn stops(&self, number: usize) -> impl Iterator<Item = (&Observed, DVec3, f64)> {
        self.first_phase(number).filter(|one| !one.keyframe.places().is_empty()).map(|one| {
            let places = one.keyframe.places();
            let (center, spread) = center_and_spread(places, places.iter().map(|target| target.wanted));
            (one, center, spread)
        })
    }

    /// Some ten thousand points that fill `bounds` evenly.
    fn sites(&self, bounds: Bounds) -> impl Iterator<Item = DVec3> {
        let counts =
            if self.setup.settings.dimension == 2 { UVec3::new(100, 100, 1) } else { UVec3::splat(24) };
        (0..counts.element_product() as usize).map(move |index| cell_center(bounds, counts, index))
    }

    pub(super) fn written(&self, point: DVec3) -> String {
        self.setup.settings.written(self.setup.units.scene_point(point))
    }

    pub(super) fn numbers(&self, point: DVec3) -> Vec<f64> {
        self.setup.settings.numbers(self.setup.units.scene_point(point))
    }
}

/// Points from `start` toward `end`, at most `pitch` apart unless there would be thousands.
fn line(start: DVec3, end: DVec3, pitch: f64) -> impl Iterator<Item = DVec3> {
    let count = (start.distance(end) / pitch).ceil().min(1000.0);
    (0..count as usize).map(move |index| start.lerp(end, index as f64 / count))
}
