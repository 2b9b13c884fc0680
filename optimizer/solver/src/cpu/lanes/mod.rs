//! As many particles at a time as a register holds.
//!
//! Every implementation rounds alike (no fused multiply-add, no approximate roots) and sums a
//! particle's neighbours in list order, so the instruction set does not change a bake's bytes.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;
mod record;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::Pod;
use glam::DVec3;

#[cfg(target_arch = "x86_64")]
pub(super) use {avx2::Avx2, avx512::Avx512};
pub(super) use {
    portable::Portable,
    record::{Record, Scalar},
    vector::Vector,
};

/// Where padding lies: beyond any particle, and near enough for its square to be finite.
pub(super) const FAR: DVec3 = DVec3::splat(1e6);
pub(super) const MAX_WIDTH: usize = 16;
/// How many rows [`Lanes::transpose_lists`] makes at once.
pub(super) const ROWS_AT_ONCE: usize = 4;

/// Records are named by their *offsets*, in bytes, which spares each load a shift.
/// Slices hold one item per lane, unless it is said otherwise.
pub(super) trait Lanes:
    Pod
    + Default
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    type Scalar: Scalar;
    const WIDTH: usize = size_of::<Self>() / size_of::<Self::Scalar>();

    /// Runs `work`, which must be inlined, with this type's instructions enabled.
    fn enter(work: impl FnOnce());

    fn splat(value: f64) -> Self;
    fn sqrt(self) -> Self;
    /// min(self, other), which is `other` for NaN.
    fn lesser(self, other: Self) -> Self;
    /// max(self, 0), which is 0 for NaN.
    fn positive_part(self) -> Self;
    /// `self` where `test` is positive, and 0 elsewhere.
    fn where_positive(self, test: Self) -> Self;
    /// Bit k is set where lane k is less than `limit`'s.
    fn below(self, limit: Self) -> u32;

    /// The four components of one record per lane.
    ///
    /// # Safety
    /// A whole record lies within `records` at every offset.
    unsafe fn gather(records: &[Record<Self::Scalar>], offsets: &[u32]) -> [Self; 4];

    /// One record per lane, from their four components.
    fn interleave(components: [Self; 4], records: &mut [Record<Self::Scalar>]);

    /// Moves the `values` whose bits are set to the front of `out`. The rest of `out` is unspecified.
    #[inline(always)]
    fn compress(bits: u32, values: &[u32], out: &mut [u32]) {
        let mut count = 0;
        for (lane, &value) in values[..Self::WIDTH].iter().enumerate() {
            out[count % Self::WIDTH] = value;
            count += (bits >> lane & 1) as usize;
        }
    }

    /// Makes [`ROWS_AT_ONCE`] rows from the first entries of lists that start `stride` apart.
    #[inline(always)]
    fn transpose_lists(lists: &[u32], stride: usize) -> [u32; ROWS_AT_ONCE * MAX_WIDTH] {
        let mut rows = [0; _];
        for lane in 0..Self::WIDTH {
            for (row, &entry) in lists[lane * stride..][..ROWS_AT_ONCE].iter().enumerate() {
                rows[row * Self::WIDTH + lane] = entry;
            }
        }
        rows
    }

    #[inline(always)]
    fn load(values: &[Self::Scalar]) -> Self {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..Self::WIDTH]))
    }

    #[inline(always)]
    fn lanes(&self) -> &[Self::Scalar] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    #[inline(always)]
    fn set_lane(&mut self, lane: usize, value: f64) {
        bytemuck::cast_slice_mut(std::slice::from_mut(self))[lane] = Self::Scalar::narrow(value);
    }

    #[inline(always)]
    fn offset_of(slot: usize) -> u32 {
        (slot * size_of::<Record<Self::Scalar>>()) as u32
    }

    /// The offsets of the records from `first` on.
    #[inline(always)]
    fn offsets_from(first: usize) -> [u32; MAX_WIDTH] {
        let mut offsets = [Self::offset_of(first); MAX_WIDTH];
        for (lane, offset) in offsets.iter_mut().enumerate() {
            *offset += Self::offset_of(lane);
        }
        offsets
    }
}

/// The places of the set bits, lowest first.
#[inline(always)]
pub(super) fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
