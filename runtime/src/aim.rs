//! The range over which a game may move a window's targets, and the samples that cover it.

use glam::DVec3;

use crate::Dimension;
use crate::error::require;
use crate::limits::{MAX_AIM_SAMPLES_PER_AXIS, is_bounded, is_extent};

/// The offsets for which a window was baked, in scene units. The window holds one field for each
/// sample, and is multilinear between them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aim {
    /// The lowest offset. In 2D, z is ignored and stored as zero.
    pub min: DVec3,
    /// The highest offset.
    pub max: DVec3,
    /// Samples along x, y and z, evenly spaced from `min` to `max`: one where those are equal, and
    /// otherwise two or more.
    pub samples: [u32; 3],
    /// Whether the window's box moves by the offset too. A held figure needs this, because its
    /// fields blend well only in the figure's own frame.
    pub moves_grid: bool,
}

impl Aim {
    /// How a window without aim behaves.
    pub(crate) const FIXED: Self =
        Self { min: DVec3::ZERO, max: DVec3::ZERO, samples: [1; 3], moves_grid: false };

    /// The number of samples.
    pub fn sample_count(&self) -> usize {
        self.samples.iter().fold(1, |count, &n| count.saturating_mul(n as usize))
    }

    /// The offset of a sample. Samples are numbered with x fastest, then y, then z.
    pub fn sample_offset(&self, index: usize) -> DVec3 {
        let [nx, ny, _] = self.samples.map(|n| n.max(1) as usize);
        let steps = DVec3::from([index % nx, index / nx % ny, index / nx / ny].map(|i| i as f64));
        let intervals = DVec3::from(self.samples.map(|n| f64::from(n.max(2) - 1)));
        self.min + (self.max - self.min) * (steps / intervals)
    }

    /// The nearest offset in the range. A component that is NaN counts as zero.
    pub fn clamp(&self, offset: DVec3) -> DVec3 {
        DVec3::select(offset.is_nan_mask(), DVec3::ZERO, offset).max(self.min).min(self.max)
    }

    /// How far the window's box moves at `offset`.
    pub(crate) fn grid_shift(&self, offset: DVec3) -> DVec3 {
        if self.moves_grid { self.clamp(offset) } else { DVec3::ZERO }
    }

    /// The samples around `offset` and their weights, which sum to one. A sample whose weight is
    /// zero may not exist.
    pub(crate) fn blend(&self, offset: DVec3) -> [(usize, f64); 8] {
        let offset = self.clamp(offset);
        let mut corners = [(0, 1.0); 8];
        let mut pitch = 1;
        for (axis, samples) in self.samples.into_iter().map(|n| n as usize).enumerate() {
            let (min, max) = (self.min[axis], self.max[axis]);
            let u = if samples > 1 { (offset[axis] - min) / (max - min) * (samples - 1) as f64 } else { 0.0 };
            let below = u as usize;
            let fraction = u - below as f64;
            for (corner, (sample, weight)) in corners.iter_mut().enumerate() {
                let above = corner >> axis & 1;
                *sample += (below + above) * pitch;
                *weight *= [1.0 - fraction, fraction][above];
            }
            pitch *= samples;
        }
        corners
    }

    pub(crate) fn validate(&self, dimension: Dimension) -> Result<(), &'static str> {
        for (axis, samples) in self.samples.into_iter().enumerate() {
            let (min, max) = (self.min[axis], self.max[axis]);
            require(is_bounded(min) && is_bounded(max), "the aim's range must lie within ±1e12")?;
            if min == max {
                require(samples == 1, "an axis whose aim has min = max needs exactly one sample")?;
            } else {
                require(
                    is_extent(max - min),
                    "the aim's max must equal its min, or exceed it by 1e-9 to 1e12",
                )?;
                require(
                    (2..=MAX_AIM_SAMPLES_PER_AXIS).contains(&samples),
                    "an axis along which the aim moves needs 2 to 256 samples",
                )?;
            }
        }
        let flat = self.min.z == 0.0 && self.max.z == 0.0;
        require(dimension == Dimension::Three || flat, "a 2D aim has no offset along z")
    }
}
