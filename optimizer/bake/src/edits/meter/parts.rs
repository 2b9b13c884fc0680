//! A figure cut into compact parts, such as a head or a shin, so that an empty one is not lost in the whole.

use glam::{DVec3, UVec3};

use crate::{
    edits::region::{Region, coordinates},
    simulation::Setup,
};

/// The most lattice sites in the box around a figure.
const MAX_SITES: f64 = 60_000.0;
/// A part's radius is the side of a cube of this share of the figure, and at least this many particle radii.
const PART_SHARE: f64 = 1.0 / 16.0;
const LEAST_PART_RADIUS: f64 = 6.0;
/// A part with less than this share of the figure, or with room for fewer particles, is a corner that nobody misses.
const CORNER_SHARE: f64 = 0.01;
const CORNER_PARTICLES: f64 = 4.0;

/// One part of a figure, in solver units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    /// The site that it was grown from.
    pub center: DVec3,
    /// Twice the depth of its deepest site.
    pub thickness: f64,
    /// The share of it that has liquid.
    pub fullness: f64,
}

/// A lattice over a figure, on which each site that liquid can reach belongs to a part.
#[derive(Debug)]
pub(super) struct Parts {
    first_site: DVec3,
    pitch: f64,
    size: UVec3,
    /// A site is wet if a particle is this near. Liquid at rest leaves no site dry.
    reach: f64,
    part_of_site: Vec<Option<u16>>,
    /// Each with its number of sites.
    parts: Vec<(Part, usize)>,
    /// How many particles the figure holds.
    pub capacity: f64,
}

impl Parts {
    /// Sites that are in a solid after `step` steps are left out.
    pub fn new(region: &Region, step: usize, setup: &Setup) -> Self {
        let (bounds, radius) = (region.bounds(step), setup.radius());
        let dimension = setup.settings.dimension as f64;
        let volume = bounds.volume(setup.settings.dimension);
        let pitch = (volume / MAX_SITES).powf(1.0 / dimension).max(radius);
        let size = (bounds.size() / pitch).ceil().max(DVec3::ONE).as_uvec3();
        let first_site = bounds.center() - (size - 1).as_dvec3() * pitch / 2.0;
        let site = |index| first_site + coordinates(index, size).as_dvec3() * pitch;
        let mut part_of_site = vec![None; size.element_product() as usize];
        let depths = (0..part_of_site.len()).map(|index| (index, -region.distance(step, site(index))));
        let mut inside: Vec<_> = depths
            .filter(|&(index, depth)| depth > 0.0 && !setup.world.solids.is_within(step, site(index), 0.0))
            .collect();
        let volume = inside.len() as f64 * pitch.powf(dimension);

        // Centres are placed deepest first, so they follow the middle of each limb.
        let part_radius = (PART_SHARE * volume).powf(1.0 / dimension).max(LEAST_PART_RADIUS * radius);
        inside.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut parts: Vec<(Part, usize)> = Vec::new();
        for &(index, depth) in &inside {
            if parts.iter().all(|(part, _)| part.center.distance(site(index)) > part_radius) {
                parts.push((Part { center: site(index), thickness: 2.0 * depth, fullness: 0.0 }, 0));
            }
        }
        for &(index, depth) in &inside {
            let at = site(index);
            let distance = |&number: &usize| parts[number].0.center.distance_squared(at);
            let nearest = (0..parts.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
            let (part, sites) = &mut parts[nearest];
            (part.thickness, *sites) = (part.thickness.max(2.0 * depth), *sites + 1);
            part_of_site[index] = Some(nearest as u16);
        }
        let (reach, capacity) = (radius * dimension.sqrt() * 1.1, volume / setup.particle_volume());
        Self { first_site, pitch, size, reach, part_of_site, parts, capacity }
    }

    /// The share of the whole figure that `particles` wet, and its emptiest part.
    pub fn wetted_by(&self, particles: impl Iterator<Item = DVec3>) -> (f64, Option<Part>) {
        let (mut dry, mut wet) = (self.part_of_site.clone(), vec![0; self.parts.len()]);
        for particle in particles {
            let (at, reach) = ((particle - self.first_site) / self.pitch, self.reach / self.pitch);
            let low = (at - reach).ceil().as_uvec3();
            let end = ((at + reach).floor() + 1.0).as_uvec3().min(self.size);
            for z in low.z..end.z {
                for y in low.y..end.y {
                    for x in low.x..end.x {
                        if UVec3::new(x, y, z).as_dvec3().distance_squared(at) < reach * reach
                            && let Some(part) = dry[((z * self.size.y + y) * self.size.x + x) as usize].take()
                        {
                            wet[usize::from(part)] += 1;
                        }
                    }
                }
            }
        }
        let sites = self.parts.iter().map(|part| part.1).sum::<usize>().max(1) as f64;
        let fewest = sites * CORNER_SHARE.max(CORNER_PARTICLES / self.capacity);
        let parts = self.parts.iter().zip(&wet).filter(|((_, sites), _)| *sites as f64 >= fewest);
        let emptiest = parts
            .map(|(&(part, sites), &wet)| Part { fullness: wet as f64 / sites as f64, ..part })
            .min_by(|a, b| a.fullness.total_cmp(&b.fullness));
        (wet.iter().sum::<usize>() as f64 / sites, emptiest)
    }
}
