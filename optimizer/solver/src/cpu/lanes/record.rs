//! How one particle's numbers lie in memory.

use std::ops::{Add, Mul};

use bytemuck::Pod;
use glam::{DVec3, DVec4, Vec4};

/// `f32`, or `f64` for the reference.
pub(in super::super) trait Scalar:
    Pod + Default + Send + Sync + PartialOrd + Into<f64> + Add<Output = Self> + Mul<Output = Self>
{
    /// Adding this to a small positive number rounds it to a whole one, which its low bits then hold.
    const ROUNDER: f64;

    fn narrow(value: f64) -> Self;
    /// The whole number in a sum with [`ROUNDER`](Self::ROUNDER).
    fn whole_part(self) -> u32;
}

impl Scalar for f32 {
    const ROUNDER: f64 = (1u64 << 23) as f64;

    #[inline(always)]
    fn whole_part(self) -> u32 {
        self.to_bits() % (1 << 23)
    }

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as f32
    }
}

impl Scalar for f64 {
    const ROUNDER: f64 = (1u64 << 52) as f64;

    #[inline(always)]
    fn whole_part(self) -> u32 {
        self.to_bits() as u32
    }

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }
}

/// A vector and a number that neighbours read with one load.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub(in super::super) struct Record<T>(pub [T; 4]);

impl<T: Scalar> Record<T> {
    #[inline(always)]
    pub fn new(vector: DVec3, number: f64) -> Self {
        Self([T::narrow(vector.x), T::narrow(vector.y), T::narrow(vector.z), T::narrow(number)])
    }

    #[inline(always)]
    pub fn xyz(&self) -> DVec3 {
        DVec3::new(self.0[0].into(), self.0[1].into(), self.0[2].into())
    }

    #[inline(always)]
    pub fn xyzw(&self) -> DVec4 {
        self.xyz().extend(self.0[3].into())
    }

    /// `self` + `other` × `factor`
    #[inline(always)]
    pub fn plus(mut self, other: Self, factor: T) -> Self {
        for (own, other) in self.0.iter_mut().zip(other.0) {
            *own = *own + other * factor;
        }
        self
    }

    #[inline(always)]
    pub fn from_vec4(value: Vec4) -> Self {
        Self::new(value.truncate().as_dvec3(), value.w.into())
    }

    #[inline(always)]
    pub fn to_vec4(self) -> Vec4 {
        Vec4::from_array(self.0.map(|value| value.into() as f32))
    }
}
