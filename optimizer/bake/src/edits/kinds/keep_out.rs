//! `kind = "keep_out"`: no liquid is in a region.

use std::sync::Arc;

use glam::DVec3;
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Diagnostic, Result,
    geometry::{Bounds, Shape},
};

use crate::{
    edits::{
        edit::{Edit, EditOptions, EditSteps},
        goals::{STRICT_MARGIN, Term, depth_cost},
        keyframe::{Keyframe, KeyframeTarget},
        kind::{
            Aiming, EditContext, EditKind, ErrorMeasure, Mark, Measurement, Parts, Picking, RegionViolation,
            Scale, Schedule, TermScale,
        },
        meter::Observed,
        region::Region,
        selection::{Scope, Selection},
    },
    scene::{Entry, Settings, ShapeData, get},
    simulation::{Setup, State, Units},
};

/// In particle radii: a spill is steered this far clear of the region.
const MARGIN: f64 = 2.0;
/// Of the liquid that the region had, the share that may still be there.
const ALLOWED_SHARE: f64 = 0.02;
/// The smallest spill that terms are scaled by: so many particles, for so many steps, a radius deep.
const DROP_PARTICLES: f64 = 10.0;
const DROP_STEPS: f64 = 5.0;
/// Without `since`, a region that is wet when the window opens has this share of it to empty.
const CLEARING_SHARE: f64 = 0.5;

/// No liquid is in a region. Without `since`, that holds from when the window opens.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct KeepOutData {
    /// When it holds.
    #[serde(flatten)]
    pub when: EditSteps,
    /// Where no liquid should be. Not a mesh.
    pub region: ShapeData,
    /// Its name and weight.
    #[serde(flatten)]
    pub options: EditOptions,
}

#[derive(Debug)]
struct KeepOut {
    region: Shape,
}

pub(super) fn edit(table: &Entry<KeepOutData>, settings: &Settings) -> Result<Edit> {
    let region = get!(table.region);
    if let Some(mesh) = get!(region.mesh).given() {
        return Err(
            mesh.error("cannot be a keep-out region; use one or more boxes, spheres, capsules or cylinders")
        );
    }
    let when = table.with(&table.value.when).schedule(settings)?;
    Edit::of_kind(&table.with(&table.value.options), when, KeepOut { region: region.shape()? })
}

impl EditKind for KeepOut {
    fn name(&self) -> &'static str {
        "keep_out"
    }

    fn parts(&self) -> Parts<'_> {
        Parts { target: Some(&self.region), ..Parts::default() }
    }

    /// The region may be half the scene; it is the liquid heading there that counts.
    fn extent(&self, _: Option<Bounds>, _: &Settings) -> Bounds {
        Bounds::EMPTY
    }

    fn aiming(&self, _: &Settings) -> Option<Aiming> {
        Some(Aiming::Other)
    }

    fn aimed(&self, offset: DVec3, _: Option<Bounds>, _: &Settings) -> Arc<dyn EditKind> {
        Arc::new(Self { region: self.region.shifted(offset) })
    }

    fn picking(&self, _: &Schedule, _: bool) -> Picking {
        Picking::Always(RegionViolation::Inside)
    }

    fn needs_guess(&self, when: &Schedule, is_loop: bool, _: &Settings) -> bool {
        when.lasts || is_loop
    }

    fn select(&self, state: &State, scope: &Scope) -> Selection {
        let shape = scope.setup.units.shape(&self.region);
        Selection::inside(&shape, shape.bounds(scope.setup.settings.dimension), state)
    }

    fn keyframes(&self, context: &EditContext) -> Result<Vec<Keyframe>> {
        let (setup, when) = (context.setup, context.when);
        let region = Region::of_shape(&setup.units.shape(&self.region), setup);
        let is_wet = |step: usize| {
            let state = context.record.state(step)?;
            Result::Ok((0..state.len()).any(|row| region.distance(step, state.position(row)) < 0.0))
        };
        let first = if when.lasts || context.is_loop {
            when.first()
        } else if is_wet(context.opens)? {
            context.opens + 1 + (CLEARING_SHARE * (when.last() - context.opens - 1) as f64) as usize
        } else {
            context.opens + 1
        };
        let steps = first..=context.kept_until();
        // Liquid that only passes near the region is left alone.
        let has_spill =
            steps.clone().map(is_wet).find(|wet| !matches!(wet, Ok(false))).transpose()?.is_some();
        let margin = setup.radius() * if has_spill { MARGIN } else { STRICT_MARGIN };
        Ok(vec![Keyframe::new(0, steps, KeyframeTarget::KeepOut { region, margin })])
    }

    fn scale(&self, before: &[Observed], _: usize, setup: &Setup) -> Scale {
        let (spill, radius) = (&before[0], setup.radius());
        let size = spill.cost.max(DROP_PARTICLES * DROP_STEPS * depth_cost(radius));
        let strict = TermScale { term: Term::Strict, size, limit: depth_cost(STRICT_MARGIN * radius) };
        let distance = if spill.strays.is_empty() { 0.0 } else { 1.0 + Observed::rms(before) };
        Scale { distance, terms: vec![TermScale::new(Term::Main, size), strict] }
    }

    fn measure(&self, run: &[Observed], before: &[Observed], _: usize, _: &Setup) -> Measurement {
        let most = |all: &[Observed]| all.iter().map(|one| one.most_strays).max().unwrap_or(0) as f64;
        let miss = (most(run), (ALLOWED_SHARE * most(before)).floor(), "particles");
        Measurement::new(ErrorMeasure::Particles, run[0].strays.len() as f64, DROP_PARTICLES, miss)
    }

    fn describe(&self, after: &Measurement, before: &Measurement) -> String {
        format!("{} particles enter the region; {} did before", after.error, before.error)
    }

    fn advice(&self, _: &[Keyframe], _: &Setup) -> Option<Diagnostic> {
        None
    }

    fn marks(&self, _: &Keyframe, _: &Units) -> Vec<Mark> {
        vec![Mark::KeepOut(self.region.clone())]
    }
}
