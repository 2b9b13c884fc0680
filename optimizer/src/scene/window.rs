//! `[[window]]`, as the user asked for it. The bake settles whatever was left open.

use std::ops::RangeInclusive;

use spillway_core::{
    Result,
    geometry::Bounds,
    limits::{MAX_WINDOW_NODES, MAX_WINDOW_STEPS, MAX_WINDOW_VECTORS},
};
use spillway_runtime::{Kernel, Replay};

use super::{
    Edit, Settings,
    reader::{Place, Value},
};

#[derive(Clone, Debug)]
pub(crate) struct WindowRequest {
    pub place: Place,
    /// `None` to have a box proposed.
    pub bounds: Option<Bounds>,
    pub spacing: Option<f64>,
    pub length: Length,
    pub replay: Replay,
    pub kernel: Kernel,
    pub keys: Option<usize>,
    pub weights: Weights,
    pub search: SearchRange,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Length {
    Steps(usize),
    Trace,
    Search,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Weights {
    pub edit: f64,
    pub force: f64,
    pub temporal: f64,
    pub spatial: f64,
    pub buffer: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct SearchRange {
    /// Steps before the first keyframe.
    pub lead: RangeInclusive<usize>,
    pub size: bool,
    pub penalty: f64,
}

impl WindowRequest {
    pub(super) fn read(table: Value, settings: &Settings) -> Result<Self> {
        let has_corners = table.get("min").or(table.get("max")).is_some();
        let window = Self {
            place: table.place(),
            bounds: has_corners.then(|| table.corners()).transpose()?,
            spacing: table.maybe("spacing", Value::positive)?,
            length: table.maybe("steps", read_length)?.unwrap_or(Length::Trace),
            replay: table
                .maybe("replay", |value| value.word(&[("once", Replay::Once), ("loop", Replay::Loop)]))?
                .unwrap_or_default(),
            kernel: table
                .maybe("kernel", |value| {
                    value.word(&[("spline", Kernel::Spline), ("gaussian", Kernel::Gaussian)])
                })?
                .unwrap_or_default(),
            keys: table.maybe("keys", |value| value.count(1..=MAX_WINDOW_STEPS + 1))?,
            weights: read_weights(table.get("weights"))?,
            search: read_search(table.get("search"))?,
            edits: table.each("edit").map(|edit| Edit::read(edit, settings)).collect::<Result<_>>()?,
        };
        window.check(table, settings)?;
        Ok(window)
    }

    fn check(&self, table: Value, settings: &Settings) -> Result<()> {
        if self.edits.is_empty() {
            return Err(table.error("needs at least one [[window.edit]]"));
        }
        let span = self.end() - self.first_keyframe();
        if span >= MAX_WINDOW_STEPS {
            return Err(table.error(format_args!(
                "has keyframes {span} steps apart, over the limit of {MAX_WINDOW_STEPS}; split it in two"
            )));
        }
        if matches!(self.length, Length::Steps(steps) if steps <= span) {
            return Err(table.need("steps")?.error(format_args!(
                "opens the window too late for the keyframe at step {}; make it more than {span}, or use \"trace\"",
                self.first_keyframe()
            )));
        }
        if let Some(bounds) = self.bounds {
            if bounds.intersection(settings.domain).is_empty() {
                return Err(table.error("lies outside the domain; move `min` and `max`"));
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
            )));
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
            )));
        }
        Ok(())
    }

    /// The spacing asked for, or the paper's 10 radii, made finer where the box is small.
    pub fn spacing_for(&self, bounds: Bounds, settings: &Settings) -> f64 {
        let radius = settings.particle_radius;
        self.spacing.unwrap_or((bounds.size().max_element() / 5.0).clamp(5.0 * radius, 10.0 * radius))
    }

    /// At the spacing for `largest`. Rounded, so that 50.000001 cells are 50.
    pub fn nodes_across(&self, bounds: Bounds, largest: Bounds, settings: &Settings) -> glam::DVec3 {
        let cells =
            (bounds.size() / self.spacing_for(largest, settings) + 1e-6).round().max(glam::DVec3::ONE);
        cells * settings.axes() + 1.0
    }

    /// The earliest step at which an edit asks for a change.
    pub fn first_keyframe(&self) -> usize {
        self.edits.iter().map(Edit::first_keyframe).min().unwrap_or(0)
    }

    pub fn first_selection(&self) -> usize {
        self.edits.iter().map(|edit| edit.step).min().unwrap_or(0)
    }

    pub fn end(&self) -> usize {
        self.edits.iter().map(|edit| *edit.steps().end()).max().unwrap_or(0)
    }
}

fn read_length(value: Value) -> Result<Length> {
    match value.text() {
        Ok(_) => value.word(&[("trace", Length::Trace), ("search", Length::Search)]),
        Err(_) => value.count(1..=MAX_WINDOW_STEPS).map(Length::Steps),
    }
}

fn read_weights(table: Option<Value>) -> Result<Weights> {
    let weight = |key, least| {
        table.and_then(|table| table.get(key)).map_or(Ok(1.0), |value| value.within(least..=1e6))
    };
    Ok(Weights {
        edit: weight("edit", 1e-6)?,
        force: weight("force", 0.0)?,
        temporal: weight("temporal", 0.0)?,
        spatial: weight("spatial", 0.0)?,
        buffer: weight("buffer", 0.0)?,
    })
}

fn read_search(table: Option<Value>) -> Result<SearchRange> {
    let get = |key| table.and_then(|table| table.get(key));
    let fewest = get("min_steps").map_or(Ok(5), |value| value.count(1..=MAX_WINDOW_STEPS))?;
    let most = get("max_steps").map_or(Ok(fewest.max(30)), |value| value.count(fewest..=MAX_WINDOW_STEPS))?;
    Ok(SearchRange {
        lead: fewest..=most,
        size: get("size").map_or(Ok(false), Value::flag)?,
        penalty: get("penalty").map_or(Ok(0.1), |value| value.within(0.0..=100.0))?,
    })
}
