//! The particles that an edit picks.

use glam::DVec3;
use spillway_core::geometry::{Bounds, Shape};

use crate::simulation::{Setup, State};

/// In multiples of the shape's longest side: how far an earlier edit's liquid may have gone, and
/// still be taken for what a shape was drawn around.
const INHERITED_REACH: f64 = 6.0;
/// A shape that holds less than this share of that liquid, and nothing else, has lost it.
const LOST_SHARE: f64 = 0.25;
/// A figure is scaled to the liquid in its window if that is at least this share of what it holds as drawn.
const MATCHING_SHARE: f64 = 0.6;

/// What a selection is made against.
pub(crate) struct Scope<'a> {
    pub setup: &'a Setup,
    /// The window's box in scene units, if the scene gives one.
    pub window: Option<Bounds>,
    /// What an earlier edit picked, and whether this edit names that one.
    pub source: Option<(&'a Selection, bool)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    pub particles: State,
    /// The paper's Gaussian weights, 1 at the shape's centre and 1/e at its extent.
    pub weights: Vec<f64>,
    /// From where the particles are to where the edit was written for them to be.
    pub shift: DVec3,
    pub origin: Origin,
    /// Whether other liquid was left behind on purpose.
    pub is_part: bool,
    /// Where the liquid is to go, if that depends on how much of it there is.
    pub destination: Option<Bounds>,
}

/// How a selection was found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Origin {
    #[default]
    AsWritten,
    /// The shape missed, so it is an earlier edit's liquid.
    Inherited,
    /// It is the liquid nearest to a figure, which may lie outside the window.
    Nearest,
}

impl Selection {
    /// The particles in `shape`, which is in scene units, or else those of the scope's source.
    pub fn of_shape(shape: &Shape, state: &State, scope: &Scope) -> Self {
        let shape = scope.setup.units.shape(shape);
        let bounds = shape.bounds(scope.setup.settings.dimension);
        let own = Self::inside(&shape, bounds, state);
        let Some((source, is_named)) = scope.source else { return own };
        let inherited = source.followed(state, bounds.center());
        let is_lost = own.particles.ids.iter().all(|&id| source.particles.row_of(id).is_some())
            && (own.len() as f64) < LOST_SHARE * capacity(bounds, scope.setup).min(source.len() as f64);
        let is_near = inherited.shift.length() < INHERITED_REACH * bounds.size().max_element();
        match is_named {
            true => inherited,
            false if is_lost && is_near => Self { origin: Origin::Inherited, ..inherited },
            false => own,
        }
    }

    /// `shape` and its `bounds` are in solver units.
    pub fn inside(shape: &Shape, bounds: Bounds, state: &State) -> Self {
        let volume = shape.volume();
        let is_inside = |at| bounds.contains(at) && volume.contains(at);
        let particles = state.subset(&state.rows_where(|row| is_inside(state.position(row))));
        let extent = (bounds.size() / 2.0).max(DVec3::splat(1e-9));
        let weight = |row| (-((particles.position(row) - bounds.center()) / extent).length_squared()).exp();
        Self { weights: (0..particles.len()).map(weight).collect(), particles, ..Self::default() }
    }

    /// These `rows` of `state`, with equal weights.
    pub fn of_rows(state: &State, rows: &[u32]) -> Self {
        Self { particles: state.subset(rows), weights: vec![1.0; rows.len()], ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    /// Whether `count` other particles would do about as well as these.
    pub fn is_matched_by(&self, count: usize) -> bool {
        count as f64 >= MATCHING_SHARE * self.len() as f64
    }

    /// The same particles in a later state, for an edit that expects them around `center`.
    pub fn followed(&self, state: &State, center: DVec3) -> Self {
        let pairs = self.particles.ids.iter().zip(&self.weights);
        let (rows, weights): (Vec<_>, Vec<f64>) =
            pairs.filter_map(|(&id, &weight)| Some((state.row_of(id)? as u32, weight))).unzip();
        let particles = state.subset(&rows);
        let sum: DVec3 =
            weights.iter().enumerate().map(|(row, weight)| particles.position(row) * weight).sum();
        let shift = center - sum / weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        Self { particles, weights, shift, ..Self::default() }
    }
}

/// About how many particles a ball in `bounds` holds.
fn capacity(bounds: Bounds, setup: &Setup) -> f64 {
    bounds.size().to_array()[..setup.settings.dimension].iter().product::<f64>()
        / 2.0
        / setup.particle_volume()
}
