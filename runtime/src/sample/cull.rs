//! Finds the particles inside a window's bounds. In a game most are not, so this sets the cost.
//!
//! Packed positions are compared as they lie in memory, sixteen numbers at a time, with bounds that
//! repeat in the same pattern. A particle is inside where all of its components' bits are set.

use super::batch::CAPACITY;
use super::row::{LANES, prefetch};
use super::simd::Simd;
use crate::{Bounds, RawArray, Scalar};

/// Blocks with a particle inside that are collected before any is looked at. Collecting takes no
/// branch, where a branch for each block would often be mispredicted.
const QUEUE: usize = 32;
/// For strides of one to four, the bit of each particle's first number in a block.
const FIRST_COMPONENTS: [u64; 4] = [0xFFFF, 0x5555_5555, 0x2492_4924_9249, 0x1111_1111_1111_1111];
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

#[inline(never)]
fn pattern<S: Copy>([x, y, z]: [S; 3], packing: usize) -> Pattern<S> {
    let mut pattern = [[x; LANES], [y; LANES], [z; LANES], [z; LANES]];
    let mut first = 0;
    while let (2.., Some(numbers)) = (packing, pattern.as_flattened_mut().get_mut(first..first + 4)) {
        // Each particle overwrites what the one before wrote beyond its own numbers.
        numbers.copy_from_slice(&[x, y, z, z]);
        first += packing;
    }
    pattern
}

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
        let min = bounds.min.to_array().map(S::at_most);
        let max = bounds.max.to_array().map(S::at_least);
        let (min_pattern, max_pattern) = (pattern(min, packing), pattern(max, packing));
        Self { array: *array, min, max, min_pattern, max_pattern, next: first }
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
                // Constant strides are faster, but take space, which is spent on f32 alone.
                Some(stride @ 1..=4) if S::DOUBLE => self.blocks::<I>(stride, found),
                Some(1) => self.blocks::<I>(1, found),
                Some(2) => self.blocks::<I>(2, found),
                Some(3) => self.blocks::<I>(3, found),
                Some(4) => self.blocks::<I>(4, found),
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

    #[inline(never)]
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
    unsafe fn blocks<I: Simd>(&mut self, stride: usize, found: &mut [usize; CAPACITY]) -> usize {
        let first_components = FIRST_COMPONENTS[stride - 1];
        let mut queue = [(0, 0); QUEUE];
        let (mut queued, mut total) = (0, 0);
        while self.has_block() && queued < QUEUE && total + LANES <= CAPACITY {
            // SAFETY: the block and the particle after it are below the count.
            let inside = unsafe { self.block::<I>(stride) } & first_components;
            queue[queued] = (self.next, inside);
            queued += usize::from(inside != 0);
            total += inside.count_ones() as usize;
            self.next += LANES;
        }
        list_particles(&queue[..queued], stride, first_components, found)
    }

    /// A particle's result is in the bit of its first component. The other bits mean nothing.
    #[inline(always)]
    unsafe fn block<I: Simd>(&self, stride: usize) -> u64 {
        let mut bits = if stride == 1 { u64::MAX } else { 0 };
        for part in 0..if stride == 1 { 3 } else { stride } {
            let first = match stride {
                1 => self.array.axes[part].cast::<S>().wrapping_add(self.next),
                _ => self.array.axes[0].cast::<S>().wrapping_add(self.next * stride + part * LANES),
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
            match stride {
                1 => bits &= u64::from(between),
                _ => bits |= u64::from(between) << (part * LANES),
            }
        }
        match stride {
            1 => bits,
            2 => bits & (bits >> 1),
            _ => bits & (bits >> 1) & (bits >> 2),
        }
    }
}

/// Writes the particles of blocks, each of which is its first particle and the bits of those inside.
/// `all` is the bits of a block that is wholly inside.
#[inline(never)]
fn list_particles(blocks: &[(usize, u64)], stride: usize, all: u64, found: &mut [usize; CAPACITY]) -> usize {
    // Multiplying by this and shifting divides a bit's index by the stride, exactly and faster.
    let reciprocal = 256usize.div_ceil(stride);
    let mut count = 0;
    for &(first, mut inside) in blocks {
        if inside == all {
            for (lane, particle) in found[count..][..LANES].iter_mut().enumerate() {
                *particle = first + lane;
            }
            count += LANES;
            continue;
        }
        while inside != 0 {
            found[count] = first + ((inside.trailing_zeros() as usize * reciprocal) >> 8);
            count += 1;
            inside &= inside - 1;
        }
    }
    count
}
