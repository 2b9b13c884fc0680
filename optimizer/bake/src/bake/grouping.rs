//! Which windows are optimized together, and in what order.

use crate::{
    shot::{Shot, WindowRequest},
    window::BUFFER_THICKNESS,
};

/// A window needs this many steps after another has closed to be baked after it rather than with it.
pub const LEAST_GAP: usize = 10;

/// The windows in time order, with those that meet in space and time together. An aimed window has
/// a field for each offset, so it stands alone.
pub(super) fn groups(shot: &Shot) -> Vec<Vec<usize>> {
    let span = |index: usize| {
        let (start, end) = shot.windows[index].possible_steps().into_inner();
        start.max(earliest(shot, index))..end
    };
    let spans: Vec<_> = (0..shot.windows.len()).map(span).collect();
    let steps = |index: usize| &spans[index];
    let meet = |a: usize, b: usize| {
        [a, b].iter().all(|&index| shot.windows[index].aim.is_none())
            && steps(a).start < steps(b).end
            && steps(b).start < steps(a).end
            && are_near(shot, &shot.windows[a], &shot.windows[b])
    };
    let mut order: Vec<_> = (0..shot.windows.len()).collect();
    order.sort_by_cached_key(|&index| steps(index).start);
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for index in order {
        let is_joined = |group: &Vec<usize>| shot.bake.joint && group.iter().any(|&other| meet(index, other));
        let place = groups.iter().position(is_joined).unwrap_or(groups.len());
        let joined = groups.extract_if(.., |group| is_joined(group)).flatten().chain([index]).collect();
        groups.insert(place, joined);
    }
    groups
}

/// The step before which window `index` must not open. A window that selects its liquid after another
/// has closed builds on that one's result, and must leave it as it is.
pub(super) fn earliest(shot: &Shot, index: usize) -> usize {
    let (window, closes) = (&shot.windows[index], |other: &WindowRequest| other.end() + other.settle);
    let is_built_on = |other: &&WindowRequest| {
        !other.is_loop()
            && closes(other) <= window.first_selection()
            && closes(other) + LEAST_GAP <= window.first_keyframe()
            && are_near(shot, window, other)
    };
    shot.windows.iter().filter(is_built_on).map(closes).max().unwrap_or(0)
}

fn are_near(shot: &Shot, a: &WindowRequest, b: &WindowRequest) -> bool {
    let settings = &shot.scene.settings;
    let reach = |request: &WindowRequest| {
        let rough = || request.extent(settings).grown(10.0 * settings.particle_radius);
        request.bounds.unwrap_or_else(rough).grown(BUFFER_THICKNESS * settings.kernel_radius / 2.0)
    };
    !reach(a).intersection(reach(b)).is_empty()
}
