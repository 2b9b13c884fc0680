//! How far two bodies of liquid are from each other, by measures that need no particle ids.

use glam::DVec3;
use spillway_core::geometry::Closest;

/// In particle radii: a particle within the other liquid is at most this far from one of its particles.
const TOUCHING: f64 = 1.5;
/// In particle radii: a drop of spray counts as no further than this, or a few would outweigh the rest.
const FARTHEST: f64 = 12.0;
const QUANTILES: usize = 64;
const DIRECTIONS: [[f64; 3]; 9] = [
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [1.0, 1.0, 0.0],
    [1.0, -1.0, 0.0],
    [0.0, 0.0, 1.0],
    [1.0, 0.0, 1.0],
    [1.0, 0.0, -1.0],
    [0.0, 1.0, 1.0],
    [0.0, 1.0, -1.0],
];

/// The particles of one frame, in scene units.
pub(super) struct Cloud {
    /// All of them, or an even sample.
    pub samples: Vec<DVec3>,
    pub count: usize,
    nearest: Closest,
    /// The quantiles of the samples' positions along each of the directions in turn.
    quantiles: Vec<f64>,
}

impl Cloud {
    pub fn new(points: &[DVec3], most_samples: usize, dimension: usize) -> Self {
        let samples: Vec<_> =
            points.iter().copied().step_by(points.len().div_ceil(most_samples).max(1)).collect();
        let mut quantiles = Vec::new();
        for direction in DIRECTIONS.iter().take(dimension * dimension).filter(|_| !samples.is_empty()) {
            let direction = DVec3::from(*direction).normalize();
            let mut along: Vec<_> = samples.iter().map(|point| point.dot(direction)).collect();
            along.sort_unstable_by(f64::total_cmp);
            quantiles
                .extend((0..QUANTILES).map(|rank| along[(2 * rank + 1) * along.len() / (2 * QUANTILES)]));
        }
        Self {
            nearest: Closest::among(points.iter().copied().enumerate()),
            count: points.len(),
            samples,
            quantiles,
        }
    }

    /// The mean distance from a particle to its nearest few, which grows as liquid scatters.
    pub fn looseness(&self, radius: f64) -> f64 {
        let gaps = self.samples.iter().flat_map(|&at| self.nearest.to(at, 5).pop()).map(|nearest| nearest.0);
        capped_mean_square(gaps, radius).sqrt()
    }

    /// How far each sample lies outside `other`.
    fn outside(&self, other: &Self, radius: f64) -> Vec<f64> {
        let outside = |&at: &DVec3| {
            other
                .nearest
                .to(at, 1)
                .first()
                .map_or(FARTHEST * radius, |nearest| (nearest.0 - TOUCHING * radius).max(0.0))
        };
        self.samples.iter().map(outside).collect()
    }

    /// The sliced Wasserstein distance, squared. It sees how the mass is spread where the outlines agree.
    fn squared_transport(&self, other: &Self, radius: f64) -> f64 {
        let moves = self.quantiles.iter().zip(&other.quantiles).map(|(a, b)| (a - b).abs());
        capped_mean_square(moves, radius)
    }
}

fn capped_mean_square(distances: impl Iterator<Item = f64>, radius: f64) -> f64 {
    let (sum, count) = distances.fold((0.0, 0_u32), |(sum, count), distance| {
        (sum + distance.min(FARTHEST * radius).powi(2), count + 1)
    });
    sum / f64::from(count.max(1))
}

/// Two clouds, and how far each sample of either lies outside the other.
pub(super) struct Gap<'a> {
    pub clouds: [&'a Cloud; 2],
    outside: [Vec<f64>; 2],
    radius: f64,
}

impl<'a> Gap<'a> {
    pub fn between(ours: &'a Cloud, host: &'a Cloud, radius: f64) -> Self {
        Self {
            clouds: [ours, host],
            outside: [ours.outside(host, radius), host.outside(ours, radius)],
            radius,
        }
    }

    /// The frame's gap, squared: how far the liquids lie outside each other, plus how their mass differs.
    pub fn squared(&self) -> f64 {
        self.squared_where(|_| true) + self.clouds[0].squared_transport(self.clouds[1], self.radius)
    }

    /// The mean square distance outside the other liquid, over the particles that pass `test`.
    pub fn squared_where(&self, test: impl Fn(DVec3) -> bool) -> f64 {
        capped_mean_square(self.samples().filter(|sample| test(sample.1)).map(|sample| sample.2), self.radius)
    }

    /// For each sample: its cloud (0 for ours, 1 for the host's), its position, and its distance outside the other.
    pub fn samples(&self) -> impl Iterator<Item = (usize, DVec3, f64)> {
        let of_side = move |side: usize| {
            self.clouds[side]
                .samples
                .iter()
                .zip(&self.outside[side])
                .map(move |(&at, &outside)| (side, at, outside))
        };
        of_side(0).chain(of_side(1))
    }
}
