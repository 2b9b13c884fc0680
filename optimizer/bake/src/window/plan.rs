//! A window with nothing left open: its box, its grid and its steps.

use std::ops::Range;

use spillway_core::{Result, geometry::Bounds};
use spillway_runtime::{Grid, Replay, Template, Timing};

use super::{Site, Survey};
use crate::{
    edits::Aiming,
    field::Field,
    scene::Settings,
    shot::{Length, WindowRequest},
    strategy::Start,
};

/// The buffer is this many kernel radii thick, as in the paper. The shell beyond it replays the baseline.
pub(crate) const BUFFER_THICKNESS: f64 = 2.0;
const STEPS_PER_KEY: usize = 3;
/// A guessed window has this many keys from one keyframe to the next, up to the most in all.
const KEYS_PER_MOVE: usize = 8;
const MAX_GUESSED_KEYS: usize = 32;

#[derive(Clone, Debug)]
pub struct Plan {
    /// Which of the scene's windows this is.
    pub index: usize,
    pub grid: Grid,
    /// That of its own field, which a steady one may take over from.
    pub timing: Timing,
    /// The seconds from its opening to its close, or a loop's period.
    pub length: f64,
    /// Whether a steady field takes over.
    pub has_steady_part: bool,
    pub has_drag: bool,
    /// For a loop, over how many periods the edit is repeated at every step.
    pub edited_periods: usize,
}

impl Plan {
    /// `lead` is the number of steps before the first keyframe. The spacing is that for the site's largest box.
    pub(crate) fn new(survey: &Survey, site: &Site, bounds: Bounds, lead: usize) -> Result<Self> {
        let (request, settings) = (survey.request(site.index), &survey.setup.settings);
        let start = request.first_keyframe().saturating_sub(lead);
        let (steps, is_loop) = (request.end() + request.settle - start, request.is_loop());
        let handover = request.handover(start, settings).filter(|_| site.start == Start::Guess);
        let (own_steps, replay) =
            handover.map_or((steps, request.replay), |step| (step - start, Replay::Once));
        let usual_keys = match (site.start, replay) {
            // A steady field suits a steady stream, and does not pulse.
            (Start::Guess, Replay::Loop) => 1,
            (Start::Guess, Replay::Once) => {
                guessed_intervals(request, start..start + own_steps, settings) + 1
            }
            (Start::NoForce, _) => steps.div_ceil(STEPS_PER_KEY) + usize::from(!is_loop),
        };
        // Liquid cannot be gathered with the one key that a scene may give a loop.
        let keys = request.keys.filter(|_| handover.is_none() || !is_loop).unwrap_or(usual_keys);
        let keys = coarsened(keys, request);
        // Liquid that takes longer than a period to cross the window meets more of the field than
        // the first period shows.
        let is_slow =
            is_loop && site.start == Start::NoForce && survey.steps_inside(site.index, bounds)? > steps;
        Ok(Self {
            index: site.index,
            grid: Grid {
                min: bounds.min,
                max: bounds.max,
                nodes: request.nodes_across(bounds, site.largest, settings).as_uvec3().into(),
                kernel: request.kernel,
            },
            timing: Timing {
                start: start as f64 * settings.dt,
                duration: own_steps as f64 * settings.dt,
                keys: keys as u32,
                replay,
            },
            length: steps as f64 * settings.dt,
            has_steady_part: handover.is_some(),
            has_drag: request.drag,
            edited_periods: usize::from(is_loop) + usize::from(is_slow),
        })
    }

    /// Its length is the site's, or else that of the paper's backward trace.
    pub(crate) fn unsearched(survey: &Survey, site: &Site) -> Result<Self> {
        let traced = if site.leads.start() < site.leads.end() {
            survey.steps_inside(site.index, site.largest)?
        } else {
            0
        };
        Self::new(survey, site, site.largest, traced.clamp(*site.leads.start(), *site.leads.end()))
    }

    /// The plans of a template that was baked from a scene with `count` windows. One that is still being
    /// baked may have fewer.
    pub fn of_template(template: &Template, count: usize) -> Vec<Self> {
        let fields = (1..=count).rev().find_map(|count| Field::of_template(template, count));
        let plan = |field: Field| {
            let (own, steady) = (field.timing, field.steady.as_ref().map(|steady| steady.timing));
            Self {
                index: field.index,
                grid: field.grid,
                timing: own,
                length: match steady {
                    Some(cycle) if cycle.replay == Replay::Loop && cycle.keys > 1 => cycle.duration,
                    steady => own.duration + steady.map_or(0.0, |steady| steady.duration),
                },
                has_steady_part: steady.is_some(),
                has_drag: field.drag_quantum.is_some(),
                edited_periods: usize::from(steady.unwrap_or(own).replay == Replay::Loop),
            }
        };
        fields.into_iter().flatten().map(plan).collect()
    }

    /// The step at which its steady part takes over, if it has one.
    pub(crate) fn handover(&self, settings: &Settings) -> Option<usize> {
        self.has_steady_part.then(|| settings.steps_in(self.timing.start + self.timing.duration))
    }

    /// The keys of a steady part that goes from figure to figure.
    pub(crate) fn cycle_keys(&self, request: &WindowRequest, settings: &Settings) -> u32 {
        let start = self.start_step(settings);
        let usual = guessed_intervals(request, start..start + self.steps(settings), settings);
        coarsened(request.keys.unwrap_or(usual), request) as u32
    }

    /// The length by which forces are judged. A search judges all its candidates by the longest,
    /// so that short ones pay for their larger forces.
    pub(crate) fn nominal_steps(&self, request: &WindowRequest, settings: &Settings) -> usize {
        if request.length == Length::Search {
            (request.end() - request.possible_steps().start())
                .max(self.steps(settings).saturating_sub(request.settle))
        } else {
            self.steps(settings).saturating_sub(request.settle).max(1)
        }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::from(&self.grid)
    }

    /// The last step before any force, in a run with `settings`.
    pub fn start_step(&self, settings: &Settings) -> usize {
        settings.steps_in(self.timing.start)
    }

    pub fn steps(&self, settings: &Settings) -> usize {
        (self.length / settings.dt).round() as usize
    }

    /// The delays at which each edit is asked for. A loop skips liquid that set out before it began.
    pub(crate) fn phases(&self, survey: &Survey) -> Range<usize> {
        let (settings, site) = (&survey.setup.settings, survey.site(self.index));
        let (request, last) = (survey.request(self.index), survey.last_phase(self.index));
        let first = self.start_step(settings).saturating_sub(request.first_selection()).min(last);
        let count =
            if site.start == Start::Guess { last } else { self.edited_periods * self.steps(settings) };
        if self.edited_periods == 0 { 0..1 } else { first..(first + count).min(last + 1) }
    }

    pub fn unknowns(&self) -> usize {
        self.grid.node_count() * self.timing.keys as usize
    }
}

/// Two keys are kept, since one could not both speed liquid up and slow it down.
fn coarsened(keys: usize, request: &WindowRequest) -> usize {
    ((keys as f64 / request.coarsening).round() as usize).max(keys.min(2))
}

/// The intervals between keys that are enough for the quickest move, from the window's start or from one keyframe to the next.
fn guessed_intervals(request: &WindowRequest, steps: Range<usize>, settings: &Settings) -> usize {
    let keyframes = request.edits.iter().flat_map(|edit| edit.when.keyframes.iter().copied());
    let mut times: Vec<_> =
        keyframes.filter(|step| steps.contains(step)).chain([steps.start, steps.end]).collect();
    times.sort_unstable();
    times.dedup();
    let mut quickest = times.windows(2).map(|pair| pair[1] - pair[0]).min().unwrap_or(steps.len());
    if request.aimings(settings).any(|aiming| matches!(aiming, Aiming::Landing(_))) {
        // Liquid may leave at any time, and is on its way only for as long as it takes to fall.
        let fall = (2.0 * settings.domain.size().max_element() / settings.gravity.length()).sqrt();
        quickest = quickest.min((fall / settings.dt).ceil() as usize);
    }
    (steps.len() * KEYS_PER_MOVE)
        .div_ceil(quickest)
        .min(MAX_GUESSED_KEYS)
        .min(steps.len().div_ceil(STEPS_PER_KEY))
}
