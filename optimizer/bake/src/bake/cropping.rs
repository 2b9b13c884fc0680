//! Which crop of the scene a group of windows needs, and when one from the cache will do.

use std::{ops::RangeInclusive, sync::Arc};

use spillway_core::{Result, geometry::Bounds};

use super::pipeline::Run;
use crate::{
    Monitor,
    edits::{Edit, Picking},
    shot::WindowRequest,
    simulation::{Crop, CropRecorder},
    spill::SpillStore,
    strategy::Start,
    window::{BUFFER_THICKNESS, Site, Survey},
};

/// A proposed window follows its edits, so its crop has this share of its longest side to spare.
const SPARE_SHARE: f64 = 0.15;

/// Where the cache keeps the crop for a group, which is known by its first window and by how it starts.
pub(super) fn slot(first_window: usize, start: Start) -> usize {
    2 * first_window + start as usize
}

impl Run {
    /// A crop is of no use once an earlier window's forces have changed, since they change the flow in it.
    pub fn cached_crop(&self, slot: usize) -> Option<Arc<Crop>> {
        let crop = self.timeline.cache.as_ref()?.load_crop(slot)?;
        (crop.forces == self.timeline.forces()).then(|| Arc::new(crop))
    }

    /// The box around the window, its buffer and its selections, in solver units.
    fn needed_box(&self, site: &Site) -> Bounds {
        let (units, settings) = (self.timeline.setup().units, &self.timeline.setup().settings);
        let shapes = self.shot.windows[site.index].edits.iter().filter_map(|edit| edit.parts().select);
        let selected = shapes.map(|shape| units.bounds(shape.bounds(settings.dimension)));
        selected.fold(units.bounds(site.largest).grown(BUFFER_THICKNESS), Bounds::union)
    }

    fn needed_steps(&self, sites: &[Site]) -> RangeInclusive<usize> {
        Survey::steps(sites, &self.shot.windows, &self.timeline.setup().settings)
    }

    pub fn is_covered(&self, sites: &[Site], crop: &Crop) -> bool {
        sites.iter().all(|site| crop.covers(self.needed_box(site), &self.needed_steps(sites)))
    }

    /// Surveys `sites` in a cached crop if that is sure to give what the whole scene would. Otherwise the
    /// whole scene is surveyed, and a crop of up to `room` bytes is left in the cache for the next time.
    pub fn survey_through_cache(
        &mut self,
        sites: &[Site],
        (room, is_exact): (usize, bool),
        monitor: &dyn Monitor,
    ) -> Result<Survey> {
        let slot = slot(sites[0].index, sites[0].start);
        let known = self.cached_crop(slot).filter(|crop| self.is_covered(sites, crop));
        let selects_in_place =
            sites.iter().map(|site| &self.shot.windows[site.index]).all(selects_by_shapes_alone);
        if let Some(crop) = known.clone().filter(|_| is_exact && selects_in_place) {
            let (windows, store) = ((sites, &self.shot.windows[..]), (SpillStore::new(room), None));
            let mut cropped = self.timeline.cropped(crop)?;
            let survey = Survey::new(&mut cropped, windows, self.surroundings.clone(), &[], store, monitor)?;
            // Where an edit finds nothing, its message names the nearest liquid in the whole scene.
            let has_liquid = |site: &Site| {
                let mut edits = 0..survey.request(site.index).edits.len();
                edits.all(|number| survey.selections((site.index, number)).contains_key(&0))
            };
            if sites.iter().all(has_liquid) {
                return Ok(survey);
            }
        }
        match known {
            Some(_) => self.survey(sites, &[], room, None, monitor),
            None => self.survey_and_crop(sites, room, monitor).map(|found| found.0),
        }
    }

    /// The crop is `None` if it would take more than `room` bytes.
    pub fn survey_and_crop(
        &mut self,
        sites: &[Site],
        room: usize,
        monitor: &dyn Monitor,
    ) -> Result<(Survey, Option<Crop>)> {
        let region = |site: &Site| {
            let (needed, is_proposed) =
                (self.needed_box(site), self.shot.windows[site.index].bounds.is_none());
            needed.grown(if is_proposed { SPARE_SHARE * needed.size().max_element() } else { 0.0 })
        };
        let (regions, first) = (sites.iter().map(region).collect(), *self.needed_steps(sites).start());
        let start = self.timeline.checkpoint(first, "Simulating up to the window", monitor)?;
        let mut recorder = CropRecorder::new(regions, &start, self.timeline.forces(), room);
        drop(start);
        let survey = self.survey(sites, &[], room, Some(&mut recorder), monitor)?;
        let crop = recorder.finish();
        if let (Some(cache), Some(crop)) = (&self.timeline.cache, &crop) {
            cache.store_crop(slot(sites[0].index, sites[0].start), crop.clone());
        }
        Ok((survey, crop))
    }
}

/// Other edits look for their liquid, or follow it from elsewhere, and may find it outside a crop.
fn selects_by_shapes_alone(request: &WindowRequest) -> bool {
    let is_plain = |edit: &Edit| {
        let is_always = matches!(edit.kind.picking(&edit.when, request.is_loop()), Picking::Always(_));
        edit.parts().select.is_some() && edit.source.is_none() && !is_always
    };
    request.edits.iter().all(is_plain)
}
