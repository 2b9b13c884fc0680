//! The scale and the measure of the edits that ask for some particles to be inside a region.

use std::collections::BTreeSet;

use glam::DVec3;
use spillway_core::geometry::Shape;

use crate::{
    edits::{
        goals::{Term, depth_cost},
        keyframe::{Keyframe, KeyframeTarget},
        kind::{ErrorMeasure, Mark, Measurement, Shortfall, TermScale},
        meter::Observed,
        region::{cell_center, coordinates},
        selection::Selection,
        target::Target,
    },
    simulation::{Setup, Units},
};

/// Each selected particle, counting equally.
pub(super) fn particles(selection: &Selection) -> Vec<Target> {
    let (liquid, weight) = (&selection.particles, 1.0 / selection.len() as f64);
    let target = |row| Target {
        id: liquid.ids[row],
        weight,
        baseline: liquid.position(row),
        wanted: liquid.position(row),
    };
    (0..liquid.len()).map(target).collect()
}

pub(super) fn inside(all: &[Observed]) -> impl Iterator<Item = &Observed> + Clone {
    all.iter().filter(|one| matches!(one.keyframe.target, KeyframeTarget::Inside { .. }))
}

/// `allowed` is the share of the liquid that may be outside.
pub(super) fn strict_term(before: &[Observed], allowed: f64, setup: &Setup) -> TermScale {
    let mean = |one: &Observed| one.cost / (one.keyframe.steps.clone().count() * one.seen.len()) as f64;
    let spill = inside(before).map(mean).sum::<f64>() / before.len() as f64;
    let barely_out = depth_cost(setup.radius()) * inside(before).count() as f64 / before.len() as f64;
    TermScale { term: Term::Strict, size: spill.max(barely_out), limit: allowed * barely_out }
}

pub(super) fn measure(run: &[Observed], allowed: f64) -> Measurement {
    let ids: BTreeSet<_> =
        inside(run).flat_map(|one| one.keyframe.targets()).map(|target| target.id).collect();
    let strays: BTreeSet<_> = inside(run).flat_map(|one| &one.strays).collect();
    let retention = run.iter().find_map(|one| one.retention.as_ref());
    let (count, strays) =
        retention.map_or((ids.len(), strays.len()), |all| (all.arrived.len(), all.left.len()));
    let (count, strays, early) =
        (count.max(1) as f64, strays as f64, retention.map_or(0, |all| all.left_early()));
    let tolerance = (allowed * count).floor();
    Measurement {
        share: Some(1.0 - strays / count),
        shortfall: (early as f64 > tolerance).then_some(Shortfall::LeftEarly),
        early,
        ..Measurement::new(ErrorMeasure::Particles, strays, count, (strays, tolerance, "particles"))
    }
}

/// How many particles a region holds. `shape` is in scene units.
pub(super) fn capacity(shape: &Shape, setup: &Setup) -> f64 {
    let (shape, dimension) = (setup.units.shape(shape), setup.settings.dimension);
    let (bounds, volume) = (shape.bounds(dimension), shape.volume());
    let counts = (15.0 * setup.settings.axes() + 1.0).as_uvec3();
    let site = |index| cell_center(bounds, counts, index);
    let sites = counts.element_product() as usize;
    let share = (0..sites).filter(|&index| volume.contains(site(index))).count() as f64 / sites as f64;
    share * bounds.volume(dimension) / setup.particle_volume()
}

/// Dots on the region's surface.
pub(super) fn marks(keyframe: &Keyframe, units: &Units) -> Vec<Mark> {
    let KeyframeTarget::Inside { region, .. } = &keyframe.target else { return Vec::new() };
    let (step, bounds) = (keyframe.last(), region.bounds(keyframe.last()));
    let is_flat = bounds.size().z == 0.0;
    let counts = if is_flat { glam::uvec3(24, 24, 1) } else { glam::UVec3::splat(10) };
    let cell = bounds.size() / (counts - 1).max(glam::UVec3::ONE).as_dvec3();
    let sites = (0..counts.element_product() as usize)
        .map(|index| bounds.min + cell * coordinates(index, counts).as_dvec3());
    let on_surface = |at: &DVec3| region.distance(step, *at).abs() < cell.max_element() / 2.0;
    vec![Mark::Points(sites.filter(on_surface).map(|at| units.scene_point(at)).collect())]
}
