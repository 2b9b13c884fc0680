//! Edits, turned into targets for particular particles at particular steps. In solver units.

use glam::{DAffine3, DQuat, DVec3};
use spillway_core::{
    ErrorKind, Result,
    geometry::{Bounds, Primitive, Shape},
};
use spillway_runtime::Replay;

use super::{
    density::DensityTarget,
    target::{Target, normalized},
};
use crate::{
    scene::{Edit, Wish},
    window::{Plan, Selection, Survey},
};

/// A pathline's group that has spread more than this in the baseline has hit something.
const SCATTERED: f64 = 2.0;

#[derive(Clone, Debug)]
pub(crate) struct Keyframe {
    /// Which of the window's edits asks for it.
    pub edit: usize,
    /// From this step on, its particles are known or its region is watched.
    pub since: usize,
    pub step: usize,
    pub weight: f64,
    pub aim: Aim,
}

#[derive(Clone, Debug)]
pub(crate) enum Aim {
    Positions(Vec<Target>),
    Velocities(Vec<Target>),
    KeepOut(Primitive),
    Density(Box<DensityTarget>),
}

impl Aim {
    /// Aims of one sort are measured in one unit, and make one term of the objective.
    pub const SORTS: usize = 4;
    pub const KEEP_OUT: usize = 2;
    pub const DENSITY: usize = 3;

    pub fn sort(&self) -> usize {
        match self {
            Self::Positions(_) => 0,
            Self::Velocities(_) => 1,
            Self::KeepOut(_) => Self::KEEP_OUT,
            Self::Density(_) => Self::DENSITY,
        }
    }

    /// For a density keyframe, the guide.
    pub fn targets(&self) -> &[Target] {
        match self {
            Self::Positions(targets) | Self::Velocities(targets) => targets,
            Self::KeepOut(_) => &[],
            Self::Density(density) => &density.guide,
        }
    }
}

/// The keyframes of one window, in time order. A loop repeats each at every phase.
pub(crate) fn keyframes(survey: &Survey, plan: &Plan) -> Result<Vec<Keyframe>> {
    let (request, setup) = (survey.request(plan.index), &survey.setup);
    let start = plan.start_step(&setup.settings);
    let phases = plan.phases(request, &setup.settings);
    let mut edits: Vec<_> = request.edits.iter().enumerate().collect();
    edits.sort_by_key(|(_, edit)| edit.step);

    let mut keyframes = Vec::new();
    for (number, edit) in edits {
        let keyframe = |since, step, aim| Keyframe { edit: number, since, step, weight: edit.weight, aim };
        if let Wish::KeepOut { region } = &edit.wish {
            let region = past_the_walls(
                setup.units.shape(region),
                setup.world.solids.domain,
                setup.settings.dimension,
            );
            keyframes.push(keyframe(start + 1, edit.step + phases.end - 1, Aim::KeepOut(region)));
            continue;
        }
        let before = keyframes.len();
        for phase in phases.clone() {
            let Some(selection) = survey.selection(plan.index, number, phase) else {
                continue;
            };
            let aims = aims(survey, plan, edit, selection, phase, &keyframes)?;
            let felt = aims.into_iter().filter(|(step, _)| *step > start);
            keyframes.extend(felt.map(|(step, aim)| keyframe(step.min(edit.step + phase), step, aim)));
        }
        if keyframes.len() == before {
            return Err(nothing_selected(survey, edit, plan, number));
        }
    }
    keyframes.sort_by_key(|keyframe| keyframe.step);
    Ok(keyframes)
}

/// The same for a variation of the scene, in which an edit may find no liquid through nobody's fault.
pub(crate) fn keyframes_if_any(survey: &Survey, plan: &Plan) -> Result<Option<Vec<Keyframe>>> {
    match keyframes(survey, plan) {
        Err(error) if error.kind() == ErrorKind::Input => Ok(None),
        found => found.map(Some),
    }
}

fn aims(
    survey: &Survey,
    plan: &Plan,
    edit: &Edit,
    selection: &Selection,
    phase: usize,
    earlier: &[Keyframe],
) -> Result<Vec<(usize, Aim)>> {
    let (units, particles) = (&survey.setup.units, &selection.particles);
    let mapped = |map: DAffine3, value: &dyn Fn(usize) -> DVec3| {
        let target = |row| Target {
            id: particles.ids[row],
            weight: selection.weights[row],
            baseline: value(row),
            wanted: map.transform_point3(value(row)),
        };
        normalized((0..particles.len()).map(target).collect())
    };
    let aim = match &edit.wish {
        Wish::Transform { map, .. } => {
            Aim::Positions(mapped(units.map(*map), &|row| particles.position(row)))
        }
        Wish::Velocity { map, .. } => {
            let map = DAffine3 { translation: map.translation / units.speed(), ..*map };
            Aim::Velocities(mapped(map, &|row| particles.velocity(row)))
        }
        Wish::Density { figure, fit, .. } => {
            let shaped = earlier.iter().rfind(|keyframe| matches!(keyframe.aim, Aim::Density(_)));
            let previous = shaped.map_or(&[][..], |keyframe| keyframe.aim.targets());
            Aim::Density(Box::new(DensityTarget::new(
                &survey.setup,
                plan.bounds(),
                edit,
                figure,
                *fit,
                particles,
                previous,
            )?))
        }
        Wish::Pathline { select, points } => {
            // A first point outside the selection asks for the selection to be moved there.
            let center = select.bounds(survey.setup.settings.dimension).center();
            let anchor = if select.volume().contains(points[0].1) { points[0].1 } else { center };
            let mut aims = Vec::new();
            for &(step, point) in points.iter().filter(|point| point.0 >= edit.first_keyframe()) {
                let aim = along_path(survey, selection, step + phase, (point - anchor) / units.length)?;
                aims.extend(aim.map(|aim| (step + phase, aim)));
            }
            // Liquid that is seen only where it was selected has no path to follow.
            return Ok(if aims.iter().all(|aim| aim.0 == edit.step + phase) { Vec::new() } else { aims });
        }
        Wish::KeepOut { .. } => return Ok(Vec::new()),
    };
    Ok(vec![(edit.step + phase, aim)])
}

/// Moves the group's centre by `travel` from where it was selected. It keeps the shape that it has
/// in the baseline at `step`, since liquid stretches as it goes, unless the baseline has scattered it.
fn along_path(survey: &Survey, selection: &Selection, step: usize, travel: DVec3) -> Result<Option<Aim>> {
    let particles = &selection.particles;
    // Going back in time, a particle may not have been emitted yet; going on, it may have drained.
    let mut last_seen = vec![None; particles.len()];
    for step in (step.min(particles.step)..=step).rev().filter(|step| survey.footage.steps().contains(step)) {
        let state = survey.footage.state(step)?;
        for (seen, &id) in last_seen.iter_mut().zip(&particles.ids).filter(|(seen, _)| seen.is_none()) {
            *seen = state.row_of(id).map(|row| state.position(row));
        }
        if !last_seen.contains(&None) {
            break;
        }
    }
    let target = |row| {
        Some(Target {
            id: particles.ids[row],
            weight: selection.weights[row],
            baseline: last_seen[row]?,
            wanted: particles.position(row),
        })
    };
    let mut targets = normalized((0..particles.len()).filter_map(target).collect());
    let center_and_spread = |value: fn(&Target) -> DVec3| {
        let center: DVec3 = targets.iter().map(|target| value(target) * target.weight).sum();
        (
            center,
            targets
                .iter()
                .map(|target| value(target).distance_squared(center) * target.weight)
                .sum::<f64>()
                .sqrt(),
        )
    };
    let (selected_center, selected_spread) = center_and_spread(|target| target.wanted);
    let (center, spread) = center_and_spread(|target| target.baseline);
    for target in &mut targets {
        let offset = if spread > SCATTERED * selected_spread {
            target.wanted - selected_center
        } else {
            target.baseline - center
        };
        target.wanted = selected_center + travel + offset;
    }
    Ok((!targets.is_empty()).then_some(Aim::Positions(targets)))
}

/// Liquid cannot leave a region through a wall, so a box's faces on the walls are moved out of reach.
fn past_the_walls(region: Shape, domain: Bounds, dimension: usize) -> Primitive {
    if !matches!(region, Shape::Box { rotation, .. } if rotation == DQuat::IDENTITY) {
        return region.primitives()[0];
    }
    let mut bounds = region.bounds(dimension);
    let (inner, reach) = (domain.grown(-0.25), bounds.size().max_element());
    bounds.min = DVec3::select(bounds.min.cmple(inner.min), bounds.min - reach, bounds.min);
    bounds.max = DVec3::select(bounds.max.cmpge(inner.max), bounds.max + reach, bounds.max);
    Shape::filling(bounds.flattened(dimension), dimension).primitives()[0]
}

fn nothing_selected(survey: &Survey, edit: &Edit, plan: &Plan, number: usize) -> spillway_core::Error {
    if survey.selection(plan.index, number, 0).is_some() {
        return edit.place.error("the selected liquid is not yet emitted, or not in or near the window, at this pathline's other steps; enlarge the window, or move the points closer in time");
    }
    let hint = match survey.nearest_liquid(plan.index, number) {
        Some(nearest) => format!(
            "the nearest is at {}",
            survey.setup.settings.written(survey.setup.units.scene_point(nearest))
        ),
        None => "there is no liquid in the scene then".into(),
    };
    let when = if plan.timing.replay == Replay::Loop { " or in the period after" } else { "" };
    edit.place.error(format_args!("this edit selects no particle at step {}{when}; {hint}. Move or enlarge `select`, or change the step", edit.step))
}
