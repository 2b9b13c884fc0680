//! Vectors, boxes, rotations and scales, as a scene writes them.

use glam::{DQuat, DVec3, EulerRot};
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{Result, geometry::Bounds, limits::MIN_POSITIVE};

use super::entry::{Entry, finite, get};

/// Two numbers in a 2D scene, and three in a 3D one.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
pub struct Vector(#[schemars(length(min = 2, max = 3))] pub Vec<f64>);

impl<const N: usize> From<[f64; N]> for Vector {
    fn from(numbers: [f64; N]) -> Self {
        Self(numbers.into())
    }
}

/// A box along the axes.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Corners {
    /// The lowest corner.
    pub min: Vector,
    /// The highest corner.
    pub max: Vector,
}

impl Corners {
    /// The box from `min` to `max`.
    pub fn new(min: impl Into<Vector>, max: impl Into<Vector>) -> Self {
        Self { min: min.into(), max: max.into() }
    }
}

/// A turn, in degrees.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Rotation {
    /// Anticlockwise, in 2D.
    Degrees(f64),
    /// About x, then y, then z.
    Euler(Vector),
    /// About any axis.
    About {
        /// The axis to turn about.
        axis: Vector,
        /// Anticlockwise.
        degrees: f64,
    },
}

/// Factors greater than zero.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Scale {
    /// The same along every axis.
    Uniform(f64),
    /// One for each axis.
    PerAxis(Vector),
}

impl Entry<'_, Vector> {
    /// With z = 0 in 2D.
    pub fn vector(&self) -> Result<DVec3> {
        self.value.0.iter().try_for_each(|&number| finite(number, &self.key).map(drop))?;
        match (self.key.dimension, &self.value.0[..]) {
            (2, &[x, y]) => Ok(DVec3::new(x, y, 0.0)),
            (3, &[x, y, z]) => Ok(DVec3::new(x, y, z)),
            (dimension, numbers) => Err(self.error(format_args!(
                "has {} numbers, but `gravity` has {dimension}: every vector in a scene needs the same count",
                numbers.len()
            ))),
        }
    }
}

impl Entry<'_, Option<Vector>> {
    pub fn or_zero(&self) -> Result<DVec3> {
        Ok(self.maybe(Entry::vector)?.unwrap_or_default())
    }
}

impl Entry<'_, Corners> {
    pub fn corners(&self) -> Result<Bounds> {
        corners(&get!(self.min), &get!(self.max))
    }
}

pub(crate) fn corners(min: &Entry<Vector>, max: &Entry<Vector>) -> Result<Bounds> {
    let bounds = Bounds { min: min.vector()?, max: max.vector()? };
    match (0..max.key.dimension).find(|&axis| bounds.size()[axis] < MIN_POSITIVE) {
        Some(axis) => {
            Err(max.error(format_args!("must be greater than `min` along {}", ["x", "y", "z"][axis])))
        }
        None => Ok(bounds),
    }
}

impl Entry<'_, Option<Scale>> {
    /// One if there is none.
    pub fn factors(&self) -> Result<DVec3> {
        let mut factors = match self.value {
            None => DVec3::ONE,
            Some(Scale::Uniform(factor)) => DVec3::splat(self.with(factor).number()?),
            Some(Scale::PerAxis(factors)) => self.with(factors).vector()?,
        };
        if self.key.dimension == 2 {
            factors.z = factors.x;
        }
        if factors.min_element() < MIN_POSITIVE {
            return Err(self.error("must be greater than zero"));
        }
        Ok(factors)
    }
}

impl Entry<'_, Option<Rotation>> {
    /// Axis times angle in radians, so that a turn about one axis may exceed a half.
    pub fn rotation(&self) -> Result<DVec3> {
        match (self.value, self.key.dimension) {
            (None, _) => Ok(DVec3::ZERO),
            (Some(Rotation::Degrees(degrees)), 2) => Ok(DVec3::Z * self.with(degrees).number()?.to_radians()),
            (_, 2) => Err(self.error("must be a number in 2D")),
            (Some(Rotation::Degrees(_)), _) => {
                Err(self.error("in 3D is [x, y, z] in degrees, or { axis = [0, 1, 0], degrees = 30 }"))
            }
            (Some(Rotation::About { axis, degrees }), _) => {
                let axis = self.field("axis", axis);
                let direction =
                    axis.vector()?.try_normalize().ok_or_else(|| axis.error("must not be zero"))?;
                Ok(direction * self.field("degrees", degrees).number()?.to_radians())
            }
            (Some(Rotation::Euler(angles)), _) => {
                let angles = self.with(angles).vector()?.map(f64::to_radians);
                let is_about_one_axis = angles.cmpne(DVec3::ZERO).bitmask().count_ones() <= 1;
                let turn = DQuat::from_euler(EulerRot::ZYX, angles.z, angles.y, angles.x);
                Ok(if is_about_one_axis { angles } else { turn.to_scaled_axis() })
            }
        }
    }

    pub fn turn(&self) -> Result<DQuat> {
        self.rotation().map(DQuat::from_scaled_axis)
    }
}
