//! Lanes as plain arrays, which the compiler turns into SSE2 or NEON.

use std::ops::{Add, Div, Mul, Sub};

use super::{Lanes, Record, WIDTH};

#[derive(Clone, Copy)]
pub(in super::super) struct Portable<T>([T; WIDTH]);

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<T: Copy + $name<Output = T>> $name for Portable<T> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..WIDTH {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

macro_rules! lanes {
    ($($scalar:ty),*) => {$(
        impl Lanes for Portable<$scalar> {
            type Scalar = $scalar;

            #[inline(always)]
            fn enter(work: impl FnOnce()) {
                work();
            }

            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self([value as $scalar; WIDTH])
            }

            #[inline(always)]
            fn load(values: &[$scalar; WIDTH]) -> Self {
                Self(*values)
            }

            #[inline(always)]
            fn interleave([x, y, z, w]: [Self; 4]) -> [Record<$scalar>; WIDTH] {
                std::array::from_fn(|lane| Record([x.0[lane], y.0[lane], z.0[lane], w.0[lane]]))
            }

            #[inline(always)]
            fn sqrt(mut self) -> Self {
                self.0.iter_mut().for_each(|value| *value = value.sqrt());
                self
            }

            #[inline(always)]
            fn positive_part(self) -> Self {
                self.where_positive(self)
            }

            #[inline(always)]
            fn where_positive(mut self, test: Self) -> Self {
                for lane in 0..WIDTH {
                    self.0[lane] = if test.0[lane] > 0.0 { self.0[lane] } else { 0.0 };
                }
                self
            }

            #[inline(always)]
            fn below_one(self) -> u16 {
                (0..WIDTH).fold(0, |bits, lane| bits | u16::from(self.0[lane] < 1.0) << lane)
            }

            #[inline(always)]
            unsafe fn gather(records: &[Record<$scalar>], indices: &[u32; WIDTH]) -> [Self; 4] {
                let mut components = [Self([0.0; WIDTH]); 4];
                for (lane, &index) in indices.iter().enumerate() {
                    for (component, value) in components.iter_mut().zip(records[index as usize].0) {
                        component.0[lane] = value;
                    }
                }
                components
            }
        }
    )*};
}

lanes!(f32, f64);
