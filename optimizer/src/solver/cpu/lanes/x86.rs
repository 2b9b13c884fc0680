//! Lanes in AVX2 and AVX-512.
//!
//! Only `cpu::with_lanes` names these types, after it has detected their instructions. That is
//! what makes each intrinsic below sound to call.

use std::{
    arch::x86_64::*,
    ops::{Add, Div, Mul, Sub},
};

use bytemuck::cast;

use super::{LANES, Lanes, Record, WIDTH};

#[derive(Clone, Copy)]
pub(in super::super) struct Avx512(__m512);

#[derive(Clone, Copy)]
pub(in super::super) struct Avx2([__m256; 2]);

/// Calls intrinsics that touch no memory.
macro_rules! detected {
    ($call:expr) => {
        // SAFETY: the instructions were detected (see the module's comment).
        unsafe { $call }
    };
}

macro_rules! operators {
    ($($name:ident $method:ident $wide:ident $half:ident),*) => {$(
        impl $name for Avx512 {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(detected!($wide(self.0, other.0)))
            }
        }

        impl $name for Avx2 {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(detected!([$half(self.0[0], other.0[0]), $half(self.0[1], other.0[1])]))
            }
        }
    )*};
}

operators!(
    Add add _mm512_add_ps _mm256_add_ps,
    Sub sub _mm512_sub_ps _mm256_sub_ps,
    Mul mul _mm512_mul_ps _mm256_mul_ps,
    Div div _mm512_div_ps _mm256_div_ps
);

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

/// Whole records and a transpose are several times faster than the gather instructions.
///
/// # Safety
/// `index` is within `records`.
#[inline(always)]
unsafe fn record(records: &[Record<f32>], index: u32) -> __m128 {
    // SAFETY: the caller vouches for the index, and records are aligned to 16 bytes.
    unsafe { _mm_load_ps(records.as_ptr().add(index as usize).cast()) }
}

impl Lanes for Avx512 {
    type Scalar = f32;

    #[inline(always)]
    fn enter(work: impl FnOnce()) {
        #[target_feature(enable = "avx512f,avx512vl,avx512dq,popcnt")]
        fn enabled(work: impl FnOnce()) {
            work();
        }
        detected!(enabled(work));
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(detected!(_mm512_set1_ps(value as f32)))
    }

    #[inline(always)]
    fn load(values: &[f32; WIDTH]) -> Self {
        Self(cast(*values))
    }

    #[inline(always)]
    fn interleave([x, y, z, w]: [Self; 4]) -> [Record<f32>; WIDTH] {
        let rows: [[[f32; 4]; 4]; 4] = cast(detected!(transpose!(
            [x.0, y.0, z.0, w.0],
            _mm512_unpacklo_ps,
            _mm512_unpackhi_ps,
            _mm512_shuffle_ps
        )));
        let mut records = [Record::default(); WIDTH];
        for (lane, record) in records.iter_mut().enumerate() {
            record.0 = rows[lane % 4][lane / 4];
        }
        records
    }

    #[inline(always)]
    fn where_positive(self, test: Self) -> Self {
        let positive = detected!(_mm512_cmp_ps_mask::<_CMP_GT_OQ>(test.0, _mm512_setzero_ps()));
        Self(detected!(_mm512_maskz_mov_ps(positive, self.0)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(detected!(_mm512_sqrt_ps(self.0)))
    }

    #[inline(always)]
    fn positive_part(self) -> Self {
        Self(detected!(_mm512_max_ps(self.0, _mm512_setzero_ps())))
    }

    #[inline(always)]
    fn below_one(self) -> u16 {
        detected!(_mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, _mm512_set1_ps(1.0)))
    }

    #[inline(always)]
    unsafe fn gather(records: &[Record<f32>], indices: &[u32; WIDTH]) -> [Self; 4] {
        // SAFETY: the caller vouches for the indices, and the instructions were detected.
        unsafe {
            let mut rows = [_mm512_setzero_ps(); 4];
            for (lane, row) in rows.iter_mut().enumerate() {
                *row = _mm512_castps128_ps512(record(records, indices[lane]));
                *row = _mm512_insertf32x4::<1>(*row, record(records, indices[lane + 4]));
                *row = _mm512_insertf32x4::<2>(*row, record(records, indices[lane + 8]));
                *row = _mm512_insertf32x4::<3>(*row, record(records, indices[lane + 12]));
            }
            let [x, y, z, w] = transpose!(rows, _mm512_unpacklo_ps, _mm512_unpackhi_ps, _mm512_shuffle_ps);
            [Self(x), Self(y), Self(z), Self(w)]
        }
    }

    #[inline(always)]
    fn list_bits(bits: u16, first: u32, out: &mut [u32; WIDTH]) {
        let indices = detected!(_mm512_add_epi32(cast(LANES), _mm512_set1_epi32(first as i32)));
        *out = cast(detected!(_mm512_mask_compress_epi32(indices, bits, indices)));
    }
}

impl Lanes for Avx2 {
    type Scalar = f32;

    #[inline(always)]
    fn enter(work: impl FnOnce()) {
        #[target_feature(enable = "avx2,popcnt")]
        fn enabled(work: impl FnOnce()) {
            work();
        }
        detected!(enabled(work));
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([detected!(_mm256_set1_ps(value as f32)); 2])
    }

    #[inline(always)]
    fn load(values: &[f32; WIDTH]) -> Self {
        Self(cast(*values))
    }

    #[inline(always)]
    fn interleave([x, y, z, w]: [Self; 4]) -> [Record<f32>; WIDTH] {
        let mut records = [Record::default(); WIDTH];
        for (half, records) in records.chunks_exact_mut(8).enumerate() {
            let columns = [x.0[half], y.0[half], z.0[half], w.0[half]];
            let rows: [[[f32; 4]; 2]; 4] = cast(detected!(transpose!(
                columns,
                _mm256_unpacklo_ps,
                _mm256_unpackhi_ps,
                _mm256_shuffle_ps
            )));
            for (lane, record) in records.iter_mut().enumerate() {
                record.0 = rows[lane % 4][lane / 4];
            }
        }
        records
    }

    #[inline(always)]
    fn where_positive(mut self, test: Self) -> Self {
        for (half, test) in self.0.iter_mut().zip(test.0) {
            *half = detected!(_mm256_and_ps(*half, _mm256_cmp_ps::<_CMP_GT_OQ>(test, _mm256_setzero_ps())));
        }
        self
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(detected!([_mm256_sqrt_ps(self.0[0]), _mm256_sqrt_ps(self.0[1])]))
    }

    #[inline(always)]
    fn positive_part(self) -> Self {
        let zero = Self::splat(0.0).0[0];
        Self(detected!([_mm256_max_ps(self.0[0], zero), _mm256_max_ps(self.0[1], zero)]))
    }

    #[inline(always)]
    fn below_one(self) -> u16 {
        let one = Self::splat(1.0).0[0];
        let low = detected!(_mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0[0], one)));
        let high = detected!(_mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0[1], one)));
        (low | high << 8) as u16
    }

    #[inline(always)]
    unsafe fn gather(records: &[Record<f32>], indices: &[u32; WIDTH]) -> [Self; 4] {
        let mut components = [Self::splat(0.0); 4];
        for (half, indices) in indices.chunks_exact(8).enumerate() {
            // SAFETY: the caller vouches for the indices, and the instructions were detected.
            let columns = unsafe {
                let mut rows = [_mm256_setzero_ps(); 4];
                for (lane, row) in rows.iter_mut().enumerate() {
                    *row =
                        _mm256_set_m128(record(records, indices[lane + 4]), record(records, indices[lane]));
                }
                transpose!(rows, _mm256_unpacklo_ps, _mm256_unpackhi_ps, _mm256_shuffle_ps)
            };
            for (component, column) in components.iter_mut().zip(columns) {
                component.0[half] = column;
            }
        }
        components
    }
}
