//! `kind = "transform"`: the selected liquid is elsewhere.

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Change, Diagnostic, Result,
    geometry::{Bounds, Shape},
};

use super::displacement;
use crate::{
    edits::{
        edit::{Edit, EditOptions, EditSteps},
        keyframe::{Keyframe, KeyframeTarget},
        kind::{Aiming, EditContext, EditKind, Mark, Measurement, Parts, Picking, Scale, Schedule},
        meter::Observed,
        selection::{Scope, Selection},
        target::{Target, normalized},
    },
    scene::{self, Entry, Rotation, Settings, ShapeData, Vector, get},
    simulation::{Setup, State, Units},
};

/// Liquid cannot be squeezed to less than the first share of its volume, and tears beyond the second.
const LEAST_VOLUME: f64 = 0.7;
const MOST_VOLUME: f64 = 2.0;

/// The selected liquid is moved, turned or scaled.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct TransformData {
    /// When it holds.
    #[serde(flatten)]
    pub when: EditSteps,
    /// The particles inside this shape. Those near its centre count most.
    pub select: ShapeData,
    /// A move, made after scaling and rotating.
    pub translate: Option<Vector>,
    /// Degrees: one number in 2D; in 3D, about x, then y, then z, or { axis, degrees }.
    pub rotate: Option<Rotation>,
    /// One factor, or one per axis.
    pub scale: Option<scene::Scale>,
    /// The point to scale and rotate about. Default: the centre of `select`.
    pub pivot: Option<Vector>,
    /// Its name and weight.
    #[serde(flatten)]
    pub options: EditOptions,
}

#[derive(Debug)]
struct Transform {
    select: Shape,
    /// Takes a position to its target.
    map: DAffine3,
}

pub(super) fn edit(table: &Entry<TransformData>, settings: &Settings) -> Result<Edit> {
    let (data, select) = (table.value, get!(table.select).shape()?);
    if data.translate.is_none() && data.rotate.is_none() && data.scale.is_none() {
        return Err(table.error("changes nothing: a transform needs `translate`, `rotate` or `scale`"));
    }
    let pivot = get!(table.pivot).maybe(Entry::vector)?.unwrap_or(select.bounds(settings.dimension).center());
    let (scale, turn, shift) =
        (get!(table.scale).factors()?, get!(table.rotate).turn()?, get!(table.translate).or_zero()?);
    let map = DAffine3::from_scale_rotation_translation(scale, turn, pivot + shift)
        * DAffine3::from_translation(-pivot);
    Edit::of_kind(
        &table.with(&data.options),
        table.with(&data.when).schedule(settings)?,
        Transform { select, map },
    )
}

impl EditKind for Transform {
    fn name(&self) -> &'static str {
        "transform"
    }

    fn parts(&self) -> Parts<'_> {
        Parts { select: Some(&self.select), ..Parts::default() }
    }

    fn extent(&self, _: Option<Bounds>, settings: &Settings) -> Bounds {
        let selected = self.select.bounds(settings.dimension).intersection(settings.domain);
        if selected.is_empty() {
            return Bounds::EMPTY;
        }
        selected.union(Bounds::around(selected.corners().map(|corner| self.map.transform_point3(corner))))
    }

    fn aiming(&self, _: &Settings) -> Option<Aiming> {
        Some(Aiming::Other)
    }

    fn aimed(&self, offset: DVec3, _: Option<Bounds>, _: &Settings) -> Arc<dyn EditKind> {
        Arc::new(Self { select: self.select.clone(), map: DAffine3::from_translation(offset) * self.map })
    }

    fn picking(&self, when: &Schedule, _: bool) -> Picking {
        if when.lasts { Picking::Once } else { Picking::EachPhase(0) }
    }

    fn needs_guess(&self, when: &Schedule, _: bool, _: &Settings) -> bool {
        when.lasts
    }

    fn select(&self, state: &State, scope: &Scope) -> Selection {
        Selection::of_shape(&self.select, state, scope)
    }

    fn keyframes(&self, context: &EditContext) -> Result<Vec<Keyframe>> {
        let (map, when) = (context.setup.units.map(self.map), context.when);
        let keyframe = |(phase, selection): (usize, &Selection)| {
            let liquid = &selection.particles;
            let target = |row| Target {
                id: liquid.ids[row],
                weight: selection.weights[row],
                baseline: liquid.position(row),
                wanted: map.transform_point3(liquid.position(row) + selection.shift),
            };
            let last = if when.lasts { context.kept_until() } else { when.last() + phase };
            let targets = normalized((0..liquid.len()).map(target).collect());
            Keyframe::new(phase, when.first() + phase..=last, KeyframeTarget::Positions(targets))
        };
        Ok(context.each_selection().map(keyframe).collect())
    }

    fn scale(&self, before: &[Observed], _: usize, setup: &Setup) -> Scale {
        displacement::scale(before, setup)
    }

    fn measure(&self, run: &[Observed], before: &[Observed], _: usize, setup: &Setup) -> Measurement {
        displacement::measure(run, before, setup)
    }

    fn describe(&self, after: &Measurement, before: &Measurement) -> String {
        displacement::describe(after, before)
    }

    fn advice(&self, _: &[Keyframe], setup: &Setup) -> Option<Diagnostic> {
        let matrix = self.map.matrix3;
        let volume = matrix.determinant() / if setup.settings.dimension == 2 { matrix.z_axis.z } else { 1.0 };
        (!(LEAST_VOLUME..=MOST_VOLUME).contains(&volume)).then(|| {
            Diagnostic::fix(
                "volume_changed",
                "Liquid cannot be compressed or expanded; use a `scale` that keeps the volume.",
            )
            .setting("edit.scale", 1)
        })
    }

    fn changed(&self, _: &Change) -> Option<Arc<dyn EditKind>> {
        let (center, (_, turn, _)) =
            (self.select.bounds(3).center(), self.map.to_scale_rotation_translation());
        let map =
            DAffine3::from_rotation_translation(turn, self.map.transform_point3(center) - turn * center);
        Some(Arc::new(Self { select: self.select.clone(), map }))
    }

    fn marks(&self, keyframe: &Keyframe, units: &Units) -> Vec<Mark> {
        vec![displacement::points(keyframe, units)]
    }
}
