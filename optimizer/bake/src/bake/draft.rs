//! A quick bake of a group, in a crop of the scene. Nothing checks it in the whole scene.

use std::{mem, sync::Arc};

use spillway_core::{ErrorKind, Result};

use super::{
    SolveOptions,
    aftermath::Aftermath,
    cropping::slot,
    group::{attempt, either_way},
    pipeline::{Pipeline, first_start},
    planning::{Planned, sites},
};
use crate::{
    simulation::{Crop, State},
    verdict::Outcome,
    window::Site,
};

/// `watch` sees the crop's states under the forces that were found.
pub(super) fn draft_group(
    pipeline: &mut Pipeline,
    group: &[usize],
    options: &SolveOptions,
    watch: impl FnMut(&State),
) -> Result<Vec<(Outcome, Aftermath)>> {
    let mut crops = [None, None];
    let best = either_way(pipeline, group, |pipeline, is_directed| {
        let (sites, crop) = cropped_sites(pipeline, group, is_directed)?;
        crops[usize::from(is_directed)].clone_from(&crop);
        within(pipeline, crop, |pipeline| {
            let planned = Planned::at(pipeline, sites)?;
            let targets = planned.targets()?;
            attempt(pipeline, planned, targets, options.start_from.as_ref())
        })
    })?;
    let opens = first_start(&best.fields);
    pipeline.adopt(best.fields)?;
    let aftermaths = within(pipeline, crops[usize::from(best.is_directed)].take(), |pipeline| {
        Aftermath::measure(pipeline, &best.outcomes, (opens, 0), watch)
    })?;
    Ok(best.outcomes.into_iter().zip(aftermaths).collect())
}

/// The group's sites, and a crop that covers them: the cached one, or else one that is recorded now.
/// There is none if it would be too large for the memory, and the whole scene must do.
fn cropped_sites(
    pipeline: &mut Pipeline,
    group: &[usize],
    is_directed: bool,
) -> Result<(Vec<Site>, Option<Arc<Crop>>)> {
    let has_steps = |crop: &Arc<Crop>| {
        let mut requests = group.iter().map(|&index| &pipeline.main.shot.windows[index]);
        requests.all(|request| crop.steps().contains(&(request.end() + request.settle)))
    };
    if let Some(crop) = pipeline.main.cached_crop(slot(group[0], is_directed)).filter(has_steps) {
        match within(pipeline, Some(crop.clone()), |pipeline| sites(pipeline, group, is_directed)) {
            Ok(sites) if pipeline.main.is_covered(&sites, &crop) => return Ok((sites, Some(crop))),
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            // The edit's liquid may be outside the crop, so only the whole scene can tell what is wrong.
            _ => {}
        }
    }
    let (sites, room) = (sites(pipeline, group, is_directed)?, pipeline.record_room());
    let (_, crop) = pipeline.main.survey_and_crop(&sites, room, pipeline.monitor)?;
    Ok((sites, crop.map(Arc::new)))
}

/// Does `work` with `crop` in place of the whole scene.
fn within<T>(
    pipeline: &mut Pipeline,
    crop: Option<Arc<Crop>>,
    work: impl FnOnce(&mut Pipeline) -> Result<T>,
) -> Result<T> {
    let Some(crop) = crop else { return work(pipeline) };
    let cropped = pipeline.main.timeline.cropped(crop)?;
    let whole = mem::replace(&mut pipeline.main.timeline, cropped);
    let outcome = work(pipeline);
    let cropped = mem::replace(&mut pipeline.main.timeline, whole);
    pipeline.main.timeline.warnings.extend(cropped.warnings);
    outcome
}
