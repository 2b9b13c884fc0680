//! Sixteen particles at a time.
//!
//! Every implementation rounds alike (no fused multiply-add, no approximate roots) and sums a
//! particle's neighbours in list order, so the instruction set does not change a bake's bytes.

mod portable;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::{Add, Div, Mul, Sub};

use glam::{DVec3, Vec4};

pub(super) use portable::Portable;
pub(super) use vector::Vector;
#[cfg(target_arch = "x86_64")]
pub(super) use x86::{Avx2, Avx512};

pub(super) const WIDTH: usize = 16;
const LANES: [u32; WIDTH] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// `f32`, or `f64` for the reference.
pub(super) trait Scalar: Copy + Default + Send + Sync + Into<f64> + 'static {
    fn narrow(value: f64) -> Self;
}

impl Scalar for f32 {
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as f32
    }
}

impl Scalar for f64 {
    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }
}

/// A vector and a number that neighbours read with one load.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub(super) struct Record<T>(pub [T; 4]);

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
    pub fn w(&self) -> f64 {
        self.0[3].into()
    }

    #[inline(always)]
    pub fn from_vec4(value: Vec4) -> Self {
        Self::new(value.truncate().as_dvec3(), value.w.into())
    }

    #[inline(always)]
    pub fn to_vec4(self) -> Vec4 {
        self.xyz().as_vec3().extend(self.w() as f32)
    }
}

pub(super) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + 'static
{
    type Scalar: Scalar;

    /// Runs `work`, which must be inlined, with this type's instructions enabled.
    fn enter(work: impl FnOnce());

    fn splat(value: f64) -> Self;
    fn load(values: &[Self::Scalar; WIDTH]) -> Self;
    fn sqrt(self) -> Self;
    /// max(self, 0), which is 0 for NaN.
    fn positive_part(self) -> Self;
    /// `self` where `test` is positive, and 0 elsewhere.
    fn where_positive(self, test: Self) -> Self;
    /// Bit k is set where lane k is less than 1.
    fn below_one(self) -> u16;

    /// The four components of sixteen records.
    ///
    /// # Safety
    /// Every index is within `records`.
    unsafe fn gather(records: &[Record<Self::Scalar>], indices: &[u32; WIDTH]) -> [Self; 4];

    /// Sixteen records from their four components.
    fn interleave(components: [Self; 4]) -> [Record<Self::Scalar>; WIDTH];

    /// Writes `first + k` for each set bit k to the front of `out`. The rest of `out` is unspecified.
    #[inline(always)]
    fn list_bits(mut bits: u16, first: u32, out: &mut [u32; WIDTH]) {
        for slot in out {
            if bits == 0 {
                break;
            }
            *slot = first + bits.trailing_zeros();
            bits &= bits - 1;
        }
    }
}
