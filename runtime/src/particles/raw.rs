//! The one description of particle memory to which every layout comes down.

use core::marker::PhantomData;
use core::ops::Deref;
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

        /// (`vector` + `change`) / `divisor`.
        fn add_and_divide(vector: [Self; 3], change: glam::Vec4, divisor: f32) -> [Self; 3];
    }

    pub trait Vector: Sized {
        type Scalar: super::Scalar;
        const COMPONENTS: usize;
        /// Whether bytes that follow the components may be uninitialized.
        const PADDED: bool;
    }
}

impl Scalar for f32 {}
impl sealed::Scalar for f32 {
    const DOUBLE: bool = false;

    #[inline(always)]
    fn add_and_divide([x, y, z]: [f32; 3], change: Vec4, divisor: f32) -> [f32; 3] {
        ((Vec4::new(x, y, z, 0.0) + change) / divisor).truncate().to_array()
    }
}

impl Scalar for f64 {}
impl sealed::Scalar for f64 {
    const DOUBLE: bool = true;

    #[inline(always)]
    fn add_and_divide(vector: [f64; 3], change: Vec4, divisor: f32) -> [f64; 3] {
        ((DVec3::from(vector) + change.truncate().as_dvec3()) / f64::from(divisor)).to_array()
    }
}

/// glam's `Vec3A` is a vector register with four initialized lanes in some builds, and three floats
/// with padding in others. Only the register needs `Deref` to reach x, y and z, which tells them apart:
/// the inherent constant is chosen where its bound holds, and the trait's otherwise.
struct Storage<V>(PhantomData<V>);

impl<V: Deref> Storage<V> {
    #[allow(dead_code, reason = "glam's scalar build has no registers")]
    const IS_REGISTER: bool = true;
}

trait PlainStorage {
    const IS_REGISTER: bool = false;
}

impl<V> PlainStorage for Storage<V> {}

macro_rules! vectors {
    ($scalar:ty: $($vector:ty = $components:literal),*) => {$(
        impl Vector for $vector {}
        impl sealed::Vector for $vector {
            type Scalar = $scalar;
            const COMPONENTS: usize = $components;
            const PADDED: bool =
                size_of::<Self>() > $components * size_of::<$scalar>() && !Storage::<$vector>::IS_REGISTER;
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
    /// Whether the bytes between particles may be uninitialized, so that they must not be read.
    pub(crate) padded: bool,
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
            padded: false,
        })
    }

    /// Each particle has two to four `components` in a row.
    pub(super) fn adjacent<S: Scalar>(first: *mut S, components: usize, stride: usize, count: usize) -> Self {
        let axes = [0, 1, components.min(3) - 1].map(|axis| first.wrapping_add(axis).cast());
        Self { axes, stride, count, components, double: S::DOUBLE, padded: false }
    }

    pub(super) fn of_vectors<V: Vector>(first: *mut V, count: usize) -> Self {
        Self {
            padded: V::PADDED,
            ..Self::adjacent(first.cast::<V::Scalar>(), V::COMPONENTS, size_of::<V>(), count)
        }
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
            _ if self.padded || !self.stride.is_multiple_of(size) => None,
            (1, _) => Some(1),
            (numbers @ 2, 2) | (numbers @ 3, 3) | (numbers @ 4, 3..) if adjacent => Some(numbers),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn component<S>(&self, particle: usize, axis: usize) -> *mut S {
        self.axes[axis].wrapping_add(particle * self.stride).cast()
    }

    /// In 2D, z repeats y.
    ///
    /// # Safety
    ///
    /// The array is readable and holds `S`, and `particle` is below its count.
    #[inline(always)]
    pub(crate) unsafe fn read<S>(&self, particle: usize) -> [S; 3] {
        // SAFETY: passed on from the caller.
        let read = |axis| unsafe { self.component::<S>(particle, axis).read_unaligned() };
        [read(0), read(1), read(2)]
    }

    /// In 2D, z is dropped.
    ///
    /// # Safety
    ///
    /// The array is writable and holds `S`, and `particle` is below its count.
    #[inline(always)]
    pub(crate) unsafe fn write<S>(&self, particle: usize, [x, y, z]: [S; 3]) {
        // SAFETY: passed on from the caller. In 2D z has the address of y, which then overwrites it.
        unsafe {
            self.component::<S>(particle, 2).write_unaligned(z);
            self.component::<S>(particle, 1).write_unaligned(y);
            self.component::<S>(particle, 0).write_unaligned(x);
        }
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
