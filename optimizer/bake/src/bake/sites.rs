//! Finds the sites of a group of windows, in the whole scene or in a crop that stands in for it.

use std::{mem, sync::Arc};

use spillway_core::{ErrorKind, Result};

use super::{cropping::slot, grouping::earliest, pipeline::Pipeline};
use crate::{
    simulation::Crop,
    strategy::Start,
    window::{Plan, Site},
};

impl Pipeline<'_> {
    /// The group's sites, which `plan` settles if there is one. If `is_cropped`, there is also a crop that
    /// covers them, unless it would be too large for the memory.
    pub fn sites(
        &mut self,
        group: &[usize],
        start: Start,
        plan: Option<&Plan>,
        is_cropped: bool,
    ) -> Result<(Vec<Site>, Option<Arc<Crop>>)> {
        let find = |pipeline: &mut Self| -> Result<Vec<_>> {
            match plan {
                Some(plan) => Ok(vec![pipeline.site_of(plan, start)?]),
                None => group.iter().map(|&index| pipeline.propose_site(index, start)).collect(),
            }
        };
        if !is_cropped {
            return Ok((find(self)?, None));
        }
        let has_steps = |crop: &Arc<Crop>| {
            let mut requests = group.iter().map(|&index| &self.main.shot.windows[index]);
            requests.all(|request| crop.steps().contains(&(request.end() + request.settle)))
        };
        if let Some(crop) = self.main.cached_crop(slot(group[0], start)).filter(has_steps) {
            match self.within(Some(crop.clone()), find) {
                Ok(sites) if self.main.is_covered(&sites, &crop) => return Ok((sites, Some(crop))),
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                // The edit's liquid may be outside the crop, so only the whole scene can tell what is wrong.
                _ => {}
            }
        }
        let (sites, room) = (find(self)?, self.record_room());
        let (_, crop) = self.main.survey_and_crop(&sites, room, self.monitor)?;
        Ok((sites, crop.map(Arc::new)))
    }

    pub fn propose_site(&mut self, index: usize, start: Start) -> Result<Site> {
        let (earliest, run) = (earliest(&self.main.shot, index), &mut self.main);
        let window = (index, &run.shot.windows[index]);
        Site::propose(&mut run.timeline, window, &run.surroundings, start, earliest, self.monitor)
    }

    pub fn site_of(&self, plan: &Plan, start: Start) -> Result<Site> {
        let (request, settings) = (&self.main.shot.windows[plan.index], self.settings());
        let lead = request.first_keyframe().saturating_sub(plan.start_step(settings));
        if lead == 0 {
            return Err(request.place.error("the template's window opens after this one's first keyframe; use the scene that it was baked from").coded("wrong_template"));
        }
        Ok(Site::new((plan.index, request), start, plan.bounds(), lead..=lead, settings))
    }

    /// Does `work` with `crop`, if there is one, in place of the whole scene.
    pub fn within<T>(
        &mut self,
        crop: Option<Arc<Crop>>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let Some(crop) = crop else { return work(self) };
        let cropped = self.main.timeline.cropped(crop)?;
        let whole = mem::replace(&mut self.main.timeline, cropped);
        let outcome = work(self);
        let cropped = mem::replace(&mut self.main.timeline, whole);
        self.main.timeline.warnings.extend(cropped.warnings);
        outcome
    }
}
