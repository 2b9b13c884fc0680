//! One pass over the steps of some windows, which makes their edits' selections and records the liquid.

use std::{collections::BTreeMap, ops::RangeInclusive, sync::Arc};

use glam::DVec3;
use spillway_core::{Result, geometry::Bounds, limits::MAX_RECORD_BYTES};

use super::{BUFFER_THICKNESS, Plan, Site, Surroundings};
use crate::{
    Monitor, Progress,
    edits::{EditId, Keyframe, Picking, Selection},
    scene::Settings,
    shot::{Length, WindowRequest},
    simulation::{BaselineRecord, CropRecorder, Setup, State, Timeline},
    spill::SpillStore,
};

/// The trace ends when less than this share of the selection is still in the window.
const TRACED_SHARE: f64 = 0.1;

pub(crate) struct Survey {
    pub setup: Arc<Setup>,
    pub record: BaselineRecord,
    /// What later edits select against. It includes the first selection of each of these windows' edits.
    pub surroundings: Surroundings,
    windows: BTreeMap<usize, (Site, WindowRequest)>,
    /// Each edit's selection at each phase. Those that hold nothing are left out.
    selections: BTreeMap<EditId, BTreeMap<usize, Selection>>,
    /// Where the nearest liquid is, for each edit whose first selection holds nothing.
    nearest_liquid: BTreeMap<EditId, DVec3>,
}

impl Survey {
    /// The steps that a survey of `sites` passes over. `requests` are all of the scene's windows.
    pub fn steps(sites: &[Site], requests: &[WindowRequest], settings: &Settings) -> RangeInclusive<usize> {
        let own = || sites.iter().map(|site| (site, &requests[site.index]));
        let starts = own()
            .map(|(site, request)| settings.steps_in(*site.opens.start()).min(request.first_selection()));
        let ends =
            own().map(|(site, request)| request.end() + request.settle + site.last_phase(request, settings));
        starts.min().unwrap_or(0)..=ends.max().unwrap_or(0)
    }

    /// `followed` are recorded wherever they go. `crop` is shown the same steps.
    pub fn new(
        timeline: &mut Timeline,
        (sites, requests): (&[Site], &[WindowRequest]),
        surroundings: Surroundings,
        followed: &[u32],
        (store, mut crop): (SpillStore, Option<&mut CropRecorder>),
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let setup = timeline.setup().clone();
        let own = || sites.iter().map(|site| (site, &requests[site.index]));
        let (first, last) = Self::steps(sites, requests, &setup.settings).into_inner();

        let buffered = |bounds| setup.units.bounds(bounds).grown(BUFFER_THICKNESS);
        let (regions, mut cores): (_, Vec<_>) =
            sites.iter().map(|site| (buffered(site.largest), buffered(site.smallest))).unzip();
        // A search cuts its window alone, and the liquid in the others then drives it.
        if sites.len() > 1 && own().any(|(_, request)| request.length == Length::Search) {
            cores.clear();
        }
        let mut survey = Self {
            record: BaselineRecord::new(first, regions, cores, store),
            windows: own().map(|(site, request)| (site.index, (site.clone(), request.clone()))).collect(),
            setup: setup.clone(),
            selections: BTreeMap::new(),
            nearest_liquid: BTreeMap::new(),
            surroundings,
        };
        survey.record.follow(followed.iter().copied());

        let mut state = timeline.checkpoint(first, "Simulating up to the window", monitor)?;
        survey.select(&state);
        while state.step < last {
            timeline.runner.advance_watched(&mut state, |mut view| {
                let cells = view.cells()?;
                survey.select(view.after);
                crop.iter_mut().try_for_each(|crop| crop.add(&mut view, &cells))?;
                survey.record.add(&mut view, &cells)
            })?;
            let bytes = survey.record.bytes_by(last) * timeline.sharers as u64;
            if bytes > MAX_RECORD_BYTES {
                return Err(survey.request(sites[0].index).place.error(format_args!(
                    "recording the liquid in and around this window from step {first} to {last} would take {:.1} GiB, over the limit of {} GiB; make it smaller or shorter, or lower `ensemble`",
                    bytes as f64 / f64::from(1 << 30),
                    MAX_RECORD_BYTES >> 30
                )).coded("recording_too_large"));
            }
            timeline.passing(&state);
            Progress::new("Recording the window", state.step - first, last - first).send(monitor)?;
        }
        timeline.leave_at(state);
        Ok(survey)
    }

    fn select(&mut self, state: &State) {
        for (&index, (site, request)) in &self.windows {
            let last_phase = site.last_phase(request, &self.setup.settings);
            for (number, edit) in request.edits.iter().enumerate() {
                let (id, phase) = ((index, number), state.step.checked_sub(edit.when.selection));
                let picking = edit.kind.picking(&edit.when, request.is_loop());
                let is_due = match picking {
                    Picking::Once => phase == Some(0),
                    Picking::EachPhase(more) => phase.is_some_and(|phase| phase <= last_phase + more),
                    Picking::Always(_) => state.step <= edit.when.last() + last_phase,
                };
                if !is_due {
                    continue;
                }
                let selection = self.surroundings.select(edit, request, state, &self.setup);
                self.record.follow(selection.particles.ids.iter().copied());
                if phase == Some(0) && selection.len() == 0 {
                    let shape = edit.parts().select.or(edit.parts().target);
                    let bounds =
                        shape.map_or(site.largest, |shape| shape.bounds(self.setup.settings.dimension));
                    self.nearest_liquid
                        .extend(state.nearest_to(self.setup.units.point(bounds.center())).map(|at| (id, at)));
                }
                let known = self.selections.entry(id).or_default();
                let is_kept = known.is_empty() || !matches!(picking, Picking::Always(_));
                if let Some(phase) = phase.filter(|_| is_kept && selection.len() > 0) {
                    self.surroundings.selections.entry(id).or_insert_with(|| selection.clone());
                    known.insert(phase, selection);
                }
            }
        }
    }

    pub fn request(&self, window: usize) -> &WindowRequest {
        &self.windows[&window].1
    }

    pub fn site(&self, window: usize) -> &Site {
        &self.windows[&window].0
    }

    pub fn last_phase(&self, window: usize) -> usize {
        self.site(window).last_phase(self.request(window), &self.setup.settings)
    }

    /// The edit's selection at each phase that has one.
    pub fn selections(&self, edit: EditId) -> &BTreeMap<usize, Selection> {
        const NONE: &BTreeMap<usize, Selection> = &BTreeMap::new();
        self.selections.get(&edit).unwrap_or(NONE)
    }

    pub fn nearest_liquid(&self, edit: EditId) -> Option<DVec3> {
        self.nearest_liquid.get(&edit).copied()
    }

    /// For each edit, the share of its liquid that is ever inside the window while the forces act.
    pub fn reach(&self, plan: &Plan, keyframes: &[Keyframe]) -> Result<Vec<f64>> {
        let (bounds, start) = (self.setup.units.bounds(plan.bounds()), plan.start_step(&self.setup.settings));
        let reach = |number: usize| {
            let own = || keyframes.iter().filter(|keyframe| keyframe.edit == number);
            let named = own().next().map_or(&[][..], Keyframe::targets);
            let mut unreached: Vec<_> = named.iter().map(|target| (target.id, target.weight)).collect();
            if let Some(selection) =
                self.selections((plan.index, number)).get(&0).filter(|_| named.is_empty())
            {
                unreached
                    .extend(selection.particles.ids.iter().map(|&id| (id, 1.0 / selection.len() as f64)));
            }
            for step in start..=own().map(Keyframe::last).max().unwrap_or(start) {
                if unreached.is_empty() {
                    break;
                }
                let state = self.record.state(step)?;
                unreached.retain(|&(id, _)| !is_inside(&state, id, bounds));
            }
            Ok(1.0 - unreached.iter().map(|particle| particle.1).sum::<f64>())
        };
        (0..self.request(plan.index).edits.len()).map(reach).collect()
    }

    /// The paper's backward trace: how many steps before the first keyframe the selected liquid
    /// came into `bounds`. `usize::MAX` if it was there all along, or was never seen there.
    pub fn steps_inside(&self, window: usize, bounds: Bounds) -> Result<usize> {
        let (request, bounds) = (self.request(window), self.setup.units.bounds(bounds));
        let keyframe = request.first_keyframe();
        let earliest_edits =
            request.edits.iter().enumerate().filter(|(_, edit)| edit.when.first() == keyframe);
        let selections: Vec<_> =
            earliest_edits.filter_map(|(number, _)| self.selections((window, number)).get(&0)).collect();
        let weight_inside = |step: usize| {
            let state = self.record.state(step)?;
            let particles = selections
                .iter()
                .flat_map(|selection| selection.particles.ids.iter().zip(&selection.weights));
            Ok(particles.filter(|(id, _)| is_inside(&state, **id, bounds)).map(|(_, weight)| weight).sum())
        };
        let weights: Vec<f64> =
            (self.record.steps().start..=keyframe).rev().map(weight_inside).collect::<Result<_>>()?;
        let threshold = TRACED_SHARE * weights.iter().copied().fold(0.0, f64::max);
        let lead = weights.iter().rposition(|&weight| weight > threshold).map(|last| last + 1);
        Ok(lead.filter(|&lead| lead < weights.len()).unwrap_or(usize::MAX))
    }
}

fn is_inside(state: &State, id: u32, bounds: Bounds) -> bool {
    state.row_of(id).is_some_and(|row| bounds.contains(state.position(row)))
}
