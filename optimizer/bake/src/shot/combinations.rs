//! The keys that cannot be used together, or that must give way to each other. All others are baked as written.

use spillway_core::{Diagnostic, Result, geometry::Shape};

use super::{WindowData, WindowRequest};
use crate::{
    edits::{Edit, EditData},
    scene::{Entry, Settings, get},
};

/// The steps before its first keyframe in which a window needs its liquid to itself.
const STEPS_TO_TAKE_OVER: usize = 30;
/// Liquid cannot be led back in fewer steps than this.
const FEWEST_SETTLING_STEPS: usize = 5;

pub(super) fn check(window: &WindowRequest, table: &Entry<WindowData>, settings: &Settings) -> Result<()> {
    if window.is_loop() && window.settle > 0 {
        return Err(get!(table.settle).error("has no effect with a loop, which never closes; remove it"));
    }
    if window.aim.is_some() && window.aimings(settings).next().is_none() {
        return Err(get!(table.aim).error("has no target to move, since a velocity has no place; remove it"));
    }
    let has_flow = |edit: &EditData| matches!(edit, EditData::Density(figure) if figure.flow > Some(0.0));
    if !window.drag && table.value.edit.iter().any(has_flow) {
        let refusal = table.error("has a figure with `flow`, which only drag can keep up; set `drag = true`");
        return Err(refusal.coded("needs_drag").setting("window.drag", true));
    }
    Ok(())
}

/// A window stops leading its liquid back to the baseline when a later window takes that liquid on.
pub(super) fn shorten_settling(windows: &mut [WindowRequest], settings: &Settings) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for index in 0..windows.len() {
        let (window, extent) = (&windows[index], windows[index].extent(settings));
        let takes_its_liquid = |edit: &&Edit| {
            let is_near = |shape: &Shape| !extent.intersection(shape.bounds(settings.dimension)).is_empty();
            edit.source.is_some_and(|source| source.0 == index)
                && (edit.options.from_edit.is_some() || edit.parts().select.is_some_and(is_near))
        };
        let others =
            windows.iter().enumerate().filter(|other| other.0 != index).flat_map(|other| &other.1.edits);
        let needed_from =
            |edit: &Edit| edit.when.selection.min(edit.when.first().saturating_sub(STEPS_TO_TAKE_OVER));
        let room =
            others.filter(takes_its_liquid).map(|edit| needed_from(edit).saturating_sub(window.end())).min();
        if let Some(room) = room.filter(|&room| room < window.settle) {
            let settle = if room < FEWEST_SETTLING_STEPS { 0 } else { room };
            let message =
                format!("a later window takes this one's liquid on, so `settle` is cut to {settle} steps");
            warnings.push(window.place.warning("settle_cut_short", message).setting("window.settle", settle));
            windows[index].settle = settle;
        }
    }
    warnings
}
