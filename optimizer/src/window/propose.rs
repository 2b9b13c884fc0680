//! A box for a window that names none.

use glam::DVec3;
use spillway_core::{Result, geometry::Bounds};

use super::{Plan, Selection};
use crate::{
    Monitor, Progress,
    scene::{Figure, Settings, WindowRequest, Wish},
    simulation::Timeline,
};

/// Strays beyond this share at either end of an axis do not widen the box.
const STRAY_SHARE: f64 = 0.05;

/// What the edits themselves cover: their selections and their targets.
pub(crate) fn edit_bounds(request: &WindowRequest, settings: &Settings) -> Bounds {
    let dimension = settings.dimension;
    let mut all = Bounds::EMPTY;
    for edit in &request.edits {
        let selected = edit
            .selection_shape()
            .map_or(Bounds::EMPTY, |shape| shape.bounds(dimension).intersection(settings.domain));
        let targets = match &edit.wish {
            _ if selected.is_empty() && edit.selection_shape().is_some() => Bounds::EMPTY,
            Wish::Transform { map, .. } => {
                Bounds::around(selected.corners().map(|corner| map.transform_point3(corner)))
            }
            Wish::Pathline { points, .. } => Bounds::around(
                points
                    .iter()
                    .flat_map(|point| [point.1 - selected.size() / 2.0, point.1 + selected.size() / 2.0]),
            ),
            Wish::Density { figure: Figure::Shape(shape), .. } => shape.bounds(dimension),
            Wish::Density { figure: Figure::Image { within, .. }, .. } => {
                within.or(request.bounds).unwrap_or(settings.domain)
            }
            Wish::Velocity { .. } | Wish::KeepOut { .. } => Bounds::EMPTY,
        };
        // A keep-out region may be half the scene; it is the liquid heading there that counts.
        all = all.union(targets).union(if matches!(edit.wish, Wish::KeepOut { .. }) {
            Bounds::EMPTY
        } else {
            selected
        });
    }
    all
}

/// The edits' own box and the way that their liquid comes into it, with a cell to spare.
pub(crate) fn propose_bounds(timeline: &mut Timeline, index: usize, monitor: &dyn Monitor) -> Result<Bounds> {
    const TASK: &str = "Tracing the edit";
    let (setup, request) = (timeline.setup().clone(), timeline.scene.windows[index].clone());
    let settings = &setup.settings;
    let (first, last) = (*Plan::possible_steps(&request).start(), request.first_keyframe());
    let start = timeline.checkpoint(request.first_selection().min(first), TASK, monitor)?;

    let (mut state, mut ids) = (start.clone(), Vec::new());
    let mut edits: Vec<_> = request.edits.iter().collect();
    edits.sort_by_key(|edit| edit.step);
    for edit in edits {
        timeline.seek(&mut state, edit.step, &Progress::new(TASK, 0, request.end()), monitor)?;
        ids.extend(Selection::of_edit(edit, settings.domain, &state, &setup).particles.ids);
    }

    let (mut state, mut bounds) = (start, edit_bounds(&request, settings));
    for step in first..=last {
        timeline.seek(&mut state, step, &Progress::new(TASK, 0, last), monitor)?;
        let positions = ids
            .iter()
            .filter_map(|&id| state.row_of(id))
            .map(|row| setup.units.scene_point(state.position(row)));
        bounds = bounds.union(trimmed_bounds(positions.collect()));
    }
    if bounds.is_empty() {
        return Err(request.place.error(
            "no window can be proposed, because no edit selects any liquid; check each `step` and shape",
        ));
    }
    let margin = request.spacing_for(bounds, settings);
    let bounds =
        bounds.grown(margin).intersection(settings.domain.grown(margin / 2.0)).flattened(settings.dimension);
    request.check_node_count(bounds, settings)?;
    Ok(bounds)
}

fn trimmed_bounds(mut points: Vec<DVec3>) -> Bounds {
    let mut bounds = Bounds::EMPTY;
    let strays = (points.len() as f64 * STRAY_SHARE) as usize;
    for axis in (0..3).filter(|_| strays < points.len()).collect::<Vec<_>>() {
        points.sort_by(|a, b| a[axis].total_cmp(&b[axis]));
        (bounds.min[axis], bounds.max[axis]) =
            (points[strays][axis], points[points.len() - 1 - strays][axis]);
    }
    bounds
}
