//! The operations that compilers do not turn into good vector code by themselves.

use glam::Vec4;

use super::batch::Batch;
use super::row::LANES;
use crate::field::Field;

/// One instruction set. Its functions are unsafe to call on a processor that lacks it.
pub(super) trait Simd {
    /// One bit for each lane, set where `min < value < max`.
    unsafe fn between_f32(values: [f32; LANES], min: &[f32; LANES], max: &[f32; LANES]) -> u16;
    unsafe fn between_f64(values: [f64; LANES], min: &[f64; LANES], max: &[f64; LANES]) -> u16;
    /// [`Batch::sum`], with the best [`Row`](super::row::Row).
    unsafe fn sum(batch: &mut Batch, field: &Field, keep_drag: bool);
}

/// glam's `Vec4` is an SSE2, NEON or WebAssembly register where there is one.
pub(super) struct Portable;

impl Simd for Portable {
    #[inline(always)]
    unsafe fn sum(batch: &mut Batch, field: &Field, keep_drag: bool) {
        // SAFETY: passed on from the caller.
        unsafe { batch.sum::<[Vec4; 3]>(field, keep_drag) }
    }

    #[inline(always)]
    unsafe fn between_f32(values: [f32; LANES], min: &[f32; LANES], max: &[f32; LANES]) -> u16 {
        let mut mask = 0;
        for lane in [0, 4, 8, 12] {
            let load = |numbers: &[f32]| Vec4::from_slice(&numbers[lane..]);
            mask |= (load(&values).cmpgt(load(min)) & load(&values).cmplt(load(max))).bitmask() << lane;
        }
        mask as u16
    }

    #[inline(never)]
    unsafe fn between_f64(values: [f64; LANES], min: &[f64; LANES], max: &[f64; LANES]) -> u16 {
        let mut mask = 0;
        for lane in 0..LANES {
            mask |= u16::from((values[lane] > min[lane]) & (values[lane] < max[lane])) << lane;
        }
        mask
    }
}
