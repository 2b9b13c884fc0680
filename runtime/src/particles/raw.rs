//! The one description of particle memory to which every layout comes down.

use core::ptr;

use glam::{DVec2, DVec3, DVec4, Vec2, Vec3, Vec3A, Vec4};

use crate::Error;
use crate::error::require_argument;

/// `f32` or `f64`.
pub trait Scalar: sealed::Scalar {}

/// Two, three or four scalars in a row: an array, or one of glam's vectors.
pub trait Vector: sealed::Vector {}

pub(crate) mod sealed {
    pub trait Scalar: Copy + PartialOrd + Into<f64> + From<f32> + core::ops::Add<Output = Self> {
        const DOUBLE: bool;
    }

    pub trait Vector: Sized {
        type Scalar: super::Scalar;
        const COMPONENTS: usize;
    }
}

impl Scalar for f32 {}
impl sealed::Scalar for f32 {
    const DOUBLE: bool = false;
}

impl Scalar for f64 {}
impl sealed::Scalar for f64 {
    const DOUBLE: bool = true;
}

macro_rules! vectors {
    ($scalar:ty: $($vector:ty = $components:literal),*) => {$(
        impl Vector for $vector {}
        impl sealed::Vector for $vector {
            type Scalar = $scalar;
            const COMPONENTS: usize = $components;
        }
    )*};
}
vectors!(f32: [f32; 2] = 2, [f32; 3] = 3, [f32; 4] = 4, Vec2 = 2, Vec3 = 3, Vec3A = 3, Vec4 = 4);
vectors!(f64: [f64; 2] = 2, [f64; 3] = 3, [f64; 4] = 4, DVec2 = 2, DVec3 = 3, DVec4 = 4);

/// Particle memory that no slice describes, such as another language's.
///
/// See [`Positions::from_raw`](crate::Positions::from_raw).
#[derive(Clone, Copy, Debug)]
pub struct RawArray {
    /// The first particle's x, y and z. In 2D, z repeats y, so that it is always safe to read.
    pub(crate) axes: [*mut u8; 3],
    pub(crate) stride: usize,
    pub(crate) count: usize,
    pub(crate) components: usize,
    pub(crate) double: bool,
}

impl RawArray {
    /// `axes` points to the first particle's x, y and, in 3D, z. Each particle lies `stride` bytes
    /// after the one before. Nothing needs to be aligned.
    pub fn new<S: Scalar>(axes: &[*mut S], stride: usize, count: usize) -> Result<Self, Error> {
        require_argument(matches!(axes.len(), 2 | 3), "particles need two or three components")?;
        require_argument(stride >= size_of::<S>(), "the stride, in bytes, is smaller than one number")?;
        require_argument(
            stride.checked_mul(count).is_some_and(|bytes| isize::try_from(bytes).is_ok()),
            "the count times the stride is more than memory can hold",
        )?;
        Ok(Self {
            axes: [0, 1, axes.len() - 1].map(|axis| axes[axis].cast()),
            stride,
            count,
            components: axes.len(),
            double: S::DOUBLE,
        })
    }

    /// Each particle has two to four `components` in a row.
    pub(super) fn adjacent<S: Scalar>(first: *mut S, components: usize, stride: usize, count: usize) -> Self {
        let axes = [0, 1, components.min(3) - 1].map(|axis| first.wrapping_add(axis).cast());
        Self { axes, stride, count, components, double: S::DOUBLE }
    }

    pub(super) fn of_vectors<V: Vector>(first: *mut V, count: usize) -> Self {
        Self::adjacent(first.cast::<V::Scalar>(), V::COMPONENTS, size_of::<V>(), count)
    }

    /// A particle for every record of `stride` numbers that reaches as far as its components.
    pub(super) fn strided<S: Scalar>(
        data: *mut [S],
        offset: usize,
        components: usize,
        stride: usize,
    ) -> Result<Self, Error> {
        require_argument((2..=4).contains(&components), "particles need two to four components")?;
        require_argument(
            offset.saturating_add(components) <= stride && stride <= isize::MAX as usize / size_of::<S>(),
            "the offset and the components must fit in the stride, which counts numbers and not bytes",
        )?;
        let count = data.len() / stride + usize::from(data.len() % stride >= offset + components);
        Ok(Self::adjacent(data.cast::<S>().wrapping_add(offset), components, stride * size_of::<S>(), count))
    }

    pub(super) fn separate<S: Scalar, const AXES: usize>(axes: [*mut [S]; AXES]) -> Result<Self, Error> {
        let count = axes.first().map_or(0, |x| x.len());
        require_argument(
            axes.iter().all(|axis| axis.len() == count),
            "the x, y and z arrays must be equally long",
        )?;
        Self::new(&axes.map(<*mut [S]>::cast::<S>), size_of::<S>(), count)
    }

    /// The stride in numbers, if the particles' components fill the memory or, at a stride of four,
    /// leave one number free. One means separate arrays.
    #[inline(always)]
    pub(crate) fn packing<S>(&self) -> Option<usize> {
        let size = size_of::<S>();
        let follows = |axis: usize| self.axes[axis] == self.axes[axis - 1].wrapping_add(size);
        let adjacent = (1..self.components.min(3)).all(follows);
        match (self.stride / size, self.components) {
            _ if !self.stride.is_multiple_of(size) => None,
            (1, _) => Some(1),
            (numbers @ 2, 2) | (numbers @ 3, 3) | (numbers @ 4, 3..) if adjacent => Some(numbers),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn component<S>(&self, particle: usize, axis: usize) -> *mut S {
        self.axes[axis].wrapping_add(particle * self.stride).cast()
    }
}

/// One number for each particle, of which only the sign matters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InverseMasses {
    pub first: *const u8,
    pub stride: usize,
    pub double: bool,
}

impl InverseMasses {
    /// # Safety
    ///
    /// `particle` is below the count of the positions that hold this.
    #[inline(always)]
    pub unsafe fn is_free(&self, particle: usize) -> bool {
        let address = self.first.wrapping_add(particle * self.stride);
        // SAFETY: whoever made the positions vouched for one readable number for each particle.
        unsafe {
            if self.double {
                ptr::read_unaligned(address.cast::<f64>()) > 0.0
            } else {
                ptr::read_unaligned(address.cast::<f32>()) > 0.0
            }
        }
    }
}
