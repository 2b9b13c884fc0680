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
        target::center_and_spread,
    },
    scene::{Entry, Settings, ShapeData, get},
    simulation::{Setup, State, Units},
};

/// The share of the liquid that may miss.
const ALLOWED_SHARE: f64 = 0.05;

/// A stream or a splash ends up in a region.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct LandInData {
    /// When it holds.
    #[serde(flatten)]
    pub when: EditSteps,
    /// The particles inside this shape at `select_step`. In a loop, all that pass through it.
    pub select: ShapeData,
    /// When the liquid is in `select`. Default: 0.
    pub select_step: Option<usize>,
    /// Where it should be at `step`, such as the inside of a cup.
    pub region: ShapeData,
    /// Its name and weight.
    #[serde(flatten)]
    pub options: EditOptions,
}

#[derive(Debug)]
struct LandIn {
    select: Shape,
    region: Shape,
}

pub(super) fn edit(table: &Entry<LandInData>, settings: &Settings) -> Result<Edit> {
    let when = table.with(&table.value.when).schedule(settings)?;
    let selection = get!(table.select_step).within_or(0..=when.first() - 1, 0)?;
    let kind = LandIn { select: get!(table.select).shape()?, region: get!(table.region).shape()? };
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

/// A calibration asks only for the way to the entrance.
fn has_region(run: &[Observed]) -> bool {
    containment::inside(run).next().is_some()
}

impl EditKind for LandIn {
    fn name(&self) -> &'static str {
        "land_in"
    }

    fn parts(&self) -> Parts<'_> {
        Parts { select: Some(&self.select), target: Some(&self.region), image: None }
    }

    /// Liquid is steered on its way, and then falls freely.
    fn extent(&self, _: Option<Bounds>, settings: &Settings) -> Bounds {
        let (select, region) =
            (self.select.bounds(settings.dimension), self.region.bounds(settings.dimension));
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
        Selection::of_shape(&self.select, state, scope)
    }

    fn keyframes(&self, context: &EditContext) -> Result<Vec<Keyframe>> {
        let (setup, when) = (context.setup, context.when);
        let region = Region::of_shape(&setup.units.shape(&self.region), setup);
        let mut keyframes = Vec::new();
        for (phase, selection) in context.each_selection() {
            let (particles, liquid) = (containment::particles(selection), &selection.particles);
            let mean = |value: fn(&State, usize) -> DVec3| {
                center_and_spread(&particles, (0..liquid.len()).map(|row| value(liquid, row))).0
            };
            let start = (mean(State::position), mean(State::velocity));
            let (mouth, steps) = entrance(&region, start, when.first() - when.selection, setup);
            let (step, even) =
                (when.selection + phase + steps, Selection::of_rows(liquid, &liquid.rows_where(|_| true)));
            let group = moved_group(context.record, &even, step, mouth - start.0)?;
            keyframes
                .extend(group.map(|group| Keyframe::new(phase, step..=step, KeyframeTarget::Group(group))));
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
