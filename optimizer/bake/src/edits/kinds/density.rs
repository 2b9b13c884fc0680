//! `kind = "density"`: the liquid takes the form of an image or a shape.

use std::sync::Arc;

use glam::DVec3;
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Change, Diagnostic, Result,
    geometry::{Bounds, Shape},
    statistics::figure,
};

use super::displacement;
use crate::{
    edits::{
        edit::{Edit, EditOptions, EditSteps},
        figure::{Drawing, Figure},
        goals::{Term, depth_cost},
        keyframe::mean_square_miss,
        keyframe::{Keyframe, KeyframeTarget},
        kind::{
            Aiming, EditContext, EditKind, ErrorMeasure, Mark, Measurement, Parts, Picking, Scale, Schedule,
            Shortfall, TermScale,
        },
        meter::{FigureSighting, Observed},
        selection::{Origin, Scope, Selection},
        silhouette::Silhouette,
    },
    scene::{Corners, Entry, Foreground, Settings, ShapeData, get},
    simulation::{Setup, State, Units},
};

/// A figure for one step is met from this intersection over union with the liquid.
const MET_OVERLAP: f64 = 0.8;
/// A figure that lasts may have this share of its liquid outside at any step.
const ALLOWED_SHARE: f64 = 0.05;
/// Any figure may have this share of what it holds clinging to it, and this share of any one part dry.
const ALLOWED_SURPLUS: f64 = 0.1;
const ALLOWED_EMPTINESS: f64 = 0.5;
/// A figure that holds fewer particles than this is never met.
const SMALLEST_FIGURE: f64 = 8.0;
/// The least difference in density, relative to the figure's, that the term is scaled by.
const LEAST_SIZE: f64 = 0.3;
/// With no more difference than this, liquid overlaps its figure well enough.
const MET_DIFFERENCE: f64 = 0.25;
/// In kernel radii per step: the speed in a figure at rest that costs as much as missing it.
const RESTLESS_SPEED: f64 = 0.5;
/// Fewer particles than this are spray, and cannot show a figure.
const FEWEST_PARTICLES: usize = 20;
/// A fitted figure with more than this share in the walls is too large for the scene.
const BLOCKED_SHARE: f64 = 0.05;
/// Liquid that fills less than this share of a figure does not show it, and more than the inverse does not fit.
const LEAST_FILL: f64 = 0.7;

/// The liquid takes the form of an image, a text or a shape.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct DensityData {
    /// When it holds.
    #[serde(flatten)]
    pub when: EditSteps,
    /// An image of the shape to take.
    pub image: Option<String>,
    /// Which of its pixels are liquid. Default: those that differ from its border.
    pub foreground: Option<Foreground>,
    /// Instead of an image, a title. Its lines are centred.
    pub text: Option<String>,
    /// A TTF or OTF file for `text`, or for the text in an SVG image. Default: DejaVu Sans, which is built in.
    pub font: Option<String>,
    /// In 3D, how thick the image or the text is. Default: as thick as its strokes are wide.
    pub depth: Option<f64>,
    /// Where the image or the text lies. Default: the window.
    pub within: Option<Corners>,
    /// Instead of an image, the shape to take.
    pub target: Option<ShapeData>,
    /// The liquid to shape. Default: all that is in the window, or else the nearest that fills the shape.
    pub select: Option<ShapeData>,
    /// Scale the shape about its centre to hold just that liquid. Default: true.
    pub fit: Option<bool>,
    /// The liquid circulates in the figure at about this speed. It needs `drag`. Default: 0.
    pub flow: Option<f64>,
    /// Its name and weight.
    #[serde(flatten)]
    pub options: EditOptions,
}

#[derive(Clone, Debug)]
struct Density {
    select: Option<Shape>,
    drawing: Drawing,
    fit: bool,
    flow: f64,
}

pub(super) fn edit(table: &Entry<DensityData>, settings: &Settings) -> Result<Edit> {
    table.one_of([get!(table.image).choice(), get!(table.text).choice(), get!(table.target).choice()])?;
    let drawing = match Silhouette::new(table, settings)? {
        Some(silhouette) => Drawing::Image(silhouette),
        None => Drawing::Shape(get!(table.target).maybe(Entry::shape)?.expect("one of the three is given")),
    };
    let kind = Density {
        select: get!(table.select).maybe(Entry::shape)?,
        drawing,
        fit: table.value.fit.unwrap_or(true),
        flow: get!(table.flow).within_or(0.0..=settings.kernel_radius / settings.dt, 0.0)?,
    };
    Edit::of_kind(&table.with(&table.value.options), table.with(&table.value.when).schedule(settings)?, kind)
}

impl Density {
    /// Without a `select`, all in the window; or where that is none or too much, the nearest that fills the figure.
    fn liquid(&self, state: &State, scope: &Scope) -> Selection {
        if let Some(shape) = &self.select {
            return Selection::of_shape(shape, state, scope);
        }
        if let Some((source, true)) = scope.source {
            return source.followed(state, DVec3::ZERO);
        }
        let (setup, window) = (scope.setup, scope.window.unwrap_or(scope.setup.settings.domain));
        let bounds = setup.units.bounds(window);
        let all = Selection::of_rows(state, &state.rows_where(|row| bounds.contains(state.position(row))));
        let Some(outline) = self.drawing.outline(window, 0, setup) else { return all };
        let (center, holds) = (outline.center(), (outline.volume / setup.particle_volume()).ceil() as usize);
        let volume = all.len() as f64 * setup.particle_volume();
        let is_too_much = LEAST_FILL * volume > outline.volume
            && (!self.fit
                || outline.scaled_to(volume, setup.settings.dimension).blocked_share(state.step, setup)
                    > BLOCKED_SHARE);
        if !is_too_much && all.len() >= FEWEST_PARTICLES.min(holds / 10).max(1) {
            return all;
        }
        let liquid = if is_too_much { &all.particles } else { state };
        let rows = nearest_rows(liquid, center, holds);
        Selection { origin: Origin::Nearest, is_part: is_too_much, ..Selection::of_rows(liquid, &rows) }
    }

    /// The liquid to shape, where `selection` was found without a `select`. An earlier figure passes
    /// its liquid on, and liquid that the baseline lets fall out of the window is still the window's.
    fn unselected_liquid(&self, selection: &Selection, context: &EditContext) -> Result<State> {
        let state = context.record.state(context.when.first())?;
        let known = |ids: &mut dyn Iterator<Item = u32>| {
            state.subset(&ids.filter_map(|id| Some(state.row_of(id)? as u32)).collect::<Vec<_>>())
        };
        if let Some(previous) = previous_figure(context) {
            return Ok(known(&mut previous.targets().iter().map(|target| target.id)));
        }
        let (opening, window) = (
            context.record.state(context.opens)?,
            context.setup.units.bounds(context.given_window.unwrap_or(context.window)),
        );
        let inside = opening.rows_where(|row| window.contains(opening.position(row)));
        let rows = if selection.origin != Origin::Nearest {
            let is_lost = (context.when.lasts || context.is_loop) && inside.len() > selection.len();
            is_lost.then_some(inside)
        } else if !selection.is_part && selection.is_matched_by(inside.len()) {
            Some(inside)
        } else {
            // The liquid sets out as one body only if it is picked where it is when the window opens.
            let center = context
                .setup
                .units
                .point(self.drawn_bounds(context.given_window, &context.setup.settings).center());
            (opening.len() >= selection.len()).then(|| nearest_rows(&opening, center, selection.len()))
        };
        Ok(match rows {
            Some(rows) => known(&mut rows.iter().map(|&row| opening.ids[row as usize])),
            None => selection.particles.clone(),
        })
    }

    /// The box of the figure before it is fitted, in scene units.
    fn drawn_bounds(&self, window: Option<Bounds>, settings: &Settings) -> Bounds {
        match &self.drawing {
            Drawing::Shape(shape) => shape.bounds(settings.dimension),
            Drawing::Image(silhouette) => silhouette.within.or(window).unwrap_or(settings.domain),
        }
    }
}

/// The `count` particles that are nearest to `center`, in rising order.
fn nearest_rows(state: &State, center: DVec3, count: usize) -> Vec<u32> {
    let mut rows = state.rows_where(|_| true);
    let distance = |row: &u32| state.position(*row as usize).distance_squared(center);
    rows.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    rows.truncate(count);
    rows.sort_unstable();
    rows
}

fn previous_figure<'a>(context: &EditContext<'a>) -> Option<&'a Keyframe> {
    let is_earlier_figure = |keyframe: &&Keyframe| {
        matches!(keyframe.target, KeyframeTarget::Figure(_))
            && keyframe.phase == 0
            && keyframe.first() < context.when.first()
    };
    context.earlier.iter().rfind(is_earlier_figure)
}

fn figure_of(keyframe: &Keyframe) -> &Figure {
    let KeyframeTarget::Figure(figure) = &keyframe.target else {
        unreachable!("a density edit makes only figures")
    };
    figure
}

impl EditKind for Density {
    fn name(&self) -> &'static str {
        "density"
    }

    fn parts(&self) -> Parts<'_> {
        let select = self.select.as_ref();
        match &self.drawing {
            Drawing::Image(silhouette) => Parts { select, image: Some(&silhouette.mask), target: None },
            Drawing::Shape(shape) => Parts { select, target: Some(shape), image: None },
        }
    }

    fn extent(&self, window: Option<Bounds>, settings: &Settings) -> Bounds {
        let selected =
            self.select.as_ref().map(|shape| shape.bounds(settings.dimension).intersection(settings.domain));
        let drawn = self.drawn_bounds(window, settings);
        selected.filter(|bounds| !bounds.is_empty()).map_or(drawn, |bounds| bounds.union(drawn))
    }

    fn aiming(&self, _: &Settings) -> Option<Aiming> {
        Some(Aiming::Figure)
    }

    fn aimed(&self, offset: DVec3, window: Option<Bounds>, settings: &Settings) -> Arc<dyn EditKind> {
        let drawing = match &self.drawing {
            Drawing::Shape(shape) => Drawing::Shape(shape.shifted(offset)),
            Drawing::Image(silhouette) => {
                Drawing::Image(silhouette.in_box(self.drawn_bounds(window, settings).shifted(offset)))
            }
        };
        Arc::new(Self { select: self.select.clone(), drawing, ..*self })
    }

    fn picking(&self, _: &Schedule, _: bool) -> Picking {
        Picking::Once
    }

    /// Under gravity, a descent from no force throws liquid through the figure.
    fn needs_guess(&self, when: &Schedule, is_loop: bool, settings: &Settings) -> bool {
        when.lasts || is_loop || settings.gravity != DVec3::ZERO
    }

    fn select(&self, state: &State, scope: &Scope) -> Selection {
        let mut selection = self.liquid(state, scope);
        if scope.window.is_none() && self.fit {
            let (setup, volume) = (scope.setup, selection.len() as f64 * scope.setup.particle_volume());
            let outline = self.drawing.outline(setup.settings.domain, 0, setup);
            let fitted = outline.map(|outline| outline.scaled_to(volume, setup.settings.dimension));
            selection.destination = fitted.map(|fitted| Bounds::around(fitted.samples));
        }
        selection
    }

    fn keyframes(&self, context: &EditContext) -> Result<Vec<Keyframe>> {
        let (setup, nothing) = (context.setup, Selection::default());
        let selection = context.selections.get(&0).unwrap_or(&nothing);
        let liquid = if self.select.is_some() {
            selection.particles.clone()
        } else {
            self.unselected_liquid(selection, context)?
        };
        if liquid.ids.is_empty() {
            return Ok(Vec::new());
        }
        let Some(outline) =
            self.drawing.outline(context.given_window.unwrap_or(context.window), liquid.len(), setup)
        else {
            return Err(context.place.error("this keyframe's figure is empty or too thin to hold liquid; an image needs a shape that differs from its border, and a mesh an inside").coded("empty_figure"));
        };
        let volume = if self.fit { liquid.len() as f64 * setup.particle_volume() } else { outline.volume };
        let outline = outline.scaled_to(volume, setup.settings.dimension);
        let previous = previous_figure(context).map_or(&[][..], Keyframe::targets);
        let last = if context.cycle.is_some() { context.when.last() } else { context.kept_until() };
        let steps = context.when.first()..=last;
        let figure = Figure {
            takes_any_liquid: self.needs_guess(context.when, context.is_loop, &setup.settings),
            is_at_rest: steps.start() < steps.end() || last == context.last_keyframe || context.is_loop,
            flow: self.flow / setup.units.speed(),
            ..Figure::new(&outline, &liquid, previous, context.window, setup)
        };
        let (first, target) = (*steps.start(), KeyframeTarget::Figure(Arc::new(figure)));
        let keyframe = |phase: usize| Keyframe::new(phase, first + phase..=last + phase, target.clone());
        Ok([0].into_iter().chain(context.cycle).map(keyframe).collect())
    }

    fn scale(&self, before: &[Observed], _: usize, setup: &Setup) -> Scale {
        let (keyframe, radius) = (&before[0].keyframe, setup.radius());
        let baseline: Vec<_> = keyframe.targets().iter().map(|target| target.baseline).collect();
        let distance = mean_square_miss(keyframe.targets(), &baseline).sqrt();
        let terms = vec![
            TermScale {
                term: Term::Main,
                size: Observed::rms(before).max(LEAST_SIZE).powi(2),
                limit: MET_DIFFERENCE.powi(2),
            },
            TermScale::new(Term::Guide, distance.max(radius).powi(2)),
            TermScale {
                term: Term::Strict,
                size: depth_cost(2.0 * radius),
                limit: ALLOWED_SHARE * depth_cost(radius),
            },
            TermScale::new(Term::Calm, RESTLESS_SPEED.powi(2)),
        ];
        Scale { distance, terms }
    }

    fn measure(&self, run: &[Observed], _: &[Observed], _: usize, _: &Setup) -> Measurement {
        let error = |miss| Measurement::new(ErrorMeasure::Density, Observed::rms(run), LEAST_SIZE, miss);
        let Some(seen) = run.iter().filter_map(|one| one.figure).reduce(FigureSighting::worse) else {
            return error((0.0, ALLOWED_SHARE, "share of the liquid"));
        };
        // Too little liquid is all inside a figure without showing it, and too much covers it however it lies.
        let fill = figure_of(&run[0].keyframe).fill;
        let miss = match fill >= if run[0].keyframe.lasts() { LEAST_FILL } else { 1.0 / LEAST_FILL } {
            true => (seen.outside, ALLOWED_SHARE, "share of the liquid"),
            false => (1.0 - seen.overlap, 1.0 - MET_OVERLAP, "share of the figure"),
        };
        let (capacity, emptiness) = (seen.capacity, seen.emptiest.map_or(0.0, |part| 1.0 - part.fullness));
        let measured = Measurement { share: Some(1.0 - seen.outside), figure: Some(seen), ..error(miss) };
        if capacity < SMALLEST_FIGURE {
            let (miss, shortfall) =
                ((SMALLEST_FIGURE - capacity).ceil(), Some(Shortfall::TooSmall { capacity }));
            return Measurement { miss, tolerance: 0.0, unit: "particles", shortfall, ..measured };
        }
        measured
            .or_worse(
                Shortfall::Surplus,
                (seen.surplus as f64 / capacity, ALLOWED_SURPLUS, "share of the figure"),
            )
            .or_worse(Shortfall::EmptyPart, (emptiness, ALLOWED_EMPTINESS, "share of a part"))
    }

    fn describe(&self, after: &Measurement, before: &Measurement) -> String {
        if let Some(Shortfall::TooSmall { .. }) = after.shortfall {
            return "its figure is too small to be seen".into();
        }
        let percent = |share: Option<f64>| (100.0 * share.unwrap_or(0.0)).floor();
        let [overlap, before] = [after, before].map(|one| percent(one.figure.map(|seen| seen.overlap)));
        format!(
            "{}% of its liquid is inside, and it overlaps its figure by {overlap}%; it was {before}%",
            percent(after.share)
        )
    }

    fn changed(&self, _: &Change) -> Option<Arc<dyn EditKind>> {
        (!self.fit).then(|| Arc::new(Self { fit: true, ..self.clone() }) as _)
    }

    fn advice(&self, keyframes: &[Keyframe], setup: &Setup) -> Option<Diagnostic> {
        let shown = figure_of(keyframes.first()?);
        if !(LEAST_FILL..=1.0 / LEAST_FILL).contains(&shown.fill) {
            let advice = |amount| {
                format!(
                    "There is {amount} liquid: it fills the figure {} times. Change the amount, or the size of the figure.",
                    figure(shown.fill)
                )
            };
            let fix = match shown.fill < 1.0 {
                true => Diagnostic::fix("too_little_liquid", advice("too little")),
                false => Diagnostic::fix("too_much_liquid", advice("too much")),
            };
            return Some(fix.setting("edit.fit", true));
        }
        let depth =
            shown.guide.iter().map(|target| -shown.region.distance(0, target.wanted)).fold(0.0, f64::max);
        (depth < 1.5 * setup.radius()).then(|| {
            Diagnostic::fix("too_little_liquid", "There is too little liquid: the figure is under two particles thick. Select more, thicken its strokes, or lower `particle_radius`.")
        })
    }

    fn marks(&self, keyframe: &Keyframe, units: &Units) -> Vec<Mark> {
        vec![displacement::points(keyframe, units)]
    }
}
