//! AVX2 and AVX-512: whether the processor has them, and the code that needs them.

use core::arch::x86_64::*;
use core::mem::transmute;

use glam::Vec4;

use super::batch::Batch;
use super::row::{LANES, Row};
use super::simd::Simd;
use super::{InstructionSet, Job};
use crate::field::{Field, Node};

/// `is_x86_feature_detected!` needs `std`, and keeps a global.
#[allow(unused_unsafe, reason = "CPUID is an unsafe call only in older versions of Rust")]
pub(super) fn detect() -> InstructionSet {
    const FMA_POPCNT_XSAVE_AVX_F16C: u32 = 1 << 12 | 1 << 23 | 1 << 27 | 1 << 28 | 1 << 29;
    const BMI1_AVX2: u32 = 1 << 3 | 1 << 5;
    const AVX512_F_DQ_BW_VL: u32 = 1 << 16 | 1 << 17 | 1 << 30 | 1 << 31;
    const YMM_STATE: u32 = 0b110;
    const ZMM_STATE: u32 = 0b1110_0110;
    let has = |bits: u32, wanted: u32| bits & wanted == wanted;
    // SAFETY: every x86-64 processor has CPUID.
    let leaf = |leaf| unsafe { __cpuid_count(leaf, 0) };

    if cfg!(miri) || leaf(0).eax < 7 || !has(leaf(1).ecx, FMA_POPCNT_XSAVE_AVX_F16C) {
        return InstructionSet::Portable;
    }
    // SAFETY: bit 27 said that the operating system has turned XGETBV on.
    let saved_by_system = unsafe { _xgetbv(0) } as u32;
    let features = leaf(7).ebx;
    if has(features, BMI1_AVX2 | AVX512_F_DQ_BW_VL) && has(saved_by_system, ZMM_STATE) {
        InstructionSet::Avx512
    } else if has(features, BMI1_AVX2) && has(saved_by_system, YMM_STATE) {
        InstructionSet::Avx2
    } else {
        InstructionSet::Portable
    }
}

/// # Safety
///
/// As for [`Job::run`].
#[target_feature(enable = "avx2,popcnt,bmi1")]
pub(super) unsafe fn run_avx2(job: Job, batch: &mut Batch) {
    // SAFETY: passed on from the caller.
    unsafe { job.run_with::<Avx2>(batch) }
}

/// # Safety
///
/// As for [`Job::run`].
#[target_feature(enable = "avx512f,avx512dq,avx512bw,avx512vl,popcnt,bmi1")]
pub(super) unsafe fn run_avx512(job: Job, batch: &mut Batch) {
    // SAFETY: passed on from the caller.
    unsafe { job.run_with::<Avx512>(batch) }
}

struct Avx2;

impl Simd for Avx2 {
    #[inline(never)]
    #[target_feature(enable = "avx2")]
    unsafe fn sum(batch: &mut Batch, field: &Field, keep_drag: bool) {
        // SAFETY: passed on from the caller.
        unsafe { batch.sum::<Avx2Row>(field, keep_drag) }
    }

    #[inline(always)]
    unsafe fn between_f32(values: [f32; LANES], min: &[f32; LANES], max: &[f32; LANES]) -> u16 {
        let mut mask = 0;
        for lane in [0, 8] {
            // SAFETY: the caller vouches for the instructions, and each load stays in its array.
            unsafe {
                let values = _mm256_loadu_ps(values.as_ptr().add(lane));
                let above = _mm256_cmp_ps::<_CMP_GT_OQ>(values, _mm256_loadu_ps(min.as_ptr().add(lane)));
                let below = _mm256_cmp_ps::<_CMP_LT_OQ>(values, _mm256_loadu_ps(max.as_ptr().add(lane)));
                mask |= (_mm256_movemask_ps(_mm256_and_ps(above, below)) as u16) << lane;
            }
        }
        mask
    }

    #[inline(always)]
    unsafe fn between_f64(values: [f64; LANES], min: &[f64; LANES], max: &[f64; LANES]) -> u16 {
        let mut mask = 0;
        for lane in [0, 4, 8, 12] {
            // SAFETY: the caller vouches for the instructions, and each load stays in its array.
            unsafe {
                let values = _mm256_loadu_pd(values.as_ptr().add(lane));
                let above = _mm256_cmp_pd::<_CMP_GT_OQ>(values, _mm256_loadu_pd(min.as_ptr().add(lane)));
                let below = _mm256_cmp_pd::<_CMP_LT_OQ>(values, _mm256_loadu_pd(max.as_ptr().add(lane)));
                mask |= (_mm256_movemask_pd(_mm256_and_pd(above, below)) as u16) << lane;
            }
        }
        mask
    }
}

struct Avx512;

impl Simd for Avx512 {
    /// A row would fit in one register, but most such loads straddle two cache lines and are slower.
    #[inline(always)]
    unsafe fn sum(batch: &mut Batch, field: &Field, keep_drag: bool) {
        // SAFETY: passed on from the caller, whose processor has AVX2 too.
        unsafe { Avx2::sum(batch, field, keep_drag) }
    }

    #[inline(always)]
    unsafe fn between_f32(values: [f32; LANES], min: &[f32; LANES], max: &[f32; LANES]) -> u16 {
        // SAFETY: the caller vouches for the instructions, and each load is one whole array.
        unsafe {
            let values = _mm512_loadu_ps(values.as_ptr());
            let above = _mm512_cmp_ps_mask::<_CMP_GT_OQ>(values, _mm512_loadu_ps(min.as_ptr()));
            _mm512_mask_cmp_ps_mask::<_CMP_LT_OQ>(above, values, _mm512_loadu_ps(max.as_ptr()))
        }
    }

    #[inline(always)]
    unsafe fn between_f64(values: [f64; LANES], min: &[f64; LANES], max: &[f64; LANES]) -> u16 {
        let mut mask = 0;
        for lane in [0, 8] {
            // SAFETY: the caller vouches for the instructions, and each load stays in its array.
            unsafe {
                let values = _mm512_loadu_pd(values.as_ptr().add(lane));
                let above = _mm512_cmp_pd_mask::<_CMP_GT_OQ>(values, _mm512_loadu_pd(min.as_ptr().add(lane)));
                mask |= u16::from(_mm512_mask_cmp_pd_mask::<_CMP_LT_OQ>(
                    above,
                    values,
                    _mm512_loadu_pd(max.as_ptr().add(lane)),
                )) << lane;
            }
        }
        mask
    }
}

#[derive(Clone, Copy)]
struct Avx2Row(__m256, Vec4);

impl Row for Avx2Row {
    #[inline(always)]
    unsafe fn load(first: *const Node) -> Self {
        // SAFETY: the caller vouches for the nodes and for AVX2.
        unsafe { Self(_mm256_loadu_ps(first.cast()), Vec4::from_array((*first.add(2)).0)) }
    }

    #[inline(always)]
    fn times(self, weight: f32) -> Self {
        // SAFETY: a row exists only where there is AVX2.
        Self(unsafe { _mm256_mul_ps(self.0, _mm256_set1_ps(weight)) }, self.1 * weight)
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        // SAFETY: a row exists only where there is AVX2.
        Self(unsafe { _mm256_add_ps(self.0, other.0) }, self.1 + other.1)
    }

    #[inline(always)]
    fn nodes(self) -> [Vec4; 3] {
        // SAFETY: both types are eight floats.
        let [first, second] = unsafe { transmute::<__m256, [Vec4; 2]>(self.0) };
        [first, second, self.1]
    }
}
