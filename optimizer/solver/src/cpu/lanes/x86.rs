//! What AVX2 and AVX-512 share.
//!
//! Only `cpu::with_lanes` names their lane types, after it has detected their instructions. That
//! is what makes each of their intrinsics sound to call.

use std::arch::x86_64::{__m128, _mm_loadu_ps};

/// Calls intrinsics that touch no memory.
macro_rules! detected {
    ($call:expr) => {
        // SAFETY: the instructions were detected (see this module's comment).
        unsafe { $call }
    };
}

macro_rules! operators {
    ($lanes:ident: $($name:ident $method:ident $intrinsic:ident),*) => {
        $(impl std::ops::$name for $lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(detected!($intrinsic(self.0, other.0)))
            }
        })*

        impl Default for $lanes {
            #[inline(always)]
            fn default() -> Self {
                Zeroable::zeroed()
            }
        }
    };
}

/// Transposes the 4 × 4 matrices that lie side by side in four registers.
macro_rules! transpose {
    ($rows:expr, $low:ident, $high:ident, $shuffle:ident) => {{
        let [a, b, c, d] = $rows;
        let (xy_ab, zw_ab, xy_cd, zw_cd) = ($low(a, b), $high(a, b), $low(c, d), $high(c, d));
        [
            $shuffle::<0x44>(xy_ab, xy_cd),
            $shuffle::<0xee>(xy_ab, xy_cd),
            $shuffle::<0x44>(zw_ab, zw_cd),
            $shuffle::<0xee>(zw_ab, zw_cd),
        ]
    }};
}

/// The methods that turn rows of four into columns and back, given the type's `columns_of` and
/// `transposed`. Whole records and a transpose are several times faster than a gather instruction.
macro_rules! transposing_methods {
    () => {
        #[inline(always)]
        unsafe fn gather(records: &[Record<f32>], offsets: &[u32]) -> [Self; 4] {
            let offsets = &offsets[..Self::WIDTH];
            // SAFETY: the caller vouches for the offsets.
            columns_of(|lane| unsafe { load_record(records, offsets[lane]) })
        }

        #[inline(always)]
        fn interleave(components: [Self; 4], records: &mut [Record<f32>]) {
            let rows: [[[f32; 4]; Self::WIDTH / 4]; 4] = cast(transposed(cast(components)));
            for (lane, record) in records[..Self::WIDTH].iter_mut().enumerate() {
                record.0 = rows[lane % 4][lane / 4];
            }
        }

        #[inline(always)]
        fn transpose_lists(lists: &[u32], stride: usize) -> [u32; ROWS_AT_ONCE * MAX_WIDTH] {
            let columns = columns_of(|lane| {
                bytemuck::pod_read_unaligned(bytemuck::cast_slice(&lists[lane * stride..][..4]))
            });
            let mut rows = [0; _];
            rows[..ROWS_AT_ONCE * Self::WIDTH].copy_from_slice(bytemuck::cast_slice(&columns));
            rows
        }
    };
}

pub(super) use {detected, operators, transpose, transposing_methods};

/// # Safety
/// A whole record lies within `records` at `offset`.
#[inline(always)]
pub(super) unsafe fn load_record(records: &[super::Record<f32>], offset: u32) -> __m128 {
    // SAFETY: the caller vouches for the offset.
    unsafe { _mm_loadu_ps(records.as_ptr().byte_add(offset as usize).cast()) }
}
