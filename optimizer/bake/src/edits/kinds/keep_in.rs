//! `kind = "keep_in"`: no liquid leaves a region.

use std::sync::Arc;

use glam::DVec3;
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Diagnostic, Result,
    geometry::{Bounds, Shape},
};

use super::containment;
use crate::{
    edits::{
        edit::{Edit, EditOptions, EditSteps},
        keyframe::{Keyframe, KeyframeTarget},
        kind::{
            Aiming, EditContext, EditKind, Mark, Measurement, Parts, Picking, RegionViolation, Scale,
            Schedule,
        },
        meter::Observed,
        region::Region,
        selection::{Scope, Selection},
        vessel::hollow_or_whole,
    },
    scene::{Entry, Motion, Scene, Settings, ShapeData, get},
    simulation::{Setup, State, Units},
};

/// The share of the liquid that may leave.
const ALLOWED_SHARE: f64 = 0.01;

/// No liquid leaves a region. Without `since`, that holds from the start of the run.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct KeepInData {
    /// When it holds.
    #[serde(flatten)]
    pub when: EditSteps,
    /// Where the liquid should stay, such as the inside of a glass, or its mesh. What comes in later stays too.
    pub region: ShapeData,
    /// The number of an obstacle, from 1, whose `motion` the region shares.
    pub moves_with: Option<usize>,
    /// Its name and weight.
    #[serde(flatten)]
    pub options: EditOptions,
}

#[derive(Debug)]
struct KeepIn {
    region: Shape,
    motion: Option<Motion>,
}

pub(super) fn edit(table: &Entry<KeepInData>, scene: &Scene) -> Result<Edit> {
    let motion = get!(table.moves_with).maybe(|number| {
        match number.value.checked_sub(1).and_then(|index| scene.obstacles.get(index)) {
            Some(obstacle) => Ok(obstacle.motion.clone()),
            None => Err(number
                .error(format_args!("counts obstacles from 1, and the scene has {}", scene.obstacles.len()))),
        }
    })?;
    let when = table.with(&table.value.when).schedule(&scene.settings)?;
    Edit::of_kind(
        &table.with(&table.value.options),
        when,
        KeepIn { region: hollow_or_whole(get!(table.region).shape()?, &scene.settings), motion },
    )
}

impl KeepIn {
    /// The region as it has moved by then, in scene units.
    fn shape_at(&self, seconds: f64) -> Shape {
        let pose = self.motion.as_ref().map(|motion| motion.pose(seconds)).unwrap_or_default();
        let (_, turn, shift) = pose.to_scale_rotation_translation();
        self.region.placed(1.0, turn, shift)
    }
}

impl EditKind for KeepIn {
    fn name(&self) -> &'static str {
        "keep_in"
    }

    fn parts(&self) -> Parts<'_> {
        Parts { target: Some(&self.region), ..Parts::default() }
    }

    fn extent(&self, _: Option<Bounds>, settings: &Settings) -> Bounds {
        let seconds = self.motion.as_ref().map_or(0.0, Motion::seconds);
        let at = |part: u32| self.shape_at(seconds * f64::from(part) / 32.0).bounds(settings.dimension);
        (0..=32).map(at).fold(Bounds::EMPTY, Bounds::union).intersection(settings.domain)
    }

    fn aiming(&self, _: &Settings) -> Option<Aiming> {
        Some(Aiming::Other)
    }

    fn aimed(&self, offset: DVec3, _: Option<Bounds>, _: &Settings) -> Arc<dyn EditKind> {
        let motion = self.motion.as_ref().map(|motion| motion.shifted(offset));
        Arc::new(Self { region: self.region.shifted(offset), motion })
    }

    fn picking(&self, _: &Schedule, _: bool) -> Picking {
        Picking::Always(RegionViolation::Leaving)
    }

    fn needs_guess(&self, _: &Schedule, _: bool, _: &Settings) -> bool {
        true
    }

    fn select(&self, state: &State, scope: &Scope) -> Selection {
        let (units, settings) = (&scope.setup.units, &scope.setup.settings);
        let shape = units.shape(&self.shape_at(state.step as f64 * settings.dt));
        Selection::inside(&shape, shape.bounds(settings.dimension), state)
    }

    fn keyframes(&self, context: &EditContext) -> Result<Vec<Keyframe>> {
        let (setup, when) = (context.setup, context.when);
        let poses = self
            .motion
            .iter()
            .flat_map(|motion| motion.poses(setup.units.time))
            .map(|pose| setup.units.map(pose));
        let region = Region::of_shape(&setup.units.shape(&self.region), setup).moving(poses.collect());
        let (first, last) = (if when.lasts { when.first() } else { context.opens + 1 }, context.kept_until());
        // Each particle must stay from when it is first well inside, so a keyframe begins with each arrival.
        let (mut keyframes, mut known) = (Vec::new(), std::collections::HashSet::new());
        for step in (first - 1..last).step_by((last - first).div_ceil(16).max(1)) {
            let state = context.record.state(step.max(context.opens))?;
            let depth = if keyframes.is_empty() { 0.0 } else { 2.0 * setup.radius() };
            let is_new = |row: usize| {
                region.distance(step, state.position(row)) < -depth && !known.contains(&state.ids[row])
            };
            let arrivals = Selection::of_rows(&state, &state.rows_where(is_new));
            known.extend(arrivals.particles.ids.iter().copied());
            if arrivals.len() > 0 {
                let inside = KeyframeTarget::Inside {
                    region: region.clone(),
                    particles: containment::particles(&arrivals),
                };
                keyframes.push(Keyframe::new(0, step + 1..=last, inside));
            }
        }
        Ok(keyframes)
    }

    fn scale(&self, before: &[Observed], _: usize, setup: &Setup) -> Scale {
        Scale {
            distance: Observed::rms(before),
            terms: vec![containment::strict_term(before, ALLOWED_SHARE / 10.0, setup)],
        }
    }

    fn measure(&self, run: &[Observed], _: &[Observed], _: usize, _: &Setup) -> Measurement {
        containment::measure(run, ALLOWED_SHARE)
    }

    fn describe(&self, after: &Measurement, before: &Measurement) -> String {
        let share = (100.0 * after.share.unwrap_or(0.0)).floor();
        format!(
            "{share}% of the liquid stays in the region: {} particles leave; {} did before",
            after.error, before.error
        )
    }

    fn advice(&self, keyframes: &[Keyframe], setup: &Setup) -> Option<Diagnostic> {
        let liquid = keyframes.iter().map(|keyframe| keyframe.targets().len()).sum::<usize>() as f64;
        let room = containment::capacity(&self.region, setup);
        (liquid > room).then(|| {
            Diagnostic::fix("no_room", format!("The region holds {room:.0} particles, and {liquid} come into it; enlarge it, or pour less."))
        })
    }

    fn marks(&self, keyframe: &Keyframe, units: &Units) -> Vec<Mark> {
        containment::marks(keyframe, units)
    }
}
