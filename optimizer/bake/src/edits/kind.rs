//! What every kind of edit must provide.

use std::{collections::BTreeMap, fmt::Debug, ops::Range, sync::Arc};

use glam::DVec3;

use spillway_core::{
    Change, Diagnostic, Mask, Result,
    geometry::{Bounds, Shape},
};

use super::{
    goals::Term,
    keyframe::Keyframe,
    meter::{FigureSighting, Observed},
    selection::{Scope, Selection},
};
use crate::{
    scene::{Place, Settings},
    simulation::{BaselineRecord, Setup, State, Units},
};

/// An edit is met when it has at most this share of its size left as error.
pub(super) const MET_SHARE: f64 = 0.2;

/// One kind of edit. The compiler lists what a new kind lacks.
pub(crate) trait EditKind: Debug + Send + Sync {
    /// Its `kind` in a scene.
    fn name(&self) -> &'static str;

    /// The shapes and the image that it was given, for the editor.
    fn parts(&self) -> Parts<'_>;

    /// What a window must cover, in scene units. `window` is the box that the scene gives.
    fn extent(&self, window: Option<Bounds>, settings: &Settings) -> Bounds;

    /// What an aim means to it, or `None` if it has no target with a place.
    fn aiming(&self, settings: &Settings) -> Option<Aiming>;

    /// The same edit with its targets moved by `offset`, and its selection where it was.
    fn aimed(&self, offset: DVec3, window: Option<Bounds>, settings: &Settings) -> Arc<dyn EditKind>;

    fn picking(&self, when: &Schedule, is_loop: bool) -> Picking;

    /// Whether it needs a first guess, because a descent from no force will not find it.
    fn needs_guess(&self, when: &Schedule, is_loop: bool, settings: &Settings) -> bool;

    /// The liquid that it concerns in `state`.
    fn select(&self, state: &State, scope: &Scope) -> Selection;

    /// Its targets. None at all means that it found no liquid.
    fn keyframes(&self, context: &EditContext) -> Result<Vec<Keyframe>>;

    /// Its physical size, from the run without forces. `steps` is the time that it has.
    fn scale(&self, before: &[Observed], steps: usize, setup: &Setup) -> Scale;

    /// How far a run is from it, and how far it may be.
    fn measure(&self, run: &[Observed], before: &[Observed], steps: usize, setup: &Setup) -> Measurement;

    /// The result in a user's words.
    fn describe(&self, after: &Measurement, before: &Measurement) -> String;

    /// Why no force could meet it, if that shows in its targets.
    fn advice(&self, keyframes: &[Keyframe], setup: &Setup) -> Option<Diagnostic>;

    /// The same edit after a change that its [`Self::advice`] names, so that the advice can be tried.
    fn changed(&self, _: &Change) -> Option<Arc<dyn EditKind>> {
        None
    }

    /// What a picture should show of one of its keyframes.
    fn marks(&self, keyframe: &Keyframe, units: &Units) -> Vec<Mark>;
}

/// The steps that an edit names.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    pub selection: usize,
    /// The steps at which the edit is asked for, in rising order.
    pub keyframes: Vec<usize>,
    /// Whether it holds at every step from its first keyframe to its last.
    pub lasts: bool,
}

impl Schedule {
    pub fn first(&self) -> usize {
        self.keyframes[0]
    }

    pub fn last(&self) -> usize {
        self.keyframes[self.keyframes.len() - 1]
    }
}

/// What an edit was given, in scene units.
#[derive(Default)]
pub struct Parts<'a> {
    pub select: Option<&'a Shape>,
    pub target: Option<&'a Shape>,
    pub image: Option<&'a Mask>,
}

/// The target that an aim moves, in scene units.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Aiming {
    /// Liquid ends up in this box.
    Landing(Bounds),
    /// A path ends here.
    Path(DVec3),
    /// Liquid takes a form, so the field moves with the aim.
    Figure,
    /// Liquid is moved, or kept in or out of a region.
    Other,
}

/// When an edit picks its liquid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Picking {
    /// It picks at its selection step. A loop then keeps that liquid as the edit asks.
    Once,
    /// It picks again at each phase of a loop, and for this many steps more.
    EachPhase(usize),
    /// It concerns whatever liquid is in its region, at any step.
    Always(RegionViolation),
}

/// What breaks an edit of a region. A proposed window opens before the first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RegionViolation {
    Inside,
    Leaving,
}

/// What an edit makes its keyframes from.
pub(crate) struct EditContext<'a> {
    pub place: &'a Place,
    pub when: &'a Schedule,
    pub setup: &'a Setup,
    pub record: &'a BaselineRecord,
    /// The liquid that the edit picked at each phase of a loop, or only at phase 0.
    pub selections: &'a BTreeMap<usize, Selection>,
    /// The window's box, in scene units.
    pub window: Bounds,
    /// The box that the scene gives, if it does.
    pub given_window: Option<Bounds>,
    /// The last step that any of the window's edits names.
    pub last_keyframe: usize,
    /// The last step before any force.
    pub opens: usize,
    pub is_loop: bool,
    /// The period of a loop that goes from figure to figure.
    pub cycle: Option<usize>,
    /// Whether one of the window's edits is a figure, which brings liquid where the baseline has none.
    pub has_figure: bool,
    /// The delays at which a loop repeats the edit; otherwise only 0.
    pub phases: Range<usize>,
    /// The keyframes of the window's edits that come before this one.
    pub earlier: &'a [Keyframe],
}

impl EditContext<'_> {
    /// The selection at each phase that has one.
    pub fn each_selection(&self) -> impl Iterator<Item = (usize, &Selection)> {
        // An edit that is picked once has only phase 0, even where a loop's phases begin later.
        let phases = if self.when.lasts && self.selections.len() == 1 {
            0..self.phases.end
        } else {
            self.phases.clone()
        };
        self.selections.range(phases).map(|(&phase, selection)| (phase, selection))
    }

    /// The last step at which a kept edit is asked for.
    pub fn kept_until(&self) -> usize {
        self.when.last() + self.phases.end - 1
    }
}

/// What makes an edit's terms dimensionless.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scale {
    /// How far it asks liquid to move, in solver units.
    pub distance: f64,
    pub terms: Vec<TermScale>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TermScale {
    pub term: Term,
    /// The value that counts as 1.
    pub size: f64,
    /// The most at which the edit is sure to be met.
    pub limit: f64,
}

impl TermScale {
    pub fn new(term: Term, size: f64) -> Self {
        Self { term, size, limit: f64::INFINITY }
    }
}

/// The report's `measure`. A window's pooled error is of the first that it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ErrorMeasure {
    Distance,
    Speed,
    Particles,
    Density,
}

impl ErrorMeasure {
    pub fn name(self) -> &'static str {
        match self {
            Self::Distance => "distance",
            Self::Speed => "speed",
            Self::Particles => "particles",
            Self::Density => "density",
        }
    }
}

/// How far one run is from one edit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Measurement {
    pub measure: ErrorMeasure,
    /// In scene units.
    pub error: f64,
    /// The `error` that counts as all of it, for an edit that the baseline meets.
    pub size: f64,
    /// What the verdict rests on, in `unit`s, and the most that passes.
    pub miss: f64,
    pub tolerance: f64,
    pub unit: &'static str,
    /// The share of the liquid that is inside a figure or a region.
    pub share: Option<f64>,
    pub figure: Option<FigureSighting>,
    /// How many particles left a region before the window opened.
    pub early: usize,
    /// What `miss` is of, where that is not the edit's usual measure.
    pub shortfall: Option<Shortfall>,
}

/// A way to miss an edit that its error does not show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shortfall {
    /// A figure holds too few particles to be seen.
    TooSmall {
        capacity: f64,
    },
    /// Liquid clings to a figure, or hangs beside it.
    Surplus,
    EmptyPart,
    /// A current has no liquid in it.
    RunsDry,
    /// Too much liquid has left a region before the window opens.
    LeftEarly,
}

/// A miss in multiples of its tolerance.
pub(crate) fn tolerances(miss: f64, tolerance: f64) -> f64 {
    // A count of particles may have a tolerance of none.
    miss / if tolerance > 0.0 { tolerance } else { 0.5 }
}

impl Measurement {
    pub fn new(
        measure: ErrorMeasure,
        error: f64,
        size: f64,
        (miss, tolerance, unit): (f64, f64, &'static str),
    ) -> Self {
        Self {
            measure,
            error,
            size,
            miss,
            tolerance,
            unit,
            share: None,
            figure: None,
            early: 0,
            shortfall: None,
        }
    }

    /// With this other miss in place of its own, if that is worse.
    pub fn or_worse(self, shortfall: Shortfall, (miss, tolerance, unit): (f64, f64, &'static str)) -> Self {
        let other = Self { miss, tolerance, unit, shortfall: Some(shortfall), ..self };
        if other.tolerances() > self.tolerances() { other } else { self }
    }

    pub fn is_met(&self) -> bool {
        self.miss <= self.tolerance
    }

    /// The miss in multiples of the tolerance.
    pub fn tolerances(&self) -> f64 {
        match tolerances(self.miss, self.tolerance) {
            // However much clings to a figure, that is better than no figure, which misses by at least 5.
            over if over > 3.0 && self.shortfall == Some(Shortfall::Surplus) => 4.0 - 3.0 / over,
            plain => plain,
        }
    }
}

/// Something to draw, in scene units.
#[derive(Clone, Debug)]
pub enum Mark {
    Points(Vec<DVec3>),
    Path(Vec<DVec3>),
    KeepOut(Shape),
    Arrow { from: DVec3, to: DVec3 },
}
