//! Particles that passed the cull, one array for each quantity so that vector code can weigh them.

use glam::{DVec3, Vec4};

use super::kernel::{ROUNDER, taps};
use super::row::{LANES, Row, prefetch};
use crate::field::{Field, Node};
use crate::particles::InverseMasses;
use crate::{Dimension, Kernel, RawArray, Scalar};

pub(super) const CAPACITY: usize = 128;

/// Takes some particles' indices, and each one's f and k.
pub(crate) type Consumer<'a> = &'a mut dyn FnMut(&[usize], &[[f32; 4]]);

#[repr(C, align(64))]
pub(super) struct Batch {
    /// From the field's origin, by axis.
    offsets: [[f32; CAPACITY]; 3],
    /// By axis and tap.
    weights: [[[f32; CAPACITY]; 3]; 3],
    /// Where each particle's first tap is among the field's nodes, plus `ROUNDER`.
    corners: [f32; CAPACITY],
    /// Each particle's x, y and z in turn, and after each its drag rate if that is kept.
    sums: [f32; 4 * CAPACITY],
    pub particles: [usize; CAPACITY],
    pub count: usize,
}

impl Batch {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            offsets: [[0.0; CAPACITY]; 3],
            weights: [[[0.0; CAPACITY]; 3]; 3],
            corners: [0.0; CAPACITY],
            sums: [0.0; 4 * CAPACITY],
            particles: [0; CAPACITY],
            count: 0,
        }
    }

    /// # Safety
    ///
    /// There is an inverse mass for each of the batch's particles.
    #[inline(never)]
    pub unsafe fn drop_pinned(&mut self, inverse_masses: &InverseMasses) {
        let mut kept = 0;
        for i in 0..self.count {
            let particle = self.particles[i];
            self.particles[kept] = particle;
            // SAFETY: passed on from the caller.
            kept += usize::from(unsafe { inverse_masses.is_free(particle) });
        }
        self.count = kept;
    }

    /// # Safety
    ///
    /// `positions` is readable, holds `S`, and has an entry for each of the batch's particles.
    #[inline(always)]
    pub unsafe fn read<S: Scalar>(&mut self, positions: &RawArray, origin: DVec3) {
        let (array, first) = (*positions, self.particles[0]);
        let axes = [0, 1, 2].map(|axis| array.component::<S>(first, axis));
        let (x, packing) = (axes[0], array.packing::<S>().filter(|_| !S::DOUBLE && self.is_unbroken()));
        let (offsets, count) = (&mut self.offsets, self.count);
        // SAFETY: each arm spells out the addresses that `array` gives for the batch's particles.
        unsafe {
            // A run of particles at a constant stride becomes vector code: for f32 only, to save space.
            match packing {
                Some(1) => subtract(offsets, count, origin, |i, axis| axes[axis].add(i)),
                Some(3) => subtract(offsets, count, origin, |i, axis| x.add(3 * i + axis)),
                Some(4) => subtract(offsets, count, origin, |i, axis| x.add(4 * i + axis)),
                _ => self.read_scattered::<S>(array, origin),
            }
        }
        if array.components == 2 {
            self.offsets[2].fill(-origin.z as f32);
        }
    }

    #[inline(never)]
    unsafe fn read_scattered<S: Scalar>(&mut self, array: RawArray, origin: DVec3) {
        let address = |i: usize, axis| array.component::<S>(self.particles[i], axis);
        // SAFETY: passed on from the caller.
        unsafe { subtract(&mut self.offsets, self.count, origin, address) }
    }

    /// Finds each particle's nodes and their weights, for [`Self::sum`].
    #[inline(always)]
    pub fn weigh_for(&mut self, field: &Field) {
        match field.kernel {
            Kernel::Spline => self.weigh::<false>(field),
            Kernel::Gaussian => self.weigh::<true>(field),
        }
    }

    /// # Safety
    ///
    /// The batch has been weighed for `field`, and the processor has the instructions of `R`.
    #[inline(always)]
    pub unsafe fn sum<R: Row>(&mut self, field: &Field, keep_drag: bool) {
        // SAFETY: passed on from the caller, with the field's own dimension.
        unsafe {
            match field.dimension {
                Dimension::Two => self.sum_in::<R, false>(field, keep_drag),
                Dimension::Three => self.sum_in::<R, true>(field, keep_drag),
            }
        }
    }

    #[inline(always)]
    fn weigh<const GAUSSIAN: bool>(&mut self, field: &Field) {
        // Going on to the end of a register is free, and any stale offset gives a valid corner.
        let count = self.count.div_ceil(LANES).min(CAPACITY / LANES) * LANES;
        let [x, y, z] = &self.offsets;
        self.corners[..count].fill(ROUNDER);
        for (axis, [before, nearest, after]) in
            self.weights.iter_mut().enumerate().take(field.dimension.axes())
        {
            let (to_grid, last) = (field.to_grid[axis], field.last[axis]);
            let pitch = [1, field.pitch[0], field.pitch[1]][axis] as f32;
            for i in 0..count {
                let u = to_grid[0] * x[i] + to_grid[1] * y[i] + to_grid[2] * z[i];
                let node;
                (node, [before[i], nearest[i], after[i]]) = taps::<GAUSSIAN>(u, last);
                // A field has fewer than 2^23 nodes, so this sum is exact.
                self.corners[i] += node * pitch;
            }
        }
    }

    /// Sums along y, then z, then x. Each particle's last sum is put off until after the next one's
    /// first two, so that the processor need not wait for it.
    #[inline(always)]
    unsafe fn sum_in<R: Row, const SOLID: bool>(&mut self, field: &Field, keep_drag: bool) {
        let stride = 3 + usize::from(keep_drag);
        let (nodes, pitch) = (field.nodes.as_slice(), field.pitch);
        let Some(last) = self.count.min(CAPACITY).checked_sub(1) else { return };
        // SAFETY: passed on from the caller, for particles of this batch.
        unsafe {
            let mut row = self.sum_along_y_and_z::<R, SOLID>(0, nodes, pitch);
            for i in 0..last {
                let next = self.sum_along_y_and_z::<R, SOLID>(i + 1, nodes, pitch);
                self.sum_along_x(i, row, stride);
                row = next;
            }
            self.sum_along_x(last, row, stride);
        }
    }

    #[inline(always)]
    unsafe fn sum_along_y_and_z<R: Row, const SOLID: bool>(
        &self,
        i: usize,
        nodes: &[Node],
        [y_pitch, z_pitch]: [usize; 2],
    ) -> R {
        let corner = (self.corners[i].to_bits() - ROUNDER.to_bits()) as usize;
        debug_assert!(corner + 2 * y_pitch + usize::from(SOLID) * 2 * z_pitch + 3 <= nodes.len());
        // SAFETY: `taps` keeps the nearest node in the grid, whose border holds the other taps.
        unsafe {
            let (first, weights) = (nodes.as_ptr().add(corner), self.weights_of(i, 1));
            let near = sum_along_y(first, y_pitch, weights);
            if !SOLID {
                return near;
            }
            let middle = sum_along_y(first.add(z_pitch), y_pitch, weights);
            let far = sum_along_y(first.add(2 * z_pitch), y_pitch, weights);
            blend([near, middle, far], self.weights_of(i, 2))
        }
    }

    #[inline(always)]
    unsafe fn sum_along_x(&mut self, i: usize, row: impl Row, stride: usize) {
        let ([a, b, c], [wa, wb, wc]) = (row.nodes(), self.weights_of(i, 0));
        // SAFETY: `i` is below the capacity, and the stride is at most four.
        unsafe {
            self.sums.as_mut_ptr().add(stride * i).cast::<Vec4>().write_unaligned(a * wa + b * wb + c * wc)
        }
    }

    #[inline(always)]
    fn weights_of(&self, i: usize, axis: usize) -> [f32; 3] {
        let [before, nearest, after] = &self.weights[axis];
        [before[i], nearest[i], after[i]]
    }

    /// Asks for the vectors of scattered particles, so that they arrive while the batch is sampled.
    #[inline(never)]
    pub fn prefetch(&self, vectors: &RawArray) {
        if !self.is_unbroken() {
            for &particle in &self.particles[..self.count] {
                prefetch(vectors.component::<u8>(particle, 0));
                prefetch(vectors.component::<u8>(particle, 2));
            }
        }
    }

    #[inline(always)]
    fn is_unbroken(&self) -> bool {
        self.count > 0 && self.particles[self.count - 1] == self.particles[0] + self.count - 1
    }

    /// The batch has been sampled with its drag.
    #[inline(always)]
    pub fn hand_to(&self, consume: Consumer) {
        consume(&self.particles[..self.count], self.sums.as_chunks().0);
    }

    /// # Safety
    ///
    /// `vectors` is writable, holds `S`, and has an entry for each of the batch's particles.
    #[inline(always)]
    pub unsafe fn add_to<S: Scalar>(&self, vectors: RawArray, factor: f32) {
        // SAFETY: the caller vouches for the particles' components, which is all that this reaches.
        unsafe {
            if S::DOUBLE || vectors.packing::<S>() != Some(3) || !self.is_unbroken() {
                return self.add_scattered::<S>(vectors, factor);
            }
            let first = vectors.component::<S>(self.particles[0], 0);
            for (number, &sum) in self.sums[..3 * self.count].iter().enumerate() {
                add(first.add(number), sum * factor);
            }
        }
    }

    #[inline(never)]
    unsafe fn add_scattered<S: Scalar>(&self, vectors: RawArray, factor: f32) {
        for (&particle, &[x, y, z]) in self.particles[..self.count].iter().zip(self.sums.as_chunks().0) {
            // SAFETY: passed on from the caller.
            unsafe {
                add(vectors.component::<S>(particle, 0), x * factor);
                add(vectors.component::<S>(particle, 1), y * factor);
                if vectors.components > 2 {
                    add(vectors.component::<S>(particle, 2), z * factor);
                }
            }
        }
    }
}

#[inline(always)]
unsafe fn add<S: Scalar>(value: *mut S, change: f32) {
    // SAFETY: the caller vouches for the number.
    unsafe { value.write_unaligned(value.read_unaligned() + S::from(change)) }
}

/// In f64, so that a window far from the world's origin loses nothing.
#[inline(always)]
unsafe fn subtract<S: Scalar>(
    offsets: &mut [[f32; CAPACITY]; 3],
    count: usize,
    origin: DVec3,
    address: impl Fn(usize, usize) -> *mut S,
) {
    let [x, y, z] = offsets;
    for i in 0..count.min(CAPACITY) {
        // SAFETY: the caller vouches for the addresses.
        let offset =
            |axis: usize| (unsafe { address(i, axis).read_unaligned() }.into() - origin[axis]) as f32;
        (x[i], y[i], z[i]) = (offset(0), offset(1), offset(2));
    }
}

#[inline(always)]
unsafe fn sum_along_y<R: Row>(first: *const Node, pitch: usize, weights: [f32; 3]) -> R {
    // SAFETY: the caller vouches for three rows, and for the instructions of `R`.
    blend(unsafe { [R::load(first), R::load(first.add(pitch)), R::load(first.add(2 * pitch))] }, weights)
}

#[inline(always)]
fn blend<R: Row>([a, b, c]: [R; 3], [wa, wb, wc]: [f32; 3]) -> R {
    a.times(wa).plus(b.times(wb)).plus(c.times(wc))
}
