//! A window with nothing left open: its box, its grid and its steps.

use std::ops::{Range, RangeInclusive};

use spillway_core::{Result, geometry::Bounds};
use spillway_runtime::{Grid, Replay, Timing, Window};

use super::Survey;
use crate::scene::{Length, Settings, WindowRequest};

/// In kernel radii, as in the paper. The shell beyond it replays the baseline.
pub(crate) const BUFFER_THICKNESS: f64 = 2.0;
/// The paper's range for a traced window, in steps before its first keyframe.
const TRACED_LEAD: RangeInclusive<usize> = 5..=30;
const STEPS_PER_KEY: usize = 3;

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// Which of the scene's windows this is.
    pub index: usize,
    pub grid: Grid,
    pub timing: Timing,
    /// For a loop, over how many periods the edit is repeated at every step.
    pub edited_periods: usize,
}

impl Plan {
    /// `lead` is the number of steps before the first keyframe. The spacing is that for `largest`.
    pub fn new(survey: &Survey, index: usize, bounds: Bounds, largest: Bounds, lead: usize) -> Result<Self> {
        let (request, settings) = (survey.request(index), &survey.setup.settings);
        let start = request.first_keyframe().saturating_sub(lead);
        let steps = request.end() - start;
        let is_loop = request.replay == Replay::Loop;
        let keys = request.keys.unwrap_or(steps.div_ceil(STEPS_PER_KEY) + usize::from(!is_loop));
        // Liquid that takes longer than a period to cross the window meets more of the field than
        // the first period shows.
        let is_slow = is_loop && survey.steps_inside(index, bounds)? > steps;
        Ok(Self {
            index,
            grid: Grid {
                min: bounds.min,
                max: bounds.max,
                nodes: request.nodes_across(bounds, largest, settings).as_uvec3().into(),
                kernel: request.kernel,
            },
            timing: Timing {
                start: start as f64 * settings.dt,
                duration: steps as f64 * settings.dt,
                keys: keys as u32,
                replay: request.replay,
            },
            edited_periods: usize::from(is_loop) + usize::from(is_slow),
        })
    }

    /// With the length that the scene gives, or else the paper's backward trace.
    pub fn unsearched(survey: &Survey, index: usize, bounds: Bounds) -> Result<Self> {
        let leads = Self::possible_leads(survey.request(index));
        Self::new(
            survey,
            index,
            bounds,
            bounds,
            survey.steps_inside(index, bounds)?.clamp(*leads.start(), *leads.end()),
        )
    }

    pub fn of_window(index: usize, window: &Window) -> Self {
        Self {
            index,
            grid: *window.grid(),
            timing: *window.timing(),
            edited_periods: usize::from(window.timing().replay == Replay::Loop),
        }
    }

    pub fn possible_leads(request: &WindowRequest) -> RangeInclusive<usize> {
        let first = request.first_keyframe();
        let leads = match request.length {
            Length::Steps(steps) => {
                let lead = steps.saturating_sub(request.end() - first).max(1);
                lead..=lead
            }
            Length::Trace => {
                // A forward pathline needs the forces from its first point on.
                let path = first.saturating_sub(request.first_selection());
                path.max(*TRACED_LEAD.start())..=(path + TRACED_LEAD.start()).max(*TRACED_LEAD.end())
            }
            Length::Search => request.search.lead.clone(),
        };
        first.min(*leads.start())..=first.min(*leads.end())
    }

    /// From the earliest step that a plan for `request` may start at to the latest it may be scored at.
    pub fn possible_steps(request: &WindowRequest) -> RangeInclusive<usize> {
        let start = request.first_keyframe() - Self::possible_leads(request).end();
        let latest_start = request.first_keyframe() - Self::possible_leads(request).start();
        let repeats = if request.replay == Replay::Loop {
            2 * (request.end() - start) + latest_start.saturating_sub(request.first_selection())
        } else {
            0
        };
        start..=request.end() + repeats
    }

    /// The length by which forces are judged. A search judges all its candidates by the longest,
    /// so that short ones pay for their larger forces.
    pub fn nominal_steps(request: &WindowRequest, steps: usize) -> usize {
        if request.length == Length::Search {
            request.end() - Self::possible_steps(request).start()
        } else {
            steps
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
        (self.timing.duration / settings.dt).round() as usize
    }

    /// The delays at which each edit is asked for. A loop skips liquid that set out before it began.
    pub fn phases(&self, request: &WindowRequest, settings: &Settings) -> Range<usize> {
        if self.edited_periods == 0 {
            return 0..1;
        }
        let last = Self::possible_steps(request).end() - request.end();
        let first = self.start_step(settings).saturating_sub(request.first_selection()).min(last);
        first..(first + self.edited_periods * self.steps(settings)).min(last + 1)
    }

    pub fn unknowns(&self) -> usize {
        self.grid.node_count() * self.timing.keys as usize
    }
}
