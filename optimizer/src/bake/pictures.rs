//! Turns a bake into what the preview draws.

use std::collections::HashSet;

use glam::DVec3;
use spillway_core::Result;
use spillway_preview::{
    self as preview, Clip, Convergence, Negative, Set, TargetKind, TargetMark, WindowMark,
};
use spillway_runtime::Replay;

use super::{Picture, group::Outcome};
use crate::{
    Scene,
    objective::{Aim, Keyframe},
    scene::{Edit, Wish},
    simulation::{Album, Setup, State, Units},
};

/// The two runs, as they are recorded.
pub(super) struct Film {
    set: Set,
    units: Units,
    selected: HashSet<u32>,
    keyframe: usize,
    baseline: Clip,
    result: Clip,
}

/// The scene's solids, with no window or target yet.
pub(crate) fn bare_set(scene: &Scene, setup: &Setup) -> Set {
    let settings = &setup.settings;
    let obstacles = scene.obstacles.iter().flat_map(|obstacle| {
        obstacle.shapes.iter().map(|shape| preview::Obstacle {
            shape: shape.clone(),
            poses: obstacle.motion.poses(settings.dt),
        })
    });
    Set {
        dimension: settings.dimension,
        up: settings.up(),
        domain: settings.domain,
        particle_radius: settings.particle_radius,
        dt: settings.dt,
        obstacles: obstacles.collect(),
        windows: Vec::new(),
        targets: Vec::new(),
    }
}

fn empty_clip(scene: &Scene, set: &Set) -> Clip {
    let keyframes: Vec<_> =
        scene.windows.iter().flat_map(|window| &window.edits).map(|edit| *edit.steps().end()).collect();
    Clip::new(set, scene.settings.steps, &keyframes)
}

/// For the shots that [`Film::add_baseline`] takes.
pub(super) fn album(scene: &Scene, setup: &Setup) -> Album {
    let (clip, units) = (empty_clip(scene, &bare_set(scene, setup)), setup.units);
    let steps = (0..=scene.settings.steps).filter(|&step| clip.wants(step)).collect();
    Album::new(steps, move |state| clip.shoot(state.step, &state.frame(&units)).to_bytes())
}

impl Film {
    pub fn new(scene: &Scene, setup: &Setup, outcomes: &[Outcome]) -> Self {
        let (mut set, mut selected) = (bare_set(scene, setup), HashSet::new());
        for Outcome { plan, before, .. } in outcomes {
            let start = plan.start_step(&setup.settings);
            let is_loop = plan.timing.replay == Replay::Loop;
            let end = if is_loop { usize::MAX } else { start + plan.steps(&setup.settings) };
            set.windows.push(WindowMark { bounds: plan.bounds(), nodes: plan.grid.nodes, steps: start..end });
            for (number, edit) in scene.windows[plan.index].edits.iter().enumerate() {
                // Of a loop's phases, only the first is drawn.
                let first = edit.step + plan.phases(&scene.windows[plan.index], &setup.settings).start;
                let own = before
                    .keyframes
                    .iter()
                    .filter(|keyframe| keyframe.edit == number && keyframe.since <= first);
                set.targets.extend(marks(edit, own.clone(), &setup.units));
                let tinted = own.filter(|keyframe| !is_loop && !matches!(keyframe.aim, Aim::Density(_)));
                selected.extend(tinted.flat_map(|keyframe| keyframe.aim.targets()).map(|target| target.id));
            }
        }
        let (clip, keyframe) =
            (empty_clip(scene, &set), scene.windows.iter().map(|window| window.end()).max().unwrap_or(0));
        let loops = outcomes.iter().any(|outcome| outcome.plan.timing.replay == Replay::Loop);
        Self {
            keyframe: if loops { scene.settings.steps } else { keyframe },
            baseline: clip.clone(),
            result: clip,
            units: setup.units,
            set,
            selected,
        }
    }

    /// Before step `opens`, the result is the baseline too.
    pub fn add_baseline(&mut self, shot: &[u8], opens: usize) {
        let (negative, is_selected) = (Negative::from_bytes(shot), |id| self.selected.contains(&id));
        if negative.step() < opens {
            self.result.add(negative.clone(), is_selected);
        }
        self.baseline.add(negative, is_selected);
    }

    pub fn record_result(&mut self, state: &State) {
        if self.result.wants(state.step) {
            self.result.record(state.step, &state.frame(&self.units), |id| self.selected.contains(&id));
        }
    }

    pub fn develop(&self, outcomes: &[Outcome]) -> Result<Vec<Picture>> {
        let convergence = |outcome: &Outcome| Convergence {
            title: format!("Window {}", outcome.plan.index + 1),
            objective: outcome.history.iter().map(|value| value.total).collect(),
            error_left: outcome.history.iter().map(|value| value.error_left).collect(),
        };
        let curves: Vec<_> = outcomes.iter().map(convergence).collect();
        let Self { set, baseline, result, keyframe, .. } = self;
        let (animation, stills) = rayon::join(
            || preview::pair_gif(set, baseline, result),
            || [preview::pair_png(set, baseline, result, *keyframe), preview::convergence_png(&curves)],
        );
        let files = PICTURE_NAMES.into_iter().zip([animation].into_iter().chain(stills));
        files.map(|(name, bytes)| Ok(Picture { name, bytes: bytes? })).collect()
    }
}

pub(crate) const PICTURE_NAMES: [&str; 3] = ["preview.gif", "keyframe.png", "convergence.png"];

fn marks<'a>(edit: &Edit, keyframes: impl Iterator<Item = &'a Keyframe>, units: &Units) -> Vec<TargetMark> {
    let mut marks = Vec::new();
    for keyframe in keyframes {
        let targets = keyframe.aim.targets();
        let kind = match (&keyframe.aim, &edit.wish) {
            (_, Wish::KeepOut { region }) => TargetKind::KeepOut(region.clone()),
            (Aim::Velocities(_), Wish::Velocity { select, .. }) => {
                // The way that the liquid should go in the next ten steps.
                let (from, velocity) = (
                    select.bounds(3).center(),
                    targets.iter().map(|target| target.wanted * target.weight).sum::<DVec3>(),
                );
                TargetKind::Arrow { from, to: from + velocity * (10.0 * units.length) }
            }
            _ => TargetKind::Points(targets.iter().map(|target| units.scene_point(target.wanted)).collect()),
        };
        marks.push(TargetMark { step: keyframe.step.min(*edit.steps().end()), kind });
    }
    if let Wish::Pathline { points, .. } = &edit.wish {
        marks.push(TargetMark {
            step: *edit.steps().end(),
            kind: TargetKind::Path(points.iter().map(|point| point.1).collect()),
        });
    }
    marks
}
