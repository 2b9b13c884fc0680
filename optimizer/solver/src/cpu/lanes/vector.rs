//! One 3-vector per lane.

use std::ops::{Add, AddAssign, Mul, Sub};

use glam::DVec3;

use super::{Lanes, Record};

#[derive(Clone, Copy, Default)]
pub(in super::super) struct Vector<L>(pub L, pub L, pub L);

impl<L: Lanes> Vector<L> {
    #[inline(always)]
    pub fn splat(value: DVec3) -> Self {
        Self(L::splat(value.x), L::splat(value.y), L::splat(value.z))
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

    #[inline(always)]
    pub fn where_positive(self, test: L) -> Self {
        Self(self.0.where_positive(test), self.1.where_positive(test), self.2.where_positive(test))
    }

    #[inline(always)]
    pub fn positive_part(self) -> Self {
        Self(self.0.positive_part(), self.1.positive_part(), self.2.positive_part())
    }

    /// A bit for each lane in which every component is less than `limit`'s.
    #[inline(always)]
    pub fn below(self, limit: Self) -> u32 {
        self.0.below(limit.0) & self.1.below(limit.1) & self.2.below(limit.2)
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> DVec3 {
        DVec3::new(self.0.lanes()[lane].into(), self.1.lanes()[lane].into(), self.2.lanes()[lane].into())
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, value: DVec3) {
        self.0.set_lane(lane, value.x);
        self.1.set_lane(lane, value.y);
        self.2.set_lane(lane, value.z);
    }

    #[inline(always)]
    pub fn add_to_lane(&mut self, lane: usize, value: DVec3) {
        self.set_lane(lane, self.lane(lane) + value);
    }

    /// The first records, one per lane, with their fourth components.
    #[inline(always)]
    pub fn read(records: &[Record<L::Scalar>]) -> (Self, L) {
        // SAFETY: the offsets are those of the slice's own items.
        let [x, y, z, w] = unsafe { L::gather(&records[..L::WIDTH], &L::offsets_from(0)) };
        (Self(x, y, z), w)
    }

    /// One record per lane, with `number` as its fourth component.
    #[inline(always)]
    pub fn write_with(self, number: L, records: &mut [Record<L::Scalar>]) {
        L::interleave([self.0, self.1, self.2, number], records);
    }

    #[inline(always)]
    pub fn write(self, records: &mut [Record<L::Scalar>]) {
        self.write_with(L::default(), records);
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
