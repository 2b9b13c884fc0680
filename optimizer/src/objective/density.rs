//! Density keyframes: a figure, scaled to the liquid and projected on a grid.
//!
//! The grid's term says nothing where liquid and figure do not overlap. So each particle also gets
//! a guide, a place in the figure found by optimal transport, which leads the first iterations.

use glam::DVec3;
use spillway_core::{Mask, Result, geometry::Bounds};
use spillway_runtime::Kernel;
use spillway_solver::NodeGrid;

use super::{target::Target, transport::transport};
use crate::{
    scene::{Edit, Figure},
    simulation::{Setup, State},
};

/// Nodes are two particles apart, where a lattice at rest projects to a level density.
const PARTICLES_PER_CELL_SIDE: f64 = 2.0;
const SAMPLES_PER_PARTICLE: f64 = 8.0;
const MAX_SITES: f64 = 4e6;
const MAX_NODES: f64 = 2e6;

#[derive(Clone, Debug)]
pub(crate) struct DensityTarget {
    pub grid: NodeGrid,
    /// 1 is liquid at rest.
    pub density: Vec<f32>,
    /// What one particle adds to the nodes around it.
    pub mass: f64,
    pub guide: Vec<Target>,
}

impl DensityTarget {
    /// Liquid sets out from `previous`, an earlier keyframe's guide, where it has one.
    pub(super) fn new(
        setup: &Setup,
        window: Bounds,
        edit: &Edit,
        figure: &Figure,
        fit: bool,
        liquid: &State,
        previous: &[Target],
    ) -> Result<Self> {
        let dimension = setup.settings.dimension;
        let Some((mut samples, volume)) = sample(setup, window, figure, liquid.len()) else {
            return Err(edit.place.error("this keyframe's figure is empty or too thin to hold liquid; an image needs a shape that differs from its border, and a mesh an inside"));
        };
        if fit {
            let scale = (liquid.len() as f64 * setup.particle_volume() / volume).powf(1.0 / dimension as f64);
            let center = samples.iter().sum::<DVec3>() / samples.len() as f64;
            samples.iter_mut().for_each(|sample| *sample = center + (*sample - center) * scale);
        }
        let grid =
            grid_over(Bounds::around(samples.iter().copied()).union(setup.units.bounds(window)), setup);
        let mass = setup.particle_volume() / grid.spacing().to_array()[..dimension].iter().product::<f64>();
        let mut density = vec![0.0; grid.len()];
        for &sample in &samples {
            grid.deposit(sample, mass * liquid.len() as f64 / samples.len() as f64, &mut density);
        }

        let origin = |row: usize| {
            previous
                .binary_search_by_key(&liquid.ids[row], |target| target.id)
                .map_or(liquid.position(row), |found| previous[found].wanted)
        };
        let places = transport((0..liquid.len()).map(origin).collect(), &samples, dimension);
        let target = |(row, wanted)| Target {
            id: liquid.ids[row],
            weight: 1.0 / liquid.len() as f64,
            baseline: liquid.position(row),
            wanted,
        };
        Ok(Self {
            grid,
            density: density.into_iter().map(|value| value as f32).collect(),
            mass,
            guide: places.into_iter().enumerate().map(target).collect(),
        })
    }

    /// The squared difference from the target as a share of the target's own square, and the
    /// intersection over union of the two at half the rest density.
    pub fn compare(&self, positions: &[DVec3]) -> (f64, f64) {
        let mut density = vec![0.0; self.grid.len()];
        positions.iter().for_each(|&position| self.grid.deposit(position, self.mass, &mut density));
        let level = 0.5 * f64::from(self.density.iter().copied().fold(0.0, f32::max).min(1.0));
        let (mut squares, mut both, mut either) = (0.0, 0.0, 0.0);
        for (found, &wanted) in density.into_iter().zip(&self.density) {
            let wanted = f64::from(wanted);
            squares += (found - wanted).powi(2);
            both += f64::from(found > level && wanted > level);
            either += f64::from(found > level || wanted > level);
        }
        (squares * self.scale(), both / f64::max(either, 1.0))
    }

    pub fn scale(&self) -> f64 {
        1.0 / self.density.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>()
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

/// Evenly spread points that fill the figure, several for each particle, and its volume.
fn sample(setup: &Setup, window: Bounds, figure: &Figure, particles: usize) -> Option<(Vec<DVec3>, f64)> {
    let (units, dimension) = (&setup.units, setup.settings.dimension);
    let (bounds, contains): (_, Box<dyn Fn(DVec3) -> bool>) = match figure {
        Figure::Shape(shape) => {
            let shape = units.shape(shape);
            let volume = shape.volume();
            (shape.bounds(dimension), Box::new(move |point| volume.contains(point)))
        }
        Figure::Image { mask, within } => {
            let bounds = letterboxed(mask, units.bounds(within.unwrap_or(window)));
            (bounds, Box::new(move |point| covers(mask, (point - bounds.min) / bounds.size())))
        }
    };
    let whole = bounds.size().to_array()[..dimension].iter().product::<f64>();
    let fill = |sites: f64| {
        let pitch = (whole / sites.min(MAX_SITES)).powf(1.0 / dimension as f64);
        let counts = (bounds.size() / pitch).ceil().clamp(DVec3::ONE, DVec3::splat(2048.0)).as_uvec3();
        let site = |k: u32| {
            glam::uvec3(k % counts.x, k / counts.x % counts.y, k / (counts.x * counts.y)).as_dvec3() + 0.5
        };
        let sites =
            (0..counts.element_product()).map(|k| bounds.min + site(k) * bounds.size() / counts.as_dvec3());
        let inside: Vec<_> = sites.filter(|&point| contains(point)).collect();
        let share = inside.len() as f64 / f64::from(counts.element_product());
        (share > 0.0).then_some((inside, share))
    };
    let (_, rough_share) = (whole > 0.0).then(|| fill(30_000.0))??;
    fill((SAMPLES_PER_PARTICLE * particles as f64).max(10_000.0) / rough_share)
        .map(|(samples, share)| (samples, share * whole))
}

/// The largest box of the image's proportions in the middle of `within`.
fn letterboxed(mask: &Mask, within: Bounds) -> Bounds {
    let pixels = DVec3::new(mask.width as f64, mask.height as f64, 0.0);
    let half = pixels * (within.size() / pixels).truncate().min_element() / 2.0;
    Bounds { min: within.center() - half, max: within.center() + half }
}

/// `at` runs from 0 to 1 across the image, and y up it.
fn covers(mask: &Mask, at: DVec3) -> bool {
    let pixel = |share: f64, count: usize| ((share * count as f64) as usize).min(count - 1);
    mask.coverage[pixel(1.0 - at.y, mask.height) * mask.width + pixel(at.x, mask.width)] >= 0.5
}
