//! A figure for liquid to fill: an image or a shape, scaled to the liquid and projected on a grid.
//!
//! The grid's term says nothing where liquid and figure do not overlap. So each particle also gets
//! a guide, a place in the figure found by optimal transport, which leads the first iterations.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use spillway_core::geometry::{Bounds, Shape};
use spillway_runtime::Kernel;
use spillway_solver::NodeGrid;

use super::{
    region::{Region, cell_center},
    silhouette::Silhouette,
    target::Target,
    transport::transport,
};
use crate::simulation::{Setup, State};

/// Nodes are two particles apart, where a lattice at rest projects to a level density.
const PARTICLES_PER_CELL_SIDE: f64 = 2.0;
const SAMPLES_PER_PARTICLE: f64 = 8.0;
const MAX_SITES: f64 = 4e6;
const MAX_NODES: f64 = 2e6;

/// The form that a density keyframe asks for, in scene units.
#[derive(Clone, Debug)]
pub(super) enum Drawing {
    Image(Silhouette),
    Shape(Shape),
}

/// A drawing in solver units, as a test of points and as points that fill it evenly.
pub(super) struct Outline<'a> {
    contains: Box<dyn Fn(DVec3) -> bool + Sync + 'a>,
    pub samples: Vec<DVec3>,
    pub volume: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub region: Region,
    pub grid: NodeGrid,
    /// 1 is liquid at rest.
    pub density: Arc<[f32]>,
    /// What makes the squared difference from `density` relative to its own square.
    pub scale: f64,
    /// What one particle adds to the nodes around it.
    pub mass: f64,
    /// The liquid's volume over the figure's.
    pub fill: f64,
    pub guide: Vec<Target>,
    /// Whether the liquid should stand still in it, rather than pass through on its way to the next.
    pub is_at_rest: bool,
    /// The speed at which its liquid circulates.
    pub flow: f64,
    /// Whether other liquid than the guide's counts too.
    pub takes_any_liquid: bool,
    /// Whether the guide is where a steered flow has the liquid already.
    pub is_rebased: bool,
}

impl Figure {
    /// Liquid sets out from `previous`, an earlier keyframe's places, where it has one.
    pub(super) fn new(
        outline: &Outline,
        liquid: &State,
        previous: &[Target],
        window: Bounds,
        setup: &Setup,
    ) -> Self {
        let (dimension, samples) = (setup.settings.dimension, &outline.samples);
        let bounds = Bounds::around(samples.iter().copied());
        let grid = grid_over(bounds.union(setup.units.bounds(window)), setup);
        let mass = setup.particle_volume() / grid.spacing().to_array()[..dimension].iter().product::<f64>();
        let mut density = vec![0.0; grid.len()];
        for &sample in samples {
            grid.deposit(sample, mass * liquid.len() as f64 / samples.len() as f64, &mut density);
        }

        let origin = |row: usize| {
            previous
                .binary_search_by_key(&liquid.ids[row], |target| target.id)
                .map_or(liquid.position(row), |found| previous[found].wanted)
        };
        let places = transport((0..liquid.len()).map(origin).collect(), samples, dimension);
        let target = |(row, wanted)| Target {
            id: liquid.ids[row],
            weight: 1.0 / liquid.len() as f64,
            baseline: liquid.position(row),
            wanted,
        };
        Self {
            region: Region::sampled(bounds, setup, &outline.contains),
            scale: 1.0 / density.iter().map(|value| value * value).sum::<f64>(),
            density: density.into_iter().map(|value| value as f32).collect(),
            fill: liquid.len() as f64 * setup.particle_volume() / outline.volume,
            guide: places.into_iter().enumerate().map(target).collect(),
            is_at_rest: true,
            flow: 0.0,
            takes_any_liquid: false,
            is_rebased: false,
            grid,
            mass,
        }
    }

    /// The distance and the row of as many of the nearest particles as the figure holds.
    pub(super) fn nearest_rows(&self, state: &State) -> Vec<(f64, usize)> {
        let is_own =
            |row: usize| self.guide.binary_search_by_key(&state.ids[row], |target| target.id).is_ok();
        let near =
            (0..state.len()).filter(|&row| self.grid.bounds.contains(state.position(row)) || is_own(row));
        let mut rows: Vec<_> = near.map(|row| (self.region.distance(0, state.position(row)), row)).collect();
        if rows.len() > self.guide.len() {
            rows.select_nth_unstable_by(self.guide.len(), |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            rows.truncate(self.guide.len());
            rows.sort_unstable_by_key(|nearest| nearest.1);
        }
        rows
    }

    /// The same figure, for the particles that are nearest to it in `state`.
    pub(super) fn rebased(&self, state: &State) -> Self {
        let weight = 1.0 / self.guide.len() as f64;
        let target = |(_, row): (f64, usize)| Target {
            id: state.ids[row],
            weight,
            baseline: state.position(row),
            wanted: state.position(row),
        };
        Self {
            guide: self.nearest_rows(state).into_iter().map(target).collect(),
            is_rebased: true,
            ..self.clone()
        }
    }

    /// The squared difference from the target as a share of the target's own square, and the
    /// intersection over union of the two at half the rest density.
    pub(super) fn compare(&self, positions: &[DVec3]) -> (f64, f64) {
        let mut density = vec![0.0; self.grid.len()];
        positions.iter().for_each(|&position| self.grid.deposit(position, self.mass, &mut density));
        let level = 0.5 * f64::from(self.density.iter().copied().fold(0.0, f32::max).min(1.0));
        let (mut squares, mut both, mut either) = (0.0, 0.0, 0.0);
        for (found, &wanted) in density.into_iter().zip(self.density.iter()) {
            let wanted = f64::from(wanted);
            squares += (found - wanted).powi(2);
            both += f64::from(found > level && wanted > level);
            either += f64::from(found > level || wanted > level);
        }
        (squares * self.scale, both / f64::max(either, 1.0))
    }
}

fn grid_over(bounds: Bounds, setup: &Setup) -> NodeGrid {
    let axes = setup.settings.axes();
    let mut spacing = PARTICLES_PER_CELL_SIDE * 2.0 * setup.radius();
    let cells = |spacing: f64| ((bounds.size() / spacing).ceil() + 4.0) * axes;
    while (cells(spacing) + 1.0).element_product() > MAX_NODES {
        spacing *= 1.25;
    }
    let half = cells(spacing) * spacing / 2.0;
    NodeGrid {
        bounds: Bounds { min: bounds.center() - half, max: bounds.center() + half },
        nodes: cells(spacing).as_uvec3() + 1,
        kernel: Kernel::Spline,
    }
}

impl Drawing {
    /// With several samples for each of `particles`. `None` if it has no inside.
    pub fn outline(&self, window: Bounds, particles: usize, setup: &Setup) -> Option<Outline<'_>> {
        let (units, dimension) = (&setup.units, setup.settings.dimension);
        let (bounds, contains): (_, Box<dyn Fn(DVec3) -> bool + Sync>) = match self {
            Self::Shape(shape) => {
                let shape = units.shape(shape);
                let volume = shape.volume();
                (shape.bounds(dimension), Box::new(move |point| volume.contains(point)))
            }
            Self::Image(silhouette) => {
                let (bounds, contains) = silhouette.placed(window, setup);
                (bounds, Box::new(contains))
            }
        };
        let whole = bounds.volume(dimension);
        let fill = |sites: f64| {
            let pitch = (whole / sites.min(MAX_SITES)).powf(1.0 / dimension as f64);
            let counts = (bounds.size() / pitch).ceil().clamp(DVec3::ONE, DVec3::splat(2048.0)).as_uvec3();
            let inside: Vec<_> = (0..counts.element_product() as usize)
                .into_par_iter()
                .map(|index| cell_center(bounds, counts, index))
                .filter(|&point| contains(point))
                .collect();
            let share = inside.len() as f64 / f64::from(counts.element_product());
            (share > 0.0).then_some((inside, share))
        };
        let (_, rough_share) = (whole > 0.0).then(|| fill(30_000.0))??;
        let (samples, share) = fill((SAMPLES_PER_PARTICLE * particles as f64).max(10_000.0) / rough_share)?;
        Some(Outline { contains, samples, volume: share * whole })
    }
}

impl Outline<'_> {
    pub fn center(&self) -> DVec3 {
        self.samples.iter().sum::<DVec3>() / self.samples.len() as f64
    }

    /// Scaled about its centre to `volume`.
    pub fn scaled_to(self, volume: f64, dimension: usize) -> Self {
        let (center, scale) = (self.center(), (volume / self.volume).powf(1.0 / dimension as f64));
        let (samples, contains) = (self.samples.iter(), self.contains);
        Self {
            samples: samples.map(|sample| center + (sample - center) * scale).collect(),
            contains: Box::new(move |point| contains(center + (point - center) / scale)),
            volume,
        }
    }

    /// The share of it that lies in an obstacle or beyond the walls after `step` steps.
    pub fn blocked_share(&self, step: usize, setup: &Setup) -> f64 {
        let some = self.samples.iter().step_by(self.samples.len().div_ceil(997));
        some.clone().filter(|&&at| setup.world.solids.is_within(step, at, 0.0)).count() as f64
            / some.count() as f64
    }
}
