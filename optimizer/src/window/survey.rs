//! One pass over the steps of some windows, which makes their edits' selections and their footage.

use std::{collections::BTreeMap, sync::Arc};

use glam::DVec3;
use spillway_core::{
    Result,
    geometry::{Bounds, Shape},
    limits::MAX_FOOTAGE_BYTES,
};

use super::{BUFFER_THICKNESS, Footage, Plan};
use crate::{
    Monitor, Progress,
    scene::{Edit, Length, WindowRequest, Wish},
    shelf::Shelf,
    simulation::{Setup, State, Timeline},
};

/// The trace ends when less than this share of the selection is still in the window.
const TRACED_SHARE: f64 = 0.1;

pub(crate) struct Survey {
    pub setup: Arc<Setup>,
    pub footage: Footage,
    requests: BTreeMap<usize, WindowRequest>,
    /// By window, edit and phase.
    selections: BTreeMap<(usize, usize, usize), Selection>,
    /// By window and edit, for a first selection that holds nothing.
    nearest_liquid: BTreeMap<(usize, usize), DVec3>,
}

/// The particles that an edit picks.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    pub particles: State,
    /// The paper's Gaussian weights, 1 at the shape's centre and 1/e at its extent.
    pub weights: Vec<f64>,
}

impl Selection {
    /// `shape` is in solver units.
    pub fn new(state: &State, shape: &Shape, dimension: usize) -> Self {
        let (bounds, volume) = (shape.bounds(dimension), shape.volume());
        let is_inside = |at| bounds.contains(at) && volume.contains(at);
        let particles = state.subset(&state.rows_where(|row| is_inside(state.position(row))));
        let extent = (bounds.size() / 2.0).max(DVec3::splat(1e-9));
        let weight = |row| (-((particles.position(row) - bounds.center()) / extent).length_squared()).exp();
        Self { weights: (0..particles.len()).map(weight).collect(), particles }
    }

    /// What `edit` picks from `state`, in a window with `bounds` in scene units.
    pub fn of_edit(edit: &Edit, bounds: Bounds, state: &State, setup: &Setup) -> Self {
        let shape = edit
            .selection_shape()
            .cloned()
            .unwrap_or_else(|| Shape::filling(bounds, setup.settings.dimension));
        Self::new(state, &setup.units.shape(&shape), setup.settings.dimension)
    }
}

/// A window to survey, with the smallest and the largest box that may be cut for it.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub index: usize,
    pub smallest: Bounds,
    pub largest: Bounds,
}

impl Survey {
    /// No window opens before `earliest` seconds. At the steps that they have, selections are made
    /// from `stand_ins`, which are another solver's baseline.
    pub fn new(
        timeline: &mut Timeline,
        sites: &[Site],
        earliest: f64,
        stand_ins: &[State],
        shelf: Shelf,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let setup = timeline.setup().clone();
        let requests: BTreeMap<_, _> =
            sites.iter().map(|site| (site.index, timeline.scene.windows[site.index].clone())).collect();
        let selection_steps = requests.values().map(WindowRequest::first_selection);
        let first = selection_steps.fold(setup.settings.steps_in(earliest), usize::min);
        let last =
            requests.values().map(|request| *Plan::possible_steps(request).end()).max().unwrap_or(first);

        let buffered = |bounds| setup.units.bounds(bounds).grown(BUFFER_THICKNESS);
        let (regions, mut cores): (_, Vec<_>) =
            sites.iter().map(|site| (buffered(site.largest), buffered(site.smallest))).unzip();
        // A search cuts its window alone, and the liquid in the others then drives it.
        if sites.len() > 1 && requests.values().any(|request| request.length == Length::Search) {
            cores.clear();
        }
        let footage = Footage::new(first, regions, cores, setup.world.material.stage_count(), shelf);
        let mut survey =
            Self { setup, footage, requests, selections: BTreeMap::new(), nearest_liquid: BTreeMap::new() };

        let mut state = timeline.checkpoint(first, "Simulating up to the window", monitor)?;
        let stand_in = |step: usize| stand_ins.iter().find(|state| state.step == step);
        survey.select(sites, stand_in(first).unwrap_or(&state));
        while state.step < last {
            timeline.runner.advance_watched(&mut state, |view| {
                survey.select(sites, stand_in(view.after.step).unwrap_or(view.after));
                survey.footage.record(view)
            })?;
            let bytes = survey.footage.bytes_by(last) * timeline.scene.bake.ensemble as u64;
            if bytes > MAX_FOOTAGE_BYTES {
                return Err(survey.request(sites[0].index).place.error(format_args!(
                    "recording the liquid in and around this window from step {first} to {last} would take {:.1} GiB, over the limit of {} GiB; make it smaller or shorter, or lower `ensemble`",
                    bytes as f64 / f64::from(1 << 30),
                    MAX_FOOTAGE_BYTES >> 30
                )));
            }
            timeline.passing(&state);
            Progress::new("Recording the window", state.step - first, last - first).send(monitor)?;
        }
        timeline.leave_at(state);
        Ok(survey)
    }

    fn select(&mut self, sites: &[Site], state: &State) {
        for site in sites {
            let request = &self.requests[&site.index];
            let last_phase = Plan::possible_steps(request).end() - request.end();
            for (number, edit) in request.edits.iter().enumerate() {
                let phase = state.step.checked_sub(edit.step).filter(|&phase| phase <= last_phase);
                let is_watched =
                    matches!(edit.wish, Wish::KeepOut { .. }) && state.step <= edit.step + last_phase;
                if phase.is_some() || is_watched {
                    let selection = Selection::of_edit(edit, site.largest, state, &self.setup);
                    if phase == Some(0) && selection.weights.is_empty() {
                        let bounds = edit
                            .selection_shape()
                            .map_or(site.largest, |shape| shape.bounds(self.setup.settings.dimension));
                        let nearest = state.nearest_to(self.setup.units.point(bounds.center()));
                        self.nearest_liquid.extend(nearest.map(|nearest| ((site.index, number), nearest)));
                    }
                    self.footage.follow(selection.particles.ids.iter().copied());
                    self.selections.extend(phase.map(|phase| ((site.index, number, phase), selection)));
                }
            }
        }
    }

    pub fn request(&self, window: usize) -> &WindowRequest {
        &self.requests[&window]
    }

    pub fn selection(&self, window: usize, edit: usize, phase: usize) -> Option<&Selection> {
        self.selections.get(&(window, edit, phase)).filter(|selection| !selection.weights.is_empty())
    }

    pub fn nearest_liquid(&self, window: usize, edit: usize) -> Option<DVec3> {
        self.nearest_liquid.get(&(window, edit)).copied()
    }

    /// For each edit, the share of its selection that is ever inside the window while the forces act.
    pub fn reach(&self, plan: &Plan) -> Result<Vec<f64>> {
        let (bounds, start) = (self.setup.units.bounds(plan.bounds()), plan.start_step(&self.setup.settings));
        let reach = |(number, edit): (usize, &Edit)| {
            let Some(Selection { particles, weights }) = self.selection(plan.index, number, 0) else {
                return Ok(1.0);
            };
            let mut is_reached = vec![false; weights.len()];
            for step in start..=*edit.steps().end() {
                let state = self.footage.state(step)?;
                for (is_reached, &id) in is_reached.iter_mut().zip(&particles.ids) {
                    *is_reached = *is_reached || is_inside(&state, id, bounds);
                }
            }
            let reached = weights.iter().zip(is_reached).filter(|(_, is_reached)| *is_reached);
            Ok(reached.map(|(weight, _)| weight).sum::<f64>() / weights.iter().sum::<f64>())
        };
        self.request(plan.index).edits.iter().enumerate().map(reach).collect()
    }

    /// The paper's backward trace: how many steps before the first keyframe the selected liquid
    /// came into `bounds`. `usize::MAX` if it was there all along, or was never seen there.
    pub fn steps_inside(&self, window: usize, bounds: Bounds) -> Result<usize> {
        let (request, bounds) = (self.request(window), self.setup.units.bounds(bounds));
        let keyframe = request.first_keyframe();
        let earliest_edits =
            request.edits.iter().enumerate().filter(|(_, edit)| edit.first_keyframe() == keyframe);
        let selections: Vec<_> =
            earliest_edits.filter_map(|(number, _)| self.selection(window, number, 0)).collect();
        let weight_inside = |step: usize| {
            let state = self.footage.state(step)?;
            let particles = selections
                .iter()
                .flat_map(|selection| selection.particles.ids.iter().zip(&selection.weights));
            Ok(particles.filter(|(id, _)| is_inside(&state, **id, bounds)).map(|(_, weight)| weight).sum())
        };
        let weights: Vec<f64> =
            (self.footage.steps().start..=keyframe).rev().map(weight_inside).collect::<Result<_>>()?;
        let threshold = TRACED_SHARE * weights.iter().copied().fold(0.0, f64::max);
        let lead = weights.iter().rposition(|&weight| weight > threshold).map(|last| last + 1);
        Ok(lead.filter(|&lead| lead < weights.len()).unwrap_or(usize::MAX))
    }
}

fn is_inside(state: &State, id: u32, bounds: Bounds) -> bool {
    state.row_of(id).is_some_and(|row| bounds.contains(state.position(row)))
}
