//! Watches a bake from outside, and draws it.

mod baseline;

use std::{collections::HashSet, sync::Arc, time::Instant};

use baseline::BaselineFrames;
use spillway_bake::{
    Baking, WindowOutline,
    edits::Mark,
    scene::{Scene, Solidity},
    shot::Shot,
    simulation::Setup,
};
use spillway_preview::{
    self as preview, Convergence, PreviewScene, Recording, TargetKind, TargetMark, WindowMark,
};

use crate::{Bake, Monitor, Picture, Progress, Result};

pub(crate) const PICTURE_NAMES: [&str; 3] = ["preview.gif", "keyframe.png", "convergence.png"];

/// Takes `baking` from its start to its end.
pub(crate) fn bake_with_pictures(mut baking: Baking, shot: &Shot, monitor: &dyn Monitor) -> Result<Bake> {
    let (setup, steps) = (baking.baseline().setup().clone(), shot.scene.settings.steps);
    let keyframes: Vec<_> =
        shot.windows.iter().flat_map(|window| &window.edits).map(|edit| *edit.steps().end()).collect();
    let mut view = preview_scene(&shot.scene, &setup);
    let frames = Arc::new(BaselineFrames::new(Recording::new(&view, steps, &keyframes), baking.baseline()));
    baking.baseline().observer = Some(frames.clone());
    baking.solve()?;
    baking.baseline().observer = None;

    let outlines = baking.outlines();
    outlines.iter().for_each(|outline| add_marks(&mut view, outline));
    let selected: HashSet<_> = outlines.iter().flat_map(|outline| &outline.selected).collect();
    let is_selected = |id: u32| selected.contains(&id);
    let opens = outlines.iter().map(|outline| outline.steps.start).min().unwrap_or(0);
    let mut baseline = Recording::new(&view, steps, &keyframes);
    let mut result = baseline.clone();
    frames.finish(baking.baseline(), monitor, |frame| {
        // Until the first window opens, the result is the baseline too.
        if frame.step() < opens {
            result.add(frame.clone(), is_selected);
        }
        baseline.add(frame, is_selected);
    })?;
    let (template, mut report) = baking.finish(steps, |state| {
        if result.wants(state.step) {
            result.record(state.step, &state.frame(&setup.units), is_selected);
        }
    })?;

    let began = Instant::now();
    Progress::new("Drawing the preview", 0, 0).send(monitor)?;
    let loops = shot.windows.iter().any(|window| window.is_loop());
    let still = if loops { steps } else { keyframes.into_iter().max().unwrap_or(0) };
    let curves: Vec<_> = (1..).zip(&outlines).map(|(number, outline)| convergence(number, outline)).collect();
    let (animation, stills) = rayon::join(
        || preview::pair_gif(&view, &baseline, &result),
        || [preview::pair_png(&view, &baseline, &result, still), preview::convergence_png(&curves)],
    );
    let files = PICTURE_NAMES.into_iter().zip([animation].into_iter().chain(stills));
    let pictures = files.map(|(name, bytes)| Ok(Picture { name, bytes: bytes? })).collect::<Result<_>>()?;
    report.seconds += began.elapsed().as_secs_f64();
    Ok(Bake { template, report, pictures })
}

/// The scene's solids, with no window or target yet.
pub(crate) fn preview_scene(scene: &Scene, setup: &Setup) -> PreviewScene {
    let settings = &setup.settings;
    let obstacles = scene.obstacles.iter().flat_map(|obstacle| {
        obstacle.shapes.iter().map(|shape| preview::Obstacle {
            shape: shape.clone(),
            is_solid: obstacle.solidity == Solidity::Solid,
            poses: obstacle.motion.poses(settings.dt),
        })
    });
    PreviewScene {
        dimension: settings.dimension,
        up: settings.up(),
        domain: settings.domain,
        particle_radius: settings.particle_radius,
        dt: settings.dt,
        obstacles: obstacles.collect(),
        drains: scene.drains.iter().map(|drain| drain.shape.clone()).collect(),
        windows: Vec::new(),
        targets: Vec::new(),
    }
}

fn add_marks(view: &mut PreviewScene, outline: &WindowOutline) {
    view.windows.push(WindowMark {
        bounds: outline.bounds,
        nodes: outline.nodes,
        steps: outline.steps.clone(),
    });
    for (step, mark) in outline.marks.iter().cloned() {
        let kind = match mark {
            Mark::Points(points) => TargetKind::Points(points),
            Mark::Path(points) => TargetKind::Path(points),
            Mark::KeepOut(region) => TargetKind::KeepOut(region),
            Mark::Arrow { from, to } => TargetKind::Arrow { from, to },
        };
        view.targets.push(TargetMark { step, kind });
    }
}

fn convergence(number: usize, outline: &WindowOutline) -> Convergence {
    let (objective, error_left) = outline.history.iter().copied().unzip();
    Convergence { title: format!("Window {number}"), objective, error_left }
}
