//! Sixteen 3-vectors.

use std::ops::{Add, AddAssign, Mul, Sub};

use super::{LANES, Lanes, Record, WIDTH};

#[derive(Clone, Copy)]
pub(in super::super) struct Vector<L>(pub L, pub L, pub L);

impl<L: Lanes> Vector<L> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self(L::splat(0.0), L::splat(0.0), L::splat(0.0))
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> L {
        self.0 * other.0 + self.1 * other.1 + self.2 * other.2
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self(
            self.1 * other.2 - self.2 * other.1,
            self.2 * other.0 - self.0 * other.2,
            self.0 * other.1 - self.1 * other.0,
        )
    }

    /// One record per lane, with `number` as its fourth component.
    #[inline(always)]
    pub fn with(self, number: L) -> [Record<L::Scalar>; WIDTH] {
        L::interleave([self.0, self.1, self.2, number])
    }

    #[inline(always)]
    pub fn from_records(records: &[Record<L::Scalar>; WIDTH]) -> (Self, L) {
        // SAFETY: the indices are those of the array's own items.
        let [x, y, z, w] = unsafe { L::gather(records, &LANES) };
        (Self(x, y, z), w)
    }

    #[inline(always)]
    pub fn records(self) -> [Record<L::Scalar>; WIDTH] {
        self.with(L::splat(0.0))
    }
}

impl<L: Lanes> Add for Vector<L> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1, self.2 + other.2)
    }
}

impl<L: Lanes> AddAssign for Vector<L> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<L: Lanes> Sub for Vector<L> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1, self.2 - other.2)
    }
}

impl<L: Lanes> Mul<L> for Vector<L> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: L) -> Self {
        Self(self.0 * factor, self.1 * factor, self.2 * factor)
    }
}
