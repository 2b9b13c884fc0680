//! `kind = "land_in"`: the selected liquid ends up in a region.

use std::sync::Arc;

use glam::DVec3;
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Diagnostic, Result,
    geometry::{Bounds, Shape},
};

use super::{containment, displacement, pathline::moved_group};
use crate::{
    edits::{
        edit::{Edit, EditOptions, EditSteps},
        goals::Term,
        keyframe::{Keyframe, KeyframeTarget},
        kind::{
            Aiming, EditContext, EditKind, Mark, Measurement, Parts, Picking, Scale, Schedule, TermScale,
        },
        meter::Observed,
        region::Region,
        selection::{Scope, Selection},
        vessel::hollow_or_whole,
    },
    scene::{Entry, Settings, ShapeData, get},
    simulation::{Setup, State, Units},
};

/// The share of the liquid that may miss.
const ALLOWED_SHARE: f64 = 0.05;
/// Liquid is falling if, over the time that it would take to fall this many particle radii, it gains the
/// velocity of a free fall, give or take the second share of that.
const FALL: f64 = 6.0;
const FALLING_ERROR: f64 = 0.4;

/// A stream or a splash ends up in a region.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct LandInData {
    /// When it holds.
    #[serde(flatten)]
    pub when: EditSteps,
    /// The particles inside this shape at `select_step`. In a loop, all that pass through it. With `from_edit` it may be left out.
    #[serde(default)]
    pub select: ShapeData,
    /// When the liquid is in `select`. Default: 0, or with `from_edit` the last step of that edit.
    pub select_step: Option<usize>,
    /// Where it should be at `step`, such as the inside of a cup, or its mesh.
    pub region: ShapeData,
    /// Its name and weight.
    #[serde(flatten)]
    pub options: EditOptions,
}

#[derive(Debug)]
struct LandIn {
    /// It is `None` where the liquid is an earlier edit's.
    select: Option<Shape>,
    region: Shape,
}

pub(super) fn edit(table: &Entry<LandInData>, settings: &Settings) -> Result<Edit> {
    let when = table.with(&table.value.when).schedule(settings)?;
    let selection = get!(table.select_step).within_or(0..=when.first() - 1, 0)?;
    let is_inherited = table.value.options.from_edit.is_some() && table.value.select == ShapeData::default();
    let select = if is_inherited { None } else { Some(get!(table.select).shape()?) };
    let kind = LandIn { select, region: hollow_or_whole(get!(table.region).shape()?, settings) };
    Edit::of_kind(&table.with(&table.value.options), Schedule { selection, ..when }, kind)
}

/// Where liquid that sets out from `position` with `velocity` should enter `region`, and after how
/// many steps. A region with a floor is entered from above; any other is reached at the keyframe.
fn entrance(
    region: &Region,
    (position, velocity): (DVec3, DVec3),
    steps: usize,
    setup: &Setup,
) -> (DVec3, usize) {
    let (bounds, up, gravity) =
        (region.bounds(0), setup.settings.up(), setup.world.material.gravity.length());
    let half = bounds.size().dot(up.abs()) / 2.0;
    let is_solid = |part: u32| {
        let below = bounds.center() - up * half * f64::from(part) / 8.0;
        setup.world.solids.is_within(0, below, 3.0 * setup.radius())
    };
    if gravity == 0.0 || !(0..=8).any(is_solid) {
        return (bounds.center(), steps);
    }
    let mouth = bounds.center() + up * (half + 2.0 * setup.radius());
    let (drop, rise) = ((position - mouth).dot(up), velocity.dot(up));
    let falling = (rise + (rise * rise + 2.0 * gravity * drop).max(0.0).sqrt()) / gravity;
    // A throw at 45 degrees comes down steeply enough, and takes this long.
    let thrown = (2.0 * (position.distance(mouth) - drop) / gravity).sqrt();
    (mouth, (falling.max(thrown).round() as usize).clamp(1, steps))
}

/// Cuts `liquid` into slugs that set out together, each as it is when it does. Liquid that leaves a vessel
/// over some time sets out as it begins to fall. Any other sets out at once, in one piece.
fn slugs(liquid: &State, context: &EditContext) -> Result<Vec<State>> {
    let (gravity, record) = (context.setup.world.material.gravity, context.record);
    let steps = (2.0 * FALL * context.setup.radius() / gravity.length()).sqrt().ceil().min(1e6) as usize;
    let (mut waiting, mut slugs) = (liquid.ids.clone(), Vec::new());
    let last = if context.is_loop { 0 } else { context.when.first().saturating_sub(steps) };
    for step in (liquid.step..last).step_by(steps.div_ceil(2)) {
        let (before, after) = (record.state(step)?, record.state(step + steps)?);
        let falls = |id: u32| {
            let gained = after.velocity(after.row_of(id)?) - before.velocity(before.row_of(id)?);
            Some(gained.distance(gravity * steps as f64) < FALLING_ERROR * gravity.length() * steps as f64)
        };
        let falling = waiting.extract_if(.., |&mut id| falls(id) == Some(true));
        let rows: Vec<_> = falling.filter_map(|id| Some(before.row_of(id)? as u32)).collect();
        slugs.extend((!rows.is_empty()).then(|| before.subset(&rows)));
    }
    let late: usize = slugs.iter().filter(|slug| slug.step > liquid.step + steps).map(State::len).sum();
    Ok(if 2 * late > liquid.len() { slugs } else { vec![liquid.clone()] })
}

/// A calibration asks only for the way to the entrance.
fn has_region(run: &[Observed]) -> bool {
    containment::inside(run).next().is_some()
}

impl EditKind for LandIn {
    fn name(&self) -> &'static str {
        "land_in"
    }

    fn parts(&self) -> Parts<'_> {
        Parts { select: self.select.as_ref(), target: Some(&self.region), image: None }
    }

    /// Liquid is steered on its way, and then falls freely.
    fn extent(&self, _: Option<Bounds>, settings: &Settings) -> Bounds {
        let region = self.region.bounds(settings.dimension);
        let select = self.select.as_ref().map_or(region, |select| select.bounds(settings.dimension));
        let top = region.center() + settings.up() * region.size() / 2.0;
        select.union(Bounds::around([select.center().midpoint(top)])).intersection(settings.domain)
    }

    fn aiming(&self, settings: &Settings) -> Option<Aiming> {
        Some(Aiming::Landing(self.region.bounds(settings.dimension)))
    }

    fn aimed(&self, offset: DVec3, _: Option<Bounds>, _: &Settings) -> Arc<dyn EditKind> {
        Arc::new(Self { select: self.select.clone(), region: self.region.shifted(offset) })
    }

    fn picking(&self, _: &Schedule, _: bool) -> Picking {
        Picking::EachPhase(0)
    }

    fn needs_guess(&self, _: &Schedule, _: bool, _: &Settings) -> bool {
        true
    }

    fn select(&self, state: &State, scope: &Scope) -> Selection {
        match (&self.select, scope.source) {
            (Some(shape), _) => Selection::of_shape(shape, state, scope),
            (None, source) => source.map(|source| source.0.followed(state, DVec3::ZERO)).unwrap_or_default(),
        }
    }

    fn keyframes(&self, context: &EditContext) -> Result<Vec<Keyframe>> {
        let (setup, when) = (context.setup, context.when);
        let region = Region::of_shape(&setup.units.shape(&self.region), setup);
        let mut keyframes = Vec::new();
        for (phase, selection) in context.each_selection() {
            let particles = containment::particles(selection);
            for liquid in slugs(&selection.particles, context)? {
                let slug = Selection::of_rows(&liquid, &liquid.rows_where(|_| true));
                let mean = |value: fn(&State, usize) -> DVec3| {
                    (0..liquid.len()).map(|row| value(&liquid, row)).sum::<DVec3>() / liquid.len() as f64
                };
                let start = (mean(State::position), mean(State::velocity));
                let (mouth, steps) = entrance(&region, start, when.first() + phase - liquid.step, setup);
                let (step, delay) = (liquid.step + steps, liquid.step - when.selection);
                let group = moved_group(context.record, &slug, step, mouth - start.0)?;
                keyframes.extend(
                    group.map(|group| Keyframe::new(delay, step..=step, KeyframeTarget::Group(group))),
                );
            }
            let inside = KeyframeTarget::Inside { region: region.clone(), particles };
            keyframes.push(Keyframe::new(phase, when.first() + phase..=when.last() + phase, inside));
        }
        Ok(keyframes)
    }

    fn scale(&self, before: &[Observed], _: usize, setup: &Setup) -> Scale {
        let is_group = |one: &&Observed| matches!(one.keyframe.target, KeyframeTarget::Group(_));
        let distance = Observed::rms(&before.iter().filter(is_group).cloned().collect::<Vec<_>>());
        let entrance = TermScale::new(Term::Main, distance.max(displacement::least_size(setup)).powi(2));
        let inside = has_region(before).then(|| containment::strict_term(before, ALLOWED_SHARE, setup));
        Scale { distance, terms: [entrance].into_iter().chain(inside).collect() }
    }

    fn measure(&self, run: &[Observed], before: &[Observed], _: usize, setup: &Setup) -> Measurement {
        if has_region(run) {
            containment::measure(run, ALLOWED_SHARE)
        } else {
            displacement::measure(run, before, setup)
        }
    }

    fn describe(&self, after: &Measurement, before: &Measurement) -> String {
        if after.share.is_none() {
            return displacement::describe(after, before);
        }
        let [after, before] = [after, before].map(|one| (100.0 * one.share.unwrap_or(0.0)).floor());
        format!("{after}% of the liquid lands in the region; {before}% did before")
    }

    fn advice(&self, keyframes: &[Keyframe], setup: &Setup) -> Option<Diagnostic> {
        let liquid = keyframes.iter().map(|keyframe| keyframe.targets().len()).max()? as f64;
        let room = containment::capacity(&self.region, setup);
        (liquid > room).then(|| {
            Diagnostic::fix("no_room", format!("The region holds {room:.0} particles, and {liquid} are selected; enlarge it, or select less."))
        })
    }

    fn marks(&self, keyframe: &Keyframe, units: &Units) -> Vec<Mark> {
        containment::marks(keyframe, units)
    }
}
