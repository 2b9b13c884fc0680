//! `kind = "pathline"`: the selected liquid passes through some points.

use std::sync::Arc;

use glam::DVec3;
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Diagnostic, Result,
    geometry::{Bounds, Shape},
};

use super::displacement;
use crate::{
    edits::{
        edit::{Edit, EditOptions},
        keyframe::{Keyframe, KeyframeTarget},
        kind::{Aiming, EditContext, EditKind, Mark, Measurement, Parts, Picking, Scale, Schedule},
        meter::Observed,
        selection::{Scope, Selection},
        target::{Target, center_and_spread, normalized},
    },
    scene::{Entry, Settings, ShapeData, Vector, get},
    simulation::{BaselineRecord, Setup, State, Units},
};

/// A group that has spread more than this in the baseline has hit something.
const SCATTERED: f64 = 2.0;

/// The centre of the selected liquid passes through some points.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PathlineData {
    /// The particles inside this shape. Those near its centre count most.
    pub select: ShapeData,
    /// Forward or backward in time. The selection is made at the first.
    pub points: Vec<PathPoint>,
    /// Its name and weight.
    #[serde(flatten)]
    pub options: EditOptions,
}

/// One point of a pathline.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PathPoint {
    /// The keyframe: the state after this many steps.
    pub step: usize,
    /// Where the selection should be.
    pub at: Vector,
}

#[derive(Debug)]
struct Pathline {
    select: Shape,
    /// The path's points, in time order.
    points: Vec<DVec3>,
    /// Whether the selection is made at the earliest point rather than the latest.
    is_forward: bool,
}

pub(super) fn edit(table: &Entry<PathlineData>, settings: &Settings) -> Result<Edit> {
    let select = get!(table.select).shape()?;
    let (mut steps, mut points) = (Vec::new(), Vec::new());
    for point in get!(table.points).items() {
        let step = get!(point.step).step(usize::from(!steps.is_empty()), settings)?;
        let keeps_direction = match steps[..] {
            [] => true,
            [only] => step != only,
            [first, .., last] => step != last && (step > last) == (last > first),
        };
        if !keeps_direction {
            return Err(get!(point.step)
                .error("is out of order: a pathline's steps all rise, or all fall")
                .coded("path_out_of_order"));
        }
        steps.push(step);
        points.push(get!(point.at).vector()?);
    }
    if steps.len() < 2 {
        return Err(
            get!(table.points).error("needs at least two: where the liquid is, and where it should be")
        );
    }
    let (selection, is_forward) = (steps[0], steps[1] > steps[0]);
    if is_forward {
        // The first point only selects: the liquid is there already.
        steps.remove(0);
    } else {
        steps.reverse();
        points.reverse();
    }
    let when = Schedule { selection, keyframes: steps, lasts: false };
    Edit::of_kind(&table.with(&table.value.options), when, Pathline { select, points, is_forward })
}

impl EditKind for Pathline {
    fn name(&self) -> &'static str {
        "pathline"
    }

    fn parts(&self) -> Parts<'_> {
        Parts { select: Some(&self.select), ..Parts::default() }
    }

    fn extent(&self, _: Option<Bounds>, settings: &Settings) -> Bounds {
        let selected = self.select.bounds(settings.dimension).intersection(settings.domain);
        if selected.is_empty() {
            return Bounds::EMPTY;
        }
        let half = selected.size() / 2.0;
        selected.union(Bounds::around(self.points.iter().flat_map(|&point| [point - half, point + half])))
    }

    fn aiming(&self, _: &Settings) -> Option<Aiming> {
        self.points.last().copied().map(Aiming::Path)
    }

    fn aimed(&self, offset: DVec3, _: Option<Bounds>, _: &Settings) -> Arc<dyn EditKind> {
        let first = if self.is_forward { 0 } else { self.points.len() - 1 };
        let moved = |(index, &point): (usize, &DVec3)| if index == first { point } else { point + offset };
        let points = self.points.iter().enumerate().map(moved).collect();
        Arc::new(Self { select: self.select.clone(), points, ..*self })
    }

    fn picking(&self, _: &Schedule, _: bool) -> Picking {
        Picking::EachPhase(0)
    }

    fn needs_guess(&self, _: &Schedule, _: bool, _: &Settings) -> bool {
        false
    }

    fn select(&self, state: &State, scope: &Scope) -> Selection {
        Selection::of_shape(&self.select, state, scope)
    }

    fn keyframes(&self, context: &EditContext) -> Result<Vec<Keyframe>> {
        let (setup, when) = (context.setup, context.when);
        let first = self.points[if self.is_forward { 0 } else { self.points.len() - 1 }];
        // A first point outside the selection asks for the selection to be moved there.
        let center = self.select.bounds(setup.settings.dimension).center();
        let anchor = if self.select.volume().contains(first) { first } else { center };
        let mut keyframes = Vec::new();
        for (phase, selection) in context.each_selection() {
            let mut own = Vec::new();
            for (&step, &point) in when.keyframes.iter().zip(&self.points[usize::from(self.is_forward)..]) {
                let travel = (point - anchor) / setup.units.length + selection.shift;
                let group = moved_group(context.record, selection, step + phase, travel)?;
                own.extend(group.map(|group| {
                    Keyframe::new(phase, step + phase..=step + phase, KeyframeTarget::Group(group))
                }));
            }
            // Liquid that is seen only where it was selected has no path to follow.
            if own.iter().any(|keyframe| keyframe.first() != when.selection + phase) {
                keyframes.extend(own);
            }
        }
        if keyframes.is_empty() && context.selections.contains_key(&0) {
            return Err(context.place.error("the selected liquid is not yet emitted, or not in or near the window, at this pathline's other steps; enlarge the window, or move the points closer in time").coded("path_has_no_liquid"));
        }
        Ok(keyframes)
    }

    fn scale(&self, before: &[Observed], _: usize, setup: &Setup) -> Scale {
        displacement::scale(before, setup)
    }

    fn measure(&self, run: &[Observed], before: &[Observed], _: usize, setup: &Setup) -> Measurement {
        displacement::measure(run, before, setup)
    }

    fn describe(&self, after: &Measurement, before: &Measurement) -> String {
        displacement::describe(after, before)
    }

    fn advice(&self, _: &[Keyframe], _: &Setup) -> Option<Diagnostic> {
        None
    }

    fn marks(&self, keyframe: &Keyframe, units: &Units) -> Vec<Mark> {
        vec![displacement::points(keyframe, units), Mark::Path(self.points.clone())]
    }
}

/// Moves the group's centre by `travel` from where it was selected. It keeps the shape that it has
/// in the baseline at `step`, since liquid stretches as it goes, unless the baseline has scattered it.
pub(super) fn moved_group(
    record: &BaselineRecord,
    selection: &Selection,
    step: usize,
    travel: DVec3,
) -> Result<Option<Vec<Target>>> {
    let particles = &selection.particles;
    // Going back in time, a particle may not have been emitted yet; going on, it may have drained.
    let mut last_seen = vec![None; particles.len()];
    for step in (step.min(particles.step)..=step).rev().filter(|step| record.steps().contains(step)) {
        let state = record.state(step)?;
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
    let (selected_center, selected_spread) =
        center_and_spread(&targets, targets.iter().map(|target| target.wanted));
    let (center, spread) = center_and_spread(&targets, targets.iter().map(|target| target.baseline));
    for target in &mut targets {
        let offset = if spread > SCATTERED * selected_spread {
            target.wanted - selected_center
        } else {
            target.baseline - center
        };
        target.wanted = selected_center + travel + offset;
    }
    Ok((!targets.is_empty()).then_some(targets))
}
