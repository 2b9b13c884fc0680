//! Sixteen lanes in AVX-512.

use std::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, cast};

use super::{Lanes, MAX_WIDTH, ROWS_AT_ONCE, Record, x86::*};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(in super::super) struct Avx512(__m512);

operators!(Avx512: Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps, Div div _mm512_div_ps);

#[inline(always)]
fn transposed(rows: [__m512; 4]) -> [Avx512; 4] {
    cast(detected!(transpose!(rows, _mm512_unpacklo_ps, _mm512_unpackhi_ps, _mm512_shuffle_ps)))
}

#[inline(always)]
fn columns_of(row_of: impl Fn(usize) -> __m128) -> [Avx512; 4] {
    let mut rows = [__m512::zeroed(); 4];
    for (lane, row) in rows.iter_mut().enumerate() {
        *row = detected!(_mm512_castps128_ps512(row_of(lane)));
        *row = detected!(_mm512_insertf32x4::<1>(*row, row_of(lane + 4)));
        *row = detected!(_mm512_insertf32x4::<2>(*row, row_of(lane + 8)));
        *row = detected!(_mm512_insertf32x4::<3>(*row, row_of(lane + 12)));
    }
    transposed(rows)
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
    fn sqrt(self) -> Self {
        Self(detected!(_mm512_sqrt_ps(self.0)))
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        Self(detected!(_mm512_min_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn positive_part(self) -> Self {
        Self(detected!(_mm512_max_ps(self.0, _mm512_setzero_ps())))
    }

    #[inline(always)]
    fn where_positive(self, test: Self) -> Self {
        Self(detected!(_mm512_maskz_mov_ps(Self::default().below(test) as u16, self.0)))
    }

    #[inline(always)]
    fn below(self, limit: Self) -> u32 {
        detected!(_mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, limit.0)).into()
    }

    #[inline(always)]
    fn compress(bits: u32, values: &[u32], out: &mut [u32]) {
        let values = cast(Self::load(bytemuck::cast_slice(values)));
        let kept = detected!(_mm512_mask_compress_epi32(values, bits as u16, values));
        out.copy_from_slice(&cast::<_, [u32; 16]>(kept));
    }

    transposing_methods!();
}
