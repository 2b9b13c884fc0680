//! Eight lanes in AVX2.

use std::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, cast};

use super::{Lanes, MAX_WIDTH, ROWS_AT_ONCE, Record, x86::*};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(in super::super) struct Avx2(__m256);

operators!(Avx2: Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);

/// For each byte, the places of its set bits, one to a byte.
static SET_BITS: [u64; 256] = {
    let mut table = [0; 256];
    let mut bits = 1usize;
    while bits < 256 {
        table[bits] = table[bits & (bits - 1)] << 8 | bits.trailing_zeros() as u64;
        bits += 1;
    }
    table
};

#[inline(always)]
fn transposed(rows: [__m256; 4]) -> [Avx2; 4] {
    cast(detected!(transpose!(rows, _mm256_unpacklo_ps, _mm256_unpackhi_ps, _mm256_shuffle_ps)))
}

#[inline(always)]
fn columns_of(row_of: impl Fn(usize) -> __m128) -> [Avx2; 4] {
    let mut rows = [__m256::zeroed(); 4];
    for (lane, row) in rows.iter_mut().enumerate() {
        *row = detected!(_mm256_set_m128(row_of(lane + 4), row_of(lane)));
    }
    transposed(rows)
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
        Self(detected!(_mm256_set1_ps(value as f32)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(detected!(_mm256_sqrt_ps(self.0)))
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        Self(detected!(_mm256_min_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn positive_part(self) -> Self {
        Self(detected!(_mm256_max_ps(self.0, _mm256_setzero_ps())))
    }

    #[inline(always)]
    fn where_positive(self, test: Self) -> Self {
        Self(detected!(_mm256_and_ps(self.0, _mm256_cmp_ps::<_CMP_GT_OQ>(test.0, _mm256_setzero_ps()))))
    }

    #[inline(always)]
    fn below(self, limit: Self) -> u32 {
        detected!(_mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, limit.0))) as u32
    }

    #[inline(always)]
    fn compress(bits: u32, values: &[u32], out: &mut [u32]) {
        let values = Self::load(bytemuck::cast_slice(values));
        let places = detected!(_mm256_cvtepu8_epi32(cast([SET_BITS[bits as usize % 256], 0])));
        out.copy_from_slice(&cast::<_, [u32; 8]>(detected!(_mm256_permutevar8x32_ps(values.0, places))));
    }

    transposing_methods!();
}
