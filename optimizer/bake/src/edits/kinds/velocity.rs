//! `kind = "velocity"`: the selected liquid moves at another velocity.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Diagnostic, Result,
    geometry::{Bounds, Shape},
    statistics::figure,
};

use super::displacement::least_size;
use crate::{
    edits::{
        edit::{Edit, EditOptions, EditSteps},
        goals::Term,
        keyframe::{Keyframe, KeyframeTarget},
        kind::{
            Aiming, EditContext, EditKind, ErrorMeasure, MET_SHARE, Mark, Measurement, Parts, Picking,
            RegionViolation, Scale, Schedule, Shortfall, TermScale,
        },
        meter::Observed,
        region::Region,
        selection::{Scope, Selection},
        target::{Target, normalized},
    },
    scene::{Entry, Rotation, Settings, ShapeData, Vector, get},
    simulation::{RELIABLE_SPEED, Setup, State, Units},
};

/// A picture's arrow shows the way that liquid should go in this many steps.
const ARROW_STEPS: f64 = 10.0;
/// Faster liquid is thinner, but a current must keep this share of the liquid that the baseline has there.
const LEAST_WET_SHARE: f64 = 0.25;

/// The selected liquid moves at another velocity.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct VelocityData {
    /// When it holds.
    #[serde(flatten)]
    pub when: EditSteps,
    /// The particles inside this shape. Those near its centre count most.
    pub select: ShapeData,
    /// The velocity to reach, instead of the particles' own.
    pub velocity: Option<Vector>,
    /// Degrees per second, written as a rotation, at which the liquid circles the centre of `select`.
    pub swirl: Option<Rotation>,
    /// Multiplies the speed.
    pub scale: Option<f64>,
    /// Turns the velocity, in degrees.
    pub rotate: Option<Rotation>,
    /// Added after scaling and rotating.
    pub add: Option<Vector>,
    /// Its name and weight.
    #[serde(flatten)]
    pub options: EditOptions,
}

#[derive(Clone, Debug)]
struct Velocity {
    select: Shape,
    /// Takes a velocity to its target.
    map: DAffine3,
    /// In radians per second, about the selection's centre.
    swirl: DVec3,
    /// Whether the target does not depend on the liquid's own velocity.
    is_absolute: bool,
}

pub(super) fn edit(table: &Entry<VelocityData>, settings: &Settings) -> Result<Edit> {
    let (data, select) = (table.value, get!(table.select).shape()?);
    let is_absolute = data.velocity.is_some() || data.swirl.is_some();
    let map = if is_absolute {
        let other = if data.velocity.is_some() { "`velocity`" } else { "`swirl`" };
        get!(table.scale)
            .refuse(other)
            .and(get!(table.rotate).refuse(other))
            .and(get!(table.add).refuse(other))?;
        DAffine3::from_mat3_translation(DMat3::ZERO, get!(table.velocity).or_zero()?)
    } else if data.scale.is_none() && data.rotate.is_none() && data.add.is_none() {
        return Err(table.error(
            "changes nothing: it needs `velocity` or `swirl`, or any of `scale`, `rotate` and `add`",
        ));
    } else {
        let (scale, turn) = (get!(table.scale).within_or(0.0..=100.0, 1.0)?, get!(table.rotate).turn()?);
        DAffine3::from_mat3_translation(DMat3::from_quat(turn) * scale, get!(table.add).or_zero()?)
    };
    let kind = Velocity { select, map, swirl: get!(table.swirl).rotation()?, is_absolute };
    Edit::of_kind(&table.with(&data.options), table.with(&data.when).schedule(settings)?, kind)
}

impl Velocity {
    /// A current concerns whatever liquid is in its shape, not the particles that were there once.
    fn is_current(&self, when: &Schedule, is_loop: bool) -> bool {
        self.is_absolute && (when.lasts || is_loop || self.swirl != DVec3::ZERO)
    }

    /// The speed that a current asks for, in solver units. `None` for another velocity edit.
    fn current_speed(keyframe: &Keyframe) -> Option<f64> {
        let KeyframeTarget::Current { region, flow } = &keyframe.target else { return None };
        let (center, corners) = (region.bounds(0).center(), region.bounds(0).corners());
        let squares = corners.map(|corner| flow.transform_point3(corner.midpoint(center)).length_squared());
        Some((squares.iter().sum::<f64>() / squares.len() as f64).sqrt())
    }

    /// How far the baseline is from the wanted velocity. Where it has no liquid, that is all of it.
    fn change(before: &[Observed]) -> f64 {
        let is_dry = before[0].counts.iter().all(|&count| count == 0);
        Self::current_speed(&before[0].keyframe).filter(|_| is_dry).unwrap_or_else(|| Observed::rms(before))
    }

    /// The speed that would carry liquid a visible distance in `steps`, in solver units. A current
    /// that lasts is seen for longer, so a slower one counts by its own speed, down to a third of that.
    fn least_size(keyframe: &Keyframe, steps: usize, setup: &Setup) -> f64 {
        let visible = 2.0 * least_size(setup) / steps.clamp(10, 30) as f64;
        let lasting = Self::current_speed(keyframe).filter(|&speed| speed > 0.0 && keyframe.lasts());
        lasting.map_or(visible, |speed| speed.clamp(visible / 3.0, visible))
    }
}

/// The share that a current lacks of the least liquid that it needs. `counts` are its particles at each
/// step, and `usual` those in the baseline. Other velocity edits have no counts, and lack nothing.
fn dryness(counts: &[usize], usual: &[usize]) -> f64 {
    let lowest_quarter = |counts: &[usize]| {
        let mean = |part: &[usize]| part.iter().sum::<usize>() as f64 / part.len() as f64;
        counts.chunks(counts.len().div_ceil(4).max(1)).map(mean).reduce(f64::min)
    };
    let (Some(had), Some(usual)) = (lowest_quarter(counts), lowest_quarter(usual)) else { return 0.0 };
    match LEAST_WET_SHARE * usual {
        needed if needed >= 1.0 => (1.0 - had / needed).max(0.0),
        _ => f64::from(counts.iter().all(|&count| count == 0)),
    }
}

impl EditKind for Velocity {
    fn name(&self) -> &'static str {
        "velocity"
    }

    fn parts(&self) -> Parts<'_> {
        Parts { select: Some(&self.select), ..Parts::default() }
    }

    fn extent(&self, _: Option<Bounds>, settings: &Settings) -> Bounds {
        Some(self.select.bounds(settings.dimension).intersection(settings.domain))
            .filter(|bounds| !bounds.is_empty())
            .unwrap_or(Bounds::EMPTY)
    }

    fn aiming(&self, _: &Settings) -> Option<Aiming> {
        None
    }

    fn aimed(&self, _: DVec3, _: Option<Bounds>, _: &Settings) -> Arc<dyn EditKind> {
        Arc::new(self.clone())
    }

    fn picking(&self, when: &Schedule, is_loop: bool) -> Picking {
        if self.is_current(when, is_loop) {
            Picking::Always(RegionViolation::Inside)
        } else {
            Picking::EachPhase(when.last() - when.first())
        }
    }

    fn needs_guess(&self, when: &Schedule, is_loop: bool, _: &Settings) -> bool {
        self.is_current(when, is_loop)
    }

    fn select(&self, state: &State, scope: &Scope) -> Selection {
        Selection::of_shape(&self.select, state, scope)
    }

    fn keyframes(&self, context: &EditContext) -> Result<Vec<Keyframe>> {
        let (setup, when) = (context.setup, context.when);
        let map = DAffine3 { translation: self.map.translation / setup.units.speed(), ..self.map };
        if self.is_current(when, context.is_loop) {
            let shape = setup.units.shape(&self.select);
            let (center, swirl) =
                (shape.bounds(setup.settings.dimension).center(), self.swirl * setup.units.time);
            let turning =
                DMat3::from_cols(swirl.cross(DVec3::X), swirl.cross(DVec3::Y), swirl.cross(DVec3::Z));
            let flow = DAffine3::from_mat3_translation(turning, map.translation - turning * center);
            let current = KeyframeTarget::Current { region: Region::of_shape(&shape, setup), flow };
            let keyframe = Keyframe::new(0, when.first()..=context.kept_until(), current);
            return Ok(Vec::from_iter(
                (context.has_figure || !context.selections.is_empty()).then_some(keyframe),
            ));
        }
        let keyframe = |(&phase, selection): (&usize, &Selection)| {
            let (liquid, step) = (&selection.particles, when.first() + phase);
            let target = |row| Target {
                id: liquid.ids[row],
                weight: selection.weights[row],
                baseline: liquid.velocity(row),
                wanted: map.transform_point3(liquid.velocity(row)),
            };
            Keyframe::new(
                phase,
                step..=step,
                KeyframeTarget::Velocities(normalized((0..liquid.len()).map(target).collect())),
            )
        };
        let phases = context.phases.start..context.phases.end + when.last() - when.first();
        Ok(context.selections.range(phases).map(keyframe).collect())
    }

    fn scale(&self, before: &[Observed], steps: usize, setup: &Setup) -> Scale {
        let size = Self::change(before).max(Self::least_size(&before[0].keyframe, steps, setup));
        let term = TermScale { term: Term::Main, size: size * size, limit: (MET_SHARE * size).powi(2) };
        Scale { distance: Observed::rms(before) * steps as f64 / 2.0, terms: vec![term] }
    }

    fn measure(&self, run: &[Observed], before: &[Observed], steps: usize, setup: &Setup) -> Measurement {
        let (speed, least) = (setup.units.speed(), Self::least_size(&before[0].keyframe, steps, setup));
        let size = Self::change(before).max(least) * speed;

        // A current with no liquid in it is as far from the edit as one that no force has touched.
        let (wrong, lacking) =
            (Observed::visible_rms(run) * speed, size * dryness(&run[0].counts, &before[0].counts));
        let miss = (wrong.max(lacking), MET_SHARE * size, "units per second");
        Measurement {
            shortfall: (lacking > MET_SHARE * size).then_some(Shortfall::RunsDry),
            ..Measurement::new(ErrorMeasure::Speed, Observed::rms(run) * speed, least * speed, miss)
        }
    }

    fn describe(&self, after: &Measurement, before: &Measurement) -> String {
        if after.shortfall.is_some() {
            return "it has next to no liquid in it".into();
        }
        format!("{} per second from the wanted velocity; it was {}", figure(after.miss), figure(before.miss))
    }

    fn advice(&self, _: &[Keyframe], setup: &Setup) -> Option<Diagnostic> {
        let speed = self.map.translation.length() / setup.units.speed();
        (speed > RELIABLE_SPEED).then(|| {
            let most = figure(RELIABLE_SPEED * setup.units.speed());
            Diagnostic::fix(
                "too_fast",
                format!("Liquid cannot go faster than {most} at this `dt`; ask for less, or lower `dt`."),
            )
        })
    }

    fn marks(&self, keyframe: &Keyframe, units: &Units) -> Vec<Mark> {
        let arrow = |from: DVec3, velocity: DVec3| Mark::Arrow {
            from,
            to: from + velocity * (ARROW_STEPS * units.length),
        };
        let KeyframeTarget::Current { region, flow } = &keyframe.target else {
            let mean = keyframe.targets().iter().map(|target| target.wanted * target.weight).sum();
            return vec![arrow(self.select.bounds(3).center(), mean)];
        };
        let bounds = region.bounds(0);
        let around =
            DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).map(|way| way * bounds.size() / 3.0);
        let points = around.filter(|way| *way != DVec3::ZERO).map(|way| bounds.center() + way);
        points.map(|at| arrow(units.scene_point(at), flow.transform_point3(at))).collect()
    }
}
