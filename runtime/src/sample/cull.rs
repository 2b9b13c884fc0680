//! Finds the particles inside a window's bounds. In a game most are not, so this sets the cost.
//!
//! Packed positions are compared as they lie in memory, sixteen numbers at a time, with bounds that
//! repeat in the same pattern. A particle is inside where all of its components' bits are set.

use super::batch::CAPACITY;
use super::simd::{LANES, Simd, prefetch};
use crate::{Bounds, RawArray, Scalar};

/// Blocks with a particle inside that are collected before any is looked at. Collecting takes no
/// branch, where a branch for each block would often be mispredicted.
const QUEUE: usize = 32;
/// How far ahead of the cull memory is asked for.
const PREFETCH_BYTES: usize = 2048;

pub(super) trait Coordinate: Scalar {
    /// The greatest value that is not above `value`.
    fn at_most(value: f64) -> Self;
    /// The least value that is not below `value`.
    fn at_least(value: f64) -> Self;
    unsafe fn between<I: Simd>(values: [Self; LANES], min: &[Self; LANES], max: &[Self; LANES]) -> u16;
}

impl Coordinate for f32 {
    fn at_most(value: f64) -> Self {
        let nearest = value as f32;
        if f64::from(nearest) > value { nearest.next_down() } else { nearest }
    }

    fn at_least(value: f64) -> Self {
        -Self::at_most(-value)
    }

    #[inline(always)]
    unsafe fn between<I: Simd>(values: [f32; LANES], min: &[f32; LANES], max: &[f32; LANES]) -> u16 {
        // SAFETY: the caller vouches for the instructions.
        unsafe { I::between_f32(values, min, max) }
    }
}

impl Coordinate for f64 {
    fn at_most(value: f64) -> Self {
        value
    }

    fn at_least(value: f64) -> Self {
        value
    }

    #[inline(always)]
    unsafe fn between<I: Simd>(values: [f64; LANES], min: &[f64; LANES], max: &[f64; LANES]) -> u16 {
        // SAFETY: the caller vouches for the instructions.
        unsafe { I::between_f64(values, min, max) }
    }
}

/// One bound for each number of a block, in the order in which they are compared.
type Pattern<S> = [[S; LANES]; 4];

pub(super) struct Cull<S> {
    array: RawArray,
    /// Open bounds, rounded to `S` so that they admit the same points.
    min: [S; 3],
    max: [S; 3],
    min_pattern: Pattern<S>,
    max_pattern: Pattern<S>,
    /// The first particle that is yet to be tested.
    next: usize,
}

impl<S: Coordinate> Cull<S> {
    /// Begins at the particle `first`.
    pub fn new(mut bounds: Bounds, array: &RawArray, first: usize) -> Self {
        if array.components == 2 {
            (bounds.min.z, bounds.max.z) = (f64::NEG_INFINITY, f64::INFINITY);
        }
        let packing = array.packing::<S>().unwrap_or(1);
        let pattern = |[x, y, z]: [S; 3]| -> Pattern<S> {
            let mut pattern = [[x; LANES], [y; LANES], [z; LANES], [z; LANES]];
            if packing > 1 {
                let numbers = pattern.as_flattened_mut();
                for first in (0..LANES).map(|particle| particle * packing) {
                    // Each particle overwrites what the one before wrote beyond its own numbers.
                    numbers[first..first + 4].copy_from_slice(&[x, y, z, z]);
                }
            }
            pattern
        };
        let min = bounds.min.to_array().map(S::at_most);
        let max = bounds.max.to_array().map(S::at_least);
        Self { array: *array, min, max, min_pattern: pattern(min), max_pattern: pattern(max), next: first }
    }

    pub fn is_done(&self) -> bool {
        self.next >= self.array.count
    }

    /// Writes the indices of some more particles that are inside, ascending, and returns how many.
    ///
    /// # Safety
    ///
    /// The array is readable and holds `S`, and the processor has the instructions of `I`.
    #[inline(always)]
    pub unsafe fn next_inside<I: Simd>(&mut self, found: &mut [usize; CAPACITY]) -> usize {
        // SAFETY: passed on from the caller, with the array's own packing.
        unsafe {
            let count = match self.array.packing::<S>() {
                Some(1) => self.blocks::<I, 1>(found),
                Some(2) => self.blocks::<I, 2>(found),
                Some(3) => self.blocks::<I, 3>(found),
                Some(4) => self.blocks::<I, 4>(found),
                _ => return self.one_by_one(found, 0),
            };
            if self.has_block() { count } else { self.one_by_one(found, count) }
        }
    }

    /// The last particle is never in a block, because its fourth number may not exist.
    #[inline(always)]
    fn has_block(&self) -> bool {
        self.next + LANES < self.array.count
    }

    #[inline(always)]
    unsafe fn one_by_one(&mut self, found: &mut [usize; CAPACITY], mut count: usize) -> usize {
        while !self.is_done() && count < CAPACITY {
            let mut inside = true;
            for axis in 0..3 {
                // SAFETY: the particle is below the count.
                let value = unsafe { self.array.component::<S>(self.next, axis).read_unaligned() };
                inside &= (value > self.min[axis]) & (value < self.max[axis]);
            }
            found[count] = self.next;
            count += usize::from(inside);
            self.next += 1;
        }
        count
    }

    #[inline(always)]
    unsafe fn blocks<I: Simd, const STRIDE: usize>(&mut self, found: &mut [usize; CAPACITY]) -> usize {
        let first_components: u64 = const { (u64::MAX >> (64 - STRIDE * LANES)) / ((1 << STRIDE) - 1) };
        let mut queue = [(0, 0); QUEUE];
        let (mut queued, mut total) = (0, 0);
        while self.has_block() && queued < QUEUE && total + LANES <= CAPACITY {
            // SAFETY: the block and the particle after it are below the count.
            let inside = unsafe { self.block::<I, STRIDE>() } & first_components;
            queue[queued] = (self.next, inside);
            queued += usize::from(inside != 0);
            total += inside.count_ones() as usize;
            self.next += LANES;
        }

        let mut count = 0;
        for &(first, mut inside) in &queue[..queued] {
            if inside == first_components {
                for (lane, particle) in found[count..][..LANES].iter_mut().enumerate() {
                    *particle = first + lane;
                }
                count += LANES;
                continue;
            }
            while inside != 0 {
                found[count] = first + inside.trailing_zeros() as usize / STRIDE;
                count += 1;
                inside &= inside - 1;
            }
        }
        count
    }

    /// A particle's result is in the bit of its first component. The other bits mean nothing.
    #[inline(always)]
    unsafe fn block<I: Simd, const STRIDE: usize>(&self) -> u64 {
        let mut bits = if STRIDE == 1 { u64::MAX } else { 0 };
        for part in 0..if STRIDE == 1 { 3 } else { STRIDE } {
            let first = match STRIDE {
                1 => self.array.axes[part].cast::<S>().wrapping_add(self.next),
                _ => self.array.axes[0].cast::<S>().wrapping_add(self.next * STRIDE + part * LANES),
            };
            prefetch(first.wrapping_byte_add(PREFETCH_BYTES));
            // SAFETY: the caller vouches for the block's numbers, and for the instructions.
            let between = unsafe {
                S::between::<I>(
                    first.cast::<[S; LANES]>().read_unaligned(),
                    &self.min_pattern[part],
                    &self.max_pattern[part],
                )
            };
            match STRIDE {
                1 => bits &= u64::from(between),
                _ => bits |= u64::from(between) << (part * LANES),
            }
        }
        match STRIDE {
            1 => bits,
            2 => bits & (bits >> 1),
            _ => bits & (bits >> 1) & (bits >> 2),
        }
    }
}
