//! From the scene that was baked to the host's world.

use glam::{DMat3, DQuat, DVec3};
use libm::sqrt;

use crate::error::require_argument;
use crate::limits::{is_bounded, is_extent};
use crate::{Dimension, Error, Grid};

/// The host's units and axes, where they differ from the bake's.
///
/// ```
/// # use spillway_runtime::{Conversion, glam::DVec3};
/// // From metres to a left-handed world in centimetres, with z up.
/// let mut conversion = Conversion::default();
/// conversion.length_scale = 100.0;
/// conversion.gravity = DVec3::new(0.0, 0.0, -980.0);
/// conversion.flip_handedness = true;
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conversion {
    /// Host units in one unit of the bake: 100 from metres to centimetres. The default is one.
    pub length_scale: f64,
    /// The host's gravity, in host units. The template is turned the shortest way (about x, if
    /// upside down) until its own gravity points the same way, and its forces and clock are scaled
    /// to suit a stronger or weaker pull. The default, zero, leaves it as baked, and so does a bake
    /// without gravity.
    pub gravity: DVec3,
    /// Set this if one of the bake and the host is left-handed and the other right-handed. It
    /// negates the bake's y if that bake has z up, and its z otherwise.
    pub flip_handedness: bool,
}

/// Where an instance is in the host's world.
///
/// A point of the bake is taken relative to `pivot`, converted (see [`Conversion`]), then mirrored,
/// scaled, rotated and translated. The default leaves it where it was baked.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// The point that lands on `translation`, in the bake's own coordinates: the spout, say.
    pub pivot: DVec3,
    /// Where the pivot is, in the host's coordinates.
    pub translation: DVec3,
    /// The rotation about the pivot, in the host's axes. It need not be normalized.
    pub rotation: DQuat,
    /// Which of the host's axes are negated before the rotation.
    pub mirror: [bool; 3],
    /// The size, relative to the bake. Under the same gravity a flow four times as large takes
    /// twice as long, with the same accelerations, so the clock slows by the square root of this.
    pub scale: f64,
}

/// An axis-aligned box in the host's coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The lowest corner.
    pub min: DVec3,
    /// The highest corner.
    pub max: DVec3,
}

impl Default for Conversion {
    fn default() -> Self {
        Self { length_scale: 1.0, gravity: DVec3::ZERO, flip_handedness: false }
    }
}

impl Default for Placement {
    fn default() -> Self {
        Self::at(DVec3::ZERO)
    }
}

impl Conversion {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        require_argument(is_extent(self.length_scale), "length_scale must be 1e-9 to 1e12")?;
        require_argument(all_bounded(self.gravity), "gravity must lie within ±1e12")
    }
}

impl Placement {
    /// The default placement, moved by `translation`.
    pub fn at(translation: DVec3) -> Self {
        Self { pivot: DVec3::ZERO, translation, rotation: DQuat::IDENTITY, mirror: [false; 3], scale: 1.0 }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        require_argument(
            all_bounded(self.pivot) && all_bounded(self.translation),
            "pivot and translation must lie within ±1e12",
        )?;
        require_argument(
            is_extent(self.rotation.length_squared()),
            "rotation must be a finite quaternion that is not zero; (0, 0, 0, 1) is no rotation",
        )?;
        require_argument(is_extent(self.scale), "scale must be 1e-9 to 1e12; to flip, use mirror")
    }
}

fn all_bounded(vector: DVec3) -> bool {
    vector.to_array().into_iter().all(is_bounded)
}

/// A conversion and a placement together: a map under which the motion stays similar.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Similarity {
    pivot: DVec3,
    translation: DVec3,
    /// Orthogonal; its columns are the bake's axes in the host's.
    pub axes: DMat3,
    pub length: f64,
    pub acceleration: f64,
}

impl Similarity {
    pub fn new(baked_gravity: DVec3, conversion: &Conversion, placement: &Placement) -> Self {
        let pull = baked_gravity.abs();
        let flipped_axis = if pull.z > pull.x.max(pull.y) { 1 } else { 2 };
        let mut axes = mirror([0, 1, 2].map(|axis| conversion.flip_handedness && axis == flipped_axis));
        let mut acceleration = conversion.length_scale;
        let (from, to) = (axes * baked_gravity, conversion.gravity);
        if is_extent(from.length()) && is_extent(to.length()) {
            axes = shortest_turn(from / from.length(), to / to.length()) * axes;
            acceleration = to.length() / from.length();
        }
        Self {
            pivot: placement.pivot,
            translation: placement.translation,
            axes: DMat3::from_quat(placement.rotation.normalize()) * mirror(placement.mirror) * axes,
            length: conversion.length_scale * placement.scale,
            acceleration,
        }
    }

    /// Seconds of the template that pass in one second of the host.
    pub fn rate(&self) -> f64 {
        sqrt(self.acceleration / self.length)
    }

    pub fn point(&self, baked: DVec3) -> DVec3 {
        self.translation + self.axes * (baked - self.pivot) * self.length
    }

    /// A displacement in the host's world, in the bake's units and axes.
    pub fn to_baked(self, displacement: DVec3) -> DVec3 {
        self.axes.transpose() * displacement / self.length
    }

    /// The same map, for a bake that has first been moved by `shift`.
    pub fn shifted(self, shift: DVec3) -> Self {
        Self { pivot: self.pivot - shift, ..self }
    }

    /// A 2D window has no end along its normal.
    pub fn bounds(&self, grid: &Grid, dimension: Dimension) -> Bounds {
        let corner = |index: u32| {
            let high = [1, 2, 4].map(|bit| index & bit != 0);
            let point = self.point(DVec3::select(high.into(), grid.max, grid.min));
            Bounds { min: point, max: point }
        };
        let mut bounds = (1..8).map(corner).fold(corner(0), Bounds::union);
        if dimension == Dimension::Two {
            let endless = self.axes.z_axis.abs().cmpgt(DVec3::splat(1e-12));
            bounds.min = DVec3::select(endless, DVec3::NEG_INFINITY, bounds.min);
            bounds.max = DVec3::select(endless, DVec3::INFINITY, bounds.max);
        }
        bounds
    }
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    pub(crate) fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }
}

fn mirror(axes: [bool; 3]) -> DMat3 {
    DMat3::from_diagonal(axes.map(|negate| if negate { -1.0 } else { 1.0 }).into())
}

/// Between unit vectors. It needs no trigonometry, so it is exact between coordinate axes and the
/// same on every platform.
#[inline(never)]
fn shortest_turn(from: DVec3, to: DVec3) -> DMat3 {
    let reflection = |normal: DVec3| {
        let scaled = normal * (2.0 / normal.length_squared());
        DMat3::IDENTITY - DMat3::from_cols(scaled * normal.x, scaled * normal.y, scaled * normal.z)
    };
    if (from + to).length_squared() > 1e-12 {
        return reflection(to) * reflection(from + to);
    }
    let kept = if from.x.abs() < 0.9 { DVec3::X } else { DVec3::Y };
    -reflection(kept.reject_from_normalized(from))
}
