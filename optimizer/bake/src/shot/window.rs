//! `[[window]]`, as the user asked for it. The bake settles whatever was left open.

use std::ops::RangeInclusive;

use glam::DVec3;
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Result,
    geometry::{Bounds, Shape},
    limits::{MAX_WINDOW_NODES, MAX_WINDOW_STEPS, MAX_WINDOW_VECTORS},
};
use spillway_runtime::{Kernel, Replay};

use super::{AimRequest, combinations};
use crate::{
    edits::{Edit, EditData},
    scene::{Corners, Entry, Place, Scene, Settings, Vector, corners, get},
    tuning::TUNING,
};

/// The paper's range for a traced window, in steps before its first keyframe.
const TRACED_LEAD: RangeInclusive<usize> = 5..=30;

/// A grid is made finer for the sake of detail only up to this many nodes. A figure has many keys, and so fewer.
const MAX_DETAILED_NODES: f64 = 8000.0;
const MAX_FIGURE_NODES: f64 = 1500.0;

/// A box of space and time in which forces act.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct WindowData {
    /// The lowest corner. Leave out both corners to have a window proposed.
    pub min: Option<Vector>,
    /// The highest corner.
    pub max: Option<Vector>,
    /// Between control nodes. Default: about 10 particle radii.
    pub spacing: Option<f64>,
    /// How long before its last keyframe the window opens. Default: "trace".
    pub steps: Option<WindowLength>,
    /// Default: "once".
    pub replay: Option<ReplayMode>,
    /// Lets the template also drag liquid toward a velocity, which holds shapes and paths. Default: false.
    pub drag: Option<bool>,
    /// The offsets by which a game may move the targets while it plays. Default: none.
    pub aim: Option<Corners>,
    /// Steps to stay open after the last keyframe, leading the liquid back to the baseline. Default: 0.
    pub settle: Option<usize>,
    /// How nodes spread their force. Default: "spline".
    pub kernel: Option<Spread>,
    /// How many times the field is stored at. Default: one for every three steps, or fewer in a long window.
    pub keys: Option<usize>,
    /// Multiply the terms of the objective. Each is 1 by default.
    #[serde(default)]
    pub weights: WeightsData,
    /// The range for steps = "search", and for `spillway sweep`.
    #[serde(default)]
    pub search: SearchData,
    /// What the liquid should do.
    pub edit: Vec<EditData>,
}

/// How a window's length is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WindowLength {
    /// By following the liquid back from the first keyframe.
    Trace,
    /// By trying lengths.
    Search,
    /// This many steps.
    #[serde(untagged)]
    Steps(usize),
}

/// What a window does after its last keyframe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ReplayMode {
    /// It ends.
    Once,
    /// It repeats for ever.
    Loop,
}

/// How nodes spread their force.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Spread {
    /// A quadratic B-spline.
    Spline,
    /// The paper's Gaussian.
    Gaussian,
}

/// Factors on the terms of the objective.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct WeightsData {
    /// Reaching the targets.
    pub edit: Option<f64>,
    /// Small forces.
    pub force: Option<f64>,
    /// Forces that change slowly.
    pub temporal: Option<f64>,
    /// Forces that are smooth in space.
    pub spatial: Option<f64>,
    /// Leaving the liquid around the window as it was.
    pub buffer: Option<f64>,
}

/// The windows that a search tries.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct SearchData {
    /// The fewest steps before the first keyframe. Default: 5, or for a directed window half of what is traced.
    pub min_steps: Option<usize>,
    /// The most steps before the first keyframe. Default: 30, or for a directed window half as many again as are traced.
    pub max_steps: Option<usize>,
    /// Also try smaller boxes, down to the edit's own. Default: false.
    pub size: Option<bool>,
    /// What the largest window's unknowns cost, beside error left. Default: 0.1.
    pub penalty: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct WindowRequest {
    pub place: Place,
    /// `None` to have a box proposed.
    pub bounds: Option<Bounds>,
    pub spacing: Option<f64>,
    /// How many times coarser its grids and keys are made to keep within `max_bytes`.
    pub coarsening: f64,
    pub length: Length,
    pub replay: Replay,
    pub drag: bool,
    pub aim: Option<AimRequest>,
    pub settle: usize,
    pub kernel: Kernel,
    pub keys: Option<usize>,
    pub weights: Weights,
    pub search: SearchRange,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    Steps(usize),
    Trace,
    Search,
}

#[derive(Clone, Copy, Debug)]
pub struct Weights {
    pub edit: f64,
    pub force: f64,
    pub temporal: f64,
    pub spatial: f64,
    pub buffer: f64,
}

#[derive(Clone, Debug)]
pub struct SearchRange {
    /// Steps before the first keyframe.
    pub lead: RangeInclusive<usize>,
    /// Whether the scene gives either end of that range.
    pub is_given: bool,
    pub size: bool,
    pub penalty: f64,
}

impl WindowRequest {
    pub(super) fn new(table: &Entry<WindowData>, scene: &Scene) -> Result<Self> {
        let (data, search, weights) = (table.value, get!(table.search), get!(table.weights));
        let fewest = get!(search.min_steps).within_or(1..=MAX_WINDOW_STEPS, 5)?;
        let window = Self {
            place: table.place(),
            bounds: match (get!(table.min).given(), get!(table.max).given()) {
                (Some(min), Some(max)) => Some(corners(&min, &max)?),
                (Some(_), None) => return Err(table.error("needs `max`")),
                (None, Some(_)) => return Err(table.error("needs `min`")),
                (None, None) => None,
            },
            spacing: get!(table.spacing).maybe(Entry::positive)?,
            coarsening: 1.0,
            length: match &data.steps {
                None | Some(WindowLength::Trace) => Length::Trace,
                Some(WindowLength::Search) => Length::Search,
                Some(WindowLength::Steps(steps)) => {
                    Length::Steps(get!(table.steps).with(steps).within(1..=MAX_WINDOW_STEPS)?)
                }
            },
            replay: if data.replay == Some(ReplayMode::Loop) { Replay::Loop } else { Replay::Once },
            drag: data.drag.unwrap_or(false),
            aim: get!(table.aim).maybe(|aim| AimRequest::new(aim, &scene.settings))?,
            settle: get!(table.settle).within_or(0..=MAX_WINDOW_STEPS, 0)?,
            kernel: if data.kernel == Some(Spread::Gaussian) { Kernel::Gaussian } else { Kernel::Spline },
            keys: get!(table.keys).maybe(|keys| keys.within(1..=MAX_WINDOW_STEPS + 1))?,
            weights: Weights {
                edit: get!(weights.edit).within_or(1e-6..=1e6, 1.0)?,
                force: get!(weights.force).within_or(0.0..=1e6, 1.0)?,
                temporal: get!(weights.temporal).within_or(0.0..=1e6, 1.0)?,
                spatial: get!(weights.spatial).within_or(0.0..=1e6, 1.0)?,
                buffer: get!(weights.buffer).within_or(0.0..=1e6, 1.0)?,
            },
            search: SearchRange {
                lead: fewest..=get!(search.max_steps).within_or(fewest..=MAX_WINDOW_STEPS, fewest.max(30))?,
                is_given: data.search.min_steps.or(data.search.max_steps).is_some(),
                size: data.search.size.unwrap_or(false),
                penalty: get!(search.penalty).within_or(0.0..=100.0, 0.1)?,
            },
            edits: get!(table.edit).each(|edit| Edit::new(edit, scene))?,
        };
        window.check(table, &scene.settings)?;
        Ok(window)
    }

    fn check(&self, table: &Entry<WindowData>, settings: &Settings) -> Result<()> {
        if self.edits.is_empty() {
            return Err(table.error("needs at least one [[window.edit]]"));
        }
        combinations::check(self, table, settings)?;
        let span = self.end() - self.first_keyframe();
        if span + self.settle >= MAX_WINDOW_STEPS {
            return Err(table.error(format_args!(
                "has keyframes {span} steps apart, over the limit of {MAX_WINDOW_STEPS}; split it in two"
            )));
        }
        if matches!(self.length, Length::Steps(steps) if steps <= span) {
            return Err(get!(table.steps).error(format_args!(
                "opens the window too late for the keyframe at step {}; make it more than {span}, or use \"trace\"",
                self.first_keyframe()
            )).coded("window_opens_late").with("step", self.first_keyframe()));
        }
        if let Some(bounds) = self.bounds {
            if bounds.intersection(settings.domain).is_empty() {
                return Err(table
                    .error("lies outside the domain; move `min` and `max`")
                    .coded("outside_domain"));
            }
            self.check_node_count(bounds, settings)?;
        }
        Ok(())
    }

    pub fn check_node_count(&self, bounds: Bounds, settings: &Settings) -> Result<()> {
        let nodes = self.nodes_across(bounds, bounds, settings);
        if nodes.element_product() > MAX_WINDOW_NODES as f64
            || nodes.max_element() > f64::from(spillway_runtime::limits::MAX_NODES_PER_AXIS)
        {
            return Err(self.place.error(format_args!(
                "this window would have {} × {} × {} nodes, over the limit of {MAX_WINDOW_NODES} (1024 along an axis); raise `spacing`, for which {} is usual",
                nodes.x, nodes.y, nodes.z, 10.0 * settings.particle_radius
            )).coded("too_many_nodes"));
        }
        Ok(())
    }

    /// `steps` is the most that the window may be simulated for.
    pub fn check_vector_count(&self, bounds: Bounds, steps: usize, settings: &Settings) -> Result<()> {
        let nodes = self.nodes_across(bounds, bounds, settings).element_product();
        let times = steps.max(self.keys.unwrap_or(0));
        if nodes * times as f64 > MAX_WINDOW_VECTORS as f64 {
            return Err(self.place.error(format_args!(
                "this window has {nodes} nodes at each of {times} steps or keys, over the limit of {MAX_WINDOW_VECTORS} in all; raise `spacing`, or lower `steps` or `keys`"
            )).coded("too_many_nodes"));
        }
        Ok(())
    }

    /// The spacing asked for, or the paper's 10 radii, made finer where the box is small or a current or a figure narrow.
    pub fn spacing_for(&self, bounds: Bounds, settings: &Settings) -> f64 {
        let radius = settings.particle_radius;
        let narrowest = |shape: &Shape| {
            let sides = match shape {
                Shape::Capsule { radius, .. } | Shape::Cylinder { radius, .. } => DVec3::splat(2.0 * radius),
                Shape::Box { half, .. } => 2.0 * *half,
                other => other.bounds(settings.dimension).size(),
            };
            sides.to_array()[..settings.dimension].iter().copied().reduce(f64::min)
        };
        let figures = self.figures(settings).filter(|_| self.drag).filter_map(|edit| edit.parts().target);
        let details = self.currents(settings).filter_map(|edit| edit.parts().select).chain(figures);
        let cells = details.filter_map(narrowest).map(|side| side / TUNING.detail_cells);
        let usual = (bounds.size().max_element() / 5.0).clamp(5.0 * radius, 10.0 * radius);
        // Detail in a small part of a large box must not take more nodes than a window may have.
        let volume = bounds.volume(settings.dimension);
        let nodes =
            if self.figures(settings).next().is_some() { MAX_FIGURE_NODES } else { MAX_DETAILED_NODES };
        let finest = (volume / nodes).powf(1.0 / settings.dimension as f64).clamp(3.0 * radius, usual);
        self.spacing.unwrap_or(cells.fold(usual, f64::min).max(finest)) * self.coarsening
    }

    /// At the spacing for `largest`. Rounded, so that 50.000001 cells are 50.
    pub fn nodes_across(&self, bounds: Bounds, largest: Bounds, settings: &Settings) -> DVec3 {
        let cells = (bounds.size() / self.spacing_for(largest, settings) + 1e-6).round().max(DVec3::ONE);
        cells * settings.axes() + 1.0
    }

    /// The earliest step at which an edit asks for a change.
    pub fn first_keyframe(&self) -> usize {
        self.edits.iter().map(|edit| edit.when.first()).min().unwrap_or(0)
    }

    pub fn first_selection(&self) -> usize {
        self.edits.iter().map(|edit| edit.when.selection).min().unwrap_or(0)
    }

    /// How many steps before the first keyframe it may open, unless a first guess needs more.
    pub fn possible_leads(&self) -> RangeInclusive<usize> {
        let first = self.first_keyframe();
        let leads = match self.length {
            Length::Steps(steps) => {
                let lead = steps.saturating_sub(self.end() - first).max(1);
                lead..=lead
            }
            Length::Trace => {
                // A forward pathline needs the forces from its first point on.
                let path = first.saturating_sub(self.first_selection());
                path.max(*TRACED_LEAD.start())..=(path + TRACED_LEAD.start()).max(*TRACED_LEAD.end())
            }
            Length::Search => self.search.lead.clone(),
        };
        first.min(*leads.start())..=first.min(*leads.end())
    }

    /// From the earliest of those openings to the last step that it may be scored at.
    pub fn possible_steps(&self) -> RangeInclusive<usize> {
        let (first, leads) = (self.first_keyframe(), self.possible_leads());
        let opens = first - leads.end()..=first - leads.start();
        *opens.start()..=self.end() + self.settle + self.last_phase(opens)
    }

    /// The longest delay at which a loop that opens within `opens` may repeat its edits.
    pub fn last_phase(&self, opens: RangeInclusive<usize>) -> usize {
        let skipped = opens.end().saturating_sub(self.first_selection());
        if self.is_loop() { 2 * self.end().saturating_sub(*opens.start()) + skipped } else { 0 }
    }

    /// What the edits themselves cover: their selections and their targets.
    pub fn extent(&self, settings: &Settings) -> Bounds {
        let extents = self.edits.iter().map(|edit| edit.extent(self.bounds, settings));
        extents.filter(|extent| !extent.is_empty()).fold(Bounds::EMPTY, Bounds::union)
    }

    pub fn is_loop(&self) -> bool {
        self.replay == Replay::Loop
    }

    /// The last step that an edit names.
    pub fn end(&self) -> usize {
        self.edits.iter().map(|edit| *edit.steps().end()).max().unwrap_or(0)
    }
}
