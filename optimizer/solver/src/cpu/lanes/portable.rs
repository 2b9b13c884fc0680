//! Four lanes in glam's vectors, which are SSE2, NEON or WebAssembly registers where there are any.

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable, cast};

use super::{Lanes, Record};

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub(in super::super) struct Portable<V>(V);

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<V: $name<Output = V>> $name for Portable<V> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

macro_rules! lanes {
    ($scalar:ident, $vector:ty, $matrix:ty) => {
        impl Lanes for Portable<$vector> {
            type Scalar = $scalar;

            #[inline(always)]
            fn enter(work: impl FnOnce()) {
                work();
            }

            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self(<$vector>::splat(value as $scalar))
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                Self(self.0.map($scalar::sqrt))
            }

            #[inline(always)]
            fn lesser(self, other: Self) -> Self {
                Self(<$vector>::select(self.0.cmplt(other.0), self.0, other.0))
            }

            #[inline(always)]
            fn positive_part(self) -> Self {
                self.where_positive(self)
            }

            #[inline(always)]
            fn where_positive(self, test: Self) -> Self {
                Self(<$vector>::select(test.0.cmpgt(<$vector>::ZERO), self.0, <$vector>::ZERO))
            }

            #[inline(always)]
            fn below(self, limit: Self) -> u32 {
                self.0.cmplt(limit.0).bitmask()
            }

            #[inline(always)]
            unsafe fn gather(records: &[Record<$scalar>], offsets: &[u32]) -> [Self; 4] {
                // SAFETY: the caller vouches for the offsets.
                let row = |lane: usize| unsafe {
                    records.as_ptr().byte_add(offsets[lane] as usize).cast::<$vector>().read_unaligned()
                };
                cast(<$matrix>::from_cols(row(0), row(1), row(2), row(3)).transpose())
            }

            #[inline(always)]
            fn interleave(components: [Self; 4], records: &mut [Record<$scalar>]) {
                let rows = cast::<_, $matrix>(components).transpose().to_cols_array_2d();
                records[..4].iter_mut().zip(rows).for_each(|(record, row)| record.0 = row);
            }
        }
    };
}

lanes!(f32, glam::Vec4, glam::Mat4);
#[cfg(any(test, feature = "reference"))]
lanes!(f64, glam::DVec4, glam::DMat4);
