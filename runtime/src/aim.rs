//! The range over which a game may move a window's targets, and the samples that cover it.

use glam::{DVec3, UVec3};

use crate::Dimension;
use crate::error::require;
use crate::limits::{MAX_AIM_SAMPLES_PER_AXIS, MIN_EXTENT, is_bounded, is_extent};

/// In intervals between samples.
const ROUNDING: f64 = 1e-9;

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

    /// Calls `visit` with each sample that has a share in the field at `offset`, and that share.
    #[inline(never)]
    pub(crate) fn blend(&self, offset: DVec3, visit: &mut dyn FnMut(usize, f64)) {
        let intervals = UVec3::from(self.samples).as_dvec3() - 1.0;
        let u =
            (self.clamp(offset) - self.min) / (self.max - self.min).max(DVec3::splat(MIN_EXTENT)) * intervals;
        // A sample's own offset gives that sample alone, whichever way the division has rounded.
        let below = (u + ROUNDING).as_uvec3();
        let fraction = u - below.as_dvec3();
        let between = fraction.cmpgt(DVec3::splat(ROUNDING));
        let fraction = DVec3::select(between, fraction, DVec3::ZERO);
        for corner in (0..=between.bitmask()).filter(|corner| corner & !between.bitmask() == 0) {
            let above = UVec3::new(corner & 1, corner >> 1 & 1, corner >> 2);
            let UVec3 { x, y, z } = below + above;
            let share = DVec3::select(above.cmpne(UVec3::ZERO), fraction, 1.0 - fraction).element_product();
            visit((x + self.samples[0] * (y + self.samples[1] * z)) as usize, share);
        }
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
